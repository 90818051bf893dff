//! Pillai's trace of an arrangement, from its sums.
//!
//! The sums are Q'R, a column for each response. L is their rows for the term and N those for
//! the nuisance. The trace is tr(L T^-1 L'), where T = R'R - N'N is what the nuisance leaves of
//! the responses' cross products. Studentised, T = R'WR - (P'R)'(Q'R) - (Q'R)'(P'R), with weights
//! W and partner columns P that the caller supplies.

use std::ops::{AddAssign, Mul, SubAssign};

use fearless_simd::{Level, dispatch, f32x16, f64x8, prelude::*};

use super::Columns;
use crate::ties::{SINGULAR_SHARE, least_tied, mass, single_slack};
use crate::{Cutoff, Rough, Statistic, Sums};

const LANES: usize = 8;
const WORK_PER_PRODUCT: f64 = 0.1;
/// The screen needs the eigenvalues of R'R in this range. Orthonormal residuals put them near 1.
const SCREENED_EIGENVALUES: (f64, f64) = (0.25, 4.0);

pub(super) struct Pillai<'a> {
    columns: Columns,
    responses: usize,
    totals: &'a [f64],
    observed: f64,
    noise: f64,
}

impl<'a> Pillai<'a> {
    pub fn new(columns: Columns, totals: &'a [f64], observed: f64, noise: f64) -> Self {
        Self { columns, responses: totals.len().isqrt(), totals, observed, noise }
    }

    /// Eliminates one response after another, adding what each explains of what is left of it.
    /// `left` is room for T, and `invert(pivot, total)` gives one over a pivot. Also returns the
    /// trace of what T lacks.
    #[inline(always)]
    fn trace<V: Copy + AddAssign + SubAssign + Mul<Output = V>>(
        &self,
        [sums, left]: [&mut [V]; 2],
        splat: impl Fn(f64) -> V,
        invert: impl Fn(V, f64) -> V,
    ) -> (V, V) {
        let (d, width, df) = (self.responses, self.columns.width(), self.columns.df);
        let zero = splat(0.0);
        let (mut trace, mut lacking) = (zero, zero);
        for i in 0..d {
            for j in i..d {
                let (first, second) = (&sums[i * width..][..width], &sums[j * width..][..width]);
                let fitted = fitted_product(self.columns, first, second, zero);
                left[i * d + j] = splat(self.totals[i * d + j]);
                left[i * d + j] -= fitted;
                if i == j {
                    lacking += fitted;
                }
            }
        }
        for i in 0..d {
            let inverse = invert(left[i * d + i], self.totals[i * d + i]);
            for row in 0..df {
                trace += sums[i * width + row] * sums[i * width + row] * inverse;
            }
            for j in i + 1..d {
                let factor = left[i * d + j] * inverse;
                for k in j..d {
                    left[j * d + k] -= factor * left[i * d + k];
                }
                for row in 0..df {
                    sums[j * width + row] -= factor * sums[i * width + row];
                }
            }
        }
        (trace, lacking)
    }

    /// Gershgorin's bounds on the least and the greatest eigenvalue of R'R.
    fn eigenvalue_bounds(&self) -> (f64, f64) {
        let rows = self.totals.chunks(self.responses).enumerate();
        rows.fold((f64::INFINITY, 0.0), |(least, most), (i, row)| {
            let reach = mass(row);
            (least.min(2.0 * row[i] - reach), reach.max(most))
        })
    }
}

/// What T lacks of its fixed total, for two responses with these sums.
#[inline(always)]
pub(super) fn fitted_product<T>(columns: Columns, first: &[T], second: &[T], zero: T) -> T
where
    T: Copy + AddAssign + Mul<Output = T>,
{
    let Columns { df, rank, studentised } = columns;
    let mut product = zero;
    if studentised {
        for column in 0..rank {
            product += first[column] * second[rank + column];
            product += first[rank + column] * second[column];
        }
    } else {
        for (&first, &second) in first[df..].iter().zip(&second[df..]) {
            product += first * second;
        }
    }
    product
}

