//! Datatypes in the [binary form](crate::binary).
//!
//! What datatypes share is stored once, in the order of first use. Restoring makes lists and unions as the
//! frontend does, and reads patterns and bounds from their text, so nothing derived is taken on trust.

use std::hash::Hash;
use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::{
    Bound, Builtin, Datatype, DatatypeLimits, Datatypes, Enumeration, FacetKind, Facets, Fault, Ordered,
    PatternStep, Variety, WhiteSpace,
};
use crate::binary::{Error, Limits};
use crate::ids::{DatatypeId, Id};
use crate::pattern::{Pattern, PatternLimits};
use crate::suggest::quoted;

const COUNTS: [FacetKind; 5] = [
    FacetKind::Length,
    FacetKind::MinLength,
    FacetKind::MaxLength,
    FacetKind::TotalDigits,
    FacetKind::FractionDigits,
];

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct StoredDatatypes<'a> {
    pattern_work: u64,
    #[serde(borrow)]
    patterns: Vec<&'a str>,
    /// Indices into `patterns`.
    steps: Vec<Vec<usize>>,
    /// Each with the type under which to read it.
    bounds: Vec<(Builtin, &'a str)>,
    /// Spellings and keys.
    enumerations: Vec<Vec<(&'a str, &'a [u8])>>,
    /// Those that follow the built-in ones.
    types: Vec<Stored>,
}

#[derive(Serialize, Deserialize)]
enum Stored {
    List(DatatypeId),
    Union(Vec<DatatypeId>),
    Restriction(Restriction),
}

/// A built-in type, list or union, with other facets.
#[derive(Serialize, Deserialize)]
struct Restriction {
    root: DatatypeId,
    white_space: WhiteSpace,
    /// In the order of [`COUNTS`].
    counts: [Option<u64>; 5],
    /// In the order of [`FacetKind::BOUNDS`].
    bounds: [Option<usize>; 4],
    steps: Vec<usize>,
    enumeration: Option<usize>,
    fixed: u16,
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
    pub(crate) fn new(datatypes: &'a Datatypes) -> Self {
        let mut stored = Self { pattern_work: datatypes.limits.pattern.work as u64, ..Self::default() };
        let (mut lists, mut unions) = (HashMap::new(), HashMap::new());
        let (mut patterns, mut steps) = (HashMap::new(), HashMap::new());
        let (mut bounds, mut enumerations) = (HashMap::new(), HashMap::new());
        for (id, datatype) in datatypes.types.iter().skip(Builtin::ALL.len()) {
            let root = match (&datatype.variety, datatype.builtin) {
                (Variety::List(item), Builtin::AnySimpleType) => *lists.entry(*item).or_insert(id),
                (Variety::Union(members), _) => *unions.entry(members.as_ptr()).or_insert(id),
                (_, builtin) => builtin.id(),
            };
            let facets = &*datatype.facets;
            let bound = |kind| {
                let key = (datatype.builtin, &*facets.bound(kind)?.text);
                Some(intern(&mut bounds, &mut stored.bounds, key, || key))
            };
            let step = |step: &'a PatternStep| {
                let sources = step.iter().map(|pattern| pattern.source());
                let indices = sources.map(|text| intern(&mut patterns, &mut stored.patterns, text, || text));
                intern(&mut steps, &mut stored.steps, step.as_ptr(), || indices.collect())
            };
            let enumeration = |values: &'a Arc<Enumeration>| {
                intern(&mut enumerations, &mut stored.enumerations, Arc::as_ptr(values), || values.entries())
            };
            stored.types.push(match &datatype.variety {
                Variety::List(item) if root == id => Stored::List(*item),
                Variety::Union(members) if root == id => Stored::Union(members.to_vec()),
                _ => Stored::Restriction(Restriction {
                    root,
                    white_space: datatype.white_space,
                    counts: COUNTS.map(|kind| facets.count(kind)),
                    bounds: FacetKind::BOUNDS.map(bound),
                    steps: facets.patterns.iter().map(step).collect(),
                    enumeration: facets.enumeration.as_ref().map(enumeration),
                    fixed: facets.fixed,
                }),
            });
        }
        stored
    }

    pub(crate) fn restore(self, limits: &Limits) -> Result<Datatypes, Error> {
        let work = usize::try_from(self.pattern_work).unwrap_or(usize::MAX);
        let work = work.max(*limits.pattern_work.start()).min(*limits.pattern_work.end());
        let mut datatypes = Datatypes::within(DatatypeLimits {
            union_members: limits.union_members,
            pattern: PatternLimits { size: limits.pattern_size, work },
            ..DatatypeLimits::default()
        });
        datatypes.pattern_allowance = limits.expansion;
        let pools = Pools {
            steps: self.restore_steps(&mut datatypes)?,
            bounds: self
                .bounds
                .iter()
                .map(|bound| restore_bound(&datatypes, bound))
                .collect::<Result<_, _>>()?,
            enumerations: self.enumerations.iter().map(|values| restore_enumeration(values)).collect(),
        };
        for stored in &self.types {
            let id = DatatypeId::from_index(datatypes.types.len());
            let earlier = match stored {
                Stored::List(one) | Stored::Restriction(Restriction { root: one, .. }) => &[*one][..],
                Stored::Union(members) => members,
            };
            if let Some(other) = earlier.iter().find(|&&other| other >= id) {
                return Err(Error::invalid(id, format_args!("it refers to {other}, which is not before it")));
            }
            match stored {
                Stored::List(item) => datatypes.list(*item).map_err(|fault| refusal(id, fault))?,
                Stored::Union(members) => datatypes.union(members).map_err(|fault| refusal(id, fault))?,
                Stored::Restriction(restriction) => {
                    let derived = restriction.restore(&datatypes[restriction.root], &pools);
                    datatypes.types.push(derived.map_err(|cause| Error::invalid(id, cause))?)
                }
            };
        }
        Ok(datatypes)
    }

    fn restore_steps(&self, datatypes: &mut Datatypes) -> Result<Vec<PatternStep>, Error> {
        let patterns = self.patterns.iter().enumerate().map(|(index, source)| {
            datatypes
                .pattern(Builtin::String.id(), source)
                .map_err(|fault| refusal(format!("pattern{index}"), fault))
        });
        let patterns: Vec<Arc<Pattern>> = patterns.collect::<Result<_, _>>()?;
        let steps = self.steps.iter().enumerate().map(|(index, step)| {
            let step: Option<PatternStep> = step.iter().map(|&index| patterns.get(index).cloned()).collect();
            let cause = "it is empty, or has a pattern that does not exist";
            step.filter(|step| !step.is_empty())
                .ok_or_else(|| Error::invalid(format!("pattern step {index}"), cause))
        });
        steps.collect()
    }
}

