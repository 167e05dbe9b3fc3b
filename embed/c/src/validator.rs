//! The handle of a validator. A call never waits for its lock, so a second call from a callback or from another
//! thread is refused.

use std::ffi::{c_char, c_int, c_void};
use std::sync::{Mutex, TryLockError};

use crate::arguments;
use crate::cancel::xsdjit_token;
use crate::document::Driver;
use crate::event::{Forwarder, xsdjit_handler};
use crate::failure::{Failure, Outcome};
use crate::guard;
use crate::handle::{self, Opaque};
use crate::report::{with_report, xsdjit_report};
use crate::schema::xsdjit_schema;
use crate::status::xsdjit_status;
use crate::writer::{Output, xsdjit_writer};

/// Validates one document after another, each whole or in pieces. It takes one call at a time, from any thread. Its
/// settings change only between documents.
pub struct xsdjit_validator(Mutex<Driver>);

impl Opaque for xsdjit_validator {
    const NAME: &'static str = "validator";
    const TAG: [u8; 8] = *b"xj:valid";
}

impl xsdjit_validator {
    fn with<T>(&self, work: impl FnOnce(&mut Driver) -> Outcome<T>) -> Outcome<T> {
        match self.0.try_lock() {
            Ok(mut driver) => driver.run(work),
            Err(TryLockError::WouldBlock) => {
                Err(Failure::Misuse("the validator is in use by another call".to_owned()))
            }
            Err(TryLockError::Poisoned(_)) => {
                Err(Failure::Panic("the validator was lost to an earlier bug in xsdjit".to_owned()))
            }
        }
    }

    fn configure(&self, change: impl FnOnce(&mut Driver)) -> Outcome {
        self.with(|driver| driver.between_documents().map(change))
    }
}

/// Makes a validator, which the caller frees. It keeps the schema alive.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_new(schema: *const xsdjit_schema) -> *mut xsdjit_validator {
    guard::value(|| {
        // SAFETY: the contract.
        let driver = Driver::new(&unsafe { handle::get(schema) }?.schema);
        Ok(handle::give(xsdjit_validator(Mutex::new(driver))))
    })
}

/// Frees a validator, or does nothing for NULL. From its own callback, that is XSDJIT_MISUSE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_free(validator: *mut xsdjit_validator) -> xsdjit_status {
    // SAFETY: the contract, and no call is using it.
    guard::status(|| unsafe {
        if !validator.is_null()
            && let refusal @ Err(Failure::Misuse(_)) = handle::get(validator)?.with(|_| Ok(()))
        {
            return refusal;
        }
        handle::free(validator)
    })
}

/// Names the documents that follow, for diagnostics and as the base of external entities. NULL removes the name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_set_location(
    validator: *mut xsdjit_validator,
    location: *const c_char,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe {
        let location = (!location.is_null()).then(|| arguments::string(location, "location")).transpose()?;
        handle::get(validator)?.configure(|driver| driver.set_location(location))
    })
}

/// Unless `yes` is 0, the documents that follow are UTF-8 whatever their XML declarations say.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_set_decoded(
    validator: *mut xsdjit_validator,
    yes: c_int,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::get(validator) }?.configure(|driver| driver.set_decoded(yes != 0)))
}

/// Unless `yes` is 0, the rules make a report in SVRL of each document that follows, for xsdjit_validator_write_svrl.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_set_svrl(
    validator: *mut xsdjit_validator,
    yes: c_int,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe { handle::get(validator) }?.configure(|driver| driver.set_svrl(yes != 0)))
}

/// Gives the events of the documents that follow to `handler`, on the calling thread. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_set_handler(
    validator: *mut xsdjit_validator,
    handler: xsdjit_handler,
    context: *mut c_void,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe {
        let handler = Forwarder::new(handler, context);
        handle::get(validator)?.configure(|driver| driver.handler = handler)
    })
}

/// Lets `token` cancel the documents that follow. It is read when a call begins, and then for every 65,536 bytes, or
/// for every chunk if threads share the document. NULL removes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_set_token(
    validator: *mut xsdjit_validator,
    token: *const xsdjit_token,
) -> xsdjit_status {
    // SAFETY: the contract.
    guard::status(|| unsafe {
        let token = (!token.is_null()).then(|| handle::get(token).cloned()).transpose()?;
        handle::get(validator)?.configure(|driver| driver.set_token(token))
    })
}

