//! The operations that give nodes. Each pushes them on the stack of nodes, in document order.

use super::memos::Kept;
use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::axis::{Axis, NodeTest};
use crate::node::{Node, NodeKind, Symbol, children};
use crate::plan::{Op, OpId, Operation, Probe, Shape};
use crate::syntax::SetOperator;

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// One attribute or child with a name, and how many there are.
    #[inline(always)]
    pub(super) fn named(&mut self, focus: u32, symbol: Symbol, is_attribute: bool) -> Option<(u32, usize)> {
        let mut found = (NO_NODE, 0);
        let tried = self.tree.named(node(focus)?, symbol, is_attribute, |node| found = (node, found.1 + 1));
        self.spend(tried).map(|()| found)
    }

    /// Likewise for any operation whose home is here. A path through single nodes does not touch the stack.
    #[inline(always)]
    pub(super) fn one_and_count(&mut self, id: OpId, focus: u32) -> Option<(u32, usize)> {
        match (self.probe_of(id), &self.plan.ops[id].op) {
            (Some(probe), _) => self.one_and_count_probed(probe, id, focus),
            (_, &Op::Named(symbol, is_attribute)) if !T::IS_UNTYPED => {
                self.named(focus, symbol, is_attribute)
            }
            _ => self.one_and_count_any(id, focus),
        }
    }

    #[inline(never)]
    fn one_and_count_probed(&mut self, probe: &Probe, id: OpId, focus: u32) -> Option<(u32, usize)> {
        self.probe_nodes(probe, focus).or_else(|| self.one_and_count_any(id, focus))
    }

    #[inline(never)]
    fn one_and_count_any(&mut self, id: OpId, focus: u32) -> Option<(u32, usize)> {
        match self.plan.ops[id] {
            Operation { op: Op::Up(distance), .. } => {
                return Some(self.up(node(focus)?, distance).map_or((NO_NODE, 0), |node| (node, 1)));
            }
            Operation { op: Op::Root, .. } => return Some((document(self.tree, node(focus)?)?, 1)),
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
                match self.one_and_count(nodes, focus)? {
                    (only, 1) => return self.test(condition, only).map(|holds| (only, holds.into())),
                    (_, 0) => return Some((NO_NODE, 0)),
                    _ => {}
                }
            }
            Operation { op: Op::Then(first, step), .. } if self.is_cheap(first) => {
                match self.one_and_count(first, focus)? {
                    (only, 1) => return self.one_and_count(step, only),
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
        matches!(
            self.plan.ops[id],
            Operation { op: Op::Memo(..) | Op::Root, .. } | Operation { probe: Some(_), .. }
        )
    }

    #[inline(always)]
    pub(super) fn count(&mut self, id: OpId, focus: u32) -> Option<usize> {
        if self.home(id) == Shape::Nodes {
            self.one_and_count(id, focus).map(|(_, count)| count)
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

    /// It only chooses a method, so that each has a small frame.
    #[inline(never)]
    pub(super) fn nodes_any(&mut self, id: OpId, focus: u32) -> Option<()> {
        let Operation { op, home, .. } = &self.plan.ops[id];
        match (op, home) {
            (&Op::Then(first, step), _) => self.then(first, step, focus),
            (&Op::Filter(nodes, condition), _) => self.filter(nodes, condition, focus),
            (&Op::Given(guard, nodes), _) => self.given(guard, nodes, focus),
            (&Op::Memo(inner, anchor, slot), Shape::Nodes) => self.push_kept((inner, anchor, slot), focus),
            (Op::Up(_) | Op::Root | Op::Below(..) | Op::Named(..), _) => self.start(op, node(focus)?),
            (_, Shape::Nodes) => self.nodes_rare(op, focus),
            (_, Shape::Boolean | Shape::Atom | Shape::Items) => self.nodes_of_items(id, focus),
        }
    }

    #[inline(never)]
    fn then(&mut self, first: OpId, step: OpId, focus: u32) -> Option<()> {
        if self.is_cheap(first) && self.home(first) == Shape::Nodes {
            match self.one_and_count(first, focus)? {
                (only, 1) => return self.nodes(step, only),
                (_, 0) => return Some(()),
                _ => {}
            }
        }
        let start = self.stacks.nodes.len();
        self.nodes(first, focus)?;
        let end = self.stacks.nodes.len();
        for at in start..end {
            self.nodes(step, self.stacks.nodes[at])?;
            if self.stacks.nodes.len() - end > self.setting.limits.items {
                return None;
            }
        }
        self.stacks.nodes.drain(start..end);
        self.sort(start);
        Some(())
    }

    #[inline(never)]
    fn filter(&mut self, nodes: OpId, condition: OpId, focus: u32) -> Option<()> {
        let start = self.stacks.nodes.len();
        self.nodes(nodes, focus)?;
        self.retain(start, condition)
    }

    #[inline(never)]
    fn given(&mut self, guard: OpId, nodes: OpId, focus: u32) -> Option<()> {
        if self.test(guard, focus)? { self.nodes_any(nodes, focus) } else { Some(()) }
    }

    #[inline(never)]
    fn push_kept(&mut self, kept: Kept, focus: u32) -> Option<()> {
        let kept = self.kept_nodes(kept, focus)?;
        self.spend(kept.len())?;
        let super::Stacks { nodes, kept_nodes, .. } = self.stacks;
        match kept_nodes[kept] {
            [] => {}
            [only] => nodes.push(only),
            ref all => nodes.extend_from_slice(all),
        }
        Some(())
    }

    /// A step that needs nothing but the tree.
    #[inline(never)]
    fn start(&mut self, op: &Op, origin: u32) -> Option<()> {
        let (tree, nodes) = (self.tree, &mut self.stacks.nodes);
        let tried = match *op {
            Op::Named(symbol, is_attribute) => {
                tree.named(origin, symbol, is_attribute, |node| nodes.push(node))
            }
            Op::Below(symbol, is_attribute) => tree.below(origin, symbol, is_attribute, nodes),
            Op::Up(distance) => {
                let found = self.up(origin, distance);
                self.stacks.nodes.extend(found);
                0
            }
            _ => {
                nodes.push(document(tree, origin)?);
                0
            }
        };
        self.spend(1 + tried)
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

/// The root of a node's tree, if that is a document.
#[inline(always)]
fn document<'a, T: Indexed<'a>>(tree: T, node: u32) -> Option<u32> {
    Some(tree.top(node)).filter(|&top| tree.node(top).kind() == NodeKind::Document)
}
