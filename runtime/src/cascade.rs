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

/// The most values that are remembered, and the longest, in bytes.
const MOST: usize = 1 << 16;
const LONGEST: usize = 256;

#[derive(Default)]
pub(crate) struct Cascades {
    unread: HashSet<Box<str>>,
    /// The start of the unread text since the last tag.
    text: String,
    namespaces: HashSet<String>,
    /// The XPath of the last element that was one too many.
    surplus: Option<String>,
    /// Where a child or an attribute was last missing, and where a child was last out of place.
    missing: Option<Position>,
    unexpected: Option<Position>,
    /// For the elements that are recovering, outermost first. Some at the end may have been closed.
    repairs: Vec<Repairs>,
}

/// What has been done to read on in an element whose children do not fit its model.
pub(crate) struct Repairs {
    depth: usize,
    pub count: usize,
    /// The leaves that an error has named. They may be missing or out of place from then on.
    pub excused: Vec<LeafId>,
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
            self.repairs.push(Repairs { depth, count: 0, excused: Vec::new() });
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
            Some(Cause::Surplus) => self.surplus = Some(error.xpath.clone()),
            Some(Cause::Namespace(_)) | None => {}
        }
        match error.code {
            "cvc-complex-type.2.4" if error.found.is_some() => self.unexpected = Some(error.position),
            "cvc-complex-type.2.4" | "cvc-complex-type.3.2.2" | "cvc-complex-type.4" => {
                self.missing = Some(error.position)
            }
            _ => {}
        }
    }

    pub fn follows(&self, error: &Diagnostic) -> bool {
        let found = error.found.as_deref().unwrap_or_default();
        let is_unread = |value: &str| self.unread.contains(value.trim_ascii());
        match error.code {
            "cvc-id.1" => is_unread(found),
            "cvc-identity-constraint.4.3" => is_unread(found) || found.split(", ").all(is_unread),
            "cvc-id.2"
            | "cvc-identity-constraint.3"
            | "cvc-identity-constraint.4.1"
            | "cvc-identity-constraint.4.2.2" => {
                self.surplus.as_ref().is_some_and(|surplus| error.xpath.starts_with(surplus))
            }
            // A key lacks a field. This is found at the target's end and placed at its start, so the errors
            // from that place on are within the target.
            "cvc-identity-constraint.4.2.1" => {
                self.missing >= Some(error.position) || self.unexpected > Some(error.position)
            }
            _ => error.cause.as_ref().is_some_and(|cause| self.has_had(cause)),
        }
    }
}
