//! Statistics: what turns an arrangement's sums into one number.

use fearless_simd::{Level, dispatch};

use crate::exact::Region;
use crate::{Cutoff, Sums};

pub trait Statistic: Sync {
    /// How many sums it reads.
    fn width(&self) -> usize;

    fn observed(&self) -> f64;

    fn cutoff(&self) -> Cutoff;

    /// Writes the statistic of each arrangement. NaN marks one that has no statistic.
    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level);

    /// The degrees of freedom of its chi-squared limit, if it has one.
    fn df(&self) -> usize {
        0
    }

    /// The work of one arrangement, given its sums.
    fn cost(&self) -> f64 {
        self.width() as f64
    }

    /// Whether negating all the sums leaves it as it was.
    fn is_even(&self) -> bool {
        false
    }

    /// The extreme sums, if they lie beyond a sphere or a point. Those are counted much faster.
    fn region(&self) -> Option<Region<'static>> {
        None
    }
}

impl Statistic for &dyn Statistic {
    fn width(&self) -> usize {
        (**self).width()
    }

    fn observed(&self) -> f64 {
        (**self).observed()
    }

    fn cutoff(&self) -> Cutoff {
        (**self).cutoff()
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        (**self).evaluate(sums, out, level);
    }

    fn df(&self) -> usize {
        (**self).df()
    }

    fn cost(&self) -> f64 {
        (**self).cost()
    }

    fn is_even(&self) -> bool {
        (**self).is_even()
    }

    fn region(&self) -> Option<Region<'static>> {
        (**self).region()
    }
}

/// How whitened sums become a statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// Their squared length.
    Quadratic,
    /// Their total, extreme when far from zero, large or small.
    TwoSided,
    Greater,
    Less,
}

/// The squared length of whitened sums, or their signed total.
#[derive(Debug, Clone, Copy)]
pub struct Length {
    form: Form,
    width: usize,
    observed: f64,
    cutoff: Cutoff,
}

impl Length {
    /// `observed` holds the data's sums. Rounding can move an arrangement's sums by `slack`.
    pub fn new(form: Form, observed: &[f64], slack: f64) -> Self {
        let term = |&sum: &f64| if form == Form::Quadratic { sum * sum } else { sum };
        let (width, observed) = (observed.len(), 0.0 + observed.iter().map(term).sum::<f64>());
        let cutoff = match form {
            Form::Quadratic => Cutoff::AtLeast((observed.sqrt() - slack).max(0.0).powi(2)),
            Form::TwoSided => Cutoff::Outside(observed.abs() - slack),
            Form::Greater => Cutoff::AtLeast(observed - slack),
            Form::Less => Cutoff::AtMost(observed + slack),
        };
        Self { form, width, observed, cutoff }
    }

    /// The squared length, for a caller that has worked out its value and its cutoff.
    pub(crate) fn squared(width: usize, observed: f64, cutoff: Cutoff) -> Self {
        Self { form: Form::Quadratic, width, observed, cutoff }
    }
}

impl Statistic for Length {
    fn width(&self) -> usize {
        self.width
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        self.cutoff
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        dispatch!(level, _simd => {
            if self.form == Form::Quadratic {
                add_up(sums, self.width, out, |sum| sum * sum);
            } else {
                add_up(sums, self.width, out, |sum| sum);
            }
        });
    }

    fn df(&self) -> usize {
        self.width
    }

    fn cost(&self) -> f64 {
        1.0
    }

    fn is_even(&self) -> bool {
        self.form == Form::Quadratic
    }

    fn region(&self) -> Option<Region<'static>> {
        match (self.form, self.cutoff) {
            (Form::Quadratic, Cutoff::AtLeast(bound)) => Some(Region::Beyond(bound)),
            (_, cutoff) => (self.width <= 1).then_some(Region::Line(cutoff)),
        }
    }
}

/// Writes the total of `term` over the columns, added in their order.
#[inline(always)]
fn add_up(sums: Sums, width: usize, out: &mut [f64], term: impl Fn(f64) -> f64) {
    match width {
        0 => out.fill(0.0),
        _ => out.iter_mut().zip(sums.column(0)).for_each(|(total, &sum)| *total = term(sum)),
    }
    for column in 1..width {
        out.iter_mut().zip(sums.column(column)).for_each(|(total, &sum)| *total += term(sum));
    }
}

/// The largest evidence among several statistics, each of which reads the next of the sums.
pub struct Largest<S> {
    statistics: Vec<S>,
    observed: f64,
    bound: f64,
}

impl<S: Statistic> Largest<S> {
    pub fn new(statistics: Vec<S>) -> Self {
        let evidence = |one: &S| one.cutoff().evidence(one.observed());
        let top = statistics.iter().max_by(|a, b| evidence(a).total_cmp(&evidence(b)));
        let (observed, bound) =
            top.map_or((0.0, 0.0), |top| (evidence(top), top.cutoff().least_evidence()));
        Self { statistics, observed, bound }
    }
}

impl<S: Statistic> Statistic for Largest<S> {
    fn width(&self) -> usize {
        self.statistics.iter().map(S::width).sum()
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.bound)
    }

    fn evaluate(&self, mut sums: Sums<'_>, out: &mut [f64], level: Level) {
        out.fill(f64::NEG_INFINITY);
        let mut values = vec![0.0; out.len()];
        for statistic in &self.statistics {
            statistic.evaluate(sums, &mut values, level);
            let cutoff = statistic.cutoff();
            dispatch!(level, _simd => {
                for (largest, &value) in out.iter_mut().zip(&values) {
                    let value = cutoff.evidence(value);
                    *largest = if value > *largest { value } else { *largest };
                }
            });
            sums = sums.skip(statistic.width());
        }
    }

    fn df(&self) -> usize {
        self.statistics.iter().map(S::df).sum()
    }

    fn cost(&self) -> f64 {
        self.statistics.iter().map(S::cost).sum()
    }

    fn is_even(&self) -> bool {
        self.statistics.iter().all(S::is_even)
    }

    fn region(&self) -> Option<Region<'static>> {
        if let [only] = &self.statistics[..] { only.region() } else { None }
    }
}
