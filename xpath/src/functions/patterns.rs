//! The functions that match regular expressions (F&O 7.6).

use std::sync::OnceLock;

use fancy_regex::Captures;
use xsdjit_base::wording::quoted;

use super::Arguments;
use super::signature::signatures;
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::item::{Item, Sequence, of_atoms, of_boolean};
use crate::node::Node;
use crate::regex::{Regex, group_number};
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

/// A regular expression whose pattern and flags are literals. It is compiled once, on first use.
#[derive(Debug)]
pub(super) struct Constant {
    pattern: String,
    flags: String,
    compiled: OnceLock<Result<Regex>>,
}

impl Constant {
    /// `literals` are as for `Call::resolve`, and the first `required` of them come before the flags.
    pub fn new(literals: &[Option<&str>], required: usize) -> Option<Box<Self>> {
        let (pattern, flags) = ((*literals.get(1)?)?, literals.get(required).copied().unwrap_or(Some(""))?);
        Some(Box::new(Self { pattern: pattern.into(), flags: flags.into(), compiled: OnceLock::new() }))
    }

    pub fn regex(&self) -> Result<&Regex> {
        self.compiled.get_or_init(|| Regex::new(&self.pattern, &self.flags)).as_ref().map_err(Clone::clone)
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
    mut visit: impl FnMut(&'t str, &Captures<'t, str>, &mut Budget) -> Result<()>,
) -> Result<&'t str> {
    let matches_nothing = || Error::new("FORX0003", "the regular expression matches the empty string");
    if regex.is_match("", budget)? {
        return Err(matches_nothing());
    }
    let mut at = 0;
    while let Some(captures) = regex.captures(text, at, budget)? {
        let whole = captures.get(0).filter(|whole| whole.end() > at).ok_or_else(matches_nothing)?;
        visit(&text[at..whole.start()], &captures, budget)?;
        at = whole.end();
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
            Self::Matches => regex.is_match(text, budget).map(of_boolean),
            Self::Replace => {
                let (pieces, mut replaced) = (pieces(arguments.text(2), regex.groups())?, String::new());
                let rest = split(regex, text, budget, |before, captures, budget| {
                    budget.append(&mut replaced, before)?;
                    pieces.iter().try_for_each(|piece| match piece {
                        Piece::Text(text) => budget.append(&mut replaced, text),
                        Piece::Group(group) => budget
                            .append(&mut replaced, captures.get(*group).map_or("", |found| found.as_str())),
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
