//! The robust centre about which the calibrated test resamples.
//!
//! About the plain mean, one wild row would leak into all the others and spoil the level.

use crate::{Control, Result};

/// Convergence is linear, and takes about 25 steps on ordinary data.
const MOST_STEPS: usize = 500;
/// A squared step this small, relative to the median squared length, is rounding.
const SETTLED: f64 = 1e-28;

/// Subtracts from `rows`, each of length `p`, their mean under the weights
/// 1 / sqrt(d + median(d) / 2), d being a row's squared length, until it stops moving.
pub fn move_to_robust_centre(rows: &mut [f64], p: usize, control: &Control) -> Result<()> {
    let (mut lengths, mut sorted, mut step) = (Vec::new(), Vec::new(), vec![0.0; p]);
    let rounding = SETTLED * squared_length(rows) * p as f64 / rows.len() as f64;
    for _ in 0..MOST_STEPS {
        control.check()?;
        lengths.clear();
        lengths.extend(rows.chunks_exact(p).map(squared_length));
        sorted.clone_from(&lengths);
        let typical = median(&mut sorted);
        if typical <= rounding {
            break; // Most rows lie at the centre already, and would get infinite weight.
        }
        step.fill(0.0);
        let mut total = 0.0;
        for (row, length) in rows.chunks_exact(p).zip(&lengths) {
            let weight = 1.0 / (length + typical / 2.0).sqrt();
            total += weight;
            step.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
        }
        for sum in &mut step {
            *sum /= total;
        }
        for row in rows.chunks_exact_mut(p) {
            row.iter_mut().zip(&step).for_each(|(value, shift)| *value -= shift);
        }
        if squared_length(&step) <= SETTLED * typical {
            break;
        }
    }
    Ok(())
}

fn squared_length(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}

fn median(values: &mut [f64]) -> f64 {
    let count = values.len();
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 {
        return upper;
    }
    upper.midpoint(below.iter().copied().fold(f64::NEG_INFINITY, f64::max))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wild_row_barely_moves_the_centre() {
        let mut rows = [-1.0, 0.0, 1.0, -0.5, 0.5, 1000.0].map(|value| value - 1000.0 / 6.0);
        move_to_robust_centre(&mut rows, 1, &Control::serial()).unwrap();
        assert!(rows[1].abs() < 0.5, "the centre is at {}", -rows[1]);
    }

    #[test]
    fn a_majority_at_the_centre_is_left_there() {
        let mut rows = [0.0, 0.0, 0.0, 2.0, -2.0];
        move_to_robust_centre(&mut rows, 1, &Control::serial()).unwrap();
        assert_eq!(rows, [0.0, 0.0, 0.0, 2.0, -2.0]);
    }
}
