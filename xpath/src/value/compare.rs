//! Equality and order of atomic values (XPath 3.5 and appendix B.2).

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use xsdjit_datatypes::Builtin;

use super::{Atom, Numeric, Value};
use crate::error::{Error, Result};
use crate::types::Type;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

/// How two values relate.
enum Relation {
    /// `None` if one is NaN.
    Ordered(Option<Ordering>),
    /// Their type has equality, but no order.
    Unordered {
        are_equal: bool,
    },
    Incomparable,
}

fn relation(left: &Atom<'_>, right: &Atom<'_>, zone: i16) -> Relation {
    let ordered = |order| Relation::Ordered(Some(order));
    let are_alike = || left.of.primitive() == right.of.primitive();
    match (&left.value, &right.value) {
        (Value::Text(a), Value::Text(b)) => ordered(str::cmp(a, b)),
        (Value::Boolean(a), Value::Boolean(b)) => ordered(a.cmp(b)),
        (Value::Decimal(a), Value::Decimal(b)) => ordered(a.cmp(b)),
        (Value::Decimal(_) | Value::Float(_), Value::Decimal(_) | Value::Float(_)) => {
            let common = left.numeric().max(right.numeric()).unwrap_or(Numeric::Double);
            Relation::Ordered(left.promoted(common).partial_cmp(&right.promoted(common)))
        }
        (Value::Duration(a), Value::Duration(b)) if left.of == right.of && left.of != Type::DURATION => {
            ordered(a.cmp(b))
        }
        (Value::Duration(a), Value::Duration(b)) => Relation::Unordered { are_equal: a == b },
        (Value::Moment(a), Value::Moment(b)) if are_alike() => {
            let order = a.instant(zone).cmp(&b.instant(zone));
            match left.of.primitive() {
                Builtin::DateTime | Builtin::Date | Builtin::Time => ordered(order),
                _ => Relation::Unordered { are_equal: order.is_eq() },
            }
        }
        (Value::Binary(a), Value::Binary(b)) if are_alike() => Relation::Unordered { are_equal: a == b },
        (Value::Name(a), Value::Name(b)) if are_alike() => {
            Relation::Unordered { are_equal: a.uri == b.uri && a.local == b.local }
        }
        _ => Relation::Incomparable,
    }
}

impl Comparison {
    /// The value comparison, such as `eq`. An untyped value counts as a string. `zone` is the implicit time zone.
    pub fn of_values(self, left: &Atom<'_>, right: &Atom<'_>, zone: i16) -> Result<bool> {
        let refuse = |problem| {
            Err(Error::new("XPTY0004", format!("{} and {} {problem}", left.describe(), right.describe())))
        };
        Ok(match (relation(left, right, zone), self) {
            (Relation::Ordered(None), _) => self == Self::NotEqual,
            (Relation::Ordered(Some(order)), _) => self.admits(order),
            (Relation::Unordered { are_equal }, Self::Equal | Self::NotEqual) => {
                are_equal == (self == Self::Equal)
            }
            (Relation::Unordered { .. }, _) => {
                return refuse("can be compared for equality, but have no order");
            }
            (Relation::Incomparable, _) => return refuse("cannot be compared"),
        })
    }

    /// One pair of a general comparison, such as `=`. An untyped value takes its type from the other.
    pub fn of_general(self, left: &Atom<'_>, right: &Atom<'_>, zone: i16) -> Result<bool> {
        let like = |other: &Atom<'_>| match other.of {
            _ if other.numeric().is_some() => Type::DOUBLE,
            Type::YEAR_MONTH_DURATION | Type::DAY_TIME_DURATION => other.of,
            _ => Type::Builtin(other.of.primitive()),
        };
        match (left.of, right.of) {
            (Type::UntypedAtomic, _) => self.of_values(&left.cast(like(right))?, right, zone),
            (_, Type::UntypedAtomic) => self.of_values(left, &right.cast(like(left))?, zone),
            _ => self.of_values(left, right, zone),
        }
    }

    /// One such pair in XPath 1.0, where neither operand is a lone boolean.
    pub fn of_compatible(self, left: &Atom<'_>, right: &Atom<'_>, zone: i16) -> Result<bool> {
        if !self.is_equality() || left.numeric().or(right.numeric()).is_some() {
            self.of_values(&left.to_number(), &right.to_number(), zone)
        } else if left.of == Type::STRING || right.of == Type::STRING {
            Ok(self.admits(str::cmp(&left.to_text(), &right.to_text())))
        } else {
            self.of_general(left, right, zone)
        }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equal | Self::NotEqual)
    }

    pub fn admits(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

impl Atom<'_> {
    /// `eq`, except that values that cannot be compared are unequal.
    pub(crate) fn equals(&self, other: &Atom<'_>, zone: i16) -> bool {
        matches!(
            relation(self, other, zone),
            Relation::Ordered(Some(Ordering::Equal)) | Relation::Unordered { are_equal: true }
        )
    }

    /// Equality for `distinct-values` and `deep-equal`, where NaN equals itself.
    pub(crate) fn is_same(&self, other: &Atom<'_>, zone: i16) -> bool {
        self.equals(other, zone) || (self.is_nan() && other.is_nan())
    }

    /// A hash that agrees with [`Self::is_same`] in a set whose least precise numeric type is `coarsest`, when
    /// a decimal is compared as the type `promoted`.
    pub(crate) fn hash(&self, coarsest: Numeric, promoted: Numeric, zone: i16, hasher: &mut impl Hasher) {
        match &self.value {
            Value::Text(text) => str::hash(text, hasher),
            Value::Boolean(value) => value.hash(hasher),
            Value::Decimal(number) if coarsest <= Numeric::Decimal => number.hash(hasher),
            Value::Float(number) if number.is_nan() => {}
            Value::Decimal(_) | Value::Float(_) => {
                // Adding zero turns -0 into 0.
                let number = self.promoted(promoted) + 0.0;
                if coarsest == Numeric::Float {
                    (number as f32 + 0.0).to_bits().hash(hasher)
                } else {
                    number.to_bits().hash(hasher)
                }
            }
            Value::Duration(duration) => duration.hash(hasher),
            Value::Moment(moment) => moment.instant(zone).hash(hasher),
            Value::Binary(octets) => octets.hash(hasher),
            Value::Name(name) => (&name.uri, &name.local).hash(hasher),
        }
    }
}
