//! Random orders of many small blocks, such as subjects with gaps, by table look-up.
//!
//! What each order of a block adds to the totals is written out once for a batch. One random word
//! then holds the orders of a tile of blocks, and a block costs a multiplication and an addition.

use fearless_simd::{dispatch, f64x4, prelude::*};

use super::layout::Block;
use super::{Layout, Permutations};
use crate::orders::{next_order, order_count};
use crate::stream::take_digit;
use crate::{Control, Result, Stream};

/// Five rows with a label each. Beyond that, writing out the orders costs more than shuffling.
const MOST_ORDERS: u64 = 120;
/// The eight bits left over make a rejected word rare.
const LARGEST_PRODUCT: u64 = 1 << 56;
/// Totals that are added together.
const BAND: usize = 4;

#[derive(Default)]
pub(super) struct Tables {
    /// The number of orders of each block of the tile.
    orders: Vec<usize>,
    /// Blocks by orders by bands.
    entries: Vec<[f64; BAND]>,
    words: Vec<u64>,
    /// Arrangements by bands.
    sums: Vec<[f64; BAND]>,
}

/// Only the layout decides, so that a seed gives the same arrangements for any scores.
pub(super) fn suit(layout: &Layout) -> bool {
    layout.blocks.len() > 1 && layout.blocks.iter().all(|block| orders_of(block) <= MOST_ORDERS)
}

fn orders_of(block: &Block) -> u64 {
    order_count(block.sizes.iter().copied()).unwrap_or(u64::MAX)
}

impl Tables {
    /// Writes the totals of `len` arrangements, in columns that start `stride` apart.
    pub fn draw(
        &mut self,
        group: &Permutations,
        stream: &mut Stream,
        (len, stride): (usize, usize),
        totals: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let bands = group.totals_width().div_ceil(BAND);
        self.sums.clear();
        self.sums.resize(len * bands, [0.0; BAND]);
        let mut blocks = group.layout.blocks.iter().peekable();
        while blocks.peek().is_some() {
            control.check()?;
            self.orders.clear();
            self.entries.clear();
            let mut product = 1;
            while let Some(block) = blocks.next_if(|b| orders_of(b) <= LARGEST_PRODUCT / product) {
                product *= orders_of(block);
                self.tabulate(group, block, bands);
            }
            self.words.clear();
            self.words.extend((0..len).map(|_| stream.word_for(product)));
            dispatch!(control.level(), simd => self.add_tile(simd, bands));
        }
        for (total, column) in totals.chunks_mut(stride).enumerate() {
            let rows = self.sums.as_flattened().chunks(bands * BAND);
            column.iter_mut().zip(rows).for_each(|(to, row)| *to = row[total]);
        }
        Ok(())
    }

    fn tabulate(&mut self, group: &Permutations, block: &Block, bands: usize) {
        let (first, orders) = (self.entries.len(), orders_of(block) as usize);
        self.orders.push(orders);
        self.entries.resize(first + orders * bands, [0.0; BAND]);
        let each = block.sizes.iter().enumerate();
        let mut classes: Vec<_> = each.flat_map(|(c, &n)| std::iter::repeat_n(c, n)).collect();
        for entry in self.entries[first..].chunks_mut(bands) {
            let totals = &mut entry.as_flattened_mut()[..group.totals_width()];
            for (&row, &class) in block.rows.iter().zip(&classes) {
                group.add_to(totals, row, block.labels[class]);
            }
            next_order(&mut classes);
        }
    }

    #[inline(always)]
    fn add_tile<S: Simd>(&mut self, simd: S, bands: usize) {
        for (sums, &word) in self.sums.chunks_mut(bands).zip(&self.words) {
            for (band, sum) in sums.iter_mut().enumerate() {
                let (mut total, mut word, mut first) = (f64x4::from_slice(simd, sum), word, band);
                for &orders in &self.orders {
                    let entry = &self.entries[first + take_digit(&mut word, orders) * bands];
                    total += f64x4::from_slice(simd, entry);
                    first += orders * bands;
                }
                total.store_slice(sum);
            }
        }
    }
}
