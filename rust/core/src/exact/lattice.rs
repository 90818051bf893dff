//! Convolution of whole-number vectors on a dense grid, stored as one flat array.

use super::{ChoiceSums, MEMORY_LIMIT};
use crate::{Control, Result, Shortcut};

const WORK_PER_ADDITION: f64 = 0.5;
const WORK_PER_CELL: f64 = 10.0;
const CHUNK: usize = 4096;
/// Counts are scaled down by a power of two before they can overflow.
const LARGEST_TOTAL: f64 = 1e280;
const SCALE_DOWN: f64 = 1.0 / (1_u64 << 60) as f64;

/// One coordinate of the sum takes the values `least + step * (0..len)`.
struct Axis {
    least: f64,
    step: f64,
    len: usize,
}

struct Lattice {
    sums: ChoiceSums,
    axes: Vec<Axis>,
    /// Each subject's moves in the flat array. Short moves come first, so the array grows late.
    moves: Vec<Vec<usize>>,
}

pub(super) fn shortcut(sums: ChoiceSums) -> Option<Shortcut<'static>> {
    let whole = |value: &f64| value.abs() < 1e15 && *value == (*value as i64) as f64;
    if !sums.subjects.iter().flatten().all(whole) {
        return None;
    }
    let axes: Vec<_> = (0..sums.width).map(|index| axis(&sums, index)).collect();
    let cells: f64 = axes.iter().map(|axis| axis.len as f64).product();
    if 16.0 * cells > MEMORY_LIMIT {
        return None;
    }
    let mut moves: Vec<_> = sums.subjects.iter().map(|vectors| moves(vectors, &axes)).collect();
    moves.sort_by_key(|moves| longest(moves));
    let mut len = 1;
    let mut work = cells * WORK_PER_CELL;
    for moves in &moves {
        len += longest(moves);
        work += (len * moves.len()) as f64 * WORK_PER_ADDITION;
    }
    let lattice = Lattice { sums, axes, moves };
    Some(Shortcut { work, pvalue: Box::new(move |control| lattice.pvalue(control)) })
}

fn coordinates(vectors: &[f64], width: usize, index: usize) -> impl Iterator<Item = f64> + Clone {
    vectors.iter().skip(index).step_by(width).copied()
}

fn axis(sums: &ChoiceSums, index: usize) -> Axis {
    let (mut least, mut span, mut step) = (0.0, 0.0, 0);
    for vectors in &sums.subjects {
        let values = coordinates(vectors, sums.width, index);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        least += low;
        span += values.clone().fold(low, f64::max) - low;
        step = values.fold(step, |step, value| gcd(step, (value - low) as u64));
    }
    let step = step.max(1) as f64;
    Axis { least, step, len: (span / step + 1.0) as usize }
}

fn gcd(a: u64, b: u64) -> u64 {
    if a == 0 { b } else { gcd(b % a, a) }
}

fn moves(vectors: &[f64], axes: &[Axis]) -> Vec<usize> {
    let mut moves = vec![0; vectors.len() / axes.len()];
    for (index, axis) in axes.iter().enumerate() {
        let values = coordinates(vectors, axes.len(), index);
        let low = values.clone().fold(f64::INFINITY, f64::min);
        for (flat, value) in moves.iter_mut().zip(values) {
            *flat = *flat * axis.len + ((value - low) / axis.step) as usize;
        }
    }
    moves
}

fn longest(moves: &[usize]) -> usize {
    moves.iter().copied().max().unwrap_or(0)
}

impl Lattice {
    fn pvalue(&self, control: &Control) -> Result<f64> {
        let (counts, total) = self.convolve(control)?;
        let mut point = vec![0.0; self.axes.len()];
        let mut extreme = 0.0;
        for (chunk, counts) in counts.chunks(CHUNK).enumerate() {
            control.check()?;
            let mut subtotal = 0.0;
            for (mut flat, count) in (chunk * CHUNK..).zip(counts).filter(|cell| *cell.1 > 0.0) {
                for (coordinate, axis) in point.iter_mut().zip(&self.axes).rev() {
                    *coordinate = axis.least + axis.step * (flat % axis.len) as f64;
                    flat /= axis.len;
                }
                if self.sums.region.contains(self.sums.whitening.apply(&point)) {
                    subtotal += count;
                }
            }
            extreme += subtotal;
        }
        Ok((extreme / total).min(1.0))
    }

    /// How many arrangements reach each cell, and how many there are, on one scale.
    fn convolve(&self, control: &Control) -> Result<(Vec<f64>, f64)> {
        let cells = 1 + self.moves.iter().map(|moves| longest(moves)).sum::<usize>();
        let (mut counts, mut next) = (vec![0.0; cells], vec![0.0; cells]);
        counts[0] = 1.0;
        let (mut len, mut total) = (1, 1.0);
        let control = control.unreported();
        for moves in &self.moves {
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
