//! The tie rule and mid-ranks, applied to each data set of a stack.

use mvperm_core::{midranks as ranking, ties};
use numpy::{IntoPyArray, PyArray1, PyArray3, PyArrayMethods, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::{Job, Stack};

type Rescaled<'py> =
    (Bound<'py, PyArray3<f64>>, Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<bool>>);

/// Each data set in one unit: the values, the units, and whether they are on a decimal grid.
#[pyfunction]
pub fn rescale<'py>(py: Python<'py>, stack: PyReadonlyArray3<'_, f64>) -> PyResult<Rescaled<'py>> {
    let stack = Stack::of(&stack)?;
    let all: Vec<_> = py.detach(|| (0..stack.len).map(|i| ties::rescale(stack.get(i))).collect());
    let values: Vec<f64> = all.iter().flat_map(|one| &one.values).copied().collect();
    Ok((
        values.into_pyarray(py).reshape([stack.len, stack.rows, stack.width])?,
        PyArray1::from_iter(py, all.iter().map(|one| one.unit)),
        PyArray1::from_iter(py, all.iter().map(|one| one.on_grid)),
    ))
}

/// The mid-ranks of all the values of each data set together.
#[pyfunction]
pub fn midranks<'py>(
    py: Python<'py>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let stack = Stack::of(&stack)?;
    let ranks = job.run_each(py, stack.len, |i, _, _| Ok(ranking::midranks(stack.get(i))))?;
    ranks.concat().into_pyarray(py).reshape([stack.len, stack.rows, stack.width])
}
