//! Anderson's acceleration: the secant method for a vector of equations.
//!
//! The plain iteration steps by the error itself, which removes only about two thirds of it.
//! Each step taken shows how much error a step in that direction really removes. So write the
//! present error as a mixture of the errors removed so far, and take that mixture of the steps.

use super::matrix::length;
use crate::whitening::dot;

/// Older steps were taken too far from the solution to say much about it.
const MEMORY: usize = 12;
/// A step teaches nothing if less than this share of its effect is unlike that of later steps.
const LEAST_NOVELTY: f64 = 1e-4;
/// The plain iteration removes between a quarter and all of the error, unless it is near failure.
const MOST_GAIN: f64 = 4.0;

#[derive(Clone)]
struct Lesson {
    step: Vec<f64>,
    removed: Vec<f64>,
}

impl Lesson {
    fn new(step: Vec<f64>, error_before: &[f64], error_after: &[f64]) -> Self {
        Self { step, removed: error_before.iter().zip(error_after).map(|(a, b)| a - b).collect() }
    }
}

#[derive(Default)]
pub struct Secant {
    /// The latest first.
    lessons: Vec<Lesson>,
    /// What small trial steps in every direction showed. Real steps overrule them.
    trials: Vec<Lesson>,
}

impl Secant {
    pub fn learn(&mut self, step: Vec<f64>, error_before: &[f64], error_after: &[f64]) {
        self.lessons.insert(0, Lesson::new(step, error_before, error_after));
        self.lessons.truncate(MEMORY);
    }

    pub fn learn_trial(&mut self, step: Vec<f64>, error_before: &[f64], error_after: &[f64]) {
        self.lessons.clear();
        self.trials.push(Lesson::new(step, error_before, error_after));
    }

    pub fn forget(&mut self) {
        *self = Self::default();
    }

    /// The step that should remove `error`.
    pub fn step(&self, error: &[f64]) -> Vec<f64> {
        let (mut step, mut unexplained) = (vec![0.0; error.len()], error.to_vec());
        for lesson in self.orthonormal_lessons() {
            let share = dot(&lesson.removed, &unexplained);
            add(&mut unexplained, -share, &lesson.removed);
            add(&mut step, share, &lesson.step);
        }
        // Directions not yet tried are taken to respond as the latest did.
        let gain = self.lessons.first().map_or(1.0, |latest| {
            (length(&latest.step) / length(&latest.removed)).clamp(1.0, MOST_GAIN)
        });
        add(&mut step, gain, &unexplained);
        step
    }

    /// Gram-Schmidt on the errors removed, latest first, with the steps combined alike.
    fn orthonormal_lessons(&self) -> Vec<Lesson> {
        let mut basis: Vec<Lesson> = Vec::new();
        for mut lesson in self.lessons.iter().chain(&self.trials).cloned() {
            let whole = length(&lesson.removed);
            for later in &basis {
                let share = dot(&later.removed, &lesson.removed);
                add(&mut lesson.removed, -share, &later.removed);
                add(&mut lesson.step, -share, &later.step);
            }
            let novel = length(&lesson.removed);
            if novel > LEAST_NOVELTY * whole {
                lesson.removed.iter_mut().chain(&mut lesson.step).for_each(|value| *value /= novel);
                basis.push(lesson);
            }
        }
        basis
    }
}

fn add(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(value, other)| *value += factor * other);
}
