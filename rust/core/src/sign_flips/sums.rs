//! Signed sums of columns for a batch of flips, by table look-up.
//!
//! Four subjects have 16 signed sums. AVX-512 keeps those in two registers and looks up eight
//! resamples at once; other machines join two such tables and look up a byte at a time. Both add
//! the same numbers in the same order, so they agree to the last bit.

use fearless_simd::{Level, dispatch};

use super::SignWords;
use super::wide::{self, BAND};
use crate::{Control, Result, Sums};

/// Subjects that share one word of flips.
pub(super) const TILE: usize = 64;
/// Resamples that share one load of a table.
pub(super) const RUN: usize = 32;
const WORK_PER_LOOK_UP: f64 = 0.2;
const TILES_BETWEEN_CHECKS: usize = 256;

/// The sign of each of four subjects, in each of their 16 flips.
pub(super) const SIGNS: [[f64; 16]; 4] = {
    let mut signs = [[1.0; 16]; 4];
    let mut cell = 0;
    while cell < 64 {
        if (cell % 16) >> (cell / 16) & 1 == 1 {
            signs[cell / 16][cell % 16] = -1.0;
        }
        cell += 1;
    }
    signs
};

/// The signed sums of the first and the last four of eight subjects.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct ByteTables(pub [[f64; 16]; 2]);

#[derive(Default)]
pub struct SignedSums {
    resamples: usize,
    words: Vec<u64>,
    sums: Vec<f64>,
    scratch: Vec<f64>,
}

impl SignedSums {
    /// The work of one resample.
    pub fn cost(n: usize, columns: usize) -> f64 {
        1.0 + (n.div_ceil(8) * columns) as f64 * WORK_PER_LOOK_UP
    }

    pub fn compute(
        &mut self,
        columns: &[Vec<f64>],
        flips: &mut SignWords,
        control: &Control,
    ) -> Result<()> {
        self.resamples = flips.resamples();
        let padded = self.resamples.next_multiple_of(RUN);
        self.words.resize(padded, 0);
        self.sums.clear();
        self.sums.resize(padded * columns.len(), 0.0);
        let n = columns.first().map_or(0, Vec::len);
        let (banded, columns) =
            columns.split_at(wide::banded_columns(control.level(), columns.len()));
        let (bands, sums) = self.sums.split_at_mut(padded * banded.len());
        for start in (0..n).step_by(TILE) {
            if (start / TILE + 1).is_multiple_of(TILES_BETWEEN_CHECKS) {
                control.check()?;
            }
            dispatch!(control.level(), simd => flips.next_tile(simd, &mut self.words));
            let tile = start..n.min(start + TILE);
            for (columns, band) in banded.chunks(BAND).zip(bands.chunks_mut(BAND * padded)) {
                let scores = std::array::from_fn(|index| &columns[index][tile.clone()]);
                wide::add_tile(control.level(), scores, &self.words, band);
            }
            for (columns, sums) in columns.chunks(2).zip(sums.chunks_mut(2 * padded)) {
                let (first, second) = sums.split_at_mut(padded);
                let scores = |index: usize| &columns[index][tile.clone()];
                if columns.len() == 2 {
                    add_tile(
                        control.level(),
                        [scores(0), scores(1)],
                        &self.words,
                        &mut [first, second],
                    );
                } else {
                    add_tile(control.level(), [scores(0)], &self.words, &mut [first]);
                }
            }
        }
        bands.chunks_mut(BAND * padded).for_each(|band| wide::transpose(band, &mut self.scratch));
        Ok(())
    }

    pub fn all(&self) -> Sums<'_> {
        Sums::new(&self.sums, self.words.len(), self.resamples)
    }

    /// One column's sum for each resample.
    pub fn column(&self, index: usize) -> &[f64] {
        &self.sums[index * self.words.len()..][..self.resamples]
    }
}

