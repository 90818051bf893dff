//! Counts the assignments of rows to classes of fixed sizes, by the whole-number totals they give.
//!
//! Rows are dealt one at a time. All that matters about the rows dealt so far is how many each
//! class has taken (a *state*), and the totals that they give. So each state keeps a table of
//! counts over the totals, and a state's table is the sum of the tables one row earlier, each
//! shifted by what that row adds in its class (Streitberg and Roehmel 1986; Mehta, Patel and
//! Tsiatis 1984). When a block has been dealt only one state is left, and the next block starts
//! from its table. Equal scores need no special care.
//!
//! A table covers only the box of totals that its state can reach, and rows are dealt in
//! ascending order, which keeps the early boxes small.

use super::grid::{self, Axis, Grid, WORK_PER_ADDITION, WORK_PER_CELL, gcd};
use super::table::{Extent, Shift, add_shifted};
use super::{MEMORY_LIMIT, MOST_AXES};
use crate::{Control, Result};

const WORK_PER_STATE: f64 = 150.0;
/// The work of starting on one line of a table.
const WORK_PER_LINE: f64 = 8.0;
/// For scores spread as ranks are, a state's box is on average wider than this share of the last
/// box along each axis. That rules out hopeless counts before their states are visited.
const TYPICAL_SHARE_OF_AXIS: f64 = 0.15;
const STATES_PER_TASK: usize = 4;

/// One block. Total `j * m + c` adds up weight `c` of each row's class times the row's score `j`.
pub struct Deal {
    /// The largest class comes last.
    pub sizes: Vec<usize>,
    /// A row of `m` for each class.
    pub weights: Vec<Vec<i64>>,
    pub scores: Vec<Vec<i64>>,
}

/// The work of `count`, if it is within `budget` and the limit on memory.
pub struct Plan {
    deals: Vec<Deal>,
    /// For each total, its value where all shifts are zero, and the size of one step.
    origins: Vec<f64>,
    steps: Vec<i128>,
    most_cells: usize,
    pub work: f64,
}

/// A state that can be reached, and where its table lies among those of its layer.
#[derive(Clone, Copy)]
struct State {
    extent: Extent,
    start: usize,
    arrangements: f64,
}

/// The states after some number of rows, by their classes' counts in mixed radix.
type Layer = Vec<Option<State>>;

impl Plan {
    pub fn new(mut deals: Vec<Deal>, (m, d): (usize, usize), budget: f64) -> Option<Self> {
        let (mut origins, mut steps) = (vec![0.0; m * d], vec![0; m * d]);
        for deal in &mut deals {
            deal.move_origin(&mut origins);
            for (axis, step) in steps.iter_mut().enumerate() {
                *step = gcd(*step as u128, deal.step(axis % m, axis / m)) as i128;
            }
        }
        for step in &mut steps {
            *step = (*step).max(1);
        }
        let mut plan = Self { deals, origins, steps, most_cells: 1, work: 0.0 };
        if m * d > MOST_AXES || plan.least_work(m) > budget {
            return None;
        }
        let (mut work, mut most_cells) = (0.0, 1);
        let last = plan.sweep(|_, layer, shifts| {
            let mut cells = 0.0;
            for State { extent, .. } in layer.iter().flatten() {
                let each = WORK_PER_ADDITION * extent.cells() + WORK_PER_LINE * extent.lines();
                work += WORK_PER_STATE + each * shifts.len() as f64;
                cells += extent.cells();
            }
            most_cells = most_cells.max(cells as usize);
            if work <= budget && 16.0 * cells <= MEMORY_LIMIT { Ok(()) } else { Err(()) }
        });
        plan.work = work + WORK_PER_CELL * last.ok()?.extent.cells();
        plan.most_cells = most_cells;
        Some(plan)
    }

    fn least_work(&self, m: usize) -> f64 {
        let (mut work, mut spans) = (0.0, vec![0.0_f64; self.steps.len()]);
        for deal in &self.deals {
            let mut cells = 1.0;
            for (axis, span) in spans.iter_mut().enumerate() {
                let own = deal.span(axis % m, axis / m) / self.steps[axis] as f64;
                cells *= (span.max(TYPICAL_SHARE_OF_AXIS * own)).max(1.0);
                *span += own;
            }
            let states: f64 = deal.sizes.iter().map(|&size| size as f64 + 1.0).product();
            work += states * (WORK_PER_STATE + WORK_PER_ADDITION * cells);
        }
        work + WORK_PER_CELL * spans.iter().map(|span| span + 1.0).product::<f64>()
    }

