//! Strings, bytes and results on their way from and to C.

use std::ffi::{CStr, CString, OsStr, c_char, c_void};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr;

use crate::failure::{Failure, Outcome};
use crate::guard;

#[cold]
pub(crate) fn null(name: &str) -> Failure {
    Failure::Misuse(format!("`{name}` is NULL"))
}

/// # Safety
///
/// `start` is NULL, or points to `length` bytes that do not change during `'a`.
pub(crate) unsafe fn bytes<'a>(start: *const c_void, length: usize, name: &str) -> Outcome<&'a [u8]> {
    if length == 0 {
        Ok(&[])
    } else if start.is_null() {
        Err(null(name))
    } else if isize::try_from(length).is_err() {
        Err(Failure::Misuse(format!("the length of `{name}` is {}", length.cast_signed())))
    } else {
        // SAFETY: it is not NULL, so the caller vouches for it.
        Ok(unsafe { std::slice::from_raw_parts(start.cast(), length) })
    }
}

/// # Safety
///
/// `start` is NULL, or a string with a NUL that does not change during `'a`.
pub(crate) unsafe fn terminated<'a>(start: *const c_char, name: &str) -> Outcome<&'a [u8]> {
    // SAFETY: it is not NULL, so the caller vouches for it.
    if start.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(start) }.to_bytes()) }
}

/// # Safety
///
/// As for [`terminated`].
pub(crate) unsafe fn string<'a>(start: *const c_char, name: &str) -> Outcome<&'a str> {
    // SAFETY: passed on.
    utf8(unsafe { terminated(start, name) }?, name)
}

/// # Safety
///
/// As for [`terminated`].
pub(crate) unsafe fn path<'a>(start: *const c_char) -> Outcome<&'a Path> {
    // SAFETY: passed on.
    Ok(Path::new(OsStr::from_bytes(unsafe { terminated(start, "path") }?)))
}

pub(crate) fn utf8<'a>(bytes: &'a [u8], name: &str) -> Outcome<&'a str> {
    str::from_utf8(bytes)
        .map_err(|error| Failure::Misuse(format!("`{name}` is not UTF-8 at byte {}", error.valid_up_to())))
}

/// The place for a result.
///
/// # Safety
///
/// `place` is NULL, or writable during `'a`.
pub(crate) unsafe fn out<'a, T>(place: *mut T, name: &str) -> Outcome<&'a mut MaybeUninit<T>> {
    // SAFETY: the caller vouches for all but NULL, and the content is not assumed to be set.
    unsafe { place.cast::<MaybeUninit<T>>().as_mut() }.ok_or_else(|| null(name))
}

/// Returns borrowed text that has no NUL, or NULL and a length of 0.
///
/// # Safety
///
/// `length` is NULL or writable.
#[inline]
pub(crate) unsafe fn counted<'a>(
    length: *mut usize,
    text: impl FnOnce() -> Outcome<Option<&'a str>>,
) -> *const c_char {
    guard::value(|| {
        // SAFETY: passed on.
        let length = unsafe { out(length, "length") }?.write(0);
        Ok(text()?.map_or(ptr::null(), |text| {
            *length = text.len();
            start_of(text)
        }))
    })
}

/// An empty `str` may point nowhere, which C's functions do not allow.
pub(crate) fn start_of(text: &str) -> *const c_char {
    if text.is_empty() { c"".as_ptr() } else { text.as_ptr().cast() }
}

pub(crate) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{FFFD}")).unwrap_or_default()
}

pub(crate) fn or_null(text: &Option<CString>) -> *const c_char {
    text.as_deref().map_or(ptr::null(), CStr::as_ptr)
}

/// A function of the caller's, with its context.
#[derive(Clone, Copy)]
pub(crate) struct Callback<F> {
    pub function: F,
    pub context: *mut c_void,
}

// SAFETY: a callback runs only on a thread that the caller has entered with, and the context is never read here.
unsafe impl<F: Send> Send for Callback<F> {}
// SAFETY: as above.
unsafe impl<F: Sync> Sync for Callback<F> {}
