//! Hands out chunks, a bounded number ahead of the join.

use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use super::context::Context;
use super::worker::Island;

pub(super) struct Schedule {
    board: Mutex<Board>,
    changed: Condvar,
    chunks: u64,
    ahead: usize,
}

struct Board {
    /// The next chunk to be joined.
    first: u64,
    /// That one and those after it, as far as they are taken; `None` until the work is done.
    taken: VecDeque<Option<Vec<Island>>>,
    contexts: Arc<Vec<Context>>,
    is_over: bool,
}

/// A chunk that is being worked on. Dropping it hands in its islands, so not even a panic leaves the join waiting.
pub(super) struct Task<'a> {
    schedule: &'a Schedule,
    pub chunk: u64,
    pub contexts: Arc<Vec<Context>>,
    pub islands: Vec<Island>,
}

impl Drop for Task<'_> {
    fn drop(&mut self) {
        let mut board = self.schedule.board();
        let index = (self.chunk - board.first) as usize;
        board.taken[index] = Some(std::mem::take(&mut self.islands));
        self.schedule.changed.notify_all();
    }
}

/// What the joining thread is to do.
pub(super) enum Turn<'a> {
    /// Read the next chunk, skipping the islands that hold. It has none if no worker got to it.
    Join(Vec<Island>),
    /// The next chunk is not ready, so work on a later one.
    Help(Task<'a>),
}

impl Schedule {
    pub fn new(chunks: u64, ahead: usize, contexts: Vec<Context>) -> Self {
        let board = Board { first: 0, taken: VecDeque::new(), contexts: Arc::new(contexts), is_over: false };
        Self { board: Mutex::new(board), changed: Condvar::new(), chunks, ahead }
    }

    fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn take(&self, board: &mut Board) -> Option<Task<'_>> {
        let chunk = board.first + board.taken.len() as u64;
        (chunk < self.chunks && board.taken.len() < self.ahead).then(|| {
            board.taken.push_back(None);
            Task { schedule: self, chunk, contexts: board.contexts.clone(), islands: Vec::new() }
        })
    }

    /// Waits for a worker's next chunk; `None` when there will be no more.
    pub fn task(&self) -> Option<Task<'_>> {
        let mut board = self.board();
        while !board.is_over {
            if let Some(task) = self.take(&mut board) {
                return Some(task);
            }
            board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
        None
    }

    /// Waits for the joining thread's next turn. With `speculates`, it reads no chunk without a guess.
    pub fn turn(&self, speculates: bool) -> Turn<'_> {
        let mut board = self.board();
        loop {
            if board.taken.front().map_or(!speculates, Option::is_some) {
                board.first += 1;
                self.changed.notify_all();
                return Turn::Join(board.taken.pop_front().flatten().unwrap_or_default());
            }
            if let Some(task) = self.take(&mut board) {
                return Turn::Help(task);
            }
            board = self.changed.wait(board).unwrap_or_else(PoisonError::into_inner);
        }
    }

    /// Gives later chunks something newer to guess from.
    pub fn publish(&self, contexts: Vec<Context>) {
        self.board().contexts = Arc::new(contexts);
    }

    /// Sends the workers home when the result is dropped.
    pub fn until_dropped(&self) -> impl Drop {
        struct Over<'a>(&'a Schedule);
        impl Drop for Over<'_> {
            fn drop(&mut self) {
                self.0.board().is_over = true;
                self.0.changed.notify_all();
            }
        }
        Over(self)
    }
}
