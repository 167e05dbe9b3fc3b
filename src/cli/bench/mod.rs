//! `xsdjit bench`: the load time and speed of each engine.
//!
//! Each engine is timed in a process of its own, so that its load is the first of a fresh process.

mod project;
mod timing;

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::Instant;

use self::project::Project;
use self::timing::Document;
use super::arguments::{Bench, Format};
use super::json::Timing;
use super::{Failure, Status, builder_with_rules, input, json, render};
use crate::{Diagnostic, Engine, Error, Generator, Schema, SchemaBuilder};

/// How the command was started.
pub(super) struct Invocation<'a> {
    pub itself: &'a [OsString],
    /// Those that the options were parsed from.
    pub arguments: &'a [OsString],
}

pub(super) fn run(options: &Bench, invocation: &Invocation<'_>) -> Result<Status, Failure> {
    if let Some(engine) = options.child {
        return measure(options, engine);
    }
    if options.codegen {
        return run_with_generated(options, invocation);
    }
    write_heading(options)?;
    match options.engines[..] {
        [engine] => measure(options, engine),
        _ => measure_in_children(options, invocation),
    }
}

/// All that is quick to check comes before the build, and all timing after it, so that the rows are close in time.
fn run_with_generated(options: &Bench, invocation: &Invocation<'_>) -> Result<Status, Failure> {
    let builder = configured(options)?.engine(Engine::Interpreter);
    let documents = match read_valid(options, &builder.build().map_err(Failure::Schema)?) {
        Ok(documents) => documents,
        Err(status) => return Ok(status),
    };
    let project = Project::open(options).map_err(Failure::Usage)?;
    let source = |builder| Generator::new(builder).source().map_err(Failure::Schema);
    let empty = source(Schema::builder().well_formed_only(true))?;
    let built = project.build(&source(builder)?, &empty).map_err(Failure::Usage)?;

    write_heading(options)?;
    let status = measure_in_children(options, invocation)?;
    if status == Status::Success {
        write_row(options, built.measure(options, &documents).map_err(Failure::Usage)?)?;
    }
    Ok(status)
}

fn measure_in_children(options: &Bench, invocation: &Invocation<'_>) -> Result<Status, Failure> {
    for engine in &options.engines {
        let program =
            invocation.itself.first().map_or_else(std::env::current_exe, |program| Ok(program.into()));
        let child = program.and_then(|program| {
            let mut command = Command::new(program);
            command
                .args(invocation.itself.iter().skip(1))
                .args(["bench", "--child", engine.name()])
                .args(&invocation.arguments[2..])
                .stdin(Stdio::null())
                .status()
        });
        let exit =
            child.map_err(|error| Failure::Usage(format!("cannot start a process to time: {error}")))?;
        match Status::ALL.into_iter().find(|&status| exit.code() == Some(status as i32)) {
            Some(Status::Success) => {}
            Some(status) => return Ok(status),
            None => return Err(Failure::Usage(format!("the process that timed {engine} ended with {exit}"))),
        }
    }
    Ok(Status::Success)
}

fn configured(options: &Bench) -> Result<SchemaBuilder, Failure> {
    let builder = builder_with_rules(&options.schemas, &options.rules, &options.loading)?
        .unstable_perf_map(options.perf_map);
    Ok(options.without.iter().copied().fold(builder, SchemaBuilder::unstable_without_pass))
}

fn measure(options: &Bench, engine: Engine) -> Result<Status, Failure> {
    let start = Instant::now();
    let builder = configured(options)?.engine(engine);
    let schema = builder.build().map_err(Failure::Schema)?;
    let load_ms = start.elapsed().as_secs_f64() * 1e3;
    if options.engines.first() == Some(&engine) {
        render::print(&render::from_files(schema.warnings()));
    }
    if let (Engine::Jit | Engine::Auto, Some(reason)) = (engine, schema.fallback_reason()) {
        render::warning(&format!(
            "{} is not timed: {reason}",
            if engine == Engine::Jit { "the JIT" } else { "auto" }
        ));
        return Ok(Status::Success);
    }

    schema.wait_until_compiled();
    let mut documents = match read_valid(options, &schema) {
        Ok(documents) => documents,
        Err(status) => return Ok(status),
    };
    let Some(mb_per_s) = timing::speed(&schema, &mut documents, options.seconds) else {
        render::error("a document that was valid at first failed later");
        return Ok(Status::Invalid);
    };
    let code_bytes = schema.code_bytes().filter(|_| options.codegen);
    write_row(options, Timing { engine: engine.name(), load_ms, mb_per_s, code_bytes, ..Timing::default() })?;
    Ok(Status::Success)
}

fn write_heading(options: &Bench) -> io::Result<()> {
    if options.format == Format::Json {
        return Ok(());
    }
    write_cells(options, ["engine", "load ms", "MB/s", "code KB", "build s"])
}

fn write_row(options: &Bench, row: Timing) -> io::Result<()> {
    if options.format == Format::Json {
        let round = |number: f64| (number * 1e3).round() / 1e3;
        let (load_ms, mb_per_s, build_s) = (round(row.load_ms), round(row.mb_per_s), row.build_s.map(round));
        return json::write_line(&Timing { load_ms, mb_per_s, build_s, ..row });
    }
    let figure = |number: Option<f64>| number.map_or("-".to_owned(), |number| format!("{number:.1}"));
    let (load, speed) = (format!("{:.2}", row.load_ms), figure(Some(row.mb_per_s)));
    let size = figure(row.code_bytes.map(|bytes| bytes as f64 / 1e3));
    write_cells(options, [row.engine, &load, &speed, &size, &figure(row.build_s)])
}

/// The last two are shown only beside generated code.
fn write_cells(options: &Bench, [engine, figures @ ..]: [&str; 5]) -> io::Result<()> {
    let shown = &figures[..if options.codegen { 4 } else { 2 }];
    let cells: String = shown.iter().map(|figure| format!(" {figure:>10}")).collect();
    writeln!(io::stdout(), "{engine:<12}{cells}")
}

fn read_valid(options: &Bench, schema: &Schema) -> Result<Vec<Document>, Status> {
    let (mut documents, mut status) = (Vec::new(), Status::Success);
    for path in &options.documents {
        let (name, mut validator) = (path.to_string_lossy(), schema.validator());
        validator.set_location(Some(&name));
        let bytes = input::read_within(path, u64::MAX, options.loading.gzip_amplification());
        match bytes.map(|bytes| (timing::but_findings(validator.validate(&bytes)), bytes)) {
            Ok((Ok(()), bytes)) => {
                documents.push(Document { bytes, validator: options.loading.load_dtd.then_some(validator) });
            }
            Ok((Err(error), bytes)) => {
                render::print(&render::from_source(error.diagnostics(), Some(&bytes[..])));
                status = status.max(Status::of_document(&error));
            }
            Err(error) => {
                let error = Error::new(vec![Diagnostic::unreadable(&name, &error)], false);
                render::print(&render::from_files(error.diagnostics()));
                status = status.max(Status::of_document(&error));
            }
        }
    }
    if status != Status::Success {
        render::error("only valid documents can be timed");
        return Err(status);
    }
    Ok(documents)
}
