//! The sources and options of a schema.
//!
//! A build works on a snapshot, so neither a resolver nor another thread can change the builder under it.

use std::ffi::{c_char, c_void};
use std::sync::{Arc, Mutex, MutexGuard};

use xsdjit::{Limit, Limits, SchemaBuilder};

use crate::arguments::{self, Callback};
use crate::cancel::xsdjit_token;
use crate::engine::ENGINES;
use crate::failure::{Failure, Outcome};
use crate::guard;
use crate::handle::{self, Opaque};
use crate::report::xsdjit_report;
use crate::resolver::{self, xsdjit_resolver};
use crate::schema::{default_builder, xsdjit_schema};
use crate::severity;
use crate::status::xsdjit_status;

/// The sources and options of a schema. All the sources together form one schema. Threads may share it.
pub struct xsdjit_builder(Mutex<Arc<Settings>>);

#[derive(Clone)]
struct Settings {
    builder: SchemaBuilder,
    limits: Limits,
    token: Option<xsdjit_token>,
}

impl Opaque for xsdjit_builder {
    const NAME: &'static str = "builder";
    const TAG: [u8; 8] = *b"xj:build";
}

/// An option for xsdjit_builder_set_option.
pub type xsdjit_option = i32;

/// An xsdjit_engine.
pub const XSDJIT_OPTION_ENGINE: xsdjit_option = 1;
/// Stop reading a document at this many errors: at least 1, and 100 by default.
pub const XSDJIT_OPTION_MAX_ERRORS: xsdjit_option = 2;
/// 1 lets compiling start threads. The default is 0.
pub const XSDJIT_OPTION_BACKGROUND: xsdjit_option = 3;
/// The most threads that share one large document, from 1 to 1,024. The default is 1.
pub const XSDJIT_OPTION_THREADS: xsdjit_option = 4;
/// The bytes of a document that a validator usually holds, from 1 to 2^30. The default is 65,536.
pub const XSDJIT_OPTION_BUFFER_SIZE: xsdjit_option = 5;
/// 0 keeps includes, imports and catalogs from reading files. The default is 1.
pub const XSDJIT_OPTION_READ_FILES: xsdjit_option = 6;
/// 1 reads external DTDs and entities, which lets a document read any local file. The default is 0.
pub const XSDJIT_OPTION_LOAD_DTD: xsdjit_option = 7;
/// 1 only checks that documents are well-formed, which needs no sources. The default is 0.
pub const XSDJIT_OPTION_WELL_FORMED_ONLY: xsdjit_option = 8;
/// 1 turns the faults of a schema that other validators overlook into warnings. The default is 0.
pub const XSDJIT_OPTION_LENIENT: xsdjit_option = 9;
/// The version of XML Schema: 10 for 1.0, 11 for 1.1, or 0, the default, to let the schema decide.
pub const XSDJIT_OPTION_XSD_VERSION: xsdjit_option = 10;
/// The least xsdjit_severity of a finding that makes a document invalid. The default is XSDJIT_SEVERITY_ERROR.
pub const XSDJIT_OPTION_FAIL_ON: xsdjit_option = 11;

impl xsdjit_builder {
    fn lock(&self) -> Outcome<MutexGuard<'_, Arc<Settings>>> {
        self.0
            .lock()
            .map_err(|_| Failure::Panic("the builder was lost to an earlier bug in xsdjit".to_owned()))
    }

    fn edit(&self, change: impl FnOnce(&mut Settings)) -> Outcome {
        change(Arc::make_mut(&mut *self.lock()?));
        Ok(())
    }

    fn change(&self, change: impl FnOnce(SchemaBuilder) -> SchemaBuilder) -> Outcome {
        self.edit(|settings| settings.builder = change(std::mem::take(&mut settings.builder)))
    }
}

/// Makes a builder, which the caller frees.
#[unsafe(no_mangle)]
pub extern "C" fn xsdjit_builder_new() -> *mut xsdjit_builder {
    guard::value(|| {
        let settings = Settings { builder: default_builder(), limits: Limits::default(), token: None };
        Ok(handle::give(xsdjit_builder(Mutex::new(Arc::new(settings)))))
    })
}

/// Frees a builder, or does nothing for NULL. Its schemas live on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_free(builder: *mut xsdjit_builder) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::free(builder) })
}

/// Adds a schema document, or a compiled schema, which must be the only source. It is read by the build.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_add_file(
    builder: *mut xsdjit_builder,
    path: *const c_char,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, path) = unsafe { (handle::get(builder)?, arguments::path(path)?) };
        builder.change(|builder| builder.file(path))
    })
}

/// Adds a copy of what such a file would hold, or of a rule set or a file that one refers to. Other documents reach it
/// by `location`, a path or a URL, which is also the base of its own references.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_add_bytes(
    builder: *mut xsdjit_builder,
    location: *const c_char,
    bytes: *const c_void,
    length: usize,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, location, bytes) = unsafe {
            (
                handle::get(builder)?,
                arguments::string(location, "location")?,
                arguments::bytes(bytes, length, "bytes")?,
            )
        };
        builder.change(|builder| builder.bytes(location, bytes))
    })
}

/// As xsdjit_builder_add_bytes, for a schema document that is UTF-8 whatever its XML declaration says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_add_text(
    builder: *mut xsdjit_builder,
    location: *const c_char,
    text: *const c_char,
    length: usize,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, location, text) = unsafe {
            (
                handle::get(builder)?,
                arguments::string(location, "location")?,
                arguments::bytes(text.cast(), length, "text")?,
            )
        };
        let text = arguments::utf8(text, "text")?;
        builder.change(|builder| builder.text(location, text))
    })
}

