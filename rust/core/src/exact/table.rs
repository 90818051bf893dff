//! Tables of counts that each cover a box of lattice points.

use fearless_simd::{Level, dispatch};

use super::MOST_AXES;

pub(super) type Shift = [i64; MOST_AXES];

/// The points from `low` to `high` on each axis. In a table, the last axis runs fastest.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    axes: usize,
    low: Shift,
    high: Shift,
}

impl Extent {
    /// The origin alone.
    pub fn point(axes: usize) -> Self {
        Self { axes, low: [0; MOST_AXES], high: [0; MOST_AXES] }
    }

    /// The first point along an axis, and the number of points.
    pub fn along(&self, axis: usize) -> (i64, usize) {
        (self.low[axis], (self.high[axis] - self.low[axis] + 1) as usize)
    }

    pub fn lines(&self) -> f64 {
        (0..self.axes - 1).map(|axis| self.along(axis).1 as f64).product()
    }

    pub fn cells(&self) -> f64 {
        self.lines() * self.along(self.axes - 1).1 as f64
    }

    pub fn shifted(&self, shift: &Shift) -> Self {
        let add = |corner: &Shift| std::array::from_fn(|axis| corner[axis] + shift[axis]);
        Self { axes: self.axes, low: add(&self.low), high: add(&self.high) }
    }

    pub fn widen_to(&mut self, other: &Self) {
        for axis in 0..self.axes {
            self.low[axis] = self.low[axis].min(other.low[axis]);
            self.high[axis] = self.high[axis].max(other.high[axis]);
        }
    }
}

/// Adds one table, moved by `shift`, to another whose box then holds it.
pub(super) fn add_shifted(
    (source, from): (&[f64], &Extent),
    shift: &Shift,
    (target, to): (&mut [f64], &Extent),
    level: Level,
) {
    let (from, last) = (from.shifted(shift), to.axes - 1);
    let line_len = from.along(last).1;
    let mut point = from.low;
    dispatch!(level, _simd => {
        for line in source[..from.cells() as usize].chunks_exact(line_len) {
            let place = |flat, axis| flat * to.along(axis).1 + (point[axis] - to.low[axis]) as usize;
            let start = (0..to.axes).fold(0, place);
            target[start..][..line_len].iter_mut().zip(line).for_each(|(sum, count)| *sum += count);
            for axis in (0..last).rev() {
                point[axis] += 1;
                if point[axis] <= from.high[axis] {
                    break;
                }
                point[axis] = from.low[axis];
            }
        }
    });
}
