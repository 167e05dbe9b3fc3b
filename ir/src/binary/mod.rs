//! The binary form of [`Tables`], from which a schema is ready without the frontend.
//!
//! The form is a version and then these parts, all in [postcard](https://postcard.jamesmunns.com/wire-format):
//!
//! 1. the namespaces and the names, in the order of their ids; and in version 3 only, the tests;
//! 2. the datatypes: each pattern's source, pattern step, bound and enumeration once, and then every
//!    datatype but the built-in ones, as a list, a union, or an earlier one with other facets;
//! 3. the types, elements, attributes, groups, wildcards, models and constraints, as `tables` declares them;
//! 4. the global types, elements and attributes, and the notations, each sorted by name;
//! 5. from version 2 on, the ambiguous models, in ascending order;
//! 6. in version 3 only, the fields that XSD 1.1 adds to the components.
//!
//! Tables are written as version 1 wherever the first release can read them, since its compiled files and generated
//! code hold that version. Version 2 is for tables with an ambiguous model, an irregular pattern, or a needless escape
//! of anything but punctuation. Version 3 is for XSD 1.1. All three are read.
//!
//! Equal tables give equal bytes, and every id stays what it was. Documentation is left out, and so is all
//! that follows from the tables: automata, matchers and code.
//!
//! The bytes may come from anyone, so decoding checks all that the rest of xsdjit assumes of tables; `names`,
//! `check` and `datatype::stored` each list their part. It takes time and memory linear in the bytes, and builds
//! no automaton and no matcher. So it does not tell whether a *schema* could have given these tables: an
//! ambiguous content model that is not listed, or a default that misses its pattern, passes and is safe to run.

mod check;
mod later;
pub mod magic;
mod names;

use std::fmt;
use std::ops::RangeInclusive;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use crate::ids::{ModelId, NameId};
use crate::limits::SchemaLimits;
use crate::tables::{Tables, Version};
use later::{LaterFields, StoredPredicates};
use names::StoredNames;
use xsdjit_datatypes::stored::{self, Refusal, StoredDatatypes};

/// The usual version. Any change to the form, or to the meaning of anything in it such as the keys of values, needs a
/// new one.
pub const VERSION: u32 = 1;

/// The version of tables that [`VERSION`] cannot hold.
pub const LENIENT_VERSION: u32 = 2;

/// The version of the tables of XSD 1.1.
pub const XSD_1_1_VERSION: u32 = 3;

/// Those of the [`SchemaLimits`] that bound the time, memory and stack of decoded tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Limits {
    pub nesting: usize,
    pub derivation_depth: usize,
    pub leaves: u64,
    /// It bounds the particles and substitutes in all content models, and apart from them the sizes of patterns.
    pub expansion: u64,
    pub union_members: u64,
    pub pattern_restrictions: usize,
    pub pattern_size: u64,
    /// The stored limit on a pattern's work is brought into this range, so `work..=work` replaces it.
    pub pattern_work: RangeInclusive<usize>,
    pub xpath: xsdjit_xpath::Limits,
}

impl Limits {
    /// For bytes that are part of the program, whatever limits their schema was loaded under.
    pub const NONE: Self = Self {
        nesting: usize::MAX,
        derivation_depth: usize::MAX,
        leaves: u64::MAX,
        expansion: u64::MAX,
        union_members: u64::MAX,
        pattern_restrictions: usize::MAX,
        pattern_size: u64::MAX,
        pattern_work: 0..=usize::MAX,
        xpath: xsdjit_xpath::Limits { steps: u64::MAX, items: usize::MAX, string_bytes: usize::MAX },
    };

    fn datatypes(&self) -> stored::Limits {
        stored::Limits {
            expansion: self.expansion,
            union_members: self.union_members,
            pattern_restrictions: self.pattern_restrictions,
            pattern_size: self.pattern_size,
            pattern_work: self.pattern_work.clone(),
        }
    }
}

impl From<&SchemaLimits> for Limits {
    fn from(limits: &SchemaLimits) -> Self {
        let &SchemaLimits { nesting, derivation_depth, leaves, expansion, datatypes, xpath, .. } = limits;
        Self {
            nesting,
            derivation_depth,
            leaves,
            expansion,
            union_members: datatypes.union_members,
            pattern_restrictions: datatypes.pattern_restrictions,
            pattern_size: datatypes.pattern.size,
            pattern_work: 0..=datatypes.pattern.work,
            xpath,
        }
    }
}

