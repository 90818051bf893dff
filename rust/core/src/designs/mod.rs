//! Terms of linear models, adjusted for one another.
//!
//! A term is tested on residuals R, which are flipped subject by subject or permuted row by row.
//! With Q an orthonormal basis of the model, all that an arrangement changes is the small matrix
//! Q'R, so each test is a [`Group`] of such sums with Pillai's trace as its last step.

mod inversion;
mod pillai;
mod roots;

use std::ops::Range;

use pillai::{Pillai, Summed};

use crate::permutations::Permutations;
use crate::sign_flips::Flips;
use crate::step_down::{self, Counts};
use crate::{Control, Group, Largest, Outcome, Request, Result, Test, run};

/// Which of the design's columns are what. The first `df` are the term's.
#[derive(Debug, Clone, Copy)]
pub struct Columns {
    pub df: usize,
    /// The columns of the basis. A studentised design has as many again: their partners.
    pub rank: usize,
    pub studentised: bool,
}

impl Columns {
    pub fn width(self) -> usize {
        self.rank * (1 + usize::from(self.studentised))
    }
}

/// A term of a model, and how its residuals are rearranged.
#[derive(Clone, Copy)]
pub struct Term<'a> {
    /// A row of `columns.width()` values for each observation.
    pub design: &'a [f64],
    pub columns: Columns,
    /// Without subjects to flip, rows are permuted instead.
    pub subjects: Option<Subjects<'a>>,
}

#[derive(Clone, Copy)]
pub struct Subjects<'a> {
    /// How many consecutive rows share each sign.
    pub sizes: &'a [usize],
    /// Whether the design lets each have a residual at all. The others are never flipped.
    pub can_move: &'a [bool],
}

/// One data set.
#[derive(Clone, Copy)]
pub struct Residuals<'a> {
    /// A row of `responses` values for each observation.
    pub values: &'a [f64],
    pub responses: usize,
    /// The cross products that no arrangement changes: the whole matrix for Pillai's trace, and
    /// its diagonal where the responses are taken one by one.
    pub totals: &'a [f64],
    /// The statistic of the data, or of each response.
    pub observed: &'a [f64],
    /// The relative rounding error of `values`.
    pub noise: f64,
}

/// How several responses give one statistic.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Combination {
    Pillai,
    Sum,
    Max,
}

impl Term<'_> {
    pub fn test(
        self,
        residuals: Residuals,
        combination: Combination,
        request: Request,
        control: &Control,
    ) -> Result<Outcome> {
        let Some(Subjects { sizes, can_move }) = self.subjects else {
            let group = self.permutations(residuals);
            return self.test_on(group, residuals, combination, request, control);
        };
        let flipping = |chosen: &[bool]| {
            let group = self.flips(residuals, sizes, chosen);
            self.test_on(group, residuals, combination, request, control)
        };
        // A residual that just happens to be zero is flipped like a tiny one, so that p does not
        // jump there. But flips that move nothing must not shrink the least p-value.
        let (outcome, moving) = (flipping(can_move)?, residuals.moving(sizes));
        if moving != can_move && outcome.pvalue < least_pvalue(&moving) {
            return flipping(&moving);
        }
        Ok(outcome)
    }

    /// Each response's own counts and step-down counts, on shared arrangements.
    pub fn count_each(
        self,
        residuals: Residuals,
        request: Request,
        control: &Control,
    ) -> Result<Counts> {
        let (each, whole) = (&self.each_response(residuals), step_down::WHOLE);
        match self.subjects {
            Some(Subjects { sizes, can_move }) => step_down::count(
                &self.flips(residuals, sizes, can_move),
                each,
                whole,
                request,
                control,
            ),
            None => step_down::count(&self.permutations(residuals), each, whole, request, control),
        }
    }

    fn test_on(
        self,
        group: impl Group,
        residuals: Residuals,
        combination: Combination,
        request: Request,
        control: &Control,
    ) -> Result<Outcome> {
        let Residuals { totals, observed, noise, .. } = residuals;
        match combination {
            Combination::Pillai => {
                let statistic = Pillai::new(self.columns, totals, observed[0], noise);
                run(&Test { group, statistic }, request, control)
            }
            Combination::Sum => {
                let statistic = Summed::new(self.each_response(residuals), noise);
                run(&Test { group, statistic }, request, control)
            }
            Combination::Max => {
                let statistic = Largest::new(self.each_response(residuals));
                run(&Test { group, statistic }, request, control)
            }
        }
    }

    fn each_response(self, residuals: Residuals<'_>) -> Vec<Pillai<'_>> {
        let each = residuals.totals.chunks(1).zip(residuals.observed);
        each.map(|(total, &observed)| Pillai::new(self.columns, total, observed, residuals.noise))
            .collect()
    }

    fn permutations(self, residuals: Residuals) -> Permutations<'static> {
        let width = self.columns.width();
        Permutations::against(self.design, width, residuals.values, residuals.responses)
    }

    /// The part of Q'R, response by response, of each subject that is `chosen`.
    fn flips(self, residuals: Residuals, sizes: &[usize], chosen: &[bool]) -> Flips<'static> {
        let (width, responses) = (self.columns.width(), residuals.responses);
        let count = chosen.iter().filter(|&&is_chosen| is_chosen).count();
        let mut columns = vec![vec![0.0; count]; width * responses];
        let mut part = vec![0.0; columns.len()];
        let blocks = blocks(sizes).zip(chosen).filter(|block| *block.1);
        for (place, (rows, _)) in blocks.enumerate() {
            part.fill(0.0);
            for row in rows {
                let weights = &self.design[row * width..][..width];
                let values = &residuals.values[row * responses..][..responses];
                for (part, value) in part.chunks_mut(width).zip(values) {
                    part.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * value);
                }
            }
            columns.iter_mut().zip(&part).for_each(|(column, &sum)| column[place] = sum);
        }
        Flips::new(count, columns).anchored()
    }
}

/// Each subject's rows.
fn blocks(sizes: &[usize]) -> impl Iterator<Item = Range<usize>> {
    sizes.iter().scan(0, |end, size| {
        *end += size;
        Some(*end - size..*end)
    })
}

impl Residuals<'_> {
    /// Whether each subject has a residual that is not zero.
    fn moving(self, sizes: &[usize]) -> Vec<bool> {
        let values = |rows: Range<usize>| rows.start * self.responses..rows.end * self.responses;
        blocks(sizes).map(|rows| self.values[values(rows)].iter().any(|&v| v != 0.0)).collect()
    }
}

/// The share of all flips that leave the moving subjects as they are, or flip them all.
fn least_pvalue(moving: &[bool]) -> f64 {
    (1.0 - moving.iter().filter(|&&moves| moves).count() as f64).exp2()
}
