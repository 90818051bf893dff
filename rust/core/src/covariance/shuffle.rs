//! Shuffles short rows in all lanes at once, each row from one random word.

use fearless_simd::{f64x8, prelude::*, u32x16, u64x8};

use super::panel::{LANES, Panel};
use crate::stream::WideStream;

/// A permutation of up to 16 items fits in a word, four bits a place.
pub const LONGEST_ROW: usize = 16;
/// The low half of a word places the first ten items, and the high half the rest.
pub const ITEMS_FROM_LOW_HALF: usize = 10;
const HALF: u64 = 0xffff_ffff;
const SIGN_BIT: u64 = 1 << 63;
pub const ROWS_A_SIGN_WORD: usize = 64 / LONGEST_ROW;
pub const ROWS_AT_ONCE: usize = 32;

pub type Words = [u64; LANES];

/// What decides the shuffles of up to `ROWS_AT_ONCE` rows: a word for each, then their signs.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct Deal(pub [Words; ROWS_AT_ONCE + ROWS_AT_ONCE / ROWS_A_SIGN_WORD]);

impl Default for Deal {
    fn default() -> Self {
        Self([[0; LANES]; _])
    }
}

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
#[repr(C, align(64))]
pub struct Shuffler {
    // The vectors come first, so that each lies on one cache line.
    orders: [Words; ROWS_AT_ONCE],
    fractions: [Words; ROWS_AT_ONCE],
    random: WideStream,
    p: usize,
    signed: bool,
    /// For the two halves of a word, the numbers of outcomes and the least remainders to accept.
    outcomes: u64,
    least_rest: u64,
}

impl Shuffler {
    pub fn new(p: usize, signed: bool, random: WideStream) -> Self {
        let split = p.min(ITEMS_FROM_LOW_HALF) as u64;
        let (low, high): (u64, u64) = ((1..=split).product(), (split + 1..=p as u64).product());
        Self {
            p,
            signed,
            random,
            outcomes: high << 32 | low,
            least_rest: ((HALF + 1) % high) << 32 | ((HALF + 1) % low),
            orders: [[0; LANES]; _],
            fractions: [[0; LANES]; _],
        }
    }

    /// Draws the shuffles of `n` rows, a deal for each `ROWS_AT_ONCE` of them.
    #[inline(always)]
    pub fn draw<S: Simd>(&mut self, simd: S, n: usize, deals: &mut [Deal]) {
        for (chunk, deal) in deals.iter_mut().enumerate() {
            self.draw_words(simd, ROWS_AT_ONCE.min(n - chunk * ROWS_AT_ONCE), deal);
        }
    }

