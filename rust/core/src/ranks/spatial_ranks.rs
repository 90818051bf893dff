//! Spatial ranks: for each point, the sum of the unit vectors that reach it from the others.

use fearless_simd::{Level, dispatch, f64x8, prelude::*, u64x8};

/// Points whose ranks are summed side by side. Each lane adds its terms in the order of the rows,
/// so every instruction set gives the same bits.
pub const LANES: usize = 8;

/// Writes the rank sums of `targets` among `points`; all are row-major with `d` columns.
pub fn rank_sums(points: &[f64], targets: &[f64], sums: &mut [f64], d: usize, level: Level) {
    dispatch!(level, simd => {
        for (targets, sums) in targets.chunks(LANES * d).zip(sums.chunks_mut(LANES * d)) {
            match d {
                2 => in_registers::<_, 2>(simd, points, targets, sums),
                3 => in_registers::<_, 3>(simd, points, targets, sums),
                4 => in_registers::<_, 4>(simd, points, targets, sums),
                _ => {
                    let zeros = vec![f64x8::splat(simd, 0.0); d];
                    add_units(simd, points, targets, sums, &mut zeros.clone(), &mut zeros.clone());
                }
            }
        }
    });
}

#[inline(always)]
fn in_registers<S: Simd, const D: usize>(
    simd: S,
    points: &[f64],
    targets: &[f64],
    sums: &mut [f64],
) {
    let zero = f64x8::splat(simd, 0.0);
    add_units(simd, points, targets, sums, &mut [zero; D], &mut [zero; D]);
}

/// `lanes` and `totals` are zeroed working space, one vector for each column.
#[inline(always)]
fn add_units<S: Simd>(
    simd: S,
    points: &[f64],
    targets: &[f64],
    sums: &mut [f64],
    lanes: &mut [f64x8<S>],
    totals: &mut [f64x8<S>],
) {
    let d = lanes.len();
    for (column, vector) in lanes.iter_mut().enumerate() {
        *vector = f64x8::from_fn(simd, |lane| *targets.get(lane * d + column).unwrap_or(&0.0));
    }
    for point in points.chunks_exact(d) {
        let first = lanes[0] - point[0];
        let mut squared = first * first;
        for column in 1..d {
            let gap = lanes[column] - point[column];
            squared += gap * gap;
        }
        let inverse = reciprocal_root(simd, squared);
        for column in 0..d {
            totals[column] += (lanes[column] - point[column]) * inverse;
        }
    }
    for (column, total) in totals.iter().enumerate() {
        for (row, value) in sums.chunks_exact_mut(d).zip(total.to_array()) {
            row[column] = value;
        }
    }
}

/// `1 / sqrt(x)` to rounding, and finite at zero, so that a point's duplicates add nothing.
///
/// Halving the exponent as an integer is within 3.5%, and each Newton step squares the error. That
/// outruns the divider, and unlike the hardware's estimates is the same on every processor.
#[inline(always)]
fn reciprocal_root<S: Simd>(simd: S, x: f64x8<S>) -> f64x8<S> {
    const SEED: u64 = 0x5FE6_EB50_C7B5_37A9;
    let mut root = f64x8::from_bits(u64x8::splat(simd, SEED) - (x.to_bits() >> 1));
    let half = x * 0.5;
    for _ in 0..4 {
        root *= f64x8::splat(simd, 1.5) - half * root * root;
    }
    root
}
