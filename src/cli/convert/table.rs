//! Records as a table. Any thread reads a group of documents, and the first writes their batches in order.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::Fault;
use super::reader::{Part, Reader};
use super::sink::Sink;
use crate::Schema;
use crate::cli::arguments::{Convert, To};
use crate::cli::input::Input;
use crate::cli::ordered::{self, Lead};
use crate::cli::progress::Progress;
use crate::cli::{Failure, Status, count, plan, render};
use crate::diagnostic::Escaped;
use crate::table::write::Writer;
use crate::table::{Table, TableFormat};

/// The memory for batches of later documents, while an earlier one is still being read.
const LEAD_BYTES: usize = 32 << 20;

pub(super) fn build(options: &Convert, schema: &Schema) -> Result<Table, Failure> {
    let mut builder = schema.table();
    builder = options.records.iter().fold(builder, |builder, path| builder.records(path));
    builder = options.columns.iter().fold(builder, |builder, (name, path)| builder.column(name, path));
    builder = options.decimals.into_iter().fold(builder, |builder, decimals| builder.decimals(decimals));
    builder = options.times.into_iter().fold(builder, |builder, times| builder.times(times));
    builder.build().map_err(Failure::Table)
}

/// Why writing ends early.
enum Stop {
    Fault(Fault),
    Failure(Failure),
}

pub(super) fn run(
    options: &Convert,
    table: &Table,
    inputs: &[Input],
    to: To,
    (mut output, mut rejects): (Sink, Option<Sink>),
) -> Result<Status, Failure> {
    let format = format(to, &output)?;
    if rejects.as_ref().is_some_and(|rejects| rejects.collides_with(&output)) {
        return Err(Failure::Usage("the table and the rejects need a file each".to_owned()));
    }
    let tasks = plan::tasks(inputs);
    let groups = plan::groups(&tasks);
    let threads = match options.threads {
        _ if plan::is_small(&tasks) => 1,
        Some(threads) => threads.get(),
        None => thread::available_parallelism().map_or(1, usize::from),
    };
    // One group keeps one thread busy with reading. Many groups keep all busy, but only while writing keeps up.
    let encoders = if groups.len() == 1 { (threads - 1).max(1) } else { threads };
    let is_on_screen = output.is_terminal() || rejects.as_ref().is_some_and(Sink::is_terminal);
    let blame = output.blame();
    let mut writer =
        Writer::new(format, table.unstable_arrow_schema(), &mut output, encoders).map_err(&blame)?;

    let progress = Progress::new(&tasks, false);
    let reader = Reader { options, table, progress: &progress, is_cancelled: AtomicBool::new(false) };
    let (mut written, mut rejected) = (0, 0);
    let mut write = |part: Part| {
        let _hidden = (is_on_screen || !part.warnings.is_empty()).then(|| progress.hide());
        render::print(&part.warnings);
        for batch in &part.batches {
            writer.write(batch).map_err(|error| Stop::Failure(blame(error)))?;
            written += batch.num_rows();
        }
        if let Some(rejects) = &mut rejects {
            rejects.write_all(&part.rejects).map_err(|error| Stop::Failure(rejects.blame()(error)))?;
            rejected += part.rejected;
        }
        part.fault.map_or(Ok(()), |fault| Err(Stop::Fault(fault)))
    };
    let outcome = progress.show_during(|| {
        ordered::for_each_ahead(
            &groups,
            if threads > 1 { threads } else { 0 },
            Lead { limit: LEAD_BYTES, weigh: Part::bytes },
            |worker, group, emit| reader.read(worker, group, emit),
            |part| write(part).inspect_err(|_| reader.is_cancelled.store(true, Ordering::Relaxed)),
        )
    });
    if let Err(stop) = outcome {
        // What stopped the run matters more than an error in ending the output.
        _ = writer.abandon();
        return match stop {
            Stop::Fault(fault) => Ok(fault.report()),
            Stop::Failure(failure) => Err(failure),
        };
    }

    writer.finish().map_err(&blame)?;
    // The rejects come first, so that no table appears without the list of what it lacks.
    rejects.map_or(Ok(()), Sink::commit)?;
    output.commit()?;
    let Some(path) = options.rejects.as_ref().filter(|_| rejected > 0) else { return Ok(Status::Success) };
    let (written, rejected) = (count(written, "row"), count(rejected, "record"));
    render::print(&format!(
        "{written} written, {rejected} rejected: see {}\n",
        Escaped(&path.to_string_lossy())
    ));
    Ok(Status::Invalid)
}

fn format(to: To, output: &Sink) -> Result<TableFormat, Failure> {
    Ok(match to {
        To::Jsonl => TableFormat::JsonLines,
        To::Csv => TableFormat::Csv,
        To::Arrow | To::Parquet if output.is_terminal() => {
            let message = "a terminal cannot show Arrow or Parquet; name a file with --output, or use a pipe";
            return Err(Failure::Usage(message.to_owned()));
        }
        To::Arrow if output.is_stream() => TableFormat::ArrowStream,
        To::Arrow => TableFormat::Arrow,
        To::Parquet => TableFormat::Parquet,
    })
}
