//! The chirp matrix.

use super::scramble::{Scramble, copy_padded};
use super::{
    LANES, Operator, Scratch, TASK_VALUES, block_of, check_lengths, check_shape, kept_rows,
    spread_rows, sum_lanes,
};
use crate::error::{Result, ensure};
use crate::random::SplitMix;
use crate::simd::Real;
use num_complex::Complex;
use rayon::prelude::*;
use rustfft::{Fft, FftPlanner};
use std::any::Any;
use std::sync::Arc;

/// Column (r, m) has entries exp(2πi(r·l² + m·l)/n), scaled to unit norm, for chirp rates r below J.
/// The length n is the least that holds the rows and has no prime factor below J.
///
/// As an [`Operator`] it takes a real signal to the real and imaginary part of each row in turn,
/// and its adjoint is the real part of Φᴴy. Two real blocks share one complex FFT.
pub struct Chirp {
    len: usize,
    blocks: usize,
    rows: Vec<u32>,
    /// One for each block, or none.
    scrambles: Vec<Scramble>,
    /// A [`Plan`] for each precision.
    plans: [Box<dyn Any + Send + Sync>; 2],
}

struct Plan<T> {
    /// The transform with kernel exp(+2πi·m·l/n), which serves both directions.
    fft: Arc<dyn Fft<T>>,
    /// exp(2πi·k/n), times half the scale of the matrix.
    roots: Vec<Complex<T>>,
}

impl<T: Real> Plan<T> {
    fn new(roots: &[Complex<f64>]) -> Self {
        Self {
            fft: FftPlanner::new().plan_fft_inverse(roots.len()),
            roots: roots.iter().map(|root| Complex::new(T::of(root.re), T::of(root.im))).collect(),
        }
    }

    /// The scaled chirp of this rate at l = 0, 1, …, with rate·l² reduced mod n in integers.
    fn chirp(&self, rate: usize) -> impl Iterator<Item = Complex<T>> {
        let len = self.roots.len();
        let reduce = move |sum: usize| sum.min(sum.wrapping_sub(len));
        let (mut phase, mut step, bend) = (0, rate % len, 2 * rate % len);
        std::iter::repeat_with(move || {
            let root = self.roots[phase];
            (phase, step) = (reduce(phase + step), reduce(step + bend));
            root
        })
    }
}

impl Chirp {
    /// The paper's matrix. If `rows` is no valid length, `seed` chooses which rows are kept.
    pub fn new(rows: usize, columns: usize, seed: u64) -> Result<Self> {
        check_shape(rows, columns)?;
        let valid = |len: usize| {
            let blocks = columns.div_ceil(len);
            blocks <= len
                && (2..blocks.min(len.isqrt() + 1)).all(|factor| !len.is_multiple_of(factor))
        };
        let mut len = rows;
        while !valid(len) {
            len += 1;
        }
        let (turn, half_scale) = (std::f64::consts::TAU / len as f64, 0.5 / (rows as f64).sqrt());
        let roots: Vec<_> =
            (0..len).map(|k| Complex::from_polar(half_scale, turn * k as f64)).collect();
        Ok(Self {
            len,
            blocks: columns.div_ceil(len),
            rows: kept_rows(len, rows, seed),
            scrambles: Vec::new(),
            plans: [Box::new(Plan::<f32>::new(&roots)), Box::new(Plan::<f64>::new(&roots))],
        })
    }

    /// The same matrix with the columns of block j permuted and flipped by stream j + 1 of `seed`.
    pub fn scrambled(mut self, seed: u64) -> Self {
        let scramble = |stream| Scramble::random(self.len, &mut SplitMix::new(seed, stream as u64));
        self.scrambles = (1..=self.blocks).map(scramble).collect();
        self
    }

    /// Which entries of the chirps are kept as rows, ascending.
    pub fn rows(&self) -> &[u32] {
        &self.rows
    }

