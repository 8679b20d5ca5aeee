//! AVX2 and AVX-512 vectors.
//!
//! The intrinsics are sound because these types are only reached through `Isa`, which has checked
//! the CPU.

use super::{Octet, Vector};
use std::arch::x86_64::*;

/// 0 for neither set, 1 for AVX2 with FMA, 2 for AVX-512 as well.
pub fn best_level() -> u8 {
    let avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
    u8::from(avx2) + u8::from(avx2 && is_x86_feature_detected!("avx512f"))
}

#[target_feature(enable = "avx2,fma")]
pub fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[target_feature(enable = "avx2,fma,avx512f")]
pub fn with_avx512<R>(work: impl FnOnce() -> R) -> R {
    work()
}

macro_rules! vector {
    (
        $name:ident($register:ty) = [$scalar:ty; $lanes:literal],
        [$splat:ident, $load:ident, $store:ident, $fma:ident],
        [$($operator:ident $method:ident $intrinsic:ident),*],
        |$half:ident| $repeated:expr,
        |$value:ident| {$($distance:pat => $swapped:expr,)*}
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name($register);

        $(impl std::ops::$operator for $name {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                // SAFETY: the CPU has the instruction; see the module's note.
                Self(unsafe { $intrinsic(self.0, other.0) })
            }
        })*

        impl Vector for $name {
            type Scalar = $scalar;
            const LANES: usize = $lanes;

            #[inline(always)]
            fn splat(value: $scalar) -> Self {
                // SAFETY: the CPU has the instruction.
                Self(unsafe { $splat(value) })
            }

            #[inline(always)]
            unsafe fn load(source: *const $scalar) -> Self {
                // SAFETY: the CPU has the instruction, and the caller vouches for the memory.
                Self(unsafe { $load(source) })
            }

            #[inline(always)]
            unsafe fn load_halves(source: *const $scalar) -> [Self; 2] {
                // SAFETY: the CPU has the instructions, and the caller vouches for the memory.
                unsafe {
                    let $half = source;
                    let low = $repeated;
                    let $half = source.add($lanes / 2);
                    [Self(low), Self($repeated)]
                }
            }

            #[inline(always)]
            unsafe fn store(self, target: *mut $scalar) {
                // SAFETY: the CPU has the instruction, and the caller vouches for the memory.
                unsafe { $store(target, self.0) }
            }

            #[inline(always)]
            fn mul_add(self, factor: Self, addend: Self) -> Self {
                // SAFETY: the CPU has the instruction.
                Self(unsafe { $fma(self.0, factor.0, addend.0) })
            }

            #[inline(always)]
            fn swap_lanes(self, distance: usize) -> Self {
                let $value = self.0;
                // SAFETY: the CPU has the instructions.
                Self(unsafe { match distance { $($distance => $swapped,)* } })
            }
        }
    };
}

vector! {
    F32x8(__m256) = [f32; 8],
    [_mm256_set1_ps, _mm256_loadu_ps, _mm256_storeu_ps, _mm256_fmadd_ps],
    [Add add _mm256_add_ps, Sub sub _mm256_sub_ps, Mul mul _mm256_mul_ps],
    |half| _mm256_broadcast_ps(&_mm_loadu_ps(half)),
    |value| {
        1 => _mm256_permute_ps::<0b10_11_00_01>(value),
        _ => _mm256_permute_ps::<0b01_00_11_10>(value),
    }
}

vector! {
    F64x4(__m256d) = [f64; 4],
    [_mm256_set1_pd, _mm256_loadu_pd, _mm256_storeu_pd, _mm256_fmadd_pd],
    [Add add _mm256_add_pd, Sub sub _mm256_sub_pd, Mul mul _mm256_mul_pd],
    |half| _mm256_broadcast_pd(&_mm_loadu_pd(half)),
    |value| {
        _ => _mm256_permute_pd::<0b0101>(value),
    }
}

vector! {
    F32x16(__m512) = [f32; 16],
    [_mm512_set1_ps, _mm512_loadu_ps, _mm512_storeu_ps, _mm512_fmadd_ps],
    [Add add _mm512_add_ps, Sub sub _mm512_sub_ps, Mul mul _mm512_mul_ps],
    |half| _mm512_castpd_ps(_mm512_broadcast_f64x4(_mm256_castps_pd(_mm256_loadu_ps(half)))),
    |value| {
        1 => _mm512_permute_ps::<0b10_11_00_01>(value),
        2 => _mm512_permute_ps::<0b01_00_11_10>(value),
        _ => _mm512_shuffle_f32x4::<0b10_11_00_01>(value, value),
    }
}

vector! {
    F64x8(__m512d) = [f64; 8],
    [_mm512_set1_pd, _mm512_loadu_pd, _mm512_storeu_pd, _mm512_fmadd_pd],
    [Add add _mm512_add_pd, Sub sub _mm512_sub_pd, Mul mul _mm512_mul_pd],
    |half| _mm512_broadcast_f64x4(_mm256_loadu_pd(half)),
    |value| {
        1 => _mm512_permute_pd::<0b0101_0101>(value),
        _ => _mm512_shuffle_f64x2::<0b10_11_00_01>(value, value),
    }
}

// SAFETY: a transparent wrapper of eight floats, for which every bit pattern is valid.
unsafe impl bytemuck::Zeroable for F32x8 {}
// SAFETY: as above.
unsafe impl bytemuck::Pod for F32x8 {}

impl Octet for F32x8 {
    #[inline(always)]
    fn enabled(work: impl FnOnce()) {
        // SAFETY: the CPU has the instructions.
        unsafe { with_avx2(work) }
    }

    #[inline(always)]
    fn transpose(rows: [Self; 8]) -> [Self; 8] {
        // SAFETY: the CPU has the instructions.
        unsafe {
            let mut quads = [rows[0].0; 8];
            for half in [0, 4] {
                let (a, b, c, d) =
                    (rows[half].0, rows[half + 1].0, rows[half + 2].0, rows[half + 3].0);
                let (low_ab, high_ab) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
                let (low_cd, high_cd) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
                quads[half] = _mm256_shuffle_ps::<0x44>(low_ab, low_cd);
                quads[half + 1] = _mm256_shuffle_ps::<0xEE>(low_ab, low_cd);
                quads[half + 2] = _mm256_shuffle_ps::<0x44>(high_ab, high_cd);
                quads[half + 3] = _mm256_shuffle_ps::<0xEE>(high_ab, high_cd);
            }
            let mut columns = rows;
            for i in 0..4 {
                columns[i] = Self(_mm256_permute2f128_ps::<0x20>(quads[i], quads[i + 4]));
                columns[i + 4] = Self(_mm256_permute2f128_ps::<0x31>(quads[i], quads[i + 4]));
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
