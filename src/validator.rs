//! Validation of one document after another, each whole or in pieces.
//!
//! The session is reset when the next document begins, so that the last one's errors and statistics
//! stay readable.

#[cfg(feature = "tokio")]
mod asynchronous;
mod data;
mod file;
mod interrupt;
mod rules;
mod streams;

use std::fmt;
use std::sync::Arc;

use xsdjit_runtime::{Options, Parallel, Session, Stop};

use self::interrupt::Interrupt;
pub use self::streams::ValidatingReader;
use crate::json::Keys;
use crate::rules::{RuleSet, Ruling};
use crate::{Diagnostic, DiagnosticKind, Error, Stats};

/// Reads longer than this save no time, and they evict the input buffer from the CPU's cache.
const LONGEST_READ: usize = 128 << 10;

/// Validates one document after another, each whole or in pieces that are cut anywhere.
///
/// A document ends with [`finish`](Self::finish) or [`reset`](Self::reset), and the next piece begins a new one.
/// Memory is kept between documents.
pub struct Validator {
    session: Session,
    location: Option<String>,
    /// The session's diagnostics in their public form.
    errors: Vec<Diagnostic>,
    rules: Option<Arc<RuleSet>>,
    /// Present once the rules have run on the document.
    ruling: Option<Box<Ruling>>,
    wants_svrl: bool,
    stage: Stage,
    parallel: Parallel,
    interrupt: Interrupt,
    /// The buffer for reading from a `Read`. It is empty until it is first used, and then has `read_length` bytes.
    buffer: Vec<u8>,
    read_length: usize,
    /// Made when a document is first converted.
    json_keys: Option<Box<Keys>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Stage {
    Between,
    Reading,
}

impl Validator {
    pub(crate) fn new(
        session: Session,
        parallel: Parallel,
        options: &Options,
        rules: Option<Arc<RuleSet>>,
    ) -> Self {
        Self {
            session,
            location: None,
            errors: Vec::new(),
            rules,
            ruling: None,
            wants_svrl: false,
            stage: Stage::Between,
            parallel,
            interrupt: Interrupt::default(),
            buffer: Vec::new(),
            read_length: options.window.min(LONGEST_READ),
            json_keys: None,
        }
    }

    /// Reads the next piece of the document.
    ///
    /// It fails when there is no point in reading on: the input is malformed, a limit is exceeded, the document has
    /// the most errors allowed, or the [interrupt hook](Self::set_interrupt) has fired. That error is final: every
    /// later `feed` and the `finish` of this document repeat it, so the rest of a bad document is never taken for a
    /// new one. Other validity errors do not fail the call, and are collected in [`errors`](Self::errors).
    pub fn feed(&mut self, piece: &[u8]) -> Result<(), Error> {
        if self.stage == Stage::Between {
            self.reset();
            self.stage = Stage::Reading;
        }
        self.read(piece, false);
        self.verdict_if_stopped()
    }

    /// Ends the document and gives the verdict, with every error.
    pub fn finish(&mut self) -> Result<(), Error> {
        if self.stage == Stage::Between {
            self.reset();
        }
        self.stage = Stage::Between;
        self.read(&[], true);
        self.verdict()
    }

    /// Validates a whole document. Any unfinished one is abandoned.
    pub fn validate(&mut self, document: &[u8]) -> Result<(), Error> {
        self.reset();
        if is_shared(document, &self.parallel) {
            let outcome = self.interrupt.read_all(&mut self.session, document, self.parallel, &mut |_, _| {});
            outcome.expect("reading a slice cannot fail");
            self.gather_errors();
        } else {
            self.read(document, true);
        }
        self.verdict()
    }

    /// Abandons an unfinished document, as when its connection broke.
    pub fn reset(&mut self) {
        self.session.reset();
        if self.location.is_some() {
            self.session.set_location(self.location.as_deref());
        }
        self.errors.clear();
        self.ruling = None;
        self.interrupt.reset();
        self.stage = Stage::Between;
    }

    /// Names the documents that follow. Diagnostics carry the name, and a relative reference to an
    /// external DTD or entity is resolved against it.
    pub fn set_location(&mut self, location: Option<&str>) {
        self.location = location.map(str::to_owned);
        self.session.set_location(location);
    }

    /// Says that the documents that follow are text which has been decoded already, such as a `str` or a database's
    /// text. They are read as UTF-8, whatever encoding their XML declaration names. Off at first.
    pub fn set_decoded(&mut self, yes: bool) {
        self.session.set_decoded(yes);
    }

    /// The errors so far in the current document, or those of the one that has just ended.
    pub fn errors(&self) -> &[Diagnostic] {
        &self.errors
    }

