//! Many arrangements that take their steps side by side.
//!
//! All are offered the same step, and each takes or leaves it by its own toss. Every array has the
//! arrangements along its fastest axis, so that a step is a few passes of vector arithmetic.

use std::sync::LazyLock;

use fearless_simd::{Level, dispatch};

use super::Chain;
use crate::exact::Region;
use crate::{Control, Cutoff, Result, Statistic, Stream, Sums};

pub(super) const MOST_MEMBERS: usize = 256;
const TOSSES: usize = 1 << 16;
const STEPS_BETWEEN_CHECKS: usize = 256;

/// A step is taken if the pull times the rise in height exceeds a toss. By Metropolis's rule the
/// toss is the logarithm of a uniform variable.
static METROPOLIS: LazyLock<Vec<f32>> = LazyLock::new(|| tosses(f64::ln));
/// With only two choices that rule would mostly swing back and forth. Barker's draws afresh.
static BARKER: LazyLock<Vec<f32>> = LazyLock::new(|| tosses(|u| (u / (1.0 - u)).ln()));

/// Evenly spaced quantiles in a fixed random order, and the first ones again. A stretch from a
/// random start gives every member a toss, at no cost for each.
fn tosses(quantile: fn(f64) -> f64) -> Vec<f32> {
    let toss = |k: usize| quantile((k as f64 + 0.5) / TOSSES as f64) as f32;
    let mut tosses: Vec<f32> = (0..TOSSES).map(toss).collect();
    Stream::new(0, 0, 0).shuffle(&mut tosses);
    tosses.extend_from_within(..MOST_MEMBERS);
    tosses
}

/// A statistic as a landscape to climb: one that is level from the edge of the extreme region on.
#[derive(Clone, Copy)]
pub(super) struct Hill<'a> {
    statistic: &'a dyn Statistic,
    cutoff: Cutoff,
    /// How many square roots make the evidence about as light-tailed as a normal variable.
    roots: u8,
    top: f64,
}

impl<'a> Hill<'a> {
    pub fn new(statistic: &'a dyn Statistic) -> Self {
        let roots = match statistic.region() {
            Some(Region::Line(_)) => 0,
            Some(_) => 1,
            // A studentised form can have far heavier tails than a squared length.
            None => 2,
        };
        let cutoff = statistic.cutoff();
        let top = (0..roots).fold(cutoff.least_evidence(), |top, _| top.max(0.0).sqrt());
        Self { statistic, cutoff, roots, top }
    }

    /// Writes how far each arrangement is below the top, as a height of at most zero.
    #[inline(always)]
    fn heights(&self, sums: &[f64], out: &mut [f64], level: Level) {
        self.statistic.evaluate(Sums::new(sums, out.len(), out.len()), out, level);
        let Self { cutoff, top, .. } = *self;
        let root = |value: f64| if value > 0.0 { value } else { 0.0 }.sqrt();
        let below = |value: f64| if value < top { value - top } else { 0.0 };
        if !matches!(cutoff, Cutoff::AtLeast(_)) {
            for value in out.iter_mut() {
                *value = cutoff.evidence(*value);
            }
        }
        match self.roots {
            0 => out.iter_mut().for_each(|value| *value = below(*value)),
            1 => out.iter_mut().for_each(|value| *value = below(root(*value))),
            _ => out.iter_mut().for_each(|value| *value = below(root(root(*value)))),
        }
    }
}

pub(super) struct Population<'a> {
    chain: &'a Chain,
    hill: Hill<'a>,
    /// The weights of each row's label: rows by weights by members.
    held: Vec<f64>,
    /// Sums by members.
    sums: Vec<f64>,
    pub heights: Vec<f64>,
    /// The same two after the step on offer.
    offered_sums: Vec<f64>,
    offered_heights: Vec<f64>,
    /// The change in one weight of the stepping row.
    changes: Vec<f64>,
    /// Which sums the step on offer moves, and which members take it, as masks.
    moved: Vec<bool>,
    taken: Vec<u64>,
}

