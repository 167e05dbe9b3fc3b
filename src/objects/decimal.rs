//! Decimal numbers that keep all their digits.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use xsdjit_datatypes::Decimal as Digits;

use super::ParseError;

/// So many digits always fit an `i64`.
const INLINE_DIGITS: usize = 18;

/// An `xs:decimal` of any length. Up to 18 digits need no allocation.
///
/// It displays its fraction as written, and compares by value: `1.50` equals `1.5`. For arithmetic, hand
/// [`to_scaled`](Self::to_scaled) or its text to a decimal library.
#[derive(Clone)]
pub struct Decimal(Form);

#[derive(Clone)]
enum Form {
    Inline {
        units: i64,
        scale: u8,
    },
    /// As it displays. The second box keeps a number to 16 bytes.
    Long(Box<Box<str>>),
}

impl Decimal {
    /// `text` is in the lexical space of `xs:decimal`.
    #[inline]
    pub(crate) fn of(text: &str) -> Self {
        let (is_negative, digits) = match text.as_bytes() {
            [sign @ (b'+' | b'-'), digits @ ..] => (*sign == b'-', digits),
            digits => (false, digits),
        };
        if digits.len() > INLINE_DIGITS && digits.iter().filter(|&&byte| byte != b'.').count() > INLINE_DIGITS
        {
            return Self::long(text);
        }
        let (mut units, mut scale) = (0, 0);
        for (at, &byte) in digits.iter().enumerate() {
            match byte {
                b'.' => scale = (digits.len() - at - 1) as u8,
                digit => units = 10 * units + i64::from(digit & 0xF),
            }
        }
        Self(Form::Inline { units: if is_negative { -units } else { units }, scale })
    }

    #[inline]
    pub(crate) fn scaled(units: i64, scale: u8) -> Self {
        Self(Form::Inline { units, scale })
    }

    #[cold]
    fn long(text: &str) -> Self {
        Self(Form::Long(Box::new(crate::events::Decimal::of(text).to_string().into())))
    }

    /// All its digits as one integer, and how many of them follow the point: `-12.50` gives `(-1250, 2)`.
    /// `None` if they do not fit.
    pub fn to_scaled(&self) -> Option<(i128, u32)> {
        match &self.0 {
            &Form::Inline { units, scale } => Some((units.into(), scale.into())),
            Form::Long(text) => {
                let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
                Some(([whole, fraction].concat().parse().ok()?, fraction.len().try_into().ok()?))
            }
        }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().expect("a decimal's text is also a float's")
    }

    fn with_digits<R>(&self, work: impl FnOnce(Digits<'_>) -> R) -> R {
        work(Digits::parse(&self.to_string()).expect("a decimal displays as one"))
    }
}

impl From<i64> for Decimal {
    fn from(units: i64) -> Self {
        Self(Form::Inline { units, scale: 0 })
    }
}

impl FromStr for Decimal {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let expected = "a number such as '-12.50', with no exponent";
        Digits::parse(text).map(|_| Self::of(text)).ok_or(ParseError { expected })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            &Form::Inline { units, scale } => {
                let scale = usize::from(scale);
                let mut digits = format!("{:01$}", units.unsigned_abs(), scale + 1);
                if scale > 0 {
                    digits.insert(digits.len() - scale, '.');
                }
                f.pad_integral(units >= 0, "", &digits)
            }
            Form::Long(text) => f.pad_integral(!text.starts_with('-'), "", text.trim_start_matches('-')),
        }
    }
}

impl fmt::Debug for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (&Form::Inline { units, scale }, &Form::Inline { units: theirs, scale: their_scale }) =
            (&self.0, &other.0)
        {
            let widen = |units, by: u8| i128::from(units) * 10_i128.pow(by.into());
            return widen(units, their_scale).cmp(&widen(theirs, scale));
        }
        self.with_digits(|own| other.with_digits(|other| own.cmp(&other)))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Decimal {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Decimal {}

impl Hash for Decimal {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.with_digits(|digits| (digits.negative, digits.whole, digits.fraction).hash(state));
    }
}
