//! How many arrangements reach each point of a lattice, and the share of them that is extreme.

use super::Region;
use crate::whitening::dot;
use crate::{Control, Result, Sums, Whitening};

/// The work of deciding whether one cell is extreme.
pub(super) const WORK_PER_CELL: f64 = 10.0;
pub(super) const WORK_PER_ADDITION: f64 = 0.5;
/// Counts are scaled down by a power of two, which rounds nothing, before they can overflow.
pub(super) const LARGEST_TOTAL: f64 = 1e280;
pub(super) const SCALE_DOWN: f64 = 1.0 / (1_u64 << 60) as f64;
const CHUNK: usize = 4096;

/// One coordinate takes the values `least + step * (0..len)`.
#[derive(Debug, Clone, Copy)]
pub struct Axis {
    pub least: f64,
    pub step: f64,
    pub len: usize,
}

pub struct Grid {
    pub axes: Vec<Axis>,
    /// One flat array, in which the last axis runs fastest.
    pub counts: Vec<f64>,
    /// All arrangements, on the scale of `counts`.
    pub total: f64,
}

impl Grid {
    /// The share of arrangements whose point, after `map`, lies in `region`.
    /// The tail is added up directly: one less the bulk would lose a small p-value.
    pub fn share(&self, map: &Whitening, region: Region, control: &Control) -> Result<f64> {
        let room = CHUNK.min(self.counts.len());
        let mut point = vec![0.0; self.axes.len()];
        let (mut sums, mut values) = (vec![0.0; room * map.rank()], vec![0.0; room]);
        let mut extreme = 0.0;
        for (chunk, counts) in self.counts.chunks(CHUNK).enumerate() {
            control.check()?;
            let reached = || (chunk * CHUNK..).zip(counts).filter(|cell| *cell.1 > 0.0);
            let mut len = 0;
            for (mut flat, _) in reached() {
                for (coordinate, axis) in point.iter_mut().zip(&self.axes).rev() {
                    *coordinate = axis.least + axis.step * (flat % axis.len) as f64;
                    flat /= axis.len;
                }
                for (column, row) in map.rows().iter().enumerate() {
                    sums[column * room + len] = dot(row, &point);
                }
                len += 1;
            }
            let sums = Sums::new(&sums, room, len);
            let cutoff = region.evaluate(sums, map.rank(), &mut values[..len], control.level());
            let tail = reached().zip(&values).filter(|cell| cutoff.holds(*cell.1));
            extreme += tail.fold(0.0, |subtotal, ((_, count), _)| subtotal + count);
        }
        Ok((extreme / self.total).min(1.0))
    }
}

/// The value as an integer, if it is a whole number that a float holds exactly.
pub fn whole(value: f64) -> Option<i64> {
    (value.abs() <= crate::ties::LARGEST_WHOLE && value == (value as i64) as f64)
        .then_some(value as i64)
}

pub(super) fn gcd(a: u128, b: u128) -> u128 {
    // Nearly every call is within 64 bits, where division is much faster.
    match (u64::try_from(a), u64::try_from(b)) {
        (Ok(0), _) => b,
        (Ok(a), Ok(b)) => gcd((b % a).into(), a.into()),
        _ => gcd(b % a, a),
    }
}
