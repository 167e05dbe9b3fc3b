//! Parquet. The leaf columns are encoded side by side, and a row group stays in memory until it is full.

use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::{DataType, SchemaRef};
use parquet::arrow::ArrowWriter;
use parquet::arrow::arrow_writer::{ArrowColumnWriter, ArrowRowGroupWriterFactory, compute_leaves};
use parquet::basic::Compression;
use parquet::errors::ParquetError;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::SerializedFileWriter;

use super::threads;

/// A row group ends when it takes this much memory, or has this many rows.
const GROUP_BYTES: usize = 32 << 20;
const GROUP_ROWS: usize = 1 << 20;
/// Rows times leaf columns in one step. Encoding needs a dozen bytes for a cell that may take one bit in the batch.
const STEP_CELLS: usize = 1 << 20;
/// A wider table gets no dictionaries, since each takes tens of kilobytes while it is empty.
const MOST_DICTIONARIES: usize = 1000;

pub(super) struct ParquetWriter<W: Write + Send> {
    file: SerializedFileWriter<W>,
    factory: ArrowRowGroupWriterFactory,
    group: Option<RowGroup>,
    threads: usize,
}

struct RowGroup {
    columns: Vec<ArrowColumnWriter>,
    rows: usize,
    /// The memory of the columns while they were empty. With thousands of them, it alone would fill every group.
    empty_bytes: usize,
}

impl<W: Write + Send> ParquetWriter<W> {
    pub fn new(schema: SchemaRef, output: W, threads: usize) -> io::Result<Self> {
        let leaves: usize = schema.fields().iter().map(|field| count_leaves(field.data_type())).sum();
        // Indexes of pages would be held until the end, so memory would grow with the input.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_dictionary_enabled(leaves <= MOST_DICTIONARIES)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .build();
        let (file, factory) = ArrowWriter::try_new(output, schema, Some(properties))
            .and_then(ArrowWriter::into_serialized_writer)
            .map_err(to_io)?;
        Ok(Self { file, factory, group: None, threads })
    }

    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        let step = (STEP_CELLS / self.file.schema_descr().num_columns().max(1)).max(1);
        for start in (0..batch.num_rows()).step_by(step) {
            self.encode(&batch.slice(start, step.min(batch.num_rows() - start))).map_err(to_io)?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.end_group().and_then(|()| self.file.finish()).map_err(to_io)?;
        self.file.inner_mut().flush()
    }

    fn encode(&mut self, batch: &RecordBatch) -> Result<(), ParquetError> {
        let group = match &mut self.group {
            Some(group) => group,
            none => {
                let columns = self.factory.create_column_writers(self.file.flushed_row_groups().len())?;
                none.insert(RowGroup { empty_bytes: memory(&columns), columns, rows: 0 })
            }
        };
        let mut leaves = Vec::with_capacity(group.columns.len());
        for (field, array) in batch.schema_ref().fields().iter().zip(batch.columns()) {
            leaves.extend(compute_leaves(field, array)?);
        }
        let jobs = group.columns.iter_mut().zip(leaves);
        threads::try_for_each(jobs, self.threads, |(column, leaf)| column.write(&leaf))?;
        group.rows += batch.num_rows();
        if group.rows >= GROUP_ROWS || memory(&group.columns) >= group.empty_bytes + GROUP_BYTES {
            self.end_group()?;
        }
        Ok(())
    }

    fn end_group(&mut self) -> Result<(), ParquetError> {
        let Some(group) = self.group.take() else { return Ok(()) };
        let mut writer = self.file.next_row_group()?;
        for column in group.columns {
            column.close()?.append_to_row_group(&mut writer)?;
        }
        writer.close().map(drop)
    }
}

fn count_leaves(of: &DataType) -> usize {
    match of {
        DataType::Struct(fields) => fields.iter().map(|field| count_leaves(field.data_type())).sum(),
        DataType::List(item) => count_leaves(item.data_type()),
        _ => 1,
    }
}

fn memory(columns: &[ArrowColumnWriter]) -> usize {
    columns.iter().map(ArrowColumnWriter::memory_size).sum()
}

/// Keeps the output's own error, whose kind tells a closed pipe from a full disk.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |error| *error),
        other => io::Error::other(other),
    }
}
