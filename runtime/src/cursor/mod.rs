//! A position in the window that moves without bounds checks.
//!
//! Invariant: a cursor is at a character boundary of the window's text, or at its end. It moves only over
//! bytes that it has seen not to be NUL, and reads less than [`PADDING`] bytes ahead.
//!
//! `unsafe` here is vector scanning of the window. A method that is safe keeps the invariant, whatever its arguments.
#![allow(unsafe_code)]

mod lexical;

use std::marker::PhantomData;
use std::ptr::NonNull;

use xsdjit_ir::code::LONGEST_NAME;

use crate::prefix::CachedPrefix;
use xsdjit_xml::simd::{PADDING, Vector, WIDTH};

pub(crate) use lexical::{LONGEST_QNAME, Literal, QName, character_reference};

const _: () = assert!(LONGEST_NAME + WIDTH <= PADDING);

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(crate) struct Cursor<'w, V>(NonNull<u8>, PhantomData<(&'w str, V)>);

impl<V> PartialEq for Cursor<'_, V> {
    #[inline(always)]
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// A name of the schema, padded with NULs so that it can be compared by whole vectors.
pub(crate) struct Padded {
    /// Most names fit here, which saves the interpreter a dependent load for each element.
    short: [u8; WIDTH],
    long: Option<Box<[u8; LONGEST_NAME + WIDTH]>>,
    len: u32,
}

impl Padded {
    pub fn new(name: &str) -> Self {
        fn padded<const N: usize>(name: &str) -> [u8; N] {
            std::array::from_fn(|index| name.as_bytes().get(index).copied().unwrap_or(0))
        }
        assert!(name.len() <= LONGEST_NAME && !name.contains('\0'), "the verifier allows no other name");
        let long = (name.len() > WIDTH).then(|| Box::new(padded(name)));
        Self { short: padded(name), long, len: name.len() as u32 }
    }
}

