//! Recovers the grid of rounded data that have since been standardised or converted.
//!
//! Oja ranks jump when a point leaves a line, so a change of units must not move it off one.

use crate::ties::{OJA_GRID_MERGE, OJA_GRID_NOISE};

/// Finer grids than this are not looked for: any data would fit one.
const MOST_STEPS: f64 = 1e6;

/// Values equal to `origin + step * positions`, to rounding.
pub struct Grid {
    pub positions: Vec<f64>,
    pub origin: f64,
    pub step: f64,
}

/// The coarsest even grid that holds all the values, if there is a convincing one.
pub fn find_grid(values: &[f64]) -> Option<Grid> {
    let origin = values.iter().copied().reduce(f64::min)?;
    let top = values.iter().copied().reduce(f64::max)?;
    let range = top - origin;
    let noise = OJA_GRID_NOISE * top.abs().max(origin.abs()) / range;
    if !noise.is_normal() {
        return None;
    }
    // Any number is within 1/q^2 of a fraction with denominator q, so stay well short of that.
    let most_steps = MOST_STEPS.min(0.1 / noise.sqrt());
    let mut steps = 1.0;
    for value in values {
        let position = (value - origin) / range * steps;
        steps *= denominator(position, noise * steps, most_steps / steps)?;
    }
    let positions: Vec<f64> =
        values.iter().map(|v| ((v - origin) / range * steps).round()).collect();
    // Values that differ must stay apart, however far away an outlier is.
    let mut seen = std::collections::HashMap::new();
    let is_faithful = values.iter().zip(&positions).all(|(&value, position)| {
        let first: f64 = *seen.entry(position.to_bits()).or_insert(value);
        (first - value).abs() <= OJA_GRID_MERGE * value.abs()
    });
    is_faithful.then_some(Grid { positions, origin, step: range / steps })
}

/// The least denominator, up to `most`, of a fraction within `noise` of `x`: by continued fractions.
fn denominator(x: f64, noise: f64, most: f64) -> Option<f64> {
    let (mut previous, mut current, mut rest) = (0.0, 1.0, x);
    while current <= most {
        if (x * current - (x * current).round()).abs() <= noise * current {
            return Some(current);
        }
        rest = rest.fract().recip();
        (previous, current) = (current, rest.floor() * current + previous);
    }
    None
}

#[cfg(test)]
mod tests {
    use super::find_grid;

    #[test]
    fn finds_the_grid_after_a_change_of_units() {
        let positions = [0.0, 391.0, 17.0, 1000.0, 250.0, 17.0];
        let values = positions.map(|k| (k - 333.3) / std::f64::consts::PI);
        assert_eq!(find_grid(&values).unwrap().positions, positions);
    }

    #[test]
    fn leaves_other_data_alone() {
        assert!(find_grid(&[2.0, 3.0, 5.0, 7.0_f64].map(f64::sqrt)).is_none());
        assert!(find_grid(&[0.1, 0.2, 0.4, 1e30]).is_none());
        assert!(find_grid(&[1.5, 1.5]).is_none());
    }
}
