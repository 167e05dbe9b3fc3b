//! The messages for invalid values, which say what was found and what was expected.

use super::check::{Miss, Reason};
use super::{
    Asserted, Builtin, Checked, Context, Datatype, Datatypes, Enumeration, FacetKind, FacetValue, Facets,
    Fault, PatternStep, Variety, WhiteSpace,
};
use crate::DatatypeId;
use xsdjit_base::wording::{nearest, quoted};

/// The rule that a text breaks by being outside the lexical space.
pub(crate) const LEXICAL: &str = "cvc-datatype-valid.1";
/// The most alternatives that a message lists.
const LISTED: usize = 8;
/// The most values in [`Fault::expected`].
const EXPECTED: usize = 100;

impl Datatypes {
    #[cold]
    pub(crate) fn word(&self, miss: Miss<'_>, context: &dyn Context) -> Fault {
        let datatype = &self[miss.datatype];
        let mut buffer = String::new();
        let text = miss.white_space.apply(miss.text, &mut buffer);
        let subject = match miss.item {
            Some(place) => format!("{} (item {place} of the list)", quoted(text)),
            None => quoted(text),
        };
        if let Reason::Assertion { index, .. } = miss.reason {
            let value = Asserted { datatypes: self, datatype: miss.datatype, text: miss.text, context };
            let fault = self.tests[index].fault(value);
            return Fault { message: format!("{subject} {}", fault.message), ..fault };
        }
        let (code, predicate) = self.predicate(datatype, text, miss.reason);
        let mut fault = Fault::new(code, format!("{subject} {predicate}"));
        match miss.reason {
            Reason::PatternWork(_) => {
                let hint = "use '*' or '+' with length facets in place of large counts";
                return Fault { hint: Some(hint.into()), is_limit: true, ..fault };
            }
            Reason::Pattern(step)
                if datatype.facets.patterns[step].iter().any(|pattern| is_anchored(pattern.source())) =>
            {
                fault.hint = Some("'^' and '$' are ordinary characters in a pattern, not anchors".into());
            }
            _ => {}
        }
        if matches!(miss.reason, Reason::Enumeration | Reason::NoMember) {
            let mut enumerations = Vec::new();
            self.enumerations(miss.datatype, &mut enumerations);
            let all = enumerations.iter().flat_map(|values| values.spellings());
            fault.expected = all.take(EXPECTED).map(|value| value.to_string()).collect();
            let values = || enumerations.iter().flat_map(|values| values.candidates(text));
            fault.hint = if matches!(datatype.primitive, Builtin::QName | Builtin::Notation)
                && values().any(|value| local_part(value) == local_part(text))
            {
                Some("the local name is right, but it is in another namespace here than in the schema".into())
            } else {
                nearest(text, values()).map(|value| format!("did you mean {}?", quoted(value)))
            };
        }
        if let Some(hint) = self.respelling(miss.datatype, text, context) {
            fault.hint = Some(hint);
        }
        fault
    }

    /// The rule broken, and the message after its subject.
    fn predicate(&self, datatype: &Datatype, text: &str, reason: Reason) -> (&'static str, String) {
        let (facets, name) = (&datatype.facets, datatype.description());
        match reason {
            Reason::Lexical(Some(flaw)) => (LEXICAL, format!("is not a valid {name}: {flaw}")),
            Reason::Lexical(None) => {
                (LEXICAL, format!("is not a valid {name}; expected {}", datatype.builtin.form()))
            }
            Reason::UnboundPrefix => {
                let prefix = quoted(text.split(':').next().unwrap_or(text));
                (LEXICAL, format!("is not a valid {name}: the prefix {prefix} is not declared"))
            }
            Reason::UndeclaredNotation => (LEXICAL, "names no notation that the schema declares".into()),
            Reason::UndeclaredEntity => {
                ("cvc-simple-type.2", "names no unparsed entity that the DTD declares".into())
            }
            Reason::NoMember => {
                let expected = self.outline(datatype, 2);
                (LEXICAL, format!("is valid for no member of the union; expected {expected}"))
            }
            Reason::Count(kind, found) => {
                let plural = if found == 1 { "" } else { "s" };
                let units = format!("{}{plural}", unit(datatype, kind));
                (kind.value_rule(), wrong_count(facets, kind, found as u64, &units))
            }
            Reason::Bound(kind, is_comparable) => {
                let bound = facets.bound(kind).map_or_else(String::new, |bound| quoted(&bound.text));
                let problem =
                    if is_comparable { "is out of range" } else { "cannot be ordered against its bound" };
                (kind.value_rule(), format!("{problem}; expected {} {bound}", kind.relation()))
            }
            Reason::Pattern(step) => (
                FacetKind::Pattern.value_rule(),
                format!("does not match the pattern {}", sources(&facets.patterns[step])),
            ),
            Reason::PatternWork(step) => (
                "limit-pattern-work",
                format!("takes too much work to match with the pattern {}", sources(&facets.patterns[step])),
            ),
            Reason::Timezone(has_zone) => {
                let problem = if has_zone {
                    "has a time zone; expected none"
                } else {
                    "has no time zone; expected one, such as 'Z'"
                };
                (FacetKind::ExplicitTimezone.value_rule(), problem.into())
            }
            Reason::Assertion { .. } => (FacetKind::Assertion.value_rule(), "fails an assertion".into()),
            Reason::Enumeration => {
                let expected = self.outline(datatype, 0);
                (FacetKind::Enumeration.value_rule(), format!("is not an allowed value; expected {expected}"))
            }
        }
    }

