//! XSLT's patterns, which are matched from a node upwards.
//!
//! A pattern is split into alternatives. Each is a chain of steps whose predicates are conditions on a node alone: those that
//! count positions are rewritten, and so is anything that is no such chain.

use std::sync::Arc;

use xsdjit_base::ids::IdVec;

use crate::axis::{Axis, NodeTest};
use crate::error::{Error, Result};
use crate::functions::{Common, Textual};
use crate::host::VariableId;
use crate::node::{Node, NodeKind};
use crate::syntax::{Binder, Expr, Hosted, Kind, SetOperator};

/// The most steps in an alternative, and the most alternatives of a pattern.
const MOST_STEPS: usize = 64;
const MOST_ALTERNATIVES: usize = 10_000;

/// The value of each variable, and whether it is local.
pub(crate) type Variables = IdVec<VariableId, (Expr, bool)>;

/// One alternative. It has at least one step.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(pub Vec<Step>);

#[derive(Clone, Debug)]
pub(crate) struct Step {
    /// `Child`, `Attribute`, or `Itself` for a node of any kind.
    pub axis: Axis,
    pub test: NodeTest,
    pub predicates: Vec<Arc<Expr>>,
    /// Whether the step before it may be any ancestor, and not only the parent.
    pub is_below: bool,
}

impl Step {
    fn new(axis: Axis, test: NodeTest, predicates: Vec<Expr>) -> Self {
        Self { axis, test, predicates: predicates.into_iter().map(Arc::new).collect(), is_below: false }
    }

    #[inline]
    pub fn accepts<'a, N: Node<'a>>(&self, node: N) -> bool {
        let is_on_axis = || match node.kind() {
            NodeKind::Attribute => self.axis != Axis::Child,
            NodeKind::Document | NodeKind::Namespace => self.axis == Axis::Itself,
            NodeKind::Element | NodeKind::Text | NodeKind::Comment | NodeKind::ProcessingInstruction => {
                self.axis != Axis::Attribute
            }
        };
        self.test.matches(node) && is_on_axis()
    }
}

/// Whether a predicate is sure to depend on neither the position nor the size.
fn is_condition(predicate: &Expr, variables: &Variables) -> bool {
    !may_be_number(predicate, variables, MOST_STEPS) && !reads_position(predicate)
}

/// It follows at most `hops` variables.
fn may_be_number(expr: &Expr, variables: &Variables, hops: usize) -> bool {
    match &*expr.kind {
        Kind::Hosted(Hosted::Variable(id)) => {
            hops == 0 || may_be_number(&variables[*id].0, variables, hops - 1)
        }
        Kind::Or(_)
        | Kind::And(_)
        | Kind::Compare(..)
        | Kind::Castable(..)
        | Kind::InstanceOf(..)
        | Kind::Step { .. }
        | Kind::Combine(..)
        | Kind::Root => false,
        Kind::Bind { binder, .. } => *binder == Binder::For,
        Kind::Path(_, rest) => rest.last().is_none_or(|last| may_be_number(last, variables, hops)),
        Kind::Call(call, _) => match call.common {
            Some(Common::Textual(function)) => function == Textual::Length,
            Some(Common::Constant(_) | Common::Is(_) | Common::Exists(_)) => false,
            _ => call.name() != "matches",
        },
        _ => true,
    }
}

fn reads_position(expr: &Expr) -> bool {
    match &*expr.kind {
        Kind::Literal(_)
        | Kind::ContextItem
        | Kind::Root
        | Kind::Step { .. }
        | Kind::Bound(_)
        | Kind::Hosted(Hosted::Current | Hosted::Variable(_)) => false,
        Kind::Or(all) | Kind::And(all) | Kind::Sequence(all) | Kind::Hosted(Hosted::Invoke(_, all)) => {
            all.iter().any(reads_position)
        }
        Kind::Call(call, all) => {
            matches!(call.common, Some(Common::Position | Common::Size)) || all.iter().any(reads_position)
        }
        Kind::Path(first, _) | Kind::Filter(first, _) | Kind::Cast(first, _) | Kind::Castable(first, _) => {
            reads_position(first)
        }
        Kind::Compare(_, a, b) | Kind::Bind { domain: a, body: b, .. } => {
            reads_position(a) || reads_position(b)
        }
        Kind::Combine(first, rest) => reads_position(first) || rest.iter().any(|it| reads_position(&it.1)),
        _ => true,
    }
}

/// Whether the context node is among `nodes`.
fn is_among(nodes: Expr) -> Expr {
    Expr::made(Kind::Combine(Expr::made(Kind::ContextItem), vec![(SetOperator::Intersect, nodes)]))
}

fn is_chain(expr: &Expr, variables: &Variables) -> bool {
    let (is_chain, are_conditions) =
        (|it| is_chain(it, variables), |all: &[Expr]| all.iter().all(|it| is_condition(it, variables)));
    match &*expr.kind {
        Kind::Root | Kind::Step { axis: Axis::Child | Axis::Attribute, .. } => true,
        Kind::Step { axis: Axis::Descendant, predicates, .. } => are_conditions(predicates),
        Kind::Combine(first, rest) => {
            is_chain(first)
                && rest.iter().all(|(operator, it)| *operator == SetOperator::Union && is_chain(it))
        }
        Kind::Filter(operand, predicates) => is_chain(operand) && are_conditions(predicates),
        Kind::Path(first, rest) => {
            is_chain(first)
                && rest.iter().all(|step| is_gap(step) || is_chain(step))
                && !rest.last().is_some_and(is_gap)
        }
        _ => false,
    }
}

