//! The test of spread that ignores the levels.
//!
//! With D and S the centred differences and sums, a flip gives D* = eD less its mean m, and the
//! products z = D* S. The statistic is sum(z) / sqrt(sum(z^2)). As the S add up to zero,
//!
//! sum(z) = sum(e D S), and sum(z^2) = sum(D^2 S^2) - 2 m sum(e D S^2) + m^2 sum(S^2),
//!
//! so the signed sums of D, D S and D S^2 are all that a flip needs.
//!
//! For the screen, the last line is divided by sum(D^2 S^2). That leaves 1 + u (u - v), where u and
//! v are multiples of the first and the third sum. It stays near 1 for all but a few flips.

use fearless_simd::{Level, dispatch};

use super::Pairs;
use crate::sign_flips::Flips;
use crate::ties::{
    SINGLE_RANGE, largest_magnitude, mass, power_of_two_below, rescale, single_slack, sum_slack,
};
use crate::whitening::dot;
use crate::{Cutoff, Form, Length, Rough, Statistic, Sums, Test};

/// The screen leaves a flip in doubt if its squares are under this share of the data's.
const LEAST_SCREENED_SQUARES: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Spread {
    per_n: f64,
    /// The sum of D^2 S^2.
    product_squares: f64,
    /// The sum of S^2.
    sum_squares: f64,
    /// The most that the first and the third sum can be.
    reach: [f64; 2],
    /// The relative error of the sums.
    error: f64,
    observed: f64,
    cutoff: Cutoff,
}

impl Spread {
    /// `values` holds x, y, x, y and so on.
    pub fn test(values: &[f64], form: Form) -> Test<Flips<'static>, Self> {
        let (columns, statistic) = Self::with_columns(values, form);
        Test { group: Flips::new(values.len() / 2, columns.into()), statistic }
    }

    /// For one of many tests on shared flips. A pair with a NaN scores zero, and is not counted.
    pub fn with_gaps(values: &[f64], form: Form) -> ([Vec<f64>; 3], Self) {
        let rows = values.as_chunks::<2>().0;
        let present: Vec<usize> =
            (0..rows.len()).filter(|&i| !(rows[i][0] - rows[i][1]).is_nan()).collect();
        let complete: Vec<f64> = present.iter().flat_map(|&i| rows[i]).collect();
        let complete = if complete.is_empty() { &[0.0; 2][..] } else { &complete };
        let (columns, statistic) = Self::with_columns(complete, form);
        let padded = |column: Vec<f64>| {
            let mut padded = vec![0.0; rows.len()];
            present.iter().zip(column).for_each(|(&i, score)| padded[i] = score);
            padded
        };
        (columns.map(padded), statistic)
    }

    /// The three columns to flip, and the statistic on their sums.
    fn with_columns(values: &[f64], form: Form) -> ([Vec<f64>; 3], Self) {
        let pairs = without_levels(values);
        let [mut d, mut s] = pairs.both_centred();
        fit_for_screen(&mut d.values, &mut s.values);
        let times_s =
            |v: &[f64]| -> Vec<f64> { v.iter().zip(&s.values).map(|(v, s)| v * s).collect() };
        let products = times_s(&d.values);
        let product_squares = dot(&products, &products);
        let per_length = if product_squares > 0.0 { product_squares.sqrt().recip() } else { 0.0 };
        let observed = 0.0 + products.iter().sum::<f64>() * per_length;
        // Each sum's error enters the ratio several times, and more where the squares cancel.
        let error = 8.0 * sum_slack(pairs.n(), 1.0) + d.noise + s.noise;
        let third = times_s(&products);
        let slack = error * (mass(&products) * per_length).max(1.0);
        let statistic = Self {
            per_n: 1.0 / pairs.n() as f64,
            product_squares,
            sum_squares: dot(&s.values, &s.values),
            reach: [mass(&d.values), mass(&third)],
            error,
            observed,
            cutoff: Length::new(form, &[observed], slack).cutoff(),
        };
        ([d.values, products, third], statistic)
    }

    /// Products that are all zero are no evidence either way.
    #[inline(always)]
    fn of_flip(&self, level: f64, product: f64, third: f64) -> f64 {
        let mean = level * self.per_n;
        let uncancelled = self.product_squares + mean * mean * self.sum_squares;
        let squares = uncancelled - 2.0 * mean * third;
        let ratio = product / squares.sqrt();
        if squares > self.error * uncancelled { ratio } else { 0.0 }
    }
}

