//! The within-row test on stacks of scores.

use mvperm_core::within_rows::{Set, WithinRows};
use numpy::PyReadonlyArray3;
use pyo3::prelude::*;

use crate::{Job, Stack};

/// Each set is a stack with a row for each subject and position, and its number of positions.
#[pyfunction]
pub fn within_row_test(
    py: Python<'_>,
    job: &Job,
    sets: Vec<(PyReadonlyArray3<'_, f64>, usize)>,
) -> PyResult<Py<PyAny>> {
    let stacks = sets.iter().map(|(scores, k)| Ok((Stack::of(scores)?, *k)));
    let stacks: Vec<_> = stacks.collect::<PyResult<_>>()?;
    job.test_each(py, stacks[0].0.len, |i, request, control| {
        let sets = stacks.iter().map(|(stack, k)| Set::new(stack.get(i), *k, stack.width));
        mvperm_core::run(&WithinRows::new(sets.collect()), request, control)
    })
}
