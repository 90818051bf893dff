//! Interchangeability within sets (Jerdack and Sen 1990).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod restricted {}
