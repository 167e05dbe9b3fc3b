//! The encodings that can be read, and how an entity's first bytes and its label choose one (section 4.3.3).

mod amendments;
mod code_page;
#[rustfmt::skip]
mod code_pages;
mod labels;
mod signature;
mod transcoder;

use encoding_rs::{UTF_16BE, UTF_16LE};
use xsdjit_base::wording::quoted;

use self::amendments::Amended;
use self::code_page::CodePage;
pub(crate) use self::signature::{Signature, UTF_8_MARK};
pub(crate) use self::transcoder::Transcoder;
use crate::XmlError;

#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    Utf8,
    /// Apart from `encoding_rs`, which would read it as windows-1252.
    Ascii,
    /// Apart for the same reason.
    Latin1,
    Utf32 {
        is_big_endian: bool,
    },
    Page(&'static CodePage),
    /// Read just as `encoding_rs` reads it.
    Library(&'static encoding_rs::Encoding),
    Amended(&'static Amended),
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "US-ASCII",
            Self::Latin1 => "ISO-8859-1",
            Self::Utf32 { .. } => "UTF-32",
            Self::Page(page) => page.name,
            Self::Library(encoding) => encoding.name(),
            Self::Amended(amended) => amended.name,
        }
    }

    pub fn family(self) -> Family {
        match self {
            Self::Utf32 { .. } => Family::Utf32,
            Self::Library(encoding) if encoding == UTF_16LE || encoding == UTF_16BE => Family::Utf16,
            Self::Page(page) if page.is_ebcdic => Family::Ebcdic,
            Self::Utf8 | Self::Ascii | Self::Latin1 | Self::Page(_) | Self::Library(_) | Self::Amended(_) => {
                Family::Ascii
            }
        }
    }
}

/// The encodings that write a declaration with the same bytes, apart from their order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Ascii,
    Ebcdic,
    Utf16,
    Utf32,
}

/// The character that a byte is in the declaration of any EBCDIC code page, if that is ASCII.
pub(crate) fn ebcdic_invariant(byte: u8) -> Option<u8> {
    // Of the characters in a declaration, only IBM1026's double quote has another place than in IBM037.
    let page = if byte == 0xFC { &code_pages::IBM1026 } else { &code_pages::IBM037 };
    u8::try_from(page.get(byte)?).ok().filter(u8::is_ascii)
}

/// What is known of an entity's encoding before its label is read. The label is checked against this.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Evidence {
    /// The caller has already converted the input to UTF-8, so the label is ignored.
    Decoded,
    Utf8Mark,
    FirstBytes(Family),
}

/// The encoding of an entity whose declaration is written in ASCII or in EBCDIC.
///
/// If the label is unknown or impossible, the reader reports that, and nothing more of the entity is read.
pub(crate) fn declared(label: Option<&str>, family: Family) -> Encoding {
    let default = if family == Family::Ebcdic { Encoding::Page(&code_pages::IBM037) } else { Encoding::Utf8 };
    label.and_then(labels::find).filter(|found| found.family() == family).unwrap_or(default)
}

/// Checks the label in a declaration. Returns a warning if a byte-order mark overrules it.
pub(crate) fn check_label(label: &str, evidence: Evidence) -> Result<Option<Box<XmlError>>, Box<XmlError>> {
    let family = match evidence {
        Evidence::Decoded => return Ok(None),
        Evidence::Utf8Mark => Family::Ascii,
        Evidence::FirstBytes(family) => family,
    };
    let Some(declared) = labels::find(label) else {
        return Err(XmlError::unsupported(format!("the encoding {} is not supported", quoted(label))));
    };
    let conflict = |fact: &str| {
        XmlError::malformed("xml-encoding", format!("the declaration says {}, but {fact}", quoted(label)))
    };
    if declared.family() != family {
        let (actual, hint) = match family {
            Family::Ascii => ("UTF-8", "declare encoding=\"UTF-8\""),
            Family::Utf16 => ("UTF-16", "declare encoding=\"UTF-16\""),
            Family::Utf32 => ("UTF-32", "declare encoding=\"UTF-32\""),
            Family::Ebcdic => ("EBCDIC", NAME_THE_PAGE),
        };
        return Err(conflict(&format!("the document's first bytes say {actual}")).with_hint(hint));
    }
    let is_overruled = evidence == Evidence::Utf8Mark && !matches!(declared, Encoding::Utf8);
    Ok(is_overruled.then(|| {
        conflict("the byte-order mark says UTF-8, so the text is read as UTF-8")
            .with_hint("declare encoding=\"UTF-8\"; other XML processors may refuse the file, or misread it")
    }))
}

const NAME_THE_PAGE: &str = "declare the code page, as in <?xml version=\"1.0\" encoding=\"IBM037\"?>, or convert the document to UTF-8";

/// The error for an entity in EBCDIC that has no label. Its code page cannot be told from its bytes.
pub(crate) fn unlabelled_ebcdic() -> Box<XmlError> {
    XmlError::malformed("xml-encoding", "the input is in EBCDIC, but declares no encoding")
        .with_hint(NAME_THE_PAGE)
}
