//! Eight resamples of one data matrix, side by side in SIMD lanes.
//!
//! The kernels index their slices: `zip` is not always inlined into an instruction set's code.

use fearless_simd::{f64x8, prelude::*};

/// Resamples that are worked on at once.
pub const LANES: usize = 8;

/// One number of each resample, on a cache line of its own.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Cell(pub [f64; LANES]);

impl Cell {
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> f64x8<S> {
        f64x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn set<S: Simd>(&mut self, value: f64x8<S>) {
        value.store_array(&mut self.0);
    }
}

/// An `n` by `p` matrix of cells, stored by columns.
#[derive(Default)]
pub struct Panel {
    pub n: usize,
    pub p: usize,
    pub cells: Vec<Cell>,
}

impl Panel {
    pub fn new(n: usize, p: usize) -> Self {
        Self { n, p, cells: vec![Cell::default(); n * p] }
    }

    #[inline(always)]
    pub fn column(&self, j: usize) -> &[Cell] {
        &self.cells[j * self.n..][..self.n]
    }

    #[inline(always)]
    pub fn column_mut(&mut self, j: usize) -> &mut [Cell] {
        &mut self.cells[j * self.n..][..self.n]
    }

    #[inline]
    pub fn set_row(&mut self, i: usize, lane: usize, values: &[f64]) {
        for (j, &value) in values.iter().enumerate() {
            self.cells[j * self.n + i].0[lane % LANES] = value;
        }
    }

    /// Column `j - 1` and column `j`.
    #[inline(always)]
    pub fn neighbours(&mut self, j: usize) -> (&[Cell], &mut [Cell]) {
        let (before, rest) = self.cells[(j - 1) * self.n..].split_at_mut(self.n);
        (before, &mut rest[..self.n])
    }

    pub fn transpose_into(&self, other: &mut Self) {
        (other.n, other.p) = (self.p, self.n);
        other.cells.resize(self.cells.len(), Cell::default());
        for (j, column) in self.cells.chunks_exact(self.n).enumerate() {
            for (i, cell) in column.iter().enumerate() {
                other.cells[i * self.p + j] = *cell;
            }
        }
    }
}

/// Four running totals hide the latency of addition.
#[inline(always)]
pub fn sum<S: Simd>(simd: S, cells: &[Cell]) -> f64x8<S> {
    let mut totals = [f64x8::splat(simd, 0.0); 4];
    let (fours, rest) = cells.as_chunks::<4>();
    for four in fours {
        for k in 0..4 {
            totals[k] += four[k].get(simd);
        }
    }
    for cell in rest {
        totals[0] += cell.get(simd);
    }
    (totals[0] + totals[1]) + (totals[2] + totals[3])
}

/// The inner product of two slices of one length.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, a: &[Cell], b: &[Cell]) -> f64x8<S> {
    let mut totals = [f64x8::splat(simd, 0.0); 4];
    let ((a_fours, a_rest), (b_fours, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    for (i, a) in a_fours.iter().enumerate() {
        for k in 0..4 {
            totals[k] += a[k].get(simd) * b_fours[i][k].get(simd);
        }
    }
    for (i, a) in a_rest.iter().enumerate() {
        totals[0] += a.get(simd) * b_rest[i].get(simd);
    }
    (totals[0] + totals[1]) + (totals[2] + totals[3])
}

/// Adds `factor` times `source` to `target`.
#[inline(always)]
pub fn add_multiple<S: Simd>(simd: S, target: &mut [Cell], source: &[Cell], factor: f64x8<S>) {
    let source = &source[..target.len()];
    for (i, cell) in target.iter_mut().enumerate() {
        cell.set(cell.get(simd) + source[i].get(simd) * factor);
    }
}
