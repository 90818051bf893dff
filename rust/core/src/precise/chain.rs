//! A group, described by the small steps that lead through it.

use std::ops::Range;

use crate::Stream;
use crate::midranks::ascending_order;
use crate::whitening::dot;

/// The most orders of the rows that are kept for choosing neighbours.
const MOST_ORDERS: usize = 4;

/// Rows that change labels within their blocks.
pub struct Rows {
    /// The label of each row in the data.
    pub labels: Vec<usize>,
    /// A row of `m` weights for each label.
    pub weights: Vec<f64>,
    pub m: usize,
    pub blocks: Vec<Vec<usize>>,
}

/// An arrangement gives each row a label. The sums are `offset` plus, over all rows, each weight
/// of the row's label times the row's effect for that weight.
///
/// Under sign flips the labels are plus and minus, and a step changes one. Under permutations a
/// step exchanges the labels of two rows of a block.
pub struct Chain {
    /// Without blocks under sign flips.
    pub(super) rows: Rows,
    pub(super) offset: Vec<f64>,
    /// For each row and weight, the sums that it moves and by how much.
    effects: Vec<(usize, f64)>,
    effect_starts: Vec<usize>,
    /// The rows, block after block, sorted in several ways by how far they push the data's sums.
    orders: Vec<Vec<usize>>,
    spans: Vec<Range<usize>>,
}

impl Chain {
    /// `effect(row, weight)` lists pairs of a sum's number and a factor, in ascending order.
    pub fn permutations<I: Iterator<Item = (usize, f64)>>(
        rows: Rows,
        offset: Vec<f64>,
        effect: impl Fn(usize, usize) -> I,
    ) -> Self {
        let (mut effects, mut effect_starts) = (Vec::new(), vec![0]);
        for row in 0..rows.labels.len() {
            for weight in 0..rows.m {
                effects.extend(effect(row, weight).filter(|entry| entry.1 != 0.0));
                effect_starts.push(effects.len());
            }
        }
        let (orders, spans) = (Vec::new(), Vec::new());
        let mut chain = Self { rows, offset, effects, effect_starts, orders, spans };
        chain.sort_rows();
        chain
    }

    /// Each column has a score for every subject. Those with none but zeros never matter.
    pub fn flips(n: usize, columns: &[Vec<f64>]) -> Self {
        let moving: Vec<usize> = (0..n).filter(|&i| columns.iter().any(|c| c[i] != 0.0)).collect();
        let labels = vec![0; moving.len()];
        let rows = Rows { labels, weights: vec![1.0, -1.0], m: 1, blocks: Vec::new() };
        Self::permutations(rows, vec![0.0; columns.len()], |row, _| {
            let subject = moving[row];
            columns.iter().map(move |column| column[subject]).enumerate()
        })
    }

    fn sort_rows(&mut self) {
        let mut observed = self.offset.clone();
        for (row, &label) in self.rows.labels.iter().enumerate() {
            for (weight, size) in self.weights_of(label).iter().enumerate() {
                self.effect(row, weight).iter().for_each(|&(sum, by)| observed[sum] += size * by);
            }
        }
        for weight in 0..self.rows.m.min(MOST_ORDERS) {
            let push = |&row: &usize| {
                let (along, by): (Vec<f64>, Vec<f64>) =
                    self.effect(row, weight).iter().map(|&(sum, by)| (observed[sum], by)).unzip();
                dot(&along, &by)
            };
            let sorted = |block: &Vec<usize>| -> Vec<usize> {
                let pushes: Vec<f64> = block.iter().map(push).collect();
                ascending_order(&pushes).into_iter().map(|place| block[place]).collect()
            };
            let order = self.rows.blocks.iter().flat_map(sorted).collect();
            self.orders.push(order);
        }
        let mut start = 0;
        for block in &self.rows.blocks {
            self.spans.push(start..start + block.len());
            start += block.len();
        }
    }

    pub(super) fn is_flips(&self) -> bool {
        self.rows.blocks.is_empty()
    }

    pub(super) fn len(&self) -> usize {
        self.rows.labels.len()
    }

    /// Whether most steps are between the only two choices of a row.
    pub(super) fn has_pairs(&self) -> bool {
        self.is_flips() || 4 * self.spans.iter().filter(|span| span.len() == 2).count() > self.len()
    }

    /// The numbers that describe one arrangement.
    pub(super) fn held(&self) -> usize {
        self.len() * self.rows.m
    }

    pub(super) fn width(&self) -> usize {
        self.offset.len()
    }

    /// The work of one step of one arrangement.
    pub(super) fn step_cost(&self) -> f64 {
        1.0 + 0.2 * (self.effects.len() / self.len().max(1) + self.width()) as f64
    }

    pub(super) fn weights_of(&self, label: usize) -> &[f64] {
        &self.rows.weights[label * self.rows.m..][..self.rows.m]
    }

    #[inline(always)]
    pub(super) fn effect(&self, row: usize, weight: usize) -> &[(usize, f64)] {
        let index = row * self.rows.m + weight;
        &self.effects[self.effect_starts[index]..self.effect_starts[index + 1]]
    }

    /// The labels of a uniformly random arrangement.
    pub(super) fn random_labels(&self, stream: &mut Stream) -> Vec<usize> {
        if self.is_flips() {
            return (0..self.len()).map(|_| (stream.word() >> 63) as usize).collect();
        }
        let mut labels = self.rows.labels.clone();
        for block in &self.rows.blocks {
            for last in (1..block.len()).rev() {
                labels.swap(block[last], block[stream.below(last + 1)]);
            }
        }
        labels
    }

    /// One step for each row: the row, and the row with which it may exchange labels.
    ///
    /// Far out in the tail only rows with like effects can still be exchanged. So half the partners
    /// are near in some order, at a distance whose logarithm is uniform. The others are any row.
    pub(super) fn sweep(&self, stream: &mut Stream, steps: &mut Vec<(usize, Option<usize>)>) {
        steps.clear();
        if self.is_flips() {
            return steps.extend((0..self.len()).map(|row| (row, None)));
        }
        let order = &self.orders[stream.below(self.orders.len())];
        for span in self.spans.iter().filter(|span| span.len() > 1) {
            let block = &order[span.clone()];
            let others = block.len() - 1;
            for (place, &row) in block.iter().enumerate() {
                let scales = others.ilog2() as usize + 1;
                let reach = (2 << stream.below(2 * scales).min(scales)).min(others);
                steps.push((row, Some(block[(place + 1 + stream.below(reach)) % block.len()])));
            }
        }
        stream.shuffle(steps);
    }
}
