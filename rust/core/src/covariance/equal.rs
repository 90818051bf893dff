//! Box's M for equal covariances, with the rows permuted among the groups.
//!
//! A group's covariance needs only the sums of its rows and of their cross-products. So each row
//! is laid out once with its products, and a resample adds up vectors. The largest group is
//! neither drawn nor added up: it has what the others leave of the totals.

use fearless_simd::{dispatch, f64x4, f64x8, prelude::*};

use super::logarithm::log_determinant;
use super::panel::{Cell, LANES};
use super::products::start_of;
use crate::orders::{next_order, nth_order, order_count};
use crate::stream::take_digit;
use crate::{Control, Cutoff, Draws, Experiment, Result, Stream, ties};

/// The work of a batch, in nanoseconds.
const BATCH_WORK: f64 = 2e6;
/// Quads that are summed together, in registers.
const BLOCK: usize = 6;
/// The draws from one random word have at most this many outcomes, so few words are rejected.
const MOST_OUTCOMES: u64 = 1 << 58;

/// Four moments of one row.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
struct Quad([f64; 4]);

pub struct EqualCovariances<'a> {
    n: usize,
    p: usize,
    sizes: &'a [usize],
    largest: usize,
    /// Each row's values and then their products, cut into blocks; all rows' first blocks first.
    moments: Vec<Quad>,
    totals: Vec<f64>,
    /// For each random word of a resample, how many rows it draws, and in how many ways.
    words: Vec<(usize, u64)>,
    observed: f64,
    least_extreme: f64,
}

#[derive(Default)]
pub struct Scratch {
    /// The row in each place, a resample in each lane. The largest group has the first places.
    places: Vec<[u32; LANES]>,
    /// Each group's moments.
    sums: Vec<Cell>,
    pooled: Vec<Cell>,
    floors: Vec<Cell>,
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
        let (n, quads) = (rows.len() / p, (p + start_of(p)).div_ceil(4));
        let (mut moments, mut totals) = (vec![Quad::default(); n * quads], vec![0.0; 4 * quads]);
        for (i, row) in rows.chunks_exact(p).enumerate() {
            let products = (0..p).flat_map(|j| (0..=j).map(move |k| row[j] * row[k]));
            for (m, value) in row.iter().copied().chain(products).enumerate() {
                let before = m / 4 / BLOCK * BLOCK;
                let block = BLOCK.min(quads - before);
                moments[before * n + i * block + m / 4 % BLOCK].0[m % 4] = value;
                totals[m] += value;
            }
        }
        let largest = (0..sizes.len()).max_by_key(|&g| sizes[g]).unwrap_or(0);
        let words = words_to_draw(n, sizes[largest]);
        let least_extreme = ties::least_tied_logarithm(observed, n as f64, p, sensitivity);
        Self { n, p, sizes, largest, moments, totals, words, observed, least_extreme }
    }

    /// Fisher and Yates's shuffle from the last place down, in all lanes by turns, so that one
    /// lane's multiplication overlaps another's.
    fn draw(&self, stream: &mut Stream, places: &mut [[u32; LANES]]) {
        let mut left = self.n;
        for &(count, outcomes) in &self.words {
            let mut words: [u64; LANES] = std::array::from_fn(|_| stream.word_for(outcomes));
            for _ in 0..count {
                let open = &mut places[..left];
                for (lane, word) in words.iter_mut().enumerate() {
                    let (drawn, last) = (take_digit(word, left), open[left - 1][lane]);
                    open[left - 1][lane] = std::mem::replace(&mut open[drawn][lane], last);
                }
                left -= 1;
            }
        }
    }

    /// Gives the rows of `order` to the groups in turn.
    fn place(&self, order: &mut [u32], places: &mut [[u32; LANES]], lane: usize) {
        let end: usize = self.sizes[..=self.largest].iter().sum();
        order[..end].rotate_right(self.sizes[self.largest]);
        places.iter_mut().zip(order).for_each(|(place, row)| place[lane] = *row);
    }

    #[inline(always)]
    fn add_up<S: Simd>(&self, simd: S, places: &[[u32; LANES]], sums: &mut [Cell]) {
        let (width, mut first) = (self.totals.len(), self.sizes[self.largest]);
        for (g, &size) in self.sizes.iter().enumerate() {
            if g == self.largest {
                continue;
            }
            let members = &places[first..first + size];
            first += size;
            for (b, sums) in sums[g * width..][..width].chunks_mut(4 * BLOCK).enumerate() {
                let moments = &self.moments[b * BLOCK * self.n..];
                macro_rules! of_width {
                    ($($quads:literal)*) => {
                        match sums.len() / 4 {
                            $($quads => add_block::<S, $quads>(simd, moments, members, sums),)*
                            _ => add_block::<S, BLOCK>(simd, moments, members, sums),
                        }
                    };
                }
                of_width!(1 2 3 4 5);
            }
        }
        for m in 0..self.p + start_of(self.p) {
            let mut left = f64x8::splat(simd, self.totals[m]);
            for g in 0..self.sizes.len() {
                if g != self.largest {
                    left -= sums[g * width + m].get(simd);
                }
            }
            sums[self.largest * width + m].set(left);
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
        let Scratch { places, sums, pooled, floors } = scratch;
        self.add_up(simd, places, sums);
        let (p, zero) = (self.p, f64x8::splat(simd, 0.0));
        pooled.fill(Cell::default());
        let mut value = zero;
        for (g, &size) in self.sizes.iter().enumerate() {
            let (plain, products) = sums[g * self.totals.len()..].split_at_mut(p);
            for j in 0..p {
                let mean = plain[j].get(simd) * (1.0 / size as f64);
                let own = &mut products[start_of(j)..][..=j];
                let all = &mut pooled[start_of(j)..][..=j];
                for k in 0..=j {
                    let scatter = own[k].get(simd) - mean * plain[k].get(simd);
                    own[k].set(scatter);
                    all[k].set(all[k].get(simd) + scatter);
                }
            }
            let df = (size - 1) as f64;
            value -= log_determinant(simd, products, df, floors, control)? * df;
        }
        let df = (self.n - self.sizes.len()) as f64;
        value += log_determinant(simd, pooled, df, floors, control)? * df;
        Ok(value.is_finite().select(value.max(zero), zero + f64::INFINITY).to_array())
    }
}

