//! The text of an element whose value comes in pieces.
//!
//! Most values are held until their end tag. A long one that only has to be counted is *streamed* in constant
//! memory: base64, hex or a string, with no facets but lengths. Which happens depends on the value alone, never on
//! how the input was cut, so the diagnostics do not either. Nor do they depend on events: a value that is to be delivered
//! is streamed all the same, and held besides.

use xsdjit_base::chars::is_space;
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{Builtin, Datatype, Variety, WhiteSpace};

use crate::diagnostic::Diagnostic;
use xsdjit_xml::Position;

/// The most bytes that are held of a value which can be streamed.
const HELD: usize = 2048;

pub(crate) struct Kept {
    /// All of the text, or the start of one that is streamed.
    pub text: String,
    pub position: Position,
    kind: Option<Kind>,
    stream: Option<Stream>,
    is_delivered: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    Base64,
    Hex,
    Text,
    CollapsedText,
}

impl Kind {
    fn of(datatype: &Datatype) -> Option<Self> {
        let facets = &datatype.facets;
        if datatype.variety != Variety::Atomic || !facets.patterns.is_empty() || facets.enumeration.is_some()
        {
            return None;
        }
        match datatype.builtin {
            Builtin::Base64Binary => Some(Self::Base64),
            Builtin::HexBinary => Some(Self::Hex),
            builtin if !Builtin::Token.derives_from(builtin) => None,
            _ if datatype.white_space == WhiteSpace::Collapse => Some(Self::CollapsedText),
            _ => Some(Self::Text),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Stream {
    /// Characters, or digits with their padding.
    count: u64,
    /// White space has followed the last of them.
    has_gap: bool,
    last_digit: u8,
    padding: u64,
    is_malformed: bool,
}

impl Kept {
    pub fn new() -> Self {
        Self { text: String::new(), position: Position::START, kind: None, stream: None, is_delivered: false }
    }

    /// Begins a value. `datatype` is given if no other check needs the text.
    pub fn start(&mut self, position: Position, datatype: Option<&Datatype>, is_delivered: bool) {
        self.text.clear();
        self.is_delivered = is_delivered;
        (self.position, self.kind, self.stream) = (position, datatype.and_then(Kind::of), None);
    }

    /// Adds a piece, unless more than `limit` bytes would have to be held.
    #[must_use]
    pub fn push(&mut self, piece: &str, limit: usize) -> bool {
        let len = self.text.len() + piece.len();
        let Some(kind) = self.kind.filter(|_| (self.stream.is_some() || len > HELD) && limit >= HELD) else {
            return (len <= limit).then(|| self.text.push_str(piece)).is_some();
        };
        if self.is_delivered && len > limit {
            return false;
        }
        let stream = self.stream.get_or_insert_with(|| {
            let mut stream = Stream::default();
            stream.read(kind, self.text.as_bytes());
            if !self.is_delivered {
                self.text.push_str(&piece[..piece.floor_char_boundary(HELD - self.text.len())]);
            }
            stream
        });
        stream.read(kind, piece.as_bytes());
        if self.is_delivered {
            self.text.push_str(piece);
        }
        true
    }

    /// The verdict on a value that was streamed; `None` if the text is held, and is to be checked in full.
    pub fn verdict(&self, datatype: &Datatype) -> Option<Result<(), Box<Diagnostic>>> {
        let (kind, stream) = self.kind.zip(self.stream)?;
        let fail = |code, fault: String| {
            let start = &self.text[..self.text.floor_char_boundary(HELD)];
            let message = format!("the value that starts with {} {fault}", quoted(start));
            Some(Err(Box::new(Diagnostic::invalid(code, message).found(start))))
        };
        let Some(length) = stream.length(kind) else {
            return fail("cvc-datatype-valid.1", format!("is not a valid xs:{}", datatype.builtin.name()));
        };
        let unit = if matches!(kind, Kind::Base64 | Kind::Hex) { "octets" } else { "characters" };
        let facets = &datatype.facets;
        let (code, relation, bound) = match (facets.length, facets.min_length, facets.max_length) {
            (Some(exact), ..) if length != exact => ("cvc-length-valid", "exactly", exact),
            (_, Some(min), _) if length < min => ("cvc-minLength-valid", "at least", min),
            (.., Some(max)) if length > max => ("cvc-maxLength-valid", "at most", max),
            _ => return (!self.is_delivered).then_some(Ok(())),
        };
        fail(code, format!("has {length} {unit}; expected {relation} {bound}"))
    }
}

/// How many bytes pass a test. The sum of a block fits a byte, so the compiler can use vectors.
#[inline(always)]
fn count(bytes: &[u8], test: impl Fn(u8) -> bool) -> u64 {
    bytes
        .chunks(224)
        .map(|block| u64::from(block.iter().fold(0u8, |sum, &byte| sum + u8::from(test(byte)))))
        .sum()
}

fn starts_character(byte: u8) -> bool {
    byte as i8 >= -0x40
}

impl Stream {
    fn read(&mut self, kind: Kind, bytes: &[u8]) {
        let words = || bytes.split(|&byte| is_space(byte)).enumerate();
        match kind {
            Kind::Text => self.count += count(bytes, starts_character),
            Kind::Base64 => self.base64(bytes),
            Kind::Hex | Kind::CollapsedText => {
                for (index, word) in words() {
                    self.has_gap |= index > 0 && self.count > 0;
                    if word.is_empty() {
                        continue;
                    }
                    let has_gap = std::mem::take(&mut self.has_gap);
                    self.count += u64::from(has_gap) + count(word, starts_character);
                    self.is_malformed |=
                        kind == Kind::Hex && (has_gap || count(word, |byte| !byte.is_ascii_hexdigit()) > 0);
                }
            }
        }
    }

    fn base64(&mut self, bytes: &[u8]) {
        let padding = if self.padding > 0 { 0 } else { memchr::memchr(b'=', bytes).unwrap_or(bytes.len()) };
        let (digits, padding) = bytes.split_at(padding);
        let is_digit = |byte: u8| {
            ((byte | 0x20).wrapping_sub(b'a') < 26) | (byte.wrapping_sub(b'/') < 11) | (byte == b'+')
        };
        let (found, signs) = (count(digits, is_digit), count(padding, |byte| byte == b'='));
        self.is_malformed |= found + signs != count(bytes, |byte| byte > b' ');
        self.last_digit = digits.iter().copied().rfind(|&byte| byte > b' ').unwrap_or(self.last_digit);
        (self.count, self.padding) = (self.count + found + signs, self.padding + signs);
    }

    /// In the unit of the length facets; `None` if the text is not in the lexical space.
    fn length(self, kind: Kind) -> Option<u64> {
        match kind {
            _ if self.is_malformed => None,
            Kind::Text | Kind::CollapsedText => Some(self.count),
            Kind::Hex => self.count.is_multiple_of(2).then_some(self.count / 2),
            Kind::Base64 => {
                // The bits that padding leaves over must be zero.
                let is_padded = match self.padding {
                    0 => true,
                    1 => b"AEIMQUYcgkosw048".contains(&self.last_digit),
                    2 => b"AQgw".contains(&self.last_digit),
                    _ => false,
                };
                (is_padded && self.count.is_multiple_of(4)).then(|| self.count / 4 * 3 - self.padding)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use xsdjit_datatypes::{Checked, Datatypes, NoContext};

    use super::*;

    fn streamed(kind: Kind, text: &str, cut: usize) -> Option<u64> {
        let mut stream = Stream::default();
        text.as_bytes().chunks(cut).for_each(|piece| stream.read(kind, piece));
        stream.length(kind)
    }

    fn is_valid(builtin: Builtin, text: &str) -> bool {
        Datatypes::default().is_valid(builtin.id(), text, &NoContext, &mut Checked::default())
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 4000, ..ProptestConfig::default() })]

        #[test]
        fn base64_agrees_with_the_full_check(text in "([AQB/+9z] ?){0,9}[=é:]?\n?=?[ A]?", cut in 1..9usize) {
            let digits = text.bytes().filter(|&byte| byte > b' ' && byte != b'=').count() as u64;
            let expected = is_valid(Builtin::Base64Binary, &text).then_some(digits * 3 / 4);
            prop_assert_eq!(streamed(Kind::Base64, &text, cut), expected);
        }

        #[test]
        fn hex_agrees_with_the_full_check(text in " {0,2}[0aF]{0,6}[ g]?[0aF]{0,2}\n{0,2}", cut in 1..9usize) {
            let expected = is_valid(Builtin::HexBinary, &text).then_some(text.trim().len() as u64 / 2);
            prop_assert_eq!(streamed(Kind::Hex, &text, cut), expected);
        }

        #[test]
        fn characters_are_counted_after_normalizing(text in "[ \t\naé𝄞]{0,12}", cut in 1..9usize) {
            prop_assert_eq!(streamed(Kind::Text, &text, cut), Some(text.chars().count() as u64));
            let collapsed = WhiteSpace::Collapse.apply(&text, &mut String::new()).chars().count();
            prop_assert_eq!(streamed(Kind::CollapsedText, &text, cut), Some(collapsed as u64));
        }
    }
}
