//! The tree of a parsed expression, with every name resolved.
//!
//! A chain of operators is one node, so the tree is only as deep as the source is nested.

use std::sync::Arc;

use crate::axis::{Axis, NodeTest};
use crate::functions::Call;
use crate::host::{FunctionId, KeyId, VariableId};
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
    Call(Arc<Call>, Vec<Expr>),
    /// What only a [module](crate::module) has.
    Hosted(Hosted),
}

/// The constructs of XSLT and of XPath 3.
#[derive(Debug)]
pub(crate) enum Hosted {
    /// Binds one variable to all of `value`. An error in that is raised only where the variable is used.
    Let {
        value: Expr,
        body: Expr,
    },
    /// The operator `!`, or `xsl:for-each`, which also changes the current item.
    Map {
        items: Expr,
        body: Expr,
        sets_current: bool,
    },
    Current,
    Variable(VariableId),
    Invoke(FunctionId, Vec<Expr>),
    /// The nodes with these values of a key, at or below the node `top`.
    Key {
        key: KeyId,
        values: Expr,
        top: Expr,
    },
    /// The conversion of a function's argument, which XSLT asks for with `as`.
    Convert(Expr, SequenceType),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binder {
    For,
    Some,
    Every,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparator {
    /// Such as `eq`.
    Value(Comparison),
    /// Such as `=`.
    General(Comparison),
    /// The same under the rules of XPath 1.0.
    Compatible(Comparison),
    /// `is`, `<<` or `>>`.
    Node(Comparison),
}

impl Comparator {
    /// Whether it takes sequences.
    pub fn is_general(self) -> bool {
        matches!(self, Self::General(_) | Self::Compatible(_))
    }

    /// Whether it is `=`.
    pub fn is_equals(self) -> bool {
        matches!(self, Self::General(Comparison::Equal) | Self::Compatible(Comparison::Equal))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum SetOperator {
    Union,
    Intersect,
    Except,
}

/// The target of a cast.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SingleType {
    pub target: Type,
    pub occurrence: Occurrence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SequenceType {
    pub item: ItemType,
    pub occurrence: Occurrence,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ItemType {
    Any,
    Atomic(Type),
    Node(NodeTest),
}

impl Expr {
    pub fn new(offset: usize, kind: Kind, end: usize) -> Self {
        Self { offset, end, kind: Box::new(kind) }
    }

    /// An expression that stands for no part of a source.
    pub fn made(kind: Kind) -> Self {
        Self::new(0, kind, 0)
    }

    pub fn text(text: &str) -> Self {
        Self::made(Kind::Literal(Atom::string(text.to_owned())))
    }

    pub fn step(axis: Axis, test: NodeTest, predicates: Vec<Self>) -> Self {
        Self::made(Kind::Step { axis, test, predicates })
    }

    /// A call of a function of the library that is known to exist.
    pub fn call<const N: usize>(name: &str, arguments: [Self; N]) -> Self {
        let call = Call::resolve(name, &arguments.each_ref().map(Self::as_literal), true)
            .expect("the function exists");
        Self::made(Kind::Call(Arc::new(call), arguments.into()))
    }

    /// Its first item.
    pub fn first(self) -> Self {
        match *self.kind {
            Kind::Literal(_) | Kind::ContextItem | Kind::Arithmetic(..) => self,
            _ => Self::made(Kind::Filter(self, vec![Self::made(Kind::Literal(Atom::count(1)))])),
        }
    }

    /// Applies a function of the library to each of its items.
    pub fn each(self, function: &str) -> Self {
        let body = Self::call(function, [Self::made(Kind::ContextItem)]);
        Self::made(Kind::Hosted(Hosted::Map { items: self, body, sets_current: false }))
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
