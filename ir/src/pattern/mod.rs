//! Regular expressions in XML Schema's dialect (Part 2, appendix F).
//!
//! A pattern is parsed when the schema loads, and its matcher is built on first use. Parsing bounds
//! nesting and size, so building cannot fail. Matching takes time linear in the text.

mod alphabet;
mod blocks;
mod classes;
mod matcher;
mod parser;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::OnceLock;

use regex_syntax::hir::Hir;

use matcher::Matcher;

/// A parsed pattern. It matches whole texts only.
pub struct Pattern {
    source: Box<str>,
    hir: Hir,
    matcher: OnceLock<Matcher>,
}

/// Why a pattern was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PatternError {
    /// The character at which the fault was found, from 1.
    pub column: usize,
    pub message: String,
    pub hint: Option<String>,
    /// The pattern may be correct, but is too deep or too large.
    pub is_limit: bool,
}

impl Pattern {
    pub fn new(source: &str) -> Result<Self, PatternError> {
        Ok(Self { source: source.into(), hir: parser::parse(source)?, matcher: OnceLock::new() })
    }

    /// As the schema spells it.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The expression, without anchors or captures. Counted repeats are not expanded.
    pub fn hir(&self) -> &Hir {
        &self.hir
    }

    /// Whether the whole of `text` matches.
    pub fn matches(&self, text: &str) -> bool {
        self.matcher.get_or_init(|| Matcher::new(&self.hir)).matches(text)
    }
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.source).finish()
    }
}
