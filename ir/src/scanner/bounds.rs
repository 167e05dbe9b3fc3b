//! Minimum and maximum facets. A fast test reads a number's integer part or a date's year, and an exact comparison
//! decides the values near a bound.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use xsdjit_datatypes::calendar::DateFields;
use xsdjit_datatypes::{Bound, Builtin, Datatype, FacetKind, Facets, Ordered, Version};

use FacetKind::{MaxExclusive, MaxInclusive, MinExclusive, MinInclusive};

/// The bounds of a decimal, float, duration, date or time type.
///
/// Values are sorted into *cells*. A number's cell `n` spans `n` to `n + 1`, both included, and a date's
/// is its year. Most values lie in a cell that is wholly within the bounds, and need no closer look.
#[derive(Clone, Debug)]
pub struct Bounds {
    /// The first cell that is wholly within the bounds.
    pub first_cell: i64,
    /// The last such cell. It is before the first if there is none.
    pub last_cell: i64,
    primitive: Builtin,
    version: Version,
    facets: Arc<Facets>,
}

fn stated(facets: &Facets) -> impl Iterator<Item = (FacetKind, &Bound)> {
    FacetKind::BOUNDS.into_iter().filter_map(|kind| Some((kind, facets.bound(kind)?)))
}

/// The least and the greatest integer within the bounds of a number, or year within those of a date.
pub(super) fn integers(datatype: &Datatype) -> (i128, i128) {
    stated(&datatype.facets).fold((i128::MIN, i128::MAX), |(min, max), (kind, bound)| {
        // Time zones can move the bound and the value across the turn of a year.
        match (kind, neighbors(bound), year(datatype.primitive, bound)) {
            (MinInclusive, Some((_, ceiling)), _) => (min.max(ceiling), max),
            (MinExclusive, Some((floor, _)), _) => (min.max(floor.saturating_add(1)), max),
            (MaxInclusive, Some((floor, _)), _) => (min, max.min(floor)),
            (MaxExclusive, Some((_, ceiling)), _) => (min, max.min(ceiling.saturating_sub(1))),
            (MinInclusive | MinExclusive, _, Some(year)) => (min.max(year + 2), max),
            (MaxInclusive | MaxExclusive, _, Some(year)) => (min, max.min(year - 2)),
            _ => (i128::MAX, i128::MIN),
        }
    })
}

/// Returns the year of a bound on a date, if it is positive and has four digits.
fn year(primitive: Builtin, bound: &Bound) -> Option<i128> {
    let Ordered::Moment(_) = bound.value else { return None };
    let year = DateFields::of_valid(primitive, &bound.text)?.year?.to_i64()?;
    (1..=9999).contains(&year).then_some(year.into())
}

/// The floor and the ceiling of a number.
fn neighbors(bound: &Bound) -> Option<(i128, i128)> {
    match &bound.value {
        Ordered::Decimal(decimal) => {
            let below = if decimal.whole.is_empty() { 0 } else { decimal.whole.parse().unwrap_or(i128::MAX) };
            let above = below.saturating_add((!decimal.fraction.is_empty()).into());
            Some(if decimal.negative { (-above, -below) } else { (below, above) })
        }
        Ordered::Float(float) => (!float.is_nan()).then(|| (float.floor() as i128, float.ceil() as i128)),
        Ordered::Moment(_) | Ordered::Duration(_) => None,
    }
}

impl Bounds {
    /// `None` if the type has no bounds.
    pub(super) fn new(datatype: &Datatype) -> Option<Self> {
        stated(&datatype.facets).next()?;
        let (min, max) = integers(datatype);
        // Rounding cannot take a value out of a cell whose ends the type holds exactly.
        let exact: i128 = match datatype.primitive {
            Builtin::Float => 1 << f32::MANTISSA_DIGITS,
            _ => 1 << f64::MANTISSA_DIGITS,
        };
        Some(Self {
            first_cell: min.clamp(-exact, exact) as i64,
            last_cell: max.clamp(-exact, exact) as i64 - 1,
            primitive: datatype.primitive,
            version: datatype.version,
            facets: datatype.facets.clone(),
        })
    }

    #[inline(always)]
    pub fn covers(&self, cell: i64) -> bool {
        self.first_cell <= cell && cell <= self.last_cell
    }

    /// Whether `text`, which is in the type's lexical space, is within the bounds.
    pub fn admits(&self, text: &str) -> bool {
        Ordered::parse(self.primitive, text, self.version).is_ok_and(|value| {
            stated(&self.facets).all(|(kind, bound)| kind.admits(value.against(&bound.value, self.version)))
        })
    }

    fn spellings(&self) -> impl Iterator<Item = (FacetKind, &str)> {
        stated(&self.facets).map(|(kind, bound)| (kind, &*bound.text))
    }
}

impl PartialEq for Bounds {
    fn eq(&self, other: &Self) -> bool {
        self.primitive == other.primitive && self.spellings().eq(other.spellings())
    }
}

impl Eq for Bounds {}

impl Hash for Bounds {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.spellings().for_each(|spelling| spelling.hash(state));
    }
}

impl fmt::Display for Bounds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spellings().try_for_each(|(kind, text)| {
            let relation = match kind {
                MinInclusive => ">=",
                MinExclusive => ">",
                MaxInclusive => "<=",
                _ => "<",
            };
            write!(f, " {relation}{text}")
        })
    }
}
