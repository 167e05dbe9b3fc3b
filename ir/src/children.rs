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

/// The most elements of a substitution group that code lists. N types that refer to a head of N members would
/// otherwise take N² arms.
const MOST_LISTED: usize = 64;

impl Tables {
    /// The model's children in the order of their leaves, abstract ones included.
    pub fn children(&self, model: ModelId) -> Vec<Child> {
        self.children_with(model, |_| true)
    }

    /// As [`Self::children`], but a [large group](Self::has_large_group) gives only its head.
    pub fn listed_children(&self, model: ModelId) -> Vec<Child> {
        self.children_with(model, |head| !self.has_large_group(head))
    }

    /// Whether an element has too many substitutes to list. It takes constant time.
    pub fn has_large_group(&self, head: ElementId) -> bool {
        fn fits(tables: &Tables, element: ElementId, room: &mut usize) -> bool {
            let members = &tables.elements[element].members;
            let Some(left) = room.checked_sub(members.len()) else { return false };
            *room = left;
            members.iter().all(|&member| fits(tables, member, room))
        }
        !fits(self, head, &mut (MOST_LISTED - 1))
    }

    fn children_with(&self, model: ModelId, is_expanded: impl Fn(ElementId) -> bool) -> Vec<Child> {
        let leaves = &self.automaton(model).leaves;
        let mut children = Vec::with_capacity(leaves.len());
        for (leaf, term) in leaves.iter() {
            let head = match term.term {
                LeafTerm::Element(head) => head,
                LeafTerm::Wildcard(_) => continue,
            };
            let child = |element: ElementId| Child { name: self.elements[element].name, leaf, element };
            if self.elements[head].members.is_empty() || !is_expanded(head) {
                children.push(child(head));
            } else {
                children.extend(self.substitution_group(head).into_iter().map(child));
            }
        }
        children
    }
}
