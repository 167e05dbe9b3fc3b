//! Makes mutants, gives each to the whole panel, and shrinks those on which a member differs.

use std::fmt;
use std::ops::AddAssign;

use fastrand::Rng;

use super::document::{Document, pick};
use super::mutants::{encode, mutate};
use super::neighbours;
use super::panel::{Data, Delivery, Outcome, Panel};

const WINDOWS: &[usize] = &[16, 61, 200, 1024, 4099, 16 * 1024];
const LONGEST_PIECES: &[usize] = &[3, 40, 300, 5000];
const LONGEST_CHUNKS: &[usize] = &[40, 150, 400];
/// How many members also read each mutant in parallel.
const PARALLEL_MEMBERS: usize = 2;
/// How many also give its events. One more builds its tree, in parallel.
const EVENT_MEMBERS: usize = 4;
/// One fault tends to show in many mutants.
const MOST_DIFFERENCES: usize = 3;
/// How often a valid mutant is mutated again, so that changes pile up.
const GENERATIONS: usize = 4;

#[derive(Default)]
pub struct Tally {
    mutants: u64,
    valid: u64,
    /// Of whole documents, by members that have an engine.
    bytes: u64,
    fast_bytes: u64,
    /// Of valid documents that members with an engine read in parallel.
    chunked_bytes: u64,
    parallel_bytes: u64,
    differences: Vec<String>,
}

impl Tally {
    pub fn valid_share(&self) -> f64 {
        self.valid as f64 / self.mutants as f64
    }

    pub fn fast_share(&self) -> f64 {
        self.fast_bytes as f64 / self.bytes as f64
    }

    pub fn parallel_share(&self) -> f64 {
        self.parallel_bytes as f64 / self.chunked_bytes as f64
    }

    /// Says where its differences are.
    pub fn about(mut self, subject: &str) -> Self {
        self.differences.iter_mut().for_each(|difference| difference.insert_str(0, &format!("{subject}: ")));
        self
    }

    pub fn assert_no_differences(&self) {
        assert!(self.differences.is_empty(), "{}", self.differences.join("\n\n"));
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.mutants += other.mutants;
        self.valid += other.valid;
        self.bytes += other.bytes;
        self.fast_bytes += other.fast_bytes;
        self.chunked_bytes += other.chunked_bytes;
        self.parallel_bytes += other.parallel_bytes;
        self.differences.extend(other.differences);
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (valid, fast) = (100.0 * self.valid_share(), 100.0 * self.fast_share());
        let (mutants, differences) = (self.mutants, self.differences.len());
        write!(f, "{mutants} mutants, {valid:.0}% valid, fast share {fast:.0}%, ")?;
        write!(f, "parallel share {:.0}%, {differences} differences", 100.0 * self.parallel_share())
    }
}

/// Tries random mutants.
pub fn run(panel: &mut Panel, originals: &[Document], mutants: u64, rng: &mut Rng) -> Tally {
    let (mut tally, mut survivor) = (Tally::default(), None);
    for _ in 0..mutants {
        let (mut mutant, generation) =
            survivor.take().unwrap_or_else(|| (originals[rng.usize(..originals.len())].clone(), 1));
        mutate(&mut mutant, &panel.types, rng);
        let bytes = encode(&mutant, rng);
        let max_depth =
            (rng.u8(..12) == 0).then(|| (mutant.depth() + 1).saturating_sub(rng.usize(..5)).max(1));
        let is_valid = compare(panel, (&mutant, bytes), max_depth, &mut tally, rng);
        survivor = (is_valid && generation < GENERATIONS).then_some((mutant, generation + 1));
    }
    tally
}

/// Tries the originals themselves.
pub fn unchanged(panel: &mut Panel, originals: &[Document], rng: &mut Rng) -> Tally {
    let mut tally = Tally::default();
    for original in originals {
        compare(panel, (original, original.to_string().into_bytes()), None, &mut tally, rng);
    }
    tally
}

/// Tries all neighbours of the originals.
pub fn sweep(panel: &mut Panel, originals: &[Document], rng: &mut Rng) -> Tally {
    let mut tally = Tally::default();
    for original in originals {
        for mutant in neighbours::of_tokens(original) {
            compare(panel, (&mutant, mutant.to_string().into_bytes()), None, &mut tally, rng);
        }
        for bytes in neighbours::of_bytes(original.to_string().as_bytes()) {
            compare(panel, (original, bytes), None, &mut tally, rng);
        }
    }
    tally
}

