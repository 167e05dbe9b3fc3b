//! A number that tells whether generated Rust fits the code that the runtime lowers from the same tables.

use std::hash::{Hash, Hasher};

use crate::code::{Code, Function};
use crate::tables::Tables;

impl Code {
    /// Covers all that generated code has as constants. It does not depend on the process or on the size of a word.
    pub fn fingerprint(&self, tables: &Tables) -> u64 {
        let mut hasher = Mixer(0);
        (&self.entries, &self.attributes).hash(&mut hasher);
        self.checks
            .values()
            .iter()
            .for_each(|check| (check.datatype, check.fixed.is_some()).hash(&mut hasher));
        for function in self.functions.values() {
            function.hash(&mut hasher);
            if let Function::Elements(body) = function {
                tables.automaton(body.model).states.hash(&mut hasher);
            }
        }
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
