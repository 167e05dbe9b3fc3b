//! Identity constraint definitions (Structures, section 3.11).

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::ConstraintId;
use xsdjit_ir::tables::{Constraint, ConstraintKind, XPath};

use super::definitions::Space;
use super::{Components, xpath};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    /// A keyref counts as a unique until [`Self::resolve_keyrefs`].
    pub(super) fn constraint(&mut self, item: Item<'a>) -> ConstraintId {
        let name = self.declared_name(item, item.document.target);
        let kind = if item.form() == Form::Key { ConstraintKind::Key } else { ConstraintKind::Unique };
        let (mut selector, mut fields) = (XPath { source: "".into(), paths: Vec::new() }, Vec::new());
        for child in item.children() {
            match child.form() {
                Form::Selector => selector = self.xpath(child),
                _ => fields.push(self.xpath(child)),
            }
        }
        self.constraints.push(item);
        let id = self.tables.constraints.push(Constraint { name, kind, selector, fields });
        let first = *self.constraint_names.entry(name).or_insert(id);
        if first != id && item.get("name").is_some() {
            self.duplicate(item, self.constraints[first], Space::Constraint, name);
        }
        id
    }

    fn xpath(&mut self, item: Item<'a>) -> XPath {
        let is_field = item.form() == Form::Field;
        let Some(source) = item.get("xpath") else { return XPath { source: "".into(), paths: Vec::new() } };
        let paths =
            xpath::parse(source, is_field, item.node, &mut self.tables.names).unwrap_or_else(|cause| {
                let code = if is_field { "c-fields-xpaths" } else { "c-selector-xpath" };
                self.fault(
                    item,
                    code,
                    format!("the {} {} is not allowed: {cause}", item.node.local(), quoted(source)),
                );
                Vec::new()
            });
        XPath { source: source.into(), paths }
    }

    /// `c-props-correct`.
    pub(super) fn resolve_keyrefs(&mut self) {
        for id in self.constraints.ids() {
            let item = self.constraints[id];
            let Some(text) = item.get("refer").filter(|_| item.form() == Form::Keyref) else { continue };
            let name = self.referred_name(item, text);
            let key = name.and_then(|name| self.constraint_names.get(&name).copied());
            self.check_reference(item, text, Space::Constraint, key.and(name));
            let Some(key) = key else { continue };
            let [own, wanted] = [id, key].map(|id| self.tables.constraints[id].fields.len());
            if self.constraints[key].form() == Form::Keyref {
                self.fault(
                    item,
                    "c-props-correct.1",
                    format!("{} is a keyref, expected a key or unique", quoted(text)),
                );
            } else if own != wanted && !item.is_faulty() && !self.constraints[key].is_faulty() {
                let message = format!(
                    "the keyref needs as many fields as {}, which has {wanted}, but has {own}",
                    quoted(text)
                );
                self.fault(item, "c-props-correct.2", message);
            }
            self.tables.constraints[id].kind = ConstraintKind::Keyref(key);
        }
    }
}
