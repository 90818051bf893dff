//! Interchangeability within sets (Jerdack and Sen 1990).

mod score;

pub use score::Score;

use crate::midranks::midranks;
use crate::{Control, Result};

const WORK_PER_RANK: f64 = 40.0;
const WORK_PER_SCORE: f64 = 50.0;
const CHUNK: usize = 4096;

/// Ranks each run of `total` values on its own, and scores the ranks.
pub fn rank_scores(
    values: &[f64],
    total: usize,
    score: Score,
    control: &Control,
) -> Result<Vec<f64>> {
    let control = control.unreported();
    let mut ranks = vec![0.0; values.len()];
    control.fill(&mut ranks, total, total as f64 * WORK_PER_RANK, |start, ranks, _| {
        ranks.copy_from_slice(&midranks(&values[start..][..total]));
        Ok(())
    })?;
    // A score can cost an integral, so each rank that occurs is scored once. Twice a rank is whole.
    let mut table = vec![0.0; 2 * total + 1];
    for &rank in &ranks {
        table[(2.0 * rank) as usize] = rank;
    }
    control.fill(&mut table, CHUNK, CHUNK as f64 * WORK_PER_SCORE, |_, entries, _| {
        for entry in entries.iter_mut().filter(|rank| **rank > 0.0) {
            *entry = score.of(*entry, total);
        }
        Ok(())
    })?;
    Ok(ranks.into_iter().map(|rank| table[(2.0 * rank) as usize]).collect())
}
