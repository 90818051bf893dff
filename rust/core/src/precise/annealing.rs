//! Leads populations of arrangements into the tail, and so measures how small the tail is.
//!
//! Give each arrangement a height h: zero if it is extreme, and else below zero by how far its
//! statistic falls short. Let Z(t) be the mean of exp(t h) over the group. Then Z(0) = 1, and the
//! p-value is Z(t) times the share of extreme arrangements under the law that weights them by
//! exp(t h), whatever the pull t.
//!
//! A population starts as a plain random sample. At each stage the pull grows by some d. The mean
//! of exp(d h) over the members estimates the factor by which Z falls. The members are copied in
//! proportion to those weights, and then take random steps that leave the new law as it is, so that
//! the copies drift apart. Once a fair share are extreme, the product of the factors and that
//! share is an unbiased estimate of the p-value (Del Moral, Doucet and Jasra 2006).
//!
//! This is splitting with a soft edge. A hard edge needs a stage for each halving of the p-value,
//! 100 for 1e-30, and breaks down on ties. A pull needs one for each half standard deviation or so,
//! about 20, and ties are no special case.
//!
//! A pilot population chooses the stages. Independent populations then follow them, and their
//! scatter gives the error, which so includes the luck of how they fell among separate peaks.

use super::population::{Hill, MOST_MEMBERS, Population};
use super::{Chain, Estimate, MARGIN, Walk};
use crate::exact::Region;
use crate::whitening::dot;
use crate::{Control, Cutoff, Error, Form, Length, Result, Stream};

const FEWEST_MEMBERS: usize = 32;
/// A population holds no more weights and sums than this: 256 MB.
const MOST_HELD: usize = 1 << 25;
/// Each stage's weights have this squared coefficient of variation.
const STAGE_VARIANCE: f64 = 0.3;
/// The pull grows by at most this share of itself, or by as much as at first. Where nearly all
/// members tie, their weights say nothing of rare arrangements above them.
const MOST_GROWTH: f64 = 0.3;
/// A stage's sweeps go on until the heights are no more correlated than this with those before.
const MIXED: f64 = 0.4;
const MOST_SWEEPS: usize = 24;
/// The last stage is the first at which this share of the pilot is extreme.
const FINAL_SHARE: f64 = 0.25;
const MOST_STAGES: usize = 2000;
/// The scatter of fewer populations would itself be too uncertain.
const FEWEST_POPULATIONS: usize = 16;
/// Student's 99% point on v degrees of freedom is about the normal one times 1 + this / v. The error
/// is raised by that factor, as it is itself estimated.
const STUDENT_EXCESS: f64 = 2.2;
/// Should the error fall too slowly, it is reported as it is after this many times the number of
/// resamples that plain sampling would need to be extreme.
const MOST_POPULATIONS_PER_HIT: f64 = 4.0;
/// A side of a two-sided test is dropped once it is known to be below this share of the other.
const NEGLIGIBLE: f64 = 1e-3;
/// Streams from here on are those of populations, not of plain resamples.
const FIRST_STREAM: u64 = 1 << 63;

#[derive(Clone, Copy)]
pub(super) struct Aim {
    pub error: f64,
    /// One over the size of the group, or zero.
    pub least: f64,
    pub seed: u64,
    pub data_set: u64,
}

#[derive(Clone, Copy)]
struct Stage {
    pull: f64,
    sweeps: usize,
}

/// One hill, and the stages by which it is climbed.
struct Route<'a> {
    hill: Hill<'a>,
    stages: Vec<Stage>,
    /// The logarithm of the pilot's own estimate.
    rough: f64,
}

enum Pilot<'a> {
    Arrived(Route<'a>),
    /// Z, which bounds the p-value, fell below the limit while the members were still climbing.
    Below,
    /// They came to rest on a peak that is not high enough.
    Stuck,
}

struct Climb<'a> {
    chain: &'a Chain,
    aim: Aim,
    members: usize,
}

