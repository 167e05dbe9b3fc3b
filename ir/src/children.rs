//! The element names that a content model mentions, with substitution groups written out.

use crate::automaton::LeafTerm;
use crate::ids::{ElementId, LeafId, ModelId, NameId};
use crate::tables::Tables;

/// A declaration that one leaf matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Child {
    pub name: NameId,
    pub leaf: LeafId,
    pub element: ElementId,
}

impl Tables {
    /// The model's children in the order of their leaves, abstract ones included.
    pub fn children(&self, model: ModelId) -> Vec<Child> {
        let leaves = &self.automaton(model).leaves;
        let mut children = Vec::with_capacity(leaves.len());
        for (leaf, term) in leaves.iter() {
            let head = match term.term {
                LeafTerm::Element(head) => head,
                LeafTerm::Wildcard(_) => continue,
            };
            let child = |element: ElementId| Child { name: self.elements[element].name, leaf, element };
            if self.elements[head].members.is_empty() {
                children.push(child(head));
            } else {
                children.extend(self.substitution_group(head).into_iter().map(child));
            }
        }
        children
    }
}
