//! `xsdjit bench`: the load time and speed of each engine.
//!
//! Each engine is timed in a process of its own, so that its load is the first of a fresh process.

use std::ffi::OsString;
use std::hint::black_box;
use std::io::{self, Write};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use super::arguments::{Bench, Format};
use super::{Failure, Status, builder, input, json, render};
use crate::{Diagnostic, Engine, Error, Schema, SchemaBuilder, Validator};

/// The shortest time that is measured. The best batch counts, since noise only ever slows one down.
const BATCH: Duration = Duration::from_millis(10);
/// The fewest bytes between two looks at the clock.
const ROUND_BYTES: usize = 256 << 10;

/// `arguments` are those that `options` was parsed from.
pub(super) fn run(options: &Bench, arguments: &[OsString]) -> Result<Status, Failure> {
    if let Some(engine) = options.child {
        return measure(options, engine);
    }
    if options.format == Format::Text {
        writeln!(io::stdout(), "{:<12} {:>10} {:>10}", "engine", "load ms", "MB/s")?;
    }
    if let [engine] = options.engines[..] {
        return measure(options, engine);
    }
    for engine in &options.engines {
        let child = std::env::current_exe().and_then(|program| {
            let mut command = Command::new(program);
            command
                .args(["bench", "--child", engine.name()])
                .args(&arguments[2..])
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

fn measure(options: &Bench, engine: Engine) -> Result<Status, Failure> {
    let start = Instant::now();
    let builder =
        builder(&options.schemas, &options.loading)?.engine(engine).unstable_perf_map(options.perf_map);
    let builder = options.without.iter().copied().fold(builder, SchemaBuilder::unstable_without_pass);
    let schema = builder.build().map_err(Failure::Schema)?;
    let load_ms = start.elapsed().as_secs_f64() * 1e3;
    if options.engines.first() == Some(&engine) {
        render::print(&render::from_files(schema.warnings()));
    }
    if let (Engine::Jit, Some(reason)) = (engine, schema.fallback_reason()) {
        render::warning(&format!("the JIT is not timed: {reason}"));
        return Ok(Status::Success);
    }

    let mut documents = match read_valid(options, &schema) {
        Ok(documents) => documents,
        Err(status) => {
            render::error("only valid documents can be timed");
            return Ok(status);
        }
    };
    let Some(mb_per_s) = speed(&schema, &mut documents, options.seconds) else {
        render::error("a document that was valid at first failed later");
        return Ok(Status::Invalid);
    };
    match options.format {
        Format::Text => writeln!(io::stdout(), "{engine:<12} {load_ms:>10.2} {mb_per_s:>10.1}")?,
        Format::Json => {
            let round = |number: f64| (number * 1e3).round() / 1e3;
            json::write_line(&json::Timing {
                engine: engine.name(),
                load_ms: round(load_ms),
                mb_per_s: round(mb_per_s),
            })?;
        }
    }
    Ok(Status::Success)
}

struct Document {
    bytes: Vec<u8>,
    /// Only with `--load-dtd`, where the document's location matters.
    validator: Option<Validator>,
}

fn read_valid(options: &Bench, schema: &Schema) -> Result<Vec<Document>, Status> {
    let (mut documents, mut status) = (Vec::new(), Status::Success);
    for path in &options.documents {
        let (name, mut validator) = (path.to_string_lossy(), schema.validator());
        validator.set_location(Some(&name));
        let bytes = input::read_within(path, u64::MAX, options.loading.gzip_expansion());
        match bytes.map(|bytes| (validator.validate(&bytes), bytes)) {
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
    if status == Status::Success { Ok(documents) } else { Err(status) }
}

/// In millions of bytes a second, or `None` if a document fails.
fn speed(schema: &Schema, documents: &mut [Document], duration: Duration) -> Option<f64> {
    let bytes: usize = documents.iter().map(|document| document.bytes.len()).sum();
    let repeats = ROUND_BYTES.div_ceil(bytes);
    let (start, mut best) = (Instant::now(), 0.0_f64);
    while best == 0.0 || start.elapsed() < duration {
        let (batch, mut done) = (Instant::now(), 0);
        while done == 0 || batch.elapsed() < BATCH {
            for _ in 0..repeats {
                for Document { bytes, validator } in &mut *documents {
                    match validator {
                        Some(validator) => validator.validate(black_box(bytes)).ok()?,
                        None => schema.validate(black_box(bytes)).ok()?,
                    }
                }
            }
            done += repeats * bytes;
        }
        best = best.max(done as f64 / batch.elapsed().as_secs_f64() / 1e6);
    }
    Some(best)
}
