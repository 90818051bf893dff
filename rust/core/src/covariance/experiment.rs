//! A group joined to a statistic of the covariance.

use fearless_simd::dispatch;

use super::group::{Arranger, Group, Numbered};
use super::means::Means;
use super::panel::{LANES, Panel};
use super::screen::{self, Screen};
use super::shuffle::{Deal, LONGEST_ROW, ROWS_AT_ONCE, ShortRow, Shuffler};
use super::statistic::{Statistic, Workspace};
use crate::{Control, Cutoff, Draws, Experiment, Result, Stream, ties};

/// The work of a batch, in nanoseconds: short enough to share out evenly between threads.
const BATCH_WORK: f64 = 2e6;
/// A batch stops screening once it has left this many resamples open, and they are most so far.
const FAIR_TRIAL: usize = 64;

/// Rows of length `p`, scaled to a mean square of about 1, and the model for their means.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    pub rows: &'a [f64],
    pub p: usize,
    pub means: &'a Means,
    /// The factor by which earlier steps have magnified the rounding of the values.
    pub magnified: f64,
}

pub struct StructureTest<'a> {
    rows: &'a [f64],
    n: usize,
    p: usize,
    means: &'a Means,
    group: &'a Group,
    statistic: &'a Statistic,
    /// The rows again, if they are shuffled in lanes.
    short_rows: Vec<ShortRow>,
    screen: Option<Screen>,
    observed: f64,
    least_extreme: f64,
}

#[derive(Default)]
pub struct Scratch {
    panel: Panel,
    arranger: Arranger,
    space: Workspace,
    deals: Vec<Deal>,
    /// The deals of the resamples that the screen has left open, one to a lane.
    open_deals: Vec<Deal>,
    screening: screen::Scratch,
}

impl<'a> StructureTest<'a> {
    pub fn new(
        data: Data<'a>,
        group: &'a Group,
        statistic: &'a Statistic,
        control: &Control,
    ) -> Result<Self> {
        let Data { rows, p, .. } = data;
        let mut test = Self { group, ..Self::bootstrap(data, statistic, 0.0) };
        if p <= LONGEST_ROW && matches!(group, Group::WithinRows { .. }) {
            test.short_rows = rows.chunks_exact(p).map(ShortRow::new).collect();
        }
        let mut scratch = Scratch { panel: Panel::new(test.n, p), ..Scratch::default() };
        for (i, row) in rows.chunks_exact(p).enumerate() {
            scratch.panel.set_row(i, 0, row);
        }
        test.observed = test.statistics(&mut scratch, control)?[0];
        let own = statistic.sensitivity(p, &mut scratch.space, control)?;
        let sensitivity = own + data.magnified * own.sqrt();
        test.least_extreme =
            ties::least_tied_logarithm(test.observed, statistic.scale(), p, sensitivity);
        Ok(test)
    }

    /// The bootstrap of data that fit a pattern exactly, against the statistic of the data that
    /// they were made from.
    pub fn bootstrap(data: Data<'a>, statistic: &'a Statistic, observed: f64) -> Self {
        Self {
            rows: data.rows,
            n: data.rows.len() / data.p,
            p: data.p,
            means: data.means,
            group: &Group::Bootstrap,
            statistic,
            short_rows: Vec::new(),
            screen: None,
            observed,
            least_extreme: ties::least_tied(observed, statistic.scale()),
        }
    }

    /// The same test for a caller that only counts. A random resample may then get plus or minus
    /// infinity in place of its statistic, to say on which side of the cutoff it lies.
    #[must_use]
    pub fn only_counting(mut self) -> Self {
        if !self.short_rows.is_empty() {
            self.screen =
                Screen::new(self.rows, self.p, self.means, self.statistic, self.least_extreme);
        }
        self
    }

    fn statistics(&self, scratch: &mut Scratch, control: &Control) -> Result<[f64; LANES]> {
        let Scratch { panel, space, .. } = scratch;
        dispatch!(control.level(), simd => {
            self.statistic.of(simd, self.means, panel, space, control)
        })
    }

    fn fill_at_random(&self, stream: &mut Stream, scratch: &mut Scratch) {
        let Scratch { panel, arranger, .. } = scratch;
        if let Group::WithinRows { signed } = self.group {
            // All the lanes of one row before the next, so that its cells stay in the cache.
            for (i, row) in self.rows.chunks_exact(self.p).enumerate() {
                for lane in 0..LANES {
                    panel.set_row(i, lane, arranger.shuffled(row, *signed, stream));
                }
            }
        } else {
            for lane in 0..LANES {
                arranger.arrange(self.group, self.rows, stream, panel, lane);
            }
        }
    }

