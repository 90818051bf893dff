//! One sample, and what can be read from its columns one at a time.

use crate::midranks::median;
use crate::ties::{VALUE_NOISE, largest_magnitude, noise_of, power_of_two_below};

/// Finite points, row-major, with `d` columns. There is at least one.
#[derive(Clone, Copy)]
pub struct Points<'a> {
    pub values: &'a [f64],
    pub d: usize,
}

impl<'a> Points<'a> {
    pub fn n(self) -> usize {
        self.values.len() / self.d
    }

    pub fn rows(self) -> impl ExactSizeIterator<Item = &'a [f64]> {
        self.values.chunks_exact(self.d)
    }

    pub fn column(self, index: usize) -> Vec<f64> {
        self.rows().map(|row| row[index]).collect()
    }

    pub fn column_medians(self) -> Vec<f64> {
        (0..self.d).map(|index| median(&mut self.column(index))).collect()
    }

    /// If the points lie on one line, to the rounding of their coordinates, its direction.
    pub fn line(self) -> Option<Vec<f64>> {
        let units: Vec<f64> = (0..self.d)
            .map(|index| power_of_two_below(largest_magnitude(&self.column(index))))
            .collect();
        // On a line, the medians of the columns are a point of it, and one far from any outlier.
        // The row nearest to it is a better origin still, as it was not rounded by averaging.
        let medians = self.column_medians();
        let distance = |row: &[f64]| -> f64 {
            (0..self.d).map(|at| (row[at] / units[at] - medians[at] / units[at]).abs()).sum()
        };
        let centre = self.rows().min_by(|a, b| distance(a).total_cmp(&distance(b)))?;
        let gap = |row: &[f64], axis: usize| row[axis] / units[axis] - centre[axis] / units[axis];
        let noise = |row: &[f64], axis: usize| {
            (noise_of(row[axis]) + noise_of(centre[axis])) / units[axis]
                + VALUE_NOISE * gap(row, axis).abs()
        };
        let cells = self.rows().flat_map(|row| (0..self.d).map(move |axis| (row, axis)));
        let (far, lead) =
            cells.max_by(|a, b| gap(a.0, a.1).abs().total_cmp(&gap(b.0, b.1).abs()))?;
        let is_on_line = |row: &[f64], axis: usize| {
            let doubt = |a: usize, b: usize| {
                noise(row, a) * gap(far, b).abs() + gap(row, a).abs() * noise(far, b)
            };
            let area = gap(row, axis) * gap(far, lead) - gap(row, lead) * gap(far, axis);
            area.abs() <= doubt(axis, lead) + doubt(lead, axis)
        };
        let direction = || (0..self.d).map(|axis| far[axis] / 2.0 - centre[axis] / 2.0).collect();
        self.rows().all(|row| (0..self.d).all(|axis| is_on_line(row, axis))).then(direction)
    }
}
