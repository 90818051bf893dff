//! Random streams, keyed so that the draws do not depend on threads or instruction sets.

use fearless_simd::{prelude::*, u64x8};
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

/// The xoshiro256++ stream of one batch of resamples of one data set.
#[derive(Clone)]
pub struct Stream(Xoshiro256PlusPlus);

impl Stream {
    pub fn new(seed: u64, data_set: u64, batch: u64) -> Self {
        // Each state word hashes the whole key, from its own starting point.
        let mix = |word: u64| SplitMix64::seed_from_u64(word).next_u64();
        let mut starts = SplitMix64::seed_from_u64(seed);
        let mut state = [0; 32];
        for bytes in state.chunks_exact_mut(8) {
            let word = mix(mix(starts.next_u64() ^ data_set) ^ batch);
            bytes.copy_from_slice(&word.to_le_bytes());
        }
        Self(Xoshiro256PlusPlus::from_seed(state))
    }

    #[inline(always)]
    pub fn word(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// A word whose leading digits, taken by `take_digit` in bases whose product is `product`,
    /// are exactly uniform (Brackett-Rozinsky and Lemire 2024).
    #[inline(always)]
    pub fn word_for(&mut self, product: u64) -> u64 {
        loop {
            let word = self.word();
            let rest = word.wrapping_mul(product);
            if rest >= product || rest >= product.wrapping_neg() % product {
                return word;
            }
        }
    }

    /// Uniform from 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        (self.word() >> 11) as f64 / (1_u64 << 53) as f64
    }

    /// Uniform on `0..bound`.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        take_digit(&mut self.word_for(bound as u64), bound)
    }

    /// Puts `items` in uniformly random order, with several swaps from each word.
    #[inline]
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        let mut left = items.len();
        while left > 1 {
            let swaps = (60 / (left.ilog2() as usize + 1)).clamp(1, left - 1);
            let mut word = self.word_for((left - swaps + 1..=left).map(|k| k as u64).product());
            for _ in 0..swaps {
                items.swap(take_digit(&mut word, left), left - 1);
                left -= 1;
            }
        }
    }

    /// Eight further streams, to be advanced together.
    pub fn widen(&mut self) -> WideStream {
        let mut spread = || SplitMix64::seed_from_u64(self.word()).next_u64();
        WideStream(std::array::from_fn(|_| std::array::from_fn(|_| spread())))
    }
}

/// Removes the leading digit, in base `base`, from the fraction `word / 2^64`.
#[inline(always)]
pub fn take_digit(word: &mut u64, base: usize) -> usize {
    let wide = u128::from(*word) * base as u128;
    *word = wide as u64;
    (wide >> 64) as usize
}

/// xoshiro256++ in eight SIMD lanes, which no maintained crate offers on stable Rust.
#[derive(Clone)]
pub struct WideStream([[u64; 8]; 4]);

impl WideStream {
    /// Fills `out`, whose length is a multiple of eight.
    #[inline(always)]
    pub fn fill<S: Simd>(&mut self, simd: S, out: &mut [u64]) {
        let mut a = u64x8::from_slice(simd, &self.0[0]);
        let mut b = u64x8::from_slice(simd, &self.0[1]);
        let mut c = u64x8::from_slice(simd, &self.0[2]);
        let mut d = u64x8::from_slice(simd, &self.0[3]);
        for words in out.chunks_exact_mut(8) {
            (rotate(a + d, 23) + a).store_slice(words);
            let shifted = b << 17;
            c ^= a;
            d ^= b;
            b ^= c;
            a ^= d;
            c ^= shifted;
            d = rotate(d, 45);
        }
        for (lanes, state) in [a, b, c, d].iter().zip(&mut self.0) {
            lanes.store_slice(state);
        }
    }
}

#[inline(always)]
fn rotate<S: Simd>(words: u64x8<S>, bits: u32) -> u64x8<S> {
    (words << bits) | (words >> (64 - bits))
}

#[cfg(test)]
mod tests {
    use std::collections::{HashMap, HashSet};

    use super::*;

    #[test]
    fn each_lane_is_the_library_generator() {
        for (name, level) in crate::instruction_sets() {
            let mut wide = Stream::new(1, 2, 3).widen();
            let state = wide.0;
            let mut words = [0; 80];
            fearless_simd::dispatch!(level, simd => wide.fill(simd, &mut words));
            for lane in 0..8 {
                let seed = std::array::from_fn(|i| state[i / 8][lane].to_le_bytes()[i % 8]);
                let mut scalar = Xoshiro256PlusPlus::from_seed(seed);
                assert!(words[lane..].iter().step_by(8).all(|&w| w == scalar.next_u64()), "{name}");
            }
        }
    }

    #[test]
    fn neighbouring_keys_share_no_stream() {
        let firsts: HashSet<_> =
            (0..8000).map(|i| Stream::new(i % 20, i / 20 % 20, i / 400).word()).collect();
        assert_eq!(firsts.len(), 8000);
    }

    #[test]
    fn shuffles_are_uniform() {
        let mut stream = Stream::new(5, 0, 0);
        let mut seen = HashMap::new();
        for _ in 0..120_000 {
            let mut items = [0, 1, 2, 3, 4];
            stream.shuffle(&mut items);
            *seen.entry(items).or_insert(0.0) += 1.0;
        }
        let chi_squared: f64 = seen.values().map(|n: &f64| (n - 1000.0).powi(2) / 1000.0).sum();
        assert_eq!(seen.len(), 120);
        assert!(chi_squared < 173.0, "beyond the 99.9% point on 119 df: {chi_squared}");
    }
}