    fn evaluate_in_lanes(
        &self,
        stream: &mut Stream,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let mut shuffler = Shuffler::new(self.p, self.is_signed(), stream.widen());
        let screened = match &self.screen {
            Some(screen) => self.screen_first(screen, &mut shuffler, scratch, out, control)?,
            None => 0,
        };
        let mut deal = Deal::default();
        for values in out[screened..].chunks_mut(LANES) {
            dispatch!(control.level(), simd => {
                shuffler.fill_afresh(simd, &mut deal, &self.short_rows, &mut scratch.panel);
            });
            values.copy_from_slice(&self.statistics(scratch, control)?[..values.len()]);
        }
        Ok(())
    }

    fn is_signed(&self) -> bool {
        matches!(self.group, Group::WithinRows { signed: true })
    }

    /// Fills `out` for as long as the screen repays its cost, and returns how far that was.
    /// Resamples that it leaves open are gathered, and worked out in full eight at a time.
    fn screen_first(
        &self,
        screen: &Screen,
        shuffler: &mut Shuffler,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<usize> {
        scratch.deals.resize(self.n.div_ceil(ROWS_AT_ONCE), Deal::default());
        scratch.open_deals.resize(scratch.deals.len(), Deal::default());
        let (mut open, mut left_open, mut done) = (Vec::with_capacity(LANES), 0, 0);
        while done < out.len() && (left_open < FAIR_TRIAL || 2 * left_open < done) {
            let sides = dispatch!(control.level(), simd => {
                shuffler.draw(simd, self.n, &mut scratch.deals);
                screen.sides(simd, &scratch.deals, self.is_signed(), &mut scratch.screening)
            });
            for (lane, &side) in sides.iter().enumerate().take(out.len() - done) {
                out[done + lane] = f64::from(side);
                if side.is_nan() {
                    for (kept, deal) in scratch.open_deals.iter_mut().zip(&scratch.deals) {
                        for (kept, words) in kept.0.iter_mut().zip(&deal.0) {
                            kept[open.len()] = words[lane];
                        }
                    }
                    open.push(done + lane);
                    left_open += 1;
                    if open.len() == LANES {
                        self.settle(&mut open, shuffler, scratch, out, control)?;
                    }
                }
            }
            done = out.len().min(done + LANES);
        }
        if !open.is_empty() {
            self.settle(&mut open, shuffler, scratch, out, control)?;
        }
        Ok(done)
    }

    /// Writes the statistics of the open deals to the places `open` of `out`.
    fn settle(
        &self,
        open: &mut Vec<usize>,
        shuffler: &mut Shuffler,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        dispatch!(control.level(), simd => {
            shuffler.fill(simd, &scratch.open_deals, &self.short_rows, &mut scratch.panel);
        });
        let statistics = self.statistics(scratch, control)?;
        open.drain(..).zip(statistics).for_each(|(place, value)| out[place] = value);
        Ok(())
    }
}

impl Experiment for StructureTest<'_> {
    type Scratch = Scratch;

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.least_extreme)
    }

    fn group_size(&self) -> Option<u64> {
        self.group.size(self.n, self.p)
    }

    fn cost(&self) -> f64 {
        let in_lanes = !self.short_rows.is_empty() && self.group_size().is_none();
        let arranging = (self.n * self.p) as f64 * if in_lanes { 0.5 } else { 6.0 };
        arranging
            + self.statistic.cost(self.n, self.p)
            + (self.n * self.p) as f64 * self.means.cost()
    }

    fn batch_len(&self) -> usize {
        ((BATCH_WORK / self.cost()) as usize).clamp(1, 1024).next_multiple_of(LANES)
    }

    fn evaluate(
        &self,
        mut draws: Draws<'_>,
        scratch: &mut Scratch,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        if scratch.panel.cells.is_empty() {
            scratch.panel = Panel::new(self.n, self.p);
        }
        if let (Draws::Random(stream), false) = (&mut draws, self.short_rows.is_empty()) {
            return self.evaluate_in_lanes(stream, scratch, out, control);
        }
        for values in out.chunks_mut(LANES) {
            let Scratch { panel, arranger, .. } = scratch;
            match &mut draws {
                Draws::Random(stream) => self.fill_at_random(stream, scratch),
                Draws::Listed { first } => {
                    for lane in 0..values.len() {
                        arranger.arrange(self.group, self.rows, &mut Numbered(*first), panel, lane);
                        *first += 1;
                    }
                }
                Draws::R(stream) => {
                    for lane in 0..values.len() {
                        arranger.arrange(self.group, self.rows, *stream, panel, lane);
                    }
                }
            }
            values.copy_from_slice(&self.statistics(scratch, control)?[..values.len()]);
        }
        if matches!(self.group, Group::Bootstrap) {
            // Repeated rows make a resample singular by accident: it is no sign of a bad fit.
            out.iter_mut().filter(|value| value.is_infinite()).for_each(|value| *value = f64::NAN);
        }
        Ok(())
    }
}
