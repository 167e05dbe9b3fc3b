//! A progress bar on standard error, if that is a terminal and the work is long.
//!
//! Workers only count. One thread draws, under the lock that whoever prints holds too, so the bar is never
//! on the screen while anything else is written.

use std::cell::Cell;
use std::io::{self, IsTerminal, Read};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

use super::input::Input;
use super::plan::Task;

/// Shorter work shows no bar.
const DELAY: Duration = Duration::from_millis(500);
const REDRAW: Duration = Duration::from_millis(100);

pub(super) struct Progress {
    is_wanted: bool,
    /// How often a file is read.
    passes: u64,
    /// Unknown if there is a pipe or a large gzip file.
    all_bytes: Option<u64>,
    all_documents: u64,
    bytes: AtomicU64,
    documents: AtomicU64,
    /// While it is on the screen.
    bar: Mutex<Option<ProgressBar>>,
}

impl Progress {
    pub fn new(tasks: &[Task<'_>], follows_hints: bool) -> Self {
        let is_typed = |task: &Task<'_>| matches!(task.input, Input::Standard) && io::stdin().is_terminal();
        let passes = 1 + u64::from(follows_hints);
        Self {
            is_wanted: io::stderr().is_terminal() && !tasks.iter().any(is_typed),
            passes,
            all_bytes: tasks.iter().map(|task| task.expected_bytes().map(|bytes| passes * bytes)).sum(),
            all_documents: tasks.len() as u64,
            bytes: AtomicU64::new(0),
            documents: AtomicU64::new(0),
            bar: Mutex::new(None),
        }
    }

    pub fn show_during<R>(&self, work: impl FnOnce() -> R) -> R {
        if !self.is_wanted {
            return work();
        }
        thread::scope(|scope| {
            let (_working, ended) = mpsc::channel::<()>();
            // With no thread to be had, the work goes on without a bar.
            let _ = thread::Builder::new().spawn_scoped(scope, move || {
                let (start, mut pause) = (Instant::now(), DELAY);
                while ended.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                    self.draw(start.elapsed());
                    pause = REDRAW;
                }
                drop(self.hide());
            });
            work()
        })
    }

    /// Takes the bar off the screen, for as long as the result lives.
    pub fn hide(&self) -> MutexGuard<'_, Option<ProgressBar>> {
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(bar) = bar.take() {
            bar.finish_and_clear();
        }
        bar
    }

    /// Counts one document, which is done when the meter is dropped.
    pub fn meter(&self, task: &Task<'_>) -> Meter<'_> {
        let left = self.all_bytes.and(task.expected_bytes()).map(|bytes| self.passes * bytes);
        Meter { progress: self, left: Cell::new(left) }
    }

    fn draw(&self, elapsed: Duration) {
        let template = match self.all_bytes {
            Some(_) => "{spinner} {elapsed_precise} [{wide_bar}] {percent:>3}%{msg}",
            None => "{spinner} {elapsed_precise} {decimal_bytes} read{msg}",
        };
        let mut bar = self.bar.lock().unwrap_or_else(PoisonError::into_inner);
        let bar = bar.get_or_insert_with(|| {
            let style = ProgressStyle::with_template(template).expect("the templates are right");
            ProgressBar::with_draw_target(self.all_bytes, ProgressDrawTarget::stderr())
                .with_style(style.progress_chars("=> ").tick_chars("-\\|/ "))
                .with_elapsed(elapsed)
        });
        bar.set_position(self.bytes.load(Ordering::Relaxed));
        if self.all_documents > 1 {
            let done = self.documents.load(Ordering::Relaxed);
            bar.set_message(format!(", {done} of {} documents", self.all_documents));
        }
    }
}

pub(super) struct Meter<'a> {
    progress: &'a Progress,
    /// What remains of the document's part of the bar, if there is a bar with an end.
    left: Cell<Option<u64>>,
}

impl Meter<'_> {
    pub fn add(&self, bytes: u64) {
        if self.progress.is_wanted {
            let bytes = self.left.get().map_or(bytes, |left| left.min(bytes));
            self.left.set(self.left.get().map(|left| left - bytes));
            self.progress.bytes.fetch_add(bytes, Ordering::Relaxed);
        }
    }

    /// Counts what is read from `stream`.
    pub fn watch(&self, stream: impl Read) -> impl Read {
        Watched(stream, self)
    }
}

impl Drop for Meter<'_> {
    fn drop(&mut self) {
        self.add(self.left.get().unwrap_or(0));
        self.progress.documents.fetch_add(1, Ordering::Relaxed);
    }
}

struct Watched<'a, R>(R, &'a Meter<'a>);

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&length| self.1.add(length as u64))
    }
}
