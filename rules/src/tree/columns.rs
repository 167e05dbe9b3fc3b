//! For a large document, and for those that the rules read, the nodes of each name side by side, with their short values.
//!
//! Rules pass over all the lines of an invoice dozens of times. In the tree, each step of such a pass waits for memory. In
//! columns, the pass reads a few arrays from start to end.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use super::{Key, NONE, Span, Stored, Tree};

const LONGEST_VALUE: usize = 48;

#[derive(Clone, Default)]
pub(super) struct Columns {
    /// By key.
    all: Vec<Column>,
    /// The key that was searched last.
    last: Hint,
    /// Whether the document that is checked is in them.
    pub has_checked: bool,
}

#[derive(Clone, Default)]
struct Column {
    /// By parent, and then in document order.
    entries: Vec<Entry>,
    text: String,
    /// How much of both is from the documents that the rules read.
    lasting: (usize, usize),
    /// Where the last search ended.
    cursor: Hint,
}

#[derive(Clone, Copy)]
struct Entry {
    parent: u32,
    node: u32,
    /// In the column's text. It starts at [`NONE`] if the value is not there.
    value: Span,
}

/// A number that only speeds up a search. It is atomic so that a tree can be part of what threads share.
#[derive(Default)]
struct Hint(AtomicU32);

impl Hint {
    #[inline(always)]
    fn get(&self) -> usize {
        self.0.load(Relaxed) as usize
    }

    #[inline(always)]
    fn set(&self, value: usize) {
        self.0.store(value as u32, Relaxed);
    }
}

impl Clone for Hint {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Tree {
    /// Adds the last document to the columns. With `is_lasting` it stays there.
    pub fn fill_columns(&mut self, is_lasting: bool) {
        let Self { nodes, text: source, named, columns, by_key, .. } = self;
        columns.all.resize_with(by_key.len(), Column::default);
        columns.has_checked = !is_lasting;
        for &(node, _) in &*named {
            let Stored { parent, key, value, has_value, .. } = nodes[node as usize];
            let Some(Column { entries, text, .. }) = columns.all.get_mut(key as usize) else { continue };
            let (start, is_kept) = (text.len(), has_value && value.range().len() <= LONGEST_VALUE);
            text.push_str(if is_kept { &source[value.range()] } else { "" });
            let value = if is_kept { Span::of(start..text.len()) } else { Span { start: NONE, end: 0 } };
            entries.push(Entry { parent, node, value });
        }
        for Column { entries, text, lasting, .. } in &mut columns.all {
            sort(&mut entries[lasting.0..]);
            *lasting = if is_lasting { (entries.len(), text.len()) } else { *lasting };
        }
    }
}

/// Only an entry whose name also occurs deeper in an earlier sibling is out of place, and mostly not by far.
fn sort(entries: &mut [Entry]) {
    let mut moves = 8 * entries.len();
    for end in 1..entries.len() {
        for at in (1..=end).rev() {
            if entries[at - 1].parent <= entries[at].parent {
                break;
            }
            let Some(left) = moves.checked_sub(1) else { return entries.sort_by_key(|entry| entry.parent) };
            moves = left;
            entries.swap(at - 1, at);
        }
    }
}

impl Columns {
    /// Takes out the document that was checked.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.has_checked) {
            for Column { entries, text, lasting, cursor } in &mut self.all {
                entries.truncate(lasting.0);
                text.truncate(lasting.1);
                cursor.set(0);
            }
        }
    }

    /// The children or attributes of a node that have a key.
    #[inline(never)]
    pub fn children(&self, parent: u32, key: Key) -> impl ExactSizeIterator<Item = u32> {
        let Column { entries, cursor, .. } = &self.all[key as usize];
        let start = search(entries, cursor.get(), |entry| entry.parent < parent);
        let end = search(entries, start, |entry| entry.parent <= parent);
        cursor.set(start);
        self.last.set(key as usize);
        entries[start..end].iter().map(|entry| entry.node)
    }

    /// The value of a node, if its column has it where document order would put it. `key` is asked only if that is not the
    /// column that was searched last.
    #[inline(never)]
    pub fn value(&self, node: u32, key: impl FnOnce() -> Key) -> Option<&str> {
        self.value_in(self.last.get(), node).or_else(|| self.value_in(key() as usize, node))
    }

    #[inline(always)]
    fn value_in(&self, key: usize, node: u32) -> Option<&str> {
        let Column { entries, text, cursor, .. } = self.all.get(key)?;
        let mut at = cursor.get();
        if entries.get(at).is_none_or(|entry| entry.node != node) {
            at = search(entries, at, |entry| entry.node < node);
            cursor.set(at);
        }
        text.get(entries.get(at).filter(|entry| entry.node == node)?.value.range())
    }
}

/// The first entry that is not before the sought one, in time logarithmic in its distance from `near`.
#[inline(always)]
fn search(entries: &[Entry], near: usize, is_before: impl Fn(&Entry) -> bool) -> usize {
    let (mut start, mut end, mut stride) = (near, near, 1);
    while start > 0 && !is_before(&entries[start - 1]) {
        (start, end, stride) = (start.saturating_sub(stride), start - 1, 2 * stride);
    }
    while entries.get(end).is_some_and(&is_before) {
        (start, end, stride) = (end + 1, entries.len().min(end + stride), 2 * stride);
    }
    start + entries[start..end].partition_point(is_before)
}
