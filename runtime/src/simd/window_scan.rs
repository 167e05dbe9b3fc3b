//! The scans over text that enters the window, and the reader's search for a delimiter.
//!
//! All of them work on slices and read nothing outside them, so they may be given a caller's memory.

use std::ops::{AddAssign, Sub};

use super::{Isa, Vector, WIDTH};
use crate::with_vector;

/// How many line ends and characters a stretch of text holds. CRLF is one line end, counted at its CR.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    pub lines: usize,
    pub chars: usize,
}

impl AddAssign for Tally {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.lines += other.lines;
        self.chars += other.chars;
    }
}

impl Sub for Tally {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self { lines: self.lines - other.lines, chars: self.chars - other.chars }
    }
}

/// What was seen of a stretch of bytes while it was copied.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Survey {
    pub lines: usize,
    /// A byte below 0x20 other than tab, LF and CR.
    pub has_control: bool,
    pub has_non_ascii: bool,
}

/// The number of line ends that start in a vector's lanes from `skip` on. `after_cr` is 1 if a CR
/// precedes those lanes, and is updated for the next vector.
#[inline(always)]
fn line_ends<V: Vector>(vector: V, skip: usize, after_cr: &mut u32) -> usize {
    let (cr, lf) = (vector.is(b'\r').mask() >> skip, vector.is(b'\n').mask() >> skip);
    let ends = cr | lf & !(cr << 1 | *after_cr);
    *after_cr = cr >> 31;
    ends.count_ones() as usize
}

#[inline(always)]
fn continuations<V: Vector>(vector: V) -> u32 {
    vector.and(vector.splat(0xC0)).is(0x80).mask()
}

/// Calls `visit` with each vector of `bytes`, its index, and the number of its first lanes that the vector
/// before has shown already. Input shorter than a vector is put after spaces, which count as shown.
///
/// # Safety
/// The CPU has `V`'s instruction set.
#[inline(always)]
unsafe fn each_vector<V: Vector>(bytes: &[u8], mut visit: impl FnMut(V, usize, usize)) {
    let (blocks, rest) = bytes.as_chunks::<WIDTH>();
    for (index, block) in blocks.iter().enumerate() {
        // SAFETY: the caller vouches for the instruction set, and the block is a whole vector.
        visit(unsafe { V::load(block.as_ptr()) }, index * WIDTH, 0);
    }
    if rest.is_empty() {
        return;
    }
    let mut short = [b' '; WIDTH];
    let last = bytes.last_chunk().unwrap_or_else(|| {
        short[WIDTH - rest.len()..].copy_from_slice(rest);
        &short
    });
    // SAFETY: as above.
    visit(unsafe { V::load(last.as_ptr()) }, bytes.len().saturating_sub(WIDTH), WIDTH - rest.len());
}

/// Copies `from` to the start of `to`, which has room for a whole vector more.
///
/// # Safety
/// The CPU has `V`'s instruction set.
#[inline(always)]
pub(super) unsafe fn copy_and_survey<V: Vector>(from: &[u8], to: &mut [u8], after_cr: bool) -> Survey {
    assert!(to.len() >= from.len() + WIDTH);
    // SAFETY: the caller vouches for the instruction set, and the array is a whole vector.
    let zero = unsafe { V::load([0; WIDTH].as_ptr()) };
    let (mut controls, mut all, mut lines, mut after_cr) = (zero, zero, 0, u32::from(after_cr));
    // SAFETY: the caller vouches for the instruction set. `at` is less than `from.len()`, so a vector fits.
    unsafe {
        each_vector::<V>(
            from,
            #[inline(always)]
            |vector, at, skip| {
                vector.store(to.as_mut_ptr().add(at));
                let spaces = vector.is(b'\t').or(vector.is(b'\n')).or(vector.is(b'\r'));
                controls = controls.or(vector.at_most(0x1F).and_not(spaces));
                all = all.or(vector);
                lines += line_ends(vector, skip, &mut after_cr);
            },
        );
    }
    if from.len() < WIDTH {
        to[..from.len()].copy_from_slice(from);
    }
    Survey { lines, has_control: controls.mask() != 0, has_non_ascii: all.mask() != 0 }
}

