//! How messages spell names, and the messages that guess what name was meant.

use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::{ElementId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{Block, Exceptions, Wildcard};
use xsdjit_xml::split_name;

use super::General;
use crate::diagnostic::{Cause, Diagnostic};
use crate::program::Name;

/// The most alternatives in a message, and in the `expected` field.
pub(super) const SHOWN: usize = 8;
pub(super) const LISTED: usize = 100;
/// The most global elements that are offered for a root. A large schema has thousands, of which few are meant as one.
const LISTED_ROOTS: usize = 20;

/// The name of an element or attribute of the document.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub raw: &'a str,
    pub local: &'a str,
    pub name: Name,
}

/// The name that was probably meant.
#[derive(Clone, Copy)]
pub(super) enum Guess {
    /// It has the same local name.
    Namespace(NameId),
    Spelling(NameId),
}

impl Guess {
    pub fn name(self) -> NameId {
        let (Self::Namespace(name) | Self::Spelling(name)) = self;
        name
    }
}

/// "a, b or c" for the first of `count` items, shortened.
pub(super) fn alternatives(items: impl Iterator<Item = String>, count: usize) -> String {
    let mut items: Vec<_> = items.take(if count > SHOWN { SHOWN - 1 } else { SHOWN }).collect();
    if count > SHOWN {
        items.push(format!("one of {} more", count - items.len()));
    }
    match items.pop() {
        None => "nothing that a document could hold".to_owned(),
        Some(last) if items.is_empty() => last,
        Some(last) => format!("{} or {last}", items.join(", ")),
    }
}

/// Namespaces differ at their ends, so they are not clipped as soon as other texts.
pub(super) fn namespace_phrase(uri: &str) -> String {
    match uri {
        "" => "no namespace".to_owned(),
        _ => format!("the namespace \"{}\"", uri[..uri.floor_char_boundary(400)].escape_debug()),
    }
}

