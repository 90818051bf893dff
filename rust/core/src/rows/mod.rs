//! Permutations of whole rows of scores against a fixed design.

mod deal;
mod design;
mod exact;
mod pool;

pub use design::Design;
use fearless_simd::Level;
use pool::Pool;

use crate::centring::{Centred, least_tied_square};
use crate::orders::{next_order, nth_order};
use crate::ties::sum_slack;
use crate::{Control, Cutoff, Draws, Experiment, Result, Shortcut};

/// Nanoseconds of work in one batch, at most, so that Ctrl-C is seen between batches.
const BATCH_WORK: f64 = 2e7;

/// With Q the centred scores, X the centred design and L = X'Q, the statistic is
/// (n - 1) tr(L'(X'X)^+ L (Q'Q)^+).
pub struct Rows<'a> {
    design: &'a Design,
    /// The number of independent responses.
    rank: usize,
    /// Subjects by `rank`, with orthogonal columns of squared length n - 1.
    whitened: Vec<f64>,
    responses: usize,
    observed: f64,
    bound: f64,
}

impl<'a> Rows<'a> {
    pub fn new(scores: &[f64], responses: usize, design: &'a Design) -> Self {
        let n = design.n();
        let centred = Centred::new(scores, responses, n);
        let length = (n as f64 - 1.0).sqrt();
        let (rank, whitened) = (centred.whitening.rank(), centred.whitened(length));
        let mut rows = Self { design, rank, whitened, responses, observed: 0.0, bound: 0.0 };
        let statistics = rows.pools::<2>().map(|pool| pool.statistic(Level::baseline()));
        rows.observed = statistics.fold(0.0, |total, statistic| total + statistic);
        let mass = 2.0 * design.mass * length * centred.masses().sum::<f64>();
        rows.bound = least_tied_square(rows.observed, sum_slack(n, mass));
        rows
    }

    fn scores(&self, subject: usize) -> &[f64] {
        &self.whitened[subject * self.rank..][..self.rank]
    }

    /// The statistic is a sum over whitened responses, so they can be taken `W` at a time.
    fn pools<const W: usize>(&self) -> impl Iterator<Item = Pool<'_, W>> {
        (0..self.rank).step_by(W).map(|first| Pool::new(self, first))
    }

    fn evaluate_by<const W: usize>(&self, draws: Draws, out: &mut [f64], level: Level) {
        let design = self.design;
        match draws {
            Draws::Random(stream) if deal::suits(design) => deal::sample(self, stream, out, level),
            Draws::Random(stream) => {
                for mut pool in self.pools::<W>() {
                    pool.sample(stream.clone(), out, level);
                }
            }
            Draws::Listed { first } => {
                let mut labels = nth_order(&design.sizes, first);
                let start = |class| design.sizes[..class].iter().sum();
                let starts: Vec<usize> = (0..design.sizes.len()).map(start).collect();
                let mut free = starts.clone();
                self.arrange_each::<W>(out, level, |subjects| {
                    free.copy_from_slice(&starts);
                    for (subject, &class) in labels.iter().enumerate() {
                        subjects[free[class]] = subject;
                        free[class] += 1;
                    }
                    next_order(&mut labels);
                });
            }
            // `scores[sample(n), ]`
            Draws::R(stream) => self.arrange_each::<W>(out, level, |subjects| {
                let order = stream.sample(design.n(), design.n(), false);
                subjects.iter_mut().zip(&design.subjects).for_each(|(slot, &i)| *slot = order[i]);
            }),
        }
    }

    /// `arrange` says whose scores go in each slot.
    fn arrange_each<const W: usize>(
        &self,
        out: &mut [f64],
        level: Level,
        mut arrange: impl FnMut(&mut [usize]),
    ) {
        let mut pools: Vec<_> = self.pools::<W>().collect();
        let mut subjects = vec![0; self.design.n()];
        for total in out {
            arrange(&mut subjects);
            for pool in &mut pools {
                pool.place(&subjects[..self.design.summed_slots()]);
                *total += pool.statistic(level);
            }
        }
    }

    fn cost_for(&self, responses: usize) -> f64 {
        let design = self.design;
        let passes = if design.is_one_way() { 1 } else { design.rank };
        let sums = (design.summed_slots() * passes * responses) as f64;
        20.0 + 2.0 * (design.n() * responses.div_ceil(4)) as f64 + 0.25 * sums
    }
}

impl Experiment for Rows<'_> {
    type Scratch = ();

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.bound)
    }

    fn df(&self) -> usize {
        self.rank * self.design.rank
    }

    fn group_size(&self) -> Option<u64> {
        self.design.assignments()
    }

    fn cost(&self) -> f64 {
        self.cost_for(self.rank)
    }

    fn batch_len(&self) -> usize {
        ((BATCH_WORK / self.cost_for(self.responses)) as usize).clamp(1, 1024)
    }

    fn evaluate(
        &self,
        draws: Draws,
        (): &mut (),
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        out.fill(0.0);
        if self.rank <= 2 {
            self.evaluate_by::<2>(draws, out, control.level());
        } else {
            self.evaluate_by::<4>(draws, out, control.level());
        }
        Ok(())
    }

    fn shortcut(&self) -> Option<Shortcut<'_>> {
        exact::shortcut(self)
    }
}
