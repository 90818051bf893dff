//! Random assignments to a few groups, dealt subject by subject in eight lanes.
//!
//! Each subject takes one of the places still open, all equally likely. Nothing moves in memory,
//! so on wide vectors this outruns a shuffle.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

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

/// `totals[g]` holds the open places and the two sums of groups 0 to g. The last group takes the rest.
#[inline(always)]
fn deal<S: Simd, const SUMMED: usize>(
    simd: S,
    scores: &[[f64; 2]],
    sizes: &[usize],
    stream: &mut WideStream,
) -> [f64; LANES] {
    let mut totals = [[[0.0; LANES]; 3]; SUMMED];
    for (group, [open, ..]) in totals.iter_mut().enumerate() {
        open.fill(sizes[..=group].iter().sum::<usize>() as f64);
    }
    let mut words = [[0; LANES]; RUN];
    for (dealt, run) in (0..).step_by(RUN).zip(scores.chunks(RUN)) {
        stream.fill(simd, words[..run.len()].as_flattened_mut());
        // One register's lanes at a time, or the totals would not all fit in registers.
        for lane in (0..LANES).step_by(S::f64s::LEN) {
            deal_run(simd, run, scores.len() - dealt, &words, lane, &mut totals);
        }
    }
    let zero = f64x8::splat(simd, 0.0);
    let (mut statistics, mut before) = (zero, [zero; 2]);
    for (group, &size) in sizes.iter().enumerate() {
        // The scores are centred, so the total over all groups is zero.
        let mut so_far = [zero; 2];
        if let Some([_, first, second]) = totals.get(group) {
            so_far = [f64x8::from_slice(simd, first), f64x8::from_slice(simd, second)];
        }
        let (a, b) = (so_far[0] - before[0], so_far[1] - before[1]);
        statistics += (a * a + b * b) / size as f64;
        before = so_far;
    }
    statistics.to_array()
}

/// Deals a run of subjects to `places` open places, in the lanes from `lane` on.
#[inline(always)]
fn deal_run<S: Simd, const SUMMED: usize>(
    simd: S,
    scores: &[[f64; 2]],
    places: usize,
    words: &[[u64; LANES]; RUN],
    lane: usize,
    totals: &mut [[[f64; LANES]; 3]; SUMMED],
) {
    let (zero, lanes) = (S::f64s::splat(simd, 0.0), lane..lane + S::f64s::LEN);
    let mut held = [[zero; 3]; SUMMED];
    for (held, totals) in held.as_flattened_mut().iter_mut().zip(totals.as_flattened()) {
        *held = S::f64s::from_slice(simd, &totals[lanes.clone()]);
    }
    let mut places = zero + places as f64;
    for (words, &[first, second]) in words.iter().zip(scores) {
        // 52 random bits under the exponent of 1 are uniform between 1 and 2.
        let bits = (S::u64s::from_slice(simd, &words[lanes.clone()]) >> 12_u32) | 1_f64.to_bits();
        let place = (bits.bitcast::<S::f64s>() - 1.0) * places;
        places -= 1.0;
        let steps = [
            S::f64s::splat(simd, 1.0),
            S::f64s::splat(simd, -first),
            S::f64s::splat(simd, -second),
        ];
        for held in &mut held {
            let taken = place.simd_lt(held[0]);
            // Taking away zero changes no bit, and masking a step is cheaper than choosing a total.
            for (total, step) in held.iter_mut().zip(steps) {
                *total -= taken.select(step, zero);
            }
        }
    }
    for (held, totals) in held.as_flattened().iter().zip(totals.as_flattened_mut()) {
        held.store_slice(&mut totals[lanes.clone()]);
    }
}
