//! A loaded schema, immutable and shared between threads.

use std::fmt;
use std::sync::Arc;

use xsdjit_runtime::events::tree::Nodes;
use xsdjit_runtime::{Options, Parallel, Session};

use crate::compiled::Origin;
use crate::engine::Runner;
use crate::events::{Adapter, Handler, NameId};
use crate::pool::Pool;
use crate::tree::Tree;
use crate::validator::{read_whole, verdict};
use crate::{Diagnostic, DiagnosticKind, Engine, Error, Validator};

/// The scratch memory of a longer document is freed. It may have grown large, and setting it up again
/// costs nothing beside such a document.
const POOLED_DOCUMENT_BYTES: usize = 16 << 20;

/// A checked and compiled schema.
///
/// Clones are cheap and share everything. The machine code is freed with the last clone or [`Validator`].
#[derive(Clone)]
pub struct Schema(Arc<Shared>);

struct Shared {
    runner: Runner,
    options: Options,
    warnings: Vec<Diagnostic>,
    origin: Origin,
    sessions: Pool<Session>,
}

impl Schema {
    pub(crate) fn new(runner: Runner, options: Options, warnings: Vec<Diagnostic>, origin: Origin) -> Self {
        Self(Arc::new(Shared { runner, options, warnings, origin, sessions: Pool::new() }))
    }

    /// Loads a schema from a file and from the local files that it includes and imports, or from a
    /// [compiled file](Self::to_compiled).
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        Self::builder().file(path).build()
    }

    /// Starts a schema with several sources, or with options.
    pub fn builder() -> crate::SchemaBuilder {
        crate::SchemaBuilder::default()
    }

    /// Validates a whole document, in any encoding that it declares.
    ///
    /// It is as quick as a warm [`Validator`], from any number of threads.
    pub fn validate(&self, document: &[u8]) -> Result<(), Error> {
        self.with_session(document, |session| {
            read_whole(session, document, &self.0.runner.parallel);
            verdict(session, None)
        })
    }

    /// Makes a validator, which takes documents in pieces.
    pub fn validator(&self) -> Validator {
        Validator::new(self.session(), self.0.runner.parallel, self.0.options.window)
    }

    /// The engine that runs now. With [`Engine::Auto`] that is the interpreter, and the JIT once it has any code ready.
    pub fn engine(&self) -> Engine {
        self.0.runner.engine()
    }

    /// Returns when [`Engine::Auto`] has compiled all of the schema, and at once for the other engines.
    ///
    /// The calling thread takes the rest of the work, with the other cores unless
    /// [`background`](crate::SchemaBuilder::background) is off. Validating does not wait meanwhile.
    pub fn wait_until_compiled(&self) {
        self.0.runner.finish();
    }

    /// The size of the machine code so far.
    #[cfg(feature = "cli")]
    pub(crate) fn code_bytes(&self) -> Option<u64> {
        #[cfg(feature = "jit")]
        return self.0.runner.jit.as_ref().map(|jit| jit.code_bytes() as u64);
        #[cfg(not(feature = "jit"))]
        None
    }

    /// Why the interpreter runs although machine code was wanted.
    pub fn fallback_reason(&self) -> Option<&str> {
        self.0.runner.fallback_reason()
    }

    /// What was amiss in loading, such as an import that could not be read and that nothing needed.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// Validates a whole document, and gives its events to `handler`.
    pub fn read(&self, document: &[u8], handler: &mut (impl Handler + ?Sized)) -> Result<(), Error> {
        self.deliver(document, &mut Adapter(handler))
    }

    pub(crate) fn deliver(
        &self,
        document: &[u8],
        handler: &mut dyn xsdjit_runtime::events::Handler,
    ) -> Result<(), Error> {
        self.with_session(document, |session| {
            session.feed_to(document, true, handler);
            verdict(session, None)
        })
    }

    /// Validates a whole document, and builds its tree. A large one is built on the schema's threads.
    pub fn tree(&self, document: &[u8]) -> Result<Tree, Error> {
        self.build_tree(document, self.0.runner.parallel)
    }

    /// For xsdjit's own tests. Any release may change it.
    #[doc(hidden)]
    pub fn unstable_tree(&self, document: &[u8], threads: usize, chunk: usize) -> Result<Tree, Error> {
        self.build_tree(document, Parallel { threads, chunk })
    }

    fn build_tree(&self, document: &[u8], parallel: Parallel) -> Result<Tree, Error> {
        self.with_session(document, |session| {
            let nodes = session.read_tree(document, parallel).expect("reading a slice cannot fail");
            if nodes.len() > Nodes::MOST {
                let message = format!("the tree would have more than {} nodes", Nodes::MOST);
                return Err(Error::new(
                    vec![Diagnostic::new(DiagnosticKind::Limit, None, "limit-tree-size", message)],
                    false,
                ));
            }
            verdict(session, None).map(|()| Tree::new(self.clone(), nodes))
        })
    }

    /// The id that events give this name, if the schema mentions it. `namespace` is empty for none.
    pub fn name_id(&self, namespace: &str, local: &str) -> Option<NameId> {
        let names = &self.tables().names;
        names.find(names.find_namespace(namespace), local).map(|id| NameId(id.0))
    }

    /// Lends `work` a session that has been reset.
    #[inline]
    fn with_session<R>(&self, document: &[u8], work: impl FnOnce(&mut Session) -> R) -> R {
        let keep = document.len() <= POOLED_DOCUMENT_BYTES;
        self.0.sessions.with(
            keep,
            || self.session(),
            |session| {
                session.reset();
                work(session)
            },
        )
    }

    pub(crate) fn tables(&self) -> &xsdjit_ir::tables::Tables {
        self.0.runner.program.tables()
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.0.origin
    }

    fn session(&self) -> Session {
        self.0.runner.session(&self.0.options)
    }
}

/// A panic can leave nothing half changed: all is immutable but the pool, which drops what was in use.
impl std::panic::UnwindSafe for Schema {}
impl std::panic::RefUnwindSafe for Schema {}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").field("engine", &self.engine()).finish_non_exhaustive()
    }
}
