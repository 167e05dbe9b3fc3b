//! Generated code must give the diagnostics and events of the general path, which loads the schema from its files.
//! On valid documents, it must also read as many of the bytes itself as the JIT does. Its types must give the
//! same verdict, or an `object-*` error for what they cannot hold.
//!
//! The valid documents are mutated too. `XSDJIT_MUTANTS` is the number of mutants for each schema, and
//! `XSDJIT_MUTANT_SEED` their seed.

#[path = "../../runner/data.rs"]
mod data;
#[allow(dead_code, reason = "the product's tests use the rest")]
#[path = "../../product/engines/document.rs"]
mod document;
#[path = "../../product/engines/faults.rs"]
mod faults;
#[path = "../../product/engines/mutants.rs"]
mod mutants;
#[path = "../../product/engines/spellings.rs"]
mod spellings;
#[path = "../subjects.rs"]
mod subjects;

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use fastrand::Rng;
use xsdjit::{Engine, Error, ErrorKind, Schema, SchemaBuilder, Validator};
use xsdjit_frontend::{Options, Source};
use xsdjit_generated_tests::{ReadObjects, VALIDATORS, Validator as Generated};

use data::Transcript;
use document::Document;
use subjects::Subject;

/// The first stands for the whole document.
const PIECES: [usize; 4] = [usize::MAX, 1, 7, 4096];
/// Threads, and the bytes of a chunk.
const PARALLEL: (usize, usize) = (2, 300);
/// Longer documents are not mutated: they take long, and most of each mutant is unchanged.
const LONGEST_ORIGINAL: usize = 100_000;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

fn validate(validator: &mut Validator, document: &[u8], piece: usize) -> Result<(), Error> {
    if piece >= document.len() {
        return validator.validate(document);
    }
    document.chunks(piece).try_for_each(|piece| validator.feed(piece)).and(validator.finish())
}

fn read(validator: &mut Validator, document: &[u8], piece: usize) -> (Result<(), Error>, Transcript) {
    let mut events = Transcript::default();
    let fed = document.chunks(piece).try_for_each(|piece| validator.feed_to(piece, &mut events));
    let result = fed.and(validator.finish_to(&mut events));
    // How much of a text comes before a fault in it depends on the cuts.
    if events.is_in_text && result.as_ref().is_err_and(|error| error.kind() != ErrorKind::Invalid) {
        events.lines.pop();
    }
    (result, events)
}

/// One schema on three engines. The validators are kept, so whatever one document leaves behind meets the next.
struct Trio {
    schemas: [Schema; 3],
    general: Validator,
    jit: Validator,
    generated: Validator,
    objects: Option<ReadObjects>,
    /// Why the types could not hold the last document.
    unheld: Option<Error>,
}

impl Trio {
    fn new(files: SchemaBuilder, code: &Generated) -> Self {
        let builders = [files.clone().engine(Engine::General), files.engine(Engine::Jit), (code.builder)()];
        let schemas = builders.map(|builder| builder.build().unwrap());
        assert_eq!(schemas[2].engine(), Engine::Generated);
        let [general, jit, generated] = schemas.each_ref().map(Schema::validator);
        Self { schemas, general, jit, generated, objects: code.objects, unheld: None }
    }

    /// Whether the document is valid, or else what differs.
    fn compare(&mut self, document: &[u8], pieces: &[usize]) -> Result<bool, String> {
        let (expected, events) = read(&mut self.general, document, usize::MAX);
        let same = |found: Result<(), Error>, how: &str| {
            (found == expected)
                .then_some(())
                .ok_or_else(|| format!("{how}: {found:?}\n    expected: {expected:?}"))
        };
        for &piece in pieces {
            let how =
                if piece < document.len() { format!("in pieces of {piece}") } else { "whole".to_owned() };
            same(validate(&mut self.generated, document, piece), &how)?;
            let (result, found) = read(&mut self.generated, document, piece);
            same(result, &format!("with events, {how}"))?;
            events.compare(&found, &format!("generated, {how}"))?;
        }
        self.unheld = None;
        match self.objects.map(|read| read(document)) {
            Some(Err(error)) if error.diagnostics().iter().any(|it| it.code().starts_with("object-")) => {
                self.unheld = Some(error);
            }
            Some(result) => same(result, "as objects")?,
            None => {}
        }
        Ok(expected.is_ok())
    }

