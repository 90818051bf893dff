//! The sign-flip test on a stack of score matrices.

use mvperm_core::sign_flips::{Form, SignFlips};
use numpy::{PyReadonlyArray1, PyReadonlyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{Job, Stack};

pub fn parse_form(name: &str) -> PyResult<Form> {
    match name {
        "quadratic" => Ok(Form::Quadratic),
        "two-sided" => Ok(Form::TwoSided),
        "greater" => Ok(Form::Greater),
        "less" => Ok(Form::Less),
        _ => Err(PyValueError::new_err(format!("unknown form {name}"))),
    }
}

#[pyfunction]
pub fn sign_flip_test(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    metric: PyReadonlyArray3<'_, f64>,
    noise: PyReadonlyArray1<'_, f64>,
    form: &str,
) -> PyResult<Py<PyAny>> {
    let (scores, metric) = (Stack::of(&scores)?, Stack::of(&metric)?);
    let (noise, form) = (noise.as_slice()?, parse_form(form)?);
    job.test_each(py, scores.len, |i, request, control| {
        let flips = SignFlips::new(scores.get(i), metric.get(i), scores.width, noise[i], form);
        mvperm_core::run(&flips, request, control)
    })
}
