//! One schema, compiled in many ways.
//!
//! It stands below the public API, so that one compilation serves every window size and depth limit. Sessions are
//! kept, so whatever one document leaves behind meets the next.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use fastrand::Rng;
use xsdjit_ir::passes::{self, Pass};
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::{
    Diagnostic, DiagnosticKind, Engine, Options, Parallel, Program, Session, Stats, Uniform,
};
use xsdjit_xml::simd::Isa;

use super::mutants::global_types;
use super::transcript::Transcript;

#[derive(Clone, Debug)]
pub struct Build {
    isa: Isa,
    without: Vec<Pass>,
}

impl Build {
    /// The usual one first; then each other instruction set, each pass left out, and all passes left out.
    pub fn all() -> Vec<Self> {
        let best = Isa::best();
        let others = Isa::available().filter(|&isa| isa != best);
        let whole = [best].into_iter().chain(others).map(|isa| Self { isa, without: Vec::new() });
        let sets = Pass::ALL.into_iter().map(|pass| vec![pass]).chain([Pass::ALL.to_vec()]);
        whole.chain(sets.map(|without| Self { isa: best, without })).collect()
    }
}

/// What is asked for beside the diagnostics.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Data {
    None,
    /// They cannot come in chunks.
    Events,
    /// It cannot be built from cuts.
    Tree,
}

pub struct Outcome {
    pub diagnostics: Vec<Diagnostic>,
    pub stats: Stats,
    /// Empty if no data is asked for, and for the tree of an invalid document.
    pub events: String,
}

/// How a document reaches an engine.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    pub window: usize,
    /// The longest piece, and the seed of the cuts.
    pub cuts: Option<(usize, u64)>,
    /// The threads and the bytes of a chunk. It takes the place of the cuts.
    pub chunks: Option<(usize, usize)>,
    pub max_depth: Option<usize>,
    pub data: Data,
}

impl Delivery {
    /// Whether it gives the events of such a document.
    pub fn has_events(&self, is_valid: bool) -> bool {
        self.data == Data::Events || (self.data == Data::Tree && is_valid)
    }

    pub fn whole(max_depth: Option<usize>) -> Self {
        Self { window: Options::default().window, cuts: None, chunks: None, max_depth, data: Data::None }
    }
}

pub struct Member {
    pub name: String,
    program: Arc<Program>,
    engine: Option<Arc<dyn Engine>>,
    /// By window size.
    sessions: HashMap<usize, Session>,
}

impl Member {
    fn new(name: String, program: &Arc<Program>, engine: Option<Arc<dyn Engine>>) -> Self {
        Self { name, program: program.clone(), engine, sessions: HashMap::new() }
    }

    pub fn has_engine(&self) -> bool {
        self.engine.is_some()
    }

    /// `None` if it panics.
    pub fn read(&mut self, document: &[u8], delivery: Delivery) -> Option<Outcome> {
        let Delivery { window, max_depth, .. } = delivery;
        let kept = if max_depth.is_none() { self.sessions.remove(&window) } else { None };
        let mut session = kept.unwrap_or_else(|| {
            let usual = Options::default();
            // A window of an unusual size also gets an event buffer that fills up.
            let max_records = if window == usual.window { usual.max_records } else { 1 + window / 32 };
            let options =
                Options { window, max_records, max_depth: max_depth.unwrap_or(usual.max_depth), ..usual };
            Session::new(self.program.clone(), self.engine.clone(), &options)
        });
        let mut transcript =
            catch_unwind(AssertUnwindSafe(|| feed(&mut session, document, delivery))).ok()?;
        let diagnostics = session.diagnostics().to_vec();
        // How much of a text comes before a fault in it depends on the cuts.
        if diagnostics.first().is_none_or(|first| first.kind == DiagnosticKind::Invalid) {
            transcript.end_text();
        }
        let outcome = Outcome { diagnostics, stats: session.stats(), events: transcript.lines };
        if max_depth.is_none() {
            self.sessions.insert(window, session);
        }
        Some(outcome)
    }
}

