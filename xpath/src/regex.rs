//! XPath's regular expressions (F&O 7.6.1), translated for `fancy-regex`.
//!
//! They are XSD's patterns with anchors, captures, back-references, reluctant quantifiers and flags. The parser of
//! patterns reads each character class, and the translation spells out its ranges. Only an expression with a
//! back-reference or a multi-line anchor is matched by backtracking.

use std::fmt::Write;
use std::sync::OnceLock;

use fancy_regex::{Captures, RegexBuilder};
use xsdjit_base::wording::quoted;
use xsdjit_datatypes::pattern::{PatternLimits, character_set, needless_escapes};

use crate::budget::Budget;
use crate::error::{Error, Result};

/// The backtracking that a search may do. The library does not say how much a search did, so a search that passes one
/// bound pays for the next, and starts again.
const BACKTRACKS: [usize; 4] = [100, 10_000, 1_000_000, 50_000_000];

/// The most bytes in an automaton. Counts are expanded, and each `\w` takes about 50 KB.
const MAX_AUTOMATON: usize = 64 << 20;

/// Compiling even a short regular expression takes about as long as this many steps.
const STEPS_TO_COMPILE: usize = 5000;

#[derive(Debug)]
pub(crate) struct Regex {
    translation: String,
    groups: usize,
    /// One for each of [`BACKTRACKS`], compiled when first needed. `None` if it is too large.
    compiled: [OnceLock<Option<fancy_regex::Regex>>; BACKTRACKS.len()],
}

#[derive(Clone, Copy, Default)]
struct Flags {
    dot_matches_all: bool,
    is_multiline: bool,
    folds_case: bool,
    ignores_space: bool,
}

impl Flags {
    fn parse(letters: &str) -> Result<Self> {
        let mut flags = Self::default();
        for letter in letters.chars() {
            match letter {
                's' => flags.dot_matches_all = true,
                'm' => flags.is_multiline = true,
                'i' => flags.folds_case = true,
                'x' => flags.ignores_space = true,
                _ => {
                    return Err(Error::new(
                        "FORX0001",
                        format!("the flags {} have a letter other than s, m, i and x", quoted(letters)),
                    ));
                }
            }
        }
        Ok(flags)
    }
}

/// Removes the white space that is outside character classes.
fn without_space(source: &str) -> String {
    let (mut depth, mut is_escaped) = (0_usize, false);
    let keep = |&c: &char| {
        if depth == 0 && matches!(c, ' ' | '\t' | '\n' | '\r') {
            return false;
        }
        match c {
            '[' if !is_escaped => depth += 1,
            ']' if !is_escaped => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_escaped = c == '\\' && !is_escaped;
        true
    };
    source.chars().filter(keep).collect()
}

fn too_large(source: &str) -> Box<Error> {
    Error::limit("limit-xpath-regex", format!("the regular expression {} is too large", quoted(source)))
}

struct Translator<'s> {
    source: &'s str,
    at: usize,
    flags: Flags,
    out: String,
    /// The numbers of the groups that are open.
    open: Vec<usize>,
    groups: usize,
}

impl<'s> Translator<'s> {
    fn error(&self, problem: &str) -> Box<Error> {
        Error::new("FORX0002", format!("in the regular expression {}, {problem}", quoted(self.source)))
    }

