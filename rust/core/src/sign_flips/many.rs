//! Counts many statistics on shared flips without adding most of their sums up in full.
//!
//! The rough sums of `block` settle nearly every pair of a statistic and a flip. A pair is added up
//! again, to the same bits as `sums` gives, in two cases. It may be so near the statistic's own
//! bound that the rough sum cannot tell. Or it may lift the flip's running maximum past some
//! statistic's bound; a lesser rise changes no count, and so goes unrecorded.

use std::ops::RangeInclusive;

use fearless_simd::{Level, dispatch};

use super::block::{Block, Buffers, LANES, PASS, Resamples, Row};
use super::sums::{RUN, TILE, sum_by_scores};
use super::{Flips, SignWords};
use crate::exact::Region;
use crate::step_down::{Count, Placed};
use crate::ties::{SPARE_STEP, mass, sum_slack};
use crate::{Control, Cutoff, Result, Statistic, Sums};

/// With more subjects, 16 bits leave too many sums in doubt.
const SUBJECTS: RangeInclusive<usize> = 1..=1024;
/// The first block is always added up in full.
const FEWEST_STATISTICS: usize = 4 * LANES;
const WORK_PER_SCORE: f64 = 4.0;

/// Converts between evidence and the whole numbers of a block.
#[derive(Clone, Copy)]
struct Scale {
    /// Each statistic has two lanes, and the rough evidence is the sum of their squares.
    in_pairs: bool,
    /// The evidence is a squared length.
    is_squared: bool,
    per_unit: f64,
    /// The most steps by which a rough sum, or the length of a pair, is off.
    error: f64,
}

impl Scale {
    fn lanes(self) -> usize {
        1 + usize::from(self.in_pairs)
    }

    fn steps(self, evidence: f64) -> f64 {
        self.per_unit * if self.is_squared { evidence.max(0.0).sqrt() } else { evidence }
    }

    /// What a lane exceeds if it is above `steps`: once in 32 bits, or twice in 16.
    fn threshold(self, steps: f64) -> i32 {
        match (self.in_pairs, steps < 0.0) {
            (true, true) => -1,
            (true, false) => (steps * steps) as i32,
            (false, _) => {
                let rounded_down =
                    f64::from(steps as i16) - f64::from(f64::from(steps as i16) > steps);
                (u32::from(rounded_down as i16 as u16) * 0x1_0001) as i32
            }
        }
    }
}

pub(super) struct Many<'a, S> {
    group: &'a Flips<'a>,
    statistics: Vec<Placed<'a, S>>,
    scale: Scale,
    blocks: Vec<Block>,
    /// All the statistics' bounds in ascending order, and each statistic's first place among them.
    ladder: Vec<f64>,
    rungs: Vec<usize>,
}

