//! The group of sign flips: each subject's scores keep their signs, or all change them.

mod block;
mod digits;
mod many;
mod screen;
mod standard;
mod sums;
#[cfg(test)]
mod tests;
mod wide;
mod words;

use std::ops::Range;
use std::sync::OnceLock;

use fearless_simd::Level;
use many::Many;
use screen::Screen;
pub use standard::{SignFlips, each_column, side_by_side, summed_columns};
pub use sums::SignedSums;
pub use words::SignWords;

use crate::exact::{ChoiceSums, MOST_AXES, Region};
use crate::precise::Chain;
use crate::step_down::{BatchCounter, Placed};
use crate::whitening::dot;
use crate::{
    Control, Cutoff, Draws, Group, Result, Shortcut, Size, Statistic, Sums, Test, Whitening,
};

/// No exact count reaches more subjects than this, so none is planned.
const MOST_EXACT_SUBJECTS: usize = 500_000;
const BATCH_LEN: usize = 1024;
/// Batches of very many columns are shortened to hold this many sums: 32 MB.
const MOST_BATCH_SUMS: usize = 4096 * BATCH_LEN;

/// The size of the group on `n` subjects, if it can be listed.
pub fn group_size(n: usize) -> Option<u64> {
    (n < 63).then(|| 1 << n)
}

/// Half of that group, which is enough where flipping everyone changes nothing.
pub fn half_group_size(n: usize) -> Option<u64> {
    group_size(n.saturating_sub(1))
}

/// The sums are those of some columns of scores, with a sign for each subject.
pub struct Flips<'a> {
    n: usize,
    columns: Vec<Vec<f64>>,
    unmapped: Option<Unmapped<'a>>,
    anchored: bool,
    screen: OnceLock<Option<Screen>>,
}

/// The scores from which the columns were made. If they are whole, they reach the lattice.
struct Unmapped<'a> {
    scores: &'a [f64],
    width: usize,
    map: Whitening,
}

#[derive(Default)]
pub struct FlipBatch {
    words: Option<SignWords>,
    sums: SignedSums,
    anchors: Vec<usize>,
    screened: screen::Buffers,
}

impl<'a> Flips<'a> {
    /// Each column has a score for each of `n` subjects.
    pub fn new(n: usize, columns: Vec<Vec<f64>>) -> Self {
        Self { n, columns, unmapped: None, anchored: false, screen: OnceLock::new() }
    }

    /// `scores` has a row of `width` values for each subject, and `map` makes columns of them.
    pub fn mapped(scores: &'a [f64], width: usize, map: Whitening) -> Self {
        let column = |row: &Vec<f64>| -> Vec<f64> {
            scores.chunks(width).map(|subject| dot(row, subject)).collect()
        };
        let flips = Self::new(scores.len() / width, map.rows().iter().map(column).collect());
        Self { unmapped: Some(Unmapped { scores, width, map }), ..flips }
    }

    /// Lets the patterns that flip nobody and everybody stand for the data. That is needed where
    /// the scores are residuals, whose own statistic is not the observed one.
    #[must_use]
    pub fn anchored(self) -> Self {
        Self { anchored: true, ..self }
    }

    /// A row for each subject whom a flip moves, and the map from such rows to the columns.
    fn moving_rows(&self) -> Option<(Vec<Vec<f64>>, usize, Whitening)> {
        let moves = |row: &[f64]| row.iter().any(|&score| score != 0.0);
        if let Some(Unmapped { scores, width, map }) = &self.unmapped {
            let moving = scores.chunks(*width).filter(|row| moves(row));
            let few = moving.clone().count() <= MOST_EXACT_SUBJECTS;
            return few.then(|| (moving.map(<[f64]>::to_vec).collect(), *width, map.clone()));
        }
        let width = self.columns.len();
        let rows = (0..self.n).map(|i| self.columns.iter().map(|c| c[i]).collect::<Vec<_>>());
        (self.n <= MOST_EXACT_SUBJECTS && (1..=MOST_AXES).contains(&width))
            .then(|| (rows.filter(|row| moves(row)).collect(), width, Whitening::identity(width)))
    }