/// The tables of a whole column.
#[inline(always)]
pub(super) fn tables_of(scores: &[f64]) -> Vec<ByteTables> {
    let mut tables = vec![[ByteTables([[0.0; 16]; 2])]; scores.len().div_ceil(8)];
    tabulate([scores], &mut tables);
    tables.into_flattened()
}

/// One resample's sum, with the bits that `SignedSums` gives it. `word` has each tile's flips.
pub(super) fn sum_by_tables(tables: &[ByteTables], word: impl Fn(usize) -> u64) -> f64 {
    let mut total = 0.0;
    for (tile, tables) in tables.chunks(TILE / 8).enumerate() {
        for (ByteTables([low, high]), byte) in tables.iter().zip(word(tile).to_le_bytes()) {
            total += low[usize::from(byte % 16)] + high[usize::from(byte / 16)];
        }
    }
    total
}

/// The same from the scores, where tables would be used too seldom. `byte` has the flips of each
/// eight subjects.
#[inline(always)]
pub(super) fn sum_by_scores(scores: &[f64], byte: impl Fn(usize) -> u8) -> f64 {
    let of_four = |four: &[f64], nibble: u8| {
        let terms =
            four.iter().zip(&SIGNS).map(|(score, signs)| signs[usize::from(nibble)] * score);
        terms.fold(0.0, |sum, term| sum + term)
    };
    let of_eight = |eight: &[f64], byte: u8| {
        let (low, high) = eight.split_at(eight.len().min(4));
        of_four(low, byte % 16) + of_four(high, byte / 16)
    };
    let (eights, rest) = scores.as_chunks::<8>();
    let mut total = 0.0;
    for (index, eight) in eights.iter().enumerate() {
        total += of_eight(eight, byte(index));
    }
    if rest.is_empty() { total } else { total + of_eight(rest, byte(eights.len())) }
}

fn add_tile<const W: usize>(
    level: Level,
    scores: [&[f64]; W],
    words: &[u64],
    sums: &mut [&mut [f64]; W],
) {
    let mut tables = [[ByteTables([[0.0; 16]; 2]); W]; TILE / 8];
    let tables = &mut tables[..scores[0].len().div_ceil(8)];
    dispatch!(level, _simd => tabulate(scores, tables));
    #[cfg(target_arch = "x86_64")]
    if let Some(avx512) = level.as_avx512() {
        return avx512::add_tile(avx512, tables, words, sums);
    }
    add_by_bytes(tables, words, sums);
}

#[inline(always)]
fn tabulate<const W: usize>(scores: [&[f64]; W], tables: &mut [[ByteTables; W]]) {
    for (column, scores) in scores.iter().enumerate() {
        for (nibble, four) in scores.chunks(4).enumerate() {
            let mut table = [0.0; 16];
            for (score, signs) in four.iter().zip(&SIGNS) {
                table.iter_mut().zip(signs).for_each(|(sum, sign)| *sum += sign * score);
            }
            tables[nibble / 2][column].0[nibble % 2] = table;
        }
    }
}

/// Compiled for the baseline only: given AVX2, the compiler picks gathers, which are slower.
fn add_by_bytes<const W: usize>(
    tables: &[[ByteTables; W]],
    words: &[u64],
    sums: &mut [&mut [f64]; W],
) {
    // Four bytes at a time keep the joined tables in the first-level cache.
    let mut joined = [[[0.0; W]; 256]; 4];
    for (half, tables) in tables.chunks(4).enumerate() {
        for (joined, tables) in joined.iter_mut().zip(tables) {
            for (high, entries) in joined.chunks_exact_mut(16).enumerate() {
                for (low, entry) in entries.iter_mut().enumerate() {
                    *entry = std::array::from_fn(|c| tables[c].0[0][low] + tables[c].0[1][high]);
                }
            }
        }
        joined[tables.len()..].fill([[0.0; W]; 256]);
        for (resample, word) in words.iter().enumerate() {
            let mut total: [f64; W] = std::array::from_fn(|c| sums[c][resample]);
            for (joined, byte) in joined.iter().zip((word >> (32 * half)).to_le_bytes()) {
                let entry = joined[usize::from(byte)];
                total = std::array::from_fn(|c| total[c] + entry[c]);
            }
            for c in 0..W {
                sums[c][resample] = total[c];
            }
        }
    }
}

