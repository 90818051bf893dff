//! The plug-in statistic, whose covariance is estimated again for every flip.

use fearless_simd::{Level, dispatch};

use super::Pairs;
use crate::sign_flips::Flips;
use crate::ties::{least_tied, sum_slack};
use crate::whitening::dot;
use crate::{Cutoff, Statistic, Sums, Test};

/// With S the centred sums, the signed sums of D, D S and D S^2 fix the statistic.
pub type Plugin = Test<Flips<'static>, PluginStatistic>;

pub struct PluginStatistic {
    moments: Moments,
    observed: f64,
}

/// What no flip changes.
#[derive(Clone, Copy)]
struct Moments {
    n: f64,
    /// The sums of D^2, D^2 S and D^2 S^2.
    squares: [f64; 3],
    /// The sum of S^2.
    spread: f64,
    /// The relative error of those sums.
    error: f64,
}

impl Moments {
    /// The statistic from the sums of D and D S, and those of E^2, E^2 S and E^2 S^2, where E is
    /// D less its mean. Equal differences that are not zero are infinitely strong evidence.
    #[inline(always)]
    fn statistic(&self, [level, product]: [f64; 2], centred: [f64; 3], least_squares: f64) -> f64 {
        let (n, per_n, per_df) = (self.n, 1.0 / self.n, 1.0 / (self.n - 1.0));
        let (u1, u2) = (level * per_n, product * per_df);
        let (g11, g12) = (centred[0] * per_df, centred[1] * per_n);
        let g22 = centred[2] * per_n - ((n - 2.0) * u2 * u2 - g11 * self.spread * per_df) * per_df;
        // Constant sums make the second row and column zero; any positive entry then drops it.
        let g22 = if self.spread > 0.0 { g22 } else { 1.0 };
        let determinant = g11 * g22 - g12 * g12;
        let form = n * (u1 * u1 * g22 - 2.0 * u1 * u2 * g12 + u2 * u2 * g11) / determinant;
        let degenerate = if self.squares[0] > 0.0 { f64::INFINITY } else { 0.0 };
        if centred[0] > least_squares && determinant > 0.0 { form } else { degenerate }
    }

    #[inline(always)]
    fn of_flip(&self, sums: [f64; 3]) -> f64 {
        let mean = sums[0] * (1.0 / self.n);
        let centred = [
            self.squares[0] - mean * sums[0],
            self.squares[1] - 2.0 * mean * sums[1],
            self.squares[2] - 2.0 * mean * sums[2] + mean * mean * self.spread,
        ];
        self.statistic([sums[0], sums[1]], centred, self.error * self.squares[0])
    }
}

impl Plugin {
    pub fn new(pairs: &Pairs) -> Self {
        let sums = pairs.centred_sums();
        let times_sums =
            |v: &[f64]| -> Vec<f64> { v.iter().zip(&sums).map(|(v, s)| v * s).collect() };
        let squares = |v: &[f64], vs: &[f64]| [dot(v, v), dot(v, vs), dot(vs, vs)];
        let (d, n) = (&pairs.differences, pairs.n() as f64);
        let ds = times_sums(d);
        let error = 8.0 * (sum_slack(pairs.n(), 1.0) + pairs.noise);
        let moments = Moments { n, squares: squares(d, &ds), spread: dot(&sums, &sums), error };

        // Centring first keeps the observed statistic's digits when D hardly varies.
        let level: f64 = d.iter().sum();
        let e: Vec<f64> = d.iter().map(|d| d - level / n).collect();
        let least_squares = error * error * moments.squares[0];
        let observed =
            moments.statistic([level, dot(&e, &sums)], squares(&e, &times_sums(&e)), least_squares);
        let group = Flips::new(pairs.n(), vec![d.clone(), ds.clone(), times_sums(&ds)]);
        Self { group, statistic: PluginStatistic { moments, observed } }
    }
}

impl Statistic for PluginStatistic {
    fn width(&self) -> usize {
        3
    }

    fn observed(&self) -> f64 {
        self.observed
    }

    /// Cancellation in the variance of D grows with the statistic, and so does the allowance.
    fn cutoff(&self) -> Cutoff {
        let Moments { n, error, .. } = self.moments;
        let bound = self.observed.min((n - 1.0) / (4.0 * error));
        let allowance = error * (1.0 + bound / (n - 1.0));
        Cutoff::AtLeast(least_tied(bound * (1.0 - allowance), 1.0))
    }

    fn df(&self) -> usize {
        usize::from(self.moments.squares[0] > 0.0) * (1 + usize::from(self.moments.spread > 0.0))
    }

    fn cost(&self) -> f64 {
        5.0
    }

    fn is_even(&self) -> bool {
        true
    }

    fn evaluate(&self, sums: Sums<'_>, out: &mut [f64], level: Level) {
        let [a, b, c] = [0, 1, 2].map(|column| sums.column(column));
        let moments = self.moments;
        dispatch!(level, _simd => {
            for (((value, &a), &b), &c) in out.iter_mut().zip(a).zip(b).zip(c) {
                *value = moments.of_flip([a, b, c]);
            }
        });
    }
}
