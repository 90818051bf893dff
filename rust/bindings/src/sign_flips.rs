//! The sign-flip test on a stack of score matrices.

use mvperm_core::sign_flips::{SignFlips, each_column, side_by_side, summed_columns};
use mvperm_core::step_down::{self, Part, WHOLE};
use mvperm_core::{Largest, Test, run};
use numpy::{PyReadonlyArray1, PyReadonlyArray3};
use pyo3::prelude::*;

use crate::statistic::{parse_form, parse_forms};
use crate::{Job, Stack};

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
        run(&flips, request, control)
    })
}

/// The sum or, if `largest`, the maximum of the columns' standardised sums. A sum has one form.
#[pyfunction]
pub fn sign_flip_columns_test(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    noise: PyReadonlyArray1<'_, f64>,
    forms: Vec<String>,
    largest: bool,
) -> PyResult<Py<PyAny>> {
    let (scores, noise, forms) = (Stack::of(&scores)?, noise.as_slice()?, parse_forms(&forms)?);
    job.test_each(py, scores.len, |i, request, control| {
        if largest {
            let (group, statistics) = each_column(scores.get(i), &forms, noise[i]);
            run(&Test { group, statistic: Largest::new(statistics) }, request, control)
        } else {
            run(&summed_columns(scores.get(i), scores.width, noise[i], forms[0]), request, control)
        }
    })
}

/// The counts of each column of a stack of one.
#[pyfunction]
pub fn sign_flip_step_down(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    noise: f64,
    forms: Vec<String>,
) -> PyResult<Py<PyAny>> {
    let (scores, forms) = (Stack::of(&scores)?, parse_forms(&forms)?);
    job.step_down(py, |request, control| {
        let (group, statistics) = each_column(scores.get(0), &forms, noise);
        step_down::count(&group, &statistics, WHOLE, request, control)
    })
}

/// The counts of each data set, over one part of the flips that they all share.
#[pyfunction]
pub fn count_shared_flips(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    metric: PyReadonlyArray3<'_, f64>,
    noise: PyReadonlyArray1<'_, f64>,
    form: &str,
    part: Part,
) -> PyResult<Py<PyAny>> {
    let (scores, metric) = (Stack::of(&scores)?, Stack::of(&metric)?);
    let (noise, form) = (noise.as_slice()?, parse_form(form)?);
    let mut tests = vec![None; scores.len];
    job.fill_each(py, &mut tests, scores.rows, |i, test| {
        let whole = SignFlips::new(scores.get(i), metric.get(i), scores.width, noise[i], form);
        *test = Some(whole.into_parts());
        Ok(())
    })?;
    job.step_down(py, |request, control| {
        let (group, statistics) = side_by_side(scores.rows, tests.into_iter().flatten());
        step_down::count(&group, &statistics, part, request, control)
    })
}
