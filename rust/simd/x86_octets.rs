//! What the patch filter needs of the x86 vectors. The note in `x86` says why it is sound.

use super::x86::{F32x8, F32x16, with_avx2, with_avx512};
use super::{Octets, Vector};
use std::arch::x86_64::*;

// SAFETY: transparent wrappers of floats, for which every bit pattern is valid.
unsafe impl bytemuck::Zeroable for F32x8 {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for F32x8 {}
// SAFETY: as above.
unsafe impl bytemuck::Zeroable for F32x16 {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for F32x16 {}

/// Transposes the 4×4 matrix in each 128 bits of four registers.
macro_rules! transpose_fours {
    ($rows:expr, $low:ident, $high:ident, $shuffle:ident) => {{
        let (a, b, c, d) = ($rows[0].0, $rows[1].0, $rows[2].0, $rows[3].0);
        let (low, high) = ([$low(a, b), $low(c, d)], [$high(a, b), $high(c, d)]);
        [
            $shuffle::<0x44>(low[0], low[1]),
            $shuffle::<0xEE>(low[0], low[1]),
            $shuffle::<0x44>(high[0], high[1]),
            $shuffle::<0xEE>(high[0], high[1]),
        ]
    }};
}

impl Octets for F32x8 {
    #[inline(always)]
    fn enabled(work: impl FnOnce()) {
        // SAFETY: the CPU has the instructions.
        unsafe { with_avx2(work) }
    }

    #[inline(always)]
    unsafe fn load_octets(source: impl Fn(usize) -> *const f32) -> Self {
        // SAFETY: the caller vouches for the memory.
        unsafe { Self::load(source(0)) }
    }

    #[inline(always)]
    unsafe fn add_octets(self, target: impl Fn(usize) -> *mut f32) {
        // SAFETY: the caller vouches for the memory.
        unsafe { (self + Self::load(target(0))).store(target(0)) }
    }

    #[inline(always)]
    fn transpose(rows: [Self; 8]) -> [Self; 8] {
        // SAFETY: the CPU has the instructions.
        unsafe {
            let top = transpose_fours!(
                rows[..4],
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps
            );
            let bottom = transpose_fours!(
                rows[4..],
                _mm256_unpacklo_ps,
                _mm256_unpackhi_ps,
                _mm256_shuffle_ps
            );
            let mut columns = rows;
            for i in 0..4 {
                columns[i] = Self(_mm256_permute2f128_ps::<0x20>(top[i], bottom[i]));
                columns[i + 4] = Self(_mm256_permute2f128_ps::<0x31>(top[i], bottom[i]));
            }
            columns
        }
    }

    #[inline(always)]
    fn recip(self) -> Self {
        // SAFETY: the CPU has the instructions.
        Self(unsafe { _mm256_div_ps(_mm256_set1_ps(1.0), self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: the CPU has the instruction.
        Self(unsafe { _mm256_min_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: the CPU has the instruction.
        Self(unsafe { _mm256_max_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn at_most(self, bound: Self) -> u32 {
        // SAFETY: the CPU has the instructions.
        unsafe { _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, bound.0)) as u32 }
    }
}

impl Octets for F32x16 {
    #[inline(always)]
    fn enabled(work: impl FnOnce()) {
        // SAFETY: the CPU has the instructions.
        unsafe { with_avx512(work) }
    }

    #[inline(always)]
    unsafe fn load_octets(source: impl Fn(usize) -> *const f32) -> Self {
        // SAFETY: the CPU has the instructions, and the caller vouches for the memory.
        unsafe {
            let low = _mm512_castps_pd(_mm512_castps256_ps512(_mm256_loadu_ps(source(0))));
            let high = _mm256_castps_pd(_mm256_loadu_ps(source(1)));
            Self(_mm512_castpd_ps(_mm512_insertf64x4::<1>(low, high)))
        }
    }

    #[inline(always)]
    unsafe fn add_octets(self, target: impl Fn(usize) -> *mut f32) {
        let [low, high]: [F32x8; 2] = bytemuck::cast(self);
        // SAFETY: the caller vouches for the memory.
        unsafe {
            low.add_octets(|_| target(0));
            high.add_octets(|_| target(1));
        }
    }

    #[inline(always)]
    fn transpose(rows: [Self; 8]) -> [Self; 8] {
        // SAFETY: the CPU has the instructions.
        unsafe {
            let top = transpose_fours!(
                rows[..4],
                _mm512_unpacklo_ps,
                _mm512_unpackhi_ps,
                _mm512_shuffle_ps
            );
            let bottom = transpose_fours!(
                rows[4..],
                _mm512_unpacklo_ps,
                _mm512_unpackhi_ps,
                _mm512_shuffle_ps
            );
            let first = _mm512_setr_epi32(0, 1, 2, 3, 16, 17, 18, 19, 8, 9, 10, 11, 24, 25, 26, 27);
            let (second, mut columns) = (_mm512_add_epi32(first, _mm512_set1_epi32(4)), rows);
            for i in 0..4 {
                columns[i] = Self(_mm512_permutex2var_ps(top[i], first, bottom[i]));
                columns[i + 4] = Self(_mm512_permutex2var_ps(top[i], second, bottom[i]));
            }
            columns
        }
    }

    #[inline(always)]
    fn recip(self) -> Self {
        // SAFETY: the CPU has the instructions.
        Self(unsafe { _mm512_div_ps(_mm512_set1_ps(1.0), self.0) })
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        // SAFETY: the CPU has the instruction.
        Self(unsafe { _mm512_min_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        // SAFETY: the CPU has the instruction.
        Self(unsafe { _mm512_max_ps(self.0, other.0) })
    }

    #[inline(always)]
    fn at_most(self, bound: Self) -> u32 {
        // SAFETY: the CPU has the instruction.
        u32::from(unsafe { _mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.0, bound.0) })
    }
}
