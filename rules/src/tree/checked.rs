//! Builds a tree from a text that a session has found to be well-formed. It checks nothing again, and only has to find where
//! tags and values end.

use memchr::{memchr, memchr2, memchr3, memmem};

use super::builder::{Builder, push_lines};
use super::{Span, Tree};

/// An attribute's name, as a range of the source, and its value.
type Written = (usize, usize, Span);

impl Tree {
    /// Returns the document's node, or `None` with nothing added if it has a document type declaration.
    pub fn add_checked(&mut self, source: &str) -> Option<u32> {
        let (mut builder, bytes) = (Builder::new(self, source), source.as_bytes());
        let (mut at, mut special, mut attributes) = (0, 0, Vec::new());
        loop {
            at = if builder.is_in_root() {
                text(&mut builder, source, at, &mut special)
            } else {
                memchr(b'<', &bytes[at..]).map_or(bytes.len(), |length| at + length)
            };
            at = match bytes.get(at + 1) {
                None => return Some(builder.finish()),
                Some(b'/') => {
                    let end = at + "</".len() + builder.end();
                    if bytes[end] == b'>' {
                        end + 1
                    } else {
                        end + until(&bytes[end..], |byte| byte == b'>') + 1
                    }
                }
                Some(b'!') if bytes[at + 2] == b'D' => break,
                Some(b'!' | b'?') => builder.aside(source, at),
                Some(_) => match builder.start_guessed(bytes, at) {
                    Some(end) => end,
                    None => start_tag(&mut builder, source, at, &mut attributes),
                },
            };
        }
        self.pop_document();
        None
    }
}

/// The number of bytes before the first that `ends`.
#[inline(always)]
fn until(bytes: &[u8], ends: impl Fn(u8) -> bool) -> usize {
    bytes.iter().position(|&byte| ends(byte)).unwrap_or(bytes.len())
}

/// The first `<` from `at` on, which is there. Most are too near for a call of `memchr` to pay.
#[inline(always)]
fn next_tag(bytes: &[u8], mut at: usize) -> usize {
    const ONES: u64 = u64::MAX / 0xFF;
    for _ in 0..6 {
        let Some(word) = bytes[at..].first_chunk() else { break };
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(b'<'));
        match differences.wrapping_sub(ONES) & !differences & (ONES << 7) {
            0 => at += word.len(),
            found => return at + found.trailing_zeros() as usize / 8,
        }
    }
    at + memchr(b'<', &bytes[at..]).unwrap_or(0)
}

/// Adds the text from `start` to the next markup other than a CDATA section, and returns where that is. `special` is the
/// first `&` or CR at or after the last text.
#[inline(always)]
fn text(builder: &mut Builder<'_>, source: &str, start: usize, special: &mut usize) -> usize {
    let bytes = source.as_bytes();
    if *special < start {
        *special = memchr2(b'&', b'\r', &bytes[start..]).map_or(usize::MAX, |length| start + length);
    }
    let end = next_tag(bytes, start).min(*special);
    if bytes[end] != b'<' || bytes[end + 1] == b'!' {
        return other_text(builder, source, start, end);
    }
    if end > start {
        builder.text(builder.span(start, end), start);
    }
    end
}

/// Goes on with a text whose bytes up to `at` read as they are written.
#[inline(never)]
fn other_text(builder: &mut Builder<'_>, source: &str, mut start: usize, mut at: usize) -> usize {
    const CDATA: &str = "<![CDATA[";
    let (bytes, offset) = (source.as_bytes(), start);
    let next = |from: usize| from + memchr3(b'<', b'&', b'\r', &bytes[from..]).unwrap_or(0);
    let is_over = |at: usize| bytes[at] == b'<' && !source[at..].starts_with(CDATA);
    // Indentation after CRLF needs no copy.
    if at == start && bytes[at..].starts_with(b"\r\n") {
        (start, at) = (at + 1, next(at + 1));
    }
    let value = match is_over(at) {
        true => builder.span(start, at),
        false => builder.keep(|text| {
            while !is_over(at) {
                text.push_str(&source[start..at]);
                start = if let Some(rest) = source[at..].strip_prefix(CDATA) {
                    let length = memmem::find(rest.as_bytes(), b"]]>").unwrap_or(0);
                    push_lines(text, &rest[..length]);
                    at + CDATA.len() + length + "]]>".len()
                } else {
                    at + decode(&source[at..], '\n', text)
                };
                at = next(start);
            }
            text.push_str(&source[start..at]);
        }),
    };
    if !value.range().is_empty() {
        builder.text(value, offset);
    }
    at
}

/// Appends the character of the reference that `rest` starts with, or `blank` for white space. Returns its length.
fn decode(rest: &str, blank: char, text: &mut String) -> usize {
    let Some((name, _)) = rest.strip_prefix('&').and_then(|rest| rest.split_once(';')) else {
        text.push(blank);
        return if rest.starts_with("\r\n") { 2 } else { 1 };
    };
    let number = |digits, radix| u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
    text.extend(match name.as_bytes() {
        [b'#', b'x', ..] => number(&name[2..], 16),
        [b'#', ..] => number(&name[1..], 10),
        b"lt" => Some('<'),
        b"gt" => Some('>'),
        b"amp" => Some('&'),
        b"apos" => Some('\''),
        _ => Some('"'),
    });
    name.len() + "&;".len()
}

/// Adds the element whose tag is at `start`, and returns where that ends.
#[inline(never)]
fn start_tag(builder: &mut Builder<'_>, source: &str, start: usize, attributes: &mut Vec<Written>) -> usize {
    let bytes = source.as_bytes();
    let name = start + 1..start + until(&bytes[start..], |byte| byte <= b' ' || byte == b'>' || byte == b'/');
    let mut at = name.end;
    attributes.clear();
    loop {
        at += until(&bytes[at..], |byte| byte > b' ');
        if matches!(bytes[at], b'>' | b'/') {
            break;
        }
        let end = at + until(&bytes[at..], |byte| byte <= b' ' || byte == b'=');
        let quote = end + until(&bytes[end..], |byte| byte == b'"' || byte == b'\'');
        let closing = quote + 1 + memchr(bytes[quote], &bytes[quote + 1..]).unwrap_or(0);
        let value = value(builder, source, quote + 1, closing);
        match Builder::declared_prefix(&source[at..end]) {
            Some(prefix) => builder.declare(prefix, value),
            None => attributes.push((at, end, value)),
        }
        at = closing + 1;
    }
    builder.start(&source[name], start);
    attributes.iter().for_each(|&(from, to, value)| builder.attribute(&source[from..to], value, from));
    if bytes[at] == b'/' {
        builder.end();
        at += 1;
    }
    at + 1
}

#[inline(always)]
fn value(builder: &mut Builder<'_>, source: &str, start: usize, end: usize) -> Span {
    let is_special = |byte: u8| byte == b'&' || byte < b' ';
    if !source.as_bytes()[start..end].iter().fold(false, |found, &byte| found | is_special(byte)) {
        return builder.span(start, end);
    }
    builder.keep(|text| {
        let mut rest = &source[start..end];
        while let Some(at) = rest.bytes().position(is_special) {
            text.push_str(&rest[..at]);
            rest = &rest[at + decode(&rest[at..], ' ', text)..];
        }
        text.push_str(rest);
    })
}
