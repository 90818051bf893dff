//! Exact tails when several points share a line through the origin.
//!
//! # From points to a walk
//!
//! Turn the direction of projection. A point's projection changes sign once, at the moment when
//! the direction is square to the point's line. Call the point *up* if it turns positive then,
//! and *down* if it turns negative. Under the null hypothesis each point is as likely to be
//! reflected through the origin, which keeps its line and swaps up with down. So, given the
//! lines, the points are fair coins.
//!
//! The count of positive projections starts at the number of downs. It then gains one at each up
//! and loses one at each down: it is a random walk. All g points of a line change at one moment,
//! so they make one step, and the walk is not seen between them. That is why the closed forms in
//! `law`, which see it after every point, give too large a p-value for tied data.
//!
//! After `passed` points, of which `ups` were up, the walk has moved `2 ups - passed`. A line adds
//! Binomial(g, 1/2) to `ups`, so the law of `ups` is carried along by one convolution for each
//! line. Each statistic must also remember one more number. We keep a law of `ups` for each value
//! of that number, eight laws to a `Strip`.
//!
//! # Why the work is quadratic
//!
//! A walk of m steps stays within some multiple of sqrt(m) of its start, but for a chance too
//! small to matter. So about m states are worth keeping, not m^2, and each takes m steps.

use std::f64::consts::LN_2;

use super::band::Band;
use super::binomial::{Binomial, log_sum};
use super::strip::{Cell, LANES, Strip};
use crate::{Control, Result};

/// `ln 1e-23`. Dropping even 1e11 states of this relative mass leaves twelve digits.
const LOG_NEGLIGIBLE: f64 = -53.0;
/// The total mass is 2 to this power, not 1, which keeps what matters clear of the slow subnormal
/// range. A power of two rounds nothing, so small samples are counted exactly.
const TOTAL_EXPONENT: u64 = 600;
const TOTAL: f64 = f64::from_bits((f64::MAX_EXP as u64 - 1 + TOTAL_EXPONENT) << 52);
/// `ln 1e-330`. No tail that a double can hold depends on smaller states.
const LOG_LEAST_FLOOR: f64 = -760.0;
/// What one law costs at each line besides its arithmetic, in multiplications.
const LAW_OVERHEAD: f64 = 100.0;
/// What one term of a binomial law costs, in multiplications: it takes two divisions.
const BINOMIAL_TERM_COST: f64 = 8.0;
/// The orthant's states fill a triangle, which is half a square, and only those of one parity occur.
const SHARE_OF_SQUARE: f64 = 1.0 / 4.0;
/// Ctrl-C is looked for after about this many passes of one weight over one strip.
const PASSES_PER_CHECK: usize = 256;

/// The probability below which a state is dropped.
#[derive(Clone, Copy)]
struct Floor {
    log: f64,
}

impl Floor {
    /// Any one direction counts `Binomial(n, 1/2)` points, which bounds both tails from below.
    fn new(n: usize, s: usize) -> Self {
        let one_direction = Binomial::new(n);
        let log_bound = log_sum((s..=n).map(|k| one_direction.log_pmf(k)));
        Self { log: (log_bound + LOG_NEGLIGIBLE).max(LOG_LEAST_FLOOR) }
    }

    fn mass(self) -> f64 {
        (self.log + TOTAL_EXPONENT as f64 * LN_2).exp()
    }

    fn binomial(self, n: usize) -> Band {
        Band::binomial(n, self.log.exp())
    }

    /// How far a walk of `steps` can stray before it is dropped. By Hoeffding's inequality, it
    /// ever gets as far as x with a probability of at most exp(-x^2 / (2 steps)).
    fn reach(self, steps: usize) -> f64 {
        (-2.0 * self.log * steps as f64).sqrt().min(steps as f64)
    }
}

/// Carries strips over lines, and looks for Ctrl-C between them.
struct Stepper<'a> {
    control: &'a Control,
    spare: Vec<Cell>,
    passes: usize,
}

impl<'a> Stepper<'a> {
    fn new(control: &'a Control) -> Self {
        Self { control, spare: Vec::new(), passes: 0 }
    }

