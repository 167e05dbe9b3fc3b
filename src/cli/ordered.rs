//! Work on many threads whose results come out in the order of the inputs.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError, mpsc};
use std::thread;

/// As much as a main thread has, since loading a hinted schema may happen on any thread.
const STACK_BYTES: usize = 8 << 20;
/// How many results, and how many parts of one, may wait for the emitting thread.
const WAITING_RESULTS: usize = 256;
const WAITING_PARTS: usize = 2;

/// The index of the item whose output is next, and how many of its parts are under way.
#[derive(Default)]
struct Turn {
    state: Mutex<(usize, usize)>,
    changed: Condvar,
}

impl Turn {
    fn update(&self, change: impl FnOnce(&mut (usize, usize))) {
        change(&mut self.state.lock().unwrap_or_else(PoisonError::into_inner));
        self.changed.notify_all();
    }

    /// Waits until a part of this item may be sent, or nothing is emitted any more.
    fn wait(&self, index: usize) {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let state = self
            .changed
            .wait_while(state, |&mut (due, parts)| due < index || (due == index && parts >= WAITING_PARTS));
        state.unwrap_or_else(PoisonError::into_inner).1 += 1;
    }
}

/// Releases the threads that wait for their turn, however emitting ends.
struct Emitting<'a>(&'a Turn);

impl Drop for Emitting<'_> {
    fn drop(&mut self) {
        self.0.update(|(due, _)| *due = usize::MAX);
    }
}

/// Runs `work` on each item, with a state for each thread, and `emit` on the results in order. If `emit`
/// fails, no more work is begun.
///
/// `work` may emit parts before its result, through its last argument. That waits until all earlier items are done,
/// and returns false once `emit` has failed.
pub(super) fn for_each<T: Sync, S: Default, R: Send, E>(
    items: &[T],
    threads: usize,
    work: impl Fn(&mut S, &T, &mut dyn FnMut(R) -> bool) -> R + Sync,
    mut emit: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let (next, turn) = (AtomicUsize::new(0), Turn::default());
    let threads = threads.min(items.len());
    thread::scope(|scope| {
        let _emitting = Emitting(&turn);
        let (sender, receiver) = mpsc::sync_channel(WAITING_RESULTS);
        let spawn = |_| {
            let (sender, next, turn, work) = (sender.clone(), &next, &turn, &work);
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                let mut state = S::default();
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(index) else { return };
                    let result = work(&mut state, item, &mut |part| {
                        turn.wait(index);
                        sender.send((None, part)).is_ok()
                    });
                    if sender.send((Some(index), result)).is_err() {
                        return;
                    }
                }
            })
        };
        let spawned = if threads > 1 { (0..threads).map(spawn).take_while(Result::is_ok).count() } else { 0 };
        drop(sender);
        if spawned == 0 {
            let mut state = S::default();
            return items.iter().try_for_each(|item| {
                let mut failure = None;
                let result = work(&mut state, item, &mut |part| {
                    failure = failure.take().or_else(|| emit(part).err());
                    failure.is_none()
                });
                failure.map_or_else(|| emit(result), Err)
            });
        }
        let (mut early, mut due) = (HashMap::new(), 0);
        for (index, result) in receiver {
            let Some(index) = index else {
                emit(result)?;
                turn.update(|(_, parts)| *parts -= 1);
                continue;
            };
            early.insert(index, result);
            while let Some(result) = early.remove(&due) {
                emit(result)?;
                due += 1;
                turn.update(|state| state.0 = due);
            }
        }
        Ok(())
    })
}
