//! Judges outcomes, and prints failures, slow cases and fast shares.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use xsdjit::{DiagnosticKind, Engine, Stats};

use crate::run::Outcome;
use crate::table::{Case, Known};

const SLOW: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Tally {
    passed: usize,
    pub failed: usize,
    known: usize,
}

impl Tally {
    pub fn report(&mut self, outcomes: &[(&Case, Outcome)], known: &Known, verbose: bool) {
        for (case, outcome) in outcomes {
            self.judge(case, outcome, known.get(&(case.id.clone(), case.version.clone())));
            if verbose {
                println!("{}: {}", case.id, outcome.answer.verdict);
                outcome.answer.diagnostics.iter().for_each(|diagnostic| println!("    {diagnostic}"));
            }
            if outcome.time > SLOW {
                println!("SLOW {}: {:.1} s", case.id, outcome.time.as_secs_f64());
            }
        }
        print_fast_shares(outcomes);
    }

    fn judge(&mut self, case: &Case, outcome: &Outcome, known: Option<&String>) {
        let answer = &outcome.answer;
        match (&outcome.fault, answer.verdict == case.expected, known) {
            (Some(fault), ..) => self.fail(&case.id, fault),
            (None, true, None) => self.passed += 1,
            (None, true, Some(_)) => self.fail(&case.id, "passes, but is listed in tests/known-failures.tsv"),
            (None, false, Some(reason)) => {
                println!("KNOWN {}: {reason}", case.id);
                self.known += 1;
            }
            (None, false, None) => {
                let files = case
                    .loading
                    .schemas
                    .iter()
                    .chain(&case.document)
                    .map(|path| format!(" {}", path.display()));
                let first = answer.diagnostics.iter().find(|found| found.kind() != DiagnosticKind::Warning);
                let cause = first.map(|diagnostic| format!("\n    {diagnostic}")).unwrap_or_default();
                let files: String = files.collect();
                self.fail(
                    &case.id,
                    &format!(
                        "expected {} in XSD {}, got {}:{files}{cause}",
                        case.expected, case.version, answer.verdict
                    ),
                );
            }
        }
    }

    pub fn fail(&mut self, id: &str, why: &str) {
        println!("FAIL {id}: {why}");
        self.failed += 1;
    }
}

/// Known failures count as skipped.
impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)?;
        if self.known > 0 { write!(f, ", {} skipped", self.known) } else { Ok(()) }
    }
}

/// Summed over each family's valid documents, with the last engine's commonest exits.
fn print_fast_shares(outcomes: &[(&Case, Outcome)]) {
    let mut families = BTreeMap::<&str, BTreeMap<&str, Stats>>::new();
    for (case, outcome) in outcomes.iter().filter(|(_, outcome)| outcome.answer.verdict == "valid") {
        for (engine, stats) in outcome.stats.iter().filter(|(engine, _)| *engine != Engine::General) {
            *families.entry(&case.family).or_default().entry(engine.name()).or_default() += stats;
        }
    }
    for (family, engines) in families {
        let share = |stats: &Stats| 100.0 * stats.fast_bytes() as f64 / stats.bytes().max(1) as f64;
        let shares: Vec<_> =
            engines.iter().map(|(name, stats)| format!("{name} {:.1}%", share(stats))).collect();
        let mut exits: Vec<_> = engines.values().next_back().into_iter().flat_map(Stats::exits).collect();
        exits.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        let exits: Vec<_> = exits.iter().take(3).map(|(reason, count)| format!("{reason} {count}")).collect();
        println!("  fast share of {family}: {} ({})", shares.join(", "), exits.join(", "));
    }
}
