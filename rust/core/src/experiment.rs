//! Anything that can evaluate arrangements, and the one routine that turns it into a p-value.

use std::sync::Mutex;

use fearless_simd::{Level, dispatch};

use crate::precise::{self, Walk};
use crate::{Control, Error, RStream, Result, Size, Stream};

/// Work is counted in nominal nanoseconds of one core, never read from a clock.
/// `auto` is exact up to this much.
pub const AUTO_WORK: f64 = 1e9;
/// An exact request is refused beyond this much.
pub const EXACT_WORK_LIMIT: f64 = 1e11;
/// The most statistics that `keep_null` stores.
pub const KEPT_LIMIT: u64 = 1 << 26;
/// R's draws come in one sequence, so short batches cost nothing and need less memory.
const R_BATCH_LEN: usize = 64;

/// Which values of a statistic are at least as extreme as the observed one.
/// The bound already allows for ties.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Cutoff {
    AtLeast(f64),
    AtMost(f64),
    /// The absolute value is at least the bound.
    Outside(f64),
}

impl Cutoff {
    #[inline(always)]
    pub fn holds(self, value: f64) -> bool {
        match self {
            Self::AtLeast(bound) => value >= bound,
            Self::AtMost(bound) => value <= bound,
            Self::Outside(bound) => value.abs() >= bound,
        }
    }

    /// The value on a scale where larger is more extreme.
    #[inline(always)]
    pub fn evidence(self, value: f64) -> f64 {
        match self {
            Self::AtLeast(_) => value,
            Self::AtMost(_) => -value,
            Self::Outside(_) => value.abs(),
        }
    }

    /// The bound on that scale.
    #[inline(always)]
    pub fn least_evidence(self) -> f64 {
        match self {
            Self::AtLeast(bound) | Self::Outside(bound) => bound,
            Self::AtMost(bound) => -bound,
        }
    }
}

/// Where the arrangements of one batch come from.
pub enum Draws<'a> {
    Random(&'a mut Stream),
    /// The group's elements numbered `first`, `first + 1`, and so on.
    Listed {
        first: u64,
    },
    /// Drawn in the order of an R loop.
    R(&'a mut RStream),
}

pub trait Experiment: Sync {
    /// Buffers that one thread reuses from batch to batch.
    type Scratch: Default + Send;

    fn observed(&self) -> f64;

    fn cutoff(&self) -> Cutoff;

    /// The degrees of freedom of the statistic's chi-squared limit, where the kernel finds them.
    fn df(&self) -> usize {
        0
    }

    /// How many arrangements `Draws::Listed` numbers; `None` if they cannot be listed.
    fn group_size(&self) -> Option<u64>;

    /// The same number. An experiment whose shortcut reaches beyond a listing gives it here.
    fn size(&self) -> Size {
        self.group_size().map_or(Size::HUGE, Size::of)
    }

    /// The work of one resample.
    fn cost(&self) -> f64;

    /// Streams are keyed to batches, so this may depend on the data's shape and nothing else.
    fn batch_len(&self) -> usize {
        1024
    }

    /// Writes the statistic of `out.len()` arrangements. NaN marks one that has no statistic.
    fn evaluate(
        &self,
        draws: Draws<'_>,
        scratch: &mut Self::Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()>;

    /// Counts over `room.len()` arrangements, whose statistics nobody will read.
    fn count(
        &self,
        draws: Draws<'_>,
        scratch: &mut Self::Scratch,
        room: &mut [f64],
        control: &Control,
    ) -> Result<Counted> {
        self.evaluate(draws, scratch, room, control)?;
        Ok(Counted::among(room, self.cutoff(), control.level()))
    }

    /// A quicker way to the exact p-value than listing the whole group.
    fn shortcut(&self) -> Option<Shortcut<'_>> {
        None
    }

    /// The same, for a shortcut whose planning is worth giving up beyond `budget`.
    fn shortcut_within(&self, _budget: f64) -> Option<Shortcut<'_>> {
        self.shortcut()
    }

    /// Whether the shortcut divides one count by another. If it works with probabilities or their
    /// logarithms instead, the last digits of its p-value do not tell the count.
    fn counts_exactly(&self) -> bool {
        false
    }

    /// The steps by which `Method::Precise` reaches the far tail. Without them it is refused.
    fn walk(&self) -> Option<Walk<'_>> {
        None
    }
}

/// What one batch adds to a `Tally`.
pub struct Counted {
    pub extreme: u64,
    pub failed: u64,
}

impl Counted {
    pub fn among(values: &[f64], cutoff: Cutoff, level: Level) -> Self {
        dispatch!(level, _simd => Self {
            extreme: values.iter().map(|&value| u64::from(cutoff.holds(value))).sum(),
            failed: values.iter().map(|value| u64::from(value.is_nan())).sum(),
        })
    }
}

