//! Finds a document's schema by its root element.
//!
//! Invariant: the outcome does not depend on how the document is cut into pieces.

use std::fmt;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_runtime as runtime;
use xsdjit_xml::simd::Isa;
use xsdjit_xml::{Token, Walker};

use super::Registry;
use crate::{Diagnostic, DiagnosticKind, Error, Schema};

/// Most root tags end within this many bytes, and what follows them need not be decoded.
const WINDOW: usize = 1024;
/// The most schemas that a message names.
const NAMED: usize = 10;

type Picked = (String, Schema);

impl Registry {
    /// The name and the schema for a document's root element. Nothing after the root's start tag is checked.
    ///
    /// A schema fits if it has a global declaration of that element, its own or an imported one, that is not
    /// abstract. Exactly one must fit:
    ///
    /// - If none does, the error is [`Invalid`](crate::ErrorKind::Invalid), with the code `cvc-elt.1`.
    /// - If several do, it is [`Schema`](crate::ErrorKind::Schema), with the code `ambiguous-root`, and their names
    ///   are in [`Diagnostic::expected`].
    ///
    /// The start tag must end within as many bytes of the document as
    /// [`Limit::TagLength`](crate::Limit::TagLength) allows.
    pub fn pick(&self, document: &[u8]) -> Result<(String, Schema), Error> {
        Search::new(self)?.finish(self, document)
    }

    /// Makes a picker, which does what [`pick`](Self::pick) does for a document that comes in pieces.
    pub fn picker(&self) -> Picker {
        Picker { registry: self.clone(), search: Search::new(self), head: Vec::new() }
    }
}

/// Finds the schema for one document from its first pieces, as [`Registry::pick`] does for a whole one.
///
/// It holds the pieces until then, so that they can be given to a [`Validator`](crate::Validator). Once it has an
/// outcome it takes no more, and every later call repeats that outcome.
pub struct Picker {
    registry: Registry,
    search: Result<Search, Error>,
    head: Vec<u8>,
}

impl Picker {
    /// Reads the next piece. It gives the name and the schema, or `None` while the root's start tag is not whole.
    pub fn feed(&mut self, piece: &[u8]) -> Result<Option<(String, Schema)>, Error> {
        let search = self.search.as_mut().map_err(|error| error.clone())?;
        if search.outcome.is_none() {
            self.head.extend_from_slice(piece);
        }
        search.feed(&self.registry, piece, false).transpose()
    }

    /// Ends a document for which [`feed`](Self::feed) has given no outcome.
    pub fn finish(&mut self) -> Result<(String, Schema), Error> {
        self.search.as_mut().map_err(|error| error.clone())?.finish(&self.registry, &[])
    }

    /// The pieces up to the one that brought the outcome, whole. A validator needs these first.
    pub fn head(&self) -> &[u8] {
        &self.head
    }
}

impl fmt::Debug for Picker {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Picker").field("held", &self.head.len()).finish_non_exhaustive()
    }
}

struct Search {
    walker: Walker,
    /// How many bytes may be read in all, and how many have been.
    limit: usize,
    read: usize,
    outcome: Option<Result<Picked, Error>>,
}

impl Search {
    fn new(registry: &Registry) -> Result<Self, Error> {
        let xml = registry.0.template.xml_options()?;
        let walker = Walker::new(&xml, None, WINDOW, Isa::best());
        Ok(Self { walker, limit: xml.limits.tag_length.max(16), read: 0, outcome: None })
    }

    fn finish(&mut self, registry: &Registry, piece: &[u8]) -> Result<Picked, Error> {
        self.feed(registry, piece, true).expect("a whole document has a root or an error")
    }

    fn feed(&mut self, registry: &Registry, piece: &[u8], last: bool) -> Option<Result<Picked, Error>> {
        if self.outcome.is_none() {
            self.outcome = match self.reach_root(piece, last) {
                Ok(false) => None,
                Ok(true) => Some(self.look_up(registry)),
                Err(error) => Some(Err(error)),
            };
        }
        self.outcome.clone()
    }

    /// Whether the walker has read the root's start tag.
    fn reach_root(&mut self, mut piece: &[u8], last: bool) -> Result<bool, Error> {
        loop {
            match self
                .walker
                .next(|_| NamespaceId::FOREIGN)
                .map_err(|cause| error(runtime::Diagnostic::from_xml(*cause)))?
            {
                Token::Start { .. } => return Ok(true),
                Token::NeedInput if piece.is_empty() && !last => return Ok(false),
                Token::NeedInput => {
                    let allowed = &piece[..piece.len().min(self.limit - self.read)];
                    if allowed.is_empty() && !piece.is_empty() {
                        return Err(self.too_long());
                    }
                    let taken = self.walker.fill(allowed, piece.is_empty());
                    self.read += taken;
                    piece = &piece[taken..];
                }
                Token::Eof => {
                    let message = "the document has no root element".to_owned();
                    return Err(error(runtime::Diagnostic::malformed("xml-syntax", message)));
                }
                _ => {}
            }
        }
    }

    fn look_up(&self, registry: &Registry) -> Result<Picked, Error> {
        let (reader, window) = (self.walker.reader(), self.walker.window());
        let (prefix, local) = reader.split_name(window);
        let namespace = self.walker.bindings().find(prefix).map_or("", |binding| binding.uri);
        let snapshot = registry.0.current.load();
        let fitting: Vec<_> = snapshot.with_root(namespace, local).collect();
        if let [entry] = fitting[..] {
            return Ok((entry.name.to_string(), entry.schema.clone()));
        }

        let raw = reader.name(window);
        let root = match namespace {
            "" => format!("the root element {} in no namespace", quoted(local)),
            _ => format!("the root element {} in the namespace {}", quoted(local), quoted(namespace)),
        };
        let at_root = |code, message| {
            let error = runtime::Diagnostic::invalid(code, message).found(raw);
            let error = error.expected(fitting.iter().map(|entry| entry.name.to_string()).collect());
            error.at(self.walker.element_position(), &format!("/{raw}"))
        };
        if fitting.is_empty() {
            return Err(error(at_root("cvc-elt.1", format!("no schema allows {root}"))));
        }
        let names: Vec<_> = fitting.iter().take(NAMED).map(|entry| quoted(&entry.name).to_string()).collect();
        let more = if fitting.len() > NAMED { " and others" } else { "" };
        let message = format!("{} schemas allow {root}: {}{more}", fitting.len(), names.join(", "));
        let mut diagnostic = Diagnostic::of_document(&at_root("ambiguous-root", message), None);
        diagnostic.kind = DiagnosticKind::Schema;
        diagnostic.hint = Some("choose the schema by its name".to_owned());
        Err(Error::new(vec![diagnostic], false))
    }

    fn too_long(&self) -> Error {
        let message = format!("the root's start tag does not end within the limit of {} bytes", self.limit);
        error(runtime::Diagnostic::limit("limit-tag-length", message))
    }
}

fn error(finding: runtime::Diagnostic) -> Error {
    Error::new(vec![Diagnostic::of_document(&finding, None)], false)
}
