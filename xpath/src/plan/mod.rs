//! Expressions as the [fast evaluator](crate::fast) runs them: one graph of operations for all of them.
//!
//! Equal subexpressions are one operation. Each knows the shape of its result and what it depends on. One that depends on
//! nothing is evaluated once for all documents. One that is shared, or depends only on an ancestor of the context node, keeps
//! its last result.

mod compiler;
mod graph;
mod paths;
mod patterns;
mod probes;
mod witnesses;

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use hashbrown::HashSet;
use xsdjit_base::ids::IdVec;
use xsdjit_datatypes::Builtin;

pub(crate) use self::compiler::Compiler;
pub(crate) use self::patterns::Conditions;
pub(crate) use self::probes::Probe;
pub use self::witnesses::Witness;
use crate::axis::{Axis, NodeTest};
use crate::functions::{Call, Common, Textual};
use crate::host::{FunctionId, KeyId};
use crate::item::Item;
use crate::node::Symbol;
use crate::scalar::Scalar;
use crate::syntax::{Binder, Comparator, SequenceType, SetOperator, SingleType};
use crate::value::Operator;

xsdjit_base::id!(
    /// An operation of a plan.
    OpId, "op"
);

#[derive(Debug, Default)]
pub(crate) struct Plan {
    pub ops: IdVec<OpId, Operation>,
    pub functions: IdVec<FunctionId, OpId>,
    /// The first evaluation fills each.
    pub constants: Vec<OnceLock<Option<Constant>>>,
    pub lists: Vec<OnceLock<HashSet<Box<str>>>>,
    pub memos: usize,
}

#[derive(Debug)]
pub(crate) struct Constant {
    /// A node is one of the documents that every tree starts with.
    pub items: Vec<Item<'static, u32>>,
    /// The values, if there are several and all are strings or untyped.
    pub texts: Option<HashSet<Box<str>>>,
}

#[derive(Debug)]
#[repr(align(64))]
pub(crate) struct Operation {
    pub op: Op,
    pub shape: Shape,
    /// Which of the evaluator's four methods runs it. The others convert that one's result.
    pub home: Shape,
    pub probe: Option<Probe>,
}

/// What is known of a result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Exactly one.
    Boolean,
    /// At most one atomic value.
    Atom,
    /// In document order, and each once.
    Nodes,
    Items,
}

/// What a memo's result belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Anchor {
    /// The ancestor of the context node at this distance.
    Up(u8),
    /// The root of the context node's tree.
    Root,
    /// The node that the whole expression is run on.
    Subject,
    /// The run.
    Document,
}

/// A variable is known by its place among those that its expression or function binds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[repr(u8)]
pub(crate) enum Op {
    /// Leaves the whole expression to the plain evaluator.
    Decline,
    Empty,
    Boolean(bool),
    Integer(i64),
    Decimal(i64, usize),
    /// Its bits.
    Double(u64),
    String(Box<str>),
    /// A valid `xs:date` or `xs:dateTime`.
    Date(Builtin, Box<str>),
    Item,
    Position,
    Size,
    Current,
    /// The one external variable.
    Value,
    Bound(u8),

    /// The ancestor of the context node at this distance, which may be zero.
    Up(u8),
    Root,
    /// The attributes with a name if true, and else the children.
    Named(Symbol, bool),
    /// Likewise, at any depth.
    Below(Symbol, bool),
    /// The elements with a name on the axis `following` if true, and else on `preceding`.
    Beside(Symbol, bool),
    /// At most so many nodes of an axis.
    Axis(Box<(Axis, NodeTest, usize)>),
    /// A step from each of some nodes.
    Then(OpId, OpId),
    /// The nodes for which a condition holds, which is neither a number nor reads the position.
    Filter(OpId, OpId),
    /// Such a filter, whose condition is that a key of the node equals a probe that does not depend on it.
    Join(Box<Join>),
    /// The nodes of a filter, which is known to have none unless the first operand holds.
    Given(OpId, OpId),
    /// Any other predicate. Positions count from the end if true.
    Select(OpId, OpId, bool),
    /// A predicate that is the same for each item.
    At(OpId, OpId),
    /// The item at a position, from 0.
    Nth(OpId, usize),
    /// Checks that items are nodes, and sorts them.
    Nodes(OpId),
    Combine(SetOperator, OpId, OpId),
    Key(KeyId, OpId, OpId),

    Sequence(Box<[OpId]>),
    Range(OpId, OpId),
    Map(OpId, OpId, Mapping),
    /// A path from nodes whose step gives at most one atomic value, and does not read the position.
    Values(OpId, OpId),
    Reverse(OpId),
    Codepoints(OpId),
    Bind(Binder, u8, OpId, OpId),
    Let(u8, OpId, OpId),
    If(OpId, OpId, OpId),
    /// A module's variable, which is local if true.
    Variable(OpId, bool),
    Invoke(FunctionId, Box<[OpId]>),
    Convert(OpId, Box<SequenceType>),
    Call(Function, Box<[OpId]>),

    /// `or` if true, and else `and`.
    Any(bool, Box<[OpId]>),
    /// `boolean` if true, and else `not`.
    Is(bool, OpId),
    /// `exists` if true, and else `empty`.
    Exists(bool, OpId),
    Compare(Comparator, OpId, OpId),
    /// `contains(list, concat(' ', word, ' '))` for a literal list, with the index of its set of words.
    Listed {
        list: OpId,
        word: OpId,
        set: u32,
    },
    /// `some $code in list satisfies value = $code` for a constant list. `otherwise` is that whole expression, for values that
    /// are no strings.
    Among {
        value: OpId,
        list: OpId,
        otherwise: OpId,
    },
    Castable(OpId, SingleType),

    Arithmetic(Operator, OpId, OpId),
    /// It negates if true.
    Sign(bool, OpId),
    Cast(OpId, SingleType),
    /// A function of one argument.
    Common(Common, OpId),
    Textual(Textual, OpId, OpId),
    /// A string as an untyped value. It declines an empty one, which is true.
    TextNode(OpId),
    Concat(Box<[OpId]>),
    Substring(OpId, OpId, Option<OpId>),

    /// Each has the index of where its result is kept.
    Constant(OpId, u32),
    Memo(OpId, Anchor, u32),
}

impl Op {
    #[inline(always)]
    pub fn literal(&self) -> Option<Scalar<'_>> {
        Some(match *self {
            Self::Empty => Scalar::Empty,
            Self::Boolean(value) => Scalar::Boolean(value),
            Self::Integer(value) => Scalar::Integer(value),
            Self::Decimal(coefficient, scale) => Scalar::Decimal(coefficient, scale),
            Self::Double(bits) => Scalar::Double(f64::from_bits(bits)),
            Self::String(ref text) => Scalar::String(text),
            Self::Date(Builtin::Date, ref text) => Scalar::Date(text),
            Self::Date(_, ref text) => Scalar::DateTime(text),
            _ => return None,
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Join {
    pub nodes: OpId,
    pub anchor: Anchor,
    pub condition: OpId,
    pub key: OpId,
    pub probe: OpId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Mapping {
    /// The operator `/`, where the step may give atomic values.
    Path,
    Simple,
    ForEach,
}

/// A function of the library. Calls are equal if their names are, since their arguments are compared too.
#[derive(Clone, Debug)]
pub(crate) struct Function(pub Arc<Call>);

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.0.name() == other.0.name()
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.name().hash(state);
    }
}
