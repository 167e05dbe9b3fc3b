//! Scratch values that threads borrow without waiting for each other.
//!
//! There is a fixed number of slots, each on its own cache line. A thread returns to the slot that it
//! last got, so threads that met once stay apart. If every slot is busy, the value is made for one use.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{LazyLock, Mutex, OnceLock, TryLockError};

/// After a document longer than this, the scratch memory is freed and not pooled. It may have grown large, and
/// setting it up again costs little compared with reading such a document.
pub(crate) const POOLED_DOCUMENT_BYTES: usize = 16 << 20;

/// More than the cores, because a thread can be preempted while it holds a slot. A power of two.
static SLOTS: LazyLock<usize> =
    LazyLock::new(|| (4 * std::thread::available_parallelism().map_or(1, usize::from)).next_power_of_two());

static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static HOME: Cell<usize> = Cell::new(THREADS.fetch_add(1, Ordering::Relaxed));
}

/// Two lines, since they are prefetched in pairs.
#[repr(align(128))]
struct Slot<T>(Mutex<Option<Box<Padded<T>>>>);

#[repr(align(128))]
struct Padded<T>(T);

pub(crate) struct Pool<T>(OnceLock<Box<[Slot<T>]>>);

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(OnceLock::new())
    }

    /// Runs `work` on a value as its last user left it, or on a new one. It is dropped unless `keep`.
    #[inline]
    pub fn with<R>(&self, keep: bool, create: impl FnOnce() -> T, work: impl FnOnce(&mut T) -> R) -> R {
        let slots = self.0.get_or_init(|| (0..*SLOTS).map(|_| Slot(Mutex::new(None))).collect());
        let home = HOME.get();
        for step in 0..slots.len() {
            let index = home.wrapping_add(step);
            let Slot(slot) = &slots[index & (slots.len() - 1)];
            let mut guard = match slot.try_lock() {
                Ok(guard) => guard,
                Err(TryLockError::WouldBlock) => continue,
                // The value was out of its slot during the panic, and is gone.
                Err(TryLockError::Poisoned(poisoned)) => poisoned.into_inner(),
            };
            HOME.set(index);
            let mut value = guard.take().unwrap_or_else(|| Box::new(Padded(create())));
            let result = work(&mut value.0);
            *guard = keep.then_some(value);
            return result;
        }
        work(&mut create())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uses(pool: &Pool<usize>, keep: bool) -> usize {
        pool.with(keep, usize::default, |uses| {
            *uses += 1;
            *uses
        })
    }

    #[test]
    fn a_value_is_reused_while_it_is_kept() {
        let pool = Pool::new();
        assert_eq!([true, true, false, true].map(|keep| uses(&pool, keep)), [1, 2, 3, 1]);
    }

    #[test]
    fn a_panic_drops_the_value_and_frees_its_slot() {
        let pool = Pool::new();
        uses(&pool, true);
        assert!(std::panic::catch_unwind(|| pool.with(true, usize::default, |_| panic!("in use"))).is_err());
        assert_eq!([uses(&pool, true), uses(&pool, true)], [1, 2]);
    }

    #[test]
    fn more_users_than_slots_neither_wait_nor_grow_the_pool() {
        fn nest(pool: &Pool<std::sync::Arc<()>>, token: &std::sync::Arc<()>, depth: usize) {
            if depth > 0 {
                pool.with(true, || token.clone(), |_| nest(pool, token, depth - 1));
            }
        }
        let (pool, token) = (Pool::new(), std::sync::Arc::new(()));
        nest(&pool, &token, *SLOTS + 3);
        assert_eq!(std::sync::Arc::strong_count(&token), 1 + *SLOTS);
        drop(pool);
        assert_eq!(std::sync::Arc::strong_count(&token), 1);
    }
}