impl General<'_> {
    /// Ends a message with the first of `count` names, and lists them as expected.
    fn expecting(&self, mut error: Diagnostic, names: &[NameId], count: usize) -> Diagnostic {
        let shared = self.shared_namespace(names.iter().copied().take(SHOWN));
        error.message += &alternatives(names.iter().map(|&name| self.name_unless_in(name, shared)), count);
        error.message.extend(shared.map(|namespace| self.in_namespace(namespace)));
        error.expected(self.expanded(names.iter().copied()))
    }

    /// The namespace of all the names, if it has no prefix here. A list of them says it once, at its end.
    pub(super) fn shared_namespace(&self, mut names: impl Iterator<Item = NameId>) -> Option<NamespaceId> {
        let namespace = self.tables.names.namespace(names.next()?);
        let is_only = names.all(|name| self.tables.names.namespace(name) == namespace);
        (is_only && self.prefix(namespace, false).is_none()).then_some(namespace)
    }

    pub(super) fn name_unless_in(&self, name: NameId, shared: Option<NamespaceId>) -> String {
        if shared.is_some() { quoted(self.tables.names.local(name)) } else { self.element_name(name) }
    }

    pub(super) fn in_namespace(&self, namespace: NamespaceId) -> String {
        format!(" in {}", namespace_phrase(self.tables.names.uri(namespace)))
    }

    pub(super) fn expanded(&self, names: impl Iterator<Item = NameId>) -> Vec<String> {
        names.take(LISTED).map(|name| self.tables.names.expanded(name).to_string()).collect()
    }

    /// A prefix in scope that stands for the namespace.
    fn prefix(&self, namespace: NamespaceId, is_attribute: bool) -> Option<&str> {
        let namespaces = &self.state.namespaces;
        let newest = (0..namespaces.bindings.len()).rev().take(LISTED);
        let mut prefixes =
            ["", "xml"].into_iter().chain(newest.map(|index| namespaces.bindings.get(index).prefix));
        prefixes.find(|prefix| match is_attribute {
            true => namespaces.attribute_namespace(prefix) == namespace,
            false => namespaces.element_namespace(prefix) == namespace,
        })
    }

    /// A name as the document could write it here, or else with its namespace.
    fn spelled(&self, name: NameId, is_attribute: bool) -> String {
        let names = &self.tables.names;
        let (namespace, local) = (names.namespace(name), names.local(name));
        match self.prefix(namespace, is_attribute) {
            Some("") => quoted(local),
            Some(prefix) => quoted(&format!("{prefix}:{local}")),
            None => format!("{} in {}", quoted(local), namespace_phrase(names.uri(namespace))),
        }
    }

    pub(super) fn element_name(&self, name: NameId) -> String {
        self.spelled(name, false)
    }

    pub(super) fn attribute_name(&self, name: NameId) -> String {
        self.spelled(name, true)
    }

    pub(super) fn type_name(&self, type_id: TypeId) -> String {
        match self.tables.types[type_id].name {
            Some(name) => format!("the type {}", quoted(self.tables.names.local(name))),
            None => "the element's own type".to_owned(),
        }
    }

    pub(super) fn wildcard_phrase(&self, wildcard: &Wildcard) -> String {
        let phrase = |&namespace: &NamespaceId| namespace_phrase(self.tables.names.uri(namespace));
        let named = wildcard.namespaces.iter().filter(|&&namespace| namespace != NamespaceId::NONE);
        let mut text = match (wildcard.negated, &wildcard.namespaces[..]) {
            (true, []) => "any element".to_owned(),
            (true, [NamespaceId::NONE]) => "any element in a namespace".to_owned(),
            (true, all) => {
                let place =
                    if all.contains(&NamespaceId::NONE) { "in a namespace other than" } else { "outside" };
                format!("any element {place} {}", alternatives(named.clone().map(phrase), named.count()))
            }
            (false, all) => format!("any element in {}", alternatives(all.iter().map(phrase), all.len())),
        };
        let Exceptions { names, defined, siblings } = &wildcard.except;
        let keywords = [
            (*defined, "one with a global declaration"),
            (*siblings, "one that this content model declares"),
        ];
        let keywords = keywords.into_iter().filter(|(is_set, _)| *is_set).map(|(_, words)| words.to_owned());
        let count = keywords.clone().count() + names.len();
        if count > 0 {
            let excepted = keywords.chain(names.iter().map(|&name| self.element_name(name)));
            text += &format!(" (but not {})", alternatives(excepted, count));
        }
        text
    }

    /// Which of `names` was meant, given that the name at hand is none of them. The first with its local name wins.
    pub(super) fn guess(&self, local: &str, names: &[NameId]) -> Option<Guess> {
        let table = &self.tables.names;
        let with_local = |wanted: &str| names.iter().copied().find(|&name| table.local(name) == wanted);
        with_local(local).map(Guess::Namespace).or_else(|| {
            with_local(nearest(local, names.iter().map(|&name| table.local(name)))?).map(Guess::Spelling)
        })
    }

    /// The namespace of an element's name.
    pub(super) fn uri_of(&self, raw: &str) -> &str {
        self.state.namespaces.bindings.find(split_name(raw).0).map_or("", |binding| binding.uri)
    }

    /// The cause, if `meant` is in the namespace `uri` because of a declaration, which is one mistake for all the names that
    /// it touches. It is a mistake in this name alone if both namespaces are the schema's, and the right one has a prefix.
    pub(super) fn wrong_declaration(&self, uri: &str, meant: NameId, is_attribute: bool) -> Option<Cause> {
        let (table, namespace) = (&self.tables.names, self.tables.names.namespace(meant));
        let is_own = table.find_namespace(uri) != NamespaceId::FOREIGN
            && self.prefix(namespace, is_attribute).is_some();
        (!is_own).then(|| Cause::Namespace(format!("{namespace} {}", &uri[..uri.floor_char_boundary(400)])))
    }

    /// Gives an error the hint for a guess. `uri` is the namespace of the name at hand.
    pub(super) fn guessing(
        &self,
        error: Diagnostic,
        uri: &str,
        guess: Option<Guess>,
        is_attribute: bool,
    ) -> Diagnostic {
        let table = &self.tables.names;
        match guess {
            None => error,
            Some(Guess::Spelling(name)) => {
                error.hint(format!("did you mean {}?", self.spelled(name, is_attribute)))
            }
            Some(Guess::Namespace(name)) => {
                let (local, found) = (quoted(table.local(name)), namespace_phrase(uri));
                let declared = namespace_phrase(table.uri(table.namespace(name)));
                let hint = format!(
                    "only the namespace is wrong: {local} is in {found} here, but in {declared} in the schema"
                );
                error.hint(hint).cause(self.wrong_declaration(uri, name, is_attribute))
            }
        }
    }

    /// For the root, or a child that a strict wildcard matched.
    pub(super) fn undeclared(&self, found: Found<'_>) -> Diagnostic {
        let (roots, raw) = (self.input.program.roots(), quoted(found.raw));
        let guess = self.guess(found.local, &roots.near(&self.tables.names, found.local));
        let error = if self.state.stack.depth() > 0 {
            let message =
                format!("the element {raw} matches a strict wildcard, but the schema does not declare it");
            Diagnostic::invalid("cvc-complex-type.2.4", message)
        } else if roots.names.is_empty() {
            Diagnostic::invalid(
                "cvc-elt.1",
                format!("found the root element {raw}, but the schema declares no elements"),
            )
        } else {
            let meant = guess.map(Guess::name);
            let others = roots.names.iter().copied().filter(|&name| Some(name) != meant);
            let names: Vec<_> = meant.into_iter().chain(others).take(LISTED_ROOTS).collect();
            let error = Diagnostic::invalid("cvc-elt.1", format!("found the root element {raw}, expected "));
            self.expecting(error, &names, roots.names.len())
        };
        self.guessing(error.found(found.raw), self.uri_of(found.raw), guess, false)
    }

    pub(super) fn abstract_element(&self, element: ElementId) -> Diagnostic {
        let members = self.tables.substitution_group(element).into_iter().map(|id| &self.tables.elements[id]);
        let names: Vec<_> = members.filter(|member| !member.is_abstract).map(|member| member.name).collect();
        let raw = self.reader.name(self.input.window);
        let error =
            Diagnostic::invalid("cvc-elt.2", format!("the element {} is abstract, expected ", quoted(raw)));
        self.expecting(error.found(raw), &names, names.len())
    }

    pub(super) fn abstract_type(&self, type_id: TypeId) -> Diagnostic {
        let tables = self.tables;
        let may_stand_in = |name: &NameId| {
            let id = tables.global_types[name];
            !tables.types[id].is_abstract && tables.derives(id, type_id, Block::default())
        };
        let names: Vec<_> =
            self.input.program.type_names().names.iter().copied().filter(may_stand_in).collect();
        let message = format!("{} is abstract, expected an xsi:type that names ", self.type_name(type_id));
        self.expecting(Diagnostic::invalid("cvc-type.2", message), &names, names.len())
    }

    /// The error for an attribute that the type has no place for, and the one that was probably meant.
    pub(super) fn not_allowed(&self, type_id: TypeId, found: Found<'_>) -> (Diagnostic, Option<NameId>) {
        let (tables, owner) = (self.tables, &self.tables.types[type_id]);
        let names: Vec<_> =
            owner.attributes.iter().map(|used| tables.attributes[used.attribute].name).collect();
        let has_prefix = found.raw != found.local;
        let instance = tables.names.find(NamespaceId::XSI, found.local).filter(|_| has_prefix);
        let instance = instance.filter(|name| tables.global_attributes.contains_key(name));
        let guess = self.guess(found.local, &[&names, instance.as_slice()].concat());
        let (attribute, element) = (quoted(found.raw), quoted(self.open_name()));
        let message = if names.is_empty() {
            format!("found the attribute {attribute}, which {element} does not allow")
        } else {
            let allowed = alternatives(names.iter().map(|&name| self.attribute_name(name)), names.len());
            format!("found the attribute {attribute} on {element}, expected {allowed}")
        };
        let code = if owner.is_simple { "cvc-type.3.1.1" } else { "cvc-complex-type.3.2.2" };
        let error =
            Diagnostic::invalid(code, message).found(found.raw).expected(self.expanded(names.into_iter()));
        let uri = if has_prefix { self.uri_of(found.raw) } else { "" };
        (self.guessing(error, uri, guess, true), guess.map(Guess::name))
    }
}