/// Mixes a name's length and its first, middle and last eight bytes. `word` reads those at an offset.
#[inline(always)]
fn hash(len: usize, word: impl Fn(usize) -> u64) -> u64 {
    let last = len.saturating_sub(8);
    let mask = !u64::MAX.unbounded_shl(8 * len.min(8) as u32);
    let mixed =
        (word(0) & mask) ^ (word(last / 2) & mask).rotate_left(21) ^ (word(last) & mask).rotate_left(42);
    (mixed ^ len as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// What [`Cursor::hash`] gives for these bytes.
pub(crate) fn hash_of(bytes: &[u8]) -> u64 {
    hash(bytes.len(), |offset| {
        bytes[offset..].iter().take(8).rfold(0, |word, &byte| word << 8 | u64::from(byte))
    })
}

impl<'w, V: Vector> Cursor<'w, V> {
    /// # Safety
    /// The CPU has `V`'s instructions, and `at` keeps the invariant in a window that lives for `'w`.
    #[inline(always)]
    pub unsafe fn new(at: *const u8) -> Self {
        // SAFETY: a window is not at address zero.
        Self(unsafe { NonNull::new_unchecked(at.cast_mut()) }, PhantomData)
    }

    /// # Safety
    /// As for [`Self::new`], unless `at` is null.
    #[inline(always)]
    pub unsafe fn unless_null(at: *const u8) -> Option<Self> {
        NonNull::new(at.cast_mut()).map(|at| Self(at, PhantomData))
    }

    #[inline(always)]
    pub fn pointer(self) -> *const u8 {
        self.0.as_ptr()
    }

    /// Runs an `#[inline(always)]` closure out of line, with `V`'s instructions.
    #[inline(always)]
    pub fn outlined<R>(self, body: impl FnOnce() -> R) -> R {
        // SAFETY: a cursor exists only if the CPU has them.
        unsafe { V::outlined(body) }
    }

    /// # Safety
    /// The next `len` bytes are whole characters, and not NUL.
    #[inline(always)]
    unsafe fn skip(self, len: usize) -> Self {
        // SAFETY: only the padding has NULs, so they are text.
        Self(unsafe { self.0.add(len) }, PhantomData)
    }

    /// The bytes at a small offset, which is known when compiling.
    #[inline(always)]
    fn bytes<const N: usize>(self, offset: usize) -> [u8; N] {
        assert!(offset + N <= PADDING);
        // SAFETY: within the padding at worst.
        unsafe { self.0.add(offset).cast().read() }
    }

    /// The next bytes, which may run into the padding.
    #[inline(always)]
    fn head(self) -> &'w [u8; PADDING] {
        // SAFETY: within the padding at worst.
        unsafe { self.0.cast().as_ref() }
    }

    #[inline(always)]
    pub fn vector(self, offset: usize) -> V {
        assert!(offset + WIDTH <= PADDING);
        // SAFETY: within the padding at worst, and a cursor exists only if the CPU has the instructions.
        unsafe { V::load(self.pointer().add(offset)) }
    }

    /// NUL at the window's end.
    #[inline(always)]
    pub fn byte(self) -> u8 {
        self.peek(0)
    }

    #[inline(always)]
    pub fn peek(self, offset: usize) -> u8 {
        self.bytes::<1>(offset)[0]
    }

    /// Moves past ASCII text, if that comes next.
    #[inline(always)]
    pub fn eat<const N: usize>(self, ascii: &[u8; N]) -> Option<Self> {
        assert!(ascii.iter().all(|byte| (1..0x80).contains(byte)));
        // SAFETY: they are equal to ASCII without a NUL.
        if self.bytes(0) == *ascii { Some(unsafe { self.skip(N) }) } else { None }
    }

    /// Moves past a name, if that comes next. It is meant for constants, whose tests fold away.
    #[inline(always)]
    pub fn eat_name(self, name: &str) -> Option<Self> {
        assert!(name.len() <= PADDING && name.as_bytes().last() != Some(&0));
        // SAFETY: within the padding at worst.
        let ahead = unsafe { std::slice::from_raw_parts(self.pointer(), name.len()) };
        // SAFETY: they are whole characters, and the last is not NUL, so none is.
        if ahead == name.as_bytes() { Some(unsafe { self.skip(name.len()) }) } else { None }
    }

    /// Moves past the next byte, if it is ASCII and not the end.
    #[inline(always)]
    pub fn next(self) -> Option<Self> {
        // SAFETY: tested.
        if self.byte() as i8 > 0 { Some(unsafe { self.skip(1) }) } else { None }
    }

    /// Moves to the first NUL or lane that `stops` sets. It may set only lanes that hold ASCII, and so it is
    /// private to this module, whose callers all keep to that.
    #[inline(always)]
    fn find(mut self, stops: impl Fn(Self, V) -> V) -> Self {
        loop {
            // Here the cursor may be inside a character, but is only used for loads.
            let vector = self.vector(0);
            let mask = stops(self, vector).or(vector.is(0)).mask();
            if mask != 0 {
                // SAFETY: the lanes before the first stop are not NUL, and a stop starts a character.
                return unsafe { self.skip(mask.trailing_zeros() as usize) };
            }
            // SAFETY: no lane was NUL.
            self = unsafe { self.skip(WIDTH) };
        }
    }

    #[inline(always)]
    pub fn skip_space(mut self) -> Self {
        while self.byte().wrapping_sub(1) < b' ' {
            let len = self.vector(0).between(1, b' ').mask().trailing_ones();
            // SAFETY: those lanes are white space, since the window has no other control characters.
            self = unsafe { self.skip(len as usize) };
        }
        self
    }

    /// As [`Self::skip_space`], and quickest for one blank.
    #[inline(always)]
    pub fn skip_blank(self) -> Self {
        if self.byte() == b' ' && self.peek(1) > b' ' {
            // SAFETY: tested.
            return unsafe { self.skip(1) };
        }
        self.skip_space()
    }

    /// Moves to the last byte of the white space here, if there is any.
    #[inline(always)]
    pub fn last_blank(self) -> Option<Self> {
        let after = self.skip_space();
        // SAFETY: the byte before is one that has just been skipped, and is ASCII.
        (after != self).then(|| Self(unsafe { after.0.sub(1) }, PhantomData))
    }

    /// Moves past one byte of white space.
    #[inline(always)]
    pub fn eat_blank(self) -> Option<Self> {
        self.next().filter(|_| self.byte() <= b' ')
    }

    /// Moves past `len` bytes if they are all of the white space ahead, and fewer than 64. The result does not
    /// depend on what was loaded, so the processor runs on while it checks.
    #[inline(always)]
    pub fn eat_space(self, len: usize) -> Option<Self> {
        let len = len & 63;
        let mut others = u64::from(!self.vector(0).at_most(b' ').mask());
        if len >= WIDTH {
            others |= u64::from(!self.vector(WIDTH).at_most(b' ').mask()) << WIDTH;
        }
        // SAFETY: a byte that is not NUL follows them, so they are white space and not padding.
        if others << (63 - len) == 1 << 63 { Some(unsafe { self.skip(len) }) } else { None }
    }

    /// Moves past a cached prefix, if that comes next.
    #[inline(always)]
    pub fn eat_prefix(self, cached: &CachedPrefix) -> Option<Self> {
        let is_equal = (u128::from_le_bytes(self.bytes(0)) ^ cached.bytes) & cached.mask == 0;
        // SAFETY: the entry's mask covers its `len` bytes, which are a prefix and its colon or else match nothing.
        if is_equal { Some(unsafe { self.skip(cached.len) }) } else { None }
    }

    /// Moves past a copy of the text from `start` to `end`. That text is empty if `end` is not ahead of `start`.
    #[inline(always)]
    pub fn eat_copy(self, start: Self, end: Self) -> Option<Self> {
        // SAFETY: that is text of the window, and at worst its padding follows.
        unsafe { self.eat_bytes(start.pointer(), start.distance(end)) }
    }

    /// Moves past a copy of `name`.
    #[inline(always)]
    pub fn eat_padded(self, name: &Padded) -> Option<Self> {
        let len = name.len as usize;
        // SAFETY: `short` is one vector, and a cursor exists only if the CPU has the instructions.
        let same = self.vector(0).equal(unsafe { V::load(name.short.as_ptr()) }).mask().trailing_ones();
        if same as usize >= len {
            // SAFETY: the next `len` bytes are the name's.
            return Some(unsafe { self.skip(len) });
        }
        let long = name.long.as_ref()?;
        // SAFETY: it holds the name, and a vector's worth of padding.
        unsafe { self.eat_bytes(long.as_ptr(), len) }
    }

    /// Moves past an end tag that repeats the name from `name` to `end`, and has no white space in it.
    #[inline(always)]
    pub fn eat_end_tag(self, name: Self, end: Self) -> Option<Self> {
        self.eat(b"</")?.eat_copy(name, end)?.eat(b">")
    }

    /// # Safety
    /// `len` bytes at `other` are whole characters and not NUL, and all vectors that start within them are readable.
    #[inline(always)]
    pub unsafe fn eat_bytes(self, other: *const u8, len: usize) -> Option<Self> {
        let mut done = 0;
        loop {
            // SAFETY: the bytes before `done` are equal to those at `other`, so they are text.
            let equal = unsafe { V::load(self.pointer().add(done)).equal(V::load(other.add(done))) };
            let same = equal.mask().trailing_ones() as usize;
            if done + same >= len {
                // SAFETY: likewise.
                return Some(unsafe { self.skip(len) });
            }
            if same < WIDTH {
                return None;
            }
            done += WIDTH;
        }
    }

    /// The [`hash`] of the text up to `end`.
    #[inline(always)]
    pub fn hash(self, end: Self) -> u64 {
        // SAFETY: `hash` reads at offsets within the text, and at worst the padding follows that.
        hash(self.distance(end), |offset| unsafe {
            self.0.add(offset).cast::<u64>().read_unaligned().to_le()
        })
    }

    /// Where the name here has its local part and where it ends, without checking its characters.
    #[inline(always)]
    pub fn split_name(self) -> (Self, Self) {
        let first = self.vector(0);
        let stops = name_stops(first).mask();
        let colons = first.is(b':').mask() & (stops ^ stops.wrapping_sub(1));
        // SAFETY: the colon comes before the first stop, and NUL is a stop.
        let local = unsafe { self.skip((u32::BITS - colons.leading_zeros()) as usize) };
        if stops != 0 {
            // SAFETY: stops are ASCII, and NUL is one.
            return (local, unsafe { self.skip(stops.trailing_zeros() as usize) });
        }
        let end = local.find(
            #[inline(always)]
            |_, vector| name_stops(vector),
        );
        (local, end)
    }

    /// Moves past the ASCII characters of an NCName, if that starts here, but no further than one vector.
    #[inline(always)]
    pub fn short_ncname(self) -> Option<Self> {
        let vector = self.vector(0);
        let starts = vector.or(vector.splat(0x20)).between(b'a', b'z').or(vector.is(b'_')).mask();
        let others = vector.between(b'0', b'9').or(vector.between(b'-', b'.')).mask();
        let len = (starts | others).trailing_ones() as usize;
        // SAFETY: those lanes are ASCII, and not NUL.
        if starts & 1 != 0 { Some(unsafe { self.skip(len) }) } else { None }
    }

    /// Moves back over a CR or up to two `]`, but not before `start`.
    #[inline(always)]
    pub fn before_unfinished(self, start: Self) -> Self {
        let brackets = start.until(self).bytes().rev().take(2).take_while(|&byte| byte == b']').count();
        let brackets = brackets + usize::from(start.until(self).ends_with('\r'));
        // SAFETY: those are ASCII characters of the text.
        Self(unsafe { self.0.sub(brackets) }, PhantomData)
    }

    /// The bytes up to `end`, or zero if that is not ahead.
    #[inline(always)]
    pub fn distance(self, end: Self) -> usize {
        end.0.addr().get().saturating_sub(self.0.addr().get())
    }

    #[inline(always)]
    pub fn until(self, end: Self) -> &'w str {
        // SAFETY: both are character boundaries of the window's text.
        unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.pointer(), self.distance(end))) }
    }

    /// The next `N` bytes, which may run into the padding, unless they end inside a character.
    #[inline(always)]
    pub fn ahead<const N: usize>(self) -> Option<&'w str> {
        // SAFETY: `peek` makes sure that they are readable. Text and padding are UTF-8, and both ends are boundaries.
        (self.peek(N) as i8 >= -0x40)
            .then(|| unsafe { str::from_utf8_unchecked(std::slice::from_raw_parts(self.pointer(), N)) })
    }
}

#[inline(always)]
fn name_stops<V: Vector>(vector: V) -> V {
    vector.at_most(b' ').or(vector.is(b'/')).or(vector.between(b'=', b'>'))
}
