//! Merges the non-ASCII characters that one pattern cannot tell apart.
//!
//! As an automaton over UTF-8, `\p{L}` takes hundreds of states, and a counted repeat multiplies
//! them. With one stand-in for each kind of character it takes two or three. ASCII stands for itself.

use hashbrown::{HashMap, HashSet};
use regex_syntax::hir::{Class, ClassUnicode, ClassUnicodeRange, Hir, HirKind, Repetition};

/// The first code point beyond ASCII.
const WIDE: u32 = 0x80;

/// Ascending ranges of non-ASCII code points, each a start and the end after its last.
type Spans = Vec<(u32, u32)>;

pub(super) struct Alphabet {
    /// Where each interval starts, from [`WIDE`] up. No class of the pattern divides an interval.
    starts: Vec<u32>,
    stand_ins: Vec<char>,
}

impl Alphabet {
    pub(super) fn new(hir: &Hir) -> Self {
        let mut sets = HashSet::new();
        collect(hir, &mut sets);
        let mut starts: Vec<u32> = sets.iter().flatten().flat_map(|&(start, end)| [start, end]).collect();
        starts.push(WIDE);
        starts.sort_unstable();
        starts.dedup();
        let mut alphabet = Self { starts, stand_ins: Vec::new() };

        // Each set moves the intervals inside it from their kind to a new one.
        let mut kinds = vec![0; alphabet.starts.len()];
        let mut count = 1;
        let mut moves = HashMap::new();
        for set in &sets {
            moves.clear();
            for interval in alphabet.intervals(set) {
                kinds[interval] = *moves.entry(kinds[interval]).or_insert_with(|| {
                    count += 1;
                    count
                });
            }
        }

        // There are no more kinds than non-ASCII characters, so the stand-ins cannot run out.
        let mut unused = '\u{80}'..=char::MAX;
        let mut chosen = HashMap::<usize, char>::new();
        alphabet.stand_ins = kinds
            .into_iter()
            .map(|kind| *chosen.entry(kind).or_insert_with(|| unused.next().unwrap_or(char::MAX)))
            .collect();
        alphabet
    }

    fn intervals(&self, set: &Spans) -> impl Iterator<Item = usize> {
        set.iter().flat_map(|&(start, end)| self.interval(start)..self.interval(end))
    }

    fn interval(&self, code: u32) -> usize {
        self.starts.partition_point(|&start| start <= code) - 1
    }

    #[inline]
    pub(super) fn stand_in(&self, c: char) -> char {
        if c.is_ascii() { c } else { self.stand_ins[self.interval(c.into())] }
    }

    /// The expression that matches the stand-ins of what `hir` matches.
    pub(super) fn reduce(&self, hir: &Hir) -> Hir {
        let all = |parts: &[Hir]| parts.iter().map(|part| self.reduce(part)).collect();
        match hir.kind() {
            HirKind::Literal(literal) => {
                let text: String =
                    String::from_utf8_lossy(&literal.0).chars().map(|c| self.stand_in(c)).collect();
                Hir::literal(text.into_bytes())
            }
            HirKind::Class(Class::Unicode(class)) => {
                let ascii = class.iter().filter(|range| range.start().is_ascii());
                let ascii = ascii.map(|range| ClassUnicodeRange::new(range.start(), range.end().min('\x7F')));
                let spans = spans(class);
                let wide = self.intervals(&spans).map(|interval| self.stand_ins[interval]);
                let ranges = ascii.chain(wide.map(|c| ClassUnicodeRange::new(c, c)));
                Hir::class(Class::Unicode(ClassUnicode::new(ranges)))
            }
            HirKind::Repetition(repeat) => {
                Hir::repetition(Repetition { sub: Box::new(self.reduce(&repeat.sub)), ..*repeat })
            }
            HirKind::Concat(parts) => Hir::concat(all(parts)),
            HirKind::Alternation(parts) => Hir::alternation(all(parts)),
            _ => hir.clone(),
        }
    }
}

fn spans(class: &ClassUnicode) -> Spans {
    let wide = class.iter().filter(|range| !range.end().is_ascii());
    wide.map(|range| (u32::from(range.start()).max(WIDE), u32::from(range.end()) + 1)).collect()
}

fn collect(hir: &Hir, sets: &mut HashSet<Spans>) {
    match hir.kind() {
        HirKind::Literal(literal) => {
            let text = String::from_utf8_lossy(&literal.0);
            sets.extend(text.chars().filter(|c| !c.is_ascii()).map(u32::from).map(|c| vec![(c, c + 1)]));
        }
        HirKind::Class(Class::Unicode(class)) => {
            sets.insert(spans(class));
        }
        kind => kind.subs().iter().for_each(|sub| collect(sub, sets)),
    }
}
