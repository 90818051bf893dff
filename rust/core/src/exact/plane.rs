//! Counts the pairs of points, one from each of two clouds, whose sum lies outside a circle.
//!
//! Both clouds are cut into leaves, and most pairs of leaves are settled by their boxes. For a
//! pair that the circle crosses, the points `b` of the narrow leaf are put in buckets by
//! `|b + pivot|^2`, where the pivot stands for the wide leaf. That order is nearly right for each
//! point of the wide leaf, which then tests only a thin band of buckets. The work grows as
//! N^(4/3) for clouds of N points.

use fearless_simd::{dispatch, f64x8, i64x8, prelude::*};

use super::leaves::{Leaf, Point, cut};
use crate::{Control, Result};

const LANES: usize = 8;
const MOST_BUCKETS: usize = 512;

pub(super) fn work(wide_len: f64, narrow_len: f64) -> f64 {
    6.0 * (wide_len * narrow_len).powf(2.0 / 3.0) + 60.0 * (wide_len + narrow_len)
}

/// Pairs whose sum has a squared length of at least `bound`.
pub(super) fn count(
    mut wide: Vec<f64>,
    mut narrow: Vec<f64>,
    bound: f64,
    control: &Control,
) -> Result<u64> {
    let (wide_len, narrow_len) = (wide.len() / 2, narrow.len() / 2);
    let leaf_len = (((narrow_len as f64).cbrt() * 8.0) as usize).next_power_of_two().min(2048);
    let wide = cut(&mut wide, 2 * leaf_len, control)?;
    let narrow = cut(&mut narrow, leaf_len, control)?;
    let cost = work(wide_len as f64, narrow_len as f64) / narrow.len() as f64;
    let init = || (Buckets::default(), 0);
    let parts = control.fold(narrow.len(), cost, init, |(buckets, inside), leaf, control| {
        let leaf = &narrow[leaf];
        for others in wide.chunks(64) {
            control.check()?;
            *inside += dispatch!(control.level(), simd => count_inside(simd, others, leaf, bound, buckets));
        }
        Ok(())
    })?;
    Ok(wide_len as u64 * narrow_len as u64 - parts.iter().map(|part| part.1).sum::<u64>())
}

#[inline(always)]
fn count_inside<S: Simd>(
    simd: S,
    wide: &[Leaf],
    narrow: &Leaf,
    bound: f64,
    buckets: &mut Buckets,
) -> u64 {
    let mut inside = 0;
    for other in wide {
        let centre = [0, 1].map(|axis| other.centre[axis] + narrow.centre[axis]);
        let reach = [0, 1].map(|axis| other.half_side[axis] + narrow.half_side[axis]);
        let (least, most) = squared_length_range(centre, reach);
        if most < bound {
            inside += (other.len() * narrow.len()) as u64;
        } else if least < bound {
            // The wide points that matter lie near the circle, so the pivot is put on it.
            let stretch = (bound / squared_length(centre)).sqrt();
            let on_circle = if stretch < 2.0 { centre.map(|c| c * stretch) } else { centre };
            buckets.sort(narrow, on_circle);
            inside += buckets.count_inside(simd, other, narrow, bound);
        }
    }
    inside
}

#[inline(always)]
fn squared_length([x, y]: Point) -> f64 {
    x * x + y * y
}

#[inline(always)]
fn squared_length_range(centre: Point, half_side: Point) -> (f64, f64) {
    let nearest = [0, 1].map(|axis| (centre[axis].abs() - half_side[axis]).max(0.0));
    let farthest = [0, 1].map(|axis| centre[axis].abs() + half_side[axis]);
    (squared_length(nearest), squared_length(farthest))
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    xs: [f64; LANES],
    ys: [f64; LANES],
}

/// The narrow leaf in ascending buckets of `|b - leaf centre + pivot|^2`.
#[derive(Default)]
struct Buckets {
    pivot: Point,
    least: f64,
    per_unit: f64,
    count: usize,
    bucket_of: Vec<u16>,
    /// Where each bucket starts among the sorted points.
    starts: Vec<u32>,
    blocks: Vec<Block>,
    /// For each wide point, the first bucket that may be outside and the first that surely is.
    bands: Vec<[u16; 2]>,
    crossing: Vec<u32>,
}

