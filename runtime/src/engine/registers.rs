//! What an engine's functions and intrinsics share while they run.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

use xsdjit_ir::code::{AttributesId, Check, CheckId};
use xsdjit_ir::counters::COUNTERS;
use xsdjit_ir::ids::{DatatypeId, Id, NameId, TypeId};
use xsdjit_ir::tables::ValueConstraint;
use xsdjit_xml::simd::Vector;

use super::{CachedPrefix, Caches, Frame, Function, Functions, Intrinsics, Linked, Recent, Sibling};
use crate::capture::CaptureMark;
use crate::cursor::{Cursor, Literal};
use crate::events::Record;
use crate::identity::IdsMark;
use crate::scan::Scan;
use crate::state::{Input, State};

/// Machine code uses the public fields, by their offsets.
#[repr(C)]
pub struct Registers<'a> {
    /// The start of the first token that has not been committed.
    pub at: *const u8,
    /// The top frame. Machine code sets it only when it hands over, and before an intrinsic that needs it.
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
    /// The address of the innermost frame that is being captured, or else of the document's.
    pub capturing: usize,
    /// The staged counters. Machine code keeps its own, and reads these only after the intrinsic `step_model`.
    pub counters: [u64; COUNTERS],
    /// A frame's `next_sibling` may be written to if it is below this.
    pub(super) end_of_log: *mut Sibling,
    pub(super) linked: &'a Linked,
    pub(super) intrinsics: &'a Intrinsics,
    pub(super) functions: Functions<'a>,
    pub(super) input: &'a Input<'a>,
    /// Its stack's depth lags behind `frame`, until [`Self::sync`].
    pub(super) state: &'a mut State,
    pub(super) caches: &'a mut Caches,
    /// The last token that `note-ids` ran in, and the tables of IDs before that token.
    pub(super) noted: (*const u8, IdsMark),
    /// Likewise for `capture`.
    pub(super) captured: (*const u8, CaptureMark),
    /// A value that starts here or later runs into the window's end, so it need not be looked at.
    pub(super) cut: *const u8,
    /// Whether the DTD may change a tag in the window. No prefix is cached then, so every child is looked up.
    pub(super) asks_dtd: bool,
    /// Present if `look-up-child` has checked the namespace declarations and `xsi:` attributes of the tag at hand. These
    /// are the ends of its last other attribute, and of its last attribute.
    pub(super) prepared: Option<(*const u8, *const u8)>,
    /// A panic in an intrinsic, which goes on once the engine has returned.
    pub(super) panic: Option<Box<dyn Any + Send>>,
}

impl<'a> Registers<'a> {
    /// Runs an `#[inline(always)]` closure out of line. No panic may cross compiled frames, so one counts as a failure.
    #[inline(always)]
    pub(super) fn guarded<V: Vector, R>(
        &mut self,
        _: Cursor<'_, V>,
        mut body: impl FnMut(&mut Self) -> Option<R>,
    ) -> Option<R> {
        // The closures below hold one pointer. A larger one would be copied by loads that wait for narrower stores.
        let mut result = None;
        let mut call = inlined(
            #[inline(always)]
            || result = body(self),
        );
        let call = &mut call;
        let outcome = catch_unwind(AssertUnwindSafe(move || {
            // SAFETY: a cursor vouches for the CPU.
            unsafe {
                V::outlined(
                    #[inline(always)]
                    move || (*call)(),
                )
            }
        }));
        if let Err(panic) = outcome {
            self.panic.get_or_insert(panic);
        }
        result
    }

    /// Brings the stack's depth up to date.
    #[inline(always)]
    pub(super) fn sync(&mut self) {
        self.state.stack.set_top(self.frame);
    }

    /// Takes up what the state's own methods have changed, and commits.
    #[inline(always)]
    pub(super) fn commit_state<V: Vector>(&mut self, at: Cursor<'_, V>) {
        (self.at, self.frame) = (at.pointer(), self.state.stack.top_pointer());
        (self.recent, self.recent_mask) = self.state.identity.watcher.cache();
        self.capturing = self.state.stack.address(self.state.capture.depth());
    }

    /// Drops what has been staged since the last commit.
    #[inline(always)]
    pub(super) fn drop_staged(&mut self) {
        self.next_record = self.committed_records;
        if self.noted.0 == self.at {
            self.noted.0 = ptr::null();
            self.state.ids.undo(self.noted.1, &mut self.state.report);
        }
        if self.captured.0 == self.at {
            self.captured.0 = ptr::null();
            self.state.capture.undo(self.captured.1);
            self.capturing = self.state.stack.address(self.state.capture.depth());
        }
    }

