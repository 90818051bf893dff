//! The rows z = x - y - mu, with the rounding error of typed decimals removed.

use crate::midranks::midranks_within;
use crate::ranks::Points;
use crate::ties::{NOISE_CAP, largest_magnitude, noise_of, power_of_two_below, rescale};

/// Values of one column that are equal in size but for rounding are exactly equal here, and those
/// that are zero but for rounding are zero. So no score needs a tolerance of its own.
pub struct Differences {
    /// Row-major. A column of typed decimals holds whole numbers.
    pub values: Vec<f64>,
    /// What each column must be multiplied by.
    pub units: Vec<f64>,
    /// The relative error of the worst column.
    pub noise: f64,
}

impl Differences {
    /// `y`, if given, has the shape of `x`, and `mu` has a value for each column.
    pub fn new(x: Points, y: Option<Points>, mu: &[f64]) -> Self {
        let mut all = Self { values: vec![0.0; x.values.len()], units: Vec::new(), noise: 0.0 };
        for (index, &centre) in mu.iter().enumerate() {
            let second = y.map_or_else(|| vec![0.0; x.n()], |y| y.column(index));
            let column = Self::of_column(&x.column(index), &second, centre);
            let slots = all.values[index..].iter_mut().step_by(x.d);
            slots.zip(column.values).for_each(|(slot, value)| *slot = value);
            all.units.extend(column.units);
            all.noise = all.noise.max(column.noise);
        }
        all
    }

    fn of_column(x: &[f64], y: &[f64], mu: f64) -> Self {
        let n = x.len();
        let rescaled = rescale(&[x, y, &[mu]].concat());
        let (x, y, mu) =
            (&rescaled.values[..n], &rescaled.values[n..2 * n], rescaled.values[2 * n]);
        let mut values: Vec<f64> = x.iter().zip(y).map(|(x, y)| x - y - mu).collect();
        if rescaled.on_grid {
            return Self { values, units: vec![rescaled.unit], noise: 0.0 };
        }
        // Whole numbers carry no error, but only in the data's own unit can they be told.
        let noise = |value: f64| noise_of(value * rescaled.unit) / rescaled.unit;
        let error_of = |x: f64, y: f64| noise(x) + noise(y) + noise(mu);
        let errors: Vec<f64> = x.iter().zip(y).map(|(x, y)| error_of(*x, *y)).collect();
        let (mut mass, mut doubt) = (f64::MIN_POSITIVE, 0.0);
        for (value, &error) in values.iter_mut().zip(&errors) {
            if value.abs() <= error {
                *value = 0.0;
            } else {
                (mass, doubt) = (mass + value.abs(), doubt + error);
            }
        }
        restore_ties(&mut values, &errors);
        let largest = largest_magnitude(&values);
        let step = if largest > 0.0 { power_of_two_below(largest).min(1.0) } else { 1.0 };
        for value in &mut values {
            *value /= step;
        }
        Self { values, units: vec![rescaled.unit * step], noise: (doubt / mass).min(NOISE_CAP) }
    }
}

/// Gives the values that tie in size the size of the first of them.
fn restore_ties(values: &mut [f64], errors: &[f64]) {
    let sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    let most_error = NOISE_CAP * largest_magnitude(values);
    let error = |i: usize| if sizes[i] == 0.0 { 0.0 } else { errors[i].min(most_error) };
    let mut shared = vec![None; values.len() + 1];
    for (value, rank) in values.iter_mut().zip(midranks_within(&sizes, error)) {
        *value = shared[rank as usize].get_or_insert(*value).copysign(*value);
    }
}
