//! Work on many threads whose results come out in the order of the inputs.

use std::collections::{HashMap, VecDeque};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Condvar, Mutex, PoisonError, mpsc};
use std::thread;

/// As much as a main thread has, since loading a hinted schema may happen on any thread.
const STACK_BYTES: usize = 8 << 20;
/// How many results, and how many parts of one, may wait for the emitting thread.
const WAITING_RESULTS: usize = 256;
const WAITING_PARTS: usize = 2;

/// How far work on later items may run ahead: until what waits for its turn weighs `limit`.
pub(super) struct Lead<R> {
    pub limit: usize,
    pub weigh: fn(&R) -> usize,
}

#[derive(Default)]
struct Turn {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The index of the item whose output is next.
    due: usize,
    /// How many parts were sent in their turn, and the weight of those that were sent before it, until they are emitted.
    parts: usize,
    ahead: usize,
}

/// What a part holds of the [`State`] until it is emitted.
#[derive(Clone, Copy)]
enum Ticket {
    Due,
    Ahead(usize),
}

struct Message<R> {
    index: usize,
    output: R,
    ticket: Ticket,
    is_last: bool,
}

impl Turn {
    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut self.state.lock().unwrap_or_else(PoisonError::into_inner));
        self.changed.notify_all();
    }

    /// Waits until a part of this item may be sent, or nothing is emitted any more.
    fn wait(&self, index: usize, weight: usize, limit: usize) -> Ticket {
        let state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let state = self.changed.wait_while(state, |state| {
            (state.due < index && state.ahead + weight > limit)
                || (state.due == index && state.parts >= WAITING_PARTS)
        });
        let mut state = state.unwrap_or_else(PoisonError::into_inner);
        if state.due < index {
            state.ahead += weight;
            Ticket::Ahead(weight)
        } else {
            state.parts += 1;
            Ticket::Due
        }
    }
}

/// Releases the threads that wait for their turn, however emitting ends.
struct Emitting<'a>(&'a Turn);

impl Drop for Emitting<'_> {
    fn drop(&mut self) {
        self.0.update(|state| state.due = usize::MAX);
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
    emit: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let workers = if threads.min(items.len()) > 1 { threads } else { 0 };
    for_each_ahead(items, workers, Lead { limit: 0, weigh: |_| 0 }, work, emit)
}

/// As [`for_each`], for large outputs: results and parts wait only when the `lead` is used up.
///
/// At most `workers` threads are started, also for a single item. With none, the caller's thread does the work.
pub(super) fn for_each_ahead<T: Sync, S: Default, R: Send, E>(
    items: &[T],
    workers: usize,
    lead: Lead<R>,
    work: impl Fn(&mut S, &T, &mut dyn FnMut(R) -> bool) -> R + Sync,
    mut emit: impl FnMut(R) -> Result<(), E>,
) -> Result<(), E> {
    let (next, turn) = (AtomicUsize::new(0), Turn::default());
    thread::scope(|scope| {
        let _emitting = Emitting(&turn);
        let (sender, receiver) = mpsc::sync_channel(WAITING_RESULTS);
        let spawn = |_| {
            let (sender, next, turn, lead, work) = (sender.clone(), &next, &turn, &lead, &work);
            let send = move |index, output, is_last| {
                let ticket = match (lead.weigh)(&output) {
                    0 if is_last => Ticket::Ahead(0),
                    weight => turn.wait(index, weight.max(1), lead.limit),
                };
                sender.send(Message { index, output, ticket, is_last }).is_ok()
            };
            thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, move || {
                let mut state = S::default();
                loop {
                    let index = next.fetch_add(1, Ordering::Relaxed);
                    let Some(item) = items.get(index) else { return };
                    let result = work(&mut state, item, &mut |part| send(index, part, false));
                    if !send(index, result, true) {
                        return;
                    }
                }
            })
        };
        let spawned = (0..workers.min(items.len())).map(spawn).take_while(Result::is_ok).count();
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
        let (mut waiting, mut due) = (HashMap::<_, VecDeque<_>>::new(), 0);
        for message in receiver {
            waiting.entry(message.index).or_default().push_back(message);
            while let Some(message) = waiting.get_mut(&due).and_then(VecDeque::pop_front) {
                emit(message.output)?;
                if message.is_last {
                    waiting.remove(&due);
                    due += 1;
                }
                turn.update(|state| {
                    state.due = due;
                    match message.ticket {
                        Ticket::Due => state.parts -= 1,
                        Ticket::Ahead(weight) => state.ahead -= weight,
                    }
                });
            }
        }
        Ok(())
    })
}
