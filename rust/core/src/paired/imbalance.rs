//! How far a few subjects dwarf the others. Beyond some point floats cannot order the swaps.

use super::Pairs;
use crate::ties::{largest_magnitude, rescale};

/// Up to here the swaps are so few that a single false tie shows in the p-value.
pub const FEW_PAIRS: usize = 16;
/// Once this many pairs are of like size, the swaps that tie falsely are too few to matter.
const ENOUGH_OF_LIKE_SIZE: usize = 20;
/// Smaller ratios harm no statistic, and need not be measured.
const HARMLESS: f64 = 1e3;

/// The ratio of the largest scale in the differences or the sums to one that still matters.
pub fn imbalance(pairs: &Pairs) -> f64 {
    let of_values = standing_out(&pairs.differences).max(standing_out(&pairs.sums));
    if pairs.n() > FEW_PAIRS || !pairs.on_grid() {
        return of_values;
    }
    // Large values that are nearly equal, such as a great shift, hide small steps too.
    let sizes = pairs.differences.iter().map(|d| d.abs()).chain([0.0]).collect();
    of_values.max(range_over_step(sizes)).max(range_over_step(pairs.sums.clone()))
}

/// The same for a matrix with a column for each of `k` times.
pub fn imbalance_over_times(values: &[f64], k: usize) -> f64 {
    let grid = rescale(values);
    let change = |(cell, value): (usize, &f64)| value - grid.values[cell - cell % k];
    let changes: Vec<f64> = grid.values.iter().enumerate().map(change).collect();
    let has_few_values = grid.on_grid && values.len() <= 2 * FEW_PAIRS;
    standing_out(&changes).max(if has_few_values { range_over_step(grid.values) } else { 1.0 })
}

/// The largest size over the 20th largest, or over the second smallest where they are fewer.
fn standing_out(values: &[f64]) -> f64 {
    let largest = largest_magnitude(values);
    let nonzero = values.iter().filter(|&&value| value != 0.0).count();
    let place = nonzero.saturating_sub(1).clamp(2, ENOUGH_OF_LIKE_SIZE).min(nonzero);
    if values.iter().filter(|value| value.abs() * HARMLESS > largest).count() >= place {
        return 1.0;
    }
    let mut sizes: Vec<f64> = values.iter().map(|value| value.abs()).collect();
    largest / *sizes.select_nth_unstable_by(place - 1, |a, b| b.total_cmp(a)).1
}

/// The range over the median step between distinct neighbours.
fn range_over_step(mut values: Vec<f64>) -> f64 {
    values.sort_unstable_by(f64::total_cmp);
    let mut steps: Vec<f64> =
        values.windows(2).map(|two| two[1] - two[0]).filter(|&step| step > 0.0).collect();
    steps.sort_unstable_by(f64::total_cmp);
    let median = steps.get(steps.len().saturating_sub(1) / 2);
    median.map_or(1.0, |median| steps.iter().sum::<f64>() / median)
}
