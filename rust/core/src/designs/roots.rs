//! Where a polynomial of low degree changes sign. Coefficients run from the constant up.

/// A root is found once a step moves it by less than this share.
const CONVERGED: f64 = 1e-14;
/// Halving alone would have narrowed any bracket that occurs to rounding by then.
const MOST_STEPS: usize = 200;
const MOST_DEGREE: usize = 4;

/// Appends the points where the sign changes, in ascending order. The last coefficient is not zero.
pub(super) fn sign_changes(polynomial: &[f64], changes: &mut Vec<f64>) {
    let degree = polynomial.len() - 1;
    if degree <= 1 {
        return changes.extend((degree == 1).then(|| -polynomial[0] / polynomial[1]));
    }
    let mut derivative = [0.0; MOST_DEGREE];
    for power in 1..=degree {
        derivative[power - 1] = power as f64 * polynomial[power];
    }
    // Between two turning points the polynomial is monotone, and has one root at most.
    let first = changes.len();
    sign_changes(&derivative[..degree], changes);
    let reach = beyond_all_roots(polynomial);
    let mut ends = [reach; MOST_DEGREE + 1];
    ends[0] = -reach;
    let pieces = changes.len() - first + 1;
    ends[1..].iter_mut().zip(changes.drain(first..)).for_each(|(end, turn)| *end = turn);
    for piece in ends[..=pieces].windows(2) {
        let [starts_low, ends_low] = [0, 1].map(|i| value_and_slope(polynomial, piece[i]).0 < 0.0);
        if starts_low != ends_low {
            let (below, above) =
                if starts_low { (piece[0], piece[1]) } else { (piece[1], piece[0]) };
            changes.push(root_between(polynomial, below, above));
        }
    }
}

/// Cauchy's bound.
fn beyond_all_roots(polynomial: &[f64]) -> f64 {
    let (leading, others) = polynomial.split_last().expect("a polynomial has a coefficient");
    1.0 + crate::ties::largest_magnitude(others) / leading.abs()
}

fn value_and_slope(polynomial: &[f64], x: f64) -> (f64, f64) {
    let horner = |(value, slope), coefficient: &f64| (value * x + coefficient, slope * x + value);
    polynomial.iter().rev().fold((0.0, 0.0), horner)
}

/// Newton's method, which halves the bracket instead whenever a step would leave it.
fn root_between(polynomial: &[f64], mut below: f64, mut above: f64) -> f64 {
    let mut x = f64::midpoint(below, above);
    for _ in 0..MOST_STEPS {
        let (value, slope) = value_and_slope(polynomial, x);
        *(if value < 0.0 { &mut below } else { &mut above }) = x;
        let newton = x - value / slope;
        let is_inside = (below.min(above)..=below.max(above)).contains(&newton);
        let next = if is_inside { newton } else { f64::midpoint(below, above) };
        if (next - x).abs() <= CONVERGED * x.abs() {
            return next;
        }
        x = next;
    }
    x
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn changes_of(polynomial: &[f64]) -> Vec<f64> {
        let mut changes = Vec::new();
        sign_changes(polynomial, &mut changes);
        changes
    }

    #[test]
    fn a_polynomial_of_one_sign_has_no_change() {
        assert!(changes_of(&[3.0]).is_empty());
        assert!(changes_of(&[1.0, 0.0, 2.0, 0.0, 1.0]).is_empty());
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(300))]
        #[test]
        fn finds_the_roots_that_it_was_built_from(
            steps in prop::collection::btree_set(-60..60_i32, 1..=4),
            unit in prop::sample::select(vec![1e-3, 0.1, 7.0, 1e3]),
        ) {
            let roots: Vec<f64> = steps.iter().map(|&step| f64::from(step) * unit).collect();
            let mut polynomial = vec![-0.3];
            for root in &roots {
                polynomial.insert(0, 0.0);
                for power in 0..polynomial.len() - 1 {
                    polynomial[power] -= root * polynomial[power + 1];
                }
            }
            let changes = changes_of(&polynomial);
            prop_assert_eq!(changes.len(), roots.len());
            for (change, root) in changes.iter().zip(&roots) {
                prop_assert!((change - root).abs() < 1e-7 * unit);
            }
        }
    }
}
