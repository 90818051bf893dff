//! Ranks and a median that follow every linear map of the columns, in any dimension.
//!
//! They are the spatial ones, taken in coordinates where the scores have no preferred direction
//! (Hettmansperger and Randles 2002; Oja 2010). Points that span only a subspace are treated in it.

mod frame;
mod matrix;
mod rehearsal;
mod secant;

use frame::{Frame, Goal, typical_size};
use matrix::length;
use rehearsal::rehearse;
use secant::Secant;

use super::points::Points;
use super::spatial_median::spatial_median;
use super::spatial_ranks::mean_units;
use crate::ties::{
    NOISE_CAP, ROUNDNESS_TOLERANCE, STALLED_ROUNDNESS, VALUE_NOISE, largest_magnitude,
    power_of_two_below, rescale,
};
use crate::{Control, Error, Result};

/// Blocks shorter than this do not repay the vector kernel's preparations.
const LEAST_FOR_LANES: usize = 12;
const FINAL: Goal =
    Goal { tolerance: ROUNDNESS_TOLERANCE, if_stalled: STALLED_ROUNDNESS, most_steps: 2000 };
/// In a small sample the median's equations can have many solutions. Starting from the ranks' map
/// picks the same one in any coordinates.
const MOST_FOR_RANK_START: usize = 200;

pub struct AffineRanks {
    /// Row-major, as wide as the points.
    pub ranks: Vec<f64>,
    /// The square matrix A such that these are the spatial ranks of the rows times A.
    pub map: Vec<f64>,
}

/// Ranks within blocks of consecutive rows, whose `lengths` add up to n, under one map for all.
pub fn ranks(points: Points, lengths: &[usize], control: &Control) -> Result<AffineRanks> {
    let gaps = Gaps::new(points, lengths);
    let Some(mut frame) = gaps.frame()? else {
        let (ranks, map) = (vec![0.0; points.values.len()], matrix::identity(points.d));
        return Ok(AffineRanks { ranks, map });
    };
    let mut secant =
        if lengths.len() == 1 { rehearse(&mut frame, control)? } else { Secant::default() };
    let score = |points: Points| block_ranks(points, lengths, control);
    let ranks = frame.make_round(score, FINAL, &mut secant, control)?;
    let ranks = ranks.ok_or_else(|| no_map("ranks", gaps.points()))?;
    let mut map = frame.map();
    let middle_unit = typical_size(&gaps.units);
    for (row, unit) in map.chunks_exact_mut(points.d).zip(&gaps.units) {
        for value in row.iter_mut() {
            *value *= middle_unit / unit;
        }
    }
    Ok(AffineRanks { ranks: frame.turn_to_columns(&ranks), map })
}

/// Hettmansperger and Randles's median: the centre about which the signs are round, with mean zero.
pub fn median(points: Points, control: &Control) -> Result<Vec<f64>> {
    let n = points.n();
    let gaps = Gaps::new(points, &[n]);
    let Some(mut frame) = gaps.frame()?.filter(|frame| frame.rank > 1) else {
        return Ok(points.column_medians());
    };
    if n <= MOST_FOR_RANK_START {
        let mut ranked = frame.clone();
        let score = |points: Points| block_ranks(points, &[n], control);
        if ranked.make_round(score, FINAL, &mut Secant::default(), control)?.is_some() {
            frame = ranked;
        }
    }
    let score = |points: Points| Ok(balanced_signs(points, &spatial_median(points, control)?));
    frame
        .make_round(score, FINAL, &mut Secant::default(), control)?
        .ok_or_else(|| no_map("median", gaps.points()))?;
    let centre = spatial_median(frame.points(), control)?;
    if let Some((_, row)) = frame.points().rows().zip(points.rows()).find(|(at, _)| *at == centre) {
        return Ok(row.to_vec());
    }
    let origin = &points.values[gaps.origins[0] * points.d..];
    let gap = frame.restore(&centre);
    Ok(gap.iter().zip(&gaps.units).zip(origin).map(|((gap, unit), at)| at + gap * unit).collect())
}

/// The first column that is constant, or a linear function of the earlier ones.
pub fn first_dependent_column(points: Points) -> Result<Option<usize>> {
    let frame = Gaps::new(points, &[points.n()]).frame()?;
    Ok(frame.map_or(Some(0), |frame| frame.first_unused_column()))
}

/// `score` of the points after the map, fitted about the origin, that makes those scores round.
/// `noise` is the points' relative error, and `name` is what an error calls the scores.
pub fn scores_about_origin(
    points: Points,
    noise: f64,
    name: &str,
    score: impl Fn(Points) -> Result<Vec<f64>>,
    control: &Control,
) -> Result<Vec<f64>> {
    let Some(mut frame) = Frame::new(points, noise)? else {
        return Ok(vec![0.0; points.values.len()]);
    };
    let scores = frame.make_round(score, FINAL, &mut Secant::default(), control)?;
    Ok(frame.turn_to_columns(&scores.ok_or_else(|| no_map(name, points))?))
}

/// Each row over its length. A row of zeros stays.
pub fn signs(points: Points) -> Vec<f64> {
    let mut signs = points.values.to_vec();
    signs.chunks_exact_mut(points.d).for_each(normalise);
    signs
}

