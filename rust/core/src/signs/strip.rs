//! Eight laws on the whole numbers side by side, so that one vector operation serves them all.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::band::Band;

pub const LANES: usize = 8;
/// Cells that are summed at once. Their independent sums keep the adders busy, and fit in the
/// registers.
const BLOCK: usize = 4;
/// A block may reach this many cells past either end, where it must find zeros.
const MARGIN: usize = BLOCK - 1;

/// The mass that each law gives to one number. It fills one line of the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub struct Cell(pub [f64; LANES]);

impl Cell {
    #[inline(always)]
    pub fn total(&self) -> f64 {
        let [a, b, c, d, e, f, g, h] = self.0;
        ((a + e) + (c + g)) + ((b + f) + (d + h))
    }
}

#[derive(Clone, Default)]
pub struct Strip {
    cells: Vec<Cell>,
    /// The cells in use. `MARGIN` cells on either side of them hold zeros.
    live: Range<usize>,
    /// The number that the first of them stands for.
    first: usize,
}

impl Strip {
    pub fn is_empty(&self) -> bool {
        self.live.is_empty()
    }

    /// The numbers that have a cell.
    pub fn numbers(&self) -> Range<usize> {
        self.first..self.first + self.live.len()
    }

    /// The cells of those of `numbers` that have one.
    pub fn cells(&mut self, numbers: Range<usize>) -> impl Iterator<Item = (usize, &mut Cell)> {
        let end = numbers.end.clamp(self.first, self.numbers().end);
        let start = numbers.start.clamp(self.first, end);
        let cells = &mut self.cells[self.live.start..][start - self.first..end - self.first];
        (start..).zip(cells)
    }

    pub fn add(&mut self, number: usize, lane: usize, mass: f64) {
        if !self.numbers().contains(&number) {
            self.widen_to(number);
        }
        self.cells[self.live.start + number - self.first].0[lane] += mass;
    }

    /// Each law becomes that of the sum with an independent `step`. `spare` saves an allocation.
    pub fn convolve(&mut self, step: &Band, spare: &mut Vec<Cell>, level: Level) {
        if self.is_empty() {
            return;
        }
        let len = self.live.len() + step.mass.len() - 1;
        let written = MARGIN..MARGIN + len.next_multiple_of(BLOCK);
        if spare.len() < written.end + MARGIN {
            spare.resize(written.end + MARGIN, Cell::default());
        }
        spare[..MARGIN].fill(Cell::default());
        spare[written.end..][..MARGIN].fill(Cell::default());
        let padded = &self.cells[self.live.start - MARGIN..self.live.end + MARGIN];
        let blocks = spare[written].as_chunks_mut().0;
        dispatch!(level, simd => weighted_sums(simd, padded, &step.mass, blocks));
        std::mem::swap(&mut self.cells, spare);
        self.live = MARGIN..MARGIN + len;
        self.first += step.first;
    }

    /// Removes cells from the low end for as long as `is_removed` says so.
    pub fn shed_lowest(&mut self, mut is_removed: impl FnMut(usize, &Cell) -> bool) {
        while !self.is_empty() && is_removed(self.first, &self.cells[self.live.start]) {
            self.cells[self.live.start] = Cell::default();
            self.live.start += 1;
            self.first += 1;
        }
    }

    /// Removes cells from the high end for as long as they hold no more than `least_mass`.
    pub fn trim_highest(&mut self, least_mass: f64) {
        while !self.is_empty() && self.cells[self.live.end - 1].total() <= least_mass {
            self.live.end -= 1;
            self.cells[self.live.end] = Cell::default();
        }
    }

    fn widen_to(&mut self, number: usize) {
        if self.is_empty() {
            self.first = number;
        }
        let (first, end) = (self.first.min(number), self.numbers().end.max(number + 1));
        let mut cells = vec![Cell::default(); end - first + 2 * MARGIN];
        cells[MARGIN + self.first - first..][..self.live.len()]
            .copy_from_slice(&self.cells[self.live.clone()]);
        *self = Self { cells, live: MARGIN..MARGIN + end - first, first };
    }
}

/// Cell k of the output is the sum over j of `weights[j]` times cell k - j of the input.
#[inline(always)]
fn weighted_sums<S: Simd>(simd: S, padded: &[Cell], weights: &[f64], out: &mut [[Cell; BLOCK]]) {
    let len = padded.len() - 2 * MARGIN;
    for (block, start) in out.iter_mut().zip((0_usize..).step_by(BLOCK)) {
        // Other weights would meet nothing but zeros.
        let used = (start + 1).saturating_sub(len)..weights.len().min(start + BLOCK);
        let inputs = &padded[start + BLOCK - used.end..start + MARGIN + BLOCK - used.start];
        let mut sums = [f64x8::splat(simd, 0.0); BLOCK];
        for (window, &weight) in inputs.windows(BLOCK).zip(weights[used].iter().rev()) {
            for i in 0..BLOCK {
                sums[i] += f64x8::from_slice(simd, &window[i].0) * weight;
            }
        }
        for i in 0..BLOCK {
            block[i].0 = sums[i].to_array();
        }
    }
}
