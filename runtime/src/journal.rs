//! IDs and keys whose tables belong to another thread, in document order, with all that an error would need.

use xsdjit_datatypes::IdKind;

use crate::place::Place;
use crate::siblings::Basis;
use xsdjit_xml::Position;

#[derive(Clone, Copy)]
pub(crate) enum Table {
    /// With the element that an ID [identifies](Place::identified), unless that is the parent of the worker's children.
    Ids(IdKind, Option<u64>),
    /// The index among the open scopes.
    Scope(usize),
}

struct Stored {
    table: Table,
    position: Position,
    /// Where its key, its text and its trail end.
    ends: [usize; 3],
    basis: Basis,
}

#[derive(Default)]
pub(crate) struct Journal {
    /// The depth of the element that trails start below.
    pub floor: usize,
    entries: Vec<Stored>,
    keys: Vec<u8>,
    texts: String,
    trails: String,
}

impl Journal {
    pub fn new(floor: usize) -> Self {
        Self { floor, ..Self::default() }
    }

    pub(crate) fn push(
        &mut self,
        table: Table,
        key: &[u8],
        write_text: impl FnOnce(&mut String),
        place: &Place<'_>,
    ) {
        self.keys.extend_from_slice(key);
        write_text(&mut self.texts);
        // An island is not so deep that a trail would have a gap.
        let start = self.trails.len();
        place.write_trail(self.floor, usize::MAX / 2, &mut self.trails);
        let is_below = !matches!(self.trails.as_bytes()[start..], [] | [b'/', b'@', ..]);
        let basis = if is_below {
            place.stack.basis((place.window, place.tables), self.floor + 1)
        } else {
            Basis::All
        };
        let ends = [self.keys.len(), self.texts.len(), self.trails.len()];
        self.entries.push(Stored { table, position: place.position(), ends, basis });
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.entries.truncate(len);
        let [keys, texts, trails] = self.entries.last().map_or([0; 3], |last| last.ends);
        self.keys.truncate(keys);
        self.texts.truncate(texts);
        self.trails.truncate(trails);
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let mut before = [0; 3];
        self.entries.iter().map(move |&Stored { table, position, ends, basis }| {
            let [key, text, trail] = std::mem::replace(&mut before, ends);
            let (key, text) = (&self.keys[key..ends[0]], &self.texts[text..ends[1]]);
            Entry { table, position, key, text, trail: &self.trails[trail..ends[2]], basis }
        })
    }
}

/// One ID, key or reference.
pub(crate) struct Entry<'a> {
    pub table: Table,
    /// Counted from where the worker started.
    pub position: Position,
    pub key: &'a [u8],
    pub text: &'a str,
    /// Its positions count from where the worker started.
    pub trail: &'a str,
    /// That of the trail's first step.
    pub basis: Basis,
}
