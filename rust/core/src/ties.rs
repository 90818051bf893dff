//! The tie rule: every tolerance, and the recovery of decimals as they were typed.

/// Two statistics of one data set that differ by less than this share are equal. For kernels
/// with no sharper bound on their rounding error.
pub const STATISTIC_TOLERANCE: f64 = 1e-10;
/// A column is dependent on the earlier ones when less than this share of it is left.
pub const RANK_TOLERANCE: f64 = 1e-11;
/// The relative error granted to a value that is not a typed decimal.
pub const VALUE_NOISE: f64 = 2.0 * f64::EPSILON;
/// Noise is never taken to exceed this share of the spread, however large the offset.
pub const NOISE_CAP: f64 = 1e-7;
/// A computed value, such as 10.3 - 10.2, is a decimal when it is this near to one, as a share
/// both of the value and of the data's range...
const NEAR_DECIMAL: f64 = 1e-10;
/// ...and this near in steps of the grid, which gives a chance fit odds of 1 in 50,000 a value.
const NEAR_GRID: f64 = 1e-5;
/// Grids of up to 15 digits: their sums and differences are exact.
const GRID_DIGITS: i32 = 15;
const GRID_LIMIT: f64 = 1e15;
/// Beyond this many steps, floats are so sparse that many would be near a grid by chance.
const NEAR_GRID_LIMIT: f64 = 1e9;
/// Values further apart in size than this have no one unit in which both keep their digits.
const SPAN_LIMIT: f64 = 1e300;

/// Each term of a sum is granted this many roundings of its own, for scaling and whitening.
const ROUNDINGS_BEFORE_SUM: f64 = 32.0;
/// Up to here every whole number is a float: 2^53.
pub const LARGEST_WHOLE: f64 = (1_u64 << 53) as f64;
/// A resample's residual cross products are singular in a direction that keeps less than this
/// share of its total. They come from a subtraction, which leaves rounding error of that total.
pub const SINGULAR_SHARE: f64 = 1e-10;

/// How far a whitened vector of sums can be from its true value, given the bound on its `rounding`.
/// Scores that are not `exact` were themselves computed, with errors that nobody has bounded.
pub fn length_slack(observed: &[f64], rounding: f64, exact: bool) -> f64 {
    let length = observed.iter().map(|sum| sum * sum).sum::<f64>().sqrt();
    if exact { rounding } else { rounding + STATISTIC_TOLERANCE / 2.0 * length.max(1.0) }
}

/// The least squared length that ties with `observed`, by the same rule.
pub fn least_tied_square(observed: f64, rounding: f64, exact: bool) -> f64 {
    let least = (observed.sqrt() - rounding).max(0.0).powi(2);
    if exact { least } else { least_tied(least, 1.0) }
}

/// The error granted to a value that lies on no grid with the others. A whole number has none.
pub fn noise_of(value: f64) -> f64 {
    let is_whole = value.abs() <= LARGEST_WHOLE && nearest(value) == value;
    if is_whole { 0.0 } else { VALUE_NOISE * value.abs() }
}

/// The sum of the absolute values: the size with which a signed sum's rounding scales.
pub fn mass(values: &[f64]) -> f64 {
    values.iter().map(|value| value.abs()).sum()
}

/// How far rounding can move a sum of `terms` terms whose absolute values add up to `mass`.
pub fn sum_slack(terms: usize, mass: f64) -> f64 {
    (terms as f64 + ROUNDINGS_BEFORE_SUM) * f64::EPSILON * mass
}

/// The least value that ties with `observed`, by `STATISTIC_TOLERANCE`. `scale` is the size of a
/// typical statistic, which matters when the observed one is nearly zero.
pub fn least_tied(observed: f64, scale: f64) -> f64 {
    if observed.is_finite() {
        observed - STATISTIC_TOLERANCE * observed.abs().max(scale)
    } else {
        observed
    }
}

// Screens, which settle most arrangements in low precision.

/// Sums of this mass, their squares and their errors' squares all keep their digits in an `f32`.
pub const SINGLE_RANGE: std::ops::RangeInclusive<f64> = 1e-9..=1e9;
/// Added to a bound that is counted in the steps of a 16-bit sum, it covers all rounding in `f64`.
pub const SPARE_STEP: f64 = 1e-3;

