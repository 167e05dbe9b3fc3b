//! Procedures: the form of code that backends translate. It speaks of tags, values, counters and frames, and of
//! nothing in XSD.
//!
//! A procedure runs on a small machine. Its *registers* hold the read position, the span of the last name and of the
//! last value, and staged values for the counters and the identity automaton. Guards work on the registers alone, so a
//! guard that fails leaves the shared state as it was at the last `commit`. The procedure then runs its `otherwise` block.
//! If it has none, or that fails too, the engine *hands over*: it returns, and the general path reads the token in its
//! place. Effects come after a token's last guard, which the verifier checks.

mod operand;
mod table;

pub use operand::{Between, BlockId, Event, EventKind, Expected, Extent, Operand, StateSet, SwitchId};
pub use table::{Kind, Op, Row};

use crate::ids::{IdVec, NameId, StateId, WildcardId};

/// The operations that read one kind of content, up to its end tag.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Procedure {
    /// How many of the frame's counters it uses.
    pub counters: u8,
    /// The block to start in, for each state of the frame. Several states may share one.
    pub entries: IdVec<StateId, BlockId>,
    /// Each ends with a control operation.
    pub blocks: IdVec<BlockId, Vec<Op>>,
    pub switches: IdVec<SwitchId, Switch>,
    /// Where the procedure goes when one of its own operations fails.
    pub otherwise: Option<BlockId>,
}

/// A branch on the next tag.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Switch {
    /// At an end tag, the procedure returns if one of these holds.
    pub ends: Vec<Condition>,
    /// At a start tag, the first case is taken whose name matches and which has a condition that holds.
    ///
    /// A backend may stop comparing at the end of a case's name, because `finish-start-tag` fails if the tag's name
    /// goes on. So a longer name should be tried before a name that begins it.
    pub cases: Vec<Case>,
    /// Whether to find the name by hashing. If not, the cases are in a good order to compare them in.
    pub is_hashed: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Case {
    pub name: NameId,
    /// They are tried in order.
    pub conditions: Vec<Condition>,
    pub target: BlockId,
}

/// Guards and stages that read no input. A guard that fails here leads to the next condition, and does not hand over.
pub type Condition = Vec<Op>;

/// The operations that read the attributes of a start tag: any of the members, each at most once and in any order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct AttributeProcedure {
    pub members: Vec<Member>,
    /// A bit for each member that must be present.
    pub required: u64,
    /// It takes the attributes that are not members.
    pub wildcard: Option<WildcardId>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    pub name: NameId,
    /// Guards and stages, which start after the value's opening quote and stop at its closing quote.
    pub ops: Vec<Op>,
}

impl Procedure {
    /// Every operation, those of conditions included.
    pub fn ops(&self) -> impl Iterator<Item = Op> {
        let conditions = self.switches.values().iter().flat_map(|switch| {
            switch.ends.iter().chain(switch.cases.iter().flat_map(|case| &case.conditions))
        });
        self.blocks.values().iter().chain(conditions).flatten().copied()
    }
}
