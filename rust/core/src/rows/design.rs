//! A design, reduced to classes of subjects with equal rows.

use std::sync::OnceLock;

use crate::centring::Centred;
use crate::midranks::sort_key;
use crate::orders::order_count;
use crate::permutations::Layout;

/// Only the assignment of subjects to classes matters. The largest class comes last and is
/// never summed: the scores are centred, so the other classes fix its sum.
pub struct Design {
    /// The subjects, class by class. A place in this list is a slot.
    pub(super) subjects: Vec<usize>,
    pub(super) sizes: Vec<usize>,
    pub(super) rank: usize,
    /// For each class, its row of the orthonormal design less that of the last class.
    pub(super) contrasts: Vec<Vec<f64>>,
    /// The size with which rounding errors in a row of the orthonormal design scale.
    pub(super) mass: f64,
    pub(super) centred: Centred,
    layout: OnceLock<Layout>,
}

impl Design {
    /// `matrix` has a row of `width` covariates for each subject. It is centred here.
    pub fn new(matrix: &[f64], width: usize) -> Self {
        let n = matrix.len() / width;
        let centred = Centred::new(matrix, width, n);
        let key = |i: usize| centred.values[i * width..][..width].iter().map(|&v| sort_key(v));
        let mut sorted: Vec<usize> = (0..n).collect();
        sorted.sort_by(|&i, &j| key(i).cmp(key(j)));
        let mut classes: Vec<_> = sorted.chunk_by(|&i, &j| key(i).eq(key(j))).collect();
        // By first member among equals, so that draws do not depend on how groups are coded.
        classes.sort_by_key(|class| (class.len(), class[0]));

        let (rank, whitened) = (centred.whitening.rank(), centred.whitened(1.0));
        let row = |class: &[usize]| &whitened[class[0] * rank..][..rank];
        let last = row(classes[classes.len() - 1]);
        let contrast = |class: &&[usize]| row(class).iter().zip(last).map(|(a, b)| a - b).collect();
        Self {
            subjects: classes.concat(),
            sizes: classes.iter().map(|class| class.len()).collect(),
            rank,
            contrasts: classes.iter().map(contrast).collect(),
            mass: centred.masses().fold(0.0, f64::max),
            centred,
            layout: OnceLock::new(),
        }
    }

    /// The same design for the general engine.
    pub(super) fn layout(&self) -> &Layout {
        let Centred { values, width, .. } = &self.centred;
        self.layout.get_or_init(|| Layout::of_design(values, *width, None))
    }

    pub(super) fn n(&self) -> usize {
        self.subjects.len()
    }

    /// The sizes of all classes but the last.
    pub(super) fn summed_sizes(&self) -> &[usize] {
        &self.sizes[..self.sizes.len() - 1]
    }

    pub(super) fn summed_slots(&self) -> usize {
        self.n() - self.sizes[self.sizes.len() - 1]
    }

    /// The design tells each class from every other, as the indicators of groups do.
    pub(super) fn is_one_way(&self) -> bool {
        self.rank + 1 == self.sizes.len()
    }

    /// The number of distinct assignments, if they can be listed.
    pub fn assignments(&self) -> Option<u64> {
        order_count(self.sizes.iter().rev().copied())
    }
}
