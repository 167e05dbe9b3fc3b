//! Vector scanning. Each scan is written once over [`Vector`], and compiled for each [`Isa`].
#![allow(unsafe_code)]

mod portable;
mod window_copy;
#[cfg(target_arch = "x86_64")]
mod window_copy_x86;
mod window_scan;
mod window_text;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use portable::Portable;
pub(crate) use window_scan::line_start;
pub use window_scan::{Tally, find_any, short_qname};
pub use window_text::WindowText;
#[cfg(target_arch = "x86_64")]
pub use x86::{Avx2, Sse2};

/// The vectors that need no detection.
#[cfg(target_arch = "x86_64")]
pub type Baseline = Sse2;
#[cfg(not(target_arch = "x86_64"))]
pub type Baseline = Portable;

/// The bytes in one [`Vector`].
pub const WIDTH: usize = 32;

/// How many NULs follow the window's text. No load may reach further past a byte known to be text.
pub const PADDING: usize = 128;

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Isa(Level);

/// What an [`Isa`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Sse2,
    /// With BMI1, BMI2, LZCNT and POPCNT.
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

impl Isa {
    pub const PORTABLE: Self = Self(Level::Portable);

    /// Every instruction set of this CPU, slowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vectors = [Some(Level::Sse2), x86::has_avx2().then_some(Level::Avx2)];
        #[cfg(not(target_arch = "x86_64"))]
        let vectors = [None];
        std::iter::once(Level::Portable).chain(vectors.into_iter().flatten()).map(Self)
    }

    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    #[inline]
    pub fn level(self) -> Level {
        self.0
    }
}

/// Evaluates `$body` with `$vector` naming the [`Vector`] type of an [`Isa`].
#[macro_export]
macro_rules! with_vector {
    ($isa:expr, $vector:ident => $body:expr) => {
        match $isa.level() {
            $crate::simd::Level::Portable => {
                type $vector = $crate::simd::Portable;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Sse2 => {
                type $vector = $crate::simd::Sse2;
                $body
            }
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Level::Avx2 => {
                type $vector = $crate::simd::Avx2;
                $body
            }
        }
    };
}

mod sealed {
    pub trait Sealed {}

    impl Sealed for super::Portable {}
    #[cfg(target_arch = "x86_64")]
    impl Sealed for super::Sse2 {}
    #[cfg(target_arch = "x86_64")]
    impl Sealed for super::Avx2 {}
}

/// [`WIDTH`] bytes. Comparisons give `0xFF` in the lanes where they hold, and zero elsewhere.
///
/// A value exists only if the CPU has the instructions, so only the constructors are unsafe. Code that
/// is generic over this trait must be `#[inline(always)]` up to a [`Vector::outlined`] call or a
/// function with the right `target_feature`; otherwise it is correct but slow.
///
/// The trait is sealed, because unsafe code turns the results of [`Vector::mask`] into offsets.
pub trait Vector: sealed::Sealed + Copy + 'static {
    /// # Safety
    /// The CPU has this instruction set, and [`WIDTH`] bytes at `from` are readable.
    unsafe fn load(from: *const u8) -> Self;

    /// Runs `body`, an `#[inline(always)]` closure, in a function compiled for this instruction set.
    ///
    /// # Safety
    /// The CPU has this instruction set.
    unsafe fn outlined<R>(body: impl FnOnce() -> R) -> R;

    /// # Safety
    /// [`WIDTH`] bytes at `to` are writable.
    unsafe fn store(self, to: *mut u8);

    /// A vector with `byte` in every lane.
    fn splat(self, byte: u8) -> Self;
    fn equal(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    /// The lanes of `self`, less the bits set in `other`.
    fn and_not(self, other: Self) -> Self;
    /// The unsigned minimum.
    fn min(self, other: Self) -> Self;
    fn wrapping_sub(self, other: Self) -> Self;
    /// The top bit of each lane, the first lane lowest.
    fn mask(self) -> u32;

    #[inline(always)]
    fn is(self, byte: u8) -> Self {
        self.equal(self.splat(byte))
    }

    #[inline(always)]
    fn at_most(self, byte: u8) -> Self {
        self.min(self.splat(byte)).equal(self)
    }

    #[inline(always)]
    fn between(self, low: u8, high: u8) -> Self {
        self.wrapping_sub(self.splat(low)).at_most(high - low)
    }
}
