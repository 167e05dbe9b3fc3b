//! The functions that read a node's surroundings (F&O 2.2, 14.5, 14.9 and 15.5).

use hashbrown::HashSet;
use xsdjit_base::chars::is_ncname;
use xsdjit_datatypes::{trim, words};

use super::Arguments;
use super::signature::signatures;
use crate::budget::{BYTES_PER_STEP, Budget};
use crate::error::{Error, Result};
use crate::item::{Sequence, of_atoms, of_boolean, of_nodes};
use crate::node::{Node, NodeKind, ancestors_and_self, root, string_value, subtree, xml_name};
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
                let mut sought: HashSet<&str> =
                    texts.flat_map(words).filter(|word| is_ncname(word)).collect();
                // Of several holders of one ID, only the first counts.
                let holders = search(node, N::is_id, |value| sought.remove(trim(value)), budget)?;
                let owner = |holder: N| match holder.kind() {
                    NodeKind::Element if self == Self::Id => Some(holder),
                    _ => holder.parent().filter(|parent| parent.kind() == NodeKind::Element),
                };
                let mut owners: Vec<N> = holders.into_iter().filter_map(owner).collect();
                owners.sort();
                owners.dedup();
                of_nodes(owners)
            }
            Self::Idref => {
                let sought: HashSet<&str> = texts.map(trim).filter(|word| is_ncname(word)).collect();
                of_nodes(search(
                    node,
                    N::is_idrefs,
                    |value| words(value).any(|word| sought.contains(word)),
                    budget,
                )?)
            }
        })
    }
}

/// Finds the elements and attributes in the document of `node` that are candidates and have a wanted string value.
fn search<'a, N: Node<'a>>(
    node: N,
    is_candidate: fn(N) -> bool,
    mut is_wanted: impl FnMut(&str) -> bool,
    budget: &mut Budget,
) -> Result<Vec<N>> {
    let (document, mut found) = (root(node, budget)?, Vec::new());
    if document.kind() != NodeKind::Document {
        return Err(Error::new(
            "FODC0001",
            "IDs are searched in a document, but this tree has no document node",
        ));
    }
    for node in subtree(document).flat_map(|node| [node].into_iter().chain(node.attributes())) {
        budget.spend(1)?;
        if is_candidate(node) {
            let value = string_value(node, budget)?;
            budget.spend(value.len() / BYTES_PER_STEP)?;
            found.extend(is_wanted(&value).then_some(node));
        }
    }
    Ok(found)
}
