//! A second evaluator for the usual tests, which builds no sequences and allocates nothing.
//!
//! It is to the plain evaluator what an engine is to the general path. It either finds the same result or declines with
//! `None`, as it does for whatever could be an error. So it skips only what the plain evaluator skips too.

mod scalar;

use std::cell::Cell;

use smallvec::SmallVec;
use xsdjit_datatypes::Builtin;

use self::scalar::Scalar;
use crate::axis::{Axis, NodeTest};
use crate::budget::Limits;
use crate::functions::Common;
use crate::node::{Named, Node, children, subtree};
use crate::simple::Simple;
use crate::syntax::{Binder, Comparator, Expr, Kind};
use crate::types::Type;
use crate::value::{Comparison, Operator};

/// The most variables of `some` and `every` in scope.
const MOST_BOUND: usize = 2;
/// The most steps of a path after its first. Each is a level of recursion.
const LONGEST_PATH: usize = 8;
/// How many of the plain evaluator's steps one of these counts for.
const STEP: u64 = 16;

/// The effective boolean value of `expr`, given the context item and the one external variable, and the steps
/// that it took.
#[inline]
pub(crate) fn test<'a, N: Node<'a>>(
    expr: &'a Expr,
    node: Option<N>,
    value: Option<Simple<'a>>,
    limits: Limits,
) -> (Option<bool>, u64) {
    let steps = limits.steps.min(limits.items as u64) / STEP;
    let shortcut =
        Shortcut { value, bound: Default::default(), depth: Cell::new(0), steps_left: Cell::new(steps) };
    (shortcut.test(expr, node), (steps - shortcut.steps_left.get()) * STEP)
}

struct Shortcut<'a, N> {
    value: Option<Simple<'a>>,
    bound: [Cell<Option<N>>; MOST_BOUND],
    /// How many variables are in scope.
    depth: Cell<usize>,
    steps_left: Cell<u64>,
}

/// Takes each item of a sequence in turn.
type Visit<'v, T> = &'v mut dyn FnMut(T) -> Option<()>;

