//! Interchangeability within sets (Jerdack and Sen 1990).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod restricted {
    use mvperm_core::restricted::{self, Score};
    use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
    use pyo3::exceptions::PyValueError;
    use pyo3::prelude::*;

    use crate::Job;

    fn parse_score(name: &str) -> PyResult<Score> {
        Score::from_name(name).ok_or_else(|| PyValueError::new_err(format!("unknown score {name}")))
    }

    /// The scores of each run of `total` values.
    #[pyfunction]
    fn rank_scores<'py>(
        py: Python<'py>,
        job: &Job,
        values: PyReadonlyArray1<'py, f64>,
        total: usize,
        name: &str,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (values, score) = (values.as_slice()?, parse_score(name)?);
        let scores =
            job.run(py, |_, control| restricted::rank_scores(values, total, score, control));
        Ok(scores?.into_pyarray(py))
    }

    #[pyfunction]
    fn limiting_scores<'py>(
        py: Python<'py>,
        shares: PyReadonlyArray1<'py, f64>,
        name: &str,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let score = parse_score(name)?;
        Ok(PyArray1::from_iter(py, shares.as_slice()?.iter().map(|&u| score.limit(u))))
    }
}
