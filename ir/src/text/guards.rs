//! The comments that show what a block takes from its state: its edges and its end, with their guards.
//!
//! They speak of occurrences, as `minOccurs` and `maxOccurs` do, though a counter holds one less.

use crate::automaton::{All, Automaton, Counter, Edge};
use crate::counters::Update;
use crate::ids::{LeafId, StateId};
use crate::tables::UNBOUNDED;

/// One line for each way out of the state.
pub(super) fn describe(automaton: &Automaton, id: StateId) -> Vec<String> {
    let state = &automaton.states[id];
    let is_all = automaton.all.is_some();
    let edges = state.edges.iter().enumerate().map(|(index, edge)| {
        let is_member = is_all && !automaton.is_open_content(LeafId(edge.leaves.start));
        let guard = if is_member { " if its bit is clear, then set it".to_owned() } else { counted(edge) };
        format!("edge{index}: {}{guard}", leaves(edge))
    });
    let end = state.end.as_ref().map(|leave| {
        if is_all && id == All::BEGUN {
            "end if the required bits are set".to_owned()
        } else {
            format!("end{}", clause(" if ", " and ", minimums(leave)))
        }
    });
    edges.chain(end).collect()
}

/// The leaf's bit or tally, if the model is an `all` group.
pub(super) fn bit(automaton: &Automaton, leaf: LeafId) -> Option<String> {
    let tally = &automaton.all.as_ref()?.tallies[leaf];
    let usage = if tally.enough.is_some() { "required" } else { "optional" };
    Some(match tally.update? {
        Update::SetBits { counter, bits } => format!("{usage} bit {}", 64 * counter + bits.ilog2()),
        update => format!("{usage}, {update}"),
    })
}

fn leaves(edge: &Edge) -> String {
    match edge.leaves.len() {
        0 => "no leaf".to_owned(),
        1 => LeafId(edge.leaves.start).to_string(),
        _ => format!("{}..={}", LeafId(edge.leaves.start), LeafId(edge.leaves.end - 1)),
    }
}

fn counted(edge: &Edge) -> String {
    let bounded = edge.repeat.filter(|counter| counter.max != UNBOUNDED);
    let tests = minimums(&edge.leave)
        .chain(bounded.map(|Counter { index, max, .. }| format!("count{index} < {max}")));
    let resets = edge.leave.iter().map(|counter| format!("count{} = 1", counter.index));
    let updates = resets.chain(edge.repeat.map(|counter| format!("count{} += 1", counter.index)));
    clause(" if ", " and ", tests) + &clause(", then ", ", ", updates)
}

fn minimums(leave: &[Counter]) -> impl Iterator<Item = String> {
    let tested = leave.iter().filter(|counter| counter.min > 1);
    tested.map(|Counter { index, min, .. }| format!("count{index} >= {min}"))
}

fn clause(opening: &str, separator: &str, parts: impl Iterator<Item = String>) -> String {
    let parts: Vec<String> = parts.collect();
    if parts.is_empty() { String::new() } else { opening.to_owned() + &parts.join(separator) }
}