impl Default for Limits {
    fn default() -> Self {
        Self::from(&SchemaLimits::default())
    }
}

/// Why bytes were refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Error {
    /// They have this version, which this release does not know.
    Version(u32),
    /// They end too early, go on too long, or are not the form at all.
    Malformed { offset: usize, cause: &'static str },
    /// They describe what no schema can be.
    Invalid { place: String, cause: String },
    /// They may be sound, but pass one of the [`Limits`]. `code` is as the frontend reports it.
    Limit { code: &'static str, place: String, cause: String },
}

impl Error {
    #[cold]
    pub(crate) fn invalid(place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::Invalid { place: place.to_string(), cause: cause.to_string() }
    }

    #[cold]
    pub(crate) fn limit(code: &'static str, place: impl fmt::Display, cause: impl fmt::Display) -> Self {
        Self::Limit { code, place: place.to_string(), cause: cause.to_string() }
    }
}

impl From<Refusal> for Error {
    fn from(Refusal { limit, place, cause }: Refusal) -> Self {
        match limit {
            Some(code) => Self::Limit { code, place, cause },
            None => Self::Invalid { place, cause },
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the compiled schema ")?;
        match self {
            Self::Version(version) => {
                write!(f, "has version {version}; expected {VERSION} to {XSD_1_1_VERSION}")
            }
            Self::Malformed { offset, cause } => write!(f, "is damaged at byte {offset}: {cause}"),
            Self::Invalid { place, cause } => write!(f, "is damaged at {place}: {cause}"),
            Self::Limit { place, cause, .. } => write!(f, "passes a limit at {place}: {cause}"),
        }
    }
}

impl std::error::Error for Error {}

pub fn encode(tables: &Tables) -> Vec<u8> {
    let mut notations: Vec<_> = tables.notations.iter().collect();
    notations.sort_unstable();
    let ambiguous: Vec<_> = tables.models.ids().filter(|&id| tables.models[id].is_ambiguous).collect();
    let is_lenient = !ambiguous.is_empty() || stored::has_wider_patterns(&tables.datatypes);
    let version = match tables.version() {
        Version::V1_1 => XSD_1_1_VERSION,
        Version::V1_0 if is_lenient => LENIENT_VERSION,
        Version::V1_0 => VERSION,
    };
    let mut bytes = Vec::new();
    append(&mut bytes, &(version, StoredNames::new(&tables.names)));
    if version == XSD_1_1_VERSION {
        append(&mut bytes, &StoredPredicates::new(tables));
    }
    let parts = (
        StoredDatatypes::new(&tables.datatypes),
        (&tables.types, &tables.elements, &tables.attributes),
        (&tables.groups, &tables.wildcards, &tables.models, &tables.constraints),
        (sorted(&tables.global_types), sorted(&tables.global_elements), sorted(&tables.global_attributes)),
        notations,
    );
    append(&mut bytes, &parts);
    if version >= LENIENT_VERSION {
        append(&mut bytes, &ambiguous);
    }
    if version == XSD_1_1_VERSION {
        append(&mut bytes, &LaterFields::new(tables));
    }
    bytes
}

fn append(bytes: &mut Vec<u8>, part: &impl Serialize) {
    *bytes = postcard::to_extend(part, std::mem::take(bytes)).expect("every sequence knows its length");
}

fn sorted<I: Copy + Ord + Serialize>(globals: &HashMap<NameId, I>) -> Vec<I> {
    let mut entries: Vec<_> = globals.iter().collect();
    entries.sort_unstable();
    entries.into_iter().map(|(_, &id)| id).collect()
}

/// Decodes within the default [`Limits`].
pub fn decode(bytes: &[u8]) -> Result<Tables, Error> {
    decode_within(bytes, &Limits::default())
}

pub fn decode_within(bytes: &[u8], limits: &Limits) -> Result<Tables, Error> {
    let mut reader = Reader { rest: bytes, length: bytes.len() };
    let (version, xsd) = match reader.take()? {
        version @ (VERSION | LENIENT_VERSION) => (version, Version::V1_0),
        XSD_1_1_VERSION => (XSD_1_1_VERSION, Version::V1_1),
        other => return Err(Error::Version(other)),
    };
    let mut names = reader.take::<StoredNames<'_>>()?.restore()?;
    let predicates = if xsd == Version::V1_1 { reader.take()? } else { StoredPredicates::default() };
    let predicates = predicates.restore(&mut names, limits.xpath)?;
    let assertions = predicates.values().iter().map(|predicate| predicate.clone() as _).collect();
    let mut tables = Tables {
        documentation: Default::default(),
        twins: Default::default(),
        bequeathing: Default::default(),
        names,
        predicates,
        datatypes: reader.take::<StoredDatatypes<'_>>()?.restore(xsd, assertions, &limits.datatypes())?,
        types: reader.take()?,
        elements: reader.take()?,
        attributes: reader.take()?,
        groups: reader.take()?,
        wildcards: reader.take()?,
        models: reader.take()?,
        constraints: reader.take()?,
        global_types: HashMap::new(),
        global_elements: HashMap::new(),
        global_attributes: HashMap::new(),
        notations: Default::default(),
    };
    tables.global_types = reader.globals(|id| tables.types.get(id)?.name)?;
    tables.global_elements = reader.globals(|id| Some(tables.elements.get(id)?.name))?;
    tables.global_attributes = reader.globals(|id| Some(tables.attributes.get(id)?.name))?;
    tables.notations = reader.take::<Vec<_>>()?.into_iter().collect();
    if version >= LENIENT_VERSION {
        mark_ambiguous(&mut tables, &reader.take::<Vec<_>>()?)?;
    }
    if xsd == Version::V1_1 {
        reader.take::<LaterFields>()?.restore(&mut tables)?;
    }
    if !reader.rest.is_empty() {
        return Err(reader.malformed(reader.rest, "more follows its end"));
    }
    check::run(&tables, limits)?;
    Ok(tables)
}

fn mark_ambiguous(tables: &mut Tables, models: &[ModelId]) -> Result<(), Error> {
    if !models.is_sorted_by(|a, b| a < b) {
        return Err(Error::invalid("the ambiguous models", "they do not ascend"));
    }
    for &id in models {
        if tables.models.get(id).is_none() {
            return Err(Error::invalid(id, "it is ambiguous, but missing"));
        }
        tables.models[id].mark_ambiguous();
    }
    Ok(())
}

struct Reader<'a> {
    rest: &'a [u8],
    length: usize,
}

impl<'a> Reader<'a> {
    /// A length in the bytes is never taken on trust: postcard withholds one that the rest cannot hold, and
    /// serde caps what it reserves.
    fn take<T: Deserialize<'a>>(&mut self) -> Result<T, Error> {
        let mut deserializer = postcard::Deserializer::from_bytes(self.rest);
        let part = T::deserialize(&mut deserializer);
        self.rest = deserializer.finalize().unwrap_or_default();
        part.map_err(|error| {
            let cause = match error {
                postcard::Error::DeserializeUnexpectedEnd => "it ends too early",
                postcard::Error::DeserializeBadUtf8 => "a text is not UTF-8",
                postcard::Error::DeserializeBadVarint => "a number is too large",
                _ => "a flag or a kind has an unknown value",
            };
            self.malformed(self.rest, cause)
        })
    }

    fn malformed(&self, rest: &[u8], cause: &'static str) -> Error {
        Error::Malformed { offset: self.length - rest.len(), cause }
    }

    /// Global components, under their own names.
    fn globals<I: Copy + fmt::Display + Deserialize<'a>>(
        &mut self,
        name: impl Fn(I) -> Option<NameId>,
    ) -> Result<HashMap<NameId, I>, Error> {
        let ids: Vec<I> = self.take()?;
        let mut globals = HashMap::with_capacity(ids.len());
        for id in ids {
            let name = name(id).ok_or_else(|| Error::invalid(id, "it is global, but missing or nameless"))?;
            if let Some(other) = globals.insert(name, id) {
                return Err(Error::invalid(id, format_args!("it is global under the name of {other}")));
            }
        }
        Ok(globals)
    }
}
