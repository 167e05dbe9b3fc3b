//! Tells the errors that only follow from an earlier one.
//!
//! Recovery passes over elements and attributes that it has no declaration for. Any value among them may
//! have been meant as an ID or a key, so a reference to it is not reported. Neither are the repeated IDs and keys in an
//! element that is one too many, nor a namespace that is wrong in the same way as before. Nothing is ever dropped before a
//! first error, so no verdict depends on this.

use hashbrown::HashSet;
use xsdjit_ir::ids::LeafId;
use xsdjit_xml::Position;

use crate::diagnostic::{Cause, Diagnostic};
use crate::place::Place;
use crate::stack::{Frame, Stack};

/// The most values that are remembered, and the longest, in bytes.
const MOST: usize = 1 << 16;
const LONGEST: usize = 256;

#[derive(Default)]
pub(crate) struct Cascades {
    unread: HashSet<Box<str>>,
    /// The start of the unread text since the last tag.
    text: String,
    namespaces: HashSet<String>,
    /// The depth of the outermost open element that is [`Frame::SURPLUS`], or else of one that has been closed.
    surplus: usize,
    /// Where a child or an attribute was last missing, and where a child was last out of place.
    missing: Option<Position>,
    unexpected: Option<Position>,
    /// For the elements that are recovering, outermost first. Some at the end may have been closed.
    repairs: Vec<Repairs>,
}

/// What has been done to read on in an element whose children do not fit its model.
#[derive(Default)]
pub(crate) struct Repairs {
    depth: usize,
    pub count: usize,
    /// The leaves of the last child, if that was out of place. More of its name may follow it.
    pub run: Vec<LeafId>,
    /// Those of children that may have come too early. Each may be missing from its own place.
    pub early: Vec<LeafId>,
    /// Those that were reported as missing. Each may come late.
    pub owed: Vec<LeafId>,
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

    /// Those of the top element, which is at `depth`. With `is_first` they start anew.
    pub fn repairs(&mut self, depth: usize, is_first: bool) -> &mut Repairs {
        let kept = self.repairs.partition_point(|it| it.depth < depth + usize::from(!is_first));
        self.repairs.truncate(kept);
        if self.repairs.last().is_none_or(|last| last.depth != depth) {
            self.repairs.push(Repairs { depth, ..Repairs::default() });
        }
        let last = self.repairs.len() - 1;
        &mut self.repairs[last]
    }

    /// Whether an error with this cause has been reported.
    pub fn has_had(&self, cause: &Cause) -> bool {
        matches!(cause, Cause::Namespace(mistake) if self.namespaces.contains(mistake))
    }

    /// Takes note of an error that is reported.
    pub fn note(&mut self, error: &Diagnostic) {
        match &error.cause {
            Some(Cause::Namespace(mistake)) if self.namespaces.len() < MOST => {
                _ = self.namespaces.insert(mistake.clone())
            }
            Some(Cause::Namespace(_) | Cause::Surplus) | None => {}
        }
        match error.code {
            "cvc-complex-type.2.4" if error.found.is_some() => self.unexpected = Some(error.position),
            "cvc-complex-type.2.4" | "cvc-complex-type.3.2.2" | "cvc-complex-type.4" => {
                self.missing = Some(error.position)
            }
            _ => {}
        }
    }

    fn is_in_surplus(&self, stack: &Stack) -> bool {
        self.surplus <= stack.depth() && stack.at(self.surplus).has(Frame::SURPLUS)
    }

    /// Marks the top element as one too many.
    pub fn open_surplus(&mut self, stack: &mut Stack) {
        if !self.is_in_surplus(stack) {
            stack.top_mut().flags |= Frame::SURPLUS;
            self.surplus = stack.depth();
        }
    }

    /// Whether the value of an unresolved reference may be in something that recovery passed over.
    pub fn may_be_unread(&self, error: &Diagnostic) -> bool {
        let found = error.found.as_deref().unwrap_or_default();
        let is_unread = |value: &str| self.unread.contains(value.trim_ascii());
        is_unread(found) || found.split(", ").all(is_unread)
    }

    pub fn follows(&self, error: &Diagnostic, place: &Place<'_>) -> bool {
        match error.code {
            "cvc-id.2"
            | "cvc-identity-constraint.3"
            | "cvc-identity-constraint.4.1"
            | "cvc-identity-constraint.4.2.2" => self.is_in_surplus(place.stack),
            // A key lacks a field. This is found at the target's end and placed at its start, so the errors
            // from that place on are within the target.
            "cvc-identity-constraint.4.2.1" => {
                self.missing >= Some(place.position()) || self.unexpected > Some(place.position())
            }
            _ => error.cause.as_ref().is_some_and(|cause| self.has_had(cause)),
        }
    }
}