impl<'a, S: Statistic> Many<'a, S> {
    /// `statistics` are in ascending order of their observed evidence.
    pub fn new(
        group: &'a Flips<'a>,
        statistics: &[Placed<'a, S>],
        control: &Control,
    ) -> Result<Option<Self>> {
        let Some(scale) = scale_of(group, statistics) else { return Ok(None) };
        let parts: Vec<_> = statistics.chunks(LANES / scale.lanes()).collect();
        let cost = (LANES * group.n) as f64 * WORK_PER_SCORE;
        let blocks = control.map(parts.len(), cost, |part, control| {
            Ok(block_of(group, parts[part], scale, control.level()))
        })?;
        let bounds = statistics.iter().map(|placed| placed.0.cutoff().least_evidence());
        let mut ladder: Vec<f64> = bounds.clone().collect();
        ladder.sort_by(f64::total_cmp);
        let rungs = bounds.map(|bound| ladder.partition_point(|&rung| rung < bound)).collect();
        Ok(Some(Self { group, statistics: statistics.to_vec(), scale, blocks, ladder, rungs }))
    }

    /// Adds some batches to the counts. They hold fewer than 2^15 resamples in all.
    pub fn count(
        &self,
        batches: Vec<SignWords>,
        counts: &mut [Count],
        control: &Control,
    ) -> Result<()> {
        let (level, lanes) = (control.level(), self.scale.lanes());
        let words = by_passes(batches, self.group.n, level);
        let len = words.len() / self.group.n.div_ceil(PASS);
        let mut resamples = Resamples { words, gates: vec![self.gate(0); len] };
        let mut maxima = Maxima::new(len, self.ladder.len());
        let (mut buffers, mut wanted) = (Buffers::new(), vec![Vec::new(); LANES]);
        let mut full = Vec::new();
        for (number, block) in self.blocks.iter().enumerate() {
            if number.is_multiple_of(LANES) {
                control.check()?;
            }
            let extreme = if self.scale.in_pairs {
                dispatch!(level, simd => block.sift::<_, true>(simd, &resamples, &mut buffers))
            } else {
                dispatch!(level, simd => block.sift::<_, false>(simd, &resamples, &mut buffers))
            };
            wanted.iter_mut().for_each(Vec::clear);
            for picked in &buffers.picked {
                let mut left = picked.lanes & if self.scale.in_pairs { 0x5555 } else { u16::MAX };
                while left != 0 {
                    let lane = left.trailing_zeros();
                    wanted[lane as usize].push((picked.resample, picked.doubts >> lane & 1 == 1));
                    left &= left - 1;
                }
            }
            let first = number * LANES / lanes;
            for (lane, index) in (0..LANES).step_by(lanes).zip(first..self.statistics.len()) {
                let values = self.in_full(index, &wanted[lane], &resamples, &mut full, level);
                let (cutoff, count) = (self.statistics[index].0.cutoff(), &mut counts[index]);
                count.own += extreme[lane] as u64;
                for (&(resample, is_in_doubt), &value) in wanted[lane].iter().zip(values) {
                    count.own += u64::from(is_in_doubt && cutoff.holds(value));
                    if let Some(height) =
                        maxima.raise(resample, cutoff.evidence(value), &self.ladder)
                    {
                        resamples.gates[resample] = self.gate(height);
                    }
                }
                count.step_down += maxima.above(self.rungs[index]);
            }
        }
        Ok(())
    }

    /// The gate of a resample whose maximum has reached `height` rungs.
    fn gate(&self, height: usize) -> i32 {
        let next = self.ladder.get(height).copied().unwrap_or(f64::INFINITY);
        self.scale.threshold(self.scale.steps(next) - self.scale.error)
    }

    /// One statistic of the `wanted` resamples.
    fn in_full<'b>(
        &self,
        index: usize,
        wanted: &[(usize, bool)],
        Resamples { words, gates }: &Resamples,
        buffer: &'b mut Vec<f64>,
        level: Level,
    ) -> &'b [f64] {
        let (statistic, first) = self.statistics[index];
        buffer.clear();
        for scores in &self.group.columns[first..first + statistic.width()] {
            buffer.extend(wanted.iter().map(|&(resample, _)| {
                sum_by_scores(scores, |byte| {
                    (words[byte / (PASS / 8) * gates.len() + resample] >> (byte % (PASS / 8) * 8))
                        as u8
                })
            }));
        }
        buffer.resize(buffer.len() + wanted.len(), 0.0);
        let (sums, values) = buffer.split_at_mut(statistic.width() * wanted.len());
        statistic.evaluate(Sums::new(sums, wanted.len(), wanted.len()), values, level);
        values
    }
}

/// None unless all the statistics are squared lengths of one or two sums, or all are single sums.
fn scale_of<S: Statistic>(group: &Flips, statistics: &[Placed<S>]) -> Option<Scale> {
    if !SUBJECTS.contains(&group.n) || statistics.len() < FEWEST_STATISTICS {
        return None;
    }
    let regions = || statistics.iter().map(|placed| placed.0.region());
    let is_squared = regions().all(|region| matches!(region, Some(Region::Beyond(_))));
    let is_linear = regions().all(|region| matches!(region, Some(Region::Line(_))));
    let width = statistics.iter().map(|placed| placed.0.width()).max()?;
    let tables = group.n.div_ceil(4) as f64;
    let most = group.columns.iter().map(|column| mass(column)).fold(0.0, f64::max);
    let per_unit = (f64::from(i16::MAX) - tables) / most;
    let error = (tables / 2.0 + SPARE_STEP) * (width as f64).sqrt();
    ((is_squared || is_linear)
        && width <= 2
        && per_unit.is_normal()
        && cfg!(target_endian = "little"))
    .then_some(Scale { in_pairs: width == 2, is_squared, per_unit, error })
}

fn block_of<S: Statistic>(group: &Flips, part: &[Placed<S>], scale: Scale, level: Level) -> Block {
    let mut scores = vec![[0.0; LANES]; group.n];
    let (mut mirror, mut perhaps, mut surely) = (Row::default(), Row::default(), Row::default());
    // The lanes without a statistic hold zeros, which are below these.
    (perhaps.0, surely.0) = ([i16::MAX; LANES], [i16::MAX; LANES]);
    for (lane, &(statistic, first)) in (0..).step_by(scale.lanes()).zip(part) {
        let (cutoff, columns) = (statistic.cutoff(), &group.columns[first..][..statistic.width()]);
        let factor = cutoff.evidence(1.0) * scale.per_unit;
        for (lane, column) in (lane..).zip(columns) {
            scores.iter_mut().zip(column).for_each(|(row, score)| row[lane] = factor * score);
        }
        let has_sign = !scale.is_squared && !matches!(cutoff, Cutoff::Outside(_));
        mirror.0[lane] = if has_sign { 1 } else { -1 };
        let (bound, steps) = (cutoff.least_evidence(), scale.steps(cutoff.least_evidence()));
        let between = match columns {
            _ if bound <= 0.0 && (!has_sign || columns.is_empty()) => Some(-1.0),
            [column] if !scale.in_pairs => gap_below(column, steps, scale),
            _ => None,
        };
        for (row, side) in [(&mut perhaps, -1.0), (&mut surely, 1.0)] {
            let threshold = scale.threshold(between.unwrap_or(steps + side * scale.error));
            for half in 0..scale.lanes() {
                row.0[lane + half] = (threshold >> (16 * half)) as i16;
            }
        }
    }
    let mut block = dispatch!(level, _simd => Block::new(&scores));
    (block.mirror, block.perhaps, block.surely) = (mirror, perhaps, surely);
    block
}

