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

mod all;
mod open;
mod ordered;

use std::ops::Range;

pub use self::all::{All, Tally};
use crate::counters::{Test, Update};
use crate::ids::{ElementId, GroupId, IdVec, LeafId, StateId, WildcardId};
use crate::particle::{Compositor, Group, OpenContent, OpenMode, Particle, Term, UNBOUNDED};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Automaton {
    pub leaves: IdVec<LeafId, Leaf>,
    /// For each leaf, a number that grows in the order in which the schema has the particles.
    pub places: IdVec<LeafId, u32>,
    /// Starts with [`StateId::START`].
    pub states: IdVec<StateId, State>,
    /// For an `all` group, the tests and updates. Its edges then count nothing.
    pub all: Option<All>,
    /// The mode of its open content, and the first of the leaves that stand for that.
    pub open: Option<(OpenMode, LeafId)>,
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

impl Edge {
    fn plain(leaves: Range<u32>) -> Self {
        Self { leaves, leave: Vec::new(), repeat: None }
    }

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
    pub fn new(groups: &IdVec<GroupId, Group>, particle: Particle, open: Option<OpenContent>) -> Self {
        let mut automaton = match particle.term {
            Term::Group(group) if groups[group].compositor == Compositor::All => {
                all::build(&groups[group].particles, particle.min == 0)
            }
            Term::Element(_) | Term::Wildcard(_) | Term::Group(_) => ordered::build(groups, particle),
        };
        open.into_iter().for_each(|open| automaton.add_open_content(open));
        automaton
    }

    /// How strongly a leaf claims a child that others match too; the lowest wins. XSD 1.0 has no such rivals.
    #[inline]
    pub fn rank(&self, leaf: LeafId) -> u8 {
        match self.leaves[leaf].term {
            LeafTerm::Element(_) => 0,
            LeafTerm::Wildcard(_) => 1 + u8::from(self.is_open_content(leaf)),
        }
    }

    /// Whether `accepts` accepts every test that must hold for `edge` to be taken to `leaf`, which is in its range.
    #[inline(always)]
    pub fn edge_tests(&self, edge: &Edge, leaf: LeafId, mut accepts: impl FnMut(Test) -> bool) -> bool {
        if let Some(all) = &self.all {
            return all.tallies[leaf].tests.iter().copied().all(accepts);
        }
        edge.leave.iter().all(|counter| counter.leaving().is_none_or(&mut accepts))
            && edge.repeat.and_then(Counter::repeating).is_none_or(accepts)
    }

    /// Calls `visit` with every update that taking `edge` to `leaf` makes.
    #[inline(always)]
    pub fn edge_updates(&self, edge: &Edge, leaf: LeafId, mut visit: impl FnMut(Update)) {
        if let Some(all) = &self.all {
            return all.tallies[leaf].update.into_iter().for_each(visit);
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
        match &self.all {
            Some(all) => state != All::BEGUN || all.complete.iter().copied().all(accepts),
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

    /// As [`Self::step`], but stops counting once an unbounded particle has had enough. So the counts that can occur are
    /// finite in number.
    pub fn step_finitely(&self, edge: &Edge, leaf: LeafId, counters: &mut [u64]) {
        self.step(edge, leaf, counters);
        if let Some(counter) = edge.repeat.filter(|counter| counter.max == UNBOUNDED) {
            let count = &mut counters[counter.index as usize];
            *count = (*count).min(counter.min - 1);
        }
    }

    /// Whether the content is complete.
    #[inline]
    pub fn may_end(&self, state: StateId, counters: &[u64]) -> bool {
        self.end_tests(state, |test| test.holds(counters))
    }
}
