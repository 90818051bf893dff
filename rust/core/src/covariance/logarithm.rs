//! Log-determinants with no square root and no scalar logarithm, for tests that take many.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2};

use fearless_simd::{f64x8, mask64x8, prelude::*, u64x8};

use super::panel::Cell;
use super::products::start_of;
use crate::ties::{COLLINEAR, NO_VARIANCE};
use crate::{Control, Result};

/// From this side on, one elimination takes long enough to need checks for Ctrl-C.
const SLOW_SIDE: usize = 128;
/// So many pivots cannot underflow, and share the cost of a logarithm.
const PIVOTS_A_LOGARITHM: usize = 8;
/// Enough terms of the series in `ln` for the last bit.
const TERMS: usize = 10;
const MANTISSA_BITS: u32 = 52;

/// log|A / unit| by Gaussian elimination, which overwrites `triangle`, the lower triangle of A. It
/// is minus infinity where A is singular. `floors` is space for a number for each row.
#[inline(always)]
pub fn log_determinant<S: Simd>(
    simd: S,
    triangle: &mut [Cell],
    unit: f64,
    floors: &mut [Cell],
    control: &Control,
) -> Result<f64x8<S>> {
    for (j, floor) in floors.iter_mut().enumerate() {
        floor.set(triangle[start_of(j) + j].get(simd) * COLLINEAR + unit * NO_VARIANCE);
    }
    let (one, mut singular) = (f64x8::splat(simd, 1.0), mask64x8::splat(simd, false));
    let (mut product, mut total) = (one, f64x8::splat(simd, 0.0));
    // From the last row up, so that the pivot's row lies in one piece.
    for j in (0..floors.len()).rev() {
        if j >= SLOW_SIDE {
            control.check()?;
        }
        let (above, row) = triangle[..start_of(j + 1)].split_at_mut(start_of(j));
        let pivot = row[j].get(simd);
        singular |= !pivot.simd_gt(floors[j].get(simd));
        let inverse = one / pivot;
        for i in (0..j).rev() {
            let (factor, target) = (row[i].get(simd) * inverse, &mut above[start_of(i)..][..=i]);
            for k in 0..=i {
                target[k].set(target[k].get(simd) - factor * row[k].get(simd));
            }
        }
        product *= pivot * unit.recip();
        if j % PIVOTS_A_LOGARITHM == 0 {
            (total, product) = (total + ln(simd, product), one);
        }
    }
    Ok(singular.select(f64x8::splat(simd, f64::NEG_INFINITY), total))
}

/// For positive, normal numbers. With x = 2^e m and m within a factor sqrt(2) of 1,
/// ln m = 2 (s + s^3/3 + s^5/5 + ...), where s = (m - 1)/(m + 1).
#[inline(always)]
fn ln<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    let (one, least) = (1_f64.to_bits(), FRAC_1_SQRT_2.to_bits());
    // The sum carries into the exponent just where the mantissa reaches sqrt(2).
    let bits = x.bitcast::<u64x8<S>>() + (one - least);
    let m: f64x8<S> = ((bits & ((1 << MANTISSA_BITS) - 1)) + least).bitcast();
    // A whole number put in the mantissa of 2^52 is added to it.
    let whole = (1_u64 << MANTISSA_BITS) as f64;
    let biased: f64x8<S> = ((bits >> MANTISSA_BITS) | whole.to_bits()).bitcast();
    let exponent = biased - (whole + (one >> MANTISSA_BITS) as f64);
    let s = (m - 1.0) / (m + 1.0);
    let (square, mut even, mut odd) = (s * s, f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
    // Two sums, of every other term, overlap.
    for pair in (0..TERMS / 2).rev() {
        even = even * (square * square) + 2.0 / (4 * pair + 1) as f64;
        odd = odd * (square * square) + 2.0 / (4 * pair + 3) as f64;
    }
    exponent * LN_2 + s * (even + square * odd)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;

    #[test]
    fn the_logarithm_is_the_standard_one() {
        for (name, level) in crate::instruction_sets() {
            for step in -40_000..40_000 {
                let near_one = 1.0 + f64::from(step) * 1.2e-5;
                for x in [1.017_f64.powi(step), near_one] {
                    let found = dispatch!(level, simd => ln(simd, f64x8::splat(simd, x))[0]);
                    let allowed = 4.0 * f64::EPSILON * x.ln().abs();
                    assert!((found - x.ln()).abs() <= allowed, "{name}: {x}");
                }
            }
        }
    }
}
