//! One line of the text form, taken word by word. An error is its cause alone: the parser knows the line.

use std::fmt::Display;

use crate::ids::Id;

pub(super) type Parsed<T> = Result<T, String>;

/// The most characters of a word that an error shows.
const SHOWN: usize = 60;

pub(super) struct Words<'a> {
    /// With no comment, and no space at either end.
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        let (mut is_quoted, mut is_escaped) = (false, false);
        let comment = line.bytes().position(|byte| {
            is_quoted ^= byte == b'"' && !is_escaped;
            is_escaped = byte == b'\\' && !is_escaped;
            byte == b';' && !is_quoted
        });
        Self { rest: line[..comment.unwrap_or(line.len())].trim_ascii() }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    /// The next word, which is empty at the end.
    pub fn peek(&self) -> &'a str {
        self.rest.split_ascii_whitespace().next().unwrap_or_default()
    }

    pub fn expected<T>(&self, what: impl Display) -> Parsed<T> {
        Err(match self.peek() {
            "" => format!("expected {what}, found the end of the line"),
            word => format!("expected {what}, found {:?}", word.chars().take(SHOWN).collect::<String>()),
        })
    }

    /// Takes the next word if `read` makes something of it.
    pub fn take<T>(&mut self, read: impl FnOnce(&'a str) -> Option<T>) -> Option<T> {
        let word = self.peek();
        let value = read(word)?;
        self.rest = self.rest[word.len()..].trim_ascii_start();
        Some(value)
    }

    pub fn require<T>(&mut self, what: impl Display, read: impl FnOnce(&'a str) -> Option<T>) -> Parsed<T> {
        self.take(read).map_or_else(|| self.expected(what), Ok)
    }

    pub fn eat(&mut self, keyword: &str) -> bool {
        self.take(|word| (word == keyword).then_some(())).is_some()
    }

    pub fn keyword(&mut self, keyword: &str) -> Parsed<()> {
        if self.eat(keyword) { Ok(()) } else { self.expected(format_args!("`{keyword}`")) }
    }

    pub fn id<I: Id + Display>(&mut self) -> Parsed<I> {
        self.require(format_args!("an index such as `{}`", I::from_index(0)), id)
    }

    /// An index, or `keyword` for none.
    pub fn id_or<I: Id + Display>(&mut self, keyword: &str) -> Parsed<Option<I>> {
        let read = |word| if word == keyword { Some(None) } else { id(word).map(Some) };
        self.require(format_args!("`{keyword}` or an index such as `{}`", I::from_index(0)), read)
    }

    /// A string in double quotes, with Rust's escapes.
    pub fn string(&mut self) -> Parsed<String> {
        let Some(inside) = self.rest.strip_prefix('"') else { return self.expected("a quoted string") };
        let (mut string, mut chars) = (String::new(), inside.chars());
        loop {
            match chars.next().ok_or("the string has no closing quote")? {
                '"' => break,
                '\\' => string.push(escaped(&mut chars).ok_or("the string has a faulty escape")?),
                plain => string.push(plain),
            }
        }
        self.rest = chars.as_str().trim_ascii_start();
        Ok(string)
    }

    pub fn rest(&mut self) -> &'a str {
        std::mem::take(&mut self.rest)
    }
}

/// Reads an index as it prints.
pub(super) fn id<I: Id + Display>(word: &str) -> Option<I> {
    let number: u32 = word.trim_start_matches(|c: char| c.is_ascii_lowercase()).parse().ok()?;
    Some(I::from_index(number as usize)).filter(|id| id.to_string() == word)
}

fn escaped(chars: &mut std::str::Chars<'_>) -> Option<char> {
    Some(match chars.next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        'u' => {
            let (digits, rest) = chars.as_str().strip_prefix('{')?.split_once('}')?;
            *chars = rest.chars();
            char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
        }
        same @ ('"' | '\'' | '\\') => same,
        _ => return None,
    })
}
