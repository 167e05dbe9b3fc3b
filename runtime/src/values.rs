//! Values against their declarations, the same for the general path and for the fast path.

use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{Checked, Context};
use xsdjit_ir::ids::{DatatypeId, ElementId, TypeId};
use xsdjit_ir::tables::ValueConstraint;

use crate::diagnostic::Diagnostic;
use crate::program::Program;
use xsdjit_xml::{Bindings, Dtd};

/// What a QName, NOTATION or ENTITY means where a value stands.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'a> {
    pub program: &'a Program,
    dtd: &'a Dtd,
    pub bindings: &'a Bindings,
    /// The value is this one of the schema, whose own document bound its prefixes.
    constraint: Option<&'a ValueConstraint>,
}

impl Context for Scope<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        match self.constraint {
            None => self.bindings.find(prefix).map(|binding| binding.uri),
            Some(_) if prefix == "xml" => Some(XML_NAMESPACE),
            Some(value) => value.bindings.iter().find(|(bound, _)| **bound == *prefix).map(|(_, uri)| &**uri),
        }
    }

    fn has_notation(&self, uri: &str, local: &str) -> bool {
        let program = self.program;
        let name = program.name(program.tables().names.find_namespace(uri), local);
        name.id.is_some_and(|id| program.tables().notations.contains(&id))
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        self.dtd.has_unparsed_entity(name)
    }
}

impl<'a> Scope<'a> {
    #[inline]
    pub fn new(program: &'a Program, dtd: &'a Dtd, bindings: &'a Bindings) -> Self {
        Self { program, dtd, bindings, constraint: None }
    }

    /// The scope of a value of the schema, if there is one.
    #[inline]
    pub fn of_constraint(self, constraint: Option<&'a ValueConstraint>) -> Self {
        Self { constraint, ..self }
    }

    /// Whether `text` is valid and, if `constraint` is fixed, equal to it.
    #[inline]
    pub fn accepts(
        self,
        id: DatatypeId,
        constraint: Option<&ValueConstraint>,
        text: &str,
        out: &mut Checked,
    ) -> bool {
        self.program.tables().datatypes.is_valid(id, text, &self, out)
            && constraint.is_none_or(|value| !value.fixed || *value.key == *out.key())
    }

    pub fn check(self, id: DatatypeId, text: &str, out: &mut Checked) -> Result<(), Box<Diagnostic>> {
        let checked = self.program.tables().datatypes.check(id, text, &self, out);
        checked.map_err(|fault| Box::new(Diagnostic::from_fault(fault, text)))
    }

    /// Checks a value of the schema, as if the document held it.
    pub fn check_constraint(
        self,
        id: DatatypeId,
        value: &'a ValueConstraint,
        out: &mut Checked,
    ) -> Result<(), Box<Diagnostic>> {
        Self { constraint: Some(value), ..self }.check(id, &value.text, out)
    }

    /// `cvc-elt.5`, for simple content. `element` is the declaration, if it has a value constraint.
    pub fn check_content(
        self,
        (type_id, id): (TypeId, DatatypeId),
        element: Option<ElementId>,
        text: &str,
        out: &mut Checked,
    ) -> Result<(), Box<Diagnostic>> {
        let element = element.map(|element| &self.program.tables().elements[element]);
        let Some((element, value)) = element.and_then(|element| Some((element, element.value.as_ref()?)))
        else {
            return self.check(id, text, out);
        };
        if text.is_empty() {
            return self.check_constraint(id, value, out).map_err(|mut error| {
                error.message =
                    format!("the element is empty, so its default applies, but {}", error.message);
                error
            });
        }
        self.check(id, text, out)?;
        let is_equal = || {
            if type_id == element.type_id {
                return *value.key == *out.key();
            }
            let mut fixed = Checked::default();
            self.check_constraint(id, value, &mut fixed).is_ok() && fixed.key() == out.key()
        };
        if !value.fixed || is_equal() { Ok(()) } else { Err(not_fixed("cvc-elt.5.2.2.2.2", text, value)) }
    }
}

#[cold]
pub(crate) fn not_fixed(code: &'static str, text: &str, value: &ValueConstraint) -> Box<Diagnostic> {
    let message = format!("found {}, expected the fixed value {}", quoted(text), quoted(&value.text));
    Box::new(Diagnostic::invalid(code, message).found(text).expected(vec![value.text.to_string()]))
}
