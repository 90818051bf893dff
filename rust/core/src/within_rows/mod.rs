//! The quadratic form on permutations within complete rows: a case of `permutations`, tuned.

mod exact;
mod set;
mod tables;

pub use set::Set;

use crate::orders::{next_order, nth_order};
use crate::precise::{Chain, Rows, Walk};
use crate::sign_flips::{SignWords, SignedSums};
use crate::ties::least_tied_square;
use crate::{Control, Cutoff, Draws, Experiment, Length, Result, Shortcut, Size, Stream};

/// Nanoseconds of work in one batch, at most, so that Ctrl-C is seen between batches.
const BATCH_WORK: f64 = 2e7;
/// The lengths of batches fix the random streams: they must not change.
const LONGEST_BATCH: usize = 2048;
const SHORTEST_TABULATED_BATCH: usize = 256;
const WORK_PER_SET: f64 = 10.0;
const WORK_PER_TERM: f64 = 0.5;

/// Sets of the same subjects, each permuted on its own. Their statistics add up.
pub struct WithinRows {
    sets: Vec<Set>,
}

#[derive(Default)]
pub struct Scratch {
    flips: SignedSums,
    narrow: tables::Tables<4>,
    wide: tables::Tables<8>,
    sums: Vec<f64>,
}

impl WithinRows {
    pub fn new(sets: Vec<Set>) -> Self {
        Self { sets }
    }

    /// Adds one set's statistic to each of `out`.
    fn sample(
        set: &Set,
        stream: &mut Stream,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        match set.k {
            _ if set.df() == 0 => {}
            2 => {
                let mut words = SignWords::new(Draws::Random(stream), set.n, out.len());
                scratch.flips.compute(&set.contrasts, &mut words, control)?;
                for column in 0..set.rank {
                    let sums = scratch.flips.column(column);
                    out.iter_mut().zip(sums).for_each(|(total, sum)| *total += sum * sum);
                }
            }
            k if k > tables::LONGEST_ROW => {
                let mut order: Vec<usize> = (0..k).collect();
                for total in out {
                    *total += set.statistic(&mut scratch.sums, |_, sums, row| {
                        stream.shuffle(&mut order);
                        set.add_row(sums, row, &order);
                    });
                }
            }
            k if k * set.rank <= 4 => scratch.narrow.sample(set, stream, out, control)?,
            _ => scratch.wide.sample(set, stream, out, control)?,
        }
        Ok(())
    }

    /// Counts like an odometer, with a wheel for each row of each set.
    fn list(&self, mut first: u64, sums: &mut Vec<f64>, out: &mut [f64]) {
        let mut wheels = |set: &Set| -> Vec<Vec<usize>> {
            let orders = set.row_orders().expect("the group can be listed");
            let wheel = |_| {
                let number = first % orders;
                first /= orders;
                nth_order(&vec![1; set.k], number)
            };
            (0..set.n).map(wheel).collect()
        };
        let mut orders: Vec<_> = self.sets.iter().map(&mut wheels).collect();
        for total in out {
            for (set, orders) in self.sets.iter().zip(&orders) {
                *total += set.statistic(sums, |i, sums, row| set.add_row(sums, row, &orders[i]));
            }
            orders.iter_mut().flatten().any(|order| next_order(order));
        }
    }
}

impl Experiment for WithinRows {
    type Scratch = Scratch;

    fn observed(&self) -> f64 {
        self.sets.iter().fold(0.0, |total, set| total + set.observed)
    }

    fn cutoff(&self) -> Cutoff {
        let slack = self.sets.iter().map(|set| set.slack).sum();
        let exact = self.sets.iter().all(|set| set.centred.on_grid);
        Cutoff::AtLeast(least_tied_square(self.observed(), slack, exact))
    }

    fn df(&self) -> usize {
        self.sets.iter().map(Set::df).sum()
    }

    fn group_size(&self) -> Option<u64> {
        self.size().listable()
    }

    fn size(&self) -> Size {
        let each = self.sets.iter().map(|set| Size::orders(&vec![1; set.k]).pow(set.n));
        each.fold(Size::of(1), |size, set| size.times(&set))
    }

    /// That of the slower, general route, which listing takes.
    fn cost(&self) -> f64 {
        let terms = |set: &Set| (set.n * set.k * (1 + set.rank)) as f64;
        self.sets.iter().map(|set| WORK_PER_SET + WORK_PER_TERM * terms(set)).sum()
    }

    fn batch_len(&self) -> usize {
        let values: usize = self.sets.iter().map(Set::len).sum();
        // Tables repay their making only over many resamples, and check for Ctrl-C themselves.
        let tabulated = self.sets.iter().all(|set| set.k <= tables::LONGEST_ROW);
        let shortest = if tabulated { SHORTEST_TABULATED_BATCH } else { 1 };
        ((BATCH_WORK / values as f64) as usize).clamp(shortest, LONGEST_BATCH)
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        out.fill(0.0);
        match draws {
            Draws::Random(stream) => {
                for set in &self.sets {
                    Self::sample(set, stream, scratch, out, control)?;
                }
            }
            Draws::Listed { first } => self.list(first, &mut scratch.sums, out),
            // `for (s in sets) t(apply(x[, s], 1, sample))`
            Draws::R(stream) => {
                let mut order = Vec::new();
                for total in out {
                    control.check()?;
                    for set in &self.sets {
                        *total += set.statistic(&mut scratch.sums, |_, sums, row| {
                            order.clear();
                            order.extend(0..set.k);
                            stream.shuffle(&mut order);
                            set.add_row(sums, row, &order);
                        });
                    }
                }
            }
        }
        Ok(())
    }

    fn shortcut(&self) -> Option<Shortcut<'_>> {
        let Cutoff::AtLeast(bound) = self.cutoff() else { return None };
        exact::shortcut(&self.sets, bound)
    }

    fn counts_exactly(&self) -> bool {
        true
    }

    /// Each cell is a row of the chain, and its position is its label.
    fn walk(&self) -> Option<Walk<'_>> {
        let m = self.sets.iter().map(|set| set.k).max()?;
        let weights = crate::Whitening::identity(m).rows().concat();
        let mut rows = Rows { labels: Vec::new(), weights, m, blocks: Vec::new() };
        // For each cell: its scores, its set's first sum, and that set's number of positions.
        let (mut cells, mut width) = (Vec::new(), 0);
        for set in self.sets.iter().filter(|set| set.df() > 0) {
            for subject in 0..set.n {
                rows.blocks.push((cells.len()..cells.len() + set.k).collect());
                rows.labels.extend(0..set.k);
                cells.extend(set.row(subject).chunks(set.rank).map(|cell| (cell, width, set.k)));
            }
            width += set.k * set.rank;
        }
        let chain = Chain::permutations(rows, vec![0.0; width], |row, position| {
            let (scores, first, k) = cells[row];
            let sums = first + position * scores.len()..;
            sums.zip(scores.iter().copied()).filter(move |_| position < k)
        });
        let statistic = Length::squared(width, self.observed(), self.cutoff());
        Some(Walk { chain, statistic: Box::new(statistic) })
    }
}
