//! Safe views of the window's text. All of the scanners' loads are here.
//!
//! A view starts at a byte of the text or at its end, and so [`PADDING`] bytes from there are readable.
//! It also proves that the CPU has `V`'s instructions. Lanes past the end of a view hold whatever follows.

use std::marker::PhantomData;
use std::panic::{AssertUnwindSafe, catch_unwind};

use xsdjit_xml::simd::{PADDING, Vector, WIDTH};

/// The lanes before `count`, which is below 64.
#[inline(always)]
pub(super) fn below(count: usize) -> u64 {
    (1 << (count % 64)) - 1
}

/// The first lane of a mask, or 64.
#[inline(always)]
pub(super) fn first(mask: u64) -> usize {
    mask.trailing_zeros() as usize
}

#[inline(always)]
pub(super) fn lanes(vector: impl Vector) -> u64 {
    vector.mask().into()
}

#[inline(always)]
pub(super) fn has_several(mask: u64) -> bool {
    mask & mask.wrapping_sub(1) != 0
}

#[inline(always)]
pub(super) fn digits<V: Vector>(bytes: V) -> V {
    bytes.between(b'0', b'9')
}

#[inline(always)]
pub(super) fn letters<V: Vector>(bytes: V) -> V {
    bytes.or(bytes.splat(0x20)).between(b'a', b'z')
}

/// White space, as the text has no other control characters.
#[inline(always)]
pub(super) fn spaces<V: Vector>(bytes: V) -> V {
    bytes.at_most(b' ')
}

/// `<`, `>` and `&`.
#[inline(always)]
pub(super) fn markup<V: Vector>(bytes: V) -> V {
    bytes.or(bytes.splat(2)).is(b'>').or(bytes.is(b'&'))
}

/// The text from some byte on.
#[derive(Clone, Copy)]
pub(super) struct Rest<'t, V> {
    at: *const u8,
    marker: PhantomData<(&'t [u8], V)>,
}

impl<'t, V: Vector> Rest<'t, V> {
    /// # Safety
    /// As for [`super::value`].
    #[inline(always)]
    pub unsafe fn new(at: *const u8) -> Self {
        Self { at, marker: PhantomData }
    }

    #[inline(always)]
    pub fn pointer(self, offset: usize) -> *const u8 {
        self.at.wrapping_add(offset)
    }

    #[inline(always)]
    pub fn head(self) -> &'t [u8; PADDING] {
        // SAFETY: at worst these bytes are the padding.
        unsafe { &*self.at.cast() }
    }

    #[inline(always)]
    pub fn load(self, bytes: &[u8; WIDTH]) -> V {
        // SAFETY: `self` vouches for the CPU, and the reference for the bytes.
        unsafe { V::load(bytes.as_ptr()) }
    }

    /// The bytes from `offset`, which is below 64.
    #[inline(always)]
    pub fn vector(self, offset: usize) -> V {
        // SAFETY: the load stays within the head.
        unsafe { V::load(self.at.add(offset % 64)) }
    }

    /// The eight bytes from `offset`, which is below 64, the first lowest.
    #[inline(always)]
    pub fn word(self, offset: usize) -> u64 {
        // SAFETY: the load stays within the head.
        u64::from_le_bytes(unsafe { self.at.add(offset % 64).cast::<[u8; 8]>().read() })
    }

    #[inline(always)]
    pub fn outlined<R>(self, body: impl FnOnce() -> R) -> R {
        // SAFETY: `self` vouches for the CPU.
        unsafe { V::outlined(body) }
    }

    /// The text before the first `end` in the vector at `OFFSET`. The padding is longer, so `end` is text.
    #[inline(always)]
    pub fn near<const OFFSET: usize>(self, end: u8) -> Option<Span<'t, V>> {
        const { assert!(OFFSET < 64) };
        let ends = self.vector(OFFSET).is(end).mask();
        if ends == 0 {
            None
        } else {
            Some(Span { rest: self, length: OFFSET + ends.trailing_zeros() as usize })
        }
    }

    /// The text before `end`, if the window has one.
    #[inline(always)]
    pub fn until(self, end: u8) -> Option<Span<'t, V>> {
        self.until_with(
            end,
            #[inline(always)]
            |_, _, _| true,
        )
    }

    /// Like [`Self::until`], if `visit` approves of each vector on the way. It is given the text before the
    /// vector, the vector, and the lanes that are before `end`, which are all text.
    #[inline(always)]
    pub fn until_with(
        self,
        end: u8,
        mut visit: impl FnMut(Span<'t, V>, V, u32) -> bool,
    ) -> Option<Span<'t, V>> {
        let mut span = Span { rest: self, length: 0 };
        loop {
            let bytes = span.vector(span.length);
            let stops = bytes.is(end).or(bytes.is(0)).mask();
            if stops != 0 {
                let is_approved = visit(span, bytes, !stops & (stops - 1));
                span.length += stops.trailing_zeros() as usize;
                return (is_approved && span.byte(span.length) == end).then_some(span);
            }
            if !visit(span, bytes, u32::MAX) {
                return None;
            }
            span.length += WIDTH;
        }
    }
}

