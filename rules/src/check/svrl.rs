//! Writes findings in the Schematron Validation Report Language.

use std::fmt::Write;

use super::Finding;
use crate::escape::Escaped;
use crate::model::{Rule, Sets};

/// A rule that has fired on a node, with so many findings.
pub(crate) struct Fired {
    pub rule: u32,
    pub findings: usize,
}

struct Writer(String);

impl Writer {
    fn text(&mut self, text: &str) {
        _ = write!(self.0, "{}", Escaped(text));
    }

    /// Writes a start tag up to its last attribute. Those without a value are left out.
    fn open(&mut self, depth: usize, name: &str, attributes: &[(&str, Option<&str>)]) {
        self.0.extend(["\n", &"  ".repeat(depth), "<svrl:", name]);
        for (name, value) in attributes.iter().filter_map(|&(name, value)| Some((name, value?))) {
            self.0.extend([" ", name, "=\""]);
            self.text(value);
            self.0.push('"');
        }
    }

    fn empty(&mut self, name: &str, attributes: &[(&str, Option<&str>)]) {
        self.open(1, name, attributes);
        self.0 += "/>";
    }

    fn svrl_text(&mut self, text: &str) {
        self.0 += "<svrl:text>";
        self.text(text);
        self.0 += "</svrl:text>";
    }

    /// An error counts as a failed assertion, so that no reader takes the document for valid.
    fn finding(&mut self, Finding { assertion, place, message, error, diagnostics, properties }: &Finding) {
        let name = if assertion.is_report && error.is_none() { "successful-report" } else { "failed-assert" };
        let [flag, role] = [(&assertion.flag, "fatal"), (&assertion.role, "error")]
            .map(|(own, grave)| error.as_ref().map_or(own.as_deref(), |_| Some(grave)));
        let (test, location) = (Some(&*assertion.test), Some(&*place.location));
        self.open(
            1,
            name,
            &[
                ("test", test),
                ("id", assertion.id.as_deref()),
                ("flag", flag),
                ("role", role),
                ("see", assertion.see.as_deref()),
                ("location", location),
            ],
        );
        self.0.push('>');
        for (element, attribute, all) in [
            ("diagnostic-reference", "diagnostic", diagnostics),
            ("property-reference", "property", properties),
        ] {
            for (id, text) in all {
                self.open(2, element, &[(attribute, Some(id))]);
                self.0.push('>');
                self.svrl_text(text);
                self.0.extend(["</svrl:", element, ">"]);
            }
        }
        self.0 += "\n    ";
        self.svrl_text(
            &error.as_ref().map_or(message.clone(), |code| format!("the error {code}: {message}")),
        );
        self.0.extend(["\n  </svrl:", name, ">"]);
    }
}

/// `fired` is in document order, and `findings` by pattern.
pub(crate) fn write(sets: &Sets, mut fired: Vec<Fired>, findings: &[Finding]) -> String {
    let mut out = Writer(r#"<?xml version="1.0" encoding="UTF-8"?>"#.to_owned());
    let namespace = ("xmlns:svrl", Some("http://purl.oclc.org/dsdl/svrl"));
    out.open(
        0,
        "schematron-output",
        &[
            namespace,
            ("title", sets.title.as_deref()),
            ("phase", sets.phase.as_deref()),
            ("schemaVersion", sets.version.as_deref()),
        ],
    );
    out.0.push('>');
    for (prefix, uri) in &sets.namespaces {
        out.empty("ns-prefix-in-attribute-values", &[("uri", Some(uri)), ("prefix", Some(prefix))]);
    }
    let pattern_of = |fired: &Fired| sets.rules[fired.rule as usize].pattern;
    fired.sort_by_key(pattern_of);
    let (mut fired, mut findings) = (fired.iter().peekable(), findings.iter());
    for (index, pattern) in (0..).zip(&sets.patterns) {
        out.empty(
            "active-pattern",
            &[("id", pattern.id.as_deref()), ("name", pattern.title.as_deref().or(pattern.id.as_deref()))],
        );
        while let Some(fired) = fired.next_if(|fired| pattern_of(fired) == index) {
            let Rule { context, id, role, flag, .. } = &sets.rules[fired.rule as usize];
            out.empty(
                "fired-rule",
                &[
                    ("context", Some(context)),
                    ("id", id.as_deref()),
                    ("role", role.as_deref()),
                    ("flag", flag.as_deref()),
                ],
            );
            findings.by_ref().take(fired.findings).for_each(|finding| out.finding(finding));
        }
    }
    out.0 + "\n</svrl:schematron-output>\n"
}
