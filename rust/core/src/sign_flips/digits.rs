//! Rough signed sums of a column, 32 resamples at a time.
//!
//! Four subjects have 16 signed sums. Rounded to whole steps and cut into a high and a low digit,
//! those make two tables of 16 bytes, and one byte shuffle looks up 32 resamples in either. The
//! rough sum is off by at most the total of the tables' largest rounding errors.

use fearless_simd::{Level, f32x8, i16x16, i32x8, prelude::*, u8x16, u8x32, u16x16, u64x4};

use super::sums::{ByteTables, RUN, TILE};
use crate::ties::{SINGLE_RANGE, mass, single_slack, sum_slack};

/// The digits of this many tables are added within a byte...
const TABLES_PER_GROUP: usize = 4;
/// ...which the low digits cannot overflow in this base...
const BASE: u32 = 64;
/// ...nor the high ones, if the tables' ranges add up to this many steps before rounding.
const MOST_STEPS: f64 = 254.0 * BASE as f64;
/// So many groups' bytes add up within 15 bits.
const GROUPS_PER_CARRY: usize = 128;
pub(super) const GROUPS_PER_TILE: usize = TILE / 4 / TABLES_PER_GROUP;

/// For each table of a group, its four subjects' bits in each resample of a run.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Nibbles([[u8; RUN]; TABLES_PER_GROUP]);

/// For each table of a group, the high and the low digits.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Tables([[[u8; 16]; 2]; TABLES_PER_GROUP]);

pub(super) struct Digits {
    groups: Vec<Tables>,
    /// A sum is about `origin` plus its number of steps times `step`.
    origin: f32,
    step: f32,
    /// No rough sum is further than this from the full one.
    pub error: f64,
}

impl Digits {
    /// `exact` holds the tables of `scores`. None if single precision cannot hold the sums.
    #[inline(always)]
    pub fn new(scores: &[f64], exact: &[ByteTables]) -> Option<Self> {
        let (n, total_mass) = (scores.len(), mass(scores));
        if !SINGLE_RANGE.contains(&total_mass) {
            return None;
        }
        let widest = 2.0 * scores.chunks(4 * TABLES_PER_GROUP).map(mass).fold(0.0, f64::max);
        let (step, per_step) = (widest / MOST_STEPS, MOST_STEPS / widest);
        let mut groups = vec![Tables::default(); n.div_ceil(4 * TABLES_PER_GROUP)];
        let carries = groups.len().div_ceil(GROUPS_PER_CARRY);
        let mut error = sum_slack(2 * n, total_mass) + single_slack(carries, 2.0 * total_mass);
        let mut origin = 0.0;
        for (index, four) in scores.chunks(4).enumerate() {
            let (table, least) = (&exact[index / 2].0[index % 2], -mass(four));
            let [high, low] = &mut groups[index / TABLES_PER_GROUP].0[index % TABLES_PER_GROUP];
            let (mut under, mut over) = (f64::INFINITY, f64::NEG_INFINITY);
            for ((sum, high), low) in table.iter().zip(high).zip(low) {
                let steps = ((sum - least) * per_step + 0.5) as u32;
                (*high, *low) = ((steps / BASE) as u8, (steps % BASE) as u8);
                let rest = sum - f64::from(steps) * step;
                under = if rest < under { rest } else { under };
                over = if rest > over { rest } else { over };
            }
            origin += f64::midpoint(under, over);
            error += (over - under) / 2.0;
        }
        Some(Self { groups, origin: origin as f32, step: step as f32, error })
    }

