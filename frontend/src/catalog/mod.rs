//! OASIS XML Catalogs 1.1, which map URIs and external identifiers to local files.
//!
//! Tools disagree on whether a schema location is a URI or a system identifier, so both kinds of
//! entry serve both. A catalog that another names is ignored if it cannot be read (section 8).

mod search;

use std::path::PathBuf;

use hashbrown::HashMap;
use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_base::wording::cause;
use xsdjit_xml::{ExternalEntities, Node, Tree, Unloaded, XmlOptions};

use self::search::normalize;
use crate::diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind, quoted_whole};
use crate::files::{classify_io, read_file, read_regular_file};
use crate::location::{Location, names_folder};
use crate::options::{FileLog, Options};

const CATALOG_NAMESPACE: &str = "urn:oasis:names:tc:entity:xmlns:xml:catalog";

/// A list of catalogs, with all that they delegate to.
#[derive(Clone, Debug)]
pub struct Catalogs {
    catalogs: Vec<Catalog>,
    roots: Vec<usize>,
    /// The most bytes in a DTD or an external entity.
    file_bytes: u64,
    log: Option<FileLog>,
}

#[derive(Clone, Debug, Default)]
struct Catalog {
    /// By [`Space`].
    entries: [Entries; 3],
    next: Vec<usize>,
}

/// What an entry matches.
#[derive(Clone, Copy)]
enum Space {
    Uri,
    System,
    Public,
}

#[derive(Clone, Debug, Default)]
struct Entries {
    exact: HashMap<String, Vec<Target>>,
    rewrites: Vec<(String, Target)>,
    suffixes: Vec<(String, Target)>,
    delegates: Vec<Delegate>,
}

#[derive(Clone, Debug)]
struct Delegate {
    start: String,
    catalog: usize,
    yields_to_system: bool,
}

#[derive(Clone, Debug)]
struct Target {
    base: Location,
    reference: String,
    /// Set under `prefer="system"`.
    yields_to_system: bool,
}

/// The catalogs that `XML_CATALOG_FILES` names, separated by white space, as far as they exist.
pub fn environment_catalogs() -> Vec<PathBuf> {
    let value = std::env::var("XML_CATALOG_FILES").unwrap_or_default();
    let existing = |text: &str| match Location::parse(text) {
        Location::File(path) if path.is_file() => Some(path),
        _ => None,
    };
    // One path with spaces in it is what a user means if it exists.
    existing(&value)
        .map_or_else(|| value.split_whitespace().filter_map(existing).collect(), |path| vec![path])
}

/// The catalog files met so far, each once.
#[derive(Default)]
struct Queue {
    locations: Vec<Location>,
    known: HashMap<Location, usize>,
}

impl Queue {
    fn add(&mut self, location: Location) -> usize {
        *self.known.entry(location.identity()).or_insert_with(|| {
            self.locations.push(location);
            self.locations.len() - 1
        })
    }
}

impl Catalogs {
    pub fn load(
        options @ Options { catalogs: paths, limits, log, .. }: &Options,
    ) -> Result<Self, Vec<SchemaDiagnostic>> {
        let mut queue = Queue::default();
        let roots = paths.iter().map(|path| queue.add(Location::File(path.clone()))).collect();
        let named = queue.locations.len();
        let (mut catalogs, mut faults) = (Vec::new(), Vec::new());
        while let Some(location) = queue.locations.get(catalogs.len()).cloned() {
            let is_named = catalogs.len() < named;
            if let (Location::File(path), Some(_)) = (&location, log)
                && path.is_file()
            {
                FileLog::note(log, path);
            }
            catalogs.push(Catalog::read(&location, is_named, options, &mut queue).unwrap_or_else(|fault| {
                // Leaving out a catalog that is only too large would change what the others mean.
                faults.extend((is_named || fault.kind == SchemaDiagnosticKind::Limit).then_some(*fault));
                Catalog::default()
            }));
        }
        if faults.is_empty() {
            Ok(Self { catalogs, roots, file_bytes: limits.file_bytes, log: log.clone() })
        } else {
            Err(faults)
        }
    }

    /// Maps a schema location or a namespace name.
    pub(crate) fn map_uri(&self, uri: &str) -> Option<Location> {
        self.find(&[Space::Uri, Space::System], uri, None)
    }

    /// Where a reference in the document at `base` leads, whether an entry maps it or not.
    pub(crate) fn locate(&self, base: &Location, reference: &str) -> Location {
        let joined = base.join(reference);
        if self.roots.is_empty() {
            return joined;
        }
        self.map_uri(reference).or_else(|| self.map_uri(&joined.uri())).unwrap_or(joined)
    }
}

