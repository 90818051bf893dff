//! Multivariate medians, ranks and rank tests (Brown and Hettmansperger 1986).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod ranks {}