fn feed(session: &mut Session, mut rest: &[u8], delivery: Delivery) -> Transcript {
    session.reset();
    let mut transcript = Transcript::default();
    let (threads, chunk) = delivery.chunks.unwrap_or((1, rest.len()));
    if delivery.data == Data::Tree {
        let nodes = session.read_tree(rest, Parallel { threads, chunk }).unwrap();
        let is_valid = session.diagnostics().is_empty();
        return if is_valid { Transcript::of_tree(&nodes, session.program().tables()) } else { transcript };
    }
    if delivery.chunks.is_some() {
        session.read_all(rest, Parallel { threads, chunk }, &mut |_, _| {}).unwrap();
        return transcript;
    }
    let mut feed = |piece, last| match delivery.data {
        Data::Events => session.feed_to(piece, last, &mut transcript),
        _ => session.feed(piece, last),
    };
    if let Some((longest, seed)) = delivery.cuts {
        let mut rng = Rng::with_seed(seed);
        while !rest.is_empty() {
            let (piece, after) = rest.split_at(rng.usize(..=longest).min(rest.len()));
            feed(piece, false);
            rest = after;
        }
    }
    feed(rest, true);
    transcript
}

pub struct Panel {
    reference: Member,
    pub members: Vec<Member>,
    /// The namespace and local name of each global type.
    pub types: Vec<(String, String)>,
}

impl Panel {
    pub fn new(tables: &Tables, builds: &[Build]) -> Self {
        let general = |isa| {
            Member::new(format!("general, {isa:?}"), &Arc::new(Program::general(tables.clone(), isa)), None)
        };
        let mut members = Vec::new();
        for build in builds {
            let program = Arc::new(Program::new(passes::compile(tables.clone(), &build.without), build.isa));
            let interpreter = Arc::new(Uniform::interpreter(program.clone()));
            members.push(Member::new(format!("interpreter, {build:?}"), &program, Some(interpreter)));
            #[cfg(feature = "jit")]
            for gradual in [false, true] {
                // The gradual one changes its code in mid-document, over the first few documents.
                let options = xsdjit_jit::Options { gradual, threads: !gradual, pace: 97, perf_map: false };
                let name = format!("{}, {build:?}", if gradual { "auto" } else { "jit" });
                match xsdjit_jit::Jit::new(program.clone(), &options) {
                    Ok(_) if gradual && !build.without.is_empty() => {}
                    Ok(jit) => members.push(Member::new(name, &program, Some(jit))),
                    Err(reason) if cfg!(target_arch = "x86_64") => panic!("no JIT for {build:?}: {reason}"),
                    Err(_) => {}
                }
            }
            if build.without.is_empty() {
                members.push(general(build.isa));
            }
            // Between them, these two builds have every operation.
            if build.isa == Isa::best() && [0, Pass::ALL.len()].contains(&build.without.len()) {
                let plain = Arc::new(Uniform::plain_interpreter(program.clone()));
                members.push(Member::new(format!("plain interpreter, {build:?}"), &program, Some(plain)));
            }
        }
        Self { reference: general(Isa::PORTABLE), members, types: global_types(tables) }
    }

    /// What the general path says of the whole document, with no vector instructions.
    pub fn reference(&mut self, document: &[u8], max_depth: Option<usize>) -> Vec<Diagnostic> {
        self.read(document, Delivery::whole(max_depth)).diagnostics
    }

    /// Likewise, its events.
    pub fn reference_events(&mut self, document: &[u8], max_depth: Option<usize>) -> String {
        self.read(document, Delivery { data: Data::Events, ..Delivery::whole(max_depth) }).events
    }

    fn read(&mut self, document: &[u8], delivery: Delivery) -> Outcome {
        let outcome = self.reference.read(document, delivery);
        outcome.unwrap_or_else(|| panic!("the general path panics on {}", document.escape_ascii()))
    }
}
