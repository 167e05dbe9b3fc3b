//! The namespace declarations of the last root element, as written and as resolved.
//!
//! Messages from one source repeat them to the byte, and on a message of 1 KB resolving two of them is a fifth of
//! all the time. So each is first compared with the one that came in its place before.

use xsdjit_xml::simd::{Vector, WIDTH};

use crate::cursor::Cursor;
use crate::namespaces::{Namespaces, Snapshot};

#[derive(Default)]
pub(in crate::engine) struct RootDeclarations {
    /// Each declaration from its name to its closing quote, and then [`WIDTH`] NULs.
    text: String,
    ends: Vec<usize>,
    pub resolved: Snapshot,
}

impl RootDeclarations {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Moves past the declaration with this index, if it comes next.
    #[inline(always)]
    pub fn eat<'w, V: Vector>(&self, index: usize, at: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let end = *self.ends.get(index)?;
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        // SAFETY: that is text from a window, and is padded.
        unsafe { at.eat_bytes(self.text.as_ptr().add(start), end - start) }
    }

    /// Remembers a root's declarations, each up to its closing quote, and the bindings that they have just made.
    pub fn record<'w, V: Vector>(
        &mut self,
        declarations: impl Iterator<Item = (Cursor<'w, V>, Cursor<'w, V>)>,
        namespaces: &Namespaces,
    ) {
        self.text.clear();
        self.ends.clear();
        for (start, quote) in declarations {
            self.text.push_str(start.until(quote.next().unwrap_or(quote)));
            self.ends.push(self.text.len());
        }
        self.text.extend(['\0'; WIDTH]);
        namespaces.save(&mut self.resolved);
    }
}
