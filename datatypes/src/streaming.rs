//! Checks a long value piece by piece, in constant memory.
//!
//! This works for types whose values only have to be counted: base64, hex and strings, with no facets but lengths.
//! The verdict is that of the full check, however the text is cut.

use xsdjit_base::chars::is_space;
use xsdjit_base::wording::quoted;

use crate::binary::{base64_octets, hex_octets, is_base64_digit};
use crate::wording::{LEXICAL, unit, wrong_count};
use crate::{Builtin, Datatype, Facets, Fault, Variety, WhiteSpace};

/// The state of a check between two pieces of a value.
#[derive(Clone, Copy, Debug)]
pub struct StreamingCheck {
    kind: Kind,
    /// The characters after normalization, or the digits without their padding.
    count: u64,
    /// Whether white space has followed the last of them.
    has_gap: bool,
    last_digit: u8,
    padding: u64,
    is_malformed: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Base64,
    Hex,
    Text,
    CollapsedText,
}

impl StreamingCheck {
    /// Starts a check. Returns `None` if checking a value of `datatype` takes its whole text.
    #[inline]
    pub fn new(datatype: &Datatype) -> Option<Self> {
        let Facets {
            // `finish` checks these.
            length: _,
            min_length: _,
            max_length: _,
            // These apply to none of the types below.
            total_digits: _,
            fraction_digits: _,
            min_inclusive: _,
            min_exclusive: _,
            max_inclusive: _,
            max_exclusive: _,
            explicit_timezone: _,
            patterns,
            enumeration,
            assertions,
            fixed: _,
        } = &*datatype.facets;
        match datatype.variety {
            Variety::Atomic if patterns.is_empty() && enumeration.is_none() && assertions.is_empty() => {}
            Variety::Atomic | Variety::List(_) | Variety::Union(_) => return None,
        }
        Some(Self::of_kind(match datatype.builtin {
            Builtin::Base64Binary => Kind::Base64,
            Builtin::HexBinary => Kind::Hex,
            Builtin::AnyAtomicType => Kind::Text,
            builtin if !Builtin::Token.derives_from(builtin) => return None,
            _ if datatype.white_space == WhiteSpace::Collapse => Kind::CollapsedText,
            _ => Kind::Text,
        }))
    }

    #[inline]
    fn of_kind(kind: Kind) -> Self {
        Self { kind, count: 0, has_gap: false, last_digit: 0, padding: 0, is_malformed: false }
    }

    /// Reads the next piece of the value's UTF-8, before white space is processed.
    pub fn read(&mut self, bytes: &[u8]) {
        match self.kind {
            Kind::Text => self.count += count(bytes, starts_character),
            Kind::Base64 => self.read_base64(bytes),
            Kind::Hex | Kind::CollapsedText => self.read_words(bytes),
        }
    }

    /// Gives the verdict on what was read. `datatype` is the one given to [`Self::new`], and `start` is the
    /// beginning of the value, which a message quotes.
    pub fn finish(&self, datatype: &Datatype, start: &str) -> Result<(), Fault> {
        let fault = |code, predicate: String| {
            Fault::new(code, format!("the value that starts with {} {predicate}", quoted(start)))
        };
        let Some(length) = self.length() else {
            return Err(fault(LEXICAL, format!("is not a valid {}", datatype.description())));
        };
        let Some(kind) = datatype.facets.violated_length(length) else { return Ok(()) };
        let units = format!("{}s", unit(datatype, kind));
        Err(fault(kind.value_rule(), wrong_count(&datatype.facets, kind, length, &units)))
    }

    fn read_words(&mut self, bytes: &[u8]) {
        for (index, word) in bytes.split(|&byte| is_space(byte)).enumerate() {
            self.has_gap |= index > 0 && self.count > 0;
            if word.is_empty() {
                continue;
            }
            let has_gap = std::mem::take(&mut self.has_gap);
            self.count += u64::from(has_gap) + count(word, starts_character);
            self.is_malformed |=
                self.kind == Kind::Hex && (has_gap || count(word, |byte| !byte.is_ascii_hexdigit()) > 0);
        }
    }

    fn read_base64(&mut self, bytes: &[u8]) {
        let padding = if self.padding > 0 { 0 } else { memchr::memchr(b'=', bytes).unwrap_or(bytes.len()) };
        let (digits, padding) = bytes.split_at(padding);
        let (found, signs) = (count(digits, is_base64_digit), count(padding, |byte| byte == b'='));
        self.is_malformed |= found + signs != count(bytes, |byte| !is_space(byte));
        self.last_digit = digits.iter().copied().rfind(|&byte| byte > b' ').unwrap_or(self.last_digit);
        self.count += found;
        self.padding += signs;
    }

    /// Returns the length in the unit of the length facets, or `None` if the text is not in the lexical space.
    fn length(&self) -> Option<u64> {
        if self.is_malformed {
            return None;
        }
        match self.kind {
            Kind::Text | Kind::CollapsedText => Some(self.count),
            Kind::Hex => hex_octets(self.count),
            Kind::Base64 => base64_octets(self.count, self.last_digit, self.padding),
        }
    }
}

/// Counts the bytes that pass a test. The sum of a block fits a byte, so the compiler can use vectors.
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::{Checked, Datatypes, NoContext};

    fn streamed(kind: Kind, text: &str, cut: usize) -> Option<u64> {
        let mut stream = StreamingCheck::of_kind(kind);
        text.as_bytes().chunks(cut).for_each(|piece| stream.read(piece));
        stream.length()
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
