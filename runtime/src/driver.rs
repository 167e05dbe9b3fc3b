//! The fast path: enters an engine for the top element, again and again, until it cannot take the next token.
//!
//! An engine returns at the end of the element that it was entered for, or when it hands over. The driver closes the
//! elements that an earlier run has left open, and opens those that no run can: where there were no frames left, where
//! a worker may have to pause, and where an event needs the tag's own bindings.
//!
//! `unsafe` here makes the first cursor, and calls the engine.
#![allow(unsafe_code)]

use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::tables::Content;
use xsdjit_xml::simd::Vector;
use xsdjit_xml::with_vector;

use crate::cursor::Cursor;
use crate::engine::{Caches, Closer, Engine, Run, Step};
use crate::events::content_text;
use crate::stack::Frame;
use crate::state::{Input, State};
use crate::stats::Exit;

/// How the fast path has ended.
pub(crate) struct Stopped {
    /// The index in the window.
    pub at: usize,
    pub exit: Exit,
    /// How many of the bytes the engine's operations consumed.
    pub engine_bytes: usize,
}

/// Reads on from the window's cursor, which is between tokens.
#[inline]
pub(crate) fn run(input: &Input<'_>, state: &mut State, caches: &mut Caches, engine: &dyn Engine) -> Stopped {
    let window = input.window;
    assert!(window.text().is_char_boundary(window.cursor()));
    let engine = Run::new(engine, input, state, caches);
    let mut driver = Driver { input, state, caches, engine, engine_bytes: 0 };
    with_vector!(input.program.isa(), V => {
        // SAFETY: an `Isa` vouches for the CPU, and the cursor is a boundary in the window's text.
        let at = unsafe { Cursor::<V>::new(window.as_ptr().add(window.cursor())) };
        let (at, exit) = at.outlined(
            #[inline(always)]
            || driver.run(at),
        );
        Stopped { at: at.pointer().addr() - window.as_ptr().addr(), exit, engine_bytes: driver.engine_bytes }
    })
}

struct Driver<'a> {
    input: &'a Input<'a>,
    state: &'a mut State,
    caches: &'a mut Caches,
    engine: Run<'a>,
    engine_bytes: usize,
}

impl Driver<'_> {
    #[inline(always)]
    fn run<'w, V: Vector>(&mut self, mut at: Cursor<'w, V>) -> (Cursor<'w, V>, Exit) {
        let tables = self.input.program.tables();
        // It is false where the engine has just handed over.
        let mut may_enter = true;
        while self.state.report.stop.is_none() {
            let (frame, depth) = (self.state.stack.top(), self.state.stack.depth());
            if frame.has(Frame::BROKEN | Frame::TEXT_REPORTED)
                || depth < self.input.options.record_depth as usize
            {
                return (at, Exit::Recovery);
            }
            let has_room = depth < self.input.options.max_depth;
            let mut step = Step::StartTag;
            match tables.types[frame.type_id].content {
                _ if depth == 0 && !self.engine.events && !self.state.has_root && has_room => {
                    step = Step::Document
                }
                _ if depth == 0 => at = at.skip_ignorable(),
                _ if frame.has(Frame::NIL) => {}
                Content::Simple(datatype) => {
                    if let Some(after) = self.value(datatype, at, has_room) {
                        (at, may_enter) = (after, true);
                        continue;
                    }
                    // Any text will do, so a long one need not wait for its end.
                    let is_short = self.input.rest(at.pointer()) <= self.input.options.window / 2;
                    if self.state.needs_text(tables, datatype) || (is_short && self.engine.is_cut(at)) {
                        return (at, Exit::Value);
                    }
                    at = at.skip_text();
                }
                _ if frame.has(Frame::TRACKED | Frame::VALUED | Frame::CAPTURES_TEXT) => {
                    return (at, Exit::ContentModel);
                }
                Content::Empty => {}
                Content::Elements { .. } if may_enter && has_room && !self.pauses_within_window() => {
                    step = Step::Content
                }
                Content::Elements { mixed, model: _ } => {
                    let tag = if mixed { self.mixed_text(at) } else { at.skip_ignorable() };
                    if std::mem::replace(&mut at, tag) != tag && !may_enter {
                        may_enter = true;
                        continue;
                    }
                }
            }
            match (at.byte(), at.peek(1)) {
                _ if step != Step::StartTag => {}
                (b'<', b'/') => {
                    let Some(after) = self.closer().close_tag(at) else { return (at, Exit::EndTag) };
                    (at, may_enter) = (after, true);
                    continue;
                }
                (b'<', b'!' | b'?') => return (at, Exit::Markup),
                (b'<', _) if has_room && !self.pauses_before(at.pointer()) => {}
                (b'<', _) => return (at, Exit::StartTag),
                _ => return (at, Exit::Text),
            }
            // SAFETY: there is room, and for content the flags that change its meaning are ruled out.
            let (stop, is_done) =
                unsafe { self.engine.take(step, self.input, (self.state, self.caches), at) };
            if step != Step::StartTag {
                self.engine_bytes += at.distance(stop);
            }
            let is_stuck = !is_done && self.state.stack.depth() == depth;
            match step {
                Step::StartTag if is_stuck => return (at, Exit::StartTag),
                Step::Document if is_stuck && stop.is_at_markup() => return (stop, Exit::Markup),
                Step::Document if is_stuck => return (stop, Exit::StartTag),
                Step::StartTag | Step::Document => (at, may_enter) = (stop, is_done),
                Step::Content => (at, may_enter) = (stop, false),
            }
        }
        (at, Exit::Recovery)
    }

    /// Takes the top element's value and its end tag.
    #[inline(always)]
    fn value<'w, V: Vector>(
        &mut self,
        datatype: DatatypeId,
        at: Cursor<'w, V>,
        has_room: bool,
    ) -> Option<Cursor<'w, V>> {
        let has_ids = self.input.program.tables().datatypes.has_ids(datatype);
        if self.engine.is_cut(at) || self.state.stack.top().has(Frame::HAS_TEXT) {
            return None;
        }
        if has_ids || self.state.has_use_for_text() || !has_room {
            return self.closer().simple_content(datatype, at);
        }
        // SAFETY: there is room, and nothing but its type bears on the value.
        let (tag, is_valid) =
            unsafe { self.engine.take(Step::Content, self.input, (self.state, self.caches), at) };
        let after = if is_valid { self.closer().close_complete(tag)? } else { return None };
        self.engine_bytes += at.distance(tag);
        Some(after)
    }

    #[inline(always)]
    fn closer(&mut self) -> Closer<'_> {
        Closer { input: self.input, state: self.state }
    }

    /// Moves past text, and delivers it.
    #[inline(always)]
    fn mixed_text<'w, V: Vector>(&mut self, at: Cursor<'w, V>) -> Cursor<'w, V> {
        let tag = at.skip_text();
        if self.input.handler.is_some() {
            let mut buffer = std::mem::take(&mut self.state.decoded);
            let (text, _) = content_text(at, tag, &mut buffer);
            self.state.deliver(*self.input, |to| to.text(text));
            self.state.decoded = buffer;
        }
        tag
    }

    #[inline(always)]
    fn pauses_within_window(&self) -> bool {
        self.pauses_before(self.input.window.text().as_bytes().as_ptr_range().end)
    }

    /// Whether a worker is to start no further child at this byte.
    #[inline(always)]
    fn pauses_before(&self, at: *const u8) -> bool {
        self.state.stack.depth() == self.state.floor && self.input.offset(at) > self.state.pause_after
    }
}
