//! The robust centre about which the calibrated test resamples.
//!
//! About the plain mean, one wild row would leak into all the others and spoil the level.

use super::means::{Means, runs};
use crate::midranks::median;
use crate::{Control, Result};

/// Convergence is linear, and takes about 25 steps on ordinary data.
const MOST_STEPS: usize = 500;
/// A squared step this small, relative to the median squared length, is rounding.
const SETTLED: f64 = 1e-28;

/// Subtracts from `rows`, each of length `p`, the fit of `means` under the weights
/// 1 / sqrt(d + median(d) / 2), d being a row's squared length, until it stops moving.
pub fn move_to_robust_centre(
    rows: &mut [f64],
    p: usize,
    means: &Means,
    control: &Control,
) -> Result<()> {
    let (mut weights, mut sorted, mut step) = (Vec::new(), Vec::new(), vec![0.0; p]);
    let rounding = SETTLED * squared_length(rows) * p as f64 / rows.len() as f64;
    for _ in 0..MOST_STEPS {
        control.check()?;
        weights.clear();
        weights.extend(rows.chunks_exact(p).map(squared_length));
        sorted.clone_from(&weights);
        let typical = median(&mut sorted);
        if typical <= rounding {
            break; // Most rows lie at the centre already, and would get infinite weight.
        }
        for weight in &mut weights {
            *weight = 1.0 / (*weight + typical / 2.0).sqrt();
        }
        let moved = match means {
            Means::Groups(sizes) => runs(sizes)
                .map(|run| {
                    subtract_mean(&mut rows[run.start * p..run.end * p], &weights[run], &mut step)
                })
                .fold(0.0, f64::max),
            Means::Basis(columns) => subtract_fit(rows, &weights, columns, &mut step, control)?,
        };
        if moved <= SETTLED * typical {
            break;
        }
    }
    Ok(())
}

/// Subtracts the weighted mean, and returns its squared length.
fn subtract_mean(rows: &mut [f64], weights: &[f64], mean: &mut [f64]) -> f64 {
    add_up(rows, weights.iter().copied(), mean);
    let total: f64 = weights.iter().sum();
    for sum in &mut *mean {
        *sum /= total;
    }
    for row in rows.chunks_exact_mut(mean.len()) {
        row.iter_mut().zip(&*mean).for_each(|(value, shift)| *value -= shift);
    }
    squared_length(mean)
}

/// Subtracts the weighted regression on `columns`, and returns the mean square of the move.
///
/// Gram and Schmidt's method makes the columns orthogonal under the weights, so that each can be
/// fitted on its own.
fn subtract_fit(
    rows: &mut [f64],
    weights: &[f64],
    columns: &[Vec<f64>],
    slopes: &mut [f64],
    control: &Control,
) -> Result<f64> {
    let inner = |a: &[f64], b: &[f64]| -> f64 {
        a.iter().zip(b).zip(weights).map(|((a, b), weight)| a * b * weight).sum()
    };
    let (mut left, mut moved) = (columns.to_vec(), 0.0);
    while let Some(column) = left.pop() {
        control.check()?;
        let square = inner(&column, &column);
        for other in &mut left {
            let slope = inner(other, &column) / square;
            other.iter_mut().zip(&column).for_each(|(value, x)| *value -= slope * x);
        }
        add_up(rows, column.iter().zip(weights).map(|(x, weight)| x * weight / square), slopes);
        for (row, x) in rows.chunks_exact_mut(slopes.len()).zip(&column) {
            row.iter_mut().zip(&*slopes).for_each(|(value, slope)| *value -= slope * x);
        }
        moved += squared_length(slopes) * squared_length(&column);
    }
    Ok(moved / weights.len() as f64)
}

fn add_up(rows: &[f64], weights: impl Iterator<Item = f64>, sums: &mut [f64]) {
    sums.fill(0.0);
    for (row, weight) in rows.chunks_exact(sums.len()).zip(weights) {
        sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
    }
}

fn squared_length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wild_row_barely_moves_the_centre() {
        let mut rows = [-1.0, 0.0, 1.0, -0.5, 0.5, 1000.0].map(|value| value - 1000.0 / 6.0);
        move_to_robust_centre(&mut rows, 1, &Means::Groups(vec![6]), &Control::serial()).unwrap();
        assert!(rows[1].abs() < 0.5, "the centre is at {}", -rows[1]);
    }

    #[test]
    fn a_majority_at_the_centre_is_left_there() {
        let mut rows = [0.0, 0.0, 0.0, 2.0, -2.0];
        move_to_robust_centre(&mut rows, 1, &Means::Groups(vec![5]), &Control::serial()).unwrap();
        assert_eq!(rows, [0.0, 0.0, 0.0, 2.0, -2.0]);
    }
}
