//! Resolves the qualified names by which components refer to each other (`src-resolve`).

use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::{NameId, NamespaceId, TypeId};

use super::Components;
use super::definitions::{Component, DefinitionId, Space, State};
use crate::diagnostic::{XSD_1_1, namespace_phrase, quoted_whole};
use crate::document::Item;
use crate::syntax::{Form, values, versioning};

/// How many names one load compares in search of suggestions, so that many faults stay cheap.
const SUGGESTION_BUDGET: usize = 1_000_000;

/// A qualified name with its prefix resolved.
#[derive(Clone, Copy)]
struct Reference<'t> {
    text: &'t str,
    uri: &'t str,
    namespace: NamespaceId,
    local: &'t str,
}

impl<'a> Components<'a> {
    /// `None` for what the syntax check has reported.
    fn reference(&self, item: Item<'a>, text: &'a str) -> Option<Reference<'a>> {
        let (prefix, local) = values::qname(text)?;
        let uri = item.node.lookup(prefix).or(prefix.is_empty().then_some(""))?;
        let namespace = match uri {
            "" if item.document.is_chameleon => item.document.target,
            _ => self.tables.names.find_namespace(uri),
        };
        Some(Reference { text, uri, namespace, local })
    }

    pub(super) fn referred_name(&self, item: Item<'a>, text: &'a str) -> Option<NameId> {
        let reference = self.reference(item, text)?;
        self.tables.names.find(reference.namespace, reference.local)
    }

    /// Finds a definition without a word. Inside a redefinition, its own name means the original.
    pub(super) fn lookup(&self, item: Item<'a>, text: &'a str, space: Space) -> Option<DefinitionId> {
        let name = self.referred_name(item, text)?;
        let current = self.current.map(|id| &self.definitions[id]);
        let own = current.filter(|own| own.name == Some(name) && own.space == space);
        match own.and_then(|own| own.original) {
            Some(original) if item.form() != Form::LocalElement => Some(original),
            _ => self.by_name.get(&(space, name)).copied(),
        }
    }

    /// Finds a definition, which may be yet to be built.
    pub(super) fn resolve(&mut self, item: Item<'a>, text: &'a str, space: Space) -> Option<DefinitionId> {
        let found = self.lookup(item, text, space);
        self.check_reference(item, text, space, found.and_then(|id| self.definitions[id].name));
        found
    }

    /// Finds a component that the current definition is made from.
    pub(super) fn require(&mut self, item: Item<'a>, text: &'a str, space: Space) -> Option<Component<'a>> {
        let id = self.resolve(item, text, space)?;
        let definition = &self.definitions[id];
        if definition.state == State::Built {
            return Some(definition.component.clone());
        }
        let (code, relation) = match (space, item.form()) {
            (Space::Group, _) => ("mg-props-correct.2", "contains itself"),
            (Space::AttributeGroup, _) => ("src-attribute_group.3", "contains itself"),
            (Space::Element, _) => ("e-props-correct.6", "is in its own substitution group"),
            (_, Form::Union) => ("src-simple-type.4", "is among its own members"),
            (_, Form::SimpleRestriction | Form::List) => ("st-props-correct.2", "is derived from itself"),
            _ => ("ct-props-correct.3", "is derived from itself"),
        };
        let through = self.current.filter(|&current| current != id).and_then(|id| self.definitions[id].name);
        let through = through.map(|name| format!(", by way of {}", self.name(name))).unwrap_or_default();
        self.fault(item, code, format!("the {} {} {relation}{through}", space.noun(), quoted(text)));
        None
    }

    /// A type that is built and free of faults.
    pub(super) fn require_type(&mut self, item: Item<'a>, text: &'a str) -> Option<TypeId> {
        match self.require(item, text, Space::Type)? {
            Component::Type(id) if !self.types[id].is_faulty => Some(id),
            _ => None,
        }
    }

    /// Reports a reference that found nothing, or found it in a namespace that is not imported.
    pub(super) fn check_reference(
        &mut self,
        item: Item<'a>,
        text: &'a str,
        space: Space,
        found: Option<NameId>,
    ) {
        if found.is_some_and(|name| self.sees(item, self.tables.names.namespace(name))) {
            return;
        }
        let Some(reference) = self.reference(item, text) else { return };
        if self.sees(item, reference.namespace) {
            self.unresolved(item, reference, space);
        } else {
            self.unimported(item, reference, space, found.is_some());
        }
    }

    fn sees(&self, item: Item<'a>, namespace: NamespaceId) -> bool {
        item.document.sees(namespace) || (self.is_1_1() && namespace == NamespaceId::XSI)
    }

    /// `src-resolve.4`.
    fn unimported(&mut self, item: Item<'a>, reference: Reference<'_>, space: Space, exists: bool) {
        let Reference { text, uri, .. } = reference;
        let message = format!(
            "the {} {} is in {}, which this document does not import",
            space.noun(),
            quoted(text),
            namespace_phrase(uri)
        );
        let elsewhere = if exists { None } else { self.in_other_namespace(item, reference, space) };
        let hint = elsewhere.unwrap_or_else(|| match uri {
            "" => "add an <import> without a namespace".to_owned(),
            _ => format!("add <import namespace={}/>", quoted_whole(uri)),
        });
        let code = if uri.is_empty() { "src-resolve.4.1" } else { "src-resolve.4.2" };
        self.fault_with_hint(item, code, message, &hint);
    }

    fn unresolved(&mut self, item: Item<'a>, reference: Reference<'_>, space: Space) {
        let Reference { text, namespace, local, .. } = reference;
        let (set, noun) = (self.set, space.noun());
        if let Some(gaps) = set.gaps.get(&namespace) {
            for &index in gaps {
                let place = format!("{}:{}", item.document.file.name, item.node.position().line);
                self.report
                    .escalate(index, || format!("the {noun} {} at {place} is not found", quoted(text)));
            }
            return;
        }
        if namespace == NamespaceId::XSD && space == Space::Type && versioning::is_later_type(local) {
            let message =
                versioning::later_feature(&format!("the type {}", quoted(text)), "new built-in types");
            return self.fault(item, XSD_1_1, message);
        }
        if set.is_incomplete && namespace != NamespaceId::XSD {
            return;
        }
        let phrase = namespace_phrase(self.tables.names.uri(namespace));
        let message = format!("there is no {noun} {} in {phrase}", quoted(local));
        let hint = self.suggestion(item, reference, space);
        self.report.push(item.error("src-resolve", message).with_hint(hint));
    }

    fn is_defined(&self, space: Space, namespace: NamespaceId, local: &str) -> bool {
        self.tables.names.find(namespace, local).is_some_and(|name| match space {
            Space::Constraint => self.constraint_names.contains_key(&name),
            _ => self.by_name.contains_key(&(space, name)),
        })
    }

    fn suggestion(&mut self, item: Item<'a>, reference: Reference<'_>, space: Space) -> Option<String> {
        let Reference { namespace, local, .. } = reference;
        if let Some(hint) = self.in_other_namespace(item, reference, space) {
            return Some(hint);
        }
        self.compared += self.by_name.len() + self.constraint_names.len();
        if self.compared > SUGGESTION_BUDGET {
            return None;
        }
        if namespace != NamespaceId::XSD && self.set.documents.iter().all(|other| other.target != namespace) {
            return Some("its <import> has no schemaLocation, and no catalog maps the namespace".to_owned());
        }
        let names = &self.tables.names;
        let globals = self.by_name.keys().filter(|key| key.0 == space).map(|key| key.1);
        let constraints = self.constraint_names.keys().copied().filter(|_| space == Space::Constraint);
        let candidates = globals.chain(constraints).filter(|&name| names.namespace(name) == namespace);
        if let Some(near) = nearest(local, candidates.map(|name| names.local(name))) {
            return Some(format!("did you mean {}?", quoted(near)));
        }
        let other = Space::GLOBAL.into_iter().find(|&other| self.is_defined(other, namespace, local))?;
        Some(format!("only the {} of that name exists", other.noun()))
    }

    /// The commonest mistake: the right name with the wrong prefix, or with none.
    fn in_other_namespace(&self, item: Item<'a>, reference: Reference<'_>, space: Space) -> Option<String> {
        let visible = [item.document.target, NamespaceId::XSD];
        let mut visible = visible.iter().chain(&item.document.imports).copied();
        let uri =
            self.tables.names.uri(visible.find(|&other| self.is_defined(space, other, reference.local))?);
        let bindings = item.node.bindings();
        let advice = match bindings.iter().find(|binding| binding.1 == uri) {
            Some(("", _)) => "leave the prefix out".to_owned(),
            Some((prefix, _)) => format!("write {}", quoted(&format!("{prefix}:{}", reference.local))),
            None if uri.is_empty() => {
                "name it without a prefix, where no default namespace is set".to_owned()
            }
            None => "declare a prefix for that".to_owned(),
        };
        Some(format!("there is one in {}: {advice}", namespace_phrase(uri)))
    }
}
