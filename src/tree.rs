//! A valid document as a compact, read-only tree with types and typed values.
//!
//! [`Schema::tree`] builds one.

use std::fmt;

use xsdjit_runtime::Parallel;
use xsdjit_runtime::events::tree::{NodeKind, Nodes};

use crate::events::{Attribute, Element, Name, Type, Value};
use crate::{Diagnostic, DiagnosticKind, Error, Schema};

/// A valid document. It takes about 24 bytes for each element, attribute, value and text, and their characters.
pub struct Tree {
    schema: Schema,
    nodes: Nodes,
}

impl Schema {
    /// Validates a whole document, and builds its tree. A large one is built on the schema's threads.
    pub fn tree(&self, document: &[u8]) -> Result<Tree, Error> {
        self.build_tree(document, self.parallel())
    }

    /// For xsdjit's own tests. Any release may change it.
    #[doc(hidden)]
    pub fn unstable_tree(&self, document: &[u8], threads: usize, chunk: usize) -> Result<Tree, Error> {
        self.build_tree(document, Parallel { threads, chunk })
    }

    fn build_tree(&self, document: &[u8], parallel: Parallel) -> Result<Tree, Error> {
        self.with_session(document, |session| {
            let nodes = session.read_tree(document, parallel).expect("reading a slice cannot fail");
            if nodes.len() > Nodes::MOST {
                let message = format!("the tree would have more than {} nodes", Nodes::MOST);
                return Err(Error::new(
                    vec![Diagnostic::new(DiagnosticKind::Limit, None, "limit-tree-size", message)],
                    false,
                ));
            }
            self.verdict(session).map(|()| Tree::new(self.clone(), nodes))
        })
    }
}

impl Tree {
    fn new(schema: Schema, mut nodes: Nodes) -> Self {
        nodes.shrink_to_fit();
        Self { schema, nodes }
    }

    /// The root element.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("root", &self.root()).finish_non_exhaustive()
    }
}

/// An element of a [`Tree`]. Two are equal if they are the same element.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    tree: &'a Tree,
    index: usize,
}

/// A part of mixed content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Content<'a> {
    /// A child.
    Element(Node<'a>),
    /// All the text between two tags.
    Text(&'a str),
}

impl<'a> Node<'a> {
    fn element(&self) -> Element<'a> {
        Element(self.tree.nodes.element(self.tree.schema.tables(), self.index))
    }

    /// The attributes, value, text and children, each with its kind.
    fn parts(&self) -> impl Iterator<Item = (NodeKind, usize)> + use<'a> {
        let (nodes, end) = (&self.tree.nodes, self.tree.nodes.end(self.index));
        let within = move |index: usize| (index < end).then_some(index);
        std::iter::successors(within(self.index + 1), move |&index| within(nodes.end(index)))
            .map(|index| (nodes.kind(index), index))
    }

    /// Its name.
    pub fn name(&self) -> Name<'a> {
        self.element().name()
    }

    /// As [`Element::schema_type`].
    pub fn schema_type(&self) -> Option<Type<'a>> {
        self.element().schema_type()
    }

    /// Whether `xsi:nil` says that it has no value.
    pub fn is_nil(&self) -> bool {
        self.element().is_nil()
    }

    /// Its parent, or `None` for the root.
    pub fn parent(&self) -> Option<Self> {
        self.tree.nodes.parent(self.index).map(|index| Self { index, ..*self })
    }

    /// Its attributes: first those in the document, then those that the schema supplies.
    pub fn attributes(&self) -> impl Iterator<Item = Attribute<'a>> + use<'a> {
        let Tree { schema, nodes } = self.tree;
        let attributes = self.parts().take_while(|&(kind, _)| kind == NodeKind::Attribute);
        attributes.map(|(_, index)| Attribute(nodes.attribute(schema.tables(), index)))
    }

    /// The value of the attribute that has this name and no namespace.
    pub fn attribute(&self, local: &str) -> Option<Value<'a>> {
        let is_it = |attribute: &Attribute<'_>| {
            (attribute.name().namespace(), attribute.name().local()) == ("", local)
        };
        self.attributes().find(is_it).map(|attribute| attribute.value())
    }

    /// Its simple content; `None` if it has other content, or is nil.
    pub fn value(&self) -> Option<Value<'a>> {
        let (kind, index) = self.parts().find(|&(kind, _)| kind != NodeKind::Attribute)?;
        (kind == NodeKind::Value).then(|| Value(self.tree.nodes.value(self.tree.schema.tables(), index)))
    }

    /// Its children and the text among them, in order. Only mixed and unchecked content has text.
    pub fn content(&self) -> impl Iterator<Item = Content<'a>> + use<'a> {
        let tree = self.tree;
        self.parts().filter_map(move |(kind, index)| match kind {
            NodeKind::Element => Some(Content::Element(Node { tree, index })),
            NodeKind::Text => Some(Content::Text(tree.nodes.text(index))),
            NodeKind::Attribute | NodeKind::Value => None,
        })
    }

    /// Its child elements, in order.
    pub fn children(&self) -> impl Iterator<Item = Self> + use<'a> {
        let tree = self.tree;
        self.parts()
            .filter(|&(kind, _)| kind == NodeKind::Element)
            .map(move |(_, index)| Node { tree, index })
    }

    /// The first child with this local name, in any namespace.
    pub fn child(&self, local: &str) -> Option<Self> {
        self.children().find(|child| child.name().local() == local)
    }

    /// This element and all below it, in document order.
    pub fn descendants(&self) -> impl Iterator<Item = Self> + use<'a> {
        let tree = self.tree;
        let indices = self.index..tree.nodes.end(self.index);
        indices
            .filter(|&index| tree.nodes.kind(index) == NodeKind::Element)
            .map(move |index| Node { tree, index })
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tree, other.tree) && self.index == other.index
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.element().fmt(f)
    }
}