impl Catalog {
    fn read(
        location: &Location,
        is_named: bool,
        Options { limits, xml, .. }: &Options,
        queue: &mut Queue,
    ) -> Result<Self, Box<SchemaDiagnostic>> {
        let mut catalog = Self::default();
        let Location::File(path) = location else { return Ok(catalog) };
        let file = location.to_string();
        let read = if is_named { read_file } else { read_regular_file };
        let bytes = read(path, limits.file_bytes).map_err(|error| {
            let message = format!("cannot read the catalog: {}", cause(&error));
            classify_io(SchemaDiagnostic::new(&file, "io", message), &error, SchemaDiagnosticKind::Io)
        })?;
        let tree = Tree::parse(&bytes, Some(&file), &XmlOptions { limits: *xml, external: None })
            .map_err(|error| SchemaDiagnostic::from_xml(&file, *error))?;
        let root = tree.root();
        if root.namespace() != CATALOG_NAMESPACE || root.local() != "catalog" {
            let message = format!("expected the root <catalog xmlns=\"{CATALOG_NAMESPACE}\">");
            return Err(SchemaDiagnostic::new(&file, "catalog", message).at(root.position()).into());
        }
        let mut stack = vec![(root, location.clone(), false)];
        while let Some((node, base, yields)) = stack.pop() {
            let own_base = node.attributes().find(|a| a.namespace == XML_NAMESPACE && a.local == "base");
            let base = own_base.map(|attribute| base.join(attribute.value)).unwrap_or(base);
            let yields = node.attribute("prefer").map_or(yields, |prefer| prefer == "system");
            if matches!(node.local(), "catalog" | "group") {
                let start = stack.len();
                let children = node.children().filter(|child| child.namespace() == CATALOG_NAMESPACE);
                stack.extend(children.map(|child| (child, base.clone(), yields)));
                stack[start..].reverse();
            } else {
                catalog.add(node, base, yields, queue);
            }
        }
        Ok(catalog)
    }

    /// Adds an entry. One that is unknown or incomplete is ignored.
    fn add(&mut self, node: Node<'_>, base: Location, yields: bool, queue: &mut Queue) -> Option<()> {
        let (space, key, value) = match node.local() {
            "uri" => (Space::Uri, "name", "uri"),
            "system" => (Space::System, "systemId", "uri"),
            "public" => (Space::Public, "publicId", "uri"),
            "rewriteURI" => (Space::Uri, "uriStartString", "rewritePrefix"),
            "rewriteSystem" => (Space::System, "systemIdStartString", "rewritePrefix"),
            "uriSuffix" => (Space::Uri, "uriSuffix", "uri"),
            "systemSuffix" => (Space::System, "systemIdSuffix", "uri"),
            "delegateURI" => (Space::Uri, "uriStartString", "catalog"),
            "delegateSystem" => (Space::System, "systemIdStartString", "catalog"),
            "delegatePublic" => (Space::Public, "publicIdStartString", "catalog"),
            "nextCatalog" => {
                self.next.push(queue.add(base.join(node.attribute("catalog")?)));
                return Some(());
            }
            _ => return None,
        };
        let matched = normalize(space, node.attribute(key)?);
        let mut target =
            Target { base, reference: node.attribute(value)?.to_owned(), yields_to_system: yields };
        let entries = &mut self.entries[space as usize];
        match value {
            "catalog" => {
                let catalog = queue.add(target.base.join(&target.reference));
                entries.delegates.push(Delegate { start: matched, catalog, yields_to_system: yields });
            }
            "rewritePrefix" => {
                if names_folder(&target.reference) && !target.reference.ends_with('/') {
                    target.reference.push('/');
                }
                entries.rewrites.push((matched, target));
            }
            _ if key.ends_with("Suffix") => entries.suffixes.push((matched, target)),
            _ => entries.exact.entry(matched).or_default().push(target),
        }
        Some(())
    }
}

impl ExternalEntities for Catalogs {
    fn load(
        &self,
        public_id: Option<&str>,
        system_id: &str,
        base: Option<&str>,
    ) -> Result<(Vec<u8>, String), Unloaded> {
        // URI entries serve too, though the specification has no use for them here.
        let joined = Location::parse(base.unwrap_or_default()).join(system_id);
        let location = self
            .find(&[Space::System, Space::Uri], system_id, public_id)
            .or_else(|| self.map_uri(&joined.uri()))
            .unwrap_or(joined);
        let name = location.to_string();
        match &location {
            Location::File(path) => match read_regular_file(path, self.file_bytes) {
                Ok(bytes) => {
                    FileLog::note(&self.log, path);
                    Ok((bytes, name))
                }
                Err(error) => Err(Unloaded {
                    cause: format!("cannot read {}: {}", quoted_whole(&name), cause(&error)),
                    is_too_large: error.kind() == std::io::ErrorKind::FileTooLarge,
                }),
            },
            Location::Url(url) => Err(format!(
                "URLs are never fetched; map it to a local copy in a catalog: {}",
                mending_entry("system systemId", url)
            )
            .into()),
        }
    }
}

/// The catalog entry that would map `url` to a file beside the catalog.
pub(crate) fn mending_entry(element_and_key: &str, url: &str) -> String {
    let path = url.split(['?', '#']).next().unwrap_or(url);
    let file = path.rsplit(['/', ':']).find(|segment| !segment.is_empty()).unwrap_or(path);
    let escape = |text: &str| {
        let text = text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
        format!("\"{}\"", text.replace(char::is_control, "?"))
    };
    format!("<{element_and_key}={} uri={}/>", escape(url), escape(file))
}
