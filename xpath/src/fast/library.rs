//! What the plain evaluator's code does for this one: the functions of the library, and operations on unusual values.

use super::{Fast, Indexed, MOST_ATOMS, Scalar};
use crate::context::Focus;
use crate::error::Result;
use crate::evaluator::{Evaluator, convert};
use crate::functions::Call;
use crate::host::KeyId;
use crate::item::{Item, Sequence, atomize};
use crate::node::string_value;
use crate::plan::OpId;
use crate::syntax::{Comparator, SequenceType};
use crate::types::Type;
use crate::value::{Atom, Operator, Text, Value};

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// Lends the steps that are left to the plain evaluator.
    pub(super) fn plainly<R>(
        &mut self,
        work: impl FnOnce(&mut Evaluator<'a, 'a, T::Node>) -> Result<R>,
    ) -> Option<R> {
        let (steps, plain) = (self.steps, self.plain());
        plain.budget().renew(steps);
        let result = work(plain);
        self.steps = plain.budget().left();
        result.ok()
    }

    #[inline(never)]
    pub(super) fn atom(&mut self, value: Scalar<'a>) -> Option<Atom<'a>> {
        let atom = if let Scalar::Other(index) = value {
            self.rest().atoms.get(index).cloned()
        } else {
            value.to_atom()
        }?;
        self.spend(atom.steps()).map(|()| atom)
    }

    #[inline(never)]
    pub(super) fn scalar(&mut self, atom: Atom<'a>) -> Option<Scalar<'a>> {
        let borrowed = if let Value::Text(Text::Borrowed(text)) = atom.value { Some(text) } else { None };
        Scalar::of_atom(&atom, |text| borrowed.or_else(|| self.keep(text))).or_else(|| {
            let atoms = &mut self.rest().atoms;
            let is_small = atom.steps() < 1 << 10 && atoms.len() < MOST_ATOMS;
            is_small.then(|| {
                atoms.push(atom);
                Scalar::Other(atoms.len() - 1)
            })
        })
    }

    pub(super) fn map_atom(
        &mut self,
        value: Scalar<'a>,
        map: impl FnOnce(&Atom<'a>) -> Result<Atom<'a>>,
    ) -> Option<Scalar<'a>> {
        let mapped = map(&self.atom(value)?).ok()?;
        self.scalar(mapped)
    }

    /// It declines a node that has no value, or several.
    #[inline(never)]
    pub(super) fn typed_value(&mut self, node: u32) -> Option<Scalar<'a>> {
        let node = Item::Node(self.tree.node(node));
        let mut atoms = self.plainly(|plain| atomize([node].into(), plain.budget()))?;
        atoms.pop().filter(|_| atoms.is_empty()).and_then(|atom| self.scalar(atom))
    }

    /// The result of `fn:string`.
    #[inline(always)]
    pub fn string(&mut self, item: Scalar<'a>) -> Option<&'a str> {
        match item {
            Scalar::Node(node) if let Some(text) = self.tree.untyped(node) => Some(text),
            _ => item.text().or_else(|| self.other_string(item)),
        }
    }

    #[inline(never)]
    fn other_string(&mut self, item: Scalar<'a>) -> Option<&'a str> {
        let tree = self.tree;
        let text = match item {
            Scalar::Node(node) => self.plainly(|plain| string_value(tree.node(node), plain.budget()))?,
            Scalar::Boolean(value) => return Some(if value { "true" } else { "false" }),
            value => self.atom(value)?.to_text(),
        };
        if let Text::Borrowed(text) = text { Some(text) } else { self.keep(&text) }
    }

    /// A URI, or a value of a type that is derived from `xs:string`.
    #[inline(never)]
    pub(super) fn other_text(&mut self, value: Scalar<'a>) -> Option<&'a str> {
        let atom = self.atom(value)?;
        self.keep(atom.as_str()?)
    }

    #[inline(never)]
    pub(super) fn cast(&mut self, value: Scalar<'a>, target: Type) -> Option<Scalar<'a>> {
        self.map_atom(value, |atom| atom.cast(target))
    }

    #[inline(never)]
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        left: Scalar<'a>,
        right: Scalar<'a>,
    ) -> Option<Scalar<'a>> {
        let mut operand = |value| match value {
            Scalar::Empty => Some(None),
            value => self.atom(value)?.untyped_as(Type::DOUBLE).ok().map(Some),
        };
        let (Some(left), Some(right)) = (operand(left)?, operand(right)?) else { return Some(Scalar::Empty) };
        self.scalar(operator.apply(&left, &right, 0).ok()?)
    }

    #[inline(never)]
    pub(super) fn relate(
        &mut self,
        comparator: Comparator,
        left: Scalar<'a>,
        right: Scalar<'a>,
    ) -> Option<bool> {
        let (left, right) = (self.atom(left)?, self.atom(right)?);
        match comparator {
            Comparator::Value(comparison) => comparison.of_values(&left, &right, 0).ok(),
            Comparator::General(comparison) => comparison.of_general(&left, &right, 0).ok(),
            Comparator::Compatible(comparison) => comparison.of_compatible(&left, &right, 0).ok(),
            Comparator::Node(_) => None,
        }
    }

    /// Pops the items from `start` on.
    fn popped(&mut self, start: usize) -> Option<Sequence<'a, T::Node>> {
        let items = (start..self.rest().items.len()).map(|at| match self.rest().items[at] {
            Scalar::Node(node) => Some(Item::Node(self.tree.node(node))),
            value => self.atom(value).map(Item::Atom),
        });
        items.collect::<Option<_>>().inspect(|_| self.rest().items.truncate(start))
    }

    fn push(&mut self, items: Sequence<'a, T::Node>) -> Option<()> {
        items.into_iter().try_for_each(|item| {
            let item = match item {
                Item::Node(node) => Scalar::Node(self.tree.id(node)?),
                Item::Atom(atom) => self.scalar(atom)?,
            };
            self.rest().items.push(item);
            Some(())
        })
    }

    fn evaluated(&mut self, id: OpId, focus: u32) -> Option<Sequence<'a, T::Node>> {
        self.pushed(id, focus).and_then(|(start, _)| self.popped(start))
    }

    /// The compiler has made an argument of the context item, if the function reads that.
    #[inline(never)]
    pub(super) fn call(&mut self, call: &Call, arguments: &[OpId], focus: u32) -> Option<()> {
        let values =
            arguments.iter().map(|&argument| self.evaluated(argument, focus)).collect::<Option<_>>()?;
        let result = self.plainly(|plain| {
            call.apply(values, &Focus { item: None, position: 1, size: 1 }, &mut plain.environment)
        })?;
        self.push(result)
    }

    /// Converts the items from `start` on.
    pub(super) fn convert(&mut self, start: usize, expected: &SequenceType) -> Option<()> {
        let items = self.popped(start)?;
        let converted = self.plainly(|plain| convert(items, expected, plain.budget()))?;
        self.push(converted)
    }

    pub(super) fn keyed(&mut self, key: KeyId, values: OpId, top: OpId, focus: u32) -> Option<()> {
        let (values, Scalar::Node(top), tree) =
            (self.evaluated(values, focus)?, self.item(top, focus)?, self.tree)
        else {
            return None;
        };
        let found = self.plainly(|plain| {
            atomize(values, plain.budget()).and_then(|values| plain.keyed(key, &values, tree.node(top)))
        })?;
        self.stacks.nodes.extend(found.into_iter().filter_map(|node| tree.id(node)));
        Some(())
    }
}
