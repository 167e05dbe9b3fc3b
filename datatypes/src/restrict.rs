//! Derivation by restriction, with the constraints on facets of section 4.3.
//!
//! Each facet is first checked alone against the base, and then in pairs with the others in effect.
//! A faulty facet is left out, so that it causes no further faults.

use std::cmp::Ordering;
use std::sync::Arc;

use super::check::Reason;
use super::white_space::trim;
use super::wording::alternatives;
use super::{
    Bound, Builtin, Checked, Datatype, Datatypes, Decimal, Enumeration, Facet, FacetKind, Facets, Fault,
    Ordered, Timezone, WhiteSpace,
};
use crate::DatatypeId;
use crate::pattern::{Pattern, PatternError};
use xsdjit_base::wording::quoted;

use FacetKind::{
    FractionDigits, Length, MaxExclusive, MaxInclusive, MaxLength, MinExclusive, MinInclusive, MinLength,
    TotalDigits,
};

/// A constraint between two facets: `low` may not be above `high`.
pub(crate) struct Pair {
    pub low: FacetKind,
    pub high: FacetKind,
    pub may_be_equal: bool,
    pub rule: &'static str,
}

impl Pair {
    const fn at_most(low: FacetKind, high: FacetKind, rule: &'static str) -> Self {
        Self { low, high, may_be_equal: true, rule }
    }

    const fn below(low: FacetKind, high: FacetKind, rule: &'static str) -> Self {
        Self { low, high, may_be_equal: false, rule }
    }
}

pub(crate) const PAIRS: [Pair; 8] = [
    Pair::at_most(MinLength, MaxLength, "minLength-less-than-equal-to-maxLength"),
    Pair::at_most(MinLength, Length, "length-minLength-maxLength"),
    Pair::at_most(Length, MaxLength, "length-minLength-maxLength"),
    Pair::at_most(FractionDigits, TotalDigits, "fractionDigits-totalDigits"),
    Pair::at_most(MinInclusive, MaxInclusive, "minInclusive-less-than-equal-to-maxInclusive"),
    Pair::at_most(MinExclusive, MaxExclusive, "minExclusive-less-than-equal-to-maxExclusive"),
    Pair::below(MinInclusive, MaxExclusive, "minInclusive-less-than-maxExclusive"),
    Pair::below(MinExclusive, MaxInclusive, "minExclusive-less-than-maxInclusive"),
];

/// Facets that one step may not state together, and the rule.
const RIVALS: [(FacetKind, FacetKind, &str); 2] = [
    (MinInclusive, MinExclusive, "minInclusive-minExclusive"),
    (MaxInclusive, MaxExclusive, "maxInclusive-maxExclusive"),
];

/// A derivation step while its facets are being added.
struct Step {
    base: DatatypeId,
    white_space: WhiteSpace,
    facets: Facets,
    patterns: Vec<Arc<Pattern>>,
    enumeration: Enumeration,
    /// For each kind, the index of the facet that this step has set it from.
    stated: [Option<usize>; FacetKind::ALL.len()],
    checked: Checked,
}

