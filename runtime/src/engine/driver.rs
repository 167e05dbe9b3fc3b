//! Runs an engine and the routines in turn, until neither can take the next token.

use xsdjit_ir::ids::Id;
use xsdjit_ir::tables::Content;

use super::cursor::Cursor;
use super::{Engine, Frame, Function, Registers, Tape, tape};
use crate::identity::Value;
use crate::state::{Input, State};
use crate::stats::Exit;
use xsdjit_xml::simd::Vector;
use xsdjit_xml::with_vector;

/// Reads on from the window's cursor, which is between tokens. Returns the index at which it stopped, and why.
#[inline]
pub(crate) fn run(input: &Input<'_>, state: &mut State, engine: &dyn Engine) -> (usize, Exit) {
    let window = input.window;
    assert!(window.text().is_char_boundary(window.cursor()));
    // A tag that the DTD changes looks like any other, so only routines, which ask, may read tags then.
    let functions = match input.handler {
        _ if input.dtd.affects_tags() => &[],
        Some(_) if state.report.diagnostics.is_empty() => engine.event_functions(),
        _ => engine.functions(),
    };
    let mut driver = Driver { input, state, functions };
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

pub(super) struct Driver<'a> {
    pub input: &'a Input<'a>,
    pub state: &'a mut State,
    functions: &'a [Option<Function>],
}

