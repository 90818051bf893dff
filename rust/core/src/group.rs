//! A group of arrangements, the sums that it yields, and the test that joins it to a statistic.

use std::ops::Range;

use fearless_simd::Level;

use crate::experiment::Counted;
use crate::precise::{Chain, Walk};
use crate::step_down::{BatchCounter, Placed};
use crate::{Control, Cutoff, Draws, Experiment, Result, Shortcut, Size, Statistic};

/// The sums of a batch of arrangements: some columns, each with an entry for every arrangement.
#[derive(Clone, Copy)]
pub struct Sums<'a, T = f64> {
    values: &'a [T],
    stride: usize,
    arrangements: usize,
}

impl<'a, T> Sums<'a, T> {
    /// A column starts at every multiple of `stride` in `values`.
    pub fn new(values: &'a [T], stride: usize, arrangements: usize) -> Self {
        Self { values, stride, arrangements }
    }

    /// The sums of a single arrangement.
    pub fn of_one(values: &'a [T]) -> Self {
        Self::new(values, 1, 1)
    }

    #[inline(always)]
    pub fn column(self, index: usize) -> &'a [T] {
        &self.values[index * self.stride..][..self.arrangements]
    }

    /// The same sums without their first `columns` columns.
    #[must_use]
    pub fn skip(self, columns: usize) -> Self {
        Self { values: &self.values[columns * self.stride..], ..self }
    }
}

/// Sums in low precision. No entry is further from the full sum than its column's error.
#[derive(Clone, Copy)]
pub struct Rough<'a> {
    pub sums: Sums<'a, f32>,
    pub errors: &'a [f64],
}

impl Rough<'_> {
    #[must_use]
    pub fn skip(self, columns: usize) -> Self {
        Self { sums: self.sums.skip(columns), errors: &self.errors[columns..] }
    }
}

/// Subjects' scores and the ways to rearrange them. Each arrangement yields a vector of sums.
pub trait Group: Sync {
    /// One batch of arrangements, in buffers that a thread reuses.
    type Batch: Default + Send;

    /// The number of sums.
    fn width(&self) -> usize;

    /// The sums of the data as they are.
    fn observed(&self) -> Vec<f64>;

    fn size(&self) -> Size;

    /// The work of all the sums of one arrangement.
    fn cost(&self) -> f64;

    /// The length of a batch that is read `columns` sums at a time. Streams are keyed to batches,
    /// so this may depend on the data's shape and nothing else.
    fn batch_len(&self, columns: usize) -> usize;

    /// Makes `batch` hold `len` arrangements.
    fn draw(
        &self,
        draws: Draws,
        len: usize,
        batch: &mut Self::Batch,
        control: &Control,
    ) -> Result<()>;

    /// Some of the sums of a batch. Asking for a few at a time keeps many columns in the cache.
    fn sums<'b>(
        &self,
        columns: Range<usize>,
        batch: &'b mut Self::Batch,
        control: &Control,
    ) -> Result<Sums<'b>>;

    /// The extreme arrangements of a batch, if most can be told from rough sums. The count must be
    /// the one that `sums` would give.
    fn count_screened(&self, _: &dyn Statistic, _: &mut Self::Batch, _: Level) -> Option<u64> {
        None
    }

    /// The same for many statistics, in ascending order of their observed evidence.
    fn screen_side_by_side<'s, S: Statistic>(
        &'s self,
        _: &[Placed<'s, S>],
        _: &Control,
    ) -> Result<Option<Box<BatchCounter<'s, Self::Batch>>>> {
        Ok(None)
    }

    /// The places in a batch of arrangements that stand for the data, whatever their sums.
    fn anchors<'b>(&self, _batch: &'b Self::Batch) -> &'b [usize] {
        &[]
    }

    /// A quicker way to an exact p-value than listing. None need be planned beyond `budget`.
    fn shortcut<'a>(&'a self, statistic: &'a dyn Statistic, budget: f64) -> Option<Shortcut<'a>>;

    /// The small steps that lead through the group, if they can stand for its draws.
    fn chain(&self) -> Option<Chain>;
}

/// Any statistic on any group.
pub struct Test<G, S> {
    pub group: G,
    pub statistic: S,
}

/// Writes one statistic of a batch, from the sums that begin at column `first`.
pub(crate) fn evaluate_batch<G: Group>(
    group: &G,
    (statistic, first): (&impl Statistic, usize),
    batch: &mut G::Batch,
    out: &mut [f64],
    control: &Control,
) -> Result<()> {
    let sums = group.sums(first..first + statistic.width(), batch, control)?;
    statistic.evaluate(sums, out, control.level());
    for &place in group.anchors(batch) {
        out[place] = statistic.observed();
    }
    Ok(())
}

impl<G: Group, S: Statistic> Experiment for Test<G, S> {
    type Scratch = G::Batch;

    fn observed(&self) -> f64 {
        self.statistic.observed()
    }

    fn cutoff(&self) -> Cutoff {
        self.statistic.cutoff()
    }

    fn df(&self) -> usize {
        self.statistic.df()
    }

    fn group_size(&self) -> Option<u64> {
        self.group.size().listable()
    }

    fn size(&self) -> Size {
        self.group.size()
    }

    fn cost(&self) -> f64 {
        self.statistic.cost() + self.group.cost()
    }

    fn batch_len(&self) -> usize {
        self.group.batch_len(self.statistic.width())
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        batch: &mut G::Batch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        self.group.draw(draws, out.len(), batch, control)?;
        evaluate_batch(&self.group, (&self.statistic, 0), batch, out, control)
    }

    fn count(
        &self,
        draws: Draws<'_>,
        batch: &mut G::Batch,
        room: &mut [f64],
        control: &Control,
    ) -> Result<Counted> {
        self.group.draw(draws, room.len(), batch, control)?;
        if let Some(extreme) = self.group.count_screened(&self.statistic, batch, control.level()) {
            return Ok(Counted { extreme, failed: 0 });
        }
        evaluate_batch(&self.group, (&self.statistic, 0), batch, room, control)?;
        Ok(Counted::among(room, self.cutoff(), control.level()))
    }

    fn shortcut_within(&self, budget: f64) -> Option<Shortcut<'_>> {
        self.group.shortcut(&self.statistic, budget)
    }

    fn counts_exactly(&self) -> bool {
        true
    }

    fn walk(&self) -> Option<Walk<'_>> {
        let statistic: &dyn Statistic = &self.statistic;
        Some(Walk { chain: self.group.chain()?, statistic: Box::new(statistic) })
    }
}
