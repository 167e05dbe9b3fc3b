//! The caller's own source of schema documents.

use std::cell::Cell;
use std::ffi::{CString, c_char, c_void};
use std::io;

use xsdjit::{ResolveRequest, Resolved};

use crate::arguments::{self, Callback, c_string, or_null};
use crate::guard;
use crate::handle::{self, Opaque, Tagged};
use crate::status::xsdjit_status;

/// A schema document that another includes, imports or redefines. It and its strings last for the resolver's call.
pub struct xsdjit_request {
    namespace: Option<CString>,
    location: Option<CString>,
    base: CString,
    answer: Cell<Option<io::Result<Resolved>>>,
}

impl Opaque for xsdjit_request {
    const NAME: &'static str = "request";
    const TAG: [u8; 8] = *b"xj:reqst";
}

/// Answers a request, fails it, or does neither, which leaves it to catalogs and files. The last answer counts.
pub type xsdjit_resolver = Option<unsafe extern "C" fn(context: *mut c_void, request: *mut xsdjit_request)>;

pub(crate) fn ask(
    resolver: &Callback<xsdjit_resolver>,
    request: &ResolveRequest<'_>,
) -> io::Result<Option<Resolved>> {
    let Some(function) = resolver.function else { return Ok(None) };
    let request = Tagged::new(xsdjit_request {
        namespace: request.namespace().map(c_string),
        location: request.location().map(c_string),
        base: c_string(request.base()),
        answer: Cell::new(None),
    });
    // SAFETY: the caller gave the function for this use. The request changes only through its cell.
    unsafe { function(resolver.context, request.lend().cast_mut()) };
    request.answer.take().transpose()
}

/// The namespace that the document is wanted for, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_namespace(request: *const xsdjit_request) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(request) }?.namespace)))
}

/// The schemaLocation as it is written, or NULL for an import without one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_location(request: *const xsdjit_request) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(or_null(&unsafe { handle::get(request) }?.location)))
}

/// The location of the document that asks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_base(request: *const xsdjit_request) -> *const c_char {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(request) }?.base.as_ptr()))
}

/// Answers with a copy of a document. `location` identifies it: it is loaded once however often it is asked for, its
/// diagnostics carry that name, and it is the base of its own references.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_answer_bytes(
    request: *mut xsdjit_request,
    location: *const c_char,
    bytes: *const c_void,
    length: usize,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (request, location, bytes) = unsafe {
            (
                handle::get(request)?,
                arguments::string(location, "location")?,
                arguments::bytes(bytes, length, "bytes")?,
            )
        };
        request.answer.set(Some(Ok(Resolved::new(location, bytes))));
        Ok(())
    })
}

/// As xsdjit_request_answer_bytes, for a document that is UTF-8 whatever its XML declaration says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_answer_text(
    request: *mut xsdjit_request,
    location: *const c_char,
    text: *const c_char,
    length: usize,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (request, location, text) = unsafe {
            (
                handle::get(request)?,
                arguments::string(location, "location")?,
                arguments::bytes(text.cast(), length, "text")?,
            )
        };
        request.answer.set(Some(Ok(Resolved::text(location, arguments::utf8(text, "text")?))));
        Ok(())
    })
}

/// Fails the build. `message` becomes part of the diagnostic.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_request_fail(
    request: *mut xsdjit_request,
    message: *const c_char,
) -> xsdjit_status {
    guard::status(|| {
        // SAFETY: the contract.
        let (request, message) =
            unsafe { (handle::get(request)?, arguments::terminated(message, "message")?) };
        // It may come from `strerror` in any locale, and a refusal must not be lost over that.
        request.answer.set(Some(Err(io::Error::other(String::from_utf8_lossy(message).into_owned()))));
        Ok(())
    })
}
