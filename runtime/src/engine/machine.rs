//! The operations of the IR, each defined once as a method. The interpreter and generated Rust are both written in
//! them.
//!
//! A guard returns `None` if it fails. [`Registers::at`] and [`Registers::frame`] are kept current, so there is nothing
//! more to do for handing over.
//!
//! Generated code is safe Rust, and can call these in any order. That can make a verdict wrong, but never leaves the
//! text, the lent frames or the event buffer.
//!
//! The methods are inlined only in optimized builds. Elsewhere a function's many copies would each take stack.

use std::hint::cold_path;
use std::marker::PhantomData;

use xsdjit_ir::code::{ArmId, AttributesId, CheckId};
use xsdjit_ir::counters::{COUNTERS, Test, Update};
use xsdjit_ir::ids::{LeafId, ModelId, NameId, NamespaceId, StateId, TypeId, WildcardId};
use xsdjit_ir::ops::{Between, Event, Extent, StateSet};
use xsdjit_ir::reach::Capturing;
use xsdjit_xml::simd::Vector;

use super::{CachedPrefix, Frame, Function, Linked, Recent, Registers, Sibling};
use crate::cursor::Cursor;
use crate::events::Record;

/// The arguments of a procedure.
///
/// Invariant: `registers` are those of a running [`Function`], and their `frame` is a lent one.
pub struct Call<'r, V, const EVENTS: bool> {
    registers: *mut Registers<'r>,
    at: Cursor<'r, V>,
    /// Keeps a call from being shortened or lengthened to another run's lifetime.
    run: PhantomData<fn(&'r ()) -> &'r ()>,
}

/// Where a procedure has returned: at an end tag, or at the `>` or `/>` after attributes.
pub struct Returned<'r, V>(pub(super) Cursor<'r, V>);

/// What `finish-start-tag` may find.
#[derive(Clone, Copy)]
pub struct TagEnds {
    /// Whether the tag may end with no attributes.
    pub may_be_bare: bool,
    pub may_be_empty: bool,
}

/// A running procedure.
///
/// Invariant: `frame` and `first` are lent, and each frame above `first` and up to `frame` was pushed in this run.
pub struct Machine<'r, V, const EVENTS: bool> {
    call: Call<'r, V, EVENTS>,
    frame: *mut Frame,
    /// The frame that the procedure was called with.
    first: *mut Frame,
    /// The start of the text that was read last.
    mark: Cursor<'r, V>,
    /// The name that a switch is matching or has matched, and its local part.
    name: Cursor<'r, V>,
    local: Cursor<'r, V>,
    name_end: Cursor<'r, V>,
    /// The staged state of the identity automaton.
    watch: u32,
    /// The quote that ends the attribute value at hand, and a bit for each attribute that compiled code has read.
    quote: u8,
    seen: u64,
}