/// [`Span::select`] for a test of this module. Passing the test by its name would call it through a shim that may stay
/// out of line, where the vector instructions become calls too.
macro_rules! selections {
    ($($test:ident),*) => {$(
        #[inline(always)]
        #[allow(clippy::redundant_closure)]
        pub fn $test(self) -> u64 {
            self.select(#[inline(always)] |bytes| $test(bytes))
        }
    )*};
}

/// A stretch of the text.
#[derive(Clone, Copy)]
pub(super) struct Span<'t, V> {
    rest: Rest<'t, V>,
    length: usize,
}

impl<'t, V: Vector> Span<'t, V> {
    /// # Safety
    /// The CPU has `V`'s instructions. `length` bytes at `at` are XML characters, and [`PADDING`] more are readable.
    #[inline(always)]
    pub unsafe fn new(at: *const u8, length: usize) -> Self {
        Self { rest: Rest { at, marker: PhantomData }, length }
    }

    #[inline(always)]
    pub fn len(self) -> usize {
        self.length
    }

    #[inline(always)]
    pub fn rest(self) -> Rest<'t, V> {
        self.rest
    }

    /// The text from `offset` on, which is at most the length.
    #[inline(always)]
    pub fn at(self, offset: usize) -> Rest<'t, V> {
        Rest { at: self.rest.pointer(offset.min(self.length)), marker: PhantomData }
    }

    #[inline(always)]
    pub fn vector(self, offset: usize) -> V {
        self.at(offset).vector(0)
    }

    #[inline(always)]
    pub fn byte(self, offset: usize) -> u8 {
        self.at(offset).head()[0]
    }

    /// The lanes of the vector at `offset` that are within the span.
    #[inline(always)]
    pub fn within(self, offset: usize) -> u64 {
        below((self.length - offset).min(WIDTH))
    }

    /// The lanes of the span where `test` holds. The span is shorter than 64 bytes.
    #[inline(always)]
    pub fn select(self, test: impl Fn(V) -> V) -> u64 {
        let mut mask = lanes(test(self.rest.vector(0)));
        if self.length > WIDTH {
            mask |= lanes(test(self.rest.vector(WIDTH))) << WIDTH;
        }
        mask & below(self.length)
    }

    selections!(digits, letters, markup);

    #[inline(always)]
    pub fn bytes(self) -> &'t [u8] {
        // SAFETY: the span is text.
        unsafe { std::slice::from_raw_parts(self.rest.at, self.length) }
    }

    /// Whether the span is UTF-8 that passes `test`. For rare cases, as it reads the bytes twice.
    #[inline(always)]
    pub fn passes(self, test: impl FnOnce(&str) -> bool) -> bool {
        // No panic may cross compiled frames. The general path would meet it again, and can unwind.
        // The barrier is out of line, since it slows the scanners that it is inlined into.
        #[inline(never)]
        fn guarded(bytes: &[u8], test: impl FnOnce(&str) -> bool) -> bool {
            catch_unwind(AssertUnwindSafe(|| str::from_utf8(bytes).is_ok_and(test))).unwrap_or(false)
        }
        guarded(self.bytes(), test)
    }

    #[inline(always)]
    pub fn part(self, start: usize, end: usize) -> Self {
        Self { rest: self.at(start), length: end.min(self.length).saturating_sub(start) }
    }

    /// Without the white space around it.
    #[inline(always)]
    pub fn trimmed(self) -> Self {
        let mut bytes = self.bytes();
        while let [..=b' ', others @ ..] | [others @ .., ..=b' '] = bytes {
            bytes = others;
        }
        // A pointer from the slice would not be good for what follows it.
        Self {
            rest: Rest { at: self.rest.at.with_addr(bytes.as_ptr().addr()), marker: PhantomData },
            length: bytes.len(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use xsdjit_xml::simd::Portable;

    #[test]
    fn a_test_that_panics_declines_the_span() {
        let text = [b"ab<".as_slice(), &[0; PADDING]].concat();
        // SAFETY: the text is padded as the window is, and every CPU runs the portable vectors.
        let span = unsafe { Rest::<Portable>::new(text.as_ptr()) }.until(b'<').unwrap();
        assert!(span.passes(|text| text == "ab"));
        assert!(!span.passes(|_| panic!("a fault in a check")));
    }
}
