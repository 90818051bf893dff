//! The spatial median, by Newton's method.
//!
//! The sum of distances is smooth except for a cone at each data point. Descent methods stall at
//! those tips, so the nearest is always tried: it is either the minimum, or is left downhill and
//! never approached again.

use super::points::Points;
use crate::ties::BALANCED_PULL;
use crate::whitening::dot;
use crate::{Control, Result};

/// Newton's method needs about ten; the rest is for data that are nearly on a line.
const MOST_STEPS: usize = 200;

/// The minimiser of the sum of distances to `cloud`, whose points are not all on a line.
pub fn spatial_median(cloud: Points, control: &Control) -> Result<Vec<f64>> {
    let mut centre = cloud.column_medians();
    for _ in 0..MOST_STEPS {
        control.check()?;
        let nearest = cloud.nearest(&centre);
        if cloud.rise(&centre, nearest) <= 0.0 {
            centre = nearest.to_vec();
        }
        let pull = cloud.pull(&centre);
        let strength = dot(&pull.net, &pull.net).sqrt();
        if strength <= pull.coincident + BALANCED_PULL * cloud.n() as f64 {
            break;
        }
        let step = if pull.coincident > 0.0 {
            // Vardi and Zhang's (2000) step away from a data point.
            let length = (1.0 - pull.coincident / strength) / pull.stiffness;
            pull.net.iter().map(|value| value * length).collect()
        } else {
            cloud.newton_step(&centre, &pull, control)?
        };
        match cloud.descend(&centre, &step, control)? {
            Some(next) => centre = next,
            None => break,
        }
    }
    Ok(centre)
}

/// What the points do to a centre.
struct Pull {
    /// The sum of the unit vectors toward the points: the direction of steepest descent.
    net: Vec<f64>,
    /// The sum of the reciprocal distances.
    stiffness: f64,
    /// The number of points at the centre.
    coincident: f64,
}

impl<'a> Points<'a> {
    fn nearest(self, centre: &[f64]) -> &'a [f64] {
        let distances = self.rows().map(|row| (distance(row, centre), row));
        distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(&[], |(_, row)| row)
    }

    /// The change in the sum of distances, in a form that does not cancel.
    fn rise(self, from: &[f64], to: &[f64]) -> f64 {
        let change = |row: &[f64]| {
            let terms = row.iter().zip(from).zip(to);
            let squares: f64 = terms.map(|((y, a), b)| (b - a) * ((b - y) + (a - y))).sum();
            if squares == 0.0 { 0.0 } else { squares / (distance(row, from) + distance(row, to)) }
        };
        self.rows().map(change).sum()
    }

    fn pull(self, centre: &[f64]) -> Pull {
        let mut pull = Pull { net: vec![0.0; self.d], stiffness: 0.0, coincident: 0.0 };
        for row in self.rows() {
            let length = distance(row, centre);
            if length == 0.0 {
                pull.coincident += 1.0;
                continue;
            }
            pull.stiffness += 1.0 / length;
            for ((net, y), t) in pull.net.iter_mut().zip(row).zip(centre) {
                *net += (y - t) / length;
            }
        }
        pull
    }

    /// The Hessian, divided by the stiffness, times `vector`.
    fn curvature(self, centre: &[f64], stiffness: f64, vector: &[f64]) -> Vec<f64> {
        let mut product = vector.to_vec();
        for row in self.rows() {
            let length = distance(row, centre);
            let unit = row.iter().zip(centre).map(|(y, t)| (y - t) / length);
            let along: f64 = unit.clone().zip(vector).map(|(u, v)| u * v).sum();
            let weight = along / (length * stiffness);
            product.iter_mut().zip(unit).for_each(|(value, u)| *value -= weight * u);
        }
        product
    }

    /// Solves for Newton's step by conjugate gradients, which need no d-by-d matrix.
    fn newton_step(self, centre: &[f64], pull: &Pull, control: &Control) -> Result<Vec<f64>> {
        let mut step = vec![0.0; self.d];
        let (mut residual, mut direction) = (pull.net.clone(), pull.net.clone());
        let mut size = dot(&residual, &residual);
        let small_enough = size * f64::EPSILON;
        for _ in 0..self.d {
            control.check()?;
            let product = self.curvature(centre, pull.stiffness, &direction);
            let least_bend = f64::EPSILON * dot(&direction, &direction);
            let length = size / dot(&direction, &product).max(least_bend);
            step = moved(&step, length / pull.stiffness, &direction);
            residual = moved(&residual, -length, &product);
            let previous = std::mem::replace(&mut size, dot(&residual, &residual));
            if size <= small_enough {
                break;
            }
            direction = moved(&residual, size / previous, &direction);
        }
        Ok(step)
    }

    /// Halves the step until it goes downhill; `None` once it is lost in rounding.
    fn descend(self, from: &[f64], step: &[f64], control: &Control) -> Result<Option<Vec<f64>>> {
        let mut share = 1.0;
        while share > f64::EPSILON * f64::EPSILON {
            control.check()?;
            let next = moved(from, share, step);
            if next == from {
                break;
            }
            if self.rise(from, &next) < 0.0 {
                return Ok(Some(next));
            }
            share /= 2.0;
        }
        Ok(None)
    }
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
}

fn moved(from: &[f64], length: f64, direction: &[f64]) -> Vec<f64> {
    from.iter().zip(direction).map(|(x, step)| x + length * step).collect()
}
