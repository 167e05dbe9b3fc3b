//! The text formats, which have a line for each row. Every write to the output ends with a whole row.

use std::convert::Infallible;
use std::io::{self, Write};

use arrow_array::RecordBatch;
use arrow_schema::Schema;

use super::cells::Object;
use super::{csv, threads};

/// How much text a thread makes before it is written. A batch's text may be a hundred times the batch's size, since
/// JSON names every absent value.
const BLOCK_BYTES: usize = 512 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Dialect {
    Json,
    Csv,
}

pub(super) struct LineWriter<W> {
    dialect: Dialect,
    output: W,
    threads: usize,
    /// A buffer for each thread that has been needed.
    blocks: Vec<Vec<u8>>,
    /// How many rows are expected to fill a block.
    block_rows: usize,
}

impl<W: Write> LineWriter<W> {
    pub fn new(dialect: Dialect, schema: &Schema, mut output: W, threads: usize) -> io::Result<Self> {
        if dialect == Dialect::Csv {
            output.write_all(&csv::header(schema.fields()))?;
        }
        Ok(Self { dialect, output, threads, blocks: Vec::new(), block_rows: 16 })
    }

    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        let object = Object::new(batch.schema_ref().fields(), batch.columns())?;
        match self.dialect {
            Dialect::Json => self.write_rows(batch.num_rows(), |out, row| object.json(out, row)),
            Dialect::Csv => {
                let columns = csv::Columns::new(&object);
                self.write_rows(batch.num_rows(), |out, row| columns.row(out, row))
            }
        }
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.output.flush()
    }

    fn write_rows(&mut self, rows: usize, encode: impl Fn(&mut Vec<u8>, usize) + Sync) -> io::Result<()> {
        let mut start = 0;
        while start < rows {
            let step = self.block_rows;
            let count = self.threads.min((rows - start).div_ceil(step));
            let end = rows.min(start + count * step);
            self.blocks.resize_with(count.max(self.blocks.len()), Vec::new);
            let jobs = self.blocks.iter_mut().zip((start..end).step_by(step));
            let Ok(()) = threads::try_for_each(jobs, count, |(block, first)| {
                // The vectors lie side by side, so threads that filled them in place would share a cache line.
                let mut text = std::mem::take(block);
                text.clear();
                for row in first..end.min(first + step) {
                    encode(&mut text, row);
                    text.push(b'\n');
                }
                *block = text;
                Ok::<(), Infallible>(())
            });
            let blocks = &self.blocks[..count];
            blocks.iter().try_for_each(|block| self.output.write_all(block))?;
            let row_bytes = blocks.iter().map(Vec::len).sum::<usize>() / (end - start);
            self.block_rows = (BLOCK_BYTES / row_bytes).clamp(1, 4 * step);
            start = end;
        }
        Ok(())
    }
}
