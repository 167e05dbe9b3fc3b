//! Which files of a folder are schemas, and loading them all as one change.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError};
use std::{fs, io, thread};

use xsdjit_xml::XmlOptions;

use super::{Entry, Registry};
use crate::{Diagnostic, DiagnosticKind, Error, Schema};

/// For each name in a folder, the names whose files it includes or redefines.
pub(super) type Includes = HashMap<String, Vec<String>>;

/// What [`Registry::load_folder`] did. Each list is sorted by name.
#[derive(Clone, Debug)]
#[must_use = "some schemas may have failed to load"]
pub struct FolderReport {
    loaded: Vec<String>,
    failed: Vec<(String, Error)>,
    kept: Vec<String>,
    removed: Vec<String>,
}

impl FolderReport {
    /// The names that got a new schema.
    pub fn loaded(&self) -> impl ExactSizeIterator<Item = &str> {
        self.loaded.iter().map(String::as_str)
    }

    /// The names whose files did not load, and why.
    pub fn failed(&self) -> impl ExactSizeIterator<Item = (&str, &Error)> {
        self.failed.iter().map(|(name, error)| (name.as_str(), error))
    }

    /// The names among the failed ones that still have their earlier schema.
    pub fn kept(&self) -> impl ExactSizeIterator<Item = &str> {
        self.kept.iter().map(String::as_str)
    }

    /// The names that came from this folder earlier, and whose files have gone or have become parts of others.
    pub fn removed(&self) -> impl ExactSizeIterator<Item = &str> {
        self.removed.iter().map(String::as_str)
    }
}

/// The files of one name. More than one is a fault.
struct Candidate {
    name: String,
    paths: Vec<PathBuf>,
}

impl Registry {
    /// Loads the schemas of a folder on all cores, or loads them again, and publishes them all at once.
    ///
    /// Each `.xsd` or `.xsdc` file is a schema, named as the file without its extension. These are left out:
    ///
    /// - files in subfolders;
    /// - files whose names start with `_` or `.`;
    /// - files that another schema of the folder includes or redefines. An imported file stays a schema.
    ///
    /// If the template has turned [`background`](crate::SchemaBuilder::background) off, no thread is started.
    ///
    /// A name whose file does not load, or that has two files, keeps the schema that it had. A name that came from
    /// this folder and has no file any more is removed. The report lists both. An error means that the folder or
    /// the template's catalogs could not be read, and that nothing has changed.
    pub fn load_folder(&self, folder: impl AsRef<Path>) -> Result<FolderReport, Error> {
        let folder = folder.as_ref();
        let mut folders = self.0.folders.lock().unwrap_or_else(PoisonError::into_inner);
        let unreadable = |error: io::Error| {
            let message = format!("cannot read the folder: {error}");
            failure(DiagnosticKind::Io, folder, "io", message)
        };
        // Links stay as they are, so that one which is pointed at a new release is still the same folder.
        let key = std::path::absolute(folder).map_err(unreadable)?;
        let mut candidates = list(folder).map_err(unreadable)?;

        let includes = folders.entry(key.clone()).or_default();
        *includes = self.read_includes(&candidates, includes, &self.0.template.xml_options()?);
        let parts = parts(includes);
        candidates.retain(|candidate| !parts.contains(&*candidate.name));

        let origin: Arc<Path> = key.into();
        let outcomes = self.in_parallel(&candidates, |candidate| {
            let schema = self.build_candidate(candidate)?;
            Ok(Entry::new(&candidate.name, schema, Some(origin.clone())))
        });
        Ok(self.change(|entries| {
            let mut report = FolderReport {
                loaded: Vec::new(),
                failed: Vec::new(),
                kept: Vec::new(),
                removed: Vec::new(),
            };
            entries.retain(|name, entry| {
                let is_gone = entry.folder.as_ref() == Some(&origin)
                    && candidates.binary_search_by(|candidate| (*candidate.name).cmp(name)).is_err();
                report.removed.extend(is_gone.then(|| name.to_string()));
                !is_gone
            });
            for (Candidate { name, .. }, outcome) in candidates.into_iter().zip(outcomes) {
                match outcome {
                    Ok(entry) => {
                        entries.insert(entry.name.clone(), entry);
                        report.loaded.push(name);
                    }
                    Err(error) => {
                        report.kept.extend(entries.contains_key(&*name).then(|| name.clone()));
                        report.failed.push((name, error));
                    }
                }
            }
            report
        }))
    }

