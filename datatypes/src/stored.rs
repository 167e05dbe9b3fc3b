//! Datatypes as the binary form of a compiled schema stores them.
//!
//! What datatypes share is stored once, in the order of first use. Restoring makes lists and unions as the
//! frontend does, and reads patterns, bounds and most enumerations from their text. It checks that
//! - a datatype refers only to earlier ones, and each index is in range;
//! - each facet applies to its type, is a value of it, and keeps within the built-in type's own;
//! - no minimum is above its maximum, and no text has a character that XML forbids.

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::restrict::{PAIRS, Pair};
use super::{
    Assertion, Bound, Builtin, Checked, Datatype, DatatypeLimits, Datatypes, Enumeration, FacetKind, Facets,
    Fault, NoContext, Ordered, PatternStep, Timezone, Variety, Version, WhiteSpace, key,
};
use crate::DatatypeId;
use crate::pattern::{Pattern, PatternLimits, needless_escapes};
use xsdjit_base::chars::{is_char, is_restricted};
use xsdjit_base::ids::Id;
use xsdjit_base::wording::quoted;

#[derive(Default, Serialize, Deserialize)]
pub struct StoredDatatypes<'a> {
    pattern_work: u64,
    #[serde(borrow)]
    patterns: Vec<&'a str>,
    /// Indices into `patterns`.
    steps: Vec<Vec<usize>>,
    /// The text of each bound, with the type that it is a value of.
    bounds: Vec<(Builtin, &'a str)>,
    enumerations: Vec<Values<'a>>,
    /// The datatypes after the built-in ones, which are not stored.
    types: Vec<Stored>,
}

/// An enumeration.
#[derive(Serialize, Deserialize)]
enum Values<'a> {
    /// Spellings whose values follow from this type alone.
    Plain(Builtin, #[serde(borrow)] Vec<&'a str>),
    /// Spellings and keys, where finding a value takes the schema document or a member's patterns.
    Keyed(Vec<(&'a str, &'a [u8])>),
}

