//! The type of a column for each simple type, and the reading of values as that type.

use std::str::FromStr;
use std::sync::Arc;

use arrow_array::StringArray;
use arrow_schema::{DataType, TimeUnit};
use hashbrown::HashMap;
use xsdjit_datatypes::calendar::{DateFields, SECONDS_PER_DAY, TimeOfDay, days_before_month, nanoseconds};
use xsdjit_datatypes::{Builtin, Datatype, Ordered, Variety, Version};
use xsdjit_ir::tables::Tables;

use crate::{DiagnosticKind, Error};

/// The most digits of Arrow's 128-bit decimals, and how many come after the point if the type does not say.
const PRECISION: u8 = 38;
const USUAL_SCALE: u8 = 18;
/// The days from the start of year 0 to 1970.
const EPOCH: i64 = 719_528;

/// The type of a table's decimals, and of its integers whose range has no bounds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Decimals {
    /// Decimals of 128 bits, and integers of 64. A value that does not fit is an error.
    #[default]
    Exact,
    /// Strings, which hold any value as it is written.
    String,
}

/// The types of a table's dates and times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Times {
    /// Timestamps have nine digits after the point, and range from 1677 to 2262. A value that does not fit is an error.
    #[default]
    Nanoseconds,
    /// They have six digits, and range over 290,000 years. A value that does not fit is an error.
    Microseconds,
    /// Strings, which hold any date or time as it is written, with its zone.
    String,
}

impl Decimals {
    /// The name that the command line uses, and that `FromStr` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::String => "string",
        }
    }
}

impl Times {
    /// The name that the command line uses, and that `FromStr` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Nanoseconds => "nanoseconds",
            Self::Microseconds => "microseconds",
            Self::String => "string",
        }
    }
}

fn by_name<T: Copy>(all: &[T], name: fn(T) -> &'static str, sought: &str) -> Result<T, Error> {
    all.iter().copied().find(|&it| name(it) == sought).ok_or_else(|| {
        let names: Vec<_> = all.iter().map(|&it| name(it)).collect();
        Error::single(
            DiagnosticKind::Schema,
            None,
            "table-option",
            format!("expected one of: {}", names.join(", ")),
        )
    })
}

impl FromStr for Decimals {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        by_name(&[Self::Exact, Self::String], Self::name, name)
    }
}

impl FromStr for Times {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        by_name(&[Self::Nanoseconds, Self::Microseconds, Self::String], Self::name, name)
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Typing {
    pub decimals: Decimals,
    pub times: Times,
}

/// The type of one value.
#[derive(Clone, PartialEq)]
pub(super) enum Kind {
    Boolean,
    /// With its number of bits.
    Integer(u8),
    Decimal {
        precision: u8,
        scale: u8,
    },
    Float,
    Double,
    Date(Version),
    /// Each with the digits after the point: 6 or 9.
    Time(u8),
    Timestamp(u8, Version),
    Text,
    Hex,
    Base64,
    Dictionary(Arc<Dictionary>),
    /// The items of a list type.
    Words(Box<Kind>),
}

#[derive(PartialEq)]
pub(super) struct Dictionary {
    pub values: Arc<StringArray>,
    indices: HashMap<Box<str>, i64>,
}

impl Dictionary {
    /// A few codes are compared faster than one is hashed.
    #[inline(always)]
    pub fn index(&self, text: &str) -> Option<i64> {
        const FEW: usize = 6;
        if self.indices.len() > FEW {
            return self.indices.get(text).copied();
        }
        let is_same =
            |code: &str| code.len() == text.len() && code.bytes().zip(text.bytes()).all(|(a, b)| a == b);
        (0..self.indices.len()).position(|index| is_same(self.values.value(index))).map(|index| index as i64)
    }
}

impl Kind {
    pub fn of(tables: &Tables, datatype: &Datatype, typing: Typing) -> Self {
        match datatype.variety {
            Variety::List(item) => {
                return Self::Words(Box::new(Self::of(tables, &tables.datatypes[item], typing)));
            }
            Variety::Union(_) => return Self::Text,
            Variety::Atomic => {}
        }
        let digits = if typing.times == Times::Microseconds { 6 } else { 9 };
        match datatype.primitive {
            Builtin::Boolean => Self::Boolean,
            Builtin::Decimal => Self::number(datatype, typing.decimals),
            Builtin::Float => Self::Float,
            Builtin::Double => Self::Double,
            Builtin::Date | Builtin::Time | Builtin::DateTime if typing.times == Times::String => Self::Text,
            Builtin::Date => Self::Date(datatype.version),
            Builtin::Time => Self::Time(digits),
            Builtin::DateTime => Self::Timestamp(digits, datatype.version),
            Builtin::HexBinary => Self::Hex,
            Builtin::Base64Binary => Self::Base64,
            Builtin::String if let Some(enumeration) = &datatype.facets.enumeration => {
                let words = enumeration.spellings();
                let values = Arc::new(StringArray::from_iter_values(words));
                Self::Dictionary(Arc::new(Dictionary {
                    values,
                    indices: words.iter().cloned().zip(0..).collect(),
                }))
            }
            _ => Self::Text,
        }
    }

