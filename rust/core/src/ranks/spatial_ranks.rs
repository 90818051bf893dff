//! Spatial ranks: for each point, the sum of the unit vectors that reach it from the others.

use fearless_simd::{Level, dispatch, f64x8, prelude::*, u64x8};

/// Points whose ranks are summed side by side. Each lane adds its terms in the order of the rows,
/// so every instruction set gives the same bits.
pub const LANES: usize = 8;
/// Rows whose roots are found together, which hides the latency of each one's chain of products.
const ROWS: usize = 6;
/// The factor that `reciprocal_roots` leaves in, to save a product in each step: 8/3 of 16^5.
const ROOT_SCALE: f64 = 8.0 / 3.0 * 1_048_576.0;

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
                    sum_units(simd, points, targets, sums, &mut zeros.clone(), &mut zeros.clone());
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
    sum_units(simd, points, targets, sums, &mut [zero; D], &mut [zero; D]);
}

/// `lanes` and `totals` are zeroed working space, one vector for each column.
#[inline(always)]
fn sum_units<S: Simd>(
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
    let mut blocks = points.chunks_exact(ROWS * d);
    for block in &mut blocks {
        add_units::<S, ROWS>(simd, block, lanes, totals);
    }
    for row in blocks.remainder().chunks_exact(d) {
        add_units::<S, 1>(simd, row, lanes, totals);
    }
    for (column, total) in totals.iter().enumerate() {
        for (row, value) in sums.chunks_exact_mut(d).zip(total.to_array()) {
            row[column] = value / ROOT_SCALE;
        }
    }
}

/// Adds the unit vectors from `N` rows to the points in `lanes`.
#[inline(always)]
fn add_units<S: Simd, const N: usize>(
    simd: S,
    rows: &[f64],
    lanes: &[f64x8<S>],
    totals: &mut [f64x8<S>],
) {
    let d = lanes.len();
    let mut squares = [f64x8::splat(simd, 0.0); N];
    for (column, &lane) in lanes.iter().enumerate() {
        for (row, square) in squares.iter_mut().enumerate() {
            let gap = lane - rows[row * d + column];
            *square = if column == 0 { gap * gap } else { *square + gap * gap };
        }
    }
    let inverses = reciprocal_roots(simd, squares);
    for (column, total) in totals.iter_mut().enumerate() {
        for (row, &inverse) in inverses.iter().enumerate() {
            *total += (lanes[column] - rows[row * d + column]) * inverse;
        }
    }
}

/// `ROOT_SCALE / sqrt(x)` to rounding, and finite at zero, so that duplicate points add nothing.
///
/// Halving the exponent as an integer is within 3.5%. Two Newton steps square that error twice, and
/// a third-order step cubes it. This outruns the divider, and unlike the hardware's estimates is
/// the same on every processor.
#[inline(always)]
fn reciprocal_roots<S: Simd, const N: usize>(simd: S, x: [f64x8<S>; N]) -> [f64x8<S>; N] {
    const SEED: u64 = 0x5FE6_EB50_C7B5_37A9;
    let mut roots = x;
    // `zip`, `to_bits` and `from_bits` may not be inlined into a dispatched function.
    for i in 0..N {
        roots[i] = (u64x8::splat(simd, SEED) - (x[i].bitcast::<u64x8<S>>() >> 1)).bitcast();
    }
    // From y near c / sqrt(x), the step y (3 c^2 - x y^2) is nearer 2 c^3 / sqrt(x): c is 1, 2, 16.
    for thrice_c_squared in [3.0, 12.0] {
        for i in 0..N {
            roots[i] *= f64x8::splat(simd, thrice_c_squared) - x[i] * roots[i] * roots[i];
        }
    }
    // Likewise y (r^2 - 10/3 c^2 r + 5 c^4), where r = x y^2, is nearer 8/3 c^5 / sqrt(x).
    for i in 0..N {
        let r = x[i] * roots[i] * roots[i];
        roots[i] *= (r - 2560.0 / 3.0) * r + 327_680.0;
    }
    roots
}
