//! Terms of linear models, adjusted for one another.

use mvperm_core::Request;
use mvperm_core::designs::{Columns, Combination, Residuals, Subjects, Term};
use numpy::{PyReadonlyArray1, PyReadonlyArray3};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{Job, Stack};

/// The fields of `_kernels.Design`.
#[derive(FromPyObject)]
pub struct Design<'py> {
    matrix: PyReadonlyArray3<'py, f64>,
    df: usize,
    studentised: bool,
    subjects: Option<(PyReadonlyArray1<'py, usize>, PyReadonlyArray1<'py, bool>)>,
}

impl Design<'_> {
    fn term(&self) -> PyResult<Term<'_>> {
        let (matrix, df, studentised) = (Stack::of(&self.matrix)?, self.df, self.studentised);
        let rank = matrix.width / (1 + usize::from(studentised));
        let subjects = match &self.subjects {
            Some((sizes, can_move)) => {
                Some(Subjects { sizes: sizes.as_slice()?, can_move: can_move.as_slice()? })
            }
            None => None,
        };
        Ok(Term { design: matrix.get(0), columns: Columns { df, rank, studentised }, subjects })
    }
}

/// The fields of `_kernels.Scores`.
#[derive(FromPyObject)]
pub struct Scores<'py> {
    values: PyReadonlyArray3<'py, f64>,
    totals: PyReadonlyArray3<'py, f64>,
    observed: PyReadonlyArray3<'py, f64>,
    noise: PyReadonlyArray1<'py, f64>,
}

impl Scores<'_> {
    fn data_sets(&self) -> PyResult<Vec<Residuals<'_>>> {
        let (values, totals) = (Stack::of(&self.values)?, Stack::of(&self.totals)?);
        let (observed, noise) = (Stack::of(&self.observed)?, self.noise.as_slice()?);
        let data_set = |i| Residuals {
            values: values.get(i),
            responses: values.width,
            totals: totals.get(i),
            observed: observed.get(i),
            noise: noise[i],
        };
        Ok((0..values.len).map(data_set).collect())
    }
}

#[pyfunction]
fn test_term(
    py: Python<'_>,
    job: &Job,
    design: Design<'_>,
    scores: Scores<'_>,
    combination: &str,
) -> PyResult<Py<PyAny>> {
    let combination = match combination {
        "pillai" => Combination::Pillai,
        "sum" => Combination::Sum,
        "max" => Combination::Max,
        _ => return Err(PyValueError::new_err(format!("unknown combination {combination}"))),
    };
    let (term, data_sets) = (design.term()?, scores.data_sets()?);
    job.test_each(py, data_sets.len(), |i, request, control| {
        term.test(data_sets[i], combination, request, control)
    })
}

/// The step-down counts of the first data set's responses.
#[pyfunction]
fn count_each(
    py: Python<'_>,
    job: &Job,
    design: Design<'_>,
    scores: Scores<'_>,
) -> PyResult<Py<PyAny>> {
    let (term, data_sets) = (design.term()?, scores.data_sets()?);
    job.step_down(py, |request, control| term.count_each(data_sets[0], request, control))
}

/// The ends of each data set's accepted set, all on the arrangements of a single test.
#[pyfunction]
fn accepted(
    py: Python<'_>,
    job: &Job,
    design: Design<'_>,
    scores: Scores<'_>,
    alpha: f64,
) -> PyResult<Vec<[f64; 2]>> {
    let (term, data_sets) = (design.term()?, scores.data_sets()?);
    job.run_each(py, data_sets.len(), |i, request, control| {
        term.accepted(data_sets[i], alpha, Request { data_set: 0, ..request }, control)
    })
}

#[pymodule(submodule)]
pub mod designs {
    #[pymodule_export]
    use super::{accepted, count_each, test_term};
}
