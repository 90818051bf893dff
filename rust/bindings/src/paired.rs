//! Paired data: level and spread together (Ernst 1997).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod paired {
    use mvperm_core::paired::{self as kernels, Hollander, Pairs, Plugin};
    use mvperm_core::ties::check_span;
    use mvperm_core::{Control, run};
    use numpy::{IntoPyArray, PyArray2, PyArrayMethods, PyReadonlyArray3};
    use pyo3::prelude::*;

    use crate::{Job, Stack};

    type Matrix<'py> = Bound<'py, PyArray2<f64>>;

    /// Differences and sums by data set and subject, and the fields of `Summary` by data set.
    #[pyfunction]
    fn differences_and_sums<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<(Matrix<'py>, Matrix<'py>, Matrix<'py>)> {
        let stack = Stack::of(&stack)?;
        let all = job.run_each(py, stack.len, |i, _, _| {
            check_span(stack.get(i)).map(|()| Pairs::new(stack.get(i)))
        })?;
        let matrix = |values: Vec<f64>, width| values.into_pyarray(py).reshape([stack.len, width]);
        let summary = |p: &Pairs| {
            let [mean, variance] = p.estimates();
            [mean, variance, p.difference_unit, p.sum_unit, p.sum_total, p.noise]
        };
        Ok((
            matrix(all.iter().flat_map(|p| &p.differences).copied().collect(), stack.rows)?,
            matrix(all.iter().flat_map(|p| &p.sums).copied().collect(), stack.rows)?,
            matrix(all.iter().flat_map(summary).collect(), 6)?,
        ))
    }

    #[pyfunction]
    fn signed_ranks<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Matrix<'py>> {
        scores(py, job, &stack, |pairs, _| Ok(kernels::signed_ranks(pairs)))
    }

    #[pyfunction]
    fn kendall_scores<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Matrix<'py>> {
        scores(py, job, &stack, kernels::kendall_scores)
    }

    fn scores<'py>(
        py: Python<'py>,
        job: &Job,
        stack: &PyReadonlyArray3<'_, f64>,
        score: fn(&Pairs, &Control) -> mvperm_core::Result<Vec<f64>>,
    ) -> PyResult<Matrix<'py>> {
        let stack = Stack::of(stack)?;
        let all = job.run_each(py, stack.len, |i, _, c| score(&Pairs::new(stack.get(i)), c))?;
        all.concat().into_pyarray(py).reshape([stack.len, stack.rows])
    }

    #[pyfunction]
    fn plugin_test(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Py<PyAny>> {
        let stack = Stack::of(&stack)?;
        job.test_each(py, stack.len, |i, request, control| {
            run(&Plugin::new(&Pairs::new(stack.get(i))), request, control)
        })
    }

    #[pyfunction]
    fn hollander_test(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Py<PyAny>> {
        let stack = Stack::of(&stack)?;
        job.test_each(py, stack.len, |i, request, control| {
            run(&Hollander::new(stack.get(i), control)?, request, control)
        })
    }
}