pub(super) fn estimate(walk: &Walk, aim: Aim, control: &Control) -> Result<Estimate> {
    let chain = &walk.chain;
    let members = (MOST_HELD / (chain.held() + 2 * chain.width())).min(MOST_MEMBERS);
    if members < FEWEST_MEMBERS {
        return Err(Error::Input(format!(
            "The p-value is too small for plain sampling, and method='precise' goes further only \
             while the values times the groups, or times the positions, are at most {}. Use method='monte_carlo' for a bound on it.",
            MOST_HELD / FEWEST_MEMBERS
        )));
    }
    let climb = Climb { chain, aim, members };
    let sides = sides(walk);
    let hills: Vec<Hill> = match &sides {
        Some(sides) => sides.iter().map(|side| Hill::new(side)).collect(),
        None => vec![Hill::new(&*walk.statistic)],
    };
    let mut limit = (NEGLIGIBLE * aim.least).max(f64::MIN_POSITIVE).ln();
    let (mut routes, mut underflows) = (Vec::new(), false);
    for (number, hill) in (0..).zip(hills) {
        match climb.pilot(hill, limit, number, control)? {
            Pilot::Arrived(route) => {
                limit = limit.max(route.rough + NEGLIGIBLE.ln());
                routes.push(route);
            }
            Pilot::Below => underflows = aim.least == 0.0,
            Pilot::Stuck => {}
        }
    }
    match (routes.is_empty(), underflows) {
        (false, _) => climb.follow(&routes, control),
        (true, true) => Ok(Estimate { pvalue: 0.0, error: 0.0 }),
        (true, false) => Err(lost()),
    }
}

fn lost() -> Error {
    Error::Input(
        "method='precise' found no way from random arrangements to ones as extreme as these data, \
         and so cannot measure the p-value. Use method='monte_carlo' for a bound on it."
            .to_owned(),
    )
}

/// The two tails of a single sum under permutations. They can differ greatly, and a population
/// might settle in the one that is heavier at first. Under sign flips they mirror each other.
fn sides(walk: &Walk) -> Option<[Length; 2]> {
    let edge = match walk.statistic.region()? {
        _ if walk.chain.is_flips() || walk.chain.width() != 1 => return None,
        Region::Beyond(bound) => bound.sqrt(),
        Region::Line(Cutoff::Outside(bound)) => bound,
        _ => return None,
    };
    Some([Length::new(Form::Greater, &[edge], 0.0), Length::new(Form::Less, &[-edge], 0.0)])
}

