//! Meeting in the middle: list the sums of each half of the subjects, then count pairs of sums.

use super::{ChoiceSums, MEMORY_LIMIT, Region, plane};
use crate::ties::{largest_magnitude, power_of_two_below};
use crate::whitening::dot;
use crate::{Control, Cutoff, Result, Shortcut};

const WORK_PER_SORTED_SUM: f64 = 35.0;
const WORK_PER_PAIR_COORDINATE: f64 = 0.15;
/// In the plane the work grows as the 2/3 power of the number of pairs, after sorting into leaves.
const WORK_PER_BAND: f64 = 8.0;
const WORK_PER_SUM_IN_LEAVES: f64 = 60.0;
/// Pairs of sums are counted in 64 bits.
const MOST_ARRANGEMENTS: f64 = 1e18;
const BLOCK: usize = 512;

/// Whitened vectors of some subjects, `rank` coordinates each.
type Half = Vec<Vec<f64>>;

/// The work of counting the pairs from two lists of sums in `rank` dimensions.
pub fn pairing_work(first_len: f64, second_len: f64, rank: usize) -> f64 {
    let (sums, pairs) = (first_len + second_len, first_len * second_len);
    match rank {
        1 => sums * WORK_PER_SORTED_SUM,
        2 => WORK_PER_BAND * pairs.powf(2.0 / 3.0) + WORK_PER_SUM_IN_LEAVES * sums,
        _ => pairs * rank as f64 * WORK_PER_PAIR_COORDINATE,
    }
}

pub(super) fn shortcut(sums: &ChoiceSums) -> Option<Shortcut<'static>> {
    let rank = sums.whitening.rank();
    let (is_ball, cutoff) = match sums.region {
        Region::Beyond(bound) => (true, Cutoff::AtLeast(bound)),
        Region::Line(cutoff) => (false, cutoff),
        Region::Of(_) => return None,
    };
    let size: f64 = sums.subjects.iter().map(|v| (v.len() / sums.width) as f64).product();
    if size > MOST_ARRANGEMENTS {
        return None;
    }
    let (wide, narrow) = split(sums, size);
    let (wide_len, narrow_len) = (sum_count(&wide, rank) as f64, sum_count(&narrow, rank) as f64);
    let work = pairing_work(wide_len, narrow_len, rank);
    // On the line, merging needs half as much again.
    let bytes_per_sum = if rank == 1 { 12 } else { 8 * rank };
    if (wide_len + narrow_len) * bytes_per_sum as f64 > MEMORY_LIMIT {
        return None;
    }
    let pvalue = move |control: &Control| {
        let bound = cutoff.least_evidence();
        let extreme = match (is_ball, rank) {
            (false, _) => count_on_line([&wide, &narrow], cutoff, control),
            (true, 1) => count_on_line([&wide, &narrow], Cutoff::Outside(bound.sqrt()), control),
            (true, 2) => count_in_plane([wide, narrow], bound, control),
            (true, _) => count_in_space(&wide, &narrow, rank, bound, control),
        }?;
        Ok(extreme as f64 / size)
    };
    Some(Shortcut { work, pvalue: Box::new(pvalue) })
}

/// Puts the subjects with short vectors together: few circles cross their tight cloud of sums.
fn split(sums: &ChoiceSums, size: f64) -> (Half, Half) {
    let rank = sums.whitening.rank();
    let whiten = |vectors: &Vec<f64>| -> Vec<f64> {
        vectors.chunks(sums.width).flat_map(|vector| sums.whitening.apply(vector)).collect()
    };
    let mut narrow: Half = sums.subjects.iter().map(whiten).collect();
    let spread = |vectors: &Vec<f64>| dot(vectors, vectors) / vectors.len() as f64;
    narrow.sort_by(|a, b| spread(a).total_cmp(&spread(b)));
    let mut wide = Half::new();
    let mut wide_len = 1.0;
    while let Some(next) = narrow.pop_if(|next| {
        let choices = (next.len() / rank) as f64;
        wide_len * wide_len * choices <= size
    }) {
        wide_len *= (next.len() / rank) as f64;
        wide.push(next);
    }
    (wide, narrow)
}

fn sum_count(half: &Half, rank: usize) -> usize {
    half.iter().map(|vectors| vectors.len() / rank).product()
}

/// Replaces each sum by its total with each of one subject's vectors.
fn extend(sums: &mut Vec<f64>, vectors: &[f64], rank: usize) {
    let len = sums.len();
    for _ in 1..vectors.len() / rank {
        sums.extend_from_within(..len);
    }
    for (copy, vector) in sums.chunks_mut(len).zip(vectors.chunks(rank)) {
        for sum in copy.chunks_exact_mut(rank) {
            sum.iter_mut().zip(vector).for_each(|(total, term)| *total += term);
        }
    }
}

