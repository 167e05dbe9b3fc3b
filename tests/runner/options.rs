//! The runner's arguments. `cargo test` passes it those of the standard harness too.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use xsdjit::Engine;

use crate::table::Case;

const USAGE: &str = "\
usage: cargo test --test runner -- [OPTION]... [PART-OF-ID]...
  --folder DIR    a folder with a cases.tsv; may be repeated (default: tests/cases)
  --engine NAME   only this engine; may be repeated
  --version V     only the rows for this version of XSD
  --auto          let each schema decide its version, as it does in every folder but w3c-xsd
  --hints         follow the documents' schema hints (always on for w3c-xsd)
  --compiled      also save each schema, and load it from its tables and from its sources, on the last
                  engine (always on without --folder)
  --whole         read each document only whole: not in pieces, and not in parallel
  --guard-pages   put an inaccessible page right behind the window, the frames and the event buffer (Linux; not
                  with --release; always on there without --folder)
  --threads N     default: the number of cores
  --verbose       print all the diagnostics of each case
  --trace         print each case's id before it runs, to find a crash";

/// The first is the reference for the others.
const ENGINES: [Engine; 3] = [Engine::General, Engine::Interpreter, Engine::Jit];

#[derive(Default)]
pub struct Options {
    pub folders: Vec<PathBuf>,
    pub engines: Vec<Engine>,
    pub hints: bool,
    pub compiled: bool,
    pub whole_only: bool,
    pub guard_pages: bool,
    pub threads: usize,
    pub verbose: bool,
    pub trace: bool,
    pub auto: bool,
    version: Option<String>,
    filters: Vec<String>,
}

impl Options {
    /// `None` if nothing is to run.
    pub fn parse(mut arguments: impl Iterator<Item = String>) -> Result<Option<Self>, String> {
        let threads = std::thread::available_parallelism().map_or(1, usize::from);
        let mut options = Self { threads, ..Self::default() };
        let (mut lists, mut ignored, mut exact) = (false, false, false);
        while let Some(argument) = arguments.next() {
            let (flag, attached) = match argument.split_once('=') {
                Some((flag, value)) if flag.starts_with("--") => (flag, Some(value.to_owned())),
                _ => (argument.as_str(), None),
            };
            let value = || attached.or_else(|| arguments.next()).ok_or(format!("{flag} needs a value"));
            let number =
                |text: String| text.parse().map(NonZeroUsize::get).map_err(|e| format!("{flag}: {e}"));
            match flag {
                "--folder" => options.folders.push(value()?.into()),
                "--engine" => {
                    let name = value()?;
                    let engine = ENGINES.into_iter().find(|engine| engine.name() == name);
                    options.engines.push(engine.ok_or(format!("there is no engine {name}"))?);
                }
                "--version" => options.version = Some(value()?),
                "--auto" => options.auto = true,
                "--hints" => options.hints = true,
                "--compiled" => options.compiled = true,
                "--whole" => options.whole_only = true,
                "--guard-pages" => options.guard_pages = true,
                "--threads" | "--test-threads" => options.threads = number(value()?)?,
                "--verbose" => options.verbose = true,
                "--trace" => options.trace = true,
                "--list" => lists = true,
                "--ignored" => ignored = true,
                "--exact" => exact = true,
                "--format" | "--color" | "--skip" => drop(value()?),
                "--nocapture" | "--no-capture" | "--show-output" | "--include-ignored" | "--quiet" | "-q" => {
                }
                _ if flag.starts_with('-') => return Err(format!("unknown option {flag}\n{USAGE}")),
                // To a harness that lists tests, the whole run is one test.
                "cases" if exact => {}
                _ => options.filters.push(argument),
            }
        }
        if lists && !ignored {
            println!("cases: test");
        }
        if options.folders.is_empty() {
            options.guard_pages |= cfg!(all(target_os = "linux", debug_assertions));
            options.compiled = true;
            options.folders.push(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases"));
        }
        if options.engines.is_empty() {
            options.engines.extend(ENGINES);
        }
        Ok((!lists && !ignored).then_some(options))
    }

    pub fn has_all_cases(&self) -> bool {
        self.filters.is_empty()
    }

    pub fn selects(&self, case: &Case) -> bool {
        self.version.as_ref().is_none_or(|version| *version == case.version)
            && (self.filters.is_empty() || self.filters.iter().any(|filter| case.id.contains(filter)))
    }
}
