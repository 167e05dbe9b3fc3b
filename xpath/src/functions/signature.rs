//! The signatures of functions, and the conversion of arguments to them (XPath 3.1.5).

use std::ops::RangeInclusive;

use super::Coercion;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, atomize};
use crate::node::{Node, NodeKind};
use crate::types::{Occurrence, Type};
use crate::value::Atom;

#[derive(Debug)]
pub(super) struct Signature {
    pub name: &'static str,
    /// Those that every call has.
    pub parameters: &'static [Parameter],
    pub last: Last,
}

/// What may follow the required arguments.
#[derive(Clone, Copy, Debug)]
pub(super) enum Last {
    Nothing,
    Optional(Parameter),
    Repeated(Parameter),
    Collation,
    /// An argument that is `.` by default.
    ContextItem(Parameter),
    /// A string that is `string(.)` by default.
    ContextString,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Parameter(Expected, Occurrence);

#[derive(Clone, Copy, Debug)]
enum Expected {
    Item,
    Node,
    Element,
    Number,
    Atomic(Type),
}

pub(super) const fn one(of: Type) -> Parameter {
    Parameter(Expected::Atomic(of), Occurrence::One)
}

pub(super) const fn optional(of: Type) -> Parameter {
    Parameter(Expected::Atomic(of), Occurrence::Optional)
}

pub(super) const fn any(of: Type) -> Parameter {
    Parameter(Expected::Atomic(of), Occurrence::Any)
}

pub(super) const ITEMS: Parameter = Parameter(Expected::Item, Occurrence::Any);
pub(super) const OPTIONAL_ITEM: Parameter = Parameter(Expected::Item, Occurrence::Optional);
pub(super) const NODE: Parameter = Parameter(Expected::Node, Occurrence::One);
pub(super) const OPTIONAL_NODE: Parameter = Parameter(Expected::Node, Occurrence::Optional);
pub(super) const ELEMENT: Parameter = Parameter(Expected::Element, Occurrence::One);
pub(super) const OPTIONAL_NUMBER: Parameter = Parameter(Expected::Number, Occurrence::Optional);
pub(super) const ATOMS: Parameter = any(Type::ANY_ATOMIC);
pub(super) const OPTIONAL_ATOM: Parameter = optional(Type::ANY_ATOMIC);
pub(super) const STRING: Parameter = one(Type::STRING);
pub(super) const OPTIONAL_STRING: Parameter = optional(Type::STRING);
pub(super) const INTEGER: Parameter = one(Type::INTEGER);
pub(super) const DOUBLE: Parameter = one(Type::DOUBLE);

/// Declares a family's `SIGNATURES`. A row is a name, the required parameters, what may follow
/// them, and the function.
macro_rules! signatures {
    ($($name:literal ($($parameter:expr),*) $($last:ident $(($further:expr))?)? => $function:expr,)*) => {
        pub(super) const SIGNATURES: &[(Function, super::signature::Signature)] = {
            use super::signature::*;
            use Function::*;
            &[$(($function, Signature {
                name: $name,
                parameters: &[$($parameter),*],
                last: [$(Last::$last $(($further))?,)? Last::Nothing][0],
            }),)*]
        };
    };
}
pub(super) use signatures;

impl Expected {
    fn adapt(self, atom: Atom<'_>) -> Result<Atom<'_>> {
        match self {
            Self::Number => atom.untyped_as(Type::DOUBLE),
            Self::Item | Self::Node | Self::Element => Ok(atom),
            Self::Atomic(of) => atom.adapted(of),
        }
    }

    fn admits<'a, N: Node<'a>>(self, item: &Item<'a, N>) -> bool {
        match self {
            Self::Item => true,
            Self::Node => item.node().is_some(),
            Self::Element => item.node().is_some_and(|node| node.kind() == NodeKind::Element),
            Self::Number => item.atom().and_then(Atom::numeric).is_some(),
            Self::Atomic(of) => item.atom().is_some_and(|atom| atom.of.derives_from(of)),
        }
    }

    fn describe(self) -> String {
        match self {
            Self::Item => "an item".into(),
            Self::Node => "a node".into(),
            Self::Element => "an element".into(),
            Self::Number => "a number".into(),
            Self::Atomic(of) => format!("an {of}"),
        }
    }
}

impl Signature {
    pub fn arity(&self) -> RangeInclusive<usize> {
        let required = self.parameters.len();
        match self.last {
            Last::Nothing => required..=required,
            Last::Optional(_) | Last::Collation | Last::ContextItem(_) | Last::ContextString => {
                required..=required + 1
            }
            Last::Repeated(_) => required..=usize::MAX,
        }
    }

    fn parameter(&self, index: usize) -> Parameter {
        self.parameters.get(index).copied().unwrap_or(match self.last {
            Last::Optional(last) | Last::Repeated(last) | Last::ContextItem(last) => last,
            Last::Collation => STRING,
            Last::ContextString => OPTIONAL_STRING,
            Last::Nothing => ITEMS,
        })
    }

    pub fn coercion(&self, index: usize) -> Coercion {
        match self.parameter(index) {
            Parameter(_, Occurrence::Any | Occurrence::OneOrMore | Occurrence::Zero) => Coercion::Nothing,
            Parameter(Expected::Atomic(Type::STRING), _) => Coercion::String,
            Parameter(Expected::Number | Expected::Atomic(Type::DOUBLE), _) => Coercion::Number,
            Parameter(..) => Coercion::First,
        }
    }

    pub fn atomizes(&self, index: usize) -> bool {
        matches!(self.parameter(index).0, Expected::Number | Expected::Atomic(_))
    }

    pub fn convert<'a, N: Node<'a>>(
        &self,
        mut values: Vec<Sequence<'a, N>>,
        budget: &mut Budget,
    ) -> Result<Vec<Sequence<'a, N>>> {
        for (index, items) in values.iter_mut().enumerate() {
            let Parameter(expected, occurrence) = self.parameter(index);
            if self.atomizes(index) {
                let atoms = atomize(std::mem::take(items), budget)?;
                *items = atoms
                    .into_iter()
                    .map(|atom| expected.adapt(atom).map(Item::Atom))
                    .collect::<Result<_>>()?;
            }
            let fault = match items.iter().find(|item| !expected.admits(item)) {
                Some(item) => format!("is {}; expected {}", item.describe(), expected.describe()),
                None if !occurrence.admits(items.len()) => occurrence.refusal(items.len()),
                None => continue,
            };
            return Err(Error::new("XPTY0004", format!("argument {} of {}() {fault}", index + 1, self.name)));
        }
        Ok(values)
    }
}