    fn advance(&mut self, strip: &mut Strip, step: &Band) -> Result<()> {
        strip.convolve(step, &mut self.spare, self.control.level());
        self.passes += step.mass.len();
        if self.passes >= PASSES_PER_CHECK {
            self.passes = 0;
            self.control.check()?;
        }
        Ok(())
    }
}

/// `P(S >= s)` for the orthant statistic of `n` points; `sizes` are the lines in quadrants II and IV.
///
/// The largest count among those m points is X = downs + peak, where the peak is the furthest
/// that the walk has risen. So the number to remember is the peak, and a walk that rises above
/// its peak moves to the law of the new one. A walk so far below its peak that it will not get
/// back is *settled*: only downs can add to its X, so all such walks share one law, that of X.
/// Each of the other n - m points counts in every direction or in none, which adds a binomial.
pub fn orthant_tail(sizes: &[usize], n: usize, s: usize, control: &Control) -> Result<f64> {
    let (floor, m) = (Floor::new(n, s), sizes.iter().sum::<usize>());
    let least_mass = floor.mass();
    // Lane j of strip i holds the walks whose peak is `LANES * i + j`.
    let mut strips = vec![Strip::default()];
    strips[0].add(0, 0, TOTAL);
    let mut settled = Band::default();
    let (mut stepper, mut new_peaks) = (Stepper::new(control), Vec::new());
    let mut passed = 0;
    for &size in sizes {
        let step = floor.binomial(size);
        passed += size;
        settled.convolve(&step);
        strips.resize(strips.len() + size.div_ceil(LANES), Strip::default());
        new_peaks.clear();
        new_peaks.resize(strips.len() * LANES, 0.0);
        // A walk only ever moves to a later strip, which is then still to be visited.
        for (strip, base) in strips.iter_mut().zip((0..).step_by(LANES)) {
            stepper.advance(strip, &step)?;
            for (ups, cell) in strip.cells(usize::midpoint(passed, base) + 1..usize::MAX) {
                let height = 2 * ups - passed;
                new_peaks[height] += take_first_lanes(cell, height - base);
            }
            for (lane, &mass) in new_peaks[base..][..LANES].iter().enumerate() {
                if mass > least_mass {
                    strip.add(usize::midpoint(passed, base + lane), lane, mass);
                }
            }
            strip.trim_highest(least_mass);
            strip.shed_lowest(|ups, cell| {
                let depth = (base + passed).saturating_sub(2 * ups);
                let is_settled = cell.total() * chance_to_rise(depth, m - passed) <= least_mass;
                if is_settled {
                    settled.add(passed - ups + base, &cell.0);
                }
                is_settled
            });
        }
        strips.truncate(strips.iter().rposition(|strip| !strip.is_empty()).map_or(0, |i| i + 1));
        settled.trim(least_mass);
    }
    // The last line settles every walk. With no line at all, X is 0.
    let x_law = if sizes.is_empty() { Band::point(0, TOTAL) } else { settled };
    let mut x_tails: Vec<f64> = (0..=m + 1).map(|x| x_law.at(x)).collect();
    for x in (0..m).rev() {
        x_tails[x] += x_tails[x + 1];
    }
    let x_tail = |x: usize| x_tails[x.min(m + 1)];
    let steady = floor.binomial(n - m);
    let tail: f64 = steady.entries().map(|(y, mass)| mass * x_tail(s.saturating_sub(y))).sum();
    Ok(tail / TOTAL)
}

/// Empties the first `count` lanes, or all if there are fewer, and returns their total.
fn take_first_lanes(cell: &mut Cell, count: usize) -> f64 {
    let whole = cell.0;
    cell.0 = std::array::from_fn(|lane| if lane < count { 0.0 } else { whole[lane] });
    Cell(std::array::from_fn(|lane| whole[lane] - cell.0[lane])).total()
}

