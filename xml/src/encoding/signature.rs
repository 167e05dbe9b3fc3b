//! What the first bytes of an entity say about its encoding (appendix F of XML).

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::{Encoding, Family};
use crate::foreign::{self, Format};

pub(crate) const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";

#[derive(Clone, Copy)]
pub(crate) enum Signature {
    /// The encoding, and the length of its byte-order mark.
    Known(Encoding, usize),
    /// An XML declaration follows in ASCII or in EBCDIC, and may name the encoding.
    Declaration(Family),
    /// EBCDIC that starts with another processing instruction.
    UndeclaredEbcdic,
    /// UCS-4 in the byte order 2143 or 3412.
    UnusualOrder,
    Foreign(&'static Format),
}

const UTF_32LE: Encoding = Encoding::Utf32 { is_big_endian: false };
const UTF_32BE: Encoding = Encoding::Utf32 { is_big_endian: true };

/// The first that matches counts.
static SIGNATURES: &[(&[u8], Signature)] = &[
    (b"<?xml ", Signature::Declaration(Family::Ascii)),
    (b"<?xml\t", Signature::Declaration(Family::Ascii)),
    (b"<?xml\n", Signature::Declaration(Family::Ascii)),
    (b"<?xml\r", Signature::Declaration(Family::Ascii)),
    (UTF_8_MARK, Signature::Known(Encoding::Utf8, 3)),
    (b"\xFF\xFE\0\0", Signature::Known(UTF_32LE, 4)),
    (b"\0\0\xFE\xFF", Signature::Known(UTF_32BE, 4)),
    (b"<\0\0\0", Signature::Known(UTF_32LE, 0)),
    (b"\0\0\0<", Signature::Known(UTF_32BE, 0)),
    (b"\0\0\xFF\xFE", Signature::UnusualOrder),
    (b"\xFE\xFF\0\0", Signature::UnusualOrder),
    (b"\0\0<\0", Signature::UnusualOrder),
    (b"\0<\0\0", Signature::UnusualOrder),
    (b"\xFF\xFE", Signature::Known(Encoding::Library(UTF_16LE), 2)),
    (b"\xFE\xFF", Signature::Known(Encoding::Library(UTF_16BE), 2)),
    (b"<\0", Signature::Known(Encoding::Library(UTF_16LE), 0)),
    (b"\0<", Signature::Known(Encoding::Library(UTF_16BE), 0)),
    // `<?xml` and a space, a tab, either line feed or a carriage return.
    (b"\x4C\x6F\xA7\x94\x93\x40", Signature::Declaration(Family::Ebcdic)),
    (b"\x4C\x6F\xA7\x94\x93\x05", Signature::Declaration(Family::Ebcdic)),
    (b"\x4C\x6F\xA7\x94\x93\x15", Signature::Declaration(Family::Ebcdic)),
    (b"\x4C\x6F\xA7\x94\x93\x25", Signature::Declaration(Family::Ebcdic)),
    (b"\x4C\x6F\xA7\x94\x93\x0D", Signature::Declaration(Family::Ebcdic)),
    (b"\x4C\x6F\xA7\x94", Signature::UndeclaredEbcdic),
];

impl Signature {
    pub const MAX_LEN: usize = 6;

    /// `None` if that depends on bytes still to come.
    pub fn of(head: &[u8], last: bool) -> Option<Self> {
        let formats = foreign::FORMATS.iter().map(|format| (format.magic, Self::Foreign(format)));
        for (bytes, signature) in SIGNATURES.iter().copied().chain(formats) {
            if head.starts_with(bytes) {
                return Some(signature);
            }
            if !last && bytes.starts_with(head) {
                return None;
            }
        }
        Some(Self::Known(Encoding::Utf8, 0))
    }
}
