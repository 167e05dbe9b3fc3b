//! Gathers the documents of a schema by following includes, imports and hints (Structures, sections 4.2 and 4.3).
//!
//! Failing to find a document is no error by itself: it leaves a warning and a *gap*, which is blamed if a reference
//! stays unresolved.

mod fetch;
mod overrides;

use std::collections::VecDeque;
use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::Arc;

use hashbrown::{DefaultHashBuilder, HashMap, HashSet};
use xsdjit_base::wording::cause;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_ir::names::Names;
use xsdjit_ir::tables::Version;
use xsdjit_xml::{Node, NodeId, XmlOptions};

use crate::archive::{Archive, EntityRecorder, Replay};
use crate::catalog::{Catalogs, mending_entry};
use crate::diagnostic::{
    Report, SchemaDiagnostic, SchemaDiagnosticKind as Kind, namespace_phrase, quoted_whole,
};
use crate::document::{Document, DocumentSet, File, Overrides, schema_location};
use crate::files::{classify_io, read_file};
use crate::interrupt::Interrupt;
use crate::location::{Location, stays_in_file};
use crate::options::{FileLog, Options, Source};
use crate::syntax::{Checker, Form};

/// What cannot be asked for twice, though a schema may be read under both versions.
#[derive(Default)]
pub(crate) struct Memo {
    /// The sources that are not regular files.
    pipes: HashMap<PathBuf, Vec<u8>>,
    answers: HashMap<Question, Option<(String, Vec<u8>)>>,
}

/// The arguments of a call of the resolver.
#[derive(PartialEq, Eq, Hash)]
struct Question {
    namespace: Option<String>,
    location: Option<String>,
    base: String,
}

/// If the options leave the version open, it reads XSD 1.0, and returns `None` once a document asks for more.
pub(crate) fn read(
    sources: &[Source],
    options: &Options,
    catalogs: &Arc<Catalogs>,
    memo: &mut Memo,
    report: &mut Report,
    interrupt: &Interrupt<'_>,
) -> Option<(DocumentSet, Names, Archive)> {
    let mut loader = Loader::new(options, catalogs, report, interrupt);
    loader.memo = std::mem::take(memo);
    if options.reads_dtd() {
        let recorder = Arc::new(EntityRecorder::new(loader.catalogs.clone()));
        loader.xml.external = Some(recorder.clone());
        loader.entities = Some(recorder);
        loader.archive.load_dtd = true;
    }
    loader.run(sources);
    *memo = std::mem::take(&mut loader.memo);
    (!loader.must_start_again()).then_some((loader.set, loader.names, loader.archive))
}

/// Repeats a [`read`], taking every document from the archive that it recorded.
pub(crate) fn replay(
    replay: Replay,
    options: &Options,
    catalogs: &Arc<Catalogs>,
    report: &mut Report,
    interrupt: &Interrupt<'_>,
) -> (DocumentSet, Names) {
    let (mut loader, replay) = (Loader::new(options, catalogs, report, interrupt), Arc::new(replay));
    loader.xml.external = replay.archive.load_dtd.then(|| replay.clone() as _);
    loader.replay = Some(replay.clone());
    for &root in &replay.archive.roots {
        let file = loader.restore(&replay, root);
        loader.start_from(file);
    }
    loader.follow_references();
    for (namespace, text) in &replay.archive.hints {
        let fetch = |loader: &mut Loader<'_>, _| match *text {
            Some(text) => loader.restore(&replay, text).map(Some).ok_or(Miss::Reported),
            None => Err(Miss::Absent(namespace.clone())),
        };
        loader.follow_hint(namespace, &replay.location, fetch);
    }
    loader.finish();
    (loader.set, loader.names)
}

struct Loader<'a> {
    options: &'a Options,
    catalogs: Arc<Catalogs>,
    memo: Memo,
    xml: XmlOptions,
    report: &'a mut Report,
    interrupt: &'a Interrupt<'a>,
    checker: Checker,
    names: Names,
    set: DocumentSet,
    /// The parsed files, under every location that led to them and under their canonical path.
    files: HashMap<Location, Parsed>,
    /// A hash of the first text that came from memory under each location.
    digests: HashMap<Location, u64>,
    hasher: DefaultHashBuilder,
    known: HashMap<(*const File, NamespaceId, *const Overrides), usize>,
    overrides: overrides::Pool,
    /// The namespaces that have a document.
    loaded: HashSet<NamespaceId>,
    /// How many documents have had their references followed.
    scanned: usize,
    /// Imports without a location, which wait in case another document brings their namespace.
    unlocated: VecDeque<(Rc<File>, NodeId, NamespaceId)>,
    wants_xml_attributes: bool,
    is_full: bool,
    /// The record of what has been read. It is not used in a replay.
    archive: Archive,
    entities: Option<Arc<EntityRecorder>>,
    /// Each file's index among the texts of the archive, or of the one that is replayed.
    texts: HashMap<*const File, usize>,
    replay: Option<Arc<Replay>>,
}

