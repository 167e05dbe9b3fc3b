//! The functions that the [fast evaluator](crate::fast) runs itself.

use crate::value::Rounding;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Common {
    Constant(bool),
    /// `boolean` if true, and else `not`.
    Is(bool),
    /// `exists` if true, and else `empty`.
    Exists(bool),
    Position,
    Size,
    Count,
    Sum,
    Number,
    Abs,
    Round(Rounding),
    String,
    Concat,
    Substring,
    Reverse,
    Codepoints,
    /// `name` if true, and else `local-name`.
    Name(bool),
    Textual(Textual),
}

/// A function of one or two optional strings, which cannot fail.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Textual {
    Length,
    NormalizeSpace,
    UpperCase,
    LowerCase,
    Contains,
    StartsWith,
    EndsWith,
    Before,
    After,
}

impl Common {
    pub(super) fn of(name: &str, arguments: usize) -> Option<Self> {
        Some(match (name, arguments) {
            ("true" | "false", 0) => Self::Constant(name == "true"),
            ("boolean" | "not", 1) => Self::Is(name == "boolean"),
            ("exists" | "empty", 1) => Self::Exists(name == "exists"),
            ("position", 0) => Self::Position,
            ("last", 0) => Self::Size,
            ("count", 1) => Self::Count,
            ("sum", 1) => Self::Sum,
            ("number", _) => Self::Number,
            ("abs", 1) => Self::Abs,
            ("round", 1) => Self::Round(Rounding::HalfUp),
            ("floor", 1) => Self::Round(Rounding::Floor),
            ("ceiling", 1) => Self::Round(Rounding::Ceiling),
            ("string", _) => Self::String,
            ("concat", _) => Self::Concat,
            ("reverse", 1) => Self::Reverse,
            ("string-to-codepoints", 1) => Self::Codepoints,
            ("substring", _) => Self::Substring,
            ("name" | "local-name", _) => Self::Name(name == "name"),
            ("string-length", _) => Self::Textual(Textual::Length),
            ("normalize-space", _) => Self::Textual(Textual::NormalizeSpace),
            ("upper-case", 1) => Self::Textual(Textual::UpperCase),
            ("lower-case", 1) => Self::Textual(Textual::LowerCase),
            ("contains", 2) => Self::Textual(Textual::Contains),
            ("starts-with", 2) => Self::Textual(Textual::StartsWith),
            ("ends-with", 2) => Self::Textual(Textual::EndsWith),
            ("substring-before", 2) => Self::Textual(Textual::Before),
            ("substring-after", 2) => Self::Textual(Textual::After),
            _ => return None,
        })
    }
}
