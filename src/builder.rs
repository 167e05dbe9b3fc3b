//! The options of a schema. Nothing is read before [`SchemaBuilder::build`].

use xsdjit_datatypes::pattern::PatternLimits;
use xsdjit_ir::binary;
use xsdjit_ir::limits::SchemaLimits;
use xsdjit_ir::passes::Pass;
use xsdjit_ir::tables::Tables;
use xsdjit_xml::XmlOptions;
use xsdjit_xml::simd::Isa;

use crate::compiled::{Loaded, Origin, Source};
use crate::engine::{CompileOptions, Runner};
use crate::{Diagnostic, DiagnosticKind, Engine, Error, Limits, Schema};

/// The sources and options of a [`Schema`]. All the sources together form one schema.
#[derive(Clone, Debug, Default)]
#[must_use = "a builder does nothing until `build` is called"]
pub struct SchemaBuilder {
    pub(crate) sources: Vec<Source>,
    #[cfg(feature = "frontend")]
    pub(crate) hinting_documents: Vec<std::path::PathBuf>,
    #[cfg(feature = "frontend")]
    pub(crate) load: xsdjit_frontend::Options,
    pub(crate) limits: SchemaLimits,
    pub(crate) compile: CompileOptions,
    pub(crate) run: xsdjit_runtime::Options,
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
            // A limit that is lowered to fit one's documents must not refuse their schema.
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
        #[cfg(feature = "frontend")]
        let has_hints = !self.hinting_documents.is_empty();
        #[cfg(not(feature = "frontend"))]
        let has_hints = false;
        if !self.sources.is_empty() || has_hints {
            return match self.compile.embedded {
                Some(_) => {
                    Err(refusal("generated-code", "a schema from generated code takes no further documents"))
                }
                None => self.build_from_sources(),
            };
        }
        match self.compile.embedded {
            Some(embedded) => {
                let loaded = Loaded {
                    tables: self.decode(embedded.tables)?,
                    warnings: Vec::new(),
                    origin: Origin::Generated,
                };
                Ok(self.finish(loaded, self.xml_options()?))
            }
            #[cfg(feature = "frontend")]
            None if self.run.well_formed_only => self.build_from_sources(),
            None => Err(refusal("no-schema", "no schema document was given")),
        }
    }

    /// Tables that are part of the program passed their limits when it was generated.
    fn decode(&self, bytes: &[u8]) -> Result<Tables, Error> {
        let work = self.limits.datatypes.pattern.work;
        let mut limits = binary::Limits::NONE;
        if work != PatternLimits::default().work {
            limits.pattern_work = work..=work;
        }
        binary::decode_within(bytes, &limits).map_err(|error| refusal("generated-code", &error.to_string()))
    }

    pub(crate) fn finish(&self, Loaded { tables, warnings, origin }: Loaded, xml: XmlOptions) -> Schema {
        let run = xsdjit_runtime::Options { xml, ..self.run.clone() };
        Schema::new(Runner::new(tables, &self.compile), run, warnings, origin)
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
    Error::new(vec![Diagnostic::new(DiagnosticKind::Schema, None, code, message.to_owned())], false)
}
