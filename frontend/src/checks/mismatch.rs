//! Why a particle does not restrict another. Most mismatches only steer the search for a mapping, so
//! they are put into words last.

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::ElementId;
use xsdjit_ir::tables::{Block, Compositor, UNBOUNDED};

use super::normal::{Normal, NormalTerm, Occurs};
use crate::components::Components;
use crate::diagnostic::SchemaDiagnostic;

pub(super) struct Mismatch<'a> {
    pub code: &'static str,
    pub why: Why,
    pub derived: Normal<'a>,
    pub base: Normal<'a>,
}

#[derive(Clone, Copy)]
pub(super) enum Why {
    /// The table of `cos-particle-restrict.2` forbids the combination.
    Kind,
    Name,
    Namespace,
    /// Nothing in the base group fits.
    Unmatched,
    /// The base particle is required, and the derived group lacks it.
    Missing,
    /// The base particle fits, but has been passed.
    Order,
    Occurs(Occurs),
    Process,
    Nillable,
    Constraints,
    LostConstraints,
    Alternatives,
    Block,
    /// The derived and the base declaration.
    Type(ElementId, ElementId),
    /// The base declaration.
    Fixed(ElementId),
    /// A substitute for the derived element that the base does not allow.
    Substitute(ElementId),
}

fn describe(schema: &Components<'_>, particle: &Normal<'_>) -> String {
    match &particle.term {
        &NormalTerm::Element(id) => format!("element {}", schema.element_name(id)),
        &NormalTerm::Wildcard(id) => {
            format!("wildcard for {}", schema.wildcard_phrase(&schema.tables.wildcards[id]))
        }
        NormalTerm::Group(group) => match (&group.children[..], group.compositor) {
            // A group that only the comparison has put around an element.
            ([only], _) if only.place.key() == particle.place.key() => describe(schema, only),
            (_, Compositor::Sequence) => "<sequence>".to_owned(),
            (_, Compositor::Choice) => "<choice>".to_owned(),
            (_, Compositor::All) => "<all>".to_owned(),
        },
    }
}

fn occurrences(occurs: Occurs) -> String {
    match occurs {
        (1, 1) => "once".to_owned(),
        (min, UNBOUNDED) => format!("{min} or more times"),
        (min, max) if min == max => format!("{min} times"),
        (min, max) => format!("{min} to {max} times"),
    }
}

impl Mismatch<'_> {
    /// Whether the two particles were plainly meant for each other.
    pub fn is_near(&self) -> bool {
        !matches!(self.why, Why::Kind | Why::Name | Why::Namespace | Why::Unmatched | Why::Missing)
    }

    pub fn word(&self, schema: &Components<'_>) -> SchemaDiagnostic {
        let place = self.base.place.place_from(self.derived.place);
        let own = format!("the {}", describe(schema, &self.derived));
        let base = format!("the base's {} at {place}", describe(schema, &self.base));
        let mut hint = None;
        let message = match self.why {
            Why::Kind => format!("{own} cannot restrict {base}"),
            Why::Name | Why::Unmatched => {
                hint = Some(self.namesake(schema).unwrap_or("a restriction cannot add to its base"));
                format!("{own} matches nothing in {base}")
            }
            Why::Namespace => format!("{own} is not covered by {base}"),
            Why::Missing => {
                hint = Some("a restriction repeats all the content that it keeps");
                format!("the restriction leaves out {base}, which is required")
            }
            Why::Order => format!("{own} is repeated or out of order: {base} has been passed"),
            Why::Occurs(found) => {
                let subject = match (self.code, &self.derived.term) {
                    ("rcase-MapAndSum.2" | "rcase-NSRecurseCheckCardinality.2", _) => {
                        format!("the content of {own}")
                    }
                    _ => own,
                };
                format!(
                    "{subject} occurs {}, but {base} occurs {}",
                    occurrences(found),
                    occurrences(self.base.occurs)
                )
            }
            Why::Process => format!("{own} has a weaker processContents than {base}"),
            Why::Nillable => format!("{own} is nillable, but {base} is not"),
            Why::Constraints => format!("{own} has identity constraints that {base} lacks"),
            Why::LostConstraints => format!("{own} must refer to all identity constraints of {base}"),
            Why::Alternatives => format!("{own} must have the same type alternatives as {base}"),
            Why::Block => format!("{own} must block all that {base} blocks"),
            Why::Type(derived, other) => {
                let [derived, other] = [derived, other].map(|id| schema.tables.elements[id].type_id);
                let is_extension = schema.tables.derives(derived, other, Block::default());
                hint = is_extension.then_some("it is derived by extension, which allows more");
                let (other, derived) =
                    (schema.other_type_phrase(other, derived), schema.type_phrase(derived));
                format!("{own} has {derived}, which does not restrict {other} of {base}")
            }
            Why::Fixed(other) => {
                let value = schema.tables.elements[other].value.as_ref().map_or("", |value| &value.text);
                format!("{own} must keep the fixed value {} of {base}", quoted(value))
            }
            Why::Substitute(member) => {
                format!(
                    "{own} has the substitute {}, which {base} does not allow",
                    schema.element_name(member)
                )
            }
        };
        self.derived.place.error(self.code, message).with_hint(hint.map(str::to_owned))
    }

    /// A hint if the base has the element's local name in another namespace.
    fn namesake(&self, schema: &Components<'_>) -> Option<&'static str> {
        let name = |particle: &Normal<'_>| match particle.term {
            NormalTerm::Element(id) => Some(schema.tables.elements[id].name),
            _ => None,
        };
        let candidates = match &self.base.term {
            NormalTerm::Group(group) => &group.children[..],
            _ => std::slice::from_ref(&self.base),
        };
        let (own, names) = (name(&self.derived)?, &schema.tables.names);
        let exists = candidates
            .iter()
            .filter_map(name)
            .any(|other| other != own && names.local(other) == names.local(own));
        exists.then_some("the base has that name in another namespace; see 'form' and 'elementFormDefault'")
    }
}
