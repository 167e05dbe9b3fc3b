//! The list that collects a document's diagnostics.

use crate::cascade::Cascades;
use crate::diagnostic::{Diagnostic, DiagnosticKind, Stop};
use crate::journal::Journal;

/// The diagnostics of one document. It takes none after it has stopped.
pub(crate) struct Report {
    pub diagnostics: Vec<Diagnostic>,
    pub stop: Option<Stop>,
    pub cascades: Cascades,
    /// A worker on a later part of the document cannot judge IDs and outer keys, and notes them here.
    pub journal: Option<Journal>,
    max_errors: usize,
}

impl Report {
    pub fn new(max_errors: usize) -> Self {
        Self { diagnostics: Vec::new(), stop: None, cascades: Cascades::default(), journal: None, max_errors }
    }

    pub fn reset(&mut self) {
        if !self.diagnostics.is_empty() {
            self.cascades.reset();
        }
        self.diagnostics.clear();
        self.stop = None;
        self.journal = None;
    }

    #[cold]
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.stop.is_some() || self.cascades.follows(&diagnostic, &self.diagnostics) {
            return;
        }
        if diagnostic.kind != DiagnosticKind::Invalid {
            self.stop = Some(Stop::Fatal);
        } else if self.diagnostics.len() + 1 >= self.max_errors {
            self.stop = Some(Stop::TooManyErrors);
        }
        self.diagnostics.push(diagnostic);
    }
}