#[derive(Serialize, Deserialize)]
enum Stored {
    List(DatatypeId),
    Union(Vec<DatatypeId>),
    Restriction(Restriction),
    /// One with facets of XSD 1.1.
    LaterRestriction(Restriction, LaterFacets),
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
struct LaterFacets {
    explicit_timezone: Option<Timezone>,
    assertions: Vec<usize>,
}

/// A built-in type, list or union, with other facets.
#[derive(Serialize, Deserialize)]
struct Restriction {
    root: DatatypeId,
    white_space: WhiteSpace,
    /// `length`, `minLength`, `maxLength`, `totalDigits` and `fractionDigits`.
    counts: [Option<u64>; 5],
    /// The indices of `minInclusive`, `minExclusive`, `maxInclusive` and `maxExclusive` among the stored bounds.
    bounds: [Option<usize>; 4],
    steps: Vec<usize>,
    enumeration: Option<usize>,
    fixed: u16,
}

/// Whether a pattern is beyond version 1 of the binary form, whose readers know no irregular pattern, and a needless
/// escape only of punctuation.
pub fn has_wider_patterns(datatypes: &Datatypes) -> bool {
    datatypes.patterns.values().any(|pattern| {
        pattern.irregularity().is_some()
            || needless_escapes(pattern.source()).any(|c| !c.is_ascii_punctuation())
    })
}

/// The index of `key`'s entry in `pool`, where `make` supplies a new one.
fn intern<K: Hash + Eq, T>(
    seen: &mut HashMap<K, usize>,
    pool: &mut Vec<T>,
    key: K,
    make: impl FnOnce() -> T,
) -> usize {
    *seen.entry(key).or_insert_with(|| {
        pool.push(make());
        pool.len() - 1
    })
}

impl<'a> StoredDatatypes<'a> {
    pub fn new(datatypes: &'a Datatypes) -> Self {
        let mut stored = Self { pattern_work: datatypes.limits.pattern.work as u64, ..Self::default() };
        let (mut lists, mut unions) = (HashMap::new(), HashMap::new());
        let (mut patterns, mut steps) = (HashMap::new(), HashMap::new());
        let (mut bounds, mut enumerations) = (HashMap::new(), HashMap::new());
        for (id, datatype) in datatypes.types.iter().skip(datatypes.version().builtins().len()) {
            let root = match (&datatype.variety, datatype.builtin) {
                (Variety::List(item), Builtin::AnySimpleType) => *lists.entry(*item).or_insert(id),
                (Variety::Union(members), _) => *unions.entry(members.as_ptr()).or_insert(id),
                (Variety::Atomic | Variety::List(_), builtin) => builtin.id(),
            };
            let Facets {
                length,
                min_length,
                max_length,
                total_digits,
                fraction_digits,
                min_inclusive,
                min_exclusive,
                max_inclusive,
                max_exclusive,
                patterns: pattern_steps,
                enumeration,
                explicit_timezone,
                assertions,
                fixed,
            } = &*datatype.facets;
            let bound = |bound: &'a Option<Arc<Bound>>| {
                let key = (datatype.builtin, &*bound.as_ref()?.text);
                Some(intern(&mut bounds, &mut stored.bounds, key, || key))
            };
            let step = |step: &'a PatternStep| {
                let sources = step.iter().map(|pattern| pattern.source());
                let indices = sources.map(|text| intern(&mut patterns, &mut stored.patterns, text, || text));
                intern(&mut steps, &mut stored.steps, step.as_ptr(), || indices.collect())
            };
            let intern_values = |values: &'a Arc<Enumeration>| {
                intern(&mut enumerations, &mut stored.enumerations, Arc::as_ptr(values), || {
                    match datatype.plain_builtin() {
                        Some(builtin) => {
                            Values::Plain(builtin, values.spellings().iter().map(|text| &**text).collect())
                        }
                        None => Values::Keyed(values.entries()),
                    }
                })
            };
            stored.types.push(match &datatype.variety {
                Variety::List(item) if root == id => Stored::List(*item),
                Variety::Union(members) if root == id => Stored::Union(members.to_vec()),
                Variety::Atomic | Variety::List(_) | Variety::Union(_) => {
                    let restriction = Restriction {
                        root,
                        white_space: datatype.white_space,
                        counts: [*length, *min_length, *max_length, *total_digits, *fraction_digits],
                        bounds: [min_inclusive, min_exclusive, max_inclusive, max_exclusive].map(bound),
                        steps: pattern_steps.iter().map(step).collect(),
                        enumeration: enumeration.as_ref().map(intern_values),
                        fixed: *fixed,
                    };
                    match (LaterFacets {
                        explicit_timezone: *explicit_timezone,
                        assertions: assertions.clone(),
                    }) {
                        later if later == LaterFacets::default() => Stored::Restriction(restriction),
                        later => Stored::LaterRestriction(restriction, later),
                    }
                }
            });
        }
        stored
    }

    pub fn restore(
        self,
        version: Version,
        tests: Vec<Arc<dyn Assertion>>,
        limits: &Limits,
    ) -> Result<Datatypes, Refusal> {
        let work = usize::try_from(self.pattern_work).unwrap_or(usize::MAX);
        let work = work.max(*limits.pattern_work.start()).min(*limits.pattern_work.end());
        let mut datatypes = Datatypes::new(
            version,
            DatatypeLimits {
                union_members: limits.union_members,
                pattern: PatternLimits { size: limits.pattern_size, work },
                pattern_restrictions: limits.pattern_restrictions,
            },
        );
        datatypes.pattern_allowance = limits.expansion;
        datatypes.types.reserve(self.types.len());
        let pools = Pools {
            tests: tests.len(),
            steps: self.restore_steps(&mut datatypes)?,
            bounds: self
                .bounds
                .iter()
                .map(|bound| restore_bound(&datatypes, bound))
                .collect::<Result<_, _>>()?,
            enumerations: (self.enumerations.iter().enumerate())
                .map(|(index, values)| values.restore(index, &datatypes))
                .collect::<Result<_, _>>()?,
        };
        datatypes.tests = tests;
        for stored in &self.types {
            let id = DatatypeId::from_index(datatypes.types.len());
            let earlier = match stored {
                Stored::List(one)
                | Stored::Restriction(Restriction { root: one, .. })
                | Stored::LaterRestriction(Restriction { root: one, .. }, _) => &[*one][..],
                Stored::Union(members) => members,
            };
            if let Some(other) = earlier.iter().find(|&&other| other >= id) {
                return Err(Refusal::invalid(
                    id,
                    format_args!("it refers to {other}, which is not before it"),
                ));
            }
            match stored {
                Stored::List(item) => datatypes.list(*item).map_err(|fault| refusal(id, fault))?,
                Stored::Union(members) => datatypes.union(members).map_err(|fault| refusal(id, fault))?,
                Stored::Restriction(restriction) | Stored::LaterRestriction(restriction, _)
                    if restriction.steps.len() > limits.pattern_restrictions =>
                {
                    let cause = format!(
                        "it has patterns from more than {} restrictions",
                        limits.pattern_restrictions
                    );
                    return Err(Refusal::limit("limit-pattern-restrictions", id, cause));
                }
                Stored::Restriction(restriction) | Stored::LaterRestriction(restriction, _) => {
                    let later = if let Stored::LaterRestriction(_, later) = stored {
                        later
                    } else {
                        &LaterFacets::default()
                    };
                    let derived = restriction.restore(later, &datatypes[restriction.root], &pools);
                    datatypes.types.push(derived.map_err(|cause| Refusal::invalid(id, cause))?)
                }
            };
        }
        Ok(datatypes)
    }

    fn restore_steps(&self, datatypes: &mut Datatypes) -> Result<Vec<PatternStep>, Refusal> {
        let patterns = self.patterns.iter().enumerate().map(|(index, source)| {
            let place = format_args!("pattern {index}");
            check_text(place, source)?;
            datatypes.pattern(Builtin::String.id(), source).map_err(|fault| refusal(place, fault))
        });
        let patterns: Vec<Arc<Pattern>> = patterns.collect::<Result<_, _>>()?;
        let steps = self.steps.iter().enumerate().map(|(index, step)| {
            let step: Option<PatternStep> = step.iter().map(|&index| patterns.get(index).cloned()).collect();
            let cause = "it is empty, or has a pattern that does not exist";
            step.filter(|step| !step.is_empty())
                .ok_or_else(|| Refusal::invalid(format!("pattern step {index}"), cause))
        });
        steps.collect()
    }
}

