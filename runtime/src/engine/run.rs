//! Lends the state to an engine, runs it, and delivers the events that it has recorded.

use std::panic::resume_unwind;
use std::ptr;

use xsdjit_xml::simd::Vector;
use xsdjit_xml::tight;

use super::caches::Survey;
use super::{Caches, Engine, Functions, Linked, Registers, look_up};
use crate::cursor::Cursor;
use crate::events::most_records;
use crate::identity::IdsMark;
use crate::state::{Input, State};

/// What the driver asks of an engine.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// The top element's content, up to its end tag.
    Content,
    /// What comes before the root and the root itself, by `skip-space`, `commit` and `look-up-child`.
    Document,
    /// The next child's start tag. No compiled frame is above this step, so it can deliver events itself.
    StartTag,
}

/// An engine, as it stands for one window.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    linked: &'a Linked,
    functions: Functions<'a>,
    pub events: bool,
    /// As in [`Registers`].
    cut: *const u8,
    asks_dtd: bool,
}

impl<'a> Run<'a> {
    #[inline]
    pub fn new(engine: &'a dyn Engine, input: &Input<'_>, state: &State, caches: &mut Caches) -> Self {
        let events = input.handler.is_some() && state.report.is_clean();
        let (window, Survey { after_last_tag, asks_dtd, .. }) =
            (input.window, caches.survey(input, state.has_root));
        let cut = if window.is_complete() {
            window.text().len() + 1
        } else {
            after_last_tag.saturating_sub(window.offset()) as usize
        };
        let cut = window.as_ptr().wrapping_add(cut);
        Self { linked: engine.linked(), functions: engine.functions(events), events, cut, asks_dtd }
    }

    /// Whether a value that starts here runs into the window's end.
    #[inline(always)]
    pub fn is_cut<V: Vector>(self, at: Cursor<'_, V>) -> bool {
        at.pointer() >= self.cut
    }

    /// Returns where the engine has stopped, and whether it has finished the step.
    ///
    /// # Safety
    /// `input` has the engine's program, `at` is a token boundary in its window, and the depth is below the limit. For
    /// [`Step::Content`] the top frame is an element's, with no flags that change its meaning.
    #[inline(always)]
    pub unsafe fn take<'w, V: Vector>(
        self,
        step: Step,
        input: &Input<'_>,
        (state, caches): (&mut State, &mut Caches),
        at: Cursor<'w, V>,
    ) -> (Cursor<'w, V>, bool) {
        let records_events = self.events && step != Step::StartTag;
        let mut records = ptr::null_mut()..ptr::null_mut();
        if records_events {
            let room = most_records(input.rest(at.pointer())).min(input.options.max_records);
            state.events.buffer.reserve(room);
            tight::fit(&mut state.events.buffer, room);
            let start = state.events.buffer.as_mut_ptr();
            records = start..start.wrapping_add(room);
        }
        let type_id = state.stack.top().type_id;
        // A pushed frame's inlined children are one level deeper still.
        let limit = state.stack.lend(input.options.max_depth - state.stack.depth() - 1);
        let top = state.stack.top_pointer();
        let (recent, recent_mask) = state.identity.watcher.cache();
        let mut registers = Registers {
            at: at.pointer(),
            frame: top,
            limit,
            end_of_log: state.stack.end_of_log(),
            prefixes: state.namespaces.cache(self.asks_dtd),
            next_record: records.start,
            committed_records: records.start,
            end_of_records: records.end,
            recent,
            recent_mask,
            capturing: state.stack.address(state.capture.depth()),
            counters: Default::default(),
            linked: self.linked,
            intrinsics: self.linked.intrinsics(records_events),
            functions: if records_events == self.events { self.functions } else { Functions::default() },
            input,
            state,
            caches,
            noted: (ptr::null(), IdsMark::default()),
            captured: (ptr::null(), Default::default()),
            cut: self.cut,
            asks_dtd: self.asks_dtd,
            prepared: None,
            panic: None,
        };
        // SAFETY: the caller vouches for the frame and the position. Each step stops at a token boundary.
        unsafe {
            let end = match step {
                Step::Content => registers.function(type_id)(&mut registers, top, at.pointer()),
                Step::Document => {
                    registers.at = at.skip_ignorable().pointer();
                    (registers.intrinsics.look_up_child)(&mut registers)
                }
                Step::StartTag => look_up::start_tag(&mut registers, Cursor::<V>::new(at.pointer()))
                    .map_or(ptr::null(), |opened| opened.after.pointer()),
            };
            if let Some(panic) = registers.panic.take() {
                resume_unwind(panic);
            }
            if end.is_null() {
                registers.drop_staged();
            } else if step == Step::Content {
                registers.frame = top;
            }
            registers.sync();
            let (stop, committed) =
                (if end.is_null() { registers.at } else { end }, registers.committed_records);
            if committed != records.start {
                self.play(input, state, committed.offset_from_unsigned(records.start), at.pointer());
            }
            (Cursor::new(stop), !end.is_null())
        }
    }

    /// # Safety
    /// A function that was entered at `origin` has just committed so many records.
    #[inline(never)]
    unsafe fn play(self, input: &Input<'_>, state: &mut State, count: usize, origin: *const u8) {
        let (buffer, mut decoded) =
            (std::mem::take(&mut state.events.buffer), std::mem::take(&mut state.decoded));
        // SAFETY: the caller vouches for the records.
        state.deliver(*input, |to| unsafe {
            to.play(
                std::slice::from_raw_parts(buffer.as_ptr(), count),
                origin,
                &self.linked.openings,
                &mut decoded,
            )
        });
        (state.events.buffer, state.decoded) = (buffer, decoded);
    }
}
