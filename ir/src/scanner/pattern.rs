//! The patterns of one derivation step, with a table for ASCII text that is built on first use.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use regex_automata::hybrid::dfa::DFA;
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Class, ClassBytes, ClassBytesRange, Hir, HirKind, Repetition};

use super::packed::Packed;
use xsdjit_datatypes::{Datatype, PatternStep, Variety, WhiteSpace};

/// The most entries in a table, at two bytes each.
const MAX_ENTRIES: usize = 1 << 14;
/// The most memory for each of the two automata that a table is made from.
const MAX_BUILD_BYTES: usize = 1 << 20;

/// Patterns of which a value must match one.
#[derive(Clone, Debug)]
pub struct Patterns {
    /// Whether white space may be collapsed before matching, so that only lone inner spaces are sure to stay.
    pub may_collapse: bool,
    /// Whether it always is. In a union that depends on the member.
    pub trims: bool,
    pub(super) step: PatternStep,
    dfa: Arc<OnceLock<Option<Dfa>>>,
}

impl Patterns {
    pub(super) fn new(step: PatternStep, datatype: &Datatype) -> Self {
        let trims = datatype.white_space == WhiteSpace::Collapse;
        let may_collapse = match datatype.variety {
            Variety::Atomic | Variety::List(_) => trims,
            Variety::Union(_) => true,
        };
        Self { may_collapse, trims, step, dfa: Arc::default() }
    }

    /// The table, if it is built and not too large.
    #[inline(always)]
    pub fn dfa(&self) -> Option<&Dfa> {
        self.dfa.get()?.as_ref()
    }

    /// Whether normalized `text` matches. The first call builds the table.
    pub fn matches(&self, text: &str) -> bool {
        match self.dfa.get_or_init(|| Dfa::new(&self.step)) {
            Some(dfa) if text.is_ascii() => dfa.matches(text.as_bytes()),
            _ => self.step.iter().any(|pattern| pattern.matches(text)),
        }
    }

    pub(super) fn sources(&self) -> impl Iterator<Item = &str> {
        self.step.iter().map(|pattern| pattern.source())
    }
}

impl PartialEq for Patterns {
    fn eq(&self, other: &Self) -> bool {
        (self.may_collapse, self.trims) == (other.may_collapse, other.trims)
            && self.sources().eq(other.sources())
    }
}

impl Eq for Patterns {}

impl Hash for Patterns {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.sources().for_each(|source| source.hash(state));
    }
}

/// An automaton over classes of bytes that matches exactly the ASCII texts that its patterns match.
#[derive(Debug)]
pub struct Dfa {
    /// The column of each byte, from 1.
    columns: [u8; 256],
    /// A row for each state, the start first: 1 if it accepts, then where the row of each successor starts.
    rows: Box<[u16]>,
    packed: Option<Box<Packed>>,
}

impl Dfa {
    fn new(step: &PatternStep) -> Option<Self> {
        if step.iter().any(|pattern| pattern.is_rationed()) {
            return None;
        }
        let hir = Hir::alternation(step.iter().map(|pattern| ascii(pattern.hir())).collect());
        let config = thompson::Config::new().which_captures(WhichCaptures::None);
        let config = config.nfa_size_limit(Some(MAX_BUILD_BYTES));
        let nfa = thompson::Compiler::new().configure(config).build_from_hir(&hir).ok()?;
        // Clearing the cache would renumber the states, so a full cache must be an error.
        let config = DFA::config().cache_capacity(MAX_BUILD_BYTES).minimum_cache_clear_count(Some(0));
        let lazy = DFA::builder().configure(config.match_kind(MatchKind::All)).build_from_nfa(nfa).ok()?;
        let cache = &mut lazy.create_cache();

        let classes = lazy.byte_classes();
        let mut samples: Vec<u8> = (0..=u8::MAX).collect();
        samples.dedup_by_key(|byte| classes.get(*byte));
        let width = samples.len() + 1;
        let start = lazy.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).ok()?;
        let (mut states, mut places) = (vec![start], HashMap::<_, u16>::from([(start, 0)]));
        let mut rows = Vec::new();
        while let Some(&state) = states.get(rows.len() / width) {
            rows.push(lazy.next_eoi_state(cache, state).ok()?.is_match().into());
            for &byte in &samples {
                let next = lazy.next_state(cache, state, byte).ok()?;
                rows.push(*places.entry(next).or_insert_with(|| {
                    states.push(next);
                    ((states.len() - 1) * width) as u16
                }));
            }
            if states.len() * width > MAX_ENTRIES {
                return None;
            }
        }
        let columns = std::array::from_fn(|byte| classes.get(byte as u8) + 1);
        Some(Self { packed: Packed::new(&columns, &rows, width), columns, rows: rows.into() })
    }

    #[inline(always)]
    pub fn matches(&self, text: &[u8]) -> bool {
        if let Some(packed) = &self.packed {
            return packed.matches(text);
        }
        let mut row = 0;
        for &byte in text {
            let Some(&next) = self.rows.get(row + usize::from(self.columns[usize::from(byte)])) else {
                return false;
            };
            row = next.into();
        }
        self.rows.get(row) == Some(&1)
    }
}

/// The ASCII members of a class.
pub(super) fn ascii_ranges(class: &Class) -> Vec<(u8, u8)> {
    let clip = |start: u32, end: u32| (start < 0x80).then(|| (start as u8, end.min(0x7F) as u8));
    match class {
        Class::Unicode(class) => {
            class.iter().map_while(|range| clip(range.start().into(), range.end().into())).collect()
        }
        Class::Bytes(class) => {
            class.iter().map_while(|range| clip(range.start().into(), range.end().into())).collect()
        }
    }
}

/// The expression that matches the ASCII texts among those that `hir` matches.
fn ascii(hir: &Hir) -> Hir {
    match hir.kind() {
        HirKind::Literal(literal) if !literal.0.is_ascii() => Hir::fail(),
        HirKind::Class(class) => {
            let ranges = ascii_ranges(class).into_iter().map(|(start, end)| ClassBytesRange::new(start, end));
            Hir::class(Class::Bytes(ClassBytes::new(ranges)))
        }
        HirKind::Repetition(repeat) => {
            Hir::repetition(Repetition { sub: Box::new(ascii(&repeat.sub)), ..*repeat })
        }
        HirKind::Concat(parts) => Hir::concat(parts.iter().map(ascii).collect()),
        HirKind::Alternation(parts) => Hir::alternation(parts.iter().map(ascii).collect()),
        _ => hir.clone(),
    }
}
