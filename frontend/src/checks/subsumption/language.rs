//! A content model as a language over a finite alphabet.
//!
//! The alphabet has each name that either of two models mentions, and for each namespace one letter for all other names.

use std::collections::BTreeSet;

use hashbrown::HashMap;
use xsdjit_ir::automaton::{Automaton, LeafTerm};
use xsdjit_ir::choice::Matched;
use xsdjit_ir::ids::{ElementId, IdVec, LeafId, NameId, NamespaceId, StateId, WildcardId};
use xsdjit_ir::tables::{OpenContent, Particle, Tables};

/// A name, or all the names of a namespace that have no letter of their own.
pub(super) type Letter = (NamespaceId, Option<NameId>);

/// Every way in which some children can be matched: a state and its counters, in ascending order.
pub(super) type Configurations = Vec<(StateId, Vec<u64>)>;

pub(super) struct Language<'t> {
    tables: &'t Tables,
    pub automaton: Automaton,
    pub declared: HashMap<NameId, Vec<(LeafId, ElementId)>>,
    /// Of interleaved open content, only the leaf of the first state is here.
    pub wildcards: Vec<(LeafId, WildcardId)>,
}

impl<'t> Language<'t> {
    pub fn new(tables: &'t Tables, particle: Particle, open: Option<OpenContent>) -> Self {
        let automaton = Automaton::new(&tables.groups, particle, open);
        let (mut declared, mut wildcards) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        let last = automaton.interleaved(StateId::START);
        for (leaf, term) in automaton.leaves.iter().filter(|&(leaf, _)| last.is_none_or(|last| leaf <= last))
        {
            match term.term {
                LeafTerm::Wildcard(wildcard) => wildcards.push((leaf, wildcard)),
                LeafTerm::Element(head) => {
                    for element in tables.substitution_group(head) {
                        declared.entry(tables.elements[element].name).or_default().push((leaf, element));
                    }
                }
            }
        }
        Self { tables, automaton, declared, wildcards }
    }

    /// The letters that this language may have and that tell it from `other`, in ascending order.
    pub fn alphabet(&self, other: &Self) -> Vec<Letter> {
        let letter = |&name: &NameId| (self.tables.names.namespace(name), Some(name));
        let mut all: BTreeSet<Letter> = self.declared.keys().map(letter).collect();
        if self.wildcards.is_empty() {
            return all.into_iter().collect();
        }
        let wildcards =
            self.wildcards.iter().chain(&other.wildcards).map(|&(_, id)| &self.tables.wildcards[id]);
        all.extend(
            other.declared.keys().chain(wildcards.clone().flat_map(|it| &it.except.names)).map(letter),
        );
        let namespaces = wildcards.clone().flat_map(|wildcard| &wildcard.namespaces);
        all.extend(namespaces.chain(&[NamespaceId::FOREIGN]).map(|&namespace| (namespace, None)));
        if wildcards.clone().any(|wildcard| wildcard.except.defined) {
            let mut globals: Vec<_> =
                self.tables.global_elements.keys().map(letter).filter(|it| !all.contains(it)).collect();
            globals.sort_unstable();
            globals.dedup_by_key(|(namespace, _)| *namespace);
            all.extend(globals);
        }
        all.into_iter().collect()
    }

    /// The leaves that match a letter, in the order of their ranks.
    pub fn matches(&self, letter: Letter) -> Vec<(LeafId, Matched)> {
        let declared = letter.1.and_then(|name| self.declared.get(&name));
        let wild = self.wildcards.iter().map(|&(leaf, id)| (leaf, &self.tables.wildcards[id]));
        let wild =
            wild.filter(|(_, wildcard)| self.tables.allows_element(wildcard, letter, |_| declared.is_some()));
        let elements =
            declared.into_iter().flatten().map(|&(leaf, element)| (leaf, Matched::Element(element)));
        elements.chain(wild.map(|(leaf, wildcard)| (leaf, Matched::Wildcard(wildcard.process)))).collect()
    }

    /// For each leaf, the indices of the letters that it matches, given [`Self::matches`] of each letter.
    pub fn letters_by_leaf(&self, matches: &[Vec<(LeafId, Matched)>]) -> IdVec<LeafId, Vec<usize>> {
        let mut letters: IdVec<LeafId, Vec<_>> = self.automaton.leaves.ids().map(|_| Vec::new()).collect();
        for (index, leaves) in matches.iter().enumerate() {
            leaves.iter().for_each(|&(leaf, _)| letters[leaf].push(index));
        }
        letters
    }

    pub fn start(&self) -> Configurations {
        vec![(StateId::START, vec![0; self.automaton.counters])]
    }

    pub fn may_end(&self, configurations: &Configurations) -> bool {
        configurations.iter().any(|(state, counters)| self.automaton.may_end(*state, counters))
    }

    /// The leaves that an edge of some configuration leads to, as [`Self::matches`] knows them.
    pub fn leaves_after(&self, configurations: &Configurations) -> impl Iterator<Item = LeafId> {
        let edges = configurations.iter().flat_map(|(state, _)| &self.automaton.states[*state].edges);
        let last = self.automaton.interleaved(StateId::START).unwrap_or(LeafId(u32::MAX));
        edges.flat_map(|edge| edge.leaves.clone()).map(move |leaf| LeafId(leaf).min(last))
    }

    /// Takes a letter that `leaves` match. Only those of the best rank that is open count.
    pub fn step(
        &self,
        from: &Configurations,
        leaves: &[(LeafId, Matched)],
    ) -> Option<(Configurations, Matched)> {
        let (automaton, mut next, mut first) = (&self.automaton, Configurations::new(), None);
        for &(leaf, matched) in leaves {
            if first.is_some_and(|(known, _)| automaton.rank(known) < automaton.rank(leaf)) {
                break;
            }
            for (state, counters) in from {
                let own =
                    automaton.interleaved(*state).filter(|_| automaton.is_open_content(leaf)).unwrap_or(leaf);
                for edge in automaton.open_edges(*state, own, counters) {
                    let mut counters = counters.clone();
                    automaton.step_finitely(edge, own, &mut counters);
                    next.push((automaton.leaves[own].next, counters));
                    first.get_or_insert((leaf, matched));
                    if !automaton.tracked {
                        break;
                    }
                }
            }
        }
        next.sort_unstable();
        next.dedup();
        first.map(|(_, matched)| (next, matched))
    }
}
