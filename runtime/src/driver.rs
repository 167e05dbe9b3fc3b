//! The fast path: runs an engine and the fallback reader in turn, until neither can take the next token.
//!
//! The driver enters the engine's function for the top frame, which runs until that element's end tag or until a guard
//! fails. The fallback reader then takes one token, and the driver enters the engine again.
//!
//! `unsafe` here makes the first cursor, and calls the engine.
#![allow(unsafe_code)]

use xsdjit_ir::tables::Content;
use xsdjit_xml::simd::Vector;
use xsdjit_xml::with_vector;

use crate::cursor::Cursor;
use crate::engine::{Engine, Function, Run};
use crate::events::content_text;
use crate::fallback::{Caches, Fallback};
use crate::identity::Value;
use crate::stack::Frame;
use crate::state::{Input, State};
use crate::stats::Exit;

/// Reads on from the window's cursor, which is between tokens. Returns the index at which it stopped, and why.
#[inline]
pub(crate) fn run(
    input: &Input<'_>,
    state: &mut State,
    caches: &mut Caches,
    engine: &dyn Engine,
) -> (usize, Exit) {
    let window = input.window;
    assert!(window.text().is_char_boundary(window.cursor()));
    let events = input.handler.is_some() && state.report.diagnostics.is_empty();
    // A tag that the DTD changes looks like any other. Only the fallback reader asks the DTD, so no engine runs then.
    let engine = (!input.dtd.affects_tags()).then(|| Run::new(engine, events));
    let mut driver = Driver { reader: Fallback { input, state, caches }, engine };
    with_vector!(input.program.isa(), V => {
        // SAFETY: an `Isa` vouches for the CPU, and the cursor is a boundary in the window's text.
        let at = unsafe { Cursor::<V>::new(window.as_ptr().add(window.cursor())) };
        let (at, exit) = at.outlined(
            #[inline(always)]
            || driver.run(at),
        );
        (at.pointer().addr() - window.as_ptr().addr(), exit)
    })
}

struct Driver<'a> {
    reader: Fallback<'a>,
    engine: Option<Run<'a>>,
}

impl<'a> Driver<'a> {
    #[inline(always)]
    fn run<'w, V: Vector>(&mut self, mut at: Cursor<'w, V>) -> (Cursor<'w, V>, Exit) {
        let program = self.reader.input.program;
        let mut may_enter = true;
        while self.reader.state.report.stop.is_none() {
            let frame = self.reader.state.stack.top();
            if frame.has(Frame::BROKEN | Frame::TEXT_REPORTED) {
                return (at, Exit::Recovery);
            }
            let tag = match program.tables().types[frame.type_id].content {
                _ if self.reader.state.stack.depth() == 0 => at.skip_ignorable(),
                _ if frame.has(Frame::NIL) => at,

                Content::Simple(datatype) if self.reader.state.needs_text(program.tables(), datatype) => {
                    let whole = if frame.has(Frame::HAS_TEXT) {
                        None
                    } else {
                        self.reader.simple_content(datatype, at)
                    };
                    let after = match whole {
                        Some(after) => Some(after),
                        None => self.reader.piece_of_content(datatype, at),
                    };
                    let Some(after) = after else { return (at, Exit::Value) };
                    (at, may_enter) = (after, true);
                    continue;
                }
                Content::Simple(_) => at.skip_text(),
                _ if frame.has(Frame::TRACKED | Frame::VALUED) => return (at, Exit::ContentModel),
                Content::Empty => at,
                Content::Elements { mixed, .. } => {
                    if may_enter && let Some((engine, function)) = self.function() {
                        // SAFETY: the function is for the top frame's type, and the flags that change its meaning are
                        // ruled out.
                        let (stop, is_complete) =
                            unsafe { engine.enter(function, self.reader.input, self.reader.state, at) };
                        (at, may_enter) = (stop, false);
                        if is_complete && let Some(after) = self.reader.end_tag(stop) {
                            self.reader.state.close(
                                *self.reader.input,
                                self.reader.offset(stop.pointer()),
                                Value::None,
                            );
                            (at, may_enter) = (after, true);
                        }
                        continue;
                    }
                    let tag = if mixed { at.skip_text() } else { at.skip_ignorable() };
                    if mixed && self.reader.input.handler.is_some() {
                        let mut buffer = std::mem::take(&mut self.reader.state.decoded);
                        let (text, _) = content_text(at, tag, &mut buffer);
                        self.reader.state.deliver(*self.reader.input, |to| to.text(text));
                        self.reader.state.decoded = buffer;
                    }
                    if tag != at && !may_enter {
                        (at, may_enter) = (tag, true);
                        continue;
                    }
                    tag
                }
            };
            let after = match (tag.byte(), tag.peek(1)) {
                (b'<', b'/') => self.reader.close_tag(tag).ok_or(Exit::EndTag),
                (b'<', b'!' | b'?') => Err(Exit::Markup),
                (b'<', _) if self.pauses_before(tag.pointer()) => Err(Exit::StartTag),
                (b'<', _) => self.reader.open_tag(tag).ok_or(Exit::StartTag),
                _ => Err(Exit::Text),
            };
            match after {
                Ok(after) => (at, may_enter) = (after, true),
                Err(exit) => return (tag, exit),
            }
        }
        (at, Exit::Recovery)
    }

    /// The engine's function for the top frame, which holds elements, unless the engine would hand over at once.
    #[inline(always)]
    fn function(&self) -> Option<(Run<'a>, Function)> {
        let engine = self.engine?;
        let may_pause = self.pauses_before(self.reader.input.window.text().as_bytes().as_ptr_range().end);
        let has_room = self.reader.state.stack.depth() < self.reader.input.options.max_depth;
        let function =
            engine.function(self.reader.state.stack.top().type_id).filter(|_| has_room && !may_pause)?;
        Some((engine, function))
    }

    /// Whether a worker is to start no further child at this byte.
    #[inline(always)]
    fn pauses_before(&self, at: *const u8) -> bool {
        self.reader.state.stack.depth() == self.reader.state.floor
            && self.reader.offset(at) > self.reader.state.pause_after
    }
}
