//! A loaded schema, immutable and shared between threads.

use std::fmt;
use std::sync::Arc;

use xsdjit_runtime::{Options, Parallel, Session};

use crate::compiled::{self, Origin};
use crate::engine::Runner;
use crate::events::{Adapter, Handler, NameId};
use crate::pool::{POOLED_DOCUMENT_BYTES, Pool};
use crate::rules::{RuleSet, Subject};
use crate::validator::{read_whole, verdict};
use crate::{Diagnostic, Engine, Error, Validator, XsdVersion, output};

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
    rules: Option<Arc<RuleSet>>,
    sessions: Pool<Session>,
}

impl Schema {
    pub(crate) fn new(
        runner: Runner,
        options: Options,
        warnings: Vec<Diagnostic>,
        (origin, rules): (Origin, Option<RuleSet>),
    ) -> Self {
        let rules = rules.map(Arc::new);
        Self(Arc::new(Shared { runner, options, warnings, origin, rules, sessions: Pool::new() }))
    }

    /// Validates a whole document, in any encoding that it declares.
    ///
    /// It is as quick as a warm [`Validator`], from any number of threads.
    pub fn validate(&self, document: &[u8]) -> Result<(), Error> {
        self.with_session(document, |session| {
            read_whole(session, document, &self.0.runner.parallel);
            self.verdict(session)
        })
    }

    /// Makes a validator, which takes documents in pieces.
    pub fn validator(&self) -> Validator {
        Validator::new(self.session(), self.0.runner.parallel, &self.0.options, self.0.rules.clone())
    }

    /// Makes a validator that stops at the first error, for xsdjit's own PostgreSQL extension. Any release may
    /// change it.
    #[doc(hidden)]
    pub fn unstable_first_error_validator(&self) -> Validator {
        self.validator_with(|options| options.max_errors = 1)
    }

    pub(crate) fn validator_with(&self, change: impl FnOnce(&mut Options)) -> Validator {
        let mut options = self.0.options.clone();
        change(&mut options);
        Validator::new(
            self.0.runner.session(&options),
            self.0.runner.parallel,
            &options,
            self.0.rules.clone(),
        )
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

    /// The version of XML Schema that it was loaded as, which is never [`XsdVersion::Auto`].
    pub fn xsd_version(&self) -> XsdVersion {
        XsdVersion::of(self.tables().version())
    }

    /// Whether it has [Schematron rules](crate::SchemaBuilder::rules).
    pub fn has_rules(&self) -> bool {
        self.0.rules.is_some()
    }

    /// The warnings from loading, such as an import that could not be read and that nothing needed.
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
            self.verdict(session)
        })
    }

    /// The schema as a compiled file (`.xsdc`). [`Schema::open`] and
    /// [`SchemaBuilder::bytes`](crate::SchemaBuilder::bytes) load it much faster than the schema's documents, in this
    /// release and in every later one.
    ///
    /// The file holds everything that was read for the schema, and the same documents always give the same bytes. It
    /// holds the rules too, with their phase and the severity that fails. It does not hold the builder's other options or the
    /// [warnings](Self::warnings). This fails only for a schema from
    /// generated code.
    pub fn to_compiled(&self) -> Result<Vec<u8>, Error> {
        compiled::write(self.tables(), &self.0.origin, self.0.rules.as_deref())
    }

    /// Writes [`to_compiled`](Self::to_compiled) to `path` atomically: whatever happens, a reader finds either the
    /// old file or the new one.
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        output::save(path.as_ref(), &self.to_compiled()?, &[])
    }

    /// The id that events give this name, if the schema mentions it. `namespace` is empty for none.
    pub fn name_id(&self, namespace: &str, local: &str) -> Option<NameId> {
        let names = &self.tables().names;
        names.find(names.find_namespace(namespace), local).map(|id| NameId(id.0))
    }

    /// The verdict on a whole document that a session has read. The rules run now.
    #[inline]
    pub(crate) fn verdict(&self, session: &mut Session) -> Result<(), Error> {
        verdict(session, None)?;
        let Some(rules) = &self.0.rules else { return Ok(()) };
        let text = session.text();
        rules
            .check(Subject { text, location: None, wants_svrl: false, is_interrupted: &mut || false })
            .verdict()
    }

    /// Lends `work` a session that has been reset.
    #[inline]
    pub(crate) fn with_session<R>(&self, document: &[u8], work: impl FnOnce(&mut Session) -> R) -> R {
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

    pub(crate) fn parallel(&self) -> Parallel {
        self.0.runner.parallel
    }

    fn session(&self) -> Session {
        self.0.runner.session(&self.0.options)
    }
}

/// A panic cannot leave a schema half changed. Only the pool is mutable, and it drops a session that was in use.
impl std::panic::UnwindSafe for Schema {}
impl std::panic::RefUnwindSafe for Schema {}

impl fmt::Debug for Schema {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Schema").field("engine", &self.engine()).finish_non_exhaustive()
    }
}
