//! The fixed permutation and sign flips inside a block.

use crate::random::SplitMix;
use crate::signs::Signs;
use crate::simd::Real;

/// Sends a block's values to the inputs of its transform.
#[derive(Clone, Debug)]
pub struct Scramble {
    /// Values move in runs of this length.
    run: usize,
    /// The run that each run of inputs is taken from; empty for no permutation.
    sources: Vec<u32>,
    /// The sign of each input.
    pub signs: Signs,
}

impl Scramble {
    /// Signs alone.
    pub fn in_order(signs: Signs) -> Self {
        Self { run: 1, sources: Vec::new(), signs }
    }

    /// Long blocks move in runs of up to 16 values, a cache line of `f32`, and at least 2^15 runs
    /// remain to be shuffled. The values after the last whole run stay in place.
    pub fn random(len: usize, random: &mut SplitMix) -> Self {
        let run = 1 << (len >> 15).clamp(1, 16).ilog2();
        let sources = random.permutation(len / run);
        Self { run, sources, signs: Signs::random(len, random) }
    }

    /// Fills `inputs` from `block`, which is taken to end in zeros if it is shorter.
    pub fn gather<T: Real>(&self, block: &[T], inputs: &mut [T]) {
        match self.run {
            1 => self.gather_runs::<T, 1>(block, inputs),
            2 => self.gather_runs::<T, 2>(block, inputs),
            4 => self.gather_runs::<T, 4>(block, inputs),
            8 => self.gather_runs::<T, 8>(block, inputs),
            _ => self.gather_runs::<T, 16>(block, inputs),
        }
        let moved = self.run * self.sources.len();
        copy_padded(block.get(moved..).unwrap_or(&[]), &mut inputs[moved..]);
        self.signs.apply(inputs);
    }

    fn gather_runs<T: Real, const RUN: usize>(&self, block: &[T], inputs: &mut [T]) {
        let (runs, rest) = block.as_chunks::<RUN>();
        let mut ends = [[T::zero(); RUN]; 2];
        copy_padded(rest, &mut ends[0]);
        for (input, &source) in inputs.as_chunks_mut().0.iter_mut().zip(&self.sources) {
            let source = source as usize;
            *input = *runs.get(source).unwrap_or(&ends[usize::from(source > runs.len())]);
        }
    }

    /// The transpose of [`gather`](Self::gather). It spoils `inputs`.
    pub fn scatter<T: Real>(&self, inputs: &mut [T], block: &mut [T]) {
        self.signs.apply(inputs);
        match self.run {
            1 => self.scatter_runs::<T, 1>(inputs, block),
            2 => self.scatter_runs::<T, 2>(inputs, block),
            4 => self.scatter_runs::<T, 4>(inputs, block),
            8 => self.scatter_runs::<T, 8>(inputs, block),
            _ => self.scatter_runs::<T, 16>(inputs, block),
        }
        let moved = self.run * self.sources.len();
        if let Some(rest) = block.get_mut(moved..) {
            rest.copy_from_slice(&inputs[moved..][..rest.len()]);
        }
    }

    fn scatter_runs<T: Real, const RUN: usize>(&self, inputs: &[T], block: &mut [T]) {
        let (runs, rest) = block.as_chunks_mut::<RUN>();
        for (input, &source) in inputs.as_chunks().0.iter().zip(&self.sources) {
            if let Some(run) = runs.get_mut(source as usize) {
                *run = *input;
            } else if source as usize == runs.len() {
                rest.copy_from_slice(&input[..rest.len()]);
            }
        }
    }
}

/// Copies `source` to the start of `target`, and zeros the rest.
pub fn copy_padded<T: Real>(source: &[T], target: &mut [T]) {
    let (start, rest) = target.split_at_mut(source.len());
    start.copy_from_slice(source);
    rest.fill(T::zero());
}