/// Plans the draws from `n` rows until `kept` are left.
fn words_to_draw(n: usize, kept: usize) -> Vec<(usize, u64)> {
    let mut words: Vec<(usize, u64)> = Vec::new();
    for left in (kept as u64 + 1..=n as u64).rev() {
        match words.last_mut() {
            Some((count, outcomes)) if *outcomes <= MOST_OUTCOMES / left => {
                (*count, *outcomes) = (*count + 1, *outcomes * left);
            }
            _ => words.push((1, left)),
        }
    }
    words
}

/// Writes to each lane of `sums` the totals of one block over that lane's `members`.
#[inline(always)]
fn add_block<S: Simd, const QUADS: usize>(
    simd: S,
    moments: &[Quad],
    members: &[[u32; LANES]],
    sums: &mut [Cell],
) {
    let (rows, sums) = (moments.as_chunks::<QUADS>().0, &mut sums[..4 * QUADS]);
    // Two lanes at a time hide the latency of addition.
    for lane in (0..LANES).step_by(2) {
        let mut totals = [[f64x4::splat(simd, 0.0); 2]; QUADS];
        for member in members {
            let pair = [&rows[member[lane] as usize], &rows[member[lane + 1] as usize]];
            for q in 0..QUADS {
                totals[q][0] += f64x4::load_array_ref(simd, &pair[0][q].0);
                totals[q][1] += f64x4::load_array_ref(simd, &pair[1][q].0);
            }
        }
        for q in 0..QUADS {
            let (first, second) = (totals[q][0].to_array(), totals[q][1].to_array());
            for m in 0..4 {
                sums[4 * q + m].0[lane..lane + 2].copy_from_slice(&[first[m], second[m]]);
            }
        }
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
        scratch.pooled.resize(start_of(self.p), Cell::default());
        scratch.floors.resize(self.p, Cell::default());
        scratch.places.clear();
        scratch.places.extend((0..self.n as u32).map(|row| [row; LANES]));
        let mut labels = match draws {
            Draws::Listed { first } => nth_order(self.sizes, first),
            _ => Vec::new(),
        };
        for values in out.chunks_mut(LANES) {
            if let Draws::Random(stream) = &mut draws {
                self.draw(stream, &mut scratch.places);
            } else {
                let mut order = Vec::with_capacity(self.n);
                for lane in 0..values.len() {
                    order.clear();
                    order.extend(0..self.n as u32);
                    if let Draws::R(stream) = &mut draws {
                        stream.shuffle(&mut order);
                    } else {
                        order.sort_by_key(|&i| labels[i as usize]);
                        next_order(&mut labels);
                    }
                    self.place(&mut order, &mut scratch.places, lane);
                }
            }
            let found =
                dispatch!(control.level(), simd => self.statistics(simd, scratch, control))?;
            values.copy_from_slice(&found[..values.len()]);
        }
        Ok(())
    }
}
