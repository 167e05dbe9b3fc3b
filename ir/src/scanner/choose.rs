//! Picks the scanner for a datatype. It builds no automaton, and visits a bounded number of members.

use std::sync::Arc;

use super::bounds::integers;
use super::{
    All, Base64, Bounds, Count, Decimal, Duration, FixedPattern, Float, Hex, Integer, Length, List, Moment,
    Name, Patterns, Scanner, Union, Words,
};
use crate::ids::DatatypeId;
use crate::tables::ValueConstraint;
use xsdjit_datatypes::{
    Builtin, Checked, Datatype, Datatypes, Facets, NoContext, Timezone, Variety, Version, WhiteSpace,
};

/// The most item and member types in one scanner, which also bounds its nesting.
const MAX_TYPES: usize = 48;

/// The scanner for a datatype, which accepts only the value of `fixed` if that is a fixed value.
///
/// For types with IDs or IDREFs it checks the lexical form and the facets alone.
pub fn choose(datatypes: &Datatypes, id: DatatypeId, fixed: Option<&ValueConstraint>) -> Scanner {
    let datatype = &datatypes[id];
    match fixed.filter(|constraint| constraint.fixed) {
        Some(fixed) => only(datatypes, id, fixed),
        None if datatype.primitive == Builtin::QName && datatype.facets.is_empty() => Scanner::QName,
        None => Chooser { datatypes, budget: MAX_TYPES }.scanner(id),
    }
}

/// Returns the scanner that accepts only the spellings of a fixed value.
fn only(datatypes: &Datatypes, id: DatatypeId, fixed: &ValueConstraint) -> Scanner {
    // Mixed content has no key, and must match to the letter (`cvc-elt.5.2.2.2.1`).
    if fixed.key.is_empty() {
        return words(datatypes, id, [&*fixed.text], None, false);
    }
    let (datatype, mut buffer) = (&datatypes[id], String::new());
    let mut spellings = vec![datatype.white_space.apply(&fixed.text, &mut buffer)];
    if datatype.primitive == Builtin::Boolean {
        spellings.extend(BOOLEANS);
    }
    words(datatypes, id, spellings, Some(&fixed.key), collapses(datatype))
}

const BOOLEANS: [&str; 4] = ["true", "false", "1", "0"];

/// Accepts those of `spellings` that pass the full check, and have the value `key` if there is one.
fn words<'a>(
    datatypes: &Datatypes,
    id: DatatypeId,
    spellings: impl IntoIterator<Item = &'a str>,
    key: Option<&[u8]>,
    trims: bool,
) -> Scanner {
    // An assertion may ask for the time.
    if datatypes.needs_context(id) || datatypes.has_assertions(id) {
        return Scanner::General;
    }
    let mut checked = Checked::default();
    let valid = spellings.into_iter().filter(|spelling| {
        datatypes.is_valid(id, spelling, &NoContext, &mut checked)
            && key.is_none_or(|key| key == checked.key())
    });
    Words::new(valid, trims).map_or(Scanner::General, Scanner::Words)
}

fn collapses(datatype: &Datatype) -> bool {
    datatype.white_space == WhiteSpace::Collapse
}

struct Chooser<'a> {
    datatypes: &'a Datatypes,
    budget: usize,
}