    /// Each subject chooses between its row and the opposite one.
    fn count_choices<'s>(&self, statistic: &'s dyn Statistic) -> Option<Shortcut<'s>> {
        let (mut subjects, width, map) = self.moving_rows()?;
        for row in &mut subjects {
            row.extend_from_within(..);
            row[width..].iter_mut().for_each(|score| *score = -*score);
        }
        if is_two_sided(statistic) {
            // Flipping everyone changes nothing, so one subject can keep its sign.
            let mass = |subject: &Vec<f64>| map.mass(subject);
            if let Some(largest) = subjects.iter_mut().max_by(|a, b| mass(a).total_cmp(&mass(b))) {
                largest.truncate(width);
            }
        }
        ChoiceSums::new(width, subjects, map, Region::of(statistic)).shortcut()
    }

    /// Lists the flips of the subjects that move: only half of them, if the other half repeat it.
    fn list_moving<'s>(&self, statistic: &'s dyn Statistic) -> Option<Shortcut<'s>> {
        let moves = |&i: &usize| self.anchored || self.columns.iter().any(|c| c[i] != 0.0);
        let moving: Vec<usize> = (0..self.n).filter(moves).take(u64::BITS as usize).collect();
        let n = moving.len();
        let size = if statistic.is_even() { half_group_size(n) } else { group_size(n) }?;
        let columns = self.columns.iter().map(|c| moving.iter().map(|&i| c[i]).collect());
        let group = Flips { anchored: self.anchored, ..Flips::new(n, columns.collect()) };
        Some(Shortcut::listing(Test { group, statistic }, size))
    }
}

fn is_two_sided(statistic: &dyn Statistic) -> bool {
    statistic.is_even() || matches!(statistic.region(), Some(Region::Line(Cutoff::Outside(_))))
}

impl Group for Flips<'_> {
    type Batch = FlipBatch;

    fn width(&self) -> usize {
        self.columns.len()
    }

    fn observed(&self) -> Vec<f64> {
        self.columns.iter().map(|column| column.iter().sum()).collect()
    }

    fn size(&self) -> Size {
        Size::power(2, self.n)
    }

    fn cost(&self) -> f64 {
        SignedSums::cost(self.n, self.width()) - SignedSums::cost(self.n, 0)
    }

    fn batch_len(&self, columns: usize) -> usize {
        (MOST_BATCH_SUMS / columns.max(1)).clamp(1, BATCH_LEN)
    }

    fn draw(&self, draws: Draws, len: usize, batch: &mut FlipBatch, _: &Control) -> Result<()> {
        let words = batch.words.insert(SignWords::new(draws, self.n, len));
        batch.anchors = if self.anchored { words.uniform_patterns(self.n) } else { Vec::new() };
        Ok(())
    }

    fn sums<'b>(
        &self,
        columns: Range<usize>,
        batch: &'b mut FlipBatch,
        control: &Control,
    ) -> Result<Sums<'b>> {
        let mut words = batch.words.clone().expect("a batch is drawn before it is read");
        batch.sums.compute(&self.columns[columns], &mut words, control)?;
        Ok(batch.sums.all())
    }

    fn count_screened(
        &self,
        statistic: &dyn Statistic,
        batch: &mut FlipBatch,
        level: Level,
    ) -> Option<u64> {
        let words = batch.words.as_ref()?;
        let suits = Screen::suits(self.n, self.width(), words.resamples(), level);
        if !suits || !batch.anchors.is_empty() || !statistic.weighs() {
            return None;
        }
        let screen = self.screen.get_or_init(|| Screen::new(&self.columns, level)).as_ref()?;
        screen.count(statistic, words, &mut batch.screened, level)
    }

    fn screen_side_by_side<'s, S: Statistic>(
        &'s self,
        statistics: &[Placed<'s, S>],
        control: &Control,
    ) -> Result<Option<Box<BatchCounter<'s, FlipBatch>>>> {
        let many = if self.anchored { None } else { Many::new(self, statistics, control)? };
        Ok(many.map(|many| -> Box<BatchCounter<FlipBatch>> {
            Box::new(move |batches, counts, control| {
                let words = batches.iter().filter_map(|batch| batch.words.clone()).collect();
                many.count(words, counts, control)
            })
        }))
    }

    fn anchors<'b>(&self, batch: &'b FlipBatch) -> &'b [usize] {
        &batch.anchors
    }

    fn shortcut<'s>(&'s self, statistic: &'s dyn Statistic, _: f64) -> Option<Shortcut<'s>> {
        let counted = if self.anchored { None } else { self.count_choices(statistic) };
        if counted.is_some() && statistic.region().is_some() {
            return counted;
        }
        Shortcut::cheapest([counted, self.list_moving(statistic)])
    }

    fn chain(&self) -> Option<Chain> {
        (!self.anchored).then(|| Chain::flips(self.n, &self.columns))
    }
}
