//! The functions that read a node's surroundings (F&O 2.2, 14.5, 14.9 and 15.5).

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use hashbrown::HashMap;
use xsdjit_base::chars::is_ncname;
use xsdjit_datatypes::{trim, words};

use super::Arguments;
use super::signature::signatures;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Sequence, of_atoms, of_boolean, of_nodes};
use crate::node::{
    Node, NodeKind, ancestors_and_self, in_document_order, root, string_value, subtree, xml_name,
};
use crate::types::Type;
use crate::value::Atom;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Nilled,
    Root,
    Lang,
    Id,
    ElementWithId,
    Idref,
}

signatures! {
    "nilled" (OPTIONAL_NODE) => Nilled,
    "root" () ContextItem(OPTIONAL_NODE) => Root,
    "lang" (OPTIONAL_STRING) ContextItem(NODE) => Lang,
    "id" (any(Type::STRING)) ContextItem(NODE) => Id,
    "element-with-id" (any(Type::STRING)) ContextItem(NODE) => ElementWithId,
    "idref" (any(Type::STRING)) ContextItem(NODE) => Idref,
}

/// The values of `xml:local` on `node` and its ancestors, the nearest first.
pub(super) fn inherited<'a, N: Node<'a>>(node: N, local: &str, budget: &mut Budget) -> Result<Vec<&'a str>> {
    let mut values = Vec::new();
    for ancestor in ancestors_and_self(node) {
        budget.spend(1 + ancestor.attributes().count())?;
        values.extend(
            ancestor.attributes().find(|attribute| attribute.name().is_same(xml_name(local))).map(N::text),
        );
    }
    Ok(values)
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        indexes: &mut Indexes<N>,
        budget: &mut Budget,
    ) -> Result<Sequence<'a, N>> {
        let Some(node) = arguments.node(arguments.count() - 1) else { return Ok(Sequence::new()) };
        let texts = arguments.atoms(0).filter_map(Atom::as_str);
        Ok(match self {
            Self::Nilled => {
                of_atoms((node.kind() == NodeKind::Element).then(|| Atom::boolean(node.is_nilled())))
            }
            Self::Root => of_nodes([root(node, budget)?]),
            Self::Lang => {
                let (languages, sought) =
                    (inherited(node, "lang", budget)?, arguments.text(0).to_lowercase());
                let is_sought = |language: &&str| {
                    language
                        .to_lowercase()
                        .strip_prefix(&sought)
                        .is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
                };
                of_boolean(languages.first().is_some_and(is_sought))
            }
            Self::Id | Self::ElementWithId => {
                let ids = &index(node, indexes, budget)?.ids;
                let owner = |holder: N| match holder.kind() {
                    NodeKind::Element if self == Self::Id => Some(holder),
                    _ => holder.parent().filter(|parent| parent.kind() == NodeKind::Element),
                };
                of_nodes(in_document_order(
                    texts.flat_map(words).filter_map(|word| owner(*ids.get(word)?)).collect(),
                ))
            }
            Self::Idref => {
                let (references, mut found) = (&index(node, indexes, budget)?.references, Vec::new());
                for holders in texts.filter_map(|text| references.get(trim(text))) {
                    budget.spend(holders.len())?;
                    found.extend(holders);
                }
                of_nodes(in_document_order(found))
            }
        })
    }
}

/// The elements and attributes of one document, by the IDs that they hold or refer to.
pub(super) struct Index<N> {
    /// Of several holders of one ID, only the first counts.
    ids: HashMap<String, N>,
    references: HashMap<String, Vec<N>>,
}

/// The index of each document that has needed one, by its document node.
pub(super) type Indexes<N> = BTreeMap<N, Index<N>>;

/// Finds or builds the index of the document that has `node`.
fn index<'a, 'i, N: Node<'a>>(
    node: N,
    indexes: &'i mut Indexes<N>,
    budget: &mut Budget,
) -> Result<&'i Index<N>> {
    let document = root(node, budget)?;
    if document.kind() != NodeKind::Document {
        return Err(Error::new(
            "FODC0001",
            "IDs are searched in a document, but this tree has no document node",
        ));
    }
    let vacancy = match indexes.entry(document) {
        Entry::Occupied(entry) => return Ok(entry.into_mut()),
        Entry::Vacant(entry) => entry,
    };
    let (mut ids, mut references) = (HashMap::new(), HashMap::<String, Vec<N>>::new());
    for node in subtree(document).flat_map(|node| [node].into_iter().chain(node.attributes())) {
        let value = if node.is_id() || node.is_idrefs() { string_value(node, budget)? } else { "".into() };
        budget.spend(1 + value.len())?;
        if node.is_id() && is_ncname(trim(&value)) {
            ids.entry(trim(&value).to_owned()).or_insert(node);
        }
        for word in words(&value).filter(|word| node.is_idrefs() && is_ncname(word)) {
            references.entry(word.to_owned()).or_default().push(node);
        }
    }
    Ok(vacancy.insert(Index { ids, references }))
}
