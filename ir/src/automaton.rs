//! A content model as a position automaton with counters, in space linear in its particles.
//!
//! A *leaf* is an element or wildcard particle, and a state stands for the leaf that matched last.
//! Leaves are numbered so that the first set of any particle, and of any run of siblings that may be
//! skipped, is a range of numbers. A state thus has at most two edges for each enclosing group,
//! however many leaves may follow.
//!
//! A particle whose bounds are not those of `?`, `*` or `+` has a counter. It holds the number of
//! repeats so far, which is one less than the occurrences, and is zero outside the particle. So
//! entering takes no action, and siblings share a counter.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::counters::{COUNTERS, Test, Update};
use crate::ids::{ElementId, GroupId, IdVec, LeafId, StateId, WildcardId};
use crate::particle::{Compositor, Group, Particle, Term, UNBOUNDED};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub leaves: IdVec<LeafId, Leaf>,
    /// For each leaf, a number that grows in the order in which the schema has the particles.
    pub places: IdVec<LeafId, u32>,
    /// Starts with [`StateId::START`].
    pub states: IdVec<StateId, State>,
    /// For an `all` group, the bit set of its required leaves. The counters then hold the leaves seen.
    pub required: Option<Vec<u64>>,
    /// The number of counters in use.
    pub counters: usize,
    /// Whether taking the first open edge can be wrong, as in `(a{3,4}){1,2}`, or the counters do not
    /// fit a frame. The general path then tracks every possible count, and engines stay away.
    pub tracked: bool,
}

impl StateId {
    pub const START: Self = Self(0);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Leaf {
    pub term: LeafTerm,
    /// The state after it has matched.
    pub next: StateId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LeafTerm {
    Element(ElementId),
    Wildcard(WildcardId),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct State {
    /// Innermost first.
    pub edges: Vec<Edge>,
    /// If the content may end here, the counted particles that this leaves.
    pub end: Option<Vec<Counter>>,
}

/// A way from a state to any leaf of a range.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub leaves: Range<u32>,
    /// The counted particles left: each must have reached its minimum, and goes back to zero.
    pub leave: Vec<Counter>,
    /// The counted particle repeated: it must be below its maximum, and goes up by one.
    pub repeat: Option<Counter>,
}

/// The bounds of a counted particle. `min` is at least 1, and 1 if the term can be empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter {
    /// Its place among the frame's counters.
    pub index: u32,
    pub min: u64,
    pub max: u64,
}

impl Counter {
    /// `None` if the particle may always be left.
    #[inline(always)]
    fn leaving(self) -> Option<Test> {
        (self.min > 1).then(|| Test::AtLeast { counter: self.index, value: self.min - 1 })
    }

    /// `None` if the particle may always be repeated.
    #[inline(always)]
    fn repeating(self) -> Option<Test> {
        (self.max != UNBOUNDED).then(|| Test::Below { counter: self.index, value: self.max - 1 })
    }
}

/// The counter and the bit of a leaf of an `all` group.
#[inline(always)]
fn bit_of(leaf: LeafId) -> (u32, u64) {
    (leaf.0 / 64, 1 << (leaf.0 % 64))
}

impl Edge {
    #[inline]
    pub fn is_plain(&self) -> bool {
        self.leave.is_empty() && self.repeat.is_none()
    }

    /// Whether this edge and a later one of the same state are never open together, because this one
    /// repeats a particle with equal bounds that the other leaves.
    pub fn excludes(&self, later: &Edge) -> bool {
        self.repeat.is_some_and(|counter| counter.min == counter.max && later.leave.contains(&counter))
    }

    /// Whether all that can follow `later` can follow this edge too.
    fn dominates(&self, later: &Edge) -> bool {
        self.repeat.is_none()
            && self.leave == later.leave
            && later.repeat.is_none_or(|counter| counter.min == 1)
    }
}

impl Automaton {
    pub(crate) fn new(groups: &IdVec<GroupId, Group>, particle: Particle) -> Self {
        if let Term::Group(group) = particle.term
            && groups[group].compositor == Compositor::All
        {
            return Self::all(&groups[group].particles, particle.min == 0);
        }
        let mut builder = Builder { groups, nodes: Vec::new(), terms: Vec::new(), counters: 0 };
        let root = builder.expand(particle, false);
        builder.number(root);
        builder.finish(root)
    }

