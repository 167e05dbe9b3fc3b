//! `xsdjit.Schema`.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyString, PyTuple};
use xsdjit::{Error, Limit, SchemaBuilder};

use crate::buffer::Buffer;
use crate::document::Document;
use crate::errors::{diagnostics, diagnostics_in, exception, exception_in, findings_in, is_verdict};
use crate::gil::{detached, is_interrupted};
use crate::loading::{Catalogs, Options};
use crate::table::{Choices, Table};
use crate::validator::Validator;

type LimitValues = Option<BTreeMap<String, u64>>;

/// A validator that has read more than this is not kept, since its memory may have grown large.
const KEPT_BYTES: u64 = 16 << 20;

/// A checked schema, from one or more files or trees. Threads may share it.
#[pyclass(frozen, module = "xsdjit")]
pub(crate) struct Schema {
    schema: xsdjit::Schema,
    options: Options,
    gzip_amplification: u64,
    /// The compiled form, once the schema has been pickled. A pool pickles it for every task.
    pickled: PyOnceLock<Py<PyBytes>>,
    /// Locked only while the GIL is held, so that `fork` never finds it locked.
    /// They are boxed because a validator is large, and is moved in and out for each document.
    idle: Mutex<Vec<Box<xsdjit::Validator>>>,
}

impl Schema {
    fn load(py: Python<'_>, builder: SchemaBuilder, options: Options) -> PyResult<Self> {
        let schema =
            detached(py, || builder.build_unless(is_interrupted))?.map_err(|error| exception(py, &error))?;
        let gzip_amplification = options.limits()?.get(Limit::GzipAmplification);
        Ok(Self { schema, options, gzip_amplification, pickled: PyOnceLock::new(), idle: Mutex::default() })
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

    fn read<R: Send>(
        &self,
        object: &Bound<'_, PyAny>,
        work: impl FnOnce(&mut xsdjit::Validator, &mut Document) -> R + Send,
    ) -> PyResult<R> {
        let document = Document::of(object, self.gzip_amplification)?;
        self.with_validator(|validator| document.read_with(object.py(), validator, work))
    }
}

/// Returns the document's errors, if it has any. It raises an exception if the outcome is no verdict.
fn fault(document: &Bound<'_, PyAny>, outcome: Result<(), Error>) -> PyResult<Option<Error>> {
    match outcome {
        Err(error) if !is_verdict(&error) => Err(exception_in(document, &error)),
        verdict => Ok(verdict.err()),
    }
}

/// Raises an exception unless all that is wrong with the document is findings. Otherwise a document on which the rules
/// did not run would seem to satisfy them.
fn require_findings(document: &Bound<'_, PyAny>, outcome: Result<(), Error>) -> PyResult<()> {
    match outcome {
        Err(error) if error.diagnostics().iter().any(|it| it.finding().is_none()) => {
            Err(exception_in(document, &error))
        }
        _ => Ok(()),
    }
}

#[pymethods]
impl Schema {
    #[new]
    #[pyo3(signature = (*paths, rules = None, location = None, catalog = None, engine = "auto", limits = None, max_errors = 100, lenient = false, xsd_version = "auto", phase = None, fail_on = None))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn new(
        paths: &Bound<'_, PyTuple>,
        rules: Option<&Bound<'_, PyAny>>,
        location: Option<PathBuf>,
        catalog: Catalogs<'_, '_>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
        lenient: bool,
        xsd_version: &str,
        phase: Option<String>,
        fail_on: Option<String>,
    ) -> PyResult<Self> {
        let options =
            Options::new(engine, limits, max_errors, lenient, xsd_version).for_rules(phase, fail_on);
        Self::load(paths.py(), options.with_sources(paths, rules, location, catalog)?, options)
    }

