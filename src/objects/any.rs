//! Names, and data that has no type of its own.

use std::fmt;
use std::str::FromStr;

use xsdjit_base::chars::is_ncname;

use super::ParseError;

/// A namespace and a local name. It displays and parses as `{namespace}local`, or as `local` if it has no namespace.
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct QName(Box<str>);

impl QName {
    /// `text` is in the form that a name displays in.
    pub(crate) fn of(text: &str) -> Self {
        Self(text.into())
    }

    /// A namespace may hold a brace, but a local name cannot.
    fn parts(&self) -> (&str, &str) {
        self.0.strip_prefix('{').and_then(|rest| rest.rsplit_once('}')).unwrap_or(("", &self.0))
    }

    /// Empty for no namespace.
    pub fn namespace(&self) -> &str {
        self.parts().0
    }

    /// The name without its prefix.
    pub fn local(&self) -> &str {
        self.parts().1
    }
}

impl FromStr for QName {
    type Err = ParseError;

    fn from_str(text: &str) -> Result<Self, ParseError> {
        let name = Self::of(text.strip_prefix("{}").filter(|local| is_ncname(local)).unwrap_or(text));
        let expected = "a name such as 'item' or '{urn:example}item'";
        if is_ncname(name.local()) { Ok(name) } else { Err(ParseError { expected }) }
    }
}

impl fmt::Display for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.0)
    }
}

impl fmt::Debug for QName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}

/// An element that a wildcard matched, or that is declared as `xs:anyType`.
///
/// Its values are text, as [events](crate::events) give it. One that was checked as a QName is `{namespace}local`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct AnyElement {
    pub(crate) name: QName,
    pub(crate) attributes: Vec<(QName, String)>,
    pub(crate) content: Vec<AnyContent>,
}

/// A part of an [`AnyElement`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum AnyContent {
    /// All the text up to the next tag.
    Text(String),
    /// A child.
    Element(AnyElement),
}

impl AnyElement {
    /// Its name.
    pub fn name(&self) -> &QName {
        &self.name
    }

    /// The names and values of its attributes, `xsi:` ones included.
    pub fn attributes(&self) -> impl Iterator<Item = (&QName, &str)> {
        self.attributes.iter().map(|(name, value)| (name, &**value))
    }

    /// Its text and children, in order.
    pub fn content(&self) -> impl Iterator<Item = &AnyContent> {
        self.content.iter()
    }

    /// Its children.
    pub fn children(&self) -> impl Iterator<Item = &AnyElement> {
        self.content().filter_map(|part| if let AnyContent::Element(it) = part { Some(it) } else { None })
    }

    /// Its own text, joined, without that of its children.
    pub fn text(&self) -> String {
        self.content().map(|part| if let AnyContent::Text(text) = part { text } else { "" }).collect()
    }
}

/// An element that is declared `nillable`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum Nillable<T> {
    /// It is not nil.
    Value(T),
    /// It is nil. These are its attributes, but for `xsi:nil` and the hints at schema locations.
    Nil(Vec<(QName, String)>),
}

impl<T> Nillable<T> {
    /// `None` if it is nil.
    pub fn value(&self) -> Option<&T> {
        if let Self::Value(value) = self { Some(value) } else { None }
    }
}
