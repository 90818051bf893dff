//! The exact test by meeting in the middle.
//!
//! Once it is settled how many of each class fall in the first half of the subjects, the halves
//! are assigned independently, and the statistic is the squared length of a sum of two choices.

use super::Rows;
use crate::exact::{ChoiceSums, Region, pairing_work};
use crate::orders::order_count;
use crate::{Control, Experiment, Result, Shortcut, Whitening};

const MOST_SPLITS: usize = 20_000;
/// The most numbers listed for one split, which a thread holds a few copies of.
const MOST_LISTED: f64 = 6e6;
const WORK_PER_SPLIT: f64 = 3000.0;
const WORK_PER_LISTED_NUMBER: f64 = 30.0;

/// The size of each class in each half, and the number of assignments of each half.
struct Split {
    sizes: [Vec<usize>; 2],
    counts: [f64; 2],
}

pub(super) fn shortcut<'a>(rows: &'a Rows) -> Option<Shortcut<'a>> {
    if rows.bound <= 0.0 {
        return Some(Shortcut::known(1.0));
    }
    let (total, df) = (rows.design.assignments()? as f64, rows.df());
    let splits = splits(&rows.design.sizes, rows.design.n() / 2)?;
    if splits.iter().any(|split| (split.counts[0] + split.counts[1]) * df as f64 > MOST_LISTED) {
        return None;
    }
    let work: f64 = splits.iter().map(|split| work(split, df)).sum();
    let pvalue = move |control: &Control| {
        let cost = work / splits.len() as f64;
        let counts = control.map(splits.len(), cost, |i, control| count(rows, &splits[i], control));
        Ok(counts?.iter().sum::<f64>() / total)
    };
    Some(Shortcut { work, pvalue: Box::new(pvalue) })
}

fn splits(sizes: &[usize], half: usize) -> Option<Vec<Split>> {
    let mut firsts = vec![Vec::new()];
    let mut later: usize = sizes.iter().sum();
    for &size in sizes {
        later -= size;
        let extend = |first: &Vec<usize>| {
            let (first, open) = (first.clone(), half - first.iter().sum::<usize>());
            (open.saturating_sub(later)..=open.min(size)).map(move |m| [&first[..], &[m]].concat())
        };
        firsts = firsts.iter().flat_map(extend).take(MOST_SPLITS + 1).collect();
        if firsts.len() > MOST_SPLITS {
            return None;
        }
    }
    let split = |first: Vec<usize>| {
        let second: Vec<_> = sizes.iter().zip(&first).map(|(size, taken)| size - taken).collect();
        let count = |sizes: &[usize]| Some(order_count(sizes.iter().copied())? as f64);
        Some(Split { counts: [count(&first)?, count(&second)?], sizes: [first, second] })
    };
    firsts.into_iter().map(split).collect()
}

fn work(split: &Split, df: usize) -> f64 {
    let [first, second] = split.counts;
    let pairing = pairing_work(first, second, df);
    WORK_PER_SPLIT + WORK_PER_LISTED_NUMBER * (first + second) * df as f64 + pairing
}

/// The extreme assignments of one split.
fn count(rows: &Rows, split: &Split, control: &Control) -> Result<f64> {
    let (n, df) = (rows.design.n(), rows.df());
    let list = |(sizes, subjects): (&Vec<usize>, std::ops::Range<usize>)| {
        let mut left = sizes[..sizes.len() - 1].to_vec();
        let mut partial = vec![0.0; df * (1 + left.iter().sum::<usize>())];
        let mut sums = Vec::new();
        assign(rows, subjects, &mut left, &mut partial, &mut sums);
        sums
    };
    let halves = split.sizes.iter().zip([0..n / 2, n / 2..n]).map(list).collect();
    let identity = Whitening::identity(df);
    let shortcut = ChoiceSums::new(df, halves, identity, Region::Beyond(rows.bound)).shortcut();
    let share = (shortcut.expect("`MOST_LISTED` keeps a split within reach").pvalue)(control)?;
    Ok((share * split.counts[0] * split.counts[1]).round())
}

/// Lists the sums of all ways to fill the `left` places of each summed class from `subjects`.
/// `partial` starts with the sum so far, and has room for one more for each place.
fn assign(
    rows: &Rows,
    subjects: std::ops::Range<usize>,
    left: &mut [usize],
    partial: &mut [f64],
    sums: &mut Vec<f64>,
) {
    let (so_far, deeper) = partial.split_at_mut(rows.df());
    let places = deeper.len() / so_far.len();
    if places == 0 {
        return sums.extend_from_slice(so_far);
    }
    for subject in subjects.start..=subjects.end - places {
        for class in 0..left.len() {
            if left[class] == 0 {
                continue;
            }
            let weights = rows.design.contrasts[class].iter();
            let terms = weights.flat_map(|w| rows.scores(subject).iter().map(move |y| w * y));
            for ((next, sum), term) in deeper.iter_mut().zip(&*so_far).zip(terms) {
                *next = sum + term;
            }
            left[class] -= 1;
            assign(rows, subject + 1..subjects.end, left, deeper, sums);
            left[class] += 1;
        }
    }
}