    /// Multiplies `residual` in place by the inverse of its covariance, when the real and imaginary
    /// part of block j have error `variances[j]` and the rows have noise of variance `noise`.
    /// Returns, for each part of each block, the gain with which Φᴴ of the result holds its error.
    ///
    /// Row l and the conjugate of row −l see the same unknowns, so they are weighted as a pair with
    /// covariance [[S, g], [g*, S]]. S sums the variances, and g sums their differences times the
    /// squared chirps.
    pub fn weigh(
        &self,
        residual: &mut [f32],
        variances: &[[f64; 2]],
        noise: f64,
    ) -> Result<Vec<[f64; 2]>> {
        check_lengths(self, 0, residual.len())?;
        ensure!(variances.len() == self.blocks, "expected {} variances", self.blocks);
        let residual: &mut [Complex<f32>] = bytemuck::cast_slice_mut(residual);
        let (kept, roots) = (self.rows.len() as f64, &self.plan::<f64>().roots);
        let share = self.len as f64 / kept;
        // The pair is singular where the squared chirps all agree; a little more S keeps it finite.
        let total = (1.0 + 1e-5) * share * variances.as_flattened().iter().sum::<f64>() + noise;
        let (mut mean, mut contrasts) = (0.0, vec![0.0; self.blocks]);
        let widen = |value: Complex<f32>| Complex::new(f64::from(value.re), f64::from(value.im));
        let narrow = |value: Complex<f64>| Complex::new(value.re as f32, value.im as f32);
        let mut partner = self.rows.len() - 1;
        for (index, &row) in self.rows.iter().enumerate() {
            let (row, mirror) = (row as usize, self.mirror(row as usize));
            while row > 0 && partner > 0 && self.rows[partner] as usize > mirror {
                partner -= 1;
            }
            let other = if row == 0 { index } else { partner };
            if self.rows[other] as usize != mirror {
                residual[index] = narrow(widen(residual[index]) / total);
                mean += total.recip();
            } else if index <= other {
                let square = roots[(2 * row as u64 * row as u64 % self.len as u64) as usize]
                    * (2.0 * kept.sqrt());
                let horner = |sum: Complex<f64>, [real, imaginary]: &[f64; 2]| {
                    sum * square + (real - imaginary)
                };
                let cross = variances.iter().rev().fold(Complex::ZERO, horner) * share;
                let inverse = (total * total - cross.norm_sqr()).recip();
                let (here, there) = (widen(residual[index]), widen(residual[other]));
                residual[index] = narrow((here * total - cross * there.conj()) * inverse);
                residual[other] = narrow((there * total - cross * here.conj()) * inverse);
                let weight = if index == other { inverse } else { 2.0 * inverse };
                mean += weight * total;
                let mut term = cross.conj() * weight;
                for contrast in &mut contrasts {
                    *contrast += term.re;
                    term *= square;
                }
            }
        }
        Ok(contrasts
            .iter()
            .map(|contrast| [(mean - contrast) / kept, (mean + contrast) / kept])
            .collect())
    }

    fn plan<T: Real>(&self) -> &Plan<T> {
        self.plans.iter().find_map(|plan| plan.downcast_ref()).expect("a plan for each precision")
    }

    fn lanes(&self) -> usize {
        self.blocks.div_ceil(2).min(LANES).min((self.blocks * self.len).div_ceil(TASK_VALUES))
    }

    /// The memory of one lane: three arrays of the block length, then the FFT's own scratch.
    fn pitch<T: Real>(&self) -> usize {
        3 * self.len + self.plan::<T>().fft.get_inplace_scratch_len()
    }

    fn split<'a, T>(&self, memory: &'a mut [Complex<T>]) -> [&'a mut [Complex<T>]; 4] {
        let (full, rest) = memory.split_at_mut(self.len);
        let (packed, rest) = rest.split_at_mut(self.len);
        let (halves, spare) = rest.split_at_mut(self.len);
        [full, packed, halves, spare]
    }

    /// The index −l mod n.
    fn mirror(&self, index: usize) -> usize {
        if index == 0 { 0 } else { self.len - index }
    }
}

