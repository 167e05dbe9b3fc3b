//! Validates one document as a stream, with the schema that it needs.

use std::fs::File;
use std::io::{self, Cursor, Read};

use xsdjit_base::wording::quoted;

use super::early::Early;
use super::report::{Part, Report, Verdict};
use crate::cli::arguments::{ReportFormat, Validate};
use crate::cli::input::{Input, Recorder, read_piece};
use crate::cli::plan::Task;
use crate::cli::progress::Meter;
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
    pub fn run(
        &self,
        worker: &mut Worker,
        task: &Task<'_>,
        meter: &Meter<'_>,
        emit: &mut dyn FnMut(Part) -> bool,
    ) -> Report {
        let input = task.input;
        let mut early = Early { options: self.options, input, emit, warnings: Vec::new(), count: 0 };
        let mut report = Report {
            file: input.path().to_string_lossy().into_owned(),
            verdict: Verdict::Valid,
            status: Status::Success,
            error: None,
            earlier_errors: 0,
            rendered: String::new(),
            warnings: Vec::new(),
            findings: Vec::new(),
            svrl: None,
            engine: self.schemas.unhinted().map_or(self.options.engine.unwrap_or_default(), Schema::engine),
            stats: Stats::default(),
        };
        let mut head = None;
        let outcome = match input {
            Input::Unlisted(_, error) => Err(input.unreadable(error)),
            _ => self
                .validate(worker, task, (meter, &mut early), &mut report, &mut head)
                .unwrap_or_else(|error| Err(input.unreadable(&error))),
        };
        report.warnings.splice(..0, std::mem::take(&mut early.warnings));
        if self.options.format == ReportFormat::Text && !report.findings.is_empty() {
            report.rendered = early.render(&report.findings, head.as_deref());
        }
        let Err(error) = outcome else { return report };
        if report.verdict == Verdict::NoSchema {
            report.status = Status::of_schema(&error);
            if self.options.format != ReportFormat::Json {
                report.rendered = render::from_files(error.diagnostics());
            }
        } else {
            report.status = Status::of_document(&error);
            report.verdict = report.verdict.max(Verdict::of(&error));
            let others: Vec<_> =
                error.diagnostics().iter().filter(|it| it.finding().is_none()).cloned().collect();
            report.rendered += &early.render(&others, head.as_deref());
        }
        Report { error: Some(error), earlier_errors: early.count, ..report }
    }

    /// Leaves in `head` the start of a stream that cannot be read again.
    fn validate(
        &self,
        worker: &mut Worker,
        task: &Task<'_>,
        (meter, early): (&Meter<'_>, &mut Early<'_>),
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
        (schema, early.warnings) = match loaded {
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
        validator.set_svrl(self.options.format == ReportFormat::Svrl);
        let outcome = if task.threads > 1 {
            let file = File::open(task.input.path())?;
            validator.read_in_parallel(&file, file.metadata()?.len(), task.threads, &mut |bytes, backlog| {
                meter.add(bytes);
                early.offer(backlog, None);
            })
        } else {
            worker.buffer.resize(PIECE_BYTES, 0);
            let mut stream = Recorder::new(stream, if is_rereadable { 0 } else { SHOWN_STREAM_BYTES });
            validator.reset();
            let outcome = loop {
                let piece = read_piece(&mut meter.watch(&mut stream), &mut worker.buffer);
                match piece {
                    Err(error) => break Err(error),
                    Ok([]) => break Ok(validator.finish()),
                    Ok(piece) if let Err(error) = validator.feed(piece) => break Ok(Err(error)),
                    Ok(_) if early.offer(validator.backlog(), (!is_rereadable).then_some(&stream.head)) => {}
                    Ok(_) => break Err(io::ErrorKind::BrokenPipe.into()),
                }
            };
            *head = (!is_rereadable).then_some(stream.head);
            outcome
        };
        (report.stats, report.warnings) = (validator.stats(), validator.warnings());
        report.warnings.retain(|warning| warning.finding().is_none());
        (report.findings, report.svrl) = (validator.findings().to_vec(), validator.svrl().map(str::to_owned));
        Ok(match (outcome?, hints) {
            (Err(error), Some(hints)) if self.options.schemas.is_empty() && is_root_undeclared(&error) => {
                Err(blame_hints(error, &hints, &mut early.warnings, report))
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

fn is_root_undeclared(error: &Error) -> bool {
    let first = error.diagnostics().first();
    error.kind() == ErrorKind::Invalid && first.is_some_and(|first| first.code().starts_with("cvc-elt.1"))
}

/// With no `--schema`, an undeclared root is explained by hints that are missing or could not be followed. `warnings` are
/// the schema's.
fn blame_hints(
    mut error: Error,
    hints: &DocumentHints,
    warnings: &mut Vec<Diagnostic>,
    report: &mut Report,
) -> Error {
    if hints.is_empty() {
        let first = &mut error.diagnostics_mut()[0];
        let root = quoted(first.found().unwrap_or_default());
        first.message = format!(
            "no schema was found for the root element {root}: none was given, and the document names none"
        );
        let hint =
            "give one with --schema, name one in xsi:schemaLocation, or check XML alone with --well-formed";
        first.hint = Some(hint.to_owned());
        report.verdict = Verdict::Unassigned;
    }
    let mut missed: Vec<_> =
        warnings.extract_if(.., |warning| warning.file() == Some(&report.file)).collect();
    if missed.is_empty() {
        return error;
    }
    missed.iter_mut().for_each(|warning| warning.kind = DiagnosticKind::Schema);
    report.verdict = Verdict::NoSchema;
    Error::new(missed, false)
}
