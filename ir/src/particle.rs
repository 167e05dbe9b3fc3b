//! Particles and model groups, from which [automata](crate::automaton) are built. They are a part of the tables.

use serde::{Deserialize, Serialize};

use crate::ids::{ElementId, GroupId, WildcardId};

/// A term and how often it occurs. Bounds saturate at `u64::MAX`, which no document reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Particle {
    pub min: u64,
    /// At least 1, or [`UNBOUNDED`].
    pub max: u64,
    pub term: Term,
}

pub const UNBOUNDED: u64 = u64::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Term {
    Element(ElementId),
    Wildcard(WildcardId),
    Group(GroupId),
}

/// A model group. An `all` group is the whole of its content model and holds no groups.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    pub compositor: Compositor,
    pub particles: Vec<Particle>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Compositor {
    Sequence,
    Choice,
    All,
}

/// Elements that a content model allows beside those of its particle, wherever that has no place for them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct OpenContent {
    pub mode: OpenMode,
    pub wildcard: WildcardId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum OpenMode {
    /// Anywhere.
    Interleave,
    /// After all that the particle matches.
    Suffix,
}