/// What restored datatypes may cost.
pub struct Limits {
    /// The sizes of all patterns together.
    pub expansion: u64,
    pub union_members: u64,
    pub pattern_restrictions: usize,
    pub pattern_size: u64,
    /// The stored limit on a pattern's work is brought into this range.
    pub pattern_work: std::ops::RangeInclusive<usize>,
}

/// Why stored datatypes were not restored.
pub struct Refusal {
    /// The code of the limit that was exceeded, or `None` if the data is invalid.
    pub limit: Option<&'static str>,
    pub place: String,
    pub cause: String,
}

impl Refusal {
    #[cold]
    fn invalid(place: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self { limit: None, place: place.to_string(), cause: cause.to_string() }
    }

    #[cold]
    fn limit(code: &'static str, place: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self { limit: Some(code), ..Self::invalid(place, cause) }
    }
}

/// Engines compare a schema's texts with raw input, and count on the NULs after it to match none of them. Other
/// characters that only XML 1.1 allows never stand in the window either.
#[inline]
pub fn check_text(place: impl std::fmt::Display, text: &str) -> Result<(), Refusal> {
    let is_plain = text.bytes().fold(true, |all, byte| all & (byte as i8 >= 0x20));
    if is_plain || text.chars().all(|c| is_char(c) || is_restricted(c)) {
        return Ok(());
    }
    Err(Refusal::invalid(place, format_args!("{} has a character that XML forbids", quoted(text))))
}

