//! The row-permutation test on a stack of score matrices.

use mvperm_core::rows::{Design, Rows};
use numpy::PyReadonlyArray3;
use pyo3::prelude::*;

use crate::{Job, Stack};

/// `design` is a stack of one.
#[pyfunction]
pub fn row_permutation_test(
    py: Python<'_>,
    job: &Job,
    scores: PyReadonlyArray3<'_, f64>,
    design: PyReadonlyArray3<'_, f64>,
) -> PyResult<Py<PyAny>> {
    let (scores, design) = (Stack::of(&scores)?, Stack::of(&design)?);
    let design = py.detach(|| Design::new(design.get(0), design.width));
    job.test_each(py, scores.len, |i, request, control| {
        mvperm_core::run(&Rows::new(scores.get(i), scores.width, &design), request, control)
    })
}
