//! The operations that give nodes. Each pushes them on the stack of nodes, in document order.

use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::axis::{Axis, NodeTest};
use crate::node::{Node, NodeKind, Symbol, children};
use crate::plan::{Op, OpId, Operation, Shape};
use crate::syntax::SetOperator;

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// The last attribute or child with a name, and how many there are.
    #[inline(always)]
    pub(super) fn named(&mut self, focus: u32, symbol: Symbol, is_attribute: bool) -> Option<(u32, usize)> {
        let mut found = (NO_NODE, 0);
        let tried = self.tree.named(node(focus)?, symbol, is_attribute, |node| found = (node, found.1 + 1));
        self.spend(tried).map(|()| found)
    }

    /// Likewise for any operation whose home is here. A path through single nodes does not touch the stack.
    #[inline(always)]
    pub(super) fn last_and_count(&mut self, id: OpId, focus: u32) -> Option<(u32, usize)> {
        match self.plan.ops[id].op {
            Op::Named(symbol, is_attribute) => self.named(focus, symbol, is_attribute),
            Op::Up(0) => Some((node(focus)?, 1)),
            _ => self.last_and_count_any(id, focus),
        }
    }

    fn last_and_count_any(&mut self, id: OpId, focus: u32) -> Option<(u32, usize)> {
        match self.plan.ops[id] {
            Operation { op: Op::Up(distance), .. } => {
                return Some(self.up(node(focus)?, distance).map_or((NO_NODE, 0), |node| (node, 1)));
            }
            Operation { op: Op::Memo(inner, anchor, slot), home: Shape::Nodes, .. } => {
                let kept = self.kept_nodes((inner, anchor, slot), focus)?;
                return Some((
                    self.stacks.kept_nodes[kept.clone()].last().copied().unwrap_or(NO_NODE),
                    kept.len(),
                ));
            }
            Operation { op: Op::Filter(nodes, condition), .. }
                if self.is_cheap(nodes) && self.home(nodes) == Shape::Nodes =>
            {
                match self.last_and_count(nodes, focus)? {
                    (only, 1) => return self.test_any(condition, only).map(|holds| (only, holds.into())),
                    (_, 0) => return Some((NO_NODE, 0)),
                    _ => {}
                }
            }
            Operation { op: Op::Then(first, step), .. } if self.is_cheap(first) => {
                match self.last_and_count(first, focus)? {
                    (only, 1) => return self.last_and_count(step, only),
                    (_, 0) => return Some((NO_NODE, 0)),
                    _ => {}
                }
            }
            _ => {}
        }
        let start = self.stacks.nodes.len();
        self.nodes(id, focus)?;
        let found = &self.stacks.nodes[start..];
        let found = (found.last().copied().unwrap_or(NO_NODE), found.len());
        self.stacks.nodes.truncate(start);
        Some(found)
    }

    /// Whether evaluating it a second time costs little.
    #[inline(always)]
    pub(super) fn is_cheap(&self, id: OpId) -> bool {
        matches!(self.plan.ops[id].op, Op::Named(..) | Op::Up(_) | Op::Memo(..))
    }

    #[inline(always)]
    pub(super) fn count(&mut self, id: OpId, focus: u32) -> Option<usize> {
        if self.home(id) == Shape::Nodes {
            self.last_and_count(id, focus).map(|(_, count)| count)
        } else {
            self.count_items(id, focus)
        }
    }

    #[inline(always)]
    pub(super) fn up(&self, node: u32, distance: u8) -> Option<u32> {
        (0..distance).try_fold(node, |node, _| self.tree.parent(node))
    }

    #[inline(always)]
    pub(super) fn nodes(&mut self, id: OpId, focus: u32) -> Option<()> {
        match self.plan.ops[id].op {
            Op::Named(symbol, is_attribute) => {
                let nodes = &mut self.stacks.nodes;
                let tried = self.tree.named(node(focus)?, symbol, is_attribute, |node| nodes.push(node));
                self.spend(1 + tried)
            }
            _ => self.nodes_any(id, focus),
        }
    }

    pub(super) fn nodes_any(&mut self, id: OpId, focus: u32) -> Option<()> {
        let (Operation { op, home, shape: _ }, start) = (&self.plan.ops[id], self.stacks.nodes.len());
        match *op {
            Op::Then(first, step) => {
                self.nodes(first, focus)?;
                let end = self.stacks.nodes.len();
                if end - start <= 1 {
                    return if end > start {
                        self.stacks.nodes.pop().and_then(|only| self.nodes(step, only))
                    } else {
                        Some(())
                    };
                }
                for at in start..end {
                    self.nodes(step, self.stacks.nodes[at])?;
                    if self.stacks.nodes.len() - end > self.setting.limits.items {
                        return None;
                    }
                }
                self.stacks.nodes.drain(start..end);
                self.sort(start);
            }
            Op::Filter(nodes, condition) => {
                self.nodes(nodes, focus)?;
                self.retain(start, condition)?;
            }
            Op::Given(guard, nodes) => {
                if self.test(guard, focus)? {
                    self.nodes(nodes, focus)?;
                }
            }
            Op::Memo(inner, anchor, slot) if *home == Shape::Nodes => {
                let kept = self.kept_nodes((inner, anchor, slot), focus)?;
                self.spend(kept.len())?;
                let super::Stacks { nodes, kept_nodes, .. } = self.stacks;
                match kept_nodes[kept] {
                    [] => {}
                    [only] => nodes.push(only),
                    ref all => nodes.extend_from_slice(all),
                }
            }
            Op::Up(distance) => {
                let found = self.up(node(focus)?, distance);
                self.stacks.nodes.extend(found);
            }
            Op::Below(symbol, is_attribute) => {
                let tried = self.tree.below(node(focus)?, symbol, is_attribute, &mut self.stacks.nodes);
                self.spend(1 + tried)?;
            }
            Op::Root => {
                let top = self.tree.top(node(focus)?);
                (self.tree.node(top).kind() == NodeKind::Document).then(|| self.stacks.nodes.push(top))?;
            }
            Op::Named(..) => self.nodes(id, focus)?,
            _ if *home == Shape::Nodes => self.nodes_rare(op, focus)?,
            _ => self.nodes_of_items(id, focus)?,
        }
        Some(())
    }

    #[inline(never)]
    fn nodes_rare(&mut self, op: &'a Op, focus: u32) -> Option<()> {
        let start = self.stacks.nodes.len();
        match *op {
            Op::Axis(ref step) => self.axis(step, node(focus)?)?,
            Op::Beside(symbol, is_following) => {
                let (tree, focus) = (self.tree, node(focus)?);
                let tried = tree.below(tree.top(focus), symbol, false, &mut self.stacks.nodes);
                self.spend(1 + tried)?;
                self.keep_nodes(start, |_, node| {
                    if is_following { node >= tree.end(focus) } else { tree.end(node) <= focus }
                });
            }
            Op::Nth(nodes, index) => {
                self.nodes(nodes, focus)?;
                let found = self.stacks.nodes[start..].get(index).copied();
                self.stacks.nodes.truncate(start);
                self.stacks.nodes.extend(found);
            }
            Op::Nodes(items) => {
                self.nodes_of_items(items, focus)?;
                self.sort(start);
            }
            Op::Combine(operator, left, right) => {
                self.nodes(left, focus)?;
                let end = self.stacks.nodes.len();
                self.nodes(right, focus)?;
                self.spend(self.stacks.nodes.len() - start)?;
                if operator == SetOperator::Union {
                    self.sort(start);
                } else {
                    let others = self.stacks.nodes.split_off(end);
                    self.keep_nodes(start, |_, node| {
                        others.binary_search(&node).is_ok() == (operator == SetOperator::Intersect)
                    });
                }
            }
            Op::Join(ref join) => self.join(join, focus)?,
            Op::Key(key, values, top) => self.keyed(key, values, top, focus)?,
            _ => return None,
        }
        Some(())
    }

    #[inline(never)]
    fn nodes_of_items(&mut self, id: OpId, focus: u32) -> Option<()> {
        let (start, end) = self.pushed(id, focus)?;
        for at in start..end {
            let Scalar::Node(node) = self.rest().items[at] else { return None };
            self.stacks.nodes.push(node);
        }
        self.rest().items.truncate(start);
        Some(())
    }

    fn axis(&mut self, &(axis, ref test, most): &'a (Axis, NodeTest, usize), focus: u32) -> Option<()> {
        let (tree, start, origin) = (self.tree, self.stacks.nodes.len(), self.tree.node(focus));
        let (nodes, mut tried) = (&mut self.stacks.nodes, 1);
        let mut offer = |node: T::Node| {
            tried += 1;
            nodes.extend(tree.id(node).filter(|_| test.matches(node)));
        };
        match axis {
            Axis::Child => children(origin).for_each(offer),
            Axis::Itself => offer(origin),
            Axis::Parent => origin.parent().into_iter().for_each(offer),
            Axis::Ancestor => std::iter::successors(origin.parent(), |node| node.parent()).for_each(offer),
            _ => {
                for node in self.plainly(|plain| axis.select(origin, test, most, plain.budget()))? {
                    self.stacks.nodes.push(tree.id(node)?);
                }
            }
        }
        if axis.is_reverse() {
            self.stacks.nodes[start..].reverse();
        }
        self.spend(tried)
    }

    /// Keeps the nodes from `start` on for which a condition holds.
    #[inline(always)]
    pub(super) fn retain(&mut self, start: usize, condition: OpId) -> Option<()> {
        let (end, mut kept) = (self.stacks.nodes.len(), start);
        self.spend(end - start)?;
        for at in start..end {
            let node = self.stacks.nodes[at];
            self.stacks.nodes[kept] = node;
            kept += usize::from(self.test(condition, node)?);
        }
        self.stacks.nodes.truncate(kept);
        Some(())
    }

    /// `keeps` also gets the last node that was kept.
    fn keep_nodes(&mut self, start: usize, mut keeps: impl FnMut(Option<u32>, u32) -> bool) {
        let (nodes, mut kept) = (&mut self.stacks.nodes, start);
        for at in start..nodes.len() {
            nodes[kept] = nodes[at];
            kept += usize::from(keeps(nodes[start..kept].last().copied(), nodes[at]));
        }
        nodes.truncate(kept);
    }

    /// Puts the nodes from `start` on into document order, without repeats.
    #[inline(always)]
    pub(super) fn sort(&mut self, start: usize) {
        if !self.stacks.nodes[start..].is_sorted_by(|a, b| a < b) {
            self.stacks.nodes[start..].sort();
            self.keep_nodes(start, |last, node| last != Some(node));
        }
    }
}

#[inline(always)]
fn node(focus: u32) -> Option<u32> {
    (focus != NO_NODE).then_some(focus)
}
