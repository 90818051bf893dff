//! The law of the number of heads in `n` fair tosses, in logarithms so that no tail underflows.

/// A term this far below the largest, in logarithms, cannot change a sum of doubles.
const NEGLIGIBLE: f64 = -60.0;

/// Up to this many tosses, a double holds every count of outcomes exactly.
pub const MOST_COUNTED: usize = f64::MANTISSA_DIGITS as usize;

/// Row `n` of Pascal's triangle, for `n` up to `MOST_COUNTED`.
pub fn coefficients(n: usize) -> &'static [u64] {
    static TRIANGLE: [[u64; MOST_COUNTED + 1]; MOST_COUNTED + 1] = {
        let mut rows = [[1; MOST_COUNTED + 1]; MOST_COUNTED + 1];
        let mut n = 2;
        while n <= MOST_COUNTED {
            let mut k = 1;
            while k < n {
                rows[n][k] = rows[n - 1][k - 1] + rows[n - 1][k];
                k += 1;
            }
            n += 1;
        }
        rows
    };
    &TRIANGLE[n][..=n]
}

/// `B ~ Binomial(n, 1/2)`.
pub struct Binomial {
    n: usize,
    /// `ln P(B = k)` for `k` from `ceil(n/2)` to `n`. The lower half is its mirror image.
    upper_half: Vec<f64>,
}

impl Binomial {
    /// Works outward from the mode: a difference of log-gammas would lose half its digits.
    pub fn new(n: usize) -> Self {
        let mut log = 0.0;
        let mut upper_half = vec![0.0];
        upper_half.extend((n.div_ceil(2)..n).map(|k| {
            log += step_ratio(n, k).ln();
            log
        }));
        let half: f64 = upper_half.iter().take_while(|&&t| t > NEGLIGIBLE).map(|t| t.exp()).sum();
        let shared_mode = if n.is_multiple_of(2) { 1.0 } else { 0.0 };
        let log_total = (2.0 * half - shared_mode).ln();
        for term in &mut upper_half {
            *term -= log_total;
        }
        Self { n, upper_half }
    }

    /// `ln P(B = k)`.
    pub fn log_pmf(&self, k: usize) -> f64 {
        if k > self.n {
            return f64::NEG_INFINITY;
        }
        self.upper_half[k.max(self.n - k) - self.n.div_ceil(2)]
    }

    /// `(k, P(B > k) / P(B = k))`, from `k = n` down to `ceil(n/2)`.
    pub fn tail_ratios(&self) -> impl Iterator<Item = (usize, f64)> {
        let n = self.n;
        (n.div_ceil(2)..=n).rev().scan(0.0, move |ratio, k| {
            *ratio = step_ratio(n, k) * (1.0 + *ratio);
            Some((k, *ratio))
        })
    }
}

/// `P(B = k + 1) / P(B = k)`.
pub fn step_ratio(n: usize, k: usize) -> f64 {
    (n - k) as f64 / (k + 1) as f64
}

/// The logarithm of a sum, from the logarithms of its terms.
pub fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest == f64::NEG_INFINITY {
        return largest;
    }
    let relative = terms.map(|term| term - largest).filter(|&term| term > NEGLIGIBLE);
    largest + relative.map(f64::exp).sum::<f64>().ln()
}