/// Whether `bytes`, which were made from `mutant`, are valid. It does nothing once there are enough differences.
fn compare(
    panel: &mut Panel,
    (mutant, bytes): (&Document, Vec<u8>),
    max_depth: Option<usize>,
    tally: &mut Tally,
    rng: &mut Rng,
) -> bool {
    if tally.differences.len() >= MOST_DIFFERENCES {
        return false;
    }
    if let Some(path) = std::env::var_os("XSDJIT_MUTANT_FILE") {
        std::fs::write(path, &bytes).unwrap();
    }
    let expected = panel.reference(&bytes, max_depth);
    let count = panel.members.len();
    let mut readings: Vec<_> = (0..count).map(|member| (member, deliver(max_depth, rng))).collect();
    readings.extend((0..PARALLEL_MEMBERS).map(|_| (rng.usize(..count), deliver_in_chunks(max_depth, rng))));
    for _ in 0..EVENT_MEMBERS {
        readings.push((rng.usize(..count), Delivery { data: Data::Events, ..deliver(max_depth, rng) }));
    }
    readings.push((rng.usize(..count), Delivery { data: Data::Tree, ..deliver_in_chunks(max_depth, rng) }));
    let events = panel.reference_events(&bytes, max_depth);
    for (member, delivery) in readings {
        let agrees = |found: &Outcome| {
            found.diagnostics == expected
                && (!delivery.has_events(expected.is_empty()) || found.events == events)
        };
        let outcome = panel.members[member].read(&bytes, delivery);
        let Some(Outcome { stats, .. }) = outcome.filter(agrees) else {
            tally.differences.push(Difference { panel, member, delivery }.report(mutant, bytes));
            break;
        };
        match (panel.members[member].has_engine(), delivery.cuts, delivery.chunks) {
            (true, None, None) => {
                tally.bytes += stats.bytes;
                tally.fast_bytes += stats.fast_bytes;
            }
            (true, _, Some(_)) if expected.is_empty() => {
                tally.chunked_bytes += stats.bytes;
                tally.parallel_bytes += stats.parallel_bytes;
            }
            _ => {}
        }
    }
    tally.mutants += 1;
    tally.valid += u64::from(expected.is_empty());
    expected.is_empty()
}

fn deliver(max_depth: Option<usize>, rng: &mut Rng) -> Delivery {
    if rng.bool() {
        return Delivery::whole(max_depth);
    }
    let cuts = rng.bool().then(|| (pick(LONGEST_PIECES, rng), rng.u64(..)));
    Delivery { window: pick(WINDOWS, rng), cuts, chunks: None, max_depth, data: Data::None }
}

fn deliver_in_chunks(max_depth: Option<usize>, rng: &mut Rng) -> Delivery {
    let longest = pick(LONGEST_CHUNKS, rng);
    let chunks = Some((rng.usize(2..=3), rng.usize(16..=longest)));
    Delivery { cuts: None, chunks, ..deliver(max_depth, rng) }
}

struct Difference<'a> {
    panel: &'a mut Panel,
    member: usize,
    delivery: Delivery,
}

impl Difference<'_> {
    /// The first diagnostics or events that differ.
    fn shown_by(&mut self, bytes: &[u8]) -> Option<String> {
        let expected = self.panel.reference(bytes, self.delivery.max_depth);
        let Some(Outcome { diagnostics: found, events, .. }) =
            self.panel.members[self.member].read(bytes, self.delivery)
        else {
            return Some("it panics".to_owned());
        };
        if found == expected && self.delivery.has_events(expected.is_empty()) {
            let reference = self.panel.reference_events(bytes, self.delivery.max_depth);
            let mut pairs = reference.split('\n').zip(events.split('\n'));
            let (expected, found) = pairs.find(|(expected, found)| expected != found)?;
            return Some(format!("expected the event {expected}\n   found the event {found}"));
        }
        let index =
            (0..expected.len().max(found.len())).find(|&index| expected.get(index) != found.get(index))?;
        Some(format!("expected {:?}\n   found {:?}", expected.get(index), found.get(index)))
    }

    fn report(mut self, mutant: &Document, mut bytes: Vec<u8>) -> String {
        let delivered = self.delivery;
        self.delivery = Delivery { data: delivered.data, ..Delivery::whole(delivered.max_depth) };
        if self.shown_by(&bytes).is_none() {
            self.delivery = delivered;
        }
        if self.shown_by(mutant.to_string().as_bytes()).is_some() {
            bytes = self.without_elements(mutant.clone()).to_string().into_bytes();
        }
        let bytes = self.without_bytes(bytes);
        let shown = self.shown_by(&bytes).unwrap_or("it depends on the document before".to_owned());
        let name = &self.panel.members[self.member].name;
        format!("{name}, {:?}\n{}\n{shown}", self.delivery, bytes.escape_ascii())
    }

    fn without_elements(&mut self, mut document: Document) -> Document {
        let mut after = 0;
        loop {
            let Some(start) = document.starts().find(|&start| start > after) else { return document };
            let mut smaller = document.clone();
            smaller.tokens.drain(document.element(start));
            match self.shown_by(smaller.to_string().as_bytes()) {
                Some(_) => document = smaller,
                None => after = start,
            }
        }
    }

    fn without_bytes(&mut self, mut bytes: Vec<u8>) -> Vec<u8> {
        // Where nothing can go, as when a cut must fall in one place, short runs would take quadratic time.
        let mut len = bytes.len() / 2;
        while len > bytes.len() / 2000 {
            let mut at = 0;
            while at + len <= bytes.len() {
                let smaller = [&bytes[..at], &bytes[at + len..]].concat();
                match self.shown_by(&smaller) {
                    Some(_) => bytes = smaller,
                    None => at += len,
                }
            }
            len /= 2;
        }
        bytes
    }
}
