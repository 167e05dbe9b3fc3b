//! Loaded rules, and their findings as diagnostics.

use std::sync::Arc;

use xsdjit_base::wording::quoted;
use xsdjit_rules::{self as rules, Archive, Checker, Fault, Place, Request, Rules, Stop};
use xsdjit_runtime::{self as runtime, Options};

use super::{Ruling, Subject};
use crate::pool::{POOLED_DOCUMENT_BYTES, Pool};
use crate::{Diagnostic, DiagnosticKind, Finding, Severity};

/// The rule sets of a schema. Threads share them, and borrow a checker for each document.
pub(crate) struct RuleSet {
    pub rules: Arc<Rules>,
    pub archive: Archive,
    pub fail_on: Severity,
    /// Whether there is no schema besides the rules.
    pub is_alone: bool,
    /// Whether the plain evaluator runs.
    pub is_plain: bool,
    pub options: Options,
    pub checkers: Pool<Checker>,
}

impl RuleSet {
    pub fn check(&self, Subject { text, location, wants_svrl, is_interrupted }: Subject<'_>) -> Ruling {
        let Options { ref xml, max_rules_bytes: max_bytes, max_findings, .. } = self.options;
        let is_plain = self.is_plain;
        let request =
            Request { text, location, xml, max_bytes, max_findings, is_plain, wants_svrl, is_interrupted };
        let keep = text.len() <= POOLED_DOCUMENT_BYTES;
        let refusal =
            match self.checkers.with(keep, || Checker::new(self.rules.clone()), |it| it.check(request)) {
                Ok(outcome) => return self.ruling(outcome, location),
                Err(Stop::Limit { code, message, place }) => {
                    at(*place, Diagnostic::new(DiagnosticKind::Limit, location, code, message))
                }
                Err(Stop::Unreadable(error)) => {
                    Diagnostic::of_document(&runtime::Diagnostic::from_xml(*error), location)
                }
                Err(Stop::Interrupted) => Diagnostic::interrupted(location),
            };
        Ruling { errors: vec![refusal], ..Ruling::default() }
    }

    fn ruling(
        &self,
        rules::Outcome { mut findings, svrl }: rules::Outcome,
        location: Option<&str>,
    ) -> Ruling {
        findings.sort_by_key(|it| (it.place.position.line, it.place.position.column));
        let mut ruling = Ruling { svrl, ..Ruling::default() };
        for found in findings {
            let diagnostic = self.diagnostic(found, location);
            if diagnostic.kind() == DiagnosticKind::Invalid {
                ruling.errors.push(diagnostic.clone());
            }
            if diagnostic.finding().is_some() {
                ruling.findings.push(diagnostic);
            }
        }
        ruling
    }

    fn diagnostic(&self, found: rules::Finding, location: Option<&str>) -> Diagnostic {
        let rules::Finding { assertion, place, message, error, diagnostics, properties } = found;
        let rules::Assertion { is_report, id, test, flag, role, see, severity, file, line } = &*assertion;
        if let Some(code) = error {
            let message =
                format!("the rule {} raises {code}: {message}", quoted(id.as_ref().unwrap_or(test)));
            let mut diagnostic = Diagnostic::new(DiagnosticKind::Invalid, location, "sch-error", message);
            diagnostic.hint = Some(format!("the rule is at {file}:{line}"));
            return at(place, diagnostic);
        }
        let severity = match severity {
            rules::Severity::Info => Severity::Info,
            rules::Severity::Warning => Severity::Warning,
            rules::Severity::Error => Severity::Error,
        };
        let kind = if severity >= self.fail_on { DiagnosticKind::Invalid } else { DiagnosticKind::Warning };
        let (code, outcome) = if *is_report { ("sch-report", "true") } else { ("sch-assert", "false") };
        let message =
            if message.is_empty() { format!("the test {} is {outcome}", quoted(test)) } else { message };
        let mut diagnostic = Diagnostic::new(kind, location, code, message);
        let hints: Vec<_> = diagnostics.iter().map(|(_, text)| &**text).filter(|it| !it.is_empty()).collect();
        diagnostic.hint = (!hints.is_empty()).then(|| hints.join("; "));
        let [id, flag, role, see] = [id, flag, role, see].map(Option::clone);
        let (test, is_report) = (test.clone(), *is_report);
        let finding = Finding { id, test, severity, is_report, flag, role, see, diagnostics, properties };
        diagnostic.finding = Some(Arc::new(finding));
        at(place, diagnostic)
    }
}

fn at(Place { position, path, xpath, location: _ }: Place, diagnostic: Diagnostic) -> Diagnostic {
    Diagnostic { line: position.line, column: position.column, path, xpath, ..diagnostic }
}

impl Diagnostic {
    pub(crate) fn of_rules(
        Fault { file, position, code, message, hint }: Fault,
        kind: DiagnosticKind,
    ) -> Self {
        let kind = if code.starts_with("limit-") { DiagnosticKind::Limit } else { kind };
        let new = Self::new(kind, Some(&file), code, message);
        Self { line: position.line, column: position.column, hint: hint.or(new.hint), ..new }
    }
}
