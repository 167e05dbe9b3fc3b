//! Generates a module with the validator and the types for each schema of some folders of cases, and lists them in `validators.rs`.
//!
//! By default it takes the project's own cases. These variables change that:
//!
//! - `XSDJIT_GENERATED_CASES`: a folder with a `cases.tsv`; a relative path starts at the project's root.
//! - `XSDJIT_GENERATED_FAMILY`: only the schemas in this subfolder of it, and without types, which for a family of
//!   large schemas take many minutes to build.
//! - `XSDJIT_GENERATED_SAMPLE`: only this many schemas, all of which have documents.
//! - `XSDJIT_GENERATED_SEED`: the seed of the sample.

mod subjects;
#[path = "../product/engines/wide.rs"]
mod wide;

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use xsdjit::Generator;

use subjects::Subject;

fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed=XSDJIT_GENERATED_{name}");
    std::env::var(format!("XSDJIT_GENERATED_{name}")).ok()
}

fn number(name: &str) -> Option<u64> {
    setting(name).map(|text| text.parse().unwrap_or_else(|_| panic!("XSDJIT_GENERATED_{name} is no number")))
}

/// A folder of cases for the schema whose sizes lie on both sides of the engines' limits.
fn wide_cases(folder: PathBuf) -> PathBuf {
    let (schema, documents) = wide::subject(&mut Rng::with_seed(1));
    let mut table = "id\tschema\tdocument\texpected\tcatalog\tversion\n".to_owned();
    fs::create_dir_all(&folder).unwrap();
    fs::write(folder.join("wide.xsd"), schema).unwrap();
    for (index, document) in documents.iter().enumerate() {
        fs::write(folder.join(format!("{index}.xml")), document).unwrap();
        table += &format!("wide-{index}\twide.xsd\t{index}.xml\tvalid\t\t1.0\n");
    }
    fs::write(folder.join("cases.tsv"), table).unwrap();
    folder
}

/// Shuffled so that the second-level folders take turns, or the suite's thousands of datatype tests would fill a sample.
fn shuffled<'a>(subjects: Vec<(usize, &'a Subject)>, folder: &Path, seed: u64) -> Vec<(usize, &'a Subject)> {
    let (mut subjects, mut taken) = (subjects, BTreeMap::<Vec<_>, usize>::new());
    Rng::with_seed(seed).shuffle(&mut subjects);
    subjects.sort_by_cached_key(|(_, subject)| {
        let inside = subject.path().parent().and_then(|parent| parent.strip_prefix(folder).ok());
        let turn = taken.entry(inside.into_iter().flatten().take(2).collect()).or_default();
        *turn += 1;
        *turn
    });
    subjects
}

fn main() {
    let (root, out) =
        (Path::new("../..").canonicalize().unwrap(), PathBuf::from(std::env::var("OUT_DIR").unwrap()));
    let own = || {
        vec![
            root.join("tests/cases"),
            root.join("tests/generated/cases"),
            root.join("tests/product/engines/subjects"),
            wide_cases(out.join("wide")),
        ]
    };
    let folders = setting("CASES").map_or_else(own, |folder| vec![root.join(folder)]);
    let (family, sample, seed) = (setting("FAMILY"), number("SAMPLE"), number("SEED").unwrap_or(1));

    let (mut modules, mut rows) = (String::new(), Vec::new());
    for folder in folders {
        // What this script writes would always look new to cargo.
        let is_watched = !folder.starts_with(&out);
        if is_watched {
            println!("cargo::rerun-if-changed={}", folder.join("cases.tsv").display());
        }
        let (subjects, inside) = (Subject::all(&folder), folder.join(family.as_deref().unwrap_or_default()));
        let mut chosen: Vec<_> = subjects.iter().enumerate().collect();
        chosen.retain(|(_, subject)| subject.path().starts_with(&inside));
        if sample.is_some() {
            chosen.retain(|(_, subject)| subject.0.iter().any(|case| case.document.is_some()));
            chosen = shuffled(chosen, &folder, seed);
        }
        // Whether schemas load is for the case runner to judge.
        let loading = chosen.into_iter().filter(|(_, subject)| subject.builder().build().is_ok());
        for (index, subject) in loading.take(sample.map_or(usize::MAX, |count| count as usize)) {
            let name = format!("schema_{}", rows.len());
            let generator = Generator::new(subject.builder()).types(family.is_none());
            let file = out.join(format!("{name}.rs"));
            if is_watched {
                generator.write(&file).unwrap();
            } else {
                fs::write(&file, generator.source().unwrap()).unwrap();
            }
            modules += &format!("// {:?}\nmod {name} {{ include!({file:?}); }}\n", subject.path());
            let objects = match family {
                None => format!("Some(|document| {name}::Document::parse(document).map(drop))"),
                Some(_) => "None".to_owned(),
            };
            rows.push(format!(
                "Validator {{ folder: {folder:?}, subject: {index}, builder: {name}::builder, objects: {objects} }},\n"
            ));
        }
    }
    assert!(rows.len() as u64 >= sample.unwrap_or(1), "only {} schemas were found", rows.len());
    let list = format!("pub static VALIDATORS: &[Validator] = &[\n{}];\n", rows.concat());
    fs::write(out.join("validators.rs"), modules + &list).unwrap();
}
