//! Signed sums of eight columns at once, for AVX2.
//!
//! An entry of a table holds four subjects' sum in each of the eight columns, so one index serves
//! a whole cache line. The numbers and their order are those of `sums`, and so are the bits.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

/// The columns of a band.
pub(super) const BAND: usize = 8;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Table([[f64; BAND]; 16]);

/// How many of the first columns go in bands. AVX-512 looks up in registers, which is faster,
/// and narrower vectors gain nothing.
pub(super) fn banded_columns(level: Level, columns: usize) -> usize {
    #[cfg(target_arch = "x86_64")]
    let suits = level.as_avx2().is_some() && level.as_avx512().is_none();
    #[cfg(not(target_arch = "x86_64"))]
    let (suits, _) = (false, level);
    if suits { columns / BAND * BAND } else { 0 }
}

/// Adds the `scores` of up to 64 subjects to `sums`, which has a row for each resample.
pub(super) fn add_tile(level: Level, scores: [&[f64]; BAND], words: &[u64], sums: &mut [f64]) {
    dispatch!(level, simd => {
        let mut tables = [[Table([[0.0; BAND]; 16]); 2]; 8];
        let count = scores[0].len();
        for (nibble, table) in tables.as_flattened_mut()[..count.div_ceil(4)].iter_mut().enumerate() {
            tabulate(simd, scores, 4 * nibble, table);
        }
        // A length that the compiler knows lets it unroll the loop over a whole tile.
        if count.div_ceil(8) == tables.len() {
            look_up(simd, &tables, words, sums);
        } else {
            look_up(simd, &tables[..count.div_ceil(8)], words, sums);
        }
    });
}

/// Each subject doubles the entries that are filled. One that is lacking counts as zero.
#[inline(always)]
fn tabulate<S: Simd>(simd: S, scores: [&[f64]; BAND], first: usize, table: &mut Table) {
    for subject in 0..4 {
        let row = scores.map(|column| column.get(first + subject).copied().unwrap_or(0.0));
        let row = f64x8::from_slice(simd, &row);
        for entry in 0..1 << subject {
            let earlier = f64x8::from_slice(simd, &table.0[entry]);
            (earlier + row).store_slice(&mut table.0[entry]);
            (earlier - row).store_slice(&mut table.0[entry + (1 << subject)]);
        }
    }
}

#[inline(always)]
fn look_up<S: Simd>(simd: S, tables: &[[Table; 2]], words: &[u64], sums: &mut [f64]) {
    for (row, &word) in sums.as_chunks_mut::<BAND>().0.iter_mut().zip(words) {
        let mut total = f64x8::from_slice(simd, row);
        for (byte, [low, high]) in tables.iter().enumerate() {
            let flips = (word >> (8 * byte)) as usize;
            total += f64x8::from_slice(simd, &low.0[flips % 16])
                + f64x8::from_slice(simd, &high.0[flips / 16 % 16]);
        }
        total.store_slice(row);
    }
}

/// Turns a band's rows into its columns. The resamples are a multiple of eight.
pub(super) fn transpose(band: &mut [f64], scratch: &mut Vec<f64>) {
    scratch.clear();
    scratch.extend_from_slice(band);
    let (squares, runs) =
        (scratch.as_chunks::<{ BAND * BAND }>().0, band.as_chunks_mut::<BAND>().0);
    for (place, square) in squares.iter().enumerate() {
        for column in 0..BAND {
            runs[column * squares.len() + place] =
                std::array::from_fn(|r| square[r * BAND + column]);
        }
    }
}
