//! What an engine's functions share while they run, and how the driver lends it to them.

use std::panic::{AssertUnwindSafe, catch_unwind};

use xsdjit_datatypes::Checked;
use xsdjit_ir::counters::COUNTERS;
use xsdjit_ir::ids::{Id, NameId, TypeId};
use xsdjit_xml::simd::Vector;
use xsdjit_xml::{Bindings, tight};

use super::{CachedPrefix, Engine, Frame, Function, Intrinsics, Linked, Recent};
use crate::cursor::Cursor;
use crate::events::{Record, most_records};
use crate::identity::Watcher;
use crate::state::{Input, State};

/// Machine code uses the public fields, by their offsets.
#[repr(C)]
pub struct Registers<'a> {
    /// The start of the first token that has not been committed.
    pub at: *const u8,
    /// The top frame. Machine code sets it only when it hands over.
    pub frame: *mut Frame,
    /// The last frame that may be pushed.
    pub limit: *mut Frame,
    /// By [`CachedPrefix::index`].
    pub prefixes: *const CachedPrefix,
    /// In the event buffer: where the next record goes, where the committed ones end, and where its room ends. Without
    /// events all three are null.
    pub next_record: *mut Record,
    pub committed_records: *mut Record,
    pub end_of_records: *mut Record,
    /// The identity automaton's cache, and the mask for indices into it.
    pub recent: *const Recent,
    pub recent_mask: usize,
    /// The staged counters. Machine code keeps its own, and reads these only after the intrinsic `step_model`.
    pub counters: [u64; COUNTERS],
    pub(super) linked: &'a Linked,
    pub(super) intrinsics: &'a Intrinsics,
    pub(super) functions: &'a [Option<Function>],
    pub(super) input: &'a Input<'a>,
    pub(super) bindings: &'a Bindings,
    pub(super) checked: &'a mut Checked,
    pub(super) decoded: &'a mut String,
    watcher: &'a mut Watcher,
}

impl Registers<'_> {
    /// The identity automaton's state below a child, or [`Recent::WATCHED`].
    #[inline(always)]
    pub(super) fn watch(&mut self, state: u32, name: NameId) -> u32 {
        // No panic may cross compiled frames. The general path would meet it again, and can unwind.
        let pass = AssertUnwindSafe(|| self.watcher.pass(self.input.program, state, name));
        let next = catch_unwind(pass).unwrap_or(Recent::WATCHED);
        (self.recent, self.recent_mask) = self.watcher.cache();
        next
    }
}

/// One variant of an engine's functions, as they stand for one window.
#[derive(Clone, Copy)]
pub(crate) struct Run<'a> {
    linked: &'a Linked,
    intrinsics: &'a Intrinsics,
    functions: &'a [Option<Function>],
    events: bool,
}

impl<'a> Run<'a> {
    #[inline]
    pub fn new(engine: &'a dyn Engine, events: bool) -> Self {
        let linked = engine.linked();
        Self { linked, intrinsics: linked.intrinsics(events), functions: engine.functions(events), events }
    }

    /// The function for a type's content, unless it would hand over at every child.
    #[inline(always)]
    pub fn function(self, type_id: TypeId) -> Option<Function> {
        let entry = self.linked.entries.get(type_id).filter(|entry| entry.is_worth_entering)?;
        Some(
            self.functions
                .get(entry.function.index())
                .copied()
                .flatten()
                .unwrap_or(self.intrinsics.interpret),
        )
    }

    /// Runs a function, and delivers its events. Returns where it stopped, and whether the top frame's content is
    /// complete there.
    ///
    /// # Safety
    /// `input` has the engine's program, and `function` is that of the top frame's type. The frame has no flags that
    /// change what its content means, and the depth is below the limit.
    #[inline(always)]
    pub unsafe fn enter<'w, V: Vector>(
        self,
        function: Function,
        input: &Input<'_>,
        state: &mut State,
        at: Cursor<'w, V>,
    ) -> (Cursor<'w, V>, bool) {
        let State { stack, namespaces, identity, checked, decoded, events, .. } = &mut *state;
        let mut records = std::ptr::null_mut()..std::ptr::null_mut();
        if self.events {
            let rest = input.window.text().as_bytes().as_ptr_range().end.addr() - at.pointer().addr();
            let room = most_records(rest).min(input.options.max_records);
            events.buffer.reserve(room);
            tight::fit(&mut events.buffer, room);
            let start = events.buffer.as_mut_ptr();
            records = start..start.wrapping_add(room);
        }
        // A pushed frame's inlined children are one level deeper still.
        let room = input.options.max_depth - stack.depth() - 1;
        let lent = stack.lend(room).as_mut_ptr_range();
        let top = lent.start.wrapping_add(1);
        let (recent, recent_mask) = identity.watcher.cache();
        let mut registers = Registers {
            at: at.pointer(),
            frame: top,
            limit: lent.end.wrapping_sub(1),
            prefixes: namespaces.prefixes().as_ptr(),
            next_record: records.start,
            committed_records: records.start,
            end_of_records: records.end,
            recent,
            recent_mask,
            counters: Default::default(),
            linked: self.linked,
            intrinsics: self.intrinsics,
            functions: self.functions,
            input,
            bindings: &namespaces.bindings,
            checked,
            decoded,
            watcher: &mut identity.watcher,
        };
        // SAFETY: the caller vouches for the function. Either way it stops at a token boundary.
        unsafe {
            let end_tag = function(&mut registers, top, at.pointer());
            let is_complete = !end_tag.is_null();
            let stop = Cursor::new(if is_complete { end_tag } else { registers.at });
            let committed = registers.committed_records;
            if !is_complete {
                stack.grow(registers.frame.offset_from_unsigned(top));
            }
            if committed != records.start {
                self.play(input, state, committed.offset_from_unsigned(records.start), at.pointer());
            }
            (stop, is_complete)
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