    fn all(members: &[Particle], optional: bool) -> Self {
        let mut required = vec![0u64; members.len().div_ceil(64)];
        let mut leaves = IdVec::<LeafId, Leaf>::default();
        for member in members {
            let element = match member.term {
                Term::Element(element) => element,
                // XSD 1.0 allows neither in an `all` group.
                Term::Wildcard(_) | Term::Group(_) => continue,
            };
            let leaf = leaves.push(Leaf { term: LeafTerm::Element(element), next: StateId(1) });
            required[leaf.0 as usize / 64] |= u64::from(member.min > 0) << (leaf.0 % 64);
        }
        let edges = vec![Edge { leaves: 0..leaves.len() as u32, leave: Vec::new(), repeat: None }];
        let may_be_empty = optional || required.iter().all(|&word| word == 0);
        let start = State { edges: edges.clone(), end: may_be_empty.then(Vec::new) };
        let states = [start, State { edges, end: Some(Vec::new()) }].into_iter().collect();
        let counters = required.len();
        let places = (0..leaves.len() as u32).collect();
        Self { leaves, places, states, required: Some(required), counters, tracked: counters > COUNTERS }
    }

    /// Whether `accepts` accepts every test that must hold for `edge` to be taken to `leaf`, which is in its range.
    #[inline(always)]
    pub fn edge_tests(&self, edge: &Edge, leaf: LeafId, mut accepts: impl FnMut(Test) -> bool) -> bool {
        if self.required.is_some() {
            let (counter, bits) = bit_of(leaf);
            return accepts(Test::BitsClear { counter, bits });
        }
        edge.leave.iter().all(|counter| counter.leaving().is_none_or(&mut accepts))
            && edge.repeat.and_then(Counter::repeating).is_none_or(accepts)
    }

    /// Calls `visit` with every update that taking `edge` to `leaf` makes.
    #[inline(always)]
    pub fn edge_updates(&self, edge: &Edge, leaf: LeafId, mut visit: impl FnMut(Update)) {
        if self.required.is_some() {
            let (counter, bits) = bit_of(leaf);
            return visit(Update::SetBits { counter, bits });
        }
        edge.leave.iter().for_each(|counter| visit(Update::Reset { counter: counter.index }));
        if let Some(counter) = edge.repeat {
            visit(Update::Increment { counter: counter.index });
        }
    }

    /// Whether the content can end in `state`, and `accepts` accepts every test that must hold for that.
    #[inline(always)]
    pub fn end_tests(&self, state: StateId, mut accepts: impl FnMut(Test) -> bool) -> bool {
        let Some(leave) = &self.states[state].end else { return false };
        match &self.required {
            Some(_) if state == StateId::START => true,
            Some(required) => required
                .iter()
                .zip(0..)
                .all(|(&bits, counter)| bits == 0 || accepts(Test::BitsSet { counter, bits })),
            None => leave.iter().all(|counter| counter.leaving().is_none_or(&mut accepts)),
        }
    }

    /// The edges of `state` that are open to `leaf`. Unless the model is tracked, the first is the one to take.
    #[inline(always)]
    pub fn open_edges<'a>(
        &'a self,
        state: StateId,
        leaf: LeafId,
        counters: &[u64],
    ) -> impl Iterator<Item = &'a Edge> {
        let edges = self.states[state].edges.iter();
        edges.filter(move |edge| edge.leaves.contains(&leaf.0) && self.admits(edge, leaf, counters))
    }

    /// Whether `edge` may be taken to `leaf`, which is in its range.
    #[inline(always)]
    pub fn admits(&self, edge: &Edge, leaf: LeafId, counters: &[u64]) -> bool {
        self.edge_tests(edge, leaf, |test| test.holds(counters))
    }

    /// Updates the counters for a step that [`Self::admits`] allowed.
    #[inline]
    pub fn step(&self, edge: &Edge, leaf: LeafId, counters: &mut [u64]) {
        self.edge_updates(edge, leaf, |update| update.apply(counters));
    }

    /// Whether the content is complete.
    #[inline]
    pub fn may_end(&self, state: StateId, counters: &[u64]) -> bool {
        self.end_tests(state, |test| test.holds(counters))
    }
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
        Automaton { leaves, places, states, required: None, counters: self.counters, tracked }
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
