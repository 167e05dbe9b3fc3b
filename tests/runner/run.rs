//! Runs one case on each engine, through the public API.

use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use roxmltree::Document;
use xsdjit::unstable::HintedSchemas;
use xsdjit::{Diagnostic, DiagnosticKind, Engine, Error, ErrorKind, Schema, Stats};

use crate::compiled::Reloaded;
use crate::options::Options;
use crate::table::Case;
use crate::{data, follow};

const PIECES: [usize; 3] = [1, 7, 4096];
/// Threads, and the bytes of a chunk.
const PARALLEL: [(usize, usize); 4] = [(2, 16), (2, 61), (3, 300), (2, 4096)];
/// Beyond this length chunks grow with the document, since each takes time in the size of the schema.
const SMALL_DOCUMENT: usize = 32 << 10;

thread_local! {
    static PANIC: RefCell<Option<String>> = const { RefCell::new(None) };
}

static HAS_JIT: LazyLock<bool> = LazyLock::new(|| {
    let schema = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"/></schema>"#;
    Schema::builder()
        .engine(Engine::Jit)
        .bytes("probe.xsd", schema)
        .build()
        .is_ok_and(|schema| schema.engine() == Engine::Jit)
});

/// Keeps the message of a panic in a case for that case's report.
pub fn catch_panics() {
    let print = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        PANIC.with_borrow_mut(|message| match message {
            Some(message) if message.is_empty() => *message = info.to_string().replace('\n', " "),
            _ => print(info),
        });
    }));
}

#[derive(Default)]
pub struct Outcome {
    /// That of the first engine.
    pub answer: Answer,
    /// A panic, a difference between engines or a missing file, which nothing excuses.
    pub fault: Option<String>,
    pub stats: Vec<(Engine, Stats)>,
    /// The longest time that one engine took, with any loading that the case caused.
    pub time: Duration,
}

#[derive(Clone, Default, PartialEq)]
pub struct Answer {
    pub verdict: &'static str,
    pub diagnostics: Vec<Diagnostic>,
    /// A digest of a valid document's events and JSON.
    data: Option<u64>,
}

impl Answer {
    fn new(result: Result<(), Error>, good: &'static str, bad: &'static str) -> Self {
        let Err(error) = result else { return Self { verdict: good, ..Self::default() } };
        let verdict = match error.kind() {
            ErrorKind::Limit => "over a limit",
            ErrorKind::Io | ErrorKind::Unsupported => "unreadable",
            _ => bad,
        };
        Self { verdict, diagnostics: error.diagnostics().to_vec(), data: None }
    }

    fn difference(&self, name: &str, other: &Self, other_name: &str) -> Option<String> {
        if self.data.zip(other.data).is_some_and(|(own, other)| own != other) {
            return Some(format!("the events or the JSON differ between {name} and {other_name}"));
        }
        let index = self.diagnostics.iter().zip(&other.diagnostics).take_while(|(a, b)| a == b).count();
        let side = |answer: &Self| format!("{}, {:?}", answer.verdict, answer.diagnostics.get(index));
        (self.verdict != other.verdict || self.diagnostics != other.diagnostics).then(|| {
            format!(
                "diagnostic {index} differs\n    {name}: {}\n    {other_name}: {}",
                side(self),
                side(other)
            )
        })
    }
}

/// Cases with the same schema files and catalog.
pub struct Group<'a> {
    options: &'a Options,
    follows_hints: bool,
    /// For each engine, loaded by the first case.
    schemas: Vec<Option<Result<HintedSchemas, Error>>>,
    /// The last schema that was saved, as it loads again.
    reloaded: Option<Reloaded>,
}

impl<'a> Group<'a> {
    pub fn new(options: &'a Options, follows_hints: bool) -> Self {
        Self {
            options,
            follows_hints,
            schemas: options.engines.iter().map(|_| None).collect(),
            reloaded: None,
        }
    }

    pub fn run(&mut self, case: &Case) -> Outcome {
        let mut outcome = Outcome::default();
        for (index, &engine) in self.options.engines.iter().enumerate() {
            let start = Instant::now();
            PANIC.set(Some(String::new()));
            let result = panic::catch_unwind(AssertUnwindSafe(|| self.answer(case, index)));
            let message = PANIC.take().unwrap_or_default();
            outcome.time = outcome.time.max(start.elapsed());
            let (answer, stats) = match result.unwrap_or(Err(message)) {
                Ok(found) => found,
                Err(fault) => return Outcome { fault: Some(format!("{engine}: {fault}")), ..outcome },
            };
            if engine != Engine::Jit || *HAS_JIT {
                outcome.stats.push((engine, stats));
            }
            if index == 0 {
                outcome.answer = answer;
            } else if outcome.fault.is_none() {
                outcome.fault =
                    outcome.answer.difference(self.options.engines[0].name(), &answer, engine.name());
            }
        }
        outcome
    }