macro_rules! inlined {
    ($($method:item)*) => { $(#[cfg_attr(not(debug_assertions), inline(always))] $method)* };
}

impl<'r, V: Vector, const EVENTS: bool> Call<'r, V, EVENTS> {
    inlined! {
        /// # Safety
        /// The arguments are those of a [`Function`], and the CPU has `V`'s instructions.
        pub(super) unsafe fn enter(registers: *mut Registers<'r>, frame: *mut Frame, at: *const u8) -> Self {
            // SAFETY: the caller vouches for all three.
            unsafe {
                ((*registers).frame, (*registers).at) = (frame, at);
                Self::for_attributes(registers, at)
            }
        }

        /// # Safety
        /// The registers are those of a running [`Function`], `at` is a boundary in its window, and the CPU has `V`'s
        /// instructions.
        pub(super) unsafe fn for_attributes(registers: *mut Registers<'r>, at: *const u8) -> Self {
            // SAFETY: the caller vouches for it.
            Self { registers, at: unsafe { Cursor::new(at) }, run: PhantomData }
        }

        fn at(&self, at: Cursor<'r, V>) -> Self {
            Self { at, ..*self }
        }

        pub(super) fn registers(&mut self) -> &mut Registers<'r> {
            // SAFETY: the invariant. No such reference lives across a call of a procedure.
            unsafe { &mut *self.registers }
        }

        pub fn start(mut self) -> Machine<'r, V, EVENTS> {
            let (frame, at) = (self.registers().frame, self.at);
            Machine { call: self, frame, first: frame, mark: at, name: at, local: at, name_end: at, watch: 0, quote: b'"', seen: 0 }
        }

        /// Runs a function on the top frame.
        ///
        /// # Safety
        /// The function may run on that frame.
        pub(super) unsafe fn run(mut self, function: Function) -> Option<Returned<'r, V>> {
            // SAFETY: the caller vouches for the function, which returns null or a boundary.
            unsafe { returned(function(self.registers, self.registers().frame, self.at.pointer())) }
        }

        /// Has the interpreter run the top frame's procedure.
        pub fn interpret(mut self) -> Option<Returned<'r, V>> {
            let interpret = self.registers().intrinsics.interpret;
            // SAFETY: the interpreter runs on any frame.
            unsafe { self.run(interpret) }
        }

        /// Has the interpreter read the attributes that are left. `seen` has a bit for each that has been read.
        pub(super) fn interpret_attributes(mut self, set: AttributesId, seen: u64) -> Option<Returned<'r, V>> {
            let attributes = self.registers().intrinsics.attributes;
            // SAFETY: the invariant. It returns null or a boundary.
            unsafe { returned(attributes(self.registers, self.at.pointer(), set, seen)) }
        }
    }
}

/// # Safety
/// `at` is null or a boundary in the window, and the CPU has `V`'s instructions.
#[inline(always)]
unsafe fn returned<'r, V: Vector>(at: *const u8) -> Option<Returned<'r, V>> {
    // SAFETY: the caller vouches for it.
    unsafe { Cursor::unless_null(at) }.map(Returned)
}

