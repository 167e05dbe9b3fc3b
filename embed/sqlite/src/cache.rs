//! The schemas that a connection has loaded, found by the whole of their source.
//!
//! Comparing bytes is faster than hashing them, and no collision or forged header can make one schema pass for another.
//! Other sources nearly always differ in length or at their start, so a look-up is one pass over the argument.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use xsdjit::{Error, ErrorKind, Limit, Limits, Schema, Validator};

use crate::database::{Database, log_warnings};
use crate::failure::Failure;
use crate::value::{Kind, Value};

const MOST_SCHEMAS: usize = 64;
/// The limit on all cached sources together. The latest schema is kept whatever its size.
const MOST_BYTES: usize = 32 << 20;
/// The validator of a longer document is freed, as it may have grown.
const LONGEST_KEPT_DOCUMENT: usize = 1 << 20;
/// What messages call a schema argument.
const LOCATION: &str = "schema";
const LONGEST_PATH: usize = 4096;

/// The most recently used comes first.
#[derive(Default)]
pub struct Cache(RefCell<Vec<Rc<Entry>>>);

pub struct Entry {
    /// The connection that owns the cache.
    db: Database,
    /// The same bytes can mean one thing as text and another as a blob.
    kind: Kind,
    source: Box<[u8]>,
    schema: Schema,
    validator: Cell<Option<Box<Validator>>>,
}

impl Cache {
    pub fn get(&self, db: Database, source: Value<'_>) -> Result<Rc<Entry>, Failure> {
        if let Some(entry) = self.find(source) {
            return Ok(entry);
        }
        let entry = Rc::new(Entry::load(db, source)?);
        let mut entries = self.0.borrow_mut();
        entries.insert(0, entry.clone());
        let mut bytes = 0;
        let fitting = entries.iter().take_while(|entry| {
            bytes += entry.source.len();
            bytes <= MOST_BYTES
        });
        let kept = fitting.count().clamp(1, MOST_SCHEMAS);
        entries.truncate(kept);
        Ok(entry)
    }

    fn find(&self, source: Value<'_>) -> Option<Rc<Entry>> {
        let mut entries = self.0.borrow_mut();
        let index =
            entries.iter().position(|entry| entry.kind == source.kind && *entry.source == *source.bytes)?;
        entries[..=index].rotate_right(1);
        Some(entries[0].clone())
    }
}

impl Entry {
    fn load(db: Database, source: Value<'_>) -> Result<Self, Failure> {
        // Expanding an entity cannot be interrupted, and one reference can use the whole allowance of the bytes before it.
        let limits = Limits::default().with(Limit::EntityAmplification, 1);
        let builder = Schema::builder().background(false).read_files(false).limits(limits);
        let builder = match source.kind {
            Kind::Text => builder.text(LOCATION, source.to_str("schema")?),
            Kind::Blob => builder.bytes(LOCATION, source.bytes),
            Kind::Number => return Err("the schema must be text or a blob, not a number".to_owned().into()),
        };
        let schema = builder.build_unless(|| db.is_interrupted()).map_err(|error| refusal(source, error))?;
        log_warnings(&schema);
        Ok(Self { db, kind: source.kind, source: source.bytes.into(), schema, validator: Cell::new(None) })
    }

    fn new_validator(&self) -> Box<Validator> {
        let (mut validator, db) = (Box::new(self.schema.validator()), self.db);
        validator.set_interrupt(move || db.is_interrupted());
        validator
    }

    /// Lends `work` a validator that is ready for `document`.
    pub fn with_validator<T>(
        &self,
        document: Value<'_>,
        work: impl FnOnce(&mut Validator) -> Result<T, Failure>,
    ) -> Result<T, Failure> {
        let mut validator = self.validator.take().unwrap_or_else(|| self.new_validator());
        validator.set_decoded(document.kind != Kind::Blob);
        // A failure drops the validator, with the document that it may have left unfinished.
        let result = work(&mut validator)?;
        if document.bytes.len() <= LONGEST_KEPT_DOCUMENT {
            self.validator.set(Some(validator));
        }
        Ok(result)
    }
}

/// Why a schema argument did not load. Short text without markup is more likely the name of a file.
fn refusal(source: Value<'_>, error: Error) -> Failure {
    let is_path = |text: &str| (1..=LONGEST_PATH).contains(&text.len()) && !text.contains('<');
    match (str::from_utf8(source.bytes), error.diagnostics()) {
        (Ok(path), [first, ..]) if error.kind() == ErrorKind::Schema && is_path(path) => format!(
            "error[{}]: expected the content of a schema, but {path:?} looks like a path \
             (pass xsd_compile(path), or readfile(path) in the sqlite3 program)",
            first.code()
        )
        .into(),
        _ => error.into(),
    }
}
