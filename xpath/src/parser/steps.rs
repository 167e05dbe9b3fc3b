//! Paths, steps and predicates (XPath 3.2).

use xsdjit_base::wording::quoted;

use super::Parser;
use crate::axis::{Axis, NodeTest};
use crate::error::{Error, Result};
use crate::node::NodeKind;
use crate::syntax::{Expr, Kind};

impl Parser<'_> {
    pub(super) fn path(&mut self) -> Result<Expr> {
        let offset = self.cursor.offset;
        let first = if self.cursor.is_at("/") {
            Expr::new(offset, Kind::Root, self.cursor.offset)
        } else {
            self.step()?
        };
        let mut rest = Vec::new();
        loop {
            let slash = self.cursor.offset;
            if self.cursor.eat("//") {
                let (axis, test) = (Axis::DescendantOrSelf, NodeTest::default());
                rest.push(Expr::new(
                    slash,
                    Kind::Step { axis, test, predicates: Vec::new() },
                    self.cursor.offset,
                ));
            } else if !self.cursor.eat("/") || (slash == offset && !self.is_at_step()) {
                return Ok(if rest.is_empty() {
                    first
                } else {
                    Expr::new(offset, Kind::Path(first, rest), self.cursor.offset)
                });
            }
            rest.push(self.refocused(Self::step)?);
        }
    }

    /// After a leading slash, whatever can start a step does so: `/ * 2` is an error (XPath A.1.2).
    fn is_at_step(&self) -> bool {
        let starts_step = |c: char| c.is_ascii_digit() || "*@.$('\"".contains(c);
        self.cursor.peek_name().is_some() || self.cursor.rest().starts_with(starts_step)
    }

    fn step(&mut self) -> Result<Expr> {
        let offset = self.cursor.offset;
        let (axis, test) = if self.cursor.eat("..") {
            (Axis::Parent, NodeTest::default())
        } else if let Some(axis) = self.axis()? {
            (axis, self.node_test(axis)?)
        } else if let Some(test) = self.kind_test()? {
            (if test.kind == Some(NodeKind::Attribute) { Axis::Attribute } else { Axis::Child }, test)
        } else if let Some(primary) = self.primary()? {
            let predicates = self.predicates()?;
            return Ok(if predicates.is_empty() {
                primary
            } else {
                Expr::new(offset, Kind::Filter(primary, predicates), self.cursor.offset)
            });
        } else if self.is_at_step() {
            (Axis::Child, self.node_test(Axis::Child)?)
        } else {
            return Err(self.cursor.unexpected("an expression"));
        };
        Ok(Expr::new(offset, Kind::Step { axis, test, predicates: self.predicates()? }, self.cursor.offset))
    }

    fn axis(&mut self) -> Result<Option<Axis>> {
        if self.cursor.eat("@") {
            return Ok(Some(Axis::Attribute));
        }
        let Some(name) = self.cursor.peek_name().filter(|name| self.cursor.after(name.len()).is_at("::"))
        else {
            return Ok(None);
        };
        let Some(&(_, axis)) = Axis::NAMES.iter().find(|(known, _)| *known == name) else {
            return Err(
                Error::new("XPST0003", format!("{} is not an axis", quoted(name))).at(self.cursor.offset)
            );
        };
        self.cursor = self.cursor.after(name.len()).after("::".len());
        Ok(Some(axis))
    }

    fn node_test(&mut self, axis: Axis) -> Result<NodeTest> {
        if let Some(test) = self.kind_test()? {
            return Ok(test);
        }
        let (offset, kind) = (self.cursor.offset, axis.principal_kind());
        let name = self.cursor.name_or_wildcard()?;
        let (uri, local) = match name.split_once(':') {
            Some(("*", local)) => (None, local),
            Some((prefix, local)) => (Some(self.namespace(prefix, offset)?), local),
            None if name == "*" => (None, name),
            None => (Some(if kind == NodeKind::Element { self.default_namespace() } else { "" }), name),
        };
        let is_exact = local != "*" && kind != NodeKind::Namespace;
        Ok(NodeTest {
            symbol: uri.filter(|_| is_exact).and_then(|uri| (self.symbols)(uri, local)),
            uri: uri.map(Into::into),
            local: (local != "*").then(|| local.into()),
            ..NodeTest::of_kind(kind)
        })
    }

    fn predicates(&mut self) -> Result<Vec<Expr>> {
        let mut predicates = Vec::new();
        while self.cursor.eat("[") {
            predicates.push(self.refocused(Self::expr)?);
            self.cursor.expect("]")?;
        }
        Ok(predicates)
    }
}