/// `sum_slack` in single precision, for terms that were rounded a few times each.
pub fn single_slack(terms: usize, mass: f64) -> f64 {
    (terms + 8) as f64 * f64::from(f32::EPSILON) * mass
}

/// The least divisor in the count in the plane, so that a box of no size or at the origin gives
/// numbers that an `f32` holds.
pub const LEAST_DIVISOR: f64 = 1e-30;
/// Well above what `f32` loses where its products underflow.
const UNDERFLOW_BLUR: f64 = 1e-30;

/// How far single precision can misplace a point from the circle, if the terms of its squared
/// length add up to `terms`: eight roundings and two spare.
#[inline(always)]
pub fn circle_blur(terms: f64) -> f64 {
    5.0 * f64::from(f32::EPSILON) * terms + UNDERFLOW_BLUR
}

/// The same for a band's ends among the buckets, which rest on three such sums.
#[inline(always)]
pub fn bucket_blur(terms: f64) -> f64 {
    4.0 * circle_blur(terms)
}

// Multivariate signs, medians and ranks.

/// A computed value can fit a finer decimal grid than this by chance, so the sign tests let it
/// keep its noise.
pub const FINEST_TRUSTED_GRID: f64 = 1e13;
/// Slopes neither overflow nor underflow while each value is this share of its column's largest.
pub const LEAST_SLOPE_SHARE: f64 = 1e-290;
/// A bootstrap sample's scatter is singular if its determinant is this share of its raw moments.
pub const SINGULAR_BOOTSTRAP: f64 = 1e-12;
/// The rounding that a value may carry and still lie on the Oja kernels' grid, relative to
/// the largest.
pub const OJA_GRID_NOISE: f64 = 8.0 * f64::EPSILON;
/// Values may share a point of that grid only if they differ by no more than this share of their
/// own size. Otherwise an outlier has made the grid too coarse for the rest.
pub const OJA_GRID_MERGE: f64 = 1e-9;
/// The Oja median is found by cutting down a box. Cutting stops at this thickness, relative to the
/// box: a few roundings of a corner.
pub const OJA_THINNEST: f64 = 16.0 * f64::EPSILON;
/// A slope this small, relative to the terms of its sum, is level: the data carry rounding too.
pub const OJA_LEVEL: f64 = 1024.0 * f64::EPSILON;
/// A point this far from a line, relative to the box, is clear of it whatever the rounding.
pub const OJA_CLEARANCE: f64 = 8.0 * f64::EPSILON;
/// Positions this close, relative to the box, are the same.
pub const OJA_SAME_PLACE: f64 = 512.0 * f64::EPSILON;
/// A net pull on the spatial median this small, for each point, is rounding.
pub const BALANCED_PULL: f64 = 4.0 * f64::EPSILON;
/// Where no affine map exists, one direction is stretched without end. Past this ratio, the
/// rounding errors of points in a subspace would begin to pass for distances from it.
pub const MOST_STRETCH: f64 = 1e8;
/// The affine map is found when its scores' scatter is this near a multiple of the identity, which
/// is well within `STATISTIC_TOLERANCE`...
pub const ROUNDNESS_TOLERANCE: f64 = 1e-12;
/// ...or this near, if rounding lets it get no nearer.
pub const STALLED_ROUNDNESS: f64 = 1e-9;

/// A sum of squares this small, for each value of about 1 that went into it, is rounding.
pub const NO_VARIANCE: f64 = 1e-28;
/// A resampled column is collinear with those before it when they leave this share of its
/// variance. It is below `RANK_TOLERANCE`, so that data which were let in have a finite statistic.
pub const COLLINEAR: f64 = 1e-12;
/// The bound on a log-determinant's rounding is a worst case, and for data that are all but
/// singular it would swallow the statistic. So it is never taken to exceed this share of it.
const LOGARITHM_CAP: f64 = 0.01;
/// The screen of covariances keeps this share of the cutoff clear, which covers the rounding of the
/// full statistic and of the screen's own bounds...
pub const SCREEN_MARGIN: f64 = 1e-5;
/// ...unless the cutoff is below this: the full statistic is a difference, and has few digits left.
pub const LEAST_SCREENED_CUTOFF: f64 = 1e-6;

