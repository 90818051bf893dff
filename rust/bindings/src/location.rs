//! Scores for the location of several paired outcomes.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod location {}
