//! An automaton of up to ten states, whose step is one shift.
//!
//! A table's step has to wait for a load that depends on the state. Here the load depends only on the byte: its word
//! holds the successor of every state, and a state is the number of bits to shift that word by.

use hashbrown::HashMap;

const BITS: usize = 6;
const MOST_STATES: usize = 64 / BITS;
/// Minimizing takes quadratic time, and a larger table will hardly shrink that far.
const MOST_ROWS: usize = 64;

#[derive(Debug)]
pub(super) struct Packed {
    successors: [u64; 256],
    /// A bit for each state that accepts.
    accepting: u64,
}

impl Packed {
    /// The arguments are those of a `Dfa`, whose rows have `width` entries.
    pub fn new(columns: &[u8; 256], rows: &[u16], width: usize) -> Option<Box<Self>> {
        if rows.len() > MOST_ROWS * width {
            return None;
        }
        let blocks = equivalent(rows, width);
        if blocks.iter().any(|&block| block >= MOST_STATES) {
            return None;
        }
        let mut packed = Box::new(Self { successors: [0; 256], accepting: 0 });
        for (row, block) in rows.chunks(width).zip(&blocks) {
            packed.accepting |= u64::from(row[0]) << (BITS * block);
            for (word, &column) in packed.successors.iter_mut().zip(columns) {
                let next = blocks[usize::from(row[usize::from(column)]) / width];
                *word |= ((BITS * next) as u64) << (BITS * block);
            }
        }
        Some(packed)
    }

    #[inline(always)]
    pub fn matches(&self, text: &[u8]) -> bool {
        let step = |state: u64, &byte: &u8| self.successors[usize::from(byte)].wrapping_shr(state as u32);
        self.accepting.wrapping_shr(text.iter().fold(0, step) as u32) & 1 != 0
    }
}

/// Numbers the rows so that those which accept the same texts are equal, by Moore's algorithm. The first gets zero.
fn equivalent(rows: &[u16], width: usize) -> Vec<usize> {
    let mut blocks = vec![0; rows.len() / width];
    loop {
        let mut numbers = HashMap::new();
        let refined = rows.chunks(width).map(|row| {
            let successors: Vec<_> = row[1..].iter().map(|&next| blocks[usize::from(next) / width]).collect();
            let count = numbers.len();
            *numbers.entry((row[0], successors)).or_insert(count)
        });
        let refined: Vec<_> = refined.collect();
        if refined == blocks {
            return blocks;
        }
        blocks = refined;
    }
}
