//! The largest number of positive projections, under reflection of each point through the centre.

use fearless_simd::dispatch;

use super::binomial::MOST_COUNTED;
use super::law::{OrthantLaw, hodges_count, log_hodges_tail, orthant_count};
use super::lines::{Lines, Turn};
use super::tied;
use super::walk::{Tile, Walk, tiles};
use crate::sign_flips::{SignWords, group_size};
use crate::{Control, Cutoff, Draws, Experiment, Result, Shortcut, Size};

/// Nominal nanoseconds for one multiplication of the tied recursions.
const MULTIPLICATION_WORK: f64 = 0.25;

/// The orthant statistic for a quarter turn, and Hodges's for half a turn.
pub struct LargestCount<'a> {
    lines: &'a Lines,
    s: usize,
    /// The direction that gives the count, in radians.
    pub direction: f64,
}

impl<'a> LargestCount<'a> {
    pub fn new(lines: &'a Lines) -> Self {
        let (s, direction) = lines.best();
        Self { lines, s, direction }
    }

    /// The p-value for distinct lines. Ties hide parts of the walk, so it is then an upper bound.
    pub fn untied_pvalue(&self) -> f64 {
        let (n, m, s) = (self.lines.n, self.lines.m(), self.s);
        let share = |count: u64| count as f64 / (1_u64 << n) as f64;
        match self.lines.turn {
            Turn::Quarter if n <= MOST_COUNTED => share(orthant_count(n, m, s)),
            Turn::Half if n <= MOST_COUNTED => share(hodges_count(n, s)),
            Turn::Quarter => OrthantLaw::new(n, m).log_tail(s).exp(),
            Turn::Half => log_hodges_tail(n, s).exp(),
        }
    }

    fn tied_pvalue(&self, control: &Control) -> Result<f64> {
        let Lines { sizes, n, .. } = self.lines;
        let tail = match self.lines.turn {
            Turn::Quarter => tied::orthant_tail(sizes, *n, self.s, control)?,
            Turn::Half => tied::hodges_tail(sizes, self.s, control)?,
        };
        Ok(tail.min(1.0))
    }
}

impl Experiment for LargestCount<'_> {
    type Scratch = Vec<Tile>;

    fn observed(&self) -> f64 {
        self.s as f64
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.s as f64)
    }

    fn group_size(&self) -> Option<u64> {
        group_size(self.lines.n)
    }

    fn size(&self) -> Size {
        Size::power(2, self.lines.n)
    }

    fn counts_exactly(&self) -> bool {
        self.lines.n <= MOST_COUNTED
    }

    fn cost(&self) -> f64 {
        10.0 + self.lines.n as f64 / 8.0
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        scratch: &mut Vec<Tile>,
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let (n, both_ways) = (self.lines.n, self.lines.turn == Turn::Half);
        if scratch.is_empty() {
            *scratch = tiles(&self.lines.sizes, n);
        }
        let mut supply = SignWords::new(draws, n, out.len());
        let mut words = vec![0; out.len().next_multiple_of(8)];
        let mut walks = vec![Walk::default(); out.len()];
        for &tile in &*scratch {
            control.check()?;
            dispatch!(control.level(), simd => {
                supply.next_tile(simd, &mut words);
                for (walk, &rises) in walks.iter_mut().zip(&words) {
                    walk.advance(tile, rises, both_ways);
                }
            });
        }
        for (count, walk) in out.iter_mut().zip(&walks) {
            // The count starts with every point that will step down. A steady point is one whose
            // step comes after the last line, so it too counts when it steps down.
            let start = (n as i64 - walk.position) / 2;
            let mirrored = if both_ways { n as i64 - start - walk.lowest } else { 0 };
            *count = (start + walk.highest).max(mirrored) as f64;
        }
        Ok(())
    }

    fn shortcut(&self) -> Option<Shortcut<'_>> {
        let Lines { sizes, n, turn, .. } = self.lines;
        let bound = self.untied_pvalue();
        // Beneath a bound that underflows, the tied tail underflows too.
        if sizes.len() == self.lines.m() || bound == 0.0 {
            return Some(Shortcut { work: 0.0, pvalue: Box::new(move |_| Ok(bound)) });
        }
        let multiplications = match turn {
            Turn::Quarter => tied::orthant_work(sizes, *n, self.s),
            Turn::Half => tied::hodges_work(sizes, self.s),
        };
        let pvalue = Box::new(|control: &Control| self.tied_pvalue(control));
        Some(Shortcut { work: MULTIPLICATION_WORK * multiplications, pvalue })
    }
}
