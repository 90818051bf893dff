//! Counts the pairs of points, one from each of two clouds, whose sum lies outside a circle.
//!
//! A sign-flip test has 2^n sums. Each is a sum `a` over one half of the subjects plus a sum `b`
//! over the other, so it is enough to list the two halves, as two clouds of N points, and to count
//! the pairs with `|a + b|^2` below the bound. The rest are extreme. Trying all N^2 pairs would be
//! no better than listing; four steps bring the work down to about N^(4/3).
//!
//! 1. *Boxes.* Each cloud is cut into leaves of neighbouring points. The sums from two leaves lie
//!    in the sum of their boxes. Mostly that is wholly inside the circle or wholly outside, which
//!    settles all their pairs at once.
//!
//! 2. *One order for many points.* Where the circle crosses the box, fix `a` and imagine the `b`s
//!    of the leaf sorted by `|a + b|^2`. Those inside would be a first stretch of the list, found
//!    without looking at them. Sorting anew for each `a` costs too much, but nearby `a`s give
//!    nearly the same order. So the leaf is sorted once, into buckets, for a *pivot* that stands
//!    for a whole branch of nearby `a`s.
//!
//! 3. *How wrong that order can be.* Measure `b` from its leaf's centre, as `v`, and let `u` be `a`
//!    plus that centre. Expanding the squares gives
//!
//!    ```text
//!    |u + v|^2 = |pivot + v|^2 + (|u|^2 - |pivot|^2) + 2 (u - pivot) . v
//!    ```
//!
//!    The first term is the key by which the leaf was sorted. The second is the same for every `b`.
//!    The third is small, being a product of two short vectors, and the leaf's box bounds it. So
//!    for each `a`, the buckets below some key are surely inside, those above another surely
//!    outside, and only a thin *band* between them must be tested point by point.
//!
//! 4. *Single precision.* Bands are tested in `f32`, twice as many points at a time, against the
//!    bound less and plus the largest rounding error. If both counts agree they are right. In the
//!    rare case that they do not, that `a` is tested against the whole leaf in `f64`.
//!
//! The cloud of the subjects with short vectors is the *narrow* one and supplies the `b`s: its
//! leaves are small, and so is the third term.

use fearless_simd::{dispatch, f32x16, i32x16, prelude::*, u32x16};

use super::leaves::{Bounds, Branch, Leaf, Point, branches, cut, squared_length};
use crate::{Control, Result};

const LANES: usize = 16;
const BUCKETS: usize = 512;
const WIDE_LEAF: usize = 256;
/// Narrow leaves in one task, which reuse each branch while it is in the cache.
const NEIGHBOURS: usize = 8;
/// Branches taken between two looks at Ctrl-C.
const BRANCHES_BETWEEN_CHECKS: usize = 16;
/// A narrow leaf holds this many points times the cube root of their number, up to a limit that
/// keeps it in the cache. Larger leaves mean fewer pairs of boxes but longer bands.
const LEAF_PER_CUBE_ROOT: f64 = 12.0;
const LONGEST_LEAF: usize = 4096;
const POINTS_PER_BUCKET: usize = 8;
/// A branch's points times its width may be this many times the circle's radius. A larger branch
/// shares one sorting among more points, but widens their bands; a larger radius narrows them.
const BRANCH_BULK_PER_RADIUS: f64 = 1000.0;
/// The least divisor, so that a box of no size or at the origin gives finite numbers.
const LEAST_DIVISOR: f64 = 1e-200;
/// Well above what `f32` loses where its products underflow.
const UNDERFLOW_BLUR: f64 = 1e-30;