/// A bound on the chance that a walk of `steps` ever rises by more than `depth`. It is Hoeffding's,
/// rounded up to a power of two: that is quicker than `exp`, and the same on every machine.
fn chance_to_rise(depth: usize, steps: usize) -> f64 {
    const LEAST_NORMAL_HALVINGS: u64 = 1022;
    if depth >= steps {
        return 0.0;
    }
    let halvings = (depth * depth) as f64 / (2.0 * LN_2 * steps as f64);
    f64::from_bits(1_f64.to_bits() - ((halvings as u64).min(LEAST_NORMAL_HALVINGS) << 52))
}

/// An upper estimate of the multiplications in [`orthant_tail`].
pub fn orthant_work(sizes: &[usize], n: usize, s: usize) -> f64 {
    let floor = Floor::new(n, s);
    let mut passed = 0;
    let per_line = sizes.iter().map(|&size| {
        let (peaks, weights) = (floor.reach(passed) + 1.0, floor.reach(size) + 1.0);
        passed += size;
        peaks * ((peaks * SHARE_OF_SQUARE + 1.0) * weights + LAW_OVERHEAD)
    });
    per_line.sum()
}

/// `P(S >= s)` for Hodges's statistic of points on lines of these `sizes`.
///
/// Half a turn takes the count from some `start` to `n - start`, and the other half mirrors it.
/// So S reaches s when the count reaches s or falls to n - s. The number to remember is the start.
/// But the start is the number of downs, which is known only at the end. So we follow a free walk
/// from every start. When it first leaves the limits it is taken out, and counted with the chance
/// that the points still to come bring the downs to exactly `start`.
pub fn hodges_tail(sizes: &[usize], s: usize, control: &Control) -> Result<f64> {
    let n: usize = sizes.iter().sum();
    if 2 * s <= n + 1 {
        return Ok(1.0);
    }
    let floor = Floor::new(n, s);
    let least_mass = floor.mass();
    // The starts below n/2 mirror those above it, which therefore count twice.
    let starts = floor.binomial(n);
    let mut tail = 2.0 * TOTAL * (s..=n).map(|start| starts.at(start)).sum::<f64>();
    let least_start = n.div_ceil(2);
    let mut strips = vec![Strip::default(); (s - least_start).div_ceil(LANES)];
    for (index, start) in (least_start..s).enumerate() {
        let mass = if 2 * start == n { TOTAL } else { 2.0 * TOTAL };
        strips[index / LANES].add(0, index % LANES, mass);
    }
    let mut stepper = Stepper::new(control);
    let mut passed = 0;
    for &size in sizes {
        passed += size;
        let (step, rest) = (floor.binomial(size), floor.binomial(n - passed));
        for (strip, base) in strips.iter_mut().zip((least_start..).step_by(LANES)) {
            stepper.advance(strip, &step)?;
            for (lane, start) in (base..s).take(LANES).enumerate() {
                // The count is start + 2 ups - passed.
                let too_few = 0..(n - s + 1 + passed).saturating_sub(start).div_ceil(2);
                let too_many = (s + passed - start).div_ceil(2)..usize::MAX;
                for outside in [too_few, too_many] {
                    for (ups, cell) in strip.cells(outside) {
                        let ending = (n - start).checked_sub(ups).map_or(0.0, |left| rest.at(left));
                        tail += std::mem::take(&mut cell.0[lane]) * ending;
                    }
                }
            }
            strip.trim_highest(least_mass);
            strip.shed_lowest(|_, cell| cell.total() <= least_mass);
        }
    }
    Ok(tail / TOTAL)
}

/// An upper estimate of the multiplications in [`hodges_tail`].
pub fn hodges_work(sizes: &[usize], s: usize) -> f64 {
    let n: usize = sizes.iter().sum();
    let floor = Floor::new(n, s);
    let between_limits = (2 * s).saturating_sub(n) as f64;
    let starts = between_limits / 2.0;
    let mut passed = 0;
    let per_line = sizes.iter().map(|&size| {
        let width = between_limits.min(floor.reach(passed) + 1.0);
        passed += size;
        let each_start = width * (floor.reach(size) + 1.0) + LAW_OVERHEAD;
        starts * each_start + BINOMIAL_TERM_COST * floor.reach(n - passed)
    });
    per_line.sum()
}
