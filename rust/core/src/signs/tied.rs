//! Exact tails when several points share a line through the origin.
//!
//! A line of `g` points is one step of the walk, of size `2 Binomial(g, 1/2) - g`. A state is
//! indexed by the number of upward moves so far. States that are negligible beside a lower bound
//! on the answer are dropped, so the work is quadratic, not cubic, in the number of points.

use std::f64::consts::LN_2;

use super::band::Band;
use super::binomial::{Binomial, log_sum};
use crate::{Control, Result};

/// `ln 1e-23`. Dropping even 1e11 states of this relative mass leaves twelve digits.
const LOG_NEGLIGIBLE: f64 = -53.0;
/// `ln 2^600`, the total mass. It keeps what matters clear of the slow subnormal range.
const LOG_TOTAL: f64 = 600.0 * LN_2;
/// `ln 1e-330`. No tail that a double can hold depends on smaller states.
const LOG_LEAST_FLOOR: f64 = -760.0;
/// What one row costs at each step besides its arithmetic, in multiplications.
const ROW_OVERHEAD: f64 = 100.0;
const ROWS_PER_CHECK: usize = 32;

/// The probability below which a state is dropped.
#[derive(Clone, Copy)]
struct Floor {
    log: f64,
}

impl Floor {
    /// Any one direction counts `Binomial(n, 1/2)` points, which bounds both tails from below.
    fn new(n: usize, s: usize) -> Self {
        let one_direction = Binomial::new(n);
        let log_bound = log_sum((s..=n).map(|k| one_direction.log_pmf(k)));
        Self { log: (log_bound + LOG_NEGLIGIBLE).max(LOG_LEAST_FLOOR) }
    }

    fn mass(self) -> f64 {
        (self.log + LOG_TOTAL).exp()
    }

    fn binomial(self, n: usize) -> Band {
        Band::binomial(n, self.log.exp())
    }

    /// How far a walk of `steps` can stray before it is dropped, by Hoeffding's inequality.
    fn reach(self, steps: usize) -> f64 {
        (-2.0 * self.log * steps as f64).sqrt().min(steps as f64)
    }
}

/// `P(S >= s)` for the orthant statistic of `n` points; `sizes` are the lines in quadrants II and IV.
pub fn orthant_tail(sizes: &[usize], n: usize, s: usize, control: &Control) -> Result<f64> {
    let floor = Floor::new(n, s);
    let (least_mass, total) = (floor.mass(), LOG_TOTAL.exp());
    // Row `peak` holds the walks whose running maximum is `peak`.
    let mut rows = vec![Band::point(0, total)];
    let (mut spare, mut records) = (Vec::new(), Vec::new());
    let mut m = 0;
    for &size in sizes {
        let step = floor.binomial(size);
        m += size;
        records.clear();
        records.resize(size + rows.len(), 0.0);
        for (peak, row) in rows.iter_mut().enumerate() {
            if peak.is_multiple_of(ROWS_PER_CHECK) {
                control.check()?;
            }
            row.convolve(&step, &mut spare);
            row.confine(0..usize::midpoint(m, peak) + 1, |ups, mass| records[2 * ups - m] += mass);
            row.trim(least_mass);
        }
        for (peak, &mass) in records.iter().enumerate().filter(|&(_, &mass)| mass > least_mass) {
            rows.resize(rows.len().max(peak + 1), Band::default());
            rows[peak].add(usize::midpoint(m, peak), mass);
        }
    }
    let mut x_law = vec![0.0; m + 1];
    for (peak, row) in rows.iter().enumerate() {
        for (ups, mass) in row.entries() {
            x_law[m - ups + peak] += mass;
        }
    }
    for x in (0..m).rev() {
        x_law[x] += x_law[x + 1];
    }
    let x_tail = |x: usize| x_law.get(x).copied().unwrap_or(0.0);
    let steady = floor.binomial(n - m);
    let tail: f64 = steady.entries().map(|(y, mass)| mass * x_tail(s.saturating_sub(y))).sum();
    Ok(tail / total)
}

/// An upper estimate of the multiplications in [`orthant_tail`].
pub fn orthant_work(sizes: &[usize], n: usize, s: usize) -> f64 {
    let floor = Floor::new(n, s);
    let mut m = 0;
    let per_line = sizes.iter().map(|&size| {
        let rows = floor.reach(m) + 1.0;
        m += size;
        rows * ((rows / 4.0 + 1.0) * (floor.reach(size) + 1.0) + ROW_OVERHEAD)
    });
    per_line.sum()
}

/// `P(S >= s)` for Hodges's statistic of points on lines of these `sizes`.
///
/// Half a turn takes the count from `start` to `n - start`. For each start, walks are absorbed
/// when the count leaves `(n - s, s)`, weighted by their chance of still ending at `n - start`.
pub fn hodges_tail(sizes: &[usize], s: usize, control: &Control) -> Result<f64> {
    let n: usize = sizes.iter().sum();
    if 2 * s <= n + 1 {
        return Ok(1.0);
    }
    let floor = Floor::new(n, s);
    let (least_mass, total) = (floor.mass(), LOG_TOTAL.exp());
    let starts = floor.binomial(n);
    let mut tail = 2.0 * total * (s..=n).map(|start| starts.at(start)).sum::<f64>();
    // The starts below n/2 mirror those above it.
    let mut rows: Vec<_> = (n.div_ceil(2)..s)
        .map(|start| (start, Band::point(0, if 2 * start == n { total } else { 2.0 * total })))
        .collect();
    let mut spare = Vec::new();
    let mut passed = 0;
    for &size in sizes {
        passed += size;
        let (step, rest) = (floor.binomial(size), floor.binomial(n - passed));
        for (start, row) in &mut rows {
            if (s - 1 - *start).is_multiple_of(ROWS_PER_CHECK) {
                control.check()?;
            }
            row.convolve(&step, &mut spare);
            // The count is start + 2 ups - passed.
            let lowest = (n - s + 1 + passed).saturating_sub(*start).div_ceil(2);
            row.confine(lowest..(s + passed - *start).div_ceil(2), |ups, mass| {
                tail += (n - *start).checked_sub(ups).map_or(0.0, |left| mass * rest.at(left));
            });
            row.trim(least_mass);
        }
    }
    Ok(tail / total)
}

/// An upper estimate of the multiplications in [`hodges_tail`].
pub fn hodges_work(sizes: &[usize], s: usize) -> f64 {
    let n: usize = sizes.iter().sum();
    let floor = Floor::new(n, s);
    let excess = (2 * s).saturating_sub(n) as f64;
    let mut passed = 0;
    let per_line = sizes.iter().map(|&size| {
        let width = excess.min(floor.reach(passed) + 1.0);
        passed += size;
        let row = width * (floor.reach(size) + 1.0) + ROW_OVERHEAD;
        excess / 2.0 * row + 8.0 * floor.reach(n - passed)
    });
    per_line.sum()
}
