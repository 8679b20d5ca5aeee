//! What the unit tests share.

use crate::Real;
use crate::random::SplitMix;
use proptest::test_runner::{Config, RngSeed};

/// Property tests that are quick and run the same cases every time.
pub fn seeded() -> Config {
    Config {
        cases: 48,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// Small integers, on which Hadamard transforms are exact.
pub fn integers<T: Real>(len: usize, seed: u64) -> Vec<T> {
    let mut random = SplitMix::new(seed, 0);
    (0..len).map(|_| T::of(random.below(7) as f64 - 3.0)).collect()
}

/// Nearly Gaussian values of unit variance.
pub fn noise(len: usize, seed: u64) -> Vec<f32> {
    let mut random = SplitMix::new(seed, 0);
    (0..len).map(|_| (random.next().count_ones() as f32 - 32.0) / 4.0).collect()
}

/// The mean squared difference.
pub fn distance(left: &[f32], right: &[f32]) -> f32 {
    left.iter().zip(right).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / left.len() as f32
}

/// (−1) to the number of set bits.
pub fn parity_sign(bits: usize) -> f64 {
    if bits.count_ones().is_multiple_of(2) { 1.0 } else { -1.0 }
}