impl Datatypes {
    /// Derives a type from `base` in one step; with no facets, that is `base` itself. Each fault comes
    /// with the index of its facet, which is left out.
    pub fn restrict(&mut self, base: DatatypeId, facets: &[Facet<'_>]) -> (DatatypeId, Vec<(usize, Fault)>) {
        let mut faults = Vec::new();
        if facets.is_empty() {
            return (base, faults);
        }
        let mut step = Step {
            base,
            white_space: self[base].white_space,
            facets: Facets::clone(&self[base].facets),
            patterns: Vec::new(),
            enumeration: Enumeration::default(),
            stated: Default::default(),
            checked: Checked::default(),
        };
        for (index, facet) in facets.iter().enumerate() {
            match self.add(&mut step, facet) {
                Ok(()) => step.stated[facet.kind as usize] = Some(index),
                Err(fault) => faults.push((index, fault)),
            }
        }
        step.check_pairs(&self[base].facets, &mut faults);
        faults.sort_by_key(|&(index, _)| index);

        for index in step.stated.into_iter().flatten().filter(|&index| facets[index].fixed) {
            step.facets.fix(facets[index].kind);
        }
        // Patterns and enumerations are alternatives, so keeping only the sound ones would refuse too much.
        let is_sound = |kind| faults.iter().all(|&(index, _)| facets[index].kind != kind);
        if !step.patterns.is_empty() && is_sound(FacetKind::Pattern) {
            step.facets.patterns.push(step.patterns.into());
        }
        if !step.enumeration.spellings().is_empty() && is_sound(FacetKind::Enumeration) {
            step.facets.enumeration = Some(Arc::new(step.enumeration));
        }
        let derived = self[base].restricted(step.white_space, step.facets);
        (self.types.push(derived), faults)
    }

    fn add(&mut self, step: &mut Step, facet: &Facet<'_>) -> Result<(), Fault> {
        let base = &self[step.base];
        step.check_place(base, facet.kind)?;
        // Patterns and enumeration values are collected in the step, and `restrict` stores them at its end.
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
            patterns: _,
            enumeration: _,
            explicit_timezone,
            assertions,
            fixed: _,
        } = &mut step.facets;
        match facet.kind {
            FacetKind::Pattern => step.patterns.push(self.pattern(step.base, facet.value)?),
            FacetKind::Enumeration => {
                let white_space = self
                    .attempt(step.base, facet.value, facet.context, &mut step.checked)
                    .map_err(|miss| outside_base(facet.kind, self.word(miss, facet.context)))?;
                step.enumeration
                    .insert(step.checked.key(), white_space.apply(facet.value, &mut String::new()));
            }
            FacetKind::WhiteSpace => step.white_space = white_space(base, facet.value)?,
            FacetKind::ExplicitTimezone => *explicit_timezone = Some(timezone(base, facet.value)?),
            FacetKind::Assertion => assertions.extend(facet.assertion),
            Length => *length = Some(count(base, facet)?),
            MinLength => *min_length = Some(count(base, facet)?),
            MaxLength => *max_length = Some(count(base, facet)?),
            TotalDigits => *total_digits = Some(count(base, facet)?),
            FractionDigits => *fraction_digits = Some(count(base, facet)?),
            MinInclusive => *min_inclusive = Some(self.bound(step.base, facet, &mut step.checked)?),
            MinExclusive => *min_exclusive = Some(self.bound(step.base, facet, &mut step.checked)?),
            MaxInclusive => *max_inclusive = Some(self.bound(step.base, facet, &mut step.checked)?),
            MaxExclusive => *max_exclusive = Some(self.bound(step.base, facet, &mut step.checked)?),
        }
        Ok(())
    }

    pub(crate) fn pattern(&mut self, base: DatatypeId, source: &str) -> Result<Arc<Pattern>, Fault> {
        let limit = self.limits.pattern_restrictions;
        if self[base].facets.patterns.len() >= limit {
            let message = format!("the type has patterns from more restrictions than the limit of {limit}");
            return Err(Fault::limit("limit-pattern-restrictions", message));
        }
        if let Some(pattern) = self.patterns.get(source) {
            return Ok(pattern.clone());
        }
        if self.pattern_allowance == 0 {
            return Err(Fault::limit(
                "limit-schema-expansion",
                "the schema's patterns are too large together",
            ));
        }
        let pattern = Pattern::within(source, self.version(), self.limits.pattern)
            .map_err(|error| pattern_fault(source, error))?;
        let pattern = Arc::new(pattern);
        self.pattern_allowance = self.pattern_allowance.saturating_sub(pattern.size());
        self.patterns.insert(source.into(), pattern.clone());
        Ok(pattern)
    }

    /// The fault of an [irregular](Pattern::irregularity) pattern that [`Self::restrict`] has taken. It is left to
    /// the caller, as the pattern is in effect all the same.
    pub fn irregularity(&self, source: &str) -> Option<Fault> {
        Some(pattern_fault(source, self.patterns.get(source)?.irregularity()?.clone()))
    }

