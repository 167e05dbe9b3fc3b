//! A compiled regular expression.

use regex_syntax::hir::ClassUnicode;

#[derive(Debug)]
pub(crate) struct Regex {
    /// The text matches when a path runs off the end of these.
    pub(super) instructions: Vec<Instruction>,
    pub(super) classes: Vec<ClassUnicode>,
    /// The forks are numbered from zero.
    pub(super) forks: usize,
    pub(super) folds_case: bool,
    pub(super) has_back_references: bool,
    /// Without group 0, which is the whole match.
    pub groups: usize,
    /// The steps that compiling took.
    pub steps: usize,
}

impl Regex {
    #[inline]
    pub(super) fn contains(&self, class: usize, c: char) -> bool {
        let ranges = self.classes[class].ranges();
        ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|range| range.start() <= c)
    }
}

/// Each distance is from the instruction itself, so that a count can copy a run of them.
#[derive(Clone, Copy, Debug)]
pub(super) enum Instruction {
    /// Takes a character of the class with this index.
    Class(usize),
    Anchor(Anchor),
    /// Tries the first distance, and if that path fails the second.
    Fork {
        number: usize,
        first: isize,
        second: isize,
    },
    Jump(isize),
    /// Stores the position. Group `n` runs from slot `2n` to slot `2n + 1`.
    Save(usize),
    /// Fails if this group has just matched the empty string. It keeps a loop from running without end.
    Advanced(usize),
    BackReference(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Anchor {
    Start,
    End,
    LineStart,
    LineEnd,
}