impl Statistic for Pillai<'_> {
    fn width(&self) -> usize {
        self.columns.width() * self.responses
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        cutoff(self.observed, self.noise)
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        dispatch!(level, simd => {
            let zero = f64x8::splat(simd, 0.0);
            let (mut lanes, mut left) = (vec![zero; self.width()], vec![zero; self.totals.len()]);
            for (start, out) in (0..).step_by(LANES).zip(out.chunks_mut(LANES)) {
                for (column, lanes) in lanes.iter_mut().enumerate() {
                    *lanes = load(simd, &sums.column(column)[start..]);
                }
                // A response with nothing left is skipped. That gives the pseudo-inverse's trace,
                // as L has no part where T has none.
                let (trace, _) = self.trace(
                    [&mut lanes, &mut left],
                    #[inline(always)]
                    |value| f64x8::splat(simd, value),
                    #[inline(always)]
                    |pivot, total| pivot.simd_gt(SINGULAR_SHARE * total).select((zero + 1.0) / pivot, zero),
                );
                if out.len() == LANES {
                    trace.store_slice(out);
                } else {
                    out.copy_from_slice(&trace.to_array()[..out.len()]);
                }
            }
        });
    }

    fn df(&self) -> usize {
        self.columns.df
    }

    fn cost(&self) -> f64 {
        let (d, width) = (self.responses as f64, self.columns.width() as f64);
        2.0 + WORK_PER_PRODUCT * d * (d + 2.0) * (width + d / 3.0)
    }

    fn is_even(&self) -> bool {
        true
    }

    fn weighs(&self) -> bool {
        let (least, most) = self.eigenvalue_bounds();
        !self.columns.studentised
            && least >= SCREENED_EIGENVALUES.0
            && most <= SCREENED_EIGENVALUES.1
    }

    /// The trace is the squared length of L T^(-1/2). Let `room` be half the least eigenvalue of R'R.
    /// While the squares of the rough N add up to no more than that, the rough T has no eigenvalue
    /// below it. An error in N then changes T by a known share, and one in L moves that length by at
    /// most its own over the root of `room`. Any other flip is left in doubt.
    fn weigh(&self, rough: Rough<'_>, bound: f64, margins: &mut [f32], level: Level) {
        let (d, width, df) = (self.responses, self.columns.width(), self.columns.df);
        let (least, most) = self.eigenvalue_bounds();
        let room = least / 2.0;
        let error_in = |rows: std::ops::Range<usize>| {
            let each =
                rough.errors[..self.width()].chunks(width).flat_map(|all| &all[rows.clone()]);
            each.map(|error| error * error).sum::<f64>().sqrt()
        };
        let (in_term, in_nuisance) = (error_in(0..df) / room.sqrt(), error_in(df..width));
        let rounding = single_slack(width + d * (df + 4), 4.0 * d as f64 * most);
        let share = (in_nuisance * (2.0 * room.sqrt() + in_nuisance) + rounding) / room;
        margins.fill(0.0);
        if share > 0.5 {
            return;
        }
        let high = ((bound.max(0.0) * (1.0 + share)).sqrt() + in_term).powi(2);
        let low = (bound.max(0.0) * (1.0 - share)).sqrt() - in_term;
        let low = low * low.abs();
        let (middle, per_error) = (f64::midpoint(low, high) as f32, (2.0 / (high - low)) as f32);
        let most_lacking = (room - rounding) as f32;
        dispatch!(level, simd => {
            let zero = f32x16::splat(simd, 0.0);
            let (mut lanes, mut left) = (vec![zero; self.width()], vec![zero; self.totals.len()]);
            for (start, margins) in (0..).step_by(16).zip(margins.chunks_exact_mut(16)) {
                for (column, lanes) in lanes.iter_mut().enumerate() {
                    *lanes = f32x16::from_slice(simd, &rough.sums.column(column)[start..][..16]);
                }
                let (trace, lacking) = self.trace(
                    [&mut lanes, &mut left],
                    #[inline(always)]
                    |value| f32x16::splat(simd, value as f32),
                    #[inline(always)]
                    |pivot, _| (zero + 1.0) / pivot,
                );
                let margin = (trace - middle) * per_error;
                lacking.simd_le(most_lacking).select(margin, zero).store_slice(margins);
            }
        });
    }
}