    fn rest(&self) -> &'s str {
        &self.source[self.at..]
    }

    fn translate(mut self) -> Result<Regex> {
        if let Some(c) = needless_escapes(self.source).find(|&c| c != '$') {
            return Err(self.error(&format!("{} is not an escape", quoted(&format!("\\{c}")))));
        }
        let mut follows_atom = false;
        while let Some(c) = self.rest().chars().next() {
            match c {
                '?' | '*' | '+' | '{' if follows_atom => self.quantifier()?,
                '?' | '*' | '+' | '{' => return Err(self.error(&format!("'{c}' has nothing to repeat"))),
                ']' | '}' => return Err(self.error(&format!("'{c}' closes nothing"))),
                '(' | ')' | '|' | '^' | '$' | '.' => self.symbol(c)?,
                '\\' if self.rest()[1..].starts_with(|c| matches!(c, '1'..='9')) => self.back_reference()?,
                _ => self.characters()?,
            }
            follows_atom = !matches!(c, '?' | '*' | '+' | '{' | '(' | '|');
            if self.out.len() as u64 > PatternLimits::default().size {
                return Err(too_large(self.source));
            }
        }
        if !self.open.is_empty() {
            return Err(self.error("'(' is never closed"));
        }
        Ok(Regex { translation: self.out, groups: self.groups, compiled: Default::default() })
    }

    fn symbol(&mut self, symbol: char) -> Result<()> {
        self.at += 1;
        let translation = match symbol {
            '(' => {
                self.groups += 1;
                self.open.push(self.groups);
                "("
            }
            ')' => self.open.pop().map(|_| ")").ok_or_else(|| self.error("')' closes no group"))?,
            // No line starts or ends after a final newline.
            '^' if self.flags.is_multiline => r"(?:\A|(?m:^)(?!\z))",
            '$' if self.flags.is_multiline => r"(?:(?=\n)|(?<!\n)\z)",
            '^' => r"\A",
            '$' => r"\z",
            '.' if self.flags.dot_matches_all => "(?s:.)",
            '.' => r"[^\n\r]",
            _ => "|",
        };
        self.out.push_str(translation);
        Ok(())
    }

    fn quantifier(&mut self) -> Result<()> {
        let rest = self.rest();
        let mut length = 1;
        if let Some(inside) = rest.strip_prefix('{') {
            let counts = inside.split_once('}').map_or("", |(counts, _)| counts);
            let (least, most) = counts.split_once(',').unwrap_or((counts, ""));
            if least.is_empty() || !least.bytes().chain(most.bytes()).all(|byte| byte.is_ascii_digit()) {
                return Err(self.error("'{' must start a count such as {2}, {2,} or {2,5}"));
            }
            let count = |digits: &str| digits.parse::<u32>().map_err(|_| too_large(self.source));
            if count(least)? > if most.is_empty() { u32::MAX } else { count(most)? } {
                return Err(self.error("the least count is above the greatest"));
            }
            length = counts.len() + 2;
        }
        length += usize::from(rest[length..].starts_with('?'));
        self.out.push_str(&rest[..length]);
        self.at += length;
        Ok(())
    }

    fn back_reference(&mut self) -> Result<()> {
        let (group, digits) = group_number(&self.rest()[1..], self.groups);
        self.at += 1 + digits;
        if group > self.groups || self.open.contains(&group) {
            return Err(self.error(&format!("'\\{group}' refers to a group that is not closed before it")));
        }
        // A reference to a group that took no part in the match matches the empty string.
        let case = if self.flags.folds_case { "i" } else { "" };
        _ = write!(self.out, r"(?:(?({group})(?{case}:\{group})|))");
        Ok(())
    }

    fn characters(&mut self) -> Result<()> {
        let (class, end) = character_set(self.source, self.at, self.flags.folds_case).map_err(|error| {
            match error.limit {
                Some(_) => too_large(self.source),
                None => self.error(&error.message),
            }
        })?;
        self.at = end;
        self.out.push_str(if class.ranges().is_empty() { "[a&&b" } else { "[" });
        for range in class.ranges() {
            _ = write!(self.out, r"\x{{{:X}}}-\x{{{:X}}}", u32::from(range.start()), u32::from(range.end()));
        }
        self.out.push(']');
        Ok(())
    }
}

/// Reads the group number at the start of `text`, which is a digit. Further digits belong to it only while it names
/// one of `groups`. Returns the number and its length.
pub(crate) fn group_number(text: &str, groups: usize) -> (usize, usize) {
    let (mut number, mut length) = (0, 0);
    for digit in text.chars().map_while(|c| c.to_digit(10)) {
        let longer = 10 * number + digit as usize;
        if length > 0 && longer > groups {
            break;
        }
        (number, length) = (longer, length + 1);
    }
    (number, length)
}

impl Regex {
    pub fn new(source: &str, flags: &str) -> Result<Self> {
        let flags = Flags::parse(flags)?;
        let source = &if flags.ignores_space { without_space(source) } else { source.into() };
        let regex = Translator { source, at: 0, flags, out: String::new(), open: Vec::new(), groups: 0 }
            .translate()?;
        if regex.matcher(0).is_some() { Ok(regex) } else { Err(too_large(source)) }
    }

    /// The syntax of the translation is right, so only its size or its depth can be refused.
    fn matcher(&self, tier: usize) -> Option<&fancy_regex::Regex> {
        let compile = || {
            let mut builder = RegexBuilder::new(&self.translation);
            builder.backtrack_limit(BACKTRACKS[tier]).delegate_size_limit(MAX_AUTOMATON).build().ok()
        };
        self.compiled[tier].get_or_init(compile).as_ref()
    }

    pub fn steps_to_compile(&self) -> usize {
        STEPS_TO_COMPILE + self.translation.len()
    }

    pub fn groups(&self) -> usize {
        self.groups
    }

    fn search<T>(
        &self,
        budget: &mut Budget,
        search: impl Fn(&fancy_regex::Regex) -> fancy_regex::Result<T>,
    ) -> Result<T> {
        for (tier, backtracks) in BACKTRACKS.into_iter().enumerate() {
            budget.spend(if tier == 0 { 1 } else { backtracks })?;
            if let Some(Ok(found)) = self.matcher(tier).map(&search) {
                return Ok(found);
            }
        }
        Err(Error::limit("limit-xpath-regex", "a regular expression needs too much backtracking"))
    }

    pub fn is_match(&self, text: &str, budget: &mut Budget) -> Result<bool> {
        budget.spend(text.len())?;
        self.search(budget, |matcher| matcher.is_match(text))
    }

    /// Finds the first match that starts at byte `from` or later.
    pub fn captures<'t>(
        &self,
        text: &'t str,
        from: usize,
        budget: &mut Budget,
    ) -> Result<Option<Captures<'t, str>>> {
        let found = self.search(budget, |matcher| matcher.captures_from_pos(text, from))?;
        let end = found.as_ref().and_then(|found| found.get(0)).map_or(text.len(), |whole| whole.end());
        budget.spend(self.groups + end - from)?;
        Ok(found)
    }
}