impl Buckets {
    #[inline(always)]
    fn sort(&mut self, narrow: &Leaf, pivot: Point) {
        let (xs, ys) = narrow.columns();
        let (least, most) = squared_length_range(pivot, narrow.half_side);
        self.count = (narrow.len() / 4).clamp(1, MOST_BUCKETS);
        (self.pivot, self.least) = (pivot, least);
        self.per_unit = self.count as f64 / (most - least).max(f64::EPSILON * most).max(1e-200);

        let shift = [0, 1].map(|axis| pivot[axis] - narrow.centre[axis]);
        let (per_unit, last) = (self.per_unit, (self.count - 1) as f64);
        self.bucket_of.resize(xs.len(), 0);
        for ((bucket, x), y) in self.bucket_of.iter_mut().zip(xs).zip(ys) {
            let key = squared_length([x + shift[0], y + shift[1]]);
            *bucket = nearest_index((key - least) * per_unit - 0.5, last);
        }

        let mut ends = [0_u32; MOST_BUCKETS];
        for &bucket in &self.bucket_of {
            ends[usize::from(bucket) % MOST_BUCKETS] += 1;
        }
        self.starts.resize(self.count + 1, 0);
        let mut total = 0;
        for (end, start) in ends.iter_mut().zip(&mut self.starts[..self.count]) {
            *start = total;
            total += std::mem::replace(end, total);
        }
        self.starts[self.count] = total;

        let far_away = Block { xs: [f64::INFINITY; LANES], ys: [0.0; LANES] };
        self.blocks.resize(xs.len().div_ceil(LANES), far_away);
        self.blocks[(xs.len() - 1) / LANES] = far_away;
        for ((&bucket, &x), &y) in self.bucket_of.iter().zip(xs).zip(ys) {
            let end = &mut ends[usize::from(bucket) % MOST_BUCKETS];
            let (block, lane) = (&mut self.blocks[*end as usize / LANES], *end as usize % LANES);
            (block.xs[lane], block.ys[lane]) = (x, y);
            *end += 1;
        }
    }

    /// With `u = a + leaf centre` and `v = b - leaf centre`,
    /// `|a + b|^2 = key(b) + |u|^2 - |pivot|^2 + 2 (u - pivot) . v`, and the box bounds the last term.
    #[inline(always)]
    fn find_bands(&mut self, wide: &Leaf, narrow: &Leaf, bound: f64) {
        let (xs, ys) = wide.columns();
        let (pivot, per_unit, count) = (self.pivot, self.per_unit, self.count as f64);
        let offset = bound + squared_length(pivot) - self.least;
        let (centre, side) = (narrow.centre, narrow.half_side.map(|half| 2.0 * half));
        self.bands.resize(xs.len(), [0; 2]);
        for ((band, x), y) in self.bands.iter_mut().zip(xs).zip(ys) {
            let u = [x + centre[0], y + centre[1]];
            let doubt = (u[0] - pivot[0]).abs() * side[0] + (u[1] - pivot[1]).abs() * side[1];
            let key = offset - squared_length(u);
            *band = [
                nearest_index((key - doubt) * per_unit - 0.5, count),
                nearest_index((key + doubt) * per_unit + 0.5, count),
            ];
        }
    }

    #[inline(always)]
    fn count_inside<S: Simd>(&mut self, simd: S, wide: &Leaf, narrow: &Leaf, bound: f64) -> u64 {
        self.find_bands(wide, narrow, bound);
        let last = self.count as u16;
        let wholly_inside: u32 = self.bands.iter().map(|band| u32::from(band[0] == last)).sum();
        let mut inside = u64::from(wholly_inside) * narrow.len() as u64;

        self.crossing.resize(wide.len(), 0);
        let mut crossing = 0;
        for (index, band) in (0..).zip(&self.bands) {
            self.crossing[crossing] = index;
            crossing += usize::from(band[0] != band[1]);
        }

        let (xs, ys) = wide.columns();
        let mut lanes = i64x8::splat(simd, 0);
        for &index in &self.crossing[..crossing] {
            let index = index as usize;
            let [from, to] = self.bands[index].map(|bucket| self.starts[usize::from(bucket)]);
            let (from, to) = (from as usize / LANES, (to as usize).div_ceil(LANES));
            inside += (from * LANES) as u64;
            for block in &self.blocks[from..to] {
                let x = f64x8::from_slice(simd, &block.xs) + xs[index];
                let y = f64x8::from_slice(simd, &block.ys) + ys[index];
                lanes = (x * x + y * y).simd_lt(bound).select(lanes + 1, lanes);
            }
        }
        inside + lanes.reduce_sum() as u64
    }
}

/// The nearest of `0..=last`, in a form that compilers vectorise.
#[inline(always)]
fn nearest_index(value: f64, last: f64) -> u16 {
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < last { value } else { last };
    (value + SHIFT).to_bits() as u16
}
