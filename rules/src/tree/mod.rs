//! The tree that rules read: untyped, with every text, comment and processing instruction.
//!
//! It is one array of nodes in document order and one string, and may hold several documents. A list for each name that the
//! rules mention has the nodes with that name.

mod builder;
mod checked;
mod children;
mod columns;
mod node;
mod parsed;
mod paths;
mod places;

use std::ops::Range;

use xsdjit_xpath::{NodeKind, Symbol};

use self::children::Children;
use self::columns::Columns;
pub(crate) use self::node::Node;
pub(crate) use self::paths::{PathId, Paths, Symbols};
pub use self::places::Place;
pub(crate) use self::places::Places;

/// Stands for no node, name or path.
pub(crate) const NONE: u32 = u32::MAX;

/// A document of so many nodes does not fit into the faster caches.
const LARGE_DOCUMENT: usize = 1 << 14;

/// A symbol, and whether it is an attribute's.
pub(crate) type Key = u32;

#[inline(always)]
pub(crate) fn key(symbol: Symbol, is_attribute: bool) -> Key {
    2 * symbol + u32::from(is_attribute)
}

#[derive(Clone, Copy)]
struct Stored {
    key: Key,
    /// The next sibling with its key, in a document that has a table of children.
    next_alike: u32,
    path: PathId,
    parent: u32,
    /// Where its children start, and where its subtree ends.
    children: u32,
    end: u32,
    /// Its string value, if `has_value` says that this is in one piece and untyped.
    value: Span,
    /// Where it starts in the text of its document.
    offset: u32,
    kind: NodeKind,
    has_value: bool,
    /// Whether the DTD declares it as an ID.
    is_id: bool,
}

/// A range of the tree's text.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline(always)]
    fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    #[inline(always)]
    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

#[derive(Clone, Copy)]
struct Declaration {
    owner: u32,
    prefix: u32,
    uri: u32,
}

#[derive(Clone)]
pub(crate) struct Tree {
    nodes: Vec<Stored>,
    /// The text of each document, followed by those of its values that do not read as they are written.
    text: String,
    /// In the order of their owners.
    declarations: Vec<Declaration>,
    /// The node of each document, and its text.
    documents: Vec<(u32, Span)>,
    /// The node and the location of those that have one.
    locations: Vec<(u32, Box<str>)>,
    by_key: Vec<Vec<u32>>,
    /// Each document is in one of these two.
    children: Children,
    columns: Columns,
    /// The last document's own node, elements and attributes, each with its path.
    pub named: Vec<(u32, PathId)>,
    pub paths: Paths,
    /// The paths of the last document, each with its first node.
    pub seen: Vec<(PathId, u32)>,
}

impl Tree {
    pub fn new(symbols: Symbols) -> Self {
        let by_key = vec![Vec::new(); 2 * symbols.len()];
        let (nodes, text, declarations, documents, locations, seen) = Default::default();
        let (children, columns, named) = Default::default();
        let paths = Paths::new(symbols);
        Self {
            nodes,
            text,
            declarations,
            documents,
            locations,
            by_key,
            children,
            columns,
            named,
            paths,
            seen,
        }
    }

    /// Prepares the search for children in the last document, which has this node and is the one to be checked.
    pub fn index(&mut self, document: u32) {
        if self.nodes.len() - document as usize >= LARGE_DOCUMENT {
            self.fill_columns(false);
        } else {
            self.index_children(document);
        }
    }

    /// Takes out the last document, which may be incomplete.
    pub fn pop_document(&mut self) {
        let Some((first, text)) = self.documents.pop() else { return };
        for (path, _) in self.seen.drain(..) {
            if let Some(nodes) = self.by_key.get_mut(self.paths[path].key as usize) {
                nodes.truncate(if first == 0 { 0 } else { nodes.partition_point(|&node| node < first) });
            }
        }
        self.children.first = NONE;
        self.columns.clear();
        self.locations.pop_if(|last| last.0 == first);
        self.nodes.truncate(first as usize);
        self.text.truncate(text.start as usize);
        self.declarations.truncate(self.declarations.partition_point(|it| it.owner < first));
    }

    /// Gives the last document, which has this node, its URI.
    pub fn locate(&mut self, document: u32, location: &str) {
        self.locations.push((document, location.into()));
    }

    pub fn documents(&self) -> usize {
        self.documents.len()
    }

    /// Whether all offsets and numbers still fit in 32 bits, with room for one more document of so many bytes. Its values may
    /// be copied twice.
    pub fn has_room(&self, bytes: usize) -> bool {
        self.text.len().saturating_add(bytes.saturating_mul(3)) < NONE as usize
            && self.nodes.len() + bytes < NONE as usize
    }
}
