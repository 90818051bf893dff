//! The shuffles of `shuffle`, from the same words, applied to rows of 16-bit whole numbers.
//!
//! A vector holds two rows of each of eight resamples, so the values themselves can be inserted
//! by selects, and nothing is looked up lane by lane.

use fearless_simd::{i16x16, prelude::*, u16x16, u32x8, u64x8};

use super::shuffle::{ITEMS_FROM_LOW_HALF, LONGEST_ROW, ROWS_A_SIGN_WORD, ROWS_AT_ONCE, Words};

pub const PAIRS_AT_ONCE: usize = ROWS_AT_ONCE / 2;
/// A fraction of this many bits, times a number of places, fits in 16.
const FRACTION_BITS: u32 = 12;

/// Two whole numbers in a word, the even row's in the high half.
pub fn pack(even: i16, odd: i16) -> u32 {
    u32::from(even.cast_unsigned()) << 16 | u32::from(odd.cast_unsigned())
}

/// One column of two rows, in eight resamples.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct PairCell([i16; 16]);

impl PairCell {
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> i16x16<S> {
        i16x16::load_array_ref(simd, &self.0)
    }
}

/// The shuffled rows of one deal, by columns.
pub type Columns = [[PairCell; PAIRS_AT_ONCE]; LONGEST_ROW];

/// The same packed pair in every lane.
#[inline(always)]
pub fn splat_pair<S: Simd>(simd: S, pair: u32) -> i16x16<S> {
    u32x8::splat(simd, pair).bitcast()
}

/// Shuffles `pairs` of rows of length `p` by their `words`. `signs` is empty if there are none.
#[inline(always)]
pub fn fill<S: Simd>(
    simd: S,
    pairs: &[[u32; LONGEST_ROW]],
    p: usize,
    (words, signs): (&[Words], &[Words]),
    columns: &mut Columns,
) {
    macro_rules! of_length {
        ($($p:literal)*) => {
            match p {
                $($p => fill_rows::<S, $p>(simd, pairs, words, signs, columns),)*
                _ => fill_rows::<S, LONGEST_ROW>(simd, pairs, words, signs, columns),
            }
        };
    }
    of_length!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}

/// The length is a constant and the steps are written out, so that a row stays in registers.
#[inline(always)]
fn fill_rows<S: Simd, const P: usize>(
    simd: S,
    pairs: &[[u32; LONGEST_ROW]],
    words: &[Words],
    signs: &[Words],
    columns: &mut Columns,
) {
    for (pair, values) in pairs.iter().enumerate().take(PAIRS_AT_ONCE) {
        let zero = i16x16::splat(simd, 0);
        let mut row = [zero; LONGEST_ROW];
        row[0] = splat_pair(simd, values[0]);
        let mut digits = Digits::new(simd, [&words[2 * pair], &words[2 * pair + 1]]);
        macro_rules! insert_items {
            ($($item:literal)*) => {$(
                if const { $item < P } {
                    let place = digits.place::<$item>(simd);
                    insert::<S, $item>(&mut row, splat_pair(simd, values[$item]), place);
                }
            )*};
        }
        insert_items!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);

        let mut bits = zero;
        if let Some(word) = signs.get(2 * pair / ROWS_A_SIGN_WORD) {
            bits = halves(simd, word, if pair % 2 == 0 { 32 } else { 0 }).bitcast();
        }
        for place in 0..P {
            let negated = bits >> 15;
            ((row[place] ^ negated) - negated).store_array(&mut columns[place][pair].0);
            bits += bits;
        }
    }
}

/// Puts `value` at `place`, and moves those of the `FILLED` values from there on up by one.
#[inline(always)]
fn insert<S: Simd, const FILLED: usize>(
    row: &mut [i16x16<S>; LONGEST_ROW],
    mut value: i16x16<S>,
    place: i16x16<S>,
) {
    for (j, held) in row[..FILLED].iter_mut().enumerate() {
        let stays = place.simd_gt(j as i16);
        (*held, value) = (stays.select(*held, value), stays.select(value, *held));
    }
    row[FILLED] = value;
}