fn refusal(place: impl std::fmt::Display, fault: Fault) -> Refusal {
    if fault.is_limit {
        Refusal::limit(fault.code, place, fault.message)
    } else {
        Refusal::invalid(place, fault.message)
    }
}

/// What restrictions refer to by index.
struct Pools {
    /// How many there are.
    tests: usize,
    steps: Vec<PatternStep>,
    bounds: Vec<(Builtin, Arc<Bound>)>,
    /// Each with its type, if it is [`Values::Plain`].
    enumerations: Vec<(Option<Builtin>, Arc<Enumeration>)>,
}

fn restore_bound(
    datatypes: &Datatypes,
    &(builtin, text): &(Builtin, &str),
) -> Result<(Builtin, Arc<Bound>), Refusal> {
    let datatype = datatypes.types.get(builtin.id()).filter(|datatype| Ordered::covers(datatype.primitive));
    let value = datatype.and_then(|datatype| datatype.ordered_value(text).ok());
    let value = value.ok_or_else(|| {
        Refusal::invalid(
            format!("the bound {}", quoted(text)),
            format!("it cannot bound xs:{}", builtin.name()),
        )
    })?;
    Ok((builtin, Arc::new(Bound { text: text.into(), value: value.into_owned() })))
}

impl Values<'_> {
    fn restore(
        &self,
        index: usize,
        datatypes: &Datatypes,
    ) -> Result<(Option<Builtin>, Arc<Enumeration>), Refusal> {
        let place = format_args!("enumeration {index}");
        let (builtin, count) = match self {
            Self::Plain(builtin, spellings) => (Some(*builtin), spellings.len()),
            Self::Keyed(entries) => (None, entries.len()),
        };
        if builtin.is_some_and(|builtin| !datatypes.version().builtins().contains(&builtin)) {
            return Err(Refusal::invalid(place, "its type is of another version"));
        }
        let (mut enumeration, mut checked) = (Enumeration::with_capacity(count), Checked::default());
        for index in 0..count {
            let (spelling, key) = match self {
                Self::Plain(builtin, spellings) => {
                    let verdict = datatypes.check(builtin.id(), spellings[index], &NoContext, &mut checked);
                    verdict.map_err(|fault| refusal(place, fault))?;
                    (spellings[index], checked.key())
                }
                Self::Keyed(entries) => entries[index],
            };
            check_text(place, spelling)?;
            enumeration.insert(key, spelling);
        }
        if count == 0 || enumeration.spellings().len() < count {
            return Err(Refusal::invalid(place, "it is empty, or has a value twice"));
        }
        Ok((builtin, Arc::new(enumeration)))
    }
}

impl Datatype {
    /// The built-in type that alone gives a normalized text its value, if there is one.
    fn plain_builtin(&self) -> Option<Builtin> {
        match self.variety {
            Variety::Atomic => (!self.reach.context).then_some(self.builtin),
            Variety::List(_) | Variety::Union(_) => None,
        }
    }
}

impl Datatypes {
    /// Whether `key` can be the value of `text`, as far as that shows without facets and context.
    pub fn may_have_key(&self, id: DatatypeId, text: &str, key: &[u8], checked: &mut Checked) -> bool {
        let datatype = &self[id];
        match (datatype.plain_builtin(), &datatype.variety) {
            (Some(builtin), _) => {
                let mut buffer = String::new();
                let text = datatype.white_space.apply(text, &mut buffer);
                self.is_valid(builtin.id(), text, &NoContext, checked) && checked.key() == key
            }
            (None, Variety::Atomic) => key.first() == Some(&(datatype.primitive as u8)),
            (None, Variety::List(_)) if key.first() == Some(&key::LIST) => true,
            // In XSD 1.1 a list of one item has that item's key.
            (None, Variety::List(item)) => {
                let mut words = text.split_ascii_whitespace();
                match (datatype.version, words.next(), words.next()) {
                    (Version::V1_1, Some(word), None) => self.may_have_key(*item, word, key, checked),
                    _ => false,
                }
            }
            (None, Variety::Union(_)) => !key.is_empty(),
        }
    }
}