fn normalise(vector: &mut [f64]) {
    // The first division keeps the squares from overflow and underflow.
    let unit = power_of_two_below(largest_magnitude(vector));
    for value in vector.iter_mut() {
        *value /= unit;
    }
    let size = length(vector).max(f64::MIN_POSITIVE);
    for value in vector.iter_mut() {
        *value /= size;
    }
}

/// Each row less a central row of its block. Unlike a mean, that rounds nothing in typed decimals.
struct Gaps {
    values: Vec<f64>,
    /// What each column was divided by.
    units: Vec<f64>,
    /// The position of each block's central row.
    origins: Vec<usize>,
    noise: f64,
}

impl Gaps {
    fn new(points: Points, lengths: &[usize]) -> Self {
        let d = points.d;
        let columns: Vec<_> = (0..d).map(|index| rescale(&points.column(index))).collect();
        let mut values: Vec<f64> =
            (0..points.n()).flat_map(|row| columns.iter().map(move |c| c.values[row])).collect();
        let (mut origins, mut start) = (Vec::new(), 0);
        for &len in lengths.iter().filter(|&&len| len > 0) {
            let block = &mut values[start * d..][..len * d];
            let central = central_row(Points { values: block, d });
            let origin = block[central * d..][..d].to_vec();
            block.iter_mut().zip(origin.iter().cycle()).for_each(|(value, at)| *value -= at);
            origins.push(start + central);
            start += len;
        }
        let gaps = Points { values: &values, d };
        let noise = (0..d).filter(|&index| !columns[index].on_grid).map(|index| {
            let offset = typical_size(&columns[index].values) / typical_size(&gaps.column(index));
            4.0 * VALUE_NOISE * offset
        });
        let noise = noise.sum::<f64>().min(NOISE_CAP);
        Self { values, units: columns.iter().map(|column| column.unit).collect(), origins, noise }
    }

    fn points(&self) -> Points<'_> {
        Points { values: &self.values, d: self.units.len() }
    }

    fn frame(&self) -> Result<Option<Frame>> {
        Frame::new(self.points(), self.noise)
    }
}

/// The position of the row nearest the columns' medians, with each column in its own spread.
fn central_row(points: Points) -> usize {
    let mut distances = vec![0.0; points.n()];
    for (index, centre) in points.column_medians().into_iter().enumerate() {
        let gaps = points.rows().map(|row| (row[index] - centre).abs()).collect::<Vec<_>>();
        let spread = gaps.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        distances.iter_mut().zip(gaps).for_each(|(distance, gap)| *distance += gap / spread);
    }
    (0..points.n()).min_by(|&a, &b| distances[a].total_cmp(&distances[b])).unwrap_or(0)
}

fn block_ranks(points: Points, lengths: &[usize], control: &Control) -> Result<Vec<f64>> {
    let d = points.d;
    let (mut ranks, mut unit) = (vec![0.0; points.values.len()], vec![0.0; d]);
    let mut start = 0;
    for &len in lengths {
        let (block, ranks) = (&points.values[start..][..len * d], &mut ranks[start..][..len * d]);
        start += len * d;
        if len >= LEAST_FOR_LANES {
            ranks.copy_from_slice(&mean_units(block, d, control)?);
            continue;
        }
        for (i, j) in (0..len).flat_map(|j| (0..j).map(move |i| (i * d, j * d))) {
            (0..d).for_each(|axis| unit[axis] = block[i + axis] - block[j + axis]);
            normalise(&mut unit);
            for (axis, step) in unit.iter().enumerate() {
                ranks[i + axis] += step / len as f64;
                ranks[j + axis] -= step / len as f64;
            }
        }
    }
    Ok(ranks)
}

/// The signs about a spatial median. Points at the median share the vector that balances the
/// rest: were their signs zero, the scatter would jump there, and the iteration could cycle.
fn balanced_signs(points: Points, centre: &[f64]) -> Vec<f64> {
    let d = points.d;
    let gaps: Vec<f64> =
        points.values.iter().zip(centre.iter().cycle()).map(|(v, at)| v - at).collect();
    let mut signs = signs(Points { values: &gaps, d });
    let coincident = points.rows().filter(|&row| row == centre).count() as f64;
    let net: Vec<f64> = (0..d).map(|axis| signs[axis..].iter().step_by(d).sum()).collect();
    for (sign, _) in signs.chunks_exact_mut(d).zip(points.rows()).filter(|(_, row)| *row == centre)
    {
        sign.iter_mut().zip(&net).for_each(|(value, net)| *value = -net / coincident);
    }
    signs
}

/// `gaps` are zero where a value equals the centre's.
fn no_map(name: &str, gaps: Points) -> Error {
    let n = gaps.n();
    let ties = |index: usize| gaps.rows().filter(|row| row[index] == 0.0).count();
    let most_tied = (0..gaps.d).filter(|&index| ties(index) < n).max_by_key(|&index| ties(index));
    let example = match most_tied.filter(|&index| 2 * ties(index) > n) {
        Some(index) => format!("{} of the {n} are tied in column {}", ties(index), index + 1),
        None => "that happens with many ties, or few rows for the columns".to_owned(),
    };
    Error::Input(format!(
        "The affine {name} cannot be found for these data, because too many rows lie on one line \
         or plane (a subspace): {example}. Use the \"spatial\" or \"componentwise\" kind."
    ))
}
