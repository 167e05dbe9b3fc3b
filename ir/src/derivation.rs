//! Which types and elements may stand in for which.

use hashbrown::HashSet;

use crate::ids::{ElementId, TypeId};
use crate::tables::{Block, Method, Tables};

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
        if block.restriction || self.types[base].members.is_empty() {
            return false;
        }
        let mut seen = HashSet::new();
        let mut members = self.types[base].members.clone();
        while let Some(member) = members.pop() {
            if reaches(member) {
                return true;
            }
            members.extend(self.types[member].members.iter().filter(|&&inner| seen.insert(inner)));
        }
        false
    }

    /// Whether `xsi:type` may give an element this type: `cvc-elt.4.3`.
    pub fn may_have_type(&self, element: ElementId, local: TypeId) -> bool {
        let element = &self.elements[element];
        self.derives(local, element.type_id, element.block.union(self.types[element.type_id].block))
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
        let mut group = vec![head];
        let mut next = 0;
        while let Some(&element) = group.get(next) {
            group.extend(&self.elements[element].members);
            next += 1;
        }
        group.retain(|&member| member == head || self.substitutes(member, head));
        group
    }
}