    /// A bound must be a value of the base type, unless it repeats the base's bound of the same kind.
    fn bound(&self, base: DatatypeId, facet: &Facet<'_>, checked: &mut Checked) -> Result<Arc<Bound>, Fault> {
        let (kind, text) = (facet.kind, trim(facet.value));
        let verdict = self.attempt(base, text, facet.context, checked);
        let value = self[base].ordered_value(text);
        let inherited = self[base].facets.bound(kind);
        let repeats = |value: &Ordered<'_>| {
            inherited.is_some_and(|inherited| value.compare(&inherited.value) == Some(Ordering::Equal))
        };
        if !value.as_ref().is_ok_and(repeats) {
            if let Some(inherited) = inherited.filter(|_| value.is_ok() && self[base].facets.is_fixed(kind)) {
                return Err(changes_fixed(kind, text, &inherited.text));
            }
            // Patterns constrain spellings, not values: a bound of 5 is fine where only "05" matches. Nor need
            // a bound pass the assertions.
            if let Err(miss) = verdict
                && !matches!(
                    miss.reason,
                    Reason::Pattern(_) | Reason::PatternWork(_) | Reason::Assertion { .. }
                )
            {
                return Err(outside_base(kind, self.word(miss, facet.context)));
            }
        }
        let value = value.map_err(|_| malformed(facet.kind, text, self[base].builtin.form()))?;
        Ok(Arc::new(Bound { text: text.into(), value: value.into_owned() }))
    }
}

impl Step {
    /// Checks that a facet of this kind applies to the base, and does not clash with one that the step already has.
    fn check_place(&self, base: &Datatype, kind: FacetKind) -> Result<(), Fault> {
        let name = kind.name();
        if !base.takes(kind) {
            let message = format!("the facet {name} does not apply to {}", base.description());
            let applicable: Vec<_> = FacetKind::ALL.iter().filter(|&&kind| base.takes(kind)).collect();
            let names = alternatives(applicable.iter().map(|kind| kind.name().into()));
            let hint = (!applicable.is_empty()).then(|| format!("this type takes {names}"));
            return Err(Fault { hint, ..Fault::new("cos-applicable-facets", message) });
        }
        let is_stated = |kind: FacetKind| self.stated[kind as usize].is_some();
        if is_stated(kind)
            && !matches!(kind, FacetKind::Pattern | FacetKind::Enumeration | FacetKind::Assertion)
        {
            let message = format!("the facet {name} is given twice in one restriction");
            return Err(Fault::new("src-single-facet-value", message));
        }
        match RIVALS.into_iter().find(|&(a, b, _)| (kind == a && is_stated(b)) || (kind == b && is_stated(a)))
        {
            Some((a, b, rule)) => {
                let message =
                    format!("one restriction has both {} and {}; expected only one", a.name(), b.name());
                Err(Fault::new(rule, message))
            }
            None => Ok(()),
        }
    }

    fn check_pairs(&mut self, base: &Facets, faults: &mut Vec<(usize, Fault)>) {
        for Pair { low, high, may_be_equal, rule } in PAIRS {
            let facets = &self.facets;
            if facets.are_crossed(low, high, may_be_equal) {
                let relation = if may_be_equal { "is greater than" } else { "is not less than" };
                let message = format!("{} {relation} {}", spell(facets, low), spell(facets, high));
                let later = if self.stated[low as usize] > self.stated[high as usize] { low } else { high };
                faults.extend(self.withdraw(later, base).map(|index| (index, Fault::new(rule, message))));
            }
        }
        // Beside a length, a minimum or maximum may only be one that the base has already.
        for kind in [MinLength, MaxLength] {
            if self.facets.length.is_some() && self.facets.count(kind) != base.count(kind) {
                let message = format!("{} cannot be set on a type that has a length", kind.name());
                let fault = Fault::new("length-minLength-maxLength", message);
                faults.extend(self.withdraw(kind, base).map(|index| (index, fault)));
            }
        }
    }

    /// Puts back the base's count or bound, and returns the index of the facet that had replaced it.
    fn withdraw(&mut self, kind: FacetKind, base: &Facets) -> Option<usize> {
        let facets = &mut self.facets;
        match kind {
            Length => facets.length = base.length,
            MinLength => facets.min_length = base.min_length,
            MaxLength => facets.max_length = base.max_length,
            TotalDigits => facets.total_digits = base.total_digits,
            FractionDigits => facets.fraction_digits = base.fraction_digits,
            MinInclusive => facets.min_inclusive.clone_from(&base.min_inclusive),
            MinExclusive => facets.min_exclusive.clone_from(&base.min_exclusive),
            MaxInclusive => facets.max_inclusive.clone_from(&base.max_inclusive),
            MaxExclusive => facets.max_exclusive.clone_from(&base.max_exclusive),
            FacetKind::Pattern
            | FacetKind::Enumeration
            | FacetKind::WhiteSpace
            | FacetKind::ExplicitTimezone
            | FacetKind::Assertion => return None,
        }
        self.stated[kind as usize].take()
    }
}

