//! What the text form calls names, datatypes and types.
//!
//! A label is short and holds no control character, whatever the schema says.

use std::fmt::{self, Display};

use crate::code::LONGEST_NAME;
use crate::ids::{DatatypeId, Id, IdVec, NameId, NamespaceId, TypeId};
use crate::tables::Tables;
use xsdjit_datatypes::{Variety, Version};

/// The prefix of a namespace that needs no `namespace` line.
pub(super) fn known_prefix(namespace: NamespaceId) -> Option<&'static str> {
    match namespace {
        NamespaceId::NONE => Some(""),
        NamespaceId::XML => Some("xml:"),
        NamespaceId::XSD => Some("xs:"),
        NamespaceId::XSI => Some("xsi:"),
        _ => None,
    }
}

/// One word, which no other name has: one that is cut short ends with `~` and its index.
pub(crate) fn name(tables: &Tables, id: NameId) -> impl Display {
    fmt::from_fn(move |f| {
        let (namespace, local) = (tables.names.namespace(id), tables.names.local(id));
        match known_prefix(namespace) {
            Some(prefix) => f.write_str(prefix)?,
            None => write!(f, "{namespace}:")?,
        }
        match local.char_indices().nth(LONGEST_NAME) {
            Some((end, _)) => write!(f, "{}~{}", local[..end].escape_debug(), id.0),
            None => write!(f, "{}", local.escape_debug()),
        }
    })
}

/// The built-in types of XSD 1.0 go by their names. Their ids mean the same in both versions.
pub(crate) fn datatype(id: DatatypeId) -> impl Display {
    fmt::from_fn(move |f| match Version::V1_0.builtins().get(id.index()) {
        Some(builtin) => write!(f, "xs:{}", builtin.name()),
        None => id.fmt(f),
    })
}

/// How a datatype is made, unless it is built in.
pub(super) fn origin(tables: &Tables, id: DatatypeId) -> Option<String> {
    let described = &tables.datatypes[id];
    (id.index() >= Version::V1_0.builtins().len()).then(|| match &described.variety {
        Variety::Atomic => format!("restricts xs:{}", described.builtin.name()),
        Variety::List(item) => format!("list of {}", datatype(*item)),
        Variety::Union(_) => "union".to_owned(),
    })
}

/// The name that a type goes by.
#[derive(Clone, Copy)]
pub(super) enum Owner {
    Itself(NameId),
    Element(NameId),
    Attribute(NameId),
    /// It is an anonymous base, item or member type.
    None,
}

pub(super) fn owners(tables: &Tables) -> IdVec<TypeId, Owner> {
    let mut owners: IdVec<TypeId, _> =
        tables.types.values().iter().map(|of| of.name.map_or(Owner::None, Owner::Itself)).collect();
    let elements = tables.elements.values().iter().map(|of| (of.type_id, Owner::Element(of.name)));
    let attributes = tables.attributes.values().iter().map(|of| (of.type_id, Owner::Attribute(of.name)));
    for (id, owner) in elements.chain(attributes) {
        if matches!(owners[id], Owner::None) {
            owners[id] = owner;
        }
    }
    owners
}

/// Whether every schema has the type. Those with names come first in the tables.
pub(super) fn is_builtin(id: TypeId, owner: Owner, tables: &Tables) -> bool {
    id.index() <= tables.version().builtins().len()
        || matches!(owner, Owner::Attribute(name) if tables.names.namespace(name) == NamespaceId::XSI)
}
