//! Values that stand in a schema: defaults and fixed values, and the context in which they are read.

use hashbrown::HashSet;
use xsdjit_datatypes::{Context, Fault};
use xsdjit_ir::ids::{DatatypeId, NameId};
use xsdjit_ir::names::Names;
use xsdjit_ir::tables::ValueConstraint;
use xsdjit_xml::Node;

use super::Components;
use crate::diagnostic::SchemaDiagnosticKind;
use crate::document::Item;

pub(super) struct SchemaContext<'a> {
    pub node: Node<'a>,
    pub names: &'a Names,
    pub notations: &'a HashSet<NameId>,
}

impl Context for SchemaContext<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.node.lookup(prefix)
    }

    fn has_notation(&self, uri: &str, local: &str) -> bool {
        self.names
            .find(self.names.find_namespace(uri), local)
            .is_some_and(|name| self.notations.contains(&name))
    }

    /// Only a document can declare one.
    fn has_unparsed_entity(&self, _: &str) -> bool {
        true
    }
}

/// The `default` or `fixed` of `item`, not yet read under any type.
pub(super) fn stated_value(item: Item<'_>) -> Option<ValueConstraint> {
    let fixed = item.node.attribute("fixed");
    let text = fixed.or_else(|| item.node.attribute("default"))?;
    Some(ValueConstraint {
        fixed: fixed.is_some(),
        text: text.into(),
        key: Box::default(),
        bindings: Vec::new(),
    })
}

pub(super) fn value_noun(value: &ValueConstraint) -> &'static str {
    if value.fixed { "fixed value" } else { "default" }
}

impl Components<'_> {
    /// Reads the value of `item`. `codes` are the rules against an invalid value, and against one for an ID.
    pub(super) fn value(
        &mut self,
        item: Item<'_>,
        datatype: DatatypeId,
        codes: [&'static str; 2],
    ) -> Option<ValueConstraint> {
        let mut value = stated_value(item)?;
        let (tables, noun) = (&self.tables, value_noun(&value));
        if tables.datatypes.is_id(datatype) && !self.is_1_1() {
            let message = format!("a declaration whose type is or restricts xs:ID cannot have a {noun}");
            self.fault(item, codes[1], message);
            return None;
        }
        let context = SchemaContext { node: item.node, names: &tables.names, notations: &tables.notations };
        if let Err(fault) = tables.datatypes.check(datatype, &value.text, &context, &mut self.checked) {
            let message = format!("the {noun} is not valid: {}", fault.message);
            self.datatype_fault(item, Fault { code: codes[0], message, ..fault });
            return None;
        }
        value.key = self.checked.key().into();
        // An `xsi:type` can make an element's value a QName, whatever the declared type.
        let prefixes =
            value.text.split_ascii_whitespace().map(|word| word.split_once(':').map_or("", |pair| pair.0));
        let mut prefixes: Vec<&str> = prefixes.collect();
        prefixes.sort_unstable();
        prefixes.dedup();
        if tables.datatypes.needs_context(datatype) || tables.datatypes.accepts_all(datatype) {
            let binding = |prefix: &str| Some((prefix.into(), item.node.lookup(prefix)?.into()));
            value.bindings = prefixes.into_iter().filter_map(binding).collect();
        }
        Some(value)
    }

    pub(super) fn datatype_fault(&mut self, item: Item<'_>, fault: Fault) {
        let kind = if fault.is_limit { SchemaDiagnosticKind::Limit } else { SchemaDiagnosticKind::Error };
        self.report.push(item.error(fault.code, fault.message).of_kind(kind).with_hint(fault.hint));
    }

    /// `enumeration-required-notation`, for the declaration `item`.
    pub(super) fn check_notation_use(&mut self, item: Item<'_>, datatype: DatatypeId) {
        // XSD 1.1 forbids only the values of such a type.
        if !self.is_1_1() && self.tables.datatypes.lacks_notation_enumeration(datatype) {
            let message = "xs:NOTATION can be used only through a restriction that enumerates notations";
            self.fault(item, "enumeration-required-notation", message.to_owned());
        }
    }
}
