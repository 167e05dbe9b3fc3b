//! The validation of one document at a time: moves the window, and passes tokens between the fast path and the
//! general path.

mod keeping;
mod records;

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;

use self::keeping::Keeping;
use crate::cursor::LONGEST_QNAME;
use crate::diagnostic::{Diagnostic, Stop};
use crate::driver::{self, Stopped};
use crate::engine::{Caches, Engine};
use crate::events::{Handler, Shared};
use crate::general;
use crate::options::Options;
use crate::program::Program;
use crate::stack::Frame;
use crate::state::{Input, State};
use crate::stats::{Exit, Stats};
use xsdjit_ir::tables::Version;
use xsdjit_xml::{Reader, Window, XmlError, XmlOptions};

/// Up to this size the window grows to hold a tag whole for the engine.
const LARGEST_WINDOW: usize = 1 << 20;

pub struct Session {
    pub(crate) program: Arc<Program>,
    pub(crate) engine: Option<Arc<dyn Engine>>,
    /// What the engine has answered to [`Engine::counts_bytes`].
    counts_bytes: bool,
    pub(crate) options: Options,
    /// Engines do not measure tags or values, so they run only while the window is too short for one to exceed a limit.
    longest_window: usize,
    pub(crate) window: Window,
    pub(crate) reader: Reader,
    pub(crate) state: State,
    caches: Caches,
    /// While a value waits in the window for its end, how many of its bytes are known to hold no `<`.
    awaited: Option<usize>,
    keeping: Option<Box<Keeping>>,
    pub(crate) stats: Stats,
}

impl Session {
    /// `engine` was made from `program`. With none, the general path reads everything.
    pub fn new(program: Arc<Program>, engine: Option<Arc<dyn Engine>>, options: &Options) -> Self {
        assert!(engine.as_ref().is_none_or(|engine| Arc::ptr_eq(engine.linked().program(), &program)));
        let limits = options.xml.limits;
        let longest_window = limits.tag_length.min(options.max_value_length).min(i32::MAX as usize);
        let xml =
            XmlOptions { reads_1_1: program.tables().version() == Version::V1_1, ..options.xml.clone() };
        let options = Options { xml, window: options.window.min(longest_window / 2), ..options.clone() };
        Self {
            counts_bytes: engine.as_ref().is_some_and(|engine| engine.counts_bytes()),
            // Engines do not count attributes or measure names either, so those limits must be above the engines' own.
            engine: engine.filter(|engine| {
                limits.name_length >= LONGEST_QNAME && limits.attributes > engine.linked().widest_set
            }),
            longest_window,
            window: Window::new(options.window, program.isa()),
            reader: Reader::new(options.xml.clone(), program.isa()),
            state: State::new(&program, &options),
            caches: Caches::new(options.window),
            awaited: None,
            keeping: (options.keeps_text || options.record_depth > 0).then(Box::default),
            stats: Stats::default(),
            options,
            program,
        }
    }

    /// Prepares for the next document, and keeps the memory.
    #[inline]
    pub fn reset(&mut self) {
        self.window.reset();
        self.reader.reset();
        self.state.reset();
        self.caches.reset();
        self.awaited = None;
        self.keeping.iter_mut().for_each(|keeping| keeping.reset());
        self.stats = Stats::default();
    }

    pub fn program(&self) -> &Arc<Program> {
        &self.program
    }

    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Sets the base for the document's external entities.
    pub fn set_location(&mut self, location: Option<&str>) {
        self.reader.set_location(location);
    }

    /// Sets whether documents are UTF-8, whatever they declare.
    pub fn set_decoded(&mut self, yes: bool) {
        self.window.set_decoded(yes);
    }

    /// Reads as much as can be decided. `last` says that the document ends with this piece.
    #[inline]
    pub fn feed(&mut self, piece: &[u8], last: bool) {
        self.read(piece, last, None);
    }

    /// As [`Self::feed`], with events. After a piece that comes without a handler, the document gives no more events.
    pub fn feed_to(&mut self, piece: &[u8], last: bool, handler: &mut dyn Handler) {
        if let Err(panic) =
            catch_unwind(AssertUnwindSafe(|| self.read(piece, last, Some(&RefCell::new(handler)))))
        {
            // The token at hand is half committed, so this document cannot go on.
            self.state.report.stop = Some(Stop::Handler);
            resume_unwind(panic);
        }
    }

