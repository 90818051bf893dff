//! The part of a law on the whole numbers that is not negligible.

use super::binomial::{MOST_COUNTED, coefficients, step_ratio};

/// Masses at the consecutive numbers from `first`.
#[derive(Clone, Default)]
pub struct Band {
    pub first: usize,
    pub mass: Vec<f64>,
}

impl Band {
    pub fn point(at: usize, mass: f64) -> Self {
        Self { first: at, mass: vec![mass] }
    }

    /// `Binomial(n, 1/2)`, without the tails that lie below `floor`. It is exact for small n.
    pub fn binomial(n: usize, floor: f64) -> Self {
        if n <= MOST_COUNTED {
            let share = |&count: &u64| count as f64 / (1_u64 << n) as f64;
            return Self { first: 0, mass: coefficients(n).iter().map(share).collect() };
        }
        let mut outward = vec![1.0];
        let mut term = 1.0;
        for k in n.div_ceil(2)..n {
            term *= step_ratio(n, k);
            if term <= floor {
                break;
            }
            outward.push(term);
        }
        let first = n / 2 + 1 - outward.len();
        let upper = outward.iter().skip(usize::from(n.is_multiple_of(2)));
        let terms = outward.iter().rev().chain(upper);
        let total: f64 = terms.clone().sum();
        Self { first, mass: terms.map(|term| term / total).collect() }
    }

    pub fn end(&self) -> usize {
        self.first + self.mass.len()
    }

    pub fn at(&self, k: usize) -> f64 {
        k.checked_sub(self.first).and_then(|i| self.mass.get(i)).copied().unwrap_or(0.0)
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        (self.first..).zip(self.mass.iter().copied())
    }

    /// Become the law of the sum with an independent `step`.
    pub fn convolve(&mut self, step: &Self) {
        if self.mass.is_empty() {
            return;
        }
        let mut sums = vec![0.0; self.mass.len() + step.mass.len() - 1];
        for (shift, weight) in step.mass.iter().enumerate() {
            for (sum, mass) in sums[shift..].iter_mut().zip(&self.mass) {
                *sum += weight * mass;
            }
        }
        *self = Self { first: self.first + step.first, mass: sums };
    }

    /// Drop the masses below `floor` from both ends.
    pub fn trim(&mut self, floor: f64) {
        let end = self.mass.iter().rposition(|&mass| mass > floor).map_or(0, |last| last + 1);
        self.mass.truncate(end);
        let below = self.mass.iter().position(|&mass| mass > floor).unwrap_or(0);
        self.mass.drain(..below);
        self.first += below;
    }

    /// Add `masses` at the consecutive numbers from `k`.
    pub fn add(&mut self, k: usize, masses: &[f64]) {
        if self.mass.is_empty() {
            self.first = k;
        } else if k < self.first {
            self.mass.splice(..0, std::iter::repeat_n(0.0, self.first - k));
            self.first = k;
        }
        if k + masses.len() > self.end() {
            self.mass.resize(k + masses.len() - self.first, 0.0);
        }
        self.mass[k - self.first..].iter_mut().zip(masses).for_each(|(sum, mass)| *sum += mass);
    }
}
