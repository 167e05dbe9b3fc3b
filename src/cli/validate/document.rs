//! Validates one document as a stream, with the schema that it needs.

use std::fs::File;
use std::io::{self, Cursor, Read};

use super::plan::Task;
use super::progress::Meter;
use super::report::{Report, Verdict};
use crate::cli::arguments::{Format, Validate};
use crate::cli::input::{Input, Recorder, read_piece};
use crate::cli::{Status, render};
use crate::hinted::HintedSchemas;
use crate::hints::DocumentHints;
use crate::{Diagnostic, DiagnosticKind, Error, ErrorKind, Schema, Stats, Validator};

/// Small enough to stay in the second-level cache.
const PIECE_BYTES: usize = 128 << 10;
/// How much of a stream is kept to show the lines of its errors.
const SHOWN_STREAM_BYTES: usize = 1 << 20;
/// How much of a stream is held back while its root element is sought for hints.
const PROLOG_BYTES: usize = 128 << 20;

/// What all threads share.
pub(super) struct Job<'a> {
    pub options: &'a Validate,
    pub schemas: &'a HintedSchemas,
    pub follows_hints: bool,
}

/// What one thread keeps from one document to the next.
#[derive(Default)]
pub(super) struct Worker {
    validator: Option<(Schema, Validator)>,
    buffer: Vec<u8>,
}

impl Job<'_> {
    pub fn run(&self, worker: &mut Worker, task: &Task<'_>, meter: &Meter<'_>) -> Report {
        let input = task.input;
        let mut report = Report {
            file: input.path().to_string_lossy().into_owned(),
            verdict: Verdict::Valid,
            status: Status::Success,
            error: None,
            rendered: String::new(),
            warnings: Vec::new(),
            engine: self.schemas.unhinted().map_or(self.options.engine.unwrap_or_default(), Schema::engine),
            stats: Stats::default(),
        };
        let mut head = None;
        let outcome = match input {
            Input::Unlisted(_, error) => {
                let message = format!("cannot take documents from the folder: {error}");
                Err(Error::new(
                    vec![Diagnostic::new(DiagnosticKind::Io, Some(&report.file), "io", message)],
                    false,
                ))
            }
            _ => self.validate(worker, task, meter, &mut report, &mut head).unwrap_or_else(|error| {
                Err(Error::new(vec![Diagnostic::unreadable(&report.file, &error)], false))
            }),
        };
        let Err(error) = outcome else { return report };
        if report.verdict == Verdict::NoSchema {
            report.status = Status::of_schema(&error);
        } else {
            (report.status, report.verdict) = (Status::of_document(&error), Verdict::of(&error));
        }
        if self.options.format == Format::Text {
            report.rendered = match head {
                _ if report.verdict == Verdict::NoSchema => render::from_files(error.diagnostics()),
                Some(head) => render::from_source(error.diagnostics(), Some(Cursor::new(head))),
                None => {
                    let gzip_amplification = self.options.loading.gzip_amplification();
                    let source =
                        input.is_rereadable().then(|| input.open_within(gzip_amplification).ok()).flatten();
                    render::from_source(error.diagnostics(), source)
                }
            };
        }
        Report { error: Some(error), ..report }
    }

    /// Leaves in `head` the start of a stream that cannot be read again.
    fn validate(
        &self,
        worker: &mut Worker,
        task: &Task<'_>,
        meter: &Meter<'_>,
        report: &mut Report,
        head: &mut Option<Vec<u8>>,
    ) -> io::Result<Result<(), Error>> {
        let is_rereadable = task.length.is_some();
        let (stream, hints) = self.open(task.input, is_rereadable, meter)?;
        let loaded = match &hints {
            Some(hints) => self.schemas.get(hints),
            None => self.schemas.unhinted().map(|schema| (schema.clone(), Vec::new())).map_err(Error::clone),
        };
        let schema;
        (schema, report.warnings) = match loaded {
            Ok(loaded) => loaded,
            Err(error) => {
                report.verdict = Verdict::NoSchema;
                return Ok(Err(error));
            }
        };
        report.engine = schema.engine();

        worker.validator.take_if(|(last, _)| !std::ptr::eq(last.tables(), schema.tables()));
        let (_, validator) = worker.validator.get_or_insert_with(|| (schema.clone(), schema.validator()));
        validator.set_location(Some(&report.file));
        let outcome = if task.threads > 1 {
            validator.read_file(&File::open(task.input.path())?, task.threads, &mut |bytes| meter.add(bytes))
        } else {
            worker.buffer.resize(PIECE_BYTES, 0);
            let mut stream = Recorder::new(stream, if is_rereadable { 0 } else { SHOWN_STREAM_BYTES });
            let outcome = pump(&mut meter.watch(&mut stream), validator, &mut worker.buffer);
            *head = (!is_rereadable).then_some(stream.head);
            outcome
        };
        report.stats = validator.stats();
        Ok(match (outcome?, hints) {
            (Err(error), Some(hints)) if self.options.schemas.is_empty() && is_root_undeclared(&error) => {
                Err(blame_hints(error, &hints, report))
            }
            (outcome, _) => outcome,
        })
    }

    /// The document from its start, and its hints if they are followed.
    fn open(
        &self,
        input: &Input,
        is_rereadable: bool,
        meter: &Meter<'_>,
    ) -> io::Result<(Box<dyn Read>, Option<DocumentHints>)> {
        let gzip_amplification = self.options.loading.gzip_amplification();
        let mut stream = input.open_within(gzip_amplification)?;
        if !self.follows_hints {
            return Ok((stream, None));
        }
        if is_rereadable {
            let hints = self.schemas.read_hints(&mut meter.watch(&mut stream), input.path(), false)?;
            return Ok((input.open_within(gzip_amplification)?, Some(hints)));
        }
        let mut prolog = Recorder::new(stream.take(PROLOG_BYTES as u64), PROLOG_BYTES);
        let hints = self.schemas.read_hints(&mut prolog, input.path(), true)?;
        Ok((Box::new(Cursor::new(prolog.head).chain(prolog.stream.into_inner())), Some(hints)))
    }
}

fn pump(
    stream: &mut dyn Read,
    validator: &mut Validator,
    buffer: &mut [u8],
) -> io::Result<Result<(), Error>> {
    validator.reset();
    loop {
        let piece = read_piece(stream, buffer)?;
        if piece.is_empty() {
            return Ok(validator.finish());
        }
        if let Err(error) = validator.feed(piece) {
            return Ok(Err(error));
        }
    }
}

fn is_root_undeclared(error: &Error) -> bool {
    error.kind() == ErrorKind::Invalid && error.diagnostics()[0].code().starts_with("cvc-elt.1")
}

/// With no `--schema`, an undeclared root is explained by hints that are missing or could not be followed.
fn blame_hints(mut error: Error, hints: &DocumentHints, report: &mut Report) -> Error {
    if hints.is_empty() {
        let hint =
            "the document names no schema: give one with --schema, or check XML alone with --well-formed";
        error.diagnostics_mut()[0].hint = Some(hint.to_owned());
    }
    let mut missed: Vec<_> =
        report.warnings.extract_if(.., |warning| warning.file() == Some(&report.file)).collect();
    if missed.is_empty() {
        return error;
    }
    missed.iter_mut().for_each(|warning| warning.kind = DiagnosticKind::Schema);
    report.verdict = Verdict::NoSchema;
    Error::new(missed, false)
}
