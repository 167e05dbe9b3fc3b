//! The messages that list what was expected, or guess what was meant.

use hashbrown::HashSet;
use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::{ElementId, LeafId, ModelId, NameId, NamespaceId, TypeId, WildcardId};
use xsdjit_ir::tables::{Block, Wildcard};

use super::General;
use crate::diagnostic::Diagnostic;
use crate::program::Name;
use xsdjit_xml::split_name;

/// The most alternatives in a message, and in the `expected` field.
const SHOWN: usize = 8;
const LISTED: usize = 100;

/// The name of an element or attribute of the document.
#[derive(Clone, Copy)]
pub(super) struct Found<'a> {
    pub raw: &'a str,
    pub local: &'a str,
    pub name: Name,
}

/// What may come next in a content model.
#[derive(Default)]
struct Next {
    names: Vec<NameId>,
    wildcards: Vec<WildcardId>,
    may_end: bool,
}

/// "a, b or c", shortened.
fn alternatives(mut items: Vec<String>) -> String {
    if items.len() > SHOWN {
        let more = items.len() - (SHOWN - 1);
        items.truncate(SHOWN - 1);
        items.push(format!("one of {more} more"));
    }
    match items.pop() {
        None => "nothing that a document could hold".to_owned(),
        Some(last) if items.is_empty() => last,
        Some(last) => format!("{} or {last}", items.join(", ")),
    }
}

/// Namespaces differ at their ends, so they are not clipped as soon as other texts.
fn namespace_phrase(uri: &str) -> String {
    match uri {
        "" => "no namespace".to_owned(),
        _ => format!("the namespace \"{}\"", uri[..uri.floor_char_boundary(400)].escape_debug()),
    }
}

