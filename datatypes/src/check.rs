//! Checks a text against a datatype (`cvc-datatype-valid`).
//!
//! A failure is first recorded as a [`Miss`], which allocates nothing, because a union discards the failures of its
//! members. Only the failure that ends the check gets a message.

use std::ops::Range;

use super::calendar::Flaw;
use super::decimal::Decimal;
use super::white_space::words;
use super::{
    Asserted, Builtin, Context, Datatype, Datatypes, FacetKind, Facets, Fault, IdKind, Ordered, PatternStep,
    Variety, Version, WhiteSpace, binary, key, uri,
};
use crate::DatatypeId;
use xsdjit_base::chars::{is_name, is_ncname, is_nmtoken};

/// What the last successful check found. Reuse it: each check overwrites it and keeps its memory.
#[derive(Clone, Debug, Default)]
pub struct Checked {
    found: Found,
    /// Holds a normalized text for as long as one atomic type or one set of patterns reads it.
    buffer: String,
}

#[derive(Clone, Debug, Default)]
struct Found {
    key: Vec<u8>,
    /// The IDs and IDREFs, joined.
    names: String,
    /// The kind of each, and its place in `names`.
    ids: Vec<(IdKind, Range<usize>)>,
}

impl Checked {
    /// Self-delimiting bytes that are equal exactly when the values are equal in the value space.
    pub fn key(&self) -> &[u8] {
        &self.found.key
    }

    /// The IDs and IDREFs in the value.
    pub fn ids(&self) -> impl Iterator<Item = (IdKind, &str)> {
        self.found.ids.iter().map(|(kind, range)| (*kind, &self.found.names[range.clone()]))
    }
}

/// A text that a datatype refused.
#[derive(Clone, Copy)]
pub(crate) struct Miss<'t> {
    pub datatype: DatatypeId,
    /// The whole value or one list item, before `white_space` is applied.
    pub text: &'t str,
    pub white_space: WhiteSpace,
    /// The item's place in its list, from 1.
    pub item: Option<usize>,
    pub reason: Reason,
}

#[derive(Clone, Copy)]
pub(crate) enum Reason {
    Lexical(Flaw),
    UnboundPrefix,
    UndeclaredNotation,
    UndeclaredEntity,
    NoMember,
    /// A length or digits facet, and the count found.
    Count(FacetKind, usize),
    /// A bound, and whether the value was comparable with it.
    Bound(FacetKind, bool),
    /// The index of the derivation step.
    Pattern(usize),
    /// No pattern of that step matched, but one could not be decided.
    PatternWork(usize),
    Enumeration,
    /// Whether the value has a time zone.
    Timezone(bool),
    /// The index of an assertion that is false, or that could not be decided within the limits.
    Assertion {
        index: usize,
        is_limit: bool,
    },
}

impl Reason {
    fn is_limit(self) -> bool {
        matches!(self, Self::PatternWork(_) | Self::Assertion { is_limit: true, .. })
    }
}

impl Datatypes {
    /// Checks `text`, as XML delivers it, before white space is processed.
    pub fn check(
        &self,
        id: DatatypeId,
        text: &str,
        context: &dyn Context,
        out: &mut Checked,
    ) -> Result<(), Fault> {
        match self.attempt(id, text, context, out) {
            Ok(_) => Ok(()),
            Err(miss) => Err(self.word(miss, context)),
        }
    }

    /// The verdict of [`Self::check`], without the cost of a message. False too if a limit was passed.
    pub fn is_valid(&self, id: DatatypeId, text: &str, context: &dyn Context, out: &mut Checked) -> bool {
        self.attempt(id, text, context, out).is_ok()
    }

    /// The datatype that gives a valid text its value: for a union, the first member that accepts it.
    pub fn member(
        &self,
        mut id: DatatypeId,
        text: &str,
        context: &dyn Context,
        scratch: &mut Checked,
    ) -> DatatypeId {
        while let Variety::Union(members) = &self[id].variety {
            let found = members.iter().find(|&&member| self.is_valid(member, text, context, scratch));
            id = found.copied().unwrap_or(Builtin::AnySimpleType.id());
        }
        id
    }

    /// Appends the [key](Checked::key) of a text that is known to be valid. It overwrites `scratch`.
    #[inline(always)]
    pub fn append_key(
        &self,
        id: DatatypeId,
        text: &str,
        (context, scratch): (&dyn Context, &mut Checked),
        out: &mut Vec<u8>,
    ) {
        let Datatype { primitive, variety, white_space, .. } = &self[id];
        match (variety, primitive) {
            (Variety::Atomic, Builtin::AnySimpleType | Builtin::String | Builtin::AnyUri) => {
                key::tag(*primitive, out);
                key::text(white_space.apply(text, &mut scratch.buffer), out);
            }
            (Variety::Atomic, Builtin::Decimal) if let Some(decimal) = Decimal::parse(text) => {
                key::tag(*primitive, out);
                decimal.write_key(out);
            }
            _ => {
                self.is_valid(id, text, context, scratch);
                out.extend_from_slice(scratch.key());
            }
        }
    }

