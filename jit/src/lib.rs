//! IR to x86-64 machine code, through Cranelift. No other crate knows Cranelift.
//!
//! The IR's plan says which *units* there are: a function for each kind of content, and one for each attribute set.
//! Each is built (`content`, `attributes`) and compiled by itself, on any thread, and an `image` joins them.
//! A `variant` does that in stages, and the `engine` or its `background` thread decides when.
//!
//! Internal to xsdjit: nothing here is public API.

mod arms;
mod attributes;
mod background;
mod compiler;
mod content;
mod emit;
mod engine;
mod image;
mod names;
mod tape;
mod values;
mod variant;

use std::fmt::{self, Write};
use std::sync::Arc;

use xsdjit_ir::ids::TypeId;
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::Program;

use compiler::Compiler;
pub use engine::Jit;

#[derive(Clone, Debug)]
pub struct Options {
    /// Whether the interpreter answers until machine code is ready. If not, whoever needs the code waits for it.
    pub gradual: bool,
    /// Whether threads may be started. If not, gradual compiling takes a step for every `pace` bytes that are read.
    pub threads: bool,
    pub pace: usize,
    /// Whether to append the functions' names to `/tmp/perf-PID.map`, where `perf` looks for them.
    pub perf_map: bool,
}

/// Why there is no machine code: the CPU is not x86-64, or executable memory was denied.
#[derive(Clone, Debug)]
pub struct Unavailable(String);

impl Unavailable {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Unavailable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Unavailable {}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    Clif,
    Asm,
}

/// What the program, or the part of it for some types, compiles to. It needs no executable memory.
pub fn explain(program: Arc<Program>, stage: Stage, only: Option<&[TypeId]>) -> Result<String, Unavailable> {
    let plan = Plan::new(program.code());
    let compiler = Compiler::new(&program, &plan, false)?;
    let entries = only.map(|types| types.iter().map(|&id| program.code().entries[id]).collect::<Vec<_>>());
    let is_shown = |unit: Unit| {
        entries.as_ref().is_none_or(|entries| {
            entries.iter().any(|entry| {
                unit == Unit::Content(entry.function) || Some(unit) == entry.attributes.map(Unit::Attributes)
            })
        })
    };
    let (mut out, names) = (String::new(), plan.names(program.tables(), program.code()));
    for (index, &unit) in plan.units.iter().enumerate().filter(|&(_, &unit)| is_shown(unit)) {
        _ = writeln!(out, "; u0:{index} is {}\n{}", names[index], compiler.listing(unit, stage)?);
    }
    for &function in plan.tabled.iter().filter(|&&function| is_shown(Unit::Content(function))) {
        _ = writeln!(out, "; {function} has too many children to compile, and runs from its tables\n");
    }
    if out.is_empty() {
        out.push_str("; no code of its own: the content is read inline, or by the runtime\n");
    }
    Ok(out)
}