/// Large whole numbers are brought near 1 by powers of two, which changes no statistic.
/// Small ones stay whole, for the lattice.
fn fit_for_screen(differences: &mut [f64], sums: &mut [f64]) {
    if mass(differences) * largest_magnitude(sums).powi(2) > *SINGLE_RANGE.end() {
        for column in [differences, sums] {
            let unit = power_of_two_below(largest_magnitude(column));
            for value in column.iter_mut() {
                *value /= unit;
            }
        }
    }
}

/// Levels far apart can keep two columns of decimals from sharing a grid, and so cost them ties.
fn without_levels(values: &[f64]) -> Pairs {
    let pairs = Pairs::new(values);
    if pairs.on_grid() {
        return pairs;
    }
    let column =
        |first| rescale(&values.iter().skip(first).step_by(2).copied().collect::<Vec<_>>());
    let columns = [column(0), column(1)];
    if !columns.iter().all(|column| column.on_grid) {
        return pairs;
    }
    let row = |i: usize| columns.each_ref().map(|c| (c.values[i] - c.values[0]) * c.unit);
    Pairs::new(&(0..pairs.n()).flat_map(row).collect::<Vec<_>>())
}

impl Statistic for Spread {
    fn width(&self) -> usize {
        3
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        self.cutoff
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        let [levels, products, thirds] = [0, 1, 2].map(|column| sums.column(column));
        let spread = *self;
        dispatch!(level, _simd => {
            for (((value, &a), &b), &c) in out.iter_mut().zip(levels).zip(products).zip(thirds) {
                *value = spread.of_flip(a, b, c);
            }
        });
    }

    fn df(&self) -> usize {
        usize::from(self.product_squares > 0.0)
    }

    /// Negating the sums negates the statistic, which a two-sided count cannot tell.
    fn is_even(&self) -> bool {
        matches!(self.cutoff, Cutoff::Outside(_))
    }

    fn weighs(&self) -> bool {
        self.product_squares > 0.0
    }

    fn weigh(&self, rough: Rough<'_>, bound: f64, margins: &mut [f32], level: Level) {
        let per_length = self.product_squares.sqrt().recip();
        let to_u = self.per_n * self.sum_squares.sqrt() * per_length;
        let to_v = 2.0 * per_length / self.sum_squares.sqrt();
        let (u_error, v_error) = (rough.errors[0] * to_u, rough.errors[2] * to_v);
        let (most_u, most_v) = (self.reach[0] * to_u + u_error, self.reach[1] * to_v + v_error);
        let most_squares = 1.0 + most_u * (most_u + most_v);
        let squares_error =
            u_error * (2.0 * most_u + most_v) + v_error * most_u + single_slack(3, most_squares);
        // A screened flip must not be one whose squares `of_flip` takes for zero.
        if squares_error + self.error * most_squares > LEAST_SCREENED_SQUARES / 2.0 {
            return margins.fill(0.0);
        }
        // A flip is extreme when its products' sum reaches the bound times the root of its squares.
        let root_error = squares_error / LEAST_SCREENED_SQUARES.sqrt();
        let error = rough.errors[1] * per_length + bound.abs() * root_error;
        let error = error + single_slack(2, error + bound.abs() * most_squares.sqrt());
        let [to_u, to_v, per_product, per_root, least] =
            [to_u, to_v, per_length / error, bound / error, LEAST_SCREENED_SQUARES]
                .map(|factor| factor as f32);
        let (is_even, sign) = (self.is_even(), self.cutoff.evidence(1.0) as f32);
        let [levels, products, thirds] = [0, 1, 2].map(|column| rough.sums.column(column));
        dispatch!(level, _simd => {
            for (((margin, &a), &b), &c) in margins.iter_mut().zip(levels).zip(products).zip(thirds) {
                let squares = 1.0 + a * to_u * (a * to_u - c * to_v);
                let evidence = if is_even { b.abs() } else { sign * b };
                let excess = evidence * per_product - squares.sqrt() * per_root;
                *margin = if squares >= least { excess } else { 0.0 };
            }
        });
    }
}
