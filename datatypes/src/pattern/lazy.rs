//! Matches with a DFA whose states are made as texts need them.
//!
//! Each thread keeps its own states, so threads share nothing that changes, and a text that takes
//! known transitions allocates nothing.

use std::cell::RefCell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};

use hashbrown::HashMap;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::Hir;

use super::alphabet::Alphabet;

/// The most bytes of states that a thread keeps, over all patterns. It drops them all beyond that.
const MAX_KEPT: usize = 32 << 20;

#[derive(Default)]
struct Caches {
    /// By [`Lazy::id`].
    by_pattern: HashMap<u64, Kept>,
    bytes: usize,
    /// How many patterns there may be before the next sweep.
    room: usize,
}

struct Kept {
    cache: Cache,
    /// The most bytes that it has had.
    most: usize,
    life: Weak<()>,
}

impl Caches {
    /// Drops the states of patterns that are gone, which a server that replaces its schemas would pile up.
    /// The next sweep waits until the rest have doubled, so each new pattern costs constant time.
    #[cold]
    fn sweep(&mut self) {
        self.by_pattern.retain(|_, kept| kept.life.strong_count() > 0);
        self.bytes = self.by_pattern.values().map(|kept| kept.most).sum();
        self.room = 2 * self.by_pattern.len();
    }
}

thread_local! {
    static CACHES: RefCell<Caches> = RefCell::default();
}

pub(super) struct Lazy {
    /// Never reused in the process.
    id: u64,
    /// Tells the threads that keep its states whether it still exists.
    life: Arc<()>,
    alphabet: Alphabet,
    dfa: DFA,
}

impl Lazy {
    pub(super) fn new(hir: &Hir) -> Self {
        static NEXT_ID: AtomicU64 = AtomicU64::new(0);
        let alphabet = Alphabet::new(hir);
        let nfa = thompson::Compiler::new()
            .configure(thompson::Config::new().which_captures(WhichCaptures::None))
            .build_from_hir(&alphabet.reduce(hir))
            .expect("the pattern is far below the limit on states");
        // A full cache is cleared and the search goes on, so memory is bounded and no search gives up.
        let dfa = DFA::builder()
            .configure(DFA::config().match_kind(MatchKind::All).skip_cache_capacity_check(true))
            .build_from_nfa(nfa)
            .expect("patterns have no word boundaries, and the cache grows to fit");
        Self { id: NEXT_ID.fetch_add(1, Ordering::Relaxed), life: Arc::new(()), alphabet, dfa }
    }

    pub(super) fn matches(&self, text: &str) -> bool {
        // A thread that is ending has no caches left.
        CACHES
            .try_with(|caches| self.search_kept(&mut caches.borrow_mut(), text))
            .unwrap_or_else(|_| self.search(&mut self.dfa.create_cache(), text))
            .expect("the DFA has no quit bytes and never gives up")
    }

    fn search_kept(&self, caches: &mut Caches, text: &str) -> Option<bool> {
        let fresh = || Kept { cache: self.dfa.create_cache(), most: 0, life: Arc::downgrade(&self.life) };
        let Kept { cache, most, .. } = caches.by_pattern.entry(self.id).or_insert_with(fresh);
        let verdict = self.search(cache, text);
        let growth = (size_of::<Cache>() + cache.memory_usage()).saturating_sub(*most);
        *most += growth;
        caches.bytes += growth;
        if caches.by_pattern.len() > caches.room {
            caches.sweep();
        }
        if caches.bytes > MAX_KEPT {
            *caches = Caches::default();
        }
        verdict
    }

    fn search(&self, cache: &mut Cache, text: &str) -> Option<bool> {
        let mut state = self.dfa.start_state(cache, &start::Config::new().anchored(Anchored::Yes)).ok()?;
        for c in text.chars() {
            if c.is_ascii() {
                state = self.dfa.next_state(cache, state, c as u8).ok()?;
            } else {
                for byte in self.alphabet.stand_in(c).encode_utf8(&mut [0; 4]).bytes() {
                    state = self.dfa.next_state(cache, state, byte).ok()?;
                }
            }
            if state.is_dead() {
                return Some(false);
            }
        }
        Some(self.dfa.next_eoi_state(cache, state).ok()?.is_match())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_thread_forgets_patterns_that_are_gone() {
        let hir = regex_syntax::parse("[a-z]+").unwrap();
        let lasting = Lazy::new(&hir);
        assert!(lasting.matches("kept"));
        for _ in 0..100 {
            assert!(Lazy::new(&hir).matches("gone"));
        }
        CACHES.with_borrow(|caches| {
            assert!(caches.by_pattern.len() <= 4 && caches.by_pattern.contains_key(&lasting.id));
            assert_eq!(caches.bytes, caches.by_pattern.values().map(|kept| kept.most).sum::<usize>());
        });
    }
}
