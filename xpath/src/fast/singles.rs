//! Atomized values of at most one item, and the operations that give one.

use std::borrow::Cow;

use xsdjit_datatypes::{WhiteSpace, trim};

use super::{Fast, Indexed, Scalar};
use crate::functions::{Common, Textual, window};
use crate::node::Node;
use crate::plan::{Op, OpId, Operation, Probe, Shape};
use crate::scalar::parse_double;
use crate::syntax::{Comparator, SingleType};
use crate::types::{Occurrence, Type};
use crate::value::{Decimal, Numeric, Operator};

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    /// The commonest operations need no call.
    #[inline(always)]
    pub fn single(&mut self, id: OpId, focus: u32) -> Option<Scalar<'a>> {
        match (self.probe_of(id), &self.plan.ops[id].op) {
            (Some(probe), _) => self.single_probed(probe, id, focus),
            (_, Op::String(text)) => Some(Scalar::String(text)),
            (_, &Op::Integer(whole)) => Some(Scalar::Integer(whole)),
            (_, &Op::Named(symbol, is_attribute)) if !T::IS_UNTYPED => {
                self.named(focus, symbol, is_attribute).and_then(|found| self.value_of(found))
            }
            _ => self.single_any(id, focus),
        }
    }

    #[inline(never)]
    fn single_probed(&mut self, probe: &Probe, id: OpId, focus: u32) -> Option<Scalar<'a>> {
        match self.probe_value(probe, focus) {
            None => self.single_any(id, focus),
            value => value,
        }
    }

    /// An argument whose type is `xs:string?`.
    #[inline(always)]
    pub(super) fn text(&mut self, id: OpId, focus: u32) -> Option<&'a str> {
        if let Op::String(text) = &self.plan.ops[id].op { Some(text) } else { self.text_any(id, focus) }
    }

    #[inline(never)]
    fn text_any(&mut self, id: OpId, focus: u32) -> Option<&'a str> {
        if let Some(text) = self.probe_of(id).and_then(|probe| self.probe_text(probe, focus)) {
            return Some(text.unwrap_or_default());
        }
        let value = self.single_any(id, focus)?;
        value.text().or_else(|| self.other_text(value))
    }

    /// The value of one of so many nodes.
    #[inline(always)]
    fn value_of(&mut self, (node, count): (u32, usize)) -> Option<Scalar<'a>> {
        match count {
            0 => Some(Scalar::Empty),
            1 => self.atomized(node),
            _ => Some(Scalar::Many),
        }
    }

    #[inline(always)]
    pub(super) fn atomized(&mut self, node: u32) -> Option<Scalar<'a>> {
        match self.tree.untyped(node) {
            Some(text) => Some(Scalar::Untyped(text)),
            None => self
                .tree
                .node(node)
                .simple_value()
                .and_then(Scalar::of_simple)
                .or_else(|| self.typed_value(node)),
        }
    }

    /// It only chooses a method, so that each has a small frame.
    #[inline(never)]
    pub(super) fn single_any(&mut self, id: OpId, focus: u32) -> Option<Scalar<'a>> {
        let Operation { op, home, .. } = &self.plan.ops[id];
        match (op, home) {
            (&Op::Memo(inner, anchor, slot), Shape::Atom) => self.kept_single((inner, anchor, slot), focus),
            (&Op::Textual(function, text, other), Shape::Atom) => self.textual(function, text, other, focus),
            (&Op::Values(nodes, step), _) => self.only_value(nodes, step, focus),
            (&Op::Common(Common::Count, operand), _) => self.counted(operand, focus),
            (&Op::Common(function, operand), _) => self.common(function, operand, focus),
            (&Op::Arithmetic(operator, left, right), _) => self.arithmetic(operator, left, right, focus),
            (Op::Cast(operand, to), _) => self.cast_of(*operand, to, focus),
            (&Op::Compare(comparator @ Comparator::Value(_), left, right), _) => {
                self.compare_values(comparator, left, right, focus)
            }
            (Op::Value, _) => self.own_value(),
            (_, Shape::Atom) if let Some(literal) = op.literal() => Some(literal),
            (_, Shape::Atom) => self.single_rare(op, focus),
            (_, Shape::Nodes | Shape::Boolean | Shape::Items) => self.single_of_other(id, focus),
        }
    }

    #[inline(never)]
    fn counted(&mut self, operand: OpId, focus: u32) -> Option<Scalar<'a>> {
        self.count(operand, focus).map(|count| Scalar::Integer(count as i64))
    }

    #[inline(never)]
    fn arithmetic(&mut self, operator: Operator, left: OpId, right: OpId, focus: u32) -> Option<Scalar<'a>> {
        let (left, right) = (self.single(left, focus)?, self.single(right, focus)?);
        left.apply(operator, right).or_else(|| self.apply(operator, left, right))
    }

    #[inline(never)]
    fn cast_of(&mut self, operand: OpId, to: &SingleType, focus: u32) -> Option<Scalar<'a>> {
        match self.single(operand, focus)? {
            Scalar::Empty => (to.occurrence == Occurrence::Optional).then_some(Scalar::Empty),
            value => value.cast(to.target).or_else(|| self.cast(value, to.target)),
        }
    }

    #[inline(never)]
    fn compare_values(
        &mut self,
        comparator: Comparator,
        left: OpId,
        right: OpId,
        focus: u32,
    ) -> Option<Scalar<'a>> {
        let (left, right) = (self.single(left, focus)?, self.single(right, focus)?);
        left.compare(comparator, right).or_else(|| self.relate(comparator, left, right).map(Scalar::Boolean))
    }

    #[inline(never)]
    fn own_value(&self) -> Option<Scalar<'a>> {
        self.value.map_or(Some(Scalar::Empty), Scalar::of_simple)
    }

    /// For an operation that another method runs.
    #[inline(never)]
    fn single_of_other(&mut self, id: OpId, focus: u32) -> Option<Scalar<'a>> {
        match self.home(id) {
            Shape::Nodes => self.one_and_count(id, focus).and_then(|found| self.value_of(found)),
            Shape::Boolean => self.test_any(id, focus).map(Scalar::Boolean),
            Shape::Atom | Shape::Items => match self.item(id, focus)? {
                Scalar::Node(node) => self.atomized(node),
                value => Some(value),
            },
        }
    }

    #[inline(never)]
    fn single_rare(&mut self, op: &'a Op, focus: u32) -> Option<Scalar<'a>> {
        Some(match *op {
            Op::Position | Op::Size => {
                self.context_item(focus)?;
                let (position, size) = self.rest().position;
                Scalar::Integer(if *op == Op::Size { size } else { position } as i64)
            }
            Op::If(condition, a, b) => self
                .test(condition, focus)
                .and_then(|holds| self.single_any(if holds { a } else { b }, focus))?,
            Op::Sign(negates, operand) => {
                let value = self.single(operand, focus)?;
                value.signed(|_| negates).or_else(|| {
                    self.map_atom(value, |it| it.map_number(|it| -it, |it| -it)).filter(|_| negates)
                })?
            }
            Op::Compare(Comparator::Node(comparison), left, right) => {
                match (self.item(left, focus)?, self.item(right, focus)?) {
                    (Scalar::Node(left), Scalar::Node(right)) => {
                        Scalar::Boolean(comparison.admits(left.cmp(&right)))
                    }
                    (Scalar::Node(_) | Scalar::Empty, Scalar::Node(_) | Scalar::Empty) => Scalar::Empty,
                    _ => return None,
                }
            }
            Op::TextNode(text) => Scalar::Untyped(self.text(text, focus).filter(|text| !text.is_empty())?),
            Op::Concat(ref parts) => {
                let mut text = String::with_capacity(64);
                for &part in parts {
                    text += self.single_any(part, focus).and_then(|value| self.string(value))?;
                    self.read(&text)?;
                }
                Scalar::String(self.keep(&text)?)
            }
            Op::Substring(text, start, length) => {
                let (text, start) = (self.text(text, focus)?, self.single(start, focus)?.double()?);
                let length =
                    length.map_or(Some(None), |length| self.single_any(length, focus)?.double().map(Some))?;
                let window = window(start, length);
                self.read(text)?;
                let is_ascii = text.is_ascii();
                let at = |index: usize| match is_ascii {
                    true => index.min(text.len()),
                    false => text.char_indices().nth(index).map_or(text.len(), |(at, _)| at),
                };
                Scalar::String(&text[at(window.start)..at(window.end)])
            }
            _ => return None,
        })
    }

    #[inline(never)]
    fn textual(&mut self, function: Textual, text: OpId, other: OpId, focus: u32) -> Option<Scalar<'a>> {
        let text = self.text(text, focus)?;
        self.read(text)?;
        let has = |test: fn(u8) -> bool| text.bytes().any(test);
        let is_unchanged = match function {
            Textual::Length if text.is_ascii() => return Some(Scalar::Integer(text.len() as i64)),
            Textual::Length => return Some(Scalar::Integer(text.chars().count() as i64)),
            Textual::NormalizeSpace => !has(|byte| byte <= b' '),
            Textual::UpperCase => !has(|byte| byte >= b'a'),
            _ => false,
        };
        if is_unchanged { Some(text) } else { self.changed(function, text, other, focus) }.map(Scalar::String)
    }

    #[inline(never)]
    fn changed(&mut self, function: Textual, text: &'a str, other: OpId, focus: u32) -> Option<&'a str> {
        let mut buffer = String::new();
        let changed: Cow<'_, str> = match function {
            Textual::NormalizeSpace => match WhiteSpace::Collapse.apply(text, &mut buffer) {
                collapsed if collapsed == trim(text) => return Some(trim(text)),
                collapsed => collapsed.into(),
            },
            Textual::UpperCase => text.to_uppercase().into(),
            Textual::LowerCase => text.to_lowercase().into(),
            _ => {
                let other = self.text(other, focus)?;
                let found = match *other.as_bytes() {
                    [sought] => text.bytes().position(|byte| byte == sought),
                    _ => text.find(other),
                };
                return Some(found.map_or("", |at| {
                    if function == Textual::Before { &text[..at] } else { &text[at + other.len()..] }
                }));
            }
        };
        self.keep(&changed)
    }

    #[inline(never)]
    fn common(&mut self, function: Common, operand: OpId, focus: u32) -> Option<Scalar<'a>> {
        match function {
            Common::String => {
                self.item(operand, focus).and_then(|item| self.string(item)).map(Scalar::String)
            }
            Common::Name(has_prefix) => match self.item(operand, focus)? {
                Scalar::Node(node) => match self.tree.node(node).name() {
                    name if has_prefix && !name.prefix.is_empty() => {
                        self.keep(&[name.prefix, name.local].join(":"))
                    }
                    name => Some(name.local),
                }
                .map(Scalar::String),
                other => matches!(other, Scalar::Empty).then_some(Scalar::String("")),
            },
            Common::Sum => self.sum(operand, focus),
            Common::Number => match self.single(operand, focus)? {
                Scalar::Empty => Some(f64::NAN),
                Scalar::String(text) | Scalar::Untyped(text) => {
                    self.read(text).map(|()| parse_double(text).unwrap_or(f64::NAN))
                }
                value => value
                    .double()
                    .or_else(|| self.atom(value).map(|atom| atom.to_number().promoted(Numeric::Double))),
            }
            .map(Scalar::Double),
            Common::Abs => {
                let value = self.single(operand, focus)?;
                value
                    .signed(|is_negative| is_negative)
                    .or_else(|| self.map_atom(value, |it| it.map_number(Decimal::abs, f64::abs)))
            }
            Common::Round(rounding) => {
                let value = self.single(operand, focus)?;
                value.rounded(rounding).or_else(|| self.map_atom(value, |it| it.rounded(0, rounding)))
            }
            _ => None,
        }
    }

    /// The terms must be all exact or all doubles, since one double among them would make doubles of all.
    fn sum(&mut self, operand: OpId, focus: u32) -> Option<Scalar<'a>> {
        let (start, mut sum, mut is_exact) = (self.rest().items.len(), Scalar::Integer(0), true);
        self.atoms(operand, focus)?;
        for at in start..self.rest().items.len() {
            let term = self.rest().items[at];
            let is_decimal = term.exact().is_some()
                || matches!(term, Scalar::Binary(_))
                || (matches!(term, Scalar::Other(_)) && self.atom(term)?.of.derives_from(Type::DECIMAL));
            let term = if is_decimal { term } else { Scalar::Double(term.double()?) };
            (sum, is_exact) = match at == start {
                true => (term, is_decimal),
                false if is_decimal == is_exact => (
                    sum.apply(Operator::Add, term).or_else(|| self.apply(Operator::Add, sum, term))?,
                    is_exact,
                ),
                false => return None,
            };
        }
        self.rest().items.truncate(start);
        Some(sum)
    }
}
