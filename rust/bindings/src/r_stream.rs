//! The state behind `mvperm.RStream`.

use std::sync::{Mutex, MutexGuard, PoisonError};

use mvperm_core::{RStream, SampleKind};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

#[pyclass(frozen, module = "mvperm._core")]
pub struct RState(Mutex<RStream>);

impl RState {
    pub fn lock(&self) -> MutexGuard<'_, RStream> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl RState {
    #[new]
    fn new(seed: i32, rounding: bool, words_drawn: u64) -> Self {
        let kind = if rounding { SampleKind::Rounding } else { SampleKind::Rejection };
        let mut stream = RStream::new(seed, kind);
        for _ in 0..words_drawn {
            stream.uniform();
        }
        Self(Mutex::new(stream))
    }

    fn words_drawn(&self) -> u64 {
        self.lock().words_drawn()
    }

    fn uniforms<'py>(&self, py: Python<'py>, size: usize) -> Bound<'py, PyArray1<f64>> {
        let mut stream = self.lock();
        (0..size).map(|_| stream.uniform()).collect::<Vec<_>>().into_pyarray(py)
    }

    fn indices<'py>(
        &self,
        py: Python<'py>,
        population: usize,
        size: usize,
        replace: bool,
    ) -> Bound<'py, PyArray1<i64>> {
        let indices = self.lock().sample(population, size, replace);
        indices.into_iter().map(|index| index as i64).collect::<Vec<_>>().into_pyarray(py)
    }
}