impl Driver<'_> {
    #[inline(always)]
    fn run<'w, V: Vector>(&mut self, mut at: Cursor<'w, V>) -> (Cursor<'w, V>, Exit) {
        let program = self.input.program;
        let mut may_enter = true;
        while self.state.report.stop.is_none() {
            let frame = self.state.stack.top();
            if frame.has(Frame::BROKEN | Frame::TEXT_REPORTED) {
                return (at, Exit::Recovery);
            }
            let tag = match program.tables.types[frame.type_id].content {
                _ if self.state.stack.depth() == 0 => at.skip_ignorable(),
                _ if frame.has(Frame::NIL) => at,

                Content::Simple(datatype) if self.state.needs_text(&program.tables, datatype) => {
                    let whole =
                        if frame.has(Frame::HAS_TEXT) { None } else { self.simple_content(datatype, at) };
                    let after = match whole {
                        Some(after) => Some(after),
                        None => self.piece_of_content(datatype, at),
                    };
                    let Some(after) = after else { return (at, Exit::Value) };
                    (at, may_enter) = (after, true);
                    continue;
                }
                Content::Simple(_) => at.skip_text(),
                _ if frame.has(Frame::TRACKED | Frame::VALUED) => return (at, Exit::ContentModel),
                Content::Empty => at,
                Content::Elements { mixed, .. } => {
                    if may_enter && let Some(function) = self.function() {
                        let (stop, is_complete) = self.enter(function, at);
                        (at, may_enter) = (stop, false);
                        if is_complete && let Some(after) = self.end_tag(stop) {
                            self.state.close(*self.input, self.offset(stop.pointer()), Value::None);
                            (at, may_enter) = (after, true);
                        }
                        continue;
                    }
                    let tag = if mixed { at.skip_text() } else { at.skip_ignorable() };
                    if mixed && self.input.handler.is_some() {
                        let mut buffer = std::mem::take(&mut self.state.decoded);
                        let (text, _) = tape::content_text(at, tag, &mut buffer);
                        self.state.deliver(*self.input, |to| to.text(text));
                        self.state.decoded = buffer;
                    }
                    if tag != at && !may_enter {
                        (at, may_enter) = (tag, true);
                        continue;
                    }
                    tag
                }
            };
            let after = match (tag.byte(), tag.peek(1)) {
                (b'<', b'/') => self.close_tag(tag).ok_or(Exit::EndTag),
                (b'<', b'!' | b'?') => Err(Exit::Markup),
                (b'<', _) if self.pauses_before(tag.pointer()) => Err(Exit::StartTag),
                (b'<', _) => self.open_tag(tag).ok_or(Exit::StartTag),
                _ => Err(Exit::Text),
            };
            match after {
                Ok(after) => (at, may_enter) = (after, true),
                Err(exit) => return (tag, exit),
            }
        }
        (at, Exit::Recovery)
    }

    /// The engine's function for the top frame, which holds elements, if it could do any good.
    #[inline(always)]
    fn function(&self) -> Option<Function> {
        let entry = self.input.program.linked.entries.get(self.state.stack.top().type_id)?;
        let may_pause = self.pauses_before(self.input.window.text().as_bytes().as_ptr_range().end);
        let has_room = self.state.stack.depth() < self.input.options.max_depth;
        *self
            .functions
            .get(entry.function.index())
            .filter(|_| entry.is_worth_entering && has_room && !may_pause)?
    }

    /// Whether a worker is to start no further child at this byte.
    #[inline(always)]
    fn pauses_before(&self, at: *const u8) -> bool {
        self.state.stack.depth() == self.state.floor && self.offset(at) > self.state.pause_after
    }

    /// Returns where the function stopped, and whether that is the end tag after the top frame's complete content.
    #[inline(always)]
    fn enter<'w, V: Vector>(&mut self, function: Function, at: Cursor<'w, V>) -> (Cursor<'w, V>, bool) {
        let State { stack, namespaces, identity, checked, decoded, events, .. } = &mut *self.state;
        let mut tape = std::ptr::null_mut();
        if self.input.handler.is_some() {
            let rest = self.input.window.text().as_bytes().as_ptr_range().end.addr() - at.pointer().addr();
            events.tape.reserve(tape::most_records(rest));
            xsdjit_xml::tight::fit(&mut events.tape, tape::most_records(rest));
            tape = events.tape.as_mut_ptr();
        }
        // A pushed frame's inlined children are one level deeper still.
        let room = self.input.options.max_depth - stack.depth() - 1;
        let lent = stack.lend(room).as_mut_ptr_range();
        let top = lent.start.wrapping_add(1);
        let (recent, recent_mask) = identity.watcher.cache();
        let mut registers = Registers {
            at: at.pointer(),
            frame: top,
            limit: lent.end.wrapping_sub(1),
            slots: namespaces.slots().as_ptr(),
            tape,
            committed: tape,
            tape_end: tape.wrapping_add(events.tape.capacity()),
            recent,
            recent_mask,
            pending: Default::default(),
            linked: &self.input.program.linked,
            functions: self.functions,
            input: self.input,
            bindings: &namespaces.bindings,
            watcher: &mut identity.watcher,
            checked,
            decoded,
        };
        // SAFETY: the engine was made for this program, the function is the one for the top frame's type, and
        // `run` has ruled out the flags that change its meaning. Either way it stops at a token boundary.
        unsafe {
            let end_tag = function(&mut registers, top, at.pointer());
            let is_complete = !end_tag.is_null();
            let (stop, committed) =
                (Cursor::new(if is_complete { end_tag } else { registers.at }), registers.committed);
            if !is_complete {
                stack.grow(registers.frame.offset_from_unsigned(top));
            }
            if committed != tape {
                self.play(committed.offset_from_unsigned(tape), at.pointer());
            }
            (stop, is_complete)
        }
    }

    /// # Safety
    /// An engine that was entered at `origin` has just committed so many records.
    #[inline(never)]
    unsafe fn play(&mut self, count: usize, origin: *const u8) {
        let (tape, mut buffer) =
            (std::mem::take(&mut self.state.events.tape), std::mem::take(&mut self.state.decoded));
        self.state.deliver(*self.input, |to| {
            let (parts, handler) = to.split();
            // SAFETY: the caller vouches for the records.
            handler.play(unsafe {
                Tape::new(std::slice::from_raw_parts(tape.as_ptr(), count), origin, parts, &mut buffer)
            })
        });
        (self.state.events.tape, self.state.decoded) = (tape, buffer);
    }

    /// Where a byte of the window stands in the document.
    #[inline(always)]
    pub fn offset(&self, at: *const u8) -> u64 {
        self.input.window.offset() + (at.addr() - self.input.window.as_ptr().addr()) as u64
    }
}
