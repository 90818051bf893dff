//! The Oja median, by cutting planes.
//!
//! The lines through pairs of points divide the plane into cells, and the objective is convex and
//! linear on each. A cut through the centre of gravity, across the gradient there, discards at
//! least 4/9 of the region that can hold a minimiser. About a hundred cuts reach a cell that
//! touches the minimisers, which are then the whole of that cell, one side or one corner.

use super::plane::{Plane, Point};
use super::polygon::{Polygon, cross, dot, minus};
use super::sweep::{Gradient, Sweep, orientation};
use crate::{Control, Result};

/// Cutting stops at this thickness, relative to the box: a few roundings of a corner.
const THINNEST: f64 = 16.0 * f64::EPSILON;
/// A slope this small, relative to the terms of its sum, is level.
const LEVEL: f64 = 32.0 * f64::EPSILON;
/// Positions this close, relative to the box, are the same.
const SAME_PLACE: f64 = 512.0 * f64::EPSILON;

/// The centroid of the minimisers, in the plane's coordinates.
pub fn oja_median(plane: &Plane, control: &Control) -> Result<Point> {
    let mut sweep = Sweep::new(plane);
    // Precision is relative to the box, so it starts around the bulk and ignores outliers. The
    // minimisers lie in the convex hull of the points, so it cannot grow for ever.
    let mut radius = 4.0;
    loop {
        let (centre, gradient) = approach(&mut sweep, radius, control)?;
        let cell = cell_around(centre, &sweep, radius);
        let (median, face) = lowest_face(&cell, &gradient);
        if face.iter().flatten().all(|coordinate| coordinate.abs() < radius / 2.0) {
            return Ok(snap_to_data(median, plane, radius));
        }
        radius *= 8.0;
    }
}

/// Lopsided, so that centres of gravity do not fall on the lines of rounded data.
fn search_box(radius: f64) -> Polygon {
    Polygon::rectangle([-0.973_1 * radius, -0.941_9 * radius], [radius, radius])
}

/// A point inside a cell that touches the minimisers over the box, with the gradient there.
fn approach(sweep: &mut Sweep, radius: f64, control: &Control) -> Result<(Point, Gradient)> {
    let mut region = search_box(radius);
    let mut last_thickness = f64::INFINITY;
    loop {
        control.check()?;
        let (centroid, thickness) = region.centroid_and_thickness();
        let (centre, gradient) = step_off_lines(sweep, centroid, radius);
        if is_flat(&gradient) || thickness < THINNEST * radius || thickness == last_thickness {
            return Ok((centre, gradient));
        }
        region.keep_left_of(centre, [-gradient.value[1], gradient.value[0]]);
        last_thickness = thickness;
    }
}

/// The nearest convenient point that is inside a cell, with the gradient there.
fn step_off_lines(sweep: &mut Sweep, start: Point, radius: f64) -> (Point, Gradient) {
    let mut steps = 0.0_f64;
    loop {
        // A parabola soon leaves any line.
        let unit = f64::EPSILON * radius;
        let centre = [start[0] + steps * unit, start[1] + steps * steps * unit];
        let gradient = sweep.gradient(centre);
        if !gradient.on_a_line {
            return (centre, gradient);
        }
        steps += 1.0;
    }
}

fn is_level_along(gradient: &Gradient, direction: Point) -> bool {
    dot(gradient.value, direction).abs() <= LEVEL * dot(gradient.magnitude, direction.map(f64::abs))
}

fn is_flat(gradient: &Gradient) -> bool {
    is_level_along(gradient, [1.0, 0.0]) && is_level_along(gradient, [0.0, 1.0])
}

/// The part of the box in the cell around the sweep's last centre.
fn cell_around(centre: Point, sweep: &Sweep, radius: f64) -> Polygon {
    let mut cell = search_box(radius);
    for (a, b) in sweep.neighbours() {
        let direction = if orientation(a, b, centre) > 0.0 { minus(b, a) } else { minus(a, b) };
        let nearer = if dot(a, a) < dot(b, b) { a } else { b };
        cell.keep_left_of(nearer, direction);
    }
    cell
}

/// The centroid and the corners of the face of the cell on which the objective is least.
fn lowest_face(cell: &Polygon, gradient: &Gradient) -> (Point, Vec<Point>) {
    let corners: Vec<Point> = cell.corners.iter().map(|corner| corner.at).collect();
    if is_flat(gradient) {
        return (cell.centroid_and_thickness().0, corners);
    }
    let [across, up] = gradient.value;
    // Rounding can split one side into pieces, so the floor is the span of all the level ones.
    let floor: Vec<Point> = cell
        .sides()
        .filter(|(from, _)| is_level_along(gradient, from.onward))
        .filter(|(from, _)| cross(from.onward, gradient.value) > 0.0)
        .flat_map(|(from, to)| [from.at, to.at])
        .collect();
    if floor.is_empty() {
        let corner = least_along(&corners, gradient.value);
        return (corner, vec![corner]);
    }
    let (a, b) = (least_along(&floor, [-up, across]), least_along(&floor, [up, -across]));
    ([0, 1].map(|axis| a[axis].midpoint(b[axis])), vec![a, b])
}

fn least_along(points: &[Point], direction: Point) -> Point {
    let lower = |a: Point, b: Point| if dot(minus(b, a), direction) < 0.0 { b } else { a };
    points.iter().copied().fold(points[0], lower)
}

/// Many lines meet at a data point, so the median is often one: return it without rounding.
fn snap_to_data(median: Point, plane: &Plane, radius: f64) -> Point {
    let is_there = |point: &Point| {
        minus(*point, median).iter().all(|gap| gap.abs() <= SAME_PLACE * radius)
    };
    plane.points.iter().copied().find(is_there).unwrap_or(median)
}
