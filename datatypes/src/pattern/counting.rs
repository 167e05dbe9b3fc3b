//! Matches a pattern too large to write out, by following all its paths at once with counters.
//!
//! A *path* is the number of the current round of each counted repeat around a node, outermost first,
//! and then that node. A path is dropped when another at the same node can do all that it can, which
//! leaves only a few for the likes of `(\w{1,100} ?){1,1000}`. Large least counts that overlap, as in
//! `(a|aa){100000}`, can leave many, so work is rationed: time stays linear and memory bounded.

use std::cell::RefCell;

use regex_syntax::hir::{Class, Hir, HirKind, Repetition};

use super::set::CharSet;

/// A match starts with, and can have in hand, the work that this many characters earn. Work is counted in words of
/// paths written or compared.
const CREDIT_CHARS: usize = 4096;
/// It starts with this much however little they earn, so a short and plain text is always decided.
const LEAST_CREDIT: usize = 1 << 24;

const ACCEPT: u32 = 0;

enum Step {
    Accept,
    Char(char, u32),
    Set(CharSet, u32),
    Fork(Vec<u32>),
    /// Starts the first round of a counted repeat.
    Enter(u32),
    /// Ends a round of the innermost counted repeat.
    Round {
        counts: Counts,
        body: u32,
        exit: u32,
    },
}

#[derive(Clone, Copy)]
struct Counts {
    min: u32,
    max: Option<u32>,
}

impl Counts {
    /// Whether a path in round `a` can go on in every way that one in round `b` can.
    fn covers(self, a: u32, b: u32) -> bool {
        if self.max.is_some() { a == b || (self.min <= a && a < b) } else { a >= b }
    }
}

struct Node {
    step: Step,
    scope: usize,
}

pub(super) struct Counting {
    nodes: Vec<Node>,
    /// The counted repeats around some nodes, outermost first.
    scopes: Vec<Vec<Counts>>,
    start: u32,
}

/// The paths after some characters.
#[derive(Default)]
struct Paths {
    /// For each node, its paths end to end.
    at: Vec<Vec<u32>>,
    /// The nodes that have any.
    reached: Vec<u32>,
}

impl Paths {
    fn reset(&mut self, nodes: usize) {
        self.reached.drain(..).for_each(|node| self.at[node as usize].clear());
        self.at.resize_with(self.at.len().max(nodes), Vec::new);
    }
}

#[derive(Default)]
struct Scratch {
    paths: Paths,
    /// Paths still to follow, end to end.
    pending: Vec<u32>,
    path: Vec<u32>,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

fn push(pending: &mut Vec<u32>, rounds: &[u32], rest: &[u32]) {
    pending.extend(rounds.iter().chain(rest));
}

impl Counting {
    pub(super) fn new(hir: &Hir) -> Self {
        let mut counting = Self { nodes: Vec::new(), scopes: vec![Vec::new()], start: ACCEPT };
        counting.add(Step::Accept, 0);
        counting.start = counting.compile(hir, ACCEPT, 0);
        counting
    }

    fn add(&mut self, step: Step, scope: usize) -> u32 {
        self.nodes.push(Node { step, scope });
        self.nodes.len() as u32 - 1
    }

    /// Returns the node that matches `hir` and goes on to `next`.
    fn compile(&mut self, hir: &Hir, next: u32, scope: usize) -> u32 {
        match hir.kind() {
            HirKind::Empty => next,
            HirKind::Literal(literal) => String::from_utf8_lossy(&literal.0)
                .chars()
                .rfold(next, |next, c| self.add(Step::Char(c, next), scope)),
            HirKind::Class(Class::Unicode(class)) => self.add(Step::Set(CharSet::new(class), next), scope),
            HirKind::Concat(parts) => parts.iter().rfold(next, |next, part| self.compile(part, next, scope)),
            HirKind::Alternation(parts) => {
                let branches = parts.iter().map(|part| self.compile(part, next, scope)).collect();
                self.add(Step::Fork(branches), scope)
            }
            HirKind::Repetition(repeat) => self.repeat(repeat, next, scope),
            // The parser makes only one other kind: the class of no characters.
            _ => self.add(Step::Fork(Vec::new()), scope),
        }
    }

    fn repeat(&mut self, repeat: &Repetition, exit: u32, scope: usize) -> u32 {
        // Empty rounds can make up any least count.
        let min = if matches_empty(&repeat.sub) { 0 } else { repeat.min };
        let first = match repeat.max {
            Some(1) => self.compile(&repeat.sub, exit, scope),
            None if min <= 1 => {
                let end = self.add(Step::Accept, scope);
                let body = self.compile(&repeat.sub, end, scope);
                self.nodes[end as usize].step = Step::Fork(vec![body, exit]);
                body
            }
            max => {
                let (counts, inner) = (Counts { min, max }, self.scopes.len());
                self.scopes.push([&self.scopes[scope][..], &[counts]].concat());
                let end = self.add(Step::Accept, inner);
                let body = self.compile(&repeat.sub, end, inner);
                self.nodes[end as usize].step = Step::Round { counts, body, exit };
                self.add(Step::Enter(body), scope)
            }
        };
        if min == 0 { self.add(Step::Fork(vec![first, exit]), scope) } else { first }
    }

