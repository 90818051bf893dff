//! Shuffles short rows in all lanes at once, each row from one random word.

use fearless_simd::{f64x8, prelude::*, u64x8};

use super::panel::{LANES, Panel};
use crate::stream::WideStream;

/// A permutation of up to 16 items fits in a word, four bits a place.
pub const LONGEST_ROW: usize = 16;
/// The low half of a word places the first ten items, and the high half the rest.
const ITEMS_FROM_LOW_HALF: usize = 10;
const HALF: u64 = 0xffff_ffff;
const SIGN_BIT: u64 = 1 << 63;
/// Rows whose shuffles advance together, so that one's multiplication overlaps another's.
const ROWS_AT_ONCE: usize = 4;

/// A row padded to the full length, so that any four bits pick an entry.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct ShortRow([f64; LONGEST_ROW]);

impl ShortRow {
    pub fn new(values: &[f64]) -> Self {
        let mut row = [0.0; LONGEST_ROW];
        row[..values.len()].copy_from_slice(values);
        Self(row)
    }

    /// The entries that the low four bits of each lane name.
    #[inline(always)]
    fn pick<S: Simd>(&self, simd: S, places: u64x8<S>) -> f64x8<S> {
        #[cfg(target_arch = "x86_64")]
        if let Some(avx512) = simd.level().as_avx512() {
            return f64x8::load_array(simd, pick_by_permute(avx512, &self.0, places.to_array()));
        }
        let places = places.to_array();
        f64x8::from_fn(simd, |lane| self.0[places[lane] as usize % LONGEST_ROW])
    }
}

#[cfg(target_arch = "x86_64")]
fearless_simd::kernel!(
    #[inline(always)]
    fn pick_by_permute(avx512: Avx512, row: &[f64; 16], places: [u64; 8]) -> [f64; 8] {
        let low = f64x8::from_slice(avx512, &row[..8]).into();
        let high = f64x8::from_slice(avx512, &row[8..]).into();
        let places = u64x8::load_array(avx512, places).into();
        let picked = std::arch::x86_64::_mm512_permutex2var_pd(low, places, high);
        f64x8::simd_from(avx512, picked).to_array()
    }
);

/// Draws uniform permutations of `p` items.
///
/// Half a word, read as a fraction and multiplied by 2, 3, 4 and so on, sheds one digit at a
/// time; each digit is the place at which the next item is inserted. Rejecting the few words
/// whose last remainder is too small makes that exactly uniform (Brackett-Rozinsky and Lemire
/// 2024).
#[derive(Clone, Copy)]
pub struct Shuffler {
    p: usize,
    /// For each half of a word, the number of outcomes and the least remainder to accept.
    halves: [(u64, u64); 2],
}

impl Shuffler {
    pub fn new(p: usize) -> Self {
        let split = p.min(ITEMS_FROM_LOW_HALF) as u64;
        let outcomes: [u64; 2] = [(1..=split).product(), (split + 1..=p as u64).product()];
        Self { p, halves: outcomes.map(|count| (count, (HALF + 1) % count)) }
    }

    /// Fills `panel` with `rows`, each shuffled and, if `signed`, given random signs.
    #[inline(always)]
    pub fn fill<S: Simd>(
        &self,
        simd: S,
        rows: &[ShortRow],
        signed: bool,
        random: &mut WideStream,
        panel: &mut Panel,
    ) {
        let n = panel.n;
        for (chunk, rows) in rows.chunks(ROWS_AT_ONCE).enumerate() {
            let orders = self.permutations(simd, random);
            // One word holds the signs of four rows.
            let mut signs = if signed { next_words(simd, random) } else { u64x8::splat(simd, 0) };
            for (k, (row, mut order)) in rows.iter().zip(orders).enumerate() {
                let mut at = chunk * ROWS_AT_ONCE + k;
                for _ in 0..self.p {
                    let bits = row.pick(simd, order).to_bits() ^ (signs & SIGN_BIT);
                    panel.cells[at].set(f64x8::from_bits(bits));
                    (order, signs, at) = (order >> 4, signs + signs, at + n);
                }
            }
        }
    }

