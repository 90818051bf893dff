//! The quadratic form on all permutations of rows: the commonest case of `permutations`, tuned.
//!
//! The scores are whitened first, so that an arrangement's sums are squared while still in
//! registers. Whatever is not sampling or listing is left to the general engine.

mod deal;
mod design;
mod exact;
mod pool;

use std::borrow::Cow;

pub use design::Design;
use fearless_simd::Level;
use pool::Pool;

use crate::centring::Centred;
use crate::exact::{MOST_AXES, Region};
use crate::orders::{next_order, nth_order};
use crate::permutations::{LEAST_PLANNED_WORK, Permutations, Standardised};
use crate::precise::{self, Chain, Walk};
use crate::ties::{least_tied_square, sum_slack};
use crate::{Control, Cutoff, Draws, Experiment, Length, Result, Shortcut, Size, Test};

/// Nanoseconds of work in one batch, at most, so that Ctrl-C is seen between batches.
const BATCH_WORK: f64 = 2e7;
/// These fix the length of a batch, and so the random streams: they must not change.
const WORK_PER_RESAMPLE: f64 = 20.0;
const WORK_PER_MOVE: f64 = 2.0;
const WORK_PER_TERM: f64 = 0.25;
const LONGEST_BATCH: usize = 1024;

/// With Q the centred scores, X the centred design and L = X'Q, the statistic is
/// (n - 1) tr(L'(X'X)^+ L (Q'Q)^+).
pub struct Rows<'a> {
    design: &'a Design,
    /// The number of independent responses.
    rank: usize,
    /// Subjects by `rank`, with orthogonal columns of squared length n - 1.
    whitened: Vec<f64>,
    centred: Centred,
    observed: f64,
    bound: f64,
}

impl<'a> Rows<'a> {
    pub fn new(scores: &[f64], responses: usize, design: &'a Design) -> Self {
        let n = design.n();
        let centred = Centred::new(scores, responses, n);
        let length = (n as f64 - 1.0).sqrt();
        let (rank, whitened) = (centred.whitening.rank(), centred.whitened(length));
        let mut rows = Self { design, rank, whitened, centred, observed: 0.0, bound: 0.0 };
        let statistics = rows.pools::<2>().map(|pool| pool.statistic(Level::baseline()));
        rows.observed = statistics.fold(0.0, |total, statistic| total + statistic);
        let mass = 2.0 * design.mass * length * rows.centred.masses().sum::<f64>();
        rows.bound = least_tied_square(rows.observed, sum_slack(n, mass), rows.is_whole());
        rows
    }

    fn is_whole(&self) -> bool {
        self.centred.on_grid && self.design.centred.on_grid
    }

    /// The same test in the general engine.
    fn general(&self) -> Test<Permutations<'a>, Length> {
        let Centred { values, width, .. } = &self.centred;
        Standardised::new(Cow::Borrowed(self.design.layout()), values, *width).quadratic()
    }

    fn on_the_lattice(&self, budget: f64) -> Option<Shortcut<'static>> {
        let axes = self.centred.width * self.design.centred.width;
        if !self.is_whole() || axes > MOST_AXES || budget < LEAST_PLANNED_WORK {
            return None;
        }
        let general = Some(self.general()).filter(|general| general.df() == self.df())?;
        general.group.count(Region::Beyond(general.cutoff().least_evidence()), budget)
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
        let moves = (design.n() * responses.div_ceil(4)) as f64;
        WORK_PER_RESAMPLE + WORK_PER_MOVE * moves + WORK_PER_TERM * sums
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
        self.size().listable()
    }

    fn size(&self) -> Size {
        Size::orders(&self.design.sizes)
    }

    fn cost(&self) -> f64 {
        self.cost_for(self.rank)
    }

    fn batch_len(&self) -> usize {
        ((BATCH_WORK / self.cost_for(self.centred.width)) as usize).clamp(1, LONGEST_BATCH)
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

    fn shortcut_within(&self, budget: f64) -> Option<Shortcut<'_>> {
        let halves = exact::shortcut(self);
        let budget = halves.as_ref().map_or(budget, |halves| halves.work.min(budget));
        Shortcut::cheapest([halves, self.on_the_lattice(budget)])
    }

    fn counts_exactly(&self) -> bool {
        true
    }

    fn walk(&self) -> Option<Walk<'_>> {
        let (design, m) = (self.design, self.design.rank);
        let mut labels = vec![0; design.n()];
        let classes = design.sizes.iter().enumerate();
        let slots = classes.flat_map(|(class, &size)| std::iter::repeat_n(class, size));
        design.subjects.iter().zip(slots).for_each(|(&subject, class)| labels[subject] = class);
        let blocks = vec![(0..design.n()).collect()];
        let rows = precise::Rows { labels, weights: design.contrasts.concat(), m, blocks };
        let chain = Chain::permutations(rows, vec![0.0; self.df()], |row, weight| {
            (weight..).step_by(m).zip(self.scores(row).iter().copied())
        });
        let statistic = Length::squared(self.df(), self.observed, self.cutoff());
        Some(Walk { chain, statistic: Box::new(statistic) })
    }
}