/// Adds a file of Schematron rules, which run on each document that passes the schema. With no schema document, a
/// document only has to be well-formed. It is read by the build.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_add_rules(
    builder: *mut xsdjit_builder,
    path: *const c_char,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, path) = unsafe { (handle::get(builder)?, arguments::path(path)?) };
        builder.change(|builder| builder.rules(path))
    })
}

/// Chooses the phase of the rules by its id, or as "#ALL" or "#DEFAULT". The build fails if no rule set has it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_set_phase(
    builder: *mut xsdjit_builder,
    phase: *const c_char,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, phase) = unsafe { (handle::get(builder)?, arguments::string(phase, "phase")?) };
        builder.change(|builder| builder.phase(phase))
    })
}

/// Adds an OASIS XML catalog, which maps URLs and namespaces to local files. The first match counts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_add_catalog(
    builder: *mut xsdjit_builder,
    path: *const c_char,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, path) = unsafe { (handle::get(builder)?, arguments::path(path)?) };
        builder.change(|builder| builder.catalog(path))
    })
}

/// Asks `resolver` first for each file that a schema document or a rule set refers to. NULL removes it. It is called
/// only within xsdjit_builder_build, on that thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_set_resolver(
    builder: *mut xsdjit_builder,
    resolver: xsdjit_resolver,
    context: *mut c_void,
) -> xsdjit_status {
    let callback = Callback { function: resolver, context };
    guard::status(|| {
        // SAFETY: the contract.
        unsafe { handle::get(builder) }?
            .change(|builder| builder.resolver(move |request| resolver::ask(&callback, request)))
    })
}

/// Sets an option. One that this release does not know, or a value outside its range, is XSDJIT_MISUSE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_set_option(
    builder: *mut xsdjit_builder,
    option: xsdjit_option,
    value: i64,
) -> xsdjit_status {
    let refusal = || Failure::Misuse(format!("option {option} cannot be {value}"));
    let within =
        |least, most| usize::try_from(value).ok().filter(|n| (least..=most).contains(n)).ok_or_else(refusal);
    guard::status(|| {
        // SAFETY: the contract.
        let builder = unsafe { handle::get(builder) }?;
        let count = |set: fn(SchemaBuilder, usize) -> SchemaBuilder, most| {
            within(1, most).and_then(|count| builder.change(|builder| set(builder, count)))
        };
        let flag = |set: fn(SchemaBuilder, bool) -> SchemaBuilder| {
            within(0, 1).and_then(|flag| builder.change(|builder| set(builder, flag == 1)))
        };
        match option {
            XSDJIT_OPTION_ENGINE => {
                let found = ENGINES.iter().find(|(number, _)| i64::from(*number) == value);
                let &(_, engine) = found.ok_or_else(refusal)?;
                builder.change(|builder| builder.engine(engine))
            }
            XSDJIT_OPTION_MAX_ERRORS => count(SchemaBuilder::max_errors, usize::MAX),
            XSDJIT_OPTION_BACKGROUND => flag(SchemaBuilder::background),
            XSDJIT_OPTION_THREADS => count(SchemaBuilder::threads, 1024),
            XSDJIT_OPTION_BUFFER_SIZE => count(SchemaBuilder::buffer_size, 1 << 30),
            XSDJIT_OPTION_READ_FILES => flag(SchemaBuilder::read_files),
            XSDJIT_OPTION_LOAD_DTD => flag(SchemaBuilder::load_dtd),
            XSDJIT_OPTION_WELL_FORMED_ONLY => flag(SchemaBuilder::well_formed_only),
            XSDJIT_OPTION_LENIENT => flag(SchemaBuilder::lenient),
            XSDJIT_OPTION_XSD_VERSION => {
                let version = match value {
                    0 => xsdjit::XsdVersion::Auto,
                    10 => xsdjit::XsdVersion::V1_0,
                    11 => xsdjit::XsdVersion::V1_1,
                    _ => return Err(refusal()),
                };
                builder.change(|builder| builder.xsd_version(version))
            }
            XSDJIT_OPTION_FAIL_ON => {
                let least = severity::from_number(value).ok_or_else(refusal)?;
                builder.change(|builder| builder.fail_on(least))
            }
            _ => Err(Failure::Misuse(format!("there is no option {option}"))),
        }
    })
}

/// Sets a limit by its name in docs/limits.md, such as "depth". UINT64_MAX raises it as far as it goes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_set_limit(
    builder: *mut xsdjit_builder,
    name: *const c_char,
    value: u64,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (builder, name) = unsafe { (handle::get(builder)?, arguments::string(name, "name")?) };
        let limit = Limit::from_name(name)
            .ok_or_else(|| Failure::Misuse(format!("there is no limit {name:?} to set")))?;
        builder.edit(|settings| {
            settings.limits = settings.limits.clone().with(limit, value);
            settings.builder = std::mem::take(&mut settings.builder).limits(settings.limits.clone());
        })
    })
}

/// Lets `token` cancel the builds that follow. It is read before each schema document, and regularly while the schema
/// is checked. The schemas that are built do not keep it. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_set_token(
    builder: *mut xsdjit_builder,
    token: *const xsdjit_token,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe {
        let token = (!token.is_null()).then(|| handle::get(token).cloned()).transpose()?;
        handle::get(builder)?.edit(|settings| settings.token = token)
    })
}

/// Reads, checks and compiles the schema. `*schema` is one that the caller frees, or NULL on failure. The report lists
/// all independent faults. The builder can be used again.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_builder_build(
    builder: *const xsdjit_builder,
    schema: *mut *mut xsdjit_schema,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        xsdjit_schema::load(schema, report, || {
            let settings = handle::get(builder)?.lock()?.clone();
            Ok(settings
                .builder
                .build_unless(|| settings.token.as_ref().is_some_and(xsdjit_token::is_cancelled))?)
        })
    }
}