impl<'a> Population<'a> {
    /// Uniformly random arrangements.
    pub fn new(
        chain: &'a Chain,
        hill: Hill<'a>,
        members: usize,
        stream: &mut Stream,
        control: &Control,
    ) -> Result<Self> {
        let mut held = vec![0.0; chain.held() * members];
        for member in 0..members {
            control.check()?;
            let weights = chain.random_labels(stream).into_iter().flat_map(|l| chain.weights_of(l));
            held[member..]
                .iter_mut()
                .step_by(members)
                .zip(weights)
                .for_each(|(to, from)| *to = *from);
        }
        let (each, sums) = (vec![0.0; members], vec![0.0; chain.width() * members]);
        let mut population = Self {
            chain,
            hill,
            held,
            offered_sums: sums.clone(),
            sums,
            heights: each.clone(),
            offered_heights: each.clone(),
            changes: each,
            moved: vec![false; chain.width()],
            taken: vec![0; members],
        };
        population.add_up(control.level());
        hill.heights(&population.sums, &mut population.heights, control.level());
        Ok(population)
    }

    fn members(&self) -> usize {
        self.heights.len()
    }

    /// Works out the sums from the labels, without the rounding errors that steps have left.
    fn add_up(&mut self, level: Level) {
        let (chain, members) = (self.chain, self.members());
        for (sums, &offset) in self.sums.chunks_mut(members).zip(&chain.offset) {
            sums.fill(offset);
        }
        dispatch!(level, _simd => {
            for (index, sizes) in self.held.chunks(members).enumerate() {
                for &(sum, by) in chain.effect(index / chain.rows.m, index % chain.rows.m) {
                    add_times(&mut self.sums[sum * members..], by, sizes);
                }
            }
        });
    }

    /// The share of the members that are extreme by the test's own rule for ties.
    pub fn extreme_share(&mut self, level: Level) -> f64 {
        self.add_up(level);
        let (members, Hill { statistic, cutoff, .. }) = (self.members(), self.hill);
        let values = &mut self.offered_heights;
        statistic.evaluate(Sums::new(&self.sums, members, members), values, level);
        values.iter().filter(|&&value| cutoff.holds(value)).count() as f64 / members as f64
    }