impl Restriction {
    fn restore(&self, later: &LaterFacets, root: &Datatype, pools: &Pools) -> Result<Datatype, String> {
        let bound = |index: Option<usize>| match index.map(|index| pools.bounds.get(index)) {
            None => Ok(None),
            Some(Some((builtin, bound))) if *builtin == root.builtin => Ok(Some(bound.clone())),
            Some(_) => Err(format!("a bound is not a value of {}", root.description())),
        };
        let [length, min_length, max_length, total_digits, fraction_digits] = self.counts;
        let [min_inclusive, min_exclusive, max_inclusive, max_exclusive] = self.bounds.map(bound);
        let step = |&index: &usize| pools.steps.get(index).cloned().ok_or("a pattern step does not exist");
        let enumeration = |index: usize| match pools.enumerations.get(index) {
            Some((builtin, values)) if *builtin == root.plain_builtin() => Ok(values.clone()),
            _ => Err(format!("its enumeration does not hold values of {}", root.description())),
        };
        let assertion =
            |&index: &usize| (index < pools.tests).then_some(index).ok_or("an assertion does not exist");
        let facets = Facets {
            explicit_timezone: later.explicit_timezone,
            assertions: later.assertions.iter().map(assertion).collect::<Result<_, _>>()?,
            length,
            min_length,
            max_length,
            total_digits,
            fraction_digits,
            min_inclusive: min_inclusive?,
            min_exclusive: min_exclusive?,
            max_inclusive: max_inclusive?,
            max_exclusive: max_exclusive?,
            patterns: self.steps.iter().map(step).collect::<Result<_, _>>()?,
            enumeration: self.enumeration.map(enumeration).transpose()?,
            fixed: self.fixed,
        };
        check_facets(root, &facets)?;
        let is_stricter = self.white_space > root.white_space && root.primitive == Builtin::String;
        if self.white_space != root.white_space && !is_stricter {
            return Err(format!(
                "{} cannot have whiteSpace '{}'",
                root.description(),
                self.white_space.name()
            ));
        }
        Ok(root.restricted(self.white_space, facets))
    }
}

fn check_facets(root: &Datatype, facets: &Facets) -> Result<(), String> {
    for &kind in FacetKind::ALL {
        let (count, bound) = (facets.count(kind), facets.bound(kind));
        if facets.get(kind).is_some() && !root.takes(kind) {
            return Err(format!("the facet {} does not apply to {}", kind.name(), root.description()));
        }
        let order = match (root.facets.count(kind), root.facets.bound(kind)) {
            (Some(inherent), _) => count.map(|count| count.cmp(&inherent)),
            (_, Some(inherent)) => bound.and_then(|bound| bound.value.compare(&inherent.value)),
            (None, None) => continue,
        };
        if !kind.admits(order) {
            return Err(format!("its {} allows more than {} does", kind.name(), root.description()));
        }
    }
    if root.facets.explicit_timezone.is_some_and(|inherent| facets.explicit_timezone != Some(inherent)) {
        return Err(format!("its explicitTimezone allows more than {} does", root.description()));
    }
    if facets.total_digits == Some(0) {
        return Err("its totalDigits is 0".into());
    }
    match PAIRS.iter().find(|pair| facets.are_crossed(pair.low, pair.high, pair.may_be_equal)) {
        Some(Pair { low, high, .. }) => Err(format!("its {} contradicts its {}", low.name(), high.name())),
        None => Ok(()),
    }
}
