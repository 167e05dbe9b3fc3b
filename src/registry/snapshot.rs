//! What a registry holds at one moment, by name and by root element.

use std::collections::BTreeMap;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::path::Path;
use std::sync::Arc;

use crate::Schema;

pub(super) type Entries = BTreeMap<Arc<str>, Arc<Entry>>;

pub(super) struct Entry {
    pub name: Arc<str>,
    pub schema: Schema,
    /// The folder whose next load removes it if its file has gone.
    pub folder: Option<Arc<Path>>,
    /// The hashes of its global elements, made once so that a swap need not visit the other schemas.
    roots: Box<[u64]>,
}

impl Entry {
    pub fn new(name: &str, schema: Schema, folder: Option<Arc<Path>>) -> Arc<Self> {
        let names = &schema.tables().names;
        let elements = schema.tables().global_elements.keys();
        let mut roots: Vec<_> =
            elements.map(|&id| hash(names.uri(names.namespace(id)), names.local(id))).collect();
        roots.sort_unstable();
        roots.dedup();
        Arc::new(Self { name: name.into(), schema, folder, roots: roots.into() })
    }

    fn allows_root(&self, namespace: &str, local: &str) -> bool {
        let tables = self.schema.tables();
        let name = tables.names.find(tables.names.find_namespace(namespace), local);
        name.and_then(|name| tables.global_elements.get(&name))
            .is_some_and(|&element| !tables.elements[element].is_abstract)
    }
}

#[derive(Default)]
pub(super) struct Snapshot {
    entries: Entries,
    /// The entries, in the order of their names.
    listed: Vec<Arc<Entry>>,
    /// The hash of each global element, and its entry's place in `listed`. Sorted.
    roots: Vec<(u64, usize)>,
}

impl Snapshot {
    pub fn new(entries: Entries) -> Self {
        let listed: Vec<_> = entries.values().cloned().collect();
        let mut roots = Vec::new();
        for (place, entry) in listed.iter().enumerate() {
            roots.extend(entry.roots.iter().map(|&root| (root, place)));
        }
        roots.sort_unstable();
        Self { entries, listed, roots }
    }

    pub fn entries(&self) -> &Entries {
        &self.entries
    }

    /// The entries whose schemas allow this root element, in the order of their names.
    pub fn with_root(&self, namespace: &str, local: &str) -> impl Iterator<Item = &Entry> {
        let wanted = hash(namespace, local);
        self.roots[self.roots.partition_point(|&(root, _)| root < wanted)..]
            .iter()
            .take_while(move |&&(root, _)| root == wanted)
            .map(|&(_, place)| &*self.listed[place])
            .filter(move |entry| entry.allows_root(namespace, local))
    }
}

fn hash(namespace: &str, local: &str) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one((namespace, local))
}
