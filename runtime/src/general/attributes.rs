//! The attributes of a start tag: `cvc-complex-type.3` to `.5`, and `cvc-attribute`.

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{AttributeId, NameId, TypeId};
use xsdjit_ir::tables::{AttributeUse, ValueConstraint, Version};

use super::General;
use super::wording::Found;
use crate::diagnostic::Diagnostic;
use crate::program::{Allowed, Name};
use crate::trail;
use crate::values::not_fixed;
use xsdjit_xml::{Attribute, split_name};

impl<'a> General<'a> {
    /// Those of the start tag that declare no namespace.
    pub(super) fn own_attributes(&self) -> impl Iterator<Item = Attribute<'a>> + Clone + use<'a> {
        let is_own =
            |attribute: &Attribute<'_>| !matches!(split_name(attribute.name), ("", "xmlns") | ("xmlns", _));
        self.reader.attributes(self.input.window).filter(is_own)
    }

    pub(super) fn resolve(&self, raw: &'a str) -> Found<'a> {
        let (prefix, local) = split_name(raw);
        Found {
            raw,
            local,
            name: self.input.program.name(self.state.namespaces.attribute_namespace(prefix), local),
        }
    }

    /// Each attribute's resolved name, its name as it is written, and its value.
    pub(super) fn resolved(&self) -> Vec<(Name, &'a str, &'a str)> {
        self.own_attributes().map(|it| (self.resolve(it.name).name, it.name, it.value)).collect()
    }

    pub(super) fn attributes(&mut self, type_id: TypeId) {
        let (program, tables) = (self.input.program, self.tables);
        let uses = &tables.types[type_id].attributes;
        let is_id = |attribute: AttributeId| tables.datatypes.is_id(tables.attributes[attribute].datatype);
        let (mut required, mut has_wild_id, mut misspelt) = (0, false, Vec::new());
        for attribute in self.own_attributes() {
            let found = self.resolve(attribute.name);
            let error = match program.allowed(type_id, found.name) {
                Allowed::Unchecked => continue,
                Allowed::Use(used) => {
                    required += usize::from(used.required);
                    self.value(attribute, used.attribute, used.value.as_deref())
                }
                // A hint has no bearing on validity. One that is followed and leads nowhere gets a warning then.
                Allowed::Instance(_)
                    if matches!(found.local, "schemaLocation" | "noNamespaceSchemaLocation") =>
                {
                    continue;
                }
                Allowed::Instance(declaration) => self.value(attribute, declaration, None),
                Allowed::Global(declaration)
                    if is_id(declaration)
                        && tables.version() == Version::V1_0
                        && (std::mem::replace(&mut has_wild_id, true)
                            || program.attribute_index(type_id).has_id) =>
                {
                    let message =
                        format!("the attribute {} is a second ID for its element", quoted(found.raw));
                    Err(Box::new(Diagnostic::invalid("cvc-complex-type.5", message)))
                }
                Allowed::Global(declaration) => {
                    self.value(attribute, declaration, tables.attributes[declaration].value.as_ref())
                }
                Allowed::Undeclared => {
                    let message = format!("the attribute {} must be declared, but is not", quoted(found.raw));
                    Err(Box::new(Diagnostic::invalid("cvc-complex-type.3.2.2", message).found(found.raw)))
                }
                Allowed::No => {
                    let (error, meant) = self.not_allowed(type_id, found);
                    misspelt.extend(meant);
                    self.state.report.cascades.pass_value(attribute.value);
                    Err(Box::new(error))
                }
            };
            if let Err(error) = error {
                self.state.error(self.input, attribute.offset, Some(attribute.name), *error);
            }
            if self.state.report.stop.is_some() {
                return;
            }
        }
        let index = program.attribute_index(type_id);
        if required < index.required || index.has_weighty_defaults {
            let mut present: Vec<NameId> =
                self.own_attributes().filter_map(|a| self.resolve(a.name).name.id).collect();
            present.extend(misspelt);
            present.sort_unstable();
            let is_absent = |used: &&AttributeUse| {
                present.binary_search(&tables.attributes[used.attribute].name).is_err()
            };
            uses.iter().filter(is_absent).for_each(|used| self.absent(used));
        }
    }

    fn value(
        &mut self,
        attribute: Attribute<'_>,
        declaration: AttributeId,
        constraint: Option<&ValueConstraint>,
    ) -> Result<(), Box<Diagnostic>> {
        let datatype = self.tables.attributes[declaration].datatype;
        let scope = self.input.scope(&self.state.namespaces.bindings);
        scope.check(datatype, attribute.value, &mut self.state.checked)?;
        if let Some(fixed) = constraint.filter(|value| value.fixed && *value.key != *self.state.checked.key())
        {
            return Err(not_fixed("cvc-au", attribute.value, fixed));
        }
        self.state.note_ids(self.input, attribute.offset, Some(attribute.name));
        Ok(())
    }

    fn absent(&mut self, used: &AttributeUse) {
        let attribute = &self.tables.attributes[used.attribute];
        if used.required {
            let name = self.tables.names.expanded(attribute.name).to_string();
            let message = format!(
                "{} lacks the required attribute {}",
                quoted(self.open_name()),
                self.attribute_name(attribute.name)
            );
            self.error(Diagnostic::invalid("cvc-complex-type.4", message).expected(vec![name]));
        } else if let Some(default) = used.value.as_ref().filter(|_| self.tables.has_weighty_default(used)) {
            let name = self.tables.names.local(attribute.name);
            let scope = self.input.scope(&self.state.namespaces.bindings);
            match scope.check_constraint(attribute.datatype, default, &mut self.state.checked) {
                Ok(()) => self.state.note_ids(self.input, self.reader.offset(), Some(&trail::absent(name))),
                Err(_) if self.tables.version() == Version::V1_0 => {}
                Err(mut error) => {
                    error.message =
                        format!("{} is absent, so its default applies, but {}", quoted(name), error.message);
                    self.error(*error);
                }
            }
        }
    }
}
