//! The little linear algebra that the affine map needs, on small row-major matrices.

use crate::whitening::dot;

/// Jacobi's method converges quadratically, and needs under ten sweeps.
const MOST_SWEEPS: usize = 40;

pub fn identity(size: usize) -> Vec<f64> {
    (0..size * size).map(|cell| f64::from(cell % (size + 1) == 0)).collect()
}

/// The product of `left`, which has `inner` columns, and `right`, which has as many rows.
pub fn product(left: &[f64], right: &[f64], inner: usize) -> Vec<f64> {
    let width = right.len() / inner;
    let mut result = vec![0.0; left.len() / inner * width];
    for (sums, factors) in result.chunks_exact_mut(width).zip(left.chunks_exact(inner)) {
        for (factor, row) in factors.iter().zip(right.chunks_exact(width)) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
        }
    }
    result
}

/// The transpose of `left` times `right`. Both have `rows` rows.
pub fn cross_product(left: &[f64], right: &[f64], rows: usize) -> Vec<f64> {
    let (height, width) = (left.len() / rows, right.len() / rows);
    let mut result = vec![0.0; height * width];
    for (factors, row) in left.chunks_exact(height).zip(right.chunks_exact(width)) {
        for (sums, factor) in result.chunks_exact_mut(width).zip(factors) {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += factor * value);
        }
    }
    result
}

pub fn length(vector: &[f64]) -> f64 {
    dot(vector, vector).sqrt()
}

/// A matrix with independent rows, as `left' diag(values) right`; both have orthonormal rows.
pub struct Singular {
    left: Vec<f64>,
    values: Vec<f64>,
    right: Vec<f64>,
}

impl Singular {
    /// Hestenes's form of Jacobi's method: turn pairs of rows until all are at right angles.
    pub fn of(matrix: &[f64], rows: usize) -> Self {
        let width = matrix.len() / rows;
        let (mut left, mut right) = (identity(rows), matrix.to_vec());
        for _ in 0..MOST_SWEEPS {
            let mut turned = false;
            for (i, j) in (0..rows).flat_map(|j| (0..j).map(move |i| (i, j))) {
                let [first, second] = [i, j].map(|row| &right[row * width..][..width]);
                if let Some(turn) = turn_to_right_angles(first, second) {
                    turn_rows(&mut right, width, [i, j], turn);
                    turn_rows(&mut left, rows, [i, j], turn);
                    turned = true;
                }
            }
            if !turned {
                break;
            }
        }
        let values: Vec<f64> = right.chunks_exact(width).map(length).collect();
        for (row, size) in right.chunks_exact_mut(width).zip(&values) {
            for value in row.iter_mut() {
                *value /= size.max(f64::MIN_POSITIVE);
            }
        }
        Self { left, values, right }
    }

    /// The nearest matrix with orthonormal rows.
    pub fn rotation(&self) -> Vec<f64> {
        cross_product(&self.left, &self.right, self.values.len())
    }

    /// For a positive definite matrix: the same, with `change` applied to each eigenvalue.
    pub fn with_eigenvalues(&self, change: impl Fn(f64) -> f64) -> Vec<f64> {
        let size = self.values.len();
        let mut scaled = self.left.clone();
        for (row, &eigenvalue) in scaled.chunks_exact_mut(size).zip(&self.values) {
            let factor = change(eigenvalue);
            for value in row.iter_mut() {
                *value *= factor;
            }
        }
        cross_product(&self.left, &scaled, size)
    }
}

/// The cosine and sine of the smallest turn that does it, unless it is done to rounding.
fn turn_to_right_angles(first: &[f64], second: &[f64]) -> Option<[f64; 2]> {
    let (a, b, across) = (dot(first, first), dot(second, second), dot(first, second));
    if across.abs() <= 2.0 * f64::EPSILON * (a * b).sqrt() {
        return None;
    }
    let cotangent_of_double = (b - a) / (2.0 * across);
    let cosecant_of_double = (1.0 + cotangent_of_double * cotangent_of_double).sqrt();
    let tangent = 1.0 / (cotangent_of_double + cosecant_of_double.copysign(cotangent_of_double));
    let cosine = 1.0 / (1.0 + tangent * tangent).sqrt();
    Some([cosine, cosine * tangent])
}

fn turn_rows(matrix: &mut [f64], width: usize, [i, j]: [usize; 2], [cosine, sine]: [f64; 2]) {
    let (before, after) = matrix.split_at_mut(j * width);
    for (a, b) in before[i * width..][..width].iter_mut().zip(after) {
        (*a, *b) = (cosine * *a - sine * *b, sine * *a + cosine * *b);
    }
}