    /// Replaces the members by copies of them, in proportion to `weights` (systematic resampling).
    pub fn resample(&mut self, weights: &[f64], stream: &mut Stream) {
        let members = self.members();
        let spacing = weights.iter().sum::<f64>() / members as f64;
        let mut reach = -spacing * stream.uniform();
        let mut parents = Vec::with_capacity(members + 1);
        for (member, weight) in weights.iter().enumerate() {
            reach += weight;
            while parents.len() as f64 * spacing < reach {
                parents.push(member);
            }
        }
        // Rounding can leave one too many or too few.
        parents.resize(members, parents[parents.len() - 1]);
        // A parent keeps its place, and further copies take those of members without any.
        let mut is_parent = vec![false; members];
        for &parent in &parents {
            is_parent[parent] = true;
        }
        let vacant = (0..members).filter(|&member| !is_parent[member]);
        let further = parents.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]);
        let copies: Vec<(usize, usize)> = further.zip(vacant).collect();
        copy_members(&mut self.held, members, &copies);
        copy_members(&mut self.sums, members, &copies);
        copy_members(&mut self.heights, members, &copies);
    }

    /// Offers each row a step. The law proportional to exp(`pull` times height) stays as it is.
    pub fn sweep(&mut self, pull: f64, stream: &mut Stream, control: &Control) -> Result<()> {
        let tosses = if self.chain.has_pairs() { &*BARKER } else { &*METROPOLIS };
        let (level, mut steps) = (control.level(), Vec::new());
        self.chain.sweep(stream, &mut steps);
        for steps in steps.chunks(STEPS_BETWEEN_CHECKS) {
            control.check()?;
            dispatch!(level, _simd => {
                for &(row, partner) in steps {
                    if self.offer(row, partner) {
                        self.hill.heights(&self.offered_sums, &mut self.offered_heights, level);
                        self.decide(pull, &tosses[stream.below(TOSSES)..]);
                        self.relabel(row, partner);
                    }
                }
            });
        }
        Ok(())
    }

    /// Works out the sums after a step. False if the step would change nothing.
    #[inline(always)]
    fn offer(&mut self, row: usize, partner: Option<usize>) -> bool {
        let (chain, members) = (self.chain, self.members());
        self.moved.fill(false);
        for weight in 0..chain.rows.m {
            let held =
                |row: usize| &self.held[(row * chain.rows.m + weight) * members..][..members];
            let (gains, changes) = (chain.effect(row, weight), self.changes.iter_mut());
            let loses = partner.map_or(&[][..], |partner| chain.effect(partner, weight));
            if gains == loses {
                continue;
            }
            match partner {
                None => changes.zip(held(row)).for_each(|(change, own)| *change = -2.0 * own),
                Some(partner) => {
                    let pairs = held(row).iter().zip(held(partner));
                    changes.zip(pairs).for_each(|(change, (own, other))| *change = other - own);
                }
            }
            for (sum, by) in difference(gains, loses) {
                let offered = &mut self.offered_sums[sum * members..][..members];
                if std::mem::replace(&mut self.moved[sum], true) {
                    add_times(offered, by, &self.changes);
                } else {
                    let terms = self.sums[sum * members..].iter().zip(&self.changes);
                    offered.iter_mut().zip(terms).for_each(|(to, (from, c))| *to = from + by * c);
                }
            }
        }
        for sum in (0..chain.width()).filter(|&sum| !self.moved[sum]) {
            let range = sum * members..(sum + 1) * members;
            self.offered_sums[range.clone()].copy_from_slice(&self.sums[range]);
        }
        self.moved.contains(&true)
    }

    #[inline(always)]
    fn decide(&mut self, pull: f64, tosses: &[f32]) {
        let members = self.members();
        let rises = self.offered_heights.iter().zip(&self.heights).map(|(to, from)| to - from);
        for ((taken, rise), &toss) in self.taken.iter_mut().zip(rises).zip(tosses) {
            *taken = u64::from(pull * rise > f64::from(toss)).wrapping_neg();
        }
        keep_taken(&mut self.heights, &self.offered_heights, &self.taken);
        for (sums, offered) in self.sums.chunks_mut(members).zip(self.offered_sums.chunks(members))
        {
            keep_taken(sums, offered, &self.taken);
        }
    }

    #[inline(always)]
    fn relabel(&mut self, row: usize, partner: Option<usize>) {
        const SIGN_BIT: u64 = 1 << 63;
        let (members, m) = (self.members(), self.chain.rows.m);
        let range = |row: usize| row * m * members..(row + 1) * m * members;
        let Some(partner) = partner else {
            let signs = self.held[range(row)].iter_mut().zip(&self.taken);
            return signs.for_each(|(sign, taken)| toggle(sign, SIGN_BIT & taken));
        };
        let rows = self.held.get_disjoint_mut([range(row), range(partner)]);
        let [own, other] = rows.expect("a row is not its own partner");
        for (own, other) in own.chunks_mut(members).zip(other.chunks_mut(members)) {
            for ((own, other), taken) in own.iter_mut().zip(other).zip(&self.taken) {
                let differing = (own.to_bits() ^ other.to_bits()) & taken;
                toggle(own, differing);
                toggle(other, differing);
            }
        }
    }
}

/// One effect less another. Both are in ascending order of their sums.
#[inline(always)]
fn difference<'e>(
    mut gains: &'e [(usize, f64)],
    mut loses: &'e [(usize, f64)],
) -> impl Iterator<Item = (usize, f64)> {
    std::iter::from_fn(move || {
        let sum = gains.first().into_iter().chain(loses.first()).map(|entry| entry.0).min()?;
        let take = |effect: &mut &[(usize, f64)]| match effect.first() {
            Some(&(own, by)) if own == sum => {
                *effect = &effect[1..];
                by
            }
            _ => 0.0,
        };
        Some((sum, take(&mut gains) - take(&mut loses)))
    })
}

#[inline(always)]
fn add_times(sums: &mut [f64], by: f64, sizes: &[f64]) {
    sums.iter_mut().zip(sizes).for_each(|(sum, size)| *sum += by * size);
}

/// By masks: a branch on a toss would be mispredicted half the time.
#[inline(always)]
fn keep_taken(values: &mut [f64], offered: &[f64], taken: &[u64]) {
    for ((value, offered), taken) in values.iter_mut().zip(offered).zip(taken) {
        toggle(value, (value.to_bits() ^ offered.to_bits()) & taken);
    }
}

#[inline(always)]
fn toggle(value: &mut f64, bits: u64) {
    *value = f64::from_bits(value.to_bits() ^ bits);
}

fn copy_members(values: &mut [f64], members: usize, copies: &[(usize, usize)]) {
    for line in values.chunks_mut(members) {
        for &(from, to) in copies {
            line[to] = line[from];
        }
    }
}
