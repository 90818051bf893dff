use proptest::prelude::*;

use super::{Kind, Points, median, ranks};
use crate::{Control, instruction_sets};

type Pair = (i32, i32);

fn tied_points() -> impl Strategy<Value = Vec<Pair>> {
    prop::collection::vec((-4..5, -4..5), 3..25)
}

fn tenths(points: &[Pair]) -> Vec<f64> {
    points.iter().flat_map(|&(x, y)| [f64::from(x) / 10.0, f64::from(y) / 10.0]).collect()
}

fn pairs(points: &[Pair]) -> impl Iterator<Item = (Pair, Pair)> {
    points.iter().enumerate().flat_map(|(i, &a)| points[..i].iter().map(move |&b| (a, b)))
}

fn oja_objective(points: &[Pair], x: f64, y: f64) -> f64 {
    let area = |(a, b): (Pair, Pair)| {
        f64::from(b.0 - a.0) * (y - f64::from(a.1)) - f64::from(b.1 - a.1) * (x - f64::from(a.0))
    };
    pairs(points).map(|pair| area(pair).abs()).sum()
}

proptest! {
    #![proptest_config(crate::seeded_cases(300))]

    #[test]
    fn oja_ranks_match_the_definition_in_integers(points in tied_points()) {
        let values = tenths(&points);
        let found = ranks(Points { values: &values, d: 2 }, Kind::Oja, &Control::serial()).unwrap();
        let scale = 10.0 * pairs(&points).count() as f64;
        for (t, rank) in points.iter().zip(found.chunks(2)) {
            let mut sum = [0, 0];
            for (a, b) in pairs(&points) {
                let side = ((b.0 - a.0) * (t.1 - a.1) - (b.1 - a.1) * (t.0 - a.0)).signum();
                sum = [sum[0] - side * (b.1 - a.1), sum[1] + side * (b.0 - a.0)];
            }
            prop_assert!((rank[0] * scale - f64::from(sum[0])).abs() < 1e-9);
            prop_assert!((rank[1] * scale - f64::from(sum[1])).abs() < 1e-9);
        }
    }

    #[test]
    fn no_step_from_the_oja_median_goes_downhill(points in tied_points(), angle in 0.0..6.3_f64) {
        let values = tenths(&points);
        let at = median(Points { values: &values, d: 2 }, Kind::Oja, &Control::serial()).unwrap();
        let (x, y) = (10.0 * at[0], 10.0 * at[1]);
        let moved = oja_objective(&points, x + 1e-6 * angle.cos(), y + 1e-6 * angle.sin());
        prop_assert!(oja_objective(&points, x, y) <= moved + 1e-10);
    }

    #[test]
    fn spatial_ranks_have_the_same_bits_on_every_instruction_set(
        values in prop::collection::vec(-1.0..1.0_f64, 60),
        d in 2..7_usize,
    ) {
        let points = Points { values: &values, d };
        let expected = ranks(points, Kind::Spatial, &Control::serial()).unwrap();
        for (_, level) in instruction_sets() {
            prop_assert_eq!(&ranks(points, Kind::Spatial, &Control::new(1, level)).unwrap(), &expected);
        }
    }
}
