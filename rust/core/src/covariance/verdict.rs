//! On which side of the cutoff a statistic lies, from the cross-products of rounded data.
//!
//! Write |.| for the root of the sum of squared entries. Shuffling moves the rounding errors
//! about, but their length d stays the same, and taking residuals R can only shorten it. So
//! S = R'R changes by at most 2 d s + d^2, where s, the largest singular value of R, is at most
//! sqrt|S|. Likewise tr(S) = |R|^2 changes by at most 2 d |R| + d^2. A resample is settled if the
//! statistic is on one side of the cutoff over this whole range.

use fearless_simd::{f32x8, mask32x8, prelude::*};

use super::panel::LANES;
use super::products::start_of;
use super::shuffle::LONGEST_ROW;
use super::statistic::{Distance, Pattern, Statistic};
use crate::ties::{LEAST_SCREENED_CUTOFF, SCREEN_MARGIN};

/// A triangle's entries are summed in fours.
const ENTRIES: usize = (LONGEST_ROW * (LONGEST_ROW + 1) / 2).next_multiple_of(4);

/// One number of each resample, in single precision.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub struct Single(pub [f32; LANES]);

impl Single {
    #[inline(always)]
    pub fn get<S: Simd>(&self, simd: S) -> f32x8<S> {
        f32x8::load_array_ref(simd, &self.0)
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, value: f32x8<S>) {
        (self.get(simd) + value).store_array(&mut self.0);
    }
}

pub struct Errors {
    /// The length d of the data's rounding errors.
    pub rounding: f32,
    /// A bound on the error of S, and of its trace, from the rounded basis and from arithmetic.
    pub arithmetic: f32,
}

impl Errors {
    /// The bound 2 d sqrt(size) + d^2, widened by the errors of arithmetic.
    #[inline(always)]
    fn bound<S: Simd>(&self, size: f32x8<S>) -> f32x8<S> {
        let d = self.rounding;
        (size + self.arithmetic).sqrt() * (2.0 * d) + (d * d + self.arithmetic)
    }
}

enum Rule {
    /// |P(S)| / tr(S), where P projects off these directions. P(S) changes by no more than S does.
    Projection(Vec<[f32; ENTRIES]>),
    /// The sum of the triangle's absolute differences from this one. With m entries, it changes by
    /// at most sqrt(m) times as much as S does.
    Distance(Box<[f32; ENTRIES]>),
}

pub struct Judge {
    p: usize,
    rule: Rule,
    errors: Errors,
    /// A bound on the relative error of the rule's own sums.
    summing: f32,
    /// Values of the rule just below and just above the cutoff.
    limits: (f32, f32),
}

impl Judge {
    /// `unit` is the entry of S that stands for a variance of 1.
    pub fn new(
        statistic: &Statistic,
        p: usize,
        unit: f64,
        cutoff: f64,
        errors: Errors,
    ) -> Option<Self> {
        let triangle = |on: f64, off: f64| -> Vec<f64> {
            (0..p).flat_map(|j| (0..=j).map(move |k| if j == k { on } else { off })).collect()
        };
        let padded = |one: &[f64]| std::array::from_fn(|e| one.get(e).map_or(0.0, |&x| x as f32));
        // The statistic is rank^2 times the square of the rule.
        let projection = |rank: usize, directions: &[f64]| {
            let directions = directions.chunks_exact(start_of(p)).map(padded).collect();
            (Rule::Projection(directions), cutoff.sqrt() / rank as f64)
        };
        // Off a multiple of the identity, less `common` in every entry.
        let spherical = |rank: usize, common: f64| {
            let length = (rank as f64).sqrt();
            projection(rank, &triangle((1.0 - common) / length, -2.0 * common / length))
        };
        let (rule, limit) = match statistic {
            Statistic::Trace(Pattern::Sphericity) => spherical(p, 0.0),
            Statistic::Trace(Pattern::TypeH) => spherical(p - 1, 1.0 / p as f64),
            Statistic::Projected(directions) => projection(p, directions),
            Statistic::Distance(Distance {
                target,
                weights: (1.0, 1.0),
                squared: false,
                correlations: false,
            }) => (Rule::Distance(Box::new(padded(&triangle(unit, target * unit)))), cutoff * unit),
            _ => return None,
        };
        let count = if let Rule::Projection(all) = &rule { all.len() as f32 } else { 0.0 };
        let terms = (start_of(p) / 4 + p + 4) as f32;
        let summing = (2.0 * count.sqrt() + 2.0) * (terms + count) * f32::EPSILON;
        let limits = [1.0 - SCREEN_MARGIN, 1.0 + SCREEN_MARGIN].map(|side| (limit * side) as f32);
        let judge = Self { p, rule, errors, summing, limits: limits.into() };
        (LEAST_SCREENED_CUTOFF..f64::INFINITY).contains(&cutoff).then_some(judge)
    }

