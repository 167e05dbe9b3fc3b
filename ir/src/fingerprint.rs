//! A number that tells whether generated Rust fits the code that the runtime lowers from the same tables.

use std::hash::{Hash, Hasher};

use crate::automaton::Automaton;
use crate::code::{Check, Code};
use crate::ops::Op;
use crate::verify::Verified;

impl Verified<Code> {
    /// Covers all that procedures are expanded from, but for the spelling of names, which the tables hold. It does not
    /// depend on the process or on the size of a word.
    pub fn fingerprint(&self) -> u64 {
        let mut hasher = Mixer(0);
        let Code { entries, functions, attributes, checks } = &**self;
        (entries, functions, attributes).hash(&mut hasher);
        // Generated code names a check by its number, and the runtime picks the scanner.
        for Check { datatype, fixed, scanner: _ } in checks.values() {
            (datatype, fixed.is_some(), self.tables().datatypes.has_ids(*datatype)).hash(&mut hasher);
        }
        for body in functions.values().iter().filter_map(|function| function.body()) {
            let Automaton { states, all, counters, tracked, leaves: _, places: _, open: _ } =
                self.tables().automaton(body.model);
            (states, all, counters, tracked).hash(&mut hasher);
            body.arms.values().iter().for_each(|arm| {
                (self.may_have_keys(arm.name), self.reach().capturing(arm.name)).hash(&mut hasher)
            });
        }
        (self.tables().constraints.is_empty(), Op::TABLE.len()).hash(&mut hasher);
        hasher.finish()
    }
}

struct Mixer(u64);

impl Hasher for Mixer {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u32(&mut self, number: u32) {
        self.write_u64(number.into());
    }

    fn write_usize(&mut self, number: usize) {
        self.write_u64(number as u64);
    }

    fn write_u64(&mut self, number: u64) {
        self.0 = (self.0.rotate_left(23) ^ number).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    }
}
