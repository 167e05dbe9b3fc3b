//! Reads documents into batches of rows, and sets the records aside that have faults.
#![expect(missing_docs, reason = "it is not public API")]

use std::fmt;
use std::sync::Arc;

use arrow_array::RecordBatch;
use xsdjit_xml::Position;

use super::filler::Filler;
use super::filling::{Aside, Filling, Refusal};
use super::plan::Plan;
use crate::{Diagnostic, DiagnosticKind, Error, ErrorKind, Schema, Validator};

/// A record that is left out.
#[derive(Clone, Debug)]
pub struct Reject {
    pub file: Option<String>,
    pub xpath: String,
    pub line: u64,
    /// As it is written, unless it is a whole document or is very long.
    pub xml: Option<String>,
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads one document after another.
pub struct Rows {
    schema: Schema,
    plan: Arc<Plan>,
    validator: Validator,
    state: Filling,
    keeps_going: bool,
    location: Option<String>,
    rejects: Vec<Reject>,
    /// What has ended the document early, once it has.
    outcome: Option<Result<(), Error>>,
}

fn diagnostic(
    Refusal { code, message, hint, xpath }: Refusal,
    file: Option<&str>,
    Position { line, column }: Position,
) -> Diagnostic {
    let path = xpath.split(['[', ']']).step_by(2).collect();
    Diagnostic {
        hint,
        path,
        xpath,
        line,
        column,
        ..Diagnostic::new(DiagnosticKind::Invalid, file, code, message)
    }
}

impl Rows {
    pub(super) fn new(schema: &Schema, plan: Arc<Plan>, keeps_going: bool) -> Self {
        let sets_aside = keeps_going && plan.depth > 1;
        let validator = schema.validator_with(|options| match (keeps_going, sets_aside) {
            (false, _) => options.max_errors = 1,
            (true, false) => {}
            (true, true) => (options.record_depth, options.max_errors) = (plan.depth as u32, usize::MAX),
        });
        let mut state = Filling::new(&plan);
        state.stops = !sets_aside;
        Self {
            schema: schema.clone(),
            plan,
            validator,
            state,
            keeps_going,
            location: None,
            rejects: Vec::new(),
            outcome: None,
        }
    }

    /// Starts a document, and abandons any that is unfinished.
    pub fn begin(&mut self, location: Option<&str>) {
        self.validator.set_location(location);
        self.validator.reset();
        self.state.begin(&self.plan, location);
        (self.location, self.outcome) = (location.map(str::to_owned), None);
    }

    pub fn feed(&mut self, piece: &[u8]) -> Result<(), Error> {
        self.read(piece, false)
    }

    pub fn finish(&mut self) -> Result<(), Error> {
        self.read(&[], true)
    }

    fn read(&mut self, piece: &[u8], last: bool) -> Result<(), Error> {
        if let Some(outcome) = &self.outcome {
            return outcome.clone();
        }
        let Self { schema, plan, validator, state, location, rejects, .. } = self;
        let (file, verdict) = (
            location.as_deref(),
            validator.deliver(piece, last, &mut Filler { plan, tables: schema.tables(), state }),
        );
        for Aside { xpath, position, text: xml, refusal, errors } in state.aside.drain(..) {
            let refusal = refusal.map(|refusal| diagnostic(refusal, file, position));
            let diagnostics = refusal
                .into_iter()
                .chain(errors.iter().map(|it| Diagnostic::of_document(it, file)))
                .collect();
            rejects.push(Reject { file: location.clone(), xpath, line: position.line, xml, diagnostics });
        }
        let Err(error) = verdict else {
            state.complete = if last { state.buffers.rows() } else { state.complete };
            return Ok(());
        };
        // Events have no position, so the XPath is the place of a refusal.
        let refusal = state.refusal.take().filter(|_| error.kind() == ErrorKind::Stopped);
        let error = refusal.map_or(error, |it| {
            Error::new(vec![diagnostic(it, file, Position { line: 0, column: 0 })], false)
        });
        state.return_to(plan, 0);
        let is_rejected = self.keeps_going
            && plan.depth == 1
            && matches!(
                error.kind(),
                ErrorKind::Invalid | ErrorKind::Malformed | ErrorKind::Limit | ErrorKind::Unsupported
            );
        if is_rejected {
            let diagnostics = error.diagnostics().to_vec();
            rejects.push(Reject {
                file: location.clone(),
                xpath: "/".to_owned(),
                line: 1,
                xml: None,
                diagnostics,
            });
        }
        self.outcome.insert(if is_rejected { Ok(()) } else { Err(error) }).clone()
    }

    pub fn take_batch(&mut self) -> Option<RecordBatch> {
        self.state.batches.pop_front()
    }

    /// Makes a batch of the rest, and abandons any document that is unfinished.
    pub fn flush(&mut self) {
        self.state.return_to(&self.plan, 0);
        if self.state.complete > 0 {
            self.state.cut(&self.plan);
        }
    }

    pub fn take_rejects(&mut self) -> Vec<Reject> {
        std::mem::take(&mut self.rejects)
    }

    /// The rows so far.
    pub fn count(&self) -> u64 {
        self.state.earlier + self.state.complete as u64
    }

    pub fn validator(&mut self) -> &mut Validator {
        &mut self.validator
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rows").field("count", &self.count()).finish_non_exhaustive()
    }
}