    /// Deals every row, and shows `visit` the layers before and after it. `shifts` has, for each
    /// class, how far back in a layer a state's source lies and what the row adds to the totals.
    fn sweep<E>(
        &self,
        mut visit: impl FnMut(&Layer, &Layer, &[Source]) -> std::result::Result<(), E>,
    ) -> std::result::Result<State, E> {
        let mut last =
            State { extent: Extent::point(self.steps.len()), start: 0, arrangements: 1.0 };
        for deal in &self.deals {
            let summed = &deal.sizes[..deal.sizes.len() - 1];
            let mut before: Layer = vec![None; summed.iter().map(|size| size + 1).product()];
            let mut after = before.clone();
            before[0] = Some(last);
            for (dealt, scores) in (1..).zip(&deal.scores) {
                let sources = deal.sources(scores, &self.steps);
                next_layer(&before, &mut after, &sources, dealt, deal.sizes[summed.len()]);
                visit(&before, &after, &sources)?;
                if is_near_overflow(&after) {
                    after.iter_mut().flatten().for_each(|s| s.arrangements *= grid::SCALE_DOWN);
                }
                std::mem::swap(&mut before, &mut after);
            }
            last = before[before.len() - 1].expect("every class is full at the end");
        }
        Ok(last)
    }

    pub fn count(&self, control: &Control) -> Result<Grid> {
        let (mut tables, mut next) = (vec![0.0; self.most_cells], vec![0.0; self.most_cells]);
        tables[0] = 1.0;
        let control = control.unreported();
        let last = self.sweep(|before, after, sources| {
            let mut rest = &mut next[..];
            let mut targets = Vec::new();
            for (index, state) in after.iter().enumerate() {
                if let Some(State { extent, .. }) = state {
                    let table = rest.split_off_mut(..extent.cells() as usize);
                    targets.push((index, extent, table.expect("the plan made room")));
                }
            }
            let cells = (self.most_cells - rest.len()) / targets.len() * STATES_PER_TASK;
            let cost = (cells * sources.len()) as f64 * WORK_PER_ADDITION;
            let scales_down = is_near_overflow(after);
            control.fill(&mut targets, STATES_PER_TASK, cost, |_, targets, control| {
                for (index, extent, table) in targets {
                    table.fill(0.0);
                    for (state, shift) in sources.iter().filter_map(|s| s.of(*index, before)) {
                        let from = (&tables[state.start..], &state.extent);
                        add_shifted(from, shift, (table, extent), control.level());
                    }
                    if scales_down {
                        table.iter_mut().for_each(|count| *count *= grid::SCALE_DOWN);
                    }
                }
                Ok(())
            })?;
            std::mem::swap(&mut tables, &mut next);
            Ok(())
        })?;
        tables.truncate(last.extent.cells() as usize);
        let axis = |(index, (origin, &step)): (usize, (&f64, &i128))| {
            let (low, len) = last.extent.along(index);
            Axis { least: origin + (i128::from(low) * step) as f64, step: step as f64, len }
        };
        let axes = self.origins.iter().zip(&self.steps).enumerate().map(axis).collect();
        Ok(Grid { axes, counts: tables, total: last.arrangements })
    }
}

/// One class, as a way for the row being dealt to lead from one state to another.
struct Source {
    /// The place value of the class's count in a state's index, and that digit's base.
    /// The last class has no digit, as the others fix its count.
    digit: Option<(usize, usize)>,
    shift: Shift,
}

impl Source {
    fn count_in(&self, index: usize) -> usize {
        self.digit.map_or(0, |(place, base)| index / place % base)
    }

    fn of<'a>(&'a self, index: usize, before: &'a Layer) -> Option<(&'a State, &'a Shift)> {
        let back = match self.digit {
            Some((place, _)) => (self.count_in(index) > 0).then_some(place)?,
            None => 0,
        };
        Some((before[index - back].as_ref()?, &self.shift))
    }
}

