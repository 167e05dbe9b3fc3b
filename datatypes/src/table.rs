//! The table of a schema's datatypes, and derivation by list and by union.

use std::ops::Index;
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use xsdjit_base::ids::IdVec;

use crate::datatype::Reach;
use crate::pattern::{Pattern, PatternLimits};
use crate::{Builtin, Context, Datatype, DatatypeId, Fault, IdKind, Variety, Version, WhiteSpace};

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

/// All datatypes of one schema, starting with the [built-in ones](Version::builtins).
#[derive(Clone, Debug)]
pub struct Datatypes {
    pub(crate) types: IdVec<DatatypeId, Datatype>,
    version: Version,
    /// The tests that [`Facets::assertions`](crate::Facets::assertions) refers to.
    pub tests: Vec<Arc<dyn Assertion>>,
    /// Compiled patterns by their source text, because schemas repeat their patterns.
    pub(crate) patterns: HashMap<Box<str>, Arc<Pattern>>,
    pub(crate) limits: DatatypeLimits,
    /// How large all further patterns may be together. Whoever builds the schema keeps this up to date.
    pub pattern_allowance: u64,
}

/// A text that is valid for its datatype, apart from the assertions of that datatype itself.
#[derive(Clone, Copy)]
pub struct Asserted<'a> {
    pub datatypes: &'a Datatypes,
    pub datatype: DatatypeId,
    pub text: &'a str,
    pub context: &'a dyn Context,
}

/// The test of an `assertion` facet. XPath is built on this crate, so it comes in through a trait.
pub trait Assertion: std::fmt::Debug + Send + Sync {
    /// Whether the test is true of the value. It is `None` if a limit was exceeded.
    fn decide(&self, value: Asserted<'_>) -> Option<bool>;

    /// Says why [`Self::decide`] has not found the test true.
    fn fault(&self, value: Asserted<'_>) -> Fault;
}

impl Default for Datatypes {
    fn default() -> Self {
        Self::new(Version::V1_0, DatatypeLimits::default())
    }
}

impl Datatypes {
    pub fn new(version: Version, limits: DatatypeLimits) -> Self {
        static BUILTINS: [OnceLock<IdVec<DatatypeId, Datatype>>; 2] = [const { OnceLock::new() }; 2];
        let make = || version.builtins().iter().map(|&it| Datatype::from_builtin(it, version)).collect();
        let types = BUILTINS[version as usize].get_or_init(make).clone();
        Self {
            types,
            version,
            tests: Vec::new(),
            patterns: HashMap::new(),
            limits,
            pattern_allowance: u64::MAX,
        }
    }

    #[inline(always)]
    pub fn version(&self) -> Version {
        self.version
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
        Ok(self.types.push(Datatype::constructed(
            Variety::List(item),
            WhiteSpace::Collapse,
            self.version,
            reach,
        )))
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
            reach.asserts |= inner.asserts;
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
            self.version,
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

    /// What each word of a valid value is, if all are IDs or all are IDREFs.
    #[inline]
    pub fn id_kind(&self, id: DatatypeId) -> Option<IdKind> {
        let atom = match self[id].variety {
            Variety::Atomic => id,
            Variety::List(item) => item,
            Variety::Union(_) => return None,
        };
        IdKind::of(self[atom].builtin)
    }

    /// Whether a value may hold a QName, NOTATION or ENTITY.
    pub fn needs_context(&self, id: DatatypeId) -> bool {
        self[id].reach.context
    }

    /// False only if no value holds an ENTITY.
    pub fn may_have_entities(&self, id: DatatypeId) -> bool {
        self.needs_context(id) && !matches!(self[id].primitive, Builtin::QName | Builtin::Notation)
    }

    /// Whether a value may have to pass an assertion.
    pub fn has_assertions(&self, id: DatatypeId) -> bool {
        self[id].reach.asserts
    }

    /// Whether using the type breaks `enumeration-required-notation`.
    pub fn lacks_notation_enumeration(&self, id: DatatypeId) -> bool {
        self[id].primitive == Builtin::Notation && self[id].facets.enumeration.is_none()
    }
}
