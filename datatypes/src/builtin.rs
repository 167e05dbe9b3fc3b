//! The built-in types, declared once. Ids are stored, so those that XSD 1.1 adds come last.

use serde::{Deserialize, Serialize};

use super::WhiteSpace;
use crate::DatatypeId;

macro_rules! builtins {
    ($($variant:ident $name:literal $base:ident $form:literal,)*) => {
        /// A built-in simple type.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
        pub enum Builtin {
            $($variant,)*
        }

        impl Builtin {
            /// Those of both versions, in the order of their ids: bases and item types first.
            pub const ALL: &[Builtin] = &[$(Self::$variant,)*];

            /// The local name in XML Schema's namespace.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The base type, which `anySimpleType` alone lacks. It passes over `anyAtomicType`.
            pub fn base(self) -> Option<Builtin> {
                let base = match self {
                    $(Self::$variant => Self::$base,)*
                };
                (base != self).then_some(base)
            }

            /// The lexical space in a few words; empty if it is the base's.
            fn own_form(self) -> &'static str {
                match self {
                    $(Self::$variant => $form,)*
                }
            }
        }
    };
}

builtins! {
    AnySimpleType "anySimpleType" AnySimpleType "any text",
    String "string" AnySimpleType "",
    NormalizedString "normalizedString" String "",
    Token "token" NormalizedString "",
    Language "language" Token "a language tag such as 'en' or 'pt-BR'",
    Nmtoken "NMTOKEN" Token "one or more letters, digits, '.', '-', '_' or ':'",
    Nmtokens "NMTOKENS" AnySimpleType "",
    Name "Name" Token "a name that starts with a letter, '_' or ':' and has no spaces",
    NcName "NCName" Name "a name that starts with a letter or '_' and has no spaces or colons",
    Id "ID" NcName "",
    Idref "IDREF" NcName "",
    Idrefs "IDREFS" AnySimpleType "",
    Entity "ENTITY" NcName "",
    Entities "ENTITIES" AnySimpleType "",
    Boolean "boolean" AnySimpleType "'true', 'false', '1' or '0'",
    Decimal "decimal" AnySimpleType "a number such as '-12.50', with no exponent",
    Integer "integer" Decimal "a whole number such as '42'",
    NonPositiveInteger "nonPositiveInteger" Integer "a whole number such as '-42'",
    NegativeInteger "negativeInteger" NonPositiveInteger "",
    Long "long" Integer "",
    Int "int" Long "",
    Short "short" Int "",
    Byte "byte" Short "",
    NonNegativeInteger "nonNegativeInteger" Integer "",
    UnsignedLong "unsignedLong" NonNegativeInteger "",
    UnsignedInt "unsignedInt" UnsignedLong "",
    UnsignedShort "unsignedShort" UnsignedInt "",
    UnsignedByte "unsignedByte" UnsignedShort "",
    PositiveInteger "positiveInteger" NonNegativeInteger "",
    Float "float" AnySimpleType "a number such as '-1.5' or '2E6', or 'INF', '-INF' or 'NaN'",
    Double "double" AnySimpleType "a number such as '-1.5' or '2E6', or 'INF', '-INF' or 'NaN'",
    Duration "duration" AnySimpleType "a duration such as 'P1Y2M3DT4H5M6.7S' or 'PT30M'",
    DateTime "dateTime" AnySimpleType "YYYY-MM-DDThh:mm:ss, with an optional fraction and time zone",
    Time "time" AnySimpleType "hh:mm:ss, with an optional fraction and time zone",
    Date "date" AnySimpleType "YYYY-MM-DD, with an optional time zone",
    GYearMonth "gYearMonth" AnySimpleType "YYYY-MM, with an optional time zone",
    GYear "gYear" AnySimpleType "YYYY, with an optional time zone",
    GMonthDay "gMonthDay" AnySimpleType "--MM-DD, with an optional time zone",
    GDay "gDay" AnySimpleType "---DD, with an optional time zone",
    GMonth "gMonth" AnySimpleType "--MM, with an optional time zone",
    HexBinary "hexBinary" AnySimpleType "pairs of hexadecimal digits",
    Base64Binary "base64Binary" AnySimpleType "groups of four base64 characters, the last padded with '='",
    AnyUri "anyURI" AnySimpleType "a URI reference",
    QName "QName" AnySimpleType "a name with an optional prefix, such as 'p:item'",
    Notation "NOTATION" AnySimpleType "a name with an optional prefix, such as 'p:item'",
    AnyAtomicType "anyAtomicType" AnySimpleType "",
    Error "error" AnySimpleType "nothing, as this type has no values",
    YearMonthDuration "yearMonthDuration" Duration "a duration in years and months, such as 'P1Y2M'",
    DayTimeDuration "dayTimeDuration" Duration "a duration without years or months, such as 'P3DT4H'",
    DateTimeStamp "dateTimeStamp" DateTime "YYYY-MM-DDThh:mm:ss, with an optional fraction, and a time zone",
}

