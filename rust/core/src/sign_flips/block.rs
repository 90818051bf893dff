//! Rough signed sums of 16 columns at a time, in 16 bits each.
//!
//! A table has a row for each flip of eight subjects, and in that row their sum in each column,
//! rounded to whole steps. Four rows then add up 32 subjects of all 16 columns. A statistic that
//! reads one sum has one lane; a squared length in the plane has two.

use fearless_simd::{i16x16, i32x8, prelude::*};

use super::sums::SIGNS;

pub(super) const LANES: usize = 16;
/// The subjects of one pass, whose four tables fill the first-level cache.
pub(super) const PASS: usize = 32;
/// Resamples between two looks at those that the screen picked out. A byte counts them.
const STRETCH: usize = 255;

/// A number in each lane, or a 32-bit one in each pair of lanes.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Row(pub [i16; LANES]);

impl Row {
    #[inline(always)]
    fn load<S: Simd>(&self, simd: S) -> i16x16<S> {
        i16x16::from_slice(simd, &self.0)
    }
}

pub(super) struct Block {
    /// A table of 16 rows for each four subjects, up to a whole number of passes.
    tables: Vec<[Row; 16]>,
    /// Minus one in the lanes whose sign does not matter, else one.
    pub mirror: Row,
    /// Rough evidence above these may be extreme, and surely is.
    pub perhaps: Row,
    pub surely: Row,
}

/// The flips of some resamples, and what is known of each so far.
pub(super) struct Resamples {
    /// Passes by resamples.
    pub words: Vec<u32>,
    /// Rough evidence above a resample's gate may raise its maximum enough to matter.
    pub gates: Vec<i32>,
}

/// A resample that must be added up in full, for the lanes whose bits are set.
pub(super) struct Picked {
    pub resample: usize,
    pub lanes: u16,
    /// The lanes that may or may not be extreme. The others only passed the gate.
    pub doubts: u16,
}

pub(super) struct Buffers {
    tables: Box<[[Row; 256]; PASS / 8]>,
    /// The sums of the earlier passes.
    partial: Vec<Row>,
    pub picked: Vec<Picked>,
}

impl Buffers {
    pub fn new() -> Self {
        let tables = vec![[Row::default(); 256]; PASS / 8].try_into().ok().expect("of that length");
        Self { tables, partial: Vec::new(), picked: Vec::new() }
    }
}

impl Block {
    /// `scores` has a row for each subject, in steps. Rounding moves a sum by half a step for each
    /// four subjects at most.
    #[inline(always)]
    pub fn new(scores: &[[f64; LANES]]) -> Self {
        // Adding this leaves the nearest whole number in the lowest bits.
        const SHIFT: f64 = (3_u64 << 51) as f64;
        let mut tables = vec![[Row::default(); 16]; scores.len().next_multiple_of(PASS) / 4];
        for (table, four) in tables.iter_mut().zip(scores.chunks(4)) {
            for flip in 0..8 {
                let mut sums = [0.0; LANES];
                for (scores, signs) in four.iter().zip(&SIGNS) {
                    sums.iter_mut()
                        .zip(scores)
                        .for_each(|(sum, score)| *sum += signs[flip] * score);
                }
                for (lane, sum) in sums.into_iter().enumerate() {
                    let steps = (sum + SHIFT).to_bits() as i16;
                    (table[flip].0[lane], table[15 - flip].0[lane]) = (steps, -steps);
                }
            }
        }
        Self { tables, mirror: Row([1; LANES]), perhaps: Row::default(), surely: Row::default() }
    }

