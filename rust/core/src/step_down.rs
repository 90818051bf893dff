//! Several statistics on shared arrangements, with Westfall and Young's step-down maximum.

use crate::experiment::out_of_reach;
use crate::group::evaluate_batch;
use crate::midranks::ascending_order;
use crate::{Control, Cutoff, Draws, Group, Method, Request, Result, Source, Statistic};

/// Statistics evaluated between two looks at Ctrl-C.
const BETWEEN_CHECKS: usize = 64;

/// Part `.0` of `.1` of the arrangements. The counts of the parts add up to those of the whole.
pub type Part = (u64, u64);
pub const WHOLE: Part = (0, 1);

/// The vectors have an entry for each statistic.
pub struct Counts {
    pub observed: Vec<f64>,
    /// The statistics in ascending order of their observed evidence.
    pub ascending: Vec<usize>,
    /// The arrangements at least as extreme in the statistic itself.
    pub own: Vec<u64>,
    /// Those at least as extreme in it, or in any statistic before it in `ascending`.
    /// The last one's count is thus that of the maximum.
    pub step_down: Vec<u64>,
    pub listed: bool,
    /// The arrangements of all parts together.
    pub total: u64,
}

/// Counts in one pass. Each statistic reads the next of the group's sums.
pub fn count<G: Group, S: Statistic>(
    group: &G,
    statistics: &[S],
    (part, parts): Part,
    request: Request,
    control: &Control,
) -> Result<Counts> {
    let cost = group.cost() + statistics.iter().map(S::cost).sum::<f64>();
    let size = group.size().listable();
    let size = size.filter(|&size| size as f64 * cost <= request.exact_budget(Some(size)));
    if size.is_none() && request.method == Method::Exact {
        return Err(out_of_reach(false));
    }
    let total = size.unwrap_or(request.resamples);
    let batch_len = group.batch_len(statistics.iter().map(S::width).max().unwrap_or(0)) as u64;
    let [first_batch, end] = [part, part + 1].map(|p| total.div_ceil(batch_len) * p / parts);

    let evidence: Vec<_> = statistics.iter().map(|s| s.cutoff().evidence(s.observed())).collect();
    let ascending = ascending_order(&evidence);
    let starts = first_columns(statistics);
    // A cost of nothing keeps R's draws on one thread, in order.
    let in_sequence = size.is_none() && matches!(request.source, Source::R(_));
    let cost = if in_sequence { 0.0 } else { cost * batch_len as f64 };
    let init = || (G::Batch::default(), vec![[0; 2]; statistics.len()]);
    let states =
        control.fold((end - first_batch) as usize, cost, init, |state, task, control| {
            let (batch, counts) = state;
            let number = first_batch + task as u64;
            let len = batch_len.min(total - number * batch_len) as usize;
            match size {
                Some(_) => {
                    group.draw(Draws::Listed { first: number * batch_len }, len, batch, control)
                }
                None => request.draw(number, |draws| group.draw(draws, len, batch, control)),
            }?;
            let (mut values, mut maxima) = (vec![0.0; len], vec![f64::NEG_INFINITY; len]);
            for indices in ascending.chunks(BETWEEN_CHECKS) {
                control.check()?;
                for &index in indices {
                    let statistic = &statistics[index];
                    evaluate_batch(group, (statistic, starts[index]), batch, &mut values, control)?;
                    let (cutoff, counts) = (statistic.cutoff(), &mut counts[index]);
                    fearless_simd::dispatch!(control.level(), _simd => {
                        add_counts(cutoff, &values, &mut maxima, counts);
                    });
                }
            }
            Ok(())
        })?;
    let total_of = |kind: usize| -> Vec<u64> {
        let over_threads = |index: usize| states.iter().map(|state| state.1[index][kind]).sum();
        (0..statistics.len()).map(over_threads).collect()
    };
    Ok(Counts {
        observed: statistics.iter().map(S::observed).collect(),
        ascending,
        own: total_of(0),
        step_down: total_of(1),
        listed: size.is_some(),
        total,
    })
}

fn first_columns(statistics: &[impl Statistic]) -> Vec<usize> {
    let advance = |next: &mut usize, width| Some(std::mem::replace(next, *next + width));
    statistics.iter().map(Statistic::width).scan(0, advance).collect()
}

#[inline(always)]
fn add_counts(cutoff: Cutoff, values: &[f64], maxima: &mut [f64], counts: &mut [u64; 2]) {
    let bound = cutoff.least_evidence();
    let (mut own, mut step_down) = (0, 0);
    for (maximum, &value) in maxima.iter_mut().zip(values) {
        let value = cutoff.evidence(value);
        *maximum = if value > *maximum { value } else { *maximum };
        own += u64::from(value >= bound);
        step_down += u64::from(*maximum >= bound);
    }
    *counts = [counts[0] + own, counts[1] + step_down];
}