impl Builtin {
    /// Its place in every [`Datatypes`](super::Datatypes) whose version has it.
    pub const fn id(self) -> DatatypeId {
        DatatypeId(self as u32)
    }

    /// The item type, if this is a list.
    pub fn item(self) -> Option<Builtin> {
        match self {
            Self::Nmtokens => Some(Self::Nmtoken),
            Self::Idrefs => Some(Self::Idref),
            Self::Entities => Some(Self::Entity),
            _ => None,
        }
    }

    /// Whether this is `ancestor` or restricts it.
    pub fn derives_from(self, ancestor: Builtin) -> bool {
        self.ancestry().any(|builtin| builtin == ancestor)
    }

    fn ancestry(self) -> impl Iterator<Item = Builtin> {
        std::iter::successors(Some(self), |builtin| builtin.base())
    }

    /// The primitive type; `anySimpleType` if there is none, as for lists.
    pub fn primitive(self) -> Builtin {
        self.ancestry().find(|builtin| builtin.is_primitive()).unwrap_or(Self::AnySimpleType)
    }

    pub fn is_primitive(self) -> bool {
        self.base() == Some(Self::AnySimpleType)
            && self.item().is_none()
            && !matches!(self, Self::AnyAtomicType | Self::Error)
    }

    /// The lexical space in a few words.
    pub(crate) fn form(self) -> &'static str {
        self.ancestry().map(Self::own_form).find(|form| !form.is_empty()).unwrap_or_default()
    }

    /// How a text is normalized before it is parsed.
    pub fn white_space(self) -> WhiteSpace {
        match self {
            Self::AnySimpleType | Self::AnyAtomicType | Self::String => WhiteSpace::Preserve,
            Self::NormalizedString => WhiteSpace::Replace,
            _ => WhiteSpace::Collapse,
        }
    }

    /// The least and the greatest value of an integer type.
    pub fn range(self) -> (Option<i128>, Option<i128>) {
        let signed = |bits: u32| (Some(-(1 << (bits - 1))), Some((1 << (bits - 1)) - 1));
        let unsigned = |bits: u32| (Some(0), Some((1 << bits) - 1));
        match self {
            Self::NonPositiveInteger => (None, Some(0)),
            Self::NegativeInteger => (None, Some(-1)),
            Self::NonNegativeInteger => (Some(0), None),
            Self::PositiveInteger => (Some(1), None),
            Self::Long => signed(64),
            Self::Int => signed(32),
            Self::Short => signed(16),
            Self::Byte => signed(8),
            Self::UnsignedLong => unsigned(64),
            Self::UnsignedInt => unsigned(32),
            Self::UnsignedShort => unsigned(16),
            Self::UnsignedByte => unsigned(8),
            _ => (None, None),
        }
    }
}

/// The part that a name plays in `cvc-id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IdKind {
    Id,
    Idref,
}

impl IdKind {
    #[inline]
    pub(crate) fn of(builtin: Builtin) -> Option<Self> {
        match builtin {
            Builtin::Id => Some(Self::Id),
            Builtin::Idref => Some(Self::Idref),
            _ => None,
        }
    }
}
