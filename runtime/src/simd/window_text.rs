//! The window's memory: text that is checked as it is copied in.
//!
//! Invariant: `bytes[..len]` is UTF-8 that holds only XML `Char`s, and [`PADDING`] NULs follow it.

use std::ops::Range;

use super::window_scan::{Tally, check_non_ascii, copy_and_survey, tally};
use super::{Isa, PADDING, Vector};
use crate::with_vector;

/// Input is checked in stretches of this length, so that a non-ASCII character slows only its own.
const STRETCH: usize = 2048;

/// Checked text with padding, and a running count of its lines and characters.
pub struct WindowText {
    bytes: Vec<u8>,
    len: usize,
    isa: Isa,
    tally: Tally,
    /// The last byte that was dropped is a CR.
    after_cr: bool,
}

impl WindowText {
    pub fn new(isa: Isa) -> Self {
        Self { bytes: vec![0; PADDING], len: 0, isa, tally: Tally::default(), after_cr: false }
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.tally, self.after_cr) = (Tally::default(), false);
        self.end_at(0);
    }

    #[inline]
    pub fn as_str(&self) -> &str {
        // SAFETY: the module's invariant.
        unsafe { str::from_utf8_unchecked(self.bytes.get_unchecked(..self.len)) }
    }

    /// Points to the text and its padding.
    #[inline]
    pub fn as_ptr(&self) -> *const u8 {
        self.bytes.as_ptr()
    }

    /// Appends the longest prefix of `input` that is whole XML `Char`s in UTF-8, and returns its length.
    #[inline]
    pub fn append(&mut self, input: &[u8]) -> usize {
        let start = self.len;
        if self.bytes.len() < start + input.len() + PADDING {
            self.bytes.resize(start + input.len() + PADDING, 0);
        }
        // SAFETY: an `Isa` proves that the CPU has its instruction set.
        with_vector!(self.isa, V => unsafe { V::outlined(#[inline(always)] || self.append_with::<V>(input)) });
        self.len - start
    }

    /// # Safety
    /// The CPU has `V`'s instruction set.
    #[inline(always)]
    unsafe fn append_with<V: Vector>(&mut self, mut input: &[u8]) {
        loop {
            let stretch = whole_characters(&input[..input.len().min(STRETCH)]);
            if stretch.is_empty() {
                break;
            }
            let after_cr = self.follows_cr(self.len);
            // SAFETY: the caller vouches for the instruction set.
            let survey = unsafe { copy_and_survey::<V>(stretch, &mut self.bytes[self.len..], after_cr) };
            let chars = match (survey.has_control, survey.has_non_ascii) {
                (false, false) => Some(stretch.len()),
                // SAFETY: as above.
                (false, true) => unsafe { check_non_ascii::<V>(stretch) },
                (true, _) => None,
            };
            let Some(chars) = chars else {
                self.keep_legal_prefix(stretch);
                break;
            };
            self.tally += Tally { lines: survey.lines, chars };
            self.len += stretch.len();
            input = &input[stretch.len()..];
        }
        self.end_at(self.len);
    }

    /// Adds to the text what precedes the first fault of `stretch`, which has been copied already.
    #[cold]
    fn keep_legal_prefix(&mut self, stretch: &[u8]) {
        let valid = stretch.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let len = valid.find(|found| !is_char(found)).unwrap_or(valid.len());
        self.len += len;
        self.tally += self.tally(self.len - len..self.len);
    }

    /// Drops the first `len` bytes, which end at a character boundary.
    pub fn drop_front(&mut self, len: usize) {
        assert!(self.as_str().is_char_boundary(len));
        self.tally = self.tally(len..self.len);
        self.after_cr = self.follows_cr(len);
        self.bytes.copy_within(len..self.len, 0);
        self.end_at(self.len - len);
    }

    /// The counts of the whole text, which cost nothing.
    #[inline]
    pub fn total(&self) -> Tally {
        self.tally
    }

    pub fn tally(&self, range: Range<usize>) -> Tally {
        tally(self.isa, &self.as_str().as_bytes()[range.clone()], self.follows_cr(range.start))
    }

    #[inline]
    fn follows_cr(&self, index: usize) -> bool {
        index.checked_sub(1).map_or(self.after_cr, |before| self.bytes[before] == b'\r')
    }

    #[inline(always)]
    fn end_at(&mut self, len: usize) {
        self.len = len;
        self.bytes[len..len + PADDING].fill(0);
    }
}

/// XML's production `Char`.
#[inline]
pub fn is_char(found: char) -> bool {
    matches!(found, '\t' | '\n' | '\r' | ' '..='\u{FFFD}' | '\u{10000}'..)
}

/// `bytes` without a last UTF-8 sequence that is shorter than its first byte announces.
#[inline(always)]
fn whole_characters(bytes: &[u8]) -> &[u8] {
    match bytes {
        [.., 0..0x80] => bytes,
        [whole @ .., 0xC0..=0xFF] | [whole @ .., 0xE0..=0xFF, _] | [whole @ .., 0xF0..=0xFF, _, _] => whole,
        _ => bytes,
    }
}
