//! Unique particle attribution (`cos-nonambig`): no state of a model's automaton may lead to two leaves
//! that match the same element.
//!
//! A model without rival leaves needs no automaton. In the others, an edge's own range is checked in
//! constant time, and a pair of edges in time for the rival leaves of the shorter one.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use xsdjit_ir::automaton::{Automaton, LeafTerm};
use xsdjit_ir::ids::{ModelId, NameId};

use super::Checks;
use super::leaves::{self, Labelled, Placed};
use super::rivals::Rivals;
use crate::components::Components;
use crate::diagnostic::SchemaDiagnostic;
use crate::document::Item;
use crate::interrupt::Interrupt;

/// Two leaves, and an element that both match.
type Conflict = (u32, u32, Option<NameId>);

struct Search<'s> {
    rivals: &'s Rivals,
    class_of: Vec<usize>,
    /// The leaves of each class, ascending.
    members: Vec<Vec<u32>>,
    /// The leaves that have rivals, ascending.
    suspects: Vec<u32>,
    /// One for each pair of classes.
    conflicts: HashMap<(usize, usize), Conflict>,
    work: u64,
    allowance: u64,
}

impl<'s> Search<'s> {
    fn new(rivals: &'s Rivals, terms: impl Iterator<Item = LeafTerm>, allowance: u64) -> Self {
        let class_of: Vec<usize> = terms.map(|term| rivals.by_term[&term]).collect();
        let (mut members, mut suspects) = (vec![Vec::new(); rivals.classes.len()], Vec::new());
        for (leaf, &class) in
            (0..).zip(&class_of).filter(|(_, class)| !rivals.classes[**class].rivals.is_empty())
        {
            members[class].push(leaf);
            suspects.push(leaf);
        }
        Self { rivals, class_of, members, suspects, conflicts: HashMap::new(), work: 0, allowance }
    }

    /// The indices in `suspects` of the leaves in `range`.
    fn suspects_in(&self, range: &Range<u32>) -> Range<usize> {
        let [start, end] =
            [range.start, range.end].map(|bound| self.suspects.partition_point(|&leaf| leaf < bound));
        start..end
    }

    /// For each class of rivals of `leaf`, its first other leaf in `range`.
    fn rivals_in(&self, leaf: u32, range: Range<u32>) -> impl Iterator<Item = Conflict> {
        self.rivals.classes[self.class_of[leaf as usize]].rivals.iter().filter_map(
            move |&(class, witness)| {
                let members = &self.members[class];
                let later = &members[members.partition_point(|&member| member < range.start)..];
                let rival = *later.iter().find(|&&member| member != leaf)?;
                (rival < range.end).then_some((leaf, rival, witness))
            },
        )
    }

    /// False once the allowance is used up.
    fn charge(&mut self, leaf: u32) -> bool {
        self.work += self.rivals.classes[self.class_of[leaf as usize]].rivals.len() as u64;
        self.work <= self.allowance
    }

    fn compare(&mut self, suspects: Range<usize>, range: &Range<u32>) -> Option<()> {
        for index in suspects {
            let leaf = self.suspects[index];
            if !self.charge(leaf) {
                return None;
            }
            let found: Vec<Conflict> = self.rivals_in(leaf, range.clone()).collect();
            for conflict in found {
                let [one, other] = [conflict.0, conflict.1].map(|leaf| self.class_of[leaf as usize]);
                self.conflicts.entry((one.min(other), one.max(other))).or_insert(conflict);
            }
        }
        Some(())
    }

