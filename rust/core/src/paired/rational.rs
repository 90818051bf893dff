//! A statistic in exact arithmetic, for data whose arrangements floats cannot order.
//!
//! When one subject dwarfs the rest, it alone fixes the first 16 digits of a statistic, and the
//! arrangements of the others differ only beyond them. So the scores are made whole and cut into
//! limbs, which the group adds without rounding, and the statistic is a ratio of whole numbers.

use std::cmp::Ordering;

use fearless_simd::Level;
use num_bigint::{BigInt, Sign};

use super::whole::{join, quotient};
use crate::{Cutoff, Form, Group, Statistic, Sums, Test};

/// Nanoseconds for one arrangement, for each limb of its sums.
const WORK_PER_LIMB: f64 = 150.0;

pub trait Formula: Sync {
    /// A ratio that grows with the statistic, and has its sign.
    fn ratio(&self, sums: &[BigInt]) -> Ratio;

    /// The statistic, from the value of that ratio.
    fn statistic(&self, value: f64) -> f64 {
        value
    }

    fn df(&self) -> usize;
}

/// A fraction. The denominator is zero only for plus infinity, and is never below.
pub struct Ratio(pub(super) BigInt, pub(super) BigInt);

impl Ratio {
    pub(super) fn zero() -> Self {
        Self(BigInt::ZERO, BigInt::from(1))
    }

    fn float(&self) -> f64 {
        if is_zero(&self.1) { f64::INFINITY } else { quotient(&self.0, &self.1) }
    }

    fn compare(&self, other: &Self, form: Form) -> Ordering {
        let (left, right) = (&self.0 * &other.1, &other.0 * &self.1);
        match form {
            Form::Quadratic | Form::TwoSided => left.magnitude().cmp(right.magnitude()),
            Form::Greater => left.cmp(&right),
            Form::Less => right.cmp(&left),
        }
    }
}

/// u' G^+ u. Where G is singular, the second component adds nothing to the first.
pub(super) fn quadratic_form([u1, u2]: [&BigInt; 2], [g11, g12, g22]: [&BigInt; 3]) -> Ratio {
    let determinant = g11 * g22 - g12 * g12;
    if determinant.sign() == Sign::Plus {
        Ratio(u1 * (u1 * g22 - 2 * u2 * g12) + u2 * u2 * g11, determinant)
    } else if is_zero(g11) {
        Ratio::zero()
    } else {
        Ratio(u1 * u1, g11.clone())
    }
}

pub(super) fn is_zero(value: &BigInt) -> bool {
    value.sign() == Sign::NoSign
}

/// Its floats are rounded so that they pass the cutoff just when the exact values do.
pub struct Rational<F> {
    formula: F,
    form: Form,
    /// For each of the formula's sums, those of the group's that are its limbs.
    limbs: Vec<Vec<usize>>,
    exact_observed: Ratio,
    observed: f64,
}

fn ratio_at(formula: &impl Formula, limbs: &[Vec<usize>], sums: Sums<'_>, place: usize) -> Ratio {
    let sum = |limbs: &Vec<usize>| join(limbs.iter().map(|&limb| sums.column(limb)[place]));
    formula.ratio(&limbs.iter().map(sum).collect::<Vec<_>>())
}

impl<F: Formula> Rational<F> {
    pub(super) fn on<G: Group>(
        group: G,
        formula: F,
        form: Form,
        limbs: Vec<Vec<usize>>,
    ) -> Test<G, Self> {
        let exact_observed = ratio_at(&formula, &limbs, Sums::of_one(&group.observed()), 0);
        let observed = formula.statistic(exact_observed.float());
        Test { group, statistic: Self { formula, form, limbs, exact_observed, observed } }
    }

    fn rounded(&self, ratio: &Ratio) -> f64 {
        let (value, bound) =
            (self.formula.statistic(ratio.float()), self.cutoff().least_evidence());
        let evidence = self.cutoff().evidence(value);
        let evidence = match ratio.compare(&self.exact_observed, self.form) {
            Ordering::Less => evidence.min(bound.next_down()),
            Ordering::Equal => bound,
            Ordering::Greater => evidence.max(bound),
        };
        match self.form {
            Form::Quadratic | Form::Greater => evidence,
            Form::TwoSided => evidence.copysign(value),
            Form::Less => -evidence,
        }
    }
}

impl<F: Formula> Statistic for Rational<F> {
    fn width(&self) -> usize {
        self.limbs.iter().map(Vec::len).sum()
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        match self.form {
            Form::Quadratic | Form::Greater => Cutoff::AtLeast(self.observed),
            Form::TwoSided => Cutoff::Outside(self.observed.abs()),
            Form::Less => Cutoff::AtMost(self.observed),
        }
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], _: Level) {
        for (place, value) in out.iter_mut().enumerate() {
            *value = self.rounded(&ratio_at(&self.formula, &self.limbs, sums, place));
        }
    }

    fn df(&self) -> usize {
        self.formula.df()
    }

    fn cost(&self) -> f64 {
        WORK_PER_LIMB * self.width().max(1) as f64
    }

    fn is_even(&self) -> bool {
        matches!(self.form, Form::Quadratic | Form::TwoSided)
    }
}
