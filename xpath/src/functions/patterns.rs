//! The functions that match regular expressions (F&O 7.6).

use std::sync::OnceLock;

use xsdjit_base::wording::quoted;

use super::Arguments;
use super::signature::signatures;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, of_atoms, of_boolean};
use crate::node::Node;
use crate::regex::{Automaton, Matcher, Regex, compile, group_number};
use crate::value::Atom;

#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Matches,
    Replace,
    Tokenize,
}

// The pattern is the second argument of each, and the flags are the optional last.
signatures! {
    "matches" (OPTIONAL_STRING, STRING) Optional(STRING) => Matches,
    "replace" (OPTIONAL_STRING, STRING, STRING) Optional(STRING) => Replace,
    "tokenize" (OPTIONAL_STRING, STRING) Optional(STRING) => Tokenize,
}

/// A pattern and its flags, which are compiled once, on first use.
#[derive(Debug)]
pub(super) struct Source {
    pattern: String,
    flags: String,
    /// Whether it may use what XPath 3 has added.
    is_hosted: bool,
    compiled: OnceLock<Result<Regex>>,
    automaton: OnceLock<Option<Automaton>>,
}

impl Source {
    fn new(pattern: &str, flags: &str, is_hosted: bool) -> Box<Self> {
        let (compiled, automaton) = Default::default();
        Box::new(Self { pattern: pattern.into(), flags: flags.into(), is_hosted, compiled, automaton })
    }

    /// `literals` are as for `Call::resolve`, and the first `required` of them come before the flags.
    pub fn of_literals(literals: &[Option<&str>], required: usize, is_hosted: bool) -> Option<Box<Self>> {
        Some(Self::new((*literals.get(1)?)?, literals.get(required).copied().unwrap_or(Some(""))?, is_hosted))
    }

    /// Returns the regular expression in `last`, after replacing it if it differs.
    pub fn cached<'c>(
        last: &'c mut Option<Box<Self>>,
        (pattern, flags, is_hosted): (&str, &str, bool),
        budget: &mut Budget,
    ) -> Result<&'c Regex> {
        let is_new =
            last.take_if(|last| last.pattern != pattern || last.flags != flags).is_some() || last.is_none();
        let regex = last.get_or_insert_with(|| Self::new(pattern, flags, is_hosted)).regex()?;
        budget.spend(if is_new { regex.steps } else { 0 })?;
        Ok(regex)
    }

    pub fn automaton(&self) -> Option<&Automaton> {
        self.automaton.get_or_init(|| Automaton::new(self.regex().ok()?)).as_ref()
    }

    pub fn regex(&self) -> Result<&Regex> {
        self.compiled
            .get_or_init(|| compile(&self.pattern, &self.flags, self.is_hosted))
            .as_ref()
            .map_err(Clone::clone)
    }
}

/// A part of the replacement in `fn:replace`.
enum Piece<'r> {
    Text(&'r str),
    Group(usize),
}

fn pieces(replacement: &str, groups: usize) -> Result<Vec<Piece<'_>>> {
    let (mut pieces, mut rest) = (Vec::new(), replacement);
    while !rest.is_empty() {
        let (piece, length) = match rest.as_bytes() {
            [b'\\', b'\\' | b'$', ..] => (Piece::Text(&rest[1..2]), 2),
            [b'$', b'0'..=b'9', ..] => {
                let (group, digits) = group_number(&rest[1..], groups.max(9));
                (Piece::Group(group), 1 + digits)
            }
            [b'\\' | b'$', ..] => {
                let message = format!(
                    r"the replacement {} has a '\' or '$' that is not part of '\\', '\$' or a group such as '$1'",
                    quoted(replacement)
                );
                return Err(Error::new("FORX0004", message));
            }
            _ => {
                let length = rest.find(['\\', '$']).unwrap_or(rest.len());
                (Piece::Text(&rest[..length]), length)
            }
        };
        pieces.push(piece);
        rest = &rest[length..];
    }
    Ok(pieces)
}

/// Calls `visit` with the text before each match and that match, and returns the text after the last.
fn split<'t>(
    regex: &Regex,
    text: &'t str,
    budget: &mut Budget,
    mut visit: impl FnMut(&'t str, &Matcher<'_>, &mut Budget) -> Result<()>,
) -> Result<&'t str> {
    let matches_nothing = || Error::new("FORX0003", "the regular expression matches the empty string");
    if Matcher::new(regex, "").find(budget)?.is_some() {
        return Err(matches_nothing());
    }
    let (mut matcher, mut at) = (Matcher::new(regex, text), 0);
    while let Some(found) = matcher.find(budget)? {
        if found.is_empty() {
            return Err(matches_nothing());
        }
        visit(&text[at..found.start], &matcher, budget)?;
        at = found.end;
    }
    Ok(&text[at..])
}

impl Function {
    pub fn call<'a, N: Node<'a>>(
        self,
        regex: &Regex,
        arguments: &Arguments<'a, N>,
        budget: &mut Budget,
    ) -> Result<Sequence<'a, N>> {
        let text = arguments.text(0);
        match self {
            Self::Matches => Ok(of_boolean(Matcher::new(regex, text).find(budget)?.is_some())),
            Self::Replace => {
                let (pieces, mut replaced) = (pieces(arguments.text(2), regex.groups)?, String::new());
                let rest = split(regex, text, budget, |before, matcher, budget| {
                    budget.append(&mut replaced, before)?;
                    pieces.iter().try_for_each(|piece| match piece {
                        Piece::Text(text) => budget.append(&mut replaced, text),
                        Piece::Group(group) => budget.append(&mut replaced, matcher.group(*group)),
                    })
                })?;
                budget.append(&mut replaced, rest)?;
                Ok(of_atoms([Atom::string(replaced)]))
            }
            Self::Tokenize => {
                let (mut tokens, token) =
                    (Sequence::new(), |text: &str| Item::Atom(Atom::string(text.to_owned())));
                let rest = split(regex, text, budget, |before, _, budget| {
                    tokens.push(token(before));
                    budget.allow_items(tokens.len())
                })?;
                if !text.is_empty() {
                    tokens.push(token(rest));
                }
                Ok(tokens)
            }
        }
    }
}
