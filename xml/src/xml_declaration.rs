//! The XML declaration, and the text declaration of an external entity.

use xsdjit_base::chars::is_space;
use xsdjit_base::wording::quoted;

use super::XmlError;
use super::encoding::{Evidence, Family, check_label, unlabelled_ebcdic};
use super::scanner::{Lexed, Scanner, Stop};

/// Recognizes at a glance the declarations of UTF-8 that most documents have. Returns the length, and
/// whether the document is standalone.
#[inline]
pub(super) fn usual(bytes: &[u8]) -> Option<(usize, bool)> {
    macro_rules! with_quote {
        ($quote:literal) => {{
            let mut rest = bytes.strip_prefix(concat!("<?xml version=", $quote, "1.0", $quote).as_bytes())?;
            _ = eat(&mut rest, concat!(" encoding=", $quote, "UTF-8", $quote))
                || eat(&mut rest, concat!(" encoding=", $quote, "utf-8", $quote));
            let is_standalone = !eat(&mut rest, concat!(" standalone=", $quote, "no", $quote))
                && eat(&mut rest, concat!(" standalone=", $quote, "yes", $quote));
            (eat(&mut rest, "?>") || eat(&mut rest, " ?>"))
                .then_some((bytes.len() - rest.len(), is_standalone))
        }};
    }
    if *bytes.get("<?xml version=".len())? == b'"' { with_quote!("\"") } else { with_quote!("'") }
}

#[inline(always)]
fn eat(rest: &mut &[u8], word: &str) -> bool {
    rest.strip_prefix(word.as_bytes()).map(|after| *rest = after).is_some()
}

/// The encoding's label in the declaration that `text` starts with, be it of a document or an entity.
pub(super) fn label(text: &str) -> Option<&str> {
    let mut scanner = Scanner::new(text, 0, 0);
    if !scanner.eat("<?xml").ok()? {
        return None;
    }
    pseudo_attribute(&mut scanner, "version").ok()?;
    Some(pseudo_attribute(&mut scanner, "encoding").ok()??.1)
}

/// Whether `text` starts with a declaration of version 1.1.
pub(super) fn declares_1_1(text: &str) -> bool {
    let mut scanner = Scanner::new(text, 0, 0);
    matches!(scanner.eat("<?xml"), Ok(true))
        && matches!(pseudo_attribute(&mut scanner, "version"), Ok(Some((_, "1.1"))))
}

/// A decoded text as bytes that are read as UTF-8: spaces stand in the place of the encoding that it declares.
pub fn without_encoding(text: &str) -> Vec<u8> {
    let declared = || {
        let mut scanner = Scanner::new(text, 0, 0);
        scanner.eat("\u{FEFF}").ok()?;
        if !scanner.eat("<?xml").ok()? {
            return None;
        }
        pseudo_attribute(&mut scanner, "version").ok()??;
        let start = scanner.at;
        let (_, label) = pseudo_attribute(&mut scanner, "encoding").ok()??;
        is_label(label).then_some(start..scanner.at)
    };
    let mut bytes = text.as_bytes().to_vec();
    bytes[declared().unwrap_or_default()]
        .iter_mut()
        .filter(|byte| !is_space(**byte))
        .for_each(|byte| *byte = b' ');
    bytes
}

/// Whether a declaration comes next, and not a processing instruction such as `<?xml-stylesheet`.
pub(super) fn is_next(scanner: &Scanner<'_>) -> Lexed<bool> {
    let mut ahead = *scanner;
    Ok(ahead.eat("<?xml")? && (is_space(ahead.peek()?) || ahead.peek()? == b'?'))
}

#[derive(Default)]
pub(super) struct Declaration {
    pub is_1_1: bool,
    pub is_standalone: bool,
    /// A warning about the label, and the label's index.
    pub warning: Option<(usize, Box<XmlError>)>,
}

/// Consumes the declaration of a document, or else of an external entity.
pub(super) fn parse(scanner: &mut Scanner<'_>, is_document: bool, evidence: Evidence) -> Lexed<Declaration> {
    let wrong = |at, found, expected| {
        Stop::Fault(at, XmlError::syntax(format!("found {}, expected {expected}", quoted(found))))
    };
    scanner.at += "<?xml".len();
    let is_1_1 = match pseudo_attribute(scanner, "version")? {
        Some((at, version)) if !is_version(version) => return Err(wrong(at, version, "the version 1.0")),
        None if is_document => {
            scanner.skip_space();
            return Err(scanner.expected("version=\"1.0\" first in the XML declaration"));
        }
        version => matches!(version, Some((_, "1.1"))),
    };
    let warning = match pseudo_attribute(scanner, "encoding")? {
        Some((at, label)) if !is_label(label) => return Err(wrong(at, label, "the name of an encoding")),
        Some((at, label)) => {
            check_label(label, evidence).map_err(|error| Stop::Fault(at, error))?.map(|warning| (at, warning))
        }
        None if evidence == Evidence::FirstBytes(Family::Ebcdic) => {
            return Err(Stop::Fault(0, unlabelled_ebcdic()));
        }
        None if is_document => None,
        None => return Err(scanner.expected("an encoding in the text declaration")),
    };
    let is_standalone = match if is_document { pseudo_attribute(scanner, "standalone")? } else { None } {
        Some((_, "yes")) => true,
        Some((_, "no")) | None => false,
        Some((at, other)) => return Err(wrong(at, other, "'yes' or 'no'")),
    };
    scanner.skip_space();
    scanner.expect("?>", "'?>'; a declaration has version, encoding and standalone, in that order")?;
    Ok(Declaration { is_1_1, is_standalone, warning })
}

/// Consumes white space and this pseudo-attribute if they come next. Returns the value and its index.
fn pseudo_attribute<'a>(scanner: &mut Scanner<'a>, name: &str) -> Lexed<Option<(usize, &'a str)>> {
    let mut ahead = *scanner;
    let has_space = ahead.skip_space();
    if !(ahead.eat(name)? && has_space) {
        return Ok(None);
    }
    ahead.equals()?;
    let quote = ahead.quote()?;
    let start = ahead.at;
    let len = memchr::memchr2(quote, b'>', ahead.rest()).ok_or(Stop::Short)?;
    let value = ahead.take(len);
    if ahead.peek()? != quote {
        return Err(ahead.expected("a closing quote"));
    }
    scanner.at = ahead.at + 1;
    Ok(Some((start, value)))
}

/// The production `VersionNum`. A 1.x that is not known is read as 1.0 (section 2.8).
fn is_version(text: &str) -> bool {
    text.strip_prefix("1.")
        .is_some_and(|minor| !minor.is_empty() && minor.bytes().all(|byte| byte.is_ascii_digit()))
}

/// The production `EncName`.
fn is_label(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_alphabetic())
        && text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_' | b'-'))
}
