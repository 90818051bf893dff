//! The usual statistics on permutations: quadratic forms in the totals' own covariance.
//!
//! In a block of n rows, let X and Q be the weights and the scores, each less its mean. Over all
//! permutations the totals have the covariance (Q'Q) x (X'X) / (n - 1), a Kronecker product, and
//! the blocks' covariances add up (Strasser and Weber 1999). That sum is kept as M'M, with a few
//! rows of M for each block, so that whitening it loses no digits.

use std::borrow::Cow;
use std::ops::Range;

use super::layout::Block;
use super::{Band, Layout, Map, Permutations};
use crate::exact::whole;
use crate::ties::{largest_magnitude, length_slack, rescale, sum_slack};
use crate::whitening::{compress, dot};
use crate::{Form, Group, Length, Test, Whitening};

/// Permutations of scores that have been made as small and as whole as they can be.
pub struct Standardised<'a> {
    group: Permutations<'a>,
    /// The mean of the totals over the group.
    centre: Vec<f64>,
    /// For each total, a bound on the sum of the sizes of its terms.
    masses: Vec<f64>,
    /// The scores and weights are whole numbers, and so free of error.
    exact: bool,
}

impl<'a> Standardised<'a> {
    /// Neither the unit of a response nor its origin within a block makes any difference.
    pub fn new(layout: Cow<'a, Layout>, scores: &[f64], responses: usize) -> Self {
        let scores = Cow::Owned(from_block_medians(&layout, scores, responses));
        let group = Permutations { layout, scores, responses, map: None };
        let (layout, width) = (&*group.layout, group.layout.width);
        let (mut centre, mut masses) = (vec![0.0; width * responses], vec![0.0; width * responses]);
        for block in &layout.blocks {
            for column in 0..width {
                let weights = block.labels.iter().map(|&label| layout.weights_of(label)[column]);
                let largest = weights.clone().fold(0.0, |largest, w| w.abs().max(largest));
                let total: f64 = weights.zip(&block.sizes).map(|(w, &size)| w * size as f64).sum();
                for response in 0..responses {
                    let scores = block.rows.iter().map(|&row| group.scores_of(row)[response]);
                    let index = response * width + column;
                    centre[index] += total * scores.clone().sum::<f64>() / block.rows.len() as f64;
                    masses[index] += largest * scores.map(f64::abs).sum::<f64>();
                }
            }
        }
        let exact = group.scores.iter().chain(&layout.weights).all(|&value| whole(value).is_some());
        Self { group, centre, masses, exact }
    }

