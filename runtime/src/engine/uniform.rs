//! The engines whose functions never change: the interpreter, and generated Rust.

use std::sync::Arc;

use super::generated::Entries;
use super::{Engine, Function, Functions, Linked};
use crate::program::Program;

pub struct Uniform {
    linked: Linked,
    /// Without events, and with them.
    functions: [Vec<Option<Function>>; 2],
}

impl Uniform {
    pub fn interpreter(program: Arc<Program>) -> Self {
        Self { linked: Linked::new(program), functions: Default::default() }
    }

    /// An interpreter that runs every operation by itself. Tests compare the fused steps with it.
    pub fn plain_interpreter(program: Arc<Program>) -> Self {
        Self { linked: Linked::new(program).without_fusing(), functions: Default::default() }
    }

    /// The verdicts are right only if the entries were generated from the program's code.
    pub fn generated(program: Arc<Program>, entries: Entries) -> Self {
        let functions = entries.0.map(|entry| vec![Some(entry); program.code().functions.len()]);
        Self { linked: Linked::new(program), functions }
    }
}

// SAFETY: an entry of generated code keeps the contract for the program in its registers, whatever the frame's type.
unsafe impl Engine for Uniform {
    fn linked(&self) -> &Linked {
        &self.linked
    }

    fn functions(&self, events: bool) -> Functions<'_> {
        Functions { content: &self.functions[usize::from(events)], attributes: &[] }
    }
}