#[cfg(target_arch = "x86_64")]
mod avx512 {
    use std::arch::x86_64::_mm512_permutex2var_pd;

    use fearless_simd::{Avx512, f64x8, prelude::*, u64x8};

    use super::{ByteTables, RUN};

    const VECTORS: usize = RUN / 8;

    fearless_simd::kernel!(
        /// Each lane's entry of `table`, by the low four bits of its word.
        #[inline(always)]
        fn look_up(simd: Avx512, table: &[f64; 16], words: u64x8<Avx512>) -> f64x8<Avx512> {
            let low = f64x8::from_slice(simd, &table[..8]);
            let high = f64x8::from_slice(simd, &table[8..]);
            _mm512_permutex2var_pd(low.into(), words.into(), high.into()).simd_into(simd)
        }
    );

    // Indices, not iterators, so that the loops unroll and the totals stay in registers.
    #[allow(clippy::needless_range_loop)]
    pub(super) fn add_tile<const W: usize>(
        simd: Avx512,
        tables: &[[ByteTables; W]],
        words: &[u64],
        sums: &mut [&mut [f64]; W],
    ) {
        simd.vectorize(
            #[inline(always)]
            || {
                for (start, words) in (0..).step_by(RUN).zip(words.chunks_exact(RUN)) {
                    let mut flips = [u64x8::splat(simd, 0); VECTORS];
                    let mut totals = [[f64x8::splat(simd, 0.0); VECTORS]; W];
                    for v in 0..VECTORS {
                        flips[v] = u64x8::from_slice(simd, &words[8 * v..][..8]);
                        for c in 0..W {
                            totals[c][v] = f64x8::from_slice(simd, &sums[c][start + 8 * v..][..8]);
                        }
                    }
                    for tables in tables {
                        for v in 0..VECTORS {
                            for c in 0..W {
                                let [low, high] = &tables[c].0;
                                totals[c][v] += look_up(simd, low, flips[v])
                                    + look_up(simd, high, flips[v] >> 4);
                            }
                            flips[v] >>= 8;
                        }
                    }
                    for c in 0..W {
                        for v in 0..VECTORS {
                            totals[c][v].store_slice(&mut sums[c][start + 8 * v..][..8]);
                        }
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Draws, Stream};

    #[test]
    fn every_instruction_set_gives_the_same_bits_as_a_plain_sum_to_rounding() {
        let (n, resamples) = (141, 29);
        let columns: Vec<Vec<f64>> =
            (1..20).map(|c| (0..n).map(|i| ((c * i + 1) as f64).sin()).collect()).collect();
        let flips = || SignWords::new(Draws::Random(&mut Stream::new(1, 0, 0)), n, resamples);
        let compute = |level| {
            let mut sums = SignedSums::default();
            sums.compute(&columns, &mut flips(), &Control::new(1, level)).unwrap();
            sums
        };
        let best = compute(Level::new());
        for (name, level) in crate::instruction_sets() {
            assert_eq!(compute(level).sums, best.sums, "{name}");
        }
        let (mut flips, mut tiles) = (flips(), [[0; 32]; 3]);
        for tile in &mut tiles {
            dispatch!(Level::new(), simd => flips.next_tile(simd, tile));
        }
        for (index, column) in columns.iter().enumerate() {
            for (resample, sum) in best.column(index).iter().enumerate() {
                let sign = |i: usize| 1.0 - 2.0 * (tiles[i / 64][resample] >> (i % 64) & 1) as f64;
                let plain: f64 = (0..n).map(|i| sign(i) * column[i]).sum();
                assert!((sum - plain).abs() < 1e-12);
            }
        }
    }
}
