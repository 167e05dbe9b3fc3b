//! The IR's operations on linked code. The interpreter is a loop over them, and compiled code calls those
//! that it does not have inline.

use std::hint::cold_path;
use std::panic::{AssertUnwindSafe, catch_unwind};

use xsdjit_ir::automaton::SLOTS;
use xsdjit_ir::code::{AttributesId, CheckId, MOST_ATTRIBUTES};
use xsdjit_ir::ids::{LeafId, NameId, StateId, TypeId};
use xsdjit_ir::scanner::Scanner;

use super::cursor::Cursor;
use super::lexical::Literal;
use super::linked::{Arm, Block, Content, Op, Scan, Spelling};
use super::{Frame, Registers};
use crate::events::Kind;
use crate::identity::Watcher;
use crate::state::Scope;
use xsdjit_xml::Bindings;
use xsdjit_xml::simd::Vector;

/// What taking an arm did.
pub(super) enum Taken<C> {
    /// It read the whole element.
    Whole(C),
    /// It read the start tag, and pushed a frame of this type.
    Pushed(TypeId, C),
}

impl Scan {
    /// As [`Self::run`], but declines what depends on the bindings.
    #[inline(always)]
    pub(super) fn run_alone<'w, V: Vector>(&self, at: Cursor<'w, V>, end: u8) -> Option<Cursor<'w, V>> {
        if matches!(self.scanner, Scanner::QName) { None } else { self.lexical(at, end) }
    }

    #[inline(always)]
    fn lexical<'w, V: Vector>(&self, at: Cursor<'w, V>, end: u8) -> Option<Cursor<'w, V>> {
        // SAFETY: the routine was chosen for this scanner, and a cursor is what it asks of `at`.
        let found = unsafe { (self.routine)(&self.scanner, at.pointer(), end) };
        // SAFETY: it points to an ASCII byte of the text.
        if found.is_null() { None } else { Some(unsafe { Cursor::new(found) }) }
    }

    /// Checks the value at `at`, which ends with the byte `end`, and moves to that byte.
    #[inline(always)]
    pub(super) fn run<'w, V: Vector>(
        &self,
        bindings: &Bindings,
        at: Cursor<'w, V>,
        end: u8,
    ) -> Option<Cursor<'w, V>> {
        let found = self.lexical(at, end)?;
        if !matches!(self.scanner, Scanner::QName) {
            return Some(found);
        }
        let start = at.skip_space();
        let colon = start.find(
            #[inline(always)]
            |_, vector| vector.is(b':').or(vector.is(end)),
        );
        (colon == found || is_bound(bindings, start.until(colon))).then_some(found)
    }
}

#[inline(never)]
fn is_bound(bindings: &Bindings, prefix: &str) -> bool {
    bindings.namespace(prefix).is_some()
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

/// Moves past mixed content's text.
#[inline(always)]
pub(super) fn skip_mixed<V: Vector>(at: Cursor<'_, V>) -> Cursor<'_, V> {
    at.outlined(
        #[inline(always)]
        move || at.skip_text(),
    )
}

/// Moves past an end tag that repeats the name from `name` to `end`, with no white space in it.
#[inline(always)]
pub(super) fn end_tag<'w, V: Vector>(
    at: Cursor<'w, V>,
    name: Cursor<'w, V>,
    end: Cursor<'w, V>,
) -> Option<Cursor<'w, V>> {
    at.eat(b"</")?.eat_copy(name, end)?.eat(b">")
}

/// As [`end_tag`], for a frame that was pushed since the engine was entered.
///
/// # Safety
/// So the frame's name is an address in the window.
#[inline(always)]
pub(super) unsafe fn end_tag_of<'w, V: Vector>(frame: &Frame, at: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
    let name = at.pointer().with_addr(frame.name);
    // SAFETY: both ends of the name are boundaries in the window.
    unsafe { end_tag(at, Cursor::new(name), Cursor::new(name.add(frame.name_len as usize))) }
}

