//! The statistics of eight resamples at once. Each is infinite where it is undefined, so that
//! such a resample counts as extreme and can only make a test more cautious.

use fearless_simd::{f64x8, prelude::*};

use super::means::{Means, weighted_sum};
use super::panel::{Cell, LANES, Panel, dot};
use super::products::{Triangle, for_each_product, start_of};
use super::whiten;
use crate::ties::NO_VARIANCE;
use crate::{Control, Result};

/// The pattern F that is fitted afresh to each resample's covariance S.
#[derive(Clone, Debug)]
pub enum Pattern {
    Sphericity,
    /// Sphericity of the contrasts, for rows that sum to zero.
    TypeH,
    CompoundSymmetry,
    /// For rows of innovations, which `rho` first turns back into series.
    Ar1 {
        rho: f64,
    },
    /// Independent runs of columns with these sizes, for the likelihood ratio only.
    Blocks(Vec<usize>),
}

/// Morris's distance from a fixed target with unit variances.
#[derive(Clone, Copy, Debug)]
pub struct Distance {
    /// The target's entry off the diagonal.
    pub target: f64,
    /// The weights of the terms on the diagonal and off it.
    pub weights: (f64, f64),
    /// Whether differences are squared, or taken absolutely.
    pub squared: bool,
    /// Whether the entries off the diagonal are correlations, or covariances.
    pub correlations: bool,
}

/// What is computed on each resample. The data must be scaled to a mean square of about 1.
#[derive(Clone, Debug)]
pub enum Statistic {
    /// tr((F^-1 S - I)^2).
    Trace(Pattern),
    /// log|F| - log|S|.
    LikelihoodRatio(Pattern),
    /// p^2 |P(S)|^2 / tr(S)^2, where P projects off some orthonormal symmetric matrices. Each is
    /// given by its lower triangle, row by row, with the entries off the diagonal doubled.
    Projected(Vec<f64>),
    /// The sum of squared correlations between columns of different sets. Holds each one's set.
    BetweenSets(Vec<usize>),
    Distance(Distance),
}

/// Space that is reused from one panel to the next.
#[derive(Default)]
pub struct Workspace {
    cells: Vec<Cell>,
    transposed: Panel,
    triangle: Triangle,
}

impl Statistic {
    /// The size of the terms whose rounding a statistic near zero inherits.
    pub(super) fn scale(&self) -> f64 {
        match self {
            Self::Distance(distance) => distance.weights.0.max(distance.weights.1),
            _ => 1.0,
        }
    }

    /// The nominal nanoseconds for one resample.
    pub(super) fn cost(&self, n: usize, p: usize) -> f64 {
        let side = if matches!(self, Self::Trace(_)) { n.min(p) } else { p };
        let projecting = if let Self::Projected(off) = self { 0.1 * off.len() as f64 } else { 0.0 };
        20.0 + 0.05 * n as f64 * p as f64 * side as f64 + projecting
    }

    /// How much the first lane's latest value magnifies rounding, if it is a likelihood ratio.
    pub(super) fn sensitivity(
        &self,
        p: usize,
        space: &mut Workspace,
        control: &Control,
    ) -> Result<f64> {
        match self {
            Self::LikelihoodRatio(pattern) => {
                space.triangle.sensitivity(pattern.rank(p), p, control)
            }
            _ => Ok(0.0),
        }
    }

    /// The statistic of each lane of `panel`, which is overwritten.
    #[inline(always)]
    pub(super) fn of<S: Simd>(
        &self,
        simd: S,
        means: &Means,
        panel: &mut Panel,
        space: &mut Workspace,
        control: &Control,
    ) -> Result<[f64; LANES]> {
        means.remove(simd, panel);
        if let Self::Trace(pattern) | Self::LikelihoodRatio(pattern) = self {
            pattern.whiten(simd, panel, &mut space.cells);
        }
        let values = match self {
            Self::Trace(pattern) => trace(simd, pattern, panel, &mut space.transposed, control)?,
            Self::LikelihoodRatio(pattern) => {
                likelihood_ratio(simd, pattern, panel, &mut space.triangle, control)?
            }
            Self::Projected(off) => projected(simd, off, panel, &mut space.triangle, control)?,
            Self::BetweenSets(set_of) => {
                between_sets(simd, set_of, panel, &mut space.cells, control)?
            }
            Self::Distance(distance) => distance.of(simd, panel, &mut space.cells, control)?,
        };
        let infinity = f64x8::splat(simd, f64::INFINITY);
        Ok(values.is_finite().select(values.max(f64x8::splat(simd, 0.0)), infinity).to_array())
    }
}

impl Pattern {
    #[inline(always)]
    fn whiten<S: Simd>(&self, simd: S, panel: &mut Panel, space: &mut Vec<Cell>) {
        match self {
            Self::CompoundSymmetry => whiten::compound_symmetry(simd, panel, space),
            Self::Ar1 { rho } => {
                whiten::colour_ar1(simd, panel, *rho);
                whiten::ar1(simd, panel);
            }
            Self::Sphericity | Self::TypeH | Self::Blocks(_) => {}
        }
    }

    /// The dimension of the space that rows of length `p` lie in.
    fn rank(&self, p: usize) -> usize {
        p - usize::from(matches!(self, Self::TypeH))
    }
}

