//! Writes record batches as JSON Lines, CSV, Arrow or Parquet.
//!
//! The bytes depend on the batches alone, and never on the number of threads that encode them.

mod cells;
mod csv;
mod ipc;
mod lines;
mod parquet;
mod scalars;
mod threads;

use std::io::{self, Read, Write};

use arrow_array::RecordBatch;
use arrow_schema::SchemaRef;

use self::ipc::IpcWriter;
use self::lines::{Dialect, LineWriter};
use self::parquet::ParquetWriter;
use super::Table;
use crate::Error;

/// Small enough to stay in the second-level cache.
pub(crate) const PIECE_BYTES: usize = 128 << 10;

/// The form in which a [`Table`] is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum TableFormat {
    /// One JSON object on a line for each row, with every column.
    JsonLines,
    /// CSV with a header. A struct's fields are columns with dotted names, and a list is JSON text.
    Csv,
    /// Arrow's IPC file format, also known as Feather. Its readers need to seek.
    Arrow,
    /// Arrow's IPC stream format, which can be read from a pipe.
    ArrowStream,
    /// Parquet, compressed with Snappy.
    Parquet,
}

impl Table {
    /// Validates a document, and writes its records as a table. It starts no thread.
    ///
    /// The outer error is the writer's, and the inner result is the verdict, so `is_ok` alone does not tell that the
    /// document is valid. Unless both results are `Ok`, the table is not complete. After a bad verdict, JSON Lines and
    /// CSV end with a whole row, and readers refuse the other formats.
    pub fn convert(
        &self,
        mut input: impl Read,
        format: TableFormat,
        output: impl Write + Send,
    ) -> io::Result<Result<(), Error>> {
        let mut writer = Writer::new(format, self.unstable_arrow_schema(), output, 1)?;
        let (mut rows, mut buffer) = (self.unstable_rows(false), vec![0; PIECE_BYTES]);
        rows.begin(None);
        let verdict = loop {
            match input.read(&mut buffer) {
                Ok(0) => break rows.finish(),
                Ok(length) if let Err(error) = rows.feed(&buffer[..length]) => break Err(error),
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => break Err(rows.validator().broken(&error)),
            }
            while let Some(batch) = rows.take_batch() {
                writer.write(&batch)?;
            }
        };
        rows.flush();
        while let Some(batch) = rows.take_batch() {
            writer.write(&batch)?;
        }
        if verdict.is_ok() { writer.finish() } else { writer.abandon() }.map(|()| verdict)
    }
}

/// Writes one table.
pub(crate) struct Writer<W: Write + Send>(Encoder<W>);

enum Encoder<W: Write + Send> {
    Lines(LineWriter<W>),
    Ipc(Box<IpcWriter<W>>),
    Parquet(Box<ParquetWriter<W>>),
}

impl<W: Write + Send> Writer<W> {
    /// `threads` counts the caller's own.
    pub fn new(format: TableFormat, schema: SchemaRef, output: W, threads: usize) -> io::Result<Self> {
        Ok(Self(match format {
            TableFormat::JsonLines => {
                Encoder::Lines(LineWriter::new(Dialect::Json, &schema, output, threads)?)
            }
            TableFormat::Csv => Encoder::Lines(LineWriter::new(Dialect::Csv, &schema, output, threads)?),
            TableFormat::Arrow => Encoder::Ipc(Box::new(IpcWriter::file(&schema, output)?)),
            TableFormat::ArrowStream => Encoder::Ipc(Box::new(IpcWriter::stream(&schema, output)?)),
            TableFormat::Parquet => Encoder::Parquet(Box::new(ParquetWriter::new(schema, output, threads)?)),
        }))
    }

    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        match &mut self.0 {
            Encoder::Lines(writer) => writer.write(batch),
            Encoder::Ipc(writer) => writer.write(batch),
            Encoder::Parquet(writer) => writer.write(batch),
        }
    }

    /// Completes the table, and flushes the output.
    pub fn finish(self) -> io::Result<()> {
        match self.0 {
            Encoder::Lines(writer) => writer.finish(),
            Encoder::Ipc(writer) => writer.finish(),
            Encoder::Parquet(writer) => writer.finish(),
        }
    }

    /// Ends a table that lacks rows. Where the format allows it, no reader takes the result for a whole table.
    pub fn abandon(self) -> io::Result<()> {
        match self.0 {
            Encoder::Lines(writer) => writer.finish(),
            Encoder::Ipc(writer) => writer.abandon(),
            // It has no footer.
            Encoder::Parquet(_) => Ok(()),
        }
    }
}
