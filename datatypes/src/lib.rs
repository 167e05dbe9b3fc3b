//! Simple types as XSD 1.0 Part 2 defines them: lexical spaces, value spaces and facets.
//!
//! A [`Datatype`] holds its effective facets, so a check never walks the chain of bases. It refers only to
//! datatypes made before it, and unions are bounded in depth and breadth. No value has a limit on its digits.
//!
//! Internal to xsdjit: nothing here is public API.

mod binary;
mod builtin;
mod calendar;
mod check;
mod decimal;
mod duration;
mod facet;
mod id;
mod integer;
mod key;
mod ordered;
pub mod pattern;
mod restrict;
pub mod stored;
#[cfg(test)]
mod tests;
mod uri;
mod white_space;
mod wording;

use std::borrow::Cow;
use std::ops::Index;
use std::sync::{Arc, LazyLock};

use hashbrown::HashMap;

pub use builtin::Builtin;
pub use calendar::Moment;
pub use check::{Checked, IdKind};
pub use decimal::Decimal;
pub use duration::Duration;
pub use facet::{Bound, Enumeration, Facet, FacetKind, Facets, PatternStep};
pub use id::DatatypeId;
pub use ordered::Ordered;
pub use white_space::WhiteSpace;

use crate::pattern::{Pattern, PatternLimits};
use xsdjit_base::ids::IdVec;

/// The deepest nesting of unions, which a check follows by recursion.
const MAX_UNION_DEPTH: u32 = 200;

/// Bounds on the datatypes of one schema.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DatatypeLimits {
    /// The member types that checking one value may try. Nesting can make that exponential.
    pub union_members: u64,
    /// The steps with patterns in one chain of restrictions. Each type lists all of its own.
    pub pattern_restrictions: usize,
    pub pattern: PatternLimits,
}

impl Default for DatatypeLimits {
    fn default() -> Self {
        Self { union_members: 100_000, pattern_restrictions: 1000, pattern: PatternLimits::default() }
    }
}

/// What the meaning of a QName, NOTATION or ENTITY depends on.
pub trait Context {
    /// The URI bound to `prefix`. `""` asks for the default namespace, whose absence is `None` or `Some("")`.
    fn namespace(&self, prefix: &str) -> Option<&str>;
    fn has_notation(&self, uri: &str, local: &str) -> bool;
    fn has_unparsed_entity(&self, name: &str) -> bool;
}

/// A context that declares nothing, for types that need none.
#[derive(Clone, Copy, Debug)]
pub struct NoContext;

impl Context for NoContext {
    fn namespace(&self, _: &str) -> Option<&str> {
        None
    }

    fn has_notation(&self, _: &str, _: &str) -> bool {
        false
    }

    fn has_unparsed_entity(&self, _: &str) -> bool {
        false
    }
}

/// Why a value or a definition was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// The specification's rule.
    pub code: &'static str,
    pub message: String,
    /// The allowed values of an enumeration, or the first hundred of them.
    pub expected: Vec<String>,
    pub hint: Option<String>,
    /// One of our limits was passed, rather than a rule broken.
    pub is_limit: bool,
}

impl Fault {
    fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into(), expected: Vec::new(), hint: None, is_limit: false }
    }

    fn limit(code: &'static str, message: impl Into<String>) -> Self {
        Self { is_limit: true, ..Self::new(code, message) }
    }
}

/// How a datatype's values are made up.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Variety {
    /// Includes `anySimpleType`.
    Atomic,
    List(DatatypeId),
    Union(Arc<[DatatypeId]>),
}

/// One simple type, with all that it inherits.
#[derive(Clone, Debug)]
pub struct Datatype {
    pub variety: Variety,
    /// `AnySimpleType` for lists and unions.
    pub primitive: Builtin,
    /// The nearest built-in ancestor. The lexical rules of names, languages and integers follow from
    /// it, and are not among the patterns.
    pub builtin: Builtin,
    /// `Preserve` for a union, whose members each process white space in their own way.
    pub white_space: WhiteSpace,
    /// Those of the built-in ancestors included, such as the range of `int`.
    pub facets: Arc<Facets>,
    reach: Reach,
}

/// What a check can meet, through all item and member types.
#[derive(Clone, Copy, Debug, Default)]
struct Reach {
    ids: bool,
    context: bool,
    list: bool,
    /// Whether the type accepts every string, facets aside.
    any_text: bool,
    depth: u32,
    tries: u64,
}

impl Datatype {
    fn from_builtin(builtin: Builtin) -> Self {
        let atom = builtin.item().unwrap_or(builtin);
        let bound = |value: i128| {
            let text = value.to_string();
            let value = Ordered::Decimal(Decimal::parse(&text)?.into_owned());
            Some(Arc::new(Bound { text: text.into(), value }))
        };
        let (min, max) = builtin.range();
        let mut facets = Facets {
            min_inclusive: min.and_then(bound),
            max_inclusive: max.and_then(bound),
            min_length: builtin.item().map(|_| 1),
            ..Facets::default()
        };
        if builtin.derives_from(Builtin::Integer) {
            facets.fraction_digits = Some(0);
            facets.fix(FacetKind::FractionDigits);
        }
        Self {
            variety: builtin.item().map_or(Variety::Atomic, |item| Variety::List(item.id())),
            primitive: builtin.primitive(),
            builtin,
            white_space: builtin.white_space(),
            facets: Arc::new(facets),
            reach: Reach {
                ids: matches!(atom, Builtin::Id | Builtin::Idref),
                context: matches!(atom, Builtin::QName | Builtin::Notation | Builtin::Entity),
                list: builtin.item().is_some(),
                any_text: Builtin::Token.derives_from(builtin),
                depth: 0,
                tries: 1,
            },
        }
    }

