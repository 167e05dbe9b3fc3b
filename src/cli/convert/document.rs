//! One document as one JSON value.

use std::io::{self, Read};

use super::Fault;
use super::sink::Sink;
use crate::Schema;
use crate::cli::arguments::Convert;
use crate::cli::input::{Input, Recorder};
use crate::cli::{Failure, Status, render};

/// Keeps the error of a stream, since the command words such errors itself.
struct Watched<R>(R, Option<io::Error>);

impl<R: Read> Read for Watched<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.kind() {
            io::ErrorKind::Interrupted => error,
            _ => self.1.insert(error).kind().into(),
        })
    }
}

pub(super) fn run(
    options: &Convert,
    schema: &Schema,
    input: &Input,
    mut output: Sink,
) -> Result<Status, Failure> {
    let mut validator = schema.validator();
    validator.set_location(Some(&input.path().to_string_lossy()));
    let stream = match input.open_within(options.loading.gzip_amplification()) {
        Ok(stream) => stream,
        Err(cause) => return Ok(Fault::unreadable(input, &cause).report()),
    };
    let shown = if input.is_rereadable() { 0 } else { Fault::SHOWN_BYTES };
    let mut stream = Watched(Recorder::new(stream, shown), None);
    let verdict = validator.convert_to_json(&mut stream, &mut output).map_err(output.blame())?;
    render::print(&render::from_files(&validator.warnings()));
    match (verdict, stream.1) {
        (Ok(()), _) => output.commit().map(|()| Status::Success),
        (Err(_), Some(cause)) => Ok(Fault::unreadable(input, &cause).report()),
        (Err(error), None) => Ok(Fault::new(&error, input, &stream.0.head).report()),
    }
}
