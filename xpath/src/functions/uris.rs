//! The functions on URIs, and those that read documents by them (F&O 2.5, 2.6, 7.4.10 to 7.4.12, 8 and 15.5).

use iri_string::types::{UriAbsoluteString, UriReferenceStr, UriReferenceString};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use xsdjit_base::wording::quoted;

use super::nodes::inherited;
use super::signature::signatures;
use super::{Arguments, Environment};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Sequence, of_atoms, of_boolean, of_nodes};
use crate::node::{Node, NodeKind, root};
use crate::types::Type;
use crate::value::Atom;

/// Each set also escapes all that is not ASCII.
const NOT_UNRESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.').remove(b'~');
const NOT_IN_URIS: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'<')
    .add(b'>')
    .add(b'"')
    .add(b'{')
    .add(b'}')
    .add(b'|')
    .add(b'\\')
    .add(b'^')
    .add(b'`');

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Escape(&'static AsciiSet),
    Resolve,
    StaticBase,
    Base,
    DocumentUri,
    Document,
    IsAvailable,
    Collection,
}

signatures! {
    "encode-for-uri" (OPTIONAL_STRING) => Escape(NOT_UNRESERVED),
    "iri-to-uri" (OPTIONAL_STRING) => Escape(NOT_IN_URIS),
    "escape-html-uri" (OPTIONAL_STRING) => Escape(CONTROLS),
    "resolve-uri" (OPTIONAL_STRING) Optional(STRING) => Resolve,
    "static-base-uri" () => StaticBase,
    "base-uri" () ContextItem(OPTIONAL_NODE) => Base,
    "document-uri" (OPTIONAL_NODE) => DocumentUri,
    "doc" (OPTIONAL_STRING) => Document,
    "doc-available" (OPTIONAL_STRING) => IsAvailable,
    "collection" () Optional(OPTIONAL_STRING) => Collection,
}

/// Resolves `reference` against `base` by RFC 3986. An absolute reference stays as it is.
pub(super) fn resolve(reference: &str, base: Option<&str>) -> Result<String> {
    const HIDDEN: &AsciiSet = &NOT_IN_URIS.add(b'%');
    // The library refuses some characters that `xs:anyURI` allows, such as the space, so they pass through it escaped.
    let hide = |text: &str| {
        let is_valid = UriReferenceStr::new(&utf8_percent_encode(text, NOT_IN_URIS).to_string()).is_ok();
        is_valid.then(|| utf8_percent_encode(text, HIDDEN).to_string())
    };
    let invalid = |text, expected| Error::new("FORG0002", format!("{} is not {expected}", quoted(text)));
    let parsed = hide(reference).and_then(|hidden| UriReferenceString::try_from(hidden).ok());
    let parsed = parsed.ok_or_else(|| invalid(reference, "a valid URI"))?;
    if parsed.scheme_str().is_some() {
        return Ok(reference.into());
    }
    let base = base.ok_or_else(|| {
        Error::new("FONS0005", format!("{} is relative, and there is no base URI", quoted(reference)))
    })?;
    let absolute = hide(base).and_then(|hidden| UriAbsoluteString::try_from(hidden).ok());
    let absolute = absolute.ok_or_else(|| invalid(base, "an absolute URI without a fragment"))?;
    let resolved = parsed.resolve_against(&absolute);
    if resolved.ensure_rfc3986_normalizable().is_err() {
        return Err(Error::new(
            "FORG0009",
            format!("{} cannot be resolved against {}", quoted(reference), quoted(base)),
        ));
    }
    Ok(percent_decode_str(&resolved.to_string()).decode_utf8_lossy().into())
}

fn base_uri<'a, N: Node<'a>>(node: N, budget: &mut Budget) -> Result<Option<String>> {
    if node.kind() == NodeKind::Namespace {
        return Ok(None);
    }
    let mut base = root(node, budget)?.document_uri().map(String::from);
    for reference in inherited(node, "base", budget)?.into_iter().rev() {
        budget.spend(reference.len() + base.as_ref().map_or(0, String::len))?;
        let outer = base.as_deref().and_then(|base| base.split('#').next());
        // RFC 3986 needs an absolute base. A relative one still gives its folder.
        let folder =
            outer.and_then(|outer| outer.get(..=outer.rfind('/')?)).filter(|_| !reference.starts_with('/'));
        base = Some(
            resolve(reference, outer)
                .unwrap_or_else(|_| format!("{}{reference}", folder.unwrap_or_default())),
        );
    }
    Ok(base)
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        arguments: &Arguments<'a, N>,
        environment: &mut Environment<'a, '_, N>,
    ) -> Result<Sequence<'a, N>> {
        let (text, static_base) = (arguments.optional_text(0), environment.statics.base_uri.as_deref());
        let (documents, budget) = (environment.dynamic.documents, &mut environment.budget);
        // Without a base URI, a relative one is looked up as it is.
        let locate = |uri: &str, code: &'static str| match resolve(uri, static_base) {
            Err(error) if error.code == "FONS0005" => Ok(uri.to_owned()),
            resolved => resolved.map_err(|error| Error::new(code, error.message)),
        };
        let document = |uri: &str| locate(uri, "FODC0005").map(|uri| documents?.document(&uri));
        let uri = match self {
            Self::Escape(set) => {
                let escaped = utf8_percent_encode(arguments.text(0), set).to_string();
                return budget.allow_string(escaped.len()).map(|()| of_atoms([Atom::string(escaped)]));
            }
            Self::Resolve => text
                .map(|reference| resolve(reference, arguments.optional_text(1).or(static_base)))
                .transpose()?,
            Self::StaticBase => static_base.map(String::from),
            Self::Base => arguments.node(0).map(|node| base_uri(node, budget)).transpose()?.flatten(),
            Self::DocumentUri => arguments.node(0).and_then(N::document_uri).map(String::from),
            Self::Document => {
                let missing =
                    |uri| Error::new("FODC0002", format!("the document {} is not available", quoted(uri)));
                return Ok(of_nodes(text.map(|uri| document(uri)?.ok_or_else(|| missing(uri))).transpose()?));
            }
            Self::IsAvailable => return Ok(of_boolean(text.map(document).transpose()?.flatten().is_some())),
            Self::Collection => {
                let uri = text.map(|uri| locate(uri, "FODC0004")).transpose()?;
                let nodes = documents.and_then(|documents| documents.collection(uri.as_deref()));
                return nodes.map(of_nodes).ok_or_else(|| match text {
                    Some(uri) => {
                        Error::new("FODC0002", format!("the collection {} is not available", quoted(uri)))
                    }
                    None => Error::new("FODC0002", "there is no default collection"),
                });
            }
        };
        Ok(of_atoms(uri.map(|uri| Atom::text(Type::ANY_URI, uri))))
    }
}
