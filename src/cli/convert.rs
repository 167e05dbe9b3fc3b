//! `xsdjit convert`: a document to JSON on standard output.

use std::io::{self, Cursor, Read};

use super::arguments::Convert;
use super::input::{Input, Recorder};
use super::{Failure, Status, builder, render};
use crate::{Diagnostic, Error};

/// How much of a document is kept to show the lines of its errors.
const SHOWN_BYTES: usize = 1 << 20;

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

pub(super) fn run(options: &Convert) -> Result<Status, Failure> {
    let builder = builder(&options.schemas, &options.loading)?.engine(options.engine.unwrap_or_default());
    let schema = builder.build().map_err(Failure::Schema)?;
    render::print(&render::from_files(schema.warnings()));
    let input = if options.document.as_os_str() == "-" {
        Input::Standard
    } else {
        Input::File(options.document.clone())
    };
    let (name, mut validator) = (input.path().to_string_lossy(), schema.validator());
    validator.set_location(Some(&name));

    let open = || input.open_within(options.loading.gzip_amplification());
    let (error, head) = match open() {
        Err(error) => (Error::new(vec![Diagnostic::unreadable(&name, &error)], false), Vec::new()),
        Ok(stream) => {
            let mut stream =
                Watched(Recorder::new(stream, if input.is_rereadable() { 0 } else { SHOWN_BYTES }), None);
            let outcome = validator.convert_to_json(&mut stream, io::stdout().lock())?;
            render::print(&render::from_files(&validator.warnings()));
            let Err(error) = outcome else { return Ok(Status::Success) };
            let unreadable = |cause| Error::new(vec![Diagnostic::unreadable(&name, &cause)], false);
            (stream.1.map_or(error, unreadable), stream.0.head)
        }
    };
    let source = if input.is_rereadable() { open().ok() } else { Some(Box::new(Cursor::new(head)) as _) };
    render::print(&render::from_source(error.diagnostics(), source));
    Ok(Status::of_document(&error))
}
