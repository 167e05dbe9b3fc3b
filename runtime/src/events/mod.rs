//! Typed events from the validating pass.
//!
//! Events come in document order, and only while the document is valid so far: the first diagnostic ends them, unless
//! the handler [settles](Handler::settle) it. An
//! element is `start`, its attributes, then its `value` or its text and children, then `end`.
//!
//! The general path and the driver deliver as they commit. An engine runs a second variant of its code, which
//! writes [`Record`]s to the event buffer; the driver plays that when the engine has returned. So no handler ever
//! runs below compiled frames, and plain validation has none of this in its code.

mod buffer;
mod delivery;
pub mod tree;

use std::cell::RefCell;
use std::ops::ControlFlow;

use xsdjit_datatypes::{Checked, Context, Variety, words};
use xsdjit_ir::ids::{DatatypeId, NameId, TypeId};
use xsdjit_ir::tables::Tables;

pub(crate) use buffer::{Openings, content_text, most_records};
pub use buffer::{Record, Recorded};
pub(crate) use delivery::{Delivery, Events, Opening};

/// What a handler returns: `Break` ends the run.
pub type Flow = ControlFlow<()>;

pub trait Handler {
    fn start(&mut self, element: &Element<'_>) -> Flow;
    /// Those that are written come first, then the defaults. Namespace declarations are not among them.
    fn attribute(&mut self, attribute: &Attribute<'_>) -> Flow;
    /// The whole of simple content, unless the element is nil.
    fn value(&mut self, value: &Value<'_>) -> Flow;
    /// A piece of mixed or unchecked content. Where pieces are cut is not fixed.
    fn text(&mut self, text: &str) -> Flow;
    fn end(&mut self, element: &Element<'_>) -> Flow;

    /// The three events of an element that has no attributes and a short, atomic value which needs no context.
    #[inline(always)]
    fn leaf(&mut self, element: &Element<'_>, value: &Value<'_>, _: Short<'_>) -> Flow {
        self.start(element)?;
        self.value(value)?;
        self.end(element)
    }

    /// Follows each element at [`record_depth`](crate::Options::record_depth). If this returns true, its errors are
    /// forgotten, and events go on after it.
    fn settle(&mut self, _: &Ended<'_>) -> bool {
        false
    }

    /// All the events of one run of an engine. It is compiled for each handler, so that their methods can be inlined.
    fn play(&mut self, recorded: Recorded<'_>) -> Flow {
        recorded.play(self)
    }
}

/// An element that has ended. If it has errors, its events stopped at the first.
pub struct Ended<'a> {
    pub position: xsdjit_xml::Position,
    /// As it is written, unless it is very long.
    pub text: Option<&'a str>,
    pub errors: &'a [crate::Diagnostic],
    /// Its local name, if its start tag has an error.
    pub unopened: Option<&'a str>,
}

/// A text, and what follows it in the window. Copying a fixed length spares a mispredicted jump on the real one.
#[derive(Clone, Copy)]
pub struct Short<'a> {
    pub(crate) run_on: &'a str,
    pub(crate) len: usize,
}

impl<'a> Short<'a> {
    pub(crate) const LONGEST: usize = 64;

    #[inline(always)]
    pub fn append_to(self, text: &mut String) {
        let end = text.len() + self.len;
        text.push_str(self.run_on);
        text.truncate(end);
    }

    /// The text's bytes, and then others.
    #[inline(always)]
    pub fn padded(self) -> &'a [u8; Short::LONGEST] {
        self.run_on.as_bytes().first_chunk().expect("the text runs on to the longest length")
    }

    /// Whether a byte of the text passes the test. With a test that has no jumps, this compiles to vector code.
    #[inline(always)]
    pub fn has_any(self, test: impl Fn(u8) -> bool) -> bool {
        let (bytes, len) = (self.padded(), self.len as u8);
        (0..Short::LONGEST).fold(false, |found, index| found | (test(bytes[index]) & ((index as u8) < len)))
    }
}

#[derive(Clone, Copy)]
pub struct Name<'a> {
    /// `None` if the schema has no such name.
    pub id: Option<NameId>,
    /// The namespace and local name, if there is no id.
    foreign: (&'a str, &'a str),
    pub tables: &'a Tables,
}

