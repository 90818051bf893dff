//! The part of a law on the whole numbers that is not negligible.

use std::ops::Range;

use super::binomial::step_ratio;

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

    /// `Binomial(n, 1/2)`, without the tails that lie below `floor`.
    pub fn binomial(n: usize, floor: f64) -> Self {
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

    /// Become the law of the sum with an independent `step`. `spare` saves an allocation.
    pub fn convolve(&mut self, step: &Self, spare: &mut Vec<f64>) {
        if self.mass.is_empty() {
            return;
        }
        let (short, long) = if step.mass.len() < self.mass.len() {
            (&step.mass, &self.mass)
        } else {
            (&self.mass, &step.mass)
        };
        spare.clear();
        spare.extend(long.iter().map(|mass| short[0] * mass));
        spare.resize(short.len() + long.len() - 1, 0.0);
        for (shift, weight) in short.iter().enumerate().skip(1) {
            for (sum, mass) in spare[shift..].iter_mut().zip(long) {
                *sum += weight * mass;
            }
        }
        std::mem::swap(&mut self.mass, spare);
        self.first += step.first;
    }

    /// Remove the masses outside `kept`, handing each to `removed`.
    pub fn confine(&mut self, kept: Range<usize>, mut removed: impl FnMut(usize, f64)) {
        let end = kept.end.clamp(self.first, self.end());
        let first = kept.start.clamp(self.first, end);
        for (k, mass) in (end..).zip(self.mass.drain(end - self.first..)) {
            removed(k, mass);
        }
        for (k, mass) in (self.first..).zip(self.mass.drain(..first - self.first)) {
            removed(k, mass);
        }
        self.first = first;
    }

    /// Drop the masses below `floor` from both ends.
    pub fn trim(&mut self, floor: f64) {
        let first = self.mass.iter().position(|&mass| mass > floor).unwrap_or(0);
        let end = self.mass.iter().rposition(|&mass| mass > floor).map_or(0, |last| last + 1);
        self.confine(self.first + first..self.first + end, |_, _| ());
    }

    /// Add `mass` at `k`, which must not lie below the band.
    pub fn add(&mut self, k: usize, mass: f64) {
        if self.mass.is_empty() {
            self.first = k;
        }
        if k >= self.end() {
            self.mass.resize(k + 1 - self.first, 0.0);
        }
        self.mass[k - self.first] += mass;
    }
}
