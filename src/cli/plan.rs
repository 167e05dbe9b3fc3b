//! How the threads are shared between documents.
//!
//! Files side by side need no join, so a file is split only if it is so large a part of all the work that
//! threads would otherwise be idle. At no time do more threads validate than were asked for.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::input::Input;

/// A shorter file has too few chunks to be split.
const LARGE_BYTES: u64 = 4 << 20;
/// Files are grouped until they have this much, so that a group's rows make a batch of a useful size.
const GROUP_BYTES: u64 = 8 << 20;
/// Less input is converted before a thread could help.
const SMALL_BYTES: u64 = 64 << 10;

pub(super) struct Task<'a> {
    pub input: &'a Input,
    /// Of a regular file, which can be read more than once.
    pub length: Option<u64>,
    /// It is a large file, and not gzip.
    pub can_split: bool,
    pub threads: usize,
}

impl Task<'_> {
    /// How many bytes will be read, unless that may be far from the length.
    pub fn expected_bytes(&self) -> Option<u64> {
        self.length.filter(|&length| length < LARGE_BYTES || self.can_split)
    }
}

pub(super) fn tasks<'a>(inputs: &'a [Input]) -> Vec<Task<'a>> {
    let task = |input: &'a Input| {
        let metadata = if let Input::File(path) = input { path.metadata().ok() } else { None };
        let length = metadata.filter(|metadata| metadata.is_file()).map(|metadata| metadata.len());
        let can_split = length >= Some(LARGE_BYTES) && is_plain(input.path());
        Task { input, length, can_split, threads: 1 }
    };
    inputs.iter().map(task).collect()
}

fn is_plain(path: &Path) -> bool {
    let mut head = [0; 2];
    File::open(path).and_then(|mut file| file.read_exact(&mut head)).is_ok() && head != crate::gzip::MAGIC
}

/// Cuts the tasks into runs whose rows share batches. The number of threads has no say in this, so it cannot change the
/// output.
pub(super) fn groups<'a, 'b>(tasks: &'a [Task<'b>]) -> Vec<&'a [Task<'b>]> {
    let mut bytes = 0;
    let ends_group = |task: &Task<'_>| {
        bytes += task.length.unwrap_or(GROUP_BYTES);
        let is_full = bytes >= GROUP_BYTES;
        if is_full {
            bytes = 0;
        }
        is_full
    };
    tasks.split_inclusive(ends_group).collect()
}

pub(super) fn is_small(tasks: &[Task<'_>]) -> bool {
    tasks.iter().map(|task| task.length).sum::<Option<u64>>().is_some_and(|bytes| bytes < SMALL_BYTES)
}

/// Gives each thread in turn to whoever would then have the most bytes for each of its threads. All the
/// files that cannot be split bid together, for at most one thread each.
pub(super) fn share(tasks: &mut [Task<'_>], threads: usize) {
    let (mut large, others): (Vec<_>, Vec<_>) = tasks.iter_mut().partition(|task| task.can_split);
    let bytes = |task: &Task<'_>| task.length.unwrap_or(0);
    let (other_bytes, mut other_threads) = (others.iter().map(|task| bytes(task)).sum::<u64>(), 0);
    large.iter_mut().for_each(|task| task.threads = 0);
    for _ in 0..threads {
        let bid = |task: &Task<'_>| bytes(task) / (task.threads as u64 + 1);
        let Some(best) = large.iter_mut().max_by_key(|task| bid(task)) else { return };
        if other_threads < others.len() && other_bytes / (other_threads as u64 + 1) > bid(best) {
            other_threads += 1;
        } else if bid(best) >= LARGE_BYTES / 4 {
            best.threads += 1;
        } else {
            break;
        }
    }
    large.iter_mut().for_each(|task| task.threads = task.threads.max(1));
}

/// The threads that are not validating.
pub(super) struct Threads {
    /// Held while waiting, so that those who need one thread do not starve one who needs many.
    turn: Mutex<()>,
    idle: Mutex<usize>,
    freed: Condvar,
}

pub(super) struct Held<'a>(&'a Threads, usize);

impl Threads {
    pub fn new(count: usize) -> Self {
        Self { turn: Mutex::new(()), idle: Mutex::new(count), freed: Condvar::new() }
    }

    /// Waits until `count` are idle. It is at most the number that there are.
    pub fn take(&self, count: usize) -> Held<'_> {
        let _turn = lock(&self.turn);
        let idle = self.freed.wait_while(lock(&self.idle), |idle| *idle < count);
        *idle.unwrap_or_else(PoisonError::into_inner) -= count;
        Held(self, count)
    }
}

impl Drop for Held<'_> {
    fn drop(&mut self) {
        *lock(&self.0.idle) += self.1;
        self.0.freed.notify_one();
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Lengths are in megabytes.
    fn shares(lengths: &[u64], threads: usize) -> Vec<usize> {
        let task = |&length: &u64| Task {
            input: &Input::Standard,
            length: Some(length << 20),
            can_split: length << 20 >= LARGE_BYTES,
            threads: 1,
        };
        let mut tasks: Vec<_> = lengths.iter().map(task).collect();
        share(&mut tasks, threads);
        tasks.iter().map(|task| task.threads).collect()
    }

    #[test]
    fn only_threads_that_would_be_idle_split_a_file() {
        assert_eq!(shares(&[1000], 8), [8]);
        assert_eq!(shares(&[1, 1000, 1], 2), [1, 2, 1]);
        assert_eq!(shares(&[1000, 1000], 2), [1, 1]);
        assert_eq!(shares(&[1000, 1001, 1002], 8), [2, 3, 3]);
        assert_eq!(shares(&[4, 3, 3, 3], 2), [1, 1, 1, 1]);
        assert_eq!(shares(&[3], 8), [1]);
        assert_eq!(shares(&[10], usize::MAX), [10]);
    }
}
