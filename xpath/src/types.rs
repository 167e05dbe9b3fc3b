//! The hierarchy of types: XSD 1.1's built-in types, and those that XPath adds.

use std::fmt;

use xsdjit_datatypes::Builtin;

/// The type of an atomic value or a node. A type that a schema defines counts as its nearest built-in ancestor.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    Any,
    Untyped,
    UntypedAtomic,
    Builtin(Builtin),
}

impl Type {
    pub const ANY_SIMPLE: Self = Self::Builtin(Builtin::AnySimpleType);
    pub const ANY_ATOMIC: Self = Self::Builtin(Builtin::AnyAtomicType);
    pub const STRING: Self = Self::Builtin(Builtin::String);
    pub const NCNAME: Self = Self::Builtin(Builtin::NcName);
    pub const ANY_URI: Self = Self::Builtin(Builtin::AnyUri);
    pub const BOOLEAN: Self = Self::Builtin(Builtin::Boolean);
    pub const DECIMAL: Self = Self::Builtin(Builtin::Decimal);
    pub const INTEGER: Self = Self::Builtin(Builtin::Integer);
    pub const FLOAT: Self = Self::Builtin(Builtin::Float);
    pub const DOUBLE: Self = Self::Builtin(Builtin::Double);
    pub const DURATION: Self = Self::Builtin(Builtin::Duration);
    pub const YEAR_MONTH_DURATION: Self = Self::Builtin(Builtin::YearMonthDuration);
    pub const DAY_TIME_DURATION: Self = Self::Builtin(Builtin::DayTimeDuration);
    pub const DATE_TIME_STAMP: Self = Self::Builtin(Builtin::DateTimeStamp);
    pub const DATE_TIME: Self = Self::Builtin(Builtin::DateTime);
    pub const DATE: Self = Self::Builtin(Builtin::Date);
    pub const TIME: Self = Self::Builtin(Builtin::Time);
    pub const QNAME: Self = Self::Builtin(Builtin::QName);
    pub const NOTATION: Self = Self::Builtin(Builtin::Notation);

    /// Finds a type by its local name in XML Schema's namespace.
    pub fn named(local: &str) -> Option<Self> {
        let builtins = Builtin::ALL.iter().copied().map(Self::Builtin);
        [Self::Any, Self::Untyped, Self::UntypedAtomic]
            .into_iter()
            .chain(builtins)
            .find(|it| it.name() == local)
    }

    fn name(self) -> &'static str {
        match self {
            Self::Any => "anyType",
            Self::Untyped => "untyped",
            Self::UntypedAtomic => "untypedAtomic",
            Self::Builtin(builtin) => builtin.name(),
        }
    }

    fn base(self) -> Option<Self> {
        Some(match self {
            Self::Any => return None,
            Self::Untyped => Self::Any,
            Self::UntypedAtomic => Self::ANY_ATOMIC,
            Self::Builtin(builtin) => match builtin.base() {
                None => Self::Any,
                Some(_) if builtin.is_primitive() => Self::ANY_ATOMIC,
                Some(base) => Self::Builtin(base),
            },
        })
    }

    /// Whether this is `ancestor` or is derived from it.
    pub fn derives_from(self, ancestor: Self) -> bool {
        std::iter::successors(Some(self), |current| current.base()).any(|current| current == ancestor)
    }

    /// The primitive type of XSD whose value space this type uses. It is `anySimpleType` if there is none.
    pub(crate) fn primitive(self) -> Builtin {
        match self {
            Self::Any | Self::Untyped => Builtin::AnySimpleType,
            Self::UntypedAtomic => Builtin::String,
            Self::Builtin(builtin) => builtin.primitive(),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "xs:{}", self.name())
    }
}

/// How many items a sequence may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Occurrence {
    Zero,
    One,
    Optional,
    Any,
    OneOrMore,
}

impl Occurrence {
    pub fn admits(self, length: usize) -> bool {
        match self {
            Self::Zero => length == 0,
            Self::One => length == 1,
            Self::Optional => length <= 1,
            Self::Any => true,
            Self::OneOrMore => length >= 1,
        }
    }

    /// Words the fault of a sequence whose `length` this does not admit.
    pub fn refusal(self, length: usize) -> String {
        let expected = match self {
            Self::Zero => "none",
            Self::One => "exactly one",
            Self::Optional => "at most one",
            Self::Any => "any number",
            Self::OneOrMore => "at least one",
        };
        format!("has {length} item{}; expected {expected}", if length == 1 { "" } else { "s" })
    }
}
