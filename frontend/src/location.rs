//! Where a document is: a local path, or a URL that only a catalog or a resolver can turn into bytes.
//!
//! People write both URI references and plain paths where the specification asks for the former. So a
//! reference is percent-decoded first, and taken literally if only that names a file.

use std::fmt;

use std::path::{Component, Path, PathBuf};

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
            (None, Self::Url(base)) => Self::Url(join_url(base, reference)),
        }
    }

    /// The same for every path to one file.
    pub fn identity(&self) -> Self {
        match self {
            Self::File(path) => Self::File(path.canonicalize().unwrap_or_else(|_| normalize(path))),
            Self::Url(_) => self.clone(),
        }
    }

    /// The same for every spelling of one path, without asking the file system.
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

/// Decodes `%XX`, and takes any other percent sign for itself. The bytes in `kept` stay escaped, in upper case.
pub(crate) fn percent_decode_except(text: &str, kept: &[u8]) -> String {
    let mut bytes = Vec::with_capacity(text.len());
    let mut rest = text.as_bytes();
    while let [first, tail @ ..] = rest {
        let digit = |index: usize| tail.get(index).and_then(|&byte| char::from(byte).to_digit(16));
        let (byte, length) = match (first, digit(0), digit(1)) {
            (b'%', Some(high), Some(low)) => ((high * 16 + low) as u8, 3),
            _ => (*first, 1),
        };
        if *first == b'%' && kept.contains(&byte) {
            bytes.extend(format!("%{byte:02X}").bytes());
        } else {
            bytes.push(byte);
        }
        rest = &rest[length..];
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}

/// One letter before a colon is a drive, not a scheme.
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

/// RFC 3986, section 5.2, for a reference without a scheme.
fn join_url(base: &str, reference: &str) -> String {
    let (reference, query) = reference.split_at(reference.find(['?', '#']).unwrap_or(reference.len()));
    if reference.is_empty() {
        let ends: &[char] = if query.starts_with('?') { &['?', '#'] } else { &['#'] };
        return format!("{}{query}", base.split(ends).next().unwrap_or(base));
    }
    let reference = reference.replace('\\', "/");
    let base = base.split(['?', '#']).next().unwrap_or(base);
    let after_scheme = base.find(':').map_or(0, |colon| colon + 1);
    if reference.starts_with("//") {
        return format!("{}{reference}{query}", &base[..after_scheme]);
    }
    let authority = base[after_scheme..].strip_prefix("//");
    let (origin, path) =
        base.split_at(after_scheme + authority.map_or(0, |rest| 2 + rest.find('/').unwrap_or(rest.len())));
    let mut segments = Vec::new();
    if !reference.starts_with('/') {
        segments.extend(path.split('/'));
        segments.pop();
        if segments.is_empty() && authority.is_some() {
            segments.push("");
        }
    }
    for segment in reference.split('/') {
        match segment {
            "." => {}
            ".." if segments == [""] => {}
            ".." => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    if names_folder(&reference) && !reference.ends_with('/') {
        segments.push("");
    }
    format!("{origin}{}{query}", segments.join("/"))
}

#[cfg(test)]
mod tests {
    use super::*;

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
