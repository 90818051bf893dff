//! Points in coordinates that are changed until the points' scores look round.
//!
//! Let C be the sum of s s' over the scores, scaled so that its mean eigenvalue is 1. Where the
//! cloud is too long, C is too large, so the plain iteration (Tyler 1987) repeats z <- z C^-1/2
//! until C is the identity. The solution is unique up to a rotation and a scale.

use super::matrix::{Singular, cross_product, identity, length, product};
use super::secant::Secant;
use crate::midranks::median;
use crate::ranks::points::Points;
use crate::ties::{MOST_STRETCH, largest_magnitude, power_of_two_below};
use crate::{Control, Error, Result, Whitening};

/// Acceleration needs about ten steps. If it has not succeeded by then, the plain iteration,
/// which is slow but sure, has the rest.
const MOST_ACCELERATED_STEPS: usize = 150;
/// A trial step is long beside the errors of single precision, and short beside any curvature.
const TRIAL_STEP: f64 = 2e-3;
/// An accelerated step stands in for I - C, so its eigenvalues must stay well below 1.
const LONGEST_STEP: f64 = 0.7;
/// Keeps a step finite when the scores have no extent in some direction.
const LEAST_EIGENVALUE: f64 = 1e-6;
/// For the first guess, a row is drawn in to this many typical values, lest an outlier decide it.
const CLIP: f64 = 4.0;
/// A value may be this many times its column's typical one, so that no square overflows.
const FURTHEST: f64 = 1e100;

/// How round is enough, as the root mean square of the eigenvalues of C - I.
#[derive(Clone, Copy)]
pub struct Goal {
    pub tolerance: f64,
    /// This will do if the error no longer falls, as when two points nearly coincide.
    pub if_stalled: f64,
    pub most_steps: usize,
}

#[derive(Clone)]
pub struct Frame {
    /// The points, with `rank` columns.
    values: Vec<f64>,
    /// The number of dimensions that the points span. It is at least one.
    pub rank: usize,
    /// A typical size for each original column.
    units: Vec<f64>,
    /// From the original columns, each over its unit, to the first guess, and back.
    guess: Map,
    /// From the first guess to the present coordinates, and back.
    change: Map,
}

/// Matrices that multiply rows from the right.
#[derive(Clone)]
struct Map {
    forth: Vec<f64>,
    back: Vec<f64>,
}

impl Frame {
    /// A first guess, in the span of the points; `None` if all are at the origin. `noise` is
    /// their relative error. Reflecting a point through the origin changes nothing else.
    pub fn new(points: Points, noise: f64) -> Result<Option<Self>> {
        let d = points.d;
        let units: Vec<f64> = (0..d).map(|index| typical_size(&points.column(index))).collect();
        let scaled: Vec<f64> =
            points.values.iter().zip(units.iter().cycle()).map(|(v, unit)| v / unit).collect();
        if largest_magnitude(&scaled) > FURTHEST {
            return Err(Error::Input(format!(
                "For the affine kind, a value may lie at most {FURTHEST:e} times as far out as is \
                 typical of its column. Take logarithms, or use the \"componentwise\" kind."
            )));
        }
        let mut clipped = scaled.clone();
        for row in clipped.chunks_exact_mut(d) {
            let excess = (largest_magnitude(row) / CLIP).max(1.0);
            for value in row.iter_mut() {
                *value /= excess;
            }
        }
        let whitening = Whitening::of(&clipped, d, noise);
        let rank = whitening.rank();
        if rank == 0 {
            return Ok(None);
        }
        let forth: Vec<f64> =
            (0..d).flat_map(|index| whitening.rows().iter().map(move |row| row[index])).collect();
        // The whitened columns are orthonormal, so regression on them is a cross product.
        let back = cross_product(&product(&clipped, &forth, d), &clipped, points.n());
        let values = product(&scaled, &forth, d);
        let change = Map { forth: identity(rank), back: identity(rank) };
        Ok(Some(Self { values, rank, units, guess: Map { forth, back }, change }))
    }

