//! Turns each remaining `read-tag` into one look-up.
//!
//! The table belongs to the function, and each block accepts ranges of leaves from it. So a run of n
//! optional elements costs one table of n names, not n tables.

use crate::code::{Code, Read};

pub(super) fn run(code: &mut Code) {
    for read in code.bodies_mut().flat_map(|body| body.blocks.values_mut()) {
        if *read == Read::Tag {
            *read = Read::Dispatch;
        }
    }
}
