//! Recognizes input that is not XML at all, so that its error can say what it is.
//!
//! Recognition changes only the wording of an error: never a verdict, a code or a position.

use xsdjit_base::chars::is_space;

use super::{XmlError, XmlErrorKind};

/// A kind of file that is known by its first bytes.
pub(super) struct Format {
    pub magic: &'static [u8],
    /// Whether the magic is no XML text in UTF-8, so that decoding refuses it. Otherwise an external entity may
    /// start with it, and only the reader can refuse it, in place of a document's root.
    pub is_binary: bool,
    what: &'static str,
    hint: &'static str,
}

const fn text(magic: &'static [u8], what: &'static str, hint: &'static str) -> Format {
    Format { magic, is_binary: false, what, hint }
}

const fn binary(magic: &'static [u8], what: &'static str, hint: &'static str) -> Format {
    Format { magic, is_binary: true, what, hint }
}

const UNZIP: &str = "extract the document from the zip archive first";
const UNZSTD: &str = "decompress it first, as with zstd -dc";

pub(super) static FORMATS: &[Format] = &[
    binary(b"\x1F\x8B", "gzip data", "decompress it first, as with gzip -dc"),
    binary(b"\xFD7zXZ\0", "xz data", "decompress it first, as with xz -dc"),
    binary(b"PK\x03\x04", "a zip archive", UNZIP),
    // An empty archive, and the first part of a split one.
    text(b"PK\x05\x06", "a zip archive", UNZIP),
    text(b"PK\x07\x08", "a zip archive", UNZIP),
    text(b"\x28\xB5\x2F\xFD", "zstd data", UNZSTD),
    // The skippable frame that pzstd writes first.
    text(b"\x50\x2A\x4D\x18", "zstd data", UNZSTD),
    text(b"BZh", "bzip2 data", "decompress it first, as with bzip2 -dc"),
    text(b"7z\xBC\xAF\x27\x1C", "a 7z archive", "extract the document from the 7z archive first"),
    text(
        b"%PDF-",
        "a PDF file",
        "if the PDF file has an XML attachment, as invoices often do, extract that first",
    ),
];

impl Format {
    pub fn error(&self, code: &'static str) -> Box<XmlError> {
        XmlError::malformed(code, format!("the input is {}, not XML", self.what)).with_hint(self.hint)
    }
}

/// Rewords the error for a `{` or `[` in place of the root.
pub(super) fn as_json(mut error: Box<XmlError>) -> Box<XmlError> {
    error.message += "; the input looks like JSON";
    error.with_hint(
        "the input looks like JSON, not XML; a service may answer in JSON unless it is asked for XML",
    )
}

/// The hint for an error in a document that looks like HTML.
pub const HTML_HINT: &str = "the input looks like HTML, not XML; a server may have sent an error or login page in place of the document";

/// Whether `rest` starts with `<!DOCTYPE html` in any case. `None` if that depends on what follows `rest`.
pub(super) fn starts_html(rest: &[u8]) -> Option<bool> {
    const OPENING: &[u8] = b"<!doctype html";
    let fits = |(&found, &wanted): (&u8, &u8)| match wanted {
        b' ' => is_space(found),
        _ => found.to_ascii_lowercase() == wanted,
    };
    if !rest.iter().zip(OPENING).all(fits) {
        return Some(false);
    }
    rest.get(OPENING.len()).map(|&next| is_space(next) || matches!(next, b'>' | b'['))
}

/// Adds [`HTML_HINT`] to an error of well-formedness. Advice on syntax stays, as the document may be XHTML.
#[cold]
pub(super) fn as_html(mut error: Box<XmlError>) -> Box<XmlError> {
    if error.kind != XmlErrorKind::Malformed {
        return error;
    }
    match error.hint.take().filter(|_| error.code != "xml-encoding") {
        Some(advice) => error.with_hint(format!("{HTML_HINT}. If it is meant to be XML: {advice}")),
        None => error.with_hint(HTML_HINT),
    }
}
