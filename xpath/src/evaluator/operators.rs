//! How the operators on atomic values get their operands (XPath 3.3.1, 3.4, 3.5 and 3.10).

use super::Evaluator;
use crate::context::Focus;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, atomize, effective_boolean, of_atoms, of_boolean};
use crate::node::Node;
use crate::syntax::{Comparator, Expr, SingleType};
use crate::types::{Occurrence, Type};
use crate::value::{Atom, Decimal, Operator, Value};

fn check_length(operand: &Expr, length: usize, occurrence: Occurrence) -> Result<()> {
    if occurrence.admits(length) {
        return Ok(());
    }
    Err(Error::new("XPTY0004", format!("the operand {}", occurrence.refusal(length))).at(operand.offset))
}

impl<'a, N: Node<'a>> Evaluator<'a, '_, N> {
    /// The one value of `operand`, if it has any. An untyped value is cast to `untyped_as`.
    fn operand(
        &mut self,
        operand: &'a Expr,
        untyped_as: Type,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Option<Atom<'a>>> {
        let mut atoms = self.atoms(operand, focus)?;
        check_length(operand, atoms.len(), Occurrence::Optional)?;
        atoms
            .pop()
            .map(|atom| atom.untyped_as(untyped_as).map_err(|error| error.at(operand.offset)))
            .transpose()
    }

    fn node_operand(&mut self, operand: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Option<N>> {
        let nodes = self.nodes(operand, focus)?;
        check_length(operand, nodes.len(), Occurrence::Optional)?;
        Ok(nodes.first().copied())
    }

    fn integer_operand(&mut self, operand: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Option<Decimal>> {
        match self.operand(operand, Type::INTEGER, focus)? {
            None => Ok(None),
            Some(Atom { of, value: Value::Decimal(number) }) if of != Type::DECIMAL => Ok(Some(number)),
            Some(other) => {
                Err(Error::new("XPTY0004", format!("{} is not an integer", other.describe()))
                    .at(operand.offset))
            }
        }
    }

    pub(super) fn range(
        &mut self,
        first: &'a Expr,
        last: &'a Expr,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let (Some(first), Some(last)) =
            (self.integer_operand(first, focus)?, self.integer_operand(last, focus)?)
        else {
            return Ok(Sequence::new());
        };
        let length = (&last - &first).saturated().saturating_add(1).max(0);
        let items = usize::try_from(length).unwrap_or(usize::MAX);
        self.budget().allow_items(items)?;
        self.budget().spend(items.saturating_mul(first.digits() / 8))?;
        Ok(of_atoms((0..length).map(|index| Atom::integer(&first + &index.into()))))
    }

    pub(super) fn compare(
        &mut self,
        comparator: Comparator,
        left: &'a Expr,
        right: &'a Expr,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let zone = self.environment.dynamic.zone;
        let result = match comparator {
            Comparator::Value(comparison) => {
                let pair =
                    self.operand(left, Type::STRING, focus)?.zip(self.operand(right, Type::STRING, focus)?);
                pair.map(|(left, right)| comparison.of_values(&left, &right, zone)).transpose()?
            }
            Comparator::General(comparison) => {
                let (left, right) = (self.atoms(left, focus)?, self.atoms(right, focus)?);
                Some(self.any_pair(&left, &right, |a, b| comparison.of_general(a, b, zone))?)
            }
            Comparator::Compatible(comparison) => {
                let mut operands = [self.evaluate(left, focus)?, self.evaluate(right, focus)?];
                if operands
                    .iter()
                    .any(|items| matches!(&items[..], [Item::Atom(only)] if only.of == Type::BOOLEAN))
                {
                    for items in &mut operands {
                        *items = of_boolean(effective_boolean(items)?);
                    }
                }
                let [left, right] = operands.map(|items| atomize(items, self.budget()));
                Some(self.any_pair(&left?, &right?, |a, b| comparison.of_compatible(a, b, zone))?)
            }
            Comparator::Node(comparison) => {
                let pair = self.node_operand(left, focus)?.zip(self.node_operand(right, focus)?);
                pair.map(|(left, right)| comparison.admits(left.cmp(&right)))
            }
        };
        Ok(result.map(of_boolean).unwrap_or_default())
    }

    fn any_pair(
        &mut self,
        left: &[Atom<'a>],
        right: &[Atom<'a>],
        holds: impl Fn(&Atom<'a>, &Atom<'a>) -> Result<bool>,
    ) -> Result<bool> {
        for (left, right) in left.iter().flat_map(|left| right.iter().map(move |right| (left, right))) {
            self.budget().spend(left.steps().max(right.steps()))?;
            if holds(left, right)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    pub(super) fn arithmetic(
        &mut self,
        first: &'a Expr,
        rest: &'a [(Operator, Expr)],
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Option<Atom<'a>>> {
        let (mut result, zone) = (self.operand(first, Type::DOUBLE, focus)?, self.environment.dynamic.zone);
        for (operator, operand) in rest {
            let pair = result.zip(self.operand(operand, Type::DOUBLE, focus)?);
            result = pair.map(|(left, right)| operator.apply(&left, &right, zone)).transpose()?;
            self.budget().spend(result.as_ref().map_or(0, Atom::steps))?;
        }
        Ok(result)
    }

    pub(super) fn sign(
        &mut self,
        operand: &'a Expr,
        negates: bool,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Option<Atom<'a>>> {
        let signed = |number: Atom<'a>| {
            if negates {
                number.map_number(|decimal| -decimal, |float| -float)
            } else {
                number.map_number(Clone::clone, |float| float)
            }
        };
        self.operand(operand, Type::DOUBLE, focus)?.map(signed).transpose()
    }

    /// Casts `atoms`, which are the value of `operand`.
    pub(super) fn cast(
        &self,
        operand: &Expr,
        atoms: &[Atom<'a>],
        to: SingleType,
    ) -> Result<Option<Atom<'a>>> {
        check_length(operand, atoms.len(), to.occurrence)?;
        // XPath 3 casts any string to a QName.
        let computed = || atoms.first().filter(|_| self.hosting.is_some())?.as_str();
        match operand.as_literal().or_else(computed) {
            Some(text) if to.target == Type::QNAME => {
                Atom::parse_name(text, |prefix| self.environment.statics.namespace(prefix)).map(Some)
            }
            _ => atoms.first().map(|atom| atom.cast(to.target)).transpose(),
        }
    }
}