    /// What is amiss in the current document, or in the one that has just ended, but changes no verdict: a byte order
    /// mark that contradicts the declared encoding, and the [findings](Self::findings) that do not fail it.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        let warnings = self.session.warnings().iter();
        let warnings = warnings.map(|warning| Diagnostic::warning(warning, self.location.as_deref()));
        let findings = self.findings().iter().filter(|finding| finding.kind() == DiagnosticKind::Warning);
        warnings.chain(findings.cloned()).collect()
    }

    /// The errors so far, for a caller that prints them as it goes.
    #[cfg(feature = "cli")]
    pub(crate) fn backlog(&mut self) -> Backlog<'_> {
        Backlog { session: &mut self.session, gathered: &mut self.errors, location: self.location.as_deref() }
    }

    /// The statistics of the current document, or of the one that has just ended.
    pub fn stats(&self) -> Stats {
        Stats::new(&self.session.stats())
    }

    fn read(&mut self, piece: &[u8], last: bool) {
        self.interrupt.feed(&mut self.session, piece, last, Session::feed);
        self.gather_errors();
    }

    /// Follows each read. After the last one, it runs the rules.
    fn gather_errors(&mut self) {
        for diagnostic in self.session.diagnostics().iter().skip(self.errors.len()) {
            self.errors.push(Diagnostic::of_document(diagnostic, self.location.as_deref()));
        }
        if self.rules.is_some() {
            self.run_rules();
        }
    }

    /// Fails with the document's outcome if no more of it will be read.
    fn verdict_if_stopped(&self) -> Result<(), Error> {
        if self.session.stop().is_none() && !self.interrupt.has_fired() { Ok(()) } else { self.verdict() }
    }

    #[cold]
    fn interruption(&self) -> Error {
        let cause = Diagnostic::interrupted(self.location.as_deref());
        Error::new(self.errors.iter().cloned().chain([cause]).collect(), false)
    }

    fn verdict(&self) -> Result<(), Error> {
        if self.interrupt.has_fired() {
            return Err(self.interruption());
        }
        verdict(&self.session, self.location.as_deref())?;
        self.ruling.as_deref().map_or(Ok(()), Ruling::verdict)
    }
}

/// For xsdjit's own tests and benchmarks. Any release may change it.
#[doc(hidden)]
impl Validator {
    pub fn unstable_set_parallel(&mut self, threads: usize, chunk: usize) {
        self.parallel = Parallel { threads, chunk };
    }
}

/// The errors that a validator holds. Those that are taken are left out of its verdict's error.
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Backlog<'a> {
    session: &'a mut Session,
    gathered: &'a mut Vec<Diagnostic>,
    location: Option<&'a str>,
}

#[cfg(feature = "cli")]
impl Backlog<'_> {
    pub fn errors(&self) -> &[xsdjit_runtime::Diagnostic] {
        // The error that stops a run stays, since it decides the outcome.
        if self.session.stop().is_none() { self.session.diagnostics() } else { &[] }
    }

    pub fn take(self) -> Vec<Diagnostic> {
        self.gathered.clear();
        let taken = self.session.take_diagnostics();
        taken.into_iter().map(|error| Diagnostic::of_document(&error, self.location)).collect()
    }
}

/// Whether a document is long enough to be shared between threads.
#[inline]
fn is_shared(document: &[u8], parallel: &Parallel) -> bool {
    document.len() > parallel.chunk && parallel.threads > 1
}

/// Gives a document to a session that has been reset.
#[inline]
pub(crate) fn read_whole(session: &mut Session, document: &[u8], parallel: &Parallel) {
    if is_shared(document, parallel) {
        session.read_all(document, *parallel, &mut |_, _| {}).expect("reading a slice cannot fail");
    } else {
        session.feed(document, true);
    }
}

/// The verdict of a session that has stopped.
#[inline]
pub(crate) fn verdict(session: &Session, location: Option<&str>) -> Result<(), Error> {
    #[cold]
    fn failure(session: &Session, location: Option<&str>) -> Error {
        let diagnostics = session.diagnostics().iter().map(|found| Diagnostic::of_document(found, location));
        let stopped = || {
            Diagnostic::new(
                DiagnosticKind::Stopped,
                location,
                "stopped",
                "the handler stopped the run".to_owned(),
            )
        };
        let diagnostics = diagnostics.chain((session.stop() == Some(Stop::Handler)).then(stopped));
        Error::new(diagnostics.collect(), matches!(session.stop(), Some(Stop::TooManyErrors)))
    }

    if session.is_clean() && session.stop() != Some(Stop::Handler) {
        Ok(())
    } else {
        Err(failure(session, location))
    }
}

impl fmt::Debug for Validator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Validator")
            .field("location", &self.location)
            .field("errors", &self.errors)
            .finish_non_exhaustive()
    }
}
