//! Scores that share one permutation in each subject's row.

use std::f64::consts::SQRT_2;

use crate::centring::Centred;
use crate::orders::order_count;
use crate::ties::sum_slack;
use crate::whitening::dot;

/// `n` subjects by `k` positions by some responses.
///
/// With Q the scores less their subject's mean and L a position's sum of them, the statistic is
/// (k - 1) times the sum over positions of L'(Q'Q)^+ L.
pub struct Set {
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) centred: Centred,
    /// The number of independent responses.
    pub(super) rank: usize,
    /// Subjects by positions by `rank`, such that the statistic is a sum's squared length.
    whitened: Vec<f64>,
    /// For two positions, the columns whose signs a swap flips.
    pub(super) contrasts: Vec<Vec<f64>>,
    pub(super) observed: f64,
    pub(super) slack: f64,
}

impl Set {
    pub fn new(scores: &[f64], k: usize, responses: usize) -> Self {
        let n = scores.len() / (k * responses);
        let centred = Centred::new(scores, responses, k);
        let rank = centred.whitening.rank();
        let length = (k as f64 - 1.0).sqrt();
        let whitened = centred.whitened(length);
        let slack = sum_slack(n + k, length * centred.masses().sum::<f64>());
        let contrast =
            |c| whitened.iter().skip(c).step_by(2 * rank).map(|value| SQRT_2 * value).collect();
        let contrasts = if k == 2 { (0..rank).map(contrast).collect() } else { Vec::new() };
        let mut set = Self { n, k, centred, rank, whitened, contrasts, observed: 0.0, slack };
        set.observed = set.statistic(&mut Vec::new(), |_, sums, row| {
            sums.iter_mut().zip(row).for_each(|(sum, value)| *sum += value);
        });
        set
    }

    pub(super) fn df(&self) -> usize {
        (self.k - 1) * self.rank
    }

    pub(super) fn len(&self) -> usize {
        self.centred.values.len()
    }

    /// k!, if it is not huge.
    pub(super) fn row_orders(&self) -> Option<u64> {
        order_count(std::iter::repeat_n(1, self.k))
    }

    #[inline(always)]
    pub(super) fn row(&self, subject: usize) -> &[f64] {
        let len = self.k * self.rank;
        &self.whitened[subject * len..][..len]
    }

    /// The statistic after `add(subject, sums, row)` has added each row in some order.
    #[inline(always)]
    pub(super) fn statistic(
        &self,
        sums: &mut Vec<f64>,
        mut add: impl FnMut(usize, &mut [f64], &[f64]),
    ) -> f64 {
        sums.clear();
        sums.resize(self.k * self.rank, 0.0);
        for subject in 0..self.n {
            add(subject, sums, self.row(subject));
        }
        0.0 + dot(sums, sums)
    }

    /// Position `j` receives the scores at `order[j]`.
    #[inline(always)]
    pub(super) fn add_row(&self, sums: &mut [f64], row: &[f64], order: &[usize]) {
        if self.rank == 1 {
            return sums.iter_mut().zip(order).for_each(|(sum, &from)| *sum += row[from]);
        }
        for (to, &from) in order.iter().enumerate() {
            let scores = &row[from * self.rank..][..self.rank];
            sums[to * self.rank..].iter_mut().zip(scores).for_each(|(sum, value)| *sum += value);
        }
    }
}
