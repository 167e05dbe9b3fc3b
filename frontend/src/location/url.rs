//! URLs as text: their schemes, their escapes, and references that are relative to one.

use iri_string::types::{UriAbsoluteStr, UriReferenceStr};
use percent_encoding::{
    AsciiSet, NON_ALPHANUMERIC, percent_decode, percent_encode_byte, utf8_percent_encode,
};

/// Decodes `%XX`, and takes any other percent sign literally. The bytes in `kept`, and those that are not UTF-8, stay
/// escaped, in upper case.
pub(crate) fn percent_decode_except(text: &str, kept: &[u8]) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    // Each piece but the first starts with a percent sign, so it holds at most one escape.
    for piece in text.as_bytes().chunk_by(|_, &next| next != b'%') {
        let mut decoded = percent_decode(piece).peekable();
        if let Some(byte) = decoded.next_if(|byte| piece[0] == b'%' && kept.contains(byte)) {
            bytes.extend(percent_encode_byte(byte).bytes());
        }
        bytes.extend(decoded);
    }
    escape_invalid(&bytes)
}

/// The text of `bytes`, with `%XX` for what is not UTF-8.
pub(super) fn escape_invalid(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|&byte| percent_encode_byte(byte)));
    }
    text
}

/// Returns the scheme of a URL. One letter before a colon is a Windows drive, not a scheme.
pub(super) fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let valid = scheme.len() > 1
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    valid.then_some(scheme)
}

/// What follows the scheme and the host in a `file:` URL that names no other machine (RFC 8089, section 2). It is
/// relative in the likes of `file:b.xsd`.
pub(crate) fn local_path(url: &str) -> Option<&str> {
    let (_, rest) = url.split_once(':').filter(|(name, _)| name.eq_ignore_ascii_case("file"))?;
    let Some(rest) = rest.strip_prefix("//") else { return scheme(rest).is_none().then_some(rest) };
    let (host, path) = rest.split_at(rest.find('/')?);
    (host.is_empty() || host.eq_ignore_ascii_case("localhost")).then_some(path)
}

/// Resolves a reference without a scheme by RFC 3986, section 5.2.
///
/// Schemas name URLs with spaces, non-ASCII characters and stray percent signs, and catalogs and resolvers match them
/// as they are written. `iri-string` accepts only strict URIs, so both texts are escaped for it and the result is
/// unescaped again.
pub(super) fn join(base: &str, reference: &str) -> Option<String> {
    /// Everything that plays no part in resolution.
    const OPAQUE: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'?').remove(b'.');
    let escape = |text| utf8_percent_encode(text, OPAQUE).to_string();

    let (scheme, base) = split_before(base, &['#']).0.split_once(':')?;
    let (path, suffix) = split_before(reference, &['?', '#']);
    let (path, (query, fragment)) = (path.replace('\\', "/"), split_before(suffix, &['#']));
    if path.starts_with("//") {
        return Some(format!("{scheme}:{path}{suffix}"));
    }
    // A base such as `mem:a/b.xsd` borrows a host and a root, so that `..` cannot make its path absolute.
    let root = match base.as_bytes() {
        [b'/', b'/', ..] => "x:",
        [b'/', ..] => "x://host",
        _ => "x://host/",
    };
    // The base keeps its own `.` and `..` segments. Escaping leaves no `~`, so that can stand in for their dots.
    let base = format!("{root}{}", escape(base).replace('.', "~"));
    let relative = escape(&path) + &escape(query);
    let target = UriReferenceStr::new(&relative).ok()?.resolve_against(UriAbsoluteStr::new(&base).ok()?);
    let target = target.to_string().replace('~', ".");
    let target =
        target.strip_prefix(if path.starts_with('/') { root.trim_end_matches('/') } else { root })?;
    Some(format!("{scheme}:{}{fragment}", percent_decode(target.as_bytes()).decode_utf8().ok()?))
}

/// Splits `text` in front of the first of `marks`, or at its end.
pub(super) fn split_before<'a>(text: &'a str, marks: &[char]) -> (&'a str, &'a str) {
    text.split_at(text.find(marks).unwrap_or(text.len()))
}
