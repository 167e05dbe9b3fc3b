//! Compiles schema documents to the `.xsdc` bytes that are stored, and loads a schema from those. No file is read.

use std::collections::{BTreeSet, HashMap};
use std::str::FromStr;
use std::sync::{Arc, Mutex};

use pgrx::pg_sys::{self, Datum};
use pgrx::{PgLogLevel, PgSqlErrorCode as Code};
use xsdjit::{
    DiagnosticKind, Engine, Error, ErrorKind, Limit, Limits, ResolveRequest, Resolved, Schema, SchemaBuilder,
};

use crate::call::{Call, value_of};
use crate::interrupt::{is_interrupted, raising};
use crate::report::{Report, quoted};
use crate::{encoding, registry};

const LONGEST_PATH: usize = 4096;

#[derive(Clone)]
enum Document {
    Text(String),
    Bytes(Vec<u8>),
}

impl Document {
    /// The document, if it is short text without markup, and so more likely the name of a file.
    fn as_path(&self) -> Option<&str> {
        let text = match self {
            Self::Text(text) => text,
            Self::Bytes(bytes) => str::from_utf8(bytes).ok()?,
        };
        ((1..=LONGEST_PATH).contains(&text.len()) && !text.contains('<')).then_some(text)
    }
}

fn builder() -> SchemaBuilder {
    // SAFETY: it only raises an error, where less stack is left than the server keeps in reserve.
    unsafe { pg_sys::check_stack_depth() };
    // Expanding an entity cannot be interrupted, and one reference can use the whole allowance of the bytes before it.
    let limits = Limits::default().with(Limit::EntityAmplification, 1);
    Schema::builder().read_files(false).background(false).limits(limits)
}

fn build(builder: &SchemaBuilder) -> Result<Schema, Error> {
    raising(|| builder.build_unless(is_interrupted))
}

pub fn load(name: &[u8], compiled: Vec<u8>) -> Result<Schema, Report> {
    let built = build(&builder().bytes("schema", compiled));
    built.map_err(|error| fault(&format!("XML schema {} cannot be loaded", quoted(name)), &error))
}

/// `xsdjit_compile(locations, documents)`.
pub fn compile(call: &Call) -> Result<Datum, Report> {
    compile_from(call, builder(), &[])
}

/// `xsdjit_compile(locations, documents, xsd_version, lenient)`.
pub fn compile_with_options(call: &Call) -> Result<Datum, Report> {
    compile_from(call, with_options(call)?, &[])
}

/// `xsdjit_compile(locations, documents, xsd_version, lenient, rules, phase, fail_on)`. The last two are empty if they
/// were not given, and a compiled schema then keeps its own.
pub fn compile_with_rules(call: &Call) -> Result<Datum, Report> {
    let rules: Option<Vec<_>> = call.array(4).1.into_iter().collect();
    let rules = rules.ok_or_else(|| {
        Report::new(Code::ERRCODE_NULL_VALUE_NOT_ALLOWED, "the location of a rule set must not be null")
    })?;
    let (mut builder, phase, fail_on) = (with_options(call)?, call.bytes(5), call.bytes(6));
    if !phase.is_empty() {
        builder = builder.phase(text(phase)?);
    }
    if !fail_on.is_empty() {
        builder = builder.fail_on(choice(fail_on, "fail_on", "'error', 'warning' or 'info'")?);
    }
    compile_from(call, builder, &rules)
}

fn with_options(call: &Call) -> Result<SchemaBuilder, Report> {
    let version = choice(call.bytes(2), "xsd_version", "'auto', '1.0' or '1.1'")?;
    Ok(builder().xsd_version(version).lenient(call.boolean(3)))
}

fn choice<T: FromStr>(value: &[u8], argument: &str, allowed: &str) -> Result<T, Report> {
    let parsed = String::from_utf8_lossy(value).parse();
    parsed.map_err(|_| refusal(&format!("{argument} is {}, but must be {allowed}", quoted(value))))
}

