//! Reads a group of documents into batches and rejects, on any thread.

use std::sync::atomic::{AtomicBool, Ordering};

use arrow_array::RecordBatch;

use super::Fault;
use crate::cli::arguments::Convert;
use crate::cli::input::{Recorder, read_piece};
use crate::cli::plan::Task;
use crate::cli::progress::Progress;
use crate::cli::{json, render};
use crate::table::write::PIECE_BYTES;
use crate::table::{Rows, Table};

/// Rejects and warnings are passed on when they reach this size, if no batch takes them along before that.
const REMARK_BYTES: usize = 1 << 20;

/// What reading gave, for the thread that writes.
#[derive(Default)]
pub(super) struct Part {
    pub batches: Vec<RecordBatch>,
    /// Lines of the rejects file, and their number.
    pub rejects: Vec<u8>,
    pub rejected: usize,
    pub warnings: String,
    /// It comes after all the rest.
    pub fault: Option<Fault>,
}

impl Part {
    pub fn bytes(&self) -> usize {
        let batches: usize = self.batches.iter().map(RecordBatch::get_array_memory_size).sum();
        batches + self.rejects.len() + self.warnings.len()
    }

    fn take_from(&mut self, rows: &mut Rows) {
        self.batches.extend(std::iter::from_fn(|| rows.take_batch()));
        for reject in rows.take_rejects() {
            json::write_reject(&mut self.rejects, &reject);
            self.rejected += 1;
        }
    }

    fn is_full(&self) -> bool {
        !self.batches.is_empty() || self.bytes() >= REMARK_BYTES
    }
}

/// What all threads share.
pub(super) struct Reader<'a> {
    pub options: &'a Convert,
    pub table: &'a Table,
    pub progress: &'a Progress,
    /// Set when nothing more will be written.
    pub is_cancelled: AtomicBool,
}

/// What one thread keeps from one group to the next.
#[derive(Default)]
pub(super) struct Worker {
    rows: Option<Rows>,
    buffer: Vec<u8>,
}

/// Why a group is not read to its end.
enum Stop {
    Fault(Fault),
    Cancelled,
}

impl Reader<'_> {
    /// Gives full parts to `emit`, and returns the last.
    pub fn read(&self, worker: &mut Worker, group: &[Task<'_>], emit: &mut dyn FnMut(Part) -> bool) -> Part {
        let keeps_going = self.options.rejects.is_some();
        let rows = worker.rows.get_or_insert_with(|| self.table.unstable_rows(keeps_going));
        worker.buffer.resize(PIECE_BYTES, 0);
        let mut part = Part::default();
        let outcome = group
            .iter()
            .try_for_each(|task| self.read_document(task, rows, &mut worker.buffer, &mut part, emit));
        rows.flush();
        part.take_from(rows);
        if let Err(Stop::Fault(fault)) = outcome {
            part.fault = Some(fault);
        }
        part
    }

    fn read_document(
        &self,
        task: &Task<'_>,
        rows: &mut Rows,
        buffer: &mut [u8],
        part: &mut Part,
        emit: &mut dyn FnMut(Part) -> bool,
    ) -> Result<(), Stop> {
        self.check_cancelled()?;
        let (input, meter) = (task.input, self.progress.meter(task));
        let unreadable = |cause| Stop::Fault(Fault::unreadable(input, &cause));
        let stream = input.open_within(self.options.loading.gzip_amplification()).map_err(unreadable)?;
        let shown = if task.length.is_some() { 0 } else { Fault::SHOWN_BYTES };
        let mut stream = Recorder::new(meter.watch(stream), shown);
        rows.begin(Some(&input.path().to_string_lossy()));
        loop {
            let piece = read_piece(&mut stream, buffer).map_err(unreadable)?;
            let verdict = if piece.is_empty() { rows.finish() } else { rows.feed(piece) };
            if piece.is_empty() || verdict.is_err() {
                part.warnings += &render::from_files(&rows.validator().warnings());
            }
            verdict.map_err(|error| Stop::Fault(Fault::new(&error, input, &stream.head)))?;
            part.take_from(rows);
            if part.is_full() && !emit(std::mem::take(part)) {
                return Err(Stop::Cancelled);
            }
            if piece.is_empty() {
                return Ok(());
            }
            self.check_cancelled()?;
        }
    }

    fn check_cancelled(&self) -> Result<(), Stop> {
        if self.is_cancelled.load(Ordering::Relaxed) { Err(Stop::Cancelled) } else { Ok(()) }
    }
}
