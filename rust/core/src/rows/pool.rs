//! A few whitened responses laid out slot by slot, shuffled in place and summed.

use fearless_simd::{Level, dispatch};

use super::{Design, Rows};
use crate::Stream;
use crate::stream::take_digit;
use crate::whitening::dot;

/// Partial sums kept side by side. The order of addition is the same on every instruction set.
const LANES: usize = 8;

pub(super) struct Pool<'a, const W: usize> {
    design: &'a Design,
    by_subject: Vec<[f64; W]>,
    slots: Vec<[f64; W]>,
    /// Unless the design is one-way: for each of its columns, the weight of every summed value.
    weights: Vec<Vec<f64>>,
}

impl<'a, const W: usize> Pool<'a, W> {
    /// The responses from `first` on, in the observed arrangement.
    pub fn new(rows: &Rows<'a>, first: usize) -> Self {
        let design = rows.design;
        let padded = |i| std::array::from_fn(|c| *rows.scores(i).get(first + c).unwrap_or(&0.0));
        let by_subject: Vec<[f64; W]> = (0..design.n()).map(padded).collect();
        let column = |c: usize| {
            let classes = design.contrasts.iter().zip(design.summed_sizes());
            classes.flat_map(|(row, size)| std::iter::repeat_n(row[c], size * W)).collect()
        };
        let columns = if design.is_one_way() { 0 } else { design.rank };
        let slots = design.subjects.iter().map(|&subject| by_subject[subject]).collect();
        Self { design, by_subject, slots, weights: (0..columns).map(column).collect() }
    }

    /// Fills the first slots with these subjects' scores.
    pub fn place(&mut self, subjects: &[usize]) {
        self.slots.iter_mut().zip(subjects).for_each(|(slot, &i)| *slot = self.by_subject[i]);
    }

    /// Adds the statistic of a random arrangement to each of `out`.
    pub fn sample(&mut self, stream: Stream, out: &mut [f64], level: Level) {
        // As many swaps from one word as leave a rejected word rare.
        dispatch!(level, _simd => match self.slots.len() {
            ..=640 => self.sample_by::<6>(stream, out),
            641..=400_000 => self.sample_by::<3>(stream, out),
            _ => self.sample_by::<1>(stream, out),
        });
    }

    /// Fisher and Yates's shuffle, stopped before the last class. Any starting order will do.
    #[inline(always)]
    fn sample_by<const SWAPS: usize>(&mut self, mut stream: Stream, out: &mut [f64]) {
        let (n, summed) = (self.slots.len(), self.design.summed_slots());
        let product = |start| (start..start + SWAPS).map(|slot| (n - slot) as u64).product();
        let starts = (0..summed).step_by(SWAPS).take_while(|start| start + SWAPS <= n);
        let products: Vec<u64> = starts.map(product).collect();
        for total in out {
            let mut rest = &mut self.slots[..];
            for &product in &products {
                let mut word = stream.word_for(product);
                let left = rest.len();
                assert!(left >= SWAPS);
                for slot in 0..SWAPS {
                    let (own, other) = (rest[slot], slot + take_digit(&mut word, left - slot));
                    rest[slot] = std::mem::replace(&mut rest[other], own);
                }
                rest = &mut rest[SWAPS..];
            }
            for slot in 0..summed.saturating_sub(products.len() * SWAPS) {
                rest.swap(slot, slot + stream.below(rest.len() - slot));
            }
            *total += self.statistic();
        }
    }

    #[inline(always)]
    pub fn statistic(&self) -> f64 {
        let mut total = 0.0;
        if !self.design.is_one_way() {
            for weights in &self.weights {
                let sum: [f64; W] = weighted_sum(self.slots.as_flattened(), weights);
                total += dot(&sum, &sum);
            }
            return total;
        }
        let (mut rest, mut all) = (&self.slots[..], [0.0; W]);
        for &size in self.design.summed_sizes() {
            let (class, later) = rest.split_at(size);
            let sum = plain_sum(class);
            total += dot(&sum, &sum) / size as f64;
            (rest, all) = (later, add(all, sum));
        }
        total + dot(&all, &all) / rest.len() as f64
    }
}

#[inline(always)]
fn add<const N: usize>(a: [f64; N], b: [f64; N]) -> [f64; N] {
    std::array::from_fn(|lane| a[lane] + b[lane])
}

#[inline(always)]
fn plain_sum<const W: usize>(values: &[[f64; W]]) -> [f64; W] {
    let (blocks, tail) = values.as_flattened().as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for block in blocks {
        lanes = add(lanes, *block);
    }
    let mut sum = fold_lanes(lanes);
    for value in tail.as_chunks().0 {
        sum = add(sum, *value);
    }
    sum
}

#[inline(always)]
fn weighted_sum<const W: usize>(values: &[f64], weights: &[f64]) -> [f64; W] {
    let (blocks, tail) = values[..weights.len()].as_chunks::<LANES>();
    let (block_weights, tail_weights) = weights.as_chunks::<LANES>();
    let mut lanes = [0.0; LANES];
    for (block, weights) in blocks.iter().zip(block_weights) {
        lanes = add(lanes, std::array::from_fn(|lane| block[lane] * weights[lane]));
    }
    let mut sum = fold_lanes(lanes);
    for (value, weights) in tail.as_chunks::<W>().0.iter().zip(tail_weights.as_chunks::<W>().0) {
        sum = add(sum, std::array::from_fn(|lane| value[lane] * weights[lane]));
    }
    sum
}

#[inline(always)]
fn fold_lanes<const W: usize>(lanes: [f64; LANES]) -> [f64; W] {
    let mut sum = [0.0; W];
    for part in lanes.as_chunks().0 {
        sum = add(sum, *part);
    }
    sum
}
