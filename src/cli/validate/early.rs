//! Hands a document's errors to the printer before it ends, so that they need not all be held, and so that those of a
//! slow stream are seen when they happen.

use std::io::{Cursor, Read};

use super::report::Part;
use crate::Diagnostic;
use crate::cli::arguments::{ReportFormat, Validate};
use crate::cli::input::Input;
use crate::cli::render;
use crate::validator::Backlog;

/// A file's errors are handed over once there are more than so many.
const BATCH: usize = 100;
/// Errors after so many are shown without their lines of source, since each batch has to read the file from its start.
const WITH_SOURCE: usize = 1000;

pub(super) struct Early<'a> {
    pub options: &'a Validate,
    pub input: &'a Input,
    pub emit: &'a mut dyn FnMut(Part) -> bool,
    /// The schema's warnings, until they have been handed over.
    pub warnings: Vec<Diagnostic>,
    /// How many errors have been.
    pub count: usize,
}

impl Early<'_> {
    /// `head` is the start of a stream that cannot be read again. Returns false if nothing can be printed any more.
    pub fn offer(&mut self, backlog: Backlog<'_>, head: Option<&[u8]>) -> bool {
        let Some(first) = backlog.errors().first() else { return true };
        // In the end, the hints may turn out to be the cause of this one.
        let may_change = self.options.schemas.is_empty() && first.code == "cvc-elt.1";
        if backlog.errors().len() > BATCH || (head.is_some() && !may_change) {
            let errors = backlog.take();
            let (file, rendered) =
                (self.input.path().to_string_lossy().into_owned(), self.render(&errors, head));
            self.count += errors.len();
            return (self.emit)(Part {
                file,
                errors,
                rendered,
                warnings: std::mem::take(&mut self.warnings),
            });
        }
        true
    }

    /// The next diagnostics as text, unless JSON has them.
    pub fn render(&self, errors: &[Diagnostic], head: Option<&[u8]>) -> String {
        if self.options.format == ReportFormat::Json {
            return String::new();
        }
        let (first, rest) = errors.split_at(errors.len().min(WITH_SOURCE.saturating_sub(self.count)));
        let source: Option<Box<dyn Read + '_>> = match head {
            _ if first.is_empty() => None,
            Some(head) => Some(Box::new(Cursor::new(head))),
            None if self.input.is_rereadable() => {
                self.input.open_within(self.options.loading.gzip_amplification()).ok()
            }
            None => None,
        };
        render::from_source(first, source) + &render::from_source(rest, None::<&[u8]>)
    }
}
