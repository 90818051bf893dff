//! A short way into the tail of a signed sum on the line or in the plane.
//!
//! Take a direction, and let a be a subject's score along it. Give that subject the plus sign with
//! odds exp(2 t a), for the pull t that brings the mean sum to the edge of the extreme region. An
//! arrangement with the sum s is then exp(t s - psi) times as likely as under fair signs, where psi
//! adds up log cosh(t a). About half the draws are extreme, and the mean over all draws of the
//! inverse of that ratio, counting the others as zero, is unbiased for the p-value.
//!
//! In the plane the region's edge is a circle, so the draws come from a mixture of directions, and
//! the ratio is that of the mixture. Signs are independent, so unlike `annealing` this needs no
//! steps: it is some twenty times as fast.

use std::f64::consts::{LN_2, PI};

use fearless_simd::dispatch;

use super::aim::{Aim, Effort, Purpose};
use super::{Estimate, Walk};
use crate::exact::Region;
use crate::whitening::dot;
use crate::{Control, Cutoff, Result, Stream, Sums};

/// Draws that share one direction, and make one estimate.
const LANES: usize = 32;
const FEWEST_ESTIMATES: usize = 128;
/// A sum has unit spread, so directions should meet the circle no further apart than about that.
const DIRECTION_SPACING: f64 = 1.2;
const DIRECTIONS: std::ops::RangeInclusive<usize> = 16..=128;
/// The share of draws spread evenly over the directions, whatever each seems to hold of the tail.
const EVEN_SHARE: f64 = 0.1;
/// The most odds that are stored: 256 MB.
const MOST_ODDS: usize = 1 << 26;
/// The mean sum stays this share of its greatest value short of it, which keeps the pull finite.
const LEAST_SHORTFALL: f64 = 1e-9;
/// Any pull gives an unbiased estimate, so the shortfall need be met only roughly.
const PULL_TOLERANCE: f64 = 1e-3;
const WORK_PER_SIGN: f64 = 0.7;
const WORK_PER_ODDS: f64 = 150.0;

/// Signs that lean one way.
struct Tilt {
    /// The direction times the pull.
    lean: [f64; 2],
    psi: f64,
    /// The logarithm of Chernoff's bound on the tail in this direction.
    log_bound: f64,
    /// Each subject's chance of a plus, times 2^32.
    chances: Vec<u32>,
}

struct Mixture<'a> {
    walk: &'a Walk<'a>,
    scores: Vec<[f64; 2]>,
    tilts: Vec<Tilt>,
    shares: Vec<f64>,
    /// Opposite sums are equally extreme. Only one of each two opposite directions is then drawn.
    is_mirrored: bool,
    log_unit: f64,
}

/// `None` if the test is not of this kind, or the draws do not settle.
pub(super) fn estimate(walk: &Walk, aim: Aim, control: &Control) -> Result<Option<Estimate>> {
    let Some(mixture) = Mixture::new(walk, control)? else { return Ok(None) };
    if mixture.log_unit < f64::MIN_POSITIVE.ln() && aim.least == 0.0 {
        return Ok(Some(Estimate::UNDERFLOW));
    }
    let cost = (LANES * mixture.scores.len()) as f64 * WORK_PER_SIGN;
    let effort =
        Effort { purpose: Purpose::Tilting, fewest: FEWEST_ESTIMATES, most_per_hit: 20.0, cost };
    let one = |stream: &mut Stream, control: &Control| Ok(mixture.draw(stream, control));
    Ok(aim
        .average(effort, mixture.log_unit, control, one)?
        .filter(|found| found.error <= aim.error))
}

impl<'a> Mixture<'a> {
    fn new(walk: &'a Walk<'a>, control: &Control) -> Result<Option<Self>> {
        let chain = &walk.chain;
        let (edge, side, is_mirrored) = match walk.statistic.region() {
            _ if !chain.is_flips() || chain.width() > 2 => return Ok(None),
            Some(Region::Beyond(bound)) => (bound.sqrt(), 1.0, true),
            Some(Region::Line(Cutoff::Outside(bound))) => (bound, 1.0, true),
            Some(Region::Line(Cutoff::AtLeast(bound))) => (bound, 1.0, false),
            Some(Region::Line(Cutoff::AtMost(bound))) => (-bound, -1.0, false),
            _ => return Ok(None),
        };
        let mut scores = vec![[0.0; 2]; chain.len()];
        for (row, score) in scores.iter_mut().enumerate() {
            chain.effect(row, 0).iter().for_each(|&(sum, by)| score[sum] = by);
        }
        // The first direction passes through the data, which may be all that is extreme.
        let [x, y] = [0, 1].map(|axis| scores.iter().map(|score| score[axis]).sum::<f64>());
        let spread = (dot(scores.as_flattened(), scores.as_flattened()) / 2.0).sqrt();
        let count = (PI * edge / spread / DIRECTION_SPACING) as usize;
        let count = count.clamp(*DIRECTIONS.start(), *DIRECTIONS.end());
        let turned = |k: usize| y.atan2(x) + PI * k as f64 / count as f64;
        let directions: Vec<[f64; 2]> = match chain.width() {
            2 => (0..count).map(|k| [turned(k).cos(), turned(k).sin()]).collect(),
            _ => vec![[side, 0.0]],
        };
        if edge <= 0.0 || directions.len() * scores.len() > MOST_ODDS {
            return Ok(None);
        }
        let cost = scores.len() as f64 * WORK_PER_ODDS;
        let tilt = |k: usize, _: &Control| Ok(Tilt::new(&scores, directions[k], edge));
        let tilts = control.unreported().map(directions.len(), cost, tilt)?;
        let log_unit = tilts.iter().map(|tilt| tilt.log_bound).fold(f64::NEG_INFINITY, f64::max);
        let bounds: Vec<f64> = tilts.iter().map(|tilt| (tilt.log_bound - log_unit).exp()).collect();
        let (total, even) = (bounds.iter().sum::<f64>(), EVEN_SHARE / tilts.len() as f64);
        let shares = bounds.iter().map(|bound| even + (1.0 - EVEN_SHARE) * bound / total).collect();
        Ok(Some(Self { walk, scores, tilts, shares, is_mirrored, log_unit }))
    }