fn refusal(place: impl std::fmt::Display, fault: Fault) -> Error {
    if fault.is_limit {
        Error::limit(fault.code, place, fault.message)
    } else {
        Error::invalid(place, fault.message)
    }
}

/// What restrictions refer to by index.
struct Pools {
    steps: Vec<PatternStep>,
    bounds: Vec<(Builtin, Arc<Bound>)>,
    enumerations: Vec<Arc<Enumeration>>,
}

fn restore_bound(
    datatypes: &Datatypes,
    &(builtin, text): &(Builtin, &str),
) -> Result<(Builtin, Arc<Bound>), Error> {
    let datatype = &datatypes[builtin.id()];
    let value = Ordered::covers(datatype.primitive).then(|| Ordered::parse(datatype, text).ok()).flatten();
    let value = value.ok_or_else(|| {
        Error::invalid(
            format!("the bound {}", quoted(text)),
            format!("it cannot bound xs:{}", builtin.name()),
        )
    })?;
    Ok((builtin, Arc::new(Bound { text: text.into(), value: value.into_owned() })))
}

fn restore_enumeration(entries: &[(&str, &[u8])]) -> Arc<Enumeration> {
    let mut enumeration = Enumeration::with_capacity(entries.len());
    for (spelling, key) in entries {
        enumeration.insert(key, spelling);
    }
    Arc::new(enumeration)
}

impl Restriction {
    fn restore(&self, root: &Datatype, pools: &Pools) -> Result<Datatype, String> {
        let missing = |what: &str| format!("its {what} does not exist");
        let bound = |index: Option<usize>| match index.map(|index| pools.bounds.get(index)) {
            None => Ok(None),
            Some(Some((builtin, bound))) if *builtin == root.builtin => Ok(Some(bound.clone())),
            Some(_) => Err(format!("a bound is not a value of {}", root.description())),
        };
        let [length, min_length, max_length, total_digits, fraction_digits] = self.counts;
        let [min_inclusive, min_exclusive, max_inclusive, max_exclusive] = self.bounds.map(bound);
        let step = |&index: &usize| pools.steps.get(index).cloned().ok_or_else(|| missing("pattern step"));
        let enumeration =
            |index| pools.enumerations.get(index).cloned().ok_or_else(|| missing("enumeration"));
        let facets = Facets {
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
        Ok(Datatype { white_space: self.white_space, facets: Arc::new(facets), ..root.clone() })
    }
}
