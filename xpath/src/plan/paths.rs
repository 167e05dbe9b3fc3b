//! Compiles paths. A path is built from the left, with its conditions applied to all the nodes so far. So paths that start
//! alike share that start.

use super::compiler::{Compiler, Scope};
use super::graph::Facts;
use super::{Mapping, Op, OpId, Shape};
use crate::axis::{Axis, NodeTest};
use crate::pattern::is_gap;
use crate::syntax::{Expr, Kind, SetOperator};

impl Compiler<'_> {
    /// An expression that must give nodes.
    pub(super) fn nodes(&mut self, expr: &Expr, scope: Scope) -> OpId {
        let id = self.compile(expr, scope);
        self.as_nodes(id)
    }

    fn as_nodes(&mut self, id: OpId) -> OpId {
        if self.graph.shape(id) == Shape::Nodes { id } else { self.graph.add(Op::Nodes(id)) }
    }

    #[inline(never)]
    pub(super) fn path(&mut self, first: &Expr, rest: &[Expr], scope: Scope) -> OpId {
        let (mut path, mut steps) = (self.compile(first, scope), rest.iter().peekable());
        let scope = Scope { is_on_node: true, ..scope };
        while let Some(step) = steps.next() {
            if is_gap(step)
                && let Some(Kind::Step { axis: Axis::Child, test, predicates }) =
                    steps.peek().map(|next| &*next.kind)
                && test.symbol.is_none()
                && let conditions = self.predicates(predicates, scope)
                && conditions.iter().all(|&it| self.is_condition(it))
            {
                steps.next();
                let below = self.axis(Axis::Descendant, test, usize::MAX);
                path = self.then(Some(path), below);
                path = self.apply(path, &conditions, false);
            } else if is_gap(step)
                && let Some(next) = steps.next()
            {
                let next = self.compile(next, scope);
                path = self.after_gap(path, step, next, scope);
            } else if let Kind::Step { axis, test, predicates } = &*step.kind {
                path = self.step(Some(path), (*axis, test, predicates), scope);
            } else {
                let step = self.compile(step, scope);
                path = self.then(Some(path), step);
            }
        }
        path
    }

    /// `path//step`. A step that starts with names is answered from the lists of the nodes that have them.
    fn after_gap(&mut self, path: OpId, gap: &Expr, step: OpId, scope: Scope) -> OpId {
        if let Some(direct) = self.deepened(path, step) {
            return direct;
        }
        let origins = match *self.graph.op(step) {
            Op::Nth(nodes, _) | Op::Select(nodes, ..) | Op::At(nodes, _)
                if let Op::Named(symbol, is_attribute) = *self.graph.op(nodes) =>
            {
                Op::Then(self.graph.add(Op::Below(symbol, is_attribute)), self.graph.add(Op::Up(1)))
            }
            _ => {
                let all = self.compile(gap, scope);
                let all = self.then(Some(path), all);
                return self.then(Some(all), step);
            }
        };
        let origins = self.graph.add(origins);
        let origins = self.then(Some(path), origins);
        self.then(Some(origins), step)
    }

    /// `path//step`, if the step takes each child or attribute with a name, whatever its position.
    fn deepened(&mut self, path: OpId, step: OpId) -> Option<OpId> {
        Some(match *self.graph.op(step) {
            Op::Named(symbol, is_attribute) => {
                let below = self.graph.add(Op::Below(symbol, is_attribute));
                self.then(Some(path), below)
            }
            Op::Filter(nodes, condition) => {
                self.deepened(path, nodes).map(|it| self.graph.filter(it, condition))?
            }
            // The path would be evaluated twice, so it must be one that is kept.
            Op::Combine(SetOperator::Union, left, right) if self.graph.facts[path].is_closed() => {
                let op =
                    Op::Combine(SetOperator::Union, self.deepened(path, left)?, self.deepened(path, right)?);
                self.graph.add(op)
            }
            _ => return None,
        })
    }

    fn then(&mut self, path: Option<OpId>, step: OpId) -> OpId {
        let Some(path) = path else { return step };
        let is_simple = self.graph.shape(step) == Shape::Nodes && !self.graph.facts[step].reads_position;
        let op = match (self.graph.op(path), self.graph.op(step)) {
            (Op::Up(0), _) if is_simple => return step,
            (&Op::Up(a), &Op::Up(b)) if let Some(sum) = a.checked_add(b).filter(|&sum| sum < Facts::ROOT) => {
                Op::Up(sum)
            }
            _ if is_simple => Op::Then(self.as_nodes(path), step),
            _ if matches!(self.graph.shape(step), Shape::Boolean | Shape::Atom)
                && !self.graph.facts[step].reads_position =>
            {
                Op::Values(self.as_nodes(path), step)
            }
            _ => Op::Map(path, step, Mapping::Path),
        };
        self.graph.add(op)
    }

    pub(super) fn axis(&mut self, axis: Axis, test: &NodeTest, most: usize) -> OpId {
        let op = match (axis, test.symbol) {
            (Axis::Child | Axis::Attribute, Some(symbol)) => Op::Named(symbol, axis == Axis::Attribute),
            (Axis::Descendant, Some(symbol)) => Op::Below(symbol, false),
            (Axis::Following | Axis::Preceding, Some(symbol)) if most == usize::MAX => {
                Op::Beside(symbol, axis == Axis::Following)
            }
            (Axis::Itself | Axis::Parent, _) if test.is_any() => Op::Up(u8::from(axis == Axis::Parent)),
            _ => Op::Axis(Box::new((axis, test.clone(), most))),
        };
        self.graph.add(op)
    }

    #[inline(never)]
    pub(super) fn step(
        &mut self,
        path: Option<OpId>,
        (axis, test, predicates): (Axis, &NodeTest, &[Expr]),
        scope: Scope,
    ) -> OpId {
        let predicates = self.predicates(predicates, Scope { is_on_node: true, ..scope });
        let most = match predicates.first().map(|&first| self.graph.op(first)) {
            Some(&Op::Integer(position)) => usize::try_from(position).unwrap_or(0).max(1),
            _ => usize::MAX,
        };
        let mut step = self.axis(axis, test, most);
        if predicates.iter().all(|&it| self.is_condition(it)) {
            step = self.then(path, step);
            return self.apply(step, &predicates, false);
        }
        step = self.apply(step, &predicates, axis.is_reverse());
        self.then(path, step)
    }

    #[inline(never)]
    pub(super) fn filtered(&mut self, operand: &Expr, predicates: &[Expr], scope: Scope) -> OpId {
        let items = self.compile(operand, scope);
        let predicates = self
            .predicates(predicates, Scope { is_on_node: self.graph.shape(items) == Shape::Nodes, ..scope });
        self.apply(items, &predicates, false)
    }

    fn predicates(&mut self, predicates: &[Expr], scope: Scope) -> Vec<OpId> {
        predicates.iter().map(|predicate| self.compile(predicate, scope)).collect()
    }

    fn is_condition(&self, predicate: OpId) -> bool {
        self.graph.facts[predicate].is_no_number && !self.graph.facts[predicate].reads_position
    }

    /// The operands of `and`, or else the condition itself.
    pub(super) fn conjuncts(&self, condition: OpId) -> Vec<OpId> {
        match self.graph.op(condition) {
            Op::Any(false, operands) => operands.iter().flat_map(|&it| self.conjuncts(it)).collect(),
            _ => vec![condition],
        }
    }

    fn apply(&mut self, mut items: OpId, predicates: &[OpId], is_reverse: bool) -> OpId {
        for &predicate in predicates {
            items = match (self.graph.shape(items), self.graph.op(predicate)) {
                (Shape::Boolean | Shape::Atom, Op::Integer(1)) => items,
                (Shape::Nodes, Op::Integer(1))
                    if matches!(self.graph.op(items), Op::Up(_) | Op::Named(_, true)) =>
                {
                    items
                }
                (_, &Op::Integer(position @ 1..)) if !is_reverse => {
                    self.graph.add(Op::Nth(items, usize::try_from(position - 1).unwrap_or(usize::MAX)))
                }
                (Shape::Nodes, _) if self.is_condition(predicate) => self
                    .conjuncts(predicate)
                    .into_iter()
                    .fold(items, |nodes, condition| self.graph.filter(nodes, condition)),
                _ if self.graph.facts[predicate].level == Facts::FREE && !is_reverse => {
                    self.graph.add(Op::At(items, predicate))
                }
                _ => self.graph.add(Op::Select(items, predicate, is_reverse)),
            };
        }
        items
    }
}
