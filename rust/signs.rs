//! Diagonals of ±1, packed one bit to a sign.

use crate::forms::Form;
use crate::random::SplitMix;
use crate::simd::{Real, vectorized};

/// Sign i is negative if bit i mod 64 of word i / 64 is set.
#[derive(Clone, Debug)]
pub(crate) struct Signs(Vec<u64>);

impl Signs {
    pub fn random(len: usize, random: &mut SplitMix) -> Self {
        Self((0..len.div_ceil(64)).map(|_| random.next()).collect())
    }

    /// (−1)^(linear·a + Σ_{k<l} P_kl a_k a_l) for every a, by doubling the length once a variable.
    pub fn quadratic(form: &Form, linear: u32) -> Self {
        // Bit a of word k is a_k.
        const COORDINATES: [u64; 6] = [
            0xAAAA_AAAA_AAAA_AAAA,
            0xCCCC_CCCC_CCCC_CCCC,
            0xF0F0_F0F0_F0F0_F0F0,
            0xFF00_FF00_FF00_FF00,
            0xFFFF_0000_FFFF_0000,
            0xFFFF_FFFF_0000_0000,
        ];
        let spread = |bits: u32| 0u64.wrapping_sub(u64::from(bits.count_ones() % 2));
        let mut words = vec![0u64];
        for (l, &row) in form.rows().iter().enumerate() {
            let low = (0..l.min(6)).filter(|k| row >> k & 1 == 1);
            let change = low.fold(spread(linear >> l & 1), |word, k| word ^ COORDINATES[k]);
            if l < 6 {
                words[0] ^= change & COORDINATES[l];
            } else {
                for i in 0..words.len() {
                    words.push(words[i] ^ change ^ spread(row >> 6 & i as u32));
                }
            }
        }
        Self(words)
    }

    /// Multiplies by `other`, entry by entry.
    pub fn times(mut self, other: &Self) -> Self {
        self.0.iter_mut().zip(&other.0).for_each(|(word, other)| *word ^= other);
        self
    }

    pub fn negate(&mut self) {
        self.0.iter_mut().for_each(|word| *word = !*word);
    }

    pub fn is_negative(&self, index: usize) -> bool {
        self.0[index / 64] >> (index % 64) & 1 == 1
    }

    /// Multiplies `values` by the signs.
    pub fn apply<T: Real>(&self, values: &mut [T]) {
        let (words, rest) = values.as_chunks_mut::<64>();
        vectorized(
            #[inline(always)]
            || {
                for (values, word) in words.iter_mut().zip(&self.0) {
                    for (values, byte) in
                        values.as_chunks_mut::<8>().0.iter_mut().zip(word.to_le_bytes())
                    {
                        let signs = T::signs(byte);
                        *values = std::array::from_fn(|i| values[i] * signs[i]);
                    }
                }
            },
        );
        for (i, value) in rest.iter_mut().enumerate() {
            if self.is_negative(64 * words.len() + i) {
                *value = -*value;
            }
        }
    }
}