    /// For a valid document: compares its tree and JSON, and returns the bytes that generated code read.
    fn compare_valid(&mut self, document: &[u8]) -> Result<u64, String> {
        let [general, _, generated] = &self.schemas;
        let parallel = [(PARALLEL.0, PARALLEL.1.max(document.len() / 100))];
        if data::check(generated, document, &[], &parallel)? != data::check(general, document, &[], &[])? {
            return Err("the events or the JSON differ".to_owned());
        }
        let [jit, generated] = [&mut self.jit, &mut self.generated].map(|validator| {
            _ = validator.validate(document);
            let plain = validator.stats().fast_bytes();
            _ = read(validator, document, usize::MAX);
            [plain, validator.stats().fast_bytes()]
        });
        if generated[0] < jit[0] || generated[1] < jit[1] {
            return Err(format!("it read {generated:?} bytes without and with events, and the JIT {jit:?}"));
        }
        Ok(generated[0])
    }
}

#[derive(Debug, Default)]
struct Tally {
    documents: u64,
    mutants: u64,
    valid_mutants: u64,
    /// Valid mutants that the types cannot hold.
    unheld_mutants: u64,
    /// Of valid documents.
    bytes: u64,
    fast_bytes: u64,
}

fn examine(subject: &Subject, generated: &Generated, tally: &mut Tally) -> Result<(), String> {
    let (mut trio, mut originals) = (Trio::new(subject.builder(), generated), Vec::new());
    for (case, path) in subject.0.iter().filter_map(|case| Some((case, case.document.as_ref()?))) {
        let document = std::fs::read(path).unwrap();
        let blame = |difference| format!("{}: {difference}", path.display());
        tally.documents += 1;
        if trio.compare(&document, &PIECES).map_err(blame)? {
            tally.fast_bytes += trio.compare_valid(&document).map_err(blame)?;
            if let Some(error) = &trio.unheld {
                println!("no objects for {}: {}", path.display(), error.diagnostics()[0]);
            }
            tally.bytes += document.len() as u64;
            let text = str::from_utf8(&document).ok().filter(|text| text.len() <= LONGEST_ORIGINAL);
            originals.extend(text.and_then(Document::parse));
        } else if case.expected == "valid" && path.starts_with(env!("CARGO_MANIFEST_DIR")) {
            // The case runner judges the verdicts of all other folders.
            return Err(blame("it is not valid".to_owned()));
        }
    }

    let (types, mut rng) = (global_types(subject), Rng::with_seed(setting("XSDJIT_MUTANT_SEED", 1)));
    for _ in 0..setting("XSDJIT_MUTANTS", 400) {
        let Some(mut mutant) = rng.choice(&originals).cloned() else { break };
        mutants::mutate(&mut mutant, &types, &mut rng);
        let bytes = mutants::encode(&mutant, &mut rng);
        let piece = if rng.bool() { usize::MAX } else { rng.usize(1..300) };
        let blame = |difference| format!("{difference}\n    mutant: {}", bytes.escape_ascii());
        let is_valid = trio.compare(&bytes, &[piece]).map_err(blame)?;
        tally.valid_mutants += u64::from(is_valid);
        tally.unheld_mutants += u64::from(is_valid && trio.unheld.is_some());
        tally.mutants += 1;
    }
    Ok(())
}

/// What a mutant's `xsi:type` may name.
fn global_types(Subject(cases): &Subject) -> Vec<(String, String)> {
    let sources: Vec<_> = cases[0].loading.schemas.iter().cloned().map(Source::File).collect();
    let options =
        Options { catalogs: cases[0].loading.catalog.iter().cloned().collect(), ..Options::default() };
    mutants::global_types(&xsdjit_frontend::load(&sources, &options).unwrap().tables)
}

#[test]
fn generated_code_agrees_with_the_general_path() {
    let (mut folders, mut tally, mut failures) = (BTreeMap::new(), Tally::default(), Vec::new());
    for validator in VALIDATORS {
        let subjects =
            folders.entry(validator.folder).or_insert_with(|| Subject::all(Path::new(validator.folder)));
        let subject = &subjects[validator.subject];
        let outcome = catch_unwind(AssertUnwindSafe(|| examine(subject, validator, &mut tally)));
        if let Err(failure) = outcome.unwrap_or(Err("it panics".to_owned())) {
            failures.push(format!("{}\n    {failure}", subject.path().display()));
        }
    }
    let Tally { documents, mutants, valid_mutants, unheld_mutants, bytes, fast_bytes } = tally;
    let (schemas, share) = (VALIDATORS.len(), 100.0 * fast_bytes as f64 / bytes as f64);
    println!(
        "{schemas} schemas, {documents} documents, {mutants} mutants ({valid_mutants} valid, {unheld_mutants} of them \
         with no objects), fast share {share:.1}%"
    );
    assert!(failures.is_empty(), "{} schemas fail:\n{}", failures.len(), failures.join("\n"));
    assert!(fast_bytes > 0, "generated code never ran");
}
