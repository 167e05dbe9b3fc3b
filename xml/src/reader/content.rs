//! The tokens outside the DTD, apart from tags: text, references, CDATA, comments, processing instructions.

use xsdjit_base::wording::quoted;

use super::entities::Resolved;
use super::{Reader, Source, Span, State, Token};
use crate::scanner::{Lexed, Scanner, Stop};
use crate::simd::find_any;
use crate::{XmlError, foreign};

impl Reader {
    #[inline(always)]
    pub(super) fn content(
        &mut self,
        scanner: &mut Scanner<'_>,
        source: Source,
        depth: usize,
    ) -> Lexed<Token> {
        match scanner.peek()? {
            b'<' => {
                self.clip(scanner);
                match scanner.rest().get(1).ok_or(Stop::Short)? {
                    b'/' => self.end_tag(scanner, depth),
                    b'?' => self.instruction(scanner),
                    b'!' => self.exclamation(scanner, source, depth),
                    _ => self.start_tag(scanner, source, depth),
                }
            }
            _ if depth == 0 => self.outside_root(scanner),
            b'&' => self.reference(scanner, depth),
            _ => self.characters(scanner, source),
        }
    }

    fn outside_root(&self, scanner: &mut Scanner<'_>) -> Lexed<Token> {
        if scanner.skip_space() {
            return Ok(Token::Other);
        }
        let found = scanner.next_quoted().ok_or(Stop::Short)?;
        let error = if self.has_root {
            XmlError::syntax(format!(
                "found {found} after the root element, expected the end of the document"
            ))
        } else {
            let error = XmlError::syntax(format!("found {found}, expected '<' to start the root element"));
            match scanner.peek()? {
                b'{' | b'[' => foreign::as_json(error),
                b'&' => error.with_hint("the markup may have been escaped, with &lt; in place of '<'"),
                _ => error,
            }
        };
        Err(Stop::Fault(scanner.at, error))
    }

    /// Lexes what starts with `<!`.
    fn exclamation(&mut self, scanner: &mut Scanner<'_>, source: Source, depth: usize) -> Lexed<Token> {
        let start = scanner.at;
        if !(self.has_root || self.has_doctype) {
            let is_html = foreign::starts_html(scanner.rest()).or(source.is_complete.then_some(false));
            self.looks_like_html = is_html.ok_or(Stop::Short)?;
        }
        let misplaced = match scanner.eat_any(&["<!--", "<![CDATA[", "<!DOCTYPE"])? {
            Some("<!--") => return self.open_body(scanner, State::Comment),
            Some("<![CDATA[") if depth > 0 => {
                self.state = State::Cdata;
                return Ok(Token::Other);
            }
            Some("<![CDATA[") => "a CDATA section is allowed only inside the root element",
            Some(_) if self.has_root => "the document type declaration must come before the root element",
            Some(_) if self.has_doctype => "a document has only one document type declaration",
            Some(_) => return self.document_type(scanner),
            None => {
                scanner.at += 2;
                let expected = if depth > 0 {
                    "'--' or '[CDATA[' after '<!'"
                } else if self.looks_like_html && !(self.has_root || self.has_doctype) {
                    "'DOCTYPE' in capitals; the input looks like HTML"
                } else {
                    "'--' or 'DOCTYPE' after '<!'"
                };
                return Err(scanner.expected(expected));
            }
        };
        Err(Stop::Fault(start, XmlError::syntax(misplaced)))
    }

    fn reference(&mut self, scanner: &mut Scanner<'_>, depth: usize) -> Lexed<Token> {
        self.clip(scanner);
        let start = scanner.at;
        let reference = scanner.reference(self.version)?;
        match self.resolve(reference, Some(depth)).map_err(|error| Stop::Fault(start, error))? {
            Resolved::Character(found) => Ok(self.scratch_token(Token::Text, found.encode_utf8(&mut [0; 4]))),
            Resolved::Opened => Ok(Token::Other),
            Resolved::Skipped(name) => Ok(self.scratch_token(Token::Skipped, name)),
        }
    }

    /// Makes `text` the token's name or text.
    pub(super) fn scratch_token(&mut self, token: Token, text: &str) -> Token {
        self.scratch.clear();
        self.span = Span::pushed(&mut self.scratch, text);
        token
    }

