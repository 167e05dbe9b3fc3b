//! What generated business objects are made of, and their [`Reader`].
//!
//! `xsdjit generate --types` writes structs and enums for a schema. They hold Rust's own types where those fit, and
//! these where they do not. With the `serde` feature, the numbers, dates and names among these are strings.

mod any;
pub(crate) mod assembly;
mod calendar;
mod decimal;
mod reader;
#[cfg(feature = "serde")]
mod strings;

use std::fmt;

use xsdjit_datatypes::{Builtin, Checked, Datatypes, NoContext};

pub use self::any::{AnyContent, AnyElement, Nillable, QName};
pub use self::assembly::Root;
pub use self::calendar::Duration;
pub use self::decimal::Decimal;
pub use self::reader::Reader;
pub use crate::events::DateTime;

/// A text is not a value of the type that was to be parsed from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    expected: &'static str,
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "expected {}", self.expected)
    }
}

impl std::error::Error for ParseError {}

/// Whether the text is valid for the type just as it is, with no white space around it.
fn is_literal(builtin: Builtin, text: &str) -> bool {
    static BUILTINS: std::sync::LazyLock<Datatypes> = std::sync::LazyLock::new(Datatypes::default);
    text.trim_ascii() == text && BUILTINS.is_valid(builtin.id(), text, &NoContext, &mut Checked::default())
}
