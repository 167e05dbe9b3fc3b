//! Paths, predicates and the operators on sets of nodes (XPath 3.2 and 3.3.3).

use super::Evaluator;
use crate::axis::{Axis, NodeTest};
use crate::context::Focus;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, effective_boolean, of_nodes};
use crate::node::{Node, NodeKind, in_document_order, root};
use crate::syntax::{Expr, Kind, SetOperator};
use crate::value::{Atom, Numeric};

/// `subject` starts the message for an item that is no node.
fn as_node<'a, N: Node<'a>>(item: &Item<'a, N>, code: &'static str, subject: &str) -> Result<N> {
    item.node().ok_or_else(|| Error::new(code, format!("{subject} {}; expected a node", item.describe())))
}

fn context_node<'a, N: Node<'a>>(focus: &Focus<'_, 'a, N>) -> Result<N> {
    as_node(focus.item()?, "XPTY0020", "the context item of the step is")
}

impl<'a, N: Node<'a>> Evaluator<'a, '_, N> {
    pub(super) fn nodes(&mut self, operand: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Vec<N>> {
        let items = self.evaluate(operand, focus)?;
        items
            .iter()
            .map(|item| {
                as_node(item, "XPTY0004", "the operand has").map_err(|error| error.at(operand.offset))
            })
            .collect()
    }

    pub(super) fn root(&mut self, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        match root(context_node(focus)?, self.budget())? {
            document if document.kind() == NodeKind::Document => Ok(of_nodes([document])),
            _ => Err(Error::new("XPDY0050", "the path starts with '/', but this tree has no document node")),
        }
    }

    pub(super) fn path(
        &mut self,
        first: &'a Expr,
        rest: &'a [Expr],
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let (held, mut items) = (self.budget().held, self.evaluate(first, focus)?);
        for step in rest {
            self.budget().held = held + items.len();
            let (mut nodes, mut atoms) = (Vec::new(), Sequence::new());
            let mut distinct = 0;
            for focus in Focus::on_each(&items) {
                as_node(focus.item()?, "XPTY0019", "the left side of '/' has")?;
                for item in self.glance(step, &focus)? {
                    match item {
                        Item::Node(node) => nodes.push(node),
                        Item::Atom(_) => atoms.push(item),
                    }
                }
                // Steps often reach the same nodes again, and those must not count against the limit.
                if nodes.len() > 2 * distinct + 1024 {
                    nodes = in_document_order(nodes);
                    distinct = nodes.len();
                }
                self.budget().allow_items(distinct + atoms.len())?;
            }
            if !nodes.is_empty() && !atoms.is_empty() {
                return Err(
                    Error::new("XPTY0018", "the step gives both nodes and atomic values").at(step.offset)
                );
            }
            items = if atoms.is_empty() { of_nodes(in_document_order(nodes)) } else { atoms };
        }
        Ok(items)
    }

    pub(super) fn step(
        &mut self,
        axis: Axis,
        test: &NodeTest,
        predicates: &'a [Expr],
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        // Without this, `following-sibling::a[1]` from each sibling would take quadratic time.
        let most = match predicates.first().map(|first| &*first.kind) {
            Some(Kind::Literal(number)) if number.numeric().is_some() => {
                number.promoted(Numeric::Double) as usize
            }
            _ => usize::MAX,
        };
        let found = axis.select(context_node(focus)?, test, most, self.budget())?;
        self.budget().held += found.len();
        let mut kept = self.filter(of_nodes(found), predicates)?;
        if axis.is_reverse() {
            kept.reverse();
        }
        Ok(kept)
    }

    pub(super) fn filter(
        &mut self,
        mut items: Sequence<'a, N>,
        predicates: &'a [Expr],
    ) -> Result<Sequence<'a, N>> {
        for predicate in predicates {
            let mut kept = Sequence::new();
            for focus in Focus::on_each(&items) {
                let holds = match &*self.glance(predicate, &focus)? {
                    [Item::Atom(number)] if number.numeric().is_some() => {
                        number.equals(&Atom::count(focus.position), 0)
                    }
                    other => effective_boolean(other).map_err(|error| error.at(predicate.offset))?,
                };
                if holds {
                    kept.push(focus.item()?.clone());
                }
            }
            items = kept;
        }
        Ok(items)
    }

    pub(super) fn combine(
        &mut self,
        first: &'a Expr,
        rest: &'a [(SetOperator, Expr)],
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let mut nodes = self.nodes(first, focus)?;
        for (operator, operand) in rest {
            let others = in_document_order(self.nodes(operand, focus)?);
            self.budget().spend(nodes.len())?;
            match operator {
                SetOperator::Union => nodes.extend(others),
                SetOperator::Intersect => nodes.retain(|node| others.binary_search(node).is_ok()),
                SetOperator::Except => nodes.retain(|node| others.binary_search(node).is_err()),
            }
            nodes = in_document_order(nodes);
            self.budget().allow_length(nodes.len())?;
        }
        Ok(of_nodes(nodes))
    }
}
