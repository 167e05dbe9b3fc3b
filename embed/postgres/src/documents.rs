//! The functions that take a schema's name and a document.

use std::io::{self, Write};

use pgrx::PgSqlErrorCode as Code;
use pgrx::pg_sys::Datum;
use xsdjit::{Diagnostic, DiagnosticKind, Error, Finding, Validator};

use crate::cache::Errors;
use crate::call::{Call, LONGEST_VALUE, value_of};
use crate::interrupt::raising;
use crate::registry::Sight;
use crate::report::{Report, quoted};
use crate::{cache, encoding};

/// A validator keeps the memory that a document took, so it is dropped after a longer one.
const LONGEST_KEPT: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Form {
    /// `text` or `xml`, in the database's encoding.
    Text,
    /// `bytea`, in the encoding that it declares.
    Bytes,
}

pub fn valid(call: &Call, form: Form) -> Result<Datum, Report> {
    Ok(with_document(call, form, Sight::Statement, Errors::First, validate)?.is_empty().into())
}

pub fn assert(call: &Call, form: Form, sight: Sight) -> Result<Datum, Report> {
    match with_document(call, form, sight, Errors::First, validate)?.first() {
        None => Ok(true.into()),
        Some(first) => Err(rejection(call, first)),
    }
}

pub fn errors(call: &Call, form: Form) -> Result<Datum, Report> {
    let found = with_document(call, form, Sight::Statement, Errors::All, validate)?;
    Ok(call.rows(found.iter().map(|found| {
        [found.line().into(), found.column().into(), text(found.path()), text(found.code()), message(found)]
    })))
}

pub fn diagnostics(call: &Call, form: Form) -> Result<Datum, Report> {
    let mut warnings = Vec::new();
    let errors = with_document(call, form, Sight::Statement, Errors::All, |validator, document| {
        let errors = validate(validator, document);
        warnings = validator.warnings();
        errors
    })?;
    Ok(call.rows(warnings.iter().chain(&errors).map(|found| {
        [
            text(found.kind().name()),
            found.line().into(),
            found.column().into(),
            text(found.path()),
            text(found.xpath()),
            text(found.code()),
            message(found),
        ]
    })))
}

pub fn findings(call: &Call, form: Form) -> Result<Datum, Report> {
    let mut findings = Vec::new();
    with_document(call, form, Sight::Statement, Errors::First, |validator, document| {
        let errors = validate(validator, document);
        findings = validator.findings().to_vec();
        errors
    })?;
    Ok(call.rows(findings.iter().map(|found| {
        let finding = found.finding();
        [
            finding.and_then(Finding::id).map(text),
            finding.map(|finding| text(finding.test())),
            finding.map(|finding| text(finding.severity().name())),
            Some(found.line().into()),
            Some(found.column().into()),
            Some(text(found.xpath())),
            Some(text(found.message())),
        ]
    })))
}

pub fn to_json(call: &Call, form: Form) -> Result<Datum, Report> {
    convert(call, form)?.map_err(|first| rejection(call, &first))
}

pub fn try_json(call: &Call, form: Form) -> Result<Datum, Report> {
    Ok(convert(call, form)?.unwrap_or_else(|_| call.null()))
}

/// The inner result is the verdict: the JSON, or the document's first error.
fn convert(call: &Call, form: Form) -> Result<Result<Datum, Diagnostic>, Report> {
    let (mut json, mut is_too_long) = (Output(Vec::new()), false);
    let found = with_document(call, form, Sight::Statement, Errors::First, |validator, document| {
        let verdict = validator.convert_to_json(document, &mut json);
        is_too_long = verdict.is_err();
        verdict.map(errors_of).unwrap_or_default()
    })?;
    match found.into_iter().next() {
        Some(first) => Ok(Err(first)),
        None if is_too_long => {
            Err(Report::new(Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED, "the JSON would be longer than 1 GB"))
        }
        None => Ok(Ok(text(str::from_utf8(&json.0).expect("JSON is UTF-8").trim_end()))),
    }
}

fn text(text: &str) -> Datum {
    value_of(&encoding::from_utf8(text))
}

fn message(found: &Diagnostic) -> Datum {
    let hint = found.hint().map_or(String::new(), |hint| format!(" ({hint})"));
    text(&format!("{}{hint}", found.message()))
}

/// Returns the diagnostics that `read` finds in the call's document. It fails if the first one is not a verdict, as
/// when a limit is exceeded.
fn with_document(
    call: &Call,
    form: Form,
    sight: Sight,
    errors: Errors,
    read: impl FnOnce(&mut Validator, &[u8]) -> Vec<Diagnostic>,
) -> Result<Vec<Diagnostic>, Report> {
    let schema = cache::get(call, call.bytes(0), sight)?;
    let document = match form {
        Form::Text => encoding::to_utf8(call.bytes(1)),
        Form::Bytes => call.bytes(1).into(),
    };
    let mut validator = schema.take_validator(errors);
    validator.set_decoded(form == Form::Text);
    let found = raising(|| read(&mut validator, &document));
    if document.len() <= LONGEST_KEPT {
        if !found.is_empty() {
            validator.reset();
        }
        schema.keep_validator(errors, validator);
    }
    match found.first() {
        Some(first) if !matches!(first.kind(), DiagnosticKind::Invalid | DiagnosticKind::Malformed) => {
            Err(rejection(call, first))
        }
        _ => Ok(found),
    }
}

fn validate(validator: &mut Validator, document: &[u8]) -> Vec<Diagnostic> {
    errors_of(validator.validate(document))
}

fn errors_of(verdict: Result<(), Error>) -> Vec<Diagnostic> {
    verdict.map_or_else(|error| error.diagnostics().to_vec(), |()| Vec::new())
}

fn rejection(call: &Call, first: &Diagnostic) -> Report {
    let (code, outcome) = match first.kind() {
        DiagnosticKind::Invalid => (Code::ERRCODE_CHECK_VIOLATION, "is not valid"),
        DiagnosticKind::Malformed => (Code::ERRCODE_INVALID_XML_DOCUMENT, "is not well-formed"),
        DiagnosticKind::Limit => (Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED, "passes a limit"),
        _ => (Code::ERRCODE_FEATURE_NOT_SUPPORTED, "cannot be checked"),
    };
    Report::of(code, &format!("document for XML schema {} {outcome}", quoted(call.bytes(0))), [first])
}

/// A buffer that refuses to grow past the longest value that the server accepts.
struct Output(Vec<u8>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.0.len() + bytes.len() > LONGEST_VALUE {
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
