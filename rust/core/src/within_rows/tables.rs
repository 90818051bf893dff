//! Random orders of short rows, by table look-up.
//!
//! One random word holds the orders of a tile of subjects. The tile's k! arrangements of each
//! row are written out once for a whole batch, so a subject then costs one multiplication and
//! one vector addition, and memory does not grow with the number of subjects.

use fearless_simd::{dispatch, f64x4, f64x8, prelude::*};

use super::Set;
use crate::orders::next_order;
use crate::stream::take_digit;
use crate::whitening::dot;
use crate::{Control, Result, Stream};

/// Beyond this, writing out k! rows costs more than shuffling.
pub(super) const LONGEST_ROW: usize = 6;
/// The eight bits left over make a rejected word rare.
const BITS_USED: u32 = 56;
const TOGETHER: usize = 4;

#[derive(Clone, Copy)]
#[repr(align(32))]
struct Lanes<const W: usize>([f64; W]);

#[derive(Default)]
pub(super) struct Tables<const W: usize> {
    words: Vec<u64>,
    entries: Vec<Lanes<W>>,
    /// For each `W` coordinates of a row, their sum in each resample.
    sums: Vec<Lanes<W>>,
}

impl<const W: usize> Tables<W> {
    /// Adds the statistic of a random arrangement to each of `out`.
    pub fn sample(
        &mut self,
        set: &Set,
        stream: &mut Stream,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let (width, sources) = (set.k * set.rank, sources(set));
        let orders = sources.len() / width;
        let tile_len = (1_u64 << BITS_USED).ilog(orders as u64) as usize;
        let padded = out.len().next_multiple_of(TOGETHER);
        self.sums.clear();
        self.sums.resize(width.div_ceil(W) * padded, Lanes([0.0; W]));
        self.words.resize(padded, 0);
        for start in (0..set.n).step_by(tile_len) {
            control.check()?;
            let subjects = start..set.n.min(start + tile_len);
            draw(stream, (orders as u64).pow(subjects.len() as u32), &mut self.words);
            for (block, sums) in self.sums.chunks_mut(padded).enumerate() {
                self.entries.clear();
                self.entries.resize(subjects.len() * orders, Lanes([0.0; W]));
                for (subject, table) in subjects.clone().zip(self.entries.chunks_mut(orders)) {
                    let row = set.row(subject);
                    for (entry, sources) in table.iter_mut().zip(sources.chunks_exact(width)) {
                        let lanes = entry.0.iter_mut().zip(&sources[block * W..]);
                        lanes.for_each(|(lane, &source)| *lane = row[source]);
                    }
                }
                dispatch!(control.level(), simd => match orders {
                    6 => add_tile::<_, W, 6>(simd, &self.entries, &self.words, sums),
                    24 => add_tile::<_, W, 24>(simd, &self.entries, &self.words, sums),
                    120 => add_tile::<_, W, 120>(simd, &self.entries, &self.words, sums),
                    _ => add_tile::<_, W, 720>(simd, &self.entries, &self.words, sums),
                });
            }
        }
        for sums in self.sums.chunks(padded) {
            out.iter_mut().zip(sums).for_each(|(total, sum)| *total += dot(&sum.0, &sum.0));
        }
        Ok(())
    }
}

/// For each order in turn, where in a row each coordinate comes from.
fn sources(set: &Set) -> Vec<usize> {
    let mut order: Vec<usize> = (0..set.k).collect();
    let mut sources = Vec::new();
    loop {
        sources.extend(order.iter().flat_map(|from| from * set.rank..(from + 1) * set.rank));
        if !next_order(&mut order) {
            return sources;
        }
    }
}

fn draw(stream: &mut Stream, product: u64, words: &mut [u64]) {
    // A local copy stays in registers.
    let mut local = stream.clone();
    for word in words {
        *word = local.word_for(product);
    }
    *stream = local;
}

#[inline(always)]
fn add_tile<S: Simd, const W: usize, const ORDERS: usize>(
    simd: S,
    entries: &[Lanes<W>],
    words: &[u64],
    sums: &mut [Lanes<W>],
) {
    let tables = entries.as_chunks::<ORDERS>().0;
    if W == 4 {
        add_vectors::<S, f64x4<S>, W, ORDERS>(simd, tables, words, sums);
    } else {
        add_vectors::<S, f64x8<S>, W, ORDERS>(simd, tables, words, sums);
    }
}

/// Four resamples at a time, so that none waits for its own last multiplication or addition.
#[inline(always)]
fn add_vectors<S: Simd, V: SimdFloat<S, Element = f64>, const W: usize, const ORDERS: usize>(
    simd: S,
    tables: &[[Lanes<W>; ORDERS]],
    words: &[u64],
    sums: &mut [Lanes<W>],
) {
    let (sums, words) = (sums.as_chunks_mut::<TOGETHER>().0, words.as_chunks::<TOGETHER>().0);
    for batch in 0..sums.len().min(words.len()) {
        let (sums, mut words) = (&mut sums[batch], words[batch]);
        let mut totals = [V::splat(simd, 0.0); TOGETHER];
        for table in tables {
            for i in 0..TOGETHER {
                totals[i] += V::from_slice(simd, &table[take_digit(&mut words[i], ORDERS)].0);
            }
        }
        for i in 0..TOGETHER {
            (totals[i] + V::from_slice(simd, &sums[i].0)).store_slice(&mut sums[i].0);
        }
    }
}
