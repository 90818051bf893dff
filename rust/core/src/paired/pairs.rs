//! Differences and sums of pairs, with the rounding error of typed decimals removed.

use crate::midranks::midranks_within;
use crate::ties::{
    NOISE_CAP, VALUE_NOISE, largest_distance, largest_magnitude, mass, power_of_two_below, rescale,
};

pub struct Pairs {
    /// x - y, in `difference_unit`.
    pub differences: Vec<f64>,
    /// x + y, less that of the pair with the largest difference, in `sum_unit`. Unlike the mean,
    /// this origin keeps whole numbers whole and makes constant sums exactly zero.
    pub sums: Vec<f64>,
    /// The total of `sums`.
    pub sum_total: f64,
    pub difference_unit: f64,
    pub sum_unit: f64,
    /// The relative error of the differences, and of their products with the sums.
    pub noise: f64,
    /// None on a grid.
    doubt: Option<Doubt>,
}

/// What is known of the errors in data that are not typed decimals.
struct Doubt {
    /// x, y, x, y and so on, in the unit of `errors`.
    values: Vec<f64>,
    /// The error of each pair's difference, and of its sum.
    errors: Vec<f64>,
    /// The units of the differences and of the sums, in that of `errors`.
    difference_step: f64,
    sum_step: f64,
}

/// n times some values less their mean, which keeps whole numbers whole, and their relative error.
pub(super) struct Centred {
    pub values: Vec<f64>,
    pub noise: f64,
}

impl Pairs {
    /// `values` holds x, y, x, y and so on.
    pub fn new(values: &[f64]) -> Self {
        let rescaled = rescale(values);
        let pairs = rescaled.values.as_chunks().0;
        let differences: Vec<f64> = pairs.iter().map(|[x, y]| x - y).collect();
        let largest = largest_magnitude(&differences);
        let top = differences.iter().position(|d| d.abs() == largest).unwrap_or(0);
        let sums = sums_from(pairs, top);
        let exact = Self {
            sum_total: sums.iter().sum(),
            differences,
            sums,
            difference_unit: rescaled.unit,
            sum_unit: rescaled.unit,
            noise: 0.0,
            doubt: None,
        };
        if rescaled.on_grid { exact } else { exact.with_errors(rescaled.values, top) }
    }

    /// Zeroes what is only error, and brings both columns near 1 so that products stay in range.
    fn with_errors(mut self, values: Vec<f64>, top: usize) -> Self {
        let errors = pair_errors(&values);
        let (mut masses, mut doubts, mut total_error) = ([0.0; 2], [0.0; 2], 0.0);
        for ((d, s), &error) in self.differences.iter_mut().zip(&mut self.sums).zip(&errors) {
            *d = zero_within(*d, error);
            *s = zero_within(*s, error + errors[top]);
            total_error += error + errors[top];
            masses[0] += d.abs();
            masses[1] += (*d * *s).abs();
            doubts[0] += if *d == 0.0 { 0.0 } else { error };
            doubts[1] += if *s == 0.0 { 0.0 } else { d.abs() * (error + errors[top]) };
        }
        self.noise = (share(doubts[0], masses[0]) + share(doubts[1], masses[1])).min(NOISE_CAP);
        self.sum_total = zero_within(self.sums.iter().sum(), total_error);

        let difference_step = bring_near_one(&mut self.differences);
        let sum_step = bring_near_one(&mut self.sums);
        self.sum_total /= sum_step;
        self.difference_unit *= difference_step;
        self.sum_unit *= sum_step;
        self.doubt = Some(Doubt { values, errors, difference_step, sum_step });
        self
    }

    pub fn n(&self) -> usize {
        self.differences.len()
    }

    /// Whether the differences and sums are whole numbers, free of error.
    pub(super) fn on_grid(&self) -> bool {
        self.doubt.is_none()
    }

    /// The sums less their mean.
    pub fn centred_sums(&self) -> Vec<f64> {
        let mean = self.sum_total / self.n() as f64;
        self.sums.iter().map(|sum| sum - mean).collect()
    }

