//! A caller's own source of schema documents.

use std::io;

/// A schema document that another includes, imports or redefines, or that a hint names.
#[derive(Clone, Copy, Debug)]
pub struct ResolveRequest<'a> {
    namespace: Option<&'a str>,
    location: Option<&'a str>,
    base: &'a str,
}

impl<'a> ResolveRequest<'a> {
    /// The namespace that the document is wanted for, if it is one.
    pub fn namespace(&self) -> Option<&'a str> {
        self.namespace
    }

    /// The `schemaLocation` as it is written. An import may have none.
    pub fn location(&self) -> Option<&'a str> {
        self.location
    }

    /// The location of the document that asks, as any `xml:base` has changed it.
    pub fn base(&self) -> &'a str {
        self.base
    }
}

/// A resolver's answer.
#[derive(Clone, Debug)]
pub struct Resolved {
    location: String,
    bytes: Vec<u8>,
}

impl Resolved {
    /// `location` identifies the document: it is loaded once however often it is asked for, its
    /// diagnostics carry that name, and it is the base of the document's own references.
    pub fn new(location: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self { location: location.into(), bytes: bytes.into() }
    }

    /// As [`new`](Self::new), for a document that is decoded already, whatever its XML declaration says.
    pub fn text(location: impl Into<String>, text: &str) -> Self {
        Self::new(location, xsdjit_xml::without_encoding(text))
    }
}

pub(crate) struct Callback<F>(pub F);

impl<F> xsdjit_frontend::Resolver for Callback<F>
where
    F: Fn(&ResolveRequest<'_>) -> io::Result<Option<Resolved>> + Send + Sync,
{
    fn resolve(
        &self,
        namespace: Option<&str>,
        location: Option<&str>,
        base: &str,
    ) -> io::Result<Option<(String, Vec<u8>)>> {
        let answer = self.0(&ResolveRequest { namespace, location, base })?;
        Ok(answer.map(|resolved| (resolved.location, resolved.bytes)))
    }
}
