//! Runs kernels without the GIL, under the keywords that all tests share.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use mvperm_core::step_down::Counts;
use mvperm_core::{Control, Error, Method, Outcome, Request, Source};
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt};

use crate::r_stream::RState;

pyo3::import_exception!(mvperm.engine._errors, InputError);

/// A guess at the least work of one data set, so that only real stacks are split over threads.
const WORK_PER_DATA_SET: f64 = 40_000.0;
/// Small data sets are prepared several to a task.
const ROWS_PER_TASK: usize = 2048;
const WORK_PER_ROW: f64 = 20.0;

static INSTRUCTION_SET: AtomicUsize = AtomicUsize::new(0);

/// The instruction sets that this machine can run, best first.
#[pyfunction]
pub fn instruction_sets() -> Vec<&'static str> {
    mvperm_core::instruction_sets().iter().map(|set| set.0).collect()
}

/// The one that calls use.
#[pyfunction]
pub fn instruction_set() -> &'static str {
    instruction_sets()[INSTRUCTION_SET.load(Relaxed)]
}

/// The relative standard error at which `method="precise"` aims.
#[pyfunction]
pub fn target_error(resamples: u64) -> f64 {
    mvperm_core::precise::target_error(resamples)
}

/// Makes later calls use one instruction set. For tests and benchmarks.
#[pyfunction]
pub fn use_instruction_set(name: &str) -> PyResult<()> {
    let position = instruction_sets().iter().position(|known| *known == name);
    let position = position.ok_or_else(|| PyValueError::new_err(format!("no {name} here")))?;
    INSTRUCTION_SET.store(position, Relaxed);
    Ok(())
}

#[pyclass(frozen, module = "mvperm._core")]
pub struct Job {
    method: Method,
    resamples: u64,
    seed: u64,
    r_state: Option<Py<RState>>,
    threads: usize,
    keep_null: bool,
    progress: Option<Py<PyAny>>,
    most_arrangements: Option<u64>,
}

#[pymethods]
impl Job {
    #[new]
    #[allow(clippy::too_many_arguments)] // The fields of `Resampling`.
    fn new(
        method: &str,
        resamples: u64,
        seed: u64,
        r_state: Option<Py<RState>>,
        threads: usize,
        keep_null: bool,
        progress: Option<Py<PyAny>>,
        most_arrangements: Option<u64>,
    ) -> PyResult<Self> {
        let method = match method {
            "auto" => Method::Auto,
            "exact" => Method::Exact,
            "monte_carlo" => Method::MonteCarlo,
            "precise" => Method::Precise,
            "asymptotic" => Method::Asymptotic,
            _ => return Err(PyValueError::new_err(format!("unknown method {method}"))),
        };
        Ok(Self {
            method,
            resamples,
            seed,
            r_state,
            threads,
            keep_null,
            progress,
            most_arrangements,
        })
    }
}

