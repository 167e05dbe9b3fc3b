//! A cursor over text, with the small productions that all of XML's grammar shares.
//!
//! Invariant: a result never depends on where the text ends. If it would, the answer is [`Stop::Short`].

use std::ops::Range;

use xsdjit_base::chars::{is_char, is_name_char, is_name_start, is_restricted, is_space};
use xsdjit_base::wording::quoted;

use super::XmlError;
use super::version::Version;
use crate::simd::short_qname;

/// Why lexing did not get to the end of a token.
pub(super) enum Stop {
    /// The text ends too soon.
    Short,
    /// An error at this index of the text.
    Fault(usize, Box<XmlError>),
}

pub(super) type Lexed<T> = Result<T, Stop>;

pub(super) enum Reference<'a> {
    Character(char),
    Entity(&'a str),
}

/// Which ASCII bytes are `NameChar`s, less the colon.
static PLAIN_NAME_BYTES: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | b'.');
        byte += 1;
    }
    table
};

/// Whether a byte is certainly not part of a name.
pub(super) fn ends_name(byte: u8) -> bool {
    byte.is_ascii() && byte != b':' && !PLAIN_NAME_BYTES[usize::from(byte)]
}

#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    pub text: &'a str,
    pub at: usize,
    name_limit: usize,
}

impl<'a> Scanner<'a> {
    #[inline]
    pub fn new(text: &'a str, at: usize, name_limit: usize) -> Self {
        Self { text, at, name_limit }
    }

    /// A scanner over one part of the text, with the same indices.
    pub fn within(&self, range: Range<usize>) -> Self {
        Self { text: &self.text[..range.end], at: range.start, ..*self }
    }

