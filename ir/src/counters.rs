//! The counters of a frame, and the only arithmetic on them.
//!
//! A counter is a 64-bit word that holds either the repeats of a particle or 64 bits of an `all` group's bit set. The
//! automaton states its rules as [`Test`]s and [`Update`]s. The general path, the interpreter and generated Rust all
//! evaluate them here, and the JIT translates them one for one.

use std::fmt;

/// How many counters a frame holds.
pub const COUNTERS: usize = 4;

/// A condition on one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    AtLeast { counter: u32, value: u64 },
    Below { counter: u32, value: u64 },
    BitsClear { counter: u32, bits: u64 },
    BitsSet { counter: u32, bits: u64 },
}

/// A change to one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Reset { counter: u32 },
    Increment { counter: u32 },
    SetBits { counter: u32, bits: u64 },
}

impl Test {
    #[inline(always)]
    pub fn counter(self) -> usize {
        let (Self::AtLeast { counter, .. }
        | Self::Below { counter, .. }
        | Self::BitsClear { counter, .. }
        | Self::BitsSet { counter, .. }) = self;
        counter as usize
    }

    #[inline(always)]
    pub fn holds(self, counters: &[u64]) -> bool {
        let word = counters[self.counter()];
        match self {
            Self::AtLeast { value, .. } => word >= value,
            Self::Below { value, .. } => word < value,
            Self::BitsClear { bits, .. } => word & bits == 0,
            Self::BitsSet { bits, .. } => word & bits == bits,
        }
    }
}

impl Update {
    #[inline(always)]
    pub fn counter(self) -> usize {
        let (Self::Reset { counter } | Self::Increment { counter } | Self::SetBits { counter, .. }) = self;
        counter as usize
    }

    #[inline(always)]
    pub fn apply(self, counters: &mut [u64]) {
        let word = &mut counters[self.counter()];
        match self {
            Self::Reset { .. } => *word = 0,
            Self::Increment { .. } => *word += 1,
            Self::SetBits { bits, .. } => *word |= bits,
        }
    }
}

impl fmt::Display for Test {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::AtLeast { counter, value } => write!(f, "counter{counter} >= {value}"),
            Self::Below { counter, value } => write!(f, "counter{counter} < {value}"),
            Self::BitsClear { counter, bits } => write!(f, "counter{counter} lacks {bits:#b}"),
            Self::BitsSet { counter, bits } => write!(f, "counter{counter} has {bits:#b}"),
        }
    }
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reset { counter } => write!(f, "counter{counter} = 0"),
            Self::Increment { counter } => write!(f, "counter{counter} += 1"),
            Self::SetBits { counter, bits } => write!(f, "counter{counter} |= {bits:#b}"),
        }
    }
}
