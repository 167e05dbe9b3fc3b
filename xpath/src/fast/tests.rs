//! Effective boolean values, and the operations that give a boolean.

use super::memos::Kept;
use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::axis::Axis;
use crate::functions::Textual;
use crate::item::{Item, effective_boolean};
use crate::node::{NodeKind, children};
use crate::plan::{Op, OpId, Operation, Probe, Shape};
use crate::syntax::{Binder, Comparator};
use crate::types::Occurrence;
use crate::value::Comparison;

/// Most codes are short, or differ at once, so few comparisons need a call.
#[inline(always)]
fn is_same(a: &str, b: &str) -> bool {
    match (a.as_bytes(), b.as_bytes()) {
        (a, b) if a.len() != b.len() || a.last() != b.last() => false,
        ([_], _) => true,
        (a, b) => a == b,
    }
}

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// It only chooses a method, so that each has a small frame.
    #[inline(always)]
    pub fn test(&mut self, id: OpId, focus: u32) -> Option<bool> {
        match (self.probe_of(id), &self.plan.ops[id].op) {
            (Some(probe), _) => self.test_probed(probe, id, focus),
            (None, &Op::Named(symbol, is_attribute)) if !T::IS_UNTYPED => {
                self.named(focus, symbol, is_attribute).map(|(_, count)| count > 0)
            }
            (None, _) => self.test_any(id, focus),
        }
    }

    #[inline(never)]
    fn test_probed(&mut self, probe: &Probe, id: OpId, focus: u32) -> Option<bool> {
        let found = match probe.string_after {
            None => self.probe_nodes(probe, focus).map(|(_, count)| count > 0),
            Some(_) => self.probe_is_filled(probe, focus).map(|is_filled| is_filled == Some(true)),
        };
        if found.is_some() { found } else { self.test_any(id, focus) }
    }

    #[inline(never)]
    pub(super) fn test_any(&mut self, id: OpId, focus: u32) -> Option<bool> {
        let Operation { op, home, .. } = &self.plan.ops[id];
        match (op, home) {
            (&Op::Boolean(value), _) => Some(value),
            (&Op::Is(wanted, operand), _) => self.is(wanted, operand, focus),
            (Op::Any(decisive, operands), _) => self.any(*decisive, operands, focus),
            (&Op::Compare(comparator, left, right), Shape::Boolean) => {
                match (self.probe_of(left), &self.plan.ops[right].op) {
                    (Some(_), Op::String(_)) => self.compare_probed(comparator, left, right, focus),
                    _ => self.compare(comparator, left, right, focus),
                }
            }
            (&Op::Memo(inner, anchor, slot), Shape::Boolean) => self.kept_test((inner, anchor, slot), focus),
            (&Op::Memo(inner, anchor, slot), Shape::Nodes) => {
                self.has_kept_nodes((inner, anchor, slot), focus)
            }
            (&Op::Listed { list, word, set }, _) => self.is_listed(list, word, set, focus),
            (_, Shape::Boolean) => self.test_rare(op, focus),
            (_, Shape::Nodes) => self.exists(id, focus),
            (_, Shape::Atom | Shape::Items) => self.truth(id, focus),
        }
    }

    #[inline(never)]
    fn is(&mut self, wanted: bool, operand: OpId, focus: u32) -> Option<bool> {
        self.test(operand, focus).map(|holds| holds == wanted)
    }

    #[inline(never)]
    fn any(&mut self, decisive: bool, operands: &[OpId], focus: u32) -> Option<bool> {
        self.spend(operands.len())?;
        for &operand in operands {
            if self.test(operand, focus)? == decisive {
                return Some(decisive);
            }
        }
        Some(!decisive)
    }

    /// A general comparison of an operand that has a probe with a string literal.
    #[inline(never)]
    fn compare_probed(
        &mut self,
        comparator: Comparator,
        left: OpId,
        right: OpId,
        focus: u32,
    ) -> Option<bool> {
        if let (Some(probe), Op::String(other)) = (self.probe_of(left), &self.plan.ops[right].op)
            && let Comparator::General(comparison) | Comparator::Compatible(comparison) = comparator
            && comparison.is_equality()
        {
            let differs = match other.is_empty() {
                true => self.probe_is_filled(probe, focus),
                false => self.probe_text(probe, focus).map(|text| text.map(|text| !is_same(text, other))),
            };
            if let Some(differs) = differs {
                return Some(differs == Some(comparison == Comparison::NotEqual));
            }
        }
        self.compare(comparator, left, right, focus)
    }

    #[inline(never)]
    fn is_listed(&mut self, list: OpId, word: OpId, set: u32, focus: u32) -> Option<bool> {
        let (list, word) = (self.text(list, focus)?, self.single(word, focus)?);
        let between_spaces = || {
            list.split_inclusive(' ').skip(1).filter_map(|it| it.strip_suffix(' ')).map(Box::from).collect()
        };
        match self.string(word)? {
            word if self.plan.lists[set as usize].get_or_init(between_spaces).contains(word) => Some(true),
            word => self.read(list).map(|()| word.contains(' ') && list.contains(&format!(" {word} "))),
        }
    }

    #[inline(never)]
    fn test_rare(&mut self, op: &'a Op, focus: u32) -> Option<bool> {
        match *op {
            Op::Exists(wanted, operand) => Some((self.count(operand, focus)? > 0) == wanted),
            Op::If(condition, a, b) => {
                self.test(condition, focus).and_then(|holds| self.test(if holds { a } else { b }, focus))
            }
            Op::Textual(function, text, other) => {
                let (text, other) = (self.text(text, focus)?, self.text(other, focus)?);
                self.read(text)?;
                Some(match (function, other.as_bytes()) {
                    (Textual::StartsWith, _) => text.starts_with(other),
                    (Textual::EndsWith, _) => text.ends_with(other),
                    (_, [byte]) if text.len() < 16 => text.bytes().any(|it| it == *byte),
                    _ => text.contains(other),
                })
            }
            Op::Among { value, list, otherwise } => match (self.texts(list), self.single(value, focus)) {
                (Some(texts), Some(Scalar::String(text) | Scalar::Untyped(text))) => {
                    Some(texts.contains(text))
                }
                (_, value) => value.and_then(|_| self.test(otherwise, focus)),
            },
            Op::Bind(binder, index, domain, body) => {
                let (decisive, (start, end)) = (binder == Binder::Some, self.pushed(domain, focus)?);
                let mut is_decided = false;
                for at in start..end {
                    self.bind(index, (at, at + 1))?;
                    is_decided = self.test(body, focus)? == decisive;
                    if is_decided {
                        break;
                    }
                }
                self.rest().items.truncate(start);
                Some(is_decided == decisive)
            }
            Op::Call(ref function, ref arguments) => {
                if let Some(automaton) = function.0.automaton() {
                    let text = self.text(arguments[0], focus)?;
                    self.spend(text.len())?;
                    if let Some(matches) = automaton.matches(text) {
                        return Some(matches);
                    }
                }
                let start = self.rest().items.len();
                self.call(&function.0, arguments, focus)?;
                self.popped_truth(start, start + 1)
            }
            Op::Castable(operand, to) => match self.single(operand, focus)? {
                Scalar::Empty => Some(to.occurrence == Occurrence::Optional),
                Scalar::Many => Some(false),
                value if value.cast(to.target).is_some() => Some(true),
                value => self
                    .atom(value)?
                    .cast(to.target)
                    .map_or_else(|error| (!error.is_limit).then_some(false), |_| Some(true)),
            },
            _ => None,
        }
    }

    #[inline(never)]
    fn truth(&mut self, id: OpId, focus: u32) -> Option<bool> {
        if self.home(id) == Shape::Atom {
            return self.single(id, focus).and_then(|value| self.truth_of(value));
        }
        let (start, end) = self.pushed(id, focus)?;
        self.popped_truth(start, end)
    }

    pub(super) fn popped_truth(&mut self, start: usize, end: usize) -> Option<bool> {
        let first = self.rest().items.get(start).copied().unwrap_or(Scalar::Empty);
        self.rest().items.truncate(start);
        if end - start <= 1 || matches!(first, Scalar::Node(_)) { self.truth_of(first) } else { None }
    }

    #[inline(never)]
    fn exists(&mut self, id: OpId, focus: u32) -> Option<bool> {
        match self.plan.ops[id].op {
            Op::Axis(ref step) if step.0 == Axis::Child && focus != NO_NODE => {
                if step.1.kind == Some(NodeKind::Element) && self.tree.untyped(focus).is_some() {
                    return Some(false);
                }
                let mut tried = 0;
                let exists = children(self.tree.node(focus))
                    .inspect(|_| tried += 1)
                    .any(|child| step.1.matches(child));
                self.spend(tried).map(|()| exists)
            }
            Op::Axis(ref step)
                if focus != NO_NODE && !matches!(step.0, Axis::Itself | Axis::Parent | Axis::Ancestor) =>
            {
                let origin = self.tree.node(focus);
                self.plainly(|plain| step.0.select(origin, &step.1, 1, plain.budget()))
                    .map(|found| !found.is_empty())
            }
            _ => self.count(id, focus).map(|count| count > 0),
        }
    }

    /// A general comparison.
    #[inline(never)]
    fn compare(&mut self, comparator: Comparator, left: OpId, right: OpId, focus: u32) -> Option<bool> {
        if let (&Op::Memo(inner, anchor, slot), Op::String(text)) =
            (&self.plan.ops[left].op, &self.plan.ops[right].op)
            && comparator.is_equals()
            && let Some((holds, tried)) = self.is_kept(text, self.home(left), (inner, anchor, slot), focus)
        {
            return self.spend(tried).map(|()| holds);
        }
        let value = self.single(left, focus)?;
        let other = match (&self.plan.ops[right].op, value) {
            (Op::String(other), Scalar::String(text) | Scalar::Untyped(text)) if comparator.is_equals() => {
                return Some(is_same(text, other));
            }
            (Op::Constant(..), Scalar::String(text) | Scalar::Untyped(text))
                if comparator.is_equals()
                    && let Some(texts) = self.texts(right) =>
            {
                return Some(texts.contains(text));
            }
            _ => self.single(right, focus)?,
        };
        match value.compare(comparator, other) {
            Some(Scalar::Boolean(holds)) => Some(holds),
            _ => self.compare_all(comparator, [(left, value), (right, other)], focus),
        }
    }

    /// Whether a memo has a value that equals `text`, and how many it has. It is `None` unless they are at hand as texts.
    #[inline(never)]
    fn is_kept(&self, text: &str, home: Shape, kept: Kept, focus: u32) -> Option<(bool, usize)> {
        fn search<'t>(
            sought: &str,
            all: impl ExactSizeIterator<Item = Option<&'t str>>,
        ) -> Option<(bool, usize)> {
            let length = all.len();
            { all }
                .try_fold(false, |holds, text| Some(holds | is_same(text?, sought)))
                .map(|holds| (holds, length))
        }
        let value = |item: &Scalar<'a>| {
            if let Scalar::String(text) | Scalar::Untyped(text) = *item { Some(text) } else { None }
        };
        match home {
            Shape::Nodes => {
                search(text, self.known_nodes(kept, focus)?.iter().map(|&node| self.tree.untyped(node)))
            }
            Shape::Items => search(text, self.known_items(kept, focus)?.iter().map(value)),
            Shape::Boolean | Shape::Atom => None,
        }
    }

    /// Each operand comes with the result of `single`.
    #[inline(never)]
    fn compare_all(
        &mut self,
        comparator: Comparator,
        operands: [(OpId, Scalar<'a>); 2],
        focus: u32,
    ) -> Option<bool> {
        // An operand may be evaluated again, so without this nested comparisons could take exponential time.
        self.spend(1)?;
        if let Comparator::Compatible(comparison) = comparator
            && operands.iter().any(|it| matches!(it.1, Scalar::Boolean(_)))
        {
            return Some(
                comparison.admits(self.test(operands[0].0, focus)?.cmp(&self.test(operands[1].0, focus)?)),
            );
        }
        let (start, mut ends) = (self.rest().items.len(), [0; 2]);
        for ((id, value), end) in operands.into_iter().zip(&mut ends) {
            match value {
                Scalar::Empty => {}
                Scalar::Many => self.atoms(id, focus)?,
                value => self.rest().items.push(value),
            }
            *end = self.rest().items.len();
        }
        let mut holds = false;
        for (left, right) in
            (start..ends[0]).flat_map(|left| (ends[0]..ends[1]).map(move |right| (left, right)))
        {
            self.spend(1)?;
            let (left, right) = (self.rest().items[left], self.rest().items[right]);
            self.read(left.text().unwrap_or_default())?;
            holds = left.relate(comparator, right).or_else(|| self.relate(comparator, left, right))?;
            if holds {
                break;
            }
        }
        self.rest().items.truncate(start);
        Some(holds)
    }

    fn truth_of(&mut self, value: Scalar<'a>) -> Option<bool> {
        value.truth().or_else(|| effective_boolean::<T::Node>(&[Item::Atom(self.atom(value)?)]).ok())
    }
}
