//! Shares the encoding of one batch between threads.

use std::sync::{Mutex, PoisonError};
use std::thread;

/// Runs `work` on every job, on the caller's thread and at most `threads - 1` others. A thread stops at its first error.
pub(super) fn try_for_each<T, E: Send>(
    jobs: impl ExactSizeIterator<Item = T> + Send,
    threads: usize,
    work: impl Fn(T) -> Result<(), E> + Sync,
) -> Result<(), E> {
    let threads = threads.min(jobs.len());
    let jobs = Mutex::new(jobs);
    let next = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
    let drain = || std::iter::from_fn(next).try_for_each(&work);
    thread::scope(|scope| {
        // With no thread to be had, the caller does all the work.
        let others: Vec<_> =
            (1..threads).map_while(|_| thread::Builder::new().spawn_scoped(scope, drain).ok()).collect();
        drain()?;
        others
            .into_iter()
            .try_for_each(|other| other.join().unwrap_or_else(|it| std::panic::resume_unwind(it)))
    })
}
