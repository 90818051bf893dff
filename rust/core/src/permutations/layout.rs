//! Where rows of scores can go.

use crate::Size;
use crate::midranks::sort_key;

/// Each row stands in a place with a label, and may change places within its block.
/// A label has a row of weights, with which the scores in its places enter the sums.
#[derive(Debug, Clone)]
pub struct Layout {
    pub(crate) labels: Vec<usize>,
    /// Labels by `width`.
    pub(crate) weights: Vec<f64>,
    pub(crate) width: usize,
    pub(crate) blocks: Vec<Block>,
    pub(crate) size: Size,
}

/// Rows that can change places. Only the label that each one receives matters.
#[derive(Debug, Clone)]
pub(crate) struct Block {
    /// In ascending order.
    pub rows: Vec<usize>,
    /// The labels that occur, the commonest last, and the number of places with each.
    pub labels: Vec<usize>,
    pub sizes: Vec<usize>,
}

impl Layout {
    /// `labels` and `blocks` have an entry for each row; `weights` has a row for each label.
    pub fn new(labels: Vec<usize>, weights: Vec<f64>, width: usize, blocks: &[usize]) -> Self {
        let mut rows: Vec<usize> = (0..labels.len()).collect();
        rows.sort_by_key(|&row| blocks[row]);
        let runs = rows.chunk_by(|&a, &b| blocks[a] == blocks[b]);
        let blocks: Vec<Block> = runs.map(|rows| Block::new(rows, &labels)).collect();
        let mut size = Size::of(1);
        for block in &blocks {
            if size != Size::HUGE {
                size = size.times(&Size::orders(&block.sizes));
            }
        }
        Self { labels, weights, width, blocks, size }
    }

    /// `design` has `width` weights for each row, and equal rows share a label.
    /// Without `strata`, all rows form one block.
    pub fn of_design(design: &[f64], width: usize, strata: Option<&[usize]>) -> Self {
        let n = design.len() / width;
        let row = |i: usize| &design[i * width..][..width];
        let key = |i: usize| row(i).iter().map(|&weight| sort_key(weight));
        let mut sorted: Vec<usize> = (0..n).collect();
        sorted.sort_by(|&i, &j| key(i).cmp(key(j)));
        let (mut labels, mut weights) = (vec![0; n], Vec::new());
        for (label, equal) in sorted.chunk_by(|&i, &j| key(i).eq(key(j))).enumerate() {
            weights.extend_from_slice(row(equal[0]));
            for &i in equal {
                labels[i] = label;
            }
        }
        Self::new(labels, weights, width, strata.unwrap_or(&vec![0; n]))
    }

    pub(crate) fn label_count(&self) -> usize {
        self.weights.len() / self.width
    }

    pub(crate) fn weights_of(&self, label: usize) -> &[f64] {
        &self.weights[label * self.width..][..self.width]
    }
}

impl Block {
    fn new(rows: &[usize], labels: &[usize]) -> Self {
        let mut by_label = rows.to_vec();
        by_label.sort_by_key(|&row| labels[row]);
        let mut classes: Vec<_> = by_label.chunk_by(|&a, &b| labels[a] == labels[b]).collect();
        // By first row among equals, so that draws do not depend on how labels are coded.
        classes.sort_by_key(|class| (class.len(), class[0]));
        Self {
            rows: rows.to_vec(),
            labels: classes.iter().map(|class| labels[class[0]]).collect(),
            sizes: classes.iter().map(|class| class.len()).collect(),
        }
    }

    /// The label of each place, in the order of `labels`.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.labels.iter().zip(&self.sizes).flat_map(|(&l, &size)| std::iter::repeat_n(l, size))
    }
}