impl Chooser<'_> {
    fn scanner(&mut self, id: DatatypeId) -> Scanner {
        let Some(budget) = self.budget.checked_sub(1) else { return Scanner::General };
        self.budget = budget;
        let datatype = &self.datatypes[id];
        let facets = &*datatype.facets;
        // A scanner that ignored a facet would accept invalid values. For a facet that no scanner checks, return
        // `Scanner::General` when it is set.
        let Facets {
            // `count` turns these into one range.
            length: _,
            min_length: _,
            max_length: _,
            // `atom` builds these into the scanners for numbers, durations, dates and times.
            total_digits: _,
            fraction_digits: _,
            min_inclusive: _,
            min_exclusive: _,
            max_inclusive: _,
            max_exclusive: _,
            explicit_timezone: _,
            assertions,
            patterns,
            enumeration,
            fixed: _,
        } = facets;
        if self.datatypes.accepts_all(id) {
            return Scanner::Text;
        }
        if !assertions.is_empty() {
            return Scanner::General;
        }
        // `words` runs the full check on each spelling, which covers all other facets.
        if let Some(enumeration) = enumeration {
            let spellings = enumeration.spellings().iter().map(|spelling| &**spelling);
            return words(self.datatypes, id, spellings, None, collapses(datatype));
        }
        let mut parts = vec![match &datatype.variety {
            Variety::Atomic => atom(datatype),
            Variety::List(item) => match self.scanner(*item) {
                Scanner::General => Scanner::General,
                item => Scanner::List(List { item: Arc::new(item), items: count(facets) }),
            },
            Variety::Union(members) => self.union(members),
        }];
        if parts[0] == Scanner::General {
            return Scanner::General;
        }
        if matches!(datatype.primitive, Builtin::String | Builtin::AnyUri) && count(facets) != Count::ANY {
            parts.push(Scanner::Length(Length { characters: count(facets), collapses: collapses(datatype) }));
        }
        parts.extend(patterns.iter().map(|step| {
            let patterns = Patterns::new(step.clone(), datatype);
            FixedPattern::new(&patterns).map_or(Scanner::Patterns(patterns), Scanner::FixedPattern)
        }));
        parts.retain(|part| *part != Scanner::Text);
        match parts.len() {
            0 => Scanner::Text,
            1 => parts.remove(0),
            _ => Scanner::All(All(parts.into())),
        }
    }

    /// Which member matches decides the value, but not the verdict, so members may be left out.
    fn union(&mut self, members: &[DatatypeId]) -> Scanner {
        let mut scanners = Vec::new();
        for &member in members.iter().take(self.budget) {
            match self.scanner(member) {
                Scanner::General => {}
                Scanner::Text => return Scanner::Text,
                Scanner::Union(Union(inner)) => scanners.extend_from_slice(&inner),
                scanner => scanners.push(scanner),
            }
        }
        match scanners.len() {
            0 => Scanner::General,
            1 => scanners.remove(0),
            _ => Scanner::Union(Union(scanners.into())),
        }
    }
}

/// Returns the scanner for an atomic type, which leaves out its patterns, its enumeration and its length in characters.
fn atom(datatype: &Datatype) -> Scanner {
    let facets = &*datatype.facets;
    let bounds = || Bounds::new(datatype);
    let digits = |facet: Option<u64>| facet.and_then(|count| count.try_into().ok()).unwrap_or(u8::MAX);
    match datatype.primitive {
        Builtin::AnySimpleType | Builtin::String => match datatype.builtin {
            Builtin::AnySimpleType
            | Builtin::AnyAtomicType
            | Builtin::String
            | Builtin::NormalizedString
            | Builtin::Token => Scanner::Text,
            Builtin::Language => Scanner::Language,
            Builtin::Nmtoken => Scanner::Name(Name::Nmtoken),
            Builtin::Name => Scanner::Name(Name::Name),
            Builtin::NcName | Builtin::Id | Builtin::Idref => Scanner::Name(Name::NcName),
            _ => Scanner::General,
        },
        Builtin::AnyUri if datatype.version == Version::V1_1 => Scanner::Text,
        Builtin::AnyUri => Scanner::Uri,
        Builtin::Boolean => Scanner::Boolean,
        Builtin::Decimal if datatype.builtin == Builtin::Decimal => Scanner::Decimal(Decimal {
            total_digits: digits(facets.total_digits),
            fraction_digits: digits(facets.fraction_digits),
            bounds: bounds(),
        }),
        Builtin::Decimal => {
            let (min, max) = integers(datatype);
            Scanner::Integer(match 10_i128.checked_pow(digits(facets.total_digits).into()) {
                Some(limit) => Integer { min: min.max(1 - limit), max: max.min(limit - 1) },
                None => Integer { min, max },
            })
        }
        Builtin::Float | Builtin::Double => Scanner::Float(Float { bounds: bounds() }),
        Builtin::Duration => Scanner::Duration(Duration {
            bounds: bounds(),
            has_months: datatype.builtin != Builtin::DayTimeDuration,
            has_seconds: datatype.builtin != Builtin::YearMonthDuration,
        }),
        primitive @ (Builtin::DateTime
        | Builtin::Time
        | Builtin::Date
        | Builtin::GYearMonth
        | Builtin::GYear
        | Builtin::GMonthDay
        | Builtin::GDay
        | Builtin::GMonth) => Scanner::Moment(Moment {
            primitive,
            bounds: bounds(),
            timezone: facets.explicit_timezone.filter(|&it| it != Timezone::Optional),
        }),
        Builtin::HexBinary => Scanner::Hex(Hex(count(facets))),
        Builtin::Base64Binary => Scanner::Base64(Base64(count(facets))),
        _ => Scanner::General,
    }
}

/// Merges the three length facets into one range.
fn count(facets: &Facets) -> Count {
    let max = [facets.length, facets.max_length].into_iter().flatten().min();
    Count { min: facets.length.max(facets.min_length).unwrap_or(0), max: max.unwrap_or(u64::MAX) }
}
