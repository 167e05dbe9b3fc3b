//! IDs and keys whose tables belong to another thread, in document order, with all that an error would need.

use std::ops::Range;

use xsdjit_datatypes::IdKind;

use crate::state::{Input, Place, State};
use xsdjit_xml::Position;

#[derive(Clone, Copy)]
pub(super) enum Table {
    Ids(IdKind),
    /// The index among the open scopes.
    Scope(usize),
}

struct Entry {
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
    entries: Vec<Entry>,
    keys: Vec<u8>,
    texts: String,
    paths: String,
}

impl Journal {
    pub fn new(floor: usize) -> Self {
        Self { floor, ..Self::default() }
    }

    pub(super) fn push(
        &mut self,
        table: Table,
        (key, text): (&[u8], &str),
        place: Place<'_>,
        position: Position,
    ) {
        self.keys.extend_from_slice(key);
        self.texts.push_str(text);
        let start = self.paths.len();
        for depth in self.floor + 1..=place.stack.depth() {
            self.paths.push('/');
            self.paths.push_str(place.stack.name(place.window, depth));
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
        self.entries.push(Entry { table, position, ends: (self.keys.len(), self.texts.len()), path });
    }
}

impl State {
    /// Adds a journal to the tables, as if its elements had been children of the top one, from `origin` on.
    pub(crate) fn replay(&mut self, input: Input<'_>, journal: &Journal, origin: Position) {
        let mut starts = (0, 0);
        for Entry { table, position, ends, path } in &journal.entries {
            if self.report.stop.is_some() {
                return;
            }
            let (key, text) = (&journal.keys[starts.0..ends.0], &journal.texts[starts.1..ends.1]);
            starts = *ends;
            let (path, position) = (&journal.paths[path.clone()], position.after(origin));
            let place =
                Place { replayed: Some((path, position)), ..Place::new(&self.stack, input.window, 0) };
            match *table {
                Table::Ids(kind) => self.ids.add(kind, text, place, &mut self.report),
                Table::Scope(scope) => {
                    self.identity.scopes.add(
                        &input.program.tables,
                        scope,
                        (key, text),
                        (place, position),
                        &mut self.report,
                    );
                }
            }
        }
    }
}
