//! Tests of the structure of a covariance matrix (Morris 2007).

use std::sync::OnceLock;

use mvperm_core::covariance::{Distance, Group, Pattern, Statistic, StructureTest};
use mvperm_core::{Control, Cutoff, Draws, Error, Experiment, covariance as kernels, ties};
use numpy::{
    IntoPyArray, PyArray1, PyArray3, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2,
    PyReadonlyArray3,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::{Job, Stack};

#[pymodule(submodule)]
pub mod covariance {
    #[pymodule_export]
    use super::{
        ar1_correlations, bootstrap_by, bootstrap_test, distance_test, refitting_test,
        robustly_centred,
    };
}

fn parse_pattern(name: &str, sizes: Vec<usize>) -> PyResult<Pattern> {
    match name {
        "sphericity" => Ok(Pattern::Sphericity),
        "type_h" => Ok(Pattern::TypeH),
        "compound_symmetry" => Ok(Pattern::CompoundSymmetry),
        "ar1" => Ok(Pattern::Ar1 { rho: 0.0 }),
        "independence" => Ok(Pattern::Blocks(sizes)),
        _ => Err(PyValueError::new_err(format!("unknown pattern {name}"))),
    }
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
) -> PyResult<Bound<'py, PyArray3<f64>>> {
    let stack = Stack::of(&stack)?;
    let moved = job.run_each(py, stack.len, |i, _, control| {
        let mut rows = stack.get(i).to_vec();
        kernels::move_to_robust_centre(&mut rows, stack.width, control)?;
        Ok(rows)
    })?;
    moved.concat().into_pyarray(py).reshape([stack.len, stack.rows, stack.width])
}

/// Resamples a statistic that refits a pattern. `rho` holds each data set's AR(1) correlation,
/// and `sizes` the sizes of the independent sets.
#[pyfunction]
#[allow(clippy::too_many_arguments)]
fn refitting_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    group: &str,
    pattern: &str,
    likelihood: bool,
    rho: Vec<f64>,
    sizes: Vec<usize>,
) -> PyResult<Py<PyAny>> {
    let stack = Stack::of(&stack)?;
    let group = match group {
        "permutations" => Group::WithinRows { signed: false },
        "signed_permutations" => Group::WithinRows { signed: true },
        "sets" => Group::BetweenSets(sizes.clone()),
        _ => return Err(PyValueError::new_err(format!("unknown group {group}"))),
    };
    let pattern = parse_pattern(pattern, sizes)?;
    job.test_each(py, stack.len, |i, request, control| {
        let pattern = rho.get(i).map_or_else(|| pattern.clone(), |&rho| Pattern::Ar1 { rho });
        let statistic = if likelihood { Statistic::LikelihoodRatio } else { Statistic::Trace };
        let test =
            StructureTest::new(stack.get(i), stack.width, &group, statistic(pattern), control)?;
        mvperm_core::run(&test, request, control)
    })
}

/// Morris's test. A row of `terms` holds the target's entry off the diagonal, and the weights
/// on the diagonal and off it.
#[pyfunction]
fn distance_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    terms: PyReadonlyArray2<'_, f64>,
    squared: bool,
    correlations: bool,
) -> PyResult<Py<PyAny>> {
    let (stack, terms) = (Stack::of(&stack)?, terms.as_array());
    let group = Group::WithinRows { signed: false };
    job.test_each(py, stack.len, |i, request, control| {
        let (target, weights) = (terms[[i, 0]], (terms[[i, 1]], terms[[i, 2]]));
        let distance = Statistic::Distance(Distance { target, weights, squared, correlations });
        let test = StructureTest::new(stack.get(i), stack.width, &group, distance, control)?;
        mvperm_core::run(&test, request, control)
    })
}

/// Bootstraps the likelihood ratio of rows that fit the pattern exactly.
#[pyfunction]
fn bootstrap_test(
    py: Python<'_>,
    job: &Job,
    stack: PyReadonlyArray3<'_, f64>,
    observed: Vec<f64>,
    pattern: &str,
    sizes: Vec<usize>,
) -> PyResult<Py<PyAny>> {
    let (stack, pattern) = (Stack::of(&stack)?, parse_pattern(pattern, sizes)?);
    job.test_each(py, stack.len, |i, request, control| {
        let test =
            StructureTest::bootstrap(stack.get(i), stack.width, pattern.clone(), observed[i]);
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
    observed: Vec<f64>,
    n: usize,
    batch_len: usize,
) -> PyResult<Py<PyAny>> {
    let raised = OnceLock::new();
    let outcome = job.test_each(py, observed.len(), |data_set, request, control| {
        let (refit, raised, observed) = (&refit, &raised, observed[data_set]);
        let bootstrap = Bootstrap { refit, raised, data_set, observed, n, batch_len };
        mvperm_core::run(&bootstrap, request, control)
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
