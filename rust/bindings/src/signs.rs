//! The one-sided bivariate sign test and its companions (Larocque and Labarre 2002).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod signs {
    use std::sync::OnceLock;

    use mvperm_core::signs::{self, Bootstrap, LargestCount, Lines, MeanStatistic, Turn, law};
    use mvperm_core::{Experiment, Outcome, run};
    use numpy::{IntoPyArray, PyArray1, PyReadonlyArray3};
    use pyo3::prelude::*;

    use crate::{Job, Stack};

    /// Of the first data set: the points away from the centre, those that change sides, those that
    /// share a line, and the best direction.
    type Geometry = (usize, usize, usize, f64);
    type Sweep<'py> = (Bound<'py, PyArray1<f64>>, Bound<'py, PyArray1<i64>>);

    fn turn(every_direction: bool) -> Turn {
        if every_direction { Turn::Half } else { Turn::Quarter }
    }

    /// The orthant test, or Hodges's. With `bound`, the p-value is the one for distinct lines.
    #[pyfunction]
    fn count_test(
        py: Python<'_>,
        job: &Job,
        points: PyReadonlyArray3<'_, f64>,
        centre: [f64; 2],
        every_direction: bool,
        bound: bool,
    ) -> PyResult<(Py<PyAny>, Geometry)> {
        let (points, first) = (Stack::of(&points)?, OnceLock::new());
        let outcomes = job.test_each(py, points.len, |i, request, control| {
            let lines = Lines::new(points.get(i), centre, turn(every_direction))?;
            let count = LargestCount::new(&lines);
            if i == 0 {
                first.get_or_init(|| (lines.n, lines.m(), lines.tied(), count.direction));
            }
            let outcome = run(&count, request, control)?;
            if bound {
                return Ok(Outcome {
                    pvalue: count.untied_pvalue(),
                    size: count.size(),
                    ..outcome
                });
            }
            Ok(outcome)
        })?;
        Ok((outcomes, first.into_inner().unwrap_or_default()))
    }

    #[pyfunction]
    fn blumen_test(
        py: Python<'_>,
        job: &Job,
        points: PyReadonlyArray3<'_, f64>,
        centre: [f64; 2],
    ) -> PyResult<(Py<PyAny>, Geometry)> {
        let (points, first) = (Stack::of(&points)?, OnceLock::new());
        let outcomes = job.test_each(py, points.len, |i, request, control| {
            let lines = Lines::new(points.get(i), centre, Turn::Half)?;
            if i == 0 {
                first.get_or_init(|| (lines.n, lines.m(), lines.tied(), lines.best().1));
            }
            signs::blumen_test(&lines, request, control)
        })?;
        Ok((outcomes, first.into_inner().unwrap_or_default()))
    }

    /// `means` has one row for each data set.
    #[pyfunction]
    fn mean_test(
        py: Python<'_>,
        job: &Job,
        residuals: PyReadonlyArray3<'_, f64>,
        means: PyReadonlyArray3<'_, f64>,
        likelihood_ratio: bool,
    ) -> PyResult<Py<PyAny>> {
        let (residuals, means) = (Stack::of(&residuals)?, Stack::of(&means)?);
        let statistic = if likelihood_ratio {
            MeanStatistic::LikelihoodRatio
        } else {
            MeanStatistic::UnionIntersection
        };
        job.test_each(py, residuals.len, |i, request, control| {
            let mean = [means.get(i)[0], means.get(i)[1]];
            run(&Bootstrap::new(residuals.get(i), mean, statistic), request, control)
        })
    }

    /// For the first data set: the directions at which the count changes, and the counts between.
    #[pyfunction]
    fn sweep<'py>(
        py: Python<'py>,
        job: &Job,
        points: PyReadonlyArray3<'_, f64>,
        centre: [f64; 2],
        every_direction: bool,
    ) -> PyResult<Sweep<'py>> {
        let points = Stack::of(&points)?.get(0);
        let lines = job.run(py, |_, _| Lines::new(points, centre, turn(every_direction)))?;
        let counts = lines.counts().map(|count| count as i64);
        Ok((PyArray1::from_iter(py, lines.angles()), PyArray1::from_iter(py, counts)))
    }

    /// `ln P(S >= s)`, or `ln P(S = s)`, for each `s` of `values`.
    #[pyfunction]
    fn log_orthant_law<'py>(
        py: Python<'py>,
        job: &Job,
        n: usize,
        m: usize,
        values: Vec<usize>,
        tail: bool,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let logs = job.run(py, |_, control| {
            let law = law::OrthantLaw::new(n, m);
            control.map(values.len(), 5.0 * n as f64, |i, _| {
                Ok(if tail { law.log_tail(values[i]) } else { law.log_pmf(values[i]) })
            })
        })?;
        Ok(logs.into_pyarray(py))
    }

    #[pyfunction]
    fn log_walk_max_tail(py: Python<'_>, steps: usize, level: i64, end: Option<i64>) -> f64 {
        py.detach(|| match end {
            Some(end) => law::log_bridge_max_tail(steps, level, end),
            None => law::log_walk_max_tail(steps, level),
        })
    }
}
