//! Work on many threads whose results come out in the order of the inputs.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

/// As much as a main thread has, since loading a hinted schema may happen on any thread.
const STACK_BYTES: usize = 8 << 20;

/// Runs `work` on each item, with a state for each thread, and `emit` on the results in order. If `emit`
/// fails, no more work is begun.
pub(super) fn for_each<T: Sync, S: Default, R: Send, E>(
    items: &[T],
    threads: usize,
    work: impl Fn(&mut S, &T) -> R + Sync,
    mut emit: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let next = AtomicUsize::new(0);
    let threads = threads.min(items.len());
    thread::scope(|scope| {
        let (sender, receiver) = mpsc::sync_channel(256);
        let spawn = |_| {
            let (sender, next, work) = (sender.clone(), &next, &work);
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                let mut state = S::default();
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    if items
                        .get(index)
                        .is_none_or(|item| sender.send((index, work(&mut state, item))).is_err())
                    {
                        return;
                    }
                }
            })
        };
        let spawned = if threads > 1 { (0..threads).map(spawn).take_while(Result::is_ok).count() } else { 0 };
        drop(sender);
        if spawned == 0 {
            let mut state = S::default();
            return items.iter().try_for_each(|item| emit(work(&mut state, item)));
        }
        let (mut early, mut due) = (HashMap::new(), 0);
        for (index, result) in receiver {
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                emit(result)?;
                due += 1;
            }
        }
        Ok(())
    })
}
