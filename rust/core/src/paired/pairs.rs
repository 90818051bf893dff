//! Differences and sums of pairs, with the rounding error of typed decimals removed.

use crate::midranks::midranks_within;
use crate::ties::{NOISE_CAP, VALUE_NOISE, largest_magnitude, power_of_two_below, rescale};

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
    /// The error of each pair's difference and sum, as a multiple of each unit. None on a grid.
    errors: Option<(Vec<f64>, [f64; 2])>,
}

impl Pairs {
    /// `values` holds x, y, x, y and so on.
    pub fn new(values: &[f64]) -> Self {
        let rescaled = rescale(values);
        let pairs = rescaled.values.as_chunks().0;
        let differences: Vec<f64> = pairs.iter().map(|[x, y]| x - y).collect();
        let largest = largest_magnitude(&differences);
        let top = differences.iter().position(|d| d.abs() == largest).unwrap_or(0);
        let sums: Vec<f64> =
            pairs.iter().map(|[x, y]| (x - pairs[top][0]) + (y - pairs[top][1])).collect();
        let exact = Self {
            sum_total: sums.iter().sum(),
            differences,
            sums,
            difference_unit: rescaled.unit,
            sum_unit: rescaled.unit,
            noise: 0.0,
            errors: None,
        };
        if rescaled.on_grid {
            return exact;
        }
        exact.with_errors(
            pairs.iter().map(|[x, y]| VALUE_NOISE * (x.abs() + y.abs())).collect(),
            top,
        )
    }

    /// Zeroes what is only error, and brings both columns near 1 so that products stay in range.
    fn with_errors(mut self, errors: Vec<f64>, top: usize) -> Self {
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
        let shares = [0, 1].map(|i| if masses[i] > 0.0 { doubts[i] / masses[i] } else { 0.0 });
        self.noise = (shares[0] + shares[1]).min(NOISE_CAP);
        self.sum_total = zero_within(self.sums.iter().sum(), total_error);

        let steps = [&mut self.differences, &mut self.sums].map(|column| {
            let largest = largest_magnitude(column);
            let step = if largest > 0.0 { power_of_two_below(largest) } else { 1.0 };
            for value in column {
                *value /= step;
            }
            step
        });
        self.sum_total /= steps[1];
        self.difference_unit *= steps[0];
        self.sum_unit *= steps[1];
        self.errors = Some((errors, steps));
        self
    }

    pub fn n(&self) -> usize {
        self.differences.len()
    }

    /// The sums less their mean.
    pub fn centred_sums(&self) -> Vec<f64> {
        let mean = self.sum_total / self.n() as f64;
        self.sums.iter().map(|sum| sum - mean).collect()
    }

    /// The differences in mean and in variance, in the data's units.
    pub fn estimates(&self) -> [f64; 2] {
        let n = self.n() as f64;
        let level: f64 = self.differences.iter().sum();
        let products = self.differences.iter().zip(&self.sums);
        let spread: f64 = products.map(|(d, s)| d * (n * s - self.sum_total)).sum();
        [
            level / n * self.difference_unit,
            spread / (n * (n - 1.0)) * self.difference_unit * self.sum_unit,
        ]
    }

    /// Mid-ranks of the absolute differences.
    pub(super) fn size_ranks(&self) -> Vec<f64> {
        let sizes: Vec<f64> = self.differences.iter().map(|d| d.abs()).collect();
        midranks_within(&sizes, |i| if sizes[i] == 0.0 { 0.0 } else { self.error(i, 0) })
    }

    pub(super) fn sum_ranks(&self) -> Vec<f64> {
        midranks_within(&self.sums, |i| self.error(i, 1))
    }

    fn error(&self, pair: usize, column: usize) -> f64 {
        let error = |(errors, steps): &(Vec<f64>, [f64; 2])| errors[pair] / steps[column];
        self.errors.as_ref().map_or(0.0, error).min(NOISE_CAP)
    }
}

fn zero_within(value: f64, error: f64) -> f64 {
    if value.abs() <= error { 0.0 } else { value }
}
