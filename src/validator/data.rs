//! Delivers a document's data, as events or as JSON, while the document is validated.

use std::io::{self, Read, Write};

use xsdjit_runtime::events as raw;

use super::{Stage, Validator};
use crate::events::{Adapter, Handler};
use crate::json::{Converter, Failure, Keys};
use crate::{Diagnostic, DiagnosticKind, Error};

impl Validator {
    /// As [`feed`](Self::feed), and gives the piece's events to `handler`.
    ///
    /// Once a piece has been fed without a handler, the rest of that document gives no events.
    pub fn feed_to(&mut self, piece: &[u8], handler: &mut (impl Handler + ?Sized)) -> Result<(), Error> {
        self.deliver(piece, false, &mut Adapter(handler))
    }

    /// As [`finish`](Self::finish), and gives the last events to `handler`.
    pub fn finish_to(&mut self, handler: &mut (impl Handler + ?Sized)) -> Result<(), Error> {
        self.deliver(&[], true, &mut Adapter(handler))
    }

    /// Validates a document, and writes it as JSON that is shaped by the schema.
    ///
    /// The outer error is the writer's, and the inner result is the verdict, so `is_ok` alone does not tell that the
    /// document is valid. Unless both results are `Ok`, what was written is not complete JSON.
    pub fn convert_to_json(
        &mut self,
        reader: impl Read,
        writer: impl Write,
    ) -> io::Result<Result<(), Error>> {
        self.convert(reader, writer, false)
    }

    /// For xsdjit's own Python package, which needs the types of values. Any release may change it.
    #[doc(hidden)]
    pub fn unstable_convert_to_tagged_json(
        &mut self,
        reader: impl Read,
        writer: impl Write,
    ) -> io::Result<Result<(), Error>> {
        self.convert(reader, writer, true)
    }

    fn convert(
        &mut self,
        mut reader: impl Read,
        writer: impl Write,
        is_tagged: bool,
    ) -> io::Result<Result<(), Error>> {
        self.reset();
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.resize(self.read_length, 0);
        let keys =
            self.json_keys.take().map_or_else(|| Keys::new(self.session.program().tables()), |keys| *keys);
        let mut converter = Converter::new(keys, writer, is_tagged, self.session.options().max_json_buffer);
        let verdict = loop {
            match reader.read(&mut buffer) {
                Ok(0) => break self.deliver(&[], true, &mut converter),
                Ok(length) if let Err(error) = self.deliver(&buffer[..length], false, &mut converter) => {
                    break Err(error);
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {
                    if self.interrupt.poll() {
                        break self.verdict();
                    }
                }
                Err(error) => break Err(self.broken(&error)),
            }
        };
        let (keys, failure) = converter.finish(verdict.is_ok());
        (self.stage, self.buffer, self.json_keys) = (Stage::Between, buffer, Some(Box::new(keys)));
        match failure {
            None => Ok(verdict),
            Some(Failure::Output(error)) => Err(error),
            Some(Failure::TooMuchGathered) => Ok(Err(self.refuse_gathering())),
        }
    }

    #[cold]
    fn refuse_gathering(&mut self) -> Error {
        let message = format!(
            "children that repeat among others, as in (a | b)*, are buffered until their parent ends, and their \
             JSON takes more than {} bytes",
            self.session.options().max_json_buffer
        );
        let refusal =
            Diagnostic::new(DiagnosticKind::Limit, self.location.as_deref(), "limit-json-buffer", message);
        self.errors.push(refusal.clone());
        Error::new(vec![refusal], false)
    }

    pub(crate) fn deliver(
        &mut self,
        piece: &[u8],
        last: bool,
        handler: &mut dyn raw::Handler,
    ) -> Result<(), Error> {
        if self.stage == Stage::Between {
            self.reset();
        }
        self.stage = if last { Stage::Between } else { Stage::Reading };
        self.interrupt
            .feed(&mut self.session, piece, last, |session, part, last| session.feed_to(part, last, handler));
        self.gather_errors();
        self.verdict_if_stopped()
    }
}
