//! The tree of a parsed expression, with every name resolved.
//!
//! A chain of operators is one node, so the tree is only as deep as the source is nested.

use crate::axis::{Axis, NodeTest};
use crate::functions::Call;
use crate::item::Item;
use crate::node::Node;
use crate::types::{Occurrence, Type};
use crate::value::{Atom, Comparison, Operator};

#[derive(Debug)]
pub(crate) struct Expr {
    /// The byte of the source at which it starts.
    pub offset: usize,
    /// The byte at which the next token starts.
    pub end: usize,
    pub kind: Box<Kind>,
}

#[derive(Debug)]
pub(crate) enum Kind {
    Literal(Atom<'static>),
    ContextItem,
    /// An index into the external variables.
    External(usize),
    /// An index into the bindings in scope, the outermost first.
    Bound(usize),
    Sequence(Vec<Expr>),
    Range(Expr, Expr),
    /// Binds one variable to each item of `domain`.
    Bind {
        binder: Binder,
        domain: Expr,
        body: Expr,
    },
    /// An `if` and the `else if`s after it, as conditions and results.
    If {
        arms: Vec<(Expr, Expr)>,
        otherwise: Expr,
    },
    Or(Vec<Expr>),
    And(Vec<Expr>),
    Compare(Comparator, Expr, Expr),
    Arithmetic(Expr, Vec<(Operator, Expr)>),
    Sign {
        operand: Expr,
        negates: bool,
    },
    Combine(Expr, Vec<(SetOperator, Expr)>),
    InstanceOf(Expr, SequenceType),
    Treat(Expr, SequenceType),
    Cast(Expr, SingleType),
    Castable(Expr, SingleType),
    /// The document node above the context item.
    Root,
    /// The expressions between slashes.
    Path(Expr, Vec<Expr>),
    Step {
        axis: Axis,
        test: NodeTest,
        predicates: Vec<Expr>,
    },
    Filter(Expr, Vec<Expr>),
    Call(Call, Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binder {
    For,
    Some,
    Every,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Comparator {
    /// Such as `eq`.
    Value(Comparison),
    /// Such as `=`.
    General(Comparison),
    /// `is`, `<<` or `>>`.
    Node(Comparison),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// The target of a cast.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SingleType {
    pub target: Type,
    pub occurrence: Occurrence,
}

#[derive(Debug)]
pub(crate) struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Debug)]
pub(crate) enum ItemType {
    Any,
    Atomic(Type),
    Node(NodeTest),
}

impl Expr {
    pub fn new(offset: usize, kind: Kind, end: usize) -> Self {
        Self { offset, end, kind: Box::new(kind) }
    }

    /// The text of a string literal.
    pub fn as_literal(&self) -> Option<&str> {
        if let Kind::Literal(atom) = &*self.kind { atom.as_str() } else { None }
    }
}

impl SequenceType {
    pub fn matches<'a, N: Node<'a>>(&self, items: &[Item<'a, N>]) -> bool {
        self.occurrence.admits(items.len())
            && items.iter().all(|item| match &self.item {
                ItemType::Any => true,
                ItemType::Atomic(ancestor) => item.atom().is_some_and(|atom| atom.of.derives_from(*ancestor)),
                ItemType::Node(test) => item.node().is_some_and(|node| test.matches(node)),
            })
    }
}
