//! Passes over memory, each of which does several butterfly stages.

use crate::simd::{Kernel, Portable, Real, Vector};

/// A block of this size stays in the first-level cache through all its passes.
pub const LEAF_BYTES: usize = 16 * 1024;

/// Every stage of a small block, from `stride` up, with the scaling fused into the first pass.
pub struct Leaf<'a, T> {
    pub values: &'a mut [T],
    pub stride: usize,
    pub scale: T,
}

impl<T: Real> Kernel<T> for Leaf<'_, T> {
    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self) {
        let Self { values, mut stride, scale } = self;
        if stride < V::LANES && stride.is_power_of_two() && values.len() >= 8 * V::LANES {
            match stride {
                1 => within_registers::<T, V, 1>(values, scale),
                2 => within_registers::<T, V, 2>(values, scale),
                4 => within_registers::<T, V, 4>(values, scale),
                _ => within_registers::<T, V, 8>(values, scale),
            }
            stride = 8 * V::LANES;
        } else if scale != T::one() {
            values.iter_mut().for_each(|value| *value = *value * scale);
        }
        while stride < values.len() {
            let radix = match values.len() / stride {
                16 => 16,
                rows => rows.min(8),
            };
            Across { values, stride, radix }.run::<V>();
            stride *= radix;
        }
    }
}

/// The stages that combine each `radix` consecutive rows of `stride` values.
pub struct Across<'a, T> {
    pub values: &'a mut [T],
    pub stride: usize,
    pub radix: usize,
}

impl<T: Real> Kernel<T> for Across<'_, T> {
    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self) {
        if self.stride < V::LANES {
            self.with_lanes::<Portable<T, 1>>();
        } else {
            self.with_lanes::<V>();
        }
    }
}

impl<T: Real> Across<'_, T> {
    #[inline(always)]
    fn with_lanes<V: Vector<Scalar = T>>(self) {
        match self.radix {
            2 => across_rows::<T, V, 2>(self.values, self.stride),
            4 => across_rows::<T, V, 4>(self.values, self.stride),
            8 => across_rows::<T, V, 8>(self.values, self.stride),
            _ => across_rows::<T, V, 16>(self.values, self.stride),
        }
    }
}

/// A −1 that the compiler cannot see. Differences taken as multiply-adds are exact, and run on the
/// multiply units beside the sums.
#[inline(always)]
fn opaque_minus_one<T: Real, V: Vector<Scalar = T>>() -> V {
    V::splat(std::hint::black_box(-T::one()))
}

#[inline(always)]
fn butterflies<V: Vector, const RADIX: usize>(rows: &mut [V; RADIX], minus_one: V) {
    for stage in 0..RADIX.ilog2() {
        for i in 0..RADIX {
            if i >> stage & 1 == 0 {
                let (upper, lower) = (rows[i], rows[i + (1 << stage)]);
                rows[i] = upper + lower;
                rows[i + (1 << stage)] = lower.mul_add(minus_one, upper);
            }
        }
    }
}

/// The stages from `FIRST` up inside each register, then three across eight registers.
#[inline(always)]
fn within_registers<T: Real, V: Vector<Scalar = T>, const FIRST: usize>(
    values: &mut [T],
    scale: T,
) {
    let (minus_one, scale) = (opaque_minus_one::<T, V>(), V::splat(scale));
    let mut signs = [scale; 4];
    for (stage, signs) in signs.iter_mut().enumerate() {
        let lanes: [T; 16] = std::array::from_fn(|i| T::of(1.0 - 2.0 * (i >> stage & 1) as f64));
        // SAFETY: no vector has more than 16 lanes.
        *signs = unsafe { V::load(lanes.as_ptr()) };
    }
    for chunk in values.chunks_exact_mut(8 * V::LANES) {
        let mut rows = [scale; 8];
        for (i, row) in rows.iter_mut().enumerate() {
            // SAFETY: the chunk holds eight vectors.
            *row = unsafe { V::load(chunk.as_ptr().add(i * V::LANES)) } * scale;
            for stage in FIRST.ilog2()..V::LANES.ilog2() {
                *row = row.mul_add(signs[stage as usize], row.swap_lanes(1 << stage));
            }
        }
        butterflies(&mut rows, minus_one);
        for (i, row) in rows.iter().enumerate() {
            // SAFETY: the chunk holds eight vectors.
            unsafe { row.store(chunk.as_mut_ptr().add(i * V::LANES)) };
        }
    }
}

#[inline(always)]
fn across_rows<T: Real, V: Vector<Scalar = T>, const RADIX: usize>(
    values: &mut [T],
    stride: usize,
) {
    assert!(stride >= V::LANES);
    let minus_one = opaque_minus_one::<T, V>();
    // NumPy aligns to 16 bytes, so that every other wide access would straddle two cache lines.
    // Long rows therefore start at their first aligned value.
    let misaligned = values.as_ptr().align_offset(size_of::<V>()) % V::LANES;
    let first = if stride >= 32 * V::LANES { misaligned } else { 0 };
    let last = stride - V::LANES;
    for chunk in values.chunks_exact_mut(RADIX * stride) {
        let start = chunk.as_mut_ptr();
        // SAFETY: every column is at most `last`, so its vectors lie inside the chunk's rows.
        unsafe {
            // The ragged ends overlap the middle: read before it, and written after it.
            let ragged = first != 0 || !stride.is_multiple_of(V::LANES);
            let mut ends = None;
            if ragged {
                let head = transformed::<V, RADIX>(start, stride, minus_one);
                ends = Some((head, transformed::<V, RADIX>(start.add(last), stride, minus_one)));
            }
            let mut column = first;
            while column <= last {
                let rows = transformed::<V, RADIX>(start.add(column), stride, minus_one);
                store_column(&rows, start.add(column), stride);
                column += V::LANES;
            }
            if let Some((head, tail)) = &ends {
                store_column(head, start, stride);
                store_column(tail, start.add(last), stride);
            }
        }
    }
}

/// # Safety
/// `RADIX` vectors, `stride` values apart, must be readable from `top`.
#[inline(always)]
unsafe fn transformed<V: Vector, const RADIX: usize>(
    top: *const V::Scalar,
    stride: usize,
    minus_one: V,
) -> [V; RADIX] {
    let mut rows = [minus_one; RADIX];
    for (i, row) in rows.iter_mut().enumerate() {
        // SAFETY: the caller's promise.
        *row = unsafe { V::load(top.add(i * stride)) };
    }
    butterflies(&mut rows, minus_one);
    rows
}

/// # Safety
/// `RADIX` vectors, `stride` values apart, must be writable from `top`.
#[inline(always)]
unsafe fn store_column<V: Vector, const RADIX: usize>(
    rows: &[V; RADIX],
    top: *mut V::Scalar,
    stride: usize,
) {
    for (i, row) in rows.iter().enumerate() {
        // SAFETY: the caller's promise.
        unsafe { row.store(top.add(i * stride)) };
    }
}
