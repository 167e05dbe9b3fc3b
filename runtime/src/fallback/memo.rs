//! What recent start tags without attributes turned out to mean.
//!
//! Elements under wildcards or identity constraints come to the fallback reader again and again, and their
//! meaning follows from the parent's type and state and from the name alone. Looking that up in one step takes
//! about half the instructions.

use xsdjit_ir::ids::{StateId, TypeId};

use crate::assessment::Assessment;
use crate::cursor::Cursor;
use crate::cursor::QName;
use crate::program::Name;
use crate::stack::Frame;
use xsdjit_xml::Bindings;
use xsdjit_xml::simd::{Vector, WIDTH};

/// There is an entry for each so many bytes of the window, so that a small validator stays small.
const WINDOW_PER_ENTRY: usize = 256;
const MOST_ENTRIES: usize = 256;

/// What a start tag means.
#[derive(Clone, Copy)]
pub(super) struct Meaning {
    pub name: Name,
    pub assessment: Assessment,
    /// The parent's state after it.
    pub next: StateId,
}

#[derive(Clone, Copy)]
struct Entry {
    parent: Parent,
    /// The local name, and more bytes, since it is compared by whole vectors.
    local: [u8; WIDTH],
    len: usize,
    meaning: Meaning,
}

type Parent = (TypeId, StateId, u16);

/// Direct-mapped, and allocated on first use.
pub(crate) struct Memo {
    entries: Vec<Option<Entry>>,
    mask: usize,
}

#[inline(always)]
fn place<V: Vector>(frame: &Frame, name: QName<'_, V>) -> (Parent, usize) {
    let salt =
        (u64::from(frame.type_id.0) << 8 ^ u64::from(frame.state.0)).wrapping_mul(0xD134_2543_DE82_EF95);
    let index = (name.local.hash(name.end) ^ salt) >> 48;
    ((frame.type_id, frame.state, frame.flags & (Frame::SKIP | Frame::NIL)), index as usize)
}

impl Memo {
    pub fn new(window: usize) -> Self {
        Self {
            entries: Vec::new(),
            mask: (window / WINDOW_PER_ENTRY).min(MOST_ENTRIES).next_power_of_two() - 1,
        }
    }

    #[inline(always)]
    pub(super) fn get<V: Vector>(
        &self,
        frame: &Frame,
        name: QName<'_, V>,
        bindings: &Bindings,
    ) -> Option<Meaning> {
        let (parent, index) = place(frame, name);
        let entry = self.entries.get(index & self.mask)?.as_ref().filter(|entry| entry.parent == parent)?;
        // SAFETY: it holds a name that is shorter than the one vector which is loaded.
        let end: Cursor<'_, V> = unsafe { name.local.eat_bytes(entry.local.as_ptr(), entry.len) }?;
        (end == name.end && bindings.namespace(name.prefix()) == Some(entry.meaning.name.namespace))
            .then_some(entry.meaning)
    }

    #[inline(always)]
    pub(super) fn put<V: Vector>(&mut self, frame: &Frame, name: QName<'_, V>, meaning: Meaning) {
        let (text, mut local) = (name.local().as_bytes(), [0; WIDTH]);
        if text.len() < WIDTH {
            local[..text.len()].copy_from_slice(text);
            let (parent, index) = place(frame, name);
            self.entries.resize(self.mask + 1, None);
            self.entries[index & self.mask] = Some(Entry { parent, local, len: text.len(), meaning });
        }
    }
}
