//! The matrix whose rows are ±1 on the pixels.

use super::scramble::Scramble;
use super::{Operator, Scratch, TASK_VALUES, block_of, check_lengths, check_shape};
use crate::error::{Result, ensure};
use crate::forms::Form;
use crate::hadamard::transform;
use crate::random::SplitMix;
use crate::signs::Signs;
use crate::simd::Real;
use rayon::prelude::*;

const BLOCKS: usize = 16;

/// Sixteen blocks, the Walsh coefficients of 4×4 pixel cells, under one permutation.
///
/// The sixteen signs with which a row meets a cell's coefficients are a bent function of the block,
/// so the row is ±1 on the cell's pixels. Rows come in sets of one block length. Set t weights
/// block j by (−1)^(`CHARACTERS[t]`·j), so the sets are orthogonal, and the first 2^k of them sum
/// the blocks in 2^k groups. Rows are shuffled inside a set, which makes every prefix a good matrix.
#[derive(Clone, Debug)]
pub struct Binary {
    len: usize,
    scrambles: Vec<Scramble>,
    rows: Vec<u32>,
}

impl Binary {
    /// Bits 0 and 2 of a block's index stand for change between neighbouring columns and rows of a
    /// cell, and bits 1 and 3 for change between its halves. This order keeps the four smoothest
    /// blocks apart for as long as it can, and groups each with the roughest ones.
    pub const CHARACTERS: [usize; BLOCKS] = [0, 10, 2, 8, 5, 15, 7, 13, 1, 11, 3, 9, 4, 14, 6, 12];

    /// The first `rows` rows for an image of `cells` cells.
    pub fn new(rows: usize, cells: usize, seed: u64, scramble: bool) -> Result<Self> {
        check_shape(rows, cells.saturating_mul(BLOCKS))?;
        let len = cells.next_power_of_two();
        ensure!(rows <= BLOCKS * len, "{cells} cells have {} rows, not {rows}", BLOCKS * len);

        let mut random = SplitMix::new(seed, 0);
        let order = random.permutation(len);
        let shifts: Vec<u8> = (0..len).map(|_| random.below(BLOCKS) as u8).collect();
        let place = |row: usize| {
            let character = Self::CHARACTERS[row / len] ^ usize::from(shifts[row % len]);
            (character * len) as u32 + order[row % len]
        };

        let mut random = SplitMix::new(seed, 1);
        let plain = Signs::quadratic(&Form::from_entries(len.ilog2() as usize, |_, _| false), 0);
        let shared =
            if scramble { Scramble::random(len, &mut random) } else { Scramble::in_order(plain) };
        let flips: [Signs; 4] = std::array::from_fn(|_| Signs::random(len, &mut random));
        let scramble = |block: usize| {
            let mut own = shared.clone();
            for bit in (0..4).filter(|bit| block >> bit & 1 == 1) {
                own.signs = own.signs.times(&flips[bit]);
            }
            if (block & block >> 2).count_ones() % 2 == 1 {
                own.signs.negate();
            }
            own
        };
        Ok(Self {
            len,
            scrambles: (0..BLOCKS).map(scramble).collect(),
            rows: (0..rows).map(place).collect(),
        })
    }

    /// Where each row lies in the Hadamard transform of all the blocks together.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    fn scale<T: Real>(&self) -> T {
        T::of((self.rows.len() as f64).sqrt().recip())
    }
}

impl Operator for Binary {
    fn outputs(&self) -> usize {
        self.rows.len()
    }

    fn blocks(&self) -> usize {
        BLOCKS
    }

    fn block_len(&self) -> usize {
        self.len
    }

    fn forward<T: Real>(
        &self,
        signal: &[T],
        measured: &mut [T],
        scratch: &mut Scratch,
    ) -> Result<()> {
        check_lengths(self, signal.len(), measured.len())?;
        let full = scratch.take::<T>(BLOCKS * self.len);
        let tasks = full.par_chunks_mut(self.len).with_min_len(TASK_VALUES.div_ceil(self.len));
        tasks.enumerate().for_each(|(block, inputs)| {
            self.scrambles[block].gather(block_of(signal, block, self.len), inputs);
            transform(inputs, 1, self.scale());
        });
        transform(full, self.len, T::one());
        measured.iter_mut().zip(&self.rows).for_each(|(value, &row)| *value = full[row as usize]);
        Ok(())
    }

    fn adjoint<T: Real>(
        &self,
        measured: &[T],
        signal: &mut [T],
        scratch: &mut Scratch,
    ) -> Result<()> {
        check_lengths(self, signal.len(), measured.len())?;
        let full = scratch.take::<T>(BLOCKS * self.len);
        full.fill(T::zero());
        measured.iter().zip(&self.rows).for_each(|(&value, &row)| full[row as usize] = value);
        transform(full, self.len, T::one());
        let tasks = signal.par_chunks_mut(self.len).zip(full.par_chunks_mut(self.len));
        tasks.with_min_len(TASK_VALUES.div_ceil(self.len)).enumerate().for_each(
            |(block, (values, inputs))| {
                transform(inputs, 1, self.scale());
                self.scrambles[block].scatter(inputs, values);
            },
        );
        Ok(())
    }
}
