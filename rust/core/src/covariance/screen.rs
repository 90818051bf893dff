//! Settles in low precision on which side of the cutoff a resample lies.
//!
//! The data are rounded to 16-bit whole numbers, shuffled, and multiplied out to S = R'R, for the
//! residuals R. `verdict` bounds what the rounding can have done to the statistic.

use fearless_simd::{f32x8, i32x8, prelude::*};

use super::means::{Means, runs};
use super::panel::LANES;
use super::products::start_of;
use super::short_shuffle::{self, Columns, PAIRS_AT_ONCE, pack, splat_pair};
use super::shuffle::{Deal, LONGEST_ROW, ROWS_AT_ONCE};
use super::statistic::Statistic;
use super::verdict::{Errors, Judge, Single};

/// No whole number exceeds this, so that it can change its sign.
const LARGEST_VALUE: f64 = 32_000.0;
/// No column of a deal is longer than this, so that its products add up within 32 bits.
const LONGEST_COLUMN: f64 = 46_000.0;
/// With more rows, the statistics lie closer together than the screen can tell.
const MOST_ROWS: usize = 4096;

pub struct Screen {
    n: usize,
    p: usize,
    pairs: Vec<[u32; LONGEST_ROW]>,
    basis: Vec<BasisColumn>,
    judge: Judge,
}

/// One of the orthonormal columns that span the means, as whole numbers times `unit`.
struct BasisColumn {
    /// The pairs of rows before this one, and those after the last of `weights`, hold zeros.
    first: usize,
    weights: Vec<u32>,
    unit: f32,
    squared_error: f64,
}

#[derive(Default)]
pub struct Scratch {
    columns: Box<Columns>,
    /// The lower triangle of the cross-products, row by row.
    products: Vec<Single>,
    /// For each column of the basis, its product with each column of the data.
    along: Vec<[Single; LONGEST_ROW]>,
}

impl Screen {
    pub fn new(
        rows: &[f64],
        p: usize,
        means: &Means,
        statistic: &Statistic,
        cutoff: f64,
    ) -> Option<Self> {
        let n = rows.len() / p;
        let scale = scale_for(rows, p);
        if n > MOST_ROWS || !scale.is_finite() {
            return None;
        }
        let whole: Vec<_> = rows.iter().map(|value| (value * scale).round()).collect();
        let errors: f64 = rows.iter().zip(&whole).map(|(x, z)| (x * scale - z).powi(2)).sum();
        let at = |i: usize, j: usize| if i < n && j < p { whole[i * p + j] as i16 } else { 0 };
        let pair = |m| std::array::from_fn(|j| pack(at(2 * m, j), at(2 * m + 1, j)));

        let basis = BasisColumn::all(means);
        let skew = basis.iter().map(|column| column.squared_error).sum::<f64>().sqrt();
        // Each deal adds a rounding to the products, and two to each term of the means' fit.
        let roundings = (basis.len() + 1) * (2 * n.div_ceil(ROWS_AT_ONCE) + 8);
        let share = 2.0 * skew + skew * skew + roundings as f64 * f64::from(f32::EPSILON);
        let errors = Errors {
            rounding: errors.sqrt() as f32,
            arithmetic: (share * whole.iter().map(|z| z * z).sum::<f64>()) as f32,
        };
        let judge = Judge::new(statistic, p, n as f64 * scale * scale, cutoff, errors)?;
        Some(Self { n, p, pairs: (0..n.div_ceil(2)).map(pair).collect(), basis, judge })
    }

    /// Infinity for each resample that is surely extreme, minus infinity for each that is surely
    /// not, and NaN for the rest.
    #[inline(always)]
    pub fn sides<S: Simd>(
        &self,
        simd: S,
        deals: &[Deal],
        signed: bool,
        scratch: &mut Scratch,
    ) -> [f32; LANES] {
        scratch.products.clear();
        scratch.products.resize(start_of(self.p).next_multiple_of(4), Single::default());
        scratch.along.clear();
        scratch.along.resize(self.basis.len(), Default::default());
        for (chunk, pairs) in self.pairs.chunks(PAIRS_AT_ONCE).enumerate() {
            let (words, rows) = (&deals[chunk].0, ROWS_AT_ONCE.min(self.n - chunk * ROWS_AT_ONCE));
            let signs = if signed { &words[rows..] } else { &[] };
            short_shuffle::fill(simd, pairs, self.p, (words, signs), &mut scratch.columns);
            self.add_products(simd, pairs.len(), scratch);
            self.add_along(simd, chunk * PAIRS_AT_ONCE, scratch);
        }
        self.remove_means(simd, scratch);
        self.judge.sides(simd, &scratch.products)
    }

