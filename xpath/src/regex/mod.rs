//! XPath's regular expressions (F&O 7.6.1): XSD's patterns with anchors, captures, back-references, reluctant
//! quantifiers and flags.
//!
//! The matcher is ours because it must pay for its work in steps, and no library says how much a search did.

mod automaton;
mod compiler;
mod matcher;
mod program;

pub(crate) use automaton::Automaton;
pub(crate) use compiler::{compile, group_number};
pub(crate) use matcher::Matcher;
pub(crate) use program::Regex;
