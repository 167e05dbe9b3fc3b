//! The lines of `--format json` and of `--rejects`. Fields may be added, but never changed or removed.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;

use crate::table::Reject;
use crate::{Diagnostic, Engine, Stats};

/// The line for one document. It is written in parts, so that a long list of errors need not be held.
#[derive(Default)]
pub(super) struct DocumentLine {
    text: Vec<u8>,
    is_begun: bool,
    has_errors: bool,
}

/// The fields after `file`, `valid` and `errors`.
#[derive(Serialize)]
pub(super) struct Ending<'a> {
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub truncated: bool,
    /// Only where there are rules.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub findings: Option<Vec<Finding<'a>>>,
    #[serde(flatten)]
    pub stats: Option<Figures<'a>>,
}

impl DocumentLine {
    /// Writes errors of the document, and with `ending` the rest of its line.
    pub fn write<'a>(
        &mut self,
        (file, is_valid): (&str, bool),
        errors: impl Iterator<Item = &'a Diagnostic>,
        ending: Option<Ending<'_>>,
    ) -> io::Result<()> {
        self.text.clear();
        if !std::mem::replace(&mut self.is_begun, true) {
            write!(self.text, r#"{{"file":{},"valid":{is_valid},"errors":["#, serde_json::to_string(file)?)?;
        }
        for error in errors {
            self.text.extend(std::mem::replace(&mut self.has_errors, true).then_some(b','));
            serde_json::to_writer(&mut self.text, &Fault::new(error, file))?;
        }
        if let Some(ending) = ending {
            let fields = serde_json::to_string(&ending)?;
            writeln!(self.text, "]{}{}", if fields == "{}" { "" } else { "," }, &fields[1..])?;
            (self.is_begun, self.has_errors) = (false, false);
        }
        let mut stdout = io::stdout();
        stdout.write_all(&self.text).and_then(|()| stdout.flush())
    }
}

#[derive(Serialize)]
struct RejectLine<'a> {
    file: &'a str,
    xpath: &'a str,
    line: u64,
    errors: Vec<Fault<'a>>,
    xml: Option<&'a str>,
}

/// Appends the line for one rejected record.
pub(super) fn write_reject(out: &mut Vec<u8>, reject: &Reject) {
    let file = reject.file.as_deref().unwrap_or_default();
    let errors = reject.diagnostics.iter().map(|error| Fault::new(error, file)).collect();
    let line =
        RejectLine { file, xpath: &reject.xpath, line: reject.line, errors, xml: reject.xml.as_deref() };
    serde_json::to_writer(&mut *out, &line).expect("strings and numbers can be written to memory");
    out.push(b'\n');
}

#[derive(Serialize)]
struct Fault<'a> {
    /// Only if it is not the document.
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<&'a str>,
    kind: &'a str,
    line: u64,
    column: u64,
    path: &'a str,
    xpath: &'a str,
    code: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    found: Option<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    expected: Vec<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    hint: Option<&'a str>,
}

impl<'a> Fault<'a> {
    fn new(diagnostic: &'a Diagnostic, document: &str) -> Self {
        Self {
            file: diagnostic.file().filter(|&file| file != document),
            kind: diagnostic.kind().name(),
            line: diagnostic.line(),
            column: diagnostic.column(),
            path: diagnostic.path(),
            xpath: diagnostic.xpath(),
            code: diagnostic.code(),
            message: diagnostic.message(),
            found: diagnostic.found(),
            expected: diagnostic.expected().collect(),
            hint: diagnostic.hint(),
        }
    }
}

#[derive(Serialize)]
pub(super) struct Finding<'a> {
    id: Option<&'a str>,
    test: &'a str,
    severity: &'static str,
    line: u64,
    column: u64,
    xpath: &'a str,
    message: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    flag: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    role: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    see: Option<&'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    diagnostics: BTreeMap<&'a str, &'a str>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    properties: BTreeMap<&'a str, &'a str>,
}

impl<'a> Finding<'a> {
    pub fn new(diagnostic: &'a Diagnostic) -> Option<Self> {
        let finding = diagnostic.finding()?;
        Some(Self {
            id: finding.id(),
            test: finding.test(),
            severity: finding.severity().name(),
            line: diagnostic.line(),
            column: diagnostic.column(),
            xpath: diagnostic.xpath(),
            message: diagnostic.message(),
            flag: finding.flag(),
            role: finding.role(),
            see: finding.see(),
            diagnostics: finding.diagnostics().collect(),
            properties: finding.properties().collect(),
        })
    }
}

#[derive(Serialize)]
pub(super) struct Figures<'a> {
    engine: &'static str,
    bytes: u64,
    fast_bytes: u64,
    engine_bytes: u64,
    parallel_bytes: u64,
    exits: BTreeMap<&'a str, u64>,
}

impl<'a> Figures<'a> {
    pub fn new(engine: Engine, stats: &'a Stats) -> Self {
        let exits = stats.exits().collect();
        Self {
            engine: engine.name(),
            bytes: stats.bytes(),
            fast_bytes: stats.fast_bytes(),
            engine_bytes: stats.engine_bytes(),
            parallel_bytes: stats.parallel_bytes(),
            exits,
        }
    }
}

#[derive(Default, Serialize)]
pub(super) struct Timing {
    pub engine: &'static str,
    pub load_ms: f64,
    pub mb_per_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub code_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub executable_bytes: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub build_s: Option<f64>,
}

pub(super) fn write_line(line: &impl Serialize) -> io::Result<()> {
    let mut text = serde_json::to_vec(line)?;
    text.push(b'\n');
    io::stdout().write_all(&text)
}
