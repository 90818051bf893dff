//! Statistics that project the mean of bivariate points on the positive quadrant.

use crate::ties::SINGULAR_BOOTSTRAP;

/// Sums of `x`, `y`, `xx`, `yy` and `xy` over some points.
#[derive(Clone, Copy, Default)]
pub struct Moments {
    pub linear: [f64; 2],
    pub squares: [f64; 2],
    pub cross: f64,
}

/// With `A` the scatter matrix and `pi` the projection of the mean in the metric `A^-1`:
#[derive(Clone, Copy, PartialEq)]
pub enum MeanStatistic {
    /// `n |pi|^2 / (1 + n |mean - pi|^2)` (Perlman 1969).
    LikelihoodRatio,
    /// `n |pi|^2` (Sen and Tsai 1999).
    UnionIntersection,
}

impl MeanStatistic {
    /// The statistic of `n` points whose moments were taken about `origin`.
    #[inline(always)]
    pub fn of(self, moments: &Moments, origin: [f64; 2], n: f64) -> f64 {
        let [dx, dy] = moments.linear.map(|sum| sum / n);
        let [raw_xx, raw_yy] = moments.squares;
        let (mut xx, mut yy) = (raw_xx - n * dx * dx, raw_yy - n * dy * dy);
        let xy = moments.cross - n * dx * dy;
        if xx * yy - xy * xy <= SINGULAR_BOOTSTRAP * raw_xx * raw_yy {
            // A small resample can lie on a line. A ridge gives it the limit of nearby samples.
            xx += SINGULAR_BOOTSTRAP * raw_xx.max(SINGULAR_BOOTSTRAP);
            yy += SINGULAR_BOOTSTRAP * raw_yy.max(SINGULAR_BOOTSTRAP);
        }
        let (inside, outside) = project([origin[0] + dx, origin[1] + dy], xx, yy, xy);
        match self {
            Self::LikelihoodRatio => n * inside / (1.0 + n * outside),
            Self::UnionIntersection => n * inside,
        }
    }
}

/// `(|pi|^2, |mean - pi|^2)`. The second is not used when the first is zero.
#[inline(always)]
fn project([x, y]: [f64; 2], xx: f64, yy: f64, xy: f64) -> (f64, f64) {
    let determinant = xx * yy - xy * xy;
    let (x_alone, y_alone) = (x * x / xx, y * y / yy);
    // The nearest point of each axis: one coordinate less its regression on the other.
    let (on_x, on_y) = (x * yy - y * xy, y * xx - x * xy);
    let length = |on_axis: f64, other: f64| on_axis * on_axis / (other * determinant);
    if x >= 0.0 && y >= 0.0 {
        (length(on_x, yy) + y_alone, 0.0)
    } else if y < 0.0 && on_x > 0.0 {
        (length(on_x, yy), y_alone)
    } else if x < 0.0 && on_y > 0.0 {
        (length(on_y, xx), x_alone)
    } else {
        (0.0, 0.0)
    }
}
