//! The three ways to the null law, each against another.

use proptest::collection::vec;
use proptest::prelude::*;

use super::law::{OrthantLaw, hodges_count, log_hodges_tail, orthant_count};
use super::tied::{hodges_tail, orthant_tail};
use super::walk::{Walk, tiles};
use crate::{Control, seeded_cases};

proptest! {
    #![proptest_config(seeded_cases(64))]

    #[test]
    fn the_recursions_give_the_closed_forms_without_ties(
        m in 1_usize..400, steady in 0_usize..200, share in 0.45_f64..1.0,
    ) {
        let (sizes, n, control) = (vec![1; m], m + steady, Control::serial());
        let s = (share * n as f64).ceil() as usize;
        let orthant = orthant_tail(&sizes, n, s, &control).unwrap();
        prop_assert!((orthant.ln() - OrthantLaw::new(n, m).log_tail(s)).abs() < 1e-11);
        let s = (share * m as f64).ceil() as usize;
        let hodges = hodges_tail(&sizes, s, &control).unwrap();
        prop_assert!((hodges.ln() - log_hodges_tail(m, s)).abs() < 1e-11);
    }

    #[test]
    fn few_points_are_counted_without_any_rounding(
        m in 1_usize..=53, steady in 0_usize..20, share in 0.45_f64..1.0,
    ) {
        let (sizes, n, control) = (vec![1; m], (m + steady).min(53), Control::serial());
        let s = (share * n as f64).ceil() as usize;
        let orthant = orthant_tail(&sizes, n, s, &control).unwrap() * (1_u64 << n) as f64;
        prop_assert_eq!(orthant, orthant_count(n, m, s) as f64);
        let s = (share * m as f64).ceil() as usize;
        let hodges = hodges_tail(&sizes, s, &control).unwrap() * (1_u64 << m) as f64;
        prop_assert_eq!(hodges, hodges_count(m, s) as f64);
    }

    #[test]
    fn the_tables_give_the_extremes_of_a_walk_taken_point_by_point(
        sizes in vec(prop_oneof![9 => 1_usize..4, 1 => 1_usize..150], 1..60),
        words in vec(any::<u64>(), 150),
        drift in prop_oneof![Just(0), any::<u64>()],
    ) {
        let words: Vec<_> = words.iter().map(|word| word | drift).collect();
        let mut steps = (0..).map(|i| 2 * (words[i / 64] >> (i % 64) & 1) as i64 - 1);
        let mut seen = vec![0];
        for &size in &sizes {
            seen.push(seen[seen.len() - 1] + steps.by_ref().take(size).sum::<i64>());
        }
        let mut walk = Walk::default();
        for (tile, &rises) in tiles(&sizes, sizes.iter().sum()).into_iter().zip(&words) {
            walk.advance(tile, rises, true);
        }
        prop_assert_eq!(Some(&walk.position), seen.last());
        prop_assert_eq!(Some(&walk.highest), seen.iter().max());
        prop_assert_eq!(Some(&walk.lowest), seen.iter().min());
    }
}