    /// Writes the rough sums of a run, in the order that `resample_at` undoes.
    #[inline(always)]
    pub fn add_up<S: Simd>(&self, simd: S, nibbles: &[Nibbles], out: &mut [f32; RUN]) {
        let mut sums = [f32x8::splat(simd, self.origin); RUN / 8];
        for (carry, groups) in self.groups.chunks(GROUPS_PER_CARRY).enumerate() {
            // Bytes are added two at a time, with no widening: `both` holds the even bytes' total
            // plus 256 times the odd bytes', modulo 2^16.
            let [mut both, mut odd] = [[u16x16::splat(simd, 0); 2]; 2];
            for (tables, nibbles) in groups.iter().zip(&nibbles[carry * GROUPS_PER_CARRY..]) {
                for digit in 0..2 {
                    let mut bytes = u8x32::splat(simd, 0);
                    for (table, nibbles) in tables.0.iter().zip(&nibbles.0) {
                        let table = u8x32::block_splat(u8x16::from_slice(simd, &table[digit]));
                        bytes += table.swizzle_dyn_within_blocks(u8x32::from_slice(simd, nibbles));
                    }
                    let pairs: u16x16<S> = bytes.bitcast();
                    both[digit] += pairs;
                    odd[digit] += pairs >> 8;
                }
            }
            let even = [both[0] - (odd[0] << 8), both[1] - (odd[1] << 8)];
            for (parity, [high, low]) in [even, odd].into_iter().enumerate() {
                for lane in 0..2 {
                    let pick = |factor: u32| -> i16x16<S> {
                        i32x8::splat(simd, (factor << (16 * lane)) as i32).bitcast()
                    };
                    let steps = high.bitcast::<i16x16<S>>().pairwise_dot_product(pick(BASE))
                        + low.bitcast::<i16x16<S>>().pairwise_dot_product(pick(1));
                    sums[2 * lane + parity] += steps.to_float::<f32x8<S>>() * self.step;
                }
            }
        }
        for (sums, out) in sums.iter().zip(out.chunks_exact_mut(8)) {
            sums.store_slice(out);
        }
    }
}

/// Regroups the flips of one tile of a run, so that each vector belongs to one table.
#[inline(always)]
pub(super) fn regroup<S: Simd>(simd: S, words: &[u64; RUN], out: &mut [Nibbles; GROUPS_PER_TILE]) {
    let mut rows = [u8x32::splat(simd, 0); 8];
    for (row, words) in rows.iter_mut().zip(words.chunks_exact(4)) {
        *row = u64x4::from_slice(simd, words).bitcast();
    }
    // Number a byte by its row and its place in its half of that row: seven bits. Each round turns
    // those bits by one, and four rounds bring its place within its word to the front.
    for _ in 0..4 {
        let before = rows;
        for row in 0..4 {
            [rows[2 * row], rows[2 * row + 1]] = zip_halves(simd, before[row], before[row + 4]);
        }
    }
    for (byte, row) in rows.into_iter().enumerate() {
        let high: u8x32<S> = (row.bitcast::<u16x16<S>>() >> 4_u32).bitcast();
        (row & 15).store_slice(&mut out[byte / 2].0[byte % 2 * 2]);
        (high & 15).store_slice(&mut out[byte / 2].0[byte % 2 * 2 + 1]);
    }
}

/// The resample whose rough sum is at `place`, after `regroup` and `add_up` have shuffled its run.
pub(super) fn resample_at(place: usize) -> usize {
    let byte = place % 8 * 4 + place % RUN / 8;
    let (half, row, word) = (byte / 16, byte % 16 / 2, byte % 2);
    place / RUN * RUN + 4 * row + 2 * half + word
}

/// Interleaves the bytes of two rows, within each half of 16 bytes.
#[inline(always)]
fn zip_halves<S: Simd>(simd: S, a: u8x32<S>, b: u8x32<S>) -> [u8x32<S>; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = simd.level().as_avx2() {
        let rows =
            avx2::zip_halves(avx2, a.to_array().simd_into(avx2), b.to_array().simd_into(avx2));
        return [rows[0].to_array().simd_into(simd), rows[1].to_array().simd_into(simd)];
    }
    let ((a0, a1), (b0, b1)) = (a.split(), b.split());
    [a0.zip_low(b0).combine(a1.zip_low(b1)), a0.zip_high(b0).combine(a1.zip_high(b1))]
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::{_mm256_unpackhi_epi8, _mm256_unpacklo_epi8};

    use fearless_simd::{Avx2, prelude::*, u8x32};

    fearless_simd::kernel!(
        #[inline(always)]
        pub(super) fn zip_halves(simd: Avx2, a: u8x32<Avx2>, b: u8x32<Avx2>) -> [u8x32<Avx2>; 2] {
            let (a, b) = (a.into(), b.into());
            [_mm256_unpacklo_epi8(a, b).simd_into(simd), _mm256_unpackhi_epi8(a, b).simd_into(simd)]
        }
    );
}

/// Whether the instruction set can look bytes up in a register.
pub(super) fn shuffles_bytes(level: Level) -> bool {
    #[cfg(target_arch = "x86_64")]
    return level.as_sse4_2().is_some();
    #[cfg(not(target_arch = "x86_64"))]
    return cfg!(all(target_arch = "aarch64", target_endian = "little")) && !level.is_fallback();
}
