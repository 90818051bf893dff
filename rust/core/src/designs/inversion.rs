//! The values of one coefficient that its test does not reject.
//!
//! Let q be the coefficient's column of the basis, and e the residuals of the whole model, scaled
//! so that their sum of squares s is 1 (or 0, if the fit is perfect). A trial value at a distance t
//! from the estimate leaves the residuals e + tq, whose trace is t^2 / (t^2 + s). An arrangement's
//! sums are linear in t, so its own trace is L(t)^2 / (L(t)^2 + S(t)), with L of degree 1 and its
//! residual sum of squares S of degree 2. It is extreme where s L(t)^2 - t^2 S(t) >= 0.
//!
//! The count of extreme arrangements therefore changes only at the roots of these quartics, and
//! one sweep through the roots finds both ends of the accepted set, whatever gaps it has.

use super::pillai::fitted_product;
use super::roots::sign_changes;
use super::{Residuals, Subjects, Term, least_pvalue};
use crate::ties::STATISTIC_TOLERANCE;
use crate::{Control, Draws, Group, Method, Request, Result};

/// The most arrangements whose roots are kept: some 60 MB, and about a second.
const MOST_ARRANGEMENTS: u64 = 1 << 20;
const WORK_PER_QUARTIC: f64 = 1000.0;

/// How many arrangements are extreme far to the left, and each step in that count.
#[derive(Default)]
struct Counts {
    at_first: i64,
    steps: Vec<(f64, i64)>,
    roots: Vec<f64>,
}

impl Term<'_> {
    /// The least and greatest t with a p-value above `alpha`. The two responses of `residuals` are
    /// e and q as the group takes them, and its one observed value is s. The arrangements are
    /// listed if the request is exact and they are few enough.
    pub fn accepted(
        self,
        residuals: Residuals,
        alpha: f64,
        request: Request,
        control: &Control,
    ) -> Result<[f64; 2]> {
        let Some(Subjects { sizes, can_move }) = self.subjects else {
            return self.invert(&self.permutations(residuals), residuals, alpha, request, control);
        };
        if least_pvalue(&residuals.moving(sizes)) > alpha * (1.0 + STATISTIC_TOLERANCE) {
            return Ok([f64::NEG_INFINITY, f64::INFINITY]);
        }
        self.invert(&self.flips(residuals, sizes, can_move), residuals, alpha, request, control)
    }

    fn invert<G: Group>(
        self,
        group: &G,
        residuals: Residuals,
        alpha: f64,
        request: Request,
        control: &Control,
    ) -> Result<[f64; 2]> {
        let is_wanted = |&size: &u64| request.method == Method::Exact && size <= MOST_ARRANGEMENTS;
        let listed = group.size().listable().filter(is_wanted);
        let total = listed.unwrap_or(request.resamples.min(MOST_ARRANGEMENTS - 1));
        let batch_len = group.batch_len(group.width()) as u64;
        let cost = (group.cost() + WORK_PER_QUARTIC) * batch_len as f64;
        let init = || (G::Batch::default(), Counts::default());
        let batches = total.div_ceil(batch_len) as usize;
        let parts = control.fold(batches, cost, init, |(batch, counts), number, control| {
            let first = number as u64 * batch_len;
            let len = batch_len.min(total - first) as usize;
            let mut draw = |draws: Draws| group.draw(draws, len, batch, control);
            match listed {
                Some(_) => draw(Draws::Listed { first }),
                None => request.draw(number as u64, draw),
            }?;
            let anchors = group.anchors(batch).to_vec();
            counts.at_first += anchors.len() as i64;
            let sums = group.sums(0..group.width(), batch, control)?;
            let mut own = vec![0.0; group.width()];
            for place in (0..len).filter(|place| !anchors.contains(place)) {
                own.iter_mut().enumerate().for_each(|(c, sum)| *sum = sums.column(c)[place]);
                counts.add(&self.quartic(&own, residuals));
            }
            Ok(())
        })?;
        // A sample is joined by the data, which are always extreme.
        let data = i64::from(listed.is_none());
        let most_rejected = (alpha * (total as i64 + data) as f64) * (1.0 + STATISTIC_TOLERANCE);
        let at_first = data + parts.iter().map(|part| part.1.at_first).sum::<i64>();
        let steps = parts.into_iter().flat_map(|part| part.1.steps).collect();
        Ok(hull(at_first, steps, most_rejected as i64))
    }

    /// The coefficients of s L(t)^2 - t^2 S(t), with those that are only rounding error as zero.
    fn quartic(self, sums: &[f64], residuals: Residuals) -> [f64; 5] {
        let (e, q) = sums.split_at(self.columns.width());
        let (totals, s) = (residuals.totals, residuals.observed[0]);
        let left = |total: f64, first: &[f64], second: &[f64]| {
            total - fitted_product(self.columns, first, second, 0.0) - first[0] * second[0]
        };
        let coefficients = [
            s * e[0] * e[0],
            2.0 * s * e[0] * q[0],
            s * q[0] * q[0] - left(totals[0], e, e),
            -2.0 * left(totals[1], e, q),
            -left(totals[3], q, q),
        ];
        let noise = (STATISTIC_TOLERANCE + residuals.noise) * (totals[0] + totals[3]);
        let leading = coefficients.iter().rposition(|c| c.abs() > noise);
        std::array::from_fn(|power| if Some(power) <= leading { coefficients[power] } else { 0.0 })
    }
}

impl Counts {
    fn add(&mut self, quartic: &[f64; 5]) {
        let Some(degree) = quartic.iter().rposition(|&coefficient| coefficient != 0.0) else {
            // This arrangement ties with the data at every t.
            self.at_first += 1;
            return;
        };
        let is_extreme = (quartic[degree] > 0.0) == (degree % 2 == 0);
        self.at_first += i64::from(is_extreme);
        self.roots.clear();
        sign_changes(&quartic[..=degree], &mut self.roots);
        let mut step = if is_extreme { -1 } else { 1 };
        for root in &self.roots {
            // At a root the arrangement ties, and so is extreme a little beyond it.
            self.steps.push((root - step as f64 * STATISTIC_TOLERANCE * root.abs(), step));
            step = -step;
        }
    }
}

/// The ends of the set where the count exceeds `most_rejected`. The estimate, t = 0, is in it.
fn hull(at_first: i64, mut steps: Vec<(f64, i64)>, most_rejected: i64) -> [f64; 2] {
    steps.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(b.1.cmp(&a.1)));
    let (mut count, mut from, mut ends) = (at_first, f64::NEG_INFINITY, [0.0_f64; 2]);
    for (to, step) in steps.into_iter().chain([(f64::INFINITY, 0)]) {
        if count > most_rejected {
            ends = [ends[0].min(from), ends[1].max(to)];
        }
        (count, from) = (count + step, to);
    }
    ends
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hull_spans_a_gap_and_can_have_no_end() {
        let steps = vec![(2.0, -1), (-5.0, 1), (-1.0, 1), (-4.0, -1)];
        assert_eq!(hull(1, steps.clone(), 1), [-5.0, 2.0]);
        assert_eq!(hull(1, steps, 0), [f64::NEG_INFINITY, f64::INFINITY]);
    }
}
