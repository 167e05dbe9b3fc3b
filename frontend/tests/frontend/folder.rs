//! Schema documents and catalogs in a temporary folder.

use std::fs;
use std::path::PathBuf;

use tempfile::TempDir;
use xsdjit_frontend::{Options, Source};

use crate::{Outcome, diagnostics, document};

pub struct Folder(pub TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(&path, bytes).unwrap();
        path
    }

    pub fn schema(&self, name: &str, namespace: &str, body: &str) -> Source {
        Source::File(self.write(name, document(&format!("targetNamespace='{namespace}'"), body)))
    }

    pub fn catalog(&self, name: &str, entries: &str) -> Options {
        let text =
            format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>");
        Options { catalogs: vec![self.write(name, text)], ..Options::default() }
    }
}

/// The local names of the global elements of a schema that loaded without a warning.
#[track_caller]
pub fn elements(outcome: Outcome) -> Vec<String> {
    assert_eq!(diagnostics(&outcome), []);
    let tables = outcome.unwrap().tables;
    let mut names: Vec<_> =
        tables.global_elements.keys().map(|&name| tables.names.local(name).to_owned()).collect();
    names.sort();
    names
}
