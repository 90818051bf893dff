//! Several statistics on shared arrangements, with Westfall and Young's step-down maximum.

use crate::experiment::out_of_reach;
use crate::group::evaluate_batch;
use crate::midranks::ascending_order;
use crate::{Control, Cutoff, Draws, Group, Method, Request, Result, Source, Statistic};

/// Statistics evaluated between two looks at Ctrl-C.
const BETWEEN_CHECKS: usize = 64;
/// A screen may count in 16 bits, so it is given no more arrangements than this at a time.
const MOST_SCREENED: u64 = 1 << 14;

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

/// One statistic's entries in `Counts`.
#[derive(Clone, Copy, Default)]
pub struct Count {
    pub own: u64,
    pub step_down: u64,
}

/// A statistic, and the first of the sums that it reads.
pub type Placed<'a, S> = (&'a S, usize);

/// Adds some batches to the counts, which are in ascending order of evidence.
pub type BatchCounter<'a, B> = dyn Fn(&[B], &mut [Count], &Control) -> Result<()> + Sync + 'a;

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
    let placed: Vec<_> = ascending.iter().map(|&one| (&statistics[one], starts[one])).collect();
    let screen = group.screen_side_by_side(&placed, &control.unreported())?;
    let batches = end - first_batch;
    // A screen makes tables for each few statistics, and so takes many batches at a time.
    let together = match screen {
        Some(_) => batches.div_ceil(control.threads() as u64).clamp(1, MOST_SCREENED / batch_len),
        None => 1,
    };
    // A cost of nothing keeps R's draws on one thread, in order.
    let in_sequence = size.is_none() && matches!(request.source, Source::R(_));
    let cost = if in_sequence { 0.0 } else { cost * (together * batch_len) as f64 };
    let len_of = |number: u64| batch_len.min(total - number * batch_len) as usize;
    let draw = |number: u64, batch: &mut G::Batch, control: &Control| match size {
        Some(_) => {
            group.draw(Draws::Listed { first: number * batch_len }, len_of(number), batch, control)
        }
        None => request.draw(number, |draws| group.draw(draws, len_of(number), batch, control)),
    };
    let init = || (Vec::new(), vec![Count::default(); statistics.len()]);
    let tasks = batches.div_ceil(together) as usize;
    let states = control.fold(tasks, cost, init, |(drawn, counts), task, control| {
        let first = first_batch + task as u64 * together;
        drawn.resize_with(together.min(end - first) as usize, G::Batch::default);
        for (number, batch) in (first..).zip(drawn.iter_mut()) {
            draw(number, batch, control)?;
        }
        match &screen {
            Some(count) => count(drawn, counts, control),
            None => count_batch(group, &placed, (&mut drawn[0], len_of(first)), counts, control),
        }
    })?;
    let (mut own, mut step_down) = (vec![0; statistics.len()], vec![0; statistics.len()]);
    for (_, counts) in &states {
        for (&index, count) in ascending.iter().zip(counts) {
            own[index] += count.own;
            step_down[index] += count.step_down;
        }
    }
    Ok(Counts {
        observed: statistics.iter().map(S::observed).collect(),
        ascending,
        own,
        step_down,
        listed: size.is_some(),
        total,
    })
}

fn count_batch<G: Group, S: Statistic>(
    group: &G,
    ascending: &[Placed<S>],
    (batch, len): (&mut G::Batch, usize),
    counts: &mut [Count],
    control: &Control,
) -> Result<()> {
    let (mut values, mut maxima) = (vec![0.0; len], vec![f64::NEG_INFINITY; len]);
    for (index, (&placed, count)) in ascending.iter().zip(counts).enumerate() {
        if index.is_multiple_of(BETWEEN_CHECKS) {
            control.check()?;
        }
        evaluate_batch(group, placed, batch, &mut values, control)?;
        let cutoff = placed.0.cutoff();
        fearless_simd::dispatch!(control.level(), _simd => {
            add_counts(cutoff, &values, &mut maxima, count);
        });
    }
    Ok(())
}

fn first_columns(statistics: &[impl Statistic]) -> Vec<usize> {
    let advance = |next: &mut usize, width| Some(std::mem::replace(next, *next + width));
    statistics.iter().map(Statistic::width).scan(0, advance).collect()
}

#[inline(always)]
fn add_counts(cutoff: Cutoff, values: &[f64], maxima: &mut [f64], count: &mut Count) {
    let bound = cutoff.least_evidence();
    let (mut own, mut step_down) = (0, 0);
    for (maximum, &value) in maxima.iter_mut().zip(values) {
        let value = cutoff.evidence(value);
        *maximum = if value > *maximum { value } else { *maximum };
        own += u64::from(value >= bound);
        step_down += u64::from(*maximum >= bound);
    }
    count.own += own;
    count.step_down += step_down;
}
