//! What `validate` prints about each document, and about them all.

use std::collections::{BTreeMap, HashSet};
use std::io::{self, IsTerminal, Write};

use crate::cli::arguments::{ReportFormat, Validate};
use crate::cli::{Status, count, json, render};
use crate::diagnostic::Escaped;
use crate::{Diagnostic, DiagnosticKind, Engine, Error, ErrorKind, Stats};

/// In the order of the summary.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Valid,
    Invalid,
    /// It was given no schema, and names none.
    Unassigned,
    Malformed,
    Unreadable,
    NoSchema,
    OverLimit,
}

impl Verdict {
    pub fn of(error: &Error) -> Self {
        match error.kind() {
            ErrorKind::Invalid => Self::Invalid,
            ErrorKind::Malformed => Self::Malformed,
            ErrorKind::Io | ErrorKind::Unsupported | ErrorKind::Stopped | ErrorKind::Interrupted => {
                Self::Unreadable
            }
            ErrorKind::Schema => Self::NoSchema,
            ErrorKind::Limit => Self::OverLimit,
        }
    }
}

pub(super) enum Output {
    Part(Part),
    Last(Report),
}

/// Errors that are printed before their document has ended.
pub(super) struct Part {
    pub file: String,
    pub errors: Vec<Diagnostic>,
    pub rendered: String,
    pub warnings: Vec<Diagnostic>,
}

pub(super) struct Report {
    pub file: String,
    pub verdict: Verdict,
    pub status: Status,
    /// It lacks the errors that came in parts, which are so many.
    pub error: Option<Error>,
    pub earlier_errors: usize,
    /// The findings and the errors, as far as they are shown as text.
    pub rendered: String,
    /// The document's own, and those of a schema that was loaded for its hints.
    pub warnings: Vec<Diagnostic>,
    pub findings: Vec<Diagnostic>,
    pub svrl: Option<String>,
    pub engine: Engine,
    pub stats: Stats,
}

pub(super) struct Printer<'a> {
    options: &'a Validate,
    pub status: Status,
    pub has_rules: bool,
    verdicts: BTreeMap<Verdict, usize>,
    stats: Stats,
    /// What has been said about schemas, which many documents may share.
    said: HashSet<String>,
    shows_valid: bool,
    line: json::DocumentLine,
}

impl<'a> Printer<'a> {
    pub fn new(options: &'a Validate) -> Self {
        let (verdicts, stats, said, line) = Default::default();
        let shows_valid = !options.quiet && io::stdout().is_terminal();
        Self { options, status: Status::Success, has_rules: false, verdicts, stats, said, shows_valid, line }
    }

    /// Whether printing `report` may put text on a terminal.
    pub fn may_show(&self, report: &Report) -> bool {
        self.shows_valid
            || report.error.is_some()
            || !report.warnings.is_empty()
            || !report.findings.is_empty()
    }

    pub fn print_warnings(&mut self, warnings: &[Diagnostic]) {
        let new: Vec<_> =
            warnings.iter().filter(|warning| self.said.insert(warning.to_string())).cloned().collect();
        render::print(&render::from_files(&new));
    }

    pub fn print_part(&mut self, part: &Part) -> io::Result<()> {
        self.status = self.status.max(Status::Invalid);
        self.print_warnings(&part.warnings);
        render::print(&part.rendered);
        match self.options.format {
            ReportFormat::Text | ReportFormat::Svrl => Ok(()),
            ReportFormat::Json => self.line.write((&part.file, false), part.errors.iter(), None),
        }
    }

