//! Vectors as plain arrays: for every CPU, and the reference that the others are tested against.

use super::{Vector, WIDTH};

#[derive(Clone, Copy)]
pub struct Portable([u8; WIDTH]);

impl Portable {
    #[inline(always)]
    fn zip(self, other: Self, lane: impl Fn(u8, u8) -> u8) -> Self {
        Self(std::array::from_fn(|index| lane(self.0[index], other.0[index])))
    }
}

impl Vector for Portable {
    #[inline(always)]
    unsafe fn load(from: *const u8) -> Self {
        // SAFETY: the caller vouches for the bytes, and a byte array needs no alignment.
        Self(unsafe { from.cast::<[u8; WIDTH]>().read() })
    }

    #[inline(never)]
    unsafe fn outlined<R>(body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut u8) {
        // SAFETY: as for `load`.
        unsafe { to.cast::<[u8; WIDTH]>().write(self.0) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self {
        Self([byte; WIDTH])
    }

    #[inline]
    fn equal(self, other: Self) -> Self {
        self.zip(other, |a, b| if a == b { 0xFF } else { 0 })
    }

    #[inline]
    fn or(self, other: Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    #[inline]
    fn and(self, other: Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    #[inline]
    fn and_not(self, other: Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    #[inline]
    fn min(self, other: Self) -> Self {
        self.zip(other, u8::min)
    }

    #[inline]
    fn wrapping_sub(self, other: Self) -> Self {
        self.zip(other, u8::wrapping_sub)
    }

    #[inline]
    fn mask(self) -> u32 {
        // The product moves the top bit of each of a word's bytes into its highest byte.
        let gather = |word: u64| (word & 0x8080_8080_8080_8080).wrapping_mul(0x0002_0408_1020_4081) >> 56;
        let (words, _) = self.0.as_chunks::<8>();
        words.iter().rev().fold(0, |mask, &word| mask << 8 | gather(u64::from_le_bytes(word)) as u32)
    }
}