fn list(half: &Half, rank: usize, control: &Control) -> Result<Vec<f64>> {
    let mut sums = Vec::with_capacity(sum_count(half, rank) * rank);
    sums.resize(rank, 0.0);
    for vectors in half {
        control.check()?;
        extend(&mut sums, vectors, rank);
    }
    Ok(sums)
}

fn list_ascending(half: &Half, control: &Control) -> Result<Vec<f64>> {
    let mut sums = Vec::with_capacity(sum_count(half, 1));
    sums.push(0.0);
    for values in half {
        control.check()?;
        extend(&mut sums, values, 1);
        // The stable sort finds the ascending copies and only merges them.
        sums.sort_by(f64::total_cmp);
    }
    Ok(sums)
}

fn count_on_line(halves: [&Half; 2], cutoff: Cutoff, control: &Control) -> Result<u64> {
    let cost = sum_count(halves[0], 1) as f64 * WORK_PER_SORTED_SUM;
    let sums = control.map(2, cost, |half, control| list_ascending(halves[half], control))?;
    let below = |bound: f64| {
        control.check()?;
        let (mut partners, mut pairs) = (sums[1].len(), 0);
        for first in &sums[0] {
            while partners > 0 && first + sums[1][partners - 1] >= bound {
                partners -= 1;
            }
            pairs += partners as u64;
        }
        Ok(pairs)
    };
    let total = sums[0].len() as u64 * sums[1].len() as u64;
    Ok(match cutoff {
        Cutoff::AtLeast(bound) => total - below(bound)?,
        Cutoff::AtMost(bound) => below(bound.next_up())?,
        Cutoff::Outside(bound) => total - below(bound)? + below((-bound).next_up())?,
    })
}

fn count_in_plane(mut halves: [Half; 2], bound: f64, control: &Control) -> Result<u64> {
    // Part of the count is in single precision, whose range is short.
    let unit = power_of_two_below(largest_magnitude(&halves.concat().concat()));
    halves.iter_mut().flatten().flatten().for_each(|value| *value /= unit);
    let [mut wide, mut narrow] = halves;
    let is_mirrored = keep_one_of_each_opposite(&mut wide, &mut narrow);
    let clouds = [list(&wide, 2, control)?, list(&narrow, 2, control)?];
    plane::count(clouds, is_mirrored, bound / unit / unit, control)
}

/// If the narrow half's sums come in opposites, as under sign flips, leaves it one of each.
fn keep_one_of_each_opposite(wide: &mut Half, narrow: &mut Half) -> bool {
    let flips = |vectors: &Vec<f64>| matches!(vectors[..], [a, b, c, d] if a == -c && b == -d);
    if narrow.is_empty() || !narrow.iter().all(flips) {
        return false;
    }
    // A narrow point costs less than a wide one, so that half should be the larger.
    if sum_count(wide, 2) > sum_count(narrow, 2) {
        narrow.extend(wide.pop_if(|next| flips(next)));
    }
    narrow[0].truncate(2);
    true
}

/// In three or more dimensions, most pairs of cells straddle the sphere, so every pair is tested.
fn count_in_space(
    wide: &Half,
    narrow: &Half,
    rank: usize,
    bound: f64,
    control: &Control,
) -> Result<u64> {
    let (firsts, seconds) = (list(wide, rank, control)?, list(narrow, rank, control)?);
    let blocks: Vec<_> = seconds.chunks(BLOCK * rank).collect();
    let cost = (firsts.len() * BLOCK) as f64 * WORK_PER_PAIR_COORDINATE;
    let counts = control.map(blocks.len(), cost, |block, control| {
        let column = |index| blocks[block].iter().skip(index).step_by(rank).copied().collect();
        let columns: Vec<Vec<f64>> = (0..rank).map(column).collect();
        let mut extreme = 0;
        for firsts in firsts.chunks(BLOCK * rank) {
            control.check()?;
            extreme += fearless_simd::dispatch!(control.level(), _simd => count_block(firsts, &columns, bound));
        }
        Ok(extreme)
    })?;
    Ok(counts.iter().sum())
}

#[inline(always)]
fn count_block(firsts: &[f64], columns: &[Vec<f64>], bound: f64) -> u64 {
    let mut lengths = vec![0.0; columns[0].len()];
    let mut extreme = 0;
    for first in firsts.chunks(columns.len()) {
        lengths.fill(0.0);
        for (column, shift) in columns.iter().zip(first) {
            for (length, value) in lengths.iter_mut().zip(column) {
                *length += (value + shift) * (value + shift);
            }
        }
        extreme += lengths.iter().map(|&length| u64::from(length >= bound)).sum::<u64>();
    }
    extreme
}
