//! The sums of a batch of permutations.
//!
//! Each arrangement's scores are first added up label by label. Those subtotals stand side by
//! side for several arrangements, so that weighting them takes whole vectors.

use fearless_simd::dispatch;

use super::Permutations;
use super::tables::{self, Tables};
use crate::orders::{next_order, nth_order, order_count};
use crate::{Control, Draws, Result, Sums};

/// Arrangements that are weighted together.
pub(super) const LANES: usize = 16;
type Lanes = [f64; LANES];

#[derive(Default)]
pub struct Batch {
    len: usize,
    /// Responses by labels.
    subtotals: Vec<Lanes>,
    /// For each column of weights, the labels where it is not zero, and its values there.
    weights: Vec<Vec<(usize, f64)>>,
    totals: Vec<f64>,
    sums: Vec<f64>,
    tables: Tables,
}

impl Batch {
    pub(super) fn sums(&self) -> Sums<'_> {
        Sums::new(&self.sums, self.len.next_multiple_of(LANES), self.len)
    }

    pub(super) fn draw(
        &mut self,
        group: &Permutations,
        draws: Draws,
        len: usize,
        control: &Control,
    ) -> Result<()> {
        let layout = &*group.layout;
        self.len = len;
        let stride = len.next_multiple_of(LANES);
        self.totals.resize(group.totals_width() * stride, 0.0);
        match draws {
            Draws::Random(stream) if tables::suit(layout) => {
                self.tables.draw(group, stream, (len, stride), &mut self.totals, control)
            }
            Draws::Random(stream) => {
                let places: Vec<usize> =
                    layout.blocks.iter().flat_map(super::layout::Block::places).collect();
                let mut rows: Vec<usize> =
                    layout.blocks.iter().flat_map(|block| &block.rows).copied().collect();
                self.add_up(group, control, |mut lane| {
                    let mut rest = &mut rows[..];
                    for block in &layout.blocks {
                        let own = rest.split_off_mut(..block.rows.len());
                        stream.shuffle(own.expect("the blocks hold the rows"));
                    }
                    lane.add(rows.iter().copied().zip(places.iter().copied()));
                })
            }
            // An odometer, with a wheel for each block.
            Draws::Listed { mut first } => {
                let mut wheels = Vec::new();
                for block in &layout.blocks {
                    let orders = order_count(block.sizes.iter().copied()).expect("listable");
                    wheels.push(nth_order(&block.sizes, first % orders));
                    first /= orders;
                }
                self.add_up(group, control, |mut lane| {
                    for (block, classes) in layout.blocks.iter().zip(&wheels) {
                        let labels = classes.iter().map(|&class| block.labels[class]);
                        lane.add(block.rows.iter().copied().zip(labels));
                    }
                    wheels.iter_mut().any(|classes| next_order(classes));
                })
            }
            // `for (rows in blocks) scores[rows, ] <- scores[rows[sample(length(rows))], ]`
            Draws::R(stream) => self.add_up(group, control, |mut lane| {
                for block in &layout.blocks {
                    let mut rows = block.rows.clone();
                    stream.shuffle(&mut rows);
                    lane.add(rows.into_iter().zip(block.rows.iter().map(|&i| layout.labels[i])));
                }
            }),
        }?;
        dispatch!(control.level(), _simd => group.map_batch(&mut self.totals, stride, &mut self.sums));
        Ok(())
    }

    /// `arrange` puts each row in a place, once for each arrangement.
    fn add_up(
        &mut self,
        group: &Permutations,
        control: &Control,
        mut arrange: impl FnMut(Lane),
    ) -> Result<()> {
        let layout = &*group.layout;
        let (labels, stride) = (layout.label_count(), self.len.next_multiple_of(LANES));
        if self.weights.is_empty() {
            let column = |c: usize| {
                let weights = (0..labels).map(|label| (label, layout.weights_of(label)[c]));
                weights.filter(|entry| entry.1 != 0.0).collect()
            };
            self.weights = (0..layout.width).map(column).collect();
        }
        for start in (0..self.len).step_by(LANES) {
            control.check()?;
            self.subtotals.clear();
            self.subtotals.resize(group.responses * labels, [0.0; LANES]);
            for lane in 0..LANES.min(self.len - start) {
                arrange(Lane { group, subtotals: &mut self.subtotals, labels, index: lane });
            }
            dispatch!(control.level(), _simd => {
                let mut columns = self.totals.chunks_mut(stride);
                for subtotals in self.subtotals.chunks(labels) {
                    for (weights, column) in self.weights.iter().zip(&mut columns) {
                        column[start..][..LANES].copy_from_slice(&weighted(subtotals, weights));
                    }
                }
            });
        }
        Ok(())
    }
}

/// The subtotals of one arrangement.
struct Lane<'a> {
    group: &'a Permutations<'a>,
    subtotals: &'a mut [Lanes],
    labels: usize,
    index: usize,
}

impl Lane<'_> {
    /// Takes pairs of a row and the label of its place.
    #[inline(always)]
    fn add(&mut self, placed: impl Iterator<Item = (usize, usize)>) {
        let (lane, scores) = (self.index % LANES, &*self.group.scores);
        if self.group.responses == 1 {
            return placed.for_each(|(row, label)| self.subtotals[label][lane] += scores[row]);
        }
        for (row, label) in placed {
            for (response, score) in self.group.scores_of(row).iter().enumerate() {
                self.subtotals[response * self.labels + label][lane] += score;
            }
        }
    }
}

#[inline(always)]
fn weighted(subtotals: &[Lanes], weights: &[(usize, f64)]) -> Lanes {
    let mut totals = [0.0; LANES];
    for &(label, weight) in weights {
        for (total, subtotal) in totals.iter_mut().zip(&subtotals[label]) {
            *total += weight * subtotal;
        }
    }
    totals
}
