//! Spatial ranks: for each point, the sum of the unit vectors that reach it from the others.
//!
//! The points are cut into groups, and each unit vector between two groups serves both its ends.
//! The groups and the order of addition depend only on n and d, so every machine gives the same bits.

use fearless_simd::{dispatch, f64x8, prelude::*, u64x8};

use crate::{Control, Result};

const LANES: usize = 8;
const GROUPS: usize = 16;
const LEAST_GROUP: usize = 128;
/// Rough nanoseconds for a coordinate of a pair, for the choice of threads.
const PAIR_COST: f64 = 0.4;
/// Rows whose roots are found together, which hides the latency of each one's chain of products.
const ROWS: usize = 6;
/// The factor that `reciprocal_roots` leaves in, to save a product in each step: 8/3 of 16^5.
const ROOT_SCALE: f64 = 8.0 / 3.0 * 1_048_576.0;

/// The mean unit vector to each point; both are row-major with `d` columns.
pub fn mean_units(points: &[f64], d: usize, control: &Control) -> Result<Vec<f64>> {
    by_groups(points, d, ROOT_SCALE, between, control)
}

/// The mean unit vectors, given a kernel like `between` whose vectors have the length `scale`.
pub fn by_groups(
    points: &[f64],
    d: usize,
    scale: f64,
    between: impl Fn(&[f64], &[f64], usize, &Control) -> Result<[Vec<f64>; 2]> + Sync,
    control: &Control,
) -> Result<Vec<f64>> {
    let n = points.len() / d;
    let group_len = n.div_ceil(GROUPS).max(LEAST_GROUP).next_multiple_of(LANES) * d;
    let groups: Vec<_> = points.chunks(group_len).collect();
    let pairs: Vec<_> = (0..groups.len()).flat_map(|j| (0..=j).map(move |i| [i, j])).collect();
    let cost = (group_len * group_len / d) as f64 * PAIR_COST;
    let sums = control.map(pairs.len(), cost, |task, control| {
        let [targets, rows] = pairs[task].map(|group| groups[group]);
        between(targets, rows, d, control)
    })?;
    let mut ranks = vec![0.0; points.len()];
    for (&[i, j], sums) in pairs.iter().zip(&sums) {
        // A group paired with itself is complete from one side.
        for (group, sums) in [i, j].into_iter().zip(sums).take(if i == j { 1 } else { 2 }) {
            ranks[group * group_len..].iter_mut().zip(sums).for_each(|(rank, sum)| *rank += sum);
        }
    }
    Ok(ranks.iter().map(|sum| sum / (scale * n as f64)).collect())
}

/// The sums of unit vectors to each of `targets` from `rows`, and back. Those back hold only if
/// the targets fill their lanes, as every group but the last does.
fn between(targets: &[f64], rows: &[f64], d: usize, control: &Control) -> Result<[Vec<f64>; 2]> {
    let (mut forth, mut back) = (vec![0.0; targets.len()], vec![0.0; rows.len()]);
    // So many rows at a time keep their sums in the first-level cache.
    let run = ROWS * (48 / d).max(1) * d;
    for (rows, back) in rows.chunks(run).zip(back.chunks_mut(run)) {
        control.check()?;
        let sums = [&mut forth[..], back];
        dispatch!(control.level(), simd => {
            let zero = f64x8::splat(simd, 0.0);
            match d {
                2 => sum_units(simd, targets, rows, sums, &mut [zero; 2], &mut [zero; 2]),
                3 => sum_units(simd, targets, rows, sums, &mut [zero; 3], &mut [zero; 3]),
                4 => sum_units(simd, targets, rows, sums, &mut [zero; 4], &mut [zero; 4]),
                5 => sum_units(simd, targets, rows, sums, &mut [zero; 5], &mut [zero; 5]),
                6 => sum_units(simd, targets, rows, sums, &mut [zero; 6], &mut [zero; 6]),
                _ => sum_units(simd, targets, rows, sums, &mut vec![zero; d], &mut vec![zero; d]),
            }
        });
    }
    Ok([forth, back])
}

/// `lanes` and `totals` are working space, one vector for each column.
#[inline(always)]
fn sum_units<S: Simd>(
    simd: S,
    targets: &[f64],
    rows: &[f64],
    [forth, back]: [&mut [f64]; 2],
    lanes: &mut [f64x8<S>],
    totals: &mut [f64x8<S>],
) {
    let (d, zero) = (lanes.len(), f64x8::splat(simd, 0.0));
    let mut returned = vec![zero; rows.len()];
    let whole = rows.len() - rows.len() % (ROWS * d);
    for (targets, forth) in targets.chunks(LANES * d).zip(forth.chunks_mut(LANES * d)) {
        for column in 0..d {
            lanes[column] =
                f64x8::from_fn(simd, |lane| *targets.get(lane * d + column).unwrap_or(&0.0));
            totals[column] = zero;
        }
        for at in (0..whole).step_by(ROWS * d) {
            let block = at..at + ROWS * d;
            add_units::<S, ROWS>(simd, &rows[block.clone()], lanes, totals, &mut returned[block]);
        }
        for at in (whole..rows.len()).step_by(d) {
            add_units::<S, 1>(simd, &rows[at..at + d], lanes, totals, &mut returned[at..at + d]);
        }
        for (column, total) in totals.iter().enumerate() {
            for (row, value) in forth.chunks_exact_mut(d).zip(total.to_array()) {
                row[column] += value;
            }
        }
    }
    for (sum, lanes) in back.iter_mut().zip(&returned) {
        *sum = lanes.to_array().iter().sum();
    }
}

/// Adds the unit vectors from `N` rows to the points in `lanes`, and their opposites to the rows.
#[inline(always)]
fn add_units<S: Simd, const N: usize>(
    simd: S,
    rows: &[f64],
    lanes: &[f64x8<S>],
    totals: &mut [f64x8<S>],
    returned: &mut [f64x8<S>],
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
            let unit = (lanes[column] - rows[row * d + column]) * inverse;
            *total += unit;
            returned[row * d + column] -= unit;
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
