//! Rule sets after loading: flat lists of patterns, rules and checks, and the program that has their expressions.

use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashMap;
use xsdjit_xml::Position;
use xsdjit_xpath::{EntryId, PatternId, Program, Witness};

use crate::tree::{Key, Tree};

/// One or more rule sets, with only the patterns of their active phases.
pub struct Rules {
    pub(crate) program: Program,
    /// The documents that the rules read. Each checker starts from a copy.
    pub(crate) tree: Tree,
    /// Their nodes, by the labelled locations that the program asks for.
    pub(crate) documents: HashMap<String, u32>,
    pub(crate) sets: Sets,
    pub(crate) index: Index,
    /// What one evaluation may take.
    pub(crate) steps: u64,
    /// References that lead nowhere, which other processors overlook.
    pub warnings: Vec<Fault>,
}

/// Why rules do not load. A code that starts with `limit-` is a limit's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub file: String,
    pub position: Position,
    pub code: &'static str,
    pub message: String,
    pub hint: Option<String>,
}

#[derive(Default)]
pub(crate) struct Sets {
    /// Those of the first set.
    pub title: Option<String>,
    pub phase: Option<String>,
    pub version: Option<String>,
    pub namespaces: Vec<(String, String)>,
    pub patterns: Vec<Pattern>,
    /// In the order of their patterns.
    pub rules: Vec<Rule>,
    pub checks: Vec<Check>,
}

pub(crate) struct Pattern {
    pub id: Option<String>,
    pub title: Option<String>,
}

pub(crate) struct Rule {
    pub pattern: u32,
    pub context: String,
    pub id: Option<String>,
    pub role: Option<String>,
    pub flag: Option<String>,
    /// The numbers of its context's alternatives, and of its checks.
    pub alternatives: Range<u32>,
    pub checks: Range<u32>,
}

/// An assertion as a part of one rule.
pub(crate) struct Check {
    pub rule: u32,
    pub test: EntryId,
    pub is_report: bool,
    pub assertion: Arc<Assertion>,
    pub message: Message,
    /// Each with its id.
    pub diagnostics: Vec<(String, Message)>,
    pub properties: Vec<(String, Message)>,
}

#[derive(Clone)]
pub(crate) enum Message {
    Fixed(String),
    Computed(EntryId),
}

/// An `assert` or a `report`.
#[derive(Debug, PartialEq, Eq)]
pub struct Assertion {
    pub is_report: bool,
    pub id: Option<String>,
    pub test: String,
    pub flag: Option<String>,
    pub role: Option<String>,
    pub see: Option<String>,
    pub severity: Severity,
    /// The file and the line where it is written.
    pub file: Arc<str>,
    pub line: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Info,
    Warning,
    Error,
}

impl Severity {
    /// What a `flag` or a `role` says, if it is one of the customary words.
    pub(crate) fn of_word(word: &str) -> Option<Self> {
        match &*word.trim().to_ascii_lowercase() {
            "fatal" | "error" => Some(Self::Error),
            "warning" | "warn" | "nonfatal" | "caution" => Some(Self::Warning),
            "info" | "information" | "informational" | "note" | "notice" | "hint" => Some(Self::Info),
            _ => None,
        }
    }
}

/// What a checker looks up when it meets a new path of names.
#[derive(Default)]
pub(crate) struct Index {
    /// The alternatives, each with its rule, that ask for a name. Then the others, and those of them that may match text, a
    /// comment or a processing instruction.
    pub named: HashMap<Key, Vec<(u32, PatternId)>>,
    pub unnamed: Vec<(u32, PatternId)>,
    pub of_leaves: Vec<(u32, PatternId)>,
    /// By their last name, each with its check.
    pub witnesses: HashMap<Key, Vec<(u32, Witness)>>,
    /// A bit for each check that has no witnesses, and so is run in every document.
    pub awake: Vec<u64>,
}

impl Rules {
    /// The number of patterns, rules and assertions that are active.
    pub fn size(&self) -> [usize; 3] {
        [self.sets.patterns.len(), self.sets.rules.len(), self.sets.checks.len()]
    }
}

/// A text with each run of white space as one space, and none at its ends.
pub(crate) fn normalized(text: &str) -> String {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}
