//! The gradient of Oja's objective at one point, from one angular sort.
//!
//! With `z_i = y_i - t`, the objective is the sum over pairs of `|z_i x z_j|`. Its gradient is the
//! sum of `c_i (y_i2, -y_i1)`, where `c_i` is the number of points to the left of the ray from `t`
//! through `y_i`, less the number to its right. Turning the lower half-plane on to the upper one
//! makes those counts prefix sums.

use std::cmp::Ordering;

use robust::{Coord, orient2d};

use super::plane::{Plane, Point};

/// A key holds, from the top: the folded angle, the point's index, and whether it was folded.
const ANGLE_SHIFT: u32 = 25;
/// The most distinct points that a key can number.
pub const MOST_POINTS: usize = 1 << (ANGLE_SHIFT - 1);
/// Spreads a pseudo-angle in [0, 2] over the key's top bits. One step is far above rounding, so
/// angles that are two steps apart are certainly in the right order.
const ANGLE_STEPS: f64 = (1_u64 << (62 - ANGLE_SHIFT)) as f64;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u64);

impl Key {
    fn new(index: usize, [x, y]: Point) -> Self {
        let side = if y == 0.0 { x } else { y };
        let angle = 1.0 - x / (x.abs() + y.abs()).copysign(side);
        let step = (angle * ANGLE_STEPS) as i64 as u64;
        Self(step << ANGLE_SHIFT | (index as u64) << 1 | u64::from(side.is_sign_negative()))
    }

    fn index(self) -> usize {
        (self.0 >> 1) as usize & (MOST_POINTS - 1)
    }

    fn sign(self) -> f64 {
        f64::from(1 - 2 * (self.0 & 1) as i32)
    }

    fn is_close_to(self, next: Self) -> bool {
        (next.0 >> ANGLE_SHIFT) - (self.0 >> ANGLE_SHIFT) < 2
    }
}

/// The gradient at a point. A pair whose line passes through the point contributes nothing.
#[derive(Default)]
pub struct Gradient {
    pub value: Point,
    /// The sums of the absolute terms, which bound the rounding of `value`.
    pub magnitude: Point,
}

/// Sorts the points of a plane around one centre after another, reusing its memory.
pub struct Sweep<'a> {
    plane: &'a Plane,
    keys: Vec<Key>,
}

impl<'a> Sweep<'a> {
    pub fn new(plane: &'a Plane) -> Self {
        Self { plane, keys: Vec::with_capacity(plane.points.len()) }
    }

    pub fn gradient(&mut self, centre: Point) -> Gradient {
        let Plane { points, weights, .. } = self.plane;
        let total = self.sort(centre);
        let mut gradient = Gradient::default();
        let signed_weight = |key: &Key| key.sign() * weights[key.index()];
        let order = |a: &Key, b: &Key| exact_order(points, centre, *a, *b);

        let mut before = 0.0;
        let mut add_line = |line: &[Key]| {
            let on_line: f64 = line.iter().map(signed_weight).sum();
            let balance = total - on_line - 2.0 * before;
            before += on_line;
            for key in line {
                let [x, y] = points[key.index()];
                let count = signed_weight(key) * balance;
                for (axis, term) in [count * y, -count * x].into_iter().enumerate() {
                    gradient.value[axis] += term;
                    gradient.magnitude[axis] += term.abs();
                }
            }
        };
        for run in self.keys.chunk_by_mut(|a, b| a.is_close_to(*b)) {
            if let [key] = run {
                add_line(&[*key]);
            } else {
                run.sort_unstable_by(order);
                run.chunk_by(|a, b| order(a, b).is_eq()).for_each(&mut add_line);
            }
        }
        gradient
    }

    /// The pairs that are neighbours in the last sort. A centre that moves can only reorder
    /// neighbours first, so their lines include every side of the cell that holds it.
    pub fn neighbours(&self) -> impl Iterator<Item = (Point, Point)> {
        let points = self.keys.iter().map(|key| self.plane.points[key.index()]);
        points.clone().zip(points.cycle().skip(1))
    }

    /// Whether the last centre was none of the points.
    pub fn is_off_the_points(&self) -> bool {
        self.keys.len() == self.plane.points.len()
    }

    /// Sorts the keys of all points but the centre, and returns the sum of their signed weights.
    fn sort(&mut self, centre: Point) -> f64 {
        let Plane { points, weights, .. } = self.plane;
        let mut total = 0.0;
        self.keys.clear();
        for (index, (point, weight)) in points.iter().zip(weights).enumerate() {
            if *point != centre {
                let key = Key::new(index, [point[0] - centre[0], point[1] - centre[1]]);
                total += key.sign() * weight;
                self.keys.push(key);
            }
        }
        self.keys.sort_unstable();
        total
    }
}

/// Twice the signed area of a triangle; its sign is exact.
fn orientation(a: Point, b: Point, c: Point) -> f64 {
    let coord = |[x, y]: Point| Coord { x, y };
    orient2d(coord(a), coord(b), coord(c))
}

fn exact_order(points: &[Point], centre: Point, a: Key, b: Key) -> Ordering {
    let turn = orientation(points[a.index()], points[b.index()], centre) * a.sign() * b.sign();
    0.0.partial_cmp(&turn).unwrap_or(Ordering::Equal)
}
