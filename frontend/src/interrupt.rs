//! Lets the caller interrupt a load.
//!
//! Invariant: once the hook has returned true, it is not called again, and every later poll says so. The steps then
//! give up in the same way as when a limit is exceeded, and what they have built or reported is discarded.

use std::cell::Cell;

/// How much work is done between two calls of the hook, in the units of `SchemaLimits::expansion`.
const POLL_WORK: u64 = 1 << 12;

pub(crate) struct Interrupt<'a> {
    hook: &'a dyn Fn() -> bool,
    /// The work that has been done since the hook was last called.
    unpolled: Cell<u64>,
    has_fired: Cell<bool>,
}

impl<'a> Interrupt<'a> {
    pub fn new(hook: &'a dyn Fn() -> bool) -> Self {
        Self { hook, unpolled: Cell::new(0), has_fired: Cell::new(false) }
    }

    /// Calls the hook, and returns whether the load is interrupted.
    pub fn poll(&self) -> bool {
        self.unpolled.set(0);
        self.has_fired.set(self.has_fired.get() || (self.hook)());
        self.has_fired.get()
    }

    /// Counts `work`, calls the hook if that is due, and returns whether the load is interrupted.
    #[inline]
    pub fn poll_after(&self, work: u64) -> bool {
        // A step that counts no work still takes time.
        self.unpolled.set(self.unpolled.get().saturating_add(work.max(1)));
        if self.unpolled.get() >= POLL_WORK { self.poll() } else { self.has_fired.get() }
    }
}
