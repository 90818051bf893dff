//! Cuts a cloud of points in the plane into compact leaves of equal size.

use crate::{Control, Result};

const WORK_PER_POINT: f64 = 30.0;
/// Points looked at to choose the side along which to cut.
const GLANCE: usize = 64;

pub(super) type Point = [f64; 2];

/// The box around some points.
#[derive(Clone, Copy)]
pub(super) struct Bounds {
    pub centre: Point,
    pub half_side: Point,
}

impl Bounds {
    fn around(points: impl Iterator<Item = Point>) -> Self {
        let empty = (f64::INFINITY, f64::NEG_INFINITY);
        let (x, y) = points.fold((empty, empty), |(x, y), p| (widen(x, p[0]), widen(y, p[1])));
        let centre = [f64::midpoint(x.0, x.1), f64::midpoint(y.0, y.1)];
        Self { centre, half_side: [(x.1 - x.0) / 2.0, (y.1 - y.0) / 2.0] }
    }

    fn corners(self) -> [Point; 2] {
        [-1.0, 1.0].map(|side| [0, 1].map(|axis| self.centre[axis] + side * self.half_side[axis]))
    }

    /// The box around the sums of a point from each.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let add = |a: Point, b: Point| [a[0] + b[0], a[1] + b[1]];
        Self {
            centre: add(self.centre, other.centre),
            half_side: add(self.half_side, other.half_side),
        }
    }

    /// The size of each coordinate in the corner furthest from the origin.
    #[inline(always)]
    pub fn furthest(self) -> Point {
        [self.centre[0].abs() + self.half_side[0], self.centre[1].abs() + self.half_side[1]]
    }

    /// The least and the greatest squared length in the box.
    #[inline(always)]
    pub fn squared_lengths(self) -> (f64, f64) {
        let ([x, y], [dx, dy]) = (self.centre, self.half_side);
        let nearest = [(x.abs() - dx).max(0.0), (y.abs() - dy).max(0.0)];
        (squared_length(nearest), squared_length(self.furthest()))
    }
}

#[inline(always)]
pub(super) fn squared_length([x, y]: Point) -> f64 {
    x * x + y * y
}

pub(super) struct Leaf<'a> {
    /// All the x coordinates, then all the y coordinates.
    coordinates: &'a [f64],
    pub bounds: Bounds,
}

/// Neighbouring leaves.
pub(super) struct Branch<'a> {
    pub leaves: &'a [Leaf<'a>],
    pub len: usize,
    pub bounds: Bounds,
}

/// Joins leaves into branches whose number of points times their width is at most `bulk`.
pub(super) fn branches<'a>(leaves: &'a [Leaf<'a>], bulk: f64) -> Vec<Branch<'a>> {
    let len = leaves.iter().map(Leaf::len).sum();
    let bounds = Bounds::around(leaves.iter().flat_map(|leaf| leaf.bounds.corners()));
    if leaves.len() == 1 || len as f64 * (bounds.half_side[0] + bounds.half_side[1]) <= bulk {
        return vec![Branch { leaves, len, bounds }];
    }
    leaves.chunks(leaves.len().div_ceil(2)).flat_map(|half| branches(half, bulk)).collect()
}

impl Leaf<'_> {
    pub fn len(&self) -> usize {
        self.coordinates.len() / 2
    }

    pub fn columns(&self) -> (&[f64], &[f64]) {
        self.coordinates.split_at(self.len())
    }
}

/// The leaves of a cloud that `arrange` has put in order.
pub(super) fn leaves<'a>(cloud: &'a [f64], leaf_len: usize) -> Vec<Leaf<'a>> {
    let leaf = |coordinates: &'a [f64]| {
        let (xs, ys) = coordinates.split_at(coordinates.len() / 2);
        Leaf { coordinates, bounds: Bounds::around(xs.iter().zip(ys).map(|(&x, &y)| [x, y])) }
    };
    cloud.chunks(2 * leaf_len).map(leaf).collect()
}

fn widen((low, high): (f64, f64), value: f64) -> (f64, f64) {
    (if value < low { value } else { low }, if value > high { value } else { high })
}

/// Brings each leaf's points together, and lays them out as a `Leaf` holds them.
pub(super) fn arrange(points: &mut [Point], leaf_len: usize, control: &Control) -> Result<()> {
    if points.len() <= leaf_len {
        let columns: Vec<f64> = (0..2).flat_map(|c| points.iter().map(move |p| p[c])).collect();
        points.as_flattened_mut().copy_from_slice(&columns);
        return Ok(());
    }
    // An odd stride avoids the period of the listing.
    let glance = points.iter().step_by((points.len() / GLANCE) | 1);
    let [width, height] = Bounds::around(glance.copied()).half_side;
    let axis = usize::from(height > width);
    let middle = points.len().div_ceil(2 * leaf_len) * leaf_len;
    if axis == 0 {
        select::<0>(points, middle);
    } else {
        select::<1>(points, middle);
    }
    let cost = middle as f64 * WORK_PER_POINT;
    control.fill(points, middle, cost, |_, half, control| arrange(half, leaf_len, control))
}

/// Moves the points that are lowest on one axis before `middle`. This is quickselect with pivots
/// from a sample, which needs about half the passes of the library's.
fn select<const AXIS: usize>(mut points: &mut [Point], mut middle: usize) {
    // Among ties a round may get nowhere, so there are only a few.
    const ROUNDS: usize = 6;
    const SAMPLE: usize = 15;
    for _ in 0..ROUNDS {
        if points.len() < 4 * SAMPLE {
            break;
        }
        let stride = (points.len() / SAMPLE - 1) | 1;
        let mut sample: [f64; SAMPLE] = std::array::from_fn(|i| points[i * stride][AXIS]);
        let pivot =
            *sample.select_nth_unstable_by(middle * SAMPLE / points.len(), f64::total_cmp).1;
        let mut lower = 0;
        for index in 0..points.len() {
            let is_lower = points[index][AXIS] < pivot;
            points.swap(lower, index);
            lower += usize::from(is_lower);
        }
        let (below, above) = points.split_at_mut(lower);
        (points, middle) = if middle < lower { (below, middle) } else { (above, middle - lower) };
    }
    points.select_nth_unstable_by(middle, |a, b| a[AXIS].total_cmp(&b[AXIS]));
}
