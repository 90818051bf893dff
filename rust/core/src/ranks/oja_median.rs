//! The Oja median, by cutting planes.
//!
//! The lines through pairs of points divide the plane into cells, and the objective is convex and
//! linear on each. A cut through the centre of gravity, across the gradient there, discards at
//! least 4/9 of the region that can hold a minimiser. About a hundred cuts reach a cell that
//! touches the minimisers, which are then the whole of that cell, one side or one corner.

use super::plane::{Plane, Point};
use super::polygon::{Polygon, cross, dot, minus};
use super::sweep::{Gradient, Sweep};
use crate::ties::{OJA_CLEARANCE, OJA_LEVEL, OJA_SAME_PLACE, OJA_THINNEST, largest_magnitude};
use crate::{Control, Result};

/// The centroid of the minimisers, in the plane's coordinates.
pub fn oja_median(plane: &Plane, control: &Control) -> Result<Point> {
    let mut sweep = Sweep::new(plane);
    // Precision is relative to the box, so it starts around the bulk and ignores outliers. The
    // minimisers lie in the convex hull of the points, which bounds its growth.
    let reach = largest_magnitude(plane.points.as_flattened());
    let mut radius = 4.0;
    while radius < 32.0 * reach {
        let near = approach(&mut sweep, radius, control)?;
        let (median, face) = match cell_beside(near, &mut sweep, radius, control)? {
            Some((cell, gradient)) => lowest_face(&cell, &gradient),
            None => (near, vec![near]),
        };
        if largest_magnitude(face.as_flattened()) < radius / 2.0 {
            return Ok(snap_to_data(median, plane, radius));
        }
        radius *= 8.0;
    }
    // Minimisers without end: to rounding, the points are on a line. The origin is their median.
    Ok([0.0; 2])
}

/// Lopsided, so that centres of gravity do not fall on the lines of rounded data.
fn search_box(radius: f64) -> Polygon {
    Polygon::rectangle([-0.973_1 * radius, -0.941_9 * radius], [radius, radius])
}

/// A point at which the objective is least over the box, to rounding.
fn approach(sweep: &mut Sweep, radius: f64, control: &Control) -> Result<Point> {
    let mut region = search_box(radius);
    let mut last_thickness = f64::INFINITY;
    loop {
        control.check()?;
        let (centre, thickness) = region.centroid_and_thickness();
        if thickness < OJA_THINNEST * radius || thickness == last_thickness {
            return Ok(centre);
        }
        let gradient = sweep.gradient(centre);
        if is_flat(&gradient) {
            return Ok(centre);
        }
        region.keep_left_of(centre, [-gradient.value[1], gradient.value[0]]);
        last_thickness = thickness;
    }
}

fn is_level_along(gradient: &Gradient, direction: Point) -> bool {
    dot(gradient.value, direction).abs()
        <= OJA_LEVEL * dot(gradient.magnitude, direction.map(f64::abs))
}

fn is_flat(gradient: &Gradient) -> bool {
    is_level_along(gradient, [1.0, 0.0]) && is_level_along(gradient, [0.0, 1.0])
}

/// A cell at or beside a point, and its gradient. Lines that ought to coincide leave slivers
/// between them, which are passed over; `None` if there is nothing but slivers.
fn cell_beside(
    point: Point,
    sweep: &mut Sweep,
    radius: f64,
    control: &Control,
) -> Result<Option<(Polygon, Gradient)>> {
    // The point may lie on a line through two of the data, and so in no cell. Tiny steps in one
    // direction could stay on that line. These follow a parabola, which meets a line at most twice.
    const TRIES: u32 = 8;
    const SECOND_ROOT: f64 = 2.5; // Not whole, so that no later try is level with the first.
    let unit = 4.0 * OJA_CLEARANCE * radius;
    for step in (0..TRIES).map(f64::from) {
        control.check()?;
        let centre = [point[0] + step * unit, point[1] + step * (step - SECOND_ROOT) * unit];
        let gradient = sweep.gradient(centre);
        if let Some(cell) = cell_around(centre, sweep, radius) {
            return Ok(Some((cell, gradient)));
        }
    }
    Ok(None)
}

/// The part of the box in the cell around the sweep's last centre, if that is clear of its sides.
fn cell_around(centre: Point, sweep: &Sweep, radius: f64) -> Option<Polygon> {
    let size = |[x, y]: Point| x.abs() + y.abs();
    let mut cell = search_box(radius);
    for (a, b) in sweep.neighbours() {
        let (anchor, direction) = (if size(a) < size(b) { a } else { b }, minus(b, a));
        let height = cross(direction, minus(centre, anchor));
        if height.abs() <= OJA_CLEARANCE * size(direction) * (radius + size(anchor)) {
            return None;
        }
        cell.keep_left_of(anchor, direction.map(|step| step * height.signum()));
    }
    sweep.is_off_the_points().then_some(cell)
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
        minus(*point, median).iter().all(|gap| gap.abs() <= OJA_SAME_PLACE * radius)
    };
    plane.points.iter().copied().find(is_there).unwrap_or(median)
}
