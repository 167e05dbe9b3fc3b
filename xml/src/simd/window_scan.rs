//! The window's counting of lines and columns, and the reader's searches for the end of a name or a text.
//!
//! All of them work on slices and read nothing outside them, so they may be given a caller's memory.

use std::ops::{AddAssign, Sub};

use super::{Baseline, Isa, Vector, WIDTH};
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

/// Calls `visit` with each vector of `bytes` and the number of its first lanes that the vector
/// before has shown already. Input shorter than a vector is put after spaces, which count as shown.
///
/// # Safety
/// The CPU has `V`'s instruction set.
#[inline(always)]
unsafe fn each_vector<V: Vector>(bytes: &[u8], mut visit: impl FnMut(V, usize)) {
    let (blocks, rest) = bytes.as_chunks::<WIDTH>();
    for block in blocks {
        // SAFETY: the caller vouches for the instruction set, and the block is a whole vector.
        visit(unsafe { V::load(block.as_ptr()) }, 0);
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
    visit(unsafe { V::load(last.as_ptr()) }, WIDTH - rest.len());
}

/// Counts the line ends and characters of UTF-8. `after_cr` says that a CR precedes it.
pub(super) fn tally(isa: Isa, bytes: &[u8], after_cr: bool) -> Tally {
    // SAFETY: an `Isa` proves that the CPU has its instruction set.
    with_vector!(isa, V => unsafe {
        V::outlined(#[inline(always)] || {
            let (mut tally, mut after_cr) = (Tally { lines: 0, chars: bytes.len() }, u32::from(after_cr));
            each_vector::<V>(bytes, #[inline(always)] |vector, skip| {
                tally.lines += line_ends(vector, skip, &mut after_cr);
                tally.chars -= (continuations(vector) >> skip).count_ones() as usize;
            });
            tally
        })
    })
}

/// The line ends in the first `len` bytes of a stride, without a loop or a call.
#[inline(always)]
pub(super) fn lines_within(stride: &[u8; STRIDE], len: usize, after_cr: bool) -> usize {
    let (cr, lf) = (lanes(stride, b'\r'), lanes(stride, b'\n'));
    ((cr | lf & !(cr << 1 | u64::from(after_cr))) & ((1 << (len % STRIDE)) - 1)).count_ones() as usize
}

/// The index after the last CR or LF.
#[inline(always)]
pub(crate) fn line_start(bytes: &[u8]) -> Option<usize> {
    if let Some(stride) = bytes.last_chunk() {
        let ends = lanes(stride, b'\r') | lanes(stride, b'\n');
        if ends != 0 {
            return Some(bytes.len() - ends.leading_zeros() as usize);
        }
    }
    memchr::memrchr2(b'\n', b'\r', bytes).map(|end| end + 1)
}

/// Line ends are counted for so many bytes at a time, which fill one word of lanes.
pub(super) const STRIDE: usize = 2 * WIDTH;

#[inline(always)]
fn lanes(stride: &[u8; STRIDE], byte: u8) -> u64 {
    // SAFETY: every CPU of the target has the baseline's instructions, and each half is a whole vector.
    let (low, high) = unsafe { (Baseline::load(stride.as_ptr()), Baseline::load(stride[WIDTH..].as_ptr())) };
    u64::from(low.is(byte).mask()) | u64::from(high.is(byte).mask()) << WIDTH
}

/// The first bytes as a vector that needs no detection, and so no call; `None` if there are too few.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn glance(bytes: &[u8]) -> Option<impl Vector> {
    // SAFETY: every x86-64 CPU has SSE2, and the chunk is a whole vector.
    bytes.first_chunk::<WIDTH>().map(|block| unsafe { super::Sse2::load(block.as_ptr()) })
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn glance(_: &[u8]) -> Option<super::Portable> {
    None
}

/// The lengths of the short ASCII QName that `bytes` start with, and of its prefix and colon. May decline.
#[inline(always)]
pub fn short_qname(bytes: &[u8]) -> Option<(usize, usize)> {
    let vector = glance(bytes)?;
    let starts = vector.or(vector.splat(0x20)).between(b'a', b'z').or(vector.is(b'_')).mask();
    let others = vector.between(b'-', b':').and_not(vector.is(b'/')).mask();
    let name = (starts | others) & !(starts | others).wrapping_add(1);
    let (len, colons) = (name.trailing_ones() as usize, vector.is(b':').mask() & name);
    let must_start = 1 | colons << 1;
    let is_whole = len < WIDTH && bytes[len].is_ascii();
    (is_whole && starts & must_start == must_start && colons & colons.wrapping_sub(1) == 0)
        .then_some((len, (32 - colons.leading_zeros()) as usize))
}

