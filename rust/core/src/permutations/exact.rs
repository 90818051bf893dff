//! Exact p-values of permutations without a listing: on the lattice, or by meeting in the middle.

use super::layout::Block;
use super::{Layout, Permutations};
use crate::exact::{ChoiceSums, Deal, MOST_AXES, Plan, Region, whole};
use crate::experiment::{EXACT_WORK_LIMIT, out_of_reach};
use crate::orders::{next_order, order_count};
use crate::{Control, Result, Shortcut, Whitening};

/// Planning a count takes about this long, so a quicker way is left alone.
pub const LEAST_PLANNED_WORK: f64 = 1e5;
/// The most numbers written out to give every block's arrangements, and the most totals.
const MOST_TABULATED: f64 = 1e6;
const MOST_TOTALS: usize = 64;

pub(super) fn shortcut<'s>(
    group: &Permutations,
    region: Region<'s>,
    budget: f64,
) -> Option<Shortcut<'s>> {
    if region.holds_everything() {
        return Some(Shortcut::known(1.0));
    }
    if budget < LEAST_PLANNED_WORK || group.totals_width() > MOST_TOTALS {
        return None;
    }
    let halves = meet_in_the_middle(group, region);
    let budget = halves.as_ref().map_or(budget, |halves| halves.work.min(budget));
    Shortcut::cheapest([halves, on_the_lattice(group, region, budget)])
}

/// The totals' centre, and the map that makes sums of the centred totals.
fn centre_and_map(group: &Permutations) -> (Vec<f64>, Whitening) {
    let width = group.totals_width();
    let Some(map) = &group.map else { return (vec![0.0; width], Whitening::identity(width)) };
    let mut rows = vec![vec![0.0; width]; map.rows.len()];
    for (row, band) in rows.iter_mut().zip(&map.rows) {
        row[band.range()].copy_from_slice(&band.coefficients);
    }
    (map.centre.clone(), Whitening::from_rows(rows))
}

fn plan(group: &Permutations, budget: f64) -> Option<Plan> {
    let layout = &*group.layout;
    let wholes = |row: &[f64]| row.iter().map(|&value| whole(value)).collect::<Option<Vec<_>>>();
    let deal = |block: &Block| {
        let weights = block.labels.iter().map(|&label| wholes(layout.weights_of(label)));
        let scores = block.rows.iter().map(|&row| wholes(group.scores_of(row)));
        let (weights, scores) = (weights.collect::<Option<_>>()?, scores.collect::<Option<_>>()?);
        Some(Deal { sizes: block.sizes.clone(), weights, scores })
    };
    if group.totals_width() > MOST_AXES {
        return None;
    }
    let deals = layout.blocks.iter().map(deal).collect::<Option<_>>()?;
    Plan::new(deals, (layout.width, group.responses), budget)
}

fn on_the_lattice<'s>(
    group: &Permutations,
    region: Region<'s>,
    budget: f64,
) -> Option<Shortcut<'s>> {
    let plan = plan(group, budget)?;
    let (work, (centre, map)) = (plan.work, centre_and_map(group));
    let pvalue = move |control: &Control| {
        let mut grid = plan.count(control)?;
        grid.axes.iter_mut().zip(centre).for_each(|(axis, centre)| axis.least -= centre);
        grid.share(&map, region, control)
    };
    Some(Shortcut { work, pvalue: Box::new(pvalue) })
}

/// Each block chooses one of its arrangements, as a subject chooses a sign.
fn meet_in_the_middle<'s>(group: &Permutations, region: Region<'s>) -> Option<Shortcut<'s>> {
    let (layout, width) = (&*group.layout, group.totals_width());
    layout.size.listable().filter(|_| layout.blocks.len() > 1)?;
    let orders = |block: &Block| order_count(block.sizes.iter().copied()).unwrap_or(u64::MAX);
    let numbers = |block| orders(block) as f64 * (width * block.rows.len()) as f64;
    if matches!(region, Region::Of(_))
        || layout.blocks.iter().map(numbers).sum::<f64>() > MOST_TABULATED
    {
        return None;
    }
    let choices = |block: &Block| {
        let mut labels: Vec<usize> = block.places().collect();
        labels.sort_unstable();
        let mut vectors = vec![0.0; orders(block) as usize * width];
        for totals in vectors.chunks_mut(width) {
            block.rows.iter().zip(&labels).for_each(|(&row, &l)| group.add_to(totals, row, l));
            next_order(&mut labels);
        }
        // A block whose scores are all equal has nothing to choose.
        if vectors.chunks(width).all(|totals| totals == &vectors[..width]) {
            vectors.truncate(width);
        }
        vectors
    };
    let (centre, map) = centre_and_map(group);
    let less_centre = centre.iter().map(|centre| -centre).collect();
    let subjects = layout.blocks.iter().map(choices).chain([less_centre]).collect();
    ChoiceSums::new(width, subjects, map, region).by_halves()
}

/// The law of the sum of `chosen` of some whole numbers, drawn without replacement: each sum
/// that can occur, in ascending order, and its probability.
pub fn sum_law(scores: &[f64], chosen: usize, control: &Control) -> Result<Vec<(f64, f64)>> {
    let design: Vec<f64> = (0..scores.len()).map(|row| f64::from(row < chosen)).collect();
    let layout = Layout::of_design(&design, 1, None);
    let plan = plan(&Permutations::new(&layout, scores, 1), EXACT_WORK_LIMIT);
    let grid = plan.ok_or_else(|| out_of_reach(false))?.count(control)?;
    let axis = grid.axes[0];
    let reached = grid.counts.iter().enumerate().filter(|cell| *cell.1 > 0.0);
    Ok(reached.map(|(k, count)| (axis.least + axis.step * k as f64, count / grid.total)).collect())
}
