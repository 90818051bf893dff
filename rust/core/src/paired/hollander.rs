//! Hollander's (1971) test of bivariate symmetry, in O(n log n) a flip.
//!
//! With a the smaller and b the larger of each pair, subject j's term is the signed count of the
//! pairs with `a <= a_j` and `a_j < b <= b_j`. Pairs enter a Fenwick tree over b in the order of a,
//! for sixteen flips at a time. The statistic here is the sum of squared terms, not yet over n^2.

use fearless_simd::dispatch;

use super::rank_scores::{covering, prefix};
use crate::midranks::{ascending_order, midranks};
use crate::sign_flips::{SignWords, group_size, half_group_size};
use crate::{Control, Cutoff, Draws, Experiment, Result, Shortcut};

const LANES: usize = 16;

/// A pair whose two values differ.
#[derive(Clone, Copy)]
struct Pair {
    /// Its bit in the flips.
    subject: usize,
    sign: i32,
    smaller: f64,
    /// How many pairs have a larger value of at most this pair's smaller one, and larger one.
    places: [usize; 2],
}

pub struct Hollander {
    subjects: usize,
    pairs: Vec<Pair>,
    observed: f64,
}

#[derive(Default)]
pub struct Scratch {
    words: Vec<u64>,
    tree: Vec<[i32; LANES]>,
}

impl Hollander {
    /// `values` holds x, y, x, y and so on.
    pub fn new(values: &[f64], control: &Control) -> Result<Self> {
        let ranks = midranks(values);
        control.check()?;
        let ranks: &[[f64; 2]] = ranks.as_chunks().0;
        // Twice a mid-rank is a whole number, so a running count replaces a search.
        let mut larger_up_to = vec![0_usize; 2 * values.len() + 1];
        for [x, y] in ranks.iter().filter(|[x, y]| x != y) {
            larger_up_to[(2.0 * x.max(*y)) as usize] += 1;
        }
        for place in 1..larger_up_to.len() {
            larger_up_to[place] += larger_up_to[place - 1];
        }
        let smaller: Vec<f64> = ranks.iter().map(|[x, y]| x.min(*y)).collect();
        let pair = |subject: usize| {
            let [x, y] = ranks[subject];
            let places = [x.min(y), x.max(y)].map(|rank| larger_up_to[(2.0 * rank) as usize]);
            let sign = if y > x { 1 } else { -1 };
            (x != y).then_some(Pair { subject, sign, smaller: x.min(y), places })
        };
        let pairs = ascending_order(&smaller).into_iter().filter_map(pair).collect();
        let mut test = Self { subjects: ranks.len(), pairs, observed: 0.0 };
        let mut observed = [0.0];
        let mut scratch = Scratch { words: vec![0; test.tiles() * LANES], tree: Vec::new() };
        test.sweep(&mut scratch, &mut observed, control)?;
        test.observed = observed[0];
        Ok(test)
    }

    fn tiles(&self) -> usize {
        self.subjects.div_ceil(64)
    }

    /// The statistics of the flips in `scratch.words`, which holds tile after tile.
    fn sweep(&self, scratch: &mut Scratch, out: &mut [f64], control: &Control) -> Result<()> {
        let Scratch { words, tree } = scratch;
        let padded = out.len().next_multiple_of(LANES);
        for (start, out) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
            tree.clear();
            tree.resize(self.pairs.len() + 1, [0; LANES]);
            let words = &words[start.min(words.len())..];
            let totals =
                dispatch!(control.level(), _simd => self.lanes(words, padded, tree, control))?;
            out.copy_from_slice(&totals[..out.len()]);
        }
        Ok(())
    }

    #[inline(always)]
    fn lanes(
        &self,
        words: &[u64],
        stride: usize,
        tree: &mut [[i32; LANES]],
        control: &Control,
    ) -> Result<[f64; LANES]> {
        let mut totals = [0.0; LANES];
        for (index, tied) in self.pairs.chunk_by(|a, b| a.smaller == b.smaller).enumerate() {
            if index % 65536 == 65535 {
                control.check()?;
            }
            for pair in tied {
                let words = &words[pair.subject / 64 * stride..][..LANES];
                let mut signs = [0; LANES];
                for (sign, word) in signs.iter_mut().zip(words) {
                    *sign =
                        if word >> (pair.subject % 64) & 1 == 0 { pair.sign } else { -pair.sign };
                }
                for node in covering(pair.places[1], tree.len()) {
                    add(&mut tree[node], &signs, 1);
                }
            }
            for pair in tied {
                let mut terms = [0; LANES];
                for (place, factor) in pair.places.into_iter().zip([-1, 1]) {
                    for node in prefix(place) {
                        add(&mut terms, &tree[node], factor);
                    }
                }
                for (total, term) in totals.iter_mut().zip(terms.map(f64::from)) {
                    *total += term * term;
                }
            }
        }
        Ok(totals)
    }
}

#[inline(always)]
fn add(totals: &mut [i32; LANES], terms: &[i32; LANES], factor: i32) {
    for (total, term) in totals.iter_mut().zip(terms) {
        *total += factor * term;
    }
}

impl Experiment for Hollander {
    type Scratch = Scratch;

    fn observed(&self) -> f64 {
        self.observed
    }

    /// The statistic is a whole number.
    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.observed - 0.5)
    }

    fn group_size(&self) -> Option<u64> {
        group_size(self.subjects)
    }

    fn cost(&self) -> f64 {
        let n = self.pairs.len() as f64 + 1.0;
        2.0 + 0.35 * n * n.log2()
    }

    fn batch_len(&self) -> usize {
        if self.subjects <= 4096 { 256 } else { LANES }
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let mut flips = SignWords::new(draws, self.subjects, out.len());
        let padded = out.len().next_multiple_of(LANES);
        scratch.words.resize(self.tiles() * padded, 0);
        for tile in scratch.words.chunks_mut(padded) {
            dispatch!(control.level(), simd => flips.next_tile(simd, tile));
        }
        self.sweep(scratch, out, control)
    }

    fn shortcut(&self) -> Option<Shortcut<'_>> {
        let size = half_group_size(self.pairs.len())?;
        let pairs = self.pairs.iter().zip(0..).map(|(pair, subject)| Pair { subject, ..*pair });
        let moving = Self { subjects: self.pairs.len(), pairs: pairs.collect(), ..*self };
        Some(Shortcut::listing(moving, size))
    }
}
