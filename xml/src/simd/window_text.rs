//! The window's memory: text that is checked as it is copied in.
//!
//! Invariant: `bytes[..len]` is UTF-8 that holds only XML `Char`s, and [`PADDING`] NULs follow it.

use std::ops::Range;

use xsdjit_base::chars::is_char;

use super::window_copy::Copier;
use super::window_scan::{STRIDE, Tally, lines_within, tally};
use super::{Isa, PADDING};

/// Checked text with padding, and a running count of its lines and characters.
pub struct WindowText {
    bytes: Vec<u8>,
    len: usize,
    isa: Isa,
    copier: Copier,
    tally: Tally,
    /// The last byte that was dropped is a CR.
    after_cr: bool,
    /// The text that was appended last, the line ends before it, and those within it before each [`STRIDE`].
    counted: Range<usize>,
    lines_before: usize,
    counts: Vec<u32>,
}

impl WindowText {
    pub fn new(isa: Isa) -> Self {
        Self {
            bytes: vec![0; PADDING],
            len: 0,
            isa,
            copier: Copier::best(isa),
            tally: Tally::default(),
            after_cr: false,
            counted: 0..0,
            lines_before: 0,
            counts: vec![0; PADDING / STRIDE],
        }
    }

    pub fn isa(&self) -> Isa {
        self.isa
    }

    #[inline]
    pub fn clear(&mut self) {
        (self.tally, self.after_cr, self.counted) = (Tally::default(), false, 0..0);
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
        let (start, input) = (self.len, whole_characters(input));
        let needed = start + input.len() + PADDING;
        if self.bytes.len() < needed {
            self.grow(needed);
        }
        let after_cr = self.follows_cr(start);
        let (len, tally) = match self.copier.copy(input, &mut self.bytes[start..], &mut self.counts, after_cr)
        {
            Some(tally) => (input.len(), tally),
            None => self.legal_prefix(start..start + input.len()),
        };
        (self.counted, self.lines_before) = (start..start + len.min(u32::MAX as usize), self.tally.lines);
        self.tally += tally;
        self.end_at(start + len);
        len
    }

    /// Grows by an eighth at least, not by doubling, so that a small window stays small.
    #[cold]
    fn grow(&mut self, needed: usize) {
        let len = needed.max(self.bytes.len() + self.bytes.len() / 8);
        self.bytes.reserve_exact(len - self.bytes.len());
        self.bytes.resize(len, 0);
        self.counts.resize(len / STRIDE, 0);
    }

    /// Returns the length and the counts of the legal text at the start of `range`, which has just been copied.
    #[cold]
    fn legal_prefix(&self, range: Range<usize>) -> (usize, Tally) {
        let valid = self.bytes[range.clone()].utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let len = valid.find(|found| !is_char(found)).unwrap_or(valid.len());
        (len, tally(self.isa, &valid.as_bytes()[..len], self.follows_cr(range.start)))
    }

    /// Drops the first `len` bytes, which end at a character boundary.
    pub fn drop_front(&mut self, len: usize) {
        assert!(self.as_str().is_char_boundary(len));
        self.tally = self.tally(len..self.len);
        (self.after_cr, self.counted) = (self.follows_cr(len), 0..0);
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

    /// The line ends before an index in the text that was appended last, in constant time.
    #[inline(always)]
    pub fn lines_before(&self, index: usize) -> Option<usize> {
        let stride = self.counted.contains(&index).then(|| (index - self.counted.start) / STRIDE)?;
        let start = self.counted.start + stride * STRIDE;
        let within = lines_within(self.bytes[start..].first_chunk()?, index - start, self.follows_cr(start));
        Some(self.lines_before + self.counts[stride] as usize + within)
    }

    #[inline]
    pub fn chars(&self, range: Range<usize>) -> usize {
        let is_ascii =
            self.tally.chars == self.len || (range.len() <= STRIDE && self.bytes[range.clone()].is_ascii());
        if is_ascii { range.len() } else { self.tally(range).chars }
    }

    #[inline]
    fn follows_cr(&self, index: usize) -> bool {
        index.checked_sub(1).map_or(self.after_cr, |before| self.bytes[before] == b'\r')
    }

    #[inline(always)]
    fn end_at(&mut self, len: usize) {
        self.len = len;
        self.bytes[len..len + PADDING].fill(0);
        crate::tight::fit(&mut self.bytes, len + PADDING);
    }
}

/// Returns `bytes` without a last UTF-8 sequence that is shorter than its first byte announces.
///
/// This only chooses how much to copy. If the input changes afterwards, the copy's check finds the truncated
/// sequence, and [`WindowText::legal_prefix`] cuts it off in the copy.
#[inline(always)]
fn whole_characters(bytes: &[u8]) -> &[u8] {
    match bytes {
        [.., 0..0x80] => bytes,
        [whole @ .., 0xC0..=0xFF] | [whole @ .., 0xE0..=0xFF, _] | [whole @ .., 0xF0..=0xFF, _, _] => whole,
        _ => bytes,
    }
}
