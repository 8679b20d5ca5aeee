//! Sensing matrices that are applied without being stored.

mod binary;
mod chirp;
mod reed_muller;
mod scramble;

pub use binary::Binary;
pub use chirp::Chirp;
pub use reed_muller::ReedMuller;

use crate::error::{Result, ensure};
use crate::random::SplitMix;
use crate::simd::Real;
use rayon::prelude::*;

const MAX_ROWS: usize = 1 << 26;
const MAX_COLUMNS: usize = 1 << 30;
/// Blocks are summed in this many lanes whatever the number of threads, so sums never change.
const LANES: usize = 4;
/// Below this many values a task costs more to hand over than to do.
const TASK_VALUES: usize = 1 << 13;

/// A real matrix of square blocks side by side, of which some rows are kept.
///
/// A signal may be shorter than the blocks together; the columns past its end are left out.
/// Products run on the current rayon pool, with the same result for any number of threads.
pub trait Operator: Sync {
    /// The number of real measurements.
    fn outputs(&self) -> usize;
    /// The number of blocks.
    fn blocks(&self) -> usize;
    /// The number of columns in a block.
    fn block_len(&self) -> usize;
    /// Writes the matrix times `signal` to `measured`.
    fn forward<T: Real>(
        &self,
        signal: &[T],
        measured: &mut [T],
        scratch: &mut Scratch,
    ) -> Result<()>;
    /// Writes the transposed matrix times `measured` to `signal`.
    fn adjoint<T: Real>(
        &self,
        measured: &[T],
        signal: &mut [T],
        scratch: &mut Scratch,
    ) -> Result<()>;
}

/// Working memory that the caller lends to products, so that only the first one allocates.
#[derive(Default)]
pub struct Scratch(Vec<u64>);

impl Scratch {
    /// `len` values with any content, starting on a cache line.
    fn take<T: bytemuck::Pod>(&mut self, len: usize) -> &mut [T] {
        let words = (len * size_of::<T>()).div_ceil(8) + 8;
        if self.0.len() < words {
            self.0 = vec![0; words];
        }
        let aligned = self.0.as_ptr().align_offset(64) % 8;
        let bytes: &mut [u8] = bytemuck::cast_slice_mut(&mut self.0[aligned..]);
        bytemuck::cast_slice_mut(&mut bytes[..len * size_of::<T>()])
    }
}

fn check_shape(rows: usize, columns: usize) -> Result<()> {
    ensure!((1..=MAX_ROWS).contains(&rows), "rows must be from 1 to {MAX_ROWS}, not {rows}");
    ensure!(
        (1..=MAX_COLUMNS).contains(&columns),
        "columns must be from 1 to {MAX_COLUMNS}, not {columns}"
    );
    Ok(())
}

fn check_lengths(operator: &impl Operator, signal: usize, measured: usize) -> Result<()> {
    let (columns, outputs) = (operator.blocks() * operator.block_len(), operator.outputs());
    ensure!(signal <= columns, "the signal has {signal} values, but the matrix {columns} columns");
    ensure!(measured == outputs, "expected {outputs} measurements, not {measured}");
    Ok(())
}

/// The part of `signal` that falls in a block; it may be short or empty.
fn block_of<T>(signal: &[T], block: usize, len: usize) -> &[T] {
    signal.chunks(len).nth(block).unwrap_or(&[])
}

/// The rows that a matrix keeps of `len`: stream 0 of the seed.
fn kept_rows(len: usize, rows: usize, seed: u64) -> Vec<u32> {
    if rows == len { (0..len as u32).collect() } else { SplitMix::new(seed, 0).subset(len, rows) }
}

/// Adds up, at each kept row, the lanes that start every `pitch` values.
fn sum_lanes<S>(lanes: &[S], pitch: usize, rows: &[u32], measured: &mut [S])
where
    S: Copy + Send + Sync + std::ops::Add<Output = S> + num_traits::Zero,
{
    let tasks = measured.par_chunks_mut(TASK_VALUES).zip(rows.par_chunks(TASK_VALUES));
    tasks.for_each(|(sums, rows)| {
        sums.fill(S::zero());
        let (first, last) = (rows[0] as usize, rows[rows.len() - 1] as usize);
        for lane in lanes.chunks(pitch) {
            if last - first < rows.len() {
                sums.iter_mut().zip(&lane[first..]).for_each(|(sum, &value)| *sum = *sum + value);
            } else {
                sums.iter_mut().zip(rows).for_each(|(sum, &row)| *sum = *sum + lane[row as usize]);
            }
        }
    });
}

/// Spreads measurements over the ascending `rows` of `full`, with zeros between them.
fn spread_rows<S: Copy + num_traits::Zero>(measured: &[S], rows: &[u32], full: &mut [S]) {
    if rows.len() == full.len() {
        return full.copy_from_slice(measured);
    }
    full.fill(S::zero());
    rows.iter().zip(measured).for_each(|(&row, &value)| full[row as usize] = value);
}

#[cfg(test)]
mod tests;