    /// The differences and the sums, each centred. What is left of a constant is exactly zero.
    pub(super) fn both_centred(&self) -> [Centred; 2] {
        let Some(Doubt { errors, difference_step, sum_step, .. }) = &self.doubt else {
            return [&self.differences, &self.sums].map(|column| centre(column, |_| 0.0));
        };
        let mean_error = errors.iter().sum::<f64>() / self.n() as f64;
        [
            centre(&self.differences, |i| (errors[i] + mean_error) / difference_step),
            centre(&self.sums, |i| (errors[i] + mean_error) / sum_step),
        ]
    }

    pub fn mean_difference(&self) -> f64 {
        self.differences.iter().sum::<f64>() / self.n() as f64 * self.difference_unit
    }

    pub fn variance_difference(&self) -> f64 {
        let n = self.n() as f64;
        let products = self.differences.iter().zip(&self.sums);
        let spread: f64 = products.map(|(d, s)| d * (n * s - self.sum_total)).sum();
        spread / (n * (n - 1.0)) * self.difference_unit * self.sum_unit
    }

    /// Mid-ranks of the absolute differences.
    pub(super) fn size_ranks(&self) -> Vec<f64> {
        let sizes: Vec<f64> = self.differences.iter().map(|d| d.abs()).collect();
        midranks_within(&sizes, |i| match &self.doubt {
            Some(doubt) if sizes[i] > 0.0 => {
                (doubt.errors[i] / doubt.difference_step).min(NOISE_CAP)
            }
            _ => 0.0,
        })
    }

    pub(super) fn sum_ranks(&self) -> Vec<f64> {
        let Some(Doubt { values, errors, sum_step, .. }) = &self.doubt else {
            return midranks_within(&self.sums, |_| 0.0);
        };
        // Measured from an outlier, the other sums would lose the digits that tell them apart.
        let pairs = values.as_chunks().0;
        let size = |&i: &usize| pairs[i][0].abs() + pairs[i][1].abs();
        let smallest = (0..self.n()).min_by(|a, b| size(a).total_cmp(&size(b))).unwrap_or(0);
        let is_constant = self.sums.iter().all(|&sum| sum == 0.0);
        let sums = if is_constant { self.sums.clone() } else { sums_from(pairs, smallest) };
        midranks_within(&sums, |i| errors[i].min(NOISE_CAP * sum_step))
    }
}

fn sums_from(pairs: &[[f64; 2]], origin: usize) -> Vec<f64> {
    pairs.iter().map(|[x, y]| (x - pairs[origin][0]) + (y - pairs[origin][1])).collect()
}

/// On a large offset the usual allowance would swallow real differences. It then shrinks, as far
/// as one unit in the last place.
fn pair_errors(values: &[f64]) -> Vec<f64> {
    let range = largest_distance(values, values[0]);
    let error = |[x, y]: &[f64; 2]| {
        let last_place = f64::EPSILON * x.abs().max(y.abs());
        (VALUE_NOISE * (x.abs() + y.abs())).min(last_place.max(NOISE_CAP * range))
    };
    values.as_chunks().0.iter().map(error).collect()
}

/// `error` bounds that of a value less the mean.
fn centre(column: &[f64], error: impl Fn(usize) -> f64) -> Centred {
    let n = column.len() as f64;
    let total: f64 = column.iter().map(|value| value - column[0]).sum();
    let centred = |i: usize| zero_within(n * (column[i] - column[0]) - total, n * error(i));
    let values: Vec<f64> = (0..column.len()).map(centred).collect();
    let noise = share((0..column.len()).map(error).sum(), mass(&values) / n).min(NOISE_CAP);
    Centred { values, noise }
}

/// Divides by a power of two, and returns it.
fn bring_near_one(column: &mut [f64]) -> f64 {
    let largest = largest_magnitude(column);
    let step = if largest > 0.0 { power_of_two_below(largest) } else { 1.0 };
    for value in column {
        *value /= step;
    }
    step
}

fn share(part: f64, whole: f64) -> f64 {
    if whole > 0.0 { part / whole } else { 0.0 }
}

fn zero_within(value: f64, error: f64) -> f64 {
    if value.abs() <= error { 0.0 } else { value }
}
