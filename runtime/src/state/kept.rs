//! Buffers the text of an element whose value arrives in pieces.
//!
//! Most values are held until their end tag. A long value is *streamed* instead, in constant memory, if its type has a
//! [`StreamingCheck`]. Which of the two happens depends on the value alone and not on how the input was cut, so the
//! diagnostics are the same for every cut. A value that an event must deliver is streamed by the same rule, and is
//! also held.

use xsdjit_datatypes::{Datatype, StreamingCheck};
use xsdjit_xml::Position;

use crate::diagnostic::Diagnostic;

/// A value is streamed once it has more bytes than this.
const HELD: usize = 2048;

pub(crate) struct Kept {
    /// All of the text, or the start of a text that is streamed and not delivered.
    pub text: String,
    pub position: Position,
    /// Present if the value may be streamed.
    check: Option<StreamingCheck>,
    is_streaming: bool,
    is_delivered: bool,
}

impl Kept {
    pub fn new() -> Self {
        Self {
            text: String::new(),
            position: Position::START,
            check: None,
            is_streaming: false,
            is_delivered: false,
        }
    }

    /// Begins a value. The caller gives `datatype` only if no other check needs the text.
    pub fn start(&mut self, position: Position, datatype: Option<&Datatype>, is_delivered: bool) {
        self.text.clear();
        self.position = position;
        self.check = datatype.and_then(StreamingCheck::new);
        self.is_streaming = false;
        self.is_delivered = is_delivered;
    }

    /// Adds a piece. Returns false, and changes nothing, if more than `limit` bytes would have to be held.
    #[must_use]
    pub fn push(&mut self, piece: &str, limit: usize) -> bool {
        let len = self.text.len() + piece.len();
        let is_long = (self.is_streaming || len > HELD) && limit >= HELD;
        let Some(check) = self.check.as_mut().filter(|_| is_long) else {
            if len <= limit {
                self.text.push_str(piece);
            }
            return len <= limit;
        };
        if self.is_delivered && len > limit {
            return false;
        }
        if !self.is_streaming {
            self.is_streaming = true;
            check.read(self.text.as_bytes());
            if !self.is_delivered {
                self.text.push_str(&piece[..piece.floor_char_boundary(HELD - self.text.len())]);
            }
        }
        check.read(piece.as_bytes());
        if self.is_delivered {
            self.text.push_str(piece);
        }
        true
    }

    /// Returns the verdict on a streamed value, or `None` if the caller must run the full check on the held text.
    pub fn verdict(&self, datatype: &Datatype) -> Option<Result<(), Box<Diagnostic>>> {
        let check = self.check.as_ref().filter(|_| self.is_streaming)?;
        let start = &self.text[..self.text.floor_char_boundary(HELD)];
        match check.finish(datatype, start) {
            Ok(()) if self.is_delivered => None,
            Ok(()) => Some(Ok(())),
            Err(fault) => Some(Err(Box::new(Diagnostic::invalid(fault.code, fault.message).found(start)))),
        }
    }
}
