//! The lexical forms of the attributes of schema documents.

use std::cmp::Ordering;

use xsdjit_base::chars::is_ncname;
use xsdjit_ir::tables::{Block, Method};

/// The type of an attribute in the schema for schemas.
#[derive(Clone, Copy)]
pub(crate) enum Value {
    Text,
    Boolean,
    NcName,
    QName,
    QNames,
    /// A list of QNames and of these words.
    QNamesOr(&'static [&'static str]),
    Uri,
    /// A URI that is not empty.
    Namespace,
    /// A wildcard's namespace constraint.
    Namespaces,
    /// One that is a list, and not empty.
    NamespaceList,
    XPathNamespace,
    Count,
    CountOrUnbounded,
    OneOf(&'static [&'static str]),
    /// `#all`, or a list of some of these.
    Derivations(Derivations),
    /// The `final` of a simple type.
    SimpleFinals,
}

/// The value of a `block` or `final` attribute.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Derivations(u8);

impl Derivations {
    pub const EXTENSION: Self = Self(1);
    pub const RESTRICTION: Self = Self(2);
    pub const SUBSTITUTION: Self = Self(4);
    pub const LIST: Self = Self(8);
    pub const UNION: Self = Self(16);
    pub const ALL: Self = Self(31);
    const WORDS: [&str; 5] = ["extension", "restriction", "substitution", "list", "union"];

    pub const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub fn has(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub fn of(method: Method) -> Self {
        match method {
            Method::Extension => Self::EXTENSION,
            Method::Restriction => Self::RESTRICTION,
        }
    }

    pub fn to_block(self) -> Block {
        Block {
            extension: self.has(Self::EXTENSION),
            restriction: self.has(Self::RESTRICTION),
            substitution: self.has(Self::SUBSTITUTION),
        }
    }

    pub fn words(self) -> impl Iterator<Item = &'static str> {
        (0..Self::WORDS.len()).filter(move |bit| self.0 >> bit & 1 == 1).map(|bit| Self::WORDS[bit])
    }

    pub fn parse(text: &str, allowed: Self) -> Option<Self> {
        if text == "#all" {
            return Some(allowed);
        }
        text.split_ascii_whitespace().try_fold(Self(0), |set, word| {
            let one = Self(1 << Self::WORDS.iter().position(|&known| known == word)?);
            allowed.has(one).then_some(set.with(one))
        })
    }
}

pub(crate) fn boolean(text: &str) -> Option<bool> {
    match text {
        "true" | "1" => Some(true),
        "false" | "0" => Some(false),
        _ => None,
    }
}

/// The prefix, which may be empty, and the local name.
pub(crate) fn qname(text: &str) -> Option<(&str, &str)> {
    match text.split_once(':') {
        Some((prefix, local)) => (is_ncname(prefix) && is_ncname(local)).then_some((prefix, local)),
        None => is_ncname(text).then_some(("", text)),
    }
}

/// The significant digits of an `xs:nonNegativeInteger`.
fn digits(text: &str) -> Option<&str> {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let significant = unsigned.trim_start_matches('0');
    let valid = !unsigned.is_empty()
        && unsigned.bytes().all(|byte| byte.is_ascii_digit())
        && (significant.is_empty() || !text.starts_with('-'));
    valid.then_some(significant)
}

/// An `xs:nonNegativeInteger`, saturated.
pub(crate) fn count(text: &str) -> Option<u64> {
    let push = |count: u64, digit: u8| count.saturating_mul(10).saturating_add(u64::from(digit - b'0'));
    digits(text).map(|digits| digits.bytes().fold(0, push))
}

/// Compares two `xs:nonNegativeInteger`s of any size.
pub(crate) fn compare_counts(left: &str, right: &str) -> Option<Ordering> {
    let (left, right) = (digits(left)?, digits(right)?);
    Some((left.len(), left).cmp(&(right.len(), right)))
}
