//! Random orders of short rows, by table look-up.
//!
//! One random word holds the orders of a tile of subjects. The tile's k! arrangements of each
//! row are written out once for a whole batch, so a subject then costs one multiplication and
//! one vector addition, and memory does not grow with the number of subjects.

use fearless_simd::dispatch;

use super::Set;
use crate::orders::next_order;
use crate::stream::take_digit;
use crate::whitening::dot;
use crate::{Control, Result, Stream};

/// Beyond this, writing out k! rows costs more than shuffling.
pub(super) const LONGEST_ROW: usize = 5;
/// The eight bits left over make a rejected word rare.
const BITS_USED: u32 = 56;
const TILES_BETWEEN_CHECKS: usize = 64;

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
        self.sums.clear();
        self.sums.resize(width.div_ceil(W) * out.len(), Lanes([0.0; W]));
        self.words.resize(out.len(), 0);
        for (tile, start) in (0..set.n).step_by(tile_len).enumerate() {
            if tile % TILES_BETWEEN_CHECKS == TILES_BETWEEN_CHECKS - 1 {
                control.check()?;
            }
            let subjects = start..set.n.min(start + tile_len);
            draw(stream, (orders as u64).pow(subjects.len() as u32), &mut self.words);
            for (block, sums) in self.sums.chunks_mut(out.len()).enumerate() {
                self.entries.clear();
                self.entries.resize(subjects.len() * orders, Lanes([0.0; W]));
                for (subject, table) in subjects.clone().zip(self.entries.chunks_mut(orders)) {
                    let row = set.row(subject);
                    for (entry, sources) in table.iter_mut().zip(sources.chunks_exact(width)) {
                        let lanes = entry.0.iter_mut().zip(&sources[block * W..]);
                        lanes.for_each(|(lane, &source)| *lane = row[source]);
                    }
                }
                dispatch!(control.level(), _simd => match orders {
                    6 => add_tile::<W, 6>(&self.entries, &self.words, sums),
                    24 => add_tile::<W, 24>(&self.entries, &self.words, sums),
                    _ => add_tile::<W, 120>(&self.entries, &self.words, sums),
                });
            }
        }
        for sums in self.sums.chunks(out.len()) {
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
    words.fill_with(|| local.word_for(product));
    *stream = local;
}

#[inline(always)]
fn add_tile<const W: usize, const ORDERS: usize>(
    entries: &[Lanes<W>],
    words: &[u64],
    sums: &mut [Lanes<W>],
) {
    let tables = entries.as_chunks::<ORDERS>().0;
    for (sum, mut word) in sums.iter_mut().zip(words.iter().copied()) {
        let mut total = sum.0;
        for table in tables {
            let entry = &table[take_digit(&mut word, ORDERS)].0;
            total = std::array::from_fn(|lane| total[lane] + entry[lane]);
        }
        sum.0 = total;
    }
}