/// `least_tied` for a difference of log-determinants of `p` columns. `sensitivity` is how much
/// that moves for a relative change in their cross-products, and is large if they are collinear.
pub fn least_tied_logarithm(observed: f64, scale: f64, p: usize, sensitivity: f64) -> f64 {
    let rounding = sum_slack(p, sensitivity).min(LOGARITHM_CAP * observed);
    least_tied(observed, scale).min(observed - rounding)
}

/// Values in a unit that suits arithmetic on them.
#[derive(Debug, Clone, PartialEq)]
pub struct Rescaled {
    pub values: Vec<f64>,
    /// The original values are `values` times this.
    pub unit: f64,
    /// The originals were decimals, and `values` are whole numbers, free of rounding error.
    /// Otherwise `values` are at most 2 in size, each good to `VALUE_NOISE`.
    pub on_grid: bool,
}

/// Puts finite values on the coarsest decimal grid that holds them all, if there is one.
pub fn rescale(values: &[f64]) -> Rescaled {
    let largest = largest_magnitude(values);
    if largest == 0.0 {
        return Rescaled { values: vec![0.0; values.len()], unit: 1.0, on_grid: true };
    }
    let leading = -(largest.log10().floor() as i32);
    // Whole numbers are exact even with a 16th digit.
    let finest = (leading + GRID_DIGITS - 1).min(f64::MAX_10_EXP - 1);
    let finest = if largest <= LARGEST_WHOLE { finest.max(0) } else { finest };
    // Exact decimals first: 1000000000.0001 is typed, not 1000000000 with an error.
    let range = largest_distance(values, values[0]);
    for tolerant in [false, true] {
        let mut places = leading;
        let mut misfit = 0;
        while places <= finest {
            let power = Power::of_ten(places);
            let fits = |value: &f64| {
                if tolerant { power.nearly_fits(*value, range) } else { power.fits(*value) }
            };
            // The value that spoiled the last grid usually spoils this one too.
            if fits(&values[misfit]) {
                let Some(position) = values.iter().position(|value| !fits(value)) else {
                    let values = values.iter().map(|&v| nearest(power.apply(v)) + 0.0).collect();
                    return Rescaled { values, unit: power.undo(1.0), on_grid: true };
                };
                misfit = position;
            }
            places += 1;
        }
    }
    let unit = power_of_two_below(largest);
    Rescaled { values: values.iter().map(|value| value / unit).collect(), unit, on_grid: false }
}

/// Refuses values so far apart in size that no one unit holds them all.
pub fn check_span(values: &[f64]) -> crate::Result<()> {
    let largest = largest_magnitude(values);
    match values.iter().find(|&&value| value != 0.0 && value.abs() * SPAN_LIMIT < largest) {
        None => Ok(()),
        Some(tiny) => Err(crate::Error::Input(format!(
            "The values {tiny:e} and {largest:e} differ in size by more than the limit, \
             a factor of {SPAN_LIMIT:e}. Take logarithms, or round the small values to zero."
        ))),
    }
}

pub fn largest_magnitude(values: &[f64]) -> f64 {
    largest_distance(values, 0.0)
}

/// NaN is passed over. Several running maxima, since each comparison waits for the last.
pub fn largest_distance(values: &[f64], origin: f64) -> f64 {
    let larger = |largest: f64, size: f64| if size > largest { size } else { largest };
    let (fours, rest) = values.as_chunks::<4>();
    let mut largest = [0.0; 4];
    for four in fours {
        largest = std::array::from_fn(|lane| larger(largest[lane], (four[lane] - origin).abs()));
    }
    rest.iter().map(|value| (value - origin).abs()).chain(largest).fold(0.0, larger)
}

/// The largest power of two that is at most `size`; dividing by it rounds nothing.
pub fn power_of_two_below(size: f64) -> f64 {
    f64::from_bits(size.to_bits() & f64::INFINITY.to_bits()).max(f64::MIN_POSITIVE)
}

/// Rounds to a whole number, without the library call that `round` needs on old x86.
fn nearest(value: f64) -> f64 {
    // From 2^52 on, every float is whole.
    const SHIFT: f64 = LARGEST_WHOLE / 2.0;
    if value.abs() < SHIFT { ((value.abs() + SHIFT) - SHIFT).copysign(value) } else { value }
}

/// Multiplication by a power of ten, through a factor that is exact up to 10^22.
struct Power {
    factor: f64,
    divides: bool,
}

