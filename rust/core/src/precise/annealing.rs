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

use super::aim::{Aim, Effort, Purpose, mean_and_variance};
use super::population::{Hill, MOST_MEMBERS, Population};
use super::{Chain, Estimate, Walk};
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
const FEWEST_POPULATIONS: usize = 16;
/// A side of a two-sided test is dropped once it is known to be below this share of the other.
const NEGLIGIBLE: f64 = 1e-3;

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
             while the values times the groups, or times the positions, are at most {}. Use \
             method='monte_carlo' for a bound on it.",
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
        (true, true) => Ok(Estimate::UNDERFLOW),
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
    /// Climbs with a free hand, until the top or until the logarithm of Z is below `limit`.
    fn pilot<'a>(
        &self,
        hill: Hill<'a>,
        limit: f64,
        number: usize,
        control: &Control,
    ) -> Result<Pilot<'a>> {
        let stream = &mut self.aim.stream(Purpose::Pilot, number);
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

    /// Sends populations along all routes until their mean is known well enough.
    fn follow(&self, routes: &[Route], control: &Control) -> Result<Estimate> {
        let unit = routes.iter().map(|route| route.rough).fold(f64::NEG_INFINITY, f64::max);
        let sweeps: usize = routes.iter().flat_map(|r| &r.stages).map(|stage| stage.sweeps).sum();
        let cost = (sweeps * self.chain.len() * self.members) as f64 * self.chain.step_cost();
        let effort = Effort {
            purpose: Purpose::Annealing,
            fewest: FEWEST_POPULATIONS,
            most_per_hit: 4.0,
            cost,
        };
        let one = |stream: &mut Stream, control: &Control| {
            let share = |route| Ok((self.replicate(route, stream, control)? - unit).exp());
            routes.iter().map(share).sum()
        };
        self.aim.average(effort, unit, control, one)?.ok_or_else(lost)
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

/// NaN if either is constant.
fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let centred = |values: &[f64]| -> Vec<f64> {
        let mean = mean_and_variance(values).0;
        values.iter().map(|value| value - mean).collect()
    };
    let (first, second) = (centred(first), centred(second));
    dot(&first, &second) / (dot(&first, &first) * dot(&second, &second)).sqrt()
}