fn times_i<T: Real>(value: Complex<T>) -> Complex<T> {
    Complex::new(-value.im, value.re)
}

impl Operator for Chirp {
    fn outputs(&self) -> usize {
        2 * self.rows.len()
    }

    fn blocks(&self) -> usize {
        self.blocks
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
        let (plan, lanes, pitch) = (self.plan::<T>(), self.lanes(), self.pitch::<T>());
        let memory = scratch.take::<Complex<T>>(lanes * pitch);
        memory.par_chunks_mut(pitch).enumerate().for_each(|(lane, memory)| {
            let [sum, packed, halves, spare] = self.split(memory);
            let halves: &mut [T] = bytemuck::cast_slice_mut(halves);
            sum.fill(Complex::new(T::zero(), T::zero()));
            for first in (2 * lane..self.blocks).step_by(2 * lanes) {
                for (inputs, block) in halves.chunks_mut(self.len).zip(first..) {
                    let values = block_of(signal, block, self.len);
                    match self.scrambles.get(block) {
                        Some(scramble) => scramble.gather(values, inputs),
                        None => copy_padded(values, inputs),
                    }
                }
                for (l, value) in packed.iter_mut().enumerate() {
                    *value = Complex::new(halves[l], halves[self.len + l]);
                }
                plan.fft.process_with_scratch(packed, spare);
                for (l, (even, odd)) in
                    (0..self.len).zip(plan.chirp(first).zip(plan.chirp(first + 1)))
                {
                    let (here, there) = (packed[l], packed[self.mirror(l)].conj());
                    sum[l] = sum[l] + even * (here + there) + odd * times_i(there - here);
                }
            }
        });
        sum_lanes(memory, pitch, &self.rows, bytemuck::cast_slice_mut(measured));
        Ok(())
    }

    fn adjoint<T: Real>(
        &self,
        measured: &[T],
        signal: &mut [T],
        scratch: &mut Scratch,
    ) -> Result<()> {
        check_lengths(self, signal.len(), measured.len())?;
        let (plan, pitch) = (self.plan::<T>(), self.pitch::<T>());
        let per_lane = 2 * self.blocks.div_ceil(2 * self.lanes());
        let memory = scratch.take::<Complex<T>>(self.lanes() * pitch).par_chunks_mut(pitch);
        signal.par_chunks_mut(per_lane * self.len).zip(memory).enumerate().for_each(
            |(lane, (part, memory))| {
                let [full, packed, halves, spare] = self.split(memory);
                let halves: &mut [T] = bytemuck::cast_slice_mut(halves);
                spread_rows(bytemuck::cast_slice(measured), &self.rows, full);
                for (pair, first) in
                    part.chunks_mut(2 * self.len).zip((lane * per_lane..).step_by(2))
                {
                    for (l, (even, odd)) in
                        (0..self.len).zip(plan.chirp(first).zip(plan.chirp(first + 1)))
                    {
                        // The Hermitian part of each de-chirped residual has a real transform.
                        let (here, there) = (full[l].conj(), full[self.mirror(l)]);
                        let hermitian = |chirp: Complex<T>| chirp * here + chirp.conj() * there;
                        packed[l] = hermitian(even) + times_i(hermitian(odd));
                    }
                    plan.fft.process_with_scratch(packed, spare);
                    for (l, value) in packed.iter().enumerate() {
                        (halves[l], halves[self.len + l]) = (value.re, value.im);
                    }
                    for ((values, inputs), block) in
                        pair.chunks_mut(self.len).zip(halves.chunks_mut(self.len)).zip(first..)
                    {
                        match self.scrambles.get(block) {
                            Some(scramble) => scramble.scatter(inputs, values),
                            None => values.copy_from_slice(&inputs[..values.len()]),
                        }
                    }
                }
            },
        );
        Ok(())
    }
}
