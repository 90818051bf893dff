//! Blumen's (1958) test: a sign-flip test on lines spread evenly over half a circle.

use std::f64::consts::PI;

use super::lines::Lines;
use crate::sign_flips::SignFlips;
use crate::ties::VALUE_NOISE;
use crate::{Control, Form, Outcome, Request, Result, run};

/// `lines` are those of half a turn.
pub fn blumen_test(lines: &Lines, request: Request, control: &Control) -> Result<Outcome> {
    let scores = scores(lines);
    run(&SignFlips::new(&scores, &scores, 2, VALUE_NOISE, Form::Quadratic), request, control)
}

/// A row for each point: its line's score, negated below the axis.
fn scores(lines: &Lines) -> Vec<f64> {
    let step = PI / lines.n as f64;
    let mut scores = Vec::with_capacity(2 * lines.n);
    let mut rises = lines.rises();
    for &size in &lines.sizes {
        // The mean of `size` unit vectors a step apart is a shorter one at their middle. The first
        // line is turned onto the axis, so that a single line has a second coordinate of zero.
        let middle = (scores.len() + size - lines.sizes[0]) as f64 / 2.0;
        let length = match size {
            1 => 1.0,
            _ => (size as f64 * step / 2.0).sin() / (size as f64 * (step / 2.0).sin()),
        };
        let (sin, cos) = (middle * step).sin_cos();
        for rises in rises.by_ref().take(size) {
            let length = if rises { length } else { -length };
            scores.extend([length * cos, length * sin]);
        }
    }
    scores
}
