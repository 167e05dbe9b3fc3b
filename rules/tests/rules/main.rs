//! The loader and the checker, on rule sets of our own and on published ones.

mod language;
mod published;
mod random;

use std::sync::Arc;

use xsdjit_rules::{Archive, Checker, Fault, Fetch, Finding, Options, Request, Text};
use xsdjit_xml::XmlOptions;

const MAX_BYTES: usize = 1 << 24;

fn load(name: &str, bytes: &[u8], phase: Option<&str>, fetch: Fetch<'_>) -> Result<Checker, Vec<Fault>> {
    let root = Text::new(name.to_owned(), bytes.to_vec());
    let mut archive = Archive { texts: vec![root], roots: vec![0], phase: phase.map(str::to_owned) };
    let options = Options {
        xml: &XmlOptions::default(),
        xpath: Default::default(),
        files: 100,
        expansion: 10_000_000,
        max_bytes: MAX_BYTES,
        is_interrupted: &|| false,
    };
    xsdjit_rules::load(&mut archive, fetch, &options).map(|rules| Checker::new(Arc::new(rules)))
}

fn findings_by(checker: &mut Checker, text: &str, is_plain: bool) -> Vec<Finding> {
    let request = Request {
        text,
        location: None,
        xml: &XmlOptions::default(),
        max_bytes: MAX_BYTES,
        max_findings: 100_000,
        is_plain,
        wants_svrl: false,
        is_interrupted: &mut || false,
    };
    checker.check(request).unwrap().findings
}

/// The findings on which both evaluators agree.
fn findings(checker: &mut Checker, text: &str) -> Vec<Finding> {
    let (planned, plain) = (findings_by(checker, text, false), findings_by(checker, text, true));
    assert_eq!(planned, plain);
    planned
}
