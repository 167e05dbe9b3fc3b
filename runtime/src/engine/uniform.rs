//! The engines that have one entry for all functions: the interpreter, and generated Rust.

use std::sync::Arc;

use super::generated::Entries;
use super::{Engine, Function, interpreted};
use crate::program::Program;

pub struct Uniform {
    program: Arc<Program>,
    /// Without events, and with them.
    functions: [Vec<Option<Function>>; 2],
}

impl Uniform {
    pub fn interpreter(program: Arc<Program>) -> Self {
        Self { functions: [false, true].map(|events| interpreted(&program, events)), program }
    }

    /// The verdicts are right only if the entries were generated from the program's code.
    pub fn generated(program: Arc<Program>, entries: Entries) -> Self {
        Self { functions: entries.0.map(|entry| vec![Some(entry); program.code().functions.len()]), program }
    }
}

// SAFETY: either entry keeps the contract for the program in its registers, whatever the frame's type.
unsafe impl Engine for Uniform {
    fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn functions(&self) -> &[Option<Function>] {
        &self.functions[0]
    }

    fn event_functions(&self) -> &[Option<Function>] {
        &self.functions[1]
    }
}
