//! A whole document as a compact read-only tree of elements, for schemas and catalogs.
//!
//! Elements are numbered in document order, so a subtree is a range of ids. All strings share one buffer.

mod builder;

use std::collections::BTreeMap;
use std::fmt;

use xsdjit_base::chars::is_space;
use xsdjit_base::ids::IdVec;
use xsdjit_base::namespaces::NamespaceId;

use super::{Position, XmlError, XmlOptions};

xsdjit_base::id!(
    /// An element of one [`Tree`]. The root is 0, and the others follow in document order.
    NodeId, "node"
);

/// A range of the tree's strings or attributes.
#[derive(Clone, Copy, Default)]
struct Span {
    start: u32,
    end: u32,
}

impl Span {
    #[inline]
    fn range(self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }
}

struct Element {
    /// The root is its own parent.
    parent: NodeId,
    /// The first element after its subtree.
    end: NodeId,
    line: u32,
    column: u32,
    namespace: NamespaceId,
    local: Span,
    attributes: Span,
    text: Span,
}

struct StoredAttribute {
    namespace: NamespaceId,
    local: Span,
    value: Span,
}

/// What a prefix means from each listed element on, in document order. [`NamespaceId::NONE`] is unbound.
type History = Vec<(NodeId, NamespaceId)>;

#[derive(Default)]
pub struct Tree {
    elements: IdVec<NodeId, Element>,
    attributes: Vec<StoredAttribute>,
    strings: String,
    /// The ids are this tree's own, apart from those of no namespace and of `xml`.
    namespaces: IdVec<NamespaceId, Box<str>>,
    prefixes: BTreeMap<Box<str>, History>,
    warnings: Vec<XmlError>,
}

impl Tree {
    /// Reads a document. A reference to an entity that cannot be read is an error.
    pub fn parse(bytes: &[u8], location: Option<&str>, options: &XmlOptions) -> Result<Self, Box<XmlError>> {
        builder::build(bytes, location, options)
    }

    #[inline]
    pub fn root(&self) -> Node<'_> {
        self.node(NodeId(0))
    }

    #[inline]
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node { tree: self, id }
    }

    /// The reader's [warnings](super::Reader::warnings).
    pub fn warnings(&self) -> &[XmlError] {
        &self.warnings
    }

    /// The number of elements.
    #[expect(clippy::len_without_is_empty, reason = "a tree always has a root")]
    pub fn len(&self) -> usize {
        self.elements.len()
    }

    #[inline]
    fn string(&self, span: Span) -> &str {
        &self.strings[span.range()]
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("len", &self.len()).finish_non_exhaustive()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeAttribute<'a> {
    /// Empty for no namespace.
    pub namespace: &'a str,
    pub local: &'a str,
    pub value: &'a str,
}

/// An element.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    id: NodeId,
}

impl<'a> Node<'a> {
    #[inline]
    fn element(self) -> &'a Element {
        &self.tree.elements[self.id]
    }

    #[inline]
    pub fn id(self) -> NodeId {
        self.id
    }

    /// Empty for no namespace.
    #[inline]
    pub fn namespace(self) -> &'a str {
        &self.tree.namespaces[self.element().namespace]
    }

    #[inline]
    pub fn local(self) -> &'a str {
        self.tree.string(self.element().local)
    }

    #[inline]
    pub fn parent(self) -> Option<Self> {
        (self.id.0 > 0).then(|| self.tree.node(self.element().parent))
    }

    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> + Clone + use<'a> {
        let end = self.element().end;
        let child = move |id: NodeId| (id < end).then(|| self.tree.node(id));
        std::iter::successors(child(NodeId(self.id.0 + 1)), move |previous| child(previous.element().end))
    }

    /// The number of its ancestors.
    #[inline]
    /// Of its start tag's `<`.
    pub fn position(self) -> Position {
        Position { line: self.element().line.into(), column: self.element().column.into() }
    }

    /// Its attributes, without namespace declarations.
    #[inline]
    pub fn attributes(self) -> impl Iterator<Item = NodeAttribute<'a>> + Clone + use<'a> {
        let tree = self.tree;
        tree.attributes[self.element().attributes.range()].iter().map(|attribute| NodeAttribute {
            namespace: &tree.namespaces[attribute.namespace],
            local: tree.string(attribute.local),
            value: tree.string(attribute.value),
        })
    }

    /// The value of the attribute with this name and no namespace.
    #[inline]
    pub fn attribute(self, local: &str) -> Option<&'a str> {
        let strings = self.tree.strings.as_bytes();
        let found = self.tree.attributes[self.element().attributes.range()].iter().find(|found| {
            found.namespace == NamespaceId::NONE && strings[found.local.range()] == *local.as_bytes()
        })?;
        Some(self.tree.string(found.value))
    }

    /// Its own text, joined, without that of its children.
    pub fn text(self) -> String {
        self.tree.string(self.element().text).to_owned()
    }

    /// Whether its own text is other than white space.
    pub fn has_text(self) -> bool {
        !self.tree.string(self.element().text).bytes().all(is_space)
    }

    /// The namespace that `prefix` is bound to here. The empty prefix asks for the default namespace.
    pub fn lookup(self, prefix: &str) -> Option<&'a str> {
        self.meaning(self.tree.prefixes.get(prefix)?)
    }

    /// Every prefix in scope with its namespace, `xml` included, in the order of the prefixes.
    pub fn bindings(self) -> Vec<(&'a str, &'a str)> {
        self.tree
            .prefixes
            .iter()
            .filter_map(|(prefix, history)| Some((&**prefix, self.meaning(history)?)))
            .collect()
    }

    fn meaning(self, history: &History) -> Option<&'a str> {
        let &(_, namespace) = history[..history.partition_point(|&(from, _)| from <= self.id)].last()?;
        (namespace != NamespaceId::NONE).then(|| &*self.tree.namespaces[namespace])
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && std::ptr::eq(self.tree, other.tree)
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{}> at {}", self.local(), self.position())
    }
}
