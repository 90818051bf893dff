//! Pillai's trace of an arrangement, from its sums.
//!
//! The sums are Q'R, a column for each response. L is their rows for the term and N those for
//! the nuisance. The trace is tr(L T^-1 L'), where T = R'R - N'N is what the nuisance leaves of
//! the responses' cross products. Studentised, T = R'WR - (P'R)'(Q'R) - (Q'R)'(P'R), with weights
//! W and partner columns P that the caller supplies.

use fearless_simd::{Level, dispatch, f64x8, prelude::*};

use super::Columns;
use crate::ties::{SINGULAR_SHARE, least_tied};
use crate::{Cutoff, Statistic, Sums};

const LANES: usize = 8;
const WORK_PER_PRODUCT: f64 = 0.1;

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
    /// A response with nothing left is skipped. That gives the pseudo-inverse's trace, as L has
    /// no part where T has none.
    #[inline(always)]
    fn trace<S: Simd>(&self, simd: S, sums: &mut [f64x8<S>], left: &mut [f64x8<S>]) -> f64x8<S> {
        let (d, width, df) = (self.responses, self.columns.width(), self.columns.df);
        let zero = f64x8::splat(simd, 0.0);
        for i in 0..d {
            for j in i..d {
                let (first, second) = (&sums[i * width..][..width], &sums[j * width..][..width]);
                let fitted = fitted_product(self.columns, first, second, zero);
                left[i * d + j] = f64x8::splat(simd, self.totals[i * d + j]) - fitted;
            }
        }
        let mut trace = zero;
        for i in 0..d {
            let pivot = left[i * d + i];
            let least = zero + SINGULAR_SHARE * self.totals[i * d + i];
            let inverse = pivot.simd_gt(least).select((zero + 1.0) / pivot, zero);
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
        trace
    }
}

/// What T lacks of its fixed total, for two responses with these sums.
#[inline(always)]
pub(super) fn fitted_product<T>(columns: Columns, first: &[T], second: &[T], zero: T) -> T
where
    T: Copy + std::ops::AddAssign + std::ops::Mul<Output = T>,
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
                let trace = self.trace(simd, &mut lanes, &mut left);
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
