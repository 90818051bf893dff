//! The scores of Kepner and Randles's two components, doubled so that they are whole numbers.

use super::Pairs;
use crate::midranks::{ascending_order, sign};
use crate::{Control, Result};

/// Zeros are ranked, and then worth nothing (Pratt's rule).
pub fn signed_ranks(pairs: &Pairs) -> Vec<f64> {
    let ranks = pairs.size_ranks();
    pairs.differences.iter().zip(ranks).map(|(&d, rank)| 2.0 * sign(d) * rank).collect()
}

/// In Kendall's sum, the larger of two differences decides the sign of their term. So each
/// subject carries its terms with the smaller differences, and half of those with equal ones.
pub fn kendall_scores(pairs: &Pairs, control: &Control) -> Result<Vec<f64>> {
    let sizes = pairs.size_ranks();
    control.check()?;
    let places: Vec<usize> = pairs.sum_ranks().iter().map(|&rank| rank as usize).collect();
    control.check()?;
    let mut seen = Tallies { tree: vec![0; pairs.n() + 1], total: 0 };
    let mut scores = vec![0.0; pairs.n()];
    for (index, tied) in ascending_order(&sizes).chunk_by(|&i, &j| sizes[i] == sizes[j]).enumerate()
    {
        if index % 65536 == 65535 {
            control.check()?;
        }
        for &i in tied {
            scores[i] = seen.below_less_above(places[i]);
        }
        for &i in tied {
            seen.add(places[i]);
        }
        for &i in tied {
            scores[i] = sign(pairs.differences[i]) * (scores[i] + seen.below_less_above(places[i]));
        }
    }
    Ok(scores)
}

/// A Fenwick tree of counts at places from 1.
struct Tallies {
    tree: Vec<u32>,
    total: u32,
}

impl Tallies {
    fn add(&mut self, place: usize) {
        self.total += 1;
        for node in covering(place, self.tree.len()) {
            self.tree[node] += 1;
        }
    }

    fn below_less_above(&self, place: usize) -> f64 {
        let up_to = |place| prefix(place).map(|node| self.tree[node]).sum::<u32>();
        f64::from(up_to(place - 1)) - f64::from(self.total - up_to(place))
    }
}

/// The nodes of a Fenwick tree of `len` nodes that include a place.
#[inline(always)]
pub(super) fn covering(place: usize, len: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(place), |node| Some(node + (node & node.wrapping_neg())))
        .take_while(move |&node| node < len)
}

/// The nodes that together hold the places from 1 to `place`.
#[inline(always)]
pub(super) fn prefix(place: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(place), |node| Some(node & node.wrapping_sub(1)))
        .take_while(|&node| node > 0)
}
