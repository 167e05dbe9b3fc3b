//! For a large document, and for those that the rules read, the nodes of each name side by side, with their short values.
//!
//! Rules pass over all the lines of an invoice dozens of times. In the tree, each step of such a pass waits for memory. In
//! columns, the pass reads a few arrays from start to end.

use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::{Key, NONE, Span, Stored, Tree};

const LONGEST_VALUE: usize = 48;

/// The atomics are only hints, and let a tree be part of what threads share.
pub(super) struct Columns {
    /// The first node that they cover, or [`NONE`].
    pub first: u32,
    /// By key. Each is built when it is first needed.
    all: Vec<OnceLock<Column>>,
    /// The key and the index of the entry that was found last.
    last: AtomicU64,
}

struct Column {
    /// By parent, and then in document order.
    entries: Vec<Entry>,
    text: String,
    /// Where the last search ended.
    cursor: AtomicUsize,
}

#[derive(Clone, Copy)]
struct Entry {
    parent: u32,
    node: u32,
    /// In the column's text. It starts at [`NONE`] if the value is not there.
    value: Span,
}

impl Columns {
    pub fn new(first: u32, keys: usize) -> Self {
        Self { first, all: (0..keys).map(|_| OnceLock::new()).collect(), last: AtomicU64::new(u64::MAX) }
    }
}

impl Default for Columns {
    fn default() -> Self {
        Self::new(NONE, 0)
    }
}

/// A copy builds its own.
impl Clone for Columns {
    fn clone(&self) -> Self {
        Self::new(self.first, self.all.len())
    }
}

impl Tree {
    #[cold]
    fn column(&self, key: Key, Range { start, end }: Range<u32>) -> Column {
        let listed = &self.by_key[key as usize];
        let listed =
            &listed[listed.partition_point(|&node| node < start)..listed.partition_point(|&node| node < end)];
        let entry = |&node: &u32| {
            let Stored { parent, value, has_value, .. } = self.nodes[node as usize];
            let is_kept = has_value && value.range().len() <= LONGEST_VALUE;
            Entry { parent, node, value: if is_kept { value } else { Span { start: NONE, end: 0 } } }
        };
        let mut entries: Vec<_> = listed.iter().map(entry).collect();
        entries.sort_by_key(|entry| entry.parent);
        let mut text = String::new();
        for Entry { value, .. } in entries.iter_mut().filter(|entry| entry.value.start != NONE) {
            let start = text.len();
            text.push_str(&self.text[value.range()]);
            *value = Span::of(start..text.len());
        }
        Column { entries, text, cursor: AtomicUsize::new(0) }
    }

    /// The children or attributes of a node that have a key.
    #[inline(never)]
    pub(super) fn in_column(&self, parent: u32, key: Key) -> impl ExactSizeIterator<Item = u32> {
        let checked = self.columns.first.min(self.children.first);
        let (columns, nodes) =
            if parent >= checked { (&self.columns, checked..NONE) } else { (&self.lasting, 0..checked) };
        let Column { entries, cursor, .. } =
            columns.all[key as usize].get_or_init(|| self.column(key, nodes));
        let start = search(entries, cursor.load(Relaxed), parent);
        let length = search(entries, start, parent + 1) - start;
        cursor.store(start, Relaxed);
        columns.last.store(u64::from(key) << u32::BITS | start as u64, Relaxed);
        entries[start..start + length].iter().map(|entry| entry.node)
    }

    /// The value of a node, if it has just been found in a column that has it.
    #[inline(never)]
    pub(super) fn value_in_column(&self, node: u32) -> Option<&str> {
        let last = self.columns.last.load(Relaxed);
        let Column { entries, text, .. } = self.columns.all.get((last >> u32::BITS) as usize)?.get()?;
        text.get(entries.get(last as u32 as usize).filter(|entry| entry.node == node)?.value.range())
    }
}

/// The first entry whose parent is not before `parent`, in time logarithmic in its distance from `near`.
#[inline(always)]
fn search(entries: &[Entry], near: usize, parent: u32) -> usize {
    let is_before = |entry: &Entry| entry.parent < parent;
    let (mut start, mut end, mut stride) = (near, near, 1);
    while start > 0 && !is_before(&entries[start - 1]) {
        (start, end, stride) = (start.saturating_sub(stride), start - 1, 2 * stride);
    }
    while entries.get(end).is_some_and(is_before) {
        (start, end, stride) = (end + 1, entries.len().min(end + stride), 2 * stride);
    }
    start + entries[start..end].partition_point(is_before)
}
