//! The sample order, and a scratch folder to run the command in.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use xsdjit::{Engine, Error, Schema, SchemaBuilder};

pub const XSD: &str = include_str!("../../examples/order.xsd");
pub const VALID: &str = include_str!("../../examples/order.xml");
pub const INVALID: &str = include_str!("../../examples/order-invalid.xml");

pub const ENGINES: [Engine; 3] = [Engine::Jit, Engine::Interpreter, Engine::General];
/// The engine that runs by default.
pub const BEST: Engine =
    if cfg!(all(feature = "jit", target_arch = "x86_64")) { Engine::Jit } else { Engine::Interpreter };

pub fn order() -> SchemaBuilder {
    Schema::builder().bytes("order.xsd", XSD)
}

pub fn schema(attributes: &str, body: &str) -> String {
    format!("<xs:schema xmlns:xs='http://www.w3.org/2001/XMLSchema' {attributes}>\n{body}\n</xs:schema>\n")
}

/// The valid order with one part replaced.
pub fn edited(from: &str, to: &str) -> String {
    assert!(VALID.contains(from), "the sample has no {from}");
    VALID.replacen(from, to, 1)
}

/// The valid order with its items `times` over.
pub fn long_order(times: usize) -> String {
    let items = &VALID[VALID.find("<item").unwrap()..VALID.find("</order>").unwrap()];
    edited(items, &items.repeat(times))
}

/// `document` with a hint at the order's schema on its root.
pub fn hinted(document: &str, location: &str) -> String {
    let xsi = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
    document.replacen(
        "<order ",
        &format!("<order {xsi} xsi:schemaLocation='urn:example:order {location}' "),
        1,
    )
}

pub fn catalog(entries: &str) -> String {
    format!("<catalog xmlns='urn:oasis:names:tc:entity:xmlns:xml:catalog'>{entries}</catalog>")
}

pub fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

pub fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{FEFF}{}", text.replace("UTF-8", "UTF-16")).encode_utf16().flat_map(unit).collect()
}

/// The line and code of each error.
pub fn faults(result: Result<(), Error>) -> Vec<(u64, String)> {
    let error = result.err();
    error.iter().flat_map(Error::diagnostics).map(|found| (found.line(), found.code().to_owned())).collect()
}

/// Starts with `order.xsd`, `valid.xml` and `invalid.xml`.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        for (name, text) in [("order.xsd", XSD), ("valid.xml", VALID), ("invalid.xml", INVALID)] {
            folder.write(name, text);
        }
        folder
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    }

    /// `arguments` are separated by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xsdjit"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        for name in ["XML_CATALOG_FILES", "CLICOLOR", "CLICOLOR_FORCE", "NO_COLOR"] {
            command.env_remove(name);
        }
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        Run::of(&mut self.command(arguments))
    }

    pub fn pipe(&self, arguments: &str, input: impl AsRef<[u8]>) -> Run {
        let mut command = self.command(arguments);
        let mut child =
            command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let (mut stdin, input) = (child.stdin.take().unwrap(), input.as_ref());
        std::thread::scope(|scope| {
            // The command need not read past an error.
            scope.spawn(move || drop(stdin.write_all(input)));
            child.wait_with_output().unwrap().into()
        })
    }
}

#[derive(Debug, PartialEq)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<std::process::Output> for Run {
    fn from(output: std::process::Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    pub fn of(command: &mut Command) -> Self {
        command.output().unwrap().into()
    }

    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{self}");
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in:\n{self}");
        self
    }

    pub fn json(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

impl std::fmt::Display for Run {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        writeln!(f, "{}{}[exit status {}]", self.stderr, self.stdout, self.status)
    }
}