#[inline(always)]
fn trace<S: Simd>(
    simd: S,
    pattern: &Pattern,
    panel: &Panel,
    transposed: &mut Panel,
    control: &Control,
) -> Result<f64x8<S>> {
    // Z'Z and the Gram matrix ZZ' have the same trace and norm, so take the smaller.
    let smaller = if panel.p > panel.n {
        panel.transpose_into(transposed);
        transposed
    } else {
        panel
    };
    let [mut total, mut on, mut off] = [f64x8::splat(simd, 0.0); 3];
    for_each_product(
        simd,
        smaller,
        control,
        #[inline(always)]
        |j, k, product| {
            if j == k {
                total += product;
                on += product * product;
            } else {
                off += product * product;
            }
        },
    )?;
    let rank = pattern.rank(panel.p) as f64;
    let value = (on + off * 2.0) / (total * total) * (rank * rank) - rank;
    Ok(if_it_varies(simd, total, panel.cells.len(), value))
}

#[inline(always)]
fn likelihood_ratio<S: Simd>(
    simd: S,
    pattern: &Pattern,
    panel: &Panel,
    triangle: &mut Triangle,
    control: &Control,
) -> Result<f64x8<S>> {
    let total = triangle.fill(simd, panel, control)?;
    let rank = pattern.rank(panel.p);
    // In units of the mean variance, a spherical fit has determinant 1.
    let unit = total / rank as f64;
    let sample = triangle.log_determinant(simd, (0, rank), unit, control)?;
    let mut value = -f64x8::load_array(simd, sample);
    match pattern {
        // When rows sum to zero, the contrasts' determinant is p times any principal minor.
        Pattern::TypeH => value -= (panel.p as f64).ln(),
        Pattern::Blocks(sizes) => {
            let mut first = 0;
            for &size in sizes {
                let block = triangle.log_determinant(simd, (first, size), unit, control)?;
                value += f64x8::load_array(simd, block);
                first += size;
            }
        }
        _ => {}
    }
    Ok(if_it_varies(simd, total, panel.cells.len(), value))
}

#[inline(always)]
fn projected<S: Simd>(
    simd: S,
    directions: &[f64],
    panel: &Panel,
    triangle: &mut Triangle,
    control: &Control,
) -> Result<f64x8<S>> {
    let (p, total) = (panel.p, triangle.fill(simd, panel, control)?);
    let entries = &*triangle.entries(p);
    let mut left = dot(simd, entries, entries) * 2.0;
    for j in 0..p {
        let diagonal = entries[start_of(j) + j].get(simd);
        left -= diagonal * diagonal;
    }
    for direction in directions.chunks_exact(entries.len()) {
        let along = weighted_sum(simd, entries, direction);
        left -= along * along;
    }
    Ok(if_it_varies(simd, total, panel.cells.len(), left / (total * total) * (p * p) as f64))
}

#[inline(always)]
fn between_sets<S: Simd>(
    simd: S,
    set_of: &[usize],
    panel: &Panel,
    scales: &mut Vec<Cell>,
    control: &Control,
) -> Result<f64x8<S>> {
    inverse_lengths(simd, panel, scales);
    let mut squares = f64x8::splat(simd, 0.0);
    for_each_product(
        simd,
        panel,
        control,
        #[inline(always)]
        |j, k, product| {
            if set_of[j] != set_of[k] {
                let correlation = product * scales[j].get(simd) * scales[k].get(simd);
                squares += correlation * correlation;
            }
        },
    )?;
    Ok(squares)
}

/// Stores what turns each column into a unit vector, or NaN if it is constant.
#[inline(always)]
fn inverse_lengths<S: Simd>(simd: S, panel: &Panel, scales: &mut Vec<Cell>) {
    scales.resize(panel.p, Cell::default());
    for (j, scale) in scales.iter_mut().enumerate() {
        let squares = dot(simd, panel.column(j), panel.column(j));
        scale.set(if_it_varies(simd, squares, panel.n, f64x8::splat(simd, 1.0) / squares.sqrt()));
    }
}

impl Distance {
    #[inline(always)]
    fn of<S: Simd>(
        &self,
        simd: S,
        panel: &Panel,
        scales: &mut Vec<Cell>,
        control: &Control,
    ) -> Result<f64x8<S>> {
        if self.correlations {
            inverse_lengths(simd, panel, scales);
        }
        let share = 1.0 / panel.n as f64;
        let [mut on, mut off] = [f64x8::splat(simd, 0.0); 2];
        for_each_product(
            simd,
            panel,
            control,
            #[inline(always)]
            |j, k, product| {
                if j == k {
                    on += self.size(product * share - 1.0);
                } else if self.correlations {
                    let correlation = product * scales[j].get(simd) * scales[k].get(simd);
                    off += self.size(correlation - self.target);
                } else {
                    off += self.size(product * share - self.target);
                }
            },
        )?;
        Ok(on * self.weights.0 + off * self.weights.1)
    }

    #[inline(always)]
    fn size<S: Simd>(&self, difference: f64x8<S>) -> f64x8<S> {
        if self.squared { difference * difference } else { difference.abs() }
    }
}

/// `value`, or NaN where the sum of `count` squares is mere rounding.
#[inline(always)]
fn if_it_varies<S: Simd>(simd: S, squares: f64x8<S>, count: usize, value: f64x8<S>) -> f64x8<S> {
    squares.simd_gt(NO_VARIANCE * count as f64).select(value, f64x8::splat(simd, f64::NAN))
}
