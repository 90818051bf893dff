//! The cross-products of a panel's columns, and the sums and determinants made of them.

use fearless_simd::{dispatch, f64x8, mask64x8, prelude::*};

use super::panel::{Cell, LANES, Panel, dot};
use crate::ties::{COLLINEAR, NO_VARIANCE};
use crate::{Control, Result};

/// From this many cells on, one panel's products take long enough to need checks for Ctrl-C.
const SLOW_CELLS: usize = 1 << 14;

/// Calls `visit(j, k, product)` for each pair of columns with k <= j, and stores nothing.
///
/// Two columns meet two columns at a time: four loads then feed eight operations, which keeps
/// the arithmetic units busy.
#[inline(always)]
pub fn for_each_product<S: Simd>(
    simd: S,
    panel: &Panel,
    control: &Control,
    mut visit: impl FnMut(usize, usize, f64x8<S>),
) -> Result<()> {
    let (n, last) = (panel.n, panel.p - 1);
    for j in (0..panel.p).step_by(2) {
        if panel.cells.len() >= SLOW_CELLS {
            control.check()?;
        }
        let (a, b) = (panel.column(j), panel.column(last.min(j + 1)));
        for k in (0..j).step_by(2) {
            let (c, d) = (panel.column(k), panel.column(k + 1));
            let mut tile = [f64x8::splat(simd, 0.0); 4];
            for i in 0..n {
                let (a, b, c, d) = (a[i].get(simd), b[i].get(simd), c[i].get(simd), d[i].get(simd));
                tile = [tile[0] + a * c, tile[1] + a * d, tile[2] + b * c, tile[3] + b * d];
            }
            visit(j, k, tile[0]);
            visit(j, k + 1, tile[1]);
            if j < last {
                visit(j + 1, k, tile[2]);
                visit(j + 1, k + 1, tile[3]);
            }
        }
        let mut tile = [f64x8::splat(simd, 0.0); 3];
        for i in 0..n {
            let (a, b) = (a[i].get(simd), b[i].get(simd));
            tile = [tile[0] + a * a, tile[1] + a * b, tile[2] + b * b];
        }
        visit(j, j, tile[0]);
        if j < last {
            visit(j + 1, j, tile[1]);
            visit(j + 1, j + 1, tile[2]);
        }
    }
    Ok(())
}

/// The cross-products of a panel, as the lower triangle of a square matrix stored by rows.
#[derive(Default)]
pub struct Triangle {
    cells: Vec<Cell>,
    factor: Vec<Cell>,
}

impl Triangle {
    /// The entries, row by row, with room made for a matrix of this `side`.
    #[inline(always)]
    pub fn entries(&mut self, side: usize) -> &mut [Cell] {
        self.cells.resize(start_of(side), Cell::default());
        self.factor.resize(start_of(side), Cell::default());
        &mut self.cells
    }

    /// Holds the products of `panel`, and returns their trace.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, panel: &Panel, control: &Control) -> Result<f64x8<S>> {
        let cells = self.entries(panel.p);
        let mut trace = f64x8::splat(simd, 0.0);
        for_each_product(
            simd,
            panel,
            control,
            #[inline(always)]
            |j, k, product| {
                cells[start_of(j) + k].set(product);
                if j == k {
                    trace += product;
                }
            },
        )?;
        Ok(trace)
    }

    /// The log-determinant, in units of `unit`, of the `size` rows and columns from `first`, by
    /// Cholesky's method. It is minus infinity in the lanes where they are singular.
    #[inline(always)]
    pub fn log_determinant<S: Simd>(
        &mut self,
        simd: S,
        (first, size): (usize, usize),
        unit: f64x8<S>,
        control: &Control,
    ) -> Result<[f64; LANES]> {
        let one = f64x8::splat(simd, 1.0);
        let mut singular = mask64x8::splat(simd, false);
        let (mut product, mut logs) = (one, [0.0; LANES]);
        for j in 0..size {
            if j * j >= SLOW_CELLS {
                control.check()?;
            }
            let source = &self.cells[start_of(first + j) + first..][..=j];
            let (above, row) = self.factor.split_at_mut(start_of(j));
            for k in 0..j {
                // A diagonal entry of the factor is stored as its reciprocal.
                let earlier = &above[start_of(k)..][..=k];
                let rest = source[k].get(simd) - dot(simd, &row[..k], &earlier[..k]);
                row[k].set(rest * earlier[k].get(simd));
            }
            let variance = source[j].get(simd);
            let pivot = variance - dot(simd, &row[..j], &row[..j]);
            singular |= !pivot.simd_gt(variance * COLLINEAR + unit * NO_VARIANCE);
            row[j].set(one / pivot.sqrt());
            product *= pivot / unit;
            // Eight pivots cannot underflow, and share the cost of a logarithm.
            if j % 8 == 7 || j + 1 == size {
                for (log, value) in logs.iter_mut().zip(product.to_array()) {
                    *log += value.ln();
                }
                product = one;
            }
        }
        let logs = f64x8::load_array(simd, logs);
        Ok(singular.select(f64x8::splat(simd, f64::NEG_INFINITY), logs).to_array())
    }

    /// The trace of the inverse correlation matrix of the first `size` of `p` columns, in the first
    /// lane: by this factor their log-determinant magnifies rounding in the cross-products.
    ///
    /// Where one column is left out, a tied arrangement may leave out another, and a column that
    /// is all but zero then shows as collinearity. So each is given the variance of them all.
    pub fn sensitivity(&mut self, size: usize, p: usize, control: &Control) -> Result<f64> {
        dispatch!(control.level(), simd => {
            self.log_determinant(simd, (0, size), f64x8::splat(simd, 1.0), control).map(drop)
        })?;
        let factor: Vec<_> = self.factor.iter().map(|cell| cell.0[0]).collect();
        let variance = |k: usize| self.cells[start_of(k) + k].0[0];
        let pooled = (size < p).then(|| (0..p).map(variance).sum::<f64>());
        let (mut trace, mut solved) = (0.0, Vec::new());
        for k in 0..size {
            control.check()?;
            // Column k of the factor's inverse, times that column's standard deviation.
            solved.clear();
            solved.push(pooled.unwrap_or(variance(k)).sqrt() * factor[start_of(k) + k]);
            for j in k + 1..size {
                let row = &factor[start_of(j) + k..=start_of(j) + j];
                let known: f64 = row.iter().zip(&solved).map(|(a, b)| a * b).sum();
                solved.push(-known * row[j - k]);
            }
            trace += solved.iter().map(|value| value * value).sum::<f64>();
        }
        Ok(trace)
    }
}

/// Where row `j` of a packed triangle starts.
#[inline(always)]
pub fn start_of(j: usize) -> usize {
    j * (j + 1) / 2
}