    fn build_candidate(&self, Candidate { name, paths }: &Candidate) -> Result<Schema, Error> {
        match &paths[..] {
            // A pipe could block for ever.
            [path] if path.exists() && !path.is_file() => {
                let message = "cannot read the schema: it is not a regular file".to_owned();
                Err(failure(DiagnosticKind::Io, path, "io", message))
            }
            [path] => self.build(path),
            // Either may be stale, and to choose one would hide a change to the other.
            _ => {
                let message = format!("{} has the same name, '{name}'; keep only one", paths[0].display());
                Err(failure(DiagnosticKind::Schema, &paths[1], "duplicate-file", message))
            }
        }
    }

    /// A file that is broken now counts as including what it did `before`, since its schema stays in service.
    fn read_includes(&self, candidates: &[Candidate], before: &Includes, xml: &XmlOptions) -> Includes {
        let sources: Vec<_> = candidates
            .iter()
            .filter_map(|Candidate { name, paths }| {
                Some((name, paths.iter().find(|path| has_extension(path, "xsd"))?))
            })
            .collect();
        let found = self.in_parallel(&sources, |(_, path)| {
            let files = path.is_file().then(|| xsdjit_frontend::included_files(path, xml)).flatten();
            (path.canonicalize().ok(), files)
        });
        let mut names: HashMap<&PathBuf, Vec<&String>> = HashMap::new();
        for ((name, _), (identity, _)) in sources.iter().zip(&found) {
            if let Some(identity) = identity {
                names.entry(identity).or_default().push(name);
            }
        }
        let included = |name: &String, files: &Option<Vec<PathBuf>>| match files {
            Some(files) => {
                files.iter().filter_map(|file| names.get(file)).flatten().copied().cloned().collect()
            }
            None => before.get(name).cloned().unwrap_or_default(),
        };
        sources
            .iter()
            .zip(&found)
            .map(|(&(name, _), (_, files))| (name.clone(), included(name, files)))
            .collect()
    }

    /// The results come in the order of the items. The calling thread works too, and alone if there are no others.
    fn in_parallel<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
        let next = AtomicUsize::new(0);
        let share = || {
            let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
            indices.map_while(|index| Some((index, work(items.get(index)?)))).collect::<Vec<_>>()
        };
        let threads = match self.0.template.compile.background {
            true => thread::available_parallelism().map_or(1, usize::from),
            false => 1,
        };
        let mut results = thread::scope(|scope| {
            let start = |_| thread::Builder::new().name("xsdjit-load".into()).spawn_scoped(scope, share).ok();
            let helpers: Vec<_> = (1..threads.min(items.len())).map_while(start).collect();
            let mut results = share();
            for helper in helpers {
                results.extend(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            results
        });
        results.sort_unstable_by_key(|&(index, _)| index);
        results.into_iter().map(|(_, result)| result).collect()
    }
}

/// Sorted by name.
fn list(folder: &Path) -> io::Result<Vec<Candidate>> {
    let mut files: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_schema = has_extension(&path, "xsd") || has_extension(&path, "xsdc");
        if is_schema && !name.starts_with(['_', '.']) && !path.is_dir() {
            files.entry(name).or_default().push(path);
        }
    }
    files.values_mut().for_each(|paths| paths.sort());
    Ok(files.into_iter().map(|(name, paths)| Candidate { name, paths }).collect())
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// The names that another reaches by includes, and that do not reach it in turn. So files that include each
/// other are all schemas, unless a further one includes them.
fn parts(includes: &Includes) -> HashSet<&str> {
    let reached = |start: &str| {
        let mut reached = HashSet::new();
        let mut waiting: Vec<_> = includes[start].iter().collect();
        while let Some(name) = waiting.pop() {
            if reached.insert(name.as_str()) {
                waiting.extend(includes.get(name).into_iter().flatten());
            }
        }
        reached
    };
    let reach: HashMap<_, _> = includes.keys().map(|name| (name.as_str(), reached(name))).collect();
    let mut parts = HashSet::new();
    for (whole, reached) in &reach {
        parts.extend(reached.iter().filter(|&part| reach.get(part).is_none_or(|back| !back.contains(whole))));
    }
    parts
}

fn failure(kind: DiagnosticKind, path: &Path, code: &'static str, message: String) -> Error {
    Error::new(vec![Diagnostic::new(kind, Some(&path.to_string_lossy()), code, message)], false)
}
