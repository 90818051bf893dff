//! P-values of any smallness, to a set relative error.
//!
//! Plain sampling goes on until enough resamples are extreme. Where that would take too long,
//! populations of arrangements are led into the tail by `annealing`. That needs only a `Chain`,
//! which says how one small change to an arrangement moves its sums, and so serves every group.
//! Signed sums on the line or in the plane, the commonest case, have a quicker way: `tilting`.

mod aim;
mod annealing;
mod chain;
mod population;
mod tilting;

pub use chain::{Chain, Rows};

use crate::experiment::{Span, Tally, tally};
use crate::{Control, Error, Experiment, Request, Result, Source, Statistic};

/// The relative standard error that is aimed at, with the default number of resamples or fewer.
/// More resamples lower it as they would in plain sampling.
const DEFAULT_ERROR: f64 = 0.05;
const DEFAULT_RESAMPLES: f64 = 9999.0;
/// So many extreme resamples tell roughly how many more draws are needed.
const TELLING_COUNT: u64 = 8;
/// With fewer than that, the first draws are multiplied by this, once.
const BLIND_GROWTH: u64 = 8;
/// Sampling goes on to this multiple of the first draws, and further while it costs this little.
const SURE_GROWTH: f64 = 40.0;
const CHEAP_WORK: f64 = 3e7;
/// A round draws this much more than seems needed, so that it is usually the last.
const MARGIN: f64 = 1.1;

/// An experiment as a walk through its arrangements.
pub struct Walk<'a> {
    pub chain: Chain,
    pub statistic: Box<dyn Statistic + 'a>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Estimate {
    pub pvalue: f64,
    /// The relative standard error.
    pub error: f64,
}

impl Estimate {
    /// A p-value that is surely below the smallest float.
    const UNDERFLOW: Self = Self { pvalue: 0.0, error: 0.0 };
}

/// The relative standard error that a request with this many resamples aims at.
pub fn target_error(resamples: u64) -> f64 {
    DEFAULT_ERROR * (DEFAULT_RESAMPLES / resamples as f64).sqrt().min(1.0)
}

pub(crate) fn not_served() -> Error {
    Error::Input(
        "method='precise' cannot serve this test: it needs a statistic that is made of sums over \
         the subjects, under swaps or permutations. Use method='auto', with a larger n_resamples \
         for a smaller p-value."
            .to_owned(),
    )
}

/// The tally is that of the first round of resamples.
pub(crate) fn estimate<E: Experiment>(
    experiment: &E,
    walk: &Walk,
    request: Request,
    control: &Control,
) -> Result<(Estimate, Tally)> {
    let seed = match request.source {
        Source::Seed(seed) => seed,
        // No R loop draws as this method does, so R's stream only supplies a seed.
        Source::R(stream) => stream.lock().expect("one thread").below(1 << 50) as u64,
    };
    let request = Request { source: Source::Seed(seed), ..request };
    let target = target_error(request.resamples);
    let first = tally(experiment, request, Span::drawn(request.resamples), control)?;
    let (mut extreme, mut drawn) = (first.extreme, request.resamples - first.failed);
    let usual = (request.resamples as f64).max(DEFAULT_RESAMPLES);
    for round in 1.. {
        let pvalue = (extreme + 1) as f64 / (drawn + 1) as f64;
        let error = ((1.0 - pvalue) / extreme as f64).sqrt();
        if error <= target && extreme >= TELLING_COUNT {
            return Ok((Estimate { pvalue, error }, first));
        }
        let needed = if extreme >= TELLING_COUNT {
            MARGIN * drawn as f64 * (error / target).powi(2)
        } else if round == 1 {
            usual * BLIND_GROWTH as f64
        } else {
            break;
        };
        if needed > SURE_GROWTH * usual && needed * experiment.cost() > CHEAP_WORK {
            break;
        }
        let span = Span::further(round, needed as u64 + 1 - drawn);
        let more = tally(experiment, Request { keep_null: false, ..request }, span, control)?;
        (extreme, drawn) = (extreme + more.extreme, drawn + span.total - more.failed);
    }
    let least = experiment.size().to_f64().recip();
    let aim = aim::Aim { error: target, least, seed, data_set: request.data_set };
    let tilted = tilting::estimate(walk, aim, control)?;
    Ok((tilted.map_or_else(|| annealing::estimate(walk, aim, control), Ok)?, first))
}
