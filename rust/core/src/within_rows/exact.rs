//! The exact test as a sum of choices: each row adds one of its distinct orders.

use super::Set;
use crate::exact::{ChoiceSums, Region};
use crate::orders::{next_order, order_count};
use crate::{Shortcut, Whitening};

/// No count is planned that needs more numbers than this to write out every row's orders.
const MOST_TABULATED: f64 = 4e6;
/// Only whole numbers can be counted beyond so many arrangements.
const MOST_ARRANGEMENTS_OFF_GRID: f64 = 1e18;

/// A row's positions, with equal scores under one label: the first position that has them.
struct Row<'a> {
    scores: &'a [f64],
    labels: Vec<usize>,
    orders: f64,
}

/// The coordinates are each set's sums at all positions but the last, which the others fix.
pub(super) fn shortcut(sets: &[Set], bound: f64) -> Option<Shortcut<'static>> {
    if bound <= 0.0 {
        return Some(Shortcut::known(1.0));
    }
    let sets: Vec<_> = sets.iter().filter(|set| set.df() > 0).collect();
    let width: usize = sets.iter().map(|set| coordinates(set)).sum();
    let rows = moving_rows(&sets, width)?;
    let (mut subjects, mut maps, mut start) = (Vec::new(), Vec::new(), 0);
    for (set, rows) in sets.iter().zip(rows) {
        subjects.extend(rows.into_iter().map(|row| choices(set, row, start, width)));
        maps.extend(whitening_rows(set, start, width));
        start += coordinates(set);
    }
    ChoiceSums::new(width, subjects, Whitening::from_rows(maps), Region::Beyond(bound)).shortcut()
}

fn coordinates(set: &Set) -> usize {
    (set.k - 1) * set.centred.width
}

/// Each set's rows that are not constant, or `None` as soon as they are too many to count.
fn moving_rows<'a>(sets: &[&'a Set], width: usize) -> Option<Vec<Vec<Row<'a>>>> {
    let on_grid = sets.iter().all(|set| set.centred.on_grid);
    let (mut tabulated, mut arrangements) = (0.0, 1.0);
    let rows_of = |set: &&'a Set| {
        if (width * set.df()) as f64 > MOST_TABULATED {
            return None;
        }
        let mut rows = Vec::new();
        let mut most = 1.0_f64;
        for scores in set.centred.values.chunks(set.k * set.centred.width) {
            let row = label(scores, set.centred.width);
            if row.orders > 1.0 {
                // The row with most orders will be held still, so it is never counted.
                let counted = most.min(row.orders);
                most = most.max(row.orders);
                tabulated += counted * width as f64;
                arrangements *= counted;
                if tabulated > MOST_TABULATED
                    || (!on_grid && arrangements > MOST_ARRANGEMENTS_OFF_GRID)
                {
                    return None;
                }
                rows.push(row);
            }
        }
        // Reordering all rows alike changes nothing, so one row can keep its order.
        rows.iter_mut().find(|row| row.orders == most)?.orders = 1.0;
        Some(rows)
    };
    sets.iter().map(rows_of).collect()
}

fn label(scores: &[f64], responses: usize) -> Row<'_> {
    let positions = || scores.chunks(responses);
    let first_like = |own| positions().position(|other| other == own).unwrap_or(0);
    let mut labels: Vec<usize> = positions().map(first_like).collect();
    labels.sort_unstable();
    let orders = order_count(labels.chunk_by(|a, b| a == b).map(<[usize]>::len));
    Row { scores, labels, orders: orders.map_or(f64::INFINITY, |count| count as f64) }
}

/// Distinct orders are equally likely, as each stands for the same number of permutations.
fn choices(set: &Set, mut row: Row, start: usize, width: usize) -> Vec<f64> {
    let responses = set.centred.width;
    let mut vectors = vec![0.0; row.orders as usize * width];
    for vector in vectors.chunks_mut(width) {
        let slots = vector[start..][..coordinates(set)].chunks_mut(responses);
        for (slot, label) in slots.zip(&row.labels) {
            slot.copy_from_slice(&row.scores[label * responses..][..responses]);
        }
        next_order(&mut row.labels);
    }
    vectors
}

/// Helmert's contrasts between positions, crossed with the whitening of the responses.
fn whitening_rows(set: &Set, start: usize, width: usize) -> Vec<Vec<f64>> {
    let mut maps = Vec::new();
    for j in 1..set.k {
        let mut contrast = vec![0.0; set.k];
        contrast[..j].fill(1.0);
        contrast[j] = -(j as f64);
        let scale = ((set.k - 1) as f64 / (j * (j + 1)) as f64).sqrt();
        // The last position's sum is minus the total of the others.
        let weights: Vec<_> = contrast.iter().map(|c| scale * (c - contrast[set.k - 1])).collect();
        for response_map in set.centred.whitening.rows() {
            let mut map = vec![0.0; start];
            for weight in &weights[..set.k - 1] {
                map.extend(response_map.iter().map(|value| weight * value));
            }
            map.resize(width, 0.0);
            maps.push(map);
        }
    }
    maps
}