impl Climb<'_> {
    fn stream(&self, number: u64) -> Stream {
        Stream::new(self.aim.seed, self.aim.data_set, FIRST_STREAM + number)
    }

    /// Climbs with a free hand, until the top or until the logarithm of Z is below `limit`.
    fn pilot<'a>(
        &self,
        hill: Hill<'a>,
        limit: f64,
        number: u64,
        control: &Control,
    ) -> Result<Pilot<'a>> {
        let stream = &mut self.stream(number);
        let mut population = Population::new(self.chain, hill, self.members, stream, control)?;
        let (mut stages, mut pull, mut log_z) = (Vec::new(), 0.0, 0.0);
        let first_step = first_step(&population.heights);
        let mut is_climbing = true;
        while stages.len() < MOST_STAGES && log_z >= limit {
            let at_top = population.heights.iter().filter(|&&height| height == 0.0).count();
            if at_top as f64 >= FINAL_SHARE * self.members as f64 {
                let rough = log_z + (at_top as f64 / self.members as f64).ln();
                return Ok(Pilot::Arrived(Route { hill, stages, rough }));
            }
            let most = first_step.max(MOST_GROWTH * pull);
            let step = even_step(&population.heights, most);
            is_climbing = step < most;
            pull += step;
            log_z += reweigh(&mut population, step, stream);
            let before = population.heights.clone();
            let mut sweeps = 0;
            while sweeps == 0
                || (sweeps < MOST_SWEEPS && correlation(&before, &population.heights) > MIXED)
            {
                population.sweep(pull, stream, control)?;
                sweeps += 1;
            }
            stages.push(Stage { pull, sweeps });
        }
        Ok(if is_climbing && log_z < limit { Pilot::Below } else { Pilot::Stuck })
    }

    /// The logarithm of one population's estimate.
    fn replicate(&self, route: &Route, stream: &mut Stream, control: &Control) -> Result<f64> {
        let mut population =
            Population::new(self.chain, route.hill, self.members, stream, control)?;
        let (mut reached, mut log_z) = (0.0, 0.0);
        for &Stage { pull, sweeps } in &route.stages {
            log_z += reweigh(&mut population, pull - reached, stream);
            reached = pull;
            for _ in 0..sweeps {
                population.sweep(pull, stream, control)?;
            }
        }
        Ok(log_z + population.extreme_share(control.level()).ln())
    }

    /// Sends populations along all routes, in rounds, until their mean is known well enough.
    fn follow(&self, routes: &[Route], control: &Control) -> Result<Estimate> {
        let unit = routes.iter().map(|route| route.rough).fold(f64::NEG_INFINITY, f64::max);
        let sweeps: usize = routes.iter().flat_map(|r| &r.stages).map(|stage| stage.sweeps).sum();
        let cost = (sweeps * self.chain.len() * self.members) as f64 * self.chain.step_cost();
        let most = (MOST_POPULATIONS_PER_HIT / self.aim.error.powi(2)) as usize;
        let (mut estimates, mut wanted) = (Vec::new(), FEWEST_POPULATIONS);
        loop {
            // The first streams were the pilots'.
            let first = (2 + estimates.len()) as u64;
            estimates.extend(control.map(wanted - estimates.len(), cost, |index, control| {
                let stream = &mut self.stream(first + index as u64);
                let share = |route| Ok((self.replicate(route, stream, control)? - unit).exp());
                routes.iter().map(share).sum::<Result<f64>>()
            })?);
            let (mean, variance) = mean_and_variance(&estimates);
            let widening = 1.0 + STUDENT_EXCESS / (wanted - 1) as f64;
            let error = widening * (variance / wanted as f64).sqrt() / mean;
            if mean == 0.0 {
                return Err(lost());
            }
            if error <= self.aim.error || wanted >= most {
                let pvalue = (unit + mean.ln()).exp().clamp(self.aim.least, 1.0);
                return Ok(Estimate { pvalue, error });
            }
            let growth = (MARGIN * (error / self.aim.error).powi(2)).min(4.0);
            wanted = ((wanted as f64 * growth).ceil() as usize).min(most);
        }
    }
}

/// Raises the pull by `step`, and returns the logarithm of the factor by which Z falls.
fn reweigh(population: &mut Population, step: f64, stream: &mut Stream) -> f64 {
    let (weights, log_unit) = weights(&population.heights, step);
    population.resample(&weights, stream);
    log_unit + (weights.iter().sum::<f64>() / weights.len() as f64).ln()
}

/// exp(`step` times height) in units of the largest, and the logarithm of that unit.
fn weights(heights: &[f64], step: f64) -> (Vec<f64>, f64) {
    let highest = heights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    (heights.iter().map(|height| (step * (height - highest)).exp()).collect(), step * highest)
}

/// The step for normal heights or, if they hardly vary, one that is small for the way to the top.
fn first_step(heights: &[f64]) -> f64 {
    const LONGEST_WAY: f64 = 60.0; // In standard deviations: a normal tail underflows at 38.
    let (mean, variance) = mean_and_variance(heights);
    STAGE_VARIANCE.ln_1p().sqrt() / variance.sqrt().max(-mean / LONGEST_WAY)
}

/// The largest step, up to `most`, whose weights vary by no more than `STAGE_VARIANCE`.
fn even_step(heights: &[f64], most: f64) -> f64 {
    const SHRINKING: f64 = 0.9;
    let is_even = |&step: &f64| {
        let (mean, variance) = mean_and_variance(&weights(heights, step).0);
        variance <= STAGE_VARIANCE * mean * mean
    };
    let steps = std::iter::successors(Some(most), |step| Some(step * SHRINKING));
    steps.take_while(|&step| step > f64::MIN_POSITIVE).find(is_even).unwrap_or(0.0)
}

fn mean_and_variance(values: &[f64]) -> (f64, f64) {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, squares / (values.len() - 1) as f64)
}

/// NaN if either is constant.
fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let centred = |values: &[f64]| -> Vec<f64> {
        let mean = mean_and_variance(values).0;
        values.iter().map(|value| value - mean).collect()
    };
    let (first, second) = (centred(first), centred(second));
    dot(&first, &second) / (dot(&first, &first) * dot(&second, &second)).sqrt()
}
