//! Gathers a document's `xsi:schemaLocation` and `xsi:noNamespaceSchemaLocation` hints.

use std::io::{self, BufRead, BufReader, Read};

use hashbrown::HashSet;
use xsdjit_base::namespaces::NamespaceId;
use xsdjit_base::namespaces::XSI_NAMESPACE;

use super::{Token, Walker, XmlOptions, split_name};
use crate::simd::Isa;

/// XML's white space. Rust's has the form feed too, which a value can hold in XML 1.1.
const SPACES: [char; 4] = [' ', '\t', '\n', '\r'];

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Hint {
    /// Empty for no namespace.
    pub namespace: String,
    pub location: String,
}

/// The distinct hints of a stream, in order; with `root_only`, those of its root element.
///
/// Stops quietly at malformed XML, which validation reports. It may read further than it looks.
pub fn hints(
    input: &mut dyn Read,
    root_only: bool,
    location: Option<&str>,
    options: &XmlOptions,
) -> io::Result<Vec<Hint>> {
    let mut input = BufReader::with_capacity(Walker::CAPACITY, input);
    let mut walker = Walker::new(options, location, Walker::CAPACITY, Isa::best());
    let (mut hints, mut seen) = (Vec::new(), HashSet::new());
    loop {
        match walker.next(|uri| if uri == XSI_NAMESPACE { NamespaceId::XSI } else { NamespaceId::FOREIGN }) {
            Ok(Token::Start { .. }) => {
                visit_hints(&walker, |namespace, location| {
                    let hint = Hint { namespace: namespace.to_owned(), location: location.to_owned() };
                    if seen.insert(hint.clone()) {
                        hints.push(hint);
                    }
                });
                if root_only {
                    return Ok(hints);
                }
            }
            Ok(Token::NeedInput) => match input.fill_buf() {
                Ok(piece) => {
                    let taken = walker.fill(piece, piece.is_empty());
                    input.consume(taken);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            },
            Ok(Token::Eof) | Err(_) => return Ok(hints),
            Ok(_) => {}
        }
    }
}

/// Calls `visit` with the namespace and location of each hint in the last start tag.
fn visit_hints(walker: &Walker, mut visit: impl FnMut(&str, &str)) {
    for attribute in walker.reader().attributes(walker.window()) {
        let (prefix, local) = split_name(attribute.name);
        if prefix.is_empty()
            || walker.bindings().find(prefix).is_none_or(|found| found.namespace != NamespaceId::XSI)
        {
            continue;
        }
        match (local, attribute.value.trim_matches(SPACES)) {
            (_, "") => {}
            ("noNamespaceSchemaLocation", location) => visit("", location),
            ("schemaLocation", pairs) => {
                let mut words = pairs.split(SPACES).filter(|word| !word.is_empty());
                while let (Some(namespace), Some(location)) = (words.next(), words.next()) {
                    visit(namespace, location);
                }
            }
            _ => {}
        }
    }
}
