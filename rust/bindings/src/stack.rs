//! A borrowed stack of data sets.

use numpy::{PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// `len` row-major matrices of one shape.
#[derive(Clone, Copy)]
pub struct Stack<'a> {
    values: &'a [f64],
    pub len: usize,
    pub rows: usize,
    pub width: usize,
}

impl<'a> Stack<'a> {
    pub fn of(array: &'a PyReadonlyArray3<'_, f64>) -> PyResult<Self> {
        // `as_slice` alone would accept Fortran order and silently transpose the data.
        if !array.is_c_contiguous() {
            return Err(PyValueError::new_err("a stack must be C-contiguous"));
        }
        let shape = array.shape();
        Ok(Self { values: array.as_slice()?, len: shape[0], rows: shape[1], width: shape[2] })
    }

    pub fn get(&self, index: usize) -> &'a [f64] {
        let size = self.rows * self.width;
        &self.values[index * size..][..size]
    }
}
