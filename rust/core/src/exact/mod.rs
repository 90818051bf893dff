//! Exact tail probabilities of a sum to which each subject adds one of its equally likely vectors.
//!
//! Sign flips give a subject two vectors, permutations within its row p! of them. Whole-number
//! vectors are convolved on the lattice; any others meet in the middle.

mod halves;
mod lattice;
mod leaves;
mod plane;

pub use halves::pairing_work;

use crate::{Cutoff, Shortcut, Whitening};

/// No exact count allocates more than this.
const MEMORY_LIMIT: f64 = 1e9;

/// The sums that count as extreme, in whitened coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Region {
    /// The squared length is at least this.
    Beyond(f64),
    /// The only coordinate passes the cutoff.
    Line(Cutoff),
}

impl Region {
    fn contains(self, point: impl Iterator<Item = f64>) -> bool {
        match self {
            Self::Beyond(bound) => point.map(|w| w * w).sum::<f64>() >= bound,
            Self::Line(cutoff) => cutoff.holds(point.sum()),
        }
    }
}

#[derive(Debug, Clone)]
pub struct ChoiceSums {
    width: usize,
    /// For each subject, its vectors one after another, before whitening.
    subjects: Vec<Vec<f64>>,
    whitening: Whitening,
    region: Region,
}

impl ChoiceSums {
    pub fn new(
        width: usize,
        subjects: Vec<Vec<f64>>,
        whitening: Whitening,
        region: Region,
    ) -> Self {
        Self { width, subjects, whitening, region }
    }

    /// The cheapest count that fits in memory. Nothing large is allocated until it is run.
    pub fn shortcut(self) -> Option<Shortcut<'static>> {
        let everything = matches!(
            self.region,
            Region::Beyond(bound) | Region::Line(Cutoff::Outside(bound)) if bound <= 0.0
        );
        if everything || self.whitening.rank() == 0 {
            let pvalue = f64::from(u8::from(self.region.contains([0.0].into_iter())));
            return Some(Shortcut { work: 0.0, pvalue: Box::new(move |_| Ok(pvalue)) });
        }
        [halves::shortcut(&self), lattice::shortcut(self)]
            .into_iter()
            .flatten()
            .min_by(|a, b| a.work.total_cmp(&b.work))
    }
}

#[cfg(test)]
mod tests;
