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
//! 4. *Single precision.* Bands are tested in `f32`, twice as many points at a time. If no point is
//!    within the largest rounding error of the circle, the count is right. In the rare case that
//!    one is, that `a` is tested against the whole leaf in `f64`.
//!
//! The cloud of the subjects with short vectors is the *narrow* one and supplies the `b`s: its
//! leaves are small, and so is the third term. Steps 2 to 4 are in `buckets`.
//!
//! Under sign flips, `-b` is in the narrow cloud whenever `b` is. So only one of the two is stored,
//! and it is counted with both signs. Any point of either cloud may then be replaced by its
//! opposite, and all are *folded* into the upper half-plane. That halves the area that they cover,
//! and one dense region is less work than two sparse ones.

use fearless_simd::{dispatch, prelude::*};

use super::buckets::{Buckets, Centred, WIDE_LEAF};
use super::leaves::{Bounds, Branch, Leaf, Point, arrange, branches, leaves, squared_length};
use crate::ties::LEAST_DIVISOR;
use crate::{Control, Result};

/// Narrow leaves in one task, which reuse each branch while it is in the cache.
const NEIGHBOURS: usize = 16;
/// Branches taken between two looks at Ctrl-C.
const BRANCHES_BETWEEN_CHECKS: usize = 16;
/// A narrow leaf holds this many points times the cube root of their number, up to a limit that
/// keeps it in the cache. Larger leaves mean fewer pairs of boxes but longer bands.
const LEAF_PER_CUBE_ROOT: f64 = 12.0;
const LONGEST_LEAF: usize = 2048;
/// A branch's points times its width may be this many times the circle's radius. A larger branch
/// shares one sorting among more points, but widens their bands; a larger radius narrows them.
const BRANCH_BULK_PER_RADIUS: f64 = 900.0;

/// Pairs whose sum has a squared length of at least `bound`. The longest sums are of the order of 1.
/// If `is_mirrored`, each narrow point stands for its opposite too.
pub(super) fn count(
    [mut wide, mut narrow]: [Vec<f64>; 2],
    is_mirrored: bool,
    bound: f64,
    control: &Control,
) -> Result<u64> {
    let (wide_len, narrow_len) = (wide.len() / 2, narrow.len() / 2);
    let leaf_len = ((narrow_len as f64).cbrt() * LEAF_PER_CUBE_ROOT) as usize;
    let leaf_len = leaf_len.next_power_of_two().min(LONGEST_LEAF);
    let wide_leaf_len = WIDE_LEAF.min(leaf_len);
    for (cloud, leaf_len) in [(&mut wide, wide_leaf_len), (&mut narrow, leaf_len)] {
        if is_mirrored {
            fold(cloud.as_chunks_mut().0);
        }
        arrange(cloud.as_chunks_mut().0, leaf_len, &control.unreported())?;
    }
    let wide = leaves(&wide, wide_leaf_len);
    let wide = branches(&wide, BRANCH_BULK_PER_RADIUS * bound.sqrt());
    let signs: &[f64] = if is_mirrored { &[1.0, -1.0] } else { &[1.0] };
    let parts = narrow.chunks(2 * leaf_len * NEIGHBOURS);
    let tasks: Vec<_> = parts.flat_map(|part| signs.iter().map(move |sign| (part, sign))).collect();
    let partners = narrow_len * signs.len();
    let cost = super::pairing_work(wide_len as f64, partners as f64, 2) / tasks.len() as f64;
    let inside = control.map(tasks.len(), cost, |task, control| {
        let (part, sign) = tasks[task];
        let part: Vec<f64> = part.iter().map(|value| sign * value).collect();
        let narrow = leaves(&part, leaf_len);
        dispatch!(control.level(), simd => count_inside(simd, &wide, &narrow, bound, control))
    })?;
    Ok(wide_len as u64 * partners as u64 - inside.iter().sum::<u64>())
}

fn fold(points: &mut [Point]) {
    for [x, y] in points {
        (*x, *y) = (*x * y.signum(), y.abs());
    }
}

#[inline(always)]
fn count_inside<S: Simd>(
    simd: S,
    wide: &[Branch],
    narrow: &[Leaf],
    bound: f64,
    control: &Control,
) -> Result<u64> {
    let narrow: Vec<Centred> = narrow.iter().map(Centred::new).collect();
    let (mut buckets, mut inside) = (Buckets::new(simd, narrow[0].leaf.len(), bound), 0);
    for branches in wide.chunks(BRANCHES_BETWEEN_CHECKS) {
        control.check()?;
        for branch in branches {
            for leaf in &narrow {
                inside += count_branch(branch, leaf, bound, &mut buckets);
            }
        }
    }
    Ok(inside)
}

/// The pairs inside the circle.
#[inline(always)]
fn count_branch<S: Simd>(
    branch: &Branch,
    narrow: &Centred,
    bound: f64,
    buckets: &mut Buckets<S>,
) -> u64 {
    let (sums, partners) = (branch.bounds.plus(narrow.leaf.bounds), narrow.leaf.len() as u64);
    if let Some(inside) = all_inside(sums, bound) {
        return u64::from(inside) * branch.len as u64 * partners;
    }
    buckets.sort(narrow, pivot(sums.centre, branch.bounds.half_side, bound));
    let mut inside = 0;
    for wide in branch.leaves {
        inside += match all_inside(wide.bounds.plus(narrow.leaf.bounds), bound) {
            Some(inside) => u64::from(inside) * wide.len() as u64 * partners,
            None => buckets.count_inside(wide, narrow.leaf),
        };
    }
    inside
}

/// Whether the sums in a box are all inside the circle or all outside; `None` if mixed.
#[inline(always)]
fn all_inside(sums: Bounds, bound: f64) -> Option<bool> {
    let (least, most) = sums.squared_lengths();
    (most < bound || least >= bound).then_some(most < bound)
}

/// The wide points that matter lie near the circle, so the pivot moves toward it, within `reach`.
#[inline(always)]
fn pivot(centre: Point, reach: Point, bound: f64) -> Point {
    let stretch = (bound / squared_length(centre).max(LEAST_DIVISOR)).sqrt() - 1.0;
    [0, 1].map(|axis| centre[axis] + (centre[axis] * stretch).clamp(-reach[axis], reach[axis]))
}
