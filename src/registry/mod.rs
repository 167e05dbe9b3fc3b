//! Named schemas that can be replaced while they are in use.
//!
//! Readers see an immutable [`Snapshot`] and take no lock. A writer loads its schemas first, and then publishes
//! a changed copy, so a reader sees all of a change or none of it.

mod folder;
mod picker;
mod snapshot;

use std::collections::HashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use arc_swap::ArcSwap;

pub use self::folder::FolderReport;
pub use self::picker::Picker;
use self::snapshot::{Entries, Entry, Snapshot};
use crate::{Error, Schema, SchemaBuilder};

/// Named schemas, for a program that runs for long and changes them as it runs.
///
/// Looking a schema up never waits, and gives a [`Schema`] that stays as it is: a validation that has begun
/// finishes on it, whatever happens to its name. Clones are cheap and share everything.
///
/// ```
/// let registry = xsdjit::Registry::default();
/// registry.load("order", "examples/order.xsd")?;
///
/// let document = std::fs::read("examples/order.xml")?;
/// let (name, schema) = registry.pick(&document)?;
/// assert_eq!(name, "order");
/// schema.validate(&document)?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Registry(Arc<Shared>);

#[derive(Default)]
struct Shared {
    template: SchemaBuilder,
    current: ArcSwap<Snapshot>,
    /// Held from reading `current` to replacing it.
    writing: Mutex<()>,
    /// Held while a folder loads, so that an earlier reading of it never replaces a later one.
    folders: Mutex<HashMap<PathBuf, folder::Includes>>,
}

impl Registry {
    /// Makes an empty registry, which loads each file with the options of `template`: its engine, limits, catalogs
    /// and so on. Any sources that the template has become part of every schema, which
    /// compiled files do not allow.
    pub fn new(template: SchemaBuilder) -> Self {
        Self(Arc::new(Shared { template, ..Shared::default() }))
    }

    /// Loads a file, and gives it this name. If it does not load, the name keeps the schema that it had.
    pub fn load(&self, name: &str, path: impl AsRef<Path>) -> Result<(), Error> {
        self.insert(name, self.build(path.as_ref())?);
        Ok(())
    }

    /// Gives a schema this name, and returns the one that had it.
    pub fn insert(&self, name: &str, schema: Schema) -> Option<Schema> {
        let entry = Entry::new(name, schema, None);
        self.change(|entries| entries.insert(entry.name.clone(), entry)).map(|old| old.schema.clone())
    }

    /// Takes a name away, and returns the schema that had it.
    pub fn remove(&self, name: &str) -> Option<Schema> {
        self.change(|entries| entries.remove(name)).map(|old| old.schema.clone())
    }

    /// The schema that has this name now.
    pub fn get(&self, name: &str) -> Option<Schema> {
        self.0.current.load().entries().get(name).map(|entry| entry.schema.clone())
    }

    /// All names, sorted.
    pub fn names(&self) -> Vec<String> {
        self.0.current.load().entries().keys().map(|name| name.to_string()).collect()
    }

    fn build(&self, path: &Path) -> Result<Schema, Error> {
        self.0.template.clone().file(path).build()
    }

    fn change<R>(&self, edit: impl FnOnce(&mut Entries) -> R) -> R {
        // A panic leaves the published snapshot whole.
        let writing = self.0.writing.lock().unwrap_or_else(PoisonError::into_inner);
        let mut entries = self.0.current.load().entries().clone();
        let result = edit(&mut entries);
        let old = self.0.current.swap(Arc::new(Snapshot::new(entries)));
        // Freeing a large schema need not hold up other writers.
        drop(writing);
        drop(old);
        result
    }
}

impl fmt::Debug for Registry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Registry").field("names", &self.names()).finish_non_exhaustive()
    }
}