/// Whether it is the step that `//` stands for.
pub(crate) fn is_gap(step: &Expr) -> bool {
    matches!(&*step.kind, Kind::Step { axis: Axis::DescendantOrSelf, test, predicates } if test.is_any() && predicates.is_empty())
}

impl Pattern {
    pub fn alternatives(expr: Expr, variables: &Variables) -> Result<Vec<Self>> {
        if is_chain(&expr, variables) {
            return Self::chains(expr, variables);
        }
        let origins = Expr::step(Axis::AncestorOrSelf, NodeTest::default(), Vec::new());
        let predicate = is_among(Expr::made(Kind::Path(origins, vec![expr])));
        Ok(vec![Self(vec![Step::new(Axis::Itself, NodeTest::default(), vec![predicate])])])
    }

    fn chains(expr: Expr, variables: &Variables) -> Result<Vec<Self>> {
        let only = |step| vec![Self(vec![step])];
        let all = match *expr.kind {
            Kind::Step { axis: Axis::Descendant, test, predicates } => {
                only(Step { is_below: true, ..Step::new(Axis::Child, test, predicates) })
            }
            Kind::Step { test, predicates, .. } if test.kind == Some(NodeKind::Document) => {
                only(Step::new(Axis::Itself, test, predicates))
            }
            Kind::Step { axis, test, predicates }
                if predicates.iter().all(|it| is_condition(it, variables)) =>
            {
                only(Step::new(axis, test, predicates))
            }
            Kind::Step { axis, test, predicates } => {
                let parent = Expr::step(Axis::Parent, NodeTest::default(), Vec::new());
                let chosen = Expr::made(Kind::Path(parent, vec![Expr::step(axis, test.clone(), predicates)]));
                only(Step::new(axis, test, vec![is_among(chosen)]))
            }
            Kind::Combine(first, rest) => {
                let parts = [first].into_iter().chain(rest.into_iter().map(|it| it.1));
                parts.map(|it| Self::chains(it, variables)).collect::<Result<Vec<_>>>()?.concat()
            }
            Kind::Filter(operand, predicates) => {
                let (mut all, predicates) =
                    (Self::chains(operand, variables)?, Vec::from_iter(predicates.into_iter().map(Arc::new)));
                all.iter_mut()
                    .flat_map(|it| it.0.last_mut())
                    .for_each(|last| last.predicates.extend_from_slice(&predicates));
                all
            }
            Kind::Path(first, rest) => {
                let (mut all, mut is_below) = (Self::chains(first, variables)?, false);
                for step in rest {
                    if is_gap(&step) {
                        is_below = true;
                        continue;
                    }
                    let mut tails = Self::chains(step, variables)?;
                    tails.iter_mut().for_each(|tail| tail.0[0].is_below |= is_below);
                    is_below = false;
                    Self::allow(all.len() * tails.len(), all.iter().map(|it| it.0.len()).max().unwrap_or(0))?;
                    all = all
                        .iter()
                        .flat_map(|head| tails.iter().map(|tail| Self([&head.0[..], &tail.0].concat())))
                        .collect();
                }
                all
            }
            _ => only(Step::new(Axis::Itself, NodeTest::of_kind(NodeKind::Document), Vec::new())),
        };
        Self::allow(all.len(), all.iter().map(|it| it.0.len()).max().unwrap_or(0)).map(|()| all)
    }

    fn allow(alternatives: usize, steps: usize) -> Result<()> {
        if alternatives <= MOST_ALTERNATIVES && steps <= MOST_STEPS {
            return Ok(());
        }
        let message = format!(
            "the pattern has more than {MOST_ALTERNATIVES} alternatives, or one of more than {MOST_STEPS} steps"
        );
        Err(Error::over_limit("limit-xpath-depth", message))
    }

    pub fn last(&self) -> &Step {
        &self.0[self.0.len() - 1]
    }

    /// `holds` is called for each node that is tried, so that it can count them. It gets the step whose predicates are to be
    /// tested, or none for a node that fails the step's test.
    pub fn matches<'a, 's, N: Node<'a>>(
        &'s self,
        node: N,
        holds: &mut impl FnMut(Option<&'s Step>, N) -> Result<bool>,
    ) -> Result<bool> {
        // Between two `//`, the nearest match leaves the most ancestors for what comes before it.
        let (mut next, mut is_below) = (Some(node), false);
        for run in self.0.chunk_by(|_, step| !step.is_below).rev() {
            loop {
                let Some(start) = next else { return Ok(false) };
                let mut is_match = true;
                for step in run.iter().rev() {
                    let node = next.filter(|_| is_match);
                    is_match =
                        node.map_or(Ok(false), |node| holds(step.accepts(node).then_some(step), node))?;
                    next = next.and_then(N::parent);
                }
                if is_match {
                    break;
                }
                next = start.parent().filter(|_| is_below);
            }
            is_below = true;
        }
        Ok(true)
    }
}
