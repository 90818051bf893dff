//! A narrow leaf sorted for one pivot, and the count of its bands: steps 2 to 4 of `plane`.

use fearless_simd::prelude::*;

use super::leaves::{Bounds, Leaf, Point, squared_length};
use crate::ties::{LEAST_DIVISOR, bucket_blur, circle_blur};

pub(super) const WIDE_LEAF: usize = 128;
const MOST_BUCKETS: usize = 512;
const POINTS_PER_BUCKET: usize = 4;
/// A band is tested this many points at a time. Those past its end are outside and add nothing.
const STRIDE: usize = 64;
/// No vector has more lanes.
const MOST_LANES: usize = 16;
/// Fills up the last vector of a wide leaf: outside every circle, and yet finite when squared.
const FAR_AWAY: f64 = 1e15;

/// A narrow leaf, and its points `v` measured from its centre, padded to whole vectors.
pub(super) struct Centred<'a> {
    pub leaf: &'a Leaf<'a>,
    points: Vec<[f32; 2]>,
}

impl<'a> Centred<'a> {
    pub fn new(leaf: &'a Leaf<'a>) -> Self {
        let ((xs, ys), [x0, y0]) = (leaf.columns(), leaf.bounds.centre);
        let mut points: Vec<_> =
            xs.iter().zip(ys).map(|(x, y)| [(x - x0) as f32, (y - y0) as f32]).collect();
        points.resize(leaf.len().next_multiple_of(MOST_LANES), [0.0; 2]);
        Self { leaf, points }
    }
}

/// A vector of points, as the three factors of `|u + v|^2 - |u|^2 = 2 v . u + |v|^2`.
#[derive(Clone, Copy)]
struct Block<S: Simd> {
    twice: [S::f32s; 2],
    squares: S::f32s,
}

/// What each point of a wide leaf asks of the narrow one.
#[repr(C, align(64))]
struct Bands {
    /// The first bucket that may be outside, and the first that surely is.
    froms: [i32; WIDE_LEAF],
    tos: [i32; WIDE_LEAF],
    us: [[f32; WIDE_LEAF]; 2],
    /// The bound less `|u|^2`, less the blur.
    rooms: [f32; WIDE_LEAF],
    /// A bit for each point whose band is not empty.
    crossing: [u64; WIDE_LEAF / 64],
}

/// A narrow leaf in ascending buckets of the key `|pivot + v|^2`.
pub(super) struct Buckets<S: Simd> {
    simd: S,
    bound: f64,
    count: usize,
    pivot: Point,
    /// `|pivot|^2` less the least key.
    offset: f32,
    per_key: f32,
    bucket_of: Vec<i32>,
    /// Where each bucket starts among the sorted points. A power of two spares the bounds checks.
    starts: [u32; 2 * MOST_BUCKETS],
    sorted: Vec<[f32; 2]>,
    blocks: Vec<Block<S>>,
    bands: Bands,
}

impl<S: Simd> Buckets<S> {
    const LANES: usize = S::f32s::LEN;

    #[inline(always)]
    pub fn new(simd: S, leaf_len: usize, bound: f64) -> Self {
        let (zeros, padded) = (S::f32s::splat(simd, 0.0), leaf_len + MOST_LANES + STRIDE);
        let (buckets, floats) = ([0; WIDE_LEAF], [0.0; WIDE_LEAF]);
        let crossing = [0; WIDE_LEAF / 64];
        Self {
            simd,
            bound,
            count: (leaf_len / POINTS_PER_BUCKET).clamp(1, MOST_BUCKETS),
            pivot: [0.0; 2],
            offset: 0.0,
            per_key: 0.0,
            bucket_of: vec![0; padded],
            starts: [0; 2 * MOST_BUCKETS],
            sorted: vec![[0.0; 2]; padded],
            blocks: vec![Block { twice: [zeros; 2], squares: zeros }; padded / Self::LANES],
            bands: Bands { froms: buckets, tos: buckets, us: [floats; 2], rooms: floats, crossing },
        }
    }

