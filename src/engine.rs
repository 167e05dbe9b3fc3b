//! The choice of engine. This is the only module that knows how each one is made.

use std::fmt;
use std::sync::Arc;

use xsdjit_ir::code::Code;
use xsdjit_ir::passes::{self, Pass};
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::simd::Isa;
use xsdjit_runtime::{self as runtime, Interpreter, Parallel, Program, Session};

/// What reads documents. All give the same verdicts and diagnostics, and differ only in speed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Machine code, compiled when the schema is loaded. Where there can be none, the interpreter runs.
    #[default]
    Jit,
    /// Bytecode. It loads sooner, and needs no executable memory.
    Interpreter,
    /// The plain path that reads one token at a time. It is the reference for the others.
    General,
    /// The best that is available.
    Auto,
}

impl Engine {
    /// The name that the command line uses, such as `jit`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Jit => "jit",
            Self::Interpreter => "interpreter",
            Self::General => "general",
            Self::Auto => "auto",
        }
    }
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// How tables become something that runs.
#[derive(Clone, Debug)]
pub(crate) struct CompileOptions {
    pub engine: Engine,
    pub isa: Isa,
    pub without: Vec<Pass>,
    pub perf_map: bool,
    pub parallel: Parallel,
}

impl Default for CompileOptions {
    fn default() -> Self {
        Self {
            engine: Engine::default(),
            isa: Isa::best(),
            without: Vec::new(),
            perf_map: false,
            parallel: Parallel::new(1),
        }
    }
}

impl CompileOptions {
    pub fn optimized_code(&self, tables: &Tables) -> Code {
        let mut code = xsdjit_ir::lower::lower(tables);
        passes::optimize(tables, &mut code, &self.without);
        code
    }

    pub fn program(&self, tables: Tables) -> Arc<Program> {
        Arc::new(if self.engine == Engine::General {
            Program::general(tables, self.isa)
        } else {
            let code = self.optimized_code(&tables);
            Program::new(tables, code, self.isa)
        })
    }
}

/// A program, and the engine that was made from it.
pub(crate) struct Compiled {
    pub program: Arc<Program>,
    runner: Option<Arc<dyn runtime::Engine>>,
    /// Never `Auto`.
    pub engine: Engine,
    pub fallback_reason: Option<String>,
    /// How a long document is shared between threads.
    pub parallel: Parallel,
}

impl Compiled {
    pub fn new(tables: Tables, options: &CompileOptions) -> Self {
        let program = options.program(tables);
        let interpreter = || Some(Arc::new(Interpreter::new(program.clone())) as _);
        let (engine, runner, fallback_reason) = match options.engine {
            Engine::General => (Engine::General, None, None),
            Engine::Interpreter => (Engine::Interpreter, interpreter(), None),
            Engine::Jit | Engine::Auto => match machine_code(&program, options) {
                Ok(jit) => (Engine::Jit, Some(jit), None),
                Err(reason) => (Engine::Interpreter, interpreter(), Some(reason)),
            },
        };
        Self { program, runner, engine, fallback_reason, parallel: options.parallel }
    }

    pub fn session(&self, options: &runtime::Options) -> Session {
        Session::new(self.program.clone(), self.runner.clone(), options)
    }
}

#[cfg(feature = "jit")]
fn machine_code(
    program: &Arc<Program>,
    options: &CompileOptions,
) -> Result<Arc<dyn runtime::Engine>, String> {
    match xsdjit_jit::compile(program.clone(), &xsdjit_jit::Options { perf_map: options.perf_map }) {
        Ok(jit) => Ok(Arc::new(jit)),
        Err(unavailable) => Err(unavailable.to_string()),
    }
}

#[cfg(not(feature = "jit"))]
fn machine_code(_: &Arc<Program>, options: &CompileOptions) -> Result<Arc<dyn runtime::Engine>, String> {
    let _ = options.perf_map;
    Err(NO_JIT.to_owned())
}

#[cfg(not(feature = "jit"))]
pub(crate) const NO_JIT: &str = "xsdjit was built without its `jit` feature";
