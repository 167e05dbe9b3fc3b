//! The options of a schema. Nothing is read before [`SchemaBuilder::build`].

mod input;
mod resources;
#[cfg(feature = "frontend")]
mod rules;
#[cfg(feature = "frontend")]
mod sources;

use std::cell::Cell;

use xsdjit_datatypes::pattern::PatternLimits;
use xsdjit_ir::binary;
use xsdjit_ir::limits::SchemaLimits;
use xsdjit_ir::passes::Pass;
use xsdjit_ir::tables::Tables;
use xsdjit_xml::XmlOptions;
use xsdjit_xml::simd::Isa;

use self::input::Source;
use crate::compiled::{Loaded, Origin};
use crate::engine::{CompileOptions, Runner};
use crate::{DiagnosticKind, Engine, Error, Limits, Schema};

/// The sources and options of a [`Schema`]. All the sources together form one schema.
#[derive(Clone, Debug, Default)]
#[must_use = "a builder does nothing until `build` is called"]
pub struct SchemaBuilder {
    pub(crate) sources: Vec<Source>,
    #[cfg(feature = "frontend")]
    pub(crate) hinting_documents: Vec<std::path::PathBuf>,
    #[cfg(feature = "frontend")]
    pub(crate) load: xsdjit_frontend::Options,
    #[cfg(feature = "frontend")]
    pub(crate) rules: rules::RuleOptions,
    pub(crate) limits: SchemaLimits,
    pub(crate) compile: CompileOptions,
    pub(crate) run: xsdjit_runtime::Options,
}

impl Schema {
    /// Loads a schema from a file and from the local files that it includes and imports, or from a
    /// [compiled file](Self::to_compiled).
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        Self::builder().file(path).build()
    }

    /// Makes a builder, for a schema with several sources or with options.
    pub fn builder() -> SchemaBuilder {
        SchemaBuilder::default()
    }
}

impl SchemaBuilder {
    /// Chooses the engine. [`Schema::engine`] tells which one runs.
    pub fn engine(mut self, engine: Engine) -> Self {
        self.compile.engine = engine;
        self
    }

    /// Sets the limits, for loading the schema and for every document that it validates.
    pub fn limits(mut self, limits: Limits) -> Self {
        limits.apply(&mut self.run, &mut self.limits);
        #[cfg(feature = "frontend")]
        {
            self.load.limits = self.limits.clone();
            // A limit that is lowered for instance documents must not refuse the schema documents.
            self.load.xml = self.run.xml.limits.at_least_default();
        }
        self
    }

    /// Stops reading a document at this many errors: 100 by default, and at least 1.
    pub fn max_errors(mut self, count: usize) -> Self {
        self.run.max_errors = count.max(1);
        self
    }

    /// Whether documents are only checked to be well-formed XML with namespaces. That needs no sources, but
    /// without them it needs the feature `frontend`.
    pub fn well_formed_only(mut self, yes: bool) -> Self {
        self.run.well_formed_only = yes;
        self
    }

    /// Reads, checks and compiles the schema. The error lists all its independent faults.
    pub fn build(&self) -> Result<Schema, Error> {
        self.build_unless(|| false)
    }

    /// As [`build`](Self::build), but gives up with an error of the kind
    /// [`Interrupted`](crate::ErrorKind::Interrupted) once `is_interrupted` returns true.
    ///
    /// The hook is called before each schema document is read, and regularly while the schema is checked. It is
    /// called only during this call and on this thread, and never again after it has returned true. The schema does
    /// not keep it: [`Validator::set_interrupt`](crate::Validator::set_interrupt) sets a hook for validating.
    pub fn build_unless(&self, is_interrupted: impl Fn() -> bool) -> Result<Schema, Error> {
        // Once the hook has returned true, every later step sees that answer, and whatever they made is dropped.
        let has_fired = Cell::new(false);
        let built = self.build_polling(&|| {
            has_fired.set(has_fired.get() || is_interrupted());
            has_fired.get()
        });
        if has_fired.get() { Err(Error::interrupted_load()) } else { built }
    }

    fn build_polling(&self, is_interrupted: &dyn Fn() -> bool) -> Result<Schema, Error> {
        #[cfg(feature = "frontend")]
        let has_hints = !self.hinting_documents.is_empty();
        #[cfg(not(feature = "frontend"))]
        let has_hints = false;
        if !self.sources.is_empty() || has_hints {
            return match self.compile.embedded {
                Some(_) => {
                    Err(refusal("generated-code", "a schema from generated code takes no further documents"))
                }
                None => self.build_from_sources(is_interrupted),
            };
        }
        match self.compile.embedded {
            Some(embedded) => {
                let loaded = Loaded::new(self.decode(embedded.tables)?, Origin::Generated);
                #[cfg(feature = "frontend")]
                let loaded =
                    Loaded { rules: self.load_rules(&mut Vec::new().into(), is_interrupted)?, ..loaded };
                self.finish(loaded, self.xml_options()?, is_interrupted)
            }
            #[cfg(feature = "frontend")]
            None if self.run.well_formed_only || !self.rules.files.is_empty() => {
                self.build_from_sources(is_interrupted)
            }
            None => Err(refusal("no-schema", "no schema document was given")),
        }
    }

    /// Decodes embedded tables. They were checked against the limits when the code was generated.
    fn decode(&self, bytes: &[u8]) -> Result<Tables, Error> {
        let work = self.limits.datatypes.pattern.work;
        let mut limits = binary::Limits { xpath: self.limits.xpath, ..binary::Limits::NONE };
        if work != PatternLimits::default().work {
            limits.pattern_work = work..=work;
        }
        binary::decode_within(bytes, &limits).map_err(|error| refusal("generated-code", &error.to_string()))
    }

    /// Makes the engine for a loaded schema. This is the last step of every way of building one.
    fn finish(
        &self,
        loaded: Loaded,
        xml: XmlOptions,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<Schema, Error> {
        if is_interrupted() {
            return Err(Error::interrupted_load());
        }
        let Loaded { tables, warnings, origin, rules } = loaded;
        let options = xsdjit_runtime::Options { xml, keeps_text: rules.is_some(), ..self.run.clone() };
        #[cfg(feature = "frontend")]
        let (options, rules) = rules::attach(options, rules);
        let runner = Runner::new(tables, &self.compile, is_interrupted);
        Ok(Schema::new(runner, options, warnings, (origin, rules)))
    }

    #[cfg(not(feature = "frontend"))]
    fn xml_options(&self) -> Result<XmlOptions, Error> {
        Ok(self.run.xml.clone())
    }
}

/// For xsdjit's own tests and benchmarks. Any release may change these.
#[doc(hidden)]
impl SchemaBuilder {
    pub fn unstable_isa(mut self, isa: Isa) -> Self {
        self.compile.isa = isa;
        self
    }

    pub fn unstable_window(mut self, bytes: usize) -> Self {
        self.run.window = bytes;
        self
    }

    pub fn unstable_without_pass(mut self, pass: Pass) -> Self {
        self.compile.without.push(pass);
        self
    }

    pub fn unstable_perf_map(mut self, yes: bool) -> Self {
        self.compile.perf_map = yes;
        self
    }
}

fn refusal(code: &'static str, message: &str) -> Error {
    Error::single(DiagnosticKind::Schema, None, code, message.to_owned())
}
