//! For a small document, a hash table from a node and a name to the attributes or children that have it.

use std::hash::BuildHasher;

use hashbrown::DefaultHashBuilder;

use super::{Key, NONE, Stored, Tree};

#[derive(Clone)]
pub(super) struct Children {
    /// The first node of the document that it is for, or [`NONE`].
    pub first: u32,
    /// A power of two of them, of which at most half are used.
    slots: Vec<Slot>,
    /// It is random, so that no document can choose its collisions.
    multiplier: u64,
}

#[derive(Clone, Copy)]
struct Slot {
    /// The parent and the key.
    sought: u64,
    first: u32,
    count: u32,
}

const EMPTY: Slot = Slot { sought: 0, first: NONE, count: 0 };

impl Default for Children {
    fn default() -> Self {
        Self { first: NONE, slots: Vec::new(), multiplier: DefaultHashBuilder::default().hash_one(0) | 1 }
    }
}

impl Children {
    /// The slot that has a parent and a key, or the empty one where they belong.
    #[inline(always)]
    fn index(&self, parent: u32, key: Key) -> (usize, u64) {
        let sought = u64::from(parent) << u32::BITS | u64::from(key);
        let product = u128::from(sought ^ SCRAMBLE) * u128::from(self.multiplier);
        let (mut index, mask) =
            (((product >> u64::BITS) as u64 ^ (product as u64) >> 40) as usize, self.slots.len() - 1);
        while self.slots[index & mask].sought != sought && self.slots[index & mask].count > 0 {
            index += 1;
        }
        (index & mask, sought)
    }

    /// The first such node, and their number. Each has the [next](Stored::next_alike).
    #[inline(always)]
    pub fn get(&self, parent: u32, key: Key) -> (u32, u32) {
        let Slot { first, count, .. } = self.slots[self.index(parent, key).0];
        (first, count)
    }
}

const SCRAMBLE: u64 = 0x9E37_79B9_7F4A_7C15;

impl Tree {
    /// Fills the table for the last document, which has this node.
    pub(super) fn index_children(&mut self, document: u32) {
        let Self { nodes, children, named, .. } = self;
        children.first = document;
        children.slots.clear();
        children.slots.resize((3 * named.len()).next_power_of_two(), EMPTY);
        for &(node, _) in named.iter().rev() {
            let Stored { parent, key, ref mut next_alike, .. } = nodes[node as usize];
            if key != NONE {
                let (index, sought) = children.index(parent, key);
                let slot = &mut children.slots[index];
                *next_alike = slot.first;
                *slot = Slot { sought, first: node, count: slot.count + 1 };
            }
        }
    }
}
