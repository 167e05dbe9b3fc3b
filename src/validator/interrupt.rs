//! The interrupt hook of a validator.
//!
//! The hook is called between two parts of the input, when no engine is running, and always on the thread that
//! called the validator. Invariant: once it has returned true, no more of the document is read, and the document's
//! outcome is `Interrupted` until the next document begins.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use xsdjit_runtime::{Parallel, Session, Source};

use super::Validator;

/// The most bytes that are read between two calls of the hook. It is the default size of the input buffer, so cutting
/// the input at this length adds no refills.
const POLL_BYTES: usize = 64 << 10;

impl Validator {
    /// Sets a hook that can interrupt validation, and replaces any earlier hook.
    ///
    /// The hook is called at least once for every 64 KB of a document, so it may not be called at all for a shorter
    /// one. [`validate_reader`](Self::validate_reader) also calls it after every read. When threads share a document,
    /// it is called as their chunks are joined. It is only ever called on the thread that called the validator.
    ///
    /// Once it returns true, the document fails with an error of the kind
    /// [`Interrupted`](crate::ErrorKind::Interrupted). As after any failed [`feed`](Self::feed), that error is repeated
    /// until [`finish`](Self::finish) or [`reset`](Self::reset), and the validator can then be used again.
    pub fn set_interrupt(&mut self, is_interrupted: impl Fn() -> bool + Send + Sync + 'static) {
        self.interrupt.hook = Some(Box::new(is_interrupted));
    }
}

/// The hook, and its state for the current document.
#[derive(Default)]
pub(super) struct Interrupt {
    hook: Option<Box<dyn Fn() -> bool + Send + Sync>>,
    /// The bytes that have been read since the hook was last called, or since the document began.
    unpolled: usize,
    has_fired: bool,
}

impl Interrupt {
    pub fn is_set(&self) -> bool {
        self.hook.is_some()
    }

    pub fn has_fired(&self) -> bool {
        self.has_fired
    }

    pub fn reset(&mut self) {
        (self.unpolled, self.has_fired) = (0, false);
    }

    /// Calls the hook, and returns whether the document is interrupted.
    pub fn poll(&mut self) -> bool {
        self.unpolled = 0;
        self.has_fired = self.has_fired || self.hook.as_ref().is_some_and(|hook| hook());
        self.has_fired
    }

    /// Passes `piece` to `feed`, in parts if the hook must be called in between. `last` says that it ends the document.
    #[inline]
    pub fn feed(
        &mut self,
        session: &mut Session,
        mut piece: &[u8],
        last: bool,
        mut feed: impl FnMut(&mut Session, &[u8], bool),
    ) {
        if !self.is_set() {
            return feed(session, piece, last);
        }
        while !self.has_fired && session.stop().is_none() {
            let part;
            (part, piece) = piece.split_at(piece.len().min(POLL_BYTES));
            if self.unpolled + part.len() > POLL_BYTES && self.poll() {
                return;
            }
            self.unpolled += part.len();
            feed(session, part, last && piece.is_empty());
            if piece.is_empty() {
                return;
            }
        }
    }

    /// Validates a whole document on several threads. `progress` gets the offset that has been reached.
    pub fn read_all(
        &mut self,
        session: &mut Session,
        source: &(impl Source + ?Sized),
        parallel: Parallel,
        progress: &mut dyn FnMut(&mut Session, u64),
    ) -> io::Result<()> {
        let source = Revocable { source, is_revoked: AtomicBool::new(false) };
        // The session reports progress on the calling thread only, so the workers never call the hook.
        let outcome = session.read_all(&source, parallel, &mut |session, offset| {
            progress(session, offset);
            if self.poll() {
                source.is_revoked.store(true, Ordering::Relaxed);
            }
        });
        if self.has_fired { Ok(()) } else { outcome }
    }
}

/// A source whose reads can be made to fail, which stops every thread that shares it.
struct Revocable<'a, S: ?Sized> {
    source: &'a S,
    is_revoked: AtomicBool,
}

impl<S: Source + ?Sized> Source for Revocable<'_, S> {
    fn len(&self) -> u64 {
        self.source.len()
    }

    fn read<'a>(&'a self, offset: u64, len: usize, buffer: &'a mut Vec<u8>) -> io::Result<&'a [u8]> {
        if self.is_revoked.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::Other.into());
        }
        self.source.read(offset, len, buffer)
    }
}
