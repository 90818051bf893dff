use fearless_simd::Level;
use proptest::prelude::*;

use super::*;
use crate::{Control, Stream};

fn listed_pvalue(sums: &ChoiceSums) -> f64 {
    let mut totals = vec![vec![0.0; sums.width]];
    for vectors in &sums.subjects {
        let add = |total: &Vec<f64>, vector: &[f64]| -> Vec<f64> {
            total.iter().zip(vector).map(|(a, b)| a + b).collect()
        };
        let each = |total| vectors.chunks(sums.width).map(move |vector| add(total, vector));
        totals = totals.iter().flat_map(each).collect();
    }
    let extreme = totals
        .iter()
        .filter(|total| sums.region.contains(&sums.whitening.apply(total).collect::<Vec<_>>()));
    extreme.count() as f64 / totals.len() as f64
}

fn random_sums(seed: u64, shape: [usize; 4], region: Region<'_>) -> ChoiceSums<'_> {
    let [subjects, choices, width, values] = shape;
    let mut stream = Stream::new(seed, 0, 0);
    let mut draw = || (stream.below(2 * values + 1) as f64) - values as f64;
    let subjects: Vec<Vec<f64>> =
        (0..subjects).map(|_| (0..choices * width).map(|_| draw()).collect()).collect();
    let whitening = Whitening::of(&subjects.concat(), width, 0.0);
    ChoiceSums::new(width, subjects, whitening, region)
}

fn pvalue(shortcut: Option<Shortcut>, level: Level) -> f64 {
    (shortcut.unwrap().pvalue)(&Control::new(2, level)).unwrap()
}

proptest! {
    #![proptest_config(crate::seeded_cases(150))]
    #[test]
    fn both_counts_match_a_listing(
        seed: u64, subjects in 1..8_usize, choices in 1..5_usize, width in 1..4_usize,
        bound in 0.001..4.0, side in 0..4,
    ) {
        let region = match (width, side) {
            (1, 0) => Region::Line(Cutoff::AtLeast(bound - 2.0)),
            (1, 1) => Region::Line(Cutoff::AtMost(bound - 2.0)),
            (1, 2) => Region::Line(Cutoff::Outside(bound)),
            _ => Region::Beyond(bound),
        };
        let sums = random_sums(seed, [subjects, choices, width, 4], region);
        prop_assume!(sums.whitening.rank() > 0);
        let expected = listed_pvalue(&sums);
        prop_assert_eq!(pvalue(halves::shortcut(&sums), Level::new()), expected);
        prop_assert_eq!(pvalue(lattice::shortcut(sums), Level::new()), expected);
    }
}

#[test]
fn many_leaves_agree_with_the_lattice_on_every_instruction_set() {
    for (seed, shape) in (0..).zip([[30, 2, 2, 1], [30, 2, 2, 40], [19, 3, 2, 25], [11, 6, 2, 9]]) {
        for bound in [1e-4, 0.3, 1.1, 5.3] {
            let sums = random_sums(seed, shape, Region::Beyond(bound));
            let expected = pvalue(lattice::shortcut(sums.clone()), Level::new());
            for (name, level) in crate::instruction_sets() {
                assert_eq!(pvalue(halves::shortcut(&sums), level), expected, "{name} {shape:?}");
            }
        }
    }
}

#[test]
fn folded_clouds_agree_with_the_lattice() {
    for (seed, subjects) in (0..).zip([1, 2, 3, 8, 27, 28]) {
        for (bound, is_anchored) in [(1e-4, true), (0.3, false), (0.3, true), (2.1, true)] {
            let mut sums = random_sums(seed, [subjects, 1, 2, 25], Region::Beyond(bound));
            for vectors in &mut sums.subjects[usize::from(is_anchored)..] {
                vectors.extend([-vectors[0], -vectors[1]]);
            }
            let expected = pvalue(lattice::shortcut(sums.clone()), Level::new());
            for (name, level) in crate::instruction_sets() {
                assert_eq!(pvalue(halves::shortcut(&sums), level), expected, "{name} {subjects}");
            }
        }
    }
}

#[test]
fn the_plane_counts_alike_in_any_unit_and_beside_an_outlier() {
    for outlier in [1.0, 300.0] {
        let mut sums = random_sums(3, [24, 2, 2, 9], Region::Beyond(0.0));
        sums.subjects[0].iter_mut().for_each(|value| *value *= outlier);
        let start: f64 = sums.subjects[0][..2].iter().map(|value| value * value).sum();
        for unit in [1e-40, 1.0, 1e40] {
            sums.whitening = Whitening::from_rows(vec![vec![unit, 0.0], vec![0.0, unit]]);
            sums.region = Region::Beyond((start + 900.5) * unit * unit);
            let expected = pvalue(lattice::shortcut(sums.clone()), Level::new());
            assert!(expected > 0.0 && expected < 1.0);
            assert_eq!(pvalue(halves::shortcut(&sums), Level::new()), expected, "{outlier} {unit}");
        }
    }
}

#[test]
fn pairs_a_hair_from_the_circle_fall_on_the_right_side() {
    let mut sums = random_sums(9, [26, 2, 2, 30], Region::Beyond(0.0));
    let reached = [0, 1].map(|c| sums.subjects.iter().map(|vectors| vectors[c]).sum());
    let on_circle: f64 = sums.whitening.apply(&reached).map(|w| w * w).sum();
    let pvalues = [1.0 - 1e-13, 1.0 + 1e-13].map(|hair| {
        sums.region = Region::Beyond(on_circle * hair);
        let expected = pvalue(lattice::shortcut(sums.clone()), Level::new());
        assert_eq!(pvalue(halves::shortcut(&sums), Level::new()), expected);
        expected
    });
    assert!(pvalues[0] > pvalues[1]);
}

#[test]
fn the_lattice_survives_more_arrangements_than_a_float_holds() {
    // An odd number of fair steps ends above zero half the time.
    let whitening = Whitening::from_rows(vec![vec![1.0]]);
    let steps = vec![vec![1.0, -1.0]; 2001];
    let sums = ChoiceSums::new(1, steps, whitening, Region::Line(Cutoff::AtLeast(0.0)));
    assert!((pvalue(sums.shortcut(), Level::new()) - 0.5).abs() < 1e-13);
}
