//! Builds the automaton of sequences and choices.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

use super::{Automaton, Counter, Edge, Leaf, LeafTerm, State};
use crate::counters::COUNTERS;
use crate::ids::{GroupId, IdVec, StateId};
use crate::particle::{Compositor, Group, Particle, Term, UNBOUNDED};

pub(super) fn build(groups: &IdVec<GroupId, Group>, particle: Particle) -> Automaton {
    let mut builder = Builder { groups, nodes: Vec::new(), terms: Vec::new(), counters: 0 };
    let root = builder.expand(particle, false);
    builder.number(root);
    builder.finish(root)
}

/// A particle of the expanded tree.
struct Node {
    min: u64,
    max: u64,
    kind: NodeKind,
    children: Vec<usize>,
    /// Whether the particle, with its bounds, matches the empty sequence.
    emptiable: bool,
    first: Range<u32>,
}

#[derive(Clone, Copy, PartialEq)]
enum NodeKind {
    Leaf(LeafTerm),
    Sequence,
    Choice,
}

struct Builder<'a> {
    groups: &'a IdVec<GroupId, Group>,
    nodes: Vec<Node>,
    /// The leaves' terms and nodes, by number.
    terms: Vec<(LeafTerm, usize)>,
    counters: usize,
}

impl Builder<'_> {
    /// Copies the particle out of its shared groups. `looped` says that it can be a whole turn of an
    /// unbounded loop which counts nothing, so that a maximum of its own limits nothing.
    fn expand(&mut self, particle: Particle, looped: bool) -> usize {
        let Particle { mut min, mut max, term } = particle;
        if looped && min <= 1 {
            max = 1;
        }
        let mut children = Vec::new();
        let kind = match term {
            Term::Element(element) => NodeKind::Leaf(LeafTerm::Element(element)),
            Term::Wildcard(wildcard) => NodeKind::Leaf(LeafTerm::Wildcard(wildcard)),
            Term::Group(group) => {
                let group = &self.groups[group];
                let choice = match group.compositor {
                    Compositor::Choice => true,
                    // An `all` group is the whole of its model, and never comes here.
                    Compositor::Sequence | Compositor::All => false,
                };
                let turn = min <= 1 && (looped || max == UNBOUNDED) && (choice || group.particles.len() == 1);
                children.extend(group.particles.iter().map(|&child| self.expand(child, turn)));
                if choice { NodeKind::Choice } else { NodeKind::Sequence }
            }
        };
        let mut emptiable = children.iter().map(|&child| self.nodes[child].emptiable);
        let term_emptiable = match kind {
            NodeKind::Leaf(_) => false,
            NodeKind::Sequence => emptiable.all(|child| child),
            NodeKind::Choice => emptiable.any(|child| child),
        };
        if term_emptiable {
            min = 0;
        }
        self.nodes.push(Node { min, max, kind, children, emptiable: min == 0, first: 0..0 });
        self.nodes.len() - 1
    }

    /// Numbers the leaves: those in the root's first set, then each later run of each sequence.
    fn number(&mut self, root: usize) {
        let mut runs = VecDeque::from([vec![root]]);
        while let Some(run) = runs.pop_front() {
            for node in run {
                self.number_first(node, &mut runs);
            }
        }
    }

    fn number_first(&mut self, node: usize, runs: &mut VecDeque<Vec<usize>>) {
        let start = self.terms.len() as u32;
        let children = std::mem::take(&mut self.nodes[node].children);
        let first = match self.nodes[node].kind {
            NodeKind::Leaf(term) => {
                self.terms.push((term, node));
                &[]
            }
            NodeKind::Choice => &children[..],
            NodeKind::Sequence => {
                let mut split = children.split_inclusive(|&child| !self.nodes[child].emptiable);
                let first = split.next().unwrap_or_default();
                runs.extend(split.map(<[usize]>::to_vec));
                first
            }
        };
        for &child in first {
            self.number_first(child, runs);
        }
        (self.nodes[node].first, self.nodes[node].children) = (start..self.terms.len() as u32, children);
    }

    fn finish(mut self, root: usize) -> Automaton {
        let mut follows = vec![State::default(); self.terms.len()];
        self.follow(root, State { edges: Vec::new(), end: Some(Vec::new()) }, 0, &mut follows);
        let mut start = State { edges: Vec::new(), end: self.nodes[root].emptiable.then(Vec::new) };
        prepend(&mut start, self.nodes[root].first.clone(), None);

        let mut states = IdVec::<StateId, State>::default();
        let (mut known, hasher) =
            (HashTable::with_capacity(follows.len() + 1), DefaultHashBuilder::default());
        let mut intern = |state: State| {
            let entry = known.entry(
                hasher.hash_one(&state),
                |&id| states[id] == state,
                |&id| hasher.hash_one(&states[id]),
            );
            *entry.or_insert_with(|| states.push(state)).get()
        };
        intern(start);
        let leaves =
            self.terms.iter().zip(follows).map(|(&(term, _), state)| Leaf { term, next: intern(state) });
        let leaves = leaves.collect();
        let tracked =
            self.counters > COUNTERS || (self.counters > 0 && states.values().iter().any(is_ambiguous));
        let places = self.terms.iter().map(|&(_, node)| node as u32).collect();
        Automaton { leaves, places, states, all: None, open: None, counters: self.counters, tracked }
    }

    /// Finds the state of each leaf under `node`, given what may come after the node.
    fn follow(&mut self, node: usize, mut after: State, mut index: u32, follows: &mut [State]) {
        let Node { min, max, kind, ref first, .. } = self.nodes[node];
        let first = first.clone();
        if max > 1 {
            let counter = (min > 1 || max != UNBOUNDED).then_some(Counter { index, min: min.max(1), max });
            if let Some(counter) = counter {
                index += 1;
                self.counters = self.counters.max(index as usize);
                let leaving = after.edges.iter_mut().map(|edge| &mut edge.leave).chain(&mut after.end);
                leaving.for_each(|leave| leave.push(counter));
            }
            prepend(&mut after, first.clone(), counter);
        }
        let children = std::mem::take(&mut self.nodes[node].children);
        match kind {
            NodeKind::Leaf(_) => follows[first.start as usize] = after,
            NodeKind::Choice => {
                children.into_iter().for_each(|child| self.follow(child, after.clone(), index, follows));
            }
            NodeKind::Sequence => {
                let mut run = 0..0;
                for child in children.into_iter().rev() {
                    let mut state = after.clone();
                    prepend(&mut state, run.clone(), None);
                    self.follow(child, state, index, follows);
                    let child = &self.nodes[child];
                    if !child.emptiable {
                        after = State::default();
                    }
                    let end = if child.emptiable && !run.is_empty() { run.end } else { child.first.end };
                    run = child.first.start..end;
                }
            }
        }
    }
}

/// Adds an innermost edge, joined with the next one if neither counts and their ranges touch.
fn prepend(state: &mut State, leaves: Range<u32>, repeat: Option<Counter>) {
    if leaves.is_empty() {
        return;
    }
    let mut edge = Edge { leaves, leave: Vec::new(), repeat };
    while let Some(next) = state.edges.first()
        && edge.is_plain()
        && next.is_plain()
        && edge.leaves.start <= next.leaves.end
        && next.leaves.start <= edge.leaves.end
    {
        edge.leaves = edge.leaves.start.min(next.leaves.start)..edge.leaves.end.max(next.leaves.end);
        state.edges.remove(0);
    }
    state.edges.insert(0, edge);
}

/// Whether two edges reach one leaf with different counts, and neither is always the better.
fn is_ambiguous(state: &State) -> bool {
    state.edges.iter().enumerate().any(|(index, edge)| {
        state.edges[index + 1..].iter().any(|later| {
            let overlap = edge.leaves.start < later.leaves.end && later.leaves.start < edge.leaves.end;
            overlap && !edge.excludes(later) && !edge.dominates(later)
        })
    })
}
