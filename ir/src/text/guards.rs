//! The comments that show what a block takes from its state: its edges and its end, with their guards.
//!
//! They speak of occurrences, as `minOccurs` and `maxOccurs` do, though a counter holds one less.

use crate::automaton::{Automaton, Counter, Edge};
use crate::ids::{LeafId, StateId};
use crate::tables::UNBOUNDED;

/// One line for each way out of the state.
pub(super) fn describe(automaton: &Automaton, id: StateId) -> Vec<String> {
    let state = &automaton.states[id];
    let is_all = automaton.required.is_some();
    let edges = state.edges.iter().enumerate().map(|(index, edge)| {
        let guard = if is_all { " if its bit is clear, then set it".to_owned() } else { counted(edge) };
        format!("edge{index}: {}{guard}", leaves(edge))
    });
    let end = state.end.as_ref().map(|leave| {
        if is_all && id != StateId::START {
            "end if the required bits are set".to_owned()
        } else {
            format!("end{}", clause(" if ", " and ", minimums(leave)))
        }
    });
    edges.chain(end).collect()
}

/// The leaf's bit, if the model is an `all` group.
pub(super) fn bit(automaton: &Automaton, leaf: LeafId) -> Option<String> {
    let word = automaton.required.as_ref()?.get(leaf.0 as usize / 64)?;
    Some(format!("{} bit {}", if word >> (leaf.0 % 64) & 1 == 1 { "required" } else { "optional" }, leaf.0))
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
