//! The group of permutations of rows within blocks.
//!
//! One block gives all permutations of the subjects, and a block for each stratum the stratified
//! ones. With a row for each measurement and a block for each subject, these are permutations
//! within subjects, however many measurements each has.

mod draw;
mod exact;
mod layout;
mod standard;
mod tables;

use std::borrow::Cow;
use std::ops::Range;

pub use exact::{LEAST_PLANNED_WORK, sum_law};
pub use layout::Layout;
pub use standard::Standardised;

use crate::exact::Region;
use crate::precise::{Chain, Rows};
use crate::whitening::dot;
use crate::{Control, Draws, Group, Result, Shortcut, Size, Statistic, Sums};

/// Nanoseconds of work in one batch, at most. That bounds its memory too.
const BATCH_WORK: f64 = 4e6;
const LONGEST_BATCH: usize = 1024;
const WORK_PER_BLOCK: f64 = 8.0;
const WORK_PER_ROW: f64 = 2.5;
const WORK_PER_SCORE: f64 = 0.8;
const WORK_PER_PRODUCT: f64 = 0.15;

/// Total number `j * m + c` adds up, over the places, weight `c` of `m` times score `j`.
/// The sums are those totals, unless a map has been set.
#[derive(Clone)]
pub struct Permutations<'a> {
    pub(crate) layout: Cow<'a, Layout>,
    /// Rows by `responses`.
    pub(crate) scores: Cow<'a, [f64]>,
    pub(crate) responses: usize,
    map: Option<Map>,
}

/// Makes sums of totals: takes `centre` from them, and applies each of `rows`.
#[derive(Clone)]
struct Map {
    centre: Vec<f64>,
    rows: Vec<Band>,
}

/// Coefficients that are zero outside one stretch.
#[derive(Clone)]
struct Band {
    start: usize,
    coefficients: Vec<f64>,
}

impl Band {
    fn range(&self) -> Range<usize> {
        self.start..self.start + self.coefficients.len()
    }
}

impl<'a> Permutations<'a> {
    /// `scores` has `responses` values for each row of the layout.
    pub fn new(layout: &'a Layout, scores: &'a [f64], responses: usize) -> Self {
        Self { layout: Cow::Borrowed(layout), scores: Cow::Borrowed(scores), responses, map: None }
    }

    /// All permutations of the rows of `scores` against those of `design`.
    pub fn against(design: &[f64], width: usize, scores: &[f64], responses: usize) -> Self {
        let layout = Cow::Owned(Layout::of_design(design, width, None));
        Self { layout, scores: Cow::Owned(scores.to_vec()), responses, map: None }
    }

    /// The cheapest exact count of the arrangements whose sums lie in `region`.
    pub(crate) fn count<'s>(&self, region: Region<'s>, budget: f64) -> Option<Shortcut<'s>> {
        exact::shortcut(self, region, budget)
    }

    pub(crate) fn totals_width(&self) -> usize {
        self.layout.width * self.responses
    }

    #[inline(always)]
    pub(crate) fn scores_of(&self, row: usize) -> &[f64] {
        &self.scores[row * self.responses..][..self.responses]
    }

    /// Adds what `row` gives to the totals from a place with this label.
    pub(crate) fn add_to(&self, totals: &mut [f64], row: usize, label: usize) {
        let weights = self.layout.weights_of(label);
        for (totals, score) in totals.chunks_mut(weights.len()).zip(self.scores_of(row)) {
            totals.iter_mut().zip(weights).for_each(|(total, weight)| *total += weight * score);
        }
    }

    /// The sums of a batch of totals, which are laid out as `Sums` are, `stride` apart.
    /// The totals are left centred.
    #[inline(always)]
    pub(crate) fn map_batch(&self, totals: &mut [f64], stride: usize, sums: &mut Vec<f64>) {
        sums.clear();
        let Some(map) = &self.map else { return sums.extend_from_slice(totals) };
        for (column, centre) in totals.chunks_mut(stride).zip(&map.centre) {
            for total in column.iter_mut() {
                *total -= centre;
            }
        }
        sums.resize(map.rows.len() * stride, 0.0);
        for (sums, band) in sums.chunks_mut(stride).zip(&map.rows) {
            let columns = totals[band.start * stride..].chunks(stride).zip(&band.coefficients);
            for (column, factor) in columns.filter(|term| *term.1 != 0.0) {
                sums.iter_mut().zip(column).for_each(|(sum, total)| *sum += factor * total);
            }
        }
    }
}

impl Group for Permutations<'_> {
    type Batch = draw::Batch;

    fn width(&self) -> usize {
        self.map.as_ref().map_or(self.totals_width(), |map| map.rows.len())
    }

    fn observed(&self) -> Vec<f64> {
        let mut totals = vec![0.0; self.totals_width()];
        for (row, &label) in self.layout.labels.iter().enumerate() {
            self.add_to(&mut totals, row, label);
        }
        let Some(map) = &self.map else { return totals };
        totals.iter_mut().zip(&map.centre).for_each(|(total, centre)| *total -= centre);
        map.rows.iter().map(|band| dot(&band.coefficients, &totals[band.range()])).collect()
    }

    fn size(&self) -> Size {
        self.layout.size.clone()
    }

    fn cost(&self) -> f64 {
        let layout = &*self.layout;
        // The map is reckoned at its widest for one response, so that only shapes matter.
        let products = (layout.label_count() + layout.width) * self.totals_width();
        WORK_PER_BLOCK * layout.blocks.len() as f64
            + WORK_PER_ROW * layout.labels.len() as f64
            + WORK_PER_SCORE * self.scores.len() as f64
            + WORK_PER_PRODUCT * products as f64
    }

    fn batch_len(&self, _: usize) -> usize {
        ((BATCH_WORK / self.cost()) as usize).clamp(1, LONGEST_BATCH).next_multiple_of(draw::LANES)
    }

    fn draw(
        &self,
        draws: Draws,
        len: usize,
        batch: &mut draw::Batch,
        control: &Control,
    ) -> Result<()> {
        batch.draw(self, draws, len, control)
    }

    fn sums<'b>(
        &self,
        columns: Range<usize>,
        batch: &'b mut draw::Batch,
        _: &Control,
    ) -> Result<Sums<'b>> {
        Ok(batch.sums().skip(columns.start))
    }

    fn shortcut<'s>(&'s self, statistic: &'s dyn Statistic, budget: f64) -> Option<Shortcut<'s>> {
        self.count(Region::of(statistic), budget)
    }

    fn chain(&self) -> Option<Chain> {
        let Layout { labels, weights, width: m, blocks, .. } = &*self.layout;
        let blocks = blocks.iter().map(|block| block.rows.clone()).collect();
        let rows = Rows { labels: labels.clone(), weights: weights.clone(), m: *m, blocks };
        let Some(Map { centre, rows: bands }) = &self.map else {
            return Some(Chain::permutations(rows, vec![0.0; self.width()], |row, weight| {
                (weight..).step_by(*m).zip(self.scores_of(row).iter().copied())
            }));
        };
        let offset = bands.iter().map(|band| -dot(&band.coefficients, &centre[band.range()]));
        Some(Chain::permutations(rows, offset.collect(), |row, weight| {
            let effect = move |band: &Band| -> f64 {
                let factors = band.coefficients[weight..].iter().step_by(*m);
                factors.zip(&self.scores_of(row)[band.start / m..]).map(|(a, b)| a * b).sum()
            };
            bands.iter().map(effect).enumerate()
        }))
    }
}
