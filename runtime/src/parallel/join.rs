//! Checks an island's guess against the real state, and if it holds, takes the island as read.

use xsdjit_ir::automaton::{Automaton, Edge};
use xsdjit_ir::ids::{LeafId, StateId};
use xsdjit_ir::tables::Version;

use super::context::Progress;
use super::worker::{HEIGHT, Island};
use crate::events::tree::Nodes;
use crate::session::Session;
use crate::state::Input;

/// The most leaves of a model whose counts are carried over an island: that takes quadratic time.
const MOST_LEAVES: usize = 512;

impl Session {
    /// The session has been fed all bytes before the island. Returns whether it is now past it.
    pub(super) fn join(&mut self, island: Island, tree: Option<&mut Nodes>) -> bool {
        let (guess, depth) = (&island.contexts[island.parent], self.state.stack.depth());
        let is_there = self.stop().is_none() && self.reader.at_boundary() && self.window.is_drained();
        let max_depth = self.options.max_depth;
        if !is_there || depth + HEIGHT.min(max_depth - guess.depth) > max_depth {
            return false;
        }
        let Some(context) = self.context(depth).filter(|context| context.is_like(guess)) else {
            return false;
        };
        let Some(model) = self.program.tables().types[context.type_id].content.model() else {
            return false;
        };
        let automaton = self.program.tables().automaton(model);
        let Some(progress) =
            carry(automaton, self.program.tables().version(), context.progress, island.before, island.after)
        else {
            return false;
        };

        let Self { program, options, window, reader, state, stats, .. } = self;
        let tables = program.tables();
        // The journal's trails count their first steps by name.
        if island.journal.len() > 0
            && !state.stack.siblings(window, tables).stays_named(&island.children, tables)
        {
            return false;
        }
        let frame = state.stack.top_mut();
        (frame.state, frame.counters) = progress;
        state.leave_window(window, tables);
        let (start, len) = (window.offset() + window.cursor() as u64, island.bytes.end - island.bytes.start);
        let origin = window.position(start);
        let earlier = state.stack.siblings_mut(window, tables).append(&island.children, tables, origin.line);
        window.jump(start + len, island.end.after(origin));
        state.replay(
            Input { program, options, window, dtd: reader.dtd(), handler: None },
            &island.journal,
            origin,
            &earlier,
        );
        state.identity.inherit(island.inherited);
        if let Some((tree, nodes)) = tree.zip(island.nodes).filter(|(_, nodes)| !nodes.is_empty()) {
            tree.append(&nodes);
            state.events.skip_children();
        }
        stats.add(&island.stats);
        stats.parallel_bytes += len;
        true
    }
}

/// Where the model gets to from `real`, given that the same children took it from `before` to `after`.
///
/// A count may differ from the guess if no way between the two states leaves its particle. Then it has only grown,
/// and the children take the same edges as long as it stays below its maximum.
fn carry(
    automaton: &Automaton,
    version: Version,
    real: Progress,
    before: Progress,
    mut after: Progress,
) -> Option<Progress> {
    if real == before {
        return Some(after);
    }
    // In XSD 1.1 a count can decide whether a declaration or a wildcard takes a child.
    let has_rivals = version == Version::V1_1 && automaton.leaves.ids().any(|leaf| automaton.rank(leaf) > 0);
    if real.0 != before.0 || has_rivals || automaton.all.is_some() || automaton.leaves.len() > MOST_LEAVES {
        return None;
    }
    let edges = edges_between(automaton, before.0, after.0);
    for index in (0..automaton.counters).filter(|&index| real.1[index] != before.1[index]) {
        let count = real.1[index] + after.1[index].checked_sub(before.1[index])?;
        let is_left =
            edges.iter().flat_map(|edge| &edge.leave).any(|counter| counter.index as usize == index);
        let mut repeated =
            edges.iter().filter_map(|edge| edge.repeat).filter(|counter| counter.index as usize == index);
        if is_left || repeated.any(|counter| count >= counter.max) {
            return None;
        }
        after.1[index] = count;
    }
    Some(after)
}

/// The edges that lie on some way from one state to another.
fn edges_between(automaton: &Automaton, from: StateId, to: StateId) -> Vec<&Edge> {
    let targets =
        |edge: &Edge| edge.leaves.clone().map(|leaf| automaton.leaves[LeafId(leaf)].next.0 as usize);
    let states = automaton.states.values();
    let mut sources = vec![Vec::new(); states.len()];
    let (mut reached, mut open) = (vec![false; states.len()], vec![from.0 as usize]);
    while let Some(state) = open.pop() {
        if !std::mem::replace(&mut reached[state], true) {
            for next in states[state].edges.iter().flat_map(targets) {
                sources[next].push(state);
                open.push(next);
            }
        }
    }
    let (mut leads_there, mut open) = (vec![false; states.len()], vec![to.0 as usize]);
    while let Some(state) = open.pop() {
        if !std::mem::replace(&mut leads_there[state], true) {
            open.extend(&sources[state]);
        }
    }
    let edges =
        states.iter().zip(reached).filter(|&(_, reached)| reached).flat_map(|(state, _)| &state.edges);
    edges.filter(|edge| targets(edge).any(|next| leads_there[next])).collect()
}
