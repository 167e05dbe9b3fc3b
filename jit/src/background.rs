//! The one thread that compiles for all schemas of a process. It ends when it has nothing to do.
//!
//! The queues hold no schema alive, so one that is dropped is never compiled further.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, PoisonError, Weak};
use std::time::Duration;
use std::{process, thread};

/// What is left after a step.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Left {
    Hot,
    Cold,
    Nothing,
}

/// A schema's compiling, which can be done a little at a time.
pub(crate) trait Job: Send + Sync {
    /// Compiles one unit. A thread that is at work already will see to the rest.
    fn step(&self) -> Left;
}

struct Queues {
    /// Schemas with code that documents are waiting for, and the others.
    hot: VecDeque<Weak<dyn Job>>,
    cold: VecDeque<Weak<dyn Job>>,
    /// The process in which the thread runs. A child that was forked has the queues, but not the thread.
    process: Option<u32>,
}

static QUEUES: Mutex<Queues> =
    Mutex::new(Queues { hot: VecDeque::new(), cold: VecDeque::new(), process: None });

fn queues() -> MutexGuard<'static, Queues> {
    QUEUES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A child may have been forked while the thread held the lock, which nobody will then release.
fn queues_unless_lost(this: u32) -> Option<MutexGuard<'static, Queues>> {
    /// The process whose threads may hold the lock.
    static OWNER: AtomicU32 = AtomicU32::new(0);
    match OWNER.compare_exchange(0, this, SeqCst, SeqCst) {
        Err(owner) if owner != this => QUEUES.try_lock().ok().inspect(|_| OWNER.store(this, SeqCst)),
        _ => Some(queues()),
    }
}

/// Returns whether there is a thread to do it.
pub(crate) fn ask(job: Weak<dyn Job>, urgency: Left) -> bool {
    let this = process::id();
    let Some(mut queues) = queues_unless_lost(this) else { return false };
    if queues.process != Some(this) {
        if thread::Builder::new().name("xsdjit compiler".to_owned()).spawn(run).is_err() {
            return false;
        }
        queues.process = Some(this);
    }
    let queue = if urgency == Left::Hot { &mut queues.hot } else { &mut queues.cold };
    if queue.len() == queue.capacity() {
        queue.retain(|job| job.strong_count() > 0);
    }
    queue.push_back(job);
    true
}

fn run() {
    // A new thread is often put on its parent's core and run first, which would delay the load.
    thread::sleep(Duration::from_millis(1));
    loop {
        let mut waiting = queues();
        let Some(next) = waiting.hot.pop_front().or_else(|| waiting.cold.pop_front()) else {
            waiting.process = None;
            return;
        };
        drop(waiting);
        match next.upgrade().map(|job| job.step()) {
            Some(Left::Hot) => queues().hot.push_back(next),
            // One at a time, so that few schemas hold half-made code.
            Some(Left::Cold) => queues().cold.push_front(next),
            Some(Left::Nothing) | None => {}
        }
    }
}

#[test]
fn a_forked_child_does_not_wait_for_its_parents_lock() {
    let (parent, child) = (1, 2);
    let held = queues_unless_lost(parent).unwrap();
    assert!(queues_unless_lost(child).is_none());
    drop(held);
    assert!(queues_unless_lost(child).is_some());
}