impl Registers<'_> {
    #[inline(always)]
    fn eat_spelling<'w, V: Vector>(&self, at: Cursor<'w, V>, spelling: Spelling) -> Option<Cursor<'w, V>> {
        // SAFETY: there is a slot for each index that linking made, and it checked and padded the names.
        unsafe {
            let name = self.linked.names.as_ptr().add(spelling.start as usize);
            at.eat_prefix(&*self.slots.add(spelling.slot as usize))?.eat_bytes(name, spelling.len as usize)
        }
    }

    /// Whether the block's content is complete.
    #[inline(always)]
    pub(super) fn may_close(&self, block: &Block, frame: &Frame) -> bool {
        let automaton = || self.input.program.tables.automaton(block.model);
        block.closes && (!block.is_counted || automaton().may_end(frame.state, &frame.slots))
    }

    /// Whether one of the state's edges is open to `leaf`. If so, the slots after it are pending.
    #[inline(always)]
    fn admit(&mut self, block: &Block, frame: &Frame, leaf: LeafId, only: Option<u32>) -> bool {
        let automaton = self.input.program.tables.automaton(block.model);
        let edges = &automaton.states[frame.state].edges;
        let edges = only.map_or(&edges[..], |edge| &edges[edge as usize..=edge as usize]);
        for edge in edges {
            if edge.leaves.contains(&leaf.0) && automaton.admits(edge, leaf, &frame.slots) {
                self.pending = frame.slots;
                automaton.step(edge, leaf, &mut self.pending);
                return true;
            }
        }
        false
    }

    /// Finds the arm for the name at `name`, and where that ends. What follows is not yet known to end it.
    #[inline(always)]
    pub(super) fn select<'w, V: Vector>(
        &mut self,
        block: &Block,
        frame: &Frame,
        name: Cursor<'w, V>,
    ) -> Option<(u32, Cursor<'w, V>)> {
        let linked = self.linked;
        if block.op == Op::Steps {
            for step in &linked.steps[block.steps.start as usize..block.steps.end as usize] {
                if let Some(end) = self.eat_spelling(name, step.spelling)
                    && (!block.is_counted
                        || self.admit(block, frame, linked.arms[step.arm as usize].leaf, Some(step.edge)))
                {
                    return Some((step.arm, end));
                }
            }
            return None;
        }
        let (local, end) = name.split_name();
        let (lookup, mut scanned) = (block.lookup, block.arms.clone());
        let mut bucket = lookup.first(local.hash(end));
        loop {
            let index = match block.op {
                Op::Dispatch => linked.buckets[(lookup.start + bucket) as usize],
                _ => scanned.find(|&arm| linked.arms[arm as usize].content != Content::Open)?,
            };
            let arm = linked.arms.get(index as usize)?;
            if self.eat_spelling(name, arm.spelling) == Some(end)
                && (block.leaves.contains(&arm.leaf.0) || self.admit(block, frame, arm.leaf, None))
            {
                return Some((index, end));
            }
            bucket = (bucket + 1) & lookup.mask;
        }
    }

    /// Takes an arm whose name runs from `name` to `end`, and commits it.
    ///
    /// # Safety
    /// `frame` is the top one of those lent, and `block` is its state's.
    #[inline(always)]
    pub(super) unsafe fn take<'w, V: Vector, const EVENTS: bool>(
        &mut self,
        (block, frame): (&Block, *mut Frame),
        arm: &Arm,
        (name, end): (Cursor<'w, V>, Cursor<'w, V>),
    ) -> Option<Taken<Cursor<'w, V>>> {
        // SAFETY: the caller vouches for the frame, and nothing else refers to it meanwhile.
        let top = unsafe { &mut *frame };
        let watch = if !arm.watches || top.watch == 0 { 0 } else { self.pass(top.watch, arm.name)? };
        let taken = 'taken: {
            let content = match end.eat(b">") {
                Some(content) if arm.may_be_bare => content,
                _ => {
                    let (set, registers) = (arm.attributes, &mut *self);
                    let tail = end.outlined(
                        #[inline(always)]
                        move || registers.attributes::<V, EVENTS>(set, end, 0),
                    )?;
                    match tail.eat(b">") {
                        Some(content) => content,
                        None if arm.may_be_empty => {
                            self.record::<V, EVENTS>(Kind::Whole, arm.id.0, tail, tail);
                            break 'taken Taken::Whole(tail.eat(b"/>")?);
                        }
                        None => return None,
                    }
                }
            };
            match arm.content {
                Content::Value(_) | Content::Empty => {
                    let tag = if let Content::Value(check) = arm.content {
                        self.value(check, content, b'<')?
                    } else {
                        content
                    };
                    self.record::<V, EVENTS>(Kind::Whole, arm.id.0, content, tag);
                    Taken::Whole(end_tag(tag, name, end)?)
                }
                Content::Call(type_id) if frame < self.limit => {
                    // SAFETY: frames up to the limit are lent.
                    let child = unsafe { &mut *frame.add(1) };
                    (child.type_id, child.state, child.watch) = (type_id, StateId::START, watch);
                    (child.name, child.name_len) = (name.pointer().addr(), name.distance(end) as u32);
                    child.slots = [0; SLOTS];
                    self.record::<V, EVENTS>(Kind::Start, arm.id.0, content, content);
                    Taken::Pushed(type_id, content)
                }
                Content::Call(_) | Content::Open => return None,
            }
        };
        top.state = arm.next;
        if block.is_counted {
            top.slots = self.pending;
        }
        Some(taken)
    }

    /// The identity automaton's state below a child, unless a selector or field ends at it.
    #[inline(always)]
    pub(super) fn pass(&mut self, watch: u32, name: NameId) -> Option<u32> {
        let pass = AssertUnwindSafe(|| self.watcher.pass(self.input.program, watch, name));
        let next = catch_unwind(pass).unwrap_or(Watcher::WATCHED);
        (self.recent, self.recent_mask) = self.watcher.cache();
        (next != Watcher::WATCHED).then_some(next)
    }

    /// Reads the rest of a start tag's attributes, and moves to its `>` or `/>`. `seen` has the bits of the
    /// members that were read before.
    #[inline(always)]
    pub(super) fn attributes<'w, V: Vector, const EVENTS: bool>(
        &mut self,
        set: AttributesId,
        mut at: Cursor<'w, V>,
        seen: u64,
    ) -> Option<Cursor<'w, V>> {
        let linked = self.linked;
        let set = &linked.attributes[set];
        let mut words = [0u64; MOST_ATTRIBUTES / 64];
        words[0] = seen;
        let mut has_declaration = false;
        'attributes: loop {
            let name = at.skip_blank();
            if name.byte() == b'>' || name.eat(b"/>").is_some() {
                return (words[0] & set.required == set.required).then_some(name);
            }
            if name == at {
                return None;
            }
            let (local, end) = name.split_name();
            let mut bucket = set.lookup.first(local.hash(end));
            let (index, member) = loop {
                let index = linked.buckets[(set.lookup.start + bucket) as usize];
                let Some(member) = linked.members.get(index as usize) else {
                    // Signed XML repeats declarations on inner elements. Two in a tag might be of one prefix.
                    (!std::mem::replace(&mut has_declaration, true)).then_some(())?;
                    let bindings = self.bindings;
                    at = name.outlined(
                        #[inline(always)]
                        move || name.repeated_declaration(bindings),
                    )?;
                    continue 'attributes;
                };
                if self.eat_spelling(name, member.spelling) == Some(end) {
                    break ((index - set.first) as usize, member);
                }
                bucket = (bucket + 1) & set.lookup.mask;
            };
            let (word, bit) = (&mut words[index / 64 % (MOST_ATTRIBUTES / 64)], 1 << (index % 64));
            if *word & bit != 0 {
                return None;
            }
            *word |= bit;
            let (quote, value) = end.open_quote()?;
            let quote = self.value(member.check, value, quote)?;
            self.record::<V, EVENTS>(Kind::Attribute, member.name.0, value, quote);
            at = quote.next()?;
        }
    }

    /// Checks the value at `at`, and moves to the `end` byte after it: `<`, or an attribute's quote.
    #[inline(always)]
    pub(super) fn value<'w, V: Vector>(
        &mut self,
        check: CheckId,
        at: Cursor<'w, V>,
        end: u8,
    ) -> Option<Cursor<'w, V>> {
        if let Some(found) = self.linked.checks[check].scan.run(self.bindings, at, end) {
            return Some(found);
        }
        cold_path();
        at.outlined(
            #[inline(always)]
            move || {
                let (plain, found) = if end == b'<' {
                    at.content(self.decoded)?
                } else {
                    self.decoded.clear();
                    let (literal, found) = at.literal(end, self.decoded)?;
                    (matches!(literal, Literal::Plain).then(|| at.until(found)), found)
                };
                let (check, scope) = (&self.linked.checks[check], Scope::new(*self.input, self.bindings));
                let text = plain.unwrap_or(self.decoded);
                let accepts = || scope.accepts(check.datatype, check.fixed.as_deref(), text, self.checked);
                // No panic may cross compiled frames. The general path would meet it again, and can unwind.
                catch_unwind(AssertUnwindSafe(accepts)).unwrap_or(false).then_some(found)
            },
        )
    }

    /// Notes where a function stops, and returns what it returns then.
    #[inline(always)]
    pub(super) fn leave<V: Vector>(&mut self, frame: *mut Frame, at: Cursor<'_, V>) -> *const u8 {
        cold_path();
        (self.at, self.frame) = (at.pointer(), frame);
        std::ptr::null()
    }
}