/// Rounded data tie often, and every tie would be in doubt. But their sums are whole multiples of
/// some grain. If that is coarse enough, this is a number of steps that parts the rough sums of the
/// multiples below the bound from those of the others, and nothing is in doubt.
fn gap_below(scores: &[f64], bound: f64, Scale { per_unit, error, .. }: Scale) -> Option<f64> {
    let (finest, mut grain) = (2.0 * (error + 1.0) / per_unit, 0.0);
    let rest = |value: f64, of: f64| (value - f64::from((value / of + 0.5) as i32) * of).abs();
    // Euclid's algorithm. What it finds is only a guess, which `misfit` then measures.
    for score in scores {
        let mut other = score.abs();
        while other * per_unit > SPARE_STEP {
            if other < finest {
                return None;
            }
            (grain, other) = (other, rest(grain, other));
        }
    }
    let grains = |score: &f64| f64::from((score.abs() / grain + 0.5) as i32);
    let grain = mass(scores) / scores.iter().map(grains).sum::<f64>();
    let misfit: f64 = scores.iter().map(|score| rest(score.abs(), grain)).sum();
    // Half the allowance for ties: more than the full sum and these few steps can round.
    let doubt = (misfit + sum_slack(scores.len(), mass(scores)) / 2.0) * per_unit;
    let grain = grain * per_unit;
    let least_extreme = (bound / grain).ceil() * grain;
    let is_clear = least_extreme - doubt >= bound && least_extreme - grain + doubt < bound;
    (is_clear && doubt < SPARE_STEP).then_some(least_extreme - grain / 2.0)
}

/// The flips of all the batches, as words by pass and resample.
fn by_passes(batches: Vec<SignWords>, n: usize, level: Level) -> Vec<u32> {
    let mut passes = vec![Vec::new(); n.div_ceil(PASS)];
    for mut flips in batches {
        let resamples = flips.resamples();
        let mut words = vec![0; resamples.next_multiple_of(RUN)];
        for (pass, all) in passes.iter_mut().enumerate() {
            let first = pass * PASS;
            if first.is_multiple_of(TILE) {
                dispatch!(level, simd => flips.next_tile(simd, &mut words));
            }
            // Bits beyond the last subject would only spread the look-ups over more of the cache.
            let subjects = u32::MAX >> (PASS - (n - first).min(PASS));
            all.extend(
                words[..resamples].iter().map(|word| (word >> (first % TILE)) as u32 & subjects),
            );
        }
    }
    passes.concat()
}

/// The resamples' running maxima, each as its height: the number of rungs that it has reached.
struct Maxima {
    heights: Vec<usize>,
    /// The resamples at each height.
    tally: Vec<u16>,
    /// `higher` resamples are above the height `mark`.
    mark: usize,
    higher: u64,
}

impl Maxima {
    fn new(resamples: usize, rungs: usize) -> Self {
        let mut tally = vec![0; rungs + 1];
        tally[0] = resamples as u16;
        Self { heights: vec![0; resamples], tally, mark: 0, higher: 0 }
    }

    /// The resample's new height, if `evidence` lifts it.
    fn raise(&mut self, resample: usize, evidence: f64, ladder: &[f64]) -> Option<usize> {
        let old = self.heights[resample];
        ladder.get(old).filter(|&&next| evidence >= next)?;
        let new = old + ladder[old..].partition_point(|&rung| rung <= evidence);
        self.heights[resample] = new;
        self.tally[old] -= 1;
        self.tally[new] += 1;
        self.higher += u64::from(old <= self.mark && self.mark < new);
        Some(new)
    }

    /// The resamples that have reached this rung, which is seldom far from the last one asked for.
    fn above(&mut self, rung: usize) -> u64 {
        while self.mark < rung {
            self.mark += 1;
            self.higher -= u64::from(self.tally[self.mark]);
        }
        while self.mark > rung {
            self.higher += u64::from(self.tally[self.mark]);
            self.mark -= 1;
        }
        self.higher
    }
}
