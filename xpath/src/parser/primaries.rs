//! Literals, variables, parentheses and calls (XPath 3.1).

use std::sync::Arc;

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::quoted;

use super::{Parser, hosted};
use crate::error::{Error, Result};
use crate::functions::{Call, FUNCTIONS_NAMESPACE};
use crate::syntax::{Expr, Hosted, Kind, SingleType};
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
            self.call(name, None).map_err(|error| error.at(offset))?
        } else {
            return Ok(None);
        };
        Ok(Some(Expr::new(offset, kind, self.cursor.offset)))
    }

    fn variable(&mut self) -> Result<Kind> {
        let written = self.cursor.peek_name().unwrap_or_default();
        let name = self.name("")?;
        let declared = self.host.as_ref().and_then(|host| host.variable(name.uri, name.local));
        let external =
            || self.context.variables.iter().rposition(|(uri, local)| uri == name.uri && local == name.local);
        let found = self
            .bound
            .iter()
            .rposition(|&bound| bound == name)
            .map(Kind::Bound)
            .or_else(|| external().map(Kind::External))
            .or(declared.map(|id| Kind::Hosted(Hosted::Variable(id))));
        found.ok_or_else(|| {
            Error::new("XPST0008", format!("the variable {} is not declared", quoted(&format!("${written}"))))
        })
    }

    /// `first` is an argument that stands before the call.
    pub(super) fn call(&mut self, written: &str, first: Option<Expr>) -> Result<Kind> {
        if RESERVED.contains(&written) {
            return Err(self.cursor.unexpected("an operand"));
        }
        let name = self.name(FUNCTIONS_NAMESPACE)?;
        self.cursor.expect("(")?;
        let (mut arguments, start) = (Vec::new(), self.cursor);
        while !self.cursor.eat(")") {
            if !arguments.is_empty() && !self.cursor.eat(",") {
                return Err(self.cursor.unexpected("',' or ')'"));
            }
            arguments.push(self.single()?);
        }
        let inside = start.rest()[..self.cursor.offset - start.offset].rsplit_once(')').unwrap_or_default().0;
        arguments.splice(..0, first);
        let unknown = || Error::new("XPST0017", format!("XPath 2.0 has no function {}", quoted(written)));
        match name.uri {
            FUNCTIONS_NAMESPACE if self.host.is_some() => self.hosted_call(name.local, arguments, inside),
            FUNCTIONS_NAMESPACE => self.library_call(name.local, arguments),
            XSD_NAMESPACE => {
                let is_concrete = |target: &Type| {
                    target.derives_from(Type::ANY_ATOMIC)
                        && ![Type::ANY_ATOMIC, Type::NOTATION].contains(target)
                };
                let target = Type::named(name.local).filter(is_concrete).ok_or_else(unknown)?;
                let [operand] = <[Expr; 1]>::try_from(arguments).map_err(|all| {
                    Error::new("XPST0017", format!("{target}() takes 1 argument, not {}", all.len()))
                })?;
                let operand = if self.is_1_0 { operand.first() } else { operand };
                Ok(Kind::Cast(operand, SingleType { target, occurrence: Occurrence::Optional }))
            }
            "http://exslt.org/common"
                if self.host.is_some() && name.local == "node-set" && arguments.len() == 1 =>
            {
                Ok(*arguments.remove(0).kind)
            }
            uri => {
                let declared =
                    self.host.as_ref().ok_or_else(unknown)?.function(uri, name.local, arguments.len());
                let undeclared = || {
                    let count = arguments.len();
                    let plural = if count == 1 { "" } else { "s" };
                    Error::new(
                        "XPST0017",
                        format!("no function {} with {count} argument{plural} is declared", quoted(written)),
                    )
                };
                Ok(Kind::Hosted(Hosted::Invoke(declared.ok_or_else(undeclared)?, arguments)))
            }
        }
    }

    pub(super) fn library_call(&self, name: &str, mut arguments: Vec<Expr>) -> Result<Kind> {
        let literals: Vec<_> = arguments.iter().map(Expr::as_literal).collect();
        let call = Call::resolve(name, &literals, self.host.is_some())?;
        if self.host.is_some() {
            call.check_literals(&literals)?;
        }
        if self.is_1_0 {
            arguments = arguments
                .into_iter()
                .enumerate()
                .map(|(index, it)| hosted::coerced(it, call.coercion(index)))
                .collect();
        }
        Ok(Kind::Call(Arc::new(call), arguments))
    }
}