    /// What a type accepts, in brief, looking `depth` levels into unions and lists.
    fn outline(&self, datatype: &Datatype, depth: usize) -> String {
        let facets = &datatype.facets;
        if let Some(values) = &facets.enumeration {
            return alternatives(values.spellings().iter().map(|value| quoted(value)));
        }
        let mut outline = match &datatype.variety {
            Variety::Union(members) if depth > 0 => {
                alternatives(members.iter().map(|&member| self.outline(&self[member], depth - 1)))
            }
            Variety::List(item) if depth > 0 => {
                format!("a list of {}", self.outline(&self[*item], depth - 1))
            }
            Variety::Atomic | Variety::List(_) | Variety::Union(_) => datatype.description().into_owned(),
        };
        let inherent = &self[datatype.builtin.id()].facets;
        let mut limits = Vec::new();
        for &kind in FacetKind::ALL {
            match facets.get(kind) {
                Some(FacetValue::Count(count)) if inherent.count(kind) != Some(count) => {
                    limits.push(format!("{} {count}", kind.name()));
                }
                Some(FacetValue::Bound(bound))
                    if inherent.bound(kind).is_none_or(|own| own.text != bound.text) =>
                {
                    limits.push(format!("{} {}", kind.relation(), quoted(&bound.text)));
                }
                Some(FacetValue::Timezone(timezone)) if inherent.explicit_timezone.is_none() => {
                    limits.push(format!("time zone {}", timezone.name()));
                }
                Some(FacetValue::Assertions(_)) => limits.push("passing its assertions".into()),
                // The name of the built-in type already implies these.
                Some(FacetValue::Count(_) | FacetValue::Bound(_) | FacetValue::Timezone(_)) => {}
                // Patterns come last, and a type with an enumeration has returned above.
                Some(FacetValue::Patterns(_) | FacetValue::Enumeration(_)) | None => {}
            }
        }
        if let Some(step) = facets.patterns.last() {
            limits.push(format!("matching {}", sources(step)));
        }
        if !limits.is_empty() {
            outline = format!("{outline} ({})", limits.join(", "));
        }
        outline
    }

    /// Gathers the type's enumeration, or those of its members.
    fn enumerations<'a>(&'a self, id: DatatypeId, found: &mut Vec<&'a Enumeration>) {
        match (&self[id].facets.enumeration, &self[id].variety) {
            (Some(values), _) if found.len() < EXPECTED => found.push(values),
            (None, Variety::Union(members)) => {
                members.iter().for_each(|&member| self.enumerations(member, found))
            }
            (Some(_), _) | (None, Variety::Atomic | Variety::List(_)) => {}
        }
    }

    /// Returns a hint, if correcting one common mistake makes `text` valid.
    fn respelling(&self, id: DatatypeId, text: &str, context: &dyn Context) -> Option<String> {
        let is_valid = |text: &str| self.is_valid(id, text, context, &mut Checked::default());
        let mut buffer = String::new();
        let collapsed = WhiteSpace::Collapse.apply(text, &mut buffer);
        if collapsed != text && is_valid(collapsed) {
            return Some(
                "white space counts in this type; the value is valid without the extra white space".into(),
            );
        }
        let mended = match self[id].primitive {
            Builtin::Boolean => text.to_ascii_lowercase(),
            Builtin::Decimal | Builtin::Float | Builtin::Double if has_decimal_comma(text) => {
                text.replace(',', ".")
            }
            Builtin::DateTime => text.replacen(' ', "T", 1),
            Builtin::Date => text.split(['T', ' ']).next()?.into(),
            Builtin::GMonth => text.strip_suffix("--")?.into(),
            _ if self[id].builtin == Builtin::Language => text.replace('_', "-"),
            _ => return None,
        };
        is_valid(&mended).then(|| format!("did you mean {}?", quoted(&mended)))
    }
}

fn sources(step: &PatternStep) -> String {
    alternatives(step.iter().map(|pattern| quoted(pattern.source())))
}

/// Whether a pattern seems written for a dialect with anchors.
fn is_anchored(source: &str) -> bool {
    source.starts_with('^') || source.ends_with('$')
}

/// A comma before three digits may as well separate thousands.
fn has_decimal_comma(text: &str) -> bool {
    text.split_once(',').is_some_and(|(_, fraction)| fraction.len() != 3)
}

fn local_part(name: &str) -> &str {
    name.rsplit(':').next().unwrap_or(name)
}

/// Says that `found` of these `units` violate a length or digits facet.
pub(crate) fn wrong_count(facets: &Facets, kind: FacetKind, found: u64, units: &str) -> String {
    format!("has {found} {units}; expected {} {}", kind.relation(), facets.count(kind).unwrap_or_default())
}

/// What a facet counts in a value of `datatype`, in the singular.
pub(crate) fn unit(datatype: &Datatype, kind: FacetKind) -> &'static str {
    use FacetKind::*;
    match kind {
        TotalDigits => "digit",
        FractionDigits => "fraction digit",
        Length | MinLength | MaxLength => match (&datatype.variety, datatype.primitive) {
            (Variety::List(_), _) => "item",
            (Variety::Atomic, Builtin::HexBinary | Builtin::Base64Binary) => "octet",
            (Variety::Atomic | Variety::Union(_), _) => "character",
        },
        Pattern | Enumeration | WhiteSpace | MinInclusive | MinExclusive | MaxInclusive | MaxExclusive
        | ExplicitTimezone | Assertion => "value",
    }
}

/// "a, b or c", shortened when there are many.
pub(crate) fn alternatives(all: impl ExactSizeIterator<Item = String>) -> String {
    let count = all.len();
    let mut shown: Vec<String> = all.take(LISTED).collect();
    let last = shown.pop().unwrap_or_default();
    match count {
        0 | 1 => last,
        2..=LISTED => format!("{} or {last}", shown.join(", ")),
        _ => format!("{} or one of {} more", shown.join(", "), count - shown.len()),
    }
}