    pub fn points(&self) -> Points<'_> {
        Points { values: &self.values, d: self.rank }
    }

    /// The first original column that adds no dimension to the earlier ones.
    pub fn first_unused_column(&self) -> Option<usize> {
        let mut uses = self.guess.forth.chunks_exact(self.rank);
        uses.position(|coefficients| largest_magnitude(coefficients) == 0.0)
    }

    /// Changes the coordinates until the scores are round, and returns those scores; `None` if
    /// there are no such coordinates. `secant` holds what is known of the scores' response.
    pub fn make_round(
        &mut self,
        score: impl Fn(Points) -> Result<Vec<f64>>,
        goal: Goal,
        secant: &mut Secant,
        control: &Control,
    ) -> Result<Option<Vec<f64>>> {
        let root_rank = (self.rank as f64).sqrt();
        let mut previous: Option<(Vec<f64>, Vec<f64>)> = None;
        for count in 0..goal.most_steps {
            control.check()?;
            let scores = score(self.points())?;
            let error = self.error(&scores);
            let size = length(&error) / root_rank;
            let mut is_falling = true;
            if let Some((step, earlier)) = previous {
                is_falling = length(&error) < length(&earlier);
                secant.learn(step, &earlier, &error);
            }
            if size <= goal.tolerance || (size <= goal.if_stalled && !is_falling) {
                return Ok(Some(scores));
            }
            if !is_falling || count >= MOST_ACCELERATED_STEPS {
                secant.forget();
            }
            let step = shortened(secant.step(&error), &error);
            self.apply(&step);
            let stretch = length(&self.change.forth) * length(&self.change.back) / self.rank as f64;
            if stretch.is_nan() || stretch > MOST_STRETCH {
                break;
            }
            previous = Some((step, error));
        }
        Ok(None)
    }

    /// Takes the step that the present `scores` call for, without looking at its effect.
    pub fn step_once_more(&mut self, scores: &[f64], secant: &Secant) {
        let error = self.error(scores);
        self.apply(&shortened(secant.step(&error), &error));
    }

    /// Shows `secant` how the error responds to a small step in each direction.
    pub fn try_steps(
        &self,
        score: impl Fn(Points) -> Result<Vec<f64>>,
        secant: &mut Secant,
    ) -> Result<()> {
        let (rank, before) = (self.rank, self.error(&score(self.points())?));
        // Stretching all the axes alike changes nothing, so one of them need not be tried.
        for (i, j) in (1..rank).flat_map(|j| (0..=j).map(move |i| (i, j))) {
            let mut step = vec![0.0; rank * rank];
            (step[i * rank + j], step[j * rank + i]) = (TRIAL_STEP, TRIAL_STEP);
            let mut moved = self.clone();
            moved.apply(&step);
            secant.learn_trial(step, &before, &self.error(&score(moved.points())?));
        }
        Ok(())
    }

    /// Vectors of this frame, turned so that each coordinate lies as near as it can to one of the
    /// original columns. This settles the free rotation in a way that ignores the columns' units.
    pub fn turn_to_columns(&self, vectors: &[f64]) -> Vec<f64> {
        let d = self.units.len();
        let mut axes = product(&self.change.back, &self.guess.back, self.rank);
        for index in 0..d {
            let size = length(&Points { values: &axes, d }.column(index)).max(f64::MIN_POSITIVE);
            axes[index..].iter_mut().step_by(d).for_each(|value| *value /= size);
        }
        product(vectors, &Singular::of(&axes, self.rank).rotation(), self.rank)
    }

    /// The square matrix that takes an original point to `turn_to_columns` of its coordinates.
    pub fn map(&self) -> Vec<f64> {
        let forth = product(&self.guess.forth, &self.change.forth, self.rank);
        let mut map = self.turn_to_columns(&forth);
        for (row, unit) in map.chunks_exact_mut(self.units.len()).zip(&self.units) {
            for value in row.iter_mut() {
                *value /= unit;
            }
        }
        map
    }

    /// A point of this frame in the original coordinates.
    pub fn restore(&self, point: &[f64]) -> Vec<f64> {
        let guessed = product(point, &self.change.back, self.rank);
        let scaled = product(&guessed, &self.guess.back, self.rank);
        scaled.iter().zip(&self.units).map(|(value, unit)| value * unit).collect()
    }

    /// I - C.
    fn error(&self, scores: &[f64]) -> Vec<f64> {
        let scatter = cross_product(scores, scores, scores.len() / self.rank);
        let mean = scatter.iter().step_by(self.rank + 1).sum::<f64>() / self.rank as f64;
        identity(self.rank).iter().zip(scatter).map(|(one, cell)| one - cell / mean).collect()
    }

    /// z <- z (I - step)^-1/2.
    fn apply(&mut self, step: &[f64]) {
        let rank = self.rank;
        let shape: Vec<f64> = identity(rank).iter().zip(step).map(|(one, s)| one - s).collect();
        let shape = Singular::of(&shape, rank);
        let root = |eigenvalue: f64| eigenvalue.max(LEAST_EIGENVALUE).sqrt();
        let forth = shape.with_eigenvalues(|eigenvalue| 1.0 / root(eigenvalue));
        self.values = product(&self.values, &forth, rank);
        self.change.forth = product(&self.change.forth, &forth, rank);
        self.change.back = product(&shape.with_eigenvalues(root), &self.change.back, rank);
    }
}

/// An accelerated step cut to a safe length. Far from the solution, the plain step.
fn shortened(step: Vec<f64>, error: &[f64]) -> Vec<f64> {
    let size = length(&step);
    if length(error) > LONGEST_STEP || !size.is_finite() {
        return error.to_vec();
    }
    let excess = (size / LONGEST_STEP).max(1.0);
    step.into_iter().map(|value| value / excess).collect()
}

/// A power of two near the median size of the values that are not zero.
pub fn typical_size(values: &[f64]) -> f64 {
    let mut sizes: Vec<f64> = values.iter().map(|v| v.abs()).filter(|&size| size > 0.0).collect();
    if sizes.is_empty() {
        return 1.0;
    }
    power_of_two_below(median(&mut sizes))
}