impl<'a> Name<'a> {
    #[inline]
    pub fn known(tables: &'a Tables, id: NameId) -> Self {
        Self { id: Some(id), foreign: ("", ""), tables }
    }

    /// Empty for no namespace.
    #[inline]
    pub fn namespace(&self) -> &'a str {
        let names = &self.tables.names;
        self.id.map_or(self.foreign.0, |id| names.uri(names.namespace(id)))
    }

    #[inline]
    pub fn local(&self) -> &'a str {
        self.id.map_or(self.foreign.1, |id| self.tables.names.local(id))
    }
}

#[derive(Clone, Copy)]
pub struct Element<'a> {
    pub name: Name<'a>,
    /// The one that `xsi:type` names, or else the declared one. `None` below a wildcard that skips.
    pub type_id: Option<TypeId>,
    pub is_nil: bool,
}

#[derive(Clone, Copy)]
pub struct Attribute<'a> {
    pub name: Name<'a>,
    /// `None` if it was not checked. Its value is then of `xs:anySimpleType`.
    pub type_id: Option<TypeId>,
    pub value: Value<'a>,
}

/// A valid value.
#[derive(Clone, Copy)]
pub struct Value<'a> {
    /// With white space processed as its type asks.
    pub text: &'a str,
    /// Never a union: that of the member which matched.
    pub datatype: DatatypeId,
    /// The schema supplied it.
    pub is_default: bool,
    pub tables: &'a Tables,
    prefixes: Prefixes<'a>,
}

/// What the prefixes in a value stand for.
#[derive(Clone, Copy)]
pub(crate) enum Prefixes<'a> {
    InScope(&'a dyn Context),
    /// As a tree keeps them: each prefix and each namespace after a NUL.
    Kept(&'a str),
}

impl<'a> Prefixes<'a> {
    fn uri(self, prefix: &str) -> Option<&'a str> {
        match self {
            Self::InScope(scope) => scope.namespace(prefix),
            Self::Kept(pairs) => {
                let mut parts = pairs.split('\0').skip(1);
                std::iter::from_fn(|| parts.next().zip(parts.next()))
                    .find(|&(known, _)| known == prefix)
                    .map(|(_, uri)| uri)
            }
        }
    }
}

/// A tree does not keep the DTD, so there any name of a valid value counts as declared.
impl Context for Prefixes<'_> {
    fn namespace(&self, prefix: &str) -> Option<&str> {
        self.uri(prefix)
    }

    fn has_notation(&self, uri: &str, local: &str) -> bool {
        !matches!(self, Self::InScope(scope) if !scope.has_notation(uri, local))
    }

    fn has_unparsed_entity(&self, name: &str) -> bool {
        !matches!(self, Self::InScope(scope) if !scope.has_unparsed_entity(name))
    }
}

impl<'a> Value<'a> {
    /// The namespace that a prefix in the value stands for; empty for none.
    pub fn namespace(&self, prefix: &str) -> &'a str {
        self.prefixes.uri(prefix).unwrap_or_default()
    }

    /// The items, if it is a list.
    pub fn items(&self) -> Option<impl Iterator<Item = Value<'a>> + use<'a>> {
        let Variety::List(item) = self.tables.datatypes[self.datatype].variety else { return None };
        let (list, mut checked) = (*self, Checked::default());
        let datatype = move |text: &str, checked: &mut Checked| {
            list.tables.datatypes.member(item, text, &list.prefixes, checked)
        };
        Some(words(list.text).map(move |text| Value { text, datatype: datatype(text, &mut checked), ..list }))
    }
}

/// A handler that many holders of a shared reference can call in turn.
pub(crate) trait Shared {
    fn with(&self, body: &mut dyn FnMut(&mut dyn Handler));
}

impl Shared for RefCell<&mut dyn Handler> {
    fn with(&self, body: &mut dyn FnMut(&mut dyn Handler)) {
        body(*self.borrow_mut());
    }
}
