//! Ranks with ties, signs and medians.

/// A key that orders as the float does, with 0 and -0 equal.
#[inline]
pub fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

/// Zero has the sign zero, which `signum` does not give.
pub fn sign(value: f64) -> f64 {
    f64::from(i8::from(value > 0.0) - i8::from(value < 0.0))
}

/// Reorders `values`, which must not be empty.
pub fn median(values: &mut [f64]) -> f64 {
    let is_odd = values.len() % 2 == 1;
    let (below, &mut upper, _) = values.select_nth_unstable_by(values.len() / 2, f64::total_cmp);
    if is_odd { upper } else { upper.midpoint(below.iter().copied().fold(f64::MIN, f64::max)) }
}

/// The positions of `values` in ascending order of value.
pub fn ascending_order(values: &[f64]) -> Vec<usize> {
    let mut keyed: Vec<_> = values.iter().map(|&value| sort_key(value)).zip(0..).collect();
    keyed.sort_unstable_by_key(|&(key, _)| key);
    keyed.into_iter().map(|(_, position)| position).collect()
}

/// Ranks from 1, where tied values share their mean rank. Values tie when one number lies within
/// `noise(i)` of each value `i` of them.
pub fn midranks_within(values: &[f64], noise: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    let near = |&i: &usize, &j: &usize| values[j] - values[i] <= noise(i) + noise(j);
    let order = ascending_order(values);
    let mut later = Vec::new();
    for mut run in order.chunk_by(near) {
        loop {
            if let Some(gap) = gap_to_cut(run, values, &noise) {
                later.extend(run.chunk_by(|&i, &j| values[j] - values[i] < gap).rev());
            } else {
                let rank = below as f64 + (run.len() + 1) as f64 / 2.0;
                for &position in run {
                    ranks[position] = rank;
                }
                below += run.len();
            }
            let Some(next) = later.pop() else { break };
            run = next;
        }
    }
    ranks
}

/// Ties must not chain. Where each value is near the next but they cannot all be one number, their
/// widest gaps are real. Cutting there, and not from one end, treats values and their negatives alike.
fn gap_to_cut(run: &[usize], values: &[f64], noise: impl Fn(usize) -> f64) -> Option<f64> {
    if run.len() <= 2 || values[run[0]] == values[run[run.len() - 1]] {
        return None;
    }
    let step = |i: usize| values[i] - values[run[0]];
    let least = run.iter().map(|&i| step(i) - noise(i)).fold(f64::NEG_INFINITY, f64::max);
    let most = run.iter().map(|&i| step(i) + noise(i)).fold(f64::INFINITY, f64::min);
    let gaps = run.windows(2).map(|pair| values[pair[1]] - values[pair[0]]);
    (least > most).then(|| gaps.fold(0.0, f64::max))
}

/// Mid-ranks under the tie rule: 0.3 - 0.2 ties with 0.1.
pub fn midranks(values: &[f64]) -> Vec<f64> {
    let rescaled = crate::ties::rescale(values);
    if rescaled.on_grid {
        midranks_within(&rescaled.values, |_| 0.0)
    } else {
        midranks_within(values, |i| crate::ties::noise_of(values[i]))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn ties_do_not_chain() {
        for step in [0.125, 0.5, 1.0] {
            let values: Vec<f64> = (0..10).map(|k| 1e15 + step * f64::from(k)).collect();
            let ranks = midranks(&[&values[..], &[1.0 / 3.0]].concat());
            assert_eq!(ranks, [2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 10.0, 11.0, 1.0]);
        }
        // A doubtful value between two sure pairs does not join them.
        let noise = |i: usize| if i == 2 { 1.0 } else { 0.01 };
        let ranks = midranks_within(&[1.0, 1.01, 1.2, 2.0, 2.01], noise);
        assert_eq!(ranks, [2.0, 2.0, 2.0, 4.5, 4.5]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn match_the_definition(tenths in prop::collection::vec(-5..5, 0..30)) {
            let values: Vec<f64> = tenths.iter().map(|&t| f64::from(t) * 0.1).collect();
            for (rank, own) in midranks(&values).iter().zip(&tenths) {
                let below = tenths.iter().filter(|other| *other < own).count() as f64;
                let equal = tenths.iter().filter(|other| *other == own).count() as f64;
                prop_assert_eq!(*rank, below + f64::midpoint(equal, 1.0));
            }
        }
    }
}
