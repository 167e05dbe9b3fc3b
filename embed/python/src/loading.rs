//! A schema's options, from keyword arguments.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyDict, PyTuple};
use xsdjit::{Engine, Limit, Limits, SchemaBuilder};

const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Jit, Engine::Interpreter, Engine::General];

#[derive(Clone)]
pub(crate) struct Options {
    pub engine: String,
    pub limits: BTreeMap<String, u64>,
    pub max_errors: usize,
    pub is_lenient: bool,
    pub xsd_version: String,
    /// `None` leaves a compiled schema its own, as for `fail_on`.
    phase: Option<String>,
    fail_on: Option<String>,
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> PyErr {
    let known: Vec<_> = known.map(|name| name.replace('-', "_")).collect();
    PyValueError::new_err(format!("there is no {what} {name:?}; there are {}", known.join(", ")))
}

impl Options {
    pub fn new(
        engine: &str,
        limits: Option<BTreeMap<String, u64>>,
        max_errors: usize,
        is_lenient: bool,
        xsd_version: &str,
    ) -> Self {
        Self {
            engine: engine.to_owned(),
            limits: limits.unwrap_or_default(),
            max_errors,
            is_lenient,
            xsd_version: xsd_version.to_owned(),
            phase: None,
            fail_on: None,
        }
    }

    pub fn for_rules(self, phase: Option<String>, fail_on: Option<String>) -> Self {
        Self { phase, fail_on, ..self }
    }

    fn builder(&self) -> PyResult<SchemaBuilder> {
        let engine = ENGINES.into_iter().find(|engine| engine.name() == self.engine);
        let engine =
            engine.ok_or_else(|| unknown("engine", &self.engine, ENGINES.map(Engine::name).into_iter()))?;
        if self.max_errors == 0 {
            return Err(PyValueError::new_err("max_errors must be at least 1"));
        }
        let version = self.xsd_version.parse();
        let version = version
            .map_err(|_| unknown("XSD version", &self.xsd_version, ["auto", "1.0", "1.1"].into_iter()))?;
        let mut builder = xsdjit::Schema::builder();
        if let Some(phase) = &self.phase {
            builder = builder.phase(phase);
        }
        if let Some(name) = &self.fail_on {
            let refusal = |_| unknown("severity", name, ["error", "warning", "info"].into_iter());
            builder = builder.fail_on(name.parse().map_err(refusal)?);
        }
        Ok(builder
            .xsd_version(version)
            .background(false)
            .engine(engine)
            .limits(self.limits()?)
            .max_errors(self.max_errors)
            .lenient(self.is_lenient))
    }

    pub fn limits(&self) -> PyResult<Limits> {
        self.limits.iter().try_fold(Limits::default(), |limits, (name, &value)| {
            let limit = Limit::from_name(&name.replace('_', "-"));
            let limit =
                limit.ok_or_else(|| unknown("limit", name, Limit::ALL.iter().map(|limit| limit.name())))?;
            Ok(limits.with(limit, value))
        })
    }

    /// The builder and the name for a schema in memory.
    pub fn in_memory(
        &self,
        location: Option<PathBuf>,
        catalogs: Catalogs<'_, '_>,
    ) -> PyResult<(SchemaBuilder, String)> {
        let builder = self.reaching(location.is_some(), catalogs)?;
        Ok((builder, location.map_or("schema".to_owned(), |path| path.to_string_lossy().into_owned())))
    }

    /// The builder with the paths and trees of `arguments` and `rules`. `location` is that of the trees.
    pub fn with_sources(
        &self,
        arguments: &Bound<'_, PyTuple>,
        rules: Option<&Bound<'_, PyAny>>,
        location: Option<PathBuf>,
        catalogs: Catalogs<'_, '_>,
    ) -> PyResult<SchemaBuilder> {
        let (limits, location) = (self.limits()?, location.map(|path| path.to_string_lossy().into_owned()));
        let passed =
            (arguments, rules, location, limits.get(Limit::FileBytes), limits.get(Limit::GzipAmplification));
        let sources: Vec<Source> =
            arguments.py().import("xsdjit._sources")?.call_method1("sources", passed)?.extract()?;
        let builder = self.reaching(sources.iter().any(|source| source.has_place), catalogs)?;
        Ok(sources.into_iter().fold(builder, |builder, Source { location, content, is_rules, .. }| {
            match content {
                Some(content) => builder.bytes(location.to_string_lossy(), &*content),
                None if is_rules => builder.rules(location),
                None => builder.file(location),
            }
        }))
    }

    /// A builder that reads no file unless it has a way to: a place to start from, or a catalog.
    fn reaching(&self, has_place: bool, catalogs: Catalogs<'_, '_>) -> PyResult<SchemaBuilder> {
        let builder = self.builder()?.read_files(has_place || catalogs.is_some());
        let Some(catalogs) = catalogs else { return Ok(builder) };
        let paths: Vec<PathBuf> =
            catalogs.py().import("xsdjit._sources")?.call_method1("catalogs", (catalogs,))?.extract()?;
        Ok(paths.into_iter().fold(builder, SchemaBuilder::catalog))
    }

    /// What a pickle keeps beside the compiled schema, which knows its version and the options of its rules, and opens
    /// without being lenient.
    pub fn to_keywords<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let keywords = PyDict::new(py);
        keywords.set_item("engine", &self.engine)?;
        keywords.set_item("limits", &self.limits)?;
        keywords.set_item("max_errors", self.max_errors)?;
        Ok(keywords)
    }
}

/// One path, or several.
pub(crate) type Catalogs<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// As `_sources.py` describes it.
#[derive(FromPyObject)]
struct Source {
    location: PathBuf,
    content: Option<PyBackedBytes>,
    has_place: bool,
    is_rules: bool,
}
