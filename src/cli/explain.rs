//! `xsdjit explain`: a schema at one stage of compiling.

use std::io::{self, Write};

use xsdjit_base::wording::{nearest, quoted};
use xsdjit_ir::ids::TypeId;
use xsdjit_ir::tables::Tables;
use xsdjit_ir::{lower, text};

use super::arguments::{Explain, Stage};
use super::{Failure, Status, builder, render};
use crate::SchemaBuilder;
use crate::compiled::Loaded;
use crate::engine::CompileOptions;

pub(super) fn run(options: &Explain) -> Result<Status, Failure> {
    let builder = builder(&options.schemas, &options.loading)?;
    let builder = options.without.iter().copied().fold(builder, SchemaBuilder::unstable_without_pass);
    let Loaded { tables, warnings, .. } = builder.load(Vec::new()).map_err(Failure::Schema)?;
    render::print(&render::from_files(&warnings));
    let only = options.type_name.as_deref().map(|name| find_types(&tables, name)).transpose()?;
    let only = only.as_deref();
    let listing = match options.stage {
        Stage::Lowered => text::print(&tables, &lower::lower(&tables), only),
        Stage::Optimized => {
            let code = builder.compile.optimized_code(tables);
            text::print(code.tables(), &code, only)
        }
        Stage::Operations => builder
            .compile
            .optimized_code(tables)
            .listing(only)
            .map_err(|fault| Failure::Usage(format!("there are no operations to show: {fault}")))?,
        Stage::Clif | Stage::Asm => machine_listing(tables, &builder.compile, options.stage, only)
            .map_err(|reason| Failure::Usage(format!("there is no machine code to show: {reason}")))?,
    };
    io::stdout().write_all(listing.as_bytes())?;
    Ok(Status::Success)
}

fn find_types(tables: &Tables, name: &str) -> Result<Vec<TypeId>, Failure> {
    let types = text::find_types(tables, name);
    if !types.is_empty() {
        return Ok(types);
    }
    let globals = tables.global_types.keys().chain(tables.global_elements.keys());
    let near = nearest(name, globals.map(|&name| tables.names.local(name)));
    let hint = near.map(|near| format!("; did you mean {}?", quoted(near))).unwrap_or_default();
    Err(Failure::Usage(format!("the schema has no type or element named {}{hint}", quoted(name))))
}

#[cfg(feature = "jit")]
fn machine_listing(
    tables: Tables,
    compile: &CompileOptions,
    stage: Stage,
    only: Option<&[TypeId]>,
) -> Result<String, String> {
    let stage = if stage == Stage::Clif { xsdjit_jit::Stage::Clif } else { xsdjit_jit::Stage::Asm };
    xsdjit_jit::explain(compile.program(tables), stage, only).map_err(|unavailable| unavailable.to_string())
}

#[cfg(not(feature = "jit"))]
fn machine_listing(_: Tables, _: &CompileOptions, _: Stage, _: Option<&[TypeId]>) -> Result<String, String> {
    Err(crate::engine::NO_JIT.to_owned())
}
