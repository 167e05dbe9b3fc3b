//! Literals, variables, parentheses and calls (XPath 3.1).

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::quoted;

use super::Parser;
use crate::error::{Error, Result};
use crate::functions::{Call, FUNCTIONS_NAMESPACE};
use crate::syntax::{Expr, Kind, SingleType};
use crate::types::{Occurrence, Type};
use crate::value::Atom;

/// The names that no function may have, apart from those of kind tests (XPath A.3).
const RESERVED: [&str; 4] = ["if", "item", "empty-sequence", "typeswitch"];

impl Parser<'_> {
    /// Takes a primary expression, if one is next.
    pub(super) fn primary(&mut self) -> Result<Option<Expr>> {
        let offset = self.cursor.offset;
        let kind = if let Some(text) = self.cursor.string()? {
            Kind::Literal(Atom::string(text))
        } else if let Some(number) = self.cursor.number()? {
            Kind::Literal(number)
        } else if self.cursor.eat(".") {
            Kind::ContextItem
        } else if self.cursor.eat("$") {
            self.variable().map_err(|error| error.at(offset))?
        } else if self.cursor.eat("(") {
            let inner = if self.cursor.is_at(")") {
                Expr::new(offset, Kind::Sequence(Vec::new()), self.cursor.offset)
            } else {
                self.expr()?
            };
            return self.cursor.expect(")").map(|()| Some(inner));
        } else if let Some(name) =
            self.cursor.peek_name().filter(|name| self.cursor.after(name.len()).is_at("("))
        {
            self.call(name).map_err(|error| error.at(offset))?
        } else {
            return Ok(None);
        };
        Ok(Some(Expr::new(offset, kind, self.cursor.offset)))
    }

    fn variable(&mut self) -> Result<Kind> {
        let written = self.cursor.peek_name().unwrap_or_default();
        let name = self.name("")?;
        let external =
            || self.context.variables.iter().rposition(|(uri, local)| uri == name.uri && local == name.local);
        let found = self
            .bound
            .iter()
            .rposition(|&bound| bound == name)
            .map(Kind::Bound)
            .or_else(|| external().map(Kind::External));
        found.ok_or_else(|| {
            Error::new("XPST0008", format!("the variable {} is not declared", quoted(&format!("${written}"))))
        })
    }

    fn call(&mut self, written: &str) -> Result<Kind> {
        if RESERVED.contains(&written) {
            return Err(self.cursor.unexpected("an operand"));
        }
        let name = self.name(FUNCTIONS_NAMESPACE)?;
        self.cursor.expect("(")?;
        let mut arguments = Vec::new();
        while !self.cursor.eat(")") {
            if !arguments.is_empty() && !self.cursor.eat(",") {
                return Err(self.cursor.unexpected("',' or ')'"));
            }
            arguments.push(self.single()?);
        }
        let unknown = || Error::new("XPST0017", format!("XPath 2.0 has no function {}", quoted(written)));
        match name.uri {
            FUNCTIONS_NAMESPACE => {
                let literals: Vec<_> = arguments.iter().map(Expr::as_literal).collect();
                Ok(Kind::Call(Call::resolve(name.local, &literals)?, arguments))
            }
            XSD_NAMESPACE => {
                let is_concrete = |target: &Type| {
                    target.derives_from(Type::ANY_ATOMIC)
                        && ![Type::ANY_ATOMIC, Type::NOTATION].contains(target)
                };
                let target = Type::named(name.local).filter(is_concrete).ok_or_else(unknown)?;
                let [operand] = <[Expr; 1]>::try_from(arguments).map_err(|all| {
                    Error::new("XPST0017", format!("{target}() takes 1 argument, not {}", all.len()))
                })?;
                Ok(Kind::Cast(operand, SingleType { target, occurrence: Occurrence::Optional }))
            }
            _ => Err(unknown()),
        }
    }
}
