//! Opaque handles. A pointer to `T` that C holds really points to a `Tagged<T>`, so a handle of the wrong type, as
//! comes through a `void *`, is refused.

use std::ops::Deref;

use crate::failure::{Failure, Outcome};

/// A type that C knows only by pointer.
pub(crate) trait Opaque {
    const NAME: &'static str;
    const TAG: [u8; 8];
}

#[repr(C, align(8))]
pub(crate) struct Tagged<T> {
    tag: [u8; 8],
    inner: T,
}

impl<T: Opaque> Tagged<T> {
    pub(crate) fn new(inner: T) -> Self {
        Self { tag: T::TAG, inner }
    }

    /// A handle that is good for as long as `self` is.
    pub(crate) fn lend(&self) -> *const T {
        std::ptr::from_ref(self).cast()
    }
}

impl<T> Deref for Tagged<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.inner
    }
}

/// A handle that C must free.
pub(crate) fn give<T: Opaque>(inner: T) -> *mut T {
    Box::into_raw(Box::new(Tagged::new(inner))).cast()
}

/// # Safety
///
/// `handle` is NULL, or a handle of any type that lives for `'a`.
#[inline]
pub(crate) unsafe fn get<'a, T: Opaque>(handle: *const T) -> Outcome<&'a T> {
    let tagged = handle.cast::<Tagged<T>>();
    // SAFETY: every handle starts with a tag.
    if tagged.is_null() || unsafe { tagged.cast::<[u8; 8]>().read() } != T::TAG {
        return Err(refusal(T::NAME, tagged.is_null()));
    }
    // SAFETY: only a `Tagged<T>` has that tag.
    Ok(unsafe { &(*tagged).inner })
}

#[cold]
fn refusal(name: &str, is_null: bool) -> Failure {
    Failure::Misuse(format!("the {name} is {}", if is_null { "NULL" } else { "a handle of another type" }))
}

/// Frees a handle. NULL is no misuse.
///
/// # Safety
///
/// As for [`get`]. If it is a `T`, it comes from [`give`] and nothing else uses it.
pub(crate) unsafe fn free<T: Opaque>(handle: *mut T) -> Outcome {
    if !handle.is_null() {
        // SAFETY: `get` tells that it is a `T`, which `give` has boxed.
        unsafe {
            get(handle)?;
            drop(Box::from_raw(handle.cast::<Tagged<T>>()));
        }
    }
    Ok(())
}
