//! The axes and the node tests of a step (XPath 3.2.1).

use std::iter::successors;

use crate::budget::Budget;
use crate::error::Result;
use crate::node::{Node, NodeKind, Symbol, ancestors_and_self, children, subtree};
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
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

    /// Returns the first `most` nodes on this axis that pass `test`, the nearest first.
    pub fn select<'a, N: Node<'a>>(
        self,
        origin: N,
        test: &NodeTest,
        most: usize,
        budget: &mut Budget,
    ) -> Result<Vec<N>> {
        let later = |node: N| successors(node.next_sibling(), |node| node.next_sibling());
        let earlier = |node: N| successors(node.previous_sibling(), |node| node.previous_sibling());
        let mut selection = Selection { test, most, budget, found: Vec::new() };
        match self {
            Self::Child => selection.take(children(origin))?,
            Self::Descendant => selection.take(subtree(origin).skip(1))?,
            Self::DescendantOrSelf => selection.take(subtree(origin))?,
            Self::Attribute => selection.take(origin.attributes())?,
            Self::Namespace => selection.take(origin.namespaces())?,
            Self::Itself => selection.take([origin])?,
            Self::FollowingSibling => selection.take(later(origin))?,
            Self::Following => {
                selection.budget.spend(ancestors_and_self(origin).count())?;
                let owner = origin
                    .parent()
                    .filter(|_| matches!(origin.kind(), NodeKind::Attribute | NodeKind::Namespace));
                let tops =
                    owner.into_iter().flat_map(children).chain(ancestors_and_self(origin).flat_map(later));
                selection.take(tops.flat_map(subtree))?;
            }
            Self::Parent => selection.take(origin.parent())?,
            Self::Ancestor => selection.take(ancestors_and_self(origin).skip(1))?,
            Self::AncestorOrSelf => selection.take(ancestors_and_self(origin))?,
            Self::PrecedingSibling => selection.take(earlier(origin))?,
            Self::Preceding => {
                selection.budget.spend(ancestors_and_self(origin).count())?;
                let mut tops = ancestors_and_self(origin).flat_map(earlier);
                while let Some(top) = tops.next().filter(|_| selection.found.len() < most) {
                    let nodes: Vec<N> = subtree(top).collect();
                    selection.budget.spend(nodes.len())?;
                    selection.take(nodes.into_iter().rev())?;
                }
            }
        }
        Ok(selection.found)
    }
}

struct Selection<'s, N> {
    test: &'s NodeTest,
    most: usize,
    budget: &'s mut Budget,
    found: Vec<N>,
}

impl<'a, N: Node<'a>> Selection<'_, N> {
    fn take(&mut self, nodes: impl IntoIterator<Item = N>) -> Result<()> {
        for node in nodes {
            self.budget.spend(1)?;
            self.found.extend(self.test.matches(node).then_some(node));
            self.budget.allow_items(self.found.len())?;
            if self.found.len() >= self.most {
                break;
            }
        }
        Ok(())
    }
}

/// A name test or a kind test. A field that is `None` asks for nothing, so the default is `node()`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct NodeTest {
    pub kind: Option<NodeKind>,
    pub uri: Option<String>,
    pub local: Option<String>,
    /// The [number](Node::symbol) of `uri` and `local`, if this is a name test that has both and no more.
    pub symbol: Option<Symbol>,
    pub annotation: Option<Type>,
    pub refuses_nil: bool,
    /// The test for the one element of a document node.
    pub document_element: Option<Box<NodeTest>>,
}

impl NodeTest {
    pub fn of_kind(kind: NodeKind) -> Self {
        Self { kind: Some(kind), ..Self::default() }
    }

    /// Whether this is `node()`.
    pub fn is_any(&self) -> bool {
        self.kind.is_none()
    }

    #[inline]
    pub fn matches<'a, N: Node<'a>>(&self, node: N) -> bool {
        let Self { kind, uri, local, symbol, annotation, refuses_nil, document_element } = self;
        if symbol.is_some() {
            return node.symbol() == *symbol && Some(node.kind()) == *kind;
        }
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
