//! Points grouped by the line through the centre that they lie on, in order of angle.

use std::cmp::Ordering;
use std::f64::consts::{FRAC_PI_2, PI};

use crate::ties::{
    FINEST_TRUSTED_GRID, LARGEST_WHOLE, LEAST_SLOPE_SHARE, NOISE_CAP, VALUE_NOISE,
    largest_magnitude, rescale,
};
use crate::{Error, Result};

/// How far the direction of projection turns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Turn {
    /// From 0 to 90 degrees, in which only the points of quadrants II and IV change sides.
    Quarter,
    /// From -90 to 90 degrees, in which every point does. The other half is its mirror image.
    Half,
}

/// One coordinate of every point, less that of the centre.
struct Column {
    values: Vec<f64>,
    centre: f64,
    unit: f64,
    /// The values are whole numbers, free of rounding error.
    exact: bool,
}

impl Column {
    fn new(points: &[f64], index: usize, centre: f64) -> Result<Self> {
        let raw: Vec<f64> = points.chunks_exact(2).map(|row| row[index]).chain([centre]).collect();
        let mut scaled = rescale(&raw);
        let too_small = |(&raw, new): (&f64, &f64)| raw != 0.0 && new.abs() < LEAST_SLOPE_SHARE;
        if raw.iter().zip(&scaled.values).any(too_small) {
            return Err(Error::Input(format!(
                "The values of the {} column and its mu span more than 290 orders of magnitude. \
                 Round the smallest to zero.",
                ["first", "second"][index]
            )));
        }
        let is_whole = scaled.unit >= 1.0 && largest_magnitude(&raw) <= LARGEST_WHOLE;
        let is_coarse = largest_magnitude(&scaled.values) <= FINEST_TRUSTED_GRID;
        let exact = scaled.on_grid && (is_whole || is_coarse);
        let centre = scaled.values.pop().expect("the centre was appended");
        let noise = if exact { 0.0 } else { VALUE_NOISE * centre.abs() };
        for value in &mut scaled.values {
            *value = if (*value - centre).abs() <= noise { 0.0 } else { *value - centre };
        }
        Ok(Self { values: scaled.values, centre, unit: scaled.unit, exact })
    }

    /// The relative error of a value that is not zero.
    fn noise(&self, point: usize) -> f64 {
        let cancelled = if self.exact { 0.0 } else { (self.centre / self.values[point]).abs() };
        (VALUE_NOISE * (1.0 + 2.0 * cancelled)).min(NOISE_CAP)
    }
}

/// A point at the moment when its projection changes sign.
#[derive(Clone, Copy)]
struct Crossing {
    /// `-x/y`, the tangent of the direction at that moment.
    tangent: f64,
    point: u32,
    /// The projection turns positive: the point lies in the upper half-plane.
    rises: bool,
}

pub struct Lines {
    pub turn: Turn,
    /// The points that are not at the centre.
    pub n: usize,
    /// The points in quadrant I that never change sides.
    pub steady: usize,
    /// The number of points on each line.
    pub sizes: Vec<usize>,
    crossings: Vec<Crossing>,
    units: [f64; 2],
}

impl Lines {
    /// `points` holds finite rows `(x, y)`.
    #[expect(clippy::needless_bitwise_bool, reason = "a branch on a sign is a coin toss")]
    pub fn new(points: &[f64], centre: [f64; 2], turn: Turn) -> Result<Self> {
        if u32::try_from(points.len() / 2).is_err() {
            return Err(Error::Input(format!("The limit is {} points.", u32::MAX)));
        }
        let columns = [Column::new(points, 0, centre[0])?, Column::new(points, 1, centre[1])?];
        let blank = Crossing { tangent: 0.0, point: 0, rises: false };
        let mut crossings = vec![blank; points.len() / 2];
        let (mut n, mut steady, mut kept) = (0, 0, 0);
        for (point, (&x, &y)) in (0..).zip(columns[0].values.iter().zip(&columns[1].values)) {
            let away = (x != 0.0) | (y != 0.0);
            let tangent = if y == 0.0 { f64::NEG_INFINITY } else { -x / y + 0.0 };
            let rises = if y == 0.0 { x } else { y } > 0.0;
            let crosses = away & ((turn == Turn::Half) | (tangent > 0.0));
            crossings[kept] = Crossing { tangent, point, rises };
            kept += usize::from(crosses);
            steady += usize::from(rises & !crosses);
            n += usize::from(away);
        }
        crossings.truncate(kept);
        crossings.sort_unstable_by_key(|crossing| in_order(crossing.tangent));
        let sizes = if columns[0].exact && columns[1].exact {
            exact_sizes(&mut crossings, &columns)
        } else {
            sizes_within_noise(&crossings, &columns)
        };
        Ok(Self { turn, n, steady, sizes, crossings, units: columns.map(|column| column.unit) })
    }

