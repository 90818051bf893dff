//! Ranks with ties.

/// A key that orders as the float does, with 0 and -0 equal.
#[inline]
pub fn sort_key(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if bits >> 63 == 0 { bits | 1 << 63 } else { !bits }
}

/// The positions of `values` in ascending order of value.
pub fn ascending_order(values: &[f64]) -> Vec<usize> {
    let mut keyed: Vec<_> = values.iter().map(|&value| sort_key(value)).zip(0..).collect();
    keyed.sort_unstable_by_key(|&(key, _)| key);
    keyed.into_iter().map(|(_, position)| position).collect()
}

/// Ranks from 1, where tied values share their mean rank. Neighbours `i` and `j` tie when they
/// differ by at most `noise(i) + noise(j)`.
pub fn midranks_within(values: &[f64], noise: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut ranks = vec![0.0; values.len()];
    let mut below = 0;
    let tied = |&i: &usize, &j: &usize| values[j] - values[i] <= noise(i) + noise(j);
    for run in ascending_order(values).chunk_by(tied) {
        let rank = below as f64 + (run.len() + 1) as f64 / 2.0;
        for &position in run {
            ranks[position] = rank;
        }
        below += run.len();
    }
    ranks
}

/// Mid-ranks under the tie rule: 0.3 - 0.2 ties with 0.1.
pub fn midranks(values: &[f64]) -> Vec<f64> {
    let rescaled = crate::ties::rescale(values);
    if rescaled.on_grid {
        midranks_within(&rescaled.values, |_| 0.0)
    } else {
        midranks_within(values, |i| crate::ties::VALUE_NOISE * values[i].abs())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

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