    /// The mean weight of some draws in a random direction, in units of exp(`log_unit`).
    fn draw(&self, stream: &mut Stream, control: &Control) -> f64 {
        let mut place = stream.uniform();
        let reached = self.shares.iter().position(|share| {
            place -= share;
            place < 0.0
        });
        let (tilt, mut wide) = (&self.tilts[reached.unwrap_or(0)], stream.widen());
        let (mut sums, mut words) = ([[0.0; LANES]; 2], [0; LANES]);
        dispatch!(control.level(), simd => {
            // A word tosses for two subjects.
            for (scores, chances) in self.scores.chunks(2).zip(tilt.chances.chunks(2)) {
                wide.fill(simd, &mut words);
                for (half, (score, &chance)) in scores.iter().zip(chances).enumerate() {
                    add_subject(&mut sums, &words, 32 * half, *score, chance);
                }
            }
        });
        let (statistic, mut values) = (&self.walk.statistic, [0.0; LANES]);
        statistic.evaluate(
            Sums::new(sums.as_flattened(), LANES, LANES),
            &mut values,
            control.level(),
        );
        let extreme = (0..LANES).filter(|&lane| statistic.cutoff().holds(values[lane]));
        extreme.map(|lane| self.weight([sums[0][lane], sums[1][lane]])).sum::<f64>() / LANES as f64
    }

    fn weight(&self, sum: [f64; 2]) -> f64 {
        let ratio = |(tilt, share): (&Tilt, &f64)| {
            let (along, rest) = (dot(&tilt.lean, &sum), self.log_unit - tilt.psi);
            if self.is_mirrored {
                // The mean of both directions' ratios, in a form that cannot overflow needlessly.
                let larger = (rest + along.abs()).exp();
                share * larger * f64::midpoint(1.0, (-2.0 * along.abs()).exp())
            } else {
                share * (rest + along).exp()
            }
        };
        self.tilts.iter().zip(&self.shares).map(ratio).sum::<f64>().recip()
    }
}

#[inline(always)]
fn add_subject(
    sums: &mut [[f64; LANES]; 2],
    words: &[u64; LANES],
    shift: usize,
    score: [f64; 2],
    chance: u32,
) {
    const SIGN_BIT: u64 = 1 << 63;
    for (lane, word) in words.iter().enumerate() {
        // The difference wraps round, and so sets the sign bit, when the toss is above the chance.
        let sign = u64::from(chance).wrapping_sub(word >> shift & u64::from(u32::MAX)) & SIGN_BIT;
        for (sums, score) in sums.iter_mut().zip(score) {
            sums[lane] += f64::from_bits(score.to_bits() ^ sign);
        }
    }
}

impl Tilt {
    fn new(scores: &[[f64; 2]], direction: [f64; 2], edge: f64) -> Self {
        let along: Vec<f64> = scores.iter().map(|score| dot(score, &direction)).collect();
        let sizes: Vec<f64> = along.iter().map(|a| a.abs()).filter(|&size| size > 0.0).collect();
        let greatest: f64 = sizes.iter().sum();
        // Where the edge is out of reach, the draws gather round the furthest arrangement.
        let smallest = sizes.iter().copied().fold(greatest, f64::min);
        let shortfall = (greatest - edge).max(smallest / 2.0).max(LEAST_SHORTFALL * greatest);
        let pull = pull_for(&sizes, shortfall);
        let log_cosh = |size: &f64| pull * size + (-2.0 * pull * size).exp().ln_1p() - LN_2;
        let psi: f64 = sizes.iter().map(log_cosh).sum();
        let chance = |a: &f64| (f64::from(u32::MAX) / (1.0 + (-2.0 * pull * a).exp())) as u32;
        let chances = along.iter().map(chance).collect();
        Self { lean: direction.map(|u| pull * u), psi, log_bound: psi - pull * edge, chances }
    }
}

/// The pull at which the mean sum is `shortfall` below its greatest value. The mean is concave in
/// the pull, so Newton's method climbs to it from zero without overshooting.
fn pull_for(sizes: &[f64], shortfall: f64) -> f64 {
    let mut pull = 0.0;
    loop {
        let (mut short, mut slope) = (0.0, 0.0);
        for size in sizes {
            let minus = (1.0 + (2.0 * pull * size).exp()).recip();
            short += 2.0 * size * minus;
            slope += 4.0 * size * size * minus * (1.0 - minus);
        }
        let step = (short - shortfall) / slope;
        if !step.is_finite() || step <= PULL_TOLERANCE * pull {
            return pull;
        }
        pull += step;
    }
}