    /// Writes a frame's next child to the log of siblings, unless that is full.
    ///
    /// # Safety
    /// The frame is lent, and open.
    #[inline(always)]
    pub(super) unsafe fn stage_child(&mut self, frame: *const Frame, sibling: Sibling) -> Option<()> {
        // SAFETY: the caller vouches for the frame, whose address starts at the log's start and only grows by records.
        unsafe {
            let next = self.end_of_log.with_addr((*frame).next_sibling.get());
            (next < self.end_of_log).then(|| next.write(sibling))
        }
    }

    /// The function for a type's content.
    #[inline(always)]
    pub(super) fn function(&self, type_id: TypeId) -> Function {
        let compiled = self.functions.content.get(self.linked.entries[type_id].index());
        compiled.copied().flatten().unwrap_or(self.intrinsics.interpret)
    }

    /// Runs an attribute procedure, and returns the tag's `>` or `/>`.
    #[inline(always)]
    pub(super) fn attributes<V: Vector>(
        &mut self,
        set: AttributesId,
        at: Cursor<'a, V>,
    ) -> Option<Cursor<'a, V>> {
        // SAFETY: the registers are those of a run, and a cursor is a boundary. Both functions return null or one too.
        unsafe {
            Cursor::unless_null(match self.functions.attributes.get(set.index()) {
                Some(Some(compiled)) => compiled(self, at.pointer()),
                Some(None) | None => (self.intrinsics.attributes)(self, at.pointer(), set, 0),
            })
        }
    }

    /// The identity automaton's state below a child, or [`Recent::WATCHED`].
    #[inline(always)]
    pub(super) fn watch(&mut self, state: u32, name: NameId) -> u32 {
        let watcher = &mut self.state.identity.watcher;
        // No panic may cross compiled frames. The general path would meet it again, and can unwind.
        let next = catch_unwind(AssertUnwindSafe(|| watcher.pass(self.input.program, state, name)));
        (self.recent, self.recent_mask) = watcher.cache();
        next.unwrap_or(Recent::WATCHED)
    }

    /// As [`Self::value`], for one of the code's checks.
    #[inline(always)]
    pub(super) fn check<V: Vector>(
        &mut self,
        id: CheckId,
        at: Cursor<'a, V>,
        end: u8,
    ) -> Option<Cursor<'a, V>> {
        let Check { datatype, fixed, scanner: _ } = &self.input.program.code().checks[id];
        self.value(&self.linked.scans[id], (*datatype, fixed.as_ref()), at, end)
    }

    /// Moves to the byte `end` after a valid value. It tries the scanner, and then the full check.
    #[inline(always)]
    pub(super) fn value<V: Vector>(
        &mut self,
        scan: &Scan,
        check: (DatatypeId, Option<&ValueConstraint>),
        at: Cursor<'a, V>,
        end: u8,
    ) -> Option<Cursor<'a, V>> {
        if end == b'<' && at.pointer() >= self.cut {
            return None;
        }
        scan.run(&self.state.namespaces.bindings, at, end).or_else(
            #[inline(always)]
            || {
                self.guarded(
                    at,
                    #[inline(always)]
                    move |registers| registers.check_in_full(check, at, end),
                )
            },
        )
    }

    /// Decodes a value and checks it, which leaves its key and IDs in [`State::checked`].
    #[inline(always)]
    pub(super) fn check_in_full<V: Vector>(
        &mut self,
        (datatype, fixed): (DatatypeId, Option<&ValueConstraint>),
        at: Cursor<'a, V>,
        end: u8,
    ) -> Option<Cursor<'a, V>> {
        let State { namespaces, checked, decoded, .. } = &mut *self.state;
        let (plain, found) = match end {
            b'<' => at.content(decoded)?,
            quote => {
                decoded.clear();
                let (literal, found) = at.literal(quote, decoded)?;
                (matches!(literal, Literal::Plain).then(|| at.until(found)), found)
            }
        };
        let scope = self.input.scope(&namespaces.bindings);
        scope.accepts(datatype, fixed, plain.unwrap_or(decoded), checked).then_some(found)
    }
}

/// Rust allows an attribute on a closure only where that is an argument.
#[inline(always)]
fn inlined<F: FnMut()>(closure: F) -> F {
    closure
}
