//! Decimal numbers of any size, kept as their significant digits.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::key;

/// A value of `xs:decimal`. Equal values have equal fields.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decimal<'a> {
    /// Never set for zero.
    pub negative: bool,
    /// Without leading zeros, so empty below one.
    pub whole: Cow<'a, str>,
    /// Without trailing zeros.
    pub fraction: Cow<'a, str>,
}

/// The digits that start `text`, and the rest.
#[inline]
pub(crate) fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}

impl<'a> Decimal<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let (whole, rest) = split_digits(text.strip_prefix(['+', '-']).unwrap_or(text));
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), split_digits);
        if !rest.is_empty() || (whole.is_empty() && fraction.is_empty()) {
            return None;
        }
        let (whole, fraction) = (whole.trim_start_matches('0'), fraction.trim_end_matches('0'));
        let negative = text.starts_with('-') && !(whole.is_empty() && fraction.is_empty());
        Some(Self { negative, whole: whole.into(), fraction: fraction.into() })
    }

    /// Parses the lexical space of `xs:integer`, which has no decimal point.
    pub fn parse_integer(text: &'a str) -> Option<Self> {
        Self::parse(text).filter(|_| !text.bytes().any(|byte| byte == b'.'))
    }

    /// The value, if it is whole and fits.
    pub fn to_i128(&self) -> Option<i128> {
        let magnitude: i128 = if self.whole.is_empty() { 0 } else { self.whole.parse().ok()? };
        self.fraction.is_empty().then_some(if self.negative { -magnitude } else { magnitude })
    }

    /// The least `totalDigits` that allows the value. Zeros after the point count, so 0.001 needs three.
    pub fn total_digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    pub(crate) fn into_owned(self) -> Decimal<'static> {
        let (whole, fraction) = (self.whole.into_owned().into(), self.fraction.into_owned().into());
        Decimal { negative: self.negative, whole, fraction }
    }

    #[inline]
    pub(crate) fn write_key(&self, out: &mut Vec<u8>) {
        out.push(self.negative.into());
        key::text(&self.whole, out);
        key::text(&self.fraction, out);
    }
}

impl Ord for Decimal<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.negative.cmp(&self.negative).then_with(|| {
            let magnitude = (self.whole.len(), &*self.whole, &*self.fraction).cmp(&(
                other.whole.len(),
                &*other.whole,
                &*other.fraction,
            ));
            if self.negative { magnitude.reverse() } else { magnitude }
        })
    }
}

impl PartialOrd for Decimal<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