/// `None` stands for a file whose fault has been reported, or that was skipped after an interrupt.
type Parsed = Option<Rc<File>>;

/// `Ok(None)` says that there is no location and that nothing knows the namespace.
type Fetched = Result<Option<Rc<File>>, Miss>;

/// Why a request brought no document.
enum Miss {
    /// Nothing more needs reporting: the file is not a schema, a limit was exceeded, or the load is interrupted.
    Reported,
    Unmapped(String),
    Unreadable(Location, io::Error),
    Refused(io::Error),
    /// The archive that is being replayed has no answer to the request.
    Absent(String),
}

impl<'a> Loader<'a> {
    fn new(
        options: &'a Options,
        catalogs: &Arc<Catalogs>,
        report: &'a mut Report,
        interrupt: &'a Interrupt<'a>,
    ) -> Self {
        let version = options.version.unwrap_or_default();
        Self {
            options,
            xml: XmlOptions { external: None, limits: options.xml, reads_1_1: version == Version::V1_1 },
            catalogs: catalogs.clone(),
            memo: Memo::default(),
            report,
            interrupt,
            checker: Checker::new(version),
            names: Names::default(),
            set: DocumentSet::default(),
            files: HashMap::new(),
            digests: HashMap::new(),
            hasher: DefaultHashBuilder::default(),
            known: HashMap::new(),
            overrides: overrides::Pool::default(),
            loaded: HashSet::new(),
            scanned: 0,
            unlocated: VecDeque::new(),
            wants_xml_attributes: false,
            is_full: false,
            archive: Archive { version, ..Archive::default() },
            entities: None,
            texts: HashMap::new(),
            replay: None,
        }
    }

    fn must_start_again(&self) -> bool {
        self.options.version.is_none() && self.checker.has_met_1_1
    }

    fn read_source(&mut self, path: &PathBuf) -> io::Result<Parsed> {
        let (limit, location) = (self.options.limits.file_bytes, Location::File(path.clone()));
        if path.is_file() {
            return self.open(location, |_| read_file(path, limit));
        }
        let bytes = self.memo.pipes.get(path).cloned().map_or_else(|| read_file(path, limit), Ok)?;
        self.memo.pipes.insert(path.clone(), bytes.clone());
        self.open(location, |_| Ok(bytes))
    }

    fn run(&mut self, sources: &[Source]) {
        for source in sources {
            if self.interrupt.poll() || self.must_start_again() {
                return;
            }
            let file = match source {
                Source::File(path) => {
                    let location = Location::File(path.clone());
                    FileLog::note(&self.options.log, path);
                    self.read_source(path).unwrap_or_else(|error| {
                        let message = format!("cannot read the schema: {}", cause(&error));
                        let diagnostic = SchemaDiagnostic::new(&location.to_string(), "io", message);
                        self.report.push(classify_io(diagnostic, &error, Kind::Io));
                        None
                    })
                }
                Source::Memory { location, bytes } => self.adopt(location, bytes.into()),
                Source::Hint { .. } => continue,
            };
            self.start_from(file);
        }
        self.follow_references();
        for source in sources {
            if let Source::Hint { namespace, location, base } = source {
                let base = Location::File(base.clone());
                // Without a path it would name the document itself, which is no schema.
                let reference = Some(location.as_str()).filter(|location| !stays_in_file(location));
                let fetch = |loader: &mut Self, id| loader.find(id, reference, &base, true);
                self.follow_hint(namespace, &base.to_string(), fetch);
            }
        }
        self.finish();
    }

    fn start_from(&mut self, file: Parsed) {
        self.set.is_incomplete |= file.is_none();
        if let Some(file) = file {
            self.archive.roots.push(self.text_of(&file));
            let target = self.names.add_namespace(file.target());
            self.add(file, target);
        }
    }

    fn finish(&mut self) {
        while let Some((file, node, namespace)) = self.unlocated.pop_front() {
            if !self.loaded.contains(&namespace) {
                self.import(&file, file.syntax.tree.node(node), namespace);
                self.follow_references();
            }
        }
        if self.wants_xml_attributes {
            // The built-in `xml.xsd` is part of each release, so it is left out of the archive.
            let texts = self.archive.texts.len();
            if let Some(file) = self.adopt("built-in:xml.xsd", include_bytes!("xml.xsd").into()) {
                self.add(file, NamespaceId::XML);
            }
            self.archive.texts.truncate(texts);
        }
        self.set.share_imports_with_guests();
    }