    fn number(datatype: &Datatype, decimals: Decimals) -> Self {
        let facets = &datatype.facets;
        let digits = |count: Option<u64>| count.map(|count| count.min(PRECISION.into()) as u8);
        let (total, fraction) = (digits(facets.total_digits), digits(facets.fraction_digits));
        if !datatype.builtin.derives_from(Builtin::Integer) {
            // All of the total digits may stand before the point.
            let scale = fraction.or(total.map(|total| total.min(USUAL_SCALE))).unwrap_or(USUAL_SCALE);
            let precision = total.map_or(PRECISION, |total| PRECISION.min(total + scale));
            return if decimals == Decimals::String {
                Self::Text
            } else {
                Self::Decimal { precision, scale }
            };
        }
        let by_digits = total.filter(|&total| total < PRECISION).map(|total| 10_i128.pow(total.into()) - 1);
        let bound = |bound: &Option<Arc<_>>, inward: i128| match bound.as_deref() {
            Some(xsdjit_datatypes::Bound { value: Ordered::Decimal(number), .. }) => {
                number.to_i128()?.checked_add(inward)
            }
            _ => None,
        };
        let least =
            [bound(&facets.min_inclusive, 0), bound(&facets.min_exclusive, 1), by_digits.map(|it| -it)];
        let most = [bound(&facets.max_inclusive, 0), bound(&facets.max_exclusive, -1), by_digits];
        let range = least.into_iter().flatten().max().zip(most.into_iter().flatten().min());
        let fits = |&bits: &u8| {
            range.is_some_and(|(least, most)| least >= -1 << (bits - 1) && most < 1 << (bits - 1))
        };
        match ([8, 16, 32, 64].into_iter().find(fits), range, decimals) {
            (Some(bits), ..) => Self::Integer(bits),
            (None, _, Decimals::String) => Self::Text,
            (None, None, Decimals::Exact) => Self::Integer(64),
            (None, Some((least, most)), Decimals::Exact) => {
                let digits = least.unsigned_abs().max(most.unsigned_abs()).ilog10() as u8 + 1;
                Self::Decimal { precision: digits.min(PRECISION), scale: 0 }
            }
        }
    }

    /// The kind for a name that is declared with both.
    pub fn merged(self, other: Self) -> Self {
        match (self, other) {
            (a, b) if a == b => a,
            (Self::Integer(a), Self::Integer(b)) => Self::Integer(a.max(b)),
            (Self::Decimal { precision: a, scale: s }, Self::Decimal { precision: b, scale: t }) => {
                Self::Decimal { precision: PRECISION.min((a - s).max(b - t) + s.max(t)), scale: s.max(t) }
            }
            (Self::Words(a), Self::Words(b)) => Self::Words(Box::new(a.merged(*b))),
            _ => Self::Text,
        }
    }

    /// For [`Self::Words`], that of an item.
    pub fn arrow_type(&self) -> DataType {
        let unit = |digits| if digits == 6 { TimeUnit::Microsecond } else { TimeUnit::Nanosecond };
        match *self {
            Self::Boolean => DataType::Boolean,
            Self::Integer(8) => DataType::Int8,
            Self::Integer(16) => DataType::Int16,
            Self::Integer(32) => DataType::Int32,
            Self::Integer(_) => DataType::Int64,
            Self::Decimal { precision, scale } => DataType::Decimal128(precision, scale as i8),
            Self::Float => DataType::Float32,
            Self::Double => DataType::Float64,
            Self::Date(_) => DataType::Date32,
            Self::Time(digits) => DataType::Time64(unit(digits)),
            Self::Timestamp(digits, _) => DataType::Timestamp(unit(digits), Some("UTC".into())),
            Self::Text => DataType::Utf8,
            Self::Hex | Self::Base64 => DataType::Binary,
            Self::Dictionary(_) => DataType::Dictionary(Box::new(DataType::Int32), Box::new(DataType::Utf8)),
            Self::Words(ref item) => item.arrow_type(),
        }
    }

