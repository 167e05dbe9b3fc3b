//! Regular expressions in XML Schema's dialect (Part 2, appendix F).
//!
//! A pattern is parsed when the schema loads, and its matcher is built on first use. Building cannot
//! fail. Matching takes time linear in the text and bounded memory, whatever the counts of repeats.
//!
//! The parser reads more than the grammar allows, where a pattern has one evident meaning. It records the first such
//! [irregularity](Pattern::irregularity), and the caller decides whether that is an error.

mod alphabet;
mod blocks;
mod classes;
mod counting;
mod lazy;
mod matcher;
mod parser;
mod set;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::OnceLock;

use regex_syntax::hir::Hir;

use crate::Version;
use matcher::Matcher;
pub use parser::character_set;

/// A parsed pattern. It matches whole texts only.
pub struct Pattern {
    source: Box<str>,
    hir: Hir,
    size: u64,
    work: usize,
    irregularity: Option<Box<PatternError>>,
    matcher: OnceLock<Matcher>,
}

/// Bounds on one pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PatternLimits {
    /// Its bytes, and the ranges that its escapes stand for; `\p{L}` has some 700.
    pub size: u64,
    /// The work that each character of a text earns, where [work is rationed](Pattern::is_rationed).
    pub work: usize,
}

impl Default for PatternLimits {
    fn default() -> Self {
        Self { size: 1_000_000, work: 4096 }
    }
}

/// Why a pattern was refused.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PatternError {
    /// The character at which the fault was found, from 1.
    pub column: usize,
    pub message: String,
    pub hint: Option<String>,
    /// The code of the limit, if the pattern may be correct but is too deep or too large.
    pub limit: Option<&'static str>,
}

impl Pattern {
    /// Refuses a pattern that is irregular in XSD 1.0.
    pub fn new(source: &str) -> Result<Self, PatternError> {
        let pattern = Self::within(source, Version::V1_0, PatternLimits::default())?;
        match pattern.irregularity {
            Some(error) => Err(*error),
            None => Ok(pattern),
        }
    }

    /// Accepts an irregular pattern.
    pub fn within(source: &str, version: Version, limits: PatternLimits) -> Result<Self, PatternError> {
        let parser::Expression { hir, size, irregularity } = parser::parse(source, version, limits.size)?;
        Ok(Self {
            source: source.into(),
            hir,
            size,
            work: limits.work,
            irregularity,
            matcher: OnceLock::new(),
        })
    }

    /// The first place where the pattern leaves the grammar: a brace, a bracket or a hyphen that can only mean
    /// itself, or in XSD 1.0 a block of a later Unicode version. [Needless escapes](needless_escapes) do not count.
    pub fn irregularity(&self) -> Option<&PatternError> {
        self.irregularity.as_deref()
    }

    /// As [`PatternLimits::size`] counts it.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// As the schema spells it.
    pub fn source(&self) -> &str {
        &self.source
    }

    /// The expression, without anchors or captures. Counted repeats are not expanded.
    pub fn hir(&self) -> &Hir {
        &self.hir
    }

    /// Whether [`Self::decide`] can give up on a long text. Then no other matcher may stand in for it, or the
    /// engines would differ.
    pub fn is_rationed(&self) -> bool {
        matcher::is_rationed(&self.hir)
    }

    /// Whether the whole of `text` matches. `None` if it can be divided among the repeats of a very large
    /// pattern in too many ways to follow.
    pub fn decide(&self, text: &str) -> Option<bool> {
        self.matcher.get_or_init(|| Matcher::new(&self.hir)).decide(text, self.work)
    }

    /// Whether [`Self::decide`] finds a match.
    pub fn matches(&self, text: &str) -> bool {
        self.decide(text) == Some(true)
    }
}

/// The characters that have a backslash which production `SingleCharEsc` does not allow, as in `\/`. Each can only
/// mean itself. Many schemas rely on that, since other validators take it so.
pub fn needless_escapes(source: &str) -> impl Iterator<Item = char> {
    let mut chars = source.chars();
    std::iter::from_fn(move || chars.find(|&c| c == '\\').and_then(|_| chars.next()))
        .filter(|&c| parser::escapes_to_itself(c) && !r"\|.?*+(){}-[]^".contains(c))
}

/// The first block that the pattern names and that Unicode does not have. XSD 1.1 lets it match any character.
pub fn unknown_block(source: &str) -> Option<&str> {
    let names = source
        .split('\\')
        .filter_map(|escape| escape.strip_prefix(['p', 'P'])?.strip_prefix('{')?.split_once('}'));
    names
        .map(|(name, _)| name)
        .find(|name| classes::property(name).or_else(|| classes::later_block(name)).is_none())
}

impl fmt::Debug for Pattern {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Pattern").field(&self.source).finish()
    }
}
