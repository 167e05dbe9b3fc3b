//! The list that collects a document's diagnostics.

use crate::cascade::Cascades;
use crate::diagnostic::{Diagnostic, DiagnosticKind, Stop};
use crate::journal::Journal;
use crate::place::Place;

/// The diagnostics of one document. It takes none after it has stopped.
pub(crate) struct Report {
    /// Those that have not been taken, and the number of all.
    pub diagnostics: Vec<Diagnostic>,
    count: usize,
    pub stop: Option<Stop>,
    pub cascades: Cascades,
    /// A worker on a later part of the document cannot judge IDs and outer keys, and notes them here.
    pub journal: Option<Journal>,
    max_errors: usize,
}

impl Report {
    pub fn new(max_errors: usize) -> Self {
        Self {
            diagnostics: Vec::new(),
            count: 0,
            stop: None,
            cascades: Cascades::default(),
            journal: None,
            max_errors,
        }
    }

    pub fn reset(&mut self) {
        if !self.is_clean() {
            self.cascades.reset();
            self.diagnostics.clear();
            self.count = 0;
        }
        self.stop = None;
        self.journal = None;
    }

    #[inline(always)]
    pub fn is_clean(&self) -> bool {
        self.count == 0
    }

    /// How many diagnostics there have been.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.count
    }

    /// Adds an error, unless it follows from an earlier one. That is asked first, since any number of errors may be
    /// dropped, and a path may be long.
    #[cold]
    pub fn push_at(&mut self, place: &Place<'_>, diagnostic: Diagnostic) {
        if self.stop.is_none() && (self.is_clean() || !self.cascades.follows(&diagnostic, place)) {
            self.push(place.locate(diagnostic));
        }
    }

    /// Likewise for a reference that has found no ID or key, and has its place already.
    #[cold]
    pub fn push_unresolved(&mut self, diagnostic: Diagnostic) {
        if self.stop.is_none() && (self.is_clean() || !self.cascades.may_be_unread(&diagnostic)) {
            self.push(diagnostic);
        }
    }

    fn push(&mut self, mut diagnostic: Diagnostic) {
        self.cascades.note(&diagnostic);
        diagnostic.advise();
        self.count += 1;
        if diagnostic.kind != DiagnosticKind::Invalid {
            self.stop = Some(Stop::Fatal);
        } else if self.count >= self.max_errors {
            self.stop = Some(Stop::TooManyErrors);
        }
        self.diagnostics.push(diagnostic);
    }
}
