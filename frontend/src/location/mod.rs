//! Where a document is: a local path, or a URL that only a catalog or a resolver can turn into bytes.

mod path;
mod url;

use std::fmt;
use std::path::{Path, PathBuf};

use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_xml::Node;

pub(crate) use path::names_folder;
use path::normalize;
pub(crate) use url::{local_path, percent_decode_except};

/// Tells whether there is a document at a path. Resolving a reference has no other access to the file system.
pub(crate) type Exists<'a> = &'a dyn Fn(&Path) -> bool;

pub(crate) const ON_DISK: Exists<'static> = &|path| path.exists();

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Location {
    File(PathBuf),
    Url(String),
}

impl Location {
    /// A location that has no base: a URL, or else a literal path.
    pub fn parse(text: &str, exists: Exists<'_>) -> Self {
        match url::scheme(text) {
            Some(_) => Self::File(PathBuf::new()).join(text, exists),
            None => Self::File(normalize(Path::new(text))),
        }
    }

    /// Resolves a reference that has this location as its base.
    pub fn join(&self, reference: &str, exists: Exists<'_>) -> Self {
        if let Some(path) = local_path(reference) {
            let has_drive = cfg!(windows) && path.as_bytes().get(2) == Some(&b':');
            let path = path.strip_prefix('/').filter(|_| has_drive).unwrap_or(path);
            // `file:b.xsd` is relative, as RFC 3986 allows in section 5.2.2.
            let is_relative = !path.starts_with(['/', '\\']) && Path::new(path).is_relative();
            return if is_relative {
                self.join(path, exists)
            } else {
                Self::File(path::join(Path::new(""), path, exists))
            };
        }
        match self {
            _ if url::scheme(reference).is_some() => Self::Url(reference.to_owned()),
            Self::File(base) if !stays_in_file(reference) => Self::File(path::join(base, reference, exists)),
            Self::Url(base) if !reference.is_empty() => {
                Self::Url(url::join(base, reference).unwrap_or_else(|| reference.to_owned()))
            }
            Self::File(_) | Self::Url(_) => self.clone(),
        }
    }

    /// The base of an element with this `xml:base`, if its parent's base is this location (XML Base, section 4.2).
    pub fn rebased(&self, xml_base: Option<&str>, exists: Exists<'_>) -> Self {
        self.join(xml_base.unwrap_or_default().trim_ascii(), exists)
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
                let pieces =
                    absolute.as_os_str().as_encoded_bytes().chunk_by(|_, next| !b"%#?".contains(next));
                let mut uri = String::from("file://");
                for piece in pieces {
                    uri += &match piece {
                        [mark @ (b'%' | b'#' | b'?'), rest @ ..] => {
                            format!("%{mark:02X}{}", url::escape_invalid(rest))
                        }
                        _ => url::escape_invalid(piece),
                    };
                }
                if path::is_folder(path) && !uri.ends_with('/') {
                    uri.push('/');
                }
                uri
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

/// Whether a reference has no path, like `#part`, and so names the file that it stands in (RFC 3986, section 5.2.2).
pub(crate) fn stays_in_file(reference: &str) -> bool {
    let rest = local_path(reference).unwrap_or(reference);
    rest.is_empty() || rest.starts_with(['?', '#'])
}

pub(crate) fn xml_base(node: Node<'_>) -> Option<&str> {
    let mut attributes = node.attributes();
    attributes
        .find(|found| found.namespace == XML_NAMESPACE && found.local == "base")
        .map(|found| found.value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chosen_bytes_stay_escaped() {
        assert_eq!(percent_decode_except("a/%2f%20%C3%A9%%4", b"%/"), "a/%2F é%25%254");
        assert_eq!(percent_decode_except("%ff%20", b""), "%FF ");
    }

    #[cfg(unix)]
    #[test]
    fn a_path_survives_as_a_uri() {
        let location = Location::parse("file:///%E9%25%23%3F%20/", &|_| true);
        assert_eq!(location.uri(), "file:///%E9%25%23%3F /");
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
            ("a/b.xsd", "d/?v=1", "a/d/"),
            ("a/b.xsd", "c.xsd?from=x/../y", "a/c.xsd"),
            ("a/b.xsd", "c%3F.xsd", "a/c?.xsd"),
            ("a/b.xsd", "caf%E9%20%C3%A9.xsd", "a/café é.xsd"),
            ("a/b.xsd", "#top", "a/b.xsd"),
            ("a/b.xsd", "?v=1", "a/b.xsd"),
            ("a/b.xsd", "file:c.xsd", "a/c.xsd"),
            ("a/b.xsd", "FILE:../c.xsd", "c.xsd"),
            ("a/b.xsd", "file:/c.xsd?v=1", "/c.xsd"),
            ("a/b.xsd", "file://LocalHost/x.xsd", "/x.xsd"),
            ("a/b.xsd", "file:file:c.xsd", "file:file:c.xsd"),
            ("mem:a/b.xsd", "file:c.xsd", "mem:a/c.xsd"),
            ("mem:a/b.xsd", "file:/c.xsd", "/c.xsd"),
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
            assert_eq!(Location::parse(base, &|_| false).join(reference, &|_| false).to_string(), expected);
        }
    }
}