/// Pairs whose sum has a squared length of at least `bound`.
pub(super) fn count(
    mut wide: Vec<f64>,
    mut narrow: Vec<f64>,
    bound: f64,
    control: &Control,
) -> Result<u64> {
    let (wide_len, narrow_len) = (wide.len() / 2, narrow.len() / 2);
    let leaf_len = ((narrow_len as f64).cbrt() * LEAF_PER_CUBE_ROOT) as usize;
    let leaf_len = leaf_len.next_power_of_two().min(LONGEST_LEAF);
    let wide = cut(&mut wide, WIDE_LEAF.min(leaf_len), control)?;
    let wide = branches(&wide, BRANCH_BULK_PER_RADIUS * bound.sqrt());
    let narrow = cut(&mut narrow, leaf_len, control)?;
    let tasks: Vec<_> = narrow.chunks(NEIGHBOURS).collect();
    let cost = super::pairing_work(wide_len as f64, narrow_len as f64, 2) / tasks.len() as f64;
    let init = || (Buckets::new(leaf_len, bound), 0);
    let parts = control.fold(tasks.len(), cost, init, |(buckets, inside), task, control| {
        for branches in wide.chunks(BRANCHES_BETWEEN_CHECKS) {
            control.check()?;
            dispatch!(control.level(), simd => {
                for branch in branches {
                    for leaf in tasks[task] {
                        *inside += buckets.count_branch(simd, branch, leaf);
                    }
                }
            });
        }
        Ok(())
    })?;
    Ok(wide_len as u64 * narrow_len as u64 - parts.iter().map(|part| part.1).sum::<u64>())
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Block {
    xs: [f32; LANES],
    ys: [f32; LANES],
}

const FAR_AWAY: Block = Block { xs: [f32::INFINITY; LANES], ys: [0.0; LANES] };

/// A narrow leaf in ascending buckets of the key `|b - leaf centre + pivot|^2`.
struct Buckets {
    bound: f64,
    count: usize,
    pivot: Point,
    least_key: f64,
    per_key: f64,
    bucket_of: Vec<u32>,
    /// Where each bucket starts among the sorted points.
    starts: Vec<u32>,
    blocks: Vec<Block>,
}

impl Buckets {
    fn new(leaf_len: usize, bound: f64) -> Self {
        let count = (leaf_len / POINTS_PER_BUCKET).clamp(1, BUCKETS);
        Self {
            bound,
            count,
            pivot: [0.0; 2],
            least_key: 0.0,
            per_key: 0.0,
            bucket_of: vec![0; leaf_len],
            starts: vec![0; count + 1],
            blocks: vec![FAR_AWAY; leaf_len.div_ceil(LANES)],
        }
    }

    /// Whether the sums in a box are all inside the circle or all outside; `None` if mixed.
    #[inline(always)]
    fn all_inside(&self, sums: Bounds) -> Option<bool> {
        let (least, most) = sums.squared_lengths();
        (most < self.bound || least >= self.bound).then_some(most < self.bound)
    }

    /// The pairs inside the circle.
    #[inline(always)]
    fn count_branch<S: Simd>(&mut self, simd: S, branch: &Branch, narrow: &Leaf) -> u64 {
        let sums = branch.bounds.plus(narrow.bounds);
        if let Some(inside) = self.all_inside(sums) {
            return u64::from(inside) * branch.len as u64 * narrow.len() as u64;
        }
        // The wide points that matter lie near the circle: the pivot moves toward it, in its box.
        let stretch = (self.bound / squared_length(sums.centre).max(LEAST_DIVISOR)).sqrt() - 1.0;
        let pivot = |axis: usize| {
            let (centre, reach) = (sums.centre[axis], branch.bounds.half_side[axis]);
            centre + (centre * stretch).clamp(-reach, reach)
        };
        self.sort(narrow, [pivot(0), pivot(1)]);
        let mut inside = 0;
        for wide in branch.leaves {
            inside += match self.all_inside(wide.bounds.plus(narrow.bounds)) {
                Some(inside) => u64::from(inside) * (wide.len() * narrow.len()) as u64,
                None => self.count_leaf(simd, wide, narrow),
            };
        }
        inside
    }

    #[inline(always)]
    fn sort(&mut self, narrow: &Leaf, pivot: Point) {
        let (xs, ys) = narrow.columns();
        let (least, most) = Bounds { centre: pivot, ..narrow.bounds }.squared_lengths();
        let per_key =
            self.count as f64 / (most - least).max(f64::EPSILON * most).max(LEAST_DIVISOR);
        (self.pivot, self.least_key, self.per_key) = (pivot, least, per_key);

        let shift = [0, 1].map(|axis| pivot[axis] - narrow.bounds.centre[axis]);
        let (bucket_of, last) = (&mut self.bucket_of[..xs.len()], (self.count - 1) as f64);
        for ((bucket, x), y) in bucket_of.iter_mut().zip(xs).zip(ys) {
            let key = squared_length([x + shift[0], y + shift[1]]);
            *bucket = nearest_index((key - least) * per_key - 0.5, last);
        }

        let mut ends = [0_u32; BUCKETS];
        for &bucket in &*bucket_of {
            ends[bucket as usize % BUCKETS] += 1;
        }
        let mut total = 0;
        for (end, start) in ends.iter_mut().zip(&mut self.starts[..self.count]) {
            *start = total;
            total += std::mem::replace(end, total);
        }
        self.starts[self.count] = total;

        let (blocks, centre) = (&mut self.blocks[..], narrow.bounds.centre);
        blocks[(xs.len() - 1) / LANES] = FAR_AWAY;
        for ((&bucket, &x), &y) in bucket_of.iter().zip(xs).zip(ys) {
            let end = &mut ends[bucket as usize % BUCKETS];
            let (block, lane) = (&mut blocks[*end as usize / LANES], *end as usize % LANES);
            *end += 1;
            (block.xs[lane], block.ys[lane]) = ((x - centre[0]) as f32, (y - centre[1]) as f32);
        }
    }

    /// For each wide point `a`, the first bucket that may be outside and the first that surely is.
    /// This is step 3, and `doubt` is the bound on its third term.
    #[inline(always)]
    fn bands(&self, wide: &Leaf, narrow: Bounds) -> [[u32; WIDE_LEAF]; 2] {
        let (xs, ys) = wide.columns();
        let (pivot, per_key, count) = (self.pivot, self.per_key, self.count as f64);
        let offset = self.bound + squared_length(pivot) - self.least_key;
        let side = narrow.half_side.map(|half| 2.0 * half);
        let [mut froms, mut tos] = [[0; WIDE_LEAF]; 2];
        for (((from, to), x), y) in froms.iter_mut().zip(&mut tos).zip(xs).zip(ys) {
            let u = [x + narrow.centre[0], y + narrow.centre[1]];
            let doubt = (u[0] - pivot[0]).abs() * side[0] + (u[1] - pivot[1]).abs() * side[1];
            let key = offset - squared_length(u);
            *from = nearest_index((key - doubt) * per_key - 0.5, count);
            *to = nearest_index((key + doubt) * per_key + 0.5, count);
        }
        [froms, tos]
    }

    #[inline(always)]
    fn count_leaf<S: Simd>(&self, simd: S, wide: &Leaf, narrow: &Leaf) -> u64 {
        let [froms, tos] = &self.bands(wide, narrow.bounds);
        let last = self.count as u32;
        let wholly_inside: u32 = froms.iter().map(|&from| u32::from(from == last)).sum();
        let mut inside = wholly_inside as usize * narrow.len();

        let (xs, ys) = wide.columns();
        let (centre, blur) = (narrow.bounds.centre, blur(wide.bounds, narrow.bounds));
        let mut lanes = i32x16::splat(simd, 0);
        // Hidden from the compiler, which would turn one masked addition into two instructions.
        let one = i32x16::splat(simd, std::hint::black_box(1));
        for start in (0..xs.len()).step_by(64) {
            let mut crossing = 0;
            for lane in (0..64).step_by(16) {
                let from = u32x16::from_slice(simd, &froms[start + lane..][..16]);
                let to = u32x16::from_slice(simd, &tos[start + lane..][..16]);
                crossing |= from.simd_lt(to).to_bitmask() << lane;
            }
            while crossing != 0 {
                let index = (start + crossing.trailing_zeros() as usize) % WIDE_LEAF;
                crossing &= crossing - 1;
                let from = self.starts[froms[index] as usize] as usize / LANES;
                let to = (self.starts[tos[index] as usize] as usize).div_ceil(LANES);
                let u = [xs[index] + centre[0], ys[index] + centre[1]];
                let (twice, room) = (u.map(|u| (2.0 * u) as f32), self.bound - squared_length(u));
                let (low, high) = ((room - blur) as f32, (room + blur) as f32);
                let (mut surely, mut perhaps) = (lanes, lanes);
                for block in &self.blocks[from..to] {
                    let x = f32x16::from_slice(simd, &block.xs);
                    let y = f32x16::from_slice(simd, &block.ys);
                    let excess = (x + twice[0]) * x + (y + twice[1]) * y;
                    surely = excess.simd_lt(low).select(surely + one, surely);
                    perhaps = excess.simd_lt(high).select(perhaps + one, perhaps);
                }
                if surely.simd_eq(perhaps).all_true() {
                    (inside, lanes) = (inside + from * LANES, surely);
                } else {
                    inside += count_directly([xs[index], ys[index]], narrow, self.bound);
                }
            }
        }
        inside as u64 + lanes.reduce_sum() as u64
    }
}

/// A bound on the error of `|u + v|^2 - |u|^2` in single precision: six roundings, and two spare.
#[inline(always)]
fn blur(wide: Bounds, narrow: Bounds) -> f64 {
    let term = |axis: usize| {
        let u = (wide.centre[axis] + narrow.centre[axis]).abs() + wide.half_side[axis];
        (narrow.half_side[axis] + 2.0 * u) * narrow.half_side[axis]
    };
    4.0 * f64::from(f32::EPSILON) * (term(0) + term(1)) + UNDERFLOW_BLUR
}

#[inline(always)]
fn count_directly(point: Point, narrow: &Leaf, bound: f64) -> usize {
    let (xs, ys) = narrow.columns();
    let inside = |(x, y): (&f64, &f64)| squared_length([x + point[0], y + point[1]]) < bound;
    xs.iter().zip(ys).map(|pair| usize::from(inside(pair))).sum()
}

/// The nearest of `0..=last`, in a form that compilers vectorise.
#[inline(always)]
fn nearest_index(value: f64, last: f64) -> u32 {
    const SHIFT: f64 = (1_u64 << 52) as f64;
    let value = if value > 0.0 { value } else { 0.0 };
    let value = if value < last { value } else { last };
    (value + SHIFT).to_bits() as u32
}