    #[inline(always)]
    pub fn sort(&mut self, Centred { leaf, points }: &Centred, pivot: Point) {
        let (simd, len) = (self.simd, leaf.len());
        let (least, most) = Bounds { centre: pivot, ..leaf.bounds }.squared_lengths();
        let range = (most - least).max(f64::EPSILON * most).max(LEAST_DIVISOR);
        let (offset, per_key) = (squared_length(pivot) - least, self.count as f64 / range);
        let (offset, per_key) = (offset as f32, per_key as f32);
        (self.pivot, self.offset, self.per_key) = (pivot, offset, per_key);

        let (twice, last) = (pivot.map(|p| (2.0 * p) as f32), (self.count - 1) as f32);
        let buckets = self.bucket_of.chunks_exact_mut(Self::LANES);
        for (buckets, points) in buckets.zip(points.chunks_exact(Self::LANES)) {
            let (x, y) = coordinates(simd, points);
            let key = (x + twice[0]).mul_add(x, (y + twice[1]).mul_add(y, offset));
            (key * per_key).max(0.0).min(last).to_int::<S::i32s>().store_slice(buckets);
        }

        // A counting sort. Each bucket fills from its end, which so becomes its start.
        let (starts, bucket_of) = (&mut self.starts, &self.bucket_of[..len]);
        starts[..=self.count].fill(0);
        for &bucket in bucket_of {
            starts[bucket as usize % starts.len()] += 1;
        }
        let mut total = 0;
        for end in &mut starts[..=self.count] {
            total += *end;
            *end = total;
        }
        let sorted = &mut self.sorted[..len.next_multiple_of(Self::LANES) + STRIDE];
        for (&bucket, &point) in bucket_of.iter().zip(points) {
            let start = &mut starts[bucket as usize % starts.len()];
            *start -= 1;
            sorted[*start as usize] = point;
        }

        sorted[len..].fill([0.0; 2]);
        for (block, points) in self.blocks.iter_mut().zip(sorted.chunks_exact(Self::LANES)) {
            let (x, y) = coordinates(simd, points);
            *block = Block { twice: [x + x, y + y], squares: x.mul_add(x, y * y) };
        }
        for place in len..sorted.len() {
            self.blocks[place / Self::LANES].squares[place % Self::LANES] = f32::INFINITY;
        }
    }

    /// The pairs inside the circle. `narrow` is the leaf that was last sorted.
    #[inline(always)]
    pub fn count_inside(&mut self, wide: &Leaf, narrow: &Leaf) -> u64 {
        let (simd, reach) = (self.simd, narrow.bounds.half_side);
        let furthest = wide.bounds.plus(Bounds { half_side: [0.0; 2], ..narrow.bounds }).furthest();
        let (terms, pivot_terms) = (terms(furthest, reach), terms(self.pivot, reach));
        let (blur, least_doubt) =
            (circle_blur(terms) as f32, bucket_blur(terms + pivot_terms) as f32);
        let mut inside = self.find_bands(wide, narrow.bounds, blur, least_doubt) * narrow.len();

        let (bands, starts) = (&self.bands, &self.starts);
        let start_of = |bucket: i32| starts[bucket as usize % starts.len()] as usize;
        let clear = S::u32s::splat(simd, (2.0 * blur).to_bits());
        let mut lanes = S::i32s::splat(simd, 0);
        for (start, mut crossing) in (0..).step_by(64).zip(bands.crossing) {
            while crossing != 0 {
                let index = (start + crossing.trailing_zeros() as usize) % WIDE_LEAF;
                crossing &= crossing - 1;
                let first = start_of(bands.froms[index]) / Self::LANES;
                let end = start_of(bands.tos[index]);
                let (x, y, room) = (bands.us[0][index], bands.us[1][index], bands.rooms[index]);
                let (mut surely, mut next) = (lanes, first);
                // Read as whole numbers, negative floats are above all others, which keep their
                // order. So the least is that of the nearest point that is not surely inside.
                let mut nearest = S::u32s::splat(simd, u32::MAX);
                loop {
                    for Block { twice, squares } in &self.blocks[next..next + STRIDE / Self::LANES]
                    {
                        let excess = twice[0].mul_add(x, twice[1].mul_add(y, *squares - room));
                        surely -= excess.bitcast::<S::i32s>() >> 31_u32;
                        nearest = nearest.min(excess.bitcast::<S::u32s>());
                    }
                    next += STRIDE / Self::LANES;
                    if next * Self::LANES >= end {
                        break;
                    }
                }
                if nearest.simd_gt(clear).all_true() {
                    (inside, lanes) = (inside + first * Self::LANES, surely);
                } else {
                    let (xs, ys) = wide.columns();
                    inside += count_directly([xs[index], ys[index]], narrow, self.bound);
                }
            }
        }
        inside as u64 + lanes.reduce_sum() as u64
    }

