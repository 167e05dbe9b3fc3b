//! The namespace declarations of the last root element, as written and as resolved.
//!
//! Messages from one source repeat them to the byte, and on a message of 1 KB resolving two of them is a fifth of
//! all the time. So each is first compared with the one that came in its place before.

use crate::cursor::Cursor;
use crate::namespaces::{Namespaces, Snapshot};
use xsdjit_xml::simd::{Vector, WIDTH};

#[derive(Default)]
pub(crate) struct RootDeclarations {
    /// Each declaration from its name to its closing quote. Once they are resolved, [`WIDTH`] NULs follow.
    text: String,
    ends: Vec<usize>,
    resolved: Snapshot,
    is_resolved: bool,
}

impl RootDeclarations {
    /// How many there are, if they are resolved.
    #[inline]
    pub(super) fn len(&self) -> Option<usize> {
        self.is_resolved.then_some(self.ends.len())
    }

    /// Moves past the declaration with this index, if it comes next.
    #[inline(always)]
    pub(super) fn eat<'w, V: Vector>(&self, index: usize, at: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let end = *self.ends.get(index).filter(|_| self.is_resolved)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        // SAFETY: that is text from a window, and is padded.
        unsafe { at.eat_bytes(self.text.as_ptr().add(start), end - start) }
    }

    #[inline]
    pub(super) fn restore(&self, namespaces: &mut Namespaces) {
        namespaces.restore(&self.resolved);
    }

    pub(super) fn forget(&mut self) {
        self.text.clear();
        self.ends.clear();
        self.is_resolved = false;
    }

    pub(super) fn push(&mut self, declaration: &str) {
        self.text.push_str(declaration);
        self.ends.push(self.text.len());
    }

    /// Saves the bindings that the pushed declarations have made, unless the root has ended already.
    pub(super) fn finish(&mut self, namespaces: &Namespaces) {
        const PADDING: &str = match str::from_utf8(&[0; WIDTH]) {
            Ok(nuls) => nuls,
            Err(_) => unreachable!(),
        };
        self.text.push_str(PADDING);
        self.is_resolved = !self.ends.is_empty() && namespaces.save(&mut self.resolved);
    }
}