#[inline(always)]
fn any_of<V: Vector, const N: usize>(vector: V, needles: [u8; N]) -> u32 {
    let mut found = vector.splat(0);
    for needle in needles {
        found = found.or(vector.is(needle));
    }
    found.mask()
}

/// The index of the first byte that is one of `needles`, or the length of `bytes`.
#[inline(always)]
pub fn find_any<const N: usize>(isa: Isa, bytes: &[u8], needles: [u8; N]) -> usize {
    match glance(bytes).map(|vector| any_of(vector, needles)) {
        Some(0) => WIDTH + find_far(isa, &bytes[WIDTH..], needles),
        Some(found) => found.trailing_zeros() as usize,
        None => find_far(isa, bytes, needles),
    }
}

fn find_far<const N: usize>(isa: Isa, bytes: &[u8], needles: [u8; N]) -> usize {
    // SAFETY: an `Isa` proves that the CPU has its instruction set, and each block is a whole vector.
    with_vector!(isa, V => unsafe {
        V::outlined(#[inline(always)] move || {
            let (blocks, rest) = bytes.as_chunks::<WIDTH>();
            for (index, block) in blocks.iter().enumerate() {
                let found = any_of(V::load(block.as_ptr()), needles);
                if found != 0 {
                    return index * WIDTH + found.trailing_zeros() as usize;
                }
            }
            blocks.len() * WIDTH + rest.iter().take_while(|byte| !needles.iter().any(|needle| needle == *byte)).count()
        })
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// Every operation of the trait, on two vectors and two bytes.
    fn operations(isa: Isa, a: [u8; WIDTH], b: [u8; WIDTH], low: u8, high: u8) -> Vec<([u8; WIDTH], u32)> {
        // SAFETY: an `Isa` proves that the CPU has its instruction set, and each array is a whole vector.
        with_vector!(isa, V => unsafe {
            let (a, b) = (V::load(a.as_ptr()), V::load(b.as_ptr()));
            let pairs = [a.equal(b), a.or(b), a.and(b), a.and_not(b), Vector::min(a, b), a.wrapping_sub(b)];
            let singles = [a.splat(low), a.is(low), a.at_most(low), a.between(low, high)];
            pairs.into_iter().chain(singles).map(|vector| {
                let mut lanes = [0; WIDTH];
                vector.store(lanes.as_mut_ptr());
                (lanes, vector.mask())
            }).collect()
        })
    }

    proptest! {
        #[test]
        fn vectors_agree_with_the_portable_one(a: [u8; WIDTH], b: [u8; WIDTH], x: u8, y: u8) {
            let (low, high) = (x.min(y), x.max(y));
            for isa in Isa::available() {
                prop_assert_eq!(operations(isa, a, b, low, high), operations(Isa::PORTABLE, a, b, low, high));
            }
        }

        #[test]
        fn lines_and_columns(text in "([aé中😀]{0,50}[\r\n]{0,3}){0,6}", after_cr: bool) {
            let own = if after_cr { text.strip_prefix('\n').unwrap_or(&text) } else { &text };
            let lines = own.replace("\r\n", "\n").matches(['\r', '\n']).count();
            let last_line = text.rsplit(['\r', '\n']).next().unwrap();
            for isa in Isa::available() {
                prop_assert_eq!(tally(isa, text.as_bytes(), after_cr), Tally { lines, chars: text.chars().count() });
                if text.len() < STRIDE {
                    let padded = [text.as_bytes(), &[b'\n'; STRIDE]].concat();
                    prop_assert_eq!(lines_within(padded.first_chunk().unwrap(), text.len(), after_cr), lines);
                }
                prop_assert_eq!(&text[line_start(text.as_bytes()).unwrap_or(0)..], last_line);
            }
        }

        #[test]
        fn first_needle(text in "[aé]{0,100}[<&]?[a<&]{0,40}") {
            for isa in Isa::available() {
                prop_assert_eq!(find_any(isa, text.as_bytes(), *b"<&"), text.find(['<', '&']).unwrap_or(text.len()));
            }
        }

        #[test]
        fn short_names(text in "[azAZ_09.-]{0,18}:?[azAZ_09.-]{0,18}[ -~é][a:>]{0,40}") {
            let len = text.find(|found| !xsdjit_base::chars::is_name_char(found)).unwrap_or(text.len());
            let (name, starts) = (&text[..len], |part: &str| part.starts_with(xsdjit_base::chars::is_name_start));
            let is_qname = name.split(':').count() <= 2 && name.split(':').all(starts);
            let is_easy = cfg!(target_arch = "x86_64") && name.is_ascii() && len < WIDTH && text.len() >= WIDTH;
            let expected = (is_qname && is_easy).then(|| (len, name.find(':').map_or(0, |colon| colon + 1)));
            prop_assert_eq!(short_qname(text.as_bytes()), expected);
        }
    }
}
