//! Finds the matches of a regular expression in one text, by backtracking.
//!
//! Without back-references, whether a path succeeds depends only on its instruction and its position. So the matcher
//! passes each fork at most once at each position, and all the searches in one text take linear time together.

use std::ops::Range;

use super::program::{Anchor, Instruction, Regex};
use crate::budget::Budget;
use crate::error::Result;

/// What to do when a path fails.
enum Retreat {
    Resume { instruction: usize, at: usize },
    Restore { slot: usize, at: usize },
}

pub(crate) struct Matcher<'m> {
    regex: &'m Regex,
    text: &'m str,
    /// Where the next search starts.
    from: usize,
    slots: Vec<usize>,
    retreats: Vec<Retreat>,
    /// A bit for each position and fork that a path has passed. It grows as far as paths get.
    passed: Vec<u64>,
}

impl<'m> Matcher<'m> {
    pub fn new(regex: &'m Regex, text: &'m str) -> Self {
        Self { regex, text, from: 0, slots: Vec::new(), retreats: Vec::new(), passed: Vec::new() }
    }

    /// Finds the first match that starts at the end of the last one, or later.
    pub fn find(&mut self, budget: &mut Budget) -> Result<Option<Range<usize>>> {
        budget.spend(self.regex.groups + self.regex.forks / 8)?;
        self.slots = vec![0; 2 * self.regex.groups + 2];
        // The path of the last match passed some forks here and did not fail.
        for bit in self.from * self.regex.forks..(self.from + 1) * self.regex.forks {
            if let Some(word) = self.passed.get_mut(bit / 64) {
                *word &= !(1 << (bit % 64));
            }
        }
        for start in self.from..=self.text.len() {
            if self.text.is_char_boundary(start) && self.matches_at(start, budget)? {
                self.from = self.slots[1];
                return Ok(Some(start..self.from));
            }
        }
        Ok(None)
    }

    /// What a group matched last. It is empty if the group does not exist or took no part.
    pub fn group(&self, number: usize) -> &'m str {
        self.slots
            .as_chunks()
            .0
            .get(number)
            .and_then(|&[start, end]| self.text.get(start..end))
            .unwrap_or_default()
    }

    fn matches_at(&mut self, start: usize, budget: &mut Budget) -> Result<bool> {
        self.retreats.clear();
        self.retreats.push(Retreat::Resume { instruction: 0, at: start });
        while let Some(retreat) = self.retreats.pop() {
            match retreat {
                Retreat::Restore { slot, at } => self.slots[slot] = at,
                Retreat::Resume { instruction, at } if self.follow(instruction, at, budget)? => {
                    return Ok(true);
                }
                Retreat::Resume { .. } => {}
            }
        }
        Ok(false)
    }

    /// Follows one path until it fails or matches.
    fn follow(&mut self, mut index: usize, mut at: usize, budget: &mut Budget) -> Result<bool> {
        while let Some(&instruction) = self.regex.instructions.get(index) {
            budget.spend(1)?;
            let (before, rest) = self.text.split_at(at);
            let mut distance = 1;
            let taken = match instruction {
                Instruction::Class(class) => {
                    rest.chars().next().filter(|&c| self.regex.contains(class, c)).map(char::len_utf8)
                }
                Instruction::Anchor(anchor) => holds(anchor, before, rest).then_some(0),
                Instruction::Fork { number, .. } if self.has_passed(number, at, budget)? => None,
                Instruction::Fork { first, second, .. } => {
                    self.retreats
                        .push(Retreat::Resume { instruction: index.wrapping_add_signed(second), at });
                    distance = first;
                    Some(0)
                }
                Instruction::Jump(to) => {
                    distance = to;
                    Some(0)
                }
                Instruction::Save(slot) => {
                    self.retreats
                        .push(Retreat::Restore { slot, at: std::mem::replace(&mut self.slots[slot], at) });
                    Some(0)
                }
                Instruction::Advanced(group) => (!self.group(group).is_empty()).then_some(0),
                Instruction::BackReference(group) => {
                    budget.spend(self.group(group).len())?;
                    repeated(self.group(group), rest, self.regex.folds_case)
                }
            };
            let Some(taken) = taken else { return Ok(false) };
            (index, at) = (index.wrapping_add_signed(distance), at + taken);
        }
        Ok(true)
    }

    /// Notes that a path passes this fork here, and returns whether one did so before.
    fn has_passed(&mut self, fork: usize, at: usize, budget: &mut Budget) -> Result<bool> {
        if self.regex.has_back_references {
            return Ok(false);
        }
        let bit = at * self.regex.forks + fork;
        let (word, mask) = (bit / 64, 1 << (bit % 64));
        if word >= self.passed.len() {
            budget.spend(word - self.passed.len())?;
            self.passed.resize(word + 1, 0);
        }
        let has_passed = self.passed[word] & mask != 0;
        self.passed[word] |= mask;
        Ok(has_passed)
    }
}

/// No line starts or ends after a final newline.
fn holds(anchor: Anchor, before: &str, rest: &str) -> bool {
    match anchor {
        Anchor::Start => before.is_empty(),
        Anchor::End => rest.is_empty(),
        Anchor::LineStart => before.is_empty() || (before.ends_with('\n') && !rest.is_empty()),
        Anchor::LineEnd => rest.starts_with('\n') || (rest.is_empty() && !before.ends_with('\n')),
    }
}

/// The length of the copy of `group` that `rest` starts with, if it does.
fn repeated(group: &str, rest: &str, folds_case: bool) -> Option<usize> {
    let are_variants =
        |a: char, b: char| a.to_lowercase().eq(b.to_lowercase()) || a.to_uppercase().eq(b.to_uppercase());
    let mut chars = rest.chars();
    let is_copy =
        group.chars().all(|a| chars.next().is_some_and(|b| a == b || (folds_case && are_variants(a, b))));
    is_copy.then(|| rest.len() - chars.as_str().len())
}
