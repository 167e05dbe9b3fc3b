//! Tells the errors that only follow from an earlier one.
//!
//! Recovery passes over elements and attributes that it has no declaration for. Any value among them may
//! have been meant as an ID or a key, so a reference to it is not reported. Nothing is ever dropped before
//! a first error, so no verdict depends on this.

use hashbrown::HashSet;

use crate::diagnostic::Diagnostic;

/// The most values that are remembered, and the longest, in bytes.
const MOST: usize = 1 << 16;
const LONGEST: usize = 256;

#[derive(Default)]
pub(crate) struct Cascades {
    unread: HashSet<Box<str>>,
    /// The start of the unread text since the last tag.
    text: String,
}

impl Cascades {
    pub fn reset(&mut self) {
        *self = Self::default();
    }

    /// Notes a value that recovery passed over.
    pub fn pass_value(&mut self, value: &str) {
        if value.len() <= LONGEST && self.unread.len() < MOST {
            self.unread.insert(value.trim_ascii().into());
        }
    }

    /// Notes a piece of text that recovery passed over.
    pub fn pass_text(&mut self, piece: &str) {
        if self.text.len() <= LONGEST {
            self.text.push_str(&piece[..piece.ceil_char_boundary(piece.len().min(LONGEST + 1))]);
        }
    }

    pub fn end_text(&mut self) {
        let text = std::mem::take(&mut self.text);
        self.pass_value(&text);
    }

    pub fn follows(&self, error: &Diagnostic, earlier: &[Diagnostic]) -> bool {
        let found = error.found.as_deref().unwrap_or_default();
        let is_unread = |value: &str| self.unread.contains(value.trim_ascii());
        match error.code {
            _ if earlier.is_empty() => false,
            "cvc-id.1" => is_unread(found),
            "cvc-identity-constraint.4.3" => is_unread(found) || found.split(", ").all(is_unread),
            // A key lacks a field. This is found at the target's end and placed at its start, so the errors
            // from that place on are within the target.
            "cvc-identity-constraint.4.2.1" => {
                let place = |error: &Diagnostic| (error.position.line, error.position.column);
                let mut within = earlier.iter().rev().take_while(|other| place(other) >= place(error));
                within.any(|other| match other.code {
                    "cvc-complex-type.2.4" => other.path != error.path || other.found.is_none(),
                    code => matches!(code, "cvc-complex-type.3.2.2" | "cvc-complex-type.4"),
                })
            }
            _ => false,
        }
    }
}
