//! Listings of what a program compiles to.

use std::fmt::Write;
use std::sync::Arc;

use xsdjit_ir::ids::TypeId;
use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::Program;
use xsdjit_runtime::engine::Linked;

use crate::compiler::{Compiler, Stage};
use crate::unavailable::Unavailable;

/// What the program, or the part of it for some types, compiles to. It needs no executable memory.
pub fn explain(program: Arc<Program>, stage: Stage, only: Option<&[TypeId]>) -> Result<String, Unavailable> {
    let plan = Plan::new(program.code());
    let linked = Linked::new(program.clone());
    let compiler = Compiler::new(&linked, &plan, false)?;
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
    for &function in plan.interpreted.iter().filter(|&&function| is_shown(Unit::Content(function))) {
        _ = writeln!(out, "; {function} has too many children to compile, and runs in the interpreter\n");
    }
    if out.is_empty() {
        out.push_str("; no code of its own: the content is read inline, or by the runtime\n");
    }
    Ok(out)
}
