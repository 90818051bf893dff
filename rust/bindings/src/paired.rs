//! Paired data: level and spread together (Ernst 1997).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod paired {}