pub struct Shortcut<'a> {
    pub work: f64,
    pub pvalue: Box<Counter<'a>>,
}

impl<'a> Shortcut<'a> {
    pub fn known(pvalue: f64) -> Self {
        Self { work: 0.0, pvalue: Box::new(move |_| Ok(pvalue)) }
    }

    pub fn cheapest(ways: impl IntoIterator<Item = Option<Self>>) -> Option<Self> {
        ways.into_iter().flatten().min_by(|a, b| a.work.total_cmp(&b.work))
    }

    /// Lists only the first `size` arrangements of an experiment, which stand for all.
    pub fn listing<E: Experiment + 'a>(experiment: E, size: u64) -> Self {
        let work = size as f64 * experiment.cost();
        let pvalue = move |control: &Control| {
            let tally =
                tally(&experiment, Request::new(Method::Exact, 0, 0), Span::listed(size), control)?;
            Ok(tally.extreme as f64 / (size - tally.failed) as f64)
        };
        Self { work, pvalue: Box::new(pvalue) }
    }
}

type Counter<'a> = dyn FnOnce(&Control) -> Result<f64> + 'a;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Auto,
    Exact,
    MonteCarlo,
    /// Exact where `Auto` is, and else an estimate with a set relative error.
    Precise,
    /// Only the observed statistic is wanted.
    Asymptotic,
}

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Seed(u64),
    R(&'a Mutex<RStream>),
}

#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub method: Method,
    pub resamples: u64,
    pub source: Source<'a>,
    /// The data set's place in its stack: part of the key of its streams.
    pub data_set: u64,
    pub keep_null: bool,
    /// `Auto` samples any larger group, however quickly it could be counted.
    pub most_arrangements: Option<u64>,
}

impl Request<'_> {
    pub fn new(method: Method, resamples: u64, seed: u64) -> Self {
        let source = Source::Seed(seed);
        Self { method, resamples, source, data_set: 0, keep_null: false, most_arrangements: None }
    }

    /// The most work that this request may spend on an exact p-value, for a group of this size.
    pub fn exact_budget(self, size: Option<u64>) -> f64 {
        let too_large = self.most_arrangements.is_some_and(|most| size.is_none_or(|n| n > most));
        match self.method {
            Method::Auto | Method::Precise if !too_large => AUTO_WORK,
            Method::Exact => EXACT_WORK_LIMIT,
            _ => 0.0,
        }
    }

    /// Calls `use_draws` with the random draws of one batch.
    pub fn draw<T>(self, batch: u64, use_draws: impl FnOnce(Draws) -> T) -> T {
        match self.source {
            Source::Seed(seed) => {
                use_draws(Draws::Random(&mut Stream::new(seed, self.data_set, batch)))
            }
            Source::R(stream) => use_draws(Draws::R(&mut stream.lock().expect("one thread"))),
        }
    }
}

/// Counts over the arrangements that were evaluated one by one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Tally {
    pub extreme: u64,
    /// Arrangements with no statistic, which the p-value leaves out.
    pub failed: u64,
    pub null: Option<Vec<f64>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub observed: f64,
    pub df: usize,
    /// The method really used: never `Auto`.
    pub method: Method,
    /// NaN for `Asymptotic`.
    pub pvalue: f64,
    pub tally: Tally,
    /// The size of the group, where the p-value is exact.
    pub size: Size,
    /// See `Experiment::counts_exactly`.
    pub is_count: bool,
    /// The relative standard error of a p-value that is neither exact nor a plain share.
    pub error: f64,
}

/// Chooses the method, and finds the p-value.
pub fn run<E: Experiment>(experiment: &E, request: Request, control: &Control) -> Result<Outcome> {
    let outcome = |method, pvalue, tally| {
        let (observed, df) = (experiment.observed(), experiment.df());
        let size = if method == Method::Exact { experiment.size() } else { Size::HUGE };
        let is_count = experiment.counts_exactly();
        Ok(Outcome { observed, df, method, pvalue, tally, size, is_count, error: 0.0 })
    };
    if request.method == Method::Asymptotic {
        return outcome(Method::Asymptotic, f64::NAN, Tally::default());
    }
    let walk = (request.method == Method::Precise).then(|| experiment.walk());
    let walk = walk.map(|walk| walk.ok_or_else(precise::not_served)).transpose()?;
    if request.method != Method::MonteCarlo {
        if let Some((pvalue, tally)) = exact(experiment, request, control)? {
            return outcome(Method::Exact, pvalue, tally);
        }
        if request.method == Method::Exact {
            return Err(out_of_reach(request.keep_null));
        }
    }
    if let Some(walk) = walk {
        let (estimate, tally) = precise::estimate(experiment, &walk, request, control)?;
        let error = estimate.error;
        return outcome(Method::Precise, estimate.pvalue, tally).map(|o| Outcome { error, ..o });
    }
    let tally = tally(experiment, request, Span::drawn(request.resamples), control)?;
    let pvalue = (tally.extreme + 1) as f64 / (request.resamples - tally.failed + 1) as f64;
    outcome(Method::MonteCarlo, pvalue, tally)
}

