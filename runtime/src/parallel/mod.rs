//! One document on several threads, with no scan ahead.
//!
//! The document is cut into chunks at fixed offsets. In each, a `worker` guesses a parent for the tags that it
//! finds, and validates runs of whole siblings. The calling thread reads the document in order as always, and on
//! reaching such an *island* it checks the guess (`join`). If that holds it jumps to the island's end, and adds the
//! IDs and keys found there to its tables. If not, it reads on. So a wrong guess only costs time, and every error
//! is still found by the one session that knows the whole state.

mod context;
mod join;
mod schedule;
mod worker;

use std::{io, thread};

use self::schedule::{Schedule, Task, Turn};
use self::worker::Worker;
use crate::events::tree::Nodes;
use crate::session::Session;

/// The most bytes that are asked of a source at once.
const PIECE: usize = 64 * 1024;
/// A document of fewer chunks stays on one thread.
const FEWEST_CHUNKS: u64 = 4;
/// How many chunks may be under way for each thread.
const AHEAD: usize = 4;

/// A document that can be read at any offset, by several threads at once.
#[expect(clippy::len_without_is_empty, reason = "nothing asks")]
pub trait Source: Sync {
    fn len(&self) -> u64;

    /// At most `len` bytes from `offset` on, and none at the end. They may be put into `buffer`.
    fn read<'a>(&'a self, offset: u64, len: usize, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]>;
}

impl Source for [u8] {
    fn len(&self) -> u64 {
        <[u8]>::len(self) as u64
    }

    fn read<'a>(&'a self, offset: u64, len: usize, _: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..)).unwrap_or_default();
        Ok(&rest[..len.min(rest.len())])
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Parallel {
    /// The calling one included.
    pub threads: usize,
    /// In bytes.
    pub chunk: usize,
}

impl Parallel {
    const CHUNK: usize = 1 << 20;

    pub fn new(threads: usize) -> Self {
        Self { threads, chunk: Self::CHUNK }
    }
}

/// The calling thread's way through the document.
struct Reading<'a, S: ?Sized> {
    session: &'a mut Session,
    source: &'a S,
    buffer: Vec<u8>,
    offset: u64,
    has_ended: bool,
    tree: Option<&'a mut Nodes>,
    progress: &'a mut dyn FnMut(&mut Session, u64),
}

impl Session {
    /// Validates a whole document, after a reset. `progress` is told the offset reached now and then.
    pub fn read_all(
        &mut self,
        source: &(impl Source + ?Sized),
        parallel: Parallel,
        progress: &mut dyn FnMut(&mut Session, u64),
    ) -> io::Result<()> {
        self.read_source(source, parallel, progress, None)
    }

    /// As [`Self::read_all`], and builds the document's tree. That is whole only if the document is valid.
    pub fn read_tree(&mut self, source: &(impl Source + ?Sized), parallel: Parallel) -> io::Result<Nodes> {
        let mut nodes = Nodes::default();
        self.read_source(source, parallel, &mut |_, _| {}, Some(&mut nodes))?;
        Ok(nodes)
    }

    fn feed_tree(&mut self, piece: &[u8], last: bool, tree: Option<&mut Nodes>) {
        match tree {
            Some(tree) => self.feed_to(piece, last, tree),
            None => self.feed(piece, last),
        }
    }

    fn read_source<'a>(
        &'a mut self,
        source: &'a (impl Source + ?Sized),
        parallel: Parallel,
        progress: &'a mut dyn FnMut(&mut Session, u64),
        tree: Option<&'a mut Nodes>,
    ) -> io::Result<()> {
        let mut reading = Reading {
            session: self,
            tree,
            source,
            buffer: Vec::new(),
            offset: 0,
            has_ended: false,
            progress,
        };
        let chunk = parallel.chunk.max(1) as u64;
        if parallel.threads > 1
            && source.len() / chunk >= FEWEST_CHUNKS
            && !reading.session.options.keeps_text
        {
            // The first guesses need some elements to be open.
            reading.read_to(chunk.min(PIECE as u64))?;
            if reading.goes_on() {
                reading.in_parallel(parallel.threads, chunk)?;
            }
        }
        reading.read_to(u64::MAX)?;
        reading.session.feed_tree(&[], true, reading.tree);
        Ok(())
    }
}

impl<S: Source + ?Sized> Reading<'_, S> {
    fn goes_on(&self) -> bool {
        !self.has_ended && self.session.stop().is_none()
    }

    fn read_to(&mut self, end: u64) -> io::Result<()> {
        while self.offset < end && self.goes_on() {
            let piece = self.source.read(
                self.offset,
                (end - self.offset).min(PIECE as u64) as usize,
                &mut self.buffer,
            )?;
            self.session.feed_tree(piece, false, self.tree.as_deref_mut());
            self.offset += piece.len() as u64;
            self.has_ended = piece.is_empty();
            (self.progress)(self.session, self.offset);
        }
        Ok(())
    }

    fn in_parallel(&mut self, threads: usize, size: u64) -> io::Result<()> {
        let (source, start) = (self.source, self.offset);
        let chunks = (source.len().saturating_sub(start)).div_ceil(size);
        let threads = threads.min(usize::try_from(chunks).unwrap_or(usize::MAX));
        let range = |chunk: u64| start + chunk * size..start + (chunk + 1) * size;
        let work = |worker: &mut Worker<'_, S>, mut task: Task<'_>| {
            task.islands = worker.islands(range(task.chunk), &task.contexts);
        };
        // Tests force small chunks, and would be through a document before a worker had started.
        let speculates = size < PIECE as u64;
        let schedule = &Schedule::new(chunks, AHEAD * threads, self.session.contexts());
        thread::scope(|scope| {
            let _workers = schedule.until_dropped();
            for _ in 1..threads {
                let mut worker = Worker::new(self.session, source, self.tree.is_some());
                // With fewer threads than were asked for, the result is the same.
                _ = thread::Builder::new().spawn_scoped(scope, move || {
                    while let Some(task) = schedule.task() {
                        work(&mut worker, task);
                    }
                });
            }
            let mut own = Worker::new(self.session, source, self.tree.is_some());
            let mut chunk = 0;
            while chunk < chunks && self.goes_on() {
                let islands = match schedule.turn(speculates) {
                    Turn::Join(islands) => islands,
                    Turn::Help(task) => {
                        work(&mut own, task);
                        continue;
                    }
                };
                for island in islands {
                    let bytes = island.bytes.clone();
                    self.read_to(bytes.start)?;
                    if self.offset == bytes.start && self.session.join(island, self.tree.as_deref_mut()) {
                        self.offset = bytes.end;
                        (self.progress)(self.session, self.offset);
                    }
                }
                self.read_to(range(chunk).end)?;
                schedule.publish(self.session.contexts());
                chunk += 1;
            }
            Ok(())
        })
    }
}
