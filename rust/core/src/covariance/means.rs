//! The model for the means, whose residuals are taken again on every resample.

use std::ops::Range;

use fearless_simd::{f64x8, prelude::*};

use super::panel::{Cell, Panel, sum};

#[derive(Clone, Debug)]
pub enum Means {
    /// A mean for each run of rows with these sizes. One sample is one run.
    Groups(Vec<usize>),
    /// A regression on these orthonormal columns, which span the intercept.
    Basis(Vec<Vec<f64>>),
}

/// The consecutive ranges that have these sizes.
pub fn runs(sizes: &[usize]) -> impl Iterator<Item = Range<usize>> {
    sizes.iter().scan(0, |end, size| {
        *end += size;
        Some(*end - size..*end)
    })
}

impl Means {
    /// The nominal nanoseconds for each value of a resample, beyond those of plain centring.
    pub(super) fn cost(&self) -> f64 {
        match self {
            Self::Groups(_) => 0.0,
            Self::Basis(columns) => 0.2 * columns.len() as f64,
        }
    }

    /// Replaces each column by its residuals.
    #[inline(always)]
    pub(super) fn remove<S: Simd>(&self, simd: S, panel: &mut Panel) {
        match self {
            Self::Groups(sizes) => {
                let mut first = 0;
                for &size in sizes {
                    let share = 1.0 / size as f64;
                    for j in 0..panel.p {
                        let run = &mut panel.column_mut(j)[first..first + size];
                        let mean = sum(simd, run) * share;
                        for cell in run {
                            cell.set(cell.get(simd) - mean);
                        }
                    }
                    first += size;
                }
            }
            Self::Basis(columns) => {
                for direction in columns {
                    for j in 0..panel.p {
                        project_off(simd, panel.column_mut(j), direction);
                    }
                }
            }
        }
    }
}

#[inline(always)]
fn project_off<S: Simd>(simd: S, column: &mut [Cell], direction: &[f64]) {
    let along = weighted_sum(simd, column, direction);
    let direction = &direction[..column.len()];
    for (i, cell) in column.iter_mut().enumerate() {
        cell.set(cell.get(simd) - along * direction[i]);
    }
}

/// The sum of `cells` times `weights`, which are the same in every lane.
#[inline(always)]
pub fn weighted_sum<S: Simd>(simd: S, cells: &[Cell], weights: &[f64]) -> f64x8<S> {
    let mut totals = [f64x8::splat(simd, 0.0); 4];
    let (fours, rest) = cells.as_chunks::<4>();
    let (four_weights, rest_weights) = weights[..cells.len()].as_chunks::<4>();
    for (i, four) in fours.iter().enumerate() {
        for k in 0..4 {
            totals[k] += four[k].get(simd) * four_weights[i][k];
        }
    }
    for (i, cell) in rest.iter().enumerate() {
        totals[0] += cell.get(simd) * rest_weights[i];
    }
    (totals[0] + totals[1]) + (totals[2] + totals[3])
}