    /// Loads a schema from its text. It may include and import files only if `location` or `catalog` is given.
    #[staticmethod]
    #[pyo3(signature = (text, *, location = None, catalog = None, engine = "auto", limits = None, max_errors = 100, lenient = false, xsd_version = "auto", phase = None, fail_on = None))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn from_text(
        text: &Bound<'_, PyString>,
        location: Option<PathBuf>,
        catalog: Catalogs<'_, '_>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
        lenient: bool,
        xsd_version: &str,
        phase: Option<String>,
        fail_on: Option<String>,
    ) -> PyResult<Self> {
        let options =
            Options::new(engine, limits, max_errors, lenient, xsd_version).for_rules(phase, fail_on);
        let (builder, name) = options.in_memory(location, catalog)?;
        Self::load(text.py(), builder.text(name, text.to_str()?), options)
    }

    /// Loads a compiled schema (`.xsdc`), or a schema document in any encoding.
    #[staticmethod]
    #[pyo3(signature = (data, *, location = None, catalog = None, engine = "auto", limits = None, max_errors = 100, lenient = false, xsd_version = "auto", phase = None, fail_on = None))]
    #[allow(clippy::too_many_arguments, reason = "they are keyword arguments")]
    fn from_bytes(
        data: &Bound<'_, PyAny>,
        location: Option<PathBuf>,
        catalog: Catalogs<'_, '_>,
        engine: &str,
        limits: LimitValues,
        max_errors: usize,
        lenient: bool,
        xsd_version: &str,
        phase: Option<String>,
        fail_on: Option<String>,
    ) -> PyResult<Self> {
        let options =
            Options::new(engine, limits, max_errors, lenient, xsd_version).for_rules(phase, fail_on);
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
        Ok(fault(document, self.read(document, Document::validate)?)?.is_none())
    }

    /// Raises `ValidationError` unless a document is well-formed and valid.
    fn validate(&self, document: &Bound<'_, PyAny>) -> PyResult<()> {
        self.read(document, Document::validate)?.map_err(|error| exception_in(document, &error))
    }

    /// What is wrong with a document, which is nothing if it is valid.
    fn errors<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let fault = fault(document, self.read(document, Document::validate)?)?;
        diagnostics_in(document, fault.as_ref().map_or(&[], Error::diagnostics))
    }

    /// A document's warnings, which change no verdict, and then its errors.
    fn diagnostics<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (outcome, mut all) = self.read(document, |validator, document| {
            (Document::validate(validator, document), validator.warnings())
        })?;
        all.extend_from_slice(fault(document, outcome)?.as_ref().map_or(&[], Error::diagnostics));
        diagnostics_in(document, &all)
    }

    /// What the rules find in a document, of every severity. It raises `ValidationError` for any other error.
    fn findings<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let (outcome, all) = self.read(document, |validator, document| {
            (Document::validate(validator, document), validator.findings().to_vec())
        })?;
        require_findings(document, outcome)?;
        findings_in(document, &all)
    }

    /// As `findings`, but gives the report in SVRL.
    fn svrl(&self, document: &Bound<'_, PyAny>) -> PyResult<String> {
        if !self.schema.has_rules() {
            return Err(PyValueError::new_err("the schema has no rules"));
        }
        let (outcome, report) = self.read(document, |validator, document| {
            validator.set_svrl(true);
            let made = (Document::validate(validator, document), validator.svrl().map(str::to_owned));
            validator.set_svrl(false);
            made
        })?;
        require_findings(document, outcome)?;
        Ok(report.expect("the rules have run"))
    }

    /// Validates a document, and gives its data in the shape that the schema implies.
    fn to_dict<'py>(&self, document: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, mut json) = (document.py(), Vec::new());
        let verdict = self.read(document, |validator, document| {
            validator.unstable_convert_to_tagged_json(document, &mut json)
        })??;
        verdict.map_err(|error| exception_in(document, &error))?;
        py.import("xsdjit._values")?.call_method1("decode", (PyBytes::new(py, &json),))
    }

    /// Validates each string or binary of an Arrow array, and gives an array of `valid` and `errors`.
    #[pyo3(signature = (documents, *, xpath = false, findings = false))]
    fn validate_arrow<'py>(
        this: &Bound<'py, Self>,
        documents: &Bound<'py, PyAny>,
        xpath: bool,
        findings: bool,
    ) -> PyResult<Bound<'py, PyAny>> {
        this.py().import("xsdjit._arrow")?.call_method1("validate", (this, documents, xpath, findings))
    }

    fn _validate_buffers<'py>(
        &self,
        data: &Bound<'py, PyAny>,
        offsets: &Bound<'py, PyAny>,
        present: &[u8],
        is_text: bool,
        findings: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let (py, data, offsets) = (data.py(), Buffer::of(data)?, Buffer::of(offsets)?);
        let rows = crate::batch::Rows { data: data.bytes(), offsets: offsets.bytes(), present, is_text };
        self.with_validator(|validator| rows.validate(py, validator, findings))
    }

    /// The records of `source` as a table, which pyarrow, Polars and DuckDB read as an Arrow stream.
    #[pyo3(signature = (source, records = None, columns = None, *, decimals = "exact", times = "nanoseconds", rejects = None))]
    fn read_arrow<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        records: Option<&str>,
        columns: Option<&Bound<'py, PyDict>>,
        decimals: &str,
        times: &str,
        rejects: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let py = source.py();
        let table = self._table(py, records, columns, decimals, times)?;
        py.import("xsdjit._tables")?.call_method1("ArrowStream", (table, source, rejects))
    }

    /// As `read_arrow`, but gives a dict for each record.
    #[pyo3(signature = (source, records = None, columns = None, *, decimals = "exact", times = "microseconds", rejects = None))]
    fn iter_records<'py>(
        &self,
        source: &Bound<'py, PyAny>,
        records: Option<&str>,
        columns: Option<&Bound<'py, PyDict>>,
        decimals: &str,
        times: &str,
        rejects: Option<&Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if times == "nanoseconds" {
            return Err(PyValueError::new_err(
                "Python's times end at microseconds; times=\"string\" keeps every digit",
            ));
        }
        let py = source.py();
        let table = self._table(py, records, columns, decimals, times)?;
        py.import("xsdjit._tables")?.call_method1("iter_records", (table, source, rejects))
    }

    fn _table(
        &self,
        py: Python<'_>,
        records: Option<&str>,
        columns: Option<&Bound<'_, PyDict>>,
        decimals: &str,
        times: &str,
    ) -> PyResult<Table> {
        Table::new(py, &self.schema, Choices { records, columns, decimals, times }, self.gzip_amplification)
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

    /// The version of XML Schema that it was loaded as: "1.0" or "1.1".
    #[getter]
    fn xsd_version(&self) -> &'static str {
        self.schema.xsd_version().name()
    }

    /// What was amiss in loading, such as an import that could not be read and that nothing needed.
    #[getter]
    fn warnings<'py>(&self, py: Python<'py>) -> PyResult<Vec<Bound<'py, PyAny>>> {
        diagnostics(py, self.schema.warnings())
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<impl IntoPyObject<'py> + use<'py>> {
        let compiled =
            self.pickled.get_or_try_init(py, || self.to_bytes(py).map(Bound::unbind))?.clone_ref(py);
        Ok((py.import("xsdjit")?.getattr("_unpickle")?, (compiled, self.options.to_keywords(py)?)))
    }

    fn __repr__(&self) -> String {
        format!("<xsdjit.Schema engine='{}'>", self.engine())
    }
}