impl<'a, N: Node<'a>> Shortcut<'a, N> {
    #[inline(always)]
    fn spend(&self) -> Option<()> {
        self.steps_left.get().checked_sub(1).map(|left| self.steps_left.set(left))
    }

    /// It declines a number, so it serves for predicates too.
    fn test(&self, expr: &'a Expr, focus: Option<N>) -> Option<bool> {
        match &*expr.kind {
            Kind::Or(operands) => self.any_is(true, operands, focus),
            Kind::And(operands) => self.any_is(false, operands, focus).map(|is_any_false| !is_any_false),
            Kind::If { arms, otherwise } => self.test(self.branch(arms, otherwise, focus)?, focus),
            Kind::Compare(
                comparator @ (Comparator::Value(comparison) | Comparator::General(comparison)),
                left,
                right,
            ) => {
                let is_general = matches!(comparator, Comparator::General(_));
                let of_singles = self.compare(*comparison, (left, right), is_general, focus);
                // Each second attempt costs a step, or nested comparisons could take exponential time.
                of_singles.or_else(|| {
                    self.spend().filter(|()| is_general)?;
                    self.compare_all(*comparison, (left, right), focus)
                })
            }
            Kind::Bind { binder: binder @ (Binder::Some | Binder::Every), domain, body } => {
                let (depth, decisive, mut is_decided) = (self.depth.get(), *binder == Binder::Some, false);
                self.nodes(domain, focus, &mut |node| {
                    if !is_decided {
                        self.bound.get(depth)?.set(Some(node));
                        self.depth.set(depth + 1);
                        is_decided = self.test(body, focus)? == decisive;
                        self.depth.set(depth);
                    }
                    Some(())
                })?;
                Some(is_decided == decisive)
            }
            Kind::Call(call, arguments) => {
                let text =
                    |index: usize| self.operand(&arguments[index], focus)?.map_or(Some(""), Scalar::text);
                match call.common? {
                    Common::Constant(value) => Some(value),
                    Common::Is(wanted) => Some(self.test(&arguments[0], focus)? == wanted),
                    Common::Exists(wanted) => Some((self.count(&arguments[0], focus)? > 0) == wanted),
                    Common::Contains => Some(text(0)?.contains(text(1)?)),
                    Common::StartsWith => Some(text(0)?.starts_with(text(1)?)),
                    Common::EndsWith => Some(text(0)?.ends_with(text(1)?)),
                    Common::Count | Common::Sum | Common::Length => None,
                }
            }
            _ => Some(self.count(expr, focus)? > 0),
        }
    }

    /// Compares two operands that have at most one value each.
    #[inline(always)]
    fn compare(
        &self,
        comparison: Comparison,
        (left, right): (&'a Expr, &'a Expr),
        is_general: bool,
        focus: Option<N>,
    ) -> Option<bool> {
        match (self.operand(left, focus)?, self.operand(right, focus)?) {
            (Some(left), Some(right)) => left.compare(comparison, right, is_general),
            _ => Some(false),
        }
    }

    #[inline(never)]
    fn compare_all(
        &self,
        comparison: Comparison,
        (left, right): (&'a Expr, &'a Expr),
        focus: Option<N>,
    ) -> Option<bool> {
        let (mut lefts, mut holds) = (SmallVec::<[_; 2]>::new(), false);
        self.scalars(left, focus, &mut |left| {
            lefts.push(left);
            Some(())
        })?;
        self.scalars(right, focus, &mut |right| {
            lefts.iter().try_for_each(|left| {
                holds |= left.compare(comparison, right, true)?;
                self.spend()
            })
        })?;
        Some(holds)
    }

    /// The one atomic value of `expr`, if it has any.
    #[inline(always)]
    fn operand(&self, expr: &'a Expr, focus: Option<N>) -> Option<Option<Scalar<'a>>> {
        let value = match &*expr.kind {
            Kind::Literal(atom) => return Scalar::of_literal(atom).map(Some),
            Kind::External(_) => self.value,
            _ => match self.named(expr, focus) {
                Some((Some(node), 1)) => Some(node.simple_value()?),
                Some((_, count)) => return (count == 0).then_some(None),
                None => return self.single(expr, focus),
            },
        };
        value.map_or(Some(None), |value| Scalar::of_simple(value).map(Some))
    }

    /// For a step such as `a` or `@a`, or a path of them through single nodes, the last node and how many there are.
    #[inline(always)]
    fn named(&self, expr: &'a Expr, focus: Option<N>) -> Option<(Option<N>, usize)> {
        let (mut step, mut rest) = match &*expr.kind {
            Kind::Path(first, rest) => (first, rest.iter()),
            _ => (expr, [].iter()),
        };
        let mut node = focus?;
        loop {
            let Kind::Step { axis: axis @ (Axis::Child | Axis::Attribute), test, predicates } = &*step.kind
            else {
                return None;
            };
            let symbol = test.symbol.filter(|_| predicates.is_empty())?;
            let Named { last, count, tried } = node.named(*axis == Axis::Attribute, symbol);
            self.steps_left.set(self.steps_left.get().checked_sub(tried)?);
            match ((last, count), rest.next()) {
                ((Some(only), 1), Some(next)) => (node, step) = (only, next),
                (found, None) => return Some(found),
                (_, Some(_)) => return None,
            }
        }
    }

    fn any_is(&self, wanted: bool, operands: &'a [Expr], focus: Option<N>) -> Option<bool> {
        for operand in operands {
            if self.test(operand, focus)? == wanted {
                return Some(true);
            }
        }
        Some(false)
    }

    fn branch(&self, arms: &'a [(Expr, Expr)], otherwise: &'a Expr, focus: Option<N>) -> Option<&'a Expr> {
        for (condition, result) in arms {
            if self.test(condition, focus)? {
                return Some(result);
            }
        }
        Some(otherwise)
    }

    /// The rest of `operand`.
    #[inline(never)]
    fn single(&self, expr: &'a Expr, focus: Option<N>) -> Option<Option<Scalar<'a>>> {
        let whole = |count: usize| Some(Some(Scalar::Decimal(count as i64, 0)));
        match &*expr.kind {
            Kind::If { arms, otherwise } => self.operand(self.branch(arms, otherwise, focus)?, focus),
            Kind::Arithmetic(first, rest) => {
                let mut result = self.operand(first, focus)??;
                for (operator, operand) in rest {
                    result = result.apply(*operator, self.operand(operand, focus)??)?;
                }
                Some(Some(result))
            }
            Kind::Sign { operand, negates } => {
                let factor = Scalar::Decimal(if *negates { -1 } else { 1 }, 0);
                self.operand(operand, focus)??.apply(Operator::Multiply, factor).map(Some)
            }
            Kind::Cast(operand, to)
                if let Type::Builtin(primitive @ (Builtin::Date | Builtin::DateTime)) = to.target =>
            {
                Scalar::of_date(primitive, operand.as_literal()?).map(Some)
            }
            Kind::Call(call, arguments) => match call.common? {
                Common::Count => whole(self.count(&arguments[0], focus)?),
                Common::Length => {
                    whole(self.operand(&arguments[0], focus)?.map_or(Some(""), Scalar::text)?.chars().count())
                }
                Common::Sum => {
                    let mut sum = Scalar::Decimal(0, 0);
                    // A sum of doubles would depend on the order of the nodes.
                    self.scalars(&arguments[0], focus, &mut |term| {
                        sum = sum.apply(
                            Operator::Add,
                            Some(term).filter(|term| matches!(term, Scalar::Decimal(..)))?,
                        )?;
                        Some(())
                    })?;
                    Some(Some(sum))
                }
                _ => Some(Some(Scalar::Boolean(self.test(expr, focus)?))),
            },
            _ => {
                let mut only = None;
                self.nodes(expr, focus, &mut |node| only.replace(node).is_none().then_some(()))?;
                only.map_or(Some(None), |node| Scalar::of_simple(node.simple_value()?).map(Some))
            }
        }
    }

    fn scalars(&self, expr: &'a Expr, focus: Option<N>, visit: Visit<'_, Scalar<'a>>) -> Option<()> {
        match &*expr.kind {
            Kind::Sequence(parts) => parts.iter().try_for_each(|part| self.scalars(part, focus, visit)),
            Kind::Step { .. } | Kind::Path(..) => {
                self.nodes(expr, focus, &mut |node| visit(Scalar::of_simple(node.simple_value()?)?))
            }
            _ => self.operand(expr, focus)?.map_or(Some(()), visit),
        }
    }

    #[inline(always)]
    fn count(&self, expr: &'a Expr, focus: Option<N>) -> Option<usize> {
        self.named(expr, focus).map(|(_, count)| count).or_else(|| self.count_all(expr, focus))
    }

    #[inline(never)]
    fn count_all(&self, expr: &'a Expr, focus: Option<N>) -> Option<usize> {
        let mut count = 0;
        self.nodes(expr, focus, &mut |_| {
            count += 1;
            Some(())
        })?;
        Some(count)
    }

    /// Visits each node once, but not always in document order.
    #[inline(always)]
    fn nodes(&self, expr: &'a Expr, focus: Option<N>, visit: &mut impl FnMut(N) -> Option<()>) -> Option<()> {
        match &*expr.kind {
            Kind::Step { axis: axis @ (Axis::Child | Axis::Attribute), test, predicates }
                if predicates.is_empty() =>
            {
                self.adjacent(*axis, test, focus?, visit)
            }
            Kind::Path(first, rest) if rest.len() <= LONGEST_PATH => {
                self.step(first, focus, &mut |node| self.path(rest, node, false, visit))
            }
            _ => self.step(expr, focus, visit),
        }
    }

    /// A second step to descendants could reach a node twice.
    fn path(&self, steps: &'a [Expr], node: N, has_descended: bool, visit: Visit<'_, N>) -> Option<()> {
        let Some((step, rest)) = steps.split_first() else { return visit(node) };
        match &*step.kind {
            Kind::Step { axis: Axis::DescendantOrSelf, test, predicates }
                if !has_descended && predicates.is_empty() =>
            {
                subtree(node).try_for_each(|node| {
                    self.spend()?;
                    if test.matches(node) { self.path(rest, node, true, visit) } else { Some(()) }
                })
            }
            Kind::Step { .. } | Kind::ContextItem => {
                self.step(step, Some(node), &mut |node| self.path(rest, node, has_descended, visit))
            }
            _ => None,
        }
    }

    fn step(&self, step: &'a Expr, focus: Option<N>, visit: Visit<'_, N>) -> Option<()> {
        match &*step.kind {
            Kind::ContextItem => visit(focus?),
            Kind::Bound(index) => visit(self.bound.get(*index)?.get()?),
            Kind::Step { axis: Axis::Parent, .. } => focus?.parent().is_none().then_some(()),
            Kind::Step { axis: axis @ (Axis::Child | Axis::Attribute), test, predicates } => {
                self.adjacent(*axis, test, focus?, &mut |node| {
                    if self.any_is(false, predicates, Some(node))? { Some(()) } else { visit(node) }
                })
            }
            _ => None,
        }
    }

    /// The children or attributes that pass a test.
    #[inline(always)]
    fn adjacent(
        &self,
        axis: Axis,
        test: &NodeTest,
        node: N,
        visit: &mut impl FnMut(N) -> Option<()>,
    ) -> Option<()> {
        let mut offer = |node: N| {
            self.spend()?;
            if test.matches(node) { visit(node) } else { Some(()) }
        };
        if axis == Axis::Child {
            children(node).try_for_each(&mut offer)
        } else {
            node.attributes().try_for_each(offer)
        }
    }
}
