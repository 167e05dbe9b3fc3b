//! Matches whole texts: by counting for one repeated class, and otherwise with a lazy DFA.

use std::panic::{RefUnwindSafe, UnwindSafe};

use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::pool::Pool;
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use super::alphabet::Alphabet;

pub(super) enum Matcher {
    Run(Run),
    Automaton(Box<Automaton>),
}

impl Matcher {
    pub(super) fn new(hir: &Hir) -> Self {
        Run::new(hir).map_or_else(|| Self::Automaton(Box::new(Automaton::new(hir))), Self::Run)
    }

    pub(super) fn matches(&self, text: &str) -> bool {
        match self {
            Self::Run(run) => run.matches(text),
            Self::Automaton(automaton) => automaton.matches(text),
        }
    }
}

/// A pattern such as `[A-Z]{2,3}`, whose size does not depend on its counts.
pub(super) struct Run {
    class: ClassUnicode,
    /// The class's ASCII members, a bit each.
    ascii: u128,
    min: usize,
    max: usize,
}

impl Run {
    pub(super) fn new(hir: &Hir) -> Option<Self> {
        let HirKind::Repetition(repeat) = hir.kind() else { return None };
        let HirKind::Class(Class::Unicode(class)) = repeat.sub.kind() else { return None };
        let ascii = class.iter().flat_map(|range| range.start()..=range.end().min('\x7F'));
        Some(Self {
            class: class.clone(),
            ascii: ascii.fold(0, |bits, c| bits | 1 << u32::from(c)),
            min: repeat.min as usize,
            max: repeat.max.map_or(usize::MAX, |max| max as usize),
        })
    }

    fn contains(&self, c: char) -> bool {
        if c.is_ascii() {
            return self.ascii >> u32::from(c) & 1 == 1;
        }
        let ranges = self.class.ranges();
        ranges.get(ranges.partition_point(|range| range.end() < c)).is_some_and(|range| range.start() <= c)
    }

    fn matches(&self, text: &str) -> bool {
        let count = text.chars().try_fold(0, |count, c| self.contains(c).then_some(count + 1));
        count.is_some_and(|count| (self.min..=self.max).contains(&count))
    }
}

type NewCache = Box<dyn Fn() -> Cache + Send + Sync + UnwindSafe + RefUnwindSafe>;

pub(super) struct Automaton {
    alphabet: Alphabet,
    dfa: DFA,
    caches: Pool<Cache, NewCache>,
}

impl Automaton {
    fn new(hir: &Hir) -> Self {
        let alphabet = Alphabet::new(hir);
        let nfa = thompson::Compiler::new()
            .configure(thompson::Config::new().which_captures(WhichCaptures::None))
            .build_from_hir(&alphabet.reduce(hir))
            .expect("the parser keeps patterns far below the limit on states");
        // A full cache is cleared and the search goes on, so memory is bounded and no search gives up.
        let dfa = DFA::builder()
            .configure(DFA::config().match_kind(MatchKind::All).skip_cache_capacity_check(true))
            .build_from_nfa(nfa)
            .expect("patterns have no word boundaries, and the cache grows to fit");
        let owner = dfa.clone();
        Self { alphabet, dfa, caches: Pool::new(Box::new(move || owner.create_cache())) }
    }

    fn matches(&self, text: &str) -> bool {
        self.search(text).expect("the DFA has no quit bytes and never gives up")
    }

    fn search(&self, text: &str) -> Option<bool> {
        let cache = &mut *self.caches.get();
        let mut state = self.dfa.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).ok()?;
        for c in text.chars() {
            for byte in self.alphabet.stand_in(c).encode_utf8(&mut [0; 4]).bytes() {
                state = self.dfa.next_state(cache, state, byte).ok()?;
            }
            if state.is_dead() {
                return Some(false);
            }
        }
        Some(self.dfa.next_eoi_state(cache, state).ok()?.is_match())
    }
}
