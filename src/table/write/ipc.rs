//! Arrow's IPC formats.

use std::io::{self, BufWriter, Write};

use arrow_array::RecordBatch;
use arrow_ipc::writer::{FileWriter, StreamWriter};
use arrow_schema::{ArrowError, Schema};

/// The start of a message whose 8 bytes of metadata never come.
const CUT_MESSAGE: [u8; 8] = [0xFF, 0xFF, 0xFF, 0xFF, 8, 0, 0, 0];

pub(super) enum IpcWriter<W: Write> {
    File(FileWriter<BufWriter<W>>),
    Stream(StreamWriter<BufWriter<W>>),
}

impl<W: Write> IpcWriter<W> {
    pub fn file(schema: &Schema, output: W) -> io::Result<Self> {
        FileWriter::try_new_buffered(output, schema).map(Self::File).map_err(to_io)
    }

    pub fn stream(schema: &Schema, output: W) -> io::Result<Self> {
        StreamWriter::try_new_buffered(output, schema).map(Self::Stream).map_err(to_io)
    }

    pub fn write(&mut self, batch: &RecordBatch) -> io::Result<()> {
        match self {
            Self::File(writer) => writer.write(batch).map_err(to_io),
            Self::Stream(writer) => writer.write(batch).and_then(|()| writer.flush()).map_err(to_io),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        let output = match self {
            Self::File(writer) => writer.into_inner(),
            Self::Stream(writer) => writer.into_inner(),
        };
        output.map_err(to_io)?.flush()
    }

    /// A file without its footer cannot be read. A stream that merely stops counts as complete, so it is cut within a
    /// message.
    pub fn abandon(self) -> io::Result<()> {
        let Self::Stream(mut writer) = self else { return Ok(()) };
        writer.get_mut().write_all(&CUT_MESSAGE)?;
        writer.get_mut().flush()
    }
}

/// Keeps the output's own error, whose kind tells a closed pipe from a full disk.
fn to_io(error: ArrowError) -> io::Error {
    match error {
        ArrowError::IoError(_, error) => error,
        other => io::Error::other(other),
    }
}
