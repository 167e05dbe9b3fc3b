//! Answers a request for a document.
//!
//! A request goes to the resolver, then to the catalogs, then to the sources in memory and the file system. Each file
//! is parsed once, however it is reached. What is read goes into the archive, which can later answer the same
//! requests.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::io;
use std::path::Path;
use std::rc::Rc;

use hashbrown::hash_map::Entry;
use xsdjit_ir::binary::magic::is_compiled;
use xsdjit_ir::ids::NamespaceId;
use xsdjit_xml::{Node, Tree};

use super::{Fetched, Loader, Miss, Parsed, Question};
use crate::archive::{Replay, Request};
use crate::diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind};
use crate::document::{File, schema_location};
use crate::files::read_regular_file;
use crate::location::{Location, xml_base};
use crate::options::{FileLog, Options};

impl Loader<'_> {
    /// The document that `node`, a child of the root of `file`, refers to.
    pub(super) fn fetch(
        &mut self,
        namespace: NamespaceId,
        file: &File,
        node: Node<'_>,
        is_import: bool,
    ) -> Fetched {
        let (asking, uri) = (self.text_of(file), self.names.uri(namespace).to_owned());
        let reference = schema_location(node);
        let request = Request { is_import, namespace: uri, location: reference.map(str::to_owned) };
        let distinct = file.has_namesake(node).then(|| request.under(xml_base(node)));
        let Some(replay) = self.replay.clone() else {
            let exists = |path: &Path| self.exists(path);
            let outer = file.location.rebased(xml_base(file.syntax.tree.root()), &exists);
            let base = outer.rebased(xml_base(node), &exists);
            let found = self.find(namespace, reference, &base, is_import)?;
            if let Some(text) = found.as_deref().map(|found| self.text_of(found)) {
                self.archive.texts[asking].documents.entry(distinct.unwrap_or(request)).or_insert(text);
            }
            return Ok(found);
        };
        // Only an archive of the first release answers the plain request where there is a distinct one.
        let answers = &replay.archive.texts[asking].documents;
        match distinct.and_then(|distinct| answers.get(&distinct)).or_else(|| answers.get(&request)) {
            _ if self.is_full => Err(Miss::Reported),
            Some(&text) => self.restore(&replay, text).map(Some).ok_or(Miss::Reported),
            None => request.location.map_or(Ok(None), |location| Err(Miss::Absent(location))),
        }
    }

    /// Whether a document is at `path`. A confined load knows only of those that it was given.
    fn exists(&self, path: &Path) -> bool {
        self.files.contains_key(&Location::File(path.to_owned()))
            || (!self.options.is_confined && path.exists())
    }

    pub(super) fn find(
        &mut self,
        namespace: NamespaceId,
        reference: Option<&str>,
        base: &Location,
        by_namespace: bool,
    ) -> Fetched {
        if self.is_full || self.interrupt.poll() || self.must_start_again() {
            return Err(Miss::Reported);
        }
        if let Some(resolver) = &self.options.resolver {
            let uri = Some(self.names.uri(namespace)).filter(|uri| !uri.is_empty());
            let base = base.to_string();
            let question = Question {
                namespace: uri.map(Into::into),
                location: reference.map(Into::into),
                base: base.clone(),
            };
            let answer = match self.memo.answers.entry(question) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(new) => {
                    new.insert(resolver.resolve(uri, reference, &base).map_err(Miss::Refused)?).clone()
                }
            };
            if let Some((location, bytes)) = answer {
                return self.adopt(&location, bytes.into()).map(Some).ok_or(Miss::Reported);
            }
        }
        let located =
            reference.map(|reference| self.catalogs.locate(base, reference, None, &|path| self.exists(path)));
        let direct = located.map(|location| self.open_referred(location));
        if by_namespace
            && !matches!(direct, Some(Ok(_) | Err(Miss::Reported)))
            && let Some(location) =
                self.catalogs.map_namespace(self.names.uri(namespace), &|path| self.exists(path))
        {
            return self.open_referred(location).map(Some);
        }
        direct.transpose()
    }

    fn open_referred(&mut self, location: Location) -> Result<Rc<File>, Miss> {
        let Options { limits, log, .. } = self.options;
        if self.options.is_confined {
            // The path is not even canonicalized, since that would reveal whether the file exists.
            return match self.files.get(&location).or_else(|| self.files.get(&location.normalized())) {
                Some(parsed) => parsed.clone().ok_or(Miss::Reported),
                None => Err(Miss::Unreadable(
                    location,
                    io::Error::other("it is none of the given documents, and files are not read"),
                )),
            };
        }
        let opened = self.open(location.clone(), |location| match location {
            Location::File(path) => {
                read_regular_file(path, limits.file_bytes).inspect(|_| FileLog::note(log, path))
            }
            Location::Url(_) => Err(io::ErrorKind::Unsupported.into()),
        });
        match (opened, location) {
            (Ok(parsed), _) => parsed.ok_or(Miss::Reported),
            (Err(_), Location::Url(url)) => Err(Miss::Unmapped(url)),
            (Err(error), location) => Err(Miss::Unreadable(location, error)),
        }
    }

    /// Takes a document from memory.
    pub(super) fn adopt(&mut self, location: &str, bytes: Cow<'_, [u8]>) -> Parsed {
        let location = Location::parse(location, &|_| true);
        // Two sources may share a location, such as the empty one, without being the same.
        let digest = self.hasher.hash_one(&bytes);
        if *self.digests.entry(location.clone()).or_insert(digest) != digest {
            return self.keep(location, bytes.into_owned());
        }
        self.open(location, |_| Ok(bytes.into_owned())).ok().flatten()
    }

    pub(super) fn open(
        &mut self,
        location: Location,
        read: impl FnOnce(&Location) -> io::Result<Vec<u8>>,
    ) -> io::Result<Parsed> {
        if let Some(parsed) = self.files.get(&location) {
            return Ok(parsed.clone());
        }
        let identity = if self.options.is_confined { location.normalized() } else { location.identity() };
        let parsed = match self.files.get(&identity) {
            Some(parsed) => parsed.clone(),
            None => self.keep(location.clone(), read(&location)?),
        };
        self.files.insert(identity, parsed.clone());
        self.files.insert(location, parsed.clone());
        Ok(parsed)
    }

    /// Parses a document, and moves its bytes to the archive.
    fn keep(&mut self, location: Location, bytes: Vec<u8>) -> Parsed {
        let name = location.to_string();
        let parsed = self.parse(location, self.archive.texts.len(), &bytes);
        let text = self.archive.add(&name, bytes);
        if let Some(entities) = &self.entities {
            entities.drain(&mut self.archive, text, &name);
        }
        parsed
    }

    /// Takes a document from the archive that is replayed.
    pub(super) fn restore(&mut self, replay: &Replay, text: usize) -> Parsed {
        let location = Location::Url(replay.location_of(text));
        if let Some(parsed) = self.files.get(&location) {
            return parsed.clone();
        }
        if self.interrupt.poll() {
            return None;
        }
        let parsed = self.parse(location.clone(), text, &replay.archive.texts[text].bytes);
        self.files.insert(location, parsed.clone());
        parsed
    }

    fn parse(&mut self, location: Location, text: usize, bytes: &[u8]) -> Parsed {
        let name = location.to_string();
        if is_compiled(bytes) {
            let message = "a compiled schema cannot be a part of another schema".to_owned();
            let hint = "give it as the only source, or compile all the documents together".to_owned();
            self.report.push(SchemaDiagnostic::new(&name, "xsdc-combined", message).with_hint(hint));
            return None;
        }
        let tree = Tree::parse(bytes, Some(&name), &self.xml)
            .map_err(|error| self.report.push(SchemaDiagnostic::from_xml(&name, *error)))
            .ok()?;
        for warning in tree.warnings() {
            self.report.push(
                SchemaDiagnostic::from_xml(&name, warning.clone()).of_kind(SchemaDiagnosticKind::Warning),
            );
        }
        let syntax = self.checker.check(tree, &name, self.report)?;
        let file = Rc::new(File::new(location, name, syntax));
        self.texts.insert(Rc::as_ptr(&file), text);
        Some(file)
    }

    pub(super) fn text_of(&self, file: &File) -> usize {
        self.texts[&std::ptr::from_ref(file)]
    }
}
