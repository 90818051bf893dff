//! Bivariate data in the coordinates that Oja's geometry is done in.
//!
//! Rounded columns become whole numbers, so that points typed on a line are exactly on it. Each
//! column is then centred and scaled, by a power of two, to put the bulk near the unit square.

use super::grid::find_grid;
use super::points::Points;
use crate::midranks::median;
use crate::ties::{largest_magnitude, power_of_two_below, rescale};
use crate::{Error, Result};

pub type Point = [f64; 2];

/// The farthest outlier, in typical deviations, whose products cannot overflow.
const FARTHEST: f64 = 1e100;

pub struct Plane {
    /// The distinct points, and how often each occurs.
    pub points: Vec<Point>,
    pub weights: Vec<f64>,
    /// For each row of the data, its position in `points`.
    pub positions: Vec<usize>,
    pub axes: [Axis; 2],
}

/// The data are `unit * (origin + step * coordinate)`; the unit is kept apart against overflow.
#[derive(Clone, Copy)]
pub struct Axis {
    unit: f64,
    origin: f64,
    step: f64,
}

impl Plane {
    pub fn new(data: Points) -> Result<Self> {
        let (xs, across) = Axis::fit(&data.column(0))?;
        let (ys, up) = Axis::fit(&data.column(1))?;
        let mut rows: Vec<(Point, usize)> = (0..data.n()).map(|i| ([xs[i], ys[i]], i)).collect();
        rows.sort_unstable_by(|(a, _), (b, _)| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));

        let (mut points, mut weights) = (Vec::new(), Vec::new());
        let mut positions = vec![0; rows.len()];
        for copies in rows.chunk_by(|a, b| a.0 == b.0) {
            for &(_, row) in copies {
                positions[row] = points.len();
            }
            points.push(copies[0].0);
            weights.push(copies.len() as f64);
        }
        Ok(Self { points, weights, positions, axes: [across, up] })
    }

    /// A point in the units of the data. One of the data's own comes back exactly as given.
    pub fn restore(&self, point: Point, data: Points) -> Vec<f64> {
        let restore_coordinate = |axis: usize| {
            let mut rows = data.rows().zip(&self.positions);
            let given = rows.find(|&(_, &position)| self.points[position][axis] == point[axis]);
            let Axis { unit, origin, step } = self.axes[axis];
            given.map_or(unit * (origin + step * point[axis]), |(row, _)| row[axis])
        };
        vec![restore_coordinate(0), restore_coordinate(1)]
    }
}

impl Axis {
    fn fit(column: &[f64]) -> Result<(Vec<f64>, Self)> {
        let rescaled = rescale(column);
        // A change of units can leave 15-digit decimals, so a coarser grid is always looked for.
        let (mut values, origin, step) = match find_grid(&rescaled.values) {
            Some(grid) => (grid.positions, grid.origin, grid.step),
            None => (rescaled.values, 0.0, 1.0),
        };
        let centre = median(&mut values.clone());
        let mut deviations: Vec<f64> =
            values.iter().map(|value| (value - centre).abs()).filter(|&gap| gap > 0.0).collect();
        let typical = if deviations.is_empty() { 1.0 } else { median(&mut deviations) };
        if largest_magnitude(&deviations) > FARTHEST * typical {
            return Err(Error::Input(format!(
                "A value lies more than {FARTHEST:e} typical deviations from its column's median, \
                 which is too far for kind=\"oja\"; use kind=\"componentwise\"."
            )));
        }
        let scale = power_of_two_below(typical);
        for value in &mut values {
            *value = (*value - centre) / scale + 0.0;
        }
        Ok((
            values,
            Self { unit: rescaled.unit, origin: origin + step * centre, step: step * scale },
        ))
    }

    /// A length along this axis, in the units of the data.
    pub fn length(self, coordinate: f64) -> f64 {
        self.unit * (self.step * coordinate)
    }
}
