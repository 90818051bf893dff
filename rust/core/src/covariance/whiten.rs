//! Refits a pattern to each resample and whitens by the fit, in O(np).
//!
//! A maximum-likelihood fit F has tr(F^-1 S) = p, so whitening up to a common factor is enough:
//! what remains is a test of sphericity.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::panel::{Cell, Panel, add_multiple, dot};

/// Newton's method gains a bit a step at worst, at the double root of degenerate data.
const MOST_NEWTON_STEPS: usize = 60;
/// The step after one this small is below rounding.
const LAST_NEWTON_STEP: f64 = 1e-12;

/// Whitens centred columns under compound symmetry: the row means and the deviations from them
/// get the same variance. `means` is working space.
#[inline(always)]
pub fn compound_symmetry<S: Simd>(simd: S, panel: &mut Panel, means: &mut Vec<Cell>) {
    let p = panel.p as f64;
    means.clear();
    means.resize(panel.n, Cell::default());
    for j in 0..panel.p {
        add_multiple(simd, means, panel.column(j), f64x8::splat(simd, 1.0 / p));
    }
    let between = dot(simd, means, means) * p;
    let within = (dot(simd, &panel.cells, &panel.cells) - between) / (p - 1.0);
    let gain = (within / between).sqrt() - 1.0;
    for j in 0..panel.p {
        add_multiple(simd, panel.column_mut(j), means, gain);
    }
}

/// Turns innovations into an AR(1) series with correlation `rho`.
#[inline(always)]
pub fn colour_ar1<S: Simd>(simd: S, panel: &mut Panel, rho: f64) {
    let first = 1.0 / (1.0 - rho * rho).sqrt();
    for cell in panel.column_mut(0) {
        cell.set(cell.get(simd) * first);
    }
    for j in 1..panel.p {
        let (before, column) = panel.neighbours(j);
        add_multiple(simd, column, before, f64x8::splat(simd, rho));
    }
}

/// Replaces centred columns by their innovations under the fitted AR(1).
#[inline(always)]
pub fn ar1<S: Simd>(simd: S, panel: &mut Panel) {
    let rho = fit_ar1(simd, panel);
    for j in (1..panel.p).rev() {
        let (before, column) = panel.neighbours(j);
        add_multiple(simd, column, before, -rho);
    }
    let first = (f64x8::splat(simd, 1.0) - rho * rho).sqrt();
    for cell in panel.column_mut(0) {
        cell.set(cell.get(simd) * first);
    }
}

#[inline(always)]
fn fit_ar1<S: Simd>(simd: S, panel: &Panel) -> f64x8<S> {
    let (cells, n) = (&panel.cells, panel.n);
    let last = cells.len() - n;
    let s1 = dot(simd, &cells[n..last], &cells[n..last]);
    let s2 = dot(simd, &cells[..last], &cells[n..]) * 2.0;
    let s3 = s1 + dot(simd, &cells[..n], &cells[..n]) + dot(simd, &cells[last..], &cells[last..]);
    ar1_root(simd, [s1, s2, s3], panel.p as f64)
}

/// The maximum-likelihood correlation of an AR(1) series of length `p`. The `sums` are those of
/// the inner variances, of twice the covariances of neighbours, and of all the variances.
pub fn ar1_correlation(sums: [f64; 3], p: usize) -> f64 {
    dispatch!(Level::baseline(), simd => {
        ar1_root(simd, sums.map(|sum| f64x8::splat(simd, sum)), p as f64)[0]
    })
}

/// The middle root of the likelihood's cubic, the only one in (-1, 1).
#[inline(always)]
fn ar1_root<S: Simd>(simd: S, [s1, s2, s3]: [f64x8<S>; 3], p: f64) -> f64x8<S> {
    let (a, b, c, d) = (s1 * (2.0 * (p - 1.0)), s2 * (2.0 - p), (s1 * p + s3) * -2.0, s2 * p);

    // The cubic is steepest at its inflection, so from there Newton's method cannot overshoot.
    let (zero, one) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 1.0));
    let mut rho = a.simd_gt(zero).select(b / (a * -3.0), zero).max(-one).min(one);
    for _ in 0..MOST_NEWTON_STEPS {
        let slope = (a * rho * 3.0 + b * 2.0) * rho + c;
        let value = ((a * rho + b) * rho + c) * rho + d;
        let step = slope.simd_lt(zero).select(value / slope, zero);
        rho -= step;
        if !step.abs().simd_gt(LAST_NEWTON_STEP).any_true() {
            break;
        }
    }
    rho.max(-one).min(one)
}
