//! The statistics of three or more times that are made of moments, as ratios of whole numbers.
//!
//! With Q the scores less their subject's mean and L a time's sum of them, the statistic is k - 1
//! times the sum over times of L' (Q'Q)^+ L.

use num_bigint::BigInt;

use super::Moment;
use super::rational::{Formula, Ratio, Rational, is_zero, quadratic_form};
use super::whole::{Whole, centred, dot, split_each, times};
use crate::permutations::{Layout, Permutations};
use crate::{Control, Form, Outcome, Request, Result, run};

struct OfTimes {
    k: usize,
    /// The entries 11, 12 and 22 of Q'Q.
    products: [BigInt; 3],
}

impl Formula for OfTimes {
    /// `sums` holds the first score's for each time, and then the second's.
    fn ratio(&self, sums: &[BigInt]) -> Ratio {
        let (first, second) = sums.split_at(self.k);
        let terms =
            first.iter().zip(second).map(|(a, b)| quadratic_form([a, b], self.products.each_ref()));
        // The terms share their denominator.
        let Ratio(above, below) =
            terms.fold(Ratio::zero(), |total, term| Ratio(total.0 + term.0, term.1));
        Ratio(above * (self.k - 1), below)
    }

    fn df(&self) -> usize {
        let [g11, g12, g22] = &self.products;
        (self.k - 1) * (usize::from(!is_zero(g11)) + usize::from(g11 * g22 != g12 * g12))
    }
}

/// Tests a matrix with a column for each of `k` times: by level, by scale, or else by both.
pub fn test_times_exactly(
    values: &[f64],
    k: usize,
    moment: Moment,
    request: Request,
    control: &Control,
) -> Result<Outcome> {
    let levels = centred(&Whole::new(values).values);
    let within =
        |scores: &[BigInt]| -> Vec<BigInt> { scores.chunks(k).flat_map(centred).collect() };
    let (squares, levels) = (within(&times(&levels, &levels)), within(&levels));
    let [a, b] = match moment {
        Moment::Location => [levels, Vec::new()],
        Moment::Scale => [squares, Vec::new()],
        _ => [levels, squares],
    };
    let formula = OfTimes { k, products: [dot(&a, &a), dot(&a, &b), dot(&b, &b)] };
    let (columns, limbs) = split_each(&[a, b]);

    let cells = 0..values.len();
    let scores: Vec<f64> = cells.clone().flat_map(|i| columns.iter().map(move |c| c[i])).collect();
    let identity = (0..k * k).map(|entry| f64::from(u8::from(entry / k == entry % k))).collect();
    let subjects: Vec<usize> = cells.clone().map(|i| i / k).collect();
    let layout = Layout::new(cells.map(|i| i % k).collect(), identity, k, &subjects);
    let by_time =
        |limbs: &std::ops::Range<usize>, time| limbs.clone().map(|limb| limb * k + time).collect();
    let limbs = limbs.iter().flat_map(|limbs| (0..k).map(|time| by_time(limbs, time))).collect();
    let group = Permutations::new(&layout, &scores, columns.len());
    run(&Rational::on(group, formula, Form::Quadratic, limbs), request, control)
}
