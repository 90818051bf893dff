//! Cheap steps that bring a long sample near its map, so that few costly ones are left.
//!
//! First the rows are dealt into small hands. Ranks within hands cost little, yet lead to nearly the
//! same map and respond to a step in nearly the same way. Then the whole sample is ranked in single
//! precision. A rehearsal that fails is simply not used.

use super::frame::{Frame, Goal};
use super::secant::Secant;
use crate::ranks::points::Points;
use crate::ranks::rough_ranks::rough_mean_units;
use crate::{Control, Result};

const HAND: usize = 64;
/// A shorter sample is quick enough without.
const LEAST_HANDS: usize = 8;
/// The hands' own map is no nearer than this to the whole sample's.
const IN_HANDS: Goal = Goal { tolerance: 2e-3, if_stalled: 0.0, most_steps: 30 };
/// The errors of single precision average out to less than this.
const ROUGHLY: Goal = Goal { tolerance: 1e-6, if_stalled: 1e-3, most_steps: 30 };

/// Moves `frame` toward the map of the ranks, and returns what was learnt on the way.
pub fn rehearse(frame: &mut Frame, control: &Control) -> Result<Secant> {
    let (hands, control) = (frame.points().n() / HAND, &control.unreported());
    let mut secant = Secant::default();
    if hands < LEAST_HANDS {
        return Ok(secant);
    }
    let dealt = |points: Points| dealt_ranks(points, hands, control);
    let whole = |points: Points| rough_mean_units(points.values, points.d, control);
    let mut trial = frame.clone();
    if trial.make_round(dealt, IN_HANDS, &mut secant, control)?.is_none() {
        return Ok(Secant::default());
    }
    // The trials pay only if they cost less than a few rankings of the whole.
    if trial.rank * trial.rank <= 2 * hands {
        trial.try_steps(dealt, &mut secant)?;
    }
    let Some(ranks) = trial.make_round(whole, ROUGHLY, &mut secant, control)? else {
        return Ok(Secant::default());
    };
    trial.step_once_more(&ranks, &secant);
    *frame = trial;
    Ok(secant)
}

/// The hands are dealt like cards, so that each is a fair sample even of sorted data.
fn dealt_ranks(points: Points, hands: usize, control: &Control) -> Result<Vec<f64>> {
    let (mut ranks, mut rows) = (Vec::with_capacity(points.values.len()), Vec::new());
    for hand in 0..hands {
        rows.clear();
        points.rows().skip(hand).step_by(hands).take(HAND).for_each(|row| rows.extend(row));
        ranks.extend(rough_mean_units(&rows, points.d, control)?);
    }
    Ok(ranks)
}
