//! Statistics: what turns an arrangement's sums into one number.

use fearless_simd::{Level, dispatch};

use crate::exact::Region;
use crate::ties::single_slack;
use crate::{Cutoff, Rough, Sums};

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

    /// Whether it has a `weigh` of its own, so that a screen is worth running.
    fn weighs(&self) -> bool {
        false
    }

    /// Writes a margin for each arrangement: above 1 if the evidence that `evaluate` gives is surely
    /// at least `bound`, below -1 if it is surely less, and between them if the sums are too rough
    /// to tell. A margin is never NaN, nor is the statistic of one that weighs.
    fn weigh(&self, _rough: Rough<'_>, _bound: f64, margins: &mut [f32], _level: Level) {
        margins.fill(0.0);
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

    fn weighs(&self) -> bool {
        (**self).weighs()
    }

    fn weigh(&self, rough: Rough<'_>, bound: f64, margins: &mut [f32], level: Level) {
        (**self).weigh(rough, bound, margins, level);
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

    fn weighs(&self) -> bool {
        self.form == Form::Quadratic || self.width <= 1
    }

    fn weigh(&self, rough: Rough<'_>, bound: f64, margins: &mut [f32], level: Level) {
        if self.width == 0 {
            return margins.fill(if bound <= 0.0 { f32::INFINITY } else { f32::NEG_INFINITY });
        }
        let is_squared = self.form == Form::Quadratic;
        let edge = if is_squared { bound.max(0.0).sqrt() } else { bound };
        // By the triangle inequality, the rough length is off by no more than the errors' length.
        let error = rough.errors[..self.width].iter().map(|e| e * e).sum::<f64>().sqrt();
        let error = error + single_slack(self.width, edge.abs() + error);
        let on_scale = |length: f64| if is_squared { length * length.abs() } else { length };
        let (low, high) = (on_scale(edge - error), on_scale(edge + error));
        let (middle, per_error) = (f64::midpoint(low, high) as f32, (2.0 / (high - low)) as f32);
        let sign = self.cutoff.evidence(1.0) as f32;
        dispatch!(level, _simd => {
            let firsts = margins.iter_mut().zip(rough.sums.column(0));
            match self.form {
                Form::Quadratic => firsts.for_each(|(to, sum)| *to = sum * sum),
                Form::TwoSided => firsts.for_each(|(to, sum)| *to = sum.abs()),
                Form::Greater | Form::Less => firsts.for_each(|(to, sum)| *to = sign * sum),
            }
            for column in 1..self.width {
                margins.iter_mut().zip(rough.sums.column(column)).for_each(|(to, sum)| *to += sum * sum);
            }
            for margin in margins.iter_mut() { *margin = (*margin - middle) * per_error; }
        });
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

    fn weighs(&self) -> bool {
        self.statistics.iter().all(S::weighs)
    }

    fn weigh(&self, mut rough: Rough<'_>, bound: f64, margins: &mut [f32], level: Level) {
        margins.fill(f32::NEG_INFINITY);
        let mut own = vec![0.0; margins.len()];
        for statistic in &self.statistics {
            statistic.weigh(rough, bound, &mut own, level);
            dispatch!(level, _simd => {
                for (largest, &margin) in margins.iter_mut().zip(&own) {
                    *largest = if margin > *largest { margin } else { *largest };
                }
            });
            rough = rough.skip(statistic.width());
        }
    }
}
