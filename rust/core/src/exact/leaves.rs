//! Cuts a cloud of points in the plane into compact leaves of equal size.

use crate::{Control, Result};

const WORK_PER_POINT: f64 = 30.0;
/// Points looked at to choose the side along which to cut.
const GLANCE: usize = 64;

pub(super) type Point = [f64; 2];

/// Points and the box around them.
pub(super) struct Leaf<'a> {
    /// All the x coordinates, then all the y coordinates.
    coordinates: &'a [f64],
    pub centre: Point,
    pub half_side: Point,
}

impl Leaf<'_> {
    pub fn len(&self) -> usize {
        self.coordinates.len() / 2
    }

    pub fn columns(&self) -> (&[f64], &[f64]) {
        self.coordinates.split_at(self.len())
    }
}

/// `cloud` holds x, y, x, y and so on, and is rearranged in place.
pub(super) fn cut<'a>(
    cloud: &'a mut [f64],
    leaf_len: usize,
    control: &Control,
) -> Result<Vec<Leaf<'a>>> {
    arrange(cloud.as_chunks_mut().0, leaf_len, &control.unreported())?;
    let leaf = |coordinates: &'a [f64]| {
        let (xs, ys) = coordinates.split_at(coordinates.len() / 2);
        let [x, y] = [xs, ys].map(|values| range(values.iter().copied()));
        let centre = [f64::midpoint(x.0, x.1), f64::midpoint(y.0, y.1)];
        Leaf { coordinates, centre, half_side: [(x.1 - x.0) / 2.0, (y.1 - y.0) / 2.0] }
    };
    Ok(cloud.chunks(2 * leaf_len).map(leaf).collect())
}

fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
        (if value < low { value } else { low }, if value > high { value } else { high })
    })
}

fn arrange(points: &mut [Point], leaf_len: usize, control: &Control) -> Result<()> {
    if points.len() <= leaf_len {
        let columns: Vec<f64> = (0..2).flat_map(|c| points.iter().map(move |p| p[c])).collect();
        points.as_flattened_mut().copy_from_slice(&columns);
        return Ok(());
    }
    // An odd stride avoids the period of the listing.
    let glance = points.iter().step_by((points.len() / GLANCE) | 1);
    let [x, y] = [0, 1].map(|axis| range(glance.clone().map(|point| point[axis])));
    let axis = usize::from(y.1 - y.0 > x.1 - x.0);
    let middle = points.len().div_ceil(2 * leaf_len) * leaf_len;
    points.select_nth_unstable_by(middle, |a, b| a[axis].total_cmp(&b[axis]));
    let cost = middle as f64 * WORK_PER_POINT;
    control.fill(points, middle, cost, |_, half, control| arrange(half, leaf_len, control))
}