/// Validates a whole document. Any unfinished one is abandoned.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_validate(
    validator: *mut xsdjit_validator,
    bytes: *const c_void,
    length: usize,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            handle::get(validator)?.with(|driver| driver.validate(arguments::bytes(bytes, length, "bytes")?))
        })
    }
}

/// Validates the document in a file, which only rules need in memory whole. Any unfinished one is abandoned. Gzip is
/// unpacked, unless the validator has a handler.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_validate_file(
    validator: *mut xsdjit_validator,
    path: *const c_char,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            handle::get(validator)?.with(|driver| driver.validate_file(arguments::path(path)?))
        })
    }
}

/// Validates a whole document and gives it to `writer` as JSON, which is complete only on XSDJIT_OK. Any unfinished
/// document is abandoned, and the handler gets no events.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_to_json(
    validator: *mut xsdjit_validator,
    bytes: *const c_void,
    length: usize,
    writer: xsdjit_writer,
    context: *mut c_void,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            let (document, output) =
                (arguments::bytes(bytes, length, "bytes")?, Output::new(writer, context)?);
            handle::get(validator)?.with(|driver| driver.convert_to_json(document, output))
        })
    }
}

/// Reads the next piece of a document, which may be cut at any byte. XSDJIT_OK is no verdict. Any other status but
/// XSDJIT_MISUSE is final: the document fails until it is finished or reset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_feed(
    validator: *mut xsdjit_validator,
    bytes: *const c_void,
    length: usize,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe {
        with_report(report, || {
            handle::get(validator)?.with(|driver| driver.feed(arguments::bytes(bytes, length, "bytes")?))
        })
    }
}

/// Ends the document and gives the verdict. The next piece begins a new one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_finish(
    validator: *mut xsdjit_validator,
    report: *mut *mut xsdjit_report,
) -> xsdjit_status {
    // SAFETY: the contract.
    unsafe { with_report(report, || handle::get(validator)?.with(Driver::finish)) }
}

/// Abandons an unfinished document. The settings stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_reset(validator: *mut xsdjit_validator) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        unsafe { handle::get(validator) }?.with(|driver| {
            driver.reset();
            Ok(())
        })
    })
}

/// The errors so far in the current document, or those of the one that has just ended, as a report that the caller
/// frees. It may be empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_errors(validator: *mut xsdjit_validator) -> *mut xsdjit_report {
    guard::value(|| {
        // SAFETY: the contract.
        unsafe { handle::get(validator) }?.with(|driver| Ok(handle::give(xsdjit_report::of(driver.errors()))))
    })
}

/// As xsdjit_validator_errors, for what is amiss in the document but changes no verdict, such as a byte order mark
/// that contradicts the declared encoding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_warnings(validator: *mut xsdjit_validator) -> *mut xsdjit_report {
    guard::value(|| {
        // SAFETY: the contract.
        let warnings = unsafe { handle::get(validator) }?.with(|driver| Ok(driver.warnings()))?;
        Ok(handle::give(xsdjit_report::of(&warnings)))
    })
}

/// What the Schematron rules found in the document that has just ended, of every severity and in document order, as a
/// report that the caller frees. It is empty if the document did not pass the schema, since the rules then do not run.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_findings(validator: *mut xsdjit_validator) -> *mut xsdjit_report {
    guard::value(|| {
        // SAFETY: the contract.
        let validator = unsafe { handle::get(validator) }?;
        validator.with(|driver| Ok(handle::give(xsdjit_report::of(driver.findings()))))
    })
}

/// Gives the SVRL report of the document that has just ended to `writer`. The status is XSDJIT_NO_VALUE if no rules ran
/// on it, or xsdjit_validator_set_svrl had not asked for the report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_validator_write_svrl(
    validator: *mut xsdjit_validator,
    writer: xsdjit_writer,
    context: *mut c_void,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (validator, output) = unsafe { (handle::get(validator)?, Output::new(writer, context)?) };
        validator.with(|driver| driver.write_svrl(output))
    })
}
