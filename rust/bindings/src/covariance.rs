//! Tests of the structure of a covariance matrix (Morris 2007), and of equal covariances.
//!
//! A long stack comes in blocks. `first` is the place of a block's first data set in the whole
//! stack, which is part of the key of its random streams.

use std::sync::OnceLock;

use mvperm_core::covariance::{self as kernels, Data, EqualCovariances, StructureTest};
use mvperm_core::{Control, Cutoff, Draws, Error, Experiment, Request, ties};
use numpy::{
    IntoPyArray, PyArray1, PyArray3, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyReadonlyArray3,
};
use pyo3::prelude::*;

use crate::{Job, Stack};

mod pieces;
use pieces::{Group, Means, Statistic};

#[pymodule(submodule)]
pub mod covariance {
    #[pymodule_export]
    use super::{
        Group, Means, Statistic, ar1_correlations, bootstrap_by, bootstrap_test, equality_test,
        robustly_centred, structure_test,
    };
}

fn in_whole_stack(mut request: Request<'_>, first: u64) -> Request<'_> {
    request.data_set += first;
    request
}

/// The AR(1) correlation for each row of three sums.
#[pyfunction]
fn ar1_correlations<'py>(
    py: Python<'py>,
    sums: PyReadonlyArray2<'_, f64>,
    p: usize,
) -> Bound<'py, PyArray1<f64>> {
    let sums = sums.as_array();
    let roots = sums.outer_iter().map(|s| kernels::ar1_correlation([s[0], s[1], s[2]], p));
    PyArray1::from_iter(py, roots)
}

#[pyfunction]
fn robustly_centred<'py>(
    py: Python<'py>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    means: &Means,
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let stack = Stack::of(&stack)?;
    let moved = job.run_each(py, stack.len, |i, _, control| {
        let mut rows = stack.get(i).to_vec();
        kernels::move_to_robust_centre(&mut rows, stack.width, &means.0, control)?;
        Ok(rows)
    })?;
    moved.concat().into_pyarray(py).reshape([stack.len, stack.rows, stack.width])
}

/// Rearranges each data set by `group`. `magnified` holds the factor by which earlier steps have
/// magnified the rounding of each one's values, or is empty if they have not.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
fn structure_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    first: u64,
    means: &Means,
    group: &Group,
    statistic: &Statistic,
    magnified: Vec<f64>,
) -> PyResult<Py<PyAny>> {
    let stack = Stack::of(&stack)?;
    job.test_each(py, stack.len, |i, request, control| {
        let magnified = magnified.get(i).copied().unwrap_or(1.0);
        let data = Data { rows: stack.get(i), p: stack.width, means: &means.0, magnified };
        let test = StructureTest::new(data, &group.0, statistic.of(i), control)?;
        let test = if request.keep_null { test } else { test.only_counting() };
        mvperm_core::run(&test, in_whole_stack(request, first), control)
    })
}

/// Bootstraps the likelihood ratio of rows that fit its pattern exactly.
#[pyfunction]
fn bootstrap_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    first: u64,
    means: &Means,
    statistic: &Statistic,
    observed: Vec<f64>,
) -> PyResult<Py<PyAny>> {
    let stack = Stack::of(&stack)?;
    job.test_each(py, stack.len, |i, request, control| {
        let data = Data { rows: stack.get(i), p: stack.width, means: &means.0, magnified: 1.0 };
        let test = StructureTest::bootstrap(data, statistic.of(i), observed[i]);
        mvperm_core::run(&test, in_whole_stack(request, first), control)
    })
}

/// Permutes rows among groups of these `sizes`, against each data set's observed M.
#[pyfunction]
fn equality_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    sizes: Vec<usize>,
    observed: Vec<f64>,
    sensitivity: Vec<f64>,
) -> PyResult<Py<PyAny>> {
    let stack = Stack::of(&stack)?;
    job.test_each(py, stack.len, |i, request, control| {
        let test =
            EqualCovariances::new(stack.get(i), stack.width, &sizes, observed[i], sensitivity[i]);
        mvperm_core::run(&test, request, control)
    })
}

/// A bootstrap of `n` rows whose statistics come from `refit(data_set, rows)`, `batch_len`
/// resamples at a time.
#[pyfunction]
fn bootstrap_by(
    py: Python<'_>,
    job: &Job,
    refit: Py<PyAny>,
    first: u64,
    observed: Vec<f64>,
    n: usize,
    batch_len: usize,
) -> PyResult<Py<PyAny>> {
    let raised = OnceLock::new();
    let outcome = job.test_each(py, observed.len(), |data_set, request, control| {
        let (refit, raised, observed) = (&refit, &raised, observed[data_set]);
        let bootstrap = Bootstrap { refit, raised, data_set, observed, n, batch_len };
        mvperm_core::run(&bootstrap, in_whole_stack(request, first), control)
    });
    raised.into_inner().map_or(outcome, Err)
}

struct Bootstrap<'a> {
    refit: &'a Py<PyAny>,
    raised: &'a OnceLock<PyErr>,
    data_set: usize,
    observed: f64,
    n: usize,
    batch_len: usize,
}

impl Experiment for Bootstrap<'_> {
    type Scratch = ();

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(ties::least_tied(self.observed, 1.0))
    }

    fn group_size(&self) -> Option<u64> {
        None
    }

    fn cost(&self) -> f64 {
        1e5
    }

    fn batch_len(&self) -> usize {
        self.batch_len
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        (): &mut (),
        out: &mut [f64],
        _: &Control,
    ) -> mvperm_core::Result<()> {
        let count = out.len() * self.n;
        let rows = match draws {
            Draws::Random(stream) => (0..count).map(|_| stream.below(self.n)).collect(),
            Draws::R(stream) => stream.sample(self.n, count, true),
            Draws::Listed { .. } => unreachable!("a bootstrap has no group to list"),
        };
        let refitted = Python::attach(|py| -> PyResult<()> {
            let values = self.refit.call1(py, (self.data_set, rows.into_pyarray(py)))?;
            out.copy_from_slice(values.extract::<PyReadonlyArray1<f64>>(py)?.as_slice()?);
            Ok(())
        });
        refitted.map_err(|error| {
            self.raised.get_or_init(|| error);
            Error::Interrupted
        })
    }
}
