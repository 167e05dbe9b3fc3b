//! Random schemas, each with random documents that are mostly valid and their mutants.
//!
//! A schema and all its documents follow from its number and its version of XSD; each version has a test. Beside
//! `XSDJIT_MUTANTS`, these variables change a run:
//!
//! - `XSDJIT_SCHEMAS`: how many numbers are tried.
//! - `XSDJIT_FIRST_SCHEMA`: the first of them.
//! - `XSDJIT_WRITE_CASES`: a folder. Nothing is compared; its subfolder `1.0` or `1.1` gets the cases with
//!   the general path's verdicts, and the messages in `.txt` files.

mod additions;
mod alternatives;
mod assertions;
mod instance;
mod model;
mod overrides;
mod patterns;
mod simple;
mod text;

use std::fmt::Write;
use std::io;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use fastrand::Rng;
use xsdjit_datatypes::Version;
use xsdjit_frontend::{Options, Resolver, SchemaDiagnostic, Source};
use xsdjit_ir::tables::Tables;

use super::document::Document;
use super::mutants::{encode, mutate};
use super::panel::{Build, Panel};
use super::trial::{self, Tally};
use super::{setting, spare_build};

const ORIGINALS: usize = 20;
/// Half of the schemas are ambiguous.
const ATTEMPTS: usize = 3;

struct Files(Vec<(&'static str, String)>);

impl Resolver for Files {
    fn resolve(
        &self,
        _: Option<&str>,
        location: Option<&str>,
        _: &str,
    ) -> io::Result<Option<(String, Vec<u8>)>> {
        let file = self.0.iter().find(|(name, _)| Some(*name) == location);
        Ok(file.map(|(name, text)| ((*name).to_owned(), text.clone().into_bytes())))
    }
}

struct Subject {
    /// The names and texts of the schema's documents. The first leads to the others.
    files: Vec<(&'static str, String)>,
    /// A schema is faulty when its choices happen to be ambiguous, for example.
    tables: Result<Tables, Vec<SchemaDiagnostic>>,
    originals: Vec<Document>,
    rng: Rng,
}

impl Subject {
    fn new(number: u64, version: Version) -> Self {
        let mut rng = Rng::with_seed(number);
        let mut attempts = (1..=ATTEMPTS).map(|attempt| (attempt, Self::attempt(rng.fork(), version)));
        attempts.find(|(attempt, subject)| subject.tables.is_ok() || *attempt == ATTEMPTS).unwrap().1
    }

    fn attempt(mut rng: Rng, version: Version) -> Self {
        let model = model::Model::new(version, &mut rng);
        let files = text::files(&model, &mut rng);
        let first =
            Source::Memory { location: files[0].0.to_owned(), bytes: files[0].1.clone().into_bytes() };
        let resolver = Arc::new(Files(files.clone()));
        let options = Options { version: Some(version), resolver: Some(resolver), ..Options::default() };
        let loaded = xsdjit_frontend::load(&[first], &options);
        let original = |_| Document::parse(&instance::document(&model, &mut rng)).expect("it is well-formed");
        let originals = (0..ORIGINALS).map(original).collect();
        Self { files, tables: loaded.map(|loaded| loaded.tables), originals, rng }
    }

    fn compare(mut self, mutants: u64) -> Option<Tally> {
        let mut panel =
            Panel::new(&self.tables.ok()?, &[Build::all()[0].clone(), spare_build(&mut self.rng)]);
        let mut tally = trial::unchanged(&mut panel, &self.originals, &mut self.rng);
        tally += trial::run(&mut panel, &self.originals, mutants, &mut self.rng);
        Some(tally)
    }

    /// Gives the rows for `cases.tsv`.
    fn write(mut self, folder: &Path, number: u64, version: Version, mutants: u64) -> String {
        let save = |name: &str, bytes: &[u8]| {
            std::fs::write(folder.join(format!("{number}/{name}")), bytes).unwrap()
        };
        std::fs::create_dir_all(folder.join(number.to_string())).unwrap();
        self.files.iter().for_each(|(name, text)| save(name, text.as_bytes()));
        let schema = format!("{number}/{}", self.files[0].0);
        let tables = match self.tables {
            Ok(tables) => tables,
            Err(faults) => {
                save("faults.txt", faults.iter().map(|it| format!("{it}\n")).collect::<String>().as_bytes());
                return format!("{number}\t{schema}\t\tschema-invalid\t\t{version}\n");
            }
        };
        let (mut panel, mut rows) =
            (Panel::new(&tables, &[]), format!("{number}\t{schema}\t\tschema-valid\t\t{version}\n"));
        for index in 0..ORIGINALS + mutants as usize {
            let mut document = self.originals[index % ORIGINALS].clone();
            let mut bytes = document.to_string().into_bytes();
            if index >= ORIGINALS {
                mutate(&mut document, &panel.types, &mut self.rng);
                bytes = encode(&document, &mut self.rng);
            }
            save(&format!("{index}.xml"), &bytes);
            let errors = panel.reference(&bytes, None);
            if !errors.is_empty() {
                save(
                    &format!("{index}.txt"),
                    errors.iter().map(|it| format!("{}\n", it.message)).collect::<String>().as_bytes(),
                );
            }
            let verdict = if errors.is_empty() { "valid" } else { "invalid" };
            _ = writeln!(rows, "{number}-{index}\t{schema}\t{number}/{index}.xml\t{verdict}\t\t{version}");
        }
        rows
    }
}

#[test]
fn random_schemas() {
    run(Version::V1_0);
}

#[test]
fn random_schemas_of_xsd_1_1() {
    run(Version::V1_1);
}

fn run(version: Version) {
    let (first, count) = (setting("XSDJIT_FIRST_SCHEMA", 0), setting("XSDJIT_SCHEMAS", 150));
    let mutants = setting("XSDJIT_MUTANTS", 80);
    if let Some(folder) = std::env::var_os("XSDJIT_WRITE_CASES") {
        let folder = &Path::new(&folder).join(version.to_string());
        let rows: String = (first..first + count)
            .map(|it| Subject::new(it, version).write(folder, it, version, mutants))
            .collect();
        let table = format!("id\tschema\tdocument\texpected\tcatalog\tversion\n{rows}");
        return std::fs::write(folder.join("cases.tsv"), table).unwrap();
    }

    let next = AtomicU64::new(first);
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        let compare =
            |number| Some(Subject::new(number, version).compare(mutants)?.about(&format!("schema {number}")));
        numbers.take_while(|&number| number < first + count).filter_map(compare).collect::<Vec<_>>()
    };
    let tallies: Vec<_> = std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let workers: Vec<_> = (0..cores).map(|_| scope.spawn(work)).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    });
    let (loaded, mut total) = (tallies.len(), Tally::default());
    tallies.into_iter().for_each(|tally| total += tally);
    println!("{loaded} of {count} schemas of XSD {version} loaded: {total}");
    total.assert_no_differences();
    if count >= 50 {
        assert!(loaded as u64 > count * 2 / 3, "too few schemas load");
        assert!((0.25..0.8).contains(&total.valid_share()), "too few documents are valid, or invalid");
        assert!(total.fast_share() > 0.5, "the engines read too little");
    }
}