    /// Returns how white space was processed, which for a union depends on the member that matched.
    pub(crate) fn attempt<'t>(
        &self,
        id: DatatypeId,
        text: &'t str,
        context: &dyn Context,
        out: &mut Checked,
    ) -> Result<WhiteSpace, Miss<'t>> {
        out.found.key.clear();
        out.found.names.clear();
        out.found.ids.clear();
        self.append(id, text, context, out)
    }

    /// Adds the value to what `out` holds.
    fn append<'t>(
        &self,
        id: DatatypeId,
        text: &'t str,
        context: &dyn Context,
        out: &mut Checked,
    ) -> Result<WhiteSpace, Miss<'t>> {
        let datatype = &self[id];
        let facets = &*datatype.facets;
        let Facets {
            // `lengths` checks these, for atomic values and for lists.
            length: _,
            min_length: _,
            max_length: _,
            // `ordered` checks these, for numbers, durations, dates and times.
            total_digits: _,
            fraction_digits: _,
            min_inclusive: _,
            min_exclusive: _,
            max_inclusive: _,
            max_exclusive: _,
            explicit_timezone: _,
            // These apply to every variety, and are checked at the end of this function.
            patterns: steps,
            enumeration,
            assertions,
            fixed: _,
        } = facets;
        let miss = |white_space, reason| Miss { datatype: id, text, white_space, item: None, reason };
        let start = out.found.key.len();
        let mut white_space = datatype.white_space;
        match &datatype.variety {
            Variety::Atomic => {
                let text = white_space.apply(text, &mut out.buffer);
                atom(datatype, text, context, &mut out.found).map_err(|reason| miss(white_space, reason))?;
            }
            Variety::List(item) => {
                out.found.key.push(key::LIST);
                let mut count = 0;
                for word in words(text) {
                    count += 1;
                    self.append(*item, word, context, out)
                        .map_err(|miss| Miss { item: Some(count), ..miss })?;
                }
                // In XSD 1.1 a list of one item equals that item.
                match (count, datatype.version) {
                    (1, Version::V1_1) => _ = out.found.key.remove(start),
                    _ => out.found.key.push(key::END),
                }
                lengths(facets, || count).map_err(|reason| miss(white_space, reason))?;
            }
            Variety::Union(members) => {
                let ids = out.found.ids.len();
                let matched = members.iter().find_map(|&member| {
                    out.found.key.truncate(start);
                    out.found.ids.truncate(ids);
                    match self.append(member, text, context, out) {
                        Err(miss) if !miss.reason.is_limit() => None,
                        verdict => Some(verdict),
                    }
                });
                white_space = matched.ok_or_else(|| miss(white_space, Reason::NoMember))??;
            }
        }
        if enumeration.as_ref().is_some_and(|values| values.find(&out.found.key[start..]).is_none()) {
            return Err(miss(white_space, Reason::Enumeration));
        }
        if !steps.is_empty() {
            let text = white_space.apply(text, &mut out.buffer);
            patterns(steps, text).map_err(|reason| miss(white_space, reason))?;
        }
        for &index in assertions {
            let verdict = self.tests[index].decide(Asserted { datatypes: self, datatype: id, text, context });
            if verdict != Some(true) {
                return Err(miss(white_space, Reason::Assertion { index, is_limit: verdict.is_none() }));
            }
        }
        Ok(white_space)
    }
}

fn patterns(steps: &[PatternStep], text: &str) -> Result<(), Reason> {
    'steps: for (index, step) in steps.iter().enumerate() {
        let mut reason = Reason::Pattern(index);
        for pattern in step.iter() {
            match pattern.decide(text) {
                Some(true) => continue 'steps,
                Some(false) => {}
                None => reason = Reason::PatternWork(index),
            }
        }
        return Err(reason);
    }
    Ok(())
}

