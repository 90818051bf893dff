//! Scores for the location of several paired outcomes.
//!
//! Reflecting a row through the origin negates its score and changes no other, which is what
//! makes a test by sign flips exact. So the affine map is fitted about the origin.

mod differences;

pub use differences::Differences;

use crate::midranks::{ascending_order, sign};
use crate::ranks::{Kind, Points, affine, fit_for_squaring, mean_units};
use crate::{Control, Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Score {
    Sign,
    SignedRank,
}

/// Each row's score, row-major. Componentwise scores are whole numbers.
pub fn scores(z: &Differences, score: Score, kind: Kind, control: &Control) -> Result<Vec<f64>> {
    let points = Points { values: &z.values, d: z.units.len() };
    let spatial = |points: Points| match score {
        Score::Sign => Ok(affine::signs(points)),
        Score::SignedRank => spatial_signed_ranks(points, control),
    };
    match (kind, score) {
        (Kind::Componentwise, Score::Sign) => Ok(z.values.iter().map(|&v| sign(v)).collect()),
        (Kind::Componentwise, Score::SignedRank) => wilcoxon_ranks(points, control),
        (Kind::Spatial, _) => spatial(Points { values: &in_one_unit(z), ..points }),
        (Kind::Affine, _) => {
            let name = if score == Score::Sign { "signs" } else { "signed ranks" };
            affine::scores_about_origin(points, z.noise, name, spatial, control)
        }
        (Kind::Oja, _) => Err(Error::Input("There are no Oja scores for location.".to_owned())),
    }
}

/// Twice the signed mid-ranks. Zeros are ranked, and then worth nothing (Pratt's rule).
fn wilcoxon_ranks(points: Points, control: &Control) -> Result<Vec<f64>> {
    let mut ranks = vec![0.0; points.values.len()];
    for index in 0..points.d {
        control.check()?;
        let sizes: Vec<f64> = points.rows().map(|row| row[index].abs()).collect();
        let mut below = 0;
        for tied in ascending_order(&sizes).chunk_by(|&i, &j| sizes[i] == sizes[j]) {
            for cell in tied.iter().map(|row| row * points.d + index) {
                ranks[cell] = sign(points.values[cell]) * (2 * below + tied.len() + 1) as f64;
            }
            below += tied.len();
        }
    }
    Ok(ranks)
}

/// The spatial ranks of the rows among themselves and their reflections.
fn spatial_signed_ranks(points: Points, control: &Control) -> Result<Vec<f64>> {
    let reflections = points.values.iter().map(|value| -value);
    let both: Vec<f64> = points.values.iter().copied().chain(reflections).collect();
    let mut ranks = mean_units(&both, points.d, control)?;
    ranks.truncate(points.values.len());
    // The terms of a row of zeros cancel, but only to rounding.
    for (rank, row) in ranks.chunks_exact_mut(points.d).zip(points.rows()) {
        if row.iter().all(|&value| value == 0.0) {
            rank.fill(0.0);
        }
    }
    Ok(ranks)
}

/// Distances need one unit for all the columns. A column of zeros has no say in it.
fn in_one_unit(z: &Differences) -> Vec<f64> {
    let cells = || z.values.iter().zip(z.units.iter().cycle());
    let used = cells().filter(|&(&value, _)| value != 0.0);
    let largest_unit = used.fold(0.0, |largest, (_, unit)| unit.max(largest));
    let values: Vec<f64> =
        cells().map(|(&v, unit)| if v == 0.0 { 0.0 } else { v * (unit / largest_unit) }).collect();
    fit_for_squaring(&values).0
}