    /// The number of points that change sides.
    pub fn m(&self) -> usize {
        self.crossings.len()
    }

    /// The number of points that share their line with another.
    pub fn tied(&self) -> usize {
        self.sizes.iter().filter(|&&size| size > 1).sum()
    }

    /// For each point that changes sides, in order, whether its projection turns positive.
    pub fn rises(&self) -> impl Iterator<Item = bool> {
        self.crossings.iter().map(|crossing| crossing.rises)
    }

    /// The number of positive projections at the start, and after each line.
    pub fn counts(&self) -> impl Iterator<Item = usize> {
        let start = self.steady + self.rises().filter(|rises| !rises).count();
        let mut rises = self.rises();
        let later = self.sizes.iter().scan(start, move |count, &size| {
            *count = *count + 2 * rises.by_ref().take(size).filter(|&rises| rises).count() - size;
            Some(*count)
        });
        std::iter::once(start).chain(later)
    }

    /// The direction, in radians and the data's own units, at which each line is crossed.
    pub fn angles(&self) -> impl Iterator<Item = f64> {
        self.sizes.iter().scan(0, |passed, size| {
            *passed += size;
            Some(self.angle(*passed - 1))
        })
    }

    /// The largest count, and the middle of the first arc of directions that gives it.
    pub fn best(&self) -> (usize, f64) {
        let half = self.turn == Turn::Half;
        let reach = |count: usize| if half { count.max(self.n - count) } else { count };
        // In half a turn the first arc is the mirror image of the last, and may have no width.
        let arcs = self.counts().enumerate().skip(usize::from(half));
        let Some((arc, count)) = arcs.min_by_key(|arc| std::cmp::Reverse(reach(arc.1))) else {
            return (0, 0.0);
        };
        let passed: usize = self.sizes[..arc].iter().sum();
        let from = if passed == 0 { 0.0 } else { self.angle(passed - 1) };
        let to = match self.turn {
            _ if passed < self.m() => self.angle(passed),
            Turn::Quarter => FRAC_PI_2,
            Turn::Half => self.angle(0) + PI,
        };
        (reach(count), f64::midpoint(from, to) + if reach(count) == count { 0.0 } else { PI })
    }

    fn angle(&self, crossing: usize) -> f64 {
        (self.crossings[crossing].tangent * self.units[0]).atan2(self.units[1])
    }
}

/// A whole number that sorts as the float does, and faster.
fn in_order(value: f64) -> i64 {
    let bits = value.to_bits() as i64;
    bits ^ ((bits >> 63) & i64::MAX)
}

/// Division rounds monotonically, so only equal tangents need the exact cross product.
fn exact_sizes(crossings: &mut [Crossing], [x, y]: &[Column; 2]) -> Vec<usize> {
    let upper = |crossing: &Crossing| {
        let side = if crossing.rises { 1 } else { -1 };
        [x, y].map(|column| i128::from(side * column.values[crossing.point as usize] as i64))
    };
    let by_angle = |a: &Crossing, b: &Crossing| {
        let ([ax, ay], [bx, by]) = (upper(a), upper(b));
        (bx * ay).cmp(&(ax * by))
    };
    let mut sizes = Vec::with_capacity(crossings.len());
    for run in crossings.chunk_by_mut(|a, b| a.tangent == b.tangent) {
        run.sort_unstable_by(by_angle);
        sizes.extend(run.chunk_by(|a, b| by_angle(a, b) == Ordering::Equal).map(<[_]>::len));
    }
    sizes
}

/// Points that a change of units has moved off their common line still share it.
fn sizes_within_noise(crossings: &[Crossing], [x, y]: &[Column; 2]) -> Vec<usize> {
    let noise = |c: &Crossing| x.noise(c.point as usize) + y.noise(c.point as usize);
    let collinear = |a: &Crossing, b: &Crossing| {
        let gap = (b.tangent - a.tangent) / a.tangent.abs().max(b.tangent.abs());
        // The first bound spares nearly every pair the random reads of the second.
        a.tangent == b.tangent || (gap <= 4.0 * NOISE_CAP && gap <= noise(a) + noise(b))
    };
    crossings.chunk_by(collinear).map(<[_]>::len).collect()
}
