//! Convolution of whole-number vectors on a dense grid, stored as one flat array.

use super::grid::{
    Axis, Grid, LARGEST_TOTAL, SCALE_DOWN, WORK_PER_ADDITION, WORK_PER_CELL, gcd, whole,
};
use super::{ChoiceSums, MEMORY_LIMIT};
use crate::{Control, Result, Shortcut};

const CHUNK: usize = 4096;

pub(super) fn shortcut(sums: ChoiceSums<'_>) -> Option<Shortcut<'_>> {
    if !sums.subjects.iter().flatten().all(|&value| whole(value).is_some()) {
        return None;
    }
    let axes: Vec<_> = (0..sums.width).map(|index| axis(&sums, index)).collect();
    let cells: f64 = axes.iter().map(|axis| axis.len as f64).product();
    if 16.0 * cells > MEMORY_LIMIT {
        return None;
    }
    let mut moves: Vec<_> = sums.subjects.iter().map(|vectors| moves(vectors, &axes)).collect();
    // Short moves come first, so that the array grows late.
    moves.sort_by_key(|moves| longest(moves));
    let mut len = 1;
    let mut work = cells * WORK_PER_CELL;
    for moves in &moves {
        len += longest(moves);
        work += (len * moves.len()) as f64 * WORK_PER_ADDITION;
    }
    let pvalue = move |control: &Control| {
        let (counts, total) = convolve(&moves, control)?;
        Grid { axes, counts, total }.share(&sums.whitening, sums.region, control)
    };
    Some(Shortcut { work, pvalue: Box::new(pvalue) })
}

/// One coordinate of a subject's vectors, as distances above the least, and that least.
fn heights(vectors: &[f64], width: usize, index: usize) -> (impl Iterator<Item = u64>, i64) {
    let values = vectors.iter().skip(index).step_by(width).map(|&value| value as i64);
    let low = values.clone().min().unwrap_or(0);
    (values.map(move |value| value.abs_diff(low)), low)
}

/// Worked out in integers: a span added up in floats can come out a cell short.
fn axis(sums: &ChoiceSums, index: usize) -> Axis {
    let (mut least, mut span, mut step) = (0_i128, 0_u128, 0);
    for vectors in &sums.subjects {
        let (heights, low) = heights(vectors, sums.width, index);
        least += i128::from(low);
        span += heights.fold(0, |highest, height| {
            step = gcd(step, height.into());
            highest.max(u128::from(height))
        });
    }
    let step = step.max(1);
    let len = usize::try_from(span / step + 1).unwrap_or(usize::MAX);
    Axis { least: least as f64, step: step as f64, len }
}

/// A subject's moves in the flat array. Each is a small whole number of steps.
fn moves(vectors: &[f64], axes: &[Axis]) -> Vec<usize> {
    let mut moves = vec![0; vectors.len() / axes.len()];
    for (index, axis) in axes.iter().enumerate() {
        for (flat, height) in moves.iter_mut().zip(heights(vectors, axes.len(), index).0) {
            *flat = *flat * axis.len + (height as f64 / axis.step + 0.5) as usize;
        }
    }
    moves
}

fn longest(moves: &[usize]) -> usize {
    moves.iter().copied().max().unwrap_or(0)
}

/// How many arrangements reach each cell, and how many there are, on one scale.
fn convolve(subjects: &[Vec<usize>], control: &Control) -> Result<(Vec<f64>, f64)> {
    let cells = 1 + subjects.iter().map(|moves| longest(moves)).sum::<usize>();
    let (mut counts, mut next) = (vec![0.0; cells], vec![0.0; cells]);
    counts[0] = 1.0;
    let (mut len, mut total) = (1, 1.0);
    let control = control.unreported();
    for moves in subjects {
        if total > LARGEST_TOTAL {
            counts[..len].iter_mut().for_each(|count| *count *= SCALE_DOWN);
            total *= SCALE_DOWN;
        }
        let before = &counts[..len];
        len += longest(moves);
        let cost = (CHUNK * moves.len()) as f64 * WORK_PER_ADDITION;
        control.fill(&mut next[..len], CHUNK, cost, |start, chunk, control| {
            fearless_simd::dispatch!(control.level(), _simd => gather(before, moves, start, chunk));
            Ok(())
        })?;
        total *= moves.len() as f64;
        std::mem::swap(&mut counts, &mut next);
    }
    Ok((counts, total))
}

/// Sets the cells from `start` on to the sum of the counts that one move leads there.
#[inline(always)]
fn gather(before: &[f64], moves: &[usize], start: usize, chunk: &mut [f64]) {
    chunk.fill(0.0);
    for &distance in moves {
        let cells = chunk.get_mut(distance.saturating_sub(start)..).unwrap_or_default();
        let sources = before.get(start.saturating_sub(distance)..).unwrap_or_default();
        for (cell, source) in cells.iter_mut().zip(sources) {
            *cell += source;
        }
    }
}
