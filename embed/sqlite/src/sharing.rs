//! Reference-counted values that SQLite holds as `void *`: the data of a function or module, and auxiliary data.

use std::ffi::c_void;
use std::rc::Rc;

use crate::failure::guarded;

/// Makes a reference to `value` that SQLite keeps until it calls [`release`].
pub fn share<T>(value: &Rc<T>) -> *mut c_void {
    Rc::into_raw(value.clone()).cast_mut().cast()
}

/// # Safety
///
/// `pointer` is from [`share`] for the same `T`, and has not been released.
pub unsafe fn shared<T>(pointer: *mut c_void) -> Rc<T> {
    // SAFETY: SQLite's reference keeps the value alive, and the result owns the new one.
    unsafe {
        Rc::increment_strong_count(pointer.cast::<T>());
        Rc::from_raw(pointer.cast::<T>())
    }
}

/// # Safety
///
/// As for [`shared`].
pub unsafe extern "C" fn release<T>(pointer: *mut c_void) {
    _ = guarded(|| {
        // SAFETY: SQLite gives up its reference.
        drop(unsafe { Rc::from_raw(pointer.cast::<T>()) });
        Ok(())
    });
}
