//! Tests of the structure of a covariance matrix (Morris 2007).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod covariance {}
