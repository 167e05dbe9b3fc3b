//! The tokens of an expression (XPath A.2).
//!
//! No word is reserved, so the parser asks for the token that it expects. The cursor always rests at the start of a
//! token, after any white space and comments.

use xsdjit_base::chars::{is_name_char, is_name_start};
use xsdjit_base::wording::quoted;

use crate::error::{Error, Result};
use crate::types::Type;
use crate::value::Atom;

#[derive(Clone, Copy)]
pub(super) struct Cursor<'s> {
    source: &'s str,
    pub offset: usize,
}

fn starts_name(c: char) -> bool {
    c != ':' && is_name_start(c)
}

/// The NCName at the start of `text`, which is empty if there is none.
fn ncname(text: &str) -> &str {
    if !text.starts_with(starts_name) {
        return "";
    }
    &text[..text.find(|c| c == ':' || !is_name_char(c)).unwrap_or(text.len())]
}

/// The text after the comment that `text` starts with, if it is closed. Comments nest.
fn after_comment(text: &str) -> Option<&str> {
    let (mut at, mut depth) = (0, 0_usize);
    loop {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"(:" => (at + 2, depth + 1),
            _ if depth == 0 => return None,
            b":)" if depth == 1 => return Some(&text[at + 2..]),
            b":)" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
}

impl<'s> Cursor<'s> {
    pub fn new(source: &'s str) -> Self {
        Self { source, offset: 0 }.after(0)
    }

    pub fn rest(self) -> &'s str {
        &self.source[self.offset..]
    }

    /// The cursor at the token after the next `length` bytes.
    pub fn after(self, length: usize) -> Self {
        let mut rest = &self.rest()[length..];
        loop {
            rest = rest.trim_start_matches([' ', '\t', '\n', '\r']);
            match after_comment(rest) {
                Some(after) => rest = after,
                None => return Self { offset: self.source.len() - rest.len(), ..self },
            }
        }
    }

    /// Whether the next token is the symbol or the keyword `token`.
    pub fn is_at(self, token: &str) -> bool {
        if token.starts_with(starts_name) {
            ncname(self.rest()) == token
        } else {
            self.rest().starts_with(token) && !self.rest().starts_with("(:")
        }
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let is_next = self.is_at(token);
        if is_next {
            *self = self.after(token.len());
        }
        is_next
    }

    /// Takes the first of `choices` whose token is next.
    pub fn eat_one_of<T: Copy>(&mut self, choices: &[(&str, T)]) -> Option<T> {
        choices.iter().find(|(token, _)| self.eat(token)).map(|&(_, choice)| choice)
    }

    /// Takes `keyword` if `next` follows it, and leaves that.
    pub fn eat_before(&mut self, keyword: &str, next: &str) -> bool {
        self.is_at(keyword) && self.after(keyword.len()).is_at(next) && self.eat(keyword)
    }

    pub fn expect(&mut self, token: &str) -> Result<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&quoted(token))) }
    }

    pub fn unexpected(self, expected: &str) -> Box<Error> {
        let rest = self.rest();
        let message = match rest.chars().next() {
            _ if rest.starts_with("(:") => "the comment is never closed".into(),
            None => format!("the expression ends; expected {expected}"),
            Some(first) => {
                let length = self.peek_name().map_or(first.len_utf8(), str::len);
                format!("found {}; expected {expected}", quoted(&rest[..length]))
            }
        };
        Error::new("XPST0003", message).at(self.offset)
    }

    /// The QName that is next.
    pub fn peek_name(self) -> Option<&'s str> {
        let rest = self.rest();
        let first = ncname(rest).len();
        let second = rest[first..].strip_prefix(':').map_or(0, |after| ncname(after).len());
        (first > 0).then(|| &rest[..if second > 0 { first + 1 + second } else { first }])
    }

    pub fn name(&mut self) -> Result<&'s str> {
        let name = self.peek_name().ok_or_else(|| self.unexpected("a name"))?;
        *self = self.after(name.len());
        Ok(name)
    }

    /// Takes a QName, or a wildcard: `*`, `prefix:*` or `*:local`.
    pub fn name_or_wildcard(&mut self) -> Result<&'s str> {
        let rest = self.rest();
        let prefix = ncname(rest).len();
        let length = match rest.strip_prefix("*:").map(ncname) {
            Some(local) if !local.is_empty() => 2 + local.len(),
            _ if rest.starts_with('*') => 1,
            _ if prefix > 0 && rest[prefix..].starts_with(":*") => prefix + 2,
            _ => return self.name(),
        };
        *self = self.after(length);
        Ok(&rest[..length])
    }

    /// Takes a string literal, if one is next.
    pub fn string(&mut self) -> Result<Option<String>> {
        let Some(quote) = self.rest().chars().next().filter(|c| matches!(c, '"' | '\'')) else {
            return Ok(None);
        };
        let (mut text, mut rest) = (String::new(), &self.rest()[1..]);
        loop {
            let unclosed = || Error::new("XPST0003", "the string is never closed").at(self.offset);
            let (piece, after) = rest.split_once(quote).ok_or_else(unclosed)?;
            text.push_str(piece);
            // A doubled quote stands for itself.
            let Some(after) = after.strip_prefix(quote) else {
                *self = self.after(self.rest().len() - after.len());
                return Ok(Some(text));
            };
            text.push(quote);
            rest = after;
        }
    }

    /// Takes a numeric literal, if one is next.
    pub fn number(&mut self) -> Result<Option<Atom<'static>>> {
        fn after_digits(text: &str) -> &str {
            text.trim_start_matches(|c: char| c.is_ascii_digit())
        }
        let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
        let start = self.rest();
        if !starts_with_digit(start.strip_prefix('.').unwrap_or(start)) {
            return Ok(None);
        }
        let (mut rest, mut of) = (after_digits(start), Type::INTEGER);
        if let Some(fraction) = rest.strip_prefix('.') {
            (rest, of) = (after_digits(fraction), Type::DECIMAL);
        }
        let exponent =
            rest.strip_prefix(['e', 'E']).map(|after| after.strip_prefix(['+', '-']).unwrap_or(after));
        if let Some(exponent) = exponent.filter(|exponent| starts_with_digit(exponent)) {
            (rest, of) = (after_digits(exponent), Type::DOUBLE);
        }
        let (offset, length) = (self.offset, start.len() - rest.len());
        *self = self.after(length);
        if rest.starts_with(starts_name) {
            return Err(self.unexpected("a space after the number"));
        }
        Atom::string(start[..length].to_owned()).cast(of).map(Some).map_err(|error| error.at(offset))
    }
}
