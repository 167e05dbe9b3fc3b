//! `xsdjit.Schema`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use xsdjit::{Error, SchemaBuilder};

use crate::buffer::Buffer;
use crate::document::Document;
use crate::errors::{diagnostics, exception, is_verdict};
use crate::gil::{detached, is_interrupted};
use crate::loading::{Options, Paths, with_catalogs};
use crate::validator::Validator;

type LimitValues = Option<BTreeMap<String, u64>>;

/// A validator that has read more than this is not kept, since its memory may have grown large.
const KEPT_BYTES: u64 = 16 << 20;

/// A checked schema, from one or more files. Threads may share it.
#[pyclass(frozen, module = "xsdjit")]
pub(crate) struct Schema {
    schema: xsdjit::Schema,
    options: Options,
    /// Locked only while the GIL is held, so that `fork` never finds it locked.
    #[expect(clippy::vec_box, reason = "a validator is large, and is moved in and out for each document")]
    idle: Mutex<Vec<Box<xsdjit::Validator>>>,
}

impl Schema {
    fn load(py: Python<'_>, builder: SchemaBuilder, options: Options) -> PyResult<Self> {
        let schema =
            detached(py, || builder.build_unless(is_interrupted))?.map_err(|error| exception(py, &error))?;
        Ok(Self { schema, options, idle: Mutex::default() })
    }

    fn new_validator(&self) -> xsdjit::Validator {
        let mut validator = self.schema.validator();
        validator.set_interrupt(is_interrupted);
        validator
    }

    pub fn with_validator<R>(&self, work: impl FnOnce(&mut xsdjit::Validator) -> R) -> R {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = idle().pop();
        let mut validator = kept.unwrap_or_else(|| Box::new(self.new_validator()));
        let result = work(&mut validator);
        if validator.stats().bytes() <= KEPT_BYTES {
            idle().push(validator);
        }
        result
    }

    fn check(&self, document: &Bound<'_, PyAny>) -> PyResult<Result<(), Error>> {
        let (py, document) = (document.py(), Document::of(document)?);
        self.with_validator(|validator| document.read_with(py, validator, Document::validate))
    }

    /// Returns the document's errors, if it has any. It raises an exception if there is no verdict.
    fn fault(&self, document: &Bound<'_, PyAny>) -> PyResult<Option<Error>> {
        match self.check(document)? {
            Err(error) if !is_verdict(&error) => Err(exception(document.py(), &error)),
            verdict => Ok(verdict.err()),
        }
    }
}

#[pymethods]
impl Schema {
    #[new]
    #[pyo3(signature = (*paths, catalog = None, engine = "auto", limits = None, max_errors = 100))]
    fn new(
        py: Python<'_>,
        paths: Vec<Paths>,
        catalog: Option<Paths>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
    ) -> PyResult<Self> {
        let paths: Vec<PathBuf> = paths.into_iter().flat_map(Paths::into_vec).collect();
        if paths.is_empty() {
            return Err(PyTypeError::new_err("Schema() needs the path of a schema document"));
        }
        if paths.iter().any(|path| path.to_string_lossy().trim_start().starts_with('<') && !path.exists()) {
            return Err(PyValueError::new_err(
                "that looks like XML and not like a path; use Schema.from_text()",
            ));
        }
        let options = Options::new(engine, limits, max_errors);
        Self::load(
            py,
            paths.iter().fold(with_catalogs(options.builder()?, catalog), SchemaBuilder::file),
            options,
        )
    }

    /// Loads a schema from its text. It may include and import files only if `location` or `catalog` is given.
    #[staticmethod]
    #[pyo3(signature = (text, *, location = None, catalog = None, engine = "auto", limits = None, max_errors = 100))]
    fn from_text(
        py: Python<'_>,
        text: &str,
        location: Option<PathBuf>,
        catalog: Option<Paths>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
    ) -> PyResult<Self> {
        let options = Options::new(engine, limits, max_errors);
        let (builder, name) = options.in_memory(location, catalog)?;
        Self::load(py, builder.text(name, text), options)
    }

    /// Loads a compiled schema (`.xsdc`), or a schema document in any encoding.
    #[staticmethod]
    #[pyo3(signature = (data, *, location = None, catalog = None, engine = "auto", limits = None, max_errors = 100))]
    fn from_bytes(
        data: &Bound<'_, PyAny>,
        location: Option<PathBuf>,
        catalog: Option<Paths>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
    ) -> PyResult<Self> {
        let options = Options::new(engine, limits, max_errors);
        let (builder, name) = options.in_memory(location, catalog)?;
        Self::load(data.py(), builder.bytes(name, Buffer::of(data)?.bytes()), options)
    }

    /// The schema as the contents of a compiled file (`.xsdc`).
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let bytes = py.detach(|| self.schema.to_compiled()).map_err(|error| exception(py, &error))?;
        Ok(PyBytes::new(py, &bytes))
    }

    /// Whether a document is well-formed and valid.
    fn is_valid(&self, document: &Bound<'_, PyAny>) -> PyResult<bool> {
        Ok(self.fault(document)?.is_none())
    }

    /// Raises `ValidationError` unless a document is well-formed and valid.
    fn validate(&self, document: &Bound<'_, PyAny>) -> PyResult<()> {
        self.check(document)?.map_err(|error| exception(document.py(), &error))
    }

    /// What is wrong with a document, which is nothing if it is valid.
    fn errors<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(document.py(), self.fault(document)?.as_ref().map_or(&[], Error::diagnostics))
    }

    /// Validates a document, and gives its data in the shape that the schema implies.
    fn to_dict<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, document, mut json) = (document.py(), Document::of(document)?, Vec::new());
        let verdict = self.with_validator(|validator| {
            document.read_with(py, validator, |validator, document| {
                validator.unstable_convert_to_tagged_json(document, &mut json)
            })
        })??;
        verdict.map_err(|error| exception(py, &error))?;
        py.import("xsdjit._values")?.call_method1("decode", (PyBytes::new(py, &json),))
    }

    /// Validates each string or binary of an Arrow array, and gives an array of `valid` and `errors`.
    fn validate_arrow<'py>(
        this: &Bound<'py, Self>,
        documents: &Bound<'py, PyAny>,
    ) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("xsdjit._arrow")?.call_method1("validate", (this, documents))
    }

    fn _validate_buffers<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        offsets: &Bound<'py, PyAny>,
        present: &[u8],
        is_text: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, data, offsets) = (data.py(), Buffer::of(data)?, Buffer::of(offsets)?);
        let rows = crate::batch::Rows { data: data.bytes(), offsets: offsets.bytes(), present, is_text };
        self.with_validator(|validator| rows.validate(py, validator))
    }

    /// A validator for documents that come in pieces.
    fn validator(&self) -> Validator {
        Validator::new(self.new_validator())
    }

    /// Compiles all of the schema now. Otherwise that happens bit by bit, as documents are validated.
    fn wait_until_compiled(&self, py: Python<'_>) {
        py.detach(|| self.schema.wait_until_compiled());
    }

    /// The engine that runs now.
    #[getter]
    fn engine(&self) -> &'static str {
        self.schema.engine().name()
    }

    /// What was amiss in loading, such as an import that could not be read and that nothing needed.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.schema.warnings())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        Ok((py.import("xsdjit")?.getattr("_unpickle")?, (self.to_bytes(py)?, self.options.to_keywords(py)?)))
    }

    fn __repr__(&self) -> String {
        format!("<xsdjit.Schema engine='{}'>", self.engine())
    }
}
