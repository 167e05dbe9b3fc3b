//! The general path: reads one token, whatever its form, and steps the schema's tables.
//!
//! It is complete and plain, and the reference for every engine. It decides what is an error, words it, and
//! recovers, so that one mistake is one error and hides no other.

mod attributes;
mod content;
mod expected;
mod recovery;
mod start;
mod ways;
mod wording;

use xsdjit_base::wording::quoted;
use xsdjit_ir::tables::Tables;

use crate::diagnostic::{Diagnostic, Stop};
use crate::events::Shared;
use crate::options::Options;
use crate::place::Place;
use crate::program::Program;
use crate::state::{Input, State};
use xsdjit_xml::{HTML_HINT, Reader, Token, Window, XmlError};

/// Takes the next token. Returns false if that needs more input.
pub(crate) fn step(
    program: &Program,
    options: &Options,
    window: &mut Window,
    reader: &mut Reader,
    state: &mut State,
    handler: Option<&dyn Shared>,
) -> bool {
    let token = reader.next(window, state.stack.depth());
    let input = Input { program, options, window, dtd: reader.dtd(), handler };
    let mut general = General { input, tables: program.tables(), reader, state };
    match token {
        Ok(Token::NeedInput) => return false,
        Ok(Token::Start { empty }) => general.start_tag(empty),
        Ok(Token::End) => general.end_tag(),
        Ok(Token::Text) => general.text(),
        Ok(Token::Other) => {}
        Ok(Token::Skipped) if options.well_formed_only => {}
        Ok(Token::Skipped) => general.fatal(*reader.skipped_error(window)),
        Ok(Token::Eof) => general.end_of_document(),
        Err(error) => general.fatal(*error),
    }
    true
}

/// The work on one token.
struct General<'a> {
    input: Input<'a>,
    tables: &'a Tables,
    reader: &'a Reader,
    state: &'a mut State,
}

impl General<'_> {
    fn end_tag(&mut self) {
        let found = self.reader.name(self.input.window);
        if found == self.open_name() {
            return self.end_element();
        }
        let open = self.open_name();
        let message = format!("found the end tag of {}, expected that of {}", quoted(found), quoted(open));
        let error = Diagnostic::malformed("wfc-element-type-match", message);
        let hint = self.reader.looks_like_html().then(|| HTML_HINT.to_owned());
        self.error(error.found(found).expected(vec![open.to_owned()]).hint(hint));
    }

    fn end_of_document(&mut self) {
        if self.state.stack.depth() == 0 {
            self.state.report.stop = Some(Stop::Finished);
            return;
        }
        let message = format!("the document ends without the end tag of {}", quoted(self.open_name()));
        let hint = "close the element, or check whether the file was cut short".to_owned();
        self.error(Diagnostic::malformed("xml-syntax", message).hint(hint));
    }

    fn open_name(&self) -> &str {
        self.state.stack.name(self.input.window, self.state.stack.depth())
    }

    /// Reports an error at the token, in the top element.
    fn error(&mut self, diagnostic: Diagnostic) {
        self.state.error(self.input, self.reader.offset(), None, diagnostic);
    }

    #[cold]
    fn fatal(&mut self, error: XmlError) {
        let place = Place { position: Some(error.position), ..self.input.place(&self.state.stack, 0) };
        self.state.report.push_at(&place, Diagnostic::from_xml(error));
    }
}