/// The exact p-value by the cheapest way, if one is within the request's budget.
fn exact<E: Experiment>(
    experiment: &E,
    request: Request,
    control: &Control,
) -> Result<Option<(f64, Tally)>> {
    let size = experiment.group_size();
    let budget = request.exact_budget(size);
    if budget == 0.0 {
        return Ok(None);
    }
    let size = size.filter(|&size| !request.keep_null || size <= KEPT_LIMIT);
    let listing_work = size.map_or(f64::INFINITY, |size| size as f64 * experiment.cost());
    if !request.keep_null
        && let Some(shortcut) = experiment.shortcut_within(budget.min(listing_work))
        && shortcut.work <= budget.min(listing_work)
    {
        return Ok(Some(((shortcut.pvalue)(control)?, Tally::default())));
    }
    let Some(size) = size.filter(|_| listing_work <= budget) else { return Ok(None) };
    let tally = tally(experiment, request, Span::listed(size), control)?;
    Ok(Some((tally.extreme as f64 / (size - tally.failed) as f64, tally)))
}

pub(crate) fn out_of_reach(keep_null: bool) -> Error {
    let limit = if keep_null {
        format!("keep_null=True lists every arrangement, and the limit is {KEPT_LIMIT}")
    } else {
        "the limit is about two minutes of work for one core and 1 GB of memory".to_owned()
    };
    Error::Input(format!(
        "An exact p-value is out of reach for these data: {limit}. \
         Use method='monte_carlo', with a larger n_resamples for more digits."
    ))
}

/// Which arrangements a tally covers.
#[derive(Clone, Copy)]
pub(crate) struct Span {
    listed: bool,
    first_stream: u64,
    pub total: u64,
}

impl Span {
    fn listed(total: u64) -> Self {
        Self { listed: true, first_stream: 0, total }
    }

    pub fn drawn(total: u64) -> Self {
        Self::further(0, total)
    }

    /// Draws whose streams no other round has: a round has fewer than 2^48 batches.
    pub fn further(round: u64, total: u64) -> Self {
        Self { listed: false, first_stream: round << 48, total }
    }
}

pub(crate) fn tally<E: Experiment>(
    experiment: &E,
    request: Request,
    Span { listed, first_stream, total }: Span,
    control: &Control,
) -> Result<Tally> {
    let in_sequence = !listed && matches!(request.source, Source::R(_));
    let batch_len = experiment.batch_len().min(if in_sequence { R_BATCH_LEN } else { usize::MAX });
    let batches = total.div_ceil(batch_len as u64) as usize;
    // A cost of nothing keeps the batches on one thread, in order.
    let cost = if in_sequence { 0.0 } else { experiment.cost() * batch_len as f64 };
    let cutoff = experiment.cutoff();
    let kept = request.keep_null.then(|| Mutex::new(vec![0.0; total as usize]));

    let init = || (E::Scratch::default(), Vec::new(), 0, 0);
    let parts = control.fold(batches, cost, init, |state, batch, control| {
        let (scratch, values, extreme, failed) = state;
        let first = batch as u64 * batch_len as u64;
        values.resize((total - first).min(batch_len as u64) as usize, 0.0);
        let mut count = |draws: Draws| {
            let Some(kept) = &kept else {
                return experiment.count(draws, scratch, values, control);
            };
            experiment.evaluate(draws, scratch, values, control)?;
            let mut kept = kept.lock().expect("copying cannot panic");
            kept[first as usize..][..values.len()].copy_from_slice(values);
            Ok(Counted::among(values, cutoff, control.level()))
        };
        let counted = if listed {
            count(Draws::Listed { first })
        } else {
            request.draw(first_stream + batch as u64, count)
        }?;
        (*extreme, *failed) = (*extreme + counted.extreme, *failed + counted.failed);
        Ok(())
    })?;
    Ok(Tally {
        extreme: parts.iter().map(|part| part.2).sum(),
        failed: parts.iter().map(|part| part.3).sum(),
        null: kept.map(|kept| kept.into_inner().expect("copying cannot panic")),
    })
}