    /// This is step 3, and `doubt` is the bound on its third term. Returns the number of wide
    /// points for which the whole narrow leaf is inside.
    #[inline(always)]
    fn find_bands(&mut self, wide: &Leaf, narrow: Bounds, blur: f32, least_doubt: f32) -> usize {
        let (simd, bands, (xs, ys)) = (self.simd, &mut self.bands, wide.columns());
        let (pivot, side) =
            (self.pivot.map(|p| p as f32), narrow.half_side.map(|h| 2.0 * h as f32));
        let (per_key, count) = (self.per_key, self.count as f32);
        let mut wholly_inside = S::i32s::splat(simd, 0);
        bands.crossing.fill(0);
        for start in (0..xs.len().min(WIDE_LEAF)).step_by(Self::LANES) {
            let mut rooms = [S::f64s::splat(simd, self.bound); 2];
            let x = shifted(simd, &xs[start..], narrow.centre[0], &mut rooms);
            let y = shifted(simd, &ys[start..], narrow.centre[1], &mut rooms);
            let room = rooms[0].narrow(rooms[1]);
            let doubt = (y - pivot[1]).abs().mul_add(side[1], least_doubt);
            let doubt = (x - pivot[0]).abs().mul_add(side[0], doubt);
            let key = room + self.offset;
            let from: S::i32s = ((key - doubt) * per_key).max(0.0).min(count).to_int();
            let to: S::i32s = (key + doubt).mul_add(per_key, 1.0).max(0.0).min(count).to_int();
            wholly_inside -= from.simd_eq(self.count as i32).to_vector();
            bands.crossing[start / 64] |= from.simd_lt(to).to_bitmask() << (start % 64);
            from.store_slice(&mut bands.froms[start..][..Self::LANES]);
            to.store_slice(&mut bands.tos[start..][..Self::LANES]);
            x.store_slice(&mut bands.us[0][start..][..Self::LANES]);
            y.store_slice(&mut bands.us[1][start..][..Self::LANES]);
            (room - blur).store_slice(&mut bands.rooms[start..][..Self::LANES]);
        }
        wholly_inside.reduce_sum() as usize
    }
}

/// One coordinate of the next vector of `u`s. Its square is taken from `rooms` in full precision.
#[inline(always)]
fn shifted<S: Simd>(simd: S, values: &[f64], shift: f64, rooms: &mut [S::f64s; 2]) -> S::f32s {
    let half = S::f64s::LEN;
    let mut padded;
    let values = if values.len() >= 2 * half {
        values
    } else {
        padded = [FAR_AWAY; MOST_LANES];
        padded[..values.len()].copy_from_slice(values);
        &padded
    };
    let first = S::f64s::from_slice(simd, &values[..half]) + shift;
    let second = S::f64s::from_slice(simd, &values[half..2 * half]) + shift;
    *rooms = [(-first).mul_add(first, rooms[0]), (-second).mul_add(second, rooms[1])];
    first.narrow(second)
}

#[inline(always)]
fn coordinates<S: Simd>(simd: S, points: &[[f32; 2]]) -> (S::f32s, S::f32s) {
    let (first, second) = points.as_flattened().split_at(S::f32s::LEN);
    S::f32s::from_slice(simd, first).deinterleave(S::f32s::from_slice(simd, second))
}

/// The size of the terms of `|u + v|^2 - |u|^2`, for any `v` within `reach`.
#[inline(always)]
fn terms(u: Point, reach: Point) -> f64 {
    (reach[0] + 2.0 * u[0].abs()) * reach[0] + (reach[1] + 2.0 * u[1].abs()) * reach[1]
}

#[inline(always)]
fn count_directly(point: Point, narrow: &Leaf, bound: f64) -> usize {
    let (xs, ys) = narrow.columns();
    let inside = |(x, y): (&f64, &f64)| squared_length([x + point[0], y + point[1]]) < bound;
    xs.iter().zip(ys).map(|pair| usize::from(inside(pair))).sum()
}
