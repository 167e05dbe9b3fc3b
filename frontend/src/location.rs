//! Where a document is: a local path, or a URL that only a catalog or a resolver can turn into bytes.
//!
//! People write both URI references and plain paths where the specification asks for the former. So a
//! reference is percent-decoded first, and taken literally if only that names a file.

use std::fmt;
use std::path::{Component, Path, PathBuf};

use iri_string::types::{UriAbsoluteStr, UriReferenceStr};
use percent_encoding::{
    AsciiSet, NON_ALPHANUMERIC, percent_decode, percent_encode_byte, utf8_percent_encode,
};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    File(PathBuf),
    Url(String),
}

impl Location {
    /// A location that has no base: a URL, or else a literal path.
    pub fn parse(text: &str) -> Self {
        match scheme(text) {
            Some(_) => Self::File(PathBuf::new()).join(text),
            None => Self::File(normalize(Path::new(text))),
        }
    }

    /// Resolves a reference that stands in the document at this location.
    pub fn join(&self, reference: &str) -> Self {
        match (scheme(reference), self) {
            (Some(scheme), _) => match local_path(scheme, &reference[scheme.len() + 1..]) {
                Some(path) => Self::File(PathBuf::new()).join(path),
                None => Self::Url(reference.to_owned()),
            },
            (None, _) if reference.is_empty() => self.clone(),
            (None, Self::File(base)) => Self::File(join_path(base, reference)),
            (None, Self::Url(base)) => {
                Self::Url(join_url(base, reference).unwrap_or_else(|| reference.to_owned()))
            }
        }
    }

    /// Returns a location that is equal for all paths to one file, symbolic links included.
    pub fn identity(&self) -> Self {
        match self {
            Self::File(path) => Self::File(path.canonicalize().unwrap_or_else(|_| normalize(path))),
            Self::Url(_) => self.clone(),
        }
    }

    /// Returns a location that is equal for all spellings of one path, without asking the file system.
    pub fn normalized(&self) -> Self {
        match self {
            Self::File(path) => Self::File(normalize(path)),
            Self::Url(_) => self.clone(),
        }
    }

    /// The absolute URI, as catalogs are matched against it.
    pub fn uri(&self) -> String {
        match self {
            Self::File(path) => {
                let absolute = normalize(&std::path::absolute(path).unwrap_or_else(|_| path.clone()));
                let path = absolute.to_string_lossy();
                format!("file://{}", path.replace('%', "%25").replace('#', "%23").replace('?', "%3F"))
            }
            Self::Url(url) => url.clone(),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(path) => path.display().fmt(f),
            Self::Url(url) => f.write_str(url),
        }
    }
}

/// Decodes `%XX`, and takes any other percent sign literally. The bytes in `kept` stay escaped, in upper case.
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
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

/// Returns the scheme of a URL. One letter before a colon is a Windows drive, not a scheme.
fn scheme(reference: &str) -> Option<&str> {
    let (scheme, _) = reference.split_once(':')?;
    let valid = scheme.len() > 1
        && scheme.starts_with(|c: char| c.is_ascii_alphabetic())
        && scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    valid.then_some(scheme)
}

/// The path of a `file:` URL that names no other host.
fn local_path<'a>(scheme_name: &str, rest: &'a str) -> Option<&'a str> {
    if !scheme_name.eq_ignore_ascii_case("file") || scheme(rest).is_some() {
        return None;
    }
    let Some(rest) = rest.strip_prefix("//") else { return Some(rest) };
    let path = rest.strip_prefix("localhost").unwrap_or(rest);
    let drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
    path.strip_prefix('/').map(|relative| if drive { relative } else { path })
}

fn join_path(base: &Path, reference: &str) -> PathBuf {
    let is_directory = base.as_os_str().as_encoded_bytes().ends_with(b"/");
    let directory = if is_directory { base } else { base.parent().unwrap_or(base) };
    let slashed = reference.replace('\\', "/");
    let decoded = percent_decode_except(slashed.split('#').next().unwrap_or_default(), b"");
    let finish = |mut path: PathBuf| {
        if names_folder(&decoded) && !path.as_os_str().is_empty() {
            path.push("");
        }
        path
    };
    let usual = finish(normalize(&directory.join(&decoded)));
    if (decoded == reference && !reference.contains("..")) || usual.exists() {
        return usual;
    }
    // Unnormalized, `..` leads out of the directory that a symbolic link points to.
    let others = [decoded.as_str(), &slashed, reference].map(|path| directory.join(path));
    others.into_iter().find(|path| path.exists()).map_or(usual, finish)
}

