//! Adds open content to an automaton, as wildcard leaves that follow all others.

use super::all::{All, Tally};
use super::{Automaton, Edge, Leaf, LeafTerm, State};
use crate::ids::{LeafId, StateId, WildcardId};
use crate::particle::{OpenContent, OpenMode};

impl Automaton {
    pub(super) fn add_open_content(&mut self, OpenContent { mode, wildcard }: OpenContent) {
        self.open = Some((mode, LeafId(self.leaves.len() as u32)));
        let states = self.states.ids();
        match mode {
            OpenMode::Interleave => states.for_each(|state| self.add_open_edge(state, wildcard, state)),
            OpenMode::Suffix => {
                let suffix = self.states.push(State { edges: Vec::new(), end: Some(Vec::new()) });
                self.add_open_edge(suffix, wildcard, suffix);
                let edge = self.states[suffix].edges[0].clone();
                for state in states {
                    let Some(leave) = self.states[state].end.clone() else { continue };
                    if self.all.is_none() || state != All::BEGUN {
                        self.states[state].edges.push(Edge { leave, ..edge.clone() });
                        continue;
                    }
                    self.add_open_edge(state, wildcard, suffix);
                    if let Some(All { tallies, complete }) = &mut self.all {
                        tallies
                            .values_mut()
                            .last_mut()
                            .into_iter()
                            .for_each(|last| last.tests.clone_from(complete));
                    }
                }
            }
        }
    }

    fn add_open_edge(&mut self, from: StateId, wildcard: WildcardId, next: StateId) {
        let LeafId(leaf) = self.leaves.push(Leaf { term: LeafTerm::Wildcard(wildcard), next });
        self.places.push(u32::MAX);
        self.all.iter_mut().for_each(|all| _ = all.tallies.push(Tally::default()));
        self.states[from].edges.push(Edge::plain(leaf..leaf + 1));
    }

    /// Whether a leaf stands for open content, which matches only what no other leaf does.
    #[inline]
    pub fn is_open_content(&self, leaf: LeafId) -> bool {
        self.open.is_some_and(|(_, first)| leaf >= first)
    }

    /// The leaf of interleaved open content that leads from a state back to it.
    #[inline]
    pub fn interleaved(&self, state: StateId) -> Option<LeafId> {
        self.open
            .filter(|&(mode, _)| mode == OpenMode::Interleave)
            .map(|(_, first)| LeafId(first.0 + state.0))
    }
}
