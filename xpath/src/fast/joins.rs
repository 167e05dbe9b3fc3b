//! Joins: a search among the same nodes that comes again with another value is answered from an index.

use hashbrown::HashMap;
use smallvec::SmallVec;

use super::{Fast, Indexed, NO_NODE, Scalar};
use crate::plan::{Join, Op, OpId};
use crate::syntax::Comparator;

/// Fewer nodes are searched from the start.
const MANY: usize = 16;

/// For the nodes and the key of each join, the last anchor and what is known for it.
pub(super) type Joins<'a> = HashMap<(OpId, OpId), (u32, State<'a>)>;

pub(super) enum State<'a> {
    SearchedOnce,
    /// The keys are of several kinds.
    Unindexed,
    /// The flag says that they are strings, and not numbers.
    Indexed(bool, HashMap<Key<'a>, SmallVec<[u32; 2]>>),
}

#[derive(PartialEq, Eq, Hash)]
pub(super) enum Key<'a> {
    Text(&'a str),
    Exact(i64, usize),
}

impl<'a> Key<'a> {
    fn of(value: Scalar<'a>) -> Option<Self> {
        let Some((mut coefficient, mut scale)) = value.exact() else { return value.text().map(Self::Text) };
        while scale > 0 && coefficient % 10 == 0 {
            (coefficient, scale) = (coefficient / 10, scale - 1);
        }
        Some(Self::Exact(coefficient, scale))
    }

    fn is_text(&self) -> bool {
        matches!(self, Self::Text(_))
    }
}

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    pub(super) fn join(&mut self, join: &Join, focus: u32) -> Option<()> {
        let (anchor, start, id) =
            (self.anchor(join.anchor, focus), self.stacks.nodes.len(), (join.nodes, join.key));
        if matches!(self.rest().joins.get(&id), Some((known, State::Indexed(..))) if *known == anchor)
            && self.probe(join)?
        {
            return Some(());
        }
        self.nodes(join.nodes, focus)?;
        if self.stacks.nodes.len() - start >= MANY && anchor != NO_NODE {
            let state = match self.rest().joins.remove(&id).filter(|(known, _)| *known == anchor) {
                None => State::SearchedOnce,
                Some((_, State::SearchedOnce)) => self.index(join, start)?,
                Some((_, state)) => state,
            };
            self.rest().joins.insert(id, (anchor, state));
        }
        self.retain(start, join.condition)
    }

    fn index(&mut self, join: &Join, start: usize) -> Option<State<'a>> {
        // XPath 1.0 compares numbers as doubles.
        let takes_numbers =
            matches!(self.plan.ops[join.condition].op, Op::Compare(Comparator::General(_), ..));
        let (first, mut index, mut kind) =
            (self.rest().items.len(), HashMap::<_, SmallVec<_>>::new(), (!takes_numbers).then_some(true));
        for at in start..self.stacks.nodes.len() {
            let node = self.stacks.nodes[at];
            self.atoms(join.key, node)?;
            for value in self.rest().items.drain(first..) {
                let Some(key) =
                    Key::of(value).filter(|key| *kind.get_or_insert(key.is_text()) == key.is_text())
                else {
                    return Some(State::Unindexed);
                };
                index.entry(key).or_default().push(node);
            }
        }
        Some(State::Indexed(kind.unwrap_or(true), index))
    }

    /// Pushes the nodes for the probe's values, unless one is of another kind than the keys.
    fn probe(&mut self, join: &Join) -> Option<bool> {
        let (first, start) = (self.rest().items.len(), self.stacks.nodes.len());
        self.atoms(join.probe, NO_NODE)?;
        let rest = self.rest.as_mut()?;
        let (_, State::Indexed(is_text, index)) = rest.joins.get(&(join.nodes, join.key))? else {
            return None;
        };
        for value in rest.items.drain(first..) {
            let Some(key) = Key::of(value).filter(|key| key.is_text() == *is_text) else {
                self.stacks.nodes.truncate(start);
                return Some(false);
            };
            self.stacks.nodes.extend(index.get(&key).into_iter().flatten());
            if self.stacks.nodes.len() - start > self.setting.limits.items {
                return None;
            }
        }
        self.spend(self.stacks.nodes.len() - start)?;
        self.sort(start);
        Some(true)
    }
}
