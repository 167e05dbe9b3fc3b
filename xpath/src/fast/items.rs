//! The operations that give any sequence. Each pushes it on the stack of items.

use std::mem::replace;

use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::plan::{Mapping, Op, OpId, Operation, Shape};
use crate::syntax::{Comparator, ItemType, SequenceType};
use crate::types::Type;
use crate::value::Comparison;

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// Pushes the items, and gives their range.
    #[inline(always)]
    pub(super) fn pushed(&mut self, id: OpId, focus: u32) -> Option<(usize, usize)> {
        let start = self.rest().items.len();
        self.items(id, focus)?;
        Some((start, self.rest().items.len()))
    }

    /// The one item, which is not atomized.
    pub(super) fn item(&mut self, id: OpId, focus: u32) -> Option<Scalar<'a>> {
        let only = |all: &[Scalar<'a>]| {
            if all.len() > 1 { Scalar::Many } else { all.first().copied().unwrap_or(Scalar::Empty) }
        };
        match self.plan.ops[id] {
            Operation { home: Shape::Nodes, .. } => Some(match self.one_and_count(id, focus)? {
                (_, 0) => Scalar::Empty,
                (node, 1) => Scalar::Node(node),
                _ => Scalar::Many,
            }),
            Operation { home: Shape::Boolean | Shape::Atom, .. } => self.single(id, focus),
            Operation { op: Op::Bound(index), .. } => {
                let (start, end) = self.bound(index)?;
                Some(only(&self.rest().items[start..end]))
            }
            Operation { op: Op::Constant(..), .. } => match &self.constant(id)?.items[..] {
                [] => Some(Scalar::Empty),
                [only] => self.constant_item(only),
                _ => Some(Scalar::Many),
            },
            Operation { op: Op::Values(nodes, step), .. } => self.only_value(nodes, step, focus),
            _ => {
                let (start, _) = self.pushed(id, focus)?;
                let item = only(&self.rest().items[start..]);
                self.rest().items.truncate(start);
                Some(item)
            }
        }
    }

    /// The one value of [`Op::Values`].
    #[inline(never)]
    pub(super) fn only_value(&mut self, nodes: OpId, step: OpId, focus: u32) -> Option<Scalar<'a>> {
        if self.is_cheap(nodes) && self.home(nodes) == Shape::Nodes {
            match self.one_and_count(nodes, focus)? {
                (_, 0) => return Some(Scalar::Empty),
                (node, 1) => return self.single(step, node),
                _ => {}
            }
        }
        let mut only = Scalar::Empty;
        self.values(nodes, step, focus, |_, value| {
            only = if matches!(only, Scalar::Empty) { value } else { Scalar::Many }
        })?;
        Some(only)
    }

    /// Calls `take` with each value of [`Op::Values`].
    #[inline(never)]
    fn values(
        &mut self,
        nodes: OpId,
        step: OpId,
        focus: u32,
        mut take: impl FnMut(&mut Self, Scalar<'a>),
    ) -> Option<()> {
        let start = self.stacks.nodes.len();
        self.nodes(nodes, focus)?;
        self.spend(self.stacks.nodes.len() - start)?;
        for at in start..self.stacks.nodes.len() {
            match self.single(step, self.stacks.nodes[at])? {
                Scalar::Empty => {}
                value => take(self, value),
            }
        }
        self.stacks.nodes.truncate(start);
        Some(())
    }

    /// Pushes the items, atomized.
    pub(super) fn atoms(&mut self, id: OpId, focus: u32) -> Option<()> {
        let (start, end) = self.pushed(id, focus)?;
        for at in start..end {
            if let Scalar::Node(node) = self.rest().items[at] {
                self.rest().items[at] = self.atomized(node)?;
            }
        }
        Some(())
    }

    #[inline(never)]
    pub(super) fn count_items(&mut self, id: OpId, focus: u32) -> Option<usize> {
        let (start, end) = self.pushed(id, focus)?;
        self.rest().items.truncate(start);
        Some(end - start)
    }

    pub(super) fn items(&mut self, id: OpId, focus: u32) -> Option<()> {
        let (Operation { op, home, .. }, start) = (&self.plan.ops[id], self.rest().items.len());
        match home {
            Shape::Boolean | Shape::Atom => match self.single(id, focus)? {
                Scalar::Empty => {}
                value => self.rest().items.push(value),
            },
            Shape::Nodes => {
                let first = self.stacks.nodes.len();
                self.nodes(id, focus)?;
                self.rest.as_mut()?.items.extend(self.stacks.nodes.drain(first..).map(Scalar::Node));
            }
            Shape::Items => self.sequence(id, op, focus)?,
        }
        let end = self.rest().items.len();
        self.spend(1 + end - start).filter(|()| end <= self.setting.limits.items)
    }

    fn sequence(&mut self, id: OpId, op: &'a Op, focus: u32) -> Option<()> {
        let start = self.rest().items.len();
        match *op {
            Op::Item | Op::Current => {
                let (subject, current) =
                    (Some(self.subject).filter(|&it| it != NO_NODE), self.rest().current);
                let item = if *op == Op::Item {
                    self.context_item(focus)?
                } else {
                    current.or(subject.map(Scalar::Node)).filter(|it| !matches!(it, Scalar::Empty))?
                };
                self.rest().items.push(item);
            }
            Op::Bound(index) => {
                let (start, end) = self.bound(index)?;
                self.rest().items.extend_from_within(start..end);
            }
            Op::Sequence(ref parts) => parts.iter().try_for_each(|&part| self.items(part, focus))?,
            Op::If(condition, a, b) => {
                self.test(condition, focus).and_then(|holds| self.items(if holds { a } else { b }, focus))?
            }
            Op::Range(first, last) => self.range(first, last, focus)?,
            Op::Nth(items, index) => {
                self.items(items, focus)?;
                let items = &mut self.rest().items;
                let found = items[start..].get(index).copied();
                items.truncate(start);
                items.extend(found);
            }
            Op::Select(items, predicate, is_reverse) => self.select(items, predicate, is_reverse, focus)?,
            Op::At(items, predicate) => self.at(items, predicate, focus)?,
            Op::Values(nodes, step) => {
                self.values(nodes, step, focus, |this, value| this.rest().items.push(value))?
            }
            Op::Reverse(items) => {
                self.items(items, focus)?;
                self.rest().items[start..].reverse();
            }
            Op::Codepoints(text) => {
                let text = self.text(text, focus).filter(|text| text.len() <= self.setting.limits.items)?;
                self.rest().items.extend(text.chars().map(|c| Scalar::Integer(u32::from(c).into())));
            }
            Op::Map(items, body, mapping) => self.map(items, body, mapping, focus)?,
            Op::Bind(_, index, domain, body) => {
                let (_, end) = self.pushed(domain, focus)?;
                (start..end).try_for_each(|at| {
                    self.bind(index, (at, at + 1)).and_then(|()| self.items(body, focus))
                })?;
                self.rest().items.drain(start..end);
            }
            Op::Let(index, value, body) => {
                let (_, end) = self.pushed(value, focus)?;
                self.bind(index, (start, end))?;
                self.items(body, focus)?;
                self.rest().items.drain(start..end);
            }
            Op::Variable(body, is_local) => {
                self.enter(body, if is_local { self.subject } else { self.document }, &[])?
            }
            Op::Invoke(function, ref arguments) => {
                self.invoke(self.plan.functions[function], arguments, focus)?
            }
            Op::Convert(operand, ref expected) => self.converted(operand, expected, focus)?,
            Op::Call(ref function, ref arguments) => self.call(&function.0, arguments, focus)?,
            Op::Constant(..) => self
                .constant(id)?
                .items
                .iter()
                .try_for_each(|item| self.constant_item(item).map(|it| self.rest().items.push(it)))?,
            Op::Memo(inner, anchor, slot) => self.kept_items((inner, anchor, slot), focus)?,
            _ => return None,
        }
        Some(())
    }

    pub(super) fn context_item(&mut self, focus: u32) -> Option<Scalar<'a>> {
        Some(if focus == NO_NODE { self.rest().item } else { Scalar::Node(focus) })
            .filter(|it| !matches!(it, Scalar::Empty))
    }

    #[inline(always)]
    pub(super) fn bound(&mut self, index: u8) -> Option<(usize, usize)> {
        let rest = self.rest();
        rest.bound.get(rest.frame + usize::from(index)).copied()
    }

    pub(super) fn bind(&mut self, index: u8, range: (usize, usize)) -> Option<()> {
        let rest = self.rest();
        rest.bound.resize(rest.frame + usize::from(index), (0, 0));
        rest.bound.push(range);
        self.spend(1)
    }

    /// Does some work with the focus on an item.
    #[inline(always)]
    fn on_item<R>(
        &mut self,
        item: Scalar<'a>,
        position: (usize, usize),
        work: impl FnOnce(&mut Self, u32) -> Option<R>,
    ) -> Option<R> {
        let outer = (replace(&mut self.rest().item, item), replace(&mut self.rest().position, position));
        let result = work(self, if let Scalar::Node(node) = item { node } else { NO_NODE });
        (self.rest().item, self.rest().position) = outer;
        result
    }

    #[inline(never)]
    fn range(&mut self, first: OpId, last: OpId, focus: u32) -> Option<()> {
        let mut bound = |id| match self.single(id, focus)? {
            Scalar::Empty => Some(None),
            value @ (Scalar::Integer(_) | Scalar::Untyped(_)) => {
                value.cast(Type::INTEGER)?.exact().map(|(whole, _)| Some(whole))
            }
            _ => None,
        };
        let (Some(first), Some(last)) = (bound(first)?, bound(last)?) else { return Some(()) };
        let length = usize::try_from(last.saturating_sub(first)).unwrap_or(0);
        (length < self.setting.limits.items && length as u64 <= self.steps)
            .then(|| self.rest().items.extend((first..=last).map(Scalar::Integer)))
    }

    /// The usual case is a variable with an integer for its predicate.
    #[inline(never)]
    fn at(&mut self, items: OpId, predicate: OpId, focus: u32) -> Option<()> {
        let top = self.rest().items.len();
        let (start, end) = match self.plan.ops[items].op {
            Op::Bound(index) => self.bound(index)?,
            _ => self.pushed(items, focus)?,
        };
        let found = match if start == end { Scalar::Integer(0) } else { self.item(predicate, NO_NODE)? } {
            Scalar::Integer(position) => usize::try_from(position).ok().and_then(|it| it.checked_sub(1)),
            _ => {
                self.rest().items.truncate(top);
                return self.select(items, predicate, false, focus);
            }
        };
        let all = &mut self.rest().items;
        let found = found.and_then(|index| all[start..end].get(index).copied());
        all.truncate(top);
        all.extend(found);
        Some(())
    }

    #[inline(never)]
    fn select(&mut self, items: OpId, predicate: OpId, is_reverse: bool, focus: u32) -> Option<()> {
        let (start, end) = self.pushed(items, focus)?;
        let mut kept = start;
        for at in start..end {
            let (item, position) =
                (self.rest().items[at], if is_reverse { end - at } else { at - start + 1 });
            let (_, top) =
                self.on_item(item, (position, end - start), |this, focus| this.pushed(predicate, focus))?;
            let holds = match self.rest().items[end..] {
                [number @ (Scalar::Integer(_) | Scalar::Decimal(..) | Scalar::Double(_))] => {
                    self.rest().items.pop();
                    number.relate(Comparator::Value(Comparison::Equal), Scalar::Integer(position as i64))?
                }
                [Scalar::Other(_) | Scalar::Binary(_)] => return None,
                _ => self.popped_truth(end, top)?,
            };
            self.rest().items[kept] = item;
            kept += usize::from(holds);
        }
        self.rest().items.truncate(kept);
        Some(())
    }

    #[inline(never)]
    fn map(&mut self, items: OpId, body: OpId, mapping: Mapping, focus: u32) -> Option<()> {
        let ((start, end), current) = (self.pushed(items, focus)?, self.rest().current);
        for at in start..end {
            let item = self.rest().items[at];
            match mapping {
                Mapping::Path if !matches!(item, Scalar::Node(_)) => return None,
                Mapping::ForEach => self.rest().current = Some(item),
                Mapping::Path | Mapping::Simple => {}
            }
            self.on_item(item, (at - start + 1, end - start), |this, focus| this.items(body, focus))?;
        }
        let rest = self.rest.as_mut()?;
        rest.current = current;
        rest.items.drain(start..end);
        if mapping == Mapping::Path && rest.items[start..].iter().any(|item| matches!(item, Scalar::Node(_)))
        {
            let first = self.stacks.nodes.len();
            for item in rest.items.drain(start..) {
                let Scalar::Node(node) = item else { return None };
                self.stacks.nodes.push(node);
            }
            self.sort(first);
            self.rest.as_mut()?.items.extend(self.stacks.nodes.drain(first..).map(Scalar::Node));
        }
        Some(())
    }

    #[inline(never)]
    fn invoke(&mut self, body: OpId, arguments: &[OpId], focus: u32) -> Option<()> {
        let start = self.rest().items.len();
        let ranges = arguments
            .iter()
            .map(|&argument| self.pushed(argument, focus))
            .collect::<Option<smallvec::SmallVec<[_; 4]>>>()?;
        let end = self.rest().items.len();
        self.enter(body, NO_NODE, &ranges)?;
        self.rest().items.drain(start..end);
        Some(())
    }

    /// Evaluates the body of a function or a variable, with `node` as the context and current item.
    pub(super) fn enter(&mut self, body: OpId, node: u32, arguments: &[(usize, usize)]) -> Option<()> {
        let (rest, item) = (self.rest(), if node == NO_NODE { Scalar::Empty } else { Scalar::Node(node) });
        if rest.stack.is_full() {
            return None;
        }
        let (frame, current) = (replace(&mut rest.frame, rest.bound.len()), rest.current.replace(item));
        rest.bound.extend_from_slice(arguments);
        self.on_item(item, (1, 1), |this, focus| this.items(body, focus))?;
        let rest = self.rest();
        rest.bound.truncate(replace(&mut rest.frame, frame));
        rest.current = current;
        Some(())
    }

    /// The usual conversion is of one value that has the type already, or is untyped.
    #[inline(never)]
    fn converted(&mut self, operand: OpId, expected: &SequenceType, focus: u32) -> Option<()> {
        let (start, _) = self.pushed(operand, focus)?;
        if let ([only], &ItemType::Atomic(of)) = (&self.rest().items[start..], &expected.item) {
            let value = match *only {
                Scalar::Node(node) => self.atomized(node)?,
                value => value,
            };
            let converted = match (value, of) {
                (Scalar::Untyped(_), _) => value.cast(of),
                (Scalar::String(_), Type::STRING)
                | (Scalar::Boolean(_), Type::BOOLEAN)
                | (Scalar::Decimal(..) | Scalar::Binary(_), Type::DECIMAL)
                | (Scalar::Integer(_), Type::INTEGER | Type::DECIMAL) => Some(value),
                _ => None,
            };
            if let Some(value) = converted {
                self.rest().items[start] = value;
                return expected.occurrence.admits(1).then_some(());
            }
        }
        self.convert(start, expected)
    }
}
