//! How messages name components.

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{ElementId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Method, Wildcard};

use super::Components;
use crate::diagnostic::{alternatives, quoted_whole};

/// The most namespaces of a wildcard that a message lists.
const LISTED: usize = 4;

impl Components<'_> {
    /// A name in quotes. Only the namespaces that have a customary prefix show.
    pub fn name(&self, name: NameId) -> String {
        let prefix = match self.tables.names.namespace(name) {
            NamespaceId::XSD => "xs:",
            NamespaceId::XSI => "xsi:",
            NamespaceId::XML => "xml:",
            _ => "",
        };
        quoted(&format!("{prefix}{}", self.tables.names.local(name)))
    }

    pub fn element_name(&self, element: ElementId) -> String {
        self.name(self.tables.elements[element].name)
    }

    /// "the type 'name'" or "an anonymous type".
    pub fn type_phrase(&self, id: TypeId) -> String {
        match self.tables.types[id].name {
            Some(name) => format!("the type {}", self.name(name)),
            None => "an anonymous type".to_owned(),
        }
    }

    /// Names `id` so that it is not taken for `beside`, which the message names too.
    pub fn other_type_phrase(&self, id: TypeId, beside: TypeId) -> String {
        let names = &self.tables.names;
        match (self.tables.types[id].name, self.tables.types[beside].name) {
            (None, None) => "another anonymous type".to_owned(),
            (Some(own), Some(other)) if names.local(own) == names.local(other) => {
                format!("the type {}", quoted_whole(&names.expanded(own).to_string()))
            }
            _ => self.type_phrase(id),
        }
    }

    /// What a wildcard allows, as its `namespace` attribute would say it.
    pub fn wildcard_phrase(&self, wildcard: &Wildcard) -> String {
        let word = |&namespace: &NamespaceId| match self.tables.names.uri(namespace) {
            "" => "##local".to_owned(),
            uri => quoted_whole(uri),
        };
        let mut words: Vec<String> = wildcard.namespaces.iter().take(LISTED).map(word).collect();
        if wildcard.namespaces.len() > LISTED {
            words.push(format!("{} more", wildcard.namespaces.len() - LISTED));
        }
        let less = if wildcard.except.is_empty() { "" } else { " (less its notQName)" };
        let phrase = match (wildcard.negated, words.is_empty()) {
            (true, true) => "any namespace".to_owned(),
            (true, false) => format!("any namespace but {}", alternatives(&words)),
            (false, _) => alternatives(&words),
        };
        phrase + less
    }

    /// `final` forbids a derivation by `method` from `base`.
    pub(super) fn final_message(&self, base: TypeId, method: &str) -> String {
        format!("{} is final for {method}", self.type_phrase(base))
    }

    pub fn method_name(method: Method) -> &'static str {
        match method {
            Method::Extension => "extension",
            Method::Restriction => "restriction",
        }
    }
}