    /// Fills `panel` with `rows`, each shuffled and, if signed, given signs, as `deals` say.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, deals: &[Deal], rows: &[ShortRow], panel: &mut Panel) {
        for (chunk, rows) in rows.chunks(ROWS_AT_ONCE).enumerate() {
            self.fill_chunk(simd, &deals[chunk], rows, chunk * ROWS_AT_ONCE, panel);
        }
    }

    /// `draw` and `fill` in one, through a single deal that stays in the cache.
    #[inline(always)]
    pub fn fill_afresh<S: Simd>(
        &mut self,
        simd: S,
        deal: &mut Deal,
        rows: &[ShortRow],
        panel: &mut Panel,
    ) {
        for (chunk, rows) in rows.chunks(ROWS_AT_ONCE).enumerate() {
            self.draw_words(simd, rows.len(), deal);
            self.fill_chunk(simd, deal, rows, chunk * ROWS_AT_ONCE, panel);
        }
    }

    #[inline(always)]
    fn fill_chunk<S: Simd>(
        &mut self,
        simd: S,
        Deal(words): &Deal,
        rows: &[ShortRow],
        first: usize,
        panel: &mut Panel,
    ) {
        let (n, p, cells) = (panel.n, self.p, &mut panel.cells[..]);
        self.find_orders(simd, &words[..rows.len()]);
        for (k, &row) in rows.iter().enumerate() {
            let mut order = u64x8::load_array(simd, self.orders[k]);
            let mut signs = u64x8::splat(simd, 0);
            if self.signed {
                signs = u64x8::load_array(simd, words[rows.len() + k / ROWS_A_SIGN_WORD]);
                signs <<= (k % ROWS_A_SIGN_WORD * LONGEST_ROW) as u32;
            }
            for j in 0..p {
                let bits: u64x8<S> = row.pick(simd, order).bitcast();
                let value: f64x8<S> = (bits ^ (signs & SIGN_BIT)).bitcast();
                cells[j * n + first + k].set(value);
                (order, signs) = (order >> 4, signs + signs);
            }
        }
    }

    /// A word for each row that passes the test of its remainders in every lane, as 99 in 100
    /// do, and after those the words for the signs.
    #[inline(always)]
    fn draw_words<S: Simd>(&mut self, simd: S, rows: usize, deal: &mut Deal) {
        let count = rows + if self.signed { rows.div_ceil(ROWS_A_SIGN_WORD) } else { 0 };
        self.random.fill(simd, deal.0[..count].as_flattened_mut());
        let outcomes: u32x16<S> = u64x8::splat(simd, self.outcomes).bitcast();
        let least_rest: u32x16<S> = u64x8::splat(simd, self.least_rest).bitcast();
        for words in &mut deal.0[..rows] {
            loop {
                let halves: u32x16<S> = u64x8::load_array_ref(simd, words).bitcast();
                if !(halves * outcomes).simd_lt(least_rest).any_true() {
                    break;
                }
                self.random.fill(simd, words);
            }
        }
    }

    /// An item goes to all the rows before the next one does, so that one row's multiplication
    /// overlaps another's.
    #[inline(always)]
    fn find_orders<S: Simd>(&mut self, simd: S, words: &[Words]) {
        let rows = words.len();
        let (fractions, orders) = (&mut self.fractions[..rows], &mut self.orders[..rows]);
        orders.fill([0; LANES]);
        fractions.copy_from_slice(words);
        for item in 1..self.p as u32 {
            if item == ITEMS_FROM_LOW_HALF as u32 {
                for k in 0..rows {
                    fractions[k] = (u64x8::load_array(simd, words[k]) >> 32).to_array();
                }
            }
            let places = u64x8::splat(simd, u64::from(item + 1));
            for k in 0..rows {
                // Masking both factors lets the compiler use the fast 32-bit multiplication.
                let product = (u64x8::load_array(simd, fractions[k]) & HALF) * (places & HALF);
                fractions[k] = product.to_array();
                // Four times the digit that has spilled into the high half.
                let offset = (product >> 30) & 0b11_1100;
                let order = u64x8::load_array(simd, orders[k]);
                let tail = order >> offset;
                let change = ((tail << 4) | u64::from(item)) ^ tail;
                orders[k] = (order ^ (change << offset)).to_array();
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::{Level, dispatch};

    use super::*;
    use crate::Stream;

    /// Calls `see` on 80,000 signed shuffles of 1, 2, ..., p.
    fn for_each_shuffle(p: usize, mut see: impl FnMut(&[f64])) {
        let row = ShortRow::new(&(1..=p).map(|item| item as f64).collect::<Vec<_>>());
        let mut shuffler = Shuffler::new(p, true, Stream::new(1, 0, 0).widen());
        let (mut panel, mut deals) = (Panel::new(50, p), [Deal::default(); 2]);
        for _ in 0..200 {
            dispatch!(Level::new(), simd => {
                shuffler.draw(simd, 50, &mut deals);
                shuffler.fill(simd, &deals, &[row; 50], &mut panel);
            });
            for (i, lane) in (0..50).flat_map(|i| (0..LANES).map(move |lane| (i, lane))) {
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