/// Checks normalized `text` against an atomic type, except for its patterns and enumeration.
fn atom(datatype: &Datatype, text: &str, context: &dyn Context, found: &mut Found) -> Result<(), Reason> {
    let facets = &*datatype.facets;
    let malformed = Reason::Lexical(None);
    let out = &mut found.key;
    key::tag(datatype.primitive, out);
    match datatype.primitive {
        Builtin::AnySimpleType | Builtin::String => {
            key::text(text, out);
            string(datatype.builtin, text, context, found)?;
            lengths(facets, || text.chars().count())
        }
        Builtin::AnyUri => {
            key::text(text, out);
            if datatype.version == Version::V1_0 {
                uri::check(text).map_err(|flaw| Reason::Lexical(Some(flaw)))?;
            }
            lengths(facets, || text.chars().count())
        }
        Builtin::Boolean => {
            out.push(match text {
                "true" | "1" => 1,
                "false" | "0" => 0,
                _ => return Err(malformed),
            });
            Ok(())
        }
        Builtin::HexBinary => {
            binary::hex(text, out).map_or(Err(malformed), |octets| lengths(facets, || octets))
        }
        Builtin::Base64Binary => {
            binary::base64(text, out).map_or(Err(malformed), |octets| lengths(facets, || octets))
        }
        Builtin::QName | Builtin::Notation => {
            let (uri, local) = resolve(text, context)?;
            key::text(uri, out);
            key::text(local, out);
            let is_known = datatype.primitive == Builtin::QName || context.has_notation(uri, local);
            if is_known { Ok(()) } else { Err(Reason::UndeclaredNotation) }
        }
        _ => {
            let value = datatype.ordered_value(text).map_err(Reason::Lexical)?;
            value.write_key(out);
            ordered(facets, &value, datatype.version)
        }
    }
}

/// The rules that the built-in restrictions of `xs:string` add.
fn string(builtin: Builtin, text: &str, context: &dyn Context, found: &mut Found) -> Result<(), Reason> {
    let is_well_formed = match builtin {
        Builtin::Language => is_language(text),
        Builtin::Nmtoken => is_nmtoken(text),
        Builtin::Name => is_name(text),
        Builtin::NcName | Builtin::Id | Builtin::Idref | Builtin::Entity => is_ncname(text),
        Builtin::Error => false,
        _ => true,
    };
    let kind = match builtin {
        _ if !is_well_formed => return Err(Reason::Lexical(None)),
        Builtin::Entity if !context.has_unparsed_entity(text) => return Err(Reason::UndeclaredEntity),
        _ => IdKind::of(builtin),
    };
    let Some(kind) = kind else { return Ok(()) };
    let start = found.names.len();
    found.names.push_str(text);
    found.ids.push((kind, start..found.names.len()));
    Ok(())
}

fn is_language(text: &str) -> bool {
    text.split('-').enumerate().all(|(index, part)| {
        (1..=8).contains(&part.len())
            && part.bytes().all(|byte| byte.is_ascii_alphabetic() || (index > 0 && byte.is_ascii_digit()))
    })
}

/// The namespace and local part of a QName.
fn resolve<'a>(text: &'a str, context: &'a dyn Context) -> Result<(&'a str, &'a str), Reason> {
    match text.split_once(':') {
        None if is_ncname(text) => Ok((context.namespace("").unwrap_or(""), text)),
        Some((prefix, local)) if is_ncname(prefix) && is_ncname(local) => {
            let uri = context.namespace(prefix).filter(|uri| !uri.is_empty());
            Ok((uri.ok_or(Reason::UnboundPrefix)?, local))
        }
        _ => Err(Reason::Lexical(None)),
    }
}

#[inline]
fn count(facets: &Facets, kind: FacetKind, found: usize) -> Result<(), Reason> {
    if facets.admits_count(kind, found as u64) { Ok(()) } else { Err(Reason::Count(kind, found)) }
}

/// Checks the length facets. `measure` is called only if there is one.
fn lengths(facets: &Facets, measure: impl FnOnce() -> usize) -> Result<(), Reason> {
    if facets.length.or(facets.min_length).or(facets.max_length).is_none() {
        return Ok(());
    }
    let length = measure();
    facets.violated_length(length as u64).map_or(Ok(()), |kind| Err(Reason::Count(kind, length)))
}

/// Checks the bounds, the digits facets and `explicitTimezone`.
fn ordered(facets: &Facets, value: &Ordered<'_>, version: Version) -> Result<(), Reason> {
    // An exclusive bound comes first: beside a built-in type's inclusive one, it is the tighter.
    use FacetKind::{MaxExclusive, MaxInclusive, MinExclusive, MinInclusive};
    for kind in [MinExclusive, MinInclusive, MaxExclusive, MaxInclusive] {
        if let Some(order) = facets.bound(kind).map(|bound| value.against(&bound.value, version))
            && !kind.admits(order)
        {
            return Err(Reason::Bound(kind, order.is_some()));
        }
    }
    if let (Some(timezone), Ordered::Moment(moment)) = (facets.explicit_timezone, value)
        && !timezone.admits(moment.has_zone())
    {
        return Err(Reason::Timezone(moment.has_zone()));
    }
    if let Ordered::Decimal(decimal) = value {
        count(facets, FacetKind::FractionDigits, decimal.fraction.len())?;
        count(facets, FacetKind::TotalDigits, decimal.total_digits())?;
    }
    Ok(())
}
