//! Scores for the location of several paired outcomes.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod location {
    use mvperm_core::location::{self as kernels, Differences, Score};
    use mvperm_core::ranks::Points;
    use numpy::{
        IntoPyArray, PyArray1, PyArray2, PyArray3, PyArrayMethods, PyReadonlyArray1,
        PyReadonlyArray2, PyReadonlyArray3,
    };
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use crate::ranks::kind_named;
    use crate::{Job, Stack};

    type Matrices<'py> = Bound<'py, PyArray3<f64>>;
    type Fields<'py> = (Matrices<'py>, Bound<'py, PyArray2<f64>>, Bound<'py, PyArray1<f64>>);

    /// x - y - mu for each data set: the values, each column's unit, and the relative error.
    #[pyfunction]
    fn differences<'py>(
        py: Python<'py>,
        job: &Job,
        x: PyReadonlyArray3<'_, f64>,
        y: Option<PyReadonlyArray3<'_, f64>>,
        mu: Vec<f64>,
    ) -> PyResult<Fields<'py>> {
        let (x, y) = (Stack::of(&x)?, y.as_ref().map(Stack::of).transpose()?);
        let shape = |stack: Stack| [stack.len, stack.rows, stack.width];
        let d = x.width;
        if x.rows == 0 || d == 0 || mu.len() != d || y.is_some_and(|y| shape(y) != shape(x)) {
            return Err(PyValueError::new_err("x, y and mu must have one shape, with values"));
        }
        let all = job.run_each(py, x.len, |index, _, _| {
            let second = y.map(|y| Points { values: y.get(index), d });
            Ok(Differences::new(Points { values: x.get(index), d }, second, &mu))
        })?;
        let values: Vec<f64> = all.iter().flat_map(|one| &one.values).copied().collect();
        let units: Vec<f64> = all.iter().flat_map(|one| &one.units).copied().collect();
        Ok((
            values.into_pyarray(py).reshape(shape(x))?,
            units.into_pyarray(py).reshape([x.len, d])?,
            PyArray1::from_iter(py, all.iter().map(|one| one.noise)),
        ))
    }

    /// The signs, or the signed ranks, of what `differences` returned.
    #[pyfunction]
    fn scores<'py>(
        py: Python<'py>,
        job: &Job,
        differences: (
            PyReadonlyArray3<'_, f64>,
            PyReadonlyArray2<'_, f64>,
            PyReadonlyArray1<'_, f64>,
        ),
        ranked: bool,
        kind: &str,
    ) -> PyResult<Matrices<'py>> {
        let stack = Stack::of(&differences.0)?;
        let (units, noise) = (differences.1.as_slice()?, differences.2.as_slice()?);
        let (score, kind) =
            (if ranked { Score::SignedRank } else { Score::Sign }, kind_named(kind)?);
        let all = job.run_each(py, stack.len, |index, _, control| {
            let z = Differences {
                values: stack.get(index).to_vec(),
                units: units[index * stack.width..][..stack.width].to_vec(),
                noise: noise[index],
            };
            kernels::scores(&z, score, kind, control)
        })?;
        all.concat().into_pyarray(py).reshape([stack.len, stack.rows, stack.width])
    }
}
