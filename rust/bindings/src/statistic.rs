//! The names of the forms that a statistic can take.

use mvperm_core::Form;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub fn parse_form(name: &str) -> PyResult<Form> {
    match name {
        "quadratic" => Ok(Form::Quadratic),
        "two-sided" => Ok(Form::TwoSided),
        "greater" => Ok(Form::Greater),
        "less" => Ok(Form::Less),
        _ => Err(PyValueError::new_err(format!("unknown form {name}"))),
    }
}

pub fn parse_forms(names: &[String]) -> PyResult<Vec<Form>> {
    names.iter().map(|name| parse_form(name)).collect()
}
