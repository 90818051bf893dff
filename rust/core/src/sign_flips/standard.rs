//! The usual statistics on sign flips: quadratic forms, and standardised sums of single columns.

use super::Flips;
use crate::exact::MOST_AXES;
use crate::ties::{mass, sum_slack};
use crate::{Form, Group, Length, Test, Whitening};

/// The test on the length of a signed sum of scores.
pub type SignFlips<'a> = Test<Flips<'a>, Length>;

impl<'a> SignFlips<'a> {
    /// `scores` has a row of `width` values for each subject, with the relative error `noise`.
    /// The quadratic form inverts the cross products of `metric`, a matrix of the same width.
    /// With the scores as their own metric, that is their covariance over all flips.
    pub fn new(scores: &'a [f64], metric: &[f64], width: usize, noise: f64, form: Form) -> Self {
        let whitening = Whitening::of(metric, width, noise);
        let mass = scores.chunks(width).map(|subject| whitening.mass(subject)).sum();
        let group = Flips::mapped(scores, width, whitening);
        let statistic = Length::new(form, &group.observed(), slack(group.n, mass, noise));
        Self { group, statistic }
    }

    /// What `side_by_side` needs of it.
    pub fn into_parts(self) -> (Vec<Vec<f64>>, Length) {
        (self.group.columns, self.statistic)
    }
}

fn slack(n: usize, mass: f64, noise: f64) -> f64 {
    sum_slack(n, mass) + noise * mass
}

/// Tests of the same `n` subjects as one group, for `step_down::count`. Each brings its columns.
pub fn side_by_side<S>(
    n: usize,
    tests: impl IntoIterator<Item = (impl IntoIterator<Item = Vec<f64>>, S)>,
) -> (Flips<'static>, Vec<S>) {
    let (mut columns, mut statistics) = (Vec::new(), Vec::new());
    for (own, statistic) in tests {
        columns.extend(own);
        statistics.push(statistic);
    }
    (Flips::new(n, columns), statistics)
}

/// Each column's sum over its standard deviation, in the form given for that column.
pub fn each_column<'a>(scores: &'a [f64], forms: &[Form], noise: f64) -> (Flips<'a>, Vec<Length>) {
    let (group, varies) = standardised(scores, forms.len());
    let mut columns = group.columns.iter();
    let statistic = |(&form, varies): (&Form, bool)| match varies.then(|| columns.next()).flatten()
    {
        Some(column) => {
            Length::new(form, &[column.iter().sum()], slack(group.n, mass(column), noise))
        }
        None => Length::new(form, &[], 0.0),
    };
    let statistics = forms.iter().zip(varies).map(statistic).collect();
    (group, statistics)
}

/// The total of those standardised sums, or of their squares.
pub fn summed_columns(scores: &[f64], width: usize, noise: f64, form: Form) -> SignFlips<'_> {
    let (mut group, _) = standardised(scores, width);
    let slack = slack(group.n + width, group.columns.iter().map(|c| mass(c)).sum(), noise);
    if form != Form::Quadratic && group.width() > 1 {
        // A total of sums is one sum, which is quicker to draw and to count.
        let totals = (0..group.n).map(|i| group.columns.iter().map(|c| c[i]).sum()).collect();
        group = match group.unmapped {
            Some(raw) => Flips::mapped(scores, width, raw.map.summed()),
            None => Flips::new(group.n, vec![totals]),
        };
    }
    let statistic = Length::new(form, &group.observed(), slack);
    Test { group, statistic }
}

/// The columns scaled to unit length, less those that are all zero; and which were kept.
fn standardised(scores: &[f64], width: usize) -> (Flips<'_>, Vec<bool>) {
    let column = |index| scores.iter().skip(index).step_by(width).copied().collect::<Vec<_>>();
    let factor = |index| Whitening::of(&column(index), 1, 0.0).rows().first().map(|row| row[0]);
    let factors: Vec<Option<f64>> = (0..width).map(factor).collect();
    let kept = factors.iter().enumerate().filter_map(|(index, &factor)| Some((index, factor?)));
    let group = if width <= MOST_AXES {
        let row =
            |(index, factor)| (0..width).map(|c| if c == index { factor } else { 0.0 }).collect();
        Flips::mapped(scores, width, Whitening::from_rows(kept.map(row).collect()))
    } else {
        let scaled = |(index, factor): (_, f64)| column(index).iter().map(|v| v * factor).collect();
        Flips::new(scores.len() / width, kept.map(scaled).collect())
    };
    (group, factors.iter().map(Option::is_some).collect())
}
