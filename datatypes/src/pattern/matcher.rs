//! Chooses how to match a pattern, by its size with counted repeats written out.

use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};

use super::counting::Counting;
use super::lazy::Lazy;
use super::set::CharSet;

/// The most positions for a lazy DFA. Making one of its states can take a step for each.
const MAX_DFA_POSITIONS: u64 = 4096;
/// Building one takes a step for each class and each range of any class.
const MAX_DFA_CELLS: usize = 1 << 22;
/// It also takes over a kilobyte of stack for each level of the expression.
const MAX_DFA_DEPTH: usize = 48;

pub(super) enum Matcher {
    /// One repeated class, such as `[A-Z]{2,3}`.
    Run {
        set: CharSet,
        min: usize,
        max: usize,
    },
    Lazy(Box<Lazy>),
    Counting(Counting),
}

impl Matcher {
    pub(super) fn new(hir: &Hir) -> Self {
        if let Some((repeat, class)) = as_run(hir) {
            let max = repeat.max.map_or(usize::MAX, |max| max as usize);
            return Self::Run { set: CharSet::new(class), min: repeat.min as usize, max };
        }
        if is_rationed(hir) {
            Self::Counting(Counting::new(hir))
        } else {
            Self::Lazy(Box::new(Lazy::new(hir)))
        }
    }

    pub(super) fn decide(&self, text: &str, work: usize) -> Option<bool> {
        match self {
            Self::Run { set, min, max } => {
                let count = text.chars().try_fold(0, |count, c| set.contains(c).then_some(count + 1));
                Some(count.is_some_and(|count| (*min..=*max).contains(&count)))
            }
            Self::Lazy(lazy) => Some(lazy.matches(text)),
            Self::Counting(counting) => counting.decide(text, work),
        }
    }
}

fn as_run(hir: &Hir) -> Option<(&Repetition, &ClassUnicode)> {
    let HirKind::Repetition(repeat) = hir.kind() else { return None };
    let HirKind::Class(Class::Unicode(class)) = repeat.sub.kind() else { return None };
    Some((repeat, class))
}

pub(super) fn is_rationed(hir: &Hir) -> bool {
    as_run(hir).is_none()
        && (positions(hir) > MAX_DFA_POSITIONS || depth(hir) > MAX_DFA_DEPTH || has_too_many_cells(hir))
}

fn depth(hir: &Hir) -> usize {
    1 + hir.kind().subs().iter().map(depth).max().unwrap_or(0)
}

fn has_too_many_cells(hir: &Hir) -> bool {
    fn gather<'a>(hir: &'a Hir, classes: &mut Vec<&'a [ClassUnicodeRange]>) {
        match hir.kind() {
            HirKind::Class(Class::Unicode(class)) => classes.push(class.ranges()),
            kind => kind.subs().iter().for_each(|sub| gather(sub, classes)),
        }
    }
    let mut classes = Vec::new();
    gather(hir, &mut classes);
    let count = classes.len();
    classes.sort_unstable();
    classes.dedup();
    count.saturating_mul(classes.iter().map(|ranges| ranges.len()).sum()) > MAX_DFA_CELLS
}

/// The size of `hir` with its repeats written out. A class of very many ranges counts for several.
fn positions(hir: &Hir) -> u64 {
    match hir.kind() {
        HirKind::Literal(literal) => literal.0.len() as u64,
        HirKind::Class(Class::Unicode(class)) => 1 + class.ranges().len() as u64 / 1024,
        HirKind::Repetition(repeat) => {
            let copies = repeat.max.unwrap_or(repeat.min).max(1);
            let branch = u64::from(!repeat.sub.kind().subs().is_empty());
            positions(&repeat.sub).saturating_add(branch).saturating_mul(copies.into())
        }
        HirKind::Concat(parts) | HirKind::Alternation(parts) => {
            parts.iter().fold(0, |sum, part| sum.saturating_add(positions(part)))
        }
        _ => 1,
    }
}
