//! The states of a function that find their arm by its name, and what they have in common.
//!
//! They share one reader, which tests the state after the name, so that code is linear in the arms. Sets of them are
//! words: the [plan](crate::plan) compiles no function where that would not do.

use crate::automaton::{Automaton, Counter, Edge};
use crate::code::{Action, ArmId, Body, Read};
use crate::ids::StateId;

/// A way that a set of states has in common: an edge, or an end.
pub struct Way<T> {
    /// A bit for each.
    pub states: u64,
    pub via: T,
}

impl Read {
    /// Whether the block finds its arm among all of the function's.
    pub fn is_shared(&self) -> bool {
        matches!(self, Self::Tag | Self::Dispatch)
    }
}

fn shared(body: &Body) -> impl Iterator<Item = StateId> {
    body.blocks.iter().filter(|(_, read)| read.is_shared()).map(|(id, _)| id)
}

pub fn shared_states(body: &Body) -> u64 {
    shared(body).fold(0, |all, id| all | 1 << id.0)
}

/// The counters that an end leaves, and whether it ends an `all` group that has had no child.
pub fn to_end<'a>(body: &Body, automaton: &'a Automaton) -> Vec<Way<(&'a [Counter], bool)>> {
    let mut ends = Vec::new();
    for id in shared(body) {
        let is_start = id == StateId::START && automaton.required.is_some();
        automaton.states[id].end.as_deref().inspect(|&leave| add(&mut ends, id, (leave, is_start)));
    }
    ends
}

/// Each arm that has code and a way to it, with its ways in the order to try them.
pub fn to_arms<'a>(body: &Body, automaton: &'a Automaton) -> Vec<(ArmId, Vec<Way<&'a Edge>>)> {
    let coded = body.arms.iter().filter(|(_, arm)| arm.action != Action::Open);
    let arms = coded.map(|(id, arm)| {
        // Edges that do the same are one way, unless their rank in a state puts another between them.
        let mut ways = Vec::new();
        for state in shared(body) {
            let edges = automaton.states[state].edges.iter().filter(|edge| edge.leaves.contains(&arm.leaf.0));
            edges.enumerate().for_each(|(rank, edge)| add(&mut ways, state, Ranked(rank, edge)));
        }
        ways.sort_by_key(|way| way.via.0);
        (id, ways.into_iter().map(|Way { states, via }| Way { states, via: via.1 }).collect::<Vec<_>>())
    });
    arms.filter(|(_, ways)| !ways.is_empty()).collect()
}

/// An edge, and how many earlier ones of its state reach the same leaf.
struct Ranked<'a>(usize, &'a Edge);

impl PartialEq for Ranked<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.0, &self.1.leave, self.1.repeat) == (other.0, &other.1.leave, other.1.repeat)
    }
}

fn add<T: PartialEq>(ways: &mut Vec<Way<T>>, state: StateId, via: T) {
    match ways.iter_mut().find(|way| way.via == via) {
        Some(way) => way.states |= 1 << state.0,
        None => ways.push(Way { states: 1 << state.0, via }),
    }
}
