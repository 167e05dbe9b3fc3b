//! The interface to a tree, and the axes and node tests that are built on it.

use std::iter::successors;

use xsdjit_base::namespaces::XML_NAMESPACE;

use crate::budget::Budget;
use crate::error::Result;
use crate::types::Type;
use crate::value::{Atom, Text};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Document,
    Element,
    Attribute,
    Text,
    Comment,
    ProcessingInstruction,
    Namespace,
}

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    Child,
    Descendant,
    DescendantOrSelf,
    Attribute,
    Namespace,
    Itself,
    FollowingSibling,
    Following,
    Parent,
    Ancestor,
    AncestorOrSelf,
    PrecedingSibling,
    Preceding,
}

impl Axis {
    pub const NAMES: [(&str, Self); 13] = [
        ("child", Self::Child),
        ("descendant", Self::Descendant),
        ("descendant-or-self", Self::DescendantOrSelf),
        ("attribute", Self::Attribute),
        ("namespace", Self::Namespace),
        ("self", Self::Itself),
        ("following-sibling", Self::FollowingSibling),
        ("following", Self::Following),
        ("parent", Self::Parent),
        ("ancestor", Self::Ancestor),
        ("ancestor-or-self", Self::AncestorOrSelf),
        ("preceding-sibling", Self::PrecedingSibling),
        ("preceding", Self::Preceding),
    ];

    pub fn is_reverse(self) -> bool {
        matches!(
            self,
            Self::Parent | Self::Ancestor | Self::AncestorOrSelf | Self::PrecedingSibling | Self::Preceding
        )
    }

    /// The kind of node that a name test selects.
    pub fn principal_kind(self) -> NodeKind {
        match self {
            Self::Attribute => NodeKind::Attribute,
            Self::Namespace => NodeKind::Namespace,
            _ => NodeKind::Element,
        }
    }

    /// Visits the nodes on this axis, the nearest first.
    pub fn visit<'a, N: Node<'a>>(self, origin: N, mut visit: impl FnMut(N) -> Result<()>) -> Result<()> {
        let later = |node: N| successors(node.next_sibling(), |node| node.next_sibling());
        let earlier = |node: N| successors(node.previous_sibling(), |node| node.previous_sibling());
        match self {
            Self::Child => children(origin).try_for_each(visit),
            Self::Descendant => subtree(origin).skip(1).try_for_each(visit),
            Self::DescendantOrSelf => subtree(origin).try_for_each(visit),
            Self::Attribute => origin.attributes().try_for_each(visit),
            Self::Namespace => origin.namespaces().try_for_each(visit),
            Self::Itself => visit(origin),
            Self::FollowingSibling => later(origin).try_for_each(visit),
            Self::Following => {
                let owner = origin
                    .parent()
                    .filter(|_| matches!(origin.kind(), NodeKind::Attribute | NodeKind::Namespace));
                let tops =
                    owner.into_iter().flat_map(children).chain(ancestors_and_self(origin).flat_map(later));
                tops.flat_map(subtree).try_for_each(visit)
            }
            Self::Parent => origin.parent().into_iter().try_for_each(visit),
            Self::Ancestor => ancestors_and_self(origin).skip(1).try_for_each(visit),
            Self::AncestorOrSelf => ancestors_and_self(origin).try_for_each(visit),
            Self::PrecedingSibling => earlier(origin).try_for_each(visit),
            Self::Preceding => {
                let backwards = |top| subtree(top).collect::<Vec<N>>().into_iter().rev();
                ancestors_and_self(origin).flat_map(earlier).flat_map(backwards).try_for_each(visit)
            }
        }
    }
}

/// A name test or a kind test. A field that is `None` asks for nothing, so the default is `node()`.
#[derive(Clone, Debug, Default)]
pub(crate) struct NodeTest {
    pub kind: Option<NodeKind>,
    pub uri: Option<String>,
    pub local: Option<String>,
    pub annotation: Option<Type>,
    pub refuses_nil: bool,
    /// The test for the one element of a document node.
    pub document_element: Option<Box<NodeTest>>,
}

impl NodeTest {
    pub fn of_kind(kind: NodeKind) -> Self {
        Self { kind: Some(kind), ..Self::default() }
    }

    pub fn matches<'a, N: Node<'a>>(&self, node: N) -> bool {
        let Self { kind, uri, local, annotation, refuses_nil, document_element } = self;
        let has_only = |test: &NodeTest| {
            let mut content =
                children(node).filter(|child| matches!(child.kind(), NodeKind::Element | NodeKind::Text));
            content.next().is_some_and(|first| test.matches(first)) && content.next().is_none()
        };
        kind.is_none_or(|kind| node.kind() == kind)
            && local.as_ref().is_none_or(|local| node.name().local == local)
            && uri.as_ref().is_none_or(|uri| node.name().uri == uri)
            && annotation.is_none_or(|ancestor| node.annotation().derives_from(ancestor))
            && !(*refuses_nil && node.is_nilled())
            && document_element.as_deref().is_none_or(has_only)
    }
}