    /// `None` if it takes more than the allowance, or is interrupted.
    fn run(&mut self, automaton: &Automaton, interrupt: &Interrupt<'_>) -> Option<()> {
        // From each suspect on, the end of the longest range that has no conflict in it.
        let mut clear_until = vec![u32::MAX; self.suspects.len() + 1];
        for index in (0..self.suspects.len()).rev() {
            let leaf = self.suspects[index];
            if !self.charge(leaf) {
                return None;
            }
            let rivals = self.rivals_in(leaf, leaf..u32::MAX).map(|conflict| conflict.1);
            clear_until[index] = rivals.fold(clear_until[index + 1], u32::min);
        }
        let mut seen = HashSet::new();
        let mut polled = 0;
        // For each end of a range, the least start that has been searched.
        let mut searched = HashMap::new();
        for state in automaton.states.values() {
            let edges = state.edges.iter().map(|edge| (edge, self.suspects_in(&edge.leaves)));
            let edges: Vec<_> = edges.filter(|(_, suspects)| !suspects.is_empty()).collect();
            for (index, (edge, suspects)) in edges.iter().enumerate() {
                let range = &edge.leaves;
                if clear_until[suspects.start] < range.end
                    && searched.get(&range.end).is_none_or(|&s| s > range.start)
                {
                    searched.insert(range.end, range.start);
                    self.compare(suspects.clone(), range)?;
                }
                self.work += (edges.len() - index) as u64;
                let unpolled = self.work - std::mem::replace(&mut polled, self.work);
                if interrupt.poll_after(unpolled) || self.work > self.allowance {
                    return None;
                }
                for (later, others) in edges[index + 1..].iter().filter(|later| !edge.excludes(later.0)) {
                    let (few, many) =
                        if suspects.len() <= others.len() { (suspects, later) } else { (others, edge) };
                    if few.len() == 1 || seen.insert((few.clone(), many.leaves.clone())) {
                        self.compare(few.clone(), &many.leaves)?;
                    }
                }
            }
        }
        Some(())
    }
}

impl<'a> Checks<'_, 'a> {
    /// Reports the model's breaches of `cos-nonambig` and `cos-element-consistent`, and returns whether it has any.
    pub(super) fn is_ambiguous(&mut self, model: ModelId, item: Item<'a>) -> bool {
        let (particle, mut placed) = (self.schema.tables.models[model].particle, Vec::new());
        leaves::gather(self.schema, particle.term, item, &mut placed);
        let Some(rivals) = self.rivals(&placed, item) else { return false };

        let automaton = self.schema.tables.automaton(model);
        let terms = automaton
            .leaves
            .iter()
            .filter(|&(id, _)| !automaton.is_open_content(id))
            .map(|(_, leaf)| leaf.term);
        let mut search = Search::new(&rivals, terms, self.schema.allowance());
        search.run(automaton, self.schema.interrupt);
        let is_clear = search.conflicts.is_empty() && !automaton.tracked;
        if !self.schema.spend(item, search.work) || is_clear {
            return rivals.is_inconsistent;
        }

        let labelled = Labelled::new(self.schema, particle);
        let index = |term| if let LeafTerm::Element(label) = term { label.0 as usize } else { 0 };
        let indices: Vec<usize> =
            labelled.automaton().leaves.values().iter().map(|leaf| index(leaf.term)).collect();
        let mut search =
            Search::new(&rivals, indices.iter().map(|&at| placed[at].term), self.schema.allowance());
        search.run(labelled.automaton(), self.schema.interrupt);
        self.schema.spend(item, search.work);
        for (one, other, witness) in search.conflicts.values().copied() {
            let [one, other] = [one, other].map(|leaf| indices[leaf as usize]);
            let (first, second) = (placed[one.min(other)], placed[one.max(other)]);
            self.schema.tolerable_fault(second.place, |schema| ambiguity(schema, first, second, witness));
        }
        rivals.is_inconsistent || !search.conflicts.is_empty()
    }
}

fn ambiguity(
    schema: &Components<'_>,
    first: Placed<'_>,
    second: Placed<'_>,
    witness: Option<NameId>,
) -> SchemaDiagnostic {
    let noun = |leaf: Placed<'_>| match leaf.term {
        LeafTerm::Element(id) if Some(schema.tables.elements[id].name) == witness => "declaration".to_owned(),
        LeafTerm::Element(id) => format!("reference to its head {}", schema.element_name(id)),
        LeafTerm::Wildcard(_) => "wildcard".to_owned(),
    };
    let subject =
        witness.map_or("an element".to_owned(), |name| format!("the element {}", schema.name(name)));
    let other = if first.place.key() == second.place.key() {
        "in either of two uses of its group".to_owned()
    } else {
        format!("or the {} at {}", noun(first), first.place.place_from(second.place))
    };
    let message =
        format!("the content model is ambiguous: {subject} could match this {} {other}", noun(second));
    let hint = match (first.term, second.term) {
        (LeafTerm::Element(_), LeafTerm::Element(_)) | (LeafTerm::Wildcard(_), LeafTerm::Wildcard(_)) => {
            "which particle matches must be clear without looking ahead"
        }
        _ => "narrow the wildcard, as with namespace=\"##other\"",
    };
    second.place.error("cos-nonambig", message).with_hint(hint.to_owned())
}