    fn follow_references(&mut self) {
        while let Some(document) = self.set.documents.get(self.scanned) {
            let (index, file) = (self.scanned, document.file.clone());
            self.scanned += 1;
            for node in file.syntax.tree.root().children() {
                match file.syntax.form(node) {
                    Form::Include | Form::Redefine | Form::Override => self.include(index, &file, node),
                    Form::Import => self.declare_import(index, &file, node),
                    _ => {}
                }
            }
            self.set.documents[index].imports.sort_unstable();
        }
    }

    /// `src-include`, `src-redefine` and `src-override`, clauses 1 to 3.
    fn include(&mut self, index: usize, file: &File, node: Node<'_>) {
        let target = self.set.documents[index].target;
        if schema_location(node).is_none() {
            self.set.gaps.entry(target).or_default();
            return;
        }
        if file.syntax.form(node) == Form::Override {
            overrides::repeated(file, node).for_each(|error| self.report.push(error));
        }
        let (fresh, is_redefine) = (self.set.documents.len(), file.syntax.form(node) == Form::Redefine);
        let found = match self.fetch(target, file, node, false) {
            Ok(Some(found)) => found,
            Ok(None) => return,
            Err(miss) => {
                let mut children = node.children().map(|child| file.syntax.form(child));
                let redefines = is_redefine && children.any(|form| form != Form::Annotation);
                let place = file.error(node, "src-redefine.1", String::new());
                let place = if redefines { place } else { as_warning(place) };
                return self.miss(miss, target, place);
            }
        };
        if !found.target().is_empty() && found.target() != self.names.uri(target) {
            let message = format!(
                "{} is a schema for {}, but this one is for {}",
                quoted_whole(&found.name),
                namespace_phrase(found.target()),
                namespace_phrase(self.names.uri(target)),
            );
            let code = match file.syntax.form(node) {
                Form::Redefine => "src-redefine.3.1",
                Form::Override => "src-override.2.1",
                _ => "src-include.2.1",
            };
            let hint = "another namespace is brought in with <import>".to_owned();
            self.report.push(file.error(node, code, message).with_hint(hint));
            let other = self.names.add_namespace(found.target());
            self.set.documents[index].imports.push(other);
            for namespace in [target, other] {
                self.set.gaps.entry(namespace).or_default();
            }
        } else if let overrides = self.overrides.below(&self.set.documents[index], node)
            && let Some(part) = self.add_overridden(found, target, overrides)
        {
            let document = &mut self.set.documents[index];
            document.parts.push(part);
            if is_redefine {
                document.redefined.insert(node.id().0, part);
            }
            let origin = (document.head, document.is_imported);
            if let Some(part) = self.set.documents.get_mut(fresh) {
                (part.head, part.is_imported) = origin;
            }
        }
    }

    /// `src-import.1`.
    fn declare_import(&mut self, index: usize, file: &Rc<File>, node: Node<'_>) {
        let uri = node.attribute("namespace").unwrap_or_default().trim_ascii();
        let namespace = self.names.add_namespace(uri);
        self.set.documents[index].imports.push(namespace);
        if uri == file.target() {
            let (code, message) = match uri {
                "" => {
                    ("src-import.1.2", "a schema with no target namespace must name the namespace to import")
                }
                _ => ("src-import.1.1", "a schema cannot import its own target namespace"),
            };
            let hint = "more of the same namespace is brought in with <include>".to_owned();
            self.report.push(file.error(node, code, message.to_owned()).with_hint(hint));
        }
        match schema_location(node) {
            Some(_) => self.import(file, node, namespace),
            None => self.unlocated.push_back((file.clone(), node.id(), namespace)),
        }
    }

    /// `src-import.2` and `src-import.3`.
    fn import(&mut self, file: &File, node: Node<'_>, namespace: NamespaceId) {
        match self.fetch(namespace, file, node, true) {
            Ok(Some(found)) if found.target() == self.names.uri(namespace) => {
                let fresh = self.set.documents.len();
                if self.add(found, namespace) == Some(fresh) {
                    self.set.documents[fresh].is_imported = true;
                }
            }
            Ok(Some(found)) => {
                let code = if namespace == NamespaceId::NONE { "src-import.3.2" } else { "src-import.3.1" };
                self.report.push(file.error(node, code, self.wrong_namespace(&found, namespace)));
                self.set.gaps.entry(namespace).or_default();
            }
            Ok(None) => self.wants_xml_attributes |= namespace == NamespaceId::XML,
            Err(Miss::Unmapped(_)) if namespace == NamespaceId::XML => self.wants_xml_attributes = true,
            Err(miss) => {
                self.wants_xml_attributes |= namespace == NamespaceId::XML;
                self.miss(miss, namespace, as_warning(file.error(node, "", String::new())));
            }
        }
    }