impl Job {
    /// Runs any kernel. Ctrl-C and errors in the progress callback stop it and are raised.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        kernel: impl FnOnce(Request, &Control) -> mvperm_core::Result<T> + Send,
    ) -> PyResult<T> {
        let raised = Arc::new(Mutex::new(None));
        let control = self.control(py, Arc::clone(&raised));
        // The kernel advances a copy, so this lock is not held while it waits for the GIL.
        // Python's side makes callers that share a stream take turns.
        let r_stream = self.r_state.as_ref().map(|state| Mutex::new(state.get().lock().clone()));
        let request = Request {
            method: self.method,
            resamples: self.resamples,
            source: r_stream.as_ref().map_or(Source::Seed(self.seed), Source::R),
            data_set: 0,
            keep_null: self.keep_null,
            most_arrangements: self.most_arrangements,
        };
        let result = py.detach(|| kernel(request, &control));
        if let (Some(state), Some(Ok(advanced))) = (&self.r_state, r_stream.map(Mutex::into_inner))
        {
            *state.get().lock() = advanced;
        }
        if let Some(error) = raised.lock().ok().and_then(|mut raised| raised.take()) {
            return Err(error);
        }
        result.map_err(|error| match error {
            Error::Interrupted => PyKeyboardInterrupt::new_err(()),
            Error::Input(message) => InputError::new_err(message),
        })
    }

    /// Runs a kernel on each data set of a stack, each with streams of its own.
    pub fn run_each<T: Send>(
        &self,
        py: Python<'_>,
        data_sets: usize,
        kernel: impl Fn(usize, Request, &Control) -> mvperm_core::Result<T> + Sync,
    ) -> PyResult<Vec<T>> {
        let cost = if self.r_state.is_some() { 0.0 } else { WORK_PER_DATA_SET };
        self.run(py, |request, control| {
            control.map(data_sets, cost, |index, control| {
                kernel(index, Request { data_set: index as u64, ..request }, control)
            })
        })
    }

    /// Fills a place for each data set of `rows` rows, by a kernel that is quick and draws nothing.
    pub fn fill_each<T: Send>(
        &self,
        py: Python<'_>,
        places: &mut [T],
        rows: usize,
        kernel: impl Fn(usize, &mut T) -> mvperm_core::Result<()> + Sync,
    ) -> PyResult<()> {
        let together = ROWS_PER_TASK.div_ceil(rows);
        self.run(py, |_, control| {
            control.fill(
                places,
                together,
                (together * rows) as f64 * WORK_PER_ROW,
                |first, places, _| {
                    (first..).zip(places).try_for_each(|(index, place)| kernel(index, place))
                },
            )
        })
    }

    /// Tests each data set of a stack, for `Resampling.test`.
    pub fn test_each(
        &self,
        py: Python<'_>,
        data_sets: usize,
        test: impl Fn(usize, Request, &Control) -> mvperm_core::Result<Outcome> + Sync,
    ) -> PyResult<Py<PyAny>> {
        let mut outcomes = self.run_each(py, data_sets, test)?;
        let null = outcomes.first_mut().and_then(|first| first.tally.null.take());
        let to_int = |bytes: Vec<u8>| {
            py.get_type::<PyInt>().call_method1("from_bytes", (PyBytes::new(py, &bytes), "little"))
        };
        let size = outcomes.first().and_then(|first| first.size.to_bytes()).map(to_int);
        let floats =
            |field: fn(&Outcome) -> f64| -> Vec<_> { outcomes.iter().map(field).collect() };
        let counts =
            |field: fn(&Outcome) -> i64| -> Vec<_> { outcomes.iter().map(field).collect() };
        let fields = (
            floats(|outcome| outcome.observed).into_pyarray(py),
            floats(|outcome| outcome.pvalue).into_pyarray(py),
            counts(|outcome| outcome.df as i64).into_pyarray(py),
            counts(|outcome| outcome.tally.extreme as i64).into_pyarray(py),
            counts(|outcome| outcome.tally.failed as i64).into_pyarray(py),
            match outcomes.first().map(|outcome| outcome.method) {
                Some(Method::Exact) => "exact",
                Some(Method::MonteCarlo) => "monte_carlo",
                Some(Method::Precise) => "precise",
                _ => "asymptotic",
            },
            null.map(|null| null.into_pyarray(py)),
            size.transpose()?,
            outcomes.first().is_some_and(|first| first.is_count),
            floats(|outcome| outcome.error).into_pyarray(py),
        );
        Ok(fields.into_pyobject(py)?.into_any().unbind())
    }

    /// Counts several statistics on shared arrangements, for `Resampling.step_down`.
    pub fn step_down(
        &self,
        py: Python<'_>,
        count: impl FnOnce(Request, &Control) -> mvperm_core::Result<Counts> + Send,
    ) -> PyResult<Py<PyAny>> {
        let counts = self.run(py, count)?;
        let fields = (
            counts.observed.into_pyarray(py),
            PyArray1::from_iter(py, counts.ascending.iter().map(|&index| index as i64)),
            PyArray1::from_iter(py, counts.own.iter().map(|&count| count as i64)),
            PyArray1::from_iter(py, counts.step_down.iter().map(|&count| count as i64)),
            counts.listed,
            counts.total,
        );
        Ok(fields.into_pyobject(py)?.into_any().unbind())
    }

    fn control(&self, py: Python<'_>, raised: Arc<Mutex<Option<PyErr>>>) -> Control {
        let progress = self.progress.as_ref().map(|callback| callback.clone_ref(py));
        let observer = move |share: f64| {
            let polled = Python::attach(|py| {
                py.check_signals()?;
                progress.as_ref().map_or(Ok(()), |callback| callback.call1(py, (share,)).map(drop))
            });
            polled.map_err(|error| raised.lock().map(|mut raised| *raised = Some(error))).is_ok()
        };
        let level = mvperm_core::instruction_sets()[INSTRUCTION_SET.load(Relaxed)].1;
        Control::observed(self.threads, level, Box::new(observer))
    }
}
