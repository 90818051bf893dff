//! The group of sign flips, and the test on the length of a signed sum of scores.

pub mod many;
mod sums;
mod words;

pub use sums::SignedSums;
pub use words::SignWords;

use crate::exact::{ChoiceSums, Region};
use crate::ties::sum_slack;
use crate::{Control, Cutoff, Draws, Experiment, Result, Shortcut, Whitening};

/// No exact count reaches more subjects than this, so none is planned.
const MOST_EXACT_SUBJECTS: usize = 500_000;

/// How a signed sum becomes a statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// The squared length after whitening.
    Quadratic,
    /// The whitened sum of one column, extreme when far from zero, large or small.
    TwoSided,
    Greater,
    Less,
}

pub struct SignFlips<'a> {
    scores: &'a [f64],
    width: usize,
    whitening: Whitening,
    whitened: Vec<Vec<f64>>,
    form: Form,
    observed: f64,
    cutoff: Cutoff,
}

/// The size of the group on `n` subjects, if it can be listed.
pub fn group_size(n: usize) -> Option<u64> {
    (n < 63).then(|| 1 << n)
}

/// Half of that group, which is enough where flipping everyone changes nothing.
pub fn half_group_size(n: usize) -> Option<u64> {
    group_size(n.saturating_sub(1))
}

impl<'a> SignFlips<'a> {
    /// `scores` has a row of `width` values for each subject, with the relative error `noise`.
    /// The quadratic form inverts the cross products of `metric`, a matrix of the same width.
    /// With the scores as their own metric, that is their covariance over all flips.
    pub fn new(scores: &'a [f64], metric: &[f64], width: usize, noise: f64, form: Form) -> Self {
        let whitening = Whitening::of(metric, width, noise);
        let column = |row: &Vec<f64>| -> Vec<f64> {
            scores.chunks(width).map(|subject| crate::whitening::dot(row, subject)).collect()
        };
        let whitened: Vec<_> = whitening.rows().iter().map(column).collect();
        let sums = whitened.iter().map(|column| column.iter().sum::<f64>());
        let mass = scores.chunks(width).map(|subject| whitening.mass(subject)).sum();
        let slack = sum_slack(scores.len() / width, mass) + noise * mass;
        let observed =
            0.0 + sums.map(|s| if form == Form::Quadratic { s * s } else { s }).sum::<f64>();
        let cutoff = match form {
            Form::Quadratic => Cutoff::AtLeast((observed.sqrt() - slack).max(0.0).powi(2)),
            Form::TwoSided => Cutoff::Outside(observed.abs() - slack),
            Form::Greater => Cutoff::AtLeast(observed - slack),
            Form::Less => Cutoff::AtMost(observed + slack),
        };
        Self { scores, width, whitening, whitened, form, observed, cutoff }
    }

    /// The whitened scores, a column for each degree of freedom.
    pub fn whitened(&self) -> &[Vec<f64>] {
        &self.whitened
    }

    fn n(&self) -> usize {
        self.scores.len() / self.width
    }

    fn evaluate_flips(
        &self,
        mut flips: SignWords,
        sums: &mut SignedSums,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        sums.compute(&self.whitened, &mut flips, control)?;
        out.fill(0.0);
        fearless_simd::dispatch!(control.level(), _simd => {
            for column in 0..self.df() {
                if self.form == Form::Quadratic {
                    out.iter_mut().zip(sums.column(column)).for_each(|(total, s)| *total += s * s);
                } else {
                    out.copy_from_slice(sums.column(column));
                }
            }
        });
        Ok(())
    }
}

impl Experiment for SignFlips<'_> {
    type Scratch = SignedSums;

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        self.cutoff
    }

    fn df(&self) -> usize {
        self.whitening.rank()
    }

    fn group_size(&self) -> Option<u64> {
        group_size(self.n())
    }

    fn cost(&self) -> f64 {
        SignedSums::cost(self.n(), self.df())
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        sums: &mut SignedSums,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        self.evaluate_flips(SignWords::new(draws, self.n(), out.len()), sums, out, control)
    }

    fn shortcut(&self) -> Option<Shortcut<'_>> {
        let moving = self.scores.chunks(self.width).filter(|row| row.iter().any(|&v| v != 0.0));
        if moving.clone().count() > MOST_EXACT_SUBJECTS {
            return None;
        }
        let both_signs = |row: &[f64]| row.iter().copied().chain(row.iter().map(|v| -v)).collect();
        let mut subjects: Vec<Vec<f64>> = moving.map(both_signs).collect();
        if matches!(self.form, Form::Quadratic | Form::TwoSided) {
            // Flipping everyone changes nothing, so one subject can keep its sign.
            let mass = |subject: &Vec<f64>| self.whitening.mass(subject);
            if let Some(largest) = subjects.iter_mut().max_by(|a, b| mass(a).total_cmp(&mass(b))) {
                largest.truncate(self.width);
            }
        }
        let region = match (self.form, self.cutoff) {
            (Form::Quadratic, Cutoff::AtLeast(bound)) => Region::Beyond(bound),
            (_, cutoff) => Region::Line(cutoff),
        };
        ChoiceSums::new(self.width, subjects, self.whitening.clone(), region).shortcut()
    }
}
