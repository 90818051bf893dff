//! The named score functions, as functions of a mid-rank among `total` values.

use std::f64::consts::SQRT_2;

use statrs::function::{erf::erfc_inv, gamma::digamma};

/// A way to turn ranks into scores.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Score {
    Normal,
    Wilcoxon,
    Sign,
    Savage,
    ExpectedNormal,
    Mood,
    Ansari,
    Klotz,
}

impl Score {
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name {
            "normal" => Self::Normal,
            "wilcoxon" => Self::Wilcoxon,
            "sign" => Self::Sign,
            "savage" => Self::Savage,
            "expected_normal" => Self::ExpectedNormal,
            "mood" => Self::Mood,
            "ansari" => Self::Ansari,
            "klotz" => Self::Klotz,
            _ => return None,
        })
    }

    /// The score of `rank`, which may be a half.
    ///
    /// Ranks that mirror each other get exactly equal or exactly opposite scores, so that
    /// rounding never splits a tie between them.
    pub fn of(self, rank: f64, total: usize) -> f64 {
        self.at(rank, total as f64 + 1.0)
    }

    /// The function J(u) that the scores approach in large samples.
    pub fn limit(self, u: f64) -> f64 {
        match self {
            Self::Savage => -(-u).ln_1p() - 1.0,
            Self::ExpectedNormal => Self::Normal.at(u, 1.0),
            _ => self.at(u, 1.0),
        }
    }

    fn at(self, rank: f64, end: f64) -> f64 {
        let (near, far) = (rank.min(end - rank), rank.max(end - rank));
        let offset = rank - end / 2.0;
        let side = if offset == 0.0 { 0.0 } else { offset.signum() };
        match self {
            Self::Normal => side * upper_quantile(near / end),
            Self::Wilcoxon => rank / end,
            Self::Sign => side,
            Self::Savage => digamma(end) - digamma(end - rank) - 1.0,
            Self::ExpectedNormal => side * expected_upper_quantile(near, far),
            Self::Mood => (offset / end).powi(2),
            Self::Ansari => near / end,
            Self::Klotz => upper_quantile(near / end).powi(2),
        }
    }
}

/// The point that a standard normal variable exceeds with probability `tail`.
fn upper_quantile(tail: f64) -> f64 {
    SQRT_2 * erfc_inv(2.0 * tail)
}

/// The mean of `upper_quantile(U)` for U ~ Beta(a, b): a normal order statistic's mean.
///
/// The density of logit(U) is smooth and log-concave, so the trapezoid rule, walked outward
/// from the mode, converges geometrically.
fn expected_upper_quantile(a: f64, b: f64) -> f64 {
    const NEGLIGIBLE_WEIGHT: f64 = 1e-17;
    let mode = a / (a + b);
    let step = (0.7 * (1.0 / a + 1.0 / b).sqrt()).min(0.25);
    let (mut mass, mut moment) = (1.0, upper_quantile(mode));
    for direction in [-step, step] {
        let mut shift = direction;
        loop {
            let weight = (a * shift - (a + b) * (mode * shift.exp_m1()).ln_1p()).exp();
            if weight < NEGLIGIBLE_WEIGHT {
                break;
            }
            let odds = a / b * shift.exp();
            let size = upper_quantile(odds.min(1.0) / (1.0 + odds));
            mass += weight;
            moment += weight * if odds < 1.0 { size } else { -size };
            shift += direction;
        }
    }
    moment / mass
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;

    #[test]
    fn expected_normal_scores_match_closed_forms() {
        let largest_of_four = 6.0 * SQRT_2.atan() / PI.powf(1.5);
        for (total, expected) in [(2, 1.0 / PI.sqrt()), (3, 1.5 / PI.sqrt()), (4, largest_of_four)]
        {
            assert!((Score::ExpectedNormal.of(total as f64, total) - expected).abs() < 1e-13);
        }
    }

    #[test]
    fn savage_scores_are_centred_harmonic_sums() {
        let mut harmonic = 0.0;
        for rank in 1..=30 {
            harmonic += 1.0 / f64::from(31 - rank);
            assert!((Score::Savage.of(f64::from(rank), 30) - (harmonic - 1.0)).abs() < 1e-12);
        }
    }

    #[test]
    fn mirrored_ranks_have_exactly_mirrored_scores() {
        for twice in 2..=22 {
            let (rank, mirror) = (f64::from(twice) / 2.0, 12.0 - f64::from(twice) / 2.0);
            for score in [Score::Normal, Score::Sign, Score::ExpectedNormal] {
                assert_eq!(score.of(rank, 11), -score.of(mirror, 11));
            }
            for score in [Score::Mood, Score::Ansari, Score::Klotz] {
                assert_eq!(score.of(rank, 11), score.of(mirror, 11));
            }
        }
    }
}
