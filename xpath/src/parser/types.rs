//! Sequence types and kind tests (XPath 2.5.3).

use xsdjit_base::chars::is_ncname;
use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::trim;

use super::Parser;
use crate::axis::NodeTest;
use crate::error::{Error, Result};
use crate::node::NodeKind;
use crate::syntax::{ItemType, SequenceType, SingleType};
use crate::types::{Occurrence, Type};

impl Parser<'_> {
    /// Takes the name of a type that derives from `ancestor`. `code` is the error for any other name.
    fn type_name(&mut self, ancestor: Type, code: &'static str) -> Result<Type> {
        let (offset, written) = (self.cursor.offset, self.cursor.peek_name().unwrap_or_default());
        let name = self.name(self.default_namespace())?;
        if self.cursor.is_at("(") {
            return Err(self.cursor.unexpected("no parenthesis after the name of a type"));
        }
        let found =
            Type::named(name.local).filter(|found| name.uri == XSD_NAMESPACE && found.derives_from(ancestor));
        let sort = if ancestor == Type::ANY_ATOMIC { "atomic type" } else { "type" };
        found.ok_or_else(|| {
            Error::new(code, format!("{} is not a built-in {sort}", quoted(written))).at(offset)
        })
    }

    pub(super) fn single_type(&mut self) -> Result<SingleType> {
        let (offset, target) = (self.cursor.offset, self.type_name(Type::ANY_ATOMIC, "XPST0051")?);
        if matches!(target, Type::ANY_ATOMIC | Type::NOTATION) {
            return Err(Error::new(
                "XPST0080",
                format!("nothing can be cast to {target}, which is abstract"),
            )
            .at(offset));
        }
        Ok(SingleType {
            target,
            occurrence: if self.cursor.eat("?") { Occurrence::Optional } else { Occurrence::One },
        })
    }

    pub(super) fn sequence_type(&mut self) -> Result<SequenceType> {
        if self.eat_empty_call("empty-sequence")? {
            return Ok(SequenceType { item: ItemType::Any, occurrence: Occurrence::Zero });
        }
        let item = if self.eat_empty_call("item")? {
            ItemType::Any
        } else if let Some(test) = self.kind_test()? {
            ItemType::Node(test)
        } else {
            ItemType::Atomic(self.type_name(Type::ANY_ATOMIC, "XPST0051")?)
        };
        let marks = [("?", Occurrence::Optional), ("*", Occurrence::Any), ("+", Occurrence::OneOrMore)];
        Ok(SequenceType { item, occurrence: self.cursor.eat_one_of(&marks).unwrap_or(Occurrence::One) })
    }

    /// Takes `keyword` and the opening parenthesis, if both are next.
    fn eat_opening(&mut self, keyword: &str) -> bool {
        self.cursor.eat_before(keyword, "(") && self.cursor.eat("(")
    }

    fn eat_empty_call(&mut self, keyword: &str) -> Result<bool> {
        if self.eat_opening(keyword) { self.cursor.expect(")").map(|()| true) } else { Ok(false) }
    }

    /// Takes a kind test, if one is next.
    pub(super) fn kind_test(&mut self) -> Result<Option<NodeTest>> {
        let test = if self.eat_opening("node") {
            NodeTest::default()
        } else if self.eat_opening("text") {
            NodeTest::of_kind(NodeKind::Text)
        } else if self.eat_opening("comment") {
            NodeTest::of_kind(NodeKind::Comment)
        } else if self.eat_opening("processing-instruction") {
            NodeTest { local: self.target()?, ..NodeTest::of_kind(NodeKind::ProcessingInstruction) }
        } else if self.eat_opening("element") {
            self.named_test(NodeKind::Element)?
        } else if self.eat_opening("attribute") {
            self.named_test(NodeKind::Attribute)?
        } else if self.eat_opening("document-node") {
            let has_element = self.cursor.is_at("element") || self.cursor.is_at("schema-element");
            let document_element = if has_element { self.kind_test()?.map(Box::new) } else { None };
            NodeTest { document_element, ..NodeTest::of_kind(NodeKind::Document) }
        } else if self.eat_opening("schema-element") || self.eat_opening("schema-attribute") {
            let (offset, name) = (self.cursor.offset, self.name("")?);
            self.cursor.expect(")")?;
            let message = format!(
                "the declaration of {} is not in scope, since XPath imports no schema here",
                quoted(name.local)
            );
            return Err(Error::new("XPST0008", message).at(offset));
        } else {
            return Ok(None);
        };
        self.cursor.expect(")").map(|()| Some(test))
    }

    /// The argument of `processing-instruction()`.
    fn target(&mut self) -> Result<Option<String>> {
        let offset = self.cursor.offset;
        match self.cursor.string()? {
            Some(text) if is_ncname(trim(&text)) => Ok(Some(trim(&text).into())),
            Some(text) => {
                Err(Error::new("XPTY0004", format!("{} is not a name without a colon", quoted(&text)))
                    .at(offset))
            }
            None if self.cursor.peek_name().is_some_and(is_ncname) => Ok(Some(self.cursor.name()?.into())),
            None => Ok(None),
        }
    }

    /// The arguments of `element()` or `attribute()`.
    fn named_test(&mut self, kind: NodeKind) -> Result<NodeTest> {
        let (mut test, is_element) = (NodeTest::of_kind(kind), kind == NodeKind::Element);
        if self.cursor.is_at(")") {
            return Ok(test);
        }
        if !self.cursor.eat("*") {
            let name = self.name(if is_element { self.default_namespace() } else { "" })?;
            (test.uri, test.local) = (Some(name.uri.into()), Some(name.local.into()));
        }
        if self.cursor.eat(",") {
            test.annotation = Some(self.type_name(Type::Any, "XPST0008")?);
            test.refuses_nil = is_element && !self.cursor.eat("?");
        }
        Ok(test)
    }
}
