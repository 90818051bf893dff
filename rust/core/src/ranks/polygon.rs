//! A convex polygon that is cut down by half-planes.

use super::plane::Point;

pub fn minus(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1]]
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1]
}

pub fn cross(a: Point, b: Point) -> f64 {
    a[0] * b[1] - a[1] * b[0]
}

/// A corner, and the side that leaves it anticlockwise.
#[derive(Clone, Copy)]
pub struct Corner {
    pub at: Point,
    /// The direction of the cut that made the side: exact, as a difference of corners is not.
    pub onward: Point,
}

#[derive(Clone)]
pub struct Polygon {
    pub corners: Vec<Corner>,
}

impl Polygon {
    pub fn rectangle([left, bottom]: Point, [right, top]: Point) -> Self {
        let corners = vec![
            Corner { at: [left, bottom], onward: [1.0, 0.0] },
            Corner { at: [right, bottom], onward: [0.0, 1.0] },
            Corner { at: [right, top], onward: [-1.0, 0.0] },
            Corner { at: [left, top], onward: [0.0, -1.0] },
        ];
        Self { corners }
    }

    /// Each corner with the one after it.
    pub fn sides(&self) -> impl Iterator<Item = (Corner, Corner)> {
        let corners = self.corners.iter().copied();
        corners.clone().zip(corners.cycle().skip(1))
    }

    /// Keeps the part to the left of a directed line. A cut that rounding would let take
    /// everything is ignored.
    pub fn keep_left_of(&mut self, anchor: Point, direction: Point) {
        let height = |corner: &Corner| cross(direction, minus(corner.at, anchor));
        let is_kept = |corner: &Corner| height(corner) >= 0.0;
        if self.corners.iter().all(is_kept) || !self.corners.iter().any(is_kept) {
            return;
        }
        let mut kept = Vec::with_capacity(self.corners.len() + 1);
        for (from, to) in self.sides() {
            if is_kept(&from) {
                kept.push(from);
            }
            if is_kept(&from) != is_kept(&to) {
                let share = height(&from) / (height(&from) - height(&to));
                let at = [0, 1].map(|axis| from.at[axis] + share * (to.at[axis] - from.at[axis]));
                let onward = if is_kept(&from) { direction } else { from.onward };
                kept.push(Corner { at, onward });
            }
        }
        self.corners = kept;
    }

    /// The centre of gravity, and the area over the perimeter, which measures the thickness.
    pub fn centroid_and_thickness(&self) -> (Point, f64) {
        let origin = self.corners[0].at;
        let (mut area, mut perimeter, mut moment) = (0.0, 0.0, [0.0; 2]);
        for (from, to) in self.sides() {
            let (a, b) = (minus(from.at, origin), minus(to.at, origin));
            let triangle = cross(a, b).max(0.0) / 2.0;
            area += triangle;
            perimeter += dot(minus(b, a), minus(b, a)).sqrt();
            moment = [0, 1].map(|axis| moment[axis] + triangle * (a[axis] + b[axis]) / 3.0);
        }
        if area == 0.0 {
            return (origin, 0.0);
        }
        ([0, 1].map(|axis| origin[axis] + moment[axis] / area), area / perimeter)
    }
}
