//! The one-sided bivariate sign test and its companions (Larocque and Labarre 2002).

use pyo3::prelude::*;

#[pymodule(submodule)]
pub mod signs {}
