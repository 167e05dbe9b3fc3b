//! Builds the automaton of an `all` group. It has one state before the first child and one after it, and the counters
//! hold a *tally* for each member: a bit, or for a member that is counted, as many bits as its bounds need.

use super::{Automaton, Edge, Leaf, LeafTerm, State};
use crate::counters::{COUNTERS, Test, Update};
use crate::ids::{IdVec, LeafId, StateId};
use crate::particle::{Particle, Term, UNBOUNDED};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct All {
    /// One for each leaf.
    pub tallies: IdVec<LeafId, Tally>,
    /// These hold once every member has occurred often enough.
    pub complete: Vec<Test>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Tally {
    /// These must hold for the leaf to match.
    pub tests: Vec<Test>,
    pub update: Option<Update>,
    /// For a required member, the test that it has occurred often enough.
    pub enough: Option<Test>,
}

impl Tally {
    /// The member's `maxOccurs`.
    pub fn most(&self) -> u64 {
        match self.tests[..] {
            [Test::BitsClear { .. }] => 1,
            [Test::FieldBelow { value, .. }] => value,
            _ => UNBOUNDED,
        }
    }
}

impl All {
    /// The state after any member.
    pub const BEGUN: StateId = StateId(1);

    /// Joins the tests of single bits in one word.
    fn require(&mut self, test: Test) {
        let known = self.complete.iter_mut().rev().take_while(|known| known.counter() == test.counter());
        let word = known
            .filter_map(|known| if let Test::BitsSet { bits, .. } = known { Some(bits) } else { None })
            .next();
        match (word, test) {
            (Some(word), Test::BitsSet { bits, .. }) => *word |= bits,
            _ => self.complete.push(test),
        }
    }
}

pub(super) fn build(members: &[Particle], is_optional: bool) -> Automaton {
    let (mut all, mut leaves, mut used) = (All::default(), IdVec::<LeafId, Leaf>::default(), 0_usize);
    for &Particle { min, max, term } in members {
        let term = match term {
            Term::Element(element) => LeafTerm::Element(element),
            Term::Wildcard(wildcard) => LeafTerm::Wildcard(wildcard),
            // The frontend puts the members of an inner group in its place.
            Term::Group(_) => continue,
        };
        leaves.push(Leaf { term, next: All::BEGUN });
        let most = if max == UNBOUNDED { min.max(1) } else { max };
        let width = most.ilog2() as usize + 1;
        if used % 64 + width > 64 {
            used = used.next_multiple_of(64);
        }
        let (counter, shift) = ((used / 64) as u32, (used % 64) as u8);
        used += width;
        let (width, bits) = (width as u8, 1 << shift);
        let (room, update, enough) = if most == 1 {
            (
                Test::BitsClear { counter, bits },
                Update::SetBits { counter, bits },
                Test::BitsSet { counter, bits },
            )
        } else {
            (
                Test::FieldBelow { counter, shift, width, value: max },
                Update::Tally { counter, shift, width, most },
                Test::FieldAtLeast { counter, shift, width, value: min },
            )
        };
        let enough = (min > 0).then_some(enough);
        enough.into_iter().for_each(|test| all.require(test));
        all.tallies.push(Tally {
            tests: Vec::from_iter((max != UNBOUNDED).then_some(room)),
            update: Some(update),
            enough,
        });
    }
    let edges = vec![Edge::plain(0..leaves.len() as u32)];
    let start = State { edges: edges.clone(), end: (is_optional || all.complete.is_empty()).then(Vec::new) };
    let states = [start, State { edges, end: Some(Vec::new()) }].into_iter().collect();
    let (counters, places) = (used.div_ceil(64), (0..leaves.len() as u32).collect());
    Automaton { leaves, places, states, all: Some(all), open: None, counters, tracked: counters > COUNTERS }
}
