//! The flips of one batch, as bits: a set bit flips its subject.

use fearless_simd::{Level, Simd};

use crate::Draws;
use crate::stream::WideStream;

#[derive(Clone)]
enum Supply {
    Random(Box<WideStream>),
    Listed(u64),
    /// Tile after tile of words.
    Drawn(Vec<u64>),
}

/// Hands out one word a resample for each tile of 64 subjects in turn.
#[derive(Clone)]
pub struct SignWords {
    supply: Supply,
    resamples: usize,
    tile: usize,
}

impl SignWords {
    pub fn new(draws: Draws<'_>, n: usize, resamples: usize) -> Self {
        let supply = match draws {
            Draws::Random(stream) => Supply::Random(Box::new(stream.widen())),
            Draws::Listed { first } => Supply::Listed(first),
            Draws::R(stream) => {
                // Each resample is sample(c(-1, 1), n, replace = TRUE).
                let mut words = vec![0; n.div_ceil(64) * resamples];
                for resample in 0..resamples {
                    for subject in 0..n {
                        let flipped = u64::from(stream.below(2) == 0);
                        words[subject / 64 * resamples + resample] |= flipped << (subject % 64);
                    }
                }
                Supply::Drawn(words)
            }
        };
        Self { supply, resamples, tile: 0 }
    }

    pub fn resamples(&self) -> usize {
        self.resamples
    }

    /// The resamples that flip none of the `n` subjects, or all of them.
    pub fn uniform_patterns(&self, n: usize) -> Vec<usize> {
        let (mut supply, mut words) = (self.clone(), vec![0; self.resamples.next_multiple_of(8)]);
        // Each candidate, and the word that all its tiles must equal.
        let mut left: Vec<(usize, u64)> = (0..self.resamples).map(|place| (place, 0)).collect();
        for start in (0..n).step_by(64) {
            fearless_simd::dispatch!(Level::baseline(), simd => supply.next_tile(simd, &mut words));
            let subjects = u64::MAX >> (64 - (n - start).min(64));
            left.retain_mut(|(place, pattern)| {
                if start == 0 {
                    *pattern = (words[*place] & 1).wrapping_neg();
                }
                (words[*place] ^ *pattern) & subjects == 0
            });
            if left.is_empty() {
                break;
            }
        }
        left.into_iter().map(|(place, _)| place).collect()
    }

    /// The next tile. `out` has room for the resamples, rounded up to a multiple of eight.
    #[inline(always)]
    pub fn next_tile<S: Simd>(&mut self, simd: S, out: &mut [u64]) {
        match &mut self.supply {
            Supply::Random(stream) => stream.fill(simd, out),
            Supply::Listed(first) => out.iter_mut().zip(*first..).for_each(|(word, k)| *word = k),
            Supply::Drawn(words) => out[..self.resamples]
                .copy_from_slice(&words[self.tile * self.resamples..][..self.resamples]),
        }
        self.tile += 1;
    }
}
