//! The schemas that this backend has loaded.
//!
//! They are kept by the digest of their bytes, so none is ever out of date. Which digest a name stands for is read
//! again whenever the [`Viewpoint`] changes, which is about once in a statement.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::{Rc, Weak};

use pgrx::{GucContext, GucFlags, GucRegistry, GucSetting, PgLogLevel, PgSqlErrorCode};
use xsdjit::{Schema, Validator};

use crate::call::Call;
use crate::interrupt::is_interrupted;
use crate::registry::{self, Column, Sight, View, Viewpoint};
use crate::report::{Report, quoted};
use crate::schemas;

static CAPACITY: GucSetting<i32> = GucSetting::<i32>::new(64);

thread_local! {
    static CACHE: RefCell<Cache> = RefCell::default();
}

#[derive(Default)]
struct Cache {
    by_digest: HashMap<Vec<u8>, Rc<Loaded>>,
    /// By [`Sight`].
    by_name: [HashMap<Vec<u8>, Weak<Loaded>>; 2],
    viewpoint: Viewpoint,
    clock: u64,
}

/// How many of a document's errors a function needs.
#[derive(Clone, Copy)]
pub enum Errors {
    First,
    All,
}

pub struct Loaded {
    schema: Schema,
    /// A validator for each of [`Errors`]. It is taken out while it works, so an error from the server drops it.
    idle: [Cell<Option<Box<Validator>>>; 2],
    last_use: Cell<u64>,
}

impl Loaded {
    pub fn take_validator(&self, errors: Errors) -> Box<Validator> {
        self.idle[errors as usize].take().unwrap_or_else(|| {
            let mut validator = Box::new(match errors {
                Errors::First => self.schema.unstable_first_error_validator(),
                Errors::All => self.schema.validator(),
            });
            validator.set_interrupt(is_interrupted);
            validator
        })
    }

    pub fn keep_validator(&self, errors: Errors, validator: Box<Validator>) {
        self.idle[errors as usize].set(Some(validator));
    }
}

pub fn define_setting() {
    GucRegistry::define_int_guc(
        c"xsdjit.cached_schemas",
        c"Sets how many XML schemas a connection keeps loaded.",
        c"The one that has been unused for longest makes room.",
        &CAPACITY,
        1,
        i32::MAX,
        GucContext::Suset,
        GucFlags::default(),
    );
}

/// The schema that is registered under `name`.
pub fn get(call: &Call, name: &[u8], sight: Sight) -> Result<Rc<Loaded>, Report> {
    CACHE.with_borrow_mut(|cache| {
        if cache.viewpoint.update() {
            cache.by_name.iter_mut().for_each(HashMap::clear);
        }
        let loaded = match cache.by_name[sight as usize].get(name).and_then(Weak::upgrade) {
            Some(loaded) => loaded,
            None => {
                let loaded = registry::seeing(sight, |view| cache.look_up(call, name, view))?;
                cache.by_name[sight as usize].insert(name.to_vec(), Rc::downgrade(&loaded));
                loaded
            }
        };
        cache.clock += 1;
        loaded.last_use.set(cache.clock);
        Ok(loaded)
    })
}

impl Cache {
    fn look_up(&mut self, call: &Call, name: &[u8], view: &View) -> Result<Rc<Loaded>, Report> {
        let digest = registry::read(call, name, Column::Digest, view)?;
        Ok(match self.by_digest.get(&digest) {
            Some(loaded) => loaded.clone(),
            None => {
                let schema = schemas::load(name, registry::read(call, name, Column::Compiled, view)?)?;
                let message = format!("loaded XML schema {}", quoted(name));
                Report::new(PgSqlErrorCode::ERRCODE_SUCCESSFUL_COMPLETION, message).send(PgLogLevel::DEBUG1);
                self.make_room();
                let loaded = Rc::new(Loaded { schema, idle: Default::default(), last_use: Cell::new(0) });
                self.by_digest.insert(digest, loaded.clone());
                loaded
            }
        })
    }

    fn make_room(&mut self) {
        while self.by_digest.len() >= CAPACITY.get() as usize {
            let oldest = self.by_digest.values().map(|loaded| loaded.last_use.get()).min();
            self.by_digest.retain(|_, loaded| Some(loaded.last_use.get()) != oldest);
        }
    }
}
