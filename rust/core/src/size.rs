//! How many arrangements a group has.

use num_bigint::BigUint;

/// Larger sizes are of no use to a reader, and JSON readers turn them into infinity.
const MOST_BITS: f64 = 1000.0;

/// The size of a group, or only the fact that it is beyond 2^1000 or has no end.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Size(Option<BigUint>);

impl Size {
    pub const HUGE: Self = Self(None);

    pub fn of(count: u64) -> Self {
        Self(Some(count.into()))
    }

    /// `each` choices for every one of `subjects`.
    pub fn power(each: u64, subjects: usize) -> Self {
        Self::of(each).pow(subjects)
    }

    /// The distinct orders of items that fall into classes of these sizes.
    pub fn orders(classes: &[usize]) -> Self {
        let Some((largest, _)) = classes.iter().enumerate().max_by_key(|class| class.1) else {
            return Self::of(1);
        };
        let (mut count, mut placed) = (BigUint::from(1_u8), classes[largest]);
        for &size in classes[..largest].iter().chain(&classes[largest + 1..]) {
            for member in 1..=size {
                placed += 1;
                count = count * placed / member;
                if is_huge(&count) {
                    return Self::HUGE;
                }
            }
        }
        Self(Some(count))
    }

    #[must_use]
    pub fn pow(&self, exponent: usize) -> Self {
        let within = |each: &&BigUint| (each.bits() as f64 - 1.0) * exponent as f64 <= MOST_BITS;
        let power = self.0.as_ref().filter(within).map(|each| each.pow(exponent as u32));
        Self(power.filter(|count| !is_huge(count)))
    }

    /// The size of two groups that act independently.
    #[must_use]
    pub fn times(&self, other: &Self) -> Self {
        let product = self.0.as_ref().zip(other.0.as_ref()).map(|(a, b)| a * b);
        Self(product.filter(|count| !is_huge(count)))
    }

    /// The size, if the arrangements can be numbered in 63 bits.
    pub fn listable(&self) -> Option<u64> {
        i64::try_from(self.0.as_ref()?).ok().map(|count| count as u64)
    }

    /// The size to rounding, or infinity.
    pub fn to_f64(&self) -> f64 {
        let join = |high: f64, digit: u32| high * (1_u64 << 32) as f64 + f64::from(digit);
        self.0.as_ref().map_or(f64::INFINITY, |count| count.iter_u32_digits().rev().fold(0.0, join))
    }

    /// The digits in base 256, least first.
    pub fn to_bytes(&self) -> Option<Vec<u8>> {
        self.0.as_ref().map(BigUint::to_bytes_le)
    }
}

fn is_huge(count: &BigUint) -> bool {
    // 2^1000 itself has 1001 bits.
    let bits = count.bits() - u64::from(count.count_ones() == 1);
    bits as f64 > MOST_BITS
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_up_to_the_limit() {
        assert_eq!(Size::orders(&[2, 1, 3]).listable(), Some(60));
        assert_eq!(Size::orders(&[1_000_000, 2]).listable(), Some(1_000_002 * 1_000_001 / 2));
        assert_eq!(Size::power(6, 4).times(&Size::of(4)).listable(), Some(5184));
        assert_eq!(Size::power(2, 63).listable(), None);
        assert_eq!(Size::power(2, 1000).to_f64(), 2_f64.powi(1000));
        assert_eq!(Size::power(2, 1001), Size::HUGE);
        assert_eq!(Size::orders(&[600, 600]), Size::HUGE);
    }
}
