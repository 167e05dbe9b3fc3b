//! The input window: the part of the document that is in memory, decoded and checked.
//!
//! Lines and characters are counted as text comes in, so moving on costs only a look at what is kept and
//! at the last line dropped. Any other position is worked out when it is asked for.

use std::cell::Cell;

use super::decoder::{Decoder, MIN_ROOM};
use super::encoding::{Encoding, Evidence};
use super::filter::{self, Filter};
use super::foreign::Format;
use super::{Position, XmlError, xml_declaration};
use crate::simd::{Isa, WindowText, line_start};

/// Checked UTF-8 that holds only XML 1.0's `Char`s (CR is not normalized), followed by
/// [`PADDING`](crate::simd::PADDING) NULs.
///
/// At the first undecodable byte or illegal character the text ends for good, and the reader reports that
/// fault when it gets there. So NUL always means the end of the window.
pub struct Window {
    text: WindowText,
    decoder: Decoder,
    /// Present once the document is known to be read as XML 1.1.
    filter: Option<Box<Filter>>,
    capacity: usize,
    cursor: usize,
    offset: u64,
    /// Of the text's first byte.
    start: Position,
    /// The last index whose line was counted, and that line, from which the next is counted. Likewise for columns.
    line: Cell<(usize, u64)>,
    column: Cell<(usize, u64)>,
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
            filter: None,
            capacity,
            cursor: 0,
            offset: 0,
            start: Position::START,
            line: Cell::new((0, 1)),
            column: Cell::new((0, 1)),
            fault: None,
        }
    }

    /// Prepares for another document, and keeps the memory.
    #[inline]
    pub fn reset(&mut self) {
        self.text.clear();
        self.decoder.reset();
        self.restart(0, Position::START);
        self.filter = None;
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
        let taken = match &mut self.filter {
            None => self.decoder.decode(input, last, room, &mut self.text),
            Some(filter) => filter.decode(&mut self.decoder, input, last, room, &mut self.text),
        };
        taken.unwrap_or_else(|fault| {
            self.end_with(fault);
            input.len()
        })
    }

    #[cold]
    fn end_with(&mut self, fault: Box<XmlError>) {
        self.fault = Some(fault.at(self.position(self.offset + self.text().len() as u64)));
    }

    /// Reads all from the cursor on as XML 1.1, until the next reset. The cursor is not past the first token.
    ///
    /// The version is known only when the declaration has been read, so the text that came with it is translated now.
    #[cold]
    pub(super) fn start_1_1(&mut self) {
        let (cursor, mut text) = (self.cursor, self.text()[..self.cursor].to_owned());
        let checked = filter::translate(&self.text()[cursor..], &mut text);
        self.jump(self.offset, self.start);
        self.text.append(text.as_bytes());
        self.set_cursor(cursor);
        self.filter = Some(Box::new(Filter::new(self.text.isa())));
        if let Some(fault) = checked.err().or(self.fault.take()) {
            self.end_with(filter::reword(fault));
        }
    }

    /// Goes on as XML 1.1 if the text starts the document and declares that version. A [`Reader`](super::Reader) sees
    /// to that itself; a caller that has none calls this after filling, to get the same lines.
    pub fn follow_declared_version(&mut self) {
        let is_at_start = self.offset == 0 && self.cursor == 0 && self.filter.is_none();
        if is_at_start && self.encoding().is_some() && xml_declaration::declares_1_1(self.text()) {
            self.start_1_1();
        }
    }

    /// Whether all input so far has been consumed, so that [`Window::jump`] loses nothing.
    pub fn is_drained(&self) -> bool {
        self.cursor == self.text().len() && self.fault.is_none() && self.decoder.is_between_utf8()
    }

    /// Whether the input is UTF-8 that reaches the text unchanged, which XML 1.1 does not.
    pub fn is_utf8(&self) -> bool {
        matches!(self.encoding(), Some(Encoding::Utf8)) && self.filter.is_none()
    }

    /// Drops the text, and goes on at another place in the document.
    pub fn jump(&mut self, offset: u64, position: Position) {
        self.text.clear();
        self.restart(offset, position);
    }

    /// Says where the text's first byte stands, and puts the cursor there.
    #[inline]
    fn restart(&mut self, offset: u64, position: Position) {
        (self.cursor, self.offset, self.start) = (0, offset, position);
        self.line.set((0, position.line));
        self.column.set((0, position.column));
    }

    fn drop_consumed(&mut self) {
        let offset = self.offset + self.cursor as u64;
        let position = self.position(offset);
        self.text.drop_front(self.cursor);
        self.restart(offset, position);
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
        !matches!(self.encoding(), None | Some(Encoding::Utf8 | Encoding::Ascii)) || self.filter.is_some()
    }

    #[inline]
    fn index(&self, offset: u64) -> usize {
        debug_assert!((self.offset..=self.offset + self.text().len() as u64).contains(&offset));
        (offset.saturating_sub(self.offset) as usize).min(self.text().len())
    }

    /// The position of an offset in the window, in time linear in its distance from the last one asked for.
    #[inline(always)]
    pub fn position(&self, offset: u64) -> Position {
        Position { line: self.line(offset), column: self.column(self.index(offset)) }
    }

    /// The line alone.
    #[inline(always)]
    pub fn line(&self, offset: u64) -> u64 {
        let index = self.index(offset);
        match self.text.lines_before(index) {
            Some(lines) => self.start.line + lines as u64,
            None => self.count_lines(index),
        }
    }

    fn count_lines(&self, index: usize) -> u64 {
        let (len, (from, known)) = (self.text().len(), self.line.get());
        let lines = |range| self.text.tally(range).lines as u64;
        let line = match index.checked_sub(from) {
            Some(ahead) if ahead <= len - index => known + lines(from..index),
            Some(_) => self.start.line + self.text.total().lines as u64 - lines(index..len),
            None => known - lines(index..from),
        };
        self.line.set((index, line));
        line
    }

    fn column(&self, index: usize) -> u64 {
        let (bytes, (mut from, mut known)) = (self.text().as_bytes(), self.column.get());
        if index < from {
            if line_start(&bytes[index..from]).is_none() {
                return known - self.text.chars(index..from) as u64;
            }
            (from, known) = (0, self.start.column);
        }
        let (from, known) = match line_start(&bytes[from..index]) {
            Some(start) => (from + start, 1),
            None => (from, known),
        };
        // On a long line, the text after the index may be the shorter to count.
        let chars = if from == 0 && index > bytes.len() / 2 {
            self.text.total().chars - self.text.chars(index..bytes.len())
        } else {
            self.text.chars(from..index)
        };
        self.column.set((index, known + chars as u64));
        known + chars as u64
    }

    /// Makes all that follows a reset count as UTF-8, whatever it declares.
    pub fn set_decoded(&mut self, yes: bool) {
        self.decoder.is_decoded = yes;
    }

    pub(super) fn evidence(&self) -> Evidence {
        self.decoder.evidence()
    }

    /// What the first bytes say that the input is, if not XML.
    pub(super) fn foreign(&self) -> Option<&'static Format> {
        self.decoder.foreign()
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