    fn follow_hint(&mut self, uri: &str, base: &str, fetch: impl FnOnce(&mut Self, NamespaceId) -> Fetched) {
        let namespace = self.names.add_namespace(uri);
        if self.loaded.contains(&namespace) {
            return;
        }
        let place = as_warning(SchemaDiagnostic::new(base, "", String::new()));
        match fetch(self, namespace) {
            Ok(Some(found)) if found.target() == uri => {
                self.archive.hints.push((uri.to_owned(), Some(self.text_of(&found))));
                self.add(found, namespace);
            }
            Ok(Some(found)) => {
                let message = self.wrong_namespace(&found, namespace);
                self.report.push(SchemaDiagnostic { message, ..place });
            }
            Ok(None) => {}
            Err(Miss::Unmapped(_) | Miss::Absent(_)) if namespace == NamespaceId::XML => {
                self.archive.hints.push((uri.to_owned(), None));
                self.wants_xml_attributes = true;
            }
            Err(miss) => self.miss(miss, namespace, place),
        }
        self.follow_references();
    }

    fn wrong_namespace(&self, found: &File, expected: NamespaceId) -> String {
        format!(
            "{} is a schema for {}, but one for {} is expected",
            quoted_whole(&found.name),
            namespace_phrase(found.target()),
            namespace_phrase(self.names.uri(expected)),
        )
    }

    /// Reports a miss with the place, kind and code of `place`, and notes the gap.
    fn miss(&mut self, miss: Miss, namespace: NamespaceId, place: SchemaDiagnostic) {
        let diagnostic = match miss {
            Miss::Reported => {
                self.set.gaps.insert(namespace, Vec::new());
                return;
            }
            Miss::Unmapped(url) => SchemaDiagnostic {
                message: format!("no catalog maps {} to a local file", quoted_whole(&url)),
                hint: Some(format!(
                    "URLs are never fetched; save a copy and add to a catalog: {}",
                    mending_entry("uri name", &url)
                )),
                ..place
            },
            Miss::Unreadable(location, error) => {
                let message =
                    format!("cannot read {}: {}", quoted_whole(&location.to_string()), cause(&error));
                let kind = place.kind;
                classify_io(SchemaDiagnostic { message, ..place }, &error, kind)
            }
            Miss::Absent(location) => {
                let message = format!("{} was missing when the schema was compiled", quoted_whole(&location));
                SchemaDiagnostic { message, ..place }
            }
            Miss::Refused(error) => {
                let message = format!("the resolver failed: {}", cause(&error));
                SchemaDiagnostic { message, code: "io", kind: Kind::Io, ..place }
            }
        };
        self.set.gaps.entry(namespace).or_default().push(self.report.len());
        self.report.push(diagnostic);
    }

    /// The index of the file's document for this namespace.
    fn add(&mut self, file: Rc<File>, target: NamespaceId) -> Option<usize> {
        self.add_overridden(file, target, None)
    }

    fn add_overridden(
        &mut self,
        file: Rc<File>,
        target: NamespaceId,
        overrides: Option<Rc<Overrides>>,
    ) -> Option<usize> {
        let key = (Rc::as_ptr(&file), target, overrides.as_ref().map_or(std::ptr::null(), Rc::as_ptr));
        if let Some(&index) = self.known.get(&key) {
            return Some(index);
        }
        let (index, limit) = (self.set.documents.len(), self.options.limits.files);
        if index >= limit {
            if !std::mem::replace(&mut self.is_full, true) {
                let message = format!("the schema has more documents than the limit of {limit}");
                self.report
                    .push(SchemaDiagnostic::new(&file.name, "limit-files", message).of_kind(Kind::Limit));
            }
            self.set.is_incomplete = true;
            return None;
        }
        self.known.insert(key, index);
        self.loaded.insert(target);
        self.set.documents.push(Document::new(index, file, target).overridden(overrides));
        Some(index)
    }
}

fn as_warning(diagnostic: SchemaDiagnostic) -> SchemaDiagnostic {
    SchemaDiagnostic { kind: Kind::Warning, code: "schema_reference.4", ..diagnostic }
}
