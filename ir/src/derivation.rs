//! Which types and elements may stand in for which.

use hashbrown::HashSet;

use crate::ids::{ElementId, TypeId};
use crate::tables::{Block, Method, Tables, Version};

impl Block {
    pub fn union(self, other: Self) -> Self {
        Self {
            extension: self.extension | other.extension,
            restriction: self.restriction | other.restriction,
            substitution: self.substitution | other.substitution,
        }
    }

    pub fn forbids(self, method: Method) -> bool {
        match method {
            Method::Extension => self.extension,
            Method::Restriction => self.restriction,
        }
    }
}

impl Tables {
    /// A type and its bases, ending with `xs:anyType`.
    pub fn ancestors(&self, from: TypeId) -> impl Iterator<Item = TypeId> {
        std::iter::successors(Some(from), |&id| (id != TypeId::ANY).then(|| self.types[id].base))
    }

    /// Whether `derived` comes from `base` by no method in `block`: `cos-ct-derived-ok` and
    /// `cos-st-derived-ok`.
    pub fn derives(&self, derived: TypeId, base: TypeId, block: Block) -> bool {
        let reaches = |target: TypeId| {
            let stop = |&id: &TypeId| id == target || block.forbids(self.types[id].method);
            self.ancestors(derived).find(stop) == Some(target)
        };
        if reaches(base) {
            return true;
        }
        if block.restriction || self.open_members(base).is_empty() {
            return false;
        }
        let mut seen = HashSet::new();
        let mut members = self.types[base].members.clone();
        while let Some(member) = members.pop() {
            if reaches(member) {
                return true;
            }
            members.extend(self.open_members(member).iter().filter(|&&inner| seen.insert(inner)));
        }
        false
    }

    /// The members that count as derived from a union. In XSD 1.1 none does if the union has facets.
    fn open_members(&self, union: TypeId) -> &[TypeId] {
        let has_facets = |datatype| !self.datatypes[datatype].facets.is_empty();
        let is_closed =
            self.version() == Version::V1_1 && self.types[union].content.datatype().is_some_and(has_facets);
        if is_closed { &[] } else { &self.types[union].members }
    }

    /// Whether `xsi:type` may give an element the type `local` in place of `selected`: `cvc-elt.4.3`.
    pub fn may_have_type(&self, element: ElementId, selected: TypeId, local: TypeId) -> bool {
        self.derives(local, selected, self.elements[element].block.union(self.types[selected].block))
    }

    /// An element, its heads, their heads and so on, each once.
    pub fn heads_from(&self, element: ElementId) -> Vec<ElementId> {
        closure(element, |id| &self.elements[id].heads, |id| self.elements[id].members.len() > 1)
    }

    /// Whether `member`, whose chain of heads reaches `head`, may appear in its place:
    /// `cos-equiv-derived-ok-rec`.
    pub fn substitutes(&self, member: ElementId, head: ElementId) -> bool {
        let (member, head) = (&self.elements[member], &self.elements[head]);
        let mut block = head.block;
        if member.type_id != head.type_id {
            for id in self.ancestors(member.type_id).skip(1) {
                block = block.union(self.types[id].block);
                if id == head.type_id {
                    break;
                }
            }
        }
        !head.block.substitution && self.derives(member.type_id, head.type_id, block)
    }

    /// `head` and every element that may appear in its place, abstract ones included.
    pub fn substitution_group(&self, head: ElementId) -> Vec<ElementId> {
        let mut group =
            closure(head, |id| &self.elements[id].members, |id| self.elements[id].heads.len() > 1);
        group.retain(|&member| member == head || self.substitutes(member, head));
        group
    }
}

/// `start` and all that `next` leads to. `is_shared` says whether there may be several ways to an element.
fn closure<'a>(
    start: ElementId,
    next: impl Fn(ElementId) -> &'a [ElementId],
    is_shared: impl Fn(ElementId) -> bool,
) -> Vec<ElementId> {
    let (mut all, mut seen, mut done) = (vec![start], HashSet::new(), 0);
    while let Some(&element) = all.get(done) {
        all.extend(next(element).iter().filter(|&&id| !is_shared(id) || seen.insert(id)));
        done += 1;
    }
    all
}
