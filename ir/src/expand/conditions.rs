//! The automaton's edges and ends as the conditions of a switch.

use crate::automaton::{Automaton, Edge};
use crate::code::Body;
use crate::ids::{LeafId, ModelId, StateId};
use crate::ops::{Condition, Op, StateSet};

/// Tests that the edge is open to the leaf, and stages the counters that follow.
pub(super) fn of_edge(automaton: &Automaton, edge: &Edge, leaf: LeafId) -> Condition {
    let mut ops = Vec::new();
    automaton.edge_tests(edge, leaf, |test| {
        ops.push(Op::TestCounter { test });
        true
    });
    if automaton.counters > 0 {
        ops.push(Op::LoadCounters { count: automaton.counters as u8 });
    }
    automaton.edge_updates(edge, leaf, |update| ops.push(Op::UpdateCounter { update }));
    ops
}

/// Tests that the content is complete; `None` if it cannot be in this state.
pub(super) fn of_end(automaton: &Automaton, state: StateId) -> Option<Condition> {
    let mut ops = Vec::new();
    let may_end = automaton.end_tests(state, |test| {
        ops.push(Op::TestCounter { test });
        true
    });
    may_end.then_some(ops)
}

/// The states of a function that share one switch.
pub(super) struct SharedStates<'a> {
    model: ModelId,
    automaton: &'a Automaton,
    /// `None` if the model has too many states for a set, so that its automaton has to be asked.
    states: Option<Vec<StateId>>,
}

/// A condition that several states have in common.
struct Group {
    /// How many earlier edges of those states reach the same leaf. They must be tried first.
    rank: usize,
    condition: Condition,
    states: u64,
}

impl<'a> SharedStates<'a> {
    pub fn new(body: &Body, automaton: &'a Automaton) -> Self {
        let shared = body.blocks.iter().filter(|(_, read)| read.is_shared()).map(|(state, _)| state);
        let states = (body.blocks.len() <= StateSet::CAPACITY).then(|| shared.collect());
        Self { model: body.model, automaton, states }
    }

    pub fn to_end(&self) -> Vec<Condition> {
        let Some(states) = &self.states else { return vec![vec![Op::ModelMayEnd { model: self.model }]] };
        let ends = states.iter().filter_map(|&state| Some((state, 0, of_end(self.automaton, state)?)));
        merge(states, ends)
    }

    /// The conditions under which a child may match the leaf, in the order to try them.
    pub fn to_leaf(&self, leaf: LeafId) -> Vec<Condition> {
        let Some(states) = &self.states else { return vec![vec![Op::StepModel { model: self.model, leaf }]] };
        let edges = states.iter().flat_map(|&state| {
            let edges =
                self.automaton.states[state].edges.iter().filter(|edge| edge.leaves.contains(&leaf.0));
            edges.enumerate().map(move |(rank, edge)| (state, rank, of_edge(self.automaton, edge, leaf)))
        });
        merge(states, edges)
    }
}

/// Joins equal conditions of equal rank, and starts each with a test for its states unless all of them have it.
fn merge(all: &[StateId], conditions: impl Iterator<Item = (StateId, usize, Condition)>) -> Vec<Condition> {
    let mut groups = Vec::<Group>::new();
    for (state, rank, condition) in conditions {
        match groups.iter_mut().find(|group| group.rank == rank && group.condition == condition) {
            Some(group) => group.states |= 1 << state.0,
            None => groups.push(Group { rank, condition, states: 1 << state.0 }),
        }
    }
    groups.sort_by_key(|group| group.rank);
    let guarded = |Group { mut condition, states, rank: _ }| {
        if (u64::count_ones(states) as usize) < all.len() {
            condition.insert(0, Op::StateIn { states: StateSet(states) });
        }
        condition
    };
    groups.into_iter().map(guarded).collect()
}
