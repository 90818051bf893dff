//! The three pieces of a test of structure, as objects that Python's structures choose.

use mvperm_core::covariance::{self as kernels, Distance, Pattern};
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

#[pyclass(frozen, module = "mvperm._core.covariance")]
pub struct Means(pub kernels::Means);

#[pymethods]
impl Means {
    /// A mean for each run of rows.
    #[staticmethod]
    fn of_groups(sizes: Vec<usize>) -> Self {
        Self(kernels::Means::Groups(sizes))
    }

    /// A regression on the orthonormal columns of `basis`.
    #[staticmethod]
    fn of_basis(basis: PyReadonlyArray2<'_, f64>) -> Self {
        let basis = basis.as_array();
        Self(kernels::Means::Basis(basis.columns().into_iter().map(|one| one.to_vec()).collect()))
    }
}

#[pyclass(frozen, module = "mvperm._core.covariance")]
pub struct Group(pub kernels::Group);

#[pymethods]
impl Group {
    #[staticmethod]
    fn within_rows(signed: bool) -> Self {
        Self(kernels::Group::WithinRows { signed })
    }

    #[staticmethod]
    fn between_sets(sets: Vec<usize>, strata: Vec<usize>) -> Self {
        Self(kernels::Group::BetweenSets { sets, strata })
    }
}

/// A statistic for each data set of a stack, or one for them all. `likelihood` chooses the
/// likelihood ratio over the trace.
#[pyclass(frozen, module = "mvperm._core.covariance")]
pub struct Statistic(Vec<kernels::Statistic>);

impl Statistic {
    pub fn of(&self, data_set: usize) -> &kernels::Statistic {
        &self.0[if self.0.len() == 1 { 0 } else { data_set }]
    }

    fn refitting(patterns: impl IntoIterator<Item = Pattern>, likelihood: bool) -> Self {
        use kernels::Statistic::{LikelihoodRatio, Trace};
        Self(patterns.into_iter().map(if likelihood { LikelihoodRatio } else { Trace }).collect())
    }
}

#[pymethods]
impl Statistic {
    #[staticmethod]
    fn sphericity(likelihood: bool) -> Self {
        Self::refitting([Pattern::Sphericity], likelihood)
    }

    #[staticmethod]
    fn type_h(likelihood: bool) -> Self {
        Self::refitting([Pattern::TypeH], likelihood)
    }

    #[staticmethod]
    fn compound_symmetry(likelihood: bool) -> Self {
        Self::refitting([Pattern::CompoundSymmetry], likelihood)
    }

    /// For innovations, which each data set's `rho` turns back into series.
    #[staticmethod]
    fn ar1(likelihood: bool, rho: Vec<f64>) -> Self {
        Self::refitting(rho.into_iter().map(|rho| Pattern::Ar1 { rho }), likelihood)
    }

    /// The likelihood ratio, or else the squared correlations, between runs of columns.
    #[staticmethod]
    fn between_sets(likelihood: bool, sizes: Vec<usize>) -> Self {
        if likelihood {
            return Self::refitting([Pattern::Blocks(sizes)], true);
        }
        let set_of = sizes.iter().enumerate().flat_map(|(set, &size)| vec![set; size]);
        Self(vec![kernels::Statistic::BetweenSets(set_of.collect())])
    }

    /// A row of `directions` holds one data set's matrices, one after another.
    #[staticmethod]
    fn projected(directions: PyReadonlyArray2<'_, f64>) -> Self {
        let directions = directions.as_array();
        Self(
            directions
                .outer_iter()
                .map(|row| kernels::Statistic::Projected(row.to_vec()))
                .collect(),
        )
    }

    /// Morris's distance. A row of `terms` holds the target's entry off the diagonal, and the
    /// weights on the diagonal and off it.
    #[staticmethod]
    fn distance(terms: PyReadonlyArray2<'_, f64>, squared: bool, correlations: bool) -> Self {
        let terms = terms.as_array();
        let distances = terms.outer_iter().map(|row| Distance {
            target: row[0],
            weights: (row[1], row[2]),
            squared,
            correlations,
        });
        Self(distances.map(kernels::Statistic::Distance).collect())
    }
}
