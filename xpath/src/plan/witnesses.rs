//! Finds the names that a document must have for a test to fail.
//!
//! Most of a rule set forbids or limits elements that a document lacks. The analysis evaluates a test as if each path that it
//! meets were empty. If the test then passes, it need not be run on a document in which they all are.

use super::compiler::Compiler;
use super::{Op, OpId};
use crate::functions::{Common, Textual};
use crate::node::Symbol;
use crate::scalar::Scalar;
use crate::syntax::Binder;

/// A path with more alternatives is not followed further.
const MOST_CHAINS: usize = 16;

/// A chain of nodes, each the parent of the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// Each name, and whether it is an attribute's. There is at least one.
    pub names: Vec<(Symbol, bool)>,
    /// Whether the parent of the first is the context node.
    pub is_relative: bool,
}

/// Chains of which one is in the document unless a path is empty, and raises no error.
struct Chains {
    all: Vec<Witness>,
    /// Whether the path's nodes are the last of a chain, and it raises no error even if they are there.
    is_open: bool,
}

impl Compiler<'_> {
    /// If a document has none of these, the test gives `result` on each node.
    pub fn witnesses(&self, test: OpId, result: bool) -> Option<Vec<Witness>> {
        let mut found = Vec::new();
        (self.assumed(test, &mut found)?.truth()? == result).then_some(found)
    }

    fn assumed(&self, id: OpId, found: &mut Vec<Witness>) -> Option<Scalar<'_>> {
        if let Some(chains) = self.chains(id) {
            found.extend(chains.all);
            return Some(Scalar::Empty);
        }
        let op = self.graph.op(id);
        Some(match *op {
            Op::Is(wanted, operand) => Scalar::Boolean(self.assumed(operand, found)?.truth()? == wanted),
            Op::Any(decisive, ref operands) => {
                for &operand in operands {
                    if self.assumed(operand, found)?.truth()? == decisive {
                        return Some(Scalar::Boolean(decisive));
                    }
                }
                Scalar::Boolean(!decisive)
            }
            Op::If(condition, a, b) => {
                let branch = if self.assumed(condition, found)?.truth()? { a } else { b };
                self.assumed(branch, found)?
            }
            Op::Bind(binder @ (Binder::Some | Binder::Every), _, domain, _)
                if matches!(self.assumed(domain, found)?, Scalar::Empty) =>
            {
                Scalar::Boolean(binder == Binder::Every)
            }
            Op::Common(Common::Count, operand) => {
                Scalar::Integer((!matches!(self.assumed(operand, found)?, Scalar::Empty)).into())
            }
            Op::Compare(comparator, left, right) => {
                self.assumed(left, found)?.compare(comparator, self.assumed(right, found)?)?
            }
            Op::Arithmetic(operator, left, right) => {
                self.assumed(left, found)?.apply(operator, self.assumed(right, found)?)?
            }
            Op::Textual(function, text, other) => {
                match (function, self.assumed(text, found)?.text()?, self.assumed(other, found)?.text()?) {
                    (Textual::Length, "", _) => Scalar::Integer(0),
                    (Textual::Contains | Textual::StartsWith | Textual::EndsWith, "", other) => {
                        Scalar::Boolean(other.is_empty())
                    }
                    (_, "", _) => Scalar::String(""),
                    _ => return None,
                }
            }
            _ => op.literal()?,
        })
    }

    fn chains(&self, id: OpId) -> Option<Chains> {
        let only = |name, is_relative| {
            Some(Chains { all: vec![Witness { names: vec![name], is_relative }], is_open: true })
        };
        match *self.graph.op(id) {
            Op::Named(symbol, is_attribute) => only((symbol, is_attribute), true),
            Op::Below(symbol, is_attribute) => only((symbol, is_attribute), false),
            Op::Filter(nodes, condition) => self
                .chains(nodes)
                .map(|it| Chains { is_open: it.is_open && self.cannot_fail(condition), ..it }),
            Op::Nth(nodes, _) | Op::Given(_, nodes) => self.chains(nodes),
            Op::Map(nodes, ..) | Op::Values(nodes, _) | Op::Select(nodes, ..) | Op::At(nodes, _) => {
                self.chains(nodes).map(|it| Chains { is_open: false, ..it })
            }
            Op::Combine(_, left, right) => {
                let (left, right) = (self.chains(left)?, self.chains(right)?);
                Some(Chains { is_open: left.is_open && right.is_open, all: [left.all, right.all].concat() })
            }
            Op::Then(first, step) => match (self.chains(first), self.chains(step)) {
                (Some(heads), Some(tails))
                    if heads.is_open && heads.all.len() * tails.all.len() <= MOST_CHAINS =>
                {
                    let join = |head: &Witness, tail: &Witness| match tail.is_relative {
                        true => Witness { names: [&head.names[..], &tail.names].concat(), ..*head },
                        false => tail.clone(),
                    };
                    let all =
                        heads.all.iter().flat_map(|head| tails.all.iter().map(move |tail| join(head, tail)));
                    Some(Chains { all: all.collect(), ..tails })
                }
                (Some(heads), _) => Some(Chains { is_open: false, ..heads }),
                (None, Some(mut tails)) if self.cannot_fail(first) => {
                    tails.all.iter_mut().for_each(|tail| tail.is_relative = false);
                    Some(tails)
                }
                (None, _) => None,
            },
            _ => None,
        }
    }

    /// It holds for a tree that is untyped and has a document node.
    fn cannot_fail(&self, id: OpId) -> bool {
        let is_path = |id| self.graph.shape(id) == super::Shape::Nodes && self.cannot_fail(id);
        match *self.graph.op(id) {
            Op::Up(_) | Op::Root | Op::Named(..) | Op::Below(..) | Op::Axis(_) => true,
            Op::Is(_, operand) | Op::Given(_, operand) => self.cannot_fail(operand),
            Op::Then(a, b) | Op::Filter(a, b) => self.cannot_fail(a) && self.cannot_fail(b),
            Op::Any(_, ref operands) => operands.iter().all(|&it| self.cannot_fail(it)),
            Op::Compare(comparator, left, right) => {
                comparator.is_general() && is_path(left) && matches!(self.graph.op(right), Op::String(_))
            }
            _ => false,
        }
    }
}