    fn answer(&mut self, case: &Case, index: usize) -> Result<(Answer, Stats), String> {
        let load = || {
            let builder = case.loading.builder().engine(self.options.engines[index]);
            HintedSchemas::new(builder.well_formed_only(case.checks_xml_alone()))
        };
        let unloaded = |error, verdict| Ok((Answer::new(Err(error), "", verdict), Stats::default()));
        let schemas = match self.schemas[index].get_or_insert_with(load) {
            Ok(schemas) => schemas,
            Err(error) => return unloaded(error.clone(), "schema-invalid"),
        };
        let saves = self.options.compiled && index + 1 == self.options.engines.len();
        let builder =
            Schema::builder().engine(self.options.engines[index]).well_formed_only(case.checks_xml_alone());
        let unhinted = schemas.unhinted().cloned().map_err(Error::clone);
        let Some(path) = &case.document else {
            unhinted.iter().try_for_each(check_engine)?;
            if let (Ok(schema), true) = (&unhinted, saves) {
                drop(Reloaded::of(schema, &builder, &mut self.reloaded)?);
            }
            return Ok((Answer::new(unhinted.map(drop), "schema-valid", "schema-invalid"), Stats::default()));
        };

        let unreadable = |error| format!("{}: {error}", path.display());
        let document = std::fs::read(path).map_err(unreadable)?;
        // If only the schemas that a document names for itself are faulty, the document is to blame.
        let blame = if unhinted.is_ok() { "invalid" } else { "schema-invalid" };
        let loaded = if (self.follows_hints || case.loading.schemas.is_empty()) && !case.checks_xml_alone() {
            let hints = schemas.read_hints(&mut &document[..], path, false).map_err(unreadable)?;
            schemas.get(&hints).map(|(schema, _)| schema)
        } else {
            unhinted
        };
        let schema = match loaded {
            Ok(schema) => schema,
            Err(error) => return unloaded(error, blame),
        };
        let (answer, stats) = validate(&schema, case, &document, self.options.whole_only)?;
        if saves {
            for (way, reloaded) in Reloaded::of(&schema, &builder, &mut self.reloaded)? {
                let (other, _) = validate(reloaded, case, &document, true)?;
                answer.difference("the documents", &other, way).map_or(Ok(()), Err)?;
            }
        }
        Ok((answer, stats))
    }
}

fn validate(
    schema: &Schema,
    case: &Case,
    document: &[u8],
    whole_only: bool,
) -> Result<(Answer, Stats), String> {
    check_engine(schema)?;
    let (good, bad) =
        if case.checks_xml_alone() { ("well-formed", "not-well-formed") } else { ("valid", "invalid") };
    let mut validator = schema.validator();
    let whole = Answer::new(validator.validate(document), good, bad);
    let stats = validator.stats();
    // roxmltree refuses a DTD, and counts marks and CRs in other ways.
    let text = str::from_utf8(document).ok().filter(|text| !text.contains(['\r', '\u{FEFF}']));
    if let Some(tree) =
        text.filter(|_| whole.verdict == "invalid").and_then(|text| Document::parse(text).ok())
    {
        let mut invalid = whole.diagnostics.iter().filter(|error| error.kind() == DiagnosticKind::Invalid);
        invalid.try_for_each(|error| follow::check(&tree, error))?;
    }
    if whole_only {
        return Ok((whole, stats));
    }
    for piece in PIECES {
        let result = document.chunks(piece).try_for_each(|piece| validator.feed(piece));
        let cut = Answer::new(result.and(validator.finish()), good, bad);
        whole.difference("whole", &cut, &format!("in pieces of {piece}")).map_or(Ok(()), Err)?;
    }
    let parallel = PARALLEL.map(|(threads, chunk)| (threads, chunk * (1 + document.len() / SMALL_DOCUMENT)));
    for (threads, chunk) in parallel {
        validator.unstable_set_parallel(threads, chunk);
        let joined = Answer::new(validator.validate(document), good, bad);
        whole.difference("whole", &joined, &format!("in chunks of {chunk}")).map_or(Ok(()), Err)?;
    }
    let data = (whole.verdict == good).then(|| data::check(schema, document, &PIECES[1..], &parallel[1..3]));
    Ok((Answer { data: data.transpose()?, ..whole }, stats))
}

/// A silent fallback would leave the JIT untested.
fn check_engine(schema: &Schema) -> Result<(), String> {
    match schema.fallback_reason() {
        Some(reason) if *HAS_JIT => Err(format!("fell back to the interpreter: {reason}")),
        _ => Ok(()),
    }
}