    /// A list or union, before any restriction.
    fn constructed(variety: Variety, white_space: WhiteSpace, reach: Reach) -> Self {
        let any = Builtin::AnySimpleType;
        Self { variety, primitive: any, builtin: any, white_space, facets: Arc::default(), reach }
    }

    /// What to call the type in a message.
    fn description(&self) -> Cow<'static, str> {
        match (&self.variety, self.builtin) {
            (Variety::List(_), Builtin::AnySimpleType) => "a list type".into(),
            (Variety::Union(_), _) => "a union type".into(),
            (_, builtin) => format!("xs:{}", builtin.name()).into(),
        }
    }
}

/// All datatypes of one schema, starting with [`Builtin::ALL`].
#[derive(Clone, Debug)]
pub struct Datatypes {
    types: IdVec<DatatypeId, Datatype>,
    /// By source, since schemas repeat their patterns.
    patterns: HashMap<Box<str>, Arc<Pattern>>,
    limits: DatatypeLimits,
    /// How large all further patterns may be together. Whoever builds the schema keeps this up to date.
    pub pattern_allowance: u64,
}

impl Default for Datatypes {
    fn default() -> Self {
        Self::within(DatatypeLimits::default())
    }
}

impl Datatypes {
    pub fn within(limits: DatatypeLimits) -> Self {
        static BUILTINS: LazyLock<IdVec<DatatypeId, Datatype>> =
            LazyLock::new(|| Builtin::ALL.iter().copied().map(Datatype::from_builtin).collect());
        Self { types: BUILTINS.clone(), patterns: HashMap::new(), limits, pattern_allowance: u64::MAX }
    }
}

impl Index<DatatypeId> for Datatypes {
    type Output = Datatype;

    #[inline]
    fn index(&self, id: DatatypeId) -> &Datatype {
        &self.types[id]
    }
}

impl Datatypes {
    /// Every datatype, after those that it refers to.
    pub fn all(&self) -> &IdVec<DatatypeId, Datatype> {
        &self.types
    }

    /// Derives a list of `item`.
    pub fn list(&mut self, item: DatatypeId) -> Result<DatatypeId, Fault> {
        let reach = self[item].reach;
        if reach.list {
            return Err(Fault::new(
                "cos-list-of-atomic",
                "the item type is a list or a union with a list in it; expected an atomic type or a union of them",
            ));
        }
        let reach = Reach { list: true, any_text: self.accepts_all(item), ..reach };
        Ok(self.types.push(Datatype::constructed(Variety::List(item), WhiteSpace::Collapse, reach)))
    }

    /// Derives the union of `members`, which are tried in order.
    pub fn union(&mut self, members: &[DatatypeId]) -> Result<DatatypeId, Fault> {
        if members.is_empty() {
            return Err(Fault::new(
                "src-union-memberTypes-or-simpleTypes",
                "the union has no member types; expected at least one",
            ));
        }
        let mut reach = Reach::default();
        for &member in members {
            let inner = self[member].reach;
            reach.ids |= inner.ids;
            reach.context |= inner.context;
            reach.list |= inner.list;
            reach.any_text |= self.accepts_all(member);
            reach.depth = reach.depth.max(inner.depth + 1);
            reach.tries = reach.tries.saturating_add(inner.tries);
        }
        if reach.depth > MAX_UNION_DEPTH {
            let message = format!("unions nest more than {MAX_UNION_DEPTH} levels deep");
            return Err(Fault::limit("limit-union-depth", message));
        }
        let limit = self.limits.union_members;
        if reach.tries > limit {
            let message =
                format!("the union has more members than the limit of {limit}, with those of nested unions");
            return Err(Fault::limit("limit-union-members", message));
        }
        Ok(self.types.push(Datatype::constructed(
            Variety::Union(members.into()),
            WhiteSpace::Preserve,
            reach,
        )))
    }

    /// Whether every string is valid, and none is an ID or IDREF.
    pub fn accepts_all(&self, id: DatatypeId) -> bool {
        let datatype = &self[id];
        datatype.reach.any_text && !datatype.reach.ids && datatype.facets.is_empty()
    }

    /// Whether the type is or restricts `xs:ID`.
    pub fn is_id(&self, id: DatatypeId) -> bool {
        self[id].builtin == Builtin::Id
    }

    /// Whether a value may hold an ID or IDREF.
    pub fn has_ids(&self, id: DatatypeId) -> bool {
        self[id].reach.ids
    }

    /// Whether a value may hold a QName, NOTATION or ENTITY.
    pub fn needs_context(&self, id: DatatypeId) -> bool {
        self[id].reach.context
    }

    /// Whether using the type breaks `enumeration-required-notation`.
    pub fn lacks_notation_enumeration(&self, id: DatatypeId) -> bool {
        self[id].primitive == Builtin::Notation && self[id].facets.enumeration.is_none()
    }
}
