//! Closed-form null laws, for points on distinct lines. They are natural logarithms, or for few
//! points whole counts.

use std::f64::consts::LN_2;

use super::binomial::{Binomial, coefficients, log_sum};

/// `ln P(M >= level)` for the maximum `M` of a simple random walk (Billingsley 1968).
pub fn log_walk_max_tail(steps: usize, level: i64) -> f64 {
    if level <= 0 {
        return 0.0;
    }
    // By reflection, every end above the level counts twice and an end on it once.
    let ups = Binomial::new(steps);
    let twice_on_level = steps + level as usize;
    let ends = twice_on_level.div_ceil(2)..=steps;
    log_sum(ends.map(|k| ups.log_pmf(k) + if 2 * k == twice_on_level { 0.0 } else { LN_2 }))
}

/// `ln P(M >= level | R = end)`, where `end` must be a possible end `R` of the walk.
pub fn log_bridge_max_tail(steps: usize, level: i64, end: i64) -> f64 {
    if level <= end.max(0) {
        return 0.0;
    }
    let ups = Binomial::new(steps);
    let log_end = |end: i64| ups.log_pmf(i64::midpoint(steps as i64, end) as usize);
    log_end(2 * level - end) - log_end(end)
}

/// The law of `S = X + Y` for `n` points, of which `m` lie in quadrants II and IV.
pub struct OrthantLaw {
    n: usize,
    m: usize,
    /// The number of the `m` points that lie in quadrant II.
    switching: Binomial,
    /// `Y`, the number of points in quadrant I.
    steady: Binomial,
    /// `ln P(X >= m - i)` at index `i`, as far as `X` can fall.
    log_x_tails: Vec<f64>,
}

impl OrthantLaw {
    pub fn new(n: usize, m: usize) -> Self {
        let switching = Binomial::new(m);
        // The paper's double sum collapses to P(X >= x) = 2 P(B > x) + (2x - m + 1) P(B = x).
        let log_x_tails = switching
            .tail_ratios()
            .map(|(x, ratio)| switching.log_pmf(x) + (2.0 * ratio + (2 * x - m + 1) as f64).ln())
            .collect();
        Self { n, m, switching, steady: Binomial::new(n - m), log_x_tails }
    }

    /// `ln P(S >= s)`.
    pub fn log_tail(&self, s: usize) -> f64 {
        if s <= self.m.div_ceil(2) {
            return 0.0;
        }
        let terms = (s.saturating_sub(self.m)..=self.n - self.m).map(|y| {
            let log_x_tail = self.log_x_tails.get(self.m + y - s).unwrap_or(&0.0);
            self.steady.log_pmf(y) + log_x_tail
        });
        log_sum(terms).min(0.0)
    }

    /// `ln P(S = s)`, from `P(X = x) = (2x - m + 1)^2 P(B = x) / (x + 1)`: no tails are subtracted.
    pub fn log_pmf(&self, s: usize) -> f64 {
        let m = self.m;
        log_sum((m.div_ceil(2)..=m.min(s)).map(|x| {
            let weight = ((2 * x - m + 1) as f64).powi(2) / (x + 1) as f64;
            self.switching.log_pmf(x) + weight.ln() + self.steady.log_pmf(s - x)
        }))
    }
}

/// `ln P(S >= s)` for Hodges's statistic on `n` points (Klotz 1959).
pub fn log_hodges_tail(n: usize, s: usize) -> f64 {
    if 2 * s <= n + 2 {
        return 0.0;
    }
    let (binomial, excess) = (Binomial::new(n), 2 * s - n);
    let sum = log_sum((s..=n).step_by(excess).map(|k| binomial.log_pmf(k)));
    (sum + (2.0 * excess as f64).ln()).min(0.0)
}

/// The reflections with `S >= s`, by the formula of [`OrthantLaw`].
pub fn orthant_count(n: usize, m: usize, s: usize) -> u64 {
    let switching = coefficients(m);
    let x_at_least = |x: usize| match x {
        _ if x > m => 0,
        _ if 2 * x < m => 1 << m,
        _ => 2 * switching[x + 1..].iter().sum::<u64>() + (2 * x - m + 1) as u64 * switching[x],
    };
    let steady = coefficients(n - m).iter().enumerate();
    steady.map(|(y, ways)| ways * x_at_least(s.saturating_sub(y))).sum()
}

/// The reflections with `S >= s`, by the formula of [`log_hodges_tail`].
pub fn hodges_count(n: usize, s: usize) -> u64 {
    if 2 * s <= n + 2 {
        return 1 << n;
    }
    let excess = 2 * s - n;
    2 * excess as u64 * coefficients(n)[s..].iter().step_by(excess).sum::<u64>()
}
