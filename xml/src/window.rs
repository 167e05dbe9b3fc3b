//! The input window: the part of the document that is in memory, decoded and checked.
//!
//! Lines and characters are counted as text comes in, so moving on costs only a look at what is kept and
//! at the last line dropped. Any other position is worked out when it is asked for.

use std::cell::Cell;

use super::decoder::{Decoder, MIN_ROOM};
use super::encoding::{Decoding, Encoding};
use super::{Position, XmlError};
use crate::simd::{Isa, WindowText};

/// Checked UTF-8 that holds only XML `Char`s (CR is not normalized), followed by
/// [`PADDING`](crate::simd::PADDING) NULs.
///
/// At the first undecodable byte or illegal character the text ends for good, and the reader reports that
/// fault when it gets there. So NUL always means the end of the window.
pub struct Window {
    text: WindowText,
    decoder: Decoder,
    capacity: usize,
    cursor: usize,
    offset: u64,
    /// Of the text's first byte.
    start: Position,
    /// The index and position last asked for, from which the next is counted.
    mark: Cell<(usize, Position)>,
    fault: Option<Box<XmlError>>,
}

impl Position {
    /// This position, if the first one of its text is at `origin`.
    pub fn after(self, origin: Self) -> Self {
        let column = if self.line == 1 { origin.column + self.column - 1 } else { self.column };
        Self { line: origin.line + self.line - 1, column }
    }
}

impl Window {
    /// Memory is taken as it is needed.
    pub fn new(capacity: usize, isa: Isa) -> Self {
        Self {
            text: WindowText::new(isa),
            decoder: Decoder::new(),
            capacity,
            cursor: 0,
            offset: 0,
            start: Position::START,
            mark: Cell::new((0, Position::START)),
            fault: None,
        }
    }

    /// Prepares for another document, and keeps the memory.
    #[inline]
    pub fn reset(&mut self) {
        self.text.clear();
        self.decoder.reset();
        (self.cursor, self.offset, self.start) = (0, 0, Position::START);
        self.mark.set((0, Position::START));
        self.fault = None;
    }

    /// Drops the text before the cursor, decodes as much of `input` as fits, and returns the bytes taken.
    /// `last` says that the document ends with `input`.
    ///
    /// Always makes progress: the window grows while an unfinished token takes more than half of it. Once
    /// the window is complete, all input is taken and ignored.
    #[inline]
    pub fn fill(&mut self, input: &[u8], last: bool) -> usize {
        if self.cursor > 0 {
            self.drop_consumed();
        }
        if self.fault.is_some() {
            return input.len();
        }
        let kept = self.text().len();
        let room = self.capacity.saturating_sub(kept).max(kept).max(MIN_ROOM);
        self.decoder.decode(input, last, room, &mut self.text).unwrap_or_else(|fault| {
            self.fault = Some(fault.at(self.position(self.offset + self.text().len() as u64)));
            input.len()
        })
    }

    /// Whether all input so far has been consumed, so that [`Window::jump`] loses nothing.
    pub fn is_drained(&self) -> bool {
        self.cursor == self.text().len() && self.fault.is_none() && self.decoder.is_between_utf8()
    }

    pub fn is_utf8(&self) -> bool {
        self.encoding() == Some(Encoding::Utf8)
    }

    /// Drops the text, and goes on at another place in the document.
    pub fn jump(&mut self, offset: u64, position: Position) {
        self.text.clear();
        (self.cursor, self.offset, self.start) = (0, offset, position);
        self.mark.set((0, position));
    }

    /// The position of an index, in time linear in the text after it and in its own line.
    fn position_from_end(&self, index: usize) -> Position {
        let before = self.text.total() - self.text.tally(index..self.text().len());
        // An LF at the very start may be the rest of a CRLF, and then is not among the lines.
        let column = if before.lines == 0 && !self.text().starts_with('\n') {
            self.start.column + before.chars as u64
        } else {
            self.column(index)
        };
        Position { line: self.start.line + before.lines as u64, column }
    }

    fn drop_consumed(&mut self) {
        self.start = self.position_from_end(self.cursor);
        self.mark.set((0, self.start));
        self.text.drop_front(self.cursor);
        self.offset += self.cursor as u64;
        self.cursor = 0;
    }

    #[inline]
    pub fn text(&self) -> &str {
        self.text.as_str()
    }

    /// Points to the text; its padding may be read too. [`Window::fill`] may move it.
    #[inline]
    pub fn as_ptr(&self) -> *const u8 {
        self.text.as_ptr()
    }

    /// The index in the text of the first byte that has not been consumed.
    #[inline]
    pub fn cursor(&self) -> usize {
        self.cursor
    }

    /// Moves the cursor. Engines read from there without bounds checks, so this panics unless `at` is a character
    /// boundary of the text.
    #[inline]
    pub fn set_cursor(&mut self, at: usize) {
        assert!(self.text().is_char_boundary(at));
        self.cursor = at;
    }

    /// Where the text starts in the whole decoded document.
    #[inline]
    pub fn offset(&self) -> u64 {
        self.offset
    }

    /// No more text will come: the document has ended, or a fault ended it.
    #[inline]
    pub fn is_complete(&self) -> bool {
        self.decoder.is_finished() || self.fault.is_some()
    }

    /// The text is not a copy of the input's bytes.
    #[inline]
    pub fn is_transcoded(&self) -> bool {
        !matches!(self.encoding(), None | Some(Encoding::Utf8 | Encoding::Ascii))
    }

    /// The position of an offset in the window, in time linear in its distance from the last one asked for.
    pub fn position(&self, offset: u64) -> Position {
        debug_assert!((self.offset..=self.offset + self.text().len() as u64).contains(&offset));
        let index = (offset.saturating_sub(self.offset) as usize).min(self.text().len());
        let (from, known) = self.mark.get();
        let position = if 2 * (self.text().len() - index) < index.saturating_sub(from) {
            self.position_from_end(index)
        } else if from <= index {
            let (passed, has_break) = self.text.advance(from..index);
            let column = if has_break { 1 } else { known.column } + passed.chars as u64;
            Position { line: known.line + passed.lines as u64, column }
        } else {
            let between = self.text.tally(index..from);
            let column = if between.lines == 0 && self.text().as_bytes()[index] != b'\n' {
                known.column - between.chars as u64
            } else {
                self.column(index)
            };
            Position { line: known.line - between.lines as u64, column }
        };
        self.mark.set((index, position));
        position
    }

    /// The column at an index, from a look at its line alone.
    fn column(&self, index: usize) -> u64 {
        let line_end = memchr::memrchr2(b'\n', b'\r', &self.text().as_bytes()[..index]);
        let (from, column) = line_end.map_or((0, self.start.column), |end| (end + 1, 1));
        column + self.text.tally(from..index).chars as u64
    }

    /// Makes all that follows a reset count as UTF-8, whatever it declares.
    pub fn set_decoded(&mut self, yes: bool) {
        self.decoder.is_decoded = yes;
    }

    pub(super) fn decoding(&self) -> Decoding {
        Decoding { is_decoded: self.decoder.is_decoded, encoding: self.encoding() }
    }

    /// `None` while the declaration that may name it is still coming in.
    #[inline]
    pub(super) fn encoding(&self) -> Option<Encoding> {
        self.decoder.encoding()
    }

    /// Why the text ended before the document did.
    #[inline]
    pub(super) fn fault(&self) -> Option<Box<XmlError>> {
        self.fault.clone()
    }
}