fn next_layer(
    before: &Layer,
    after: &mut Layer,
    sources: &[Source],
    dealt: usize,
    last_size: usize,
) {
    let mut start = 0;
    for (index, slot) in after.iter_mut().enumerate() {
        *slot = None;
        let summed: usize = sources.iter().map(|source| source.count_in(index)).sum();
        if summed > dealt || dealt - summed > last_size {
            continue;
        }
        for (state, shift) in sources.iter().filter_map(|source| source.of(index, before)) {
            let extent = state.extent.shifted(shift);
            let joined = slot.get_or_insert(State { extent, start, arrangements: 0.0 });
            joined.extent.widen_to(&extent);
            joined.arrangements += state.arrangements;
        }
        start = start.saturating_add(slot.map_or(0, |state| state.extent.cells() as usize));
    }
}

fn is_near_overflow(layer: &Layer) -> bool {
    layer.iter().flatten().any(|state| state.arrangements > grid::LARGEST_TOTAL)
}

impl Deal {
    /// Sorts the rows, and measures weights from the last class and scores from the first row.
    /// That changes each total by a constant, which goes into `origins`.
    fn move_origin(&mut self, origins: &mut [f64]) {
        self.scores.sort_unstable();
        let (first, last) = (self.scores[0].clone(), self.weights[self.sizes.len() - 1].clone());
        for row in &mut self.weights {
            row.iter_mut().zip(&last).for_each(|(weight, last)| *weight -= last);
        }
        for (axis, origin) in origins.iter_mut().enumerate() {
            let (c, j) = (axis % last.len(), axis / last.len());
            let scores: f64 = self.scores.iter().map(|row| row[j] as f64).sum();
            let weights: f64 = self.places(c).map(|weight| weight as f64).sum();
            *origin += last[c] as f64 * scores + first[j] as f64 * weights;
        }
        for row in &mut self.scores {
            row.iter_mut().zip(&first).for_each(|(score, first)| *score -= first);
        }
    }

    /// Weight `c` of every place.
    fn places(&self, c: usize) -> impl Iterator<Item = i64> {
        let classes = self.weights.iter().zip(&self.sizes);
        classes.flat_map(move |(row, &size)| std::iter::repeat_n(row[c], size))
    }

    /// A number that divides every product of a weight `c` and a score `j`.
    fn step(&self, c: usize, j: usize) -> u128 {
        let common = |rows: &[Vec<i64>], index: usize| {
            rows.iter().fold(0, |common, row| gcd(common, row[index].unsigned_abs().into()))
        };
        common(&self.weights, c) * common(&self.scores, j)
    }

    /// The range of a total: like orders make it largest, and opposite orders least.
    fn span(&self, c: usize, j: usize) -> f64 {
        let mut weights: Vec<i64> = self.places(c).collect();
        let mut scores: Vec<i64> = self.scores.iter().map(|row| row[j]).collect();
        weights.sort_unstable();
        scores.sort_unstable();
        let gaps = scores.iter().zip(scores.iter().rev()).map(|(a, b)| (a - b) as f64);
        let halves = weights.iter().zip(weights.iter().rev()).map(|(a, b)| (a - b) as f64 / 2.0);
        gaps.zip(halves).map(|(gap, half)| gap * half).sum()
    }

    fn sources(&self, scores: &[i64], steps: &[i128]) -> Vec<Source> {
        let mut place = 1;
        let source = |(class, (weights, &size)): (usize, (&Vec<i64>, &usize))| {
            let mut shift = [0; MOST_AXES];
            for (axis, (shift, step)) in shift.iter_mut().zip(steps).enumerate() {
                let (weight, score) = (weights[axis % weights.len()], scores[axis / weights.len()]);
                *shift = (i128::from(weight) * i128::from(score) / step) as i64;
            }
            let digit = (class + 1 < self.sizes.len()).then_some((place, size + 1));
            place *= size + 1;
            Source { digit, shift }
        };
        self.weights.iter().zip(&self.sizes).enumerate().map(source).collect()
    }
}
