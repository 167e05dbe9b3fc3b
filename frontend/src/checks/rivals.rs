//! Which leaves of a content model can match the same element, wherever they stand; and
//! `cos-element-consistent`, which is about just those.
//!
//! No substitution group is expanded: each name climbs its chain of heads instead.

use hashbrown::HashMap;
use xsdjit_ir::automaton::LeafTerm;
use xsdjit_ir::ids::{ElementId, NameId, WildcardId};
use xsdjit_ir::tables::{Process, Wildcard};

use super::Checks;
use super::leaves::Placed;
use crate::components::wildcards::overlap;
use crate::document::Item;
use crate::syntax::Form;

/// Leaves with equal keys match the same elements.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Global(ElementId),
    Local(NameId),
    Wildcard(WildcardId),
}

/// The leaves that share a key.
pub(super) struct Class {
    key: Key,
    /// The index of its first leaf.
    first: usize,
    /// The classes that overlap it, each with an element that both match, unless both are wildcards.
    /// It is its own rival if it has several leaves.
    pub rivals: Vec<(usize, Option<NameId>)>,
}

pub(super) struct Rivals {
    pub classes: Vec<Class>,
    by_key: HashMap<Key, usize>,
    /// The class of each term.
    pub by_term: HashMap<LeafTerm, usize>,
    /// Whether two leaves give one name different types.
    pub is_inconsistent: bool,
}

impl Rivals {
    fn join(&mut self, first: usize, second: usize, witness: Option<NameId>) {
        self.classes[first].rivals.push((second, witness));
        self.classes[second].rivals.push((first, witness));
    }
}

