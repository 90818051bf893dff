//! Tests by permutations within blocks, on a stack of score matrices.

use std::borrow::Cow;

use mvperm_core::permutations::{self, Layout, Standardised};
use mvperm_core::step_down::{self, WHOLE};
use mvperm_core::{Largest, Test, run};
use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::statistic::parse_forms;
use crate::{Job, Stack};

/// Each row's label; each label's weights, as a stack of one; and each row's block.
type Arrays<'py> =
    (PyReadonlyArray1<'py, i64>, PyReadonlyArray3<'py, f64>, PyReadonlyArray1<'py, i64>);

struct Places<'a> {
    labels: &'a [i64],
    weights: Stack<'a>,
    blocks: &'a [i64],
    complete: Layout,
}

impl<'a> Places<'a> {
    fn new((labels, weights, blocks): &'a Arrays<'_>) -> PyResult<Self> {
        let (labels, weights, blocks) =
            (labels.as_slice()?, Stack::of(weights)?, blocks.as_slice()?);
        let complete = layout(labels, weights, blocks, &(0..labels.len()).collect::<Vec<_>>());
        Ok(Self { labels, weights, blocks, complete })
    }

    /// A row with a NaN is missing, and its place goes with it.
    fn fill(&self, scores: &[f64], responses: usize) -> Standardised<'_> {
        if !scores.iter().any(|score| score.is_nan()) {
            return Standardised::new(Cow::Borrowed(&self.complete), scores, responses);
        }
        let row = |&index: &usize| &scores[index * responses..][..responses];
        let is_there = |index: &usize| !row(index).iter().any(|score| score.is_nan());
        let kept: Vec<usize> = (0..self.labels.len()).filter(is_there).collect();
        let layout = layout(self.labels, self.weights, self.blocks, &kept);
        let scores: Vec<f64> = kept.iter().flat_map(row).copied().collect();
        Standardised::new(Cow::Owned(layout), &scores, responses)
    }
}

fn layout(labels: &[i64], weights: Stack, blocks: &[i64], rows: &[usize]) -> Layout {
    let pick = |codes: &[i64]| rows.iter().map(|&row| codes[row] as usize).collect::<Vec<_>>();
    Layout::new(pick(labels), weights.get(0).to_vec(), weights.width, &pick(blocks))
}

/// `combine` is "quadratic", "sum" or "max". `forms` has an entry for each response.
#[pyfunction]
pub fn permutation_test(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    places: Arrays<'_>,
    forms: Vec<String>,
    combine: &str,
) -> PyResult<Py<PyAny>> {
    let (scores, places, forms) =
        (Stack::of(&scores)?, Places::new(&places)?, parse_forms(&forms)?);
    if !["quadratic", "sum", "max"].contains(&combine) {
        return Err(PyValueError::new_err(format!("unknown combination {combine}")));
    }
    job.test_each(py, scores.len, |i, request, control| {
        let filled = places.fill(scores.get(i), scores.width);
        match combine {
            "quadratic" => run(&filled.quadratic(), request, control),
            "sum" => run(&filled.summed(forms[0]), request, control),
            _ => {
                let (group, statistics) = filled.each_response(&forms);
                run(&Test { group, statistic: Largest::new(statistics) }, request, control)
            }
        }
    })
}

/// The counts of each response of a stack of one.
#[pyfunction]
pub fn permutation_step_down(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    places: Arrays<'_>,
    forms: Vec<String>,
) -> PyResult<Py<PyAny>> {
    let (scores, places, forms) =
        (Stack::of(&scores)?, Places::new(&places)?, parse_forms(&forms)?);
    job.step_down(py, |request, control| {
        let (group, statistics) = places.fill(scores.get(0), scores.width).each_response(&forms);
        step_down::count(&group, &statistics, WHOLE, request, control)
    })
}

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// The sums of `chosen` of the whole-number `scores` that can occur, and their probabilities.
#[pyfunction]
pub fn sum_law<'py>(
    py: Python<'py>,
    job: &Job,
    scores: PyReadonlyArray1<'_, f64>,
    chosen: usize,
) -> PyResult<(Floats<'py>, Floats<'py>)> {
    let scores = scores.as_slice()?;
    let law = job.run(py, |_, control| permutations::sum_law(scores, chosen, control))?;
    let sums = PyArray1::from_iter(py, law.iter().map(|point| point.0));
    Ok((sums, PyArray1::from_iter(py, law.iter().map(|point| point.1))))
}
