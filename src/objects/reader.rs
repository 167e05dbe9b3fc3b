//! Validates documents and builds their objects, whole or from pieces.

use std::{fmt, io};

use xsdjit_ir::tables::Tables;

use super::assembly::{Fault, Recorder, Root, Tape};
use crate::{Diagnostic, DiagnosticKind, Error, Schema, Validator};

/// Dropping, cloning and printing objects recurse. A thread's usual stack has room for this many levels.
const DEPTH: usize = 500;

const READ_LENGTH: usize = 64 << 10;

/// Validates one document after another, and gives the objects of each. `D` is a generated `Document`, and
/// `Document::reader` makes one.
///
/// A document that the objects cannot hold, such as one with an integer beyond 64 bits, fails with
/// [`ErrorKind::Limit`](crate::ErrorKind::Limit).
pub struct Reader<D: Root> {
    schema: Schema,
    /// Made when a document first comes in pieces.
    validator: Option<Validator>,
    tape: Tape,
    stacks: Box<D::Stacks>,
}

impl<D: Root> Reader<D> {
    /// `schema` has the tables that `D` was generated from.
    pub(crate) fn new(schema: &Schema) -> Self {
        Self { schema: schema.clone(), validator: None, tape: Tape::new(DEPTH), stacks: Box::default() }
    }

    pub(crate) fn checked(schema: &Schema) -> Result<Self, Error> {
        if are_alike(schema.tables(), D::schema().tables()) {
            return Ok(Self::new(schema));
        }
        let message =
            "the objects were generated from another schema; expected one from the `builder()` beside them";
        let diagnostic = Diagnostic::new(DiagnosticKind::Schema, None, "object-schema", message.to_owned());
        Err(Error::new(vec![diagnostic], false))
    }

    /// Sets how deep elements may nest. The default is 500.
    ///
    /// Building objects takes no stack for their depth, but dropping them does, as do `Clone`, `Debug` and serde.
    /// That includes the unfinished objects of a document that fails.
    #[must_use]
    pub fn max_depth(mut self, depth: usize) -> Self {
        self.tape.max_depth = depth;
        self
    }

    /// Reads a whole document. Any unfinished one is abandoned.
    pub fn read(&mut self, document: &[u8]) -> Result<D, Error> {
        self.reset();
        let verdict =
            self.schema.deliver(document, &mut Recorder::<D>::new(&mut self.tape, &mut self.stacks));
        self.conclude(verdict)
    }

    /// Reads a whole document from a stream. Any unfinished one is abandoned.
    pub fn read_from(&mut self, mut stream: impl io::Read) -> Result<D, Error> {
        self.reset();
        let mut buffer = vec![0; READ_LENGTH];
        let error = loop {
            match stream.read(&mut buffer) {
                Ok(0) => return self.finish(),
                Ok(length) if let Err(error) = self.feed(&buffer[..length]) => break error,
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => {
                    break self.validator.get_or_insert_with(|| self.schema.validator()).broken(&error);
                }
            }
        };
        self.reset();
        Err(error)
    }

    /// Reads the next piece of a document. It fails as [`Validator::feed`] does.
    pub fn feed(&mut self, piece: &[u8]) -> Result<(), Error> {
        let validator = self.validator.get_or_insert_with(|| self.schema.validator());
        let verdict =
            validator.deliver(piece, false, &mut Recorder::<D>::new(&mut self.tape, &mut self.stacks));
        verdict.map_err(|error| self.explain(error))
    }

    /// Ends a document that came in pieces.
    pub fn finish(&mut self) -> Result<D, Error> {
        let validator = self.validator.get_or_insert_with(|| self.schema.validator());
        let verdict = validator.deliver(&[], true, &mut Recorder::<D>::new(&mut self.tape, &mut self.stacks));
        self.conclude(verdict)
    }

    /// Abandons an unfinished document, as when its connection broke.
    pub fn reset(&mut self) {
        self.validator.iter_mut().for_each(Validator::reset);
        if self.tape.clear() {
            *self.stacks = D::Stacks::default();
        }
    }

    fn conclude(&mut self, verdict: Result<(), Error>) -> Result<D, Error> {
        let tables = self.schema.tables();
        let document = match verdict {
            Ok(()) => self.tape.root::<D>(tables, &mut self.stacks).map_err(|fault| self.failure(&fault)),
            Err(error) => Err(self.explain(error)),
        };
        self.reset();
        document
    }

    /// Replaces the error "the handler stopped the run" with the reason why the objects could not be built.
    fn explain(&self, error: Error) -> Error {
        self.tape.fault.as_ref().map_or(error, |fault| self.failure(fault))
    }

    fn failure(&self, fault: &Fault) -> Error {
        Error::new(vec![self.tape.diagnostic(self.schema.tables(), fault)], false)
    }
}

/// Whether each id has the same meaning in both tables.
fn are_alike(one: &Tables, other: &Tables) -> bool {
    std::ptr::eq(one, other) || xsdjit_ir::binary::encode(one) == xsdjit_ir::binary::encode(other)
}

impl<D: Root> fmt::Debug for Reader<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reader").field("schema", &self.schema).finish_non_exhaustive()
    }
}