    /// Whether the whole of `text` matches; `None` if that takes too much work. Each character earns `work`.
    pub(super) fn decide(&self, text: &str, work: usize) -> Option<bool> {
        // A thread that is ending has no scratch memory left.
        SCRATCH
            .try_with(|scratch| {
                let verdict = self.search(&mut scratch.borrow_mut(), text, work);
                if verdict.is_none() {
                    scratch.take();
                }
                verdict
            })
            .unwrap_or_else(|_| self.search(&mut Scratch::default(), text, work))
    }

    fn search(&self, scratch: &mut Scratch, text: &str, work: usize) -> Option<bool> {
        let most = work.saturating_mul(CREDIT_CHARS).max(LEAST_CREDIT);
        scratch.pending.push(self.start);
        let mut credit = self.spread(scratch, most)?;
        for c in text.chars() {
            for &index in &scratch.paths.reached {
                let node = &self.nodes[index as usize];
                let next = match &node.step {
                    Step::Char(expected, next) if *expected == c => *next,
                    Step::Set(set, next) if set.contains(c) => *next,
                    _ => continue,
                };
                let depth = self.scopes[node.scope].len();
                for path in scratch.paths.at[index as usize].chunks_exact(depth + 1) {
                    push(&mut scratch.pending, &path[..depth], &[next]);
                }
            }
            if scratch.pending.is_empty() {
                return Some(false);
            }
            credit = self.spread(scratch, most.min(credit.saturating_add(work)))?;
        }
        Some(!scratch.paths.at[ACCEPT as usize].is_empty())
    }

    /// Replaces the paths with those that the pending ones reach without a character. Returns the credit left.
    fn spread(&self, scratch: &mut Scratch, mut credit: usize) -> Option<usize> {
        let Scratch { paths, pending, path } = scratch;
        paths.reset(self.nodes.len());
        while let Some(&index) = pending.last() {
            let node = &self.nodes[index as usize];
            let scope = &self.scopes[node.scope];
            path.clear();
            path.extend(pending.drain(pending.len() - scope.len() - 1..));
            let known = &mut paths.at[index as usize];
            credit = credit.checked_sub(path.len() + known.len())?;
            if known.is_empty() {
                paths.reached.push(index);
            }
            if !admit(known, path, scope) {
                continue;
            }
            let rounds = &path[..scope.len()];
            match node.step {
                Step::Accept | Step::Char(..) | Step::Set(..) => {}
                Step::Fork(ref branches) => branches.iter().for_each(|&next| push(pending, rounds, &[next])),
                Step::Enter(body) => push(pending, rounds, &[1, body]),
                Step::Round { counts, body, exit } => {
                    let (outer, round) = (&rounds[..rounds.len() - 1], rounds[rounds.len() - 1]);
                    if round >= counts.min {
                        push(pending, outer, &[exit]);
                    }
                    match counts.max {
                        Some(max) if round == max => {}
                        None if round == counts.min => push(pending, rounds, &[body]),
                        _ => push(pending, outer, &[round + 1, body]),
                    }
                }
            }
        }
        Some(credit)
    }
}

/// Adds `path` to those `known` at its node unless one of them covers it, and drops those that it covers.
fn admit(known: &mut Vec<u32>, path: &[u32], scope: &[Counts]) -> bool {
    let covers = |a: &[u32], b: &[u32]| scope.iter().enumerate().all(|(i, counts)| counts.covers(a[i], b[i]));
    let width = path.len();
    if known.chunks_exact(width).any(|other| covers(other, path)) {
        return false;
    }
    let mut kept = 0;
    for start in (0..known.len()).step_by(width) {
        if !covers(path, &known[start..start + width]) {
            known.copy_within(start..start + width, kept);
            kept += width;
        }
    }
    known.truncate(kept);
    known.extend_from_slice(path);
    true
}

/// `minimum_len` cannot tell, since it gives up on any expression with an empty class in it.
fn matches_empty(hir: &Hir) -> bool {
    match hir.kind() {
        HirKind::Empty => true,
        HirKind::Repetition(repeat) => repeat.min == 0 || matches_empty(&repeat.sub),
        HirKind::Concat(parts) => parts.iter().all(matches_empty),
        HirKind::Alternation(parts) => parts.iter().any(matches_empty),
        _ => false,
    }
}
