//! Errors, booleans, numbers and the focus (F&O 2 to 4, 6.4, 9 and 16).

use xsdjit_base::wording::quoted;

use super::signature::signatures;
use super::{Arguments, CODEPOINT_COLLATION, Environment};
use crate::context::Focus;
use crate::error::{Error, Result};
use crate::item::{Sequence, effective_boolean, of_atoms};
use crate::node::Node;
use crate::types::Type;
use crate::value::{Atom, Decimal, Rounding, Value};

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    /// Returns its first argument, as the signature has converted it.
    Identity,
    String,
    Number,
    Raise,
    Constant(bool),
    Boolean,
    Not,
    Abs,
    Round(Rounding),
    Position,
    Size,
    DefaultCollation,
}

signatures! {
    "data" (ATOMS) => Identity,
    "trace" (ITEMS, STRING) => Identity,
    "unordered" (ITEMS) => Identity,
    "string" () ContextItem(OPTIONAL_ITEM) => String,
    "number" () ContextItem(OPTIONAL_ATOM) => Number,
    "error" () Optional(one(Type::QNAME)) => Raise,
    "error" (optional(Type::QNAME), STRING) Optional(ITEMS) => Raise,
    "true" () => Constant(true),
    "false" () => Constant(false),
    "boolean" (ITEMS) => Boolean,
    "not" (ITEMS) => Not,
    "abs" (OPTIONAL_NUMBER) => Abs,
    "ceiling" (OPTIONAL_NUMBER) => Round(Rounding::Ceiling),
    "floor" (OPTIONAL_NUMBER) => Round(Rounding::Floor),
    "round" (OPTIONAL_NUMBER) => Round(Rounding::HalfUp),
    "round-half-to-even" (OPTIONAL_NUMBER) Optional(INTEGER) => Round(Rounding::HalfEven),
    "position" () => Position,
    "last" () => Size,
    "default-collation" () => DefaultCollation,
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        mut arguments: Arguments<'a, N>,
        focus: &Focus<'_, 'a, N>,
        environment: &mut Environment<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        let result = match self {
            Self::Identity => return Ok(arguments.take(0)),
            Self::String => {
                let text = arguments
                    .items(0)
                    .first()
                    .map(|item| item.string(&mut environment.budget))
                    .transpose()?;
                Some(Atom::string(text.unwrap_or("".into())))
            }
            Self::Number => {
                Some(arguments.atom(0).map_or(Atom::float(Type::DOUBLE, f64::NAN), Atom::to_number))
            }
            Self::Raise => {
                let code = if let Some(Value::Name(name)) = arguments.value(0) {
                    name.local.as_str()
                } else {
                    "FOER0000"
                };
                let description =
                    arguments.optional_text(1).map(|text| format!(": {}", quoted(text))).unwrap_or_default();
                return Err(Error::new(
                    code.to_owned(),
                    format!("the expression called error(){description}"),
                ));
            }
            Self::Constant(value) => Some(Atom::boolean(value)),
            Self::Boolean => Some(Atom::boolean(effective_boolean(arguments.items(0))?)),
            Self::Not => Some(Atom::boolean(!effective_boolean(arguments.items(0))?)),
            Self::Abs => {
                arguments.atom(0).map(|number| number.map_number(Decimal::abs, f64::abs)).transpose()?
            }
            Self::Round(rounding) => {
                arguments.atom(0).map(|number| number.rounded(arguments.integer(1), rounding)).transpose()?
            }
            Self::Position => Some(focus.item().map(|_| Atom::count(focus.position))?),
            Self::Size => Some(focus.item().map(|_| Atom::count(focus.size))?),
            Self::DefaultCollation => Some(Atom::string(CODEPOINT_COLLATION)),
        };
        Ok(of_atoms(result))
    }
}
