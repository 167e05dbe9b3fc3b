//! The interface to a tree, and the walks that are built on it.

use std::iter::successors;

use xsdjit_base::namespaces::XML_NAMESPACE;

use crate::budget::Budget;
use crate::error::Result;
use crate::simple::Simple;
use crate::types::Type;
use crate::value::{Atom, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

/// A number that stands for a namespace and a local name.
pub type Symbol = u32;

/// Gives the symbol of a namespace and a local name, if the tree's names have symbols.
pub type Symbols<'a> = &'a mut dyn FnMut(&str, &str) -> Option<Symbol>;

/// A node's name. A part that it lacks is empty, and so all are for a node that has no name.
#[derive(Clone, Copy, Debug, Default)]
pub struct Name<'a> {
    pub uri: &'a str,
    pub prefix: &'a str,
    /// For a processing instruction its target, and for a namespace node its prefix.
    pub local: &'a str,
}

impl Name<'_> {
    /// Compares the namespace and the local part.
    pub(crate) fn is_same(self, other: Name<'_>) -> bool {
        self.local == other.local && self.uri == other.uri
    }
}

/// What validation has made of an element's or an attribute's content.
#[derive(Clone, Debug)]
pub enum TypedValue<'a> {
    /// It was not validated, or it is mixed.
    Untyped,
    /// It is simple, empty or nil.
    Atoms(Vec<Atom<'a>>),
    /// It has no typed value, so atomizing the element is an error.
    ElementOnly,
}

/// A handle to a node in a tree that lives for `'a`. `Ord` is document order, and any stable order between trees.
///
/// Attributes and namespace nodes have a parent, but no siblings. No text node is empty or next to another. The
/// provided methods describe a tree that was not validated.
pub trait Node<'a>: Copy + Ord {
    fn kind(self) -> NodeKind;
    fn name(self) -> Name<'a>;
    /// The string value of a node that is neither a document nor an element.
    fn text(self) -> &'a str;
    fn parent(self) -> Option<Self>;
    fn first_child(self) -> Option<Self>;
    fn next_sibling(self) -> Option<Self>;
    fn previous_sibling(self) -> Option<Self>;
    fn attributes(self) -> impl Iterator<Item = Self>;
    /// A node for each binding that is in scope on an element, `xml` included.
    fn namespaces(self) -> impl Iterator<Item = Self>;

    /// The symbol of an element's or an attribute's name. A tree has symbols for all names that its expressions were
    /// given symbols for.
    fn symbol(self) -> Option<Symbol> {
        None
    }

    /// A number that no other node has, for `generate-id`.
    fn serial(self) -> u64 {
        0
    }

    /// The node's value, if it has one text and that is at hand.
    fn simple_value(self) -> Option<Simple<'a>> {
        None
    }

    /// The absolute URI of a document node.
    fn document_uri(self) -> Option<&'a str> {
        None
    }

    /// The type of an element or an attribute.
    fn annotation(self) -> Type {
        if self.kind() == NodeKind::Element { Type::Untyped } else { Type::UntypedAtomic }
    }

    fn typed_value(self) -> Result<TypedValue<'a>> {
        Ok(TypedValue::Untyped)
    }

    fn is_nilled(self) -> bool {
        false
    }

    /// Whether an element or an attribute holds an ID.
    fn is_id(self) -> bool {
        self.kind() == NodeKind::Attribute && self.name().is_same(xml_name("id"))
    }

    /// Whether an element or an attribute holds references to IDs.
    fn is_idrefs(self) -> bool {
        false
    }
}

/// The type of node for an evaluation that has no tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NoNode {}

impl<'a> Node<'a> for NoNode {
    fn kind(self) -> NodeKind {
        match self {}
    }

    fn name(self) -> Name<'a> {
        match self {}
    }

    fn text(self) -> &'a str {
        match self {}
    }

    fn parent(self) -> Option<Self> {
        match self {}
    }

    fn first_child(self) -> Option<Self> {
        match self {}
    }

    fn next_sibling(self) -> Option<Self> {
        match self {}
    }

    fn previous_sibling(self) -> Option<Self> {
        match self {}
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }
}

pub(crate) fn xml_name(local: &str) -> Name<'_> {
    Name { uri: XML_NAMESPACE, prefix: "xml", local }
}

pub(crate) fn children<'a, N: Node<'a>>(node: N) -> impl Iterator<Item = N> {
    successors(node.first_child(), |child| child.next_sibling())
}

pub(crate) fn ancestors_and_self<'a, N: Node<'a>>(node: N) -> impl Iterator<Item = N> {
    successors(Some(node), |node| node.parent())
}

/// `top` and its descendants, in document order. It does not recurse, since trees can be deep.
pub(crate) fn subtree<'a, N: Node<'a>>(top: N) -> impl Iterator<Item = N> {
    successors(Some(top), move |&node| {
        node.first_child()
            .or_else(|| ancestors_and_self(node).take_while(|&open| open != top).find_map(N::next_sibling))
    })
}

/// The stable sort is linear on runs that are in order already, which is the usual case.
pub(crate) fn in_document_order<N: Ord>(mut nodes: Vec<N>) -> Vec<N> {
    nodes.sort();
    nodes.dedup();
    nodes
}

pub(crate) fn root<'a, N: Node<'a>>(node: N, budget: &mut Budget) -> Result<N> {
    ancestors_and_self(node).try_fold(node, |_, ancestor| budget.spend(1).map(|()| ancestor))
}

pub(crate) fn string_value<'a, N: Node<'a>>(node: N, budget: &mut Budget) -> Result<Text<'a>> {
    if !matches!(node.kind(), NodeKind::Document | NodeKind::Element) {
        return Ok(node.text().into());
    }
    if let Some(only) =
        node.first_child().filter(|child| child.kind() == NodeKind::Text && child.next_sibling().is_none())
    {
        return Ok(only.text().into());
    }
    let mut string = String::new();
    for descendant in subtree(node) {
        budget
            .append(&mut string, if descendant.kind() == NodeKind::Text { descendant.text() } else { "" })?;
    }
    Ok(string.into())
}
