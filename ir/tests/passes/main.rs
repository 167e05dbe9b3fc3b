//! Tests of lowering, the passes, expansion, the text form and the verifier.

mod cases;
mod parser;
mod procedures;
mod reference;
mod verifier;

use std::path::{Path, PathBuf};

use xsdjit_frontend::{Options, Source, load};
use xsdjit_ir::code::Code;
use xsdjit_ir::lower::lower;
use xsdjit_ir::passes::{Pass, optimize};
use xsdjit_ir::tables::Tables;

/// Loads top-level declarations. The prefix `xs` is bound, and there is no target namespace.
fn tables_of(body: &str) -> Tables {
    tables_of_document(&format!(
        r#"<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema">{body}</xs:schema>"#
    ))
}

fn tables_of_document(text: &str) -> Tables {
    let source = Source::Memory { location: "main.xsd".to_owned(), bytes: text.into() };
    load(&[source], &Options::default()).unwrap_or_else(|faults| panic!("{faults:#?}\n{text}")).tables
}

fn code_after(tables: &Tables, passes: &[Pass]) -> Code {
    let without: Vec<Pass> = Pass::ALL.into_iter().filter(|pass| !passes.contains(pass)).collect();
    let mut code = lower(tables);
    optimize(tables, &mut code, &without);
    code
}

fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()))
}

/// Whether the file holds `fresh`. With `UPDATE_EXPECT` set, it is made to.
fn is_current(path: &Path, fresh: &str) -> bool {
    if std::env::var_os("UPDATE_EXPECT").is_some() {
        std::fs::write(path, fresh).unwrap();
    }
    let Some((number, (old, new))) = first_difference(&read(path), fresh) else { return true };
    eprintln!("{}:{number} is stale; UPDATE_EXPECT=1 rewrites it\n-{old}\n+{new}", path.display());
    false
}

fn first_difference(old: &str, new: &str) -> Option<(usize, (String, String))> {
    let lines = |text: &str| text.lines().chain(["(the end)"]).map(str::to_owned).collect::<Vec<_>>();
    (1..).zip(lines(old).into_iter().zip(lines(new))).find(|(_, (old, new))| old != new)
}
