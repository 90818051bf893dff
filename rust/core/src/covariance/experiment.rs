//! A group joined to a statistic of the covariance.

use fearless_simd::dispatch;

use super::group::{Arranger, Group, Numbered};
use super::panel::{LANES, Panel};
use super::shuffle::{LONGEST_ROW, ShortRow, Shuffler};
use super::statistic::{Pattern, Statistic, Workspace};
use crate::{Control, Cutoff, Draws, Experiment, Result, Stream, ties};

/// The work of a batch, in nanoseconds: short enough to share out evenly between threads.
const BATCH_WORK: f64 = 2e6;

pub struct StructureTest<'a> {
    rows: &'a [f64],
    n: usize,
    p: usize,
    group: &'a Group,
    statistic: Statistic,
    /// The rows again, if they are shuffled in lanes.
    short_rows: Vec<ShortRow>,
    observed: f64,
}

#[derive(Default)]
pub struct Scratch {
    panel: Panel,
    arranger: Arranger,
    space: Workspace,
}

impl<'a> StructureTest<'a> {
    /// `rows` holds rows of length `p`, scaled to a mean square of about 1.
    pub fn new(
        rows: &'a [f64],
        p: usize,
        group: &'a Group,
        statistic: Statistic,
        control: &Control,
    ) -> Result<Self> {
        let n = rows.len() / p;
        let in_lanes = p <= LONGEST_ROW && matches!(group, Group::WithinRows { .. });
        let short_rows =
            if in_lanes { rows.chunks_exact(p).map(ShortRow::new).collect() } else { Vec::new() };
        let mut test = Self { rows, n, p, group, statistic, short_rows, observed: 0.0 };
        let mut scratch = Scratch { panel: Panel::new(n, p), ..Scratch::default() };
        for (i, row) in rows.chunks_exact(p).enumerate() {
            scratch.panel.set_row(i, 0, row);
        }
        test.observed = test.statistics(&mut scratch, control)?[0];
        Ok(test)
    }

    /// The bootstrap of `rows`, which fit `pattern` exactly, against the likelihood ratio of the
    /// data that they were made from.
    pub fn bootstrap(rows: &'a [f64], p: usize, pattern: Pattern, observed: f64) -> Self {
        let (group, statistic) = (&Group::Bootstrap, Statistic::LikelihoodRatio(pattern));
        Self { rows, n: rows.len() / p, p, group, statistic, short_rows: Vec::new(), observed }
    }

    fn statistics(&self, scratch: &mut Scratch, control: &Control) -> Result<[f64; LANES]> {
        let Scratch { panel, space, .. } = scratch;
        dispatch!(control.level(), simd => self.statistic.of(simd, panel, space, control))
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
        let signed = matches!(self.group, Group::WithinRows { signed: true });
        let mut shuffler = Shuffler::new(self.p, signed, stream.widen());
        for values in out.chunks_mut(LANES) {
            dispatch!(control.level(), simd => {
                shuffler.fill(simd, &self.short_rows, &mut scratch.panel);
            });
            values.copy_from_slice(&self.statistics(scratch, control)?[..values.len()]);
        }
        Ok(())
    }
}

impl Experiment for StructureTest<'_> {
    type Scratch = Scratch;

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(ties::least_tied(self.observed, self.statistic.scale()))
    }

    fn group_size(&self) -> Option<u64> {
        self.group.size(self.n, self.p)
    }

    fn cost(&self) -> f64 {
        let in_lanes = !self.short_rows.is_empty() && self.group_size().is_none();
        let arranging = (self.n * self.p) as f64 * if in_lanes { 0.5 } else { 6.0 };
        arranging + self.statistic.cost(self.n, self.p)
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