    /// Lexes a piece of character data or of a CDATA section. It ends before a CR, so it needs no copy.
    #[inline(always)]
    pub(super) fn characters(&mut self, scanner: &mut Scanner<'_>, source: Source) -> Lexed<Token> {
        let in_cdata = self.state == State::Cdata;
        match scanner.rest() {
            [] => return Err(Stop::Short),
            [b'\r'] if !source.is_complete => return Err(Stop::Short),
            [b'\r', b'\n', ..] if source.is_window => scanner.at += 1,
            [b'\r', ..] if source.is_window => {
                scanner.at += 1;
                return Ok(self.scratch_token(Token::Text, "\n"));
            }
            [b']', b']', b'>', ..] if in_cdata => {
                scanner.at += 3;
                self.state = State::Between;
                return Ok(Token::Other);
            }
            [b']', b']', b'>', ..] => {
                let error = XmlError::syntax("found ']]>' in text, where it is not allowed");
                return Err(Stop::Fault(scanner.at, error.with_hint("write ]]&gt;")));
            }
            _ => {}
        }
        let line_end = if source.is_window { b'\r' } else { b']' };
        let needles = if in_cdata { [b']', b']', b']', line_end] } else { [b'<', b'&', b']', line_end] };
        let start = scanner.at;
        loop {
            scanner.at += find_any(self.isa, scanner.rest(), needles);
            match scanner.rest() {
                [b']', b']', b'>', ..] => break,
                [b']'] | [b']', b']'] if !source.is_complete => break,
                [b']', ..] => scanner.at += 1,
                _ => break,
            }
        }
        self.span = Span::source(start..scanner.at);
        if scanner.at > start { Ok(Token::Text) } else { Err(Stop::Short) }
    }

    /// Lexes a processing instruction, from its `<?`.
    pub(super) fn instruction(&mut self, scanner: &mut Scanner<'_>) -> Lexed<Token> {
        let start = scanner.at;
        scanner.at += 2;
        let target = scanner.ncname("the target of a processing instruction")?;
        if target.eq_ignore_ascii_case("xml") {
            return Err(Stop::Fault(start, self.reserved_target(target)));
        }
        if scanner.eat("?>")? {
            return Ok(Token::Other);
        }
        if !xsdjit_base::chars::is_space(scanner.peek()?) {
            return Err(scanner.expected("white space or '?>' after the target"));
        }
        self.open_body(scanner, State::Instruction)
    }

    #[cold]
    fn reserved_target(&self, target: &str) -> Box<XmlError> {
        if target != "xml" {
            return XmlError::syntax(format!("the target {} is reserved", quoted(target)))
                .with_hint("an XML declaration starts with <?xml, in lower case");
        }
        XmlError::syntax("the XML declaration is allowed only at the very start of the document").with_hint(
            if self.has_root {
                "a second document seems to start here; remove its declaration, or give it a file of its own"
            } else {
                "remove what comes before it, even a blank line, a space or a comment"
            },
        )
    }

    /// Enters a comment or processing instruction, and leaves it again if its end is in sight.
    pub(super) fn open_body(&mut self, scanner: &mut Scanner<'_>, state: State) -> Lexed<Token> {
        self.state = state;
        match self.skip_body(scanner) {
            Err(Stop::Short) => Ok(Token::Other),
            lexed => lexed,
        }
    }

    /// Consumes a piece of a comment or processing instruction.
    pub(super) fn skip_body(&mut self, scanner: &mut Scanner<'_>) -> Lexed<Token> {
        let first = if self.state == State::Comment { b'-' } else { b'?' };
        let start = scanner.at;
        loop {
            scanner.at += find_any(self.isa, scanner.rest(), [first]);
            let end_len = match scanner.rest() {
                [b'-', b'-', b'>', ..] => 3,
                [b'?', b'>', ..] => 2,
                [b'-', b'-', _, ..] => {
                    let error = XmlError::syntax("found '--' inside a comment, where it is not allowed");
                    return Err(Stop::Fault(scanner.at, error.with_hint("put a space between the hyphens")));
                }
                [] | [_] | [b'-', b'-'] => {
                    return if scanner.at > start { Ok(Token::Other) } else { Err(Stop::Short) };
                }
                _ => {
                    scanner.at += 1;
                    continue;
                }
            };
            scanner.at += end_len;
            self.state = State::Between;
            return Ok(Token::Other);
        }
    }
}
