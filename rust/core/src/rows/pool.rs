//! A few whitened responses laid out slot by slot, shuffled in place and summed.

use fearless_simd::{Level, dispatch, f64x2, f64x8, prelude::*};

use super::{Design, Rows};
use crate::Stream;
use crate::stream::take_digit;

/// Partial sums kept side by side. The order of addition is the same on every instruction set.
const LANES: usize = 8;

pub(super) struct Pool<'a, const W: usize> {
    design: &'a Design,
    by_subject: Vec<[f64; W]>,
    /// Followed by zeros, so that sums can read whole vectors.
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
            let weights = classes.flat_map(|(row, size)| std::iter::repeat_n(row[c], size * W));
            weights.chain([0.0; LANES - 1]).collect()
        };
        let columns = if design.is_one_way() { 0 } else { design.rank };
        let slots = design.subjects.iter().map(|&subject| by_subject[subject]);
        let slots = slots.chain([[0.0; W]; LANES]).collect();
        Self { design, by_subject, slots, weights: (0..columns).map(column).collect() }
    }

    /// Fills the first slots with these subjects' scores.
    pub fn place(&mut self, subjects: &[usize]) {
        self.slots.iter_mut().zip(subjects).for_each(|(slot, &i)| *slot = self.by_subject[i]);
    }

    /// Adds the statistic of a random arrangement to each of `out`.
    pub fn sample(&mut self, stream: Stream, out: &mut [f64], level: Level) {
        // As many swaps from one word as leave a rejected word rare: 640^6 and 400,000^3 are
        // both just below 2^56.
        dispatch!(level, simd => match self.design.n() {
            ..=640 => self.sample_by::<_, 6>(simd, stream, out),
            641..=400_000 => self.sample_by::<_, 3>(simd, stream, out),
            _ => self.sample_by::<_, 1>(simd, stream, out),
        });
    }

    /// Fisher and Yates's shuffle, stopped before the last class. Any starting order will do.
    #[inline(always)]
    fn sample_by<S: Simd, const SWAPS: usize>(
        &mut self,
        simd: S,
        mut stream: Stream,
        out: &mut [f64],
    ) {
        let (n, summed) = (self.design.n(), self.design.summed_slots());
        let product = |start| (start..start + SWAPS).map(|slot| (n - slot) as u64).product();
        let starts = (0..summed).step_by(SWAPS).take_while(|start| start + SWAPS <= n);
        let products: Vec<u64> = starts.map(product).collect();
        for total in out {
            let mut rest = &mut self.slots[..n];
            for &product in &products {
                let mut word = stream.word_for(product);
                let left = rest.len();
                assert!(left >= SWAPS);
                for slot in 0..SWAPS {
                    swap_with_first(simd, &mut rest[slot..], take_digit(&mut word, left - slot));
                }
                rest = &mut rest[SWAPS..];
            }
            for slot in 0..summed.saturating_sub(products.len() * SWAPS) {
                rest.swap(slot, slot + stream.below(rest.len() - slot));
            }
            *total += self.statistic_on(simd);
        }
    }

    pub fn statistic(&self, level: Level) -> f64 {
        dispatch!(level, simd => self.statistic_on(simd))
    }

    #[inline(always)]
    fn statistic_on<S: Simd>(&self, simd: S) -> f64 {
        let mut total = 0.0;
        let mut rest = self.slots.as_flattened();
        if !self.design.is_one_way() {
            for weights in &self.weights {
                total += folded_square::<S, W>(weighted_sum(simd, rest, weights));
            }
            return total;
        }
        let mut all = f64x8::splat(simd, 0.0);
        for &size in self.design.summed_sizes() {
            let sum = leading_sum(simd, rest, size * W);
            total += folded_square::<S, W>(sum) / size as f64;
            all += sum;
            rest = &rest[size * W..];
        }
        let last_size = self.design.n() - self.design.summed_slots();
        total + folded_square::<S, W>(all) / last_size as f64
    }
}

/// In vector registers: `swap` would copy through the stack.
#[inline(always)]
fn swap_with_first<S: Simd, const W: usize>(simd: S, slots: &mut [[f64; W]], other: usize) {
    for pair in 0..W / 2 {
        let lanes = 2 * pair..2 * pair + 2;
        let first = f64x2::from_slice(simd, &slots[0][lanes.clone()]);
        let chosen = f64x2::from_slice(simd, &slots[other][lanes.clone()]);
        first.store_slice(&mut slots[other][lanes.clone()]);
        chosen.store_slice(&mut slots[0][lanes]);
    }
}

/// The sum of the first `len` values, lane by lane. `values` goes on for a vector beyond them.
#[inline(always)]
fn leading_sum<S: Simd>(simd: S, values: &[f64], len: usize) -> f64x8<S> {
    const MASKS: [f64; 2 * LANES] =
        [1., 1., 1., 1., 1., 1., 1., 1., 0., 0., 0., 0., 0., 0., 0., 0.];
    let (blocks, tail) = values[..len].as_chunks::<LANES>();
    let mask = f64x8::from_slice(simd, &MASKS[LANES - tail.len()..][..LANES]);
    let mut sum = mask * f64x8::from_slice(simd, &values[len - tail.len()..][..LANES]);
    for block in blocks {
        sum += f64x8::from_slice(simd, block);
    }
    sum
}

#[inline(always)]
fn weighted_sum<S: Simd>(simd: S, values: &[f64], weights: &[f64]) -> f64x8<S> {
    let (blocks, weights) = (values.as_chunks::<LANES>().0, weights.as_chunks::<LANES>().0);
    let mut sum = f64x8::splat(simd, 0.0);
    for i in 0..blocks.len().min(weights.len()) {
        sum += f64x8::from_slice(simd, &blocks[i]) * f64x8::from_slice(simd, &weights[i]);
    }
    sum
}

/// Adds up the lanes of each of the `W` responses, and returns the squared length.
#[inline(always)]
fn folded_square<S: Simd, const W: usize>(sum: f64x8<S>) -> f64 {
    let (low, high) = sum.split();
    let four = low + high;
    if W == 4 {
        let squares = four * four;
        return (squares[0] + squares[2]) + (squares[1] + squares[3]);
    }
    let (first, second) = (four[0] + four[2], four[1] + four[3]);
    first * first + second * second
}
