//! How much of a document the engine read.

use xsdjit_runtime::Exit;

/// How much of a document the engine read, and how much it left to the slower general path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    bytes: u64,
    fast_bytes: u64,
    engine_bytes: u64,
    parallel_bytes: u64,
    exits: [u64; Exit::ALL.len()],
}

impl Stats {
    pub(crate) fn new(stats: &xsdjit_runtime::Stats) -> Self {
        Self {
            bytes: stats.bytes,
            fast_bytes: stats.fast_bytes,
            engine_bytes: stats.engine_bytes,
            parallel_bytes: stats.parallel_bytes,
            exits: stats.exits,
        }
    }

    /// The bytes that were read, counted in UTF-8.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// Those of the bytes that the general path did not have to read.
    pub fn fast_bytes(&self) -> u64 {
        self.fast_bytes
    }

    /// Those of the fast bytes that the engine's own operations consumed. The rest are tokens that the runtime read
    /// between two runs of the engine, such as the end tag of an element that began in an earlier piece.
    pub fn engine_bytes(&self) -> u64 {
        self.engine_bytes
    }

    /// Those of the bytes that other threads validated ahead, and that did not have to be read again.
    pub fn parallel_bytes(&self) -> u64 {
        self.parallel_bytes
    }

    /// Each reason for which the engine gave a token up, and how often. The reasons are for people to
    /// read, and may change between releases.
    pub fn exits(&self) -> impl Iterator<Item = (&str, u64)> {
        Exit::ALL.iter().map(|exit| exit.name()).zip(self.exits).filter(|&(_, count)| count > 0)
    }
}

/// Sums over documents.
impl std::ops::AddAssign<&Self> for Stats {
    fn add_assign(&mut self, other: &Self) {
        self.bytes += other.bytes;
        self.fast_bytes += other.fast_bytes;
        self.engine_bytes += other.engine_bytes;
        self.parallel_bytes += other.parallel_bytes;
        self.exits.iter_mut().zip(other.exits).for_each(|(sum, count)| *sum += count);
    }
}