    /// Counts the resamples that are surely extreme in each lane, and picks out those to add up.
    #[inline(always)]
    pub fn sift<S: Simd, const PAIRS: bool>(
        &self,
        simd: S,
        resamples: &Resamples,
        buffers: &mut Buffers,
    ) -> [i16; LANES] {
        let Buffers { tables, partial, picked } = buffers;
        let len = resamples.gates.len();
        let (earlier, last) = resamples.words.split_at(resamples.words.len() - len);
        partial.clear();
        for (pass, words) in earlier.chunks(len).enumerate() {
            self.join_tables(simd, pass, tables);
            partial.resize(len, Row::default());
            for (sums, &word) in partial.iter_mut().zip(words) {
                (sums.load(simd) + look_up(simd, tables, word)).store_slice(&mut sums.0);
            }
        }
        self.join_tables(simd, earlier.len() / len, tables);

        let (perhaps, surely) = (self.perhaps.load(simd), self.surely.load(simd));
        let (mirror, mut extreme) = (self.mirror.load(simd), i16x16::splat(simd, 0));
        let (mut places, mut evidences) = ([0_u8; 256], [extreme; 256]);
        picked.clear();
        for first in (0..len).step_by(STRETCH) {
            let stretch = first..len.min(first + STRETCH);
            let (words, gates) = (&last[stretch.clone()], &resamples.gates[stretch.clone()]);
            let (partial, mut found) = (partial.get(stretch), 0_u8);
            for (place, (&word, &gate)) in words.iter().zip(gates).enumerate() {
                let mut sums = look_up(simd, tables, word);
                if let Some(partial) = partial {
                    sums += partial[place].load(simd);
                }
                let evidence = if PAIRS {
                    sums.pairwise_dot_product(sums).bitcast()
                } else {
                    sums.max(sums * mirror)
                };
                let is_extreme = above::<S, PAIRS>(evidence, surely);
                extreme -= is_extreme;
                let is_picked = (above::<S, PAIRS>(evidence, perhaps) ^ is_extreme)
                    | above::<S, PAIRS>(evidence, i32x8::splat(simd, gate).bitcast());
                // Always stored and seldom kept: a branch here would often be mispredicted.
                (places[usize::from(found)], evidences[usize::from(found)]) =
                    (place as u8, evidence);
                found += u8::from(any(is_picked));
            }
            for (&place, &evidence) in places[..usize::from(found)].iter().zip(&evidences) {
                let gate = i32x8::splat(simd, gates[usize::from(place)]).bitcast();
                let doubts =
                    above::<S, PAIRS>(evidence, perhaps) ^ above::<S, PAIRS>(evidence, surely);
                let lanes = bits(doubts | above::<S, PAIRS>(evidence, gate));
                picked.push(Picked {
                    resample: first + usize::from(place),
                    lanes,
                    doubts: bits(doubts),
                });
            }
        }
        extreme.to_array()
    }

    /// Makes the tables of a pass, each from two of the block's.
    #[inline(always)]
    fn join_tables<S: Simd>(&self, simd: S, pass: usize, joined: &mut [[Row; 256]; PASS / 8]) {
        for (joined, [low, high]) in
            joined.iter_mut().zip(self.tables[pass * PASS / 4..].as_chunks().0)
        {
            for (rows, high) in joined.chunks_exact_mut(16).zip(high) {
                for (row, low) in rows.iter_mut().zip(low) {
                    (low.load(simd) + high.load(simd)).store_slice(&mut row.0);
                }
            }
        }
    }
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, tables: &[[Row; 256]; PASS / 8], word: u32) -> i16x16<S> {
    let [a, b, c, d] = word.to_le_bytes().map(usize::from);
    (tables[0][a].load(simd) + tables[1][b].load(simd))
        + (tables[2][c].load(simd) + tables[3][d].load(simd))
}

/// Minus one in the lanes, or pairs of lanes, that exceed their threshold; else zero.
#[inline(always)]
fn above<S: Simd, const PAIRS: bool>(values: i16x16<S>, thresholds: i16x16<S>) -> i16x16<S> {
    if PAIRS {
        values.bitcast::<i32x8<S>>().simd_gt(thresholds.bitcast::<i32x8<S>>()).to_vector().bitcast()
    } else {
        values.simd_gt(thresholds).to_vector()
    }
}

#[inline(always)]
fn any<S: Simd>(marks: i16x16<S>) -> bool {
    fearless_simd::mask8x32::from_vector(marks.bitcast()).any_true()
}

#[inline(always)]
fn bits<S: Simd>(marks: i16x16<S>) -> u16 {
    fearless_simd::mask16x16::from_vector(marks).to_bitmask() as u16
}
