//! The bootstrap of the centred points, for the one-sided tests of the mean.

use fearless_simd::{dispatch, f64x8, prelude::*};

use super::projection::{MeanStatistic, Moments};
use crate::stream::take_digit;
use crate::ties::least_tied;
use crate::{Control, Cutoff, Draws, Experiment, Result, Stream};

/// Resamples drawn side by side, so that none waits for its own last addition.
const ABREAST: usize = 4;
/// About this many points are drawn in a batch, however large the sample.
const DRAWS_PER_BATCH: usize = 1 << 18;

/// `x`, `y`, `xx`, `yy` and `xy` of one point, padded to a cache line: a draw is one vector add.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Terms([f64; 8]);

pub struct Bootstrap {
    terms: Vec<Terms>,
    statistic: MeanStatistic,
    observed: f64,
}

impl Bootstrap {
    /// `residuals` holds rows `(x, y)` of about unit size that sum to zero; `mean` is in their unit.
    pub fn new(residuals: &[f64], mean: [f64; 2], statistic: MeanStatistic) -> Self {
        let terms_of = |x: f64, y: f64| Terms([x, y, x * x, y * y, x * y, 0.0, 0.0, 0.0]);
        let terms: Vec<_> = residuals.chunks_exact(2).map(|row| terms_of(row[0], row[1])).collect();
        let observed = statistic.of(&moments(total(terms.iter())), mean, terms.len() as f64);
        Self { terms, statistic, observed }
    }

    #[inline(always)]
    fn resampled(&self, sums: [f64; 8]) -> f64 {
        self.statistic.of(&moments(sums), [0.0; 2], self.terms.len() as f64)
    }

    #[inline(always)]
    fn sample<S: Simd>(&self, simd: S, stream: &mut Stream, out: &mut [f64]) {
        let (terms, n) = (self.terms.as_slice(), self.terms.len());
        // Leaving six bits unused keeps the share of rejected words below 1 in 64.
        let per_word = (1_u64 << 58).ilog(n.max(2) as u64) as usize;
        let product = (n as u64).pow(per_word as u32);
        for statistics in out.chunks_mut(ABREAST) {
            let mut sums = [f64x8::splat(simd, 0.0); ABREAST];
            let mut left = n;
            while left > 0 {
                let mut words = [0; ABREAST];
                for word in &mut words {
                    *word = stream.word_for(product);
                }
                for _ in 0..per_word.min(left) {
                    for i in 0..ABREAST {
                        sums[i] += f64x8::from_slice(simd, &terms[take_digit(&mut words[i], n)].0);
                    }
                }
                left = left.saturating_sub(per_word);
            }
            let mut stored = [[0.0; 8]; ABREAST];
            for i in 0..ABREAST {
                sums[i].store_slice(&mut stored[i]);
            }
            for (i, statistic) in statistics.iter_mut().enumerate() {
                *statistic = self.resampled(stored[i]);
            }
        }
    }
}

fn total<'a>(terms: impl Iterator<Item = &'a Terms>) -> [f64; 8] {
    terms.fold([0.0; 8], |sums, terms| std::array::from_fn(|i| sums[i] + terms.0[i]))
}

#[inline(always)]
fn moments([x, y, xx, yy, cross, ..]: [f64; 8]) -> Moments {
    Moments { linear: [x, y], squares: [xx, yy], cross }
}

impl Experiment for Bootstrap {
    type Scratch = ();

    fn observed(&self) -> f64 {
        self.observed
    }

    fn cutoff(&self) -> Cutoff {
        Cutoff::AtLeast(least_tied(self.observed, 1.0 / self.terms.len() as f64))
    }

    fn group_size(&self) -> Option<u64> {
        None
    }

    fn cost(&self) -> f64 {
        15.0 + self.terms.len() as f64
    }

    fn batch_len(&self) -> usize {
        (DRAWS_PER_BATCH / self.terms.len()).clamp(1, 1024).next_multiple_of(ABREAST)
    }

    fn evaluate(
        &self,
        draws: Draws<'_>,
        (): &mut (),
        out: &mut [f64],
        control: &Control,
    ) -> Result<()> {
        let n = self.terms.len();
        match draws {
            Draws::Random(stream) => {
                dispatch!(control.level(), simd => self.sample(simd, stream, out));
            }
            // Each resample is sample(n, replace = TRUE).
            Draws::R(stream) => {
                out.fill_with(|| {
                    self.resampled(total((0..n).map(|_| &self.terms[stream.below(n)])))
                });
            }
            Draws::Listed { .. } => unreachable!("the bootstrap has no group size"),
        }
        Ok(())
    }
}
