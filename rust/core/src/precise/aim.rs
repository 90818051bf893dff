//! Averages independent, unbiased estimates until their mean is known well enough.

use super::{Estimate, MARGIN};
use crate::{Control, Result, Stream};

/// Student's 99% point on v degrees of freedom is about the normal one times 1 + this / v.
/// The error is raised by that factor, as it is itself estimated.
const STUDENT_EXCESS: f64 = 2.2;
/// A round's error can be far too high by chance, so the next is at most this much larger.
const MOST_GROWTH: f64 = 4.0;

/// What is asked of an estimate, and the key of its streams.
#[derive(Clone, Copy)]
pub(super) struct Aim {
    /// The relative standard error.
    pub error: f64,
    /// One over the size of the group, or zero.
    pub least: f64,
    pub seed: u64,
    pub data_set: u64,
}

/// The uses of random streams. Those of plain resamples all come before.
#[derive(Clone, Copy)]
pub(super) enum Purpose {
    Tilting = 1,
    Pilot,
    Annealing,
}

/// How many estimates to average.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub purpose: Purpose,
    /// The scatter of fewer would itself be too uncertain.
    pub fewest: usize,
    /// Give up after this many times the extreme resamples that plain sampling would need.
    pub most_per_hit: f64,
    /// The work of one.
    pub cost: f64,
}

impl Aim {
    pub fn stream(self, purpose: Purpose, number: usize) -> Stream {
        Stream::new(self.seed, self.data_set, (purpose as u64) << 60 | number as u64)
    }

    /// `one` returns an estimate in units of exp(`log_unit`). The result's error is above the aim
    /// if the effort ran out, and there is no result if every estimate was zero.
    pub fn average(
        self,
        effort: Effort,
        log_unit: f64,
        control: &Control,
        one: impl Fn(&mut Stream, &Control) -> Result<f64> + Sync,
    ) -> Result<Option<Estimate>> {
        let most = (effort.most_per_hit / self.error.powi(2)) as usize;
        let (mut estimates, mut wanted) = (Vec::new(), effort.fewest);
        loop {
            let done = estimates.len();
            estimates.extend(control.map(wanted - done, effort.cost, |index, control| {
                one(&mut self.stream(effort.purpose, done + index), control)
            })?);
            let (mean, variance) = mean_and_variance(&estimates);
            if mean == 0.0 {
                return Ok(None);
            }
            let widening = 1.0 + STUDENT_EXCESS / (wanted - 1) as f64;
            let error = widening * (variance / wanted as f64).sqrt() / mean;
            if error <= self.error || wanted >= most {
                let pvalue = (log_unit + mean.ln()).exp().clamp(self.least, 1.0);
                return Ok(Some(Estimate { pvalue, error }));
            }
            let growth = (MARGIN * (error / self.error).powi(2)).min(MOST_GROWTH);
            wanted = ((wanted as f64 * growth).ceil() as usize).min(most);
        }
    }
}

pub(super) fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, squares / (values.len() - 1) as f64)
}
