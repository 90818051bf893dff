//! R's default generator and its two samplers, draw for draw.

use rand_mt::Mt;

/// R's `sample.kind`. `Rounding` was the default before R 3.6.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum SampleKind {
    Rejection,
    Rounding,
}

#[derive(Clone)]
pub struct RStream {
    twister: Mt,
    kind: SampleKind,
    words_drawn: u64,
}

impl RStream {
    /// The state after `set.seed(seed)`.
    pub fn new(seed: i32, kind: SampleKind) -> Self {
        let congruential = |s: &u32| Some(s.wrapping_mul(69069).wrapping_add(1));
        let mut state = std::iter::successors(Some(seed as u32), congruential).skip(52);
        // The library rebuilds a state from the outputs that it would have given.
        let outputs: [u32; 624] = std::array::from_fn(|_| temper(state.next().unwrap_or(0)));
        Self { twister: Mt::from(outputs), kind, words_drawn: 0 }
    }

    /// With the seed, this fixes the state.
    pub fn words_drawn(&self) -> u64 {
        self.words_drawn
    }

    /// `runif(1)`, which is never 0.
    pub fn uniform(&mut self) -> f64 {
        self.words_drawn += 1;
        match self.twister.next_u32() {
            0 => 0.5 / f64::from(u32::MAX),
            word => f64::from(word) / 4_294_967_296.0,
        }
    }

    /// `sample(bound, 1) - 1`, and each draw of `sample(bound, replace = TRUE) - 1`.
    pub fn below(&mut self, bound: usize) -> usize {
        if self.kind == SampleKind::Rounding {
            return (bound as f64 * self.uniform()) as usize;
        }
        let bits = bound.next_power_of_two().ilog2();
        loop {
            let mut joined = 0_u64;
            for _ in 0..=bits / 16 {
                joined = joined << 16 | (self.uniform() * 65536.0) as u64;
            }
            let index = (joined & ((1 << bits) - 1)) as usize;
            if index < bound {
                return index;
            }
        }
    }

    /// `items <- sample(items)`.
    pub fn shuffle<T>(&mut self, items: &mut [T]) {
        for left in (1..=items.len()).rev() {
            items.swap(self.below(left), left - 1);
        }
        items.reverse();
    }

    /// `sample(population, size, replace) - 1`.
    pub fn sample(&mut self, population: usize, size: usize, replace: bool) -> Vec<usize> {
        if replace {
            return (0..size).map(|_| self.below(population)).collect();
        }
        if population > 10_000_000 && size <= population / 2 {
            // From so large a population, R redraws repeats instead of keeping a list.
            let mut seen = std::collections::HashSet::new();
            let draws = std::iter::repeat_with(|| self.below(population));
            return draws.filter(|&index| seen.insert(index)).take(size).collect();
        }
        let mut left: Vec<usize> = (0..population).collect();
        (0..size).map(|drawn| left.swap_remove(self.below(population - drawn))).collect()
    }
}

/// MT19937's output function (Matsumoto and Nishimura 1998).
fn temper(mut word: u32) -> u32 {
    word ^= word >> 11;
    word ^= (word << 7) & 0x9d2c_5680;
    word ^= (word << 15) & 0xefc6_0000;
    word ^ (word >> 18)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_r_after_set_seed_42() {
        let mut items: Vec<_> = (1..=10).collect();
        RStream::new(42, SampleKind::Rejection).shuffle(&mut items);
        assert_eq!(items, [1, 5, 10, 8, 2, 4, 6, 9, 7, 3]);
    }
}