    #[inline]
    pub fn rest(&self) -> &'a [u8] {
        &self.text.as_bytes()[self.at..]
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.at == self.text.len()
    }

    #[inline]
    pub fn peek(&self) -> Lexed<u8> {
        self.text.as_bytes().get(self.at).copied().ok_or(Stop::Short)
    }

    /// Consumes the next `len` bytes.
    #[inline]
    pub fn take(&mut self, len: usize) -> &'a str {
        self.at += len;
        &self.text[self.at - len..self.at]
    }

    /// Consumes `word` if it comes next.
    #[inline(always)]
    pub fn eat(&mut self, word: &str) -> Lexed<bool> {
        let rest = self.rest();
        if rest.starts_with(word.as_bytes()) {
            self.at += word.len();
            Ok(true)
        } else if rest.len() < word.len() && word.as_bytes().starts_with(rest) {
            Err(Stop::Short)
        } else {
            Ok(false)
        }
    }

    /// Consumes the first of `words` that comes next.
    pub fn eat_any(&mut self, words: &[&'static str]) -> Lexed<Option<&'static str>> {
        for word in words {
            if self.eat(word)? {
                return Ok(Some(word));
            }
        }
        Ok(None)
    }

    #[inline(always)]
    pub fn expect(&mut self, word: &str, expected: &str) -> Lexed<()> {
        if self.eat(word)? { Ok(()) } else { Err(self.expected(expected)) }
    }

    /// The error for what comes next.
    #[cold]
    pub fn expected(&self, expected: &str) -> Stop {
        match self.next_quoted() {
            Some(found) => {
                Stop::Fault(self.at, XmlError::syntax(format!("found {found}, expected {expected}")))
            }
            None => Stop::Short,
        }
    }

    /// The next character, as a message shows it.
    pub fn next_quoted(&self) -> Option<String> {
        Some(match self.text[self.at..].chars().next()? {
            '\r' | '\n' => "the end of the line".to_owned(),
            found @ ('\u{A0}' | '\u{200B}' | '\u{FEFF}') => format!("U+{:04X}", u32::from(found)),
            found => quoted(found.encode_utf8(&mut [0; 4])),
        })
    }

    /// Consumes white space, and says whether there was any.
    #[inline]
    pub fn skip_space(&mut self) -> bool {
        let len = self.rest().iter().take_while(|&&byte| is_space(byte)).count();
        self.at += len;
        len > 0
    }

    pub fn space(&mut self) -> Lexed<()> {
        if self.skip_space() { Ok(()) } else { Err(self.expected("white space")) }
    }

    /// Consumes `Eq`.
    #[inline(always)]
    pub fn equals(&mut self) -> Lexed<()> {
        if let [b'=', b'"' | b'\'', ..] = self.rest() {
            self.at += 1;
            return Ok(());
        }
        self.skip_space();
        self.expect("=", "'=' and a value")?;
        self.skip_space();
        Ok(())
    }

    /// Consumes an opening quote.
    #[inline]
    pub fn quote(&mut self) -> Lexed<u8> {
        let quote @ (b'"' | b'\'') = self.peek()? else { return Err(self.expected("a value in quotes")) };
        self.at += 1;
        Ok(quote)
    }

    /// Consumes anything in quotes, and returns what is between them.
    pub fn literal(&mut self) -> Lexed<Range<usize>> {
        let quote = self.quote()?;
        let start = self.at;
        self.at += memchr::memchr(quote, self.rest()).ok_or(Stop::Short)? + 1;
        Ok(start..self.at - 1)
    }

    /// Consumes `NameChar`s. Returns them, and the index among them of each of the first and last colon.
    #[inline(always)]
    fn name_chars(&mut self) -> Lexed<(&'a str, Option<(usize, usize)>)> {
        let rest = self.rest();
        let (mut len, mut colons) = (0, None);
        loop {
            len += rest[len..].iter().take_while(|&&byte| PLAIN_NAME_BYTES[usize::from(byte)]).count();
            match rest.get(len) {
                Some(b':') => {
                    colons = Some((colons.map_or(len, |(first, _)| first), len));
                    len += 1;
                }
                Some(0x80..) => match self.text[self.at + len..].chars().next() {
                    Some(found) if is_name_char(found) => len += found.len_utf8(),
                    _ => break,
                },
                _ => break,
            }
        }
        if len > self.name_limit {
            let message = format!("a name is longer than the limit of {} bytes", self.name_limit);
            return Err(Stop::Fault(self.at, XmlError::limit("limit-name-length", message)));
        }
        if len == rest.len() {
            return Err(Stop::Short);
        }
        Ok((self.take(len), colons))
    }

    #[inline(always)]
    fn name(&mut self, expected: &str) -> Lexed<(&'a str, Option<(usize, usize)>)> {
        if starts_name(&self.text[self.at..]) { self.name_chars() } else { Err(self.expected(expected)) }
    }

    pub fn nmtoken(&mut self) -> Lexed<()> {
        if self.name_chars()?.0.is_empty() { Err(self.expected("a name token")) } else { Ok(()) }
    }

    /// Consumes the name of an element or attribute.
    pub fn qname(&mut self, expected: &str) -> Lexed<&'a str> {
        match self.name(expected)? {
            (name, None) => Ok(name),
            (name, Some((first, last))) if first == last && first > 0 && starts_name(&name[first + 1..]) => {
                Ok(name)
            }
            (name, _) => {
                Err(self.misplaced_colon(name, "one colon at most, between a prefix and a local name"))
            }
        }
    }

    /// Consumes a QName in a tag, and returns the index in it of the local name.
    #[inline(always)]
    pub fn tag_name(&mut self, expected: &str) -> Lexed<usize> {
        match short_qname(self.rest()) {
            Some((len, local)) if len <= self.name_limit => {
                self.at += len;
                Ok(local)
            }
            _ => Ok(self.qname(expected)?.find(':').map_or(0, |colon| colon + 1)),
        }
    }

    /// Consumes the name of an entity, a notation or a processing instruction's target.
    pub fn ncname(&mut self, expected: &str) -> Lexed<&'a str> {
        match self.name(expected)? {
            (name, None) => Ok(name),
            (name, _) => Err(self.misplaced_colon(name, "no colon")),
        }
    }

    #[cold]
    fn misplaced_colon(&self, name: &str, expected: &str) -> Stop {
        let message = format!("found the name {}, expected a name with {expected}", quoted(name));
        Stop::Fault(self.at - name.len(), XmlError::malformed("nsc-qname", message))
    }

    /// Consumes a `Reference`, from its `&`.
    pub fn reference(&mut self, version: Version) -> Lexed<Reference<'a>> {
        let start = self.at;
        self.at += 1;
        if self.eat("#")? {
            return self.character_reference(start, version).map(Reference::Character);
        }
        if starts_name(&self.text[self.at..]) {
            let (name, colons) = self.name_chars()?;
            if self.peek()? == b';' {
                if colons.is_some() {
                    return Err(self.misplaced_colon(name, "no colon"));
                }
                self.at += 1;
                return Ok(Reference::Entity(name));
            }
        }
        Err(Stop::Fault(start, bare_ampersand()))
    }

    fn character_reference(&mut self, start: usize, version: Version) -> Lexed<char> {
        let (radix, expected) =
            if self.eat("x")? { (16, "a hexadecimal digit") } else { (10, "a digit or 'x'") };
        let (digits, mut code) = (self.at, 0u32);
        while let Some(digit) = char::from(self.peek()?).to_digit(radix) {
            code = code.saturating_mul(radix).saturating_add(digit);
            self.at += 1;
        }
        if self.at == digits {
            return Err(self.expected(expected));
        }
        self.expect(";", "';' to end the character reference")?;
        let is_legal = |&found: &char| is_char(found) || (version == Version::Xml11 && is_restricted(found));
        char::from_u32(code).filter(is_legal).ok_or_else(|| {
            let reference = quoted(&self.text[start..self.at]);
            let message = format!("{reference} refers to a character that is not allowed in XML");
            let error = XmlError::malformed("wfc-legal-character", message);
            let hint = "write one reference to the whole character, not one to each half of a surrogate pair";
            let error = match code {
                0x1..0x20 => version.with_hint(error),
                0xD800..0xE000 => error.with_hint(hint),
                _ => error,
            };
            Stop::Fault(start, error)
        })
    }

    /// Consumes a `PEReference`, from its `%`.
    pub fn parameter_reference(&mut self) -> Lexed<&'a str> {
        self.at += 1;
        let name = self.ncname("the name of a parameter entity")?;
        self.expect(";", "';' to end the reference")?;
        Ok(name)
    }
}

#[inline(always)]
pub(super) fn starts_name(text: &str) -> bool {
    match text.as_bytes().first() {
        Some(&byte @ ..0x80) => byte.is_ascii_alphabetic() || byte == b'_' || byte == b':',
        _ => text.starts_with(is_name_start),
    }
}

pub(super) fn bare_ampersand() -> Box<XmlError> {
    XmlError::syntax("found a bare '&', expected a reference that ends with ';'")
        .with_hint("write &amp; for an ampersand")
}
