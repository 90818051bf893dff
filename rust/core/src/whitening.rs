//! The linear map that turns a quadratic form into a squared length.

use crate::ties::{RANK_TOLERANCE, largest_magnitude, power_of_two_below};

/// For a matrix V, a map W with `|W u|^2 = u' (V'V)^+ u` for every u in the span of V's rows.
#[derive(Debug, Clone)]
pub struct Whitening {
    /// One row of coefficients for each independent column of V.
    rows: Vec<Vec<f64>>,
}

impl Whitening {
    /// `matrix` is row-major with `width` columns, each known to the relative error `noise`.
    /// Gram-Schmidt works on V itself, as forming V'V would lose half the digits.
    pub fn of(matrix: &[f64], width: usize, noise: f64) -> Self {
        Self::with_basis(matrix, width, noise).0
    }

    /// The map, and the orthonormal columns that it makes of `matrix`.
    fn with_basis(matrix: &[f64], width: usize, noise: f64) -> (Self, Vec<Vec<f64>>) {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for index in 0..width {
            let mut column: Vec<f64> = matrix.iter().skip(index).step_by(width).copied().collect();
            let mut row = vec![0.0; width];
            row[index] = 1.0 / power_of_two_below(largest_magnitude(&column));
            scale(&mut column, row[index]);
            let length = dot(&column, &column).sqrt();
            // The second pass removes what rounding left of the first.
            for (direction, earlier) in basis.iter().zip(&rows).cycle().take(2 * rows.len()) {
                let along = dot(direction, &column);
                subtract(&mut column, along, direction);
                subtract(&mut row, along, earlier);
            }
            let left = dot(&column, &column).sqrt();
            if left > (RANK_TOLERANCE + noise) * length {
                scale(&mut column, 1.0 / left);
                scale(&mut row, 1.0 / left);
                basis.push(column);
                rows.push(row);
            }
        }
        (Self { rows }, basis)
    }

    pub fn identity(width: usize) -> Self {
        let unit = |axis| (0..width).map(|other| f64::from(other == axis)).collect();
        Self { rows: (0..width).map(unit).collect() }
    }

    /// The map to the total of this one's coordinates.
    #[must_use]
    pub fn summed(&self) -> Self {
        let add =
            |total: Vec<f64>, row: Vec<f64>| total.iter().zip(row).map(|(a, b)| a + b).collect();
        Self { rows: self.rows.iter().cloned().reduce(add).into_iter().collect() }
    }

    /// A map given by its rows of coefficients.
    pub fn from_rows(rows: Vec<Vec<f64>>) -> Self {
        Self { rows }
    }

    pub fn rank(&self) -> usize {
        self.rows.len()
    }

    pub fn rows(&self) -> &[Vec<f64>] {
        &self.rows
    }

    /// The `rank()` coordinates of the whitened vector.
    pub fn apply<'a>(&'a self, vector: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.rows.iter().map(move |row| dot(row, vector))
    }

    /// The size of the terms in `apply` before they cancel: rounding errors scale with it.
    pub fn mass(&self, vector: &[f64]) -> f64 {
        self.rows.iter().flat_map(|row| row.iter().zip(vector)).map(|(w, v)| (w * v).abs()).sum()
    }
}

/// A row-major matrix with the same cross products, and no more rows than columns.
pub fn compress(matrix: Vec<f64>, width: usize) -> Vec<f64> {
    if matrix.len() <= width * width {
        return matrix;
    }
    let (_, basis) = Whitening::with_basis(&matrix, width, 0.0);
    let along = |direction: &[f64], index| -> f64 {
        matrix.iter().skip(index).step_by(width).zip(direction).map(|(a, b)| a * b).sum()
    };
    basis.iter().flat_map(|unit| (0..width).map(move |index| along(unit, index))).collect()
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

fn scale(vector: &mut [f64], factor: f64) {
    for value in vector {
        *value *= factor;
    }
}

fn subtract(vector: &mut [f64], factor: f64, other: &[f64]) {
    for (value, other) in vector.iter_mut().zip(other) {
        *value -= factor * other;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn form(whitening: &Whitening, vector: &[f64]) -> f64 {
        whitening.apply(vector).map(|w| w * w).sum()
    }

    #[test]
    fn gives_the_inverse_form() {
        // V'V = [2 1; 1 5], whose inverse is [5 -1; -1 2] / 9.
        let whitening = Whitening::of(&[1.0, 0.0, 1.0, 1.0, 0.0, 2.0], 2, 0.0);
        assert!((form(&whitening, &[2.0, 3.0]) - 26.0 / 9.0).abs() < 1e-14);
    }

    #[test]
    fn drops_zero_and_dependent_columns_in_any_unit() {
        let whitening = Whitening::of(&[0.0, 3e200, 0.3, 0.0, 4e200, 0.4], 3, 0.0);
        assert_eq!(whitening.rank(), 1);
        assert!((form(&whitening, &[0.0, 7e200, 0.7]) - 49.0 / 25.0).abs() < 1e-14);
    }
}
