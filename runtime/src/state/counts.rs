//! Content models that one state cannot follow: those whose counts are ambiguous, such as `(a{3,4}){1,2}`, or do not fit
//! a frame, those whose particles are ambiguous, and any that is recovering from an error.
//!
//! Each open element of such a model has a set of *configurations*: a state and its counters, for each way
//! in which the children so far can be matched. A configuration is dropped if another accepts all that it does.

use xsdjit_ir::automaton::Automaton;
use xsdjit_ir::ids::{ModelId, StateId};
use xsdjit_ir::tables::Version;

use crate::pool::Pool;
use crate::program::{Name, Program};
use xsdjit_ir::choice::Matched;

/// How many kept configurations a new one is compared with. More would prune better, in quadratic time.
const COMPARED: usize = 32;

#[derive(Default)]
pub(crate) struct Counts {
    /// Each configuration is its state, then its counters.
    open: Pool<Vec<u64>>,
    next: Vec<u64>,
    order: Vec<usize>,
    /// For each counter, the count from which its particle may be left, if the current state's edges mention it.
    enough: Vec<u64>,
}

impl Counts {
    pub fn reset(&mut self) {
        self.open.truncate(0);
    }

    /// Starts an element in one configuration. The counters that are not given are zero.
    pub fn push(&mut self, automaton: &Automaton, state: StateId, counters: &[u64]) {
        let start = self.open.push();
        start.clear();
        start.push(state.0.into());
        start.extend_from_slice(counters);
        start.resize(1 + automaton.counters, 0);
    }

    /// Gives the innermost tracked element further configurations.
    pub fn widen(&mut self, automaton: &Automaton, more: Vec<(StateId, Vec<u64>)>) {
        self.next.clear();
        self.next.extend(self.open.last().into_iter().flatten());
        for (state, counters) in more {
            self.next.push(state.0.into());
            self.next.extend(counters);
        }
        self.keep_best(automaton);
    }

    pub fn pop(&mut self) {
        self.open.truncate(self.open.len() - 1);
    }

    /// The configurations of the innermost tracked element.
    pub fn configurations(&self, automaton: &Automaton) -> impl ExactSizeIterator<Item = (StateId, &[u64])> {
        let words = self.open.last().map_or(&[][..], Vec::as_slice);
        words.chunks_exact(1 + automaton.counters).map(|words| (StateId(words[0] as u32), &words[1..]))
    }

    /// Takes every move on `name`. If there is none, nothing changes. Where several particles match, a declaration
    /// wins over a wildcard, and an earlier particle over a later one.
    pub fn step(&mut self, program: &Program, model: ModelId, name: Name) -> Option<Matched> {
        let automaton = program.tables().automaton(model);
        let mut next = std::mem::take(&mut self.next);
        next.clear();
        let mut best: Option<((u8, u32), Matched)> = None;
        for (state, counters) in self.configurations(automaton) {
            for step in program.moves(model, state, counters, name) {
                let rank = (automaton.rank(step.leaf), automaton.places[step.leaf]);
                // In XSD 1.1 a wildcard does not match what a declaration does.
                match best.filter(|_| program.tables().version() == Version::V1_1) {
                    Some(((known, _), _)) if known < rank.0 => continue,
                    Some(((known, _), _)) if known > rank.0 => next.clear(),
                    _ => {}
                }
                if best.is_none_or(|(known, _)| rank < known) {
                    best = Some((rank, step.matched));
                }
                next.push(u64::from(automaton.leaves[step.leaf].next.0));
                let start = next.len();
                next.extend_from_slice(counters);
                automaton.step_finitely(step.edge, step.leaf, &mut next[start..]);
            }
        }
        self.next = next;
        let (_, matched) = best?;
        self.keep_best(automaton);
        Some(matched)
    }

    /// Makes the best of `next` the top element's configurations. Once a count has reached its minimum, a lower count
    /// accepts all that a higher one does.
    fn keep_best(&mut self, automaton: &Automaton) {
        let Self { open, next, order, enough } = self;
        let Some(kept) = open.last_mut() else { return };
        let width = 1 + automaton.counters;
        let configuration = |index: usize| &next[index * width..][..width];
        order.clear();
        order.extend(0..next.len() / width);
        order.sort_unstable_by_key(|&index| configuration(index));
        kept.clear();
        for new in order.iter().map(|&index| configuration(index)) {
            if kept.rchunks_exact(width).next().is_none_or(|last| last[0] != new[0]) {
                let state = &automaton.states[StateId(new[0] as u32)];
                enough.clear();
                enough.resize(width, u64::MAX);
                let counters = state.edges.iter().flat_map(|edge| edge.leave.iter().chain(&edge.repeat));
                for counter in counters.chain(state.end.iter().flatten()) {
                    enough[1 + counter.index as usize] = counter.min - 1;
                }
            }
            let dominates = |old: &[u64]| {
                (0..width).all(|i| old[i] == new[i] || (enough[i] <= old[i] && old[i] < new[i]))
            };
            if !kept.rchunks_exact(width).take(COMPARED).any(dominates) {
                kept.extend_from_slice(new);
            }
        }
    }
}
