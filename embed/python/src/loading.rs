//! A schema's options, from keyword arguments.

use std::collections::BTreeMap;
use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use xsdjit::{Engine, Limit, Limits, SchemaBuilder};

const ENGINES: [Engine; 4] = [Engine::Auto, Engine::Jit, Engine::Interpreter, Engine::General];

/// What a pickle keeps beside the compiled schema.
#[derive(Clone)]
pub(crate) struct Options {
    pub engine: String,
    pub limits: BTreeMap<String, u64>,
    pub max_errors: usize,
}

fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str>) -> PyErr {
    let known: Vec<_> = known.map(|name| name.replace('-', "_")).collect();
    PyValueError::new_err(format!("there is no {what} {name:?}; there are {}", known.join(", ")))
}

impl Options {
    pub fn new(engine: &str, limits: Option<BTreeMap<String, u64>>, max_errors: usize) -> Self {
        Self { engine: engine.to_owned(), limits: limits.unwrap_or_default(), max_errors }
    }

    pub fn builder(&self) -> PyResult<SchemaBuilder> {
        let engine = ENGINES.into_iter().find(|engine| engine.name() == self.engine);
        let engine =
            engine.ok_or_else(|| unknown("engine", &self.engine, ENGINES.map(Engine::name).into_iter()))?;
        if self.max_errors == 0 {
            return Err(PyValueError::new_err("max_errors must be at least 1"));
        }
        let mut limits = Limits::default();
        for (name, &value) in &self.limits {
            let limit = Limit::from_name(&name.replace('_', "-"));
            let limit =
                limit.ok_or_else(|| unknown("limit", name, Limit::ALL.iter().map(|limit| limit.name())))?;
            limits = limits.with(limit, value);
        }
        Ok(xsdjit::Schema::builder()
            .background(false)
            .engine(engine)
            .limits(limits)
            .max_errors(self.max_errors))
    }

    /// The builder and the name for a schema in memory, which reads no file unless it is given a way to.
    pub fn in_memory(
        &self,
        location: Option<PathBuf>,
        catalogs: Option<Paths>,
    ) -> PyResult<(SchemaBuilder, String)> {
        let builder = self.builder()?.read_files(location.is_some() || catalogs.is_some());
        let name = location.map_or("schema".to_owned(), |path| path.to_string_lossy().into_owned());
        Ok((with_catalogs(builder, catalogs), name))
    }

    pub fn to_keywords<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let keywords = PyDict::new(py);
        keywords.set_item("engine", &self.engine)?;
        keywords.set_item("limits", &self.limits)?;
        keywords.set_item("max_errors", self.max_errors)?;
        Ok(keywords)
    }
}

/// One path, or several.
#[derive(FromPyObject)]
pub(crate) enum Paths {
    One(PathBuf),
    Many(Vec<PathBuf>),
}

impl Paths {
    pub fn into_vec(self) -> Vec<PathBuf> {
        match self {
            Self::One(path) => vec![path],
            Self::Many(paths) => paths,
        }
    }
}

pub(crate) fn with_catalogs(builder: SchemaBuilder, catalogs: Option<Paths>) -> SchemaBuilder {
    catalogs.into_iter().flat_map(Paths::into_vec).fold(builder, SchemaBuilder::catalog)
}
