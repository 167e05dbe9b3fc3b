//! Searches in a content model for the shortest way to a child or to the end. They serve messages and recovery, and never
//! a verdict, so past the first step they ignore counts.

use xsdjit_ir::automaton::{Automaton, Edge};
use xsdjit_ir::ids::{Id, IdVec, LeafId, StateId};

/// The most leaves and states that one search looks at, over all its rounds.
const WORK: usize = 1 << 17;

/// A state and its counters.
pub(super) type Configuration = (StateId, Vec<u64>);

/// A step that can be taken now.
#[derive(Clone, Copy)]
pub(super) struct Opening<'a> {
    pub leaf: LeafId,
    edge: &'a Edge,
    counters: &'a [u64],
}

/// The children that have to come before a goal.
pub(super) struct Way {
    /// For each of them, the leaves of which it may match any.
    pub missing: Vec<Vec<LeafId>>,
    /// Where the model is after them.
    pub end: Configuration,
}

/// What can be done from the configurations of one element.
pub(super) struct Ways<'a> {
    automaton: &'a Automaton,
    /// One for each open leaf. Those of the innermost edges come first, which is near the schema's order.
    pub open: Vec<Opening<'a>>,
}

impl<'a> Ways<'a> {
    pub fn new(automaton: &'a Automaton, configurations: impl Iterator<Item = (StateId, &'a [u64])>) -> Self {
        let (mut open, mut is_open) = (Vec::new(), vec![false; automaton.leaves.len()]);
        for (state, counters) in configurations {
            for edge in &automaton.states[state].edges {
                for leaf in edge.leaves.clone().map(LeafId) {
                    if automaton.admits(edge, leaf, counters)
                        && !std::mem::replace(&mut is_open[leaf.index()], true)
                    {
                        open.push(Opening { leaf, edge, counters });
                    }
                }
            }
        }
        Self { automaton, open }
    }

    fn next(&self, leaf: LeafId) -> StateId {
        self.automaton.leaves[leaf].next
    }

    /// Where the steps to the chosen leaves lead.
    pub fn after(&self, is_chosen: impl Fn(LeafId) -> bool) -> Vec<Configuration> {
        let chosen = self.open.iter().filter(|opening| is_chosen(opening.leaf));
        chosen.map(|opening| self.step(opening.edge, opening.leaf, opening.counters.to_vec())).collect()
    }

    fn step(&self, edge: &Edge, leaf: LeafId, mut counters: Vec<u64>) -> Configuration {
        self.automaton.step(edge, leaf, &mut counters);
        (self.next(leaf), counters)
    }

    /// Which states have an edge to one of the leaves.
    fn before(&self, is_wanted: impl Fn(LeafId) -> bool) -> IdVec<StateId, bool> {
        let mut below = vec![0];
        for leaf in self.automaton.leaves.ids() {
            below.push(below[leaf.index()] + u32::from(is_wanted(leaf)));
        }
        let has_one = |edge: &Edge| below[edge.leaves.start as usize] < below[edge.leaves.end as usize];
        self.automaton.states.values().iter().map(|state| state.edges.iter().any(has_one)).collect()
    }

    /// For each state, the fewest children after which the model is in a goal. The search ends early once `is_done`.
    fn distances(
        &self,
        goals: IdVec<StateId, bool>,
        is_done: impl Fn(&IdVec<StateId, Option<usize>>) -> bool,
    ) -> IdVec<StateId, Option<usize>> {
        let mut distances: IdVec<_, _> = goals.values().iter().map(|is_goal| is_goal.then_some(0)).collect();
        for round in 0..(WORK / (self.automaton.leaves.len() + distances.len())).max(2) {
            if is_done(&distances) || !distances.values().contains(&Some(round)) {
                break;
            }
            let nearer = self.before(|leaf| distances[self.next(leaf)] == Some(round));
            for (state, _) in nearer.iter().filter(|(_, is_nearer)| **is_nearer) {
                distances[state].get_or_insert(round + 1);
            }
        }
        distances
    }

    /// The shortest way that takes at least one child, and ends in a goal.
    fn way(&self, goals: IdVec<StateId, bool>) -> Option<Way> {
        let distances =
            self.distances(goals, |known| self.open.iter().any(|it| known[self.next(it.leaf)].is_some()));
        let distance = |leaf| distances[self.next(leaf)];
        let length = self.open.iter().filter_map(|opening| distance(opening.leaf)).min()?;
        let first: Vec<_> =
            self.open.iter().filter(|opening| distance(opening.leaf) == Some(length)).collect();
        let mut end = self.step(first[0].edge, first[0].leaf, first[0].counters.to_vec());
        let mut missing = vec![first.iter().map(|opening| opening.leaf).collect()];
        for left in (0..length).rev() {
            let edges = self.automaton.states[end.0].edges.iter();
            let steps = edges.flat_map(|edge| edge.leaves.clone().map(move |leaf| (edge, LeafId(leaf))));
            let steps: Vec<_> = steps.filter(|&(_, leaf)| distance(leaf) == Some(left)).collect();
            end = self.step(steps.first()?.0, steps.first()?.1, end.1);
            missing.push(steps.into_iter().map(|(_, leaf)| leaf).collect());
        }
        Some(Way { missing, end })
    }

    /// The children that are missing before one that matches any of `leaves`. The way's end is after that one.
    pub fn to_leaf(&self, leaves: &[LeafId]) -> Option<Way> {
        if self.automaton.all.is_some() {
            return None;
        }
        let Way { missing, end: (state, counters) } = self.way(self.before(|leaf| leaves.contains(&leaf)))?;
        let mut edges = self.automaton.states[state].edges.iter();
        let (edge, &leaf) =
            edges.find_map(|edge| Some((edge, leaves.iter().find(|it| edge.leaves.contains(&it.0))?)))?;
        Some(Way { missing, end: self.step(edge, leaf, counters) })
    }

    /// The children that are missing before the end, as in [`Way::missing`]. It is empty if the search finds no way.
    pub fn to_end(&self) -> Vec<Vec<LeafId>> {
        if let Some(all) = &self.automaton.all {
            let is_due =
                |it: &&Opening<'_>| all.tallies[it.leaf].enough.is_some_and(|test| !test.holds(it.counters));
            return self.open.iter().filter(is_due).map(|opening| vec![opening.leaf]).collect();
        }
        let goals = self.automaton.states.values().iter().map(|state| state.end.is_some()).collect();
        self.way(goals).map_or_else(Vec::new, |way| way.missing)
    }

    /// Splits the open leaves into those of which one has to come, and those that may come before that. `missing` is the
    /// result of [`Self::to_end`].
    pub fn required_and_optional(&self, missing: &[Vec<LeafId>]) -> (Vec<LeafId>, Vec<LeafId>) {
        let mut is_due = vec![false; self.automaton.leaves.len()];
        let due = &missing[..if self.automaton.all.is_some() { missing.len() } else { missing.len().min(1) }];
        due.iter().flatten().for_each(|leaf| is_due[leaf.index()] = true);
        let others = || self.open.iter().map(|opening| opening.leaf).filter(|leaf| !is_due[leaf.index()]);
        let distances = self.distances(self.before(|leaf| is_due[leaf.index()]), |known| {
            others().all(|leaf| known[self.next(leaf)].is_some())
        });
        let open = self.open.iter().map(|opening| opening.leaf);
        open.partition(|&leaf| is_due[leaf.index()] || distances[self.next(leaf)].is_none())
    }

    /// For each leaf, how many children must stand between one that matches any of `leaves` and it, if it can follow.
    pub fn following(&self, leaves: &[LeafId]) -> IdVec<LeafId, Option<usize>> {
        let mut gaps: IdVec<LeafId, _> = self.automaton.leaves.ids().map(|_| None).collect();
        let (mut states, mut work) = (Vec::from_iter(leaves.iter().map(|&leaf| self.next(leaf))), 0);
        for gap in 0.. {
            states.sort_unstable();
            states.dedup();
            for edge in
                std::mem::take(&mut states).into_iter().flat_map(|state| &self.automaton.states[state].edges)
            {
                work += edge.leaves.len();
                for leaf in edge.leaves.clone().map(LeafId).take_while(|_| work <= WORK) {
                    if gaps[leaf].is_none() {
                        gaps[leaf] = Some(gap);
                        states.push(self.next(leaf));
                    }
                }
            }
            if states.is_empty() {
                break;
            }
        }
        gaps
    }
}
