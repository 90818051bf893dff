//! Data as whole numbers of any size, and columns of them that floats can add without rounding.

use std::ops::Range;

use num_bigint::{BigInt, Sign};

use crate::ties::rescale;

/// A limb holds this many bits, so that sums of up to 2^29 of them are exact in a float.
const LIMB_BITS: usize = 24;
/// The bits that a quotient keeps on its way to a float.
const QUOTIENT_BITS: u64 = 64;

/// Values as multiples of `unit`.
pub(super) struct Whole {
    pub values: Vec<BigInt>,
    pub unit: Unit,
}

/// `factor` over `divisor`. One float could not hold the unit of data that span many powers of ten.
pub(super) struct Unit {
    pub factor: f64,
    pub divisor: BigInt,
}

impl Whole {
    /// Values that share no grid are taken as the shortest decimals that give their floats.
    pub fn new(values: &[f64]) -> Self {
        let grid = rescale(values);
        if grid.on_grid {
            let values = grid.values.iter().map(|&value| BigInt::from(value as i64)).collect();
            return Self { values, unit: Unit { factor: grid.unit, divisor: BigInt::from(1) } };
        }
        let decimals: Vec<_> = values.iter().map(|&value| decimal(value)).collect();
        let nonzero = decimals.iter().filter(|(digits, _)| *digits != 0);
        let finest = nonzero.clone().map(|&(_, exponent)| exponent).min().unwrap_or(0);
        let coarsest = nonzero.map(|&(_, exponent)| exponent).max().unwrap_or(0);
        let ten_to = |exponent: i32| BigInt::from(10).pow(exponent.max(0) as u32);
        Self {
            values: decimals
                .iter()
                .map(|&(digits, exponent)| digits * ten_to(exponent - finest))
                .collect(),
            unit: Unit { factor: 10_f64.powi(coarsest), divisor: ten_to(coarsest - finest) },
        }
    }
}

/// The digits and the power of ten.
fn decimal(value: f64) -> (i64, i32) {
    let text = format!("{value:e}");
    let (mantissa, exponent) = text.split_once('e').expect("the format has an exponent");
    let places = mantissa.split_once('.').map_or(0, |(_, fraction)| fraction.len()) as i32;
    let digits = mantissa.replace('.', "").parse().expect("a float has at most 17 digits");
    (digits, exponent.parse::<i32>().expect("the exponent is a number") - places)
}

/// n times the values less their mean.
pub(super) fn centred(values: &[BigInt]) -> Vec<BigInt> {
    let total: BigInt = values.iter().sum();
    values.iter().map(|value| value * values.len() - &total).collect()
}

pub(super) fn times(left: &[BigInt], right: &[BigInt]) -> Vec<BigInt> {
    left.iter().zip(right).map(|(a, b)| a * b).collect()
}

pub(super) fn dot(left: &[BigInt], right: &[BigInt]) -> BigInt {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The columns of limbs of several scores, and which of them each score has.
pub(super) fn split_each(scores: &[Vec<BigInt>]) -> (Vec<Vec<f64>>, Vec<Range<usize>>) {
    let mut columns = Vec::new();
    let append = |score: &Vec<BigInt>| {
        let first = columns.len();
        columns.extend(split(score));
        first..columns.len()
    };
    let limbs = scores.iter().map(append).collect();
    (columns, limbs)
}

/// A column for each limb, the least first. A limb has the sign of its number.
fn split(values: &[BigInt]) -> Vec<Vec<f64>> {
    let bits = values.iter().map(BigInt::bits).max().unwrap_or(0) as usize;
    let mut columns = vec![vec![0.0; values.len()]; bits.div_ceil(LIMB_BITS)];
    for (row, value) in values.iter().enumerate() {
        let (sign, bytes) = value.to_bytes_le();
        for (column, bytes) in columns.iter_mut().zip(bytes.chunks(LIMB_BITS / 8)) {
            let limb = bytes.iter().rev().fold(0.0, |limb, &byte| 256.0 * limb + f64::from(byte));
            column[row] = if sign == Sign::Minus { -limb } else { limb };
        }
    }
    columns
}

/// The number whose limbs, or sums of limbs, these are.
pub(super) fn join(limbs: impl DoubleEndedIterator<Item = f64>) -> BigInt {
    limbs.rev().fold(BigInt::ZERO, |total, limb| (total << LIMB_BITS) + limb as i64)
}

/// The quotient as a float, whatever the sizes of the two. The divisor is above zero.
pub(super) fn quotient(dividend: &BigInt, divisor: &BigInt) -> f64 {
    let leading = |value: &BigInt| {
        let dropped = value.bits().saturating_sub(QUOTIENT_BITS);
        let top = (value.magnitude() >> dropped).iter_u64_digits().next().unwrap_or(0);
        (top as f64, dropped as i32)
    };
    let ((above, up), (below, down)) = (leading(dividend), leading(divisor));
    let size = above / below * 2_f64.powi(up - down);
    if dividend.sign() == Sign::Minus { -size } else { size }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn reads_floats_as_the_decimals_typed() {
        assert_eq!([0.1, -12.5, 1e15, 0.0].map(decimal), [(1, -1), (-125, -1), (1, 15), (0, 0)]);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(100))]
        #[test]
        fn sums_of_limbs_join_to_the_sum(values in prop::collection::vec(any::<i128>(), 1..30)) {
            let values: Vec<BigInt> = values.into_iter().map(BigInt::from).collect();
            let sums = split(&values).into_iter().map(|column| column.iter().sum());
            prop_assert_eq!(join(sums), values.iter().sum::<BigInt>());
        }
    }
}
