//! For tests: leaves no spare room behind the memory that engines use unchecked.
//!
//! Sanitizers cannot see into compiled code. But if a buffer ends exactly where an engine must stop, a test's allocator
//! can put an inaccessible page there. Builds without debug assertions have none of this.

use std::sync::OnceLock;

/// Calls its argument, which makes one allocation.
pub type Fence = fn(&mut dyn FnMut());

static FENCE: OnceLock<Fence> = OnceLock::new();

/// From now on the window, the frames and the event buffer are moved, inside `fence`, whenever their end changes.
pub fn enable(fence: Fence) {
    FENCE.get_or_init(|| fence);
}

/// Gives `buffer` exactly this capacity, if that is enabled.
#[inline(always)]
pub fn fit<T: Clone>(buffer: &mut Vec<T>, capacity: usize) {
    if cfg!(debug_assertions)
        && let Some(fence) = FENCE.get()
    {
        let mut fitted = Vec::new();
        fence(&mut || fitted = Vec::with_capacity(capacity));
        // Unsafe code relies on the capacity, so it must be there even if the fence did not call its argument.
        fitted.reserve_exact(capacity);
        fitted.extend_from_slice(&buffer[..buffer.len().min(capacity)]);
        *buffer = fitted;
    }
}
