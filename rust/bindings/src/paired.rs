//! Paired data: level and spread together (Ernst 1997).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod paired {
    use mvperm_core::paired::{self as kernels, Hollander, Moment, Pairs, Plugin, Spread};
    use mvperm_core::sign_flips::side_by_side;
    use mvperm_core::step_down::{self, Part};
    use mvperm_core::ties::check_span;
    use mvperm_core::{Control, Request, run};
    use numpy::{IntoPyArray, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray3};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use crate::statistic::parse_form;
    use crate::{Job, Stack};

    type Matrix<'py> = Bound<'py, PyArray2<f64>>;

    #[pymodule_export]
    const FEW_PAIRS: usize = kernels::FEW_PAIRS;

    /// The rows of the summary, in the order in which Python's `Pairs` names them.
    const SUMMARY: [fn(&Pairs) -> f64; 7] = [
        Pairs::mean_difference,
        Pairs::variance_difference,
        |pairs| pairs.difference_unit,
        |pairs| pairs.sum_unit,
        |pairs| pairs.sum_total,
        |pairs| pairs.noise,
        kernels::imbalance,
    ];

    /// Differences and sums by data set and subject, and the summary by figure and data set.
    #[pyfunction]
    fn differences_and_sums<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<(Matrix<'py>, Matrix<'py>, Matrix<'py>)> {
        let stack = Stack::of(&stack)?;
        let [mut differences, mut sums] = [(); 2].map(|()| vec![0.0; stack.len * stack.rows]);
        let mut figures = vec![[0.0; SUMMARY.len()]; stack.len];
        let rows = differences.chunks_mut(stack.rows).zip(sums.chunks_mut(stack.rows));
        let mut places: Vec<_> = rows.zip(&mut figures).collect();
        job.fill_each(py, &mut places, stack.rows, |i, ((differences, sums), figures)| {
            check_span(stack.get(i))?;
            let pairs = Pairs::new(stack.get(i));
            differences.copy_from_slice(&pairs.differences);
            sums.copy_from_slice(&pairs.sums);
            **figures = SUMMARY.map(|figure| figure(&pairs));
            Ok(())
        })?;
        let mut summary = Vec::with_capacity(SUMMARY.len() * stack.len);
        for figure in 0..SUMMARY.len() {
            summary.extend(figures.iter().map(|figures| figures[figure]));
        }
        Ok((
            differences.into_pyarray(py).reshape([stack.len, stack.rows])?,
            sums.into_pyarray(py).reshape([stack.len, stack.rows])?,
            summary.into_pyarray(py).reshape([SUMMARY.len(), stack.len])?,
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

    #[pyfunction]
    fn spread_test(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        form: &str,
    ) -> PyResult<Py<PyAny>> {
        let (stack, form) = (Stack::of(&stack)?, parse_form(form)?);
        job.test_each(py, stack.len, |i, request, control| {
            run(&Spread::test(stack.get(i), form), request, control)
        })
    }

    /// The counts of each data set, over one part of the flips that they all share.
    #[pyfunction]
    fn spread_columns(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        form: &str,
        part: Part,
    ) -> PyResult<Py<PyAny>> {
        let (stack, form) = (Stack::of(&stack)?, parse_form(form)?);
        let all =
            job.run_each(py, stack.len, |i, _, _| Ok(Spread::with_gaps(stack.get(i), form)))?;
        job.step_down(py, |request, control| {
            let (group, statistics) = side_by_side(stack.rows, all);
            step_down::count(&group, &statistics, part, request, control)
        })
    }

    /// Tests the `chosen` data sets in exact arithmetic, on the draws of their places in the stack.
    #[pyfunction]
    fn rational_test(
        py: Python<'_>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
        chosen: Vec<usize>,
        moment: &str,
        form: &str,
    ) -> PyResult<Py<PyAny>> {
        let (stack, moment, form) = (Stack::of(&stack)?, parse_moment(moment)?, parse_form(form)?);
        job.test_each(py, chosen.len(), |i, request, control| {
            let request = Request { data_set: chosen[i] as u64, ..request };
            let values = stack.get(chosen[i]);
            if stack.width == 2 {
                run(&kernels::exact_pairs(values, moment, form), request, control)
            } else {
                kernels::test_times_exactly(values, stack.width, moment, request, control)
            }
        })
    }

    #[pyfunction]
    fn imbalance_over_times<'py>(
        py: Python<'py>,
        job: &Job,
        stack: PyReadonlyArray3<'_, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let stack = Stack::of(&stack)?;
        let all = job.run_each(py, stack.len, |i, _, _| {
            check_span(stack.get(i))?;
            Ok(kernels::imbalance_over_times(stack.get(i), stack.width))
        })?;
        Ok(all.into_pyarray(py))
    }

    fn parse_moment(name: &str) -> PyResult<Moment> {
        match name {
            "location" => Ok(Moment::Location),
            "scale" => Ok(Moment::Scale),
            "spread" => Ok(Moment::Spread),
            "conditional" => Ok(Moment::Conditional),
            "invariant" => Ok(Moment::Invariant),
            "normal" => Ok(Moment::Normal),
            "plugin" => Ok(Moment::Plugin),
            _ => Err(PyValueError::new_err(format!("unknown moment {name}"))),
        }
    }
}