impl General<'_> {
    fn next(&self, model: ModelId) -> Next {
        let (automaton, index) = (self.tables.automaton(model), self.input.program.model_index(model));
        // Each leaf's rank puts the innermost edge's leaves first, which is near the schema's order.
        let mut ranks = vec![None; automaton.leaves.len()];
        let mut next = Next::default();
        for (state, counters) in self.configurations(model) {
            next.may_end |= automaton.may_end(state, counters);
            for (rank, edge) in automaton.states[state].edges.iter().enumerate() {
                for leaf in edge.leaves.clone().filter(|&leaf| automaton.admits(edge, LeafId(leaf), counters))
                {
                    ranks[leaf as usize].get_or_insert((rank, leaf));
                }
            }
        }
        let is_concrete = |element: ElementId| !self.tables.elements[element].is_abstract;
        let children = self.input.program.children(model).iter().filter(|child| is_concrete(child.element));
        let mut ranked: Vec<_> =
            children.filter_map(|child| Some((ranks[child.leaf.0 as usize]?, child.name))).collect();
        ranked.dedup_by_key(|&mut (_, name)| name);
        ranked.sort_by_key(|&(rank, name)| (rank, self.tables.names.local(name)));
        next.names = ranked.into_iter().map(|(_, name)| name).collect();
        let wildcards = index.wildcards.iter().filter(|(leaf, _)| ranks[leaf.0 as usize].is_some());
        next.wildcards = wildcards.map(|&(_, wildcard)| wildcard).collect();
        next
    }

    /// Gives a diagnostic, whose message ends with "expected ", the alternatives.
    fn expecting(&self, mut error: Diagnostic, next: &Next) -> Diagnostic {
        // A namespace that has no prefix here is named once, if it is the only one.
        let table = &self.tables.names;
        let shared = next.names.first().map(|&name| table.namespace(name)).filter(|&namespace| {
            let is_only = next.names.iter().all(|&name| table.namespace(name) == namespace);
            is_only && next.wildcards.is_empty() && self.prefix(namespace, false).is_none()
        });
        let names = next.names.iter().map(|&name| match shared {
            Some(_) => quoted(table.local(name)),
            None => self.element_name(name),
        });
        let wildcards =
            next.wildcards.iter().map(|&wildcard| self.wildcard_phrase(&self.tables.wildcards[wildcard]));
        let has_any = !(next.names.is_empty() && next.wildcards.is_empty());
        if has_any || !next.may_end {
            error.message += &alternatives(names.chain(wildcards).collect());
        }
        if let Some(namespace) = shared {
            error.message += &format!(" in {}", namespace_phrase(table.uri(namespace)));
        }
        if next.may_end {
            error.message +=
                &format!("{}the end of {}", if has_any { ", or " } else { "" }, quoted(self.open_name()));
        }
        error.expected(self.expanded(next.names.iter().copied()))
    }

    fn expanded(&self, names: impl Iterator<Item = NameId>) -> Vec<String> {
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

    fn element_name(&self, name: NameId) -> String {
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

    fn wildcard_phrase(&self, wildcard: &Wildcard) -> String {
        let phrase = |&namespace: &NamespaceId| namespace_phrase(self.tables.names.uri(namespace));
        let named = wildcard.namespaces.iter().filter(|&&namespace| namespace != NamespaceId::NONE);
        match (wildcard.negated, &wildcard.namespaces[..]) {
            (true, []) => "any element".to_owned(),
            (true, [NamespaceId::NONE]) => "any element in a namespace".to_owned(),
            (true, _) => {
                format!("any element in a namespace other than {}", alternatives(named.map(phrase).collect()))
            }
            (false, all) => format!("any element in {}", alternatives(all.iter().map(phrase).collect())),
        }
    }

    /// If one of `names` has this local name, says that only the namespace `uri` is wrong.
    pub(super) fn namespace_hint(
        &self,
        local: &str,
        uri: &str,
        names: impl Iterator<Item = NameId>,
    ) -> Option<String> {
        let table = &self.tables.names;
        let others =
            names.filter(|&name| table.local(name) == local).map(|name| table.uri(table.namespace(name)));
        let wanted = others.filter(|&other| other != uri).min()?;
        let (found, declared) = (namespace_phrase(uri), namespace_phrase(wanted));
        Some(format!(
            "only the namespace is wrong: {} is in {found} here, but in {declared} in the schema",
            quoted(local)
        ))
    }

    fn element_hint(&self, found: Found<'_>, names: impl Iterator<Item = NameId> + Clone) -> Option<String> {
        let uri =
            self.state.namespaces.bindings.find(split_name(found.raw).0).map_or("", |binding| binding.uri);
        self.namespace_hint(found.local, uri, names.clone()).or_else(|| {
            let near = nearest(found.local, names.clone().map(|name| self.tables.names.local(name)))?;
            let name = names.filter(|&name| self.tables.names.local(name) == near).min()?;
            Some(format!("did you mean {}?", self.element_name(name)))
        })
    }

    pub(super) fn unexpected(&self, model: ModelId, found: Found<'_>) -> Diagnostic {
        let next = self.next(model);
        let children = self.input.program.children(model);
        let is_misplaced = children.iter().any(|child| Some(child.name) == found.name.id);
        let hint = if is_misplaced {
            let fault = "but not here: it is out of order, one too many, or an element before it is missing";
            Some(format!("{} may hold {}, {fault}", quoted(self.open_name()), quoted(found.raw)))
        } else {
            let anywhere = || self.element_hint(found, children.iter().map(|child| child.name));
            self.element_hint(found, next.names.iter().copied()).or_else(anywhere)
        };
        let message = format!("found the element {}, expected ", quoted(found.raw));
        self.expecting(Diagnostic::invalid("cvc-complex-type.2.4", message), &next)
            .found(found.raw)
            .hint(hint)
    }

    /// The error for a child that is nowhere in the model, in content that has had an error already. There is
    /// none if only its namespace is wrong, since that mistake is mostly made once for all siblings.
    pub(super) fn stranger(&self, model: ModelId, found: Found<'_>) -> Option<Diagnostic> {
        let names = self.input.program.children(model).iter().map(|child| child.name);
        if names.clone().any(|name| self.tables.names.local(name) == found.local) {
            return None;
        }
        let message = format!(
            "found the element {}, which {} never holds",
            quoted(found.raw),
            quoted(self.open_name())
        );
        Some(
            Diagnostic::invalid("cvc-complex-type.2.4", message)
                .found(found.raw)
                .hint(self.element_hint(found, names)),
        )
    }

    pub(super) fn incomplete(&self, model: ModelId) -> Diagnostic {
        let mut next = self.next(model);
        if let Some(required) = &self.tables.automaton(model).required {
            let children = self.input.program.children(model);
            let is_required = |leaf: LeafId| required[leaf.0 as usize / 64] >> (leaf.0 % 64) & 1 != 0;
            let needed: HashSet<_> =
                children.iter().filter(|child| is_required(child.leaf)).map(|c| c.name).collect();
            next.names.retain(|name| needed.contains(name));
        }
        let message = format!("{} ends too early, expected ", quoted(self.open_name()));
        self.expecting(Diagnostic::invalid("cvc-complex-type.2.4", message), &next)
    }

    /// For the root, or a child that a strict wildcard matched.
    pub(super) fn undeclared(&self, found: Found<'_>) -> Diagnostic {
        let globals =
            self.tables.global_elements.iter().filter(|&(_, &id)| !self.tables.elements[id].is_abstract);
        let mut names: Vec<NameId> = globals.map(|(&name, _)| name).collect();
        names.sort_unstable_by_key(|&name| (self.tables.names.local(name), name));
        let hint = self.element_hint(found, names.iter().copied());
        let raw = quoted(found.raw);
        let error = if self.state.stack.depth() > 0 {
            let message =
                format!("the element {raw} matches a strict wildcard, but the schema does not declare it");
            Diagnostic::invalid("cvc-complex-type.2.4", message)
        } else if names.is_empty() {
            Diagnostic::invalid(
                "cvc-elt.1",
                format!("found the root element {raw}, but the schema declares no elements"),
            )
        } else {
            let error = Diagnostic::invalid("cvc-elt.1", format!("found the root element {raw}, expected "));
            self.expecting(error, &Next { names, ..Next::default() })
        };
        error.found(found.raw).hint(hint)
    }

    pub(super) fn abstract_element(&self, element: ElementId) -> Diagnostic {
        let members = self.tables.substitution_group(element).into_iter().map(|id| &self.tables.elements[id]);
        let names = members.filter(|member| !member.is_abstract).map(|member| member.name).collect();
        let raw = self.reader.name(self.input.window);
        let error =
            Diagnostic::invalid("cvc-elt.2", format!("the element {} is abstract, expected ", quoted(raw)));
        self.expecting(error.found(raw), &Next { names, ..Next::default() })
    }

    pub(super) fn abstract_type(&self, type_id: TypeId) -> Diagnostic {
        let tables = self.tables;
        let may_stand_in =
            |id: TypeId| !tables.types[id].is_abstract && tables.derives(id, type_id, Block::default());
        let mut names: Vec<_> =
            tables.global_types.iter().filter(|&(_, &id)| may_stand_in(id)).map(|(&n, _)| n).collect();
        names.sort_unstable_by_key(|&name| (tables.names.local(name), name));
        let message = format!("{} is abstract, expected an xsi:type that names ", self.type_name(type_id));
        self.expecting(Diagnostic::invalid("cvc-type.2", message), &Next { names, ..Next::default() })
    }

    /// The error for an attribute that the type has no place for, and the one that was probably meant.
    pub(super) fn not_allowed(&self, type_id: TypeId, found: Found<'_>) -> (Diagnostic, Option<NameId>) {
        let (tables, owner) = (self.tables, &self.tables.types[type_id]);
        let names = owner.attributes.iter().map(|used| tables.attributes[used.attribute].name);
        let locals = names.clone().map(|name| tables.names.local(name));
        let near =
            locals.clone().find(|&local| local == found.local).or_else(|| nearest(found.local, locals));
        let meant = names.clone().find(|&name| Some(tables.names.local(name)) == near);
        let uri = match split_name(found.raw).0 {
            "" => "",
            prefix => self.state.namespaces.bindings.find(prefix).map_or("", |binding| binding.uri),
        };
        let hint = self.namespace_hint(found.local, uri, names.clone());
        let hint = hint.or_else(|| Some(format!("did you mean {}?", self.attribute_name(meant?))));
        let (attribute, element) = (quoted(found.raw), quoted(self.open_name()));
        let message = if owner.attributes.is_empty() {
            format!("found the attribute {attribute}, which {element} does not allow")
        } else {
            let allowed = alternatives(names.clone().map(|name| self.attribute_name(name)).collect());
            format!("found the attribute {attribute} on {element}, expected {allowed}")
        };
        let code = if owner.is_simple { "cvc-type.3.1.1" } else { "cvc-complex-type.3.2.2" };
        (Diagnostic::invalid(code, message).found(found.raw).expected(self.expanded(names)).hint(hint), meant)
    }
}