/// The first eight values, with zeros for any that are lacking.
#[inline(always)]
fn load<S: Simd>(simd: S, values: &[f64]) -> f64x8<S> {
    if values.len() >= LANES {
        return f64x8::from_slice(simd, &values[..LANES]);
    }
    let mut padded = [0.0; LANES];
    padded[..values.len()].copy_from_slice(values);
    f64x8::from_slice(simd, &padded)
}

/// A trace is a squared length, and `noise` is the error of that length.
fn cutoff(observed: f64, noise: f64) -> Cutoff {
    Cutoff::AtLeast(least_tied((observed.sqrt() - noise).max(0.0).powi(2), 0.0))
}

/// The sum of the responses' own traces, which are their partial R squared.
pub(super) struct Summed<'a> {
    each: Vec<Pillai<'a>>,
    noise: f64,
}

impl<'a> Summed<'a> {
    pub fn new(each: Vec<Pillai<'a>>, noise: f64) -> Self {
        Self { noise: noise * (each.len() as f64).sqrt(), each }
    }
}

impl Statistic for Summed<'_> {
    fn width(&self) -> usize {
        self.each.iter().map(Pillai::width).sum()
    }

    fn observed(&self) -> f64 {
        self.each.iter().map(Pillai::observed).sum()
    }

    fn cutoff(&self) -> Cutoff {
        cutoff(self.observed(), self.noise)
    }

    fn evaluate(&self, mut sums: Sums<'_>, out: &mut [f64], level: Level) {
        out.fill(0.0);
        let mut traces = vec![0.0; out.len()];
        for response in &self.each {
            response.evaluate(sums, &mut traces, level);
            out.iter_mut().zip(&traces).for_each(|(total, trace)| *total += trace);
            sums = sums.skip(response.width());
        }
    }

    fn df(&self) -> usize {
        self.each.first().map_or(0, Pillai::df)
    }

    fn cost(&self) -> f64 {
        self.each.iter().map(Pillai::cost).sum()
    }

    fn is_even(&self) -> bool {
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONE_AND_ONE: Columns = Columns { df: 1, rank: 2, studentised: false };

    fn trace_of(totals: &[f64], sums: &[f64], level: Level) -> f64 {
        let mut out = [f64::NAN];
        Pillai::new(ONE_AND_ONE, totals, 0.0, 0.0).evaluate(Sums::of_one(sums), &mut out, level);
        out[0]
    }

    #[test]
    fn two_responses_give_the_trace_worked_by_hand() {
        // L = (1, 2) and N = (1, 1), so T = [[4, 1], [1, 8]] and L T^-1 L' = (8 - 4 + 16) / 31.
        for (name, level) in crate::instruction_sets() {
            let trace = trace_of(&[5.0, 2.0, 2.0, 9.0], &[1.0, 1.0, 2.0, 1.0], level);
            assert!((trace - 20.0 / 31.0).abs() < 1e-15, "{name}");
        }
    }

    #[test]
    fn a_response_that_the_nuisance_fits_whole_is_skipped() {
        let trace = trace_of(&[4.0, 2.0, 2.0, 9.0], &[0.0, 2.0, 2.0, 1.0], Level::new());
        assert!((trace - 4.0 / 8.0).abs() < 1e-15);
    }
}
