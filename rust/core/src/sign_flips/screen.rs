//! Counts the extreme flips of one test without adding most of them up in full.
//!
//! The rough sums of `digits` come with a bound on their error. That settles every flip but the one
//! in a hundred or so that lands near the cutoff. Those are added up again as `sums` would add
//! them, to the last bit, so the count is the same with the screen and without.

use std::ops::RangeInclusive;

use fearless_simd::{Level, dispatch, f32x16, prelude::*};

use super::SignWords;
use super::digits::{Digits, GROUPS_PER_TILE, Nibbles, regroup, resample_at, shuffles_bytes};
use super::sums::{ByteTables, RUN, TILE, sum_by_tables, tables_of};
use crate::{Rough, Statistic, Sums};

/// Fewer subjects leave little to save. With more, the bound on the error grows too wide.
const SUBJECTS: RangeInclusive<usize> = 12..=1 << 15;
/// The tables take 40 bytes a score, and should stay in the cache.
const MOST_SCORES: usize = 1 << 18;
/// Fewer resamples do not repay making the tables.
const FEWEST_RESAMPLES: usize = 512;
/// Ties or an outlier can leave many flips in doubt. Past one in this many, the screen is given up.
const FLIPS_PER_DOUBT: usize = 4;
/// Resamples whose rough sums are weighed together, while they are in the cache.
const STRETCH: usize = 8 * RUN;

pub(super) struct Screen {
    tiles: usize,
    exact: Vec<Vec<ByteTables>>,
    rough: Vec<Digits>,
    errors: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Buffers {
    is_given_up: bool,
    /// Tiles by resamples.
    words: Vec<u64>,
    nibbles: Vec<[Nibbles; GROUPS_PER_TILE]>,
    /// Columns by the places of a stretch.
    rough: Vec<f32>,
    doubtful: Vec<usize>,
    /// Columns by doubtful resamples, and then the statistic of each.
    sums: Vec<f64>,
}

impl Screen {
    pub fn suits(n: usize, width: usize, resamples: usize, level: Level) -> bool {
        SUBJECTS.contains(&n)
            && (1..=MOST_SCORES / n).contains(&width)
            && resamples >= FEWEST_RESAMPLES
            && shuffles_bytes(level)
    }

    pub fn new(columns: &[Vec<f64>], level: Level) -> Option<Self> {
        let (mut exact, mut rough) = (Vec::new(), Vec::new());
        for scores in columns {
            let tables = dispatch!(level, _simd => tables_of(scores));
            rough.push(dispatch!(level, _simd => Digits::new(scores, &tables))?);
            exact.push(tables);
        }
        let errors = rough.iter().map(|digits| digits.error).collect();
        Some(Self { tiles: columns[0].len().div_ceil(TILE), exact, rough, errors })
    }

    /// The extreme flips of a batch, unless the screen is of no use for these data.
    pub fn count(
        &self,
        statistic: &dyn Statistic,
        flips: &SignWords,
        buffers: &mut Buffers,
        level: Level,
    ) -> Option<u64> {
        if buffers.is_given_up {
            return None;
        }
        let (resamples, cutoff) = (flips.resamples(), statistic.cutoff());
        let (padded, mut flips) = (resamples.next_multiple_of(RUN), flips.clone());
        buffers.words.resize(self.tiles * padded, 0);
        for words in buffers.words.chunks_mut(padded) {
            dispatch!(level, simd => flips.next_tile(simd, words));
        }

        buffers.doubtful.clear();
        let (mut extreme, mut margins) = (0, [0.0; STRETCH]);
        for first in (0..padded).step_by(STRETCH) {
            let margins = &mut margins[..STRETCH.min(padded - first)];
            dispatch!(level, simd => self.add_roughly(simd, first, margins.len(), buffers));
            let sums = Sums::new(&buffers.rough, STRETCH, margins.len());
            statistic.weigh(
                Rough { sums, errors: &self.errors },
                cutoff.least_evidence(),
                margins,
                level,
            );
            for place in resamples / RUN * RUN..first + margins.len() {
                if resample_at(place) >= resamples {
                    margins[place - first] = f32::NEG_INFINITY;
                }
            }
            extreme +=
                dispatch!(level, simd => sort_out(simd, margins, first, &mut buffers.doubtful));
        }
        buffers.is_given_up = buffers.doubtful.len() * FLIPS_PER_DOUBT > resamples;
        (!buffers.is_given_up).then(|| extreme + self.count_doubtful(statistic, buffers, level))
    }

    /// The rough sums of `len` resamples, from `first` on.
    #[inline(always)]
    fn add_roughly<S: Simd>(&self, simd: S, first: usize, len: usize, buffers: &mut Buffers) {
        let Buffers { words, nibbles, rough, .. } = buffers;
        nibbles.resize(self.tiles, Default::default());
        rough.resize(self.rough.len() * STRETCH, 0.0);
        let (runs, rough) = (words.as_chunks::<RUN>().0, rough.as_chunks_mut::<RUN>().0);
        let runs_per_tile = runs.len() / self.tiles;
        for run in 0..len / RUN {
            for (tile, nibbles) in nibbles.iter_mut().enumerate() {
                regroup(simd, &runs[tile * runs_per_tile + first / RUN + run], nibbles);
            }
            for (column, digits) in self.rough.iter().enumerate() {
                digits.add_up(
                    simd,
                    nibbles.as_flattened(),
                    &mut rough[column * STRETCH / RUN + run],
                );
            }
        }
    }

    fn count_doubtful(
        &self,
        statistic: &dyn Statistic,
        buffers: &mut Buffers,
        level: Level,
    ) -> u64 {
        let Buffers { words, doubtful, sums, .. } = buffers;
        let (doubts, padded) = (doubtful.len(), words.len() / self.tiles);
        sums.clear();
        for tables in &self.exact {
            let sum =
                |&resample: &usize| sum_by_tables(tables, |tile| words[tile * padded + resample]);
            sums.extend(doubtful.iter().map(sum));
        }
        sums.resize(sums.len() + doubts, 0.0);
        let (sums, values) = sums.split_at_mut(self.exact.len() * doubts);
        statistic.evaluate(Sums::new(sums, doubts, doubts), values, level);
        let cutoff = statistic.cutoff();
        values.iter().filter(|&&value| cutoff.holds(value)).count() as u64
    }
}

/// Counts the flips that are surely extreme, and lists those in doubt.
#[inline(always)]
fn sort_out<S: Simd>(simd: S, margins: &[f32], first: usize, doubtful: &mut Vec<usize>) -> u64 {
    let mut extreme = 0;
    for (start, margins) in (first..).step_by(64).zip(margins.chunks(64)) {
        let (mut above, mut below) = (0, 0);
        for (part, margins) in margins.chunks_exact(16).enumerate() {
            let margins = f32x16::from_slice(simd, margins);
            above |= margins.simd_gt(1.0).to_bitmask() << (16 * part);
            below |= margins.simd_lt(-1.0).to_bitmask() << (16 * part);
        }
        extreme += u64::from(above.count_ones());
        let mut doubts = !(above | below) & (u64::MAX >> (64 - margins.len()));
        while doubts != 0 {
            doubtful.push(resample_at(start + doubts.trailing_zeros() as usize));
            doubts &= doubts - 1;
        }
    }
    extreme
}
