//! Typed events from the validating pass, like SAX.
//!
//! Implement [`Handler`], and pass it to [`Schema::read`](crate::Schema::read), or with each piece to
//! [`Validator::feed_to`](crate::Validator::feed_to).

mod moment;
mod value;

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::ControlFlow;

use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events as raw;

pub use self::moment::DateTime;
pub use self::value::{Decimal, Value, ValueKind};

/// What a handler answers: `Continue(())`, or `Break(())` to stop the run.
pub type Flow = ControlFlow<()>;

/// Receives a document's events in order, for as long as the document is valid.
///
/// An element is `start`, its attributes, then its `value` or its text and children, then `end`. An error later in
/// the document does not take events back, so act on them only once the verdict is in.
#[expect(unused_variables, reason = "the names are documentation")]
pub trait Handler {
    /// An element starts.
    fn start(&mut self, element: Element<'_>) -> Flow {
        Flow::Continue(())
    }

    /// It has an attribute: first those that are written, then those that the schema supplies. Namespace
    /// declarations are not attributes.
    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        Flow::Continue(())
    }

    /// It has simple content, which comes whole. A nil element has none.
    fn value(&mut self, value: Value<'_>) -> Flow {
        Flow::Continue(())
    }

    /// It has a piece of mixed or unchecked text. Adjacent text may come in any number of pieces. White space
    /// between the children of an element that holds only elements is not text.
    fn text(&mut self, text: &str) -> Flow {
        Flow::Continue(())
    }

    /// It ends.
    fn end(&mut self, element: Element<'_>) -> Flow {
        Flow::Continue(())
    }
}

/// A handler as the runtime calls it.
pub(crate) struct Adapter<'a, H: ?Sized>(pub &'a mut H);

impl<H: Handler + ?Sized> raw::Handler for Adapter<'_, H> {
    #[inline(always)]
    fn start(&mut self, element: &raw::Element<'_>) -> Flow {
        self.0.start(Element(*element))
    }

    #[inline(always)]
    fn attribute(&mut self, attribute: &raw::Attribute<'_>) -> Flow {
        self.0.attribute(Attribute(*attribute))
    }

    #[inline(always)]
    fn value(&mut self, value: &raw::Value<'_>) -> Flow {
        self.0.value(Value(*value))
    }

    #[inline(always)]
    fn text(&mut self, text: &str) -> Flow {
        self.0.text(text)
    }

    #[inline(always)]
    fn end(&mut self, element: &raw::Element<'_>) -> Flow {
        self.0.end(Element(*element))
    }
}

/// A name that a schema knows, as a small number. It means nothing to another schema.
///
/// Look it up once with [`Schema::name_id`](crate::Schema::name_id), and compare it with [`Name::id`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct NameId(pub(crate) u32);

impl NameId {
    /// Ids count from zero without large gaps, so they can index a table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A namespace and a local name. It displays as `{namespace}local`, or as `local` if it has no namespace.
#[derive(Clone, Copy)]
pub struct Name<'a>(raw::Name<'a>);

impl<'a> Name<'a> {
    /// `None` for a name that the schema never mentions, which only a wildcard can match.
    #[inline]
    pub fn id(&self) -> Option<NameId> {
        self.0.id.map(|id| NameId(id.0))
    }

    /// Empty for no namespace.
    #[inline]
    pub fn namespace(&self) -> &'a str {
        self.0.namespace()
    }

    /// The name without its prefix.
    #[inline]
    pub fn local(&self) -> &'a str {
        self.0.local()
    }
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.namespace() {
            "" => f.write_str(self.local()),
            namespace => write!(f, "{{{namespace}}}{}", self.local()),
        }
    }
}

impl fmt::Debug for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A simple or complex type of a schema. Two are equal if they are the same definition.
#[derive(Clone, Copy)]
pub struct Type<'a> {
    tables: &'a Tables,
    id: xsdjit_ir::ids::TypeId,
}

impl<'a> Type<'a> {
    /// The type of an element or attribute, if it has one.
    #[inline]
    fn of(name: &raw::Name<'a>, id: Option<xsdjit_ir::ids::TypeId>) -> Option<Self> {
        id.map(|id| Self { tables: name.tables, id })
    }

    /// `None` for an anonymous type.
    pub fn name(&self) -> Option<Name<'a>> {
        self.tables.types[self.id].name.map(|id| Name(raw::Name::known(self.tables, id)))
    }

    /// The type that it derives from; `None` for `xs:anyType`.
    pub fn base(&self) -> Option<Self> {
        self.tables.ancestors(self.id).nth(1).map(|id| Self { id, ..*self })
    }
}

impl PartialEq for Type<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.tables, other.tables) && self.id == other.id
    }
}

impl Eq for Type<'_> {}

impl Hash for Type<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

impl fmt::Debug for Type<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.name() {
            Some(name) => write!(f, "{name}"),
            None => write!(f, "anonymous type {}", self.id.0),
        }
    }
}

/// An element that starts or ends.
#[derive(Clone, Copy)]
pub struct Element<'a>(pub(crate) raw::Element<'a>);

impl<'a> Element<'a> {
    /// Its name.
    #[inline]
    pub fn name(&self) -> Name<'a> {
        Name(self.0.name)
    }

    /// The type that `xsi:type` names, or else the declared one. It is `xs:anyType` for an undeclared element that a
    /// lax wildcard matched, and `None` for what a wildcard skips.
    #[inline]
    pub fn schema_type(&self) -> Option<Type<'a>> {
        Type::of(&self.0.name, self.0.type_id)
    }

    /// Whether `xsi:nil` says that it has no value.
    #[inline]
    pub fn is_nil(&self) -> bool {
        self.0.is_nil
    }
}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Element");
        fields
            .field("name", &self.name())
            .field("type", &self.schema_type())
            .field("is_nil", &self.is_nil())
            .finish()
    }
}

/// An attribute, written or supplied by the schema.
#[derive(Clone, Copy)]
pub struct Attribute<'a>(pub(crate) raw::Attribute<'a>);

impl<'a> Attribute<'a> {
    /// Its name.
    #[inline]
    pub fn name(&self) -> Name<'a> {
        Name(self.0.name)
    }

    /// The declared type; `None` if a wildcard let it pass unchecked.
    #[inline]
    pub fn schema_type(&self) -> Option<Type<'a>> {
        Type::of(&self.0.name, self.0.type_id)
    }

    /// Its value.
    #[inline]
    pub fn value(&self) -> Value<'a> {
        Value(self.0.value)
    }
}

impl fmt::Debug for Attribute<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Attribute");
        fields
            .field("name", &self.name())
            .field("type", &self.schema_type())
            .field("value", &self.value())
            .finish()
    }
}
