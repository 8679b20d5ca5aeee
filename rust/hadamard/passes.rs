//! Passes over memory, each of which does several butterfly stages.
//!
//! NumPy aligns arrays to 16 bytes, so every other wide store to one would straddle two cache
//! lines, at several times the cost. The passes take care to store to aligned addresses only.

use crate::simd::{Kernel, Portable, Real, Vector};
use std::mem::MaybeUninit;

/// A block of this size stays in the first-level cache through all its passes.
pub const LEAF_BYTES: usize = 16 * 1024;

#[repr(align(64))]
struct Aligned(#[allow(dead_code)] [u8; LEAF_BYTES]);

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
        let (len, bytes, home) = (values.len(), size_of_val(values), values.as_mut_ptr());
        let (mut scratch, mut source) = (MaybeUninit::<Aligned>::uninit(), home);
        if stride < V::LANES && stride.is_power_of_two() && len >= 8 * V::LANES {
            if len > 8 * V::LANES
                && bytes <= LEAF_BYTES
                && !home.addr().is_multiple_of(size_of::<V>())
            {
                source = scratch.as_mut_ptr().cast();
            }
            // SAFETY: both places hold `len` values, a power of two, and all of them get written.
            unsafe {
                match stride {
                    // With this constant, the compiler leaves the products out.
                    1 if scale == T::one() => {
                        within_registers::<T, V, 1>(home, source, len, T::one());
                    }
                    1 => within_registers::<T, V, 1>(home, source, len, scale),
                    2 => within_registers::<T, V, 2>(home, source, len, scale),
                    4 => within_registers::<T, V, 4>(home, source, len, scale),
                    _ => within_registers::<T, V, 8>(home, source, len, scale),
                }
            }
            stride = 8 * V::LANES;
            if len == 16 * stride {
                // One pass for four stages. With a fixed stride it needs no registers for addresses.
                // SAFETY: both places hold `len` values.
                return unsafe { across_rows::<T, V, 16>(source, home, len, 8 * V::LANES) };
            }
        } else if scale != T::one() {
            // SAFETY: the indices are those of the slice.
            (0..len).for_each(|i| unsafe { *home.add(i) = *home.add(i) * scale });
        }
        while stride < len {
            let radix = (len / stride).min(8);
            let target = if radix * stride == len { home } else { source };
            // SAFETY: both places hold `len` values, and the first pass has filled the scratch.
            unsafe { across::<T, V>(source, target, len, stride, radix) };
            stride *= radix;
        }
    }
}

/// The stages that combine the 2, 4 or 8 rows of `stride` values that make up `values`.
pub struct Across<'a, T> {
    pub values: &'a mut [T],
    pub stride: usize,
}

impl<T: Real> Kernel<T> for Across<'_, T> {
    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self) {
        let (len, home) = (self.values.len(), self.values.as_mut_ptr());
        // SAFETY: the slice holds `len` values.
        unsafe { across::<T, V>(home, home, len, self.stride, len / self.stride) };
    }
}

/// A −1 that the compiler cannot see. Differences taken as multiply-adds are exact, and run on the
/// multiply units beside the sums. On Zen, more than one stage of them a pass slows the adders.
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
                rows[i + (1 << stage)] =
                    if stage == 1 { lower.mul_add(minus_one, upper) } else { upper - lower };
            }
        }
    }
}

/// The stages from `FIRST` up inside each register, then three across eight registers.
///
/// # Safety
/// `source` and `target` are equal or apart, and hold `len` values, a multiple of eight vectors.
#[inline(always)]
unsafe fn within_registers<T: Real, V: Vector<Scalar = T>, const FIRST: usize>(
    source: *const T,
    target: *mut T,
    len: usize,
    scale: T,
) {
    let (one, mut signs) = (V::splat(T::one()), [V::splat(T::one()); 4]);
    for (stage, signs) in signs.iter_mut().enumerate() {
        let lanes: [T; 16] = std::array::from_fn(|i| T::of(1.0 - 2.0 * (i >> stage & 1) as f64));
        // SAFETY: no vector has more than 16 lanes.
        *signs = unsafe { V::load(lanes.as_ptr()) };
    }
    // The widest stage comes free with the loads, which repeat each half across the register.
    let (widest, scale) = (V::LANES.ilog2() - 1, V::splat(scale));
    let signed_scale = signs[widest as usize] * scale;
    for start in (0..len).step_by(8 * V::LANES) {
        let mut rows = [one; 8];
        for (i, row) in rows.iter_mut().enumerate() {
            // SAFETY: eight vectors follow `start`.
            let [low, high] = unsafe { V::load_halves(source.add(start + i * V::LANES)) };
            *row = high.mul_add(signed_scale, low * scale);
        }
        for stage in FIRST.ilog2()..widest {
            for row in &mut rows {
                *row = row.mul_add(signs[stage as usize], row.swap_lanes(1 << stage));
            }
        }
        // The multiply units are busy enough here, so these differences go to the adders.
        butterflies(&mut rows, V::splat(-T::one()));
        // SAFETY: as above.
        unsafe { store_column(&rows, target.add(start), V::LANES) };
    }
}

/// Combines each `radix` consecutive rows of `stride` values, for a radix of 2, 4 or 8.
///
/// # Safety
/// `source` and `target` are equal or apart, and hold `len` values.
#[inline(always)]
unsafe fn across<T: Real, V: Vector<Scalar = T>>(
    source: *const T,
    target: *mut T,
    len: usize,
    stride: usize,
    radix: usize,
) {
    // SAFETY: the caller's promise, and each vector fits in a row.
    unsafe {
        match (stride >= V::LANES, radix) {
            (true, 2) => across_rows::<T, V, 2>(source, target, len, stride),
            (true, 4) => across_rows::<T, V, 4>(source, target, len, stride),
            (true, _) => across_rows::<T, V, 8>(source, target, len, stride),
            (false, 2) => across_rows::<T, Portable<T, 1>, 2>(source, target, len, stride),
            (false, 4) => across_rows::<T, Portable<T, 1>, 4>(source, target, len, stride),
            (false, _) => across_rows::<T, Portable<T, 1>, 8>(source, target, len, stride),
        }
    }
}

/// # Safety
/// As for [`across`], and `stride` is at least one vector.
#[inline(always)]
unsafe fn across_rows<T: Real, V: Vector<Scalar = T>, const RADIX: usize>(
    source: *const T,
    target: *mut T,
    len: usize,
    stride: usize,
) {
    let (minus_one, last) = (opaque_minus_one::<T, V>(), stride - V::LANES);
    let misaligned = target.align_offset(size_of::<V>()) % V::LANES;
    let first = if stride >= 8 * V::LANES { misaligned } else { 0 };
    let ragged = first != 0 || !stride.is_multiple_of(V::LANES);
    let mut start = 0;
    while start + RADIX * stride <= len {
        // SAFETY: every column is at most `last`, so its vectors lie inside these rows.
        unsafe {
            let (source, target) = (source.add(start), target.add(start));
            // The ragged ends overlap the middle: read before it, and written after it.
            let mut ends = None;
            if ragged {
                let head = transformed::<V, RADIX>(source, stride, minus_one);
                ends = Some((head, transformed::<V, RADIX>(source.add(last), stride, minus_one)));
            }
            let mut column = first;
            while column <= last {
                let rows = transformed::<V, RADIX>(source.add(column), stride, minus_one);
                store_column(&rows, target.add(column), stride);
                column += V::LANES;
            }
            if let Some((head, tail)) = &ends {
                store_column(head, target, stride);
                store_column(tail, target.add(last), stride);
            }
        }
        start += RADIX * stride;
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
