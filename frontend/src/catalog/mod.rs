//! OASIS XML Catalogs 1.1, which map URIs and external identifiers to local files.
//!
//! Tools disagree on whether a schema location is a URI or a system identifier, so both of the standard's searches
//! are made, one after the other. A catalog that another names is ignored if it cannot be read (section 8).

mod search;

use std::path::PathBuf;

use hashbrown::HashMap;
use xsdjit_base::wording::cause;
use xsdjit_xml::{ExternalEntities, Node, Tree, Unloaded, XmlOptions};

use self::search::normalize;
use crate::diagnostic::{SchemaDiagnostic, SchemaDiagnosticKind, quoted_whole};
use crate::files::{classify_io, read_file, read_regular_file};
use crate::location::{Location, ON_DISK, names_folder, xml_base};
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
    let existing = |text: &str| match Location::parse(text, ON_DISK) {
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
        let tree =
            Tree::parse(&bytes, Some(&file), &XmlOptions { limits: *xml, external: None, reads_1_1: false })
                .map_err(|error| SchemaDiagnostic::from_xml(&file, *error))?;
        let root = tree.root();
        if root.namespace() != CATALOG_NAMESPACE || root.local() != "catalog" {
            let message = format!("expected the root <catalog xmlns=\"{CATALOG_NAMESPACE}\">");
            return Err(SchemaDiagnostic::new(&file, "catalog", message).at(root.position()).into());
        }
        let mut stack = vec![(root, location.clone(), false)];
        while let Some((node, base, yields)) = stack.pop() {
            let base = base.rebased(xml_base(node), ON_DISK);
            if matches!(node.local(), "catalog" | "group") {
                let yields = match node.attribute("prefer").map(str::trim_ascii) {
                    Some("system") => true,
                    Some("public") => false,
                    _ => yields,
                };
                let start = stack.len();
                let children = node.children().filter(|child| child.namespace() == CATALOG_NAMESPACE);
                stack.extend(children.map(|child| (child, base.clone(), yields)));
                stack[start..].reverse();
            } else {
                catalog.add(node, location, base, yields, queue);
            }
        }
        Ok(catalog)
    }

    /// Adds an entry of the catalog at `file`. One that is unknown or incomplete is ignored.
    fn add(
        &mut self,
        node: Node<'_>,
        file: &Location,
        base: Location,
        yields: bool,
        queue: &mut Queue,
    ) -> Option<()> {
        let get = |name| node.attribute(name).map(str::trim_ascii);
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
                self.next.push(queue.add(base.join(get("catalog")?, ON_DISK)));
                return Some(());
            }
            _ => return None,
        };
        let matched = normalize(space, get(key)?);
        let mut target = Target { base, reference: get(value)?.to_owned(), yields_to_system: yields };
        let entries = &mut self.entries[space as usize];
        match value {
            "catalog" => {
                let catalog = queue.add(target.base.join(&target.reference, ON_DISK));
                entries.delegates.push(Delegate { start: matched, catalog, yields_to_system: yields });
            }
            "rewritePrefix" => {
                // The rest of an identifier is appended to the absolute prefix, so it must not start the reference.
                if target.reference.is_empty() {
                    let name = target.base.to_string();
                    let is_folder = target.base == *file || name.is_empty() || names_folder(&name);
                    target.reference = if is_folder { "./".to_owned() } else { target.base.uri() };
                } else if names_folder(&target.reference) && !target.reference.ends_with('/') {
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
        let base = Location::parse(base.unwrap_or_default(), ON_DISK);
        let location = self.locate(&base, system_id, public_id, ON_DISK);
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
