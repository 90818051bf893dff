//! Random assignments to a few groups, dealt subject by subject in eight lanes.
//!
//! Each subject takes one of the places still open, all equally likely. Nothing moves in memory,
//! so on wide vectors this outruns a shuffle.

use fearless_simd::{Level, dispatch, f64x8, prelude::*, u64x8};

use super::{Design, Rows};
use crate::Stream;
use crate::stream::WideStream;

const LANES: usize = 8;
/// Subjects whose random words are drawn together.
const RUN: usize = 64;

/// A shuffle skips the largest group, and wins when that holds most subjects.
pub(super) fn suits(design: &Design) -> bool {
    design.is_one_way()
        && (2..=4).contains(&design.sizes.len())
        && 3 * design.summed_slots() >= design.n()
}

/// Adds the statistic of a random assignment to each of `out`.
pub(super) fn sample(rows: &Rows, stream: &mut Stream, out: &mut [f64], level: Level) {
    let stream = stream.widen();
    for first in (0..rows.rank).step_by(2) {
        let pair = |i| [0, 1].map(|c| *rows.scores(i).get(first + c).unwrap_or(&0.0));
        let scores: Vec<_> = (0..rows.design.n()).map(pair).collect();
        // Each pair of responses meets the same assignments.
        let (stream, sizes) = (&mut stream.clone(), &rows.design.sizes[..]);
        for out in out.chunks_mut(LANES) {
            let statistics = dispatch!(level, simd => match sizes.len() {
                2 => deal::<_, 1>(simd, &scores, sizes, stream),
                3 => deal::<_, 2>(simd, &scores, sizes, stream),
                _ => deal::<_, 3>(simd, &scores, sizes, stream),
            });
            out.iter_mut().zip(statistics).for_each(|(total, statistic)| *total += statistic);
        }
    }
}

/// `open[g]` and `sums[g]` are running totals over groups 0 to g. The last group takes the rest.
#[inline(always)]
fn deal<S: Simd, const SUMMED: usize>(
    simd: S,
    scores: &[[f64; 2]],
    sizes: &[usize],
    stream: &mut WideStream,
) -> [f64; LANES] {
    let zero = f64x8::splat(simd, 0.0);
    let (mut open, mut sums) = ([zero; SUMMED], [[zero; 2]; SUMMED]);
    for (group, open) in open.iter_mut().enumerate() {
        *open += sizes[..=group].iter().sum::<usize>() as f64;
    }
    let mut places = zero + scores.len() as f64;
    let mut words = [[0; LANES]; RUN];
    for scores in scores.chunks(RUN) {
        stream.fill(simd, words[..scores.len()].as_flattened_mut());
        for (subject, &[first, second]) in scores.iter().enumerate() {
            // 52 random bits under the exponent of 1 are uniform between 1 and 2.
            let bits = (u64x8::from_slice(simd, &words[subject]) >> 12) | 1_f64.to_bits();
            let place = (bits.bitcast::<f64x8<S>>() - 1.0) * places;
            places -= 1.0;
            for group in 0..SUMMED {
                let (taken, [a, b]) = (place.simd_lt(open[group]), sums[group]);
                open[group] = taken.select(open[group] - 1.0, open[group]);
                sums[group] = [taken.select(a + first, a), taken.select(b + second, b)];
            }
        }
    }
    let (mut statistics, mut before) = (zero, [zero; 2]);
    for (group, &size) in sizes.iter().enumerate() {
        // The scores are centred, so the total over all groups is zero.
        let so_far = if group < SUMMED { sums[group] } else { [zero; 2] };
        let (a, b) = (so_far[0] - before[0], so_far[1] - before[1]);
        statistics += (a * a + b * b) / size as f64;
        before = so_far;
    }
    statistics.to_array()
}
