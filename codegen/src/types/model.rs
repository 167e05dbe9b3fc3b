//! The Rust types of a schema, before they are source.

use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use xsdjit_ir::ids::{DatatypeId, IdVec, NameId, TypeId, WildcardId};

xsdjit_base::id!(
    /// A struct or an enum.
    DefinitionId, "definition"
);

impl DefinitionId {
    /// The enum of the global elements.
    pub const DOCUMENT: Self = Self(0);
}

#[derive(Default)]
pub(super) struct Model {
    pub definitions: IdVec<DefinitionId, Definition>,
    /// How many types the tables have.
    pub type_count: usize,
    /// For a type, or for the document, the children that are not simply read as objects.
    pub captures: BTreeMap<Option<TypeId>, Captures>,
}

#[derive(Default)]
pub(super) struct Captures {
    /// Whether the names that are not listed are kept as they are written.
    pub has_wildcard: bool,
    /// Whether they are open content, with a field of its own.
    pub is_open: bool,
    pub typed: Vec<NameId>,
    pub raw: Vec<NameId>,
    pub both: Vec<NameId>,
}

pub(super) struct Definition {
    /// Until the definitions are named, the words that it would like to be called by.
    pub name: String,
    /// Whether the schema gives it that name. Such names are served first.
    pub is_named: bool,
    /// The definition that it is a part of, whose name can go before its own.
    pub parent: Option<DefinitionId>,
    /// Whether its own words say nothing without the parent's.
    pub needs_parent: bool,
    /// The name that the first release gave it, if that is another.
    pub alias: Option<String>,
    /// Paragraphs of plain text.
    pub comment: String,
    pub kind: Kind,
    /// Fields or variants.
    pub members: Vec<Member>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// A complex type with children, which is built when its element ends.
    Parent(TypeId),
    /// A complex type without, which its parent reads.
    Leaf,
    /// A sequence that may be absent or repeat.
    Sequence,
    /// An enum that the next child's name decides.
    Choice,
    /// An enum that the next child's type decides.
    Derived,
    Union,
    Enumeration,
}

impl Kind {
    pub fn is_struct(self) -> bool {
        matches!(self, Self::Parent(_) | Self::Leaf | Self::Sequence)
    }
}

pub(super) struct Member {
    /// Words, until the definitions are named.
    pub name: String,
    pub comment: String,
    /// `None` for a value of an enumeration.
    pub ty: Option<MemberType>,
    pub origin: Origin,
}

/// Where a field's data is, or what selects a variant.
#[derive(Clone)]
pub(super) enum Origin {
    /// The next children, up to `max` times, if they start with one of these.
    Children {
        first: Starts,
        max: u64,
    },
    /// A member of an `all` group.
    Unordered(Starts),
    /// Open content, which must be read first.
    Open,
    /// All the children, and any text.
    Rest,
    /// Mixed content without children.
    Text,
    /// Simple content.
    Value,
    Attribute(NameId),
    /// All attributes but these.
    OtherAttributes(Vec<NameId>),
    Type(TypeId),
    Datatypes(Vec<DatatypeId>),
    Word(String),
}

/// What a particle can start with: sorted, and each once.
pub(super) type Starts = Rc<[Start]>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Start {
    Name(NameId),
    Text,
    Wildcard(WildcardId),
}

/// The Rust type of a field or variant: an item, with its wrappers such as `Option` and `Vec`.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct MemberType {
    pub count: Count,
    pub is_nillable: bool,
    pub is_boxed: bool,
    pub item: Item,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Count {
    One,
    Optional,
    Many,
}

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Item {
    /// A path, and about how many bytes it takes.
    Given(&'static str, usize),
    Defined(DefinitionId),
    List(Box<Item>),
}

impl Item {
    pub const STRING: Self = Self::Given("String", 24);
    pub const ANY: Self = Self::Given("xs::AnyElement", 64);

    pub fn once(self) -> MemberType {
        MemberType { count: Count::One, is_nillable: false, is_boxed: false, item: self }
    }
}

impl MemberType {
    pub fn counted(self, count: Count) -> Self {
        Self { count, ..self }
    }
}

impl Member {
    pub fn new(name: impl Into<String>, comment: impl Into<String>, ty: MemberType, origin: Origin) -> Self {
        Self { name: name.into(), comment: comment.into(), ty: Some(ty), origin }
    }
}

impl Model {
    /// Writes a member type in Rust syntax.
    pub fn spell(&self, ty: &MemberType) -> String {
        let wrappers = [
            ("Box", ty.is_boxed),
            ("xs::Nillable", ty.is_nillable),
            ("Option", ty.count == Count::Optional),
            ("Vec", ty.count == Count::Many),
        ];
        let present = wrappers.into_iter().filter(|&(_, is_present)| is_present);
        present.fold(self.item(&ty.item).to_string(), |inner, (outer, _)| format!("{outer}<{inner}>"))
    }

    fn item(&self, item: &Item) -> impl fmt::Display {
        fmt::from_fn(move |f| match item {
            Item::Given(path, _) => f.write_str(path),
            Item::Defined(id) => f.write_str(&self.definitions[*id].name),
            Item::List(item) => write!(f, "Vec<{}>", self.item(item)),
        })
    }
}
