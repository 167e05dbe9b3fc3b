//! Vectors in SSE2 and AVX2 registers.

use std::arch::x86_64::*;

use super::Vector;

pub(super) fn has_avx2() -> bool {
    is_x86_feature_detected!("avx2")
        && is_x86_feature_detected!("bmi1")
        && is_x86_feature_detected!("bmi2")
        && is_x86_feature_detected!("lzcnt")
        && is_x86_feature_detected!("popcnt")
}

#[derive(Clone, Copy)]
pub struct Sse2(__m128i, __m128i);

#[derive(Clone, Copy)]
pub struct Avx2(__m256i);

macro_rules! sse2_lanes {
    ($($name:ident => $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            // SAFETY: every x86-64 CPU has SSE2.
            unsafe { Self($intrinsic(other.0, self.0), $intrinsic(other.1, self.1)) }
        }
    )*};
}

macro_rules! avx2_lanes {
    ($($name:ident => $intrinsic:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            // SAFETY: a value of this type proves that the CPU has AVX2.
            unsafe { Self($intrinsic(other.0, self.0)) }
        }
    )*};
}

impl Vector for Sse2 {
    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for 32 bytes, and these loads need no alignment.
        unsafe { Self(_mm_loadu_si128(from.cast()), _mm_loadu_si128(from.add(16).cast())) }
    }

    #[inline(never)]
    unsafe fn outlined<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: as for `load`.
        unsafe {
            _mm_storeu_si128(to.cast(), self.0);
            _mm_storeu_si128(to.add(16).cast(), self.1);
        }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self {
        // SAFETY: every x86-64 CPU has SSE2.
        let half = unsafe { _mm_set1_epi8(byte as i8) };
        Self(half, half)
    }

    sse2_lanes!(equal => _mm_cmpeq_epi8, or => _mm_or_si128, and => _mm_and_si128);
    sse2_lanes!(and_not => _mm_andnot_si128, min => _mm_min_epu8);

    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { Self(_mm_sub_epi8(self.0, other.0), _mm_sub_epi8(self.1, other.1)) }
    }

    #[inline(always)]
    fn mask(self) -> u32 {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_movemask_epi8(self.0) as u32 | (_mm_movemask_epi8(self.1) as u32) << 16 }
    }
}

impl Vector for Avx2 {
    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for AVX2 and for 32 bytes, and this load needs no alignment.
        Self(unsafe { _mm256_loadu_si256(from.cast()) })
    }

    #[inline(always)]
    unsafe fn outlined<R>(body: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        #[inline(never)]
        fn run<R>(body: impl FnOnce() -> R) -> R {
            body()
        }
        // SAFETY: the caller vouches for the instruction set.
        unsafe { run(body) }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: as for `load`.
        unsafe { _mm256_storeu_si256(to.cast(), self.0) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self {
        // SAFETY: a value of this type proves that the CPU has AVX2.
        Self(unsafe { _mm256_set1_epi8(byte as i8) })
    }

    avx2_lanes!(equal => _mm256_cmpeq_epi8, or => _mm256_or_si256, and => _mm256_and_si256);
    avx2_lanes!(and_not => _mm256_andnot_si256, min => _mm256_min_epu8);

    #[inline(always)]
    fn wrapping_sub(self, other: Self) -> Self {
        // SAFETY: a value of this type proves that the CPU has AVX2.
        Self(unsafe { _mm256_sub_epi8(self.0, other.0) })
    }

    #[inline(always)]
    fn mask(self) -> u32 {
        // SAFETY: a value of this type proves that the CPU has AVX2.
        unsafe { _mm256_movemask_epi8(self.0) as u32 }
    }
}
