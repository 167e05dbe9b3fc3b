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
use xsdjit_runtime::simd::Isa;
use xsdjit_runtime::{Diagnostic, Engine, Interpreter, Options, Parallel, Program, Session, Stats};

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

/// How a document reaches an engine.
#[derive(Clone, Copy, Debug)]
pub struct Delivery {
    pub window: usize,
    /// The longest piece, and the seed of the cuts.
    pub cuts: Option<(usize, u64)>,
    /// The threads and the bytes of a chunk. It takes the place of the cuts.
    pub chunks: Option<(usize, usize)>,
    pub max_depth: Option<usize>,
}

impl Delivery {
    pub fn whole(max_depth: Option<usize>) -> Self {
        Self { window: Options::default().window, cuts: None, chunks: None, max_depth }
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
    pub fn read(&mut self, document: &[u8], delivery: Delivery) -> Option<(Vec<Diagnostic>, Stats)> {
        let Delivery { window, max_depth, .. } = delivery;
        let kept = if max_depth.is_none() { self.sessions.remove(&window) } else { None };
        let mut session = kept.unwrap_or_else(|| {
            let usual = Options::default();
            let options = Options { window, max_depth: max_depth.unwrap_or(usual.max_depth), ..usual };
            Session::new(self.program.clone(), self.engine.clone(), &options)
        });
        catch_unwind(AssertUnwindSafe(|| feed(&mut session, document, delivery))).ok()?;
        let outcome = (session.diagnostics().to_vec(), session.stats());
        if max_depth.is_none() {
            self.sessions.insert(window, session);
        }
        Some(outcome)
    }
}

fn feed(session: &mut Session, mut rest: &[u8], delivery: Delivery) {
    session.reset();
    if let Some((threads, chunk)) = delivery.chunks {
        return session.read_all(rest, Parallel { threads, chunk }, &mut |_| {}).unwrap();
    }
    if let Some((longest, seed)) = delivery.cuts {
        let mut rng = Rng::with_seed(seed);
        while !rest.is_empty() {
            let (piece, after) = rest.split_at(rng.usize(..=longest).min(rest.len()));
            session.feed(piece, false);
            rest = after;
        }
    }
    session.feed(rest, true);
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
            let mut code = xsdjit_ir::lower::lower(tables);
            passes::optimize(tables, &mut code, &build.without);
            let program = Arc::new(Program::new(tables.clone(), code, build.isa));
            let interpreter = Arc::new(Interpreter::new(program.clone()));
            members.push(Member::new(format!("interpreter, {build:?}"), &program, Some(interpreter)));
            #[cfg(feature = "jit")]
            match xsdjit_jit::compile(program.clone(), &xsdjit_jit::Options::default()) {
                Ok(jit) => {
                    members.push(Member::new(format!("jit, {build:?}"), &program, Some(Arc::new(jit))))
                }
                Err(reason) if cfg!(target_arch = "x86_64") => panic!("no JIT for {build:?}: {reason}"),
                Err(_) => {}
            }
            if build.without.is_empty() {
                members.push(general(build.isa));
            }
        }
        let names = &tables.names;
        let spelled = |&name| (names.uri(names.namespace(name)).to_owned(), names.local(name).to_owned());
        let mut types: Vec<_> = tables.global_types.keys().map(spelled).collect();
        types.sort();
        Self { reference: general(Isa::PORTABLE), members, types }
    }

    /// What the general path says of the whole document, with no vector instructions.
    pub fn reference(&mut self, document: &[u8], max_depth: Option<usize>) -> Vec<Diagnostic> {
        let outcome = self.reference.read(document, Delivery::whole(max_depth));
        outcome.unwrap_or_else(|| panic!("the general path panics on {}", document.escape_ascii())).0
    }
}