    pub fn print(&mut self, report: &Report) -> io::Result<()> {
        self.status = self.status.max(report.status);
        *self.verdicts.entry(report.verdict).or_default() += 1;
        self.stats += &report.stats;
        self.print_warnings(&report.warnings);
        match self.options.format {
            ReportFormat::Svrl => {
                render::print(&report.rendered);
                io::stdout().write_all(report.svrl.as_deref().unwrap_or_default().as_bytes())
            }
            _ if self.options.quiet && report.verdict == Verdict::Valid => Ok(()),
            ReportFormat::Text => self.print_text(report),
            ReportFormat::Json => {
                let ending = json::Ending {
                    truncated: report.error.as_ref().is_some_and(Error::is_truncated),
                    findings: self
                        .has_rules
                        .then(|| report.findings.iter().filter_map(json::Finding::new).collect()),
                    stats: self.options.stats.then(|| json::Figures::new(report.engine, &report.stats)),
                };
                self.line.write((&report.file, report.error.is_none()), errors(report), Some(ending))
            }
        }
    }

    fn print_text(&mut self, report: &Report) -> io::Result<()> {
        if report.verdict != Verdict::NoSchema || self.said.insert(report.rendered.clone()) {
            render::print(&report.rendered);
        }
        let mut line = format!("{}: {}", Escaped(&report.file), self.words(report.verdict));
        if let (Verdict::Invalid, Some(error)) = (report.verdict, &report.error) {
            let errors = count(report.earlier_errors + error.diagnostics().len(), "error");
            line += &if error.is_truncated() {
                format!(" (stopped at {errors}; --max-errors allows more)")
            } else {
                format!(" ({errors})")
            };
        }
        let warnings = report.findings.iter().filter(|it| it.kind() == DiagnosticKind::Warning).count();
        if warnings > 0 {
            line += &format!(" with {}", count(warnings, "warning"));
        }
        if self.options.stats {
            line += &format!("\n  engine: {}\n{}", report.engine, figures(&report.stats));
        }
        writeln!(io::stdout(), "{line}")
    }

    pub fn print_summary(&self) -> io::Result<()> {
        let documents: usize = self.verdicts.values().sum();
        if documents < 2 || self.options.quiet || self.options.format != ReportFormat::Text {
            return Ok(());
        }
        if self.options.stats {
            writeln!(io::stdout(), "total:\n{}", figures(&self.stats))?;
        }
        let part = |(&verdict, number)| format!("{number} {}", self.words(verdict));
        let parts: Vec<_> = self.verdicts.iter().map(part).collect();
        writeln!(io::stdout(), "{documents} documents: {}", parts.join(", "))
    }

    fn words(&self, verdict: Verdict) -> &'static str {
        match verdict {
            Verdict::Valid if self.options.well_formed => "well-formed",
            Verdict::Valid => "valid",
            Verdict::Invalid => "invalid",
            Verdict::Unassigned => "without a schema",
            Verdict::Malformed => "not well-formed",
            Verdict::Unreadable => "unreadable",
            Verdict::NoSchema => "without a usable schema",
            Verdict::OverLimit => "over a limit",
        }
    }
}

/// Findings have a list of their own.
fn errors(report: &Report) -> impl Iterator<Item = &Diagnostic> {
    let all = report.error.iter().flat_map(Error::diagnostics);
    all.filter(|found| found.kind() != DiagnosticKind::Warning && found.finding().is_none())
}

/// The fast share, the parallel share if there is one, and the engine's exits with the commonest first.
fn figures(stats: &Stats) -> String {
    let bytes = stats.bytes();
    let share = |part| format!("{:.1}% ({part} of {bytes} bytes)", 100.0 * part as f64 / bytes.max(1) as f64);
    let mut exits: Vec<_> = stats.exits().collect();
    exits.sort_by_key(|&(_, number)| std::cmp::Reverse(number));
    let exits: Vec<_> = exits.iter().map(|(reason, number)| format!("{reason} {number}")).collect();
    let exits = if exits.is_empty() { "none".to_owned() } else { exits.join(", ") };
    let mut text = format!("  fast share: {}\n", share(stats.fast_bytes()));
    text += &format!("  engine share: {}\n", share(stats.engine_bytes()));
    if stats.parallel_bytes() > 0 {
        text += &format!("  parallel share: {}\n", share(stats.parallel_bytes()));
    }
    text + "  exits: " + &exits
}
