//! Compiles what a pattern asks of a node whose names, and those of its ancestors, are known to fit.
//!
//! An error counts as false, so the conditions may be tested in any order.

use super::compiler::{Compiler, Scope};
use super::{Op, OpId};
use crate::axis::Axis;
use crate::functions::Common;
use crate::pattern::{Pattern, Step};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Conditions {
    /// Those that those names decide too.
    pub on_names: Option<OpId>,
    pub others: Option<OpId>,
}

impl Compiler<'_> {
    pub fn pattern(&mut self, Pattern(steps): &Pattern) -> Conditions {
        let (on_names, others) =
            self.conditions(steps, true).into_iter().partition(|&it| self.reads_only_names(it, true));
        let [on_names, others] =
            [on_names, others].map(|all| self.all_of(all).inspect(|&id| self.graph.expose(id)));
        Conditions { on_names, others }
    }

    /// The conditions on the node of the last step. `is_placed` says that it is known which node that is.
    fn conditions(&mut self, steps: &[Step], is_placed: bool) -> Vec<OpId> {
        let Some((last, before)) = steps.split_last() else { return Vec::new() };
        let mut all = Vec::new();
        let is_decided = is_placed && before.iter().all(|step| step.predicates.is_empty());
        if let Some(previous) = before.last().filter(|_| !is_decided) {
            let is_placed = is_placed && !last.is_below;
            let axis = if last.is_below { Axis::Ancestor } else { Axis::Parent };
            let nodes = if is_placed {
                self.graph.add(Op::Up(1))
            } else {
                self.axis(axis, &previous.test, usize::MAX)
            };
            let mut conditions = self.conditions(before, is_placed);
            // The document is no child, whatever the test.
            conditions.extend(
                (previous.test.is_any() && previous.axis != Axis::Itself).then(|| self.graph.add(Op::Up(1))),
            );
            all.push(
                self.all_of(conditions)
                    .map_or(nodes, |condition| self.graph.add(Op::Filter(nodes, condition))),
            );
        }
        for predicate in &last.predicates {
            let condition = self.compile(predicate, Scope::OUTERMOST);
            all.extend(self.conjuncts(condition));
        }
        all
    }

    fn all_of(&mut self, mut conditions: Vec<OpId>) -> Option<OpId> {
        if conditions.len() > 1 {
            Some(self.graph.add(Op::Any(false, conditions.into())))
        } else {
            conditions.pop()
        }
    }

    /// `is_tested` says that only the effective boolean value is needed.
    fn reads_only_names(&self, id: OpId, is_tested: bool) -> bool {
        match *self.graph.op(id) {
            Op::Empty | Op::Boolean(_) | Op::Integer(_) | Op::String(_) => true,
            Op::Common(Common::Name(_), node) => matches!(self.graph.op(node), Op::Up(_)),
            Op::Axis(ref step) => {
                is_tested
                    && matches!(step.0, Axis::Itself | Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf)
            }
            Op::Is(_, operand) => self.reads_only_names(operand, true),
            Op::Any(_, ref operands) => operands.iter().all(|&it| self.reads_only_names(it, true)),
            Op::Compare(_, a, b) | Op::Textual(_, a, b) => {
                self.reads_only_names(a, false) && self.reads_only_names(b, false)
            }
            _ => false,
        }
    }
}
