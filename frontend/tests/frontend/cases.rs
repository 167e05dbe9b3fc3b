//! Runs the files in `tests/cases`, and keeps a snapshot of each one's messages.
//!
//! A case starts with `== title => verdict code...`, where the verdict is `loads` or `fails`, and the codes
//! are those of all its diagnostics, in order. The lines after it are the body of `main.xsd`, a schema for
//! `urn:t`. A line `-- name attributes` starts another document, with these attributes on its `<schema>`.

use std::fmt::Write;
use std::io;
use std::sync::Arc;

use xsdjit_frontend::{Options, Resolver, load};

use crate::{Outcome, codes, diagnostics, document, memory};

struct Documents(Vec<(String, String)>);

impl Resolver for Documents {
    fn resolve(
        &self,
        _: Option<&str>,
        location: Option<&str>,
        _: &str,
    ) -> io::Result<Option<(String, Vec<u8>)>> {
        let found = self.0.iter().find(|entry| Some(entry.0.as_str()) == location);
        Ok(found.map(|(name, text)| (name.clone(), text.clone().into_bytes())))
    }
}

fn load_case(text: &str) -> Outcome {
    let text = format!("main.xsd targetNamespace='urn:t'\n{text}");
    let documents = text.split("\n-- ").map(|part| {
        let (header, body) = part.split_once('\n').unwrap_or((part, ""));
        let (name, attributes) = header.split_once(' ').unwrap_or((header, ""));
        (name.to_owned(), document(attributes, body))
    });
    let documents = Documents(documents.collect());
    let main = memory("main.xsd", documents.0[0].1.clone());
    load(&[main], &Options { resolver: Some(Arc::new(documents)), ..Options::default() })
}

fn run(cases: &str) -> String {
    let (mut messages, mut failures) = (String::new(), String::new());
    for case in format!("\n{cases}").split("\n== ").skip(1) {
        let (header, text) = case.split_once('\n').unwrap();
        let (title, expected) = header.split_once(" => ").unwrap();
        let outcome = load_case(text);
        let found =
            format!("{} {}", if outcome.is_ok() { "loads" } else { "fails" }, codes(&outcome).join(" "));
        if found.trim() != expected {
            writeln!(failures, "{title}: expected {expected}, found {found}").unwrap();
        }
        if !diagnostics(&outcome).is_empty() {
            writeln!(messages, "== {title}").unwrap();
            diagnostics(&outcome).iter().for_each(|diagnostic| writeln!(messages, "{diagnostic}").unwrap());
        }
    }
    assert!(failures.is_empty(), "{failures}");
    messages
}

macro_rules! case_files {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            let messages = run(include_str!(concat!("../cases/", stringify!($name), ".txt")));
            insta::assert_snapshot!(messages);
        }
    )*};
}

case_files!(syntax, versioning, references, composition, declarations, types, models, restriction);
