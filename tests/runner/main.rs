//! Runs folders of cases on every engine, and compares diagnostics as well as verdicts.
//!
//! Each document is read whole, in pieces, and in parallel with tiny chunks. So are the events and the tree of a
//! valid one, which must also agree with roxmltree.
//!
//! A wrong verdict may be listed in `tests/known-failures.tsv`. A panic or a difference between engines
//! may not. Time is reported, and fails a case only when it hangs.

mod compiled;
mod data;
#[cfg(target_os = "linux")]
mod fence;
mod follow;
mod options;
mod run;
mod table;
mod tally;

use std::collections::BTreeMap;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use options::Options;
use run::{Group, Outcome};
use table::Case;
use tally::Tally;

const HANG: Duration = Duration::from_secs(300);

fn main() -> ExitCode {
    let mut tally = Tally::default();
    let result = Options::parse(std::env::args().skip(1)).and_then(|options| {
        let Some(options) = options else { return Ok(()) };
        run::catch_panics();
        #[cfg(target_os = "linux")]
        if options.guard_pages {
            fence::enable();
        }
        options.folders.iter().try_for_each(|folder| run_folder(folder, &options, &mut tally))?;
        #[cfg(target_os = "linux")]
        if options.guard_pages && fence::count() == 0 && options.has_all_cases() {
            return Err("no buffer had a guard page: this build has no debug assertions".to_owned());
        }
        println!("{tally}");
        Ok(())
    });
    match result {
        Ok(()) => ExitCode::from(u8::from(tally.failed > 0)),
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::from(2)
        }
    }
}

fn run_folder(folder: &Path, options: &Options, tally: &mut Tally) -> Result<(), String> {
    let start = Instant::now();
    let name = table::folder_name(folder)?;
    let (mut cases, known) = (table::cases(folder)?, table::known_failures(&name)?);
    if options.auto {
        cases.iter_mut().for_each(|case| case.loading.xsd_version = "auto".to_owned());
    }
    let mut groups = BTreeMap::<_, Vec<&Case>>::new();
    for case in cases.iter().filter(|case| options.selects(case)) {
        groups.entry((&case.loading, case.checks_xml_alone())).or_default().push(case);
    }
    // The W3C suite's documents name further schemas that its tests rely on.
    let follows_hints = options.hints || name == "w3c-xsd";
    let mut outcomes = run_groups(groups.into_values().collect(), options, follows_hints);
    outcomes.sort_by_key(|(case, _)| case.line);
    println!("{name}: {} cases in {:.1} s", outcomes.len(), start.elapsed().as_secs_f64());
    tally.report(&outcomes, &known, options.verbose);
    for (id, _) in known
        .keys()
        .filter(|(id, version)| !cases.iter().any(|case| case.id == *id && case.version == *version))
    {
        tally.fail(id, "is a known failure, but there is no such case");
    }
    Ok(())
}

/// The cases of a group share a schema, and so a thread.
fn run_groups<'a>(
    groups: Vec<Vec<&'a Case>>,
    options: &Options,
    follows_hints: bool,
) -> Vec<(&'a Case, Outcome)> {
    let queue = Mutex::new(groups.into_iter());
    let next = || queue.lock().unwrap().next();
    let running: Vec<_> = (0..options.threads).map(|_| Mutex::new(None)).collect();
    let work = |current: &Mutex<Option<(&'a Case, Instant)>>| {
        let mut outcomes = Vec::new();
        while let Some(cases) = next() {
            let mut group = Group::new(options, follows_hints);
            for case in cases {
                *current.lock().unwrap() = Some((case, Instant::now()));
                if options.trace {
                    eprintln!("running {}", case.id);
                }
                outcomes.push((case, group.run(case)));
            }
        }
        *current.lock().unwrap() = None;
        outcomes
    };
    thread::scope(|scope| {
        let (_alive, ended) = mpsc::channel();
        scope.spawn(|| watch(&running, ended));
        let workers: Vec<_> = running.iter().map(|current| scope.spawn(|| work(current))).collect();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    })
}

/// Ends the process if a case hangs, since a thread cannot be stopped.
fn watch(running: &[Mutex<Option<(&Case, Instant)>>], ended: Receiver<()>) {
    while ended.recv_timeout(Duration::from_secs(10)) == Err(RecvTimeoutError::Timeout) {
        for (case, start) in running.iter().filter_map(|current| *current.lock().unwrap()) {
            let elapsed = start.elapsed();
            if elapsed > HANG {
                println!("FAIL {}: hangs", case.id);
                std::process::exit(1);
            } else if elapsed > Duration::from_secs(10) {
                eprintln!("{} has been running for {} s", case.id, elapsed.as_secs());
            }
        }
    }
}
