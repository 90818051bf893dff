//! The ways of rearranging the data, one resample at a time.

use super::means::runs;
use super::panel::Panel;
use crate::{RStream, Stream};

#[derive(Clone, Debug)]
pub enum Group {
    /// Permutes the entries of each row and, if `signed`, gives each a sign.
    WithinRows { signed: bool },
    /// Permutes the rows of each run of columns but the first. A row stays in its run of
    /// rows. Both fields hold the sizes of runs.
    BetweenSets { sets: Vec<usize>, strata: Vec<usize> },
    /// Draws rows with replacement.
    Bootstrap,
}

/// What decides an arrangement: chance, or its number in a listing.
pub trait Chooser {
    fn below(&mut self, bound: usize) -> usize;

    fn shuffle<T>(&mut self, items: &mut [T]) {
        for last in 1..items.len() {
            items.swap(last - self.below(last + 1), last);
        }
    }

    fn change_signs(&mut self, values: &mut [f64]) {
        for value in values {
            *value *= [-1.0, 1.0][self.below(2)];
        }
    }
}

/// An arrangement's number, read digit by digit.
pub struct Numbered(pub u64);

impl Chooser for Numbered {
    fn below(&mut self, bound: usize) -> usize {
        let digit = self.0 % bound as u64;
        self.0 /= bound as u64;
        digit as usize
    }
}

impl Chooser for RStream {
    fn below(&mut self, bound: usize) -> usize {
        self.below(bound)
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        self.shuffle(items);
    }
}

impl Chooser for Stream {
    fn below(&mut self, bound: usize) -> usize {
        self.below(bound)
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        self.shuffle(items);
    }

    fn change_signs(&mut self, values: &mut [f64]) {
        for run in values.chunks_mut(64) {
            let word = self.word();
            for (bit, value) in run.iter_mut().enumerate() {
                *value = f64::from_bits(value.to_bits() ^ (word >> bit << 63));
            }
        }
    }
}

impl Group {
    /// The number of arrangements of `n` rows of length `p`, if they can be numbered.
    pub fn size(&self, n: usize, p: usize) -> Option<u64> {
        let factorial = |k: usize| (1..=k as u64).try_fold(1_u64, u64::checked_mul);
        match self {
            Self::WithinRows { signed } => {
                let signs = if *signed { 2_u64.checked_pow(p as u32)? } else { 1 };
                factorial(p)?.checked_mul(signs)?.checked_pow(n as u32)
            }
            Self::BetweenSets { sets, strata } => strata
                .iter()
                .try_fold(1_u64, |size, &rows| size.checked_mul(factorial(rows)?))?
                .checked_pow(sets.len() as u32 - 1),
            Self::Bootstrap => None,
        }
    }
}

/// Writes arrangements of row-major data into the lanes of a panel.
#[derive(Default)]
pub struct Arranger {
    row: Vec<f64>,
    order: Vec<usize>,
}

impl Arranger {
    pub fn arrange(
        &mut self,
        group: &Group,
        rows: &[f64],
        chooser: &mut impl Chooser,
        panel: &mut Panel,
        lane: usize,
    ) {
        let (n, p) = (panel.n, panel.p);
        match group {
            Group::WithinRows { signed } => {
                for (i, row) in rows.chunks_exact(p).enumerate() {
                    panel.set_row(i, lane, self.shuffled(row, *signed, chooser));
                }
            }
            Group::BetweenSets { sets, strata } => {
                let mut first = 0;
                for size in sets {
                    self.order.clear();
                    self.order.extend(0..n);
                    if first > 0 {
                        runs(strata).for_each(|run| chooser.shuffle(&mut self.order[run]));
                    }
                    for j in first..first + size {
                        for (cell, i) in panel.column_mut(j).iter_mut().zip(&self.order) {
                            cell.0[lane] = rows[i * p + j];
                        }
                    }
                    first += size;
                }
            }
            Group::Bootstrap => {
                for i in 0..n {
                    panel.set_row(i, lane, &rows[chooser.below(n) * p..][..p]);
                }
            }
        }
    }

    pub fn shuffled(&mut self, row: &[f64], signed: bool, chooser: &mut impl Chooser) -> &[f64] {
        self.row.clear();
        self.row.extend_from_slice(row);
        chooser.shuffle(&mut self.row);
        if signed {
            chooser.change_signs(&mut self.row);
        }
        &self.row
    }
}
