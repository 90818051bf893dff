//! Centring that rounds nothing when the values are whole numbers or typed decimals.

use crate::Whitening;
use crate::ties::{largest_magnitude, rescale, sum_slack};
use crate::whitening::dot;

/// A matrix less the mean of each block of its rows, with each column in a unit of its own.
pub struct Centred {
    /// Row-major. Whole numbers if `on_grid`.
    pub values: Vec<f64>,
    pub width: usize,
    pub on_grid: bool,
    pub whitening: Whitening,
}

impl Centred {
    pub fn new(matrix: &[f64], width: usize, block_len: usize) -> Self {
        let mut values = vec![0.0; matrix.len()];
        let mut on_grid = true;
        for index in 0..width {
            let column: Vec<f64> = matrix.iter().skip(index).step_by(width).copied().collect();
            let mut column = rescale(&column);
            let largest = largest_magnitude(&column.values);
            column.values.chunks_mut(block_len).for_each(centre_and_multiply);
            let spread = largest_magnitude(&column.values) / block_len as f64;
            // Whitening would blow a column of mere rounding errors up to full size.
            if column.on_grid || spread > sum_slack(0, largest) {
                on_grid &= column.on_grid;
                let slots = values.iter_mut().skip(index).step_by(width);
                slots.zip(column.values).for_each(|(slot, value)| *slot = value);
            }
        }
        let whitening = Whitening::of(&values, width, 0.0);
        Self { values, width, on_grid, whitening }
    }

    /// Orthogonal columns of length `length`, as a row-major matrix `whitening.rank()` wide.
    pub fn whitened(&self, length: f64) -> Vec<f64> {
        let mut whitened = Vec::with_capacity(self.values.len());
        for row in self.values.chunks(self.width) {
            whitened.extend(self.whitening.rows().iter().map(|map| length * dot(map, row)));
        }
        whitened
    }

    /// For each row, the size with which the rounding errors of `whitened(1.0)` scale.
    pub fn masses(&self) -> impl Iterator<Item = f64> {
        self.values.chunks(self.width).map(|row| self.whitening.mass(row))
    }
}

/// Multiplying by the length, where one would divide the total, keeps whole numbers whole.
fn centre_and_multiply(block: &mut [f64]) {
    let (first, len) = (block[0], block.len() as f64);
    let total: f64 = block.iter().map(|value| value - first).sum();
    for value in block {
        *value = len * (*value - first) - total;
    }
}
