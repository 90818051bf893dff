//! Many sign-flip tests on shared flips, with Westfall and Young's step-down maximum.

use super::{SignFlips, SignWords, SignedSums};
use crate::experiment::out_of_reach;
use crate::{Control, Cutoff, Draws, Experiment, Method, Request, Result, Source};

/// For each test, the arrangements at least as extreme: in its own statistic, and in the largest
/// statistic among the tests whose observed value is no larger than its own.
pub struct SharedCounts {
    pub own: Vec<u64>,
    pub step_down: Vec<u64>,
    pub listed: bool,
    /// The arrangements of all parts together.
    pub total: u64,
}

/// Counts over part `part` of `parts` of the arrangements. The parts add up to the whole.
pub fn count(
    tests: &[SignFlips],
    (part, parts): (u64, u64),
    request: Request,
    control: &Control,
) -> Result<SharedCounts> {
    let (n, batch_len) = (tests[0].n(), tests[0].batch_len() as u64);
    let cost: f64 = tests.iter().map(Experiment::cost).sum();
    let size = tests[0].group_size().filter(|&size| size as f64 * cost <= request.exact_budget());
    if size.is_none() && request.method == Method::Exact {
        return Err(out_of_reach(false));
    }
    let total = size.unwrap_or(request.resamples);
    let [first_batch, end] = [part, part + 1].map(|p| total.div_ceil(batch_len) * p / parts);
    let order = ascending_evidence(tests);

    let in_sequence = size.is_none() && matches!(request.source, Source::R(_));
    let cost = if in_sequence { 0.0 } else { cost * batch_len as f64 };
    let init = || (SignedSums::default(), vec![[0; 2]; tests.len()]);
    let states =
        control.fold((end - first_batch) as usize, cost, init, |state, batch, control| {
            let (sums, counts) = state;
            let batch = first_batch + batch as u64;
            let len = batch_len.min(total - batch * batch_len) as usize;
            let flips = match size {
                Some(_) => SignWords::new(Draws::Listed { first: batch * batch_len }, n, len),
                None => request.draw(batch, |draws| SignWords::new(draws, n, len)),
            };
            let (mut values, mut maxima) = (vec![0.0; len], vec![f64::NEG_INFINITY; len]);
            for indices in order.chunks(64) {
                control.check()?;
                for &index in indices {
                    tests[index].evaluate_flips(flips.clone(), sums, &mut values, control)?;
                    let (cutoff, counts) = (tests[index].cutoff, &mut counts[index]);
                    fearless_simd::dispatch!(control.level(), _simd => {
                        add_counts(cutoff, &values, &mut maxima, counts);
                    });
                }
            }
            Ok(())
        })?;
    let total_of = |kind: usize| -> Vec<u64> {
        (0..tests.len()).map(|test| states.iter().map(|state| state.1[test][kind]).sum()).collect()
    };
    Ok(SharedCounts { own: total_of(0), step_down: total_of(1), listed: size.is_some(), total })
}

/// The statistic on a scale where larger is more extreme.
#[inline(always)]
fn evidence(cutoff: Cutoff, value: f64) -> f64 {
    match cutoff {
        Cutoff::AtLeast(_) => value,
        Cutoff::AtMost(_) => -value,
        Cutoff::Outside(_) => value.abs(),
    }
}

/// The order in which `step_down` was accumulated.
pub fn ascending_evidence(tests: &[SignFlips]) -> Vec<usize> {
    let observed: Vec<_> = tests.iter().map(|test| evidence(test.cutoff, test.observed)).collect();
    crate::midranks::ascending_order(&observed)
}

#[inline(always)]
fn add_counts(cutoff: Cutoff, values: &[f64], maxima: &mut [f64], counts: &mut [u64; 2]) {
    let bound = match cutoff {
        Cutoff::AtLeast(bound) | Cutoff::Outside(bound) => bound,
        Cutoff::AtMost(bound) => -bound,
    };
    let (mut own, mut step_down) = (0, 0);
    for (maximum, &value) in maxima.iter_mut().zip(values) {
        let value = evidence(cutoff, value);
        *maximum = if value > *maximum { value } else { *maximum };
        own += u64::from(value >= bound);
        step_down += u64::from(*maximum >= bound);
    }
    *counts = [counts[0] + own, counts[1] + step_down];
}