pub(crate) fn names_folder(reference: &str) -> bool {
    reference.ends_with('/') || matches!(reference.rsplit('/').next(), Some("." | ".."))
}

/// Removes `.` and `..` without asking the file system.
fn normalize(path: &Path) -> PathBuf {
    let mut out = PathBuf::new();
    for component in path.components() {
        match (component, out.components().next_back()) {
            (Component::CurDir, _) | (Component::ParentDir, Some(Component::RootDir)) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => {
                out.pop();
            }
            _ => out.push(component),
        }
    }
    out
}

/// Resolves a reference without a scheme by RFC 3986, section 5.2.
///
/// Schemas name URLs with spaces, non-ASCII characters and stray percent signs, and catalogs and resolvers match them
/// as they are written. `iri-string` accepts only strict URIs, so both texts are escaped for it and the result is
/// unescaped again.
fn join_url(base: &str, reference: &str) -> Option<String> {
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
fn split_before<'a>(text: &'a str, marks: &[char]) -> (&'a str, &'a str) {
    text.split_at(text.find(marks).unwrap_or(text.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chosen_bytes_stay_escaped() {
        assert_eq!(percent_decode_except("a/%2f%20%C3%A9%%4", b"%/"), "a/%2F é%25%254");
        assert_eq!(percent_decode_except("%FF%20", b""), "%FF%20");
    }

    #[test]
    fn references_resolve_against_their_base() {
        for (base, reference, expected) in [
            ("a/b.xsd", "c.xsd", "a/c.xsd"),
            ("a/b.xsd", "../../c.xsd", "../c.xsd"),
            ("a/b.xsd", "..\\d\\c%20e.xsd", "d/c e.xsd"),
            ("a/b.xsd", "50% off.xsd", "a/50% off.xsd"),
            ("a/b.xsd", "caf%C3%A9.xsd#top", "a/café.xsd"),
            ("a/b.xsd", "d/", "a/d/"),
            ("a/b.xsd", "file:///x/y%25.xsd", "/x/y%.xsd"),
            ("a/b.xsd", "file://localhost/x.xsd", "/x.xsd"),
            ("a/b.xsd", "file://elsewhere/x.xsd", "file://elsewhere/x.xsd"),
            ("http://h/a/b.xsd?v=1", "../../c.xsd", "http://h/c.xsd"),
            ("http://h", "c.xsd", "http://h/c.xsd"),
            ("http://h/a/b.xsd", "/c.xsd", "http://h/c.xsd"),
            ("http://h/a/b.xsd", "//g/c.xsd", "http://g/c.xsd"),
            ("mem:b.xsd", "./c.xsd", "mem:c.xsd"),
            ("mem:a/b.xsd", "../../c.xsd", "mem:c.xsd"),
            ("mem:a/b.xsd", "/c.xsd", "mem:/c.xsd"),
            ("jar:file:/x.jar!/a/b.xsd", "../c.xsd", "jar:file:/x.jar!/c.xsd"),
            (
                "http://[::1]:80/~é/b.xsd#x",
                "d\\50% off%2e.xsd#a#b",
                "http://[::1]:80/~é/d/50% off%2e.xsd#a#b",
            ),
            ("http://h/a/../d/b.xsd", "c.xsd", "http://h/a/../d/c.xsd"),
            ("a/d/b.xsd", ".", "a/d/"),
            ("a/d/b.xsd", "..", "a/"),
            ("http://h/a/d/b.xsd", "..", "http://h/a/"),
            ("http://h/service?xsd=1", "?xsd=2", "http://h/service?xsd=2"),
            ("http://h/a/b?v=1", "c?path=x/../y", "http://h/a/c?path=x/../y"),
        ] {
            assert_eq!(Location::parse(base).join(reference).to_string(), expected);
        }
    }
}