    /// Two columns meet two columns at a time. With an odd p, the last is paired with zeros.
    #[inline(always)]
    fn add_products<S: Simd>(&self, simd: S, pairs: usize, scratch: &mut Scratch) {
        let (p, pairs) = (self.p.min(LONGEST_ROW), pairs.min(PAIRS_AT_ONCE));
        let (twos, products) = (scratch.columns.as_chunks::<2>().0, &mut scratch.products[..]);
        for j in 0..p.div_ceil(2) {
            for k in 0..=j {
                let ([a, b], [c, d]) = (&twos[j], &twos[k]);
                let mut tile = [i32x8::splat(simd, 0); 4];
                for i in 0..pairs {
                    let (a, b, c, d) =
                        (a[i].get(simd), b[i].get(simd), c[i].get(simd), d[i].get(simd));
                    tile[0] += a.pairwise_dot_product(c);
                    tile[1] += a.pairwise_dot_product(d);
                    tile[2] += b.pairwise_dot_product(c);
                    tile[3] += b.pairwise_dot_product(d);
                }
                let (upper, lower) = (start_of(2 * j) + 2 * k, start_of(2 * j + 1) + 2 * k);
                products[upper].add(simd, tile[0].to_float());
                if k < j {
                    products[upper + 1].add(simd, tile[1].to_float());
                }
                if 2 * j + 1 < p {
                    products[lower].add(simd, tile[2].to_float());
                    products[lower + 1].add(simd, tile[3].to_float());
                }
            }
        }
    }

    /// Adds the products with the basis of the pairs of rows from `start` on.
    #[inline(always)]
    fn add_along<S: Simd>(&self, simd: S, start: usize, scratch: &mut Scratch) {
        let fours = scratch.columns.as_chunks::<4>().0;
        for (a, column) in self.basis.iter().enumerate() {
            let first = column.first.max(start);
            let end = (column.first + column.weights.len()).min(start + PAIRS_AT_ONCE);
            if first >= end {
                continue;
            }
            let weights = &column.weights[first - column.first..end - column.first];
            for (block, four) in fours.iter().enumerate().take(self.p.div_ceil(4)) {
                let mut sums = [i32x8::splat(simd, 0); 4];
                for (i, &weight) in weights.iter().enumerate() {
                    let (weight, i) = (splat_pair(simd, weight), (first + i) % PAIRS_AT_ONCE);
                    for k in 0..4 {
                        sums[k] += four[k][i].get(simd).pairwise_dot_product(weight);
                    }
                }
                for (k, sum) in sums.into_iter().enumerate() {
                    scratch.along[a][4 * block + k]
                        .add(simd, sum.to_float::<f32x8<S>>() * column.unit);
                }
            }
        }
    }

    #[inline(always)]
    fn remove_means<S: Simd>(&self, simd: S, scratch: &mut Scratch) {
        for along in &scratch.along {
            for j in 0..self.p.min(LONGEST_ROW) {
                let factor = -along[j].get(simd);
                for (k, entry) in scratch.products[start_of(j)..][..=j].iter_mut().enumerate() {
                    factor.mul_add(along[k].get(simd), entry.get(simd)).store_array(&mut entry.0);
                }
            }
        }
    }
}

/// The largest factor that keeps the values, and the columns of any deal, within their limits.
fn scale_for(rows: &[f64], p: usize) -> f64 {
    let largest = |values: &[f64]| values.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
    let longest = |deal: &[f64]| deal.chunks(p).map(|row| largest(row).powi(2)).sum::<f64>().sqrt();
    let longest = rows.chunks(ROWS_AT_ONCE * p).map(longest).fold(0.0, f64::max);
    (LARGEST_VALUE / largest(rows)).min(LONGEST_COLUMN / longest)
}

impl BasisColumn {
    fn all(means: &Means) -> Vec<Self> {
        match means {
            Means::Groups(sizes) => runs(sizes)
                .map(|run| {
                    Self::new(run.start, &vec![(run.len() as f64).sqrt().recip(); run.len()])
                })
                .collect(),
            Means::Basis(columns) => columns.iter().map(|column| Self::new(0, column)).collect(),
        }
    }

    /// A unit vector that holds `values` from row `start` on. The largest is held exactly, and
    /// with it the whole of a group's indicator.
    fn new(start: usize, values: &[f64]) -> Self {
        let largest = values.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        let unit = largest / (LARGEST_VALUE * largest).floor();
        let rounded = |value: f64| (value / unit).round();
        let at = |row: usize| {
            row.checked_sub(start).and_then(|i| values.get(i)).map_or(0, |&x| rounded(x) as i16)
        };
        let pairs = start / 2..(start + values.len()).div_ceil(2);
        Self {
            first: pairs.start,
            weights: pairs.map(|m| pack(at(2 * m), at(2 * m + 1))).collect(),
            unit: unit as f32,
            squared_error: values.iter().map(|&x| (x - rounded(x) * unit).powi(2)).sum(),
        }
    }
}
