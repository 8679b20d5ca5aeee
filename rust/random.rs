//! The generator behind scrambling and row choice. Its output is part of the stored format.

const INCREMENT: u64 = 0x9E37_79B9_7F4A_7C15;

/// SplitMix64.
pub(crate) struct SplitMix(u64);

fn mix(mut word: u64) -> u64 {
    word = (word ^ (word >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    word = (word ^ (word >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    word ^ (word >> 31)
}

impl SplitMix {
    /// One of the independent streams of a seed.
    pub fn new(seed: u64, stream: u64) -> Self {
        Self(mix(mix(seed).wrapping_add(stream)))
    }

    pub fn next(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(INCREMENT);
        mix(self.0)
    }

    /// A number in `0..bound`.
    pub fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.next()) * bound as u128) >> 64) as usize
    }

    /// A Fisher-Yates shuffle of `0..len`.
    pub fn permutation(&mut self, len: usize) -> Vec<u32> {
        let mut order: Vec<u32> = (0..len as u32).collect();
        for i in 0..len {
            order.swap(i, i + self.below(len - i));
        }
        order
    }

    /// `count` of the numbers `0..len`, ascending, by selection sampling.
    pub fn subset(&mut self, len: usize, count: usize) -> Vec<u32> {
        let mut chosen = Vec::with_capacity(count);
        for i in 0..len {
            if self.below(len - i) < count - chosen.len() {
                chosen.push(i as u32);
            }
        }
        chosen
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_published_splitmix64_sequence() {
        let mut random = SplitMix(1_234_567);
        assert_eq!([random.next(), random.next()], [6457827717110365317, 3203168211198807973]);
    }

    #[test]
    fn permutations_and_subsets_are_what_they_say() {
        let mut random = SplitMix::new(3, 1);
        let mut order = random.permutation(100);
        assert!(!order.is_sorted());
        order.sort_unstable();
        assert_eq!(order, random.subset(100, 100));
        assert_eq!(random.subset(100, 37).len(), 37);
    }
}