/// Writes a count or bound that is in effect for a message, such as `minLength 3`.
fn spell(facets: &Facets, kind: FacetKind) -> String {
    match facets.bound(kind) {
        Some(bound) => format!("{} {}", kind.name(), quoted(&bound.text)),
        None => format!("{} {}", kind.name(), facets.count(kind).unwrap_or_default()),
    }
}

/// Parses the value of a length or digits facet, and checks that it restricts the base type.
fn count(base: &Datatype, facet: &Facet<'_>) -> Result<u64, Fault> {
    let (kind, text) = (facet.kind, trim(facet.value));
    let least = u64::from(kind == TotalDigits);
    let count = Decimal::parse_integer(text)
        .filter(|value| !value.negative)
        .map(|value| value.to_i128().and_then(|value| u64::try_from(value).ok()).unwrap_or(u64::MAX))
        .filter(|&count| count >= least)
        .ok_or_else(|| malformed(kind, text, &format!("a whole number, {least} or more")))?;
    match base.facets.count(kind) {
        Some(inherited) if inherited != count && base.facets.is_fixed(kind) => {
            Err(changes_fixed(kind, text, &inherited.to_string()))
        }
        Some(inherited) if !kind.admits(Some(count.cmp(&inherited))) => {
            let (name, relation) = (kind.name(), kind.relation());
            let message =
                format!("{name} {count} does not restrict the base type; expected {relation} {inherited}");
            Err(Fault::new(kind.restriction_rule(), message))
        }
        _ => Ok(count),
    }
}

fn white_space(base: &Datatype, text: &str) -> Result<WhiteSpace, Fault> {
    let (kind, text, inherited) = (FacetKind::WhiteSpace, trim(text), base.white_space);
    let mode = WhiteSpace::from_name(text)
        .ok_or_else(|| malformed(kind, text, "'preserve', 'replace' or 'collapse'"))?;
    if mode != inherited && (base.facets.is_fixed(kind) || base.primitive != Builtin::String) {
        return Err(changes_fixed(kind, text, inherited.name()));
    }
    if mode < inherited {
        let message = format!("whiteSpace '{text}' is weaker than the base type's '{}'", inherited.name());
        return Err(Fault::new(kind.restriction_rule(), message));
    }
    Ok(mode)
}

fn timezone(base: &Datatype, text: &str) -> Result<Timezone, Fault> {
    let (kind, text) = (FacetKind::ExplicitTimezone, trim(text));
    let timezone = Timezone::ALL.into_iter().find(|timezone| timezone.name() == text);
    let timezone = timezone.ok_or_else(|| malformed(kind, text, "'optional', 'required' or 'prohibited'"))?;
    match base.facets.explicit_timezone.filter(|&inherited| inherited != timezone) {
        Some(inherited) if inherited != Timezone::Optional || base.facets.is_fixed(kind) => {
            Err(changes_fixed(kind, text, inherited.name()))
        }
        _ => Ok(timezone),
    }
}

fn pattern_fault(source: &str, PatternError { column, message, hint, limit }: PatternError) -> Fault {
    let source = quoted(source);
    let fault = match limit {
        Some(code) => Fault::limit(code, format!("the pattern {source} is too large: {message}")),
        None => Fault::new(
            "st-props-correct.1",
            format!("the pattern {source} is malformed at character {column}: {message}"),
        ),
    };
    Fault { hint, ..fault }
}

fn malformed(kind: FacetKind, text: &str, expected: &str) -> Fault {
    Fault::new(
        "cvc-datatype-valid.1",
        format!("{} is not a valid {}; expected {expected}", quoted(text), kind.name()),
    )
}

fn changes_fixed(kind: FacetKind, text: &str, inherited: &str) -> Fault {
    let message =
        format!("{} is {}, but the base type fixes it at {}", kind.name(), quoted(text), quoted(inherited));
    Fault::new(kind.restriction_rule(), message)
}

fn outside_base(kind: FacetKind, cause: Fault) -> Fault {
    let message = format!("{} must be a value of the base type, but {}", kind.name(), cause.message);
    Fault { code: if cause.is_limit { cause.code } else { kind.restriction_rule() }, message, ..cause }
}