    /// `products` is the lower triangle of S, row by row, padded with zeros to a multiple of four.
    #[inline(always)]
    pub fn sides<S: Simd>(&self, simd: S, products: &[Single]) -> [f32; LANES] {
        let zero = f32x8::splat(simd, 0.0);
        let (mut trace, mut on, mut all) = (zero, zero, [zero; 4]);
        for j in 0..self.p {
            let diagonal = products[start_of(j) + j].get(simd);
            (trace, on) = (trace + diagonal, diagonal.mul_add(diagonal, on));
        }
        let fours = products.as_chunks::<4>().0;
        for four in fours {
            for k in 0..4 {
                all[k] = four[k].get(simd).mul_add(four[k].get(simd), all[k]);
            }
        }
        let square = total(all) * 2.0 - on;
        let (above, below) = match &self.rule {
            Rule::Projection(directions) => self.projected(simd, fours, directions, square, trace),
            Rule::Distance(target) => self.distant(simd, fours, target, square),
        };
        let not_above = below.select(zero + f32::NEG_INFINITY, zero + f32::NAN);
        above.select(zero + f32::INFINITY, not_above).to_array()
    }

    /// The lanes that are surely above the cutoff, and those surely below. `square` is |S|^2.
    #[inline(always)]
    fn projected<S: Simd>(
        &self,
        simd: S,
        fours: &[[Single; 4]],
        directions: &[[f32; ENTRIES]],
        square: f32x8<S>,
        trace: f32x8<S>,
    ) -> (mask32x8<S>, mask32x8<S>) {
        let (zero, mut left) = (f32x8::splat(simd, 0.0), square);
        for direction in directions {
            let (weights, mut sums) = (&direction.as_chunks::<4>().0[..fours.len()], [zero; 4]);
            for (i, four) in fours.iter().enumerate() {
                for k in 0..4 {
                    sums[k] = four[k].get(simd).mul_add(weights[i][k], sums[k]);
                }
            }
            left -= total(sums) * total(sums);
        }
        let matrix_error = self.errors.bound(square.sqrt());
        let (trace_error, unsure) = (self.errors.bound(trace.abs()), square * self.summing);
        let least = (left - unsure).max(zero).sqrt() - matrix_error;
        let most = (left + unsure).max(zero).sqrt() + matrix_error;
        (
            least.simd_gt((trace + trace_error) * self.limits.1),
            most.simd_lt((trace - trace_error) * self.limits.0),
        )
    }

    #[inline(always)]
    fn distant<S: Simd>(
        &self,
        simd: S,
        fours: &[[Single; 4]],
        target: &[f32; ENTRIES],
        square: f32x8<S>,
    ) -> (mask32x8<S>, mask32x8<S>) {
        let target = &target.as_chunks::<4>().0[..fours.len()];
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for (i, four) in fours.iter().enumerate() {
            for k in 0..4 {
                sums[k] += (four[k].get(simd) - target[i][k]).abs();
            }
        }
        // The target's own rounding is a share of its size, which is at most S's and the distance.
        let (distance, length) = (total(sums), square.sqrt());
        let root = (start_of(self.p) as f32).sqrt();
        let error = self.errors.bound(length) * root + (distance + length * root) * self.summing;
        ((distance - error).simd_gt(self.limits.1), (distance + error).simd_lt(self.limits.0))
    }
}

#[inline(always)]
fn total<S: Simd>(sums: [f32x8<S>; 4]) -> f32x8<S> {
    (sums[0] + sums[1]) + (sums[2] + sums[3])
}