    /// The quadratic form in all the totals.
    pub fn quadratic(self) -> Test<Permutations<'a>, Length> {
        let rows = self.whitening(0..self.group.responses);
        self.into_test(rows, Form::Quadratic)
    }

    /// The sum of the responses' own statistics.
    pub fn summed(self, form: Form) -> Test<Permutations<'a>, Length> {
        let rows = (0..self.group.responses).flat_map(|j| self.whitening(j..j + 1)).collect();
        self.into_test(rows, form)
    }

    /// Each response's own quadratic form or, if there is one column of weights, signed sum.
    pub fn each_response(self, forms: &[Form]) -> (Permutations<'a>, Vec<Length>) {
        let parts: Vec<_> = (0..forms.len()).map(|j| self.whitening(j..j + 1)).collect();
        let slacks: Vec<_> = parts.iter().map(|rows| (rows.len(), self.slack(rows))).collect();
        let (exact, group) = (self.exact, self.mapped(parts.concat()));
        let observed = group.observed();
        let mut rest = &observed[..];
        let statistic = |(&form, (width, slack)): (&Form, (usize, f64))| {
            let own = rest.split_off(..width).expect("each row of the map gives a sum");
            Length::new(form, own, length_slack(own, slack, exact))
        };
        let statistics = forms.iter().zip(slacks).map(statistic).collect();
        (group, statistics)
    }

    fn into_test(self, rows: Vec<Band>, form: Form) -> Test<Permutations<'a>, Length> {
        let slack = self.slack(&rows);
        let (exact, group) = (self.exact, self.mapped(rows));
        let observed = group.observed();
        let statistic = Length::new(form, &observed, length_slack(&observed, slack, exact));
        Test { group, statistic }
    }

    fn mapped(self, rows: Vec<Band>) -> Permutations<'a> {
        Permutations { map: Some(Map { centre: self.centre, rows }), ..self.group }
    }

    fn slack(&self, rows: &[Band]) -> f64 {
        let mass = |band: &Band| -> f64 {
            let terms = band.coefficients.iter().zip(&self.masses[band.range()]);
            terms.map(|(coefficient, mass)| coefficient.abs() * mass).sum()
        };
        // Both the totals and their centre carry the error.
        sum_slack(self.group.layout.labels.len(), 2.0 * rows.iter().map(mass).sum::<f64>())
    }

    /// The map that gives the totals of these responses unit covariance.
    fn whitening(&self, responses: Range<usize>) -> Vec<Band> {
        let layout = &*self.group.layout;
        let mut metric = Vec::new();
        for block in layout.blocks.iter().filter(|block| block.labels.len() > 1) {
            let weights = weight_factor(layout, block);
            for scores in self.score_factor(block, responses.clone()).chunks(responses.len()) {
                for weights in weights.chunks(layout.width) {
                    metric.extend(scores.iter().flat_map(|q| weights.iter().map(move |x| q * x)));
                }
            }
        }
        let whitening = Whitening::of(&metric, responses.len() * layout.width, 0.0);
        let start = responses.start * layout.width;
        whitening.rows().iter().map(|row| Band { start, coefficients: row.clone() }).collect()
    }

    /// A short matrix whose cross products are Q'Q / (n - 1).
    fn score_factor(&self, block: &Block, responses: Range<usize>) -> Vec<f64> {
        let rows = block.rows.iter().map(|&row| &self.group.scores_of(row)[responses.clone()]);
        let share = (block.rows.len() as f64 - 1.0).recip();
        centred_factor(&rows.collect::<Vec<_>>(), &vec![1.0; block.rows.len()], share)
    }
}

/// A short matrix whose cross products are X'X.
fn weight_factor(layout: &Layout, block: &Block) -> Vec<f64> {
    let counts: Vec<f64> = block.sizes.iter().map(|&size| size as f64).collect();
    let rows: Vec<_> = block.labels.iter().map(|&label| layout.weights_of(label)).collect();
    centred_factor(&rows, &counts, 1.0)
}

/// A matrix whose cross products are `share` times those of the centred `rows`, where each row
/// occurs `counts` times. A constant column gives exact zeros.
fn centred_factor(rows: &[&[f64]], counts: &[f64], share: f64) -> Vec<f64> {
    let (width, total) = (rows[0].len(), counts.iter().sum::<f64>());
    let mut matrix = vec![0.0; rows.len() * width];
    for column in 0..width {
        let steps: Vec<f64> = rows.iter().map(|row| row[column] - rows[0][column]).collect();
        let mean = dot(&steps, counts) / total;
        for ((row, step), count) in matrix.chunks_mut(width).zip(steps).zip(counts) {
            row[column] = (step - mean) * (count * share).sqrt();
        }
    }
    compress(matrix, width)
}

/// Each response in a unit of its own, less its median in each block. Unlike the mean, that
/// origin keeps whole numbers whole.
fn from_block_medians(layout: &Layout, scores: &[f64], responses: usize) -> Vec<f64> {
    let mut shifted = vec![0.0; scores.len()];
    let mut sorted = Vec::new();
    for response in 0..responses {
        let column: Vec<f64> = scores.iter().skip(response).step_by(responses).copied().collect();
        let column = rescale(&column);
        for block in layout.blocks.iter().filter(|block| block.labels.len() > 1) {
            sorted.clear();
            sorted.extend(block.rows.iter().map(|&row| column.values[row]));
            let middle = sorted.len() / 2;
            let median = *sorted.select_nth_unstable_by(middle, f64::total_cmp).1;
            // Whitening would blow a block of mere rounding errors up to full size.
            let noise = if column.on_grid { 0.0 } else { sum_slack(0, largest_magnitude(&sorted)) };
            if sorted.iter().any(|value| (value - median).abs() > noise) {
                for &row in &block.rows {
                    shifted[row * responses + response] = column.values[row] - median;
                }
            }
        }
    }
    shifted
}
