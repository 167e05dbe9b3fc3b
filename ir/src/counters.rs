//! The counters of a frame, and the only arithmetic on them.
//!
//! A counter is a 64-bit word that holds either the repeats of a particle or the tallies of some members of an `all` group. The
//! automaton states its rules as [`Test`]s and [`Update`]s. The general path, the interpreter and generated Rust all
//! evaluate them here, and the JIT translates them one for one.

use std::fmt;

/// How many counters a frame holds.
pub const COUNTERS: usize = 4;

/// A condition on one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    AtLeast {
        counter: u32,
        value: u64,
    },
    Below {
        counter: u32,
        value: u64,
    },
    BitsClear {
        counter: u32,
        bits: u64,
    },
    BitsSet {
        counter: u32,
        bits: u64,
    },
    /// These compare the `width` bits from `shift` on.
    FieldAtLeast {
        counter: u32,
        shift: u8,
        width: u8,
        value: u64,
    },
    FieldBelow {
        counter: u32,
        shift: u8,
        width: u8,
        value: u64,
    },
}

/// A change to one counter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Update {
    Reset {
        counter: u32,
    },
    Increment {
        counter: u32,
    },
    SetBits {
        counter: u32,
        bits: u64,
    },
    /// Adds one to a field, unless that has reached `most`.
    Tally {
        counter: u32,
        shift: u8,
        width: u8,
        most: u64,
    },
}

/// The `width` bits of a word from `shift` on. `width` is at least 1.
#[inline(always)]
fn field(word: u64, shift: u8, width: u8) -> u64 {
    word >> shift & u64::MAX >> (64 - width)
}

impl Test {
    #[inline(always)]
    pub fn counter(self) -> usize {
        let (Self::AtLeast { counter, .. }
        | Self::Below { counter, .. }
        | Self::BitsClear { counter, .. }
        | Self::BitsSet { counter, .. }
        | Self::FieldAtLeast { counter, .. }
        | Self::FieldBelow { counter, .. }) = self;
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
            Self::FieldAtLeast { shift, width, value, .. } => field(word, shift, width) >= value,
            Self::FieldBelow { shift, width, value, .. } => field(word, shift, width) < value,
        }
    }
}

impl Update {
    #[inline(always)]
    pub fn counter(self) -> usize {
        let (Self::Reset { counter }
        | Self::Increment { counter }
        | Self::SetBits { counter, .. }
        | Self::Tally { counter, .. }) = self;
        counter as usize
    }

    #[inline(always)]
    pub fn apply(self, counters: &mut [u64]) {
        let word = &mut counters[self.counter()];
        match self {
            Self::Reset { .. } => *word = 0,
            Self::Increment { .. } => *word += 1,
            Self::SetBits { bits, .. } => *word |= bits,
            Self::Tally { shift, width, most, .. } => {
                *word += u64::from(field(*word, shift, width) < most) << shift
            }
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
            Self::FieldAtLeast { counter, shift, width, value } => {
                write!(f, "counter{counter}[{shift}+{width}] >= {value}")
            }
            Self::FieldBelow { counter, shift, width, value } => {
                write!(f, "counter{counter}[{shift}+{width}] < {value}")
            }
        }
    }
}

impl fmt::Display for Update {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Reset { counter } => write!(f, "counter{counter} = 0"),
            Self::Increment { counter } => write!(f, "counter{counter} += 1"),
            Self::SetBits { counter, bits } => write!(f, "counter{counter} |= {bits:#b}"),
            Self::Tally { counter, shift, width, most } => {
                write!(f, "counter{counter}[{shift}+{width}] += 1 up to {most}")
            }
        }
    }
}
