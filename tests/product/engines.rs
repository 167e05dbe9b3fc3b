//! Every engine must give the general path's diagnostics, events and tree, on documents that are mutated from valid ones.
//!
//! A run is fixed by its seed. These variables change it:
//!
//! - `XSDJIT_MUTANTS`: how many random mutants are made for each schema.
//! - `XSDJIT_MUTANT_SEED`: the seed.
//! - `XSDJIT_MUTANT_CASES`: a folder with a `cases.tsv`, whose valid documents are mutated.
//! - `XSDJIT_MUTANT_FILE`: a file that gets each mutant before it is read, to catch one that crashes.

mod document;
mod faults;
mod heads;
mod mutants;
mod neighbours;
mod panel;
mod random;
mod spellings;
#[allow(dead_code, reason = "the case runner uses the rest")]
#[path = "../runner/table.rs"]
pub mod table;
mod transcript;
mod trial;
mod wide;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use xsdjit_frontend::{Options, Source};
use xsdjit_ir::tables::Tables;

use document::Document;
use panel::{Build, Panel};
use trial::Tally;

/// Longer documents of a case folder are left out: they take long, and most of each mutant is unchanged.
const LONGEST_CASE: usize = 100_000;

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}

fn seeded() -> Rng {
    Rng::with_seed(setting("XSDJIT_MUTANT_SEED", 1))
}

/// Any build but the usual one, for schemas that there is no time to compile in every way.
fn spare_build(rng: &mut Rng) -> Build {
    let mut builds = Build::all();
    builds.swap_remove(rng.usize(1..builds.len()))
}

fn project_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn load(sources: &[Source], options: &Options) -> Tables {
    xsdjit_frontend::load(sources, options).unwrap_or_else(|faults| panic!("{faults:#?}")).tables
}

/// Also sees that the mutants test the engines: an invalid or unusual document mostly tests the general path.
fn examine(schema: Source, documents: &[String], mutants: u64) -> (Panel, Vec<Document>, Tally) {
    let mut panel = Panel::new(&load(&[schema], &Options::default()), &Build::all());
    let parsed = |text: &String| {
        assert_eq!(panel.reference(text.as_bytes(), None), [], "an original is not valid");
        Document::parse(text).expect("an original is well-formed")
    };
    let originals: Vec<_> = documents.iter().map(parsed).collect();
    let tally = trial::run(&mut panel, &originals, setting("XSDJIT_MUTANTS", mutants), &mut seeded());
    println!("{tally}");
    tally.assert_no_differences();
    assert!((0.3..0.8).contains(&tally.valid_share()), "too few mutants are valid, or invalid: {tally}");
    assert!(tally.fast_share() > 0.8, "the engines read too little: {tally}");
    (panel, originals, tally)
}

/// The schema `NAME.xsd` with the documents `NAME-*.xml`, which are small enough to try all their neighbours too.
fn examine_files(name: &str, mutants: u64) {
    let folder = project_path("tests/product/engines/subjects");
    let read = |number| std::fs::read_to_string(folder.join(format!("{name}-{number}.xml"))).ok();
    let documents: Vec<_> = (1..).map_while(read).collect();
    let schema = Source::File(folder.join(format!("{name}.xsd")));
    let (mut panel, originals, tally) = examine(schema, &documents, mutants);
    assert!(tally.parallel_share() > 0.06, "too little was read ahead: {tally}");
    let tally = trial::sweep(&mut panel, &originals, &mut seeded());
    println!("neighbours: {tally}");
    tally.assert_no_differences();
}

#[test]
fn content_models_and_names() {
    examine_files("models", 3000);
}

#[test]
fn simple_values() {
    examine_files("values", 2000);
}

#[test]
fn ids_and_keys() {
    examine_files("keys", 2000);
}

#[test]
fn keys_in_an_elements_own_attributes() {
    examine_files("rows", 2000);
}

#[test]
fn assertions_alternatives_and_relaxed_models() {
    examine_files("asserts", 3000);
}

#[test]
fn children_that_are_looked_up() {
    examine_files("open", 3000);
}

#[test]
fn wide_deep_and_long() {
    let (schema, documents) = wide::subject(&mut seeded());
    examine(Source::Memory { location: "wide.xsd".to_owned(), bytes: schema.into_bytes() }, &documents, 1000);
}

#[test]
fn valid_documents_of_a_case_folder() {
    let folder = std::env::var_os("XSDJIT_MUTANT_CASES").map_or(project_path("tests/cases"), PathBuf::from);
    let mut subjects = BTreeMap::<_, Vec<_>>::new();
    for case in table::cases(&folder).unwrap() {
        let is_wanted = case.expected == "valid" && !case.loading.schemas.is_empty();
        let text = case.document.filter(|_| is_wanted).and_then(|path| std::fs::read_to_string(path).ok());
        if let Some(document) =
            text.filter(|text| text.len() <= LONGEST_CASE).and_then(|text| Document::parse(&text))
        {
            subjects.entry((case.loading.schemas, case.loading.catalog)).or_default().push(document);
        }
    }
    let (mut rng, mut total) = (seeded(), Tally::default());
    for ((schemas, catalog), originals) in subjects {
        let sources: Vec<_> = schemas.iter().cloned().map(Source::File).collect();
        let options = Options { catalogs: catalog.into_iter().collect(), ..Options::default() };
        // Whether schemas load is for the case runner to judge.
        let Ok(loaded) = xsdjit_frontend::load(&sources, &options) else { continue };
        let mut panel = Panel::new(&loaded.tables, &[Build::all()[0].clone(), spare_build(&mut rng)]);
        let tally = trial::run(&mut panel, &originals, setting("XSDJIT_MUTANTS", 100), &mut rng);
        println!("{}: {tally}", schemas[0].display());
        total += tally;
    }
    total.assert_no_differences();
    assert!(total.valid_share() > 0.3, "too few mutants are valid: {total}");
}
