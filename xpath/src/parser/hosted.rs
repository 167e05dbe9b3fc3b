//! What a module's expressions may use beyond XPath 2.0: XSLT's functions, and the operators `let`, `!`, `||` and `=>`.
//!
//! XPath 1.0 converts operands where 2.0 raises errors. Those conversions are written out here as calls, so only the
//! comparisons need anything of an evaluator.

use xsdjit_base::wording::quoted;

use super::Parser;
use crate::axis::{Axis, NodeTest};
use crate::error::{Error, Result};
use crate::functions::Coercion;
use crate::node::NodeKind;
use crate::syntax::{Expr, Hosted, Kind};
use crate::value::{Atom, Operator};

pub(super) fn as_number(operand: Expr) -> Expr {
    coerced(operand, Coercion::Number)
}

pub(super) fn coerced(argument: Expr, coercion: Coercion) -> Expr {
    match coercion {
        Coercion::Nothing => argument,
        Coercion::First => argument.first(),
        Coercion::String if argument.as_literal().is_some() => argument,
        Coercion::String => Expr::call("string", [argument.first()]),
        Coercion::Number => Expr::call("number", [argument.first()]),
        Coercion::Numbers => argument.each("number"),
    }
}

/// The number of elements on an axis.
fn siblings(axis: Axis) -> Expr {
    Expr::call("count", [Expr::step(axis, NodeTest::of_kind(NodeKind::Element), Vec::new())])
}

impl Parser<'_> {
    pub(super) fn arithmetic(&self) -> fn(Expr, Vec<(Operator, Expr)>) -> Kind {
        if !self.is_1_0 {
            return Kind::Arithmetic;
        }
        |first, rest| {
            Kind::Arithmetic(
                as_number(first),
                rest.into_iter().map(|(operator, it)| (operator, as_number(it))).collect(),
            )
        }
    }

    pub(super) fn assignment(&mut self) -> Result<Expr> {
        let offset = self.cursor.offset;
        self.cursor.expect("$")?;
        let name = self.name("")?;
        self.cursor.expect(":=")?;
        let value = self.single()?;
        self.bound.push(name);
        let body = if self.cursor.eat(",") {
            self.nested(Self::assignment)?
        } else {
            self.cursor.expect("return")?;
            self.single()?
        };
        self.bound.pop();
        Ok(Expr::new(offset, Kind::Hosted(Hosted::Let { value, body }), self.cursor.offset))
    }

    pub(super) fn concatenation(&mut self) -> Result<Expr> {
        let mut operands = vec![self.range()?];
        while self.host.is_some() && self.cursor.eat("||") {
            operands.push(self.range()?);
        }
        if operands.len() == 1 {
            Ok(operands.remove(0))
        } else {
            self.library_call("concat", operands).map(Expr::made)
        }
    }

    pub(super) fn arrows(&mut self) -> Result<Expr> {
        let first = self.signed()?;
        self.further("=>", first, |parser, operand| {
            let written = parser.cursor.peek_name().unwrap_or_default();
            parser.call(written, Some(operand))
        })
    }

    pub(super) fn maps(&mut self) -> Result<Expr> {
        let first = self.path()?;
        self.further("!", first, |parser, items| {
            Ok(Kind::Hosted(Hosted::Map { items, body: parser.refocused(Self::path)?, sets_current: false }))
        })
    }

    /// A chain that nests to the left, so each link counts as a level.
    fn further(
        &mut self,
        operator: &str,
        left: Expr,
        link: fn(&mut Self, Expr) -> Result<Kind>,
    ) -> Result<Expr> {
        if self.host.is_none() || self.cursor.is_at("!=") || !self.cursor.eat(operator) {
            return Ok(left);
        }
        self.nested(|parser| {
            let linked = Expr::new(left.offset, link(parser, left)?, parser.cursor.offset);
            parser.further(operator, linked, link)
        })
    }

    /// `inside` is the source of the arguments.
    pub(super) fn hosted_call(&mut self, name: &str, mut arguments: Vec<Expr>, inside: &str) -> Result<Kind> {
        let call = match (name, arguments.len()) {
            ("current", 0) => return Ok(Kind::Hosted(Hosted::Current)),
            ("position", 0) if self.is_on_subject => {
                let one = Expr::made(Kind::Literal(Atom::count(1)));
                return Ok(Kind::Arithmetic(siblings(Axis::PrecedingSibling), vec![(Operator::Add, one)]));
            }
            ("last", 0) if self.is_on_subject => {
                let [before, after] = [Axis::PrecedingSibling, Axis::FollowingSibling].map(siblings);
                let one = Expr::made(Kind::Literal(Atom::count(1)));
                return Ok(Kind::Arithmetic(before, vec![(Operator::Add, one), (Operator::Add, after)]));
            }
            ("static-base-uri", 0) | ("resolve-uri", 1) | ("document", 2) => {
                let message = format!("{name}() is not supported with {} arguments", arguments.len());
                return Err(Error::new("XPST0017", message));
            }
            ("data" | "node-name", 0) => return self.library_call(name, vec![Expr::made(Kind::ContextItem)]),
            ("key", 2 | 3) => return self.key(arguments),
            ("doc" | "document" | "doc-available", 1) => {
                let is_test = name == "doc-available";
                let label =
                    self.host.as_mut().map(|host| host.locations(inside, is_test)).unwrap_or_default();
                Expr::call(
                    if is_test { " is-loaded" } else { " loaded" },
                    [Expr::text(&label), arguments.remove(0)],
                )
            }
            ("head", 1) => arguments.remove(0).first(),
            ("tail", 1) => {
                Expr::call("subsequence", [arguments.remove(0), Expr::made(Kind::Literal(Atom::count(2)))])
            }
            ("tokenize", 1) => Expr::call(
                "tokenize",
                [Expr::call("normalize-space", [arguments.remove(0)]), Expr::text(" ")],
            ),
            _ => return self.library_call(name, arguments),
        };
        Ok(*call.kind)
    }

    fn key(&mut self, mut arguments: Vec<Expr>) -> Result<Kind> {
        let top = if arguments.len() == 3 { arguments.remove(2) } else { Expr::made(Kind::Root) };
        let values = arguments.remove(1);
        let values = if self.is_1_0 { values.each("string") } else { values };
        let written = arguments[0]
            .as_literal()
            .ok_or_else(|| Error::new("XTDE1260", "the name of a key must be a string literal"))?;
        let (uri, local) = match written.split_once(':') {
            Some((prefix, local)) => (self.namespace(prefix, arguments[0].offset)?, local),
            None => ("", written),
        };
        let key = self.host.as_ref().and_then(|host| host.key(uri, local));
        let key =
            key.ok_or_else(|| Error::new("XTDE1260", format!("no key {} is declared", quoted(written))))?;
        Ok(Kind::Hosted(Hosted::Key { key, values, top }))
    }
}
