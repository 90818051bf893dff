//! Box's M for equal covariances, with the rows permuted among the groups.
//!
//! A group's covariance needs only the sums of its rows and of their cross-products. So each row
//! is laid out once with its products, and a resample adds up vectors.

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::panel::{Cell, LANES};
use super::products::{Triangle, start_of};
use crate::orders::{next_order, nth_order, order_count};
use crate::{Control, Cutoff, Draws, Experiment, Result, ties};

/// The work of a batch, in nanoseconds.
const BATCH_WORK: f64 = 2e6;
/// Moments that are summed together, in registers.
const BLOCK: usize = 2 * LANES;

pub struct EqualCovariances<'a> {
    n: usize,
    p: usize,
    sizes: &'a [usize],
    /// The group whose sums are what the others leave of the totals.
    largest: usize,
    /// Each row's values and then their products, cut into blocks; all rows' first blocks first.
    moments: Vec<[Cell; 2]>,
    totals: Vec<f64>,
    observed: f64,
    least_extreme: f64,
}

#[derive(Default)]
pub struct Scratch {
    order: Vec<u32>,
    /// Each group's moments, a resample in each lane.
    sums: Vec<Cell>,
    group: Triangle,
    pooled: Triangle,
}

impl<'a> EqualCovariances<'a> {
    /// `rows` have length `p` and about the identity for their covariance, and come in groups of
    /// these `sizes`. `sensitivity` is how much the `observed` M magnifies rounding in their sums.
    pub fn new(
        rows: &[f64],
        p: usize,
        sizes: &'a [usize],
        observed: f64,
        sensitivity: f64,
    ) -> Self {
        let (n, width) = (rows.len() / p, (p + start_of(p)).next_multiple_of(BLOCK));
        let mut moments = vec![[Cell::default(); 2]; n * width / BLOCK];
        let mut totals = vec![0.0; width];
        for (i, row) in rows.chunks_exact(p).enumerate() {
            let products = (0..p).flat_map(|j| (0..=j).map(move |k| row[j] * row[k]));
            for (m, value) in row.iter().copied().chain(products).enumerate() {
                moments[m / BLOCK * n + i][m % BLOCK / LANES].0[m % LANES] = value;
                totals[m] += value;
            }
        }
        let largest = (0..sizes.len()).max_by_key(|&g| sizes[g]).unwrap_or(0);
        let least_extreme = ties::least_tied_logarithm(observed, n as f64, p, sensitivity);
        Self { n, p, sizes, largest, moments, totals, observed, least_extreme }
    }

    /// Writes to one lane the sums of the groups, which take the rows in `order`.
    #[inline(always)]
    fn add_up<S: Simd>(&self, simd: S, order: &[u32], sums: &mut [Cell], lane: usize) {
        let (width, mut first) = (self.totals.len(), 0);
        for (g, &size) in self.sizes.iter().enumerate() {
            let members = &order[first..first + size];
            first += size;
            if g == self.largest {
                continue;
            }
            let blocks = sums[g * width..][..width].as_chunks_mut::<BLOCK>().0;
            for (b, cells) in blocks.iter_mut().enumerate() {
                let moments = &self.moments[b * self.n..][..self.n];
                let (mut low, mut high) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
                for &i in members {
                    let row = &moments[i as usize];
                    (low, high) = (low + row[0].get(simd), high + row[1].get(simd));
                }
                let (low, high) = (low.to_array(), high.to_array());
                for m in 0..LANES {
                    cells[m].0[lane % LANES] = low[m];
                    cells[LANES + m].0[lane % LANES] = high[m];
                }
            }
        }
    }

    /// M in each lane. It is infinite where a group is singular, which so counts as extreme.
    #[inline(always)]
    fn statistics<S: Simd>(
        &self,
        simd: S,
        scratch: &mut Scratch,
        control: &Control,
    ) -> Result<[f64; LANES]> {
        let Scratch { sums, group, pooled, .. } = scratch;
        let (p, width, zero) = (self.p, self.totals.len(), f64x8::splat(simd, 0.0));
        for m in 0..p + start_of(p) {
            let mut left = zero + self.totals[m];
            for g in 0..self.sizes.len() {
                if g != self.largest {
                    left -= sums[g * width + m].get(simd);
                }
            }
            sums[self.largest * width + m].set(left);
        }
        pooled.entries(p).fill(Cell::default());
        let mut value = zero;
        for (g, &size) in self.sizes.iter().enumerate() {
            let (plain, products) = sums[g * width..].split_at(p);
            let (own, all) = (group.entries(p), pooled.entries(p));
            for j in 0..p {
                let mean = plain[j].get(simd) * (1.0 / size as f64);
                for (k, other) in plain[..=j].iter().enumerate() {
                    let entry = start_of(j) + k;
                    let scatter = products[entry].get(simd) - mean * other.get(simd);
                    own[entry].set(scatter);
                    let total = all[entry].get(simd) + scatter;
                    all[entry].set(total);
                }
            }
            value -= self.weighted_log_determinant(simd, group, size - 1, control)?;
        }
        value += self.weighted_log_determinant(simd, pooled, self.n - self.sizes.len(), control)?;
        Ok(value.is_finite().select(value.max(zero), zero + f64::INFINITY).to_array())
    }

    /// `df` times the log-determinant of the covariance `scatter / df`.
    #[inline(always)]
    fn weighted_log_determinant<S: Simd>(
        &self,
        simd: S,
        scatter: &mut Triangle,
        df: usize,
        control: &Control,
    ) -> Result<f64x8<S>> {
        let df = f64x8::splat(simd, df as f64);
        Ok(f64x8::load_array(simd, scatter.log_determinant(simd, (0, self.p), df, control)?) * df)
    }
}

impl Experiment for EqualCovariances<'_> {
    type Scratch = Scratch;

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(self.least_extreme)
    }

    fn group_size(&self) -> Option<u64> {
        order_count(self.sizes.iter().copied())
    }

    fn cost(&self) -> f64 {
        let adding = self.n as f64 * (4.0 + 0.1 * self.totals.len() as f64);
        adding + (self.sizes.len() + 1) as f64 * (15.0 + 0.05 * (self.p as f64).powi(3))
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
        scratch.sums.resize(self.sizes.len() * self.totals.len(), Cell::default());
        let in_turn = |order: &mut Vec<u32>| {
            order.clear();
            order.extend(0..self.n as u32);
        };
        in_turn(&mut scratch.order);
        let mut labels = match draws {
            Draws::Listed { first } => nth_order(self.sizes, first),
            _ => Vec::new(),
        };
        for values in out.chunks_mut(LANES) {
            for lane in 0..values.len() {
                let Scratch { order, sums, .. } = scratch;
                match &mut draws {
                    Draws::Random(stream) => stream.shuffle(order),
                    Draws::R(stream) => {
                        in_turn(order);
                        stream.shuffle(order);
                    }
                    Draws::Listed { .. } => {
                        in_turn(order);
                        order.sort_by_key(|&i| labels[i as usize]);
                        next_order(&mut labels);
                    }
                }
                dispatch!(control.level(), simd => self.add_up(simd, order, sums, lane));
            }
            let found =
                dispatch!(control.level(), simd => self.statistics(simd, scratch, control))?;
            values.copy_from_slice(&found[..values.len()]);
        }
        Ok(())
    }
}