    #[inline(always)]
    fn permutations<S: Simd>(&self, simd: S, random: &mut WideStream) -> [u64x8<S>; ROWS_AT_ONCE] {
        let mut orders = [u64x8::splat(simd, 0); ROWS_AT_ONCE];
        let mut words = orders;
        for word in &mut words {
            *word = self.fair_words(simd, random);
        }
        let mut fractions = words;
        for item in 1..self.p as u32 {
            if item == ITEMS_FROM_LOW_HALF as u32 {
                for k in 0..ROWS_AT_ONCE {
                    fractions[k] = words[k] >> 32;
                }
            }
            let places = u64x8::splat(simd, u64::from(item + 1));
            for k in 0..ROWS_AT_ONCE {
                fractions[k] = multiply_halves(fractions[k], places);
                // Four times the digit that has spilled into the high half.
                let offset = (fractions[k] >> 30) & 0b11_1100;
                let tail = orders[k] >> offset;
                orders[k] ^= (((tail << 4) | u64::from(item)) ^ tail) << offset;
            }
        }
        orders
    }

    /// Words that pass the test of their remainders in every lane, as 99 draws in 100 do.
    #[inline(always)]
    fn fair_words<S: Simd>(&self, simd: S, random: &mut WideStream) -> u64x8<S> {
        let [low, high] = self.halves;
        loop {
            let words = next_words(simd, random);
            let low_rest = multiply_halves(words, u64x8::splat(simd, low.0)) & HALF;
            let high_rest = multiply_halves(words >> 32, u64x8::splat(simd, high.0)) & HALF;
            if !(low_rest.simd_lt(low.1) | high_rest.simd_lt(high.1)).any_true() {
                return words;
            }
        }
    }
}

/// The full product of the low halves, which is one fast instruction.
#[inline(always)]
fn multiply_halves<S: Simd>(a: u64x8<S>, b: u64x8<S>) -> u64x8<S> {
    (a & HALF) * (b & HALF)
}

#[inline(always)]
fn next_words<S: Simd>(simd: S, random: &mut WideStream) -> u64x8<S> {
    let mut words = [0; LANES];
    random.fill(simd, &mut words);
    u64x8::load_array(simd, words)
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::Stream;

    /// Calls `see` on 80,000 signed shuffles of 1, 2, ..., p.
    fn for_each_shuffle(p: usize, mut see: impl FnMut(&[f64])) {
        let row = ShortRow::new(&(1..=p).map(|item| item as f64).collect::<Vec<_>>());
        let (mut random, mut panel) = (Stream::new(1, 0, 0).widen(), Panel::new(10, p));
        for _ in 0..1000 {
            dispatch!(Level::new(), simd => {
                Shuffler::new(p).fill(simd, &[row; 10], true, &mut random, &mut panel);
            });
            for (i, lane) in (0..10).flat_map(|i| (0..LANES).map(move |lane| (i, lane))) {
                see(&(0..p).map(|j| panel.column(j)[i].0[lane]).collect::<Vec<_>>());
            }
        }
    }

    fn assert_uniform(counts: &[u32]) {
        let cells = counts.len() as f64;
        let expected = f64::from(counts.iter().sum::<u32>()) / cells;
        let squares: f64 = counts.iter().map(|&count| (f64::from(count) - expected).powi(2)).sum();
        let chi_squared = squares / expected;
        assert!(chi_squared < cells + 5.0 * (2.0 * cells).sqrt(), "{chi_squared} on {cells}");
    }

    #[test]
    fn all_signed_permutations_of_four_are_equally_likely() {
        let mut counts = std::collections::HashMap::new();
        for_each_shuffle(4, |row| {
            let key: Vec<_> = row.iter().map(|&value| value as i8).collect();
            *counts.entry(key).or_insert(0) += 1;
        });
        assert_eq!(counts.len(), 24 * 16);
        assert_uniform(&counts.into_values().collect::<Vec<_>>());
    }

    #[test]
    fn each_item_reaches_each_place_with_each_sign_at_every_length() {
        for p in 2..=LONGEST_ROW {
            let mut counts = vec![0; 2 * p * p];
            for_each_shuffle(p, |row| {
                let mut items = 0_u32;
                for (place, value) in row.iter().enumerate() {
                    let item = value.abs() as usize - 1;
                    items |= 1 << item;
                    counts[2 * (item * p + place) + usize::from(*value < 0.0)] += 1;
                }
                assert_eq!(items, (1 << p) - 1);
            });
            assert_uniform(&counts);
        }
    }
}
