//! Multivariate medians and ranks (Brown and Hettmansperger 1986).
//!
//! Each kind has a convex objective. Its minimiser is the median, and its gradient at a data
//! point, as a mean over the terms, is that point's rank. The affine kind is the spatial one, in
//! coordinates that the data choose.

pub mod affine;
mod grid;
mod oja_median;
mod plane;
mod points;
mod polygon;
mod rough_ranks;
mod spatial_median;
mod spatial_ranks;
mod sweep;

use plane::Plane;
pub use points::Points;
pub(crate) use spatial_ranks::mean_units;
use sweep::Sweep;

use crate::midranks::midranks;
use crate::ties::{largest_magnitude, power_of_two_below, rescale};
use crate::whitening::dot;
use crate::{Control, Error, Result};

/// Rough nanoseconds, for the choice of threads, of a point in a sweep.
const SWEEP_COST: f64 = 20.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Componentwise,
    Spatial,
    Oja,
    Affine,
}

impl Kind {
    /// In one dimension all kinds are the ordinary median and ranks.
    fn for_points(self, points: Points) -> Result<Self> {
        if points.d == 1 {
            Ok(Self::Componentwise)
        } else if self == Self::Oja && (points.d > 2 || points.n() > sweep::MOST_POINTS) {
            let most = sweep::MOST_POINTS;
            Err(Error::Input(format!("kind=\"oja\" takes two columns and up to {most} rows.")))
        } else {
            Ok(self)
        }
    }
}

/// The rank of each point, row-major.
pub fn ranks(points: Points, kind: Kind, control: &Control) -> Result<Vec<f64>> {
    match kind.for_points(points)? {
        Kind::Componentwise => componentwise_ranks(points, control),
        Kind::Spatial => {
            let typed = Points { values: &rescale(points.values).values, d: points.d };
            match typed.line() {
                Some(direction) => Ok(ranks_along(typed, &direction)),
                None => mean_units(&fit_for_squaring(typed.values).0, typed.d, control),
            }
        }
        Kind::Affine => Ok(affine::ranks(points, &[points.n()], control)?.ranks),
        Kind::Oja if points.line().is_some() => Ok(vec![0.0; points.values.len()]),
        Kind::Oja => oja_ranks(&Plane::new(points)?, control),
    }
}

/// The median. For points on a line, every kind gives the ordinary median along it.
pub fn median(points: Points, kind: Kind, control: &Control) -> Result<Vec<f64>> {
    let kind = kind.for_points(points)?;
    if kind == Kind::Componentwise || points.line().is_some() {
        return Ok(points.column_medians());
    }
    if kind == Kind::Affine {
        return affine::median(points, control);
    }
    if kind == Kind::Oja {
        let plane = Plane::new(points)?;
        return Ok(plane.restore(oja_median::oja_median(&plane, control)?, points));
    }
    let (values, unit) = fit_for_squaring(points.values);
    let scaled = Points { values: &values, d: points.d };
    let median = spatial_median::spatial_median(scaled, control)?;
    Ok(median.iter().map(|value| value / SQUARING_SIZE * unit).collect())
}

/// The mean sign of each value's difference from the others.
fn centred_ranks(values: &[f64]) -> impl Iterator<Item = f64> + use<> {
    let n = values.len() as f64;
    midranks(values).into_iter().map(move |rank| (2.0 * rank - n - 1.0) / n)
}

fn componentwise_ranks(points: Points, control: &Control) -> Result<Vec<f64>> {
    let mut ranks = vec![0.0; points.values.len()];
    for column in 0..points.d {
        control.check()?;
        let slots = ranks[column..].iter_mut().step_by(points.d);
        slots.zip(centred_ranks(&points.column(column))).for_each(|(slot, rank)| *slot = rank);
    }
    Ok(ranks)
}

/// Spatial ranks on a line. Summing them would leave rounding that passes for a second dimension.
fn ranks_along(points: Points, direction: &[f64]) -> Vec<f64> {
    let largest = largest_magnitude(direction);
    let Some(lead) = direction.iter().position(|step| step.abs() == largest && largest > 0.0)
    else {
        return vec![0.0; points.values.len()];
    };
    let slopes: Vec<f64> = direction.iter().map(|step| step / direction[lead]).collect();
    let length = dot(&slopes, &slopes).sqrt();
    centred_ranks(&points.column(lead))
        .flat_map(|rank| slopes.iter().map(move |slope| rank * slope / length))
        .collect()
}

/// 2^400: with the largest value this big, squares neither overflow nor, short of a ratio of
/// 1e270 between distances, underflow.
const SQUARING_SIZE: f64 = f64::from_bits((1023 + 400) << 52);

/// The values over a power of two, which is returned too, times `SQUARING_SIZE`.
pub(crate) fn fit_for_squaring(values: &[f64]) -> (Vec<f64>, f64) {
    let unit = power_of_two_below(largest_magnitude(values));
    (values.iter().map(|value| value / unit * SQUARING_SIZE).collect(), unit)
}

fn oja_ranks(plane: &Plane, control: &Control) -> Result<Vec<f64>> {
    const CENTRES: usize = 16;
    let (n, distinct) = (plane.positions.len() as f64, plane.points.len());
    let pairs = n * (n - 1.0) / 2.0;
    let [across, up] = plane.axes;
    let mut ranks = vec![[0.0; 2]; distinct];
    let cost = (CENTRES * distinct) as f64 * SWEEP_COST;
    control.fill(&mut ranks, CENTRES, cost, |start, ranks, control| {
        let mut sweep = Sweep::new(plane);
        for (rank, &centre) in ranks.iter_mut().zip(&plane.points[start..]) {
            control.check()?;
            // A normal's first coordinate is a difference of second coordinates, and conversely.
            let [first, second] = sweep.gradient(centre).value;
            *rank = [up.length(first / pairs), across.length(second / pairs)];
        }
        Ok(())
    })?;
    Ok(plane.positions.iter().flat_map(|&position| ranks[position]).collect())
}

#[cfg(test)]
mod tests;