/// The digits that two rows' 32-bit fractions shed, worked out in 16-bit lanes.
///
/// A run of digits with R outcomes needs only the fraction's first 12 bits, if R is at most 2^11.
/// Cutting off the other bits lowers what is left after the run by less than a half, and
/// rounding up raises it by at most a half. So round up where less than a half is left, and
/// down elsewhere: no digit changes.
struct Digits<'a, S: Simd> {
    words: [&'a Words; 2],
    long: [u32x8<S>; 2],
    short: u16x16<S>,
}

impl<'a, S: Simd> Digits<'a, S> {
    #[inline(always)]
    fn new(simd: S, words: [&'a Words; 2]) -> Self {
        let long = [halves(simd, words[0], 0), halves(simd, words[1], 0)];
        Self { words, long, short: u16x16::splat(simd, 0) }
    }

    /// The place at which `ITEM` is inserted. Call it for items 1, 2, 3 and so on.
    #[inline(always)]
    fn place<const ITEM: usize>(&mut self, simd: S) -> i16x16<S> {
        if ITEM == ITEMS_FROM_LOW_HALF {
            self.long = [halves(simd, self.words[0], 32), halves(simd, self.words[1], 32)];
        }
        match ITEM {
            1 => self.start_run(2 * 3 * 4 * 5 * 6),
            6 => self.start_run(7 * 8 * 9),
            9 => self.start_run(10),
            10 => self.start_run(11 * 12 * 13),
            13 => self.start_run(14 * 15),
            15 => self.start_run(16),
            _ => {}
        }
        let product = self.short * (ITEM as u16 + 1);
        self.short = product & ((1 << FRACTION_BITS) - 1);
        (product >> FRACTION_BITS).bitcast()
    }

    #[inline(always)]
    fn start_run(&mut self, outcomes: u32) {
        let rounded_up = (self.leading_bits() >> (16 - FRACTION_BITS)) + 1;
        self.long = [self.long[0] * outcomes, self.long[1] * outcomes];
        self.short = rounded_up - (self.leading_bits() >> 15);
    }

    #[inline(always)]
    fn leading_bits(&self) -> u16x16<S> {
        ((self.long[0] & 0xffff_0000) | (self.long[1] >> 16)).bitcast()
    }
}

/// The 32 bits of each word from bit `lowest` on.
#[inline(always)]
fn halves<S: Simd>(simd: S, words: &Words, lowest: u32) -> u32x8<S> {
    let (first, second) = (u64x8::load_array_ref(simd, words) >> lowest).split();
    simd.narrow_u64x4(first, second)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::super::panel::{LANES, Panel};
    use super::super::shuffle::{Deal, ShortRow, Shuffler};
    use super::*;
    use crate::Stream;

    #[test]
    fn the_shuffles_are_those_of_the_full_rows() {
        let n = 30;
        for (p, (name, level)) in (2..=LONGEST_ROW)
            .flat_map(|p| crate::instruction_sets().into_iter().map(move |set| (p, set)))
        {
            let value = |i: usize, j: usize| (100 * i + j + 1) as i16;
            let full = |i| (0..p).map(|j| f64::from(value(i, j))).collect::<Vec<_>>();
            let rows: Vec<_> = (0..n).map(|i| ShortRow::new(&full(i))).collect();
            let pair = |m| std::array::from_fn(|j| pack(value(2 * m, j), value(2 * m + 1, j)));
            let pairs: Vec<_> = (0..n / 2).map(pair).collect();
            let mut shuffler = Shuffler::new(p, true, Stream::new(1, 0, 0).widen());
            let (mut panel, mut deals) = (Panel::new(n, p), [Deal::default()]);
            let mut columns = Columns::default();
            for _ in 0..100 {
                dispatch!(level, simd => {
                    shuffler.draw(simd, n, &mut deals);
                    shuffler.fill(simd, &deals, &rows, &mut panel);
                    fill(simd, &pairs, p, (&deals[0].0, &deals[0].0[n..]), &mut columns);
                });
                for (j, i) in (0..p).flat_map(|j| (0..n).map(move |i| (j, i))) {
                    let short = |lane| f64::from(columns[j][i / 2].0[2 * lane + 1 - i % 2]);
                    let short: [f64; LANES] = std::array::from_fn(short);
                    assert_eq!(short, panel.column(j)[i].0, "{name}, p = {p}");
                }
            }
        }
    }
}
