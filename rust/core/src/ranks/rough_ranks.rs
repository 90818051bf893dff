//! Spatial ranks in single precision, for the steps of an iteration that need no more.

use fearless_simd::{dispatch, f32x8, prelude::*};

use super::spatial_ranks::by_groups;
use crate::{Control, Result};

const LANES: usize = 8;
/// Ctrl-C is looked for after about this many coordinates of pairs.
const WORK_PER_CHECK: usize = 1 << 20;

/// The mean unit vector to each point, to about six digits. Far outliers can make it NaN.
pub fn rough_mean_units(points: &[f64], d: usize, control: &Control) -> Result<Vec<f64>> {
    by_groups(points, d, 1.0, between, control)
}

/// The sums of unit vectors to each of `targets` from `rows`, and back.
fn between(targets: &[f64], rows: &[f64], d: usize, control: &Control) -> Result<[Vec<f64>; 2]> {
    let count = targets.len() / d;
    // Eight targets make a run of d vectors.
    let mut runs = vec![[0.0; LANES]; count.div_ceil(LANES) * d];
    for (run, targets) in runs.chunks_exact_mut(d).zip(targets.chunks(LANES * d)) {
        for (lane, target) in targets.chunks_exact(d).enumerate() {
            run.iter_mut().zip(target).for_each(|(lanes, &value)| lanes[lane] = value as f32);
        }
    }
    let (mut forth, mut back) = (vec![[0.0; LANES]; runs.len()], vec![0.0; rows.len()]);
    let len = (WORK_PER_CHECK / targets.len()).max(1) * d;
    for (rows, back) in rows.chunks(len).zip(back.chunks_mut(len)) {
        control.check()?;
        let sums = (&mut forth[..], back);
        dispatch!(control.level(), simd => {
            let zero = f32x8::splat(simd, 0.0);
            // A fixed width keeps the working space in registers.
            match d {
                2 => sum_units(simd, &runs, rows, sums, &mut [[zero; 2]; 2]),
                3 => sum_units(simd, &runs, rows, sums, &mut [[zero; 2]; 3]),
                4 => sum_units(simd, &runs, rows, sums, &mut [[zero; 2]; 4]),
                5 => sum_units(simd, &runs, rows, sums, &mut [[zero; 2]; 5]),
                6 => sum_units(simd, &runs, rows, sums, &mut [[zero; 2]; 6]),
                _ => sum_units(simd, &runs, rows, sums, &mut vec![[zero; 2]; d]),
            }
        });
    }
    let mut sums = Vec::with_capacity(targets.len());
    for target in 0..count {
        let run = &forth[target / LANES * d..][..d];
        sums.extend(run.iter().map(|lanes| f64::from(lanes[target % LANES])));
    }
    Ok([sums, back])
}

/// `space` holds, for each column, the row's value and its sums.
#[inline(always)]
fn sum_units<S: Simd>(
    simd: S,
    runs: &[[f32; LANES]],
    rows: &[f64],
    (forth, back): (&mut [[f32; LANES]], &mut [f64]),
    space: &mut [[f32x8<S>; 2]],
) {
    let (d, zero) = (space.len(), f32x8::splat(simd, 0.0));
    let mut inverses = vec![zero; runs.len() / d];
    for (row, back) in rows.chunks_exact(d).zip(back.chunks_exact_mut(d)) {
        for column in 0..d {
            space[column] = [f32x8::splat(simd, row[column] as f32), zero];
        }
        for (run, inverse) in runs.chunks_exact(d).zip(&mut inverses) {
            // Starting above zero keeps the root finite, so that duplicate points add nothing.
            let mut square = f32x8::splat(simd, f32::MIN_POSITIVE);
            for column in 0..d {
                let gap = f32x8::from_slice(simd, &run[column]) - space[column][0];
                square += gap * gap;
            }
            *inverse = f32x8::splat(simd, 1.0) / square.sqrt();
        }
        let with_sums = runs.chunks_exact(d).zip(forth.chunks_exact_mut(d));
        for ((run, forth), &inverse) in with_sums.zip(&inverses) {
            for (column, [value, total]) in space.iter_mut().enumerate() {
                let unit = (f32x8::from_slice(simd, &run[column]) - *value) * inverse;
                *total -= unit;
                forth[column] = (f32x8::from_slice(simd, &forth[column]) + unit).to_array();
            }
        }
        for column in 0..d {
            let [a, b, c, d, e, f, g, h] = space[column][1].to_array();
            back[column] = f64::from(((a + e) + (c + g)) + ((b + f) + (d + h)));
        }
    }
}