    fn read(&mut self, mut piece: &[u8], last: bool, handler: Option<&dyn Shared>) {
        self.state.events.are_off |= handler.is_none();
        let handler = handler.filter(|_| !self.state.events.are_off);
        let mut needs_input = true;
        while self.state.report.stop.is_none() {
            if needs_input {
                self.state.leave_window(&self.window, self.program.tables());
                let taken = if self.keeping.is_some() {
                    self.fill_and_keep(piece, last)
                } else {
                    self.window.fill(piece, last)
                };
                piece = &piece[taken..];
                if self.state.report.stop.is_some() {
                    break;
                }
            }
            let mut exit = Some(Exit::Value);
            if self.awaited.is_none() || !self.waits_for_value() {
                exit = self.run_engine(handler);
                if self.keeping.is_some() {
                    self.watch_records(None, handler);
                }
                if self.state.report.stop.is_some() || self.is_paused() {
                    break;
                }
            }
            if exit == Some(Exit::Value) && self.waits_for_value() {
                needs_input = true;
                if piece.is_empty() && !last {
                    break;
                }
                continue;
            }
            needs_input = exit.is_some() && !piece.is_empty() && self.may_be_cut();
            if needs_input {
                continue;
            }
            let (before, depth) = (self.window.cursor(), self.state.stack.depth());
            needs_input = !general::step(
                &self.program,
                &self.options,
                &mut self.window,
                &mut self.reader,
                &mut self.state,
                handler,
            );
            if self.keeping.is_some() && !needs_input {
                self.watch_records(Some(depth), handler);
            }
            if let Some(exit) = exit.filter(|_| before < self.window.text().len()) {
                self.stats.exits[if needs_input { Exit::InputEnd } else { exit } as usize] += 1;
            }
            if needs_input && piece.is_empty() && !last {
                break;
            }
        }
    }

    /// Whether a worker is at a tag between the children that it reads, and is to go no further.
    #[inline]
    pub(crate) fn is_paused(&self) -> bool {
        let State { stack, floor, pause_after, .. } = &self.state;
        if *floor == 0 || stack.depth() != *floor || !self.reader.at_boundary() {
            return false;
        }
        match self.window.text().as_bytes()[self.window.cursor()..] {
            [b'<', b'/', ..] => true,
            [b'<', ..] => self.window.offset() + self.window.cursor() as u64 > *pause_after,
            _ => false,
        }
    }

    /// Lets the engine read what it can, and returns why it stopped; `None` if it may not run here.
    #[inline]
    fn run_engine(&mut self, handler: Option<&dyn Shared>) -> Option<Exit> {
        let Self { program, options, window, reader, state, caches, .. } = self;
        let engine = self.engine.as_deref()?;
        if !reader.at_boundary()
            || window.text().len() > self.longest_window
            || state.stack.depth() < options.record_depth as usize
        {
            return None;
        }
        let Stopped { at, exit, engine_bytes } = driver::run(
            &Input { program, options, window, dtd: reader.dtd(), handler },
            state,
            caches,
            engine,
        );
        self.stats.engine_bytes += engine_bytes as u64;
        self.stats.fast_bytes += (at - window.cursor()) as u64;
        if self.counts_bytes {
            engine.has_read(at - window.cursor());
        }
        window.set_cursor(at);
        if state.has_root {
            reader.root_started();
        }
        Some(exit)
    }

    /// Whether the top element's value is to stay in the window until its end has come, so that an engine can check it
    /// in place. A long one stays only if the general path would have to hold it too.
    fn waits_for_value(&mut self) -> bool {
        let rest = &self.window.text().as_bytes()[self.window.cursor()..];
        let waits = !self.window.is_complete()
            && !self.state.stack.top().has(Frame::HAS_TEXT)
            && memchr::memchr(b'<', &rest[self.awaited.unwrap_or(0)..]).is_none()
            && (rest.len() <= self.options.window / 2
                || (rest.len() <= self.longest_window / 2
                    && self.state.holds_whole_value(self.program.tables())));
        self.awaited = waits.then_some(rest.len());
        waits
    }

    /// Whether the engine may have stopped only because the window ends inside the token.
    #[inline]
    fn may_be_cut(&self) -> bool {
        let rest = &self.window.text().as_bytes()[self.window.cursor()..];
        let may_grow = 2 * rest.len() <= LARGEST_WINDOW.min(self.longest_window);
        rest.len() <= self.options.window / 2 || (may_grow && memchr::memchr(b'<', &rest[1..]).is_none())
    }

    /// Why the session has stopped reading, if it has.
    #[inline]
    pub fn stop(&self) -> Option<Stop> {
        self.state.report.stop
    }

    /// The diagnostics, in the order in which they were found.
    #[inline]
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.state.report.diagnostics
    }

    /// Takes the diagnostics so far, so that they need not be held until the end.
    pub fn take_diagnostics(&mut self) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state.report.diagnostics)
    }

    /// Whether the document has had no diagnostic, taken or not.
    #[inline]
    pub fn is_clean(&self) -> bool {
        self.state.report.is_clean()
    }

    /// What is amiss in the document, but changes no verdict.
    #[inline]
    pub fn warnings(&self) -> &[XmlError] {
        self.reader.warnings()
    }

    pub fn stats(&self) -> Stats {
        Stats { bytes: self.window.offset() + self.window.cursor() as u64, ..self.stats }
    }
}
