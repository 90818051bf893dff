//! The sign-flip test on a stack of score matrices.

use mvperm_core::Experiment;
use mvperm_core::sign_flips::{Form, SignFlips, many};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{Job, Stack};

fn parse_form(name: &str) -> PyResult<Form> {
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

type Counts<'py> = Bound<'py, PyArray1<i64>>;
type Shared<'py> = (Bound<'py, PyArray1<f64>>, Counts<'py>, Counts<'py>, Counts<'py>, bool, u64);

/// The fields of `SharedCounts`, for one part of the flips that all data sets share.
#[pyfunction]
pub fn count_shared_flips<'py>(
    py: Python<'py>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    metric: PyReadonlyArray3<'_, f64>,
    noise: PyReadonlyArray1<'_, f64>,
    form: &str,
    part: (u64, u64),
) -> PyResult<Shared<'py>> {
    let (scores, metric) = (Stack::of(&scores)?, Stack::of(&metric)?);
    let (noise, form) = (noise.as_slice()?, parse_form(form)?);
    let tests = job.run_each(py, scores.len, |i, _, _| {
        Ok(SignFlips::new(scores.get(i), metric.get(i), scores.width, noise[i], form))
    })?;
    let counts = job.run(py, |request, control| many::count(&tests, part, request, control))?;
    Ok((
        PyArray1::from_iter(py, tests.iter().map(Experiment::observed)),
        PyArray1::from_iter(py, many::ascending_evidence(&tests).iter().map(|&i| i as i64)),
        PyArray1::from_iter(py, counts.own.iter().map(|&count| count as i64)),
        PyArray1::from_iter(py, counts.step_down.iter().map(|&count| count as i64)),
        counts.listed,
        counts.total,
    ))
}
