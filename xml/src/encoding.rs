//! Which encoding a document has: from its first bytes (appendix F of XML) and from its label.

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, X_USER_DEFINED};

use super::XmlError;
use super::amendments::Amended;

pub(super) const UTF_8_MARK: &[u8] = b"\xEF\xBB\xBF";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    Utf8,
    /// Apart from `encoding_rs`, which would read it as windows-1252.
    Ascii,
    /// Apart for the same reason.
    Latin1,
    Other(&'static encoding_rs::Encoding),
    Amended(&'static Amended),
}

impl Encoding {
    pub fn name(self) -> &'static str {
        match self {
            Self::Utf8 => "UTF-8",
            Self::Ascii => "US-ASCII",
            Self::Latin1 => "ISO-8859-1",
            Self::Other(encoding) => encoding.name(),
            Self::Amended(amended) => amended.name,
        }
    }

    pub fn is_utf16(self) -> bool {
        self == Self::Other(UTF_16LE) || self == Self::Other(UTF_16BE)
    }

    /// What an entity is read in whose declaration, written in ASCII, names this encoding.
    pub fn if_declared_in_ascii(self) -> Self {
        if self.is_utf16() { Self::Utf8 } else { self }
    }

    /// The encoding that `label` names, whatever its case and punctuation.
    pub fn for_label(label: &str) -> Option<Self> {
        let mut buffer = [0; 32];
        let mut len = 0;
        for byte in label.bytes().filter(u8::is_ascii_alphanumeric) {
            *buffer.get_mut(len)? = byte.to_ascii_lowercase();
            len += 1;
        }
        let bare = str::from_utf8(&buffer[..len]).ok()?;
        let known = match bare {
            "utf8" => return Some(Self::Utf8),
            "usascii" | "ascii" | "us" | "iso646us" | "ansix341968" | "ansix341986" | "isoir6"
            | "csascii" | "cp367" | "ibm367" => return Some(Self::Ascii),
            "iso88591" | "iso885911987" | "latin1" | "isolatin1" | "l1" | "isoir100" | "csisolatin1"
            | "cp819" | "ibm819" => return Some(Self::Latin1),
            "utf16" | "utf16le" | "ucs2" | "iso10646ucs2" => "utf-16le",
            "utf16be" => "utf-16be",
            "shiftjis" | "cp932" | "windows932" | "windows31j" => "shift_jis",
            "eucjp" => "euc-jp",
            "iso2022jp" => "iso-2022-jp",
            "euckr" | "cp949" | "ms949" | "uhc" => "euc-kr",
            "euccn" | "cp936" | "ms936" | "windows936" => "gbk",
            "big5hkscs" | "cp950" | "ms950" | "windows950" => "big5",
            "koi8r" => "koi8-r",
            "koi8u" => "koi8-u",
            "macroman" => "macintosh",
            "maccyrillic" => "x-mac-cyrillic",
            "tis620" | "cp874" | "windows874" => "windows-874",
            "latin7" => "iso-8859-13",
            "latin8" => "iso-8859-14",
            "latin9" => "iso-8859-15",
            "latin10" | "iso885916" => "iso-8859-16",
            _ => label,
        };
        let find = |label: &str| encoding_rs::Encoding::for_label_no_replacement(label.as_bytes());
        let code_page = || ["windows", "win", "ms"].iter().find_map(|vendor| bare.strip_prefix(vendor));
        let found = find(known).or_else(|| find(bare)).or_else(|| find(&format!("cp{}", code_page()?)))?;
        match Amended::of(found, bare) {
            Some(amended) => Some(Self::Amended(amended)),
            None if found == UTF_8 => Some(Self::Utf8),
            None => (found != X_USER_DEFINED).then_some(Self::Other(found)),
        }
    }
}

/// How an entity is being decoded. The label in its declaration is checked against this.
#[derive(Clone, Copy)]
pub(super) struct Decoding {
    /// The caller has already converted the input to UTF-8, so the label is ignored.
    pub is_decoded: bool,
    /// `None` if the label is about to decide the encoding.
    pub encoding: Option<Encoding>,
}

/// What the first bytes of an entity say.
#[derive(Clone, Copy)]
pub(super) enum Signature {
    /// The encoding, and the length of its byte-order mark.
    Known(Encoding, usize),
    /// An XML declaration may follow in ASCII, and name the encoding.
    Declaration,
    /// What the input is, and what to do about it.
    Unreadable(&'static str, &'static str),
}

impl Signature {
    pub const MAX_LEN: usize = 6;

    /// `None` if that depends on bytes still to come.
    pub fn of(head: &[u8], last: bool) -> Option<Self> {
        const UTF_32: Signature =
            Signature::Unreadable("UTF-32, which is not supported", "convert it to UTF-8");
        let signatures: [(&[u8], Self); 16] = [
            (b"<?xml ", Self::Declaration),
            (b"<?xml\t", Self::Declaration),
            (b"<?xml\n", Self::Declaration),
            (b"<?xml\r", Self::Declaration),
            (UTF_8_MARK, Self::Known(Encoding::Utf8, 3)),
            (b"\xFF\xFE\0\0", UTF_32),
            (b"\0\0\xFE\xFF", UTF_32),
            (b"<\0\0\0", UTF_32),
            (b"\0\0\0<", UTF_32),
            (b"\xFF\xFE", Self::Known(Encoding::Other(UTF_16LE), 2)),
            (b"\xFE\xFF", Self::Known(Encoding::Other(UTF_16BE), 2)),
            (b"<\0", Self::Known(Encoding::Other(UTF_16LE), 0)),
            (b"\0<", Self::Known(Encoding::Other(UTF_16BE), 0)),
            (b"\x4C\x6F\xA7\x94", Self::Unreadable("EBCDIC, which is not supported", "convert it to UTF-8")),
            (b"\x1F\x8B", Self::Unreadable("gzip data, not XML", "decompress it first")),
            (b"PK\x03\x04", Self::Unreadable("a zip archive, not XML", "extract the document from it first")),
        ];
        for (bytes, signature) in signatures {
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

/// Checks the label in a declaration against the encoding that the entity is being read in (section 4.3.3),
/// or against `None` if the label is about to decide that.
pub(super) fn check_label(label: &str, actual: Option<Encoding>) -> Result<(), Box<XmlError>> {
    let quoted = || xsdjit_base::wording::quoted(label);
    let Some(declared) = Encoding::for_label(label) else {
        let error =
            XmlError::malformed("xml-encoding", format!("the encoding {} is not supported", quoted()));
        return Err(error.with_hint("convert the document to UTF-8"));
    };
    let actual = actual.unwrap_or(declared.if_declared_in_ascii());
    if declared == actual || declared.is_utf16() && actual.is_utf16() {
        return Ok(());
    }
    let actual = if actual.is_utf16() { "UTF-16" } else { actual.name() };
    let message = format!("the declaration says {}, but the document's first bytes say {actual}", quoted());
    Err(XmlError::malformed("xml-encoding", message).with_hint(format!("declare encoding=\"{actual}\"")))
}
