//! Exact tail probabilities of a sum to which each subject adds one of its equally likely vectors.
//!
//! Sign flips give a subject two vectors, permutations within its row p! of them. Whole-number
//! vectors are convolved on the lattice; any others meet in the middle. Where subjects compete for
//! the places in some classes, and so do not choose independently, `classes` reaches the lattice.

mod buckets;
mod classes;
mod grid;
mod halves;
mod lattice;
mod leaves;
mod plane;
mod table;

pub use classes::{Deal, Plan};
use fearless_simd::Level;
pub use grid::whole;
pub use halves::pairing_work;

use crate::{Cutoff, Form, Length, Shortcut, Statistic, Sums, Whitening};

/// No exact count allocates more than this.
const MEMORY_LIMIT: f64 = 1e9;
/// A lattice of more dimensions than this would not fit in that memory.
pub const MOST_AXES: usize = 8;

/// The sums that count as extreme, in whitened coordinates.
#[derive(Clone, Copy)]
pub enum Region<'a> {
    /// The squared length is at least this.
    Beyond(f64),
    /// The only coordinate passes the cutoff.
    Line(Cutoff),
    /// A statistic of any other shape passes its cutoff. Only the lattice can count these.
    Of(&'a dyn Statistic),
}

impl<'a> Region<'a> {
    pub fn of(statistic: &'a dyn Statistic) -> Self {
        statistic.region().unwrap_or(Self::Of(statistic))
    }

    pub fn holds_everything(self) -> bool {
        matches!(self, Self::Beyond(bound) | Self::Line(Cutoff::Outside(bound)) if bound <= 0.0)
    }

    /// Writes a value for each point of `width` coordinates, and returns which values are extreme.
    fn evaluate(self, points: Sums, width: usize, out: &mut [f64], level: Level) -> Cutoff {
        let (form, cutoff) = match self {
            Self::Beyond(bound) => (Form::Quadratic, Cutoff::AtLeast(bound)),
            Self::Line(cutoff) => (Form::Greater, cutoff),
            Self::Of(statistic) => {
                statistic.evaluate(points, out, level);
                return statistic.cutoff();
            }
        };
        Length::new(form, &vec![0.0; width], 0.0).evaluate(points, out, level);
        cutoff
    }

    fn contains(self, point: &[f64]) -> bool {
        let mut value = [0.0];
        let cutoff = self.evaluate(Sums::of_one(point), point.len(), &mut value, Level::baseline());
        cutoff.holds(value[0])
    }
}

#[derive(Clone)]
pub struct ChoiceSums<'a> {
    width: usize,
    /// For each subject, its vectors one after another, before whitening.
    subjects: Vec<Vec<f64>>,
    whitening: Whitening,
    region: Region<'a>,
}

impl<'a> ChoiceSums<'a> {
    pub fn new(
        width: usize,
        subjects: Vec<Vec<f64>>,
        whitening: Whitening,
        region: Region<'a>,
    ) -> Self {
        Self { width, subjects, whitening, region }
    }

    /// The cheapest count that fits in memory. Nothing large is allocated until it is run.
    pub fn shortcut(self) -> Option<Shortcut<'a>> {
        self.settled()
            .or_else(|| Shortcut::cheapest([halves::shortcut(&self), lattice::shortcut(self)]))
    }

    /// The count by meeting in the middle, for callers with a lattice of their own.
    pub fn by_halves(self) -> Option<Shortcut<'a>> {
        self.settled().or_else(|| halves::shortcut(&self))
    }

    /// The p-value where all arrangements fall on one side.
    fn settled(&self) -> Option<Shortcut<'static>> {
        if self.region.holds_everything() {
            return Some(Shortcut::known(1.0));
        }
        (self.whitening.rank() == 0).then(|| Shortcut::known(self.region.contains(&[]).into()))
    }
}

#[cfg(test)]
mod tests;