impl Power {
    fn of_ten(exponent: i32) -> Self {
        const EXACT: [f64; 23] = {
            let (mut powers, mut exponent) = ([1.0; 23], 1);
            while exponent < powers.len() {
                powers[exponent] = 10.0 * powers[exponent - 1];
                exponent += 1;
            }
            powers
        };
        let factor = EXACT.get(exponent.unsigned_abs() as usize).copied();
        Self {
            factor: factor.unwrap_or_else(|| 10_f64.powi(exponent.abs())),
            divides: exponent < 0,
        }
    }

    fn apply(&self, value: f64) -> f64 {
        if self.divides { value / self.factor } else { value * self.factor }
    }

    fn undo(&self, value: f64) -> f64 {
        if self.divides { value * self.factor } else { value / self.factor }
    }

    fn fits(&self, value: f64) -> bool {
        let whole = nearest(self.apply(value));
        let limit = if self.factor == 1.0 { LARGEST_WHOLE } else { GRID_LIMIT };
        whole.abs() <= limit && self.undo(whole) == value
    }

    fn nearly_fits(&self, value: f64, range: f64) -> bool {
        let scaled = self.apply(value);
        let whole = nearest(scaled);
        let allowed = NEAR_DECIMAL * whole.abs().min(self.apply(range)) + VALUE_NOISE * whole.abs();
        let near = (1.0..=NEAR_GRID_LIMIT).contains(&whole.abs())
            && (scaled - whole).abs() <= allowed.min(NEAR_GRID);
        near || value == 0.0
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn recovers_typed_decimals_in_any_unit() {
        for unit in [1.0, 1e12, 1e-12, 1e300, 1e-300] {
            let rescaled = rescale(&[0.1, 0.2, -0.3, 0.4].map(|value| value * unit));
            assert_eq!(rescaled.values, [1.0, 2.0, -3.0, 4.0], "{unit}");
        }
    }

    #[test]
    fn recovers_differences_of_decimals() {
        assert_eq!(rescale(&[0.3 - 0.2, 10.3 - 10.2, 0.0, 2.5]).values, [1.0, 1.0, 0.0, 25.0]);
        assert_eq!(rescale(&[12_345.6 - 12_345.5, -0.1, 0.7]).values, [1.0, -1.0, 7.0]);
    }

    #[test]
    fn keeps_small_steps_on_a_large_offset() {
        let values = rescale(&[1_000_000_000.000_1, 1_000_000_000.000_3]).values;
        assert_eq!(values[1] - values[0], 2.0);
        assert!(!rescale(&[1e13 + 1.0 / 3.0, 1e13 - 2.0 / 7.0]).on_grid);
    }

    #[test]
    fn whole_numbers_are_exact_up_to_the_last_that_a_float_holds() {
        for offset in [1.7e15, -4.6e15, LARGEST_WHOLE - 9.0] {
            let values: Vec<f64> = (0..10).map(|step| offset + f64::from(step)).collect();
            assert_eq!(rescale(&values), Rescaled { values, unit: 1.0, on_grid: true });
        }
    }

    #[test]
    fn a_tiny_value_is_not_zero_on_a_grid() {
        assert!(!rescale(&[1e300, 1e-300]).on_grid);
        assert_eq!(crate::midranks::midranks(&[1e300, 2e-300, 1e-300]), [3.0, 2.0, 1.0]);
    }

    #[test]
    fn leaves_other_values_exact() {
        let values = [1.0 / 3.0, 2_f64.sqrt(), 1e-20];
        let rescaled = rescale(&values);
        assert!(!rescaled.on_grid);
        assert_eq!(rescaled.values.iter().map(|v| v * rescaled.unit).collect::<Vec<_>>(), values);
    }

    proptest! {
        #![proptest_config(crate::seeded_cases(200))]
        #[test]
        fn parsed_decimals_keep_their_ratios(
            digits in prop::collection::vec(-99_999_999_i64..99_999_999, 1..20),
            places in -8..12_i32,
        ) {
            let typed: Vec<f64> =
                digits.iter().map(|d| format!("{d}e{}", -places).parse().unwrap()).collect();
            let rescaled = rescale(&typed);
            prop_assert!(rescaled.on_grid);
            for (value, digit) in rescaled.values.iter().zip(&digits) {
                prop_assert_eq!(*value as i64 * digits[0], rescaled.values[0] as i64 * digit);
            }
        }
    }
}