/// The number of characters in `bytes`, or `None` unless they are UTF-8 without U+FFFE and U+FFFF.
///
/// # Safety
/// The CPU has `V`'s instruction set.
#[inline(always)]
pub(super) unsafe fn check_non_ascii<V: Vector>(bytes: &[u8]) -> Option<usize> {
    simdutf8::basic::from_utf8(bytes).ok()?;
    let (mut trailing, mut has_lead) = (0, 0);
    // SAFETY: the caller vouches for the instruction set.
    unsafe {
        each_vector::<V>(
            bytes,
            #[inline(always)]
            |vector, _, skip| {
                trailing += (continuations(vector) >> skip).count_ones() as usize;
                has_lead |= vector.is(0xEF).mask();
            },
        );
    }
    // SAFETY: as above.
    (has_lead == 0 || !unsafe { has_noncharacter::<V>(bytes) }).then_some(bytes.len() - trailing)
}

/// Whether UTF-8 holds U+FFFE or U+FFFF, which are EF BF BE and EF BF BF.
///
/// # Safety
/// The CPU has `V`'s instruction set.
#[inline(always)]
unsafe fn has_noncharacter<V: Vector>(mut bytes: &[u8]) -> bool {
    while let Some(block) = bytes.first_chunk::<{ WIDTH + 2 }>() {
        let at = block.as_ptr();
        // SAFETY: the caller vouches for the instruction set, and all three loads are within the block.
        let (first, second, third) = unsafe { (V::load(at), V::load(at.add(1)), V::load(at.add(2))) };
        if first.is(0xEF).and(second.is(0xBF)).and(third.between(0xBE, 0xBF)).mask() != 0 {
            return true;
        }
        bytes = &bytes[WIDTH..];
    }
    bytes.windows(3).any(|three| matches!(three, [0xEF, 0xBF, 0xBE | 0xBF]))
}

/// Counts the line ends and characters of UTF-8. `after_cr` says that a CR precedes it.
pub(super) fn tally(isa: Isa, bytes: &[u8], after_cr: bool) -> Tally {
    // SAFETY: an `Isa` proves that the CPU has its instruction set.
    with_vector!(isa, V => unsafe {
        V::outlined(#[inline(always)] || {
            let (mut tally, mut after_cr) = (Tally { lines: 0, chars: bytes.len() }, u32::from(after_cr));
            each_vector::<V>(bytes, #[inline(always)] |vector, _, skip| {
                tally.lines += line_ends(vector, skip, &mut after_cr);
                tally.chars -= (continuations(vector) >> skip).count_ones() as usize;
            });
            tally
        })
    })
}

/// The index of the first byte that is one of `needles`, or the length of `bytes`.
#[inline]
pub fn find_any<const N: usize>(isa: Isa, bytes: &[u8], needles: [u8; N]) -> usize {
    // SAFETY: an `Isa` proves that the CPU has its instruction set, and each block is a whole vector.
    with_vector!(isa, V => unsafe {
        V::outlined(#[inline(always)] move || {
            let (blocks, rest) = bytes.as_chunks::<WIDTH>();
            for (index, block) in blocks.iter().enumerate() {
                let vector = V::load(block.as_ptr());
                let mut found = vector.splat(0);
                for needle in needles {
                    found = found.or(vector.is(needle));
                }
                if found.mask() != 0 {
                    return index * WIDTH + found.mask().trailing_zeros() as usize;
                }
            }
            blocks.len() * WIDTH + rest.iter().take_while(|byte| !needles.iter().any(|needle| needle == *byte)).count()
        })
    })
}
