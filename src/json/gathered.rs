//! The arrays of children that others can come between, as in `(a | b)*`. They wait until their parent ends.
//!
//! The arrays of all open elements are on one stack. While a child is written, its array is swapped with the
//! converter's output, so the code that writes JSON never asks where it goes.

use std::collections::HashMap;
use std::mem;

use super::BATCH;
use super::keys::MemberId;

/// What an array counts for besides its text, so that many short ones are bounded too.
const ARRAY_COST: usize = 128;

/// So many emptied buffers are kept for the next arrays.
const SPARES: usize = 64;

struct Array {
    /// From its key on, and unclosed. While a child is written to it, this is the text that was interrupted.
    text: Vec<u8>,
    /// `None` if only a wildcard matches its name.
    member: Option<MemberId>,
    key_len: usize,
    /// The array with the same key in an element further out.
    shadowed: Option<usize>,
}

#[derive(Default)]
pub(super) struct Gathered {
    arrays: Vec<Array>,
    /// The innermost array of each declared child, by its member's id, and of each other key.
    declared: Vec<Option<usize>>,
    wild: HashMap<Box<[u8]>, usize>,
    spares: Vec<Vec<u8>>,
    /// How many arrays are being written to, one inside the other.
    depth: usize,
    /// The bytes of all arrays but the innermost of those.
    resting: usize,
}

impl Gathered {
    /// Where the arrays of an element that starts now will begin.
    #[inline]
    pub fn len(&self) -> usize {
        self.arrays.len()
    }

    /// Whether the converter's output stands for an array.
    #[inline]
    pub fn is_writing(&self) -> bool {
        self.depth > 0
    }

    /// The bytes of all arrays, while `out` stands for one.
    pub fn bytes(&self, out: &[u8]) -> usize {
        self.resting + out.len() + ARRAY_COST * self.arrays.len()
    }

    /// Makes `out` the array with this key among those from `first` on, ready for an item. Returns its index.
    pub fn enter(&mut self, first: usize, member: Option<MemberId>, key: &[u8], out: &mut Vec<u8>) -> usize {
        let innermost = match member {
            Some(id) => self.declared.get(id.0 as usize).copied().flatten(),
            None => self.wild.get(key).copied(),
        };
        let known = innermost.filter(|&index| index >= first);
        let index = known.unwrap_or_else(|| self.add(member, key, innermost));
        if self.is_writing() {
            self.resting += out.len();
        }
        mem::swap(out, &mut self.arrays[index].text);
        self.resting -= out.len();
        self.depth += 1;
        out.push(if known.is_some() { b',' } else { b'[' });
        index
    }

    /// Gives `out` back the text that [`enter`](Self::enter) interrupted.
    pub fn leave(&mut self, index: usize, out: &mut Vec<u8>) {
        self.depth -= 1;
        self.resting += out.len();
        mem::swap(out, &mut self.arrays[index].text);
        if self.is_writing() {
            self.resting -= out.len();
        }
    }

    fn add(&mut self, member: Option<MemberId>, key: &[u8], shadowed: Option<usize>) -> usize {
        let (index, mut text) = (self.arrays.len(), self.spares.pop().unwrap_or_default());
        text.extend_from_slice(key);
        self.resting += key.len();
        self.arrays.push(Array { text, member, key_len: key.len(), shadowed });
        self.set_innermost(member, key, Some(index));
        index
    }

    fn set_innermost(&mut self, member: Option<MemberId>, key: &[u8], index: Option<usize>) {
        match (member, index) {
            (Some(MemberId(id)), _) => {
                self.declared.resize(self.declared.len().max(id as usize + 1), None);
                self.declared[id as usize] = index;
            }
            (None, Some(index)) => _ = self.wild.insert(key.into(), index),
            (None, None) => _ = self.wild.remove(key),
        }
    }

    /// Takes the text of an array whose parent has ended. [`truncate`](Self::truncate) must follow the last of them.
    pub fn take(&mut self, index: usize) -> Vec<u8> {
        let Array { ref mut text, member, key_len, shadowed } = self.arrays[index];
        let text = mem::take(text);
        self.resting -= text.len();
        self.set_innermost(member, &text[..key_len], shadowed);
        text
    }

    pub fn recycle(&mut self, mut text: Vec<u8>) {
        if text.capacity() <= BATCH && self.spares.len() < SPARES {
            text.clear();
            self.spares.push(text);
        }
    }

    pub fn truncate(&mut self, first: usize) {
        self.arrays.truncate(first);
    }
}