/// Moves past the white space and comments before a tag, guessing that it is as long as the last time before a
/// child of this frame, or of its parent.
///
/// # Safety
/// `frame` is a lent frame with a parent.
#[inline(always)]
pub(super) unsafe fn skip_indent<V: Vector>(frame: *mut Frame, at: Cursor<'_, V>) -> Cursor<'_, V> {
    // SAFETY: the caller vouches for both frames.
    let (inner, outer) = unsafe { (&mut (*frame).indent, &mut (*frame.sub(1)).indent) };
    let tag = if at.byte() == b'<' {
        at
    } else if let Some(tag) = at.eat_space(usize::from(*inner)) {
        tag
    } else if let Some(tag) = at.eat_space(usize::from(*outer)) {
        tag
    } else {
        let tag = at.skip_space();
        *(if tag.peek(1) == b'/' { outer } else { inner }) = at.distance(tag) as u16 & 63;
        tag
    };
    if !tag.is_at_markup() {
        return tag;
    }
    cold_path();
    tag.outlined(
        #[inline(always)]
        move || tag.skip_ignorable(),
    )
}

/// One method for each operation, in the order of their table, which says what they do.
impl<'r, V: Vector, const EVENTS: bool> Machine<'r, V, EVENTS> {
    inlined! {
        pub fn state_in(&self, states: StateSet) -> Option<()> {
            states.contains(self.state()).then_some(())
        }

        pub fn test_counter(&self, test: Test) -> Option<()> {
            test.holds(&self.frame().counters).then_some(())
        }

        pub fn step_model(&mut self, model: ModelId, leaf: LeafId) -> Option<()> {
            let step_model = self.registers().intrinsics.step_model;
            // SAFETY: the invariants.
            (unsafe { step_model(self.call.registers, self.frame, model, leaf) } != 0).then_some(())
        }

        pub fn model_may_end(&mut self, model: ModelId) -> Option<()> {
            let model_may_end = self.registers().intrinsics.model_may_end;
            // SAFETY: the invariants.
            (unsafe { model_may_end(self.call.registers, self.frame, model) } != 0).then_some(())
        }

        pub fn watch(&mut self, name: NameId) -> Option<()> {
            self.watch = match self.frame().watch {
                0 => 0,
                state => self.registers().watch(state, name),
            };
            (self.watch != Recent::WATCHED).then_some(())
        }

        pub fn stage_child(&mut self, name: NameId) -> Option<()> {
            let (frame, sibling) = (self.frame, Sibling::new(self.name.pointer(), name.0));
            // SAFETY: the invariant.
            unsafe { self.registers().stage_child(frame, sibling) }
        }

        pub fn has_room(&mut self) -> Option<()> {
            (self.frame < self.registers().limit).then_some(())
        }

        pub fn element_value(&mut self, check: CheckId) -> Option<()> {
            self.value(check, b'<')
        }

        pub fn attribute_value(&mut self, check: CheckId) -> Option<()> {
            self.value(check, self.quote)
        }

        pub fn note_ids(&mut self, check: CheckId) -> Option<()> {
            let note_ids = self.registers().intrinsics.note_ids;
            // SAFETY: the invariants.
            (unsafe { note_ids(self.call.registers, self.mark.pointer(), self.call.at.pointer(), check) } != 0).then_some(())
        }

        pub fn end_tag(&mut self) -> Option<()> {
            self.call.at = self.call.at.eat_end_tag(self.name, self.name_end)?;
            Some(())
        }

        pub fn capture(&mut self, arm: ArmId, when: Capturing, extent: Extent) -> Option<()> {
            if when == Capturing::WithParent && self.frame.addr() != self.registers().capturing {
                return Some(());
            }
            let capture = self.registers().intrinsics.capture;
            // SAFETY: the invariants.
            (unsafe { capture(self.call.registers, self.frame, self.mark.pointer(), arm, extent) } != 0).then_some(())
        }

        pub fn record(&mut self, event: Event) -> Option<()> {
            if EVENTS {
                let [start, end] = [self.mark, self.call.at].map(|at| at.pointer().addr() as u32);
                let registers = self.registers();
                if registers.next_record >= registers.end_of_records {
                    return None;
                }
                // SAFETY: it is within the buffer.
                unsafe {
                    registers.next_record.write(Record { event, start, end });
                    registers.next_record = registers.next_record.add(1);
                }
            }
            Some(())
        }

        pub fn skip_space(&mut self) {
            // SAFETY: a procedure's frame is lent, and so is its parent.
            self.call.at = unsafe { skip_indent(self.frame, self.call.at) };
        }

        pub fn load_counters(&mut self, count: u8) {
            let counters = self.frame().counters;
            copy_counters(&mut self.registers().counters, &counters, count);
        }

        pub fn update_counter(&mut self, update: Update) {
            update.apply(&mut self.registers().counters);
        }

        pub fn commit(&mut self) {
            let at = self.call.at;
            let registers = self.registers();
            registers.at = at.pointer();
            if EVENTS {
                registers.committed_records = registers.next_record;
            }
            self.clear();
        }

        pub fn commit_text(&mut self) -> Option<()> {
            if EVENTS {
                self.commit();
            }
            let (start, skip_text) = (self.call.at, self.registers().intrinsics.skip_text);
            // SAFETY: the intrinsic takes a boundary in the window, and returns one.
            self.call.at = unsafe { Cursor::new(skip_text(start.pointer())) };
            if self.call.at != start {
                self.record(Event::TEXT)?;
            }
            self.commit();
            Some(())
        }

        pub fn skip_children(&mut self, wildcard: WildcardId, between: Between) -> Option<()> {
            let (skip_children, at) = (self.registers().intrinsics.skip_children, self.call.at.pointer());
            // SAFETY: the invariants. It returns null or a boundary.
            Returned(self.call.at) = unsafe { returned(skip_children(self.call.registers, self.frame, at, wildcard, between)) }?;
            Some(())
        }

        pub fn note_keys(&mut self, name: NameId) -> Option<()> {
            self.watch = 0;
            if self.frame().watch != 0 {
                let note_keys = self.registers().intrinsics.note_keys;
                // SAFETY: the invariants.
                self.watch = unsafe { note_keys(self.call.registers, self.frame, self.call.at.pointer(), name) } as u32;
            }
            (self.watch != Recent::WATCHED).then_some(())
        }

        pub fn count_child(&mut self) {
            self.frame().count_child();
        }

        pub fn set_state(&mut self, state: StateId) {
            self.frame_mut().state = state;
        }

        pub fn store_counters(&mut self, count: u8) {
            let counters = self.registers().counters;
            copy_counters(&mut self.frame_mut().counters, &counters, count);
        }

        /// It clears all counters, which is as quick as clearing some.
        pub fn push_frame(&mut self, type_id: TypeId) {
            assert!(self.has_room().is_some());
            let (name, len, watch) = (self.name.pointer().addr(), self.name.distance(self.name_end), self.watch);
            // SAFETY: the invariant, and the next frame is lent too.
            unsafe { (*self.frame.add(1)).start(&*self.frame, type_id, name, len, watch) };
            self.set_frame(self.frame.wrapping_add(1));
        }

        /// Returns whether the tag is an empty-element tag.
        pub fn finish_start_tag(
            &mut self,
            ends: TagEnds,
            attributes: impl FnOnce(Call<'r, V, EVENTS>) -> Option<Returned<'r, V>>,
        ) -> Option<bool> {
            let (after, is_empty) = match self.name_end.eat(b">") {
                Some(content) if ends.may_be_bare => (content, false),
                _ => {
                    let Returned(tail) = attributes(self.call.at(self.name_end))?;
                    match tail.eat(b">") {
                        Some(content) => (content, false),
                        None if ends.may_be_empty => (tail.eat(b"/>")?, true),
                        None => return None,
                    }
                }
            };
            (self.call.at, self.mark) = (after, after);
            Some(is_empty)
        }

        pub fn call(&mut self, procedure: impl FnOnce(Call<'r, V, EVENTS>) -> Option<Returned<'r, V>>) -> Option<()> {
            let outcome = procedure(self.call.at(self.call.at)).and_then(
                #[inline(always)]
                |Returned(end_tag)| {
                    // Machine code may have left the register at a frame that it has popped since.
                    self.set_frame(self.frame);
                    self.call.at = end_tag;
                    self.finish_call()
                },
            );
            if outcome.is_none() {
                // The child's frame stays on top, and `run` is to see that it is not this procedure's.
                self.frame = self.first;
            }
            outcome
        }

        pub fn look_up_child(&mut self) -> Option<()> {
            let look_up_child = self.registers().intrinsics.look_up_child;
            // SAFETY: the invariants. It returns null or a boundary.
            Returned(self.call.at) = unsafe { returned(look_up_child(self.call.registers)) }?;
            Some(())
        }

        /// The operation `return`.
        pub fn finish(&self) -> Option<Returned<'r, V>> {
            Some(Returned(self.call.at))
        }

        /// Runs a procedure's blocks, and its `otherwise` block each time that one of their own operations fails.
        pub fn run(
            mut self,
            mut blocks: impl FnMut(&mut Self) -> Option<Returned<'r, V>>,
            mut otherwise: impl FnMut(&mut Self) -> Option<()>,
        ) -> Option<Returned<'r, V>> {
            loop {
                if let Some(returned) = blocks(&mut self) {
                    return Some(returned);
                }
                cold_path();
                // A callee that hands over leaves its own frame on top.
                if self.registers().frame != self.frame {
                    return None;
                }
                otherwise(&mut self)?;
            }
        }
    }
}

/// The parts of `switch`, and of an attribute procedure's loop, for compiled code. Names are constants there.
impl<'r, V: Vector, const EVENTS: bool> Machine<'r, V, EVENTS> {
    inlined! {
        pub fn state(&self) -> StateId {
            self.frame().state
        }

        pub fn is_at_end_tag(&self) -> bool {
            self.call.at.eat(b"</").is_some()
        }

        /// Whether a start tag comes next that has the namespace's cached prefix.
        pub fn has_prefix(&mut self, namespace: NamespaceId) -> bool {
            let Some(name) = self.call.at.eat(b"<") else { return false };
            let Some(local) = self.after_prefix(name, namespace, false) else { return false };
            (self.name, self.local) = (name, local);
            true
        }

        /// The first byte after that prefix.
        pub fn initial(&self) -> u8 {
            self.local.byte()
        }

        /// Whether the local name begins so.
        pub fn has_name(&mut self, local: &str) -> bool {
            self.local.eat_name(local).map(|end| self.name_end = end).is_some()
        }

        /// The first byte of the next attribute's name, if one blank comes before it.
        pub fn attribute_initial(&self) -> u8 {
            self.call.at.peek(1)
        }

        /// Moves past a blank, the name and `="`, unless the attribute with this bit has been read before.
        pub fn open_attribute(&mut self, name: &str, bit: u32) -> bool {
            self.call.at.eat_blank().is_some_and(|at| self.open_value_at(at, name, bit))
        }

        /// Likewise for a local name after the namespace's cached prefix.
        pub fn open_prefixed_attribute(&mut self, namespace: NamespaceId, local: &str, bit: u32) -> bool {
            let Some(name) = self.call.at.eat_blank() else { return false };
            self.after_prefix(name, namespace, true).is_some_and(|at| self.open_value_at(at, local, bit))
        }

        fn open_value_at(&mut self, at: Cursor<'r, V>, name: &str, bit: u32) -> bool {
            let value = at.eat_name(name).and_then(|at| at.eat(b"=\""));
            let Some(value) = value.filter(|_| self.seen & 1 << bit == 0) else { return false };
            (self.call.at, self.seen) = (value, self.seen | 1 << bit);
            true
        }

        fn after_prefix(&mut self, name: Cursor<'r, V>, namespace: NamespaceId, is_attribute: bool) -> Option<Cursor<'r, V>> {
            assert!((namespace.0 as usize) < self.registers().input.program.tables().names.namespace_count());
            // SAFETY: each namespace has its entries.
            name.eat_prefix(unsafe { self.prefix(CachedPrefix::index(namespace, is_attribute)) })
        }

        /// Moves to the last byte of white space, if there are several.
        pub fn skip_blanks(&mut self) -> bool {
            let more = self.call.at.eat_blank().and_then(Cursor::last_blank);
            more.map(|last| self.call.at = last).is_some()
        }

        /// Moves past the closing quote.
        pub fn close_attribute(&mut self) -> Option<()> {
            self.call.at = self.call.at.next()?;
            Some(())
        }

        /// Returns at the tag's end. The interpreter reads any attributes that are spelled in another way.
        pub fn finish_attributes(self, set: AttributesId, required: u64) -> Option<Returned<'r, V>> {
            let tail = self.call.at.eat(b" ").unwrap_or(self.call.at);
            if (tail.byte() == b'>' || tail.eat(b"/>").is_some()) && self.seen & required == required {
                return Some(Returned(tail));
            }
            self.call.interpret_attributes(set, self.seen)
        }
    }
}

/// What the operations and the interpreter are built from.
impl<'r, V: Vector, const EVENTS: bool> Machine<'r, V, EVENTS> {
    inlined! {
        pub(super) fn registers(&mut self) -> &mut Registers<'r> {
            self.call.registers()
        }

        pub(super) fn linked(&mut self) -> &'r Linked {
            self.registers().linked
        }

        pub(super) fn frame(&self) -> &Frame {
            // SAFETY: the invariant.
            unsafe { &*self.frame }
        }

        fn frame_mut(&mut self) -> &mut Frame {
            // SAFETY: the invariant.
            unsafe { &mut *self.frame }
        }

        fn set_frame(&mut self, frame: *mut Frame) {
            (self.frame, self.registers().frame) = (frame, frame);
        }

        /// # Safety
        /// The index is that of one of the program's namespaces.
        pub(super) unsafe fn prefix(&mut self, index: usize) -> &CachedPrefix {
            // SAFETY: the caller vouches for the index, and no binding changes while the machine is borrowed.
            unsafe { &*self.registers().prefixes.add(index) }
        }

        pub(super) fn position(&self) -> Cursor<'r, V> {
            self.call.at
        }

        pub(super) fn set_name(&mut self, name: Cursor<'r, V>, end: Cursor<'r, V>) {
            (self.name, self.name_end) = (name, end);
        }

        /// Moves to an attribute's value, which `Cursor::open_quote` has found.
        pub(super) fn open_value(&mut self, (quote, value): (u8, Cursor<'r, V>)) {
            (self.quote, self.call.at) = (quote, value);
        }

        /// Resets the registers of the last token, which tells the compiler that it need not keep them.
        pub(super) fn clear(&mut self) {
            let at = self.call.at;
            (self.mark, self.name, self.local, self.name_end, self.watch) = (at, at, at, at, 0);
        }

        /// Runs `body`, which is out of line, on a copy of the machine, so that the machine
        /// itself can stay in the CPU's registers.
        pub(super) fn on_copy<R>(&mut self, body: impl FnOnce(&mut Self) -> R) -> R {
            let mut copy = Self { call: self.call.at(self.call.at), ..*self };
            let result = body(&mut copy);
            (self.call.at, self.frame) = (copy.call.at, copy.frame);
            result
        }

        /// Whether the top frame is one that this procedure has pushed.
        pub(super) fn is_in_call(&self) -> bool {
            self.frame > self.first
        }

        /// The rest of `call`, once the callee has returned: reads the end tag, and pops the frame.
        pub(super) fn finish_call(&mut self) -> Option<()> {
            if !self.is_in_call() {
                return None;
            }
            let name = self.call.at.pointer().with_addr(self.frame().name);
            // SAFETY: the frame was pushed in this run, so both ends of its name are boundaries in the window.
            let (name, end) = unsafe { (Cursor::new(name), Cursor::new(name.add(self.frame().name_len as usize))) };
            let end_tag = self.call.at;
            self.call.at = end_tag.eat_end_tag(name, end)?;
            self.record(Event::END)?;
            if self.frame.addr() == self.registers().capturing {
                cold_path();
                let end_capture = self.registers().intrinsics.end_capture;
                // SAFETY: the invariants.
                if unsafe { end_capture(self.call.registers, end_tag.pointer()) } == 0 {
                    return None;
                }
            }
            if self.frame().flags != 0 {
                let end_keys = self.registers().intrinsics.end_keys;
                // SAFETY: the invariants.
                unsafe { end_keys(self.call.registers, self.frame, end_tag.pointer()) };
            }
            self.set_frame(self.frame.wrapping_sub(1));
            Some(())
        }

        fn value(&mut self, check: CheckId, end: u8) -> Option<()> {
            let start = self.call.at;
            let found = self.linked().scans[check].run_alone(start, end).or_else(
                #[inline(always)]
                || {
                    cold_path();
                    let value = self.registers().intrinsics.value;
                    // SAFETY: the invariant. It returns null or a boundary.
                    unsafe { returned(value(self.call.registers, start.pointer(), check, end)) }.map(|found| found.0)
                },
            )?;
            (self.mark, self.call.at) = (start, found);
            Some(())
        }
    }
}

/// Copies word by word, since a wide load of a word that was just stored would wait for the store.
#[inline(always)]
fn copy_counters(to: &mut [u64; COUNTERS], from: &[u64; COUNTERS], count: u8) {
    to[0] = from[0];
    if count > 1 {
        to[1..].copy_from_slice(&from[1..]);
    }
}
