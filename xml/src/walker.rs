//! A whole well-formedness check with no engine: the window, the reader, the bindings and the open elements.

use xsdjit_base::namespaces::NamespaceId;
use xsdjit_base::wording::quoted;

use super::{Bindings, Position, Reader, Token, Window, XmlError, XmlOptions};
use crate::simd::Isa;

struct Open {
    /// Where its name starts among the names.
    name: usize,
    /// How many bindings were in scope before it.
    bindings: usize,
    position: Position,
}

/// Yields the reader's tokens, checked against each other. Every `Start` gets an `End`, an empty-element
/// tag's too, and `Eof` comes only after the root's.
pub struct Walker {
    window: Window,
    reader: Reader,
    bindings: Bindings,
    open: Vec<Open>,
    names: String,
    in_empty_element: bool,
}

impl Walker {
    /// A capacity that stays in the first-level cache.
    pub const CAPACITY: usize = 32 * 1024;

    pub fn new(options: &XmlOptions, location: Option<&str>, capacity: usize, isa: Isa) -> Self {
        let mut reader = Reader::new(options.clone(), isa);
        reader.set_location(location);
        Self {
            window: Window::new(capacity, isa),
            reader,
            bindings: Bindings::new(),
            open: Vec::new(),
            names: String::new(),
            in_empty_element: false,
        }
    }

    /// See [`Window::set_decoded`].
    pub fn set_decoded(&mut self, yes: bool) {
        self.window.set_decoded(yes);
    }

    /// Answers a `NeedInput`, as [`Window::fill`] does.
    pub fn fill(&mut self, input: &[u8], last: bool) -> usize {
        self.window.fill(input, last)
    }

    /// The next token. `intern` gives each declared namespace its id.
    #[inline]
    pub fn next(&mut self, intern: impl FnMut(&str) -> NamespaceId) -> Result<Token, Box<XmlError>> {
        if std::mem::take(&mut self.in_empty_element) {
            self.close();
            return Ok(Token::End);
        }
        let token = self.reader.next(&mut self.window, self.open.len())?;
        match (token, self.open.last()) {
            (Token::Start { empty }, _) => {
                let position = self.window.position(self.reader.offset());
                let limit = self.reader.limits().depth;
                if self.open.len() >= limit {
                    let message = format!("elements nest deeper than the limit of {limit}");
                    return Err(XmlError::limit("limit-depth", message).at(position));
                }
                self.open.push(Open { name: self.names.len(), bindings: self.bindings.len(), position });
                self.names.push_str(self.reader.name(&self.window));
                self.in_empty_element = empty;
                self.bindings.declare(&self.reader, &self.window, intern)?;
            }
            (Token::End, Some(open)) if self.names[open.name..] == *self.reader.name(&self.window) => {
                self.close()
            }
            (Token::End | Token::Eof, Some(open)) => return Err(self.unclosed(open, token)),
            _ => {}
        }
        Ok(token)
    }

    #[inline]
    fn close(&mut self) {
        if let Some(open) = self.open.pop() {
            self.names.truncate(open.name);
            self.bindings.truncate(open.bindings);
        }
    }

    #[cold]
    fn unclosed(&self, open: &Open, token: Token) -> Box<XmlError> {
        let expected =
            format!("the end tag of {} from line {}", quoted(&self.names[open.name..]), open.position.line);
        let error = if token == Token::End {
            let found = quoted(self.reader.name(&self.window));
            XmlError::malformed(
                "wfc-element-type-match",
                format!("found the end tag of {found}, expected {expected}"),
            )
        } else {
            XmlError::syntax(format!("the document ends without {expected}"))
        };
        self.reader.with_html_hint(error).at(self.window.position(self.reader.offset()))
    }

    #[inline]
    pub fn reader(&self) -> &Reader {
        &self.reader
    }

    #[inline]
    pub fn window(&self) -> &Window {
        &self.window
    }

    #[inline]
    pub fn bindings(&self) -> &Bindings {
        &self.bindings
    }

    /// Where the innermost open element starts.
    #[inline]
    pub fn element_position(&self) -> Position {
        self.open.last().map_or(Position::START, |open| open.position)
    }
}