    /// What to do about a value that does not fit.
    pub fn advice(&self) -> Option<&'static str> {
        match self {
            Self::Integer(_) | Self::Decimal { .. } => Some("`--decimals string` keeps any number"),
            Self::Date(_) | Self::Time(9) => Some("`--times string` keeps any date or time"),
            Self::Time(_) | Self::Timestamp(..) => Some(
                "`--times nanoseconds` has the most digits, `--times microseconds` the most years, and `--times string` keeps all",
            ),
            Self::Words(item) => item.advice(),
            Self::Boolean
            | Self::Float
            | Self::Double
            | Self::Text
            | Self::Hex
            | Self::Base64
            | Self::Dictionary(_) => None,
        }
    }
}

const POWERS: [i128; PRECISION as usize + 1] = {
    let (mut powers, mut index) = ([1; PRECISION as usize + 1], 1);
    while index < powers.len() {
        powers[index] = 10 * powers[index - 1];
        index += 1;
    }
    powers
};

/// A decimal times ten to the power of `scale`, if that is whole and has at most `precision` digits.
#[inline]
pub(super) fn decimal(text: &str, precision: u8, scale: u8) -> Option<i128> {
    let unsigned = text.strip_prefix(['-', '+']).unwrap_or(text).as_bytes();
    let point = unsigned.iter().position(|&byte| byte == b'.');
    let (whole, mut fraction) =
        point.map_or((unsigned, &[][..]), |at| (&unsigned[..at], &unsigned[at + 1..]));
    while fraction.len() > scale.into() {
        fraction = fraction.strip_suffix(b"0")?;
    }
    let digit = |byte: &u8| Some(byte.wrapping_sub(b'0')).filter(|&digit| digit < 10);
    let mut digits = whole.iter().chain(fraction);
    let number = if whole.len() + fraction.len() < 19 {
        digits.try_fold(0_u64, |number, byte| Some(10 * number + u64::from(digit(byte)?)))?.into()
    } else {
        digits.try_fold(0_i128, |number, byte| number.checked_mul(10)?.checked_add(digit(byte)?.into()))?
    };
    let missing = usize::from(scale) - fraction.len();
    let magnitude = (number < POWERS[usize::from(precision) - missing]).then(|| number * POWERS[missing])?;
    Some(if text.starts_with('-') { -magnitude } else { magnitude })
}

/// The days since 1970. XSD 1.0 has no year 0, so its year -1 is the one before year 1.
#[inline]
fn days(fields: &DateFields<'_>, version: Version) -> Option<i64> {
    let year = i32::try_from(fields.year?.to_i64()?).ok()?;
    let year = year + i32::from(year < 0 && version == Version::V1_0);
    Some(days_before_month(year, fields.month?) + i64::from(fields.day?) - 1 - EPOCH)
}

/// A time of day as seconds, and as units of so many digits after the point.
#[inline]
fn clock(time: TimeOfDay<'_>, digits: u8) -> Option<(i64, i64)> {
    let seconds = 3600 * i64::from(time.hour) + 60 * i64::from(time.minute) + i64::from(time.second);
    let units = nanoseconds(time.fraction) / if digits == 6 { 1000 } else { 1 };
    (time.fraction.len() <= digits.into()).then_some((seconds, units.into()))
}

#[inline]
pub(super) fn date(text: &str, version: Version) -> Option<i64> {
    days(&DateFields::parse(Builtin::Date, text, version).ok()?, version)
        .filter(|&days| i32::try_from(days).is_ok())
}

pub(super) fn time(text: &str, digits: u8) -> Option<i64> {
    let (seconds, units) = clock(DateFields::parse(Builtin::Time, text, Version::V1_1).ok()?.time?, digits)?;
    Some(seconds % i64::from(SECONDS_PER_DAY) * POWERS[usize::from(digits)] as i64 + units)
}

pub(super) fn timestamp(text: &str, digits: u8, version: Version) -> Option<i64> {
    let fields = DateFields::parse(Builtin::DateTime, text, version).ok()?;
    let ((seconds, units), offset) = (clock(fields.time?, digits)?, fields.offset_minutes.unwrap_or(0));
    let seconds = days(&fields, version)? * i64::from(SECONDS_PER_DAY) + seconds - 60 * i64::from(offset);
    (i128::from(seconds) * POWERS[usize::from(digits)] + i128::from(units)).try_into().ok()
}
