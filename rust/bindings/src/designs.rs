//! Terms of linear models, adjusted for one another.

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod designs {}
