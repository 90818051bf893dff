//! Multivariate medians and ranks of each data set of a stack.

use mvperm_core::Control;
use mvperm_core::ranks::{Kind, Points};
use numpy::PyReadonlyArray3;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{Job, Stack};

/// Rough nanoseconds for each value, so that only sizeable stacks are split over threads.
const COST_PER_VALUE: f64 = 100.0;

type Kernel = fn(Points, Kind, &Control) -> mvperm_core::Result<Vec<f64>>;

pub fn kind_named(name: &str) -> PyResult<Kind> {
    match name {
        "componentwise" => Ok(Kind::Componentwise),
        "spatial" => Ok(Kind::Spatial),
        "oja" => Ok(Kind::Oja),
        "affine" => Ok(Kind::Affine),
        _ => Err(PyValueError::new_err(format!("unknown kind {name}"))),
    }
}

/// The kernel's values for all the data sets, end to end.
fn apply(
    py: Python<'_>,
    job: &Job,
    stack: &PyReadonlyArray3<'_, f64>,
    kind: &str,
    kernel: Kernel,
) -> PyResult<Vec<f64>> {
    let kind = kind_named(kind)?;
    let stack = Stack::of(stack)?;
    if stack.rows == 0 || stack.width == 0 {
        return Err(PyValueError::new_err("a data set must not be empty"));
    }
    let cost = (stack.rows * stack.width) as f64 * COST_PER_VALUE;
    job.run(py, |_, control| {
        let one = |index, control: &Control| {
            kernel(Points { values: stack.get(index), d: stack.width }, kind, control)
        };
        Ok(control.map(stack.len, cost, one)?.concat())
    })
}

#[pymodule(submodule)]
pub mod ranks {
    use mvperm_core::ranks::{self as kernels, Points};
    use numpy::{
        IntoPyArray, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray3, PyUntypedArrayMethods,
    };
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use super::apply;
    use crate::{Job, Stack};

    type Matrices<'py> = Bound<'py, PyArray3<f64>>;

    #[pyfunction]
    fn rank_each<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        kind: &str,
    ) -> PyResult<Bound<'py, PyArray3<f64>>> {
        let shape = [0, 1, 2].map(|axis| stack.shape()[axis]);
        apply(py, job, &stack, kind, kernels::ranks)?.into_pyarray(py).reshape(shape)
    }

    /// The affine ranks within blocks of consecutive rows, and the map that they share.
    #[pyfunction]
    fn affine_blocks<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        lengths: Vec<usize>,
    ) -> PyResult<(Matrices<'py>, Matrices<'py>)> {
        let stack = Stack::of(&stack)?;
        let (len, rows, d) = (stack.len, stack.rows, stack.width);
        if rows == 0 || d == 0 || lengths.iter().sum::<usize>() != rows {
            return Err(PyValueError::new_err("the blocks must cover a data set with values"));
        }
        let fits = job.run_each(py, len, |index, _, control| {
            kernels::affine::ranks(Points { values: stack.get(index), d }, &lengths, control)
        })?;
        let (ranks, maps): (Vec<_>, Vec<_>) = fits.into_iter().map(|f| (f.ranks, f.map)).unzip();
        Ok((
            ranks.concat().into_pyarray(py).reshape([len, rows, d])?,
            maps.concat().into_pyarray(py).reshape([len, d, d])?,
        ))
    }

    /// Of the first data set.
    #[pyfunction]
    fn first_dependent_column(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Option<usize>> {
        let stack = Stack::of(&stack)?;
        let points = Points { values: stack.get(0), d: stack.width };
        job.run(py, |_, _| kernels::affine::first_dependent_column(points))
    }

    #[pyfunction]
    fn median_each<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        kind: &str,
    ) -> PyResult<Bound<'py, PyArray2<f64>>> {
        let shape = [0, 2].map(|axis| stack.shape()[axis]);
        apply(py, job, &stack, kind, kernels::median)?.into_pyarray(py).reshape(shape)
    }
}
