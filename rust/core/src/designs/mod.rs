//! Terms of linear models, adjusted for one another.
//!
//! A term is tested on residuals R, which are flipped subject by subject or permuted row by row.
//! With Q an orthonormal basis of the model, all that an arrangement changes is the small matrix
//! Q'R, so each test is a [`Group`] of such sums with Pillai's trace as its last step.

mod inversion;
mod pillai;
mod roots;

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
    /// How many consecutive rows share each sign. Without subjects, rows are permuted instead.
    pub subjects: Option<&'a [usize]>,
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
        match self.subjects {
            Some(sizes) => {
                let group = self.flips(residuals, sizes);
                self.test_on(group, residuals, combination, request, control)
            }
            None => {
                let group = self.permutations(residuals);
                self.test_on(group, residuals, combination, request, control)
            }
        }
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
            Some(sizes) => {
                step_down::count(&self.flips(residuals, sizes), each, whole, request, control)
            }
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

    /// Each subject's part of Q'R, response by response. A subject with no residual is left out:
    /// flipping it would count as a new arrangement, and shrink the least p-value.
    fn flips(self, residuals: Residuals, sizes: &[usize]) -> Flips<'static> {
        let (width, responses) = (self.columns.width(), residuals.responses);
        let mut columns: Vec<_> =
            (0..width * responses).map(|_| Vec::with_capacity(sizes.len())).collect();
        let mut part = vec![0.0; columns.len()];
        let (mut start, mut moving) = (0, 0);
        for &size in sizes {
            let values = &residuals.values[start * responses..][..size * responses];
            let design = &self.design[start * width..][..size * width];
            start += size;
            if values.iter().all(|&value| value == 0.0) {
                continue;
            }
            moving += 1;
            part.fill(0.0);
            for (values, weights) in values.chunks(responses).zip(design.chunks(width)) {
                for (part, value) in part.chunks_mut(width).zip(values) {
                    part.iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight * value);
                }
            }
            columns.iter_mut().zip(&part).for_each(|(column, &sum)| column.push(sum));
        }
        Flips::new(moving, columns).anchored()
    }
}