impl<'a> Checks<'_, 'a> {
    fn key(&self, term: LeafTerm) -> Key {
        match term {
            LeafTerm::Element(id) if self.schema.elements[id].item.form() == Form::TopElement => {
                Key::Global(id)
            }
            LeafTerm::Element(id) => Key::Local(self.schema.tables.elements[id].name),
            LeafTerm::Wildcard(id) => Key::Wildcard(id),
        }
    }

    /// `None` if no two leaves overlap, which is the rule.
    pub(super) fn rivals(&mut self, leaves: &[Placed<'a>], item: Item<'a>) -> Option<Rivals> {
        let by_key = HashMap::with_capacity(leaves.len());
        let mut rivals = Rivals {
            classes: Vec::with_capacity(leaves.len()),
            by_key,
            by_term: HashMap::new(),
            is_inconsistent: false,
        };
        for (index, leaf) in leaves.iter().enumerate() {
            let (key, next) = (self.key(leaf.term), rivals.classes.len());
            let class = *rivals.by_key.entry(key).or_insert(next);
            if class == next {
                rivals.classes.push(Class { key, first: index, rivals: Vec::new() });
                continue;
            }
            let first = leaves[rivals.classes[class].first];
            let mut witness = None;
            if let (LeafTerm::Element(one), LeafTerm::Element(other)) = (first.term, leaf.term) {
                rivals.is_inconsistent |=
                    !self.check_consistent((one, first.place), (other, leaf.place), None);
                witness = Some(self.schema.tables.elements[one].name);
            }
            if rivals.classes[class].rivals.is_empty() {
                rivals.classes[class].rivals.push((class, witness));
            }
        }
        for class in 0..rivals.classes.len() {
            let work = match rivals.classes[class].key {
                Key::Wildcard(wildcard) => self.join_wildcard(&mut rivals, class, wildcard, leaves),
                _ => self.join_heads(&mut rivals, class, leaves),
            };
            if !self.schema.spend(item, work as u64) {
                return None;
            }
        }
        let work = self.join_shared(&mut rivals);
        if !self.schema.spend(item, work as u64) || rivals.classes.iter().all(|class| class.rivals.is_empty())
        {
            return None;
        }
        rivals.by_term = leaves.iter().map(|leaf| (leaf.term, rivals.by_key[&self.key(leaf.term)])).collect();
        Some(rivals)
    }

    /// Joins a class of elements with each global one whose substitution group has their name.
    fn join_heads(&mut self, rivals: &mut Rivals, class: usize, leaves: &[Placed<'a>]) -> usize {
        let leaf = leaves[rivals.classes[class].first];
        let LeafTerm::Element(own) = leaf.term else { return 0 };
        let name = self.schema.tables.elements[own].name;
        let Some(&global) = self.schema.tables.global_elements.get(&name) else { return 0 };
        let heads = self.schema.tables.heads_from(global);
        for &head in &heads {
            if head != own
                && let Some(&other) = rivals.by_key.get(&Key::Global(head))
                && (head == global || self.schema.tables.substitutes(global, head))
            {
                rivals.join(class, other, Some(name));
                let place = leaves[rivals.classes[other].first].place;
                rivals.is_inconsistent |= !self.check_consistent(
                    (global, place),
                    (own, leaf.place),
                    (head != global).then_some(head),
                );
            }
        }
        heads.len() - 1
    }

    /// Joins the heads that have a member in common, though neither is above the other.
    fn join_shared(&self, rivals: &mut Rivals) -> usize {
        let (tables, mut work) = (&self.schema.tables, 0);
        let is_head =
            |class: &&Class| matches!(class.key, Key::Global(id) if !tables.elements[id].members.is_empty());
        if self.shared_members.is_empty() || rivals.classes.iter().filter(is_head).count() < 2 {
            return work;
        }
        for &member in &self.shared_members {
            let heads = tables.heads_from(member);
            let present =
                heads[1..].iter().filter_map(|&head| Some((head, *rivals.by_key.get(&Key::Global(head))?)));
            let classes: Vec<_> =
                present.filter(|&(head, _)| tables.substitutes(member, head)).map(|it| it.1).collect();
            work += heads.len() + classes.len().pow(2);
            if work as u64 > self.schema.allowance() {
                break;
            }
            for (index, &first) in classes.iter().enumerate() {
                classes[index + 1..]
                    .iter()
                    .for_each(|&second| rivals.join(first, second, Some(tables.elements[member].name)));
            }
        }
        work
    }

    fn join_wildcard(
        &mut self,
        rivals: &mut Rivals,
        class: usize,
        wildcard: WildcardId,
        leaves: &[Placed<'a>],
    ) -> usize {
        let wildcard = self.schema.tables.wildcards[wildcard].clone();
        for other in 0..rivals.classes.len() {
            let names: Vec<NameId> = match rivals.classes[other].key {
                Key::Wildcard(id) => {
                    if other < class && overlap(&wildcard, &self.schema.tables.wildcards[id]) {
                        rivals.join(class, other, None);
                    }
                    continue;
                }
                // In XSD 1.1 a declaration wins over a wildcard.
                Key::Local(_) | Key::Global(_) if self.schema.is_1_1() => {
                    self.check_against_global(leaves[rivals.classes[other].first], &wildcard);
                    continue;
                }
                Key::Local(name) => vec![name],
                Key::Global(head) => {
                    let samples = self.samples(head).to_vec();
                    samples.into_iter().map(|id| self.schema.tables.elements[id].name).collect()
                }
            };
            if let Some(name) = names
                .into_iter()
                .find(|&name| wildcard.allows_namespace(self.schema.tables.names.namespace(name)))
            {
                rivals.join(class, other, Some(name));
            }
        }
        rivals.classes.len() * (1 + wildcard.namespaces.len() / 8)
    }

    /// `cos-element-consistent`, for a declaration and the global one that a wildcard beside it would find.
    fn check_against_global(&mut self, leaf: Placed<'a>, wildcard: &Wildcard) {
        let (LeafTerm::Element(own), tables) = (leaf.term, &self.schema.tables) else { return };
        let name = tables.elements[own].name;
        if let Some(&global) = tables.global_elements.get(&name)
            && wildcard.process != Process::Skip
            && tables.allows_element(wildcard, (tables.names.namespace(name), Some(name)), |_| true)
            && !self.schema.have_equal_alternatives(own, global)
        {
            let name = self.schema.name(name);
            let message = format!(
                "the element {name} has other type alternatives here than the global one that a wildcard of this model finds"
            );
            self.schema.tolerable_fault(leaf.place, |_| leaf.place.error("cos-element-consistent", message));
        }
    }

    /// False if the types or the type alternatives differ. `head` is what `first` substitutes for, if it is in the model only that way.
    fn check_consistent(
        &mut self,
        first: (ElementId, Item<'a>),
        second: (ElementId, Item<'a>),
        head: Option<ElementId>,
    ) -> bool {
        let schema = &mut *self.schema;
        let [one, other] = [first.0, second.0].map(|id| schema.tables.elements[id].type_id);
        if !schema.has_sound_type(first.0) || !schema.has_sound_type(second.0) {
            return true;
        }
        if one == other {
            let are_equal = schema.have_equal_alternatives(first.0, second.0);
            if !are_equal {
                let (name, place) = (schema.element_name(second.0), first.1.place_from(second.1));
                let message = format!("the element {name} has other type alternatives here than at {place}");
                schema.tolerable_fault(second.1, |_| second.1.error("cos-element-consistent", message));
            }
            return are_equal;
        }
        schema.tolerable_fault(second.1, |schema| {
            let route = head.map(|head| format!(", where it substitutes for {}", schema.element_name(head)));
            let message = format!(
                "the element {} has {} here, but {} at {}{}",
                schema.element_name(second.0),
                schema.type_phrase(other),
                schema.other_type_phrase(one, other),
                first.1.place_from(second.1),
                route.unwrap_or_default()
            );
            let hint = "in one content model, elements with the same name must have the same named type";
            second.1.error("cos-element-consistent", message).with_hint(hint.to_owned())
        });
        false
    }
}
