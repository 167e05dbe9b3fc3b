//! Turns the characters of an XML 1.1 entity into text that means the same in XML 1.0, which is all that engines know.
//!
//! Invariant: each character is translated by itself, so the result does not depend on how the input is cut.

use xsdjit_base::chars::is_restricted;

use super::XmlError;
use super::decoder::{Decoder, REMOVE_CHARACTER, Taken, illegal_character};
use crate::simd::{Isa, WindowText};

/// Stands between the decoder and the window's text.
pub(super) struct Filter {
    decoded: WindowText,
    translated: String,
}

impl Filter {
    pub fn new(isa: Isa) -> Self {
        Self { decoded: WindowText::new(isa), translated: String::new() }
    }

    /// As [`Decoder::decode`], for a decoder that is past the declaration.
    #[inline(never)]
    pub fn decode(
        &mut self,
        decoder: &mut Decoder,
        input: &[u8],
        last: bool,
        room: usize,
        text: &mut WindowText,
    ) -> Taken {
        self.decoded.clear();
        let taken = decoder.decode(input, last, room, &mut self.decoded);
        self.translated.clear();
        let checked = translate(self.decoded.as_str(), &mut self.translated);
        text.append(self.translated.as_bytes());
        checked.and(taken).map_err(reword)
    }
}

/// Appends `text` to `out` with XML 1.0's line ends (section 2.11), up to a restricted character (section 2.2).
pub(super) fn translate(text: &str, out: &mut String) -> Result<(), Box<XmlError>> {
    let mut copied = 0;
    // These are the first bytes of all the characters below. The decoder has refused the controls below U+0020.
    for at in memchr::memchr3_iter(0x7F, 0xC2, 0xE2, text.as_bytes()) {
        let Some(found) = text[at..].chars().next() else { break };
        let line_end = match found {
            // After a CR, NEL is part of the same line end, as LF is.
            '\u{85}' => "\n",
            // This pair joins neither a CR before it nor an LF after it.
            '\u{2028}' => "\r\n",
            _ if is_restricted(found) => {
                out.push_str(&text[copied..at]);
                let hint = format!("XML 1.1 allows it only as a reference: write &#x{:X};", u32::from(found));
                return Err(illegal_character(found).with_hint(hint));
            }
            _ => continue,
        };
        out.extend([&text[copied..at], line_end]);
        copied = at + found.len_utf8();
    }
    out.push_str(&text[copied..]);
    Ok(())
}

/// Replaces the decoder's advice on an illegal character, which is for XML 1.0.
pub(super) fn reword(fault: Box<XmlError>) -> Box<XmlError> {
    match fault.hint.as_deref() {
        Some(REMOVE_CHARACTER) => {
            fault.with_hint("remove it, or if it is a control character, write a reference such as &#x1;")
        }
        _ => fault,
    }
}