/// The sources are the first document and those at the locations `rules`. The others only answer references.
fn compile_from(call: &Call, mut builder: SchemaBuilder, rules: &[&[u8]]) -> Result<Datum, Report> {
    // Compiling can take much time and memory, so it is only for those who may register a schema.
    registry::check_may_register(call)?;
    let (main, documents) = arguments(call)?;
    let mut locations = vec![main.clone()];
    for location in rules {
        locations.push(normalize(&text(location)?));
    }
    let mut unused: BTreeSet<_> = documents.keys().cloned().collect();
    let mut misplaced_path = None;
    for location in &locations {
        let document = documents
            .get(location)
            .ok_or_else(|| refusal(&format!("the rule set {location:?} is not among the locations")))?;
        if unused.remove(location) {
            misplaced_path = misplaced_path.or_else(|| document.as_path().map(path_refusal));
            builder = match document {
                Document::Text(text) => builder.text(location, text),
                Document::Bytes(bytes) => builder.bytes(location, bytes.clone()),
            };
        }
    }
    let unused = Arc::new(Mutex::new(unused));
    let resolver = {
        let unused = unused.clone();
        move |request: &ResolveRequest<'_>| {
            let found = names(request).find_map(|name| documents.get_key_value(&name));
            Ok(found.map(|(location, document)| {
                unused.lock().expect("there is one thread").remove(location);
                match document {
                    Document::Text(text) => Resolved::text(location, text),
                    Document::Bytes(bytes) => Resolved::new(location, bytes.clone()),
                }
            }))
        }
    };
    let faulty = |error| fault("XML schema is faulty", &error);
    let builder = builder.resolver(resolver).engine(Engine::General);
    let schema = build(&builder).map_err(|error| misplaced_path.unwrap_or_else(|| faulty(error)))?;

    if !schema.warnings().is_empty() {
        Report::of(Code::ERRCODE_WARNING, "XML schema", schema.warnings()).send(PgLogLevel::WARNING);
    }
    let unused = unused.lock().expect("there is one thread");
    if let Some(first) = unused.first() {
        let others = if unused.len() > 1 { format!(" and {} more", unused.len() - 1) } else { String::new() };
        let message = format!("XML schema leaves out {first:?}{others}, which {main:?} does not lead to");
        let hint = "Put the XSD first, and name each rule set in the argument rules.";
        Report::new(Code::ERRCODE_WARNING, message).with_hint(hint).send(PgLogLevel::WARNING);
    }
    Ok(value_of(&schema.to_compiled().map_err(faulty)?))
}

/// The first location, and all documents by location.
fn arguments(call: &Call) -> Result<(String, HashMap<String, Document>), Report> {
    let ((_, locations), (item_type, items)) = (call.array(0), call.array(1));
    if locations.len() != items.len() {
        return Err(refusal("there must be as many locations as schema documents"));
    }
    let (mut main, mut documents) = (None, HashMap::new());
    for pair in locations.into_iter().zip(items) {
        let (Some(location), Some(item)) = pair else {
            let message = "a schema document and its location must not be null";
            return Err(Report::new(Code::ERRCODE_NULL_VALUE_NOT_ALLOWED, message));
        };
        let location = normalize(&text(location)?);
        let document = if item_type == pg_sys::TEXTOID {
            Document::Text(text(item)?)
        } else {
            Document::Bytes(item.to_vec())
        };
        if documents.insert(location.clone(), document).is_some() {
            return Err(refusal(&format!("the location {location:?} is given twice")));
        }
        main.get_or_insert(location);
    }
    Ok((main.ok_or_else(|| refusal("no schema document was given"))?, documents))
}

fn text(bytes: &[u8]) -> Result<String, Report> {
    String::from_utf8(encoding::to_utf8(bytes).into_owned())
        .map_err(|_| Report::new(Code::ERRCODE_CHARACTER_NOT_IN_REPERTOIRE, "the schema's text is not UTF-8"))
}

fn refusal(message: &str) -> Report {
    Report::new(Code::ERRCODE_INVALID_PARAMETER_VALUE, message)
}

/// The locations that can answer a request, best first: where it points from its document, what it says, and its
/// namespace.
fn names(request: &ResolveRequest<'_>) -> impl Iterator<Item = String> {
    let folder = request.base().rfind('/').map_or("", |slash| &request.base()[..=slash]);
    let relative = request.location().map(|location| format!("{folder}{}", location.replace('\\', "/")));
    let plain = [request.location(), request.namespace()].map(|name| name.map(str::to_owned));
    relative.into_iter().chain(plain.into_iter().flatten()).map(|name| normalize(&name))
}

/// Removes `.` and `..`.
fn normalize(location: &str) -> String {
    let mut segments = Vec::new();
    for segment in location.split('/') {
        match segment {
            "." => {}
            ".." if segments.last().is_some_and(|&last| last != "..") => drop(segments.pop()),
            _ => segments.push(segment),
        }
    }
    segments.join("/")
}

fn path_refusal(path: &str) -> Report {
    let message = format!("expected the content of an XML schema, but {path:?} looks like a path");
    Report::new(Code::ERRCODE_INVALID_OBJECT_DEFINITION, message).with_hint(
        "In psql, run \\set schema `cat FILE` and pass :'schema'. For a file on the server, pass \
         pg_read_binary_file('FILE').",
    )
}

fn fault(subject: &str, error: &Error) -> Report {
    let code = match error.kind() {
        ErrorKind::Limit => Code::ERRCODE_PROGRAM_LIMIT_EXCEEDED,
        _ => Code::ERRCODE_INVALID_OBJECT_DEFINITION,
    };
    let mut found: Vec<_> = error.diagnostics().iter().collect();
    found.sort_by_key(|found| found.kind() == DiagnosticKind::Warning);
    Report::of(code, subject, found)
}
