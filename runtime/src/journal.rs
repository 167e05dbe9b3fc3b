//! IDs and keys whose tables belong to another thread, in document order, with all that an error would need.

use std::ops::Range;

use xsdjit_datatypes::IdKind;

use crate::place::Place;
use xsdjit_xml::Position;

#[derive(Clone, Copy)]
pub(crate) enum Table {
    Ids(IdKind),
    /// The index among the open scopes.
    Scope(usize),
}

struct Stored {
    table: Table,
    position: Position,
    /// Where its key and its text end.
    ends: (usize, usize),
    path: Range<usize>,
}

#[derive(Default)]
pub(crate) struct Journal {
    /// The depth of the element that paths start below.
    floor: usize,
    entries: Vec<Stored>,
    keys: Vec<u8>,
    texts: String,
    paths: String,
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
        let position = place.position();
        let start = self.paths.len();
        for depth in self.floor + 1..=place.stack.depth() {
            self.paths.push('/');
            self.paths.push_str(place.stack.name(place.window, depth));
        }
        if let Some(child) = place.child {
            self.paths.extend(["/", child]);
        }
        if let Some(attribute) = place.attribute {
            self.paths.push('@');
            self.paths.push_str(attribute);
        }
        let mut path = start..self.paths.len();
        if let Some(last) =
            self.entries.last().filter(|last| self.paths[last.path.clone()] == self.paths[start..])
        {
            self.paths.truncate(start);
            path = last.path.clone();
        }
        self.entries.push(Stored { table, position, ends: (self.keys.len(), self.texts.len()), path });
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.entries.truncate(len);
        let (ends, path) = self.entries.last().map_or(((0, 0), 0), |last| (last.ends, last.path.end));
        self.keys.truncate(ends.0);
        self.texts.truncate(ends.1);
        self.paths.truncate(path);
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry<'_>> {
        let mut starts = (0, 0);
        self.entries.iter().map(move |&Stored { table, position, ends, ref path }| {
            let (key, text) = (&self.keys[starts.0..ends.0], &self.texts[starts.1..ends.1]);
            starts = ends;
            Entry { table, position, key, text, path: &self.paths[path.clone()] }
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
    pub path: &'a str,
}
