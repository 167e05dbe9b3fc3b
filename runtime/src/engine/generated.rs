//! What generated Rust is written in: the IR's operations as safe methods.
//!
//! Each type here owns the position in the window, and a method that moves it takes `self`. So safe code can neither
//! leave the text nor write more to the tape than the text accounts for. `None` always means that a guard has failed:
//! the registers hold the last commit and the top frame at all times, so there is nothing else to do.
//!
//! Methods are inlined only in optimized builds. Elsewhere a function's many copies would each take stack.

use std::ptr;

use xsdjit_ir::automaton::SLOTS;
use xsdjit_ir::code::CheckId;
use xsdjit_ir::ids::{NameId, NamespaceId, StateId, TypeId};

use super::cursor::Cursor;
use super::operations::skip_indent;
use super::{Callbacks, Frame, Function, Registers, Slot};
use crate::events::Kind;
use xsdjit_xml::simd::Baseline;

/// Inline code keeps to the instructions that every CPU of the target has. Scanners and routines use the best.
type At<'r> = Cursor<'r, Baseline>;

/// The functions of one schema.
pub trait Generated {
    /// Runs the one with this `FunctionId`.
    fn read<const EVENTS: bool>(function: u32, content: Content<'_, EVENTS>) -> Option<EndTag<'_>>;
}

/// Where the runtime enters generated code: without events, and with them.
#[derive(Clone, Copy, Debug)]
pub struct Entries(pub(super) [Function; 2]);

impl Entries {
    pub const fn of<G: Generated>() -> Self {
        Self([enter::<G, false>, enter::<G, true>])
    }
}

/// # Safety
/// As for [`Function`].
unsafe extern "C" fn enter<G: Generated, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    frame: *mut Frame,
    at: *const u8,
) -> *const u8 {
    // SAFETY: the caller vouches for the arguments.
    let (function, at) = unsafe {
        let registers = &mut *registers;
        (registers.at, registers.frame) = (at, frame);
        (registers.linked.entries[(*frame).type_id].function, Cursor::new(at))
    };
    G::read(function.0, Content::<EVENTS> { registers, frame, at }).map_or(ptr::null(), |tag| tag.0.pointer())
}

/// A `NamespaceId`.
#[derive(Clone, Copy)]
pub struct Namespace(pub u32);

/// A `CheckId`.
#[derive(Clone, Copy)]
pub struct Check(pub u32);

/// A `TypeId`.
#[derive(Clone, Copy)]
pub struct Type(pub u32);

#[derive(Clone, Copy)]
pub struct Arm {
    /// The child's local name.
    pub name: &'static str,
    pub id: u32,
    /// The state after it.
    pub next: u32,
    /// Whether the child may have no attributes, and whether it may be an empty-element tag.
    pub bare: bool,
    pub empty: bool,
}

/// An attribute set, and the bits of its required members.
#[derive(Clone, Copy)]
pub struct Set {
    pub id: u32,
    pub required: u64,
}

#[derive(Clone, Copy)]
pub struct Member {
    pub bit: u32,
    pub name: u32,
}

/// The `</` after complete content.
pub struct EndTag<'r>(At<'r>);

/// The `>` or `/>` after valid attributes.
pub struct TagEnd<'r>(At<'r>);

/// A token boundary in the content of the top element.
///
/// Invariant: the pointers are those of a running [`Function`], and nothing else uses them meanwhile.
pub struct Content<'r, const EVENTS: bool> {
    registers: *mut Registers<'r>,
    frame: *mut Frame,
    at: At<'r>,
}

/// The next tag in some content, of a model with so many slots.
pub struct Tag<'r, const EVENTS: bool, const USED: usize> {
    content: Content<'r, EVENTS>,
    state: u32,
    /// The slot that its prefix was last tested against, and where its local name starts if that matched.
    prefix: &'r Slot,
    local: At<'r>,
    /// What the frame's slots become, and the child's state of the identity automaton.
    slots: [u64; USED],
    watch: u32,
}

/// A place between the attributes of a start tag.
pub struct Attributes<'r, const EVENTS: bool> {
    registers: *mut Registers<'r>,
    at: At<'r>,
    /// Where the value of the next attribute starts, once its name has been found.
    value: At<'r>,
    seen: u64,
}

type ReadAttributes<'r, const EVENTS: bool> = fn(Attributes<'r, EVENTS>) -> Option<TagEnd<'r>>;

/// The place after a start tag, and whether that was an empty-element tag.
type Opened<'r> = (At<'r>, bool);

/// Reads attributes and the tag's end. `empty` is the arm, if the tag may be an empty-element tag.
#[inline(never)]
fn rest_of_tag<'r, const EVENTS: bool>(
    registers: *mut Registers<'r>,
    at: At<'r>,
    attributes: ReadAttributes<'r, EVENTS>,
    empty: Option<u32>,
) -> Option<Opened<'r>> {
    let TagEnd(tail) = attributes(Attributes { registers, at, value: at, seen: 0 })?;
    if let Some(content) = tail.eat(b">") {
        return Some((content, false));
    }
    let (after, arm) = tail.eat(b"/>").zip(empty)?;
    // SAFETY: they are those of the caller's `Content`.
    unsafe { &mut *registers }.record::<_, EVENTS>(Kind::Whole, arm, tail, tail);
    Some((after, true))
}

impl<'r> Registers<'r> {
    /// As [`Self::value`], with as little inline as can be.
    #[inline]
    fn check(&mut self, Check(check): Check, at: At<'r>, end: u8) -> Option<At<'r>> {
        self.linked.checks[CheckId(check)]
            .scan
            .run_alone(at, end)
            .or_else(|| self.check_fully(check, at, end))
    }

    #[cold]
    #[inline(never)]
    fn check_fully(&mut self, check: u32, at: At<'r>, end: u8) -> Option<At<'r>> {
        self.value(CheckId(check), at, end)
    }
}

/// Declares methods that are inlined in optimized builds.
macro_rules! operations {
    ($($method:item)*) => { $(#[cfg_attr(not(debug_assertions), inline(always))] $method)* };
}

impl<'r, const EVENTS: bool> Content<'r, EVENTS> {
    operations! {
        fn registers(&mut self) -> &mut Registers<'r> {
            // SAFETY: the invariant.
            unsafe { &mut *self.registers }
        }

        fn frame(&self) -> &Frame {
            // SAFETY: the invariant.
            unsafe { &*self.frame }
        }

        fn callbacks(&mut self) -> &'r Callbacks {
            self.registers().input.program.callbacks(EVENTS)
        }

        /// Commits all up to `tag`.
        fn reach(&mut self, is_mixed: bool, tag: At<'r>) {
            let start = std::mem::replace(&mut self.at, tag);
            self.registers().at = tag.pointer();
            self.registers().reach::<_, EVENTS>(is_mixed, start, tag);
        }

        fn tag<const USED: usize>(mut self, is_mixed: bool, tag: At<'r>) -> Tag<'r, EVENTS, USED> {
            const { assert!(USED <= SLOTS) };
            self.reach(is_mixed, tag);
            let (state, slots) = (self.frame().state.0, std::array::from_fn(|slot| self.frame().slots[slot]));
            Tag { content: self, state, prefix: &Slot::VACANT, local: tag, slots, watch: 0 }
        }

        pub fn skip_space<const USED: usize>(self) -> Tag<'r, EVENTS, USED> {
            // SAFETY: a function's frame is lent, and so is its parent.
            let tag = unsafe { skip_indent(self.frame, self.at) };
            self.tag(false, tag)
        }

        pub fn skip_text<const USED: usize>(mut self) -> Tag<'r, EVENTS, USED> {
            // SAFETY: the routine takes a boundary in the window, and returns one.
            let tag = unsafe { Cursor::new((self.callbacks().text)(self.at.pointer())) };
            self.tag(true, tag)
        }

        /// The whole of empty content.
        pub fn empty(mut self) -> Option<EndTag<'r>> {
            self.reach(false, self.at);
            self.at.eat(b"</").map(|_| EndTag(self.at))
        }

        /// The whole of simple content.
        pub fn value(mut self, check: Check) -> Option<EndTag<'r>> {
            let start = self.at;
            self.reach(false, start);
            let tag = self.registers().check(check, start, b'<')?;
            self.registers().record::<_, EVENTS>(Kind::Value, 0, start, tag);
            tag.eat(b"</").map(|_| EndTag(tag))
        }

        /// The whole of a content model that has no code.
        pub fn by_tables(mut self) -> Option<EndTag<'r>> {
            // SAFETY: the routine is a `Function` for any frame that holds elements.
            let tag = unsafe { (self.callbacks().tables)(self.registers, self.frame, self.at.pointer()) };
            // SAFETY: it returns null or a boundary.
            (!tag.is_null()).then(|| EndTag(unsafe { Cursor::new(tag) }))
        }

        pub fn leave(mut self) -> Option<EndTag<'r>> {
            self.reach(false, self.at);
            None
        }
    }
}

impl<'r, const EVENTS: bool, const USED: usize> Tag<'r, EVENTS, USED> {
    operations! {
        pub fn state(&self) -> u32 {
            self.state
        }

        /// Whether the state's bit is set.
        pub fn is_among(&self, states: u64) -> bool {
            states.wrapping_shr(self.state) & 1 != 0
        }

        pub fn is_end(&self) -> bool {
            self.content.at.eat(b"</").is_some()
        }

        /// Whether a counted particle has occurred `min` times.
        pub fn has_count(&self, slot: usize, min: u64) -> bool {
            self.slots[slot] >= min - 1
        }

        pub fn has_seen(&self, slot: usize, leaves: u64) -> bool {
            self.slots[slot] & leaves == leaves
        }

        pub fn end(self) -> Option<EndTag<'r>> {
            self.is_end().then_some(EndTag(self.content.at))
        }

        /// Whether it is a start tag with the prefix that stands for the namespace.
        pub fn is_in(&mut self, namespace: Namespace) -> bool {
            let registers = self.content.registers();
            assert!((namespace.0 as usize) < registers.input.program.tables.names.namespace_count());
            // SAFETY: each namespace has its slots, and they do not change while a function runs.
            self.prefix = unsafe { &*registers.slots.add(Slot::index(NamespaceId(namespace.0), false)) };
            let local = self.content.at.eat(b"<").and_then(|name| name.eat_prefix(self.prefix));
            self.local = local.unwrap_or(self.content.at);
            local.is_some()
        }

        /// The first byte after that prefix.
        pub fn initial(&self) -> u8 {
            self.local.byte()
        }

        /// Whether the local name begins so. Taking the arm sees that it ends there.
        pub fn is(&self, local: &str) -> bool {
            self.local.eat_name(local).is_some()
        }

        /// Takes an edge, if it is open: it leaves some slots, each with its minimum, and repeats one below its maximum.
        pub fn count(&mut self, leaves: &[(usize, u64)], repeats: Option<(usize, u64)>) -> bool {
            let is_open = leaves.iter().all(|&(slot, min)| self.has_count(slot, min))
                && repeats.is_none_or(|(slot, max)| self.slots[slot] < max - 1);
            if is_open {
                leaves.iter().for_each(|&(slot, _)| self.slots[slot] = 0);
                repeats.inspect(|&(slot, _)| self.slots[slot] += 1);
            }
            is_open
        }

        /// Notes a member of an `all` group, unless it has been seen.
        pub fn once(&mut self, leaf: usize) -> bool {
            let is_new = !self.has_seen(leaf / 64, 1 << (leaf % 64));
            self.slots[leaf / 64] |= 1 << (leaf % 64);
            is_new
        }

        /// Steps the identity automaton, unless a selector or field ends at the child with this `NameId`.
        pub fn watch(mut self, name: u32) -> Option<Self> {
            if let watch @ 1.. = self.content.frame().watch {
                self.watch = self.content.registers().pass(watch, NameId(name))?;
            }
            Some(self)
        }

        /// Reads the rest of the start tag. Returns where the content starts, or else ends an empty-element tag.
        fn open(&mut self, arm: Arm, attributes: ReadAttributes<'r, EVENTS>) -> Option<Opened<'r>> {
            let end = self.local.eat_name(arm.name)?;
            if arm.bare && let Some(content) = end.eat(b">") {
                return Some((content, false));
            }
            rest_of_tag(self.content.registers, end, attributes, arm.empty.then_some(arm.id))
        }

        /// Moves past the child's end tag. No binding has changed since its start tag, so the slot has not.
        fn close(prefix: &Slot, arm: Arm, tag: At<'r>) -> Option<At<'r>> {
            tag.eat(b"</")?.eat_prefix(prefix)?.eat_name(arm.name)?.eat(b">")
        }

        fn commit(self, arm: Arm, at: At<'r>) -> Content<'r, EVENTS> {
            // SAFETY: the invariant.
            let frame = unsafe { &mut *self.content.frame };
            frame.state = StateId(arm.next);
            frame.slots[..USED].copy_from_slice(&self.slots);
            Content { at, ..self.content }
        }

        fn whole(
            mut self,
            arm: Arm,
            attributes: ReadAttributes<'r, EVENTS>,
            check: Option<Check>,
        ) -> Option<Content<'r, EVENTS>> {
            let (start, is_whole) = self.open(arm, attributes)?;
            if is_whole {
                return Some(self.commit(arm, start));
            }
            let tag = match check {
                Some(check) => self.content.registers().check(check, start, b'<')?,
                None => start,
            };
            let after = Self::close(self.prefix, arm, tag)?;
            self.content.registers().record::<_, EVENTS>(Kind::Whole, arm.id, start, tag);
            Some(self.commit(arm, after))
        }

        /// Takes a child with empty content.
        pub fn empty(self, arm: Arm, attributes: ReadAttributes<'r, EVENTS>) -> Option<Content<'r, EVENTS>> {
            self.whole(arm, attributes, None)
        }

        /// Takes a child with simple content.
        pub fn value(
            self,
            arm: Arm,
            attributes: ReadAttributes<'r, EVENTS>,
            check: Check,
        ) -> Option<Content<'r, EVENTS>> {
            self.whole(arm, attributes, Some(check))
        }

        /// Takes a child that gets a frame.
        pub fn call(
            mut self,
            arm: Arm,
            attributes: ReadAttributes<'r, EVENTS>,
            Type(type_id): Type,
            function: fn(Content<'r, EVENTS>) -> Option<EndTag<'r>>,
        ) -> Option<Content<'r, EVENTS>> {
            let (at, is_whole) = self.open(arm, attributes)?;
            if is_whole {
                return Some(self.commit(arm, at));
            }
            let (name, prefix, watch, frame) = (self.content.at.next()?, self.prefix, self.watch, self.content.frame);
            let len = name.distance(self.local) + arm.name.len();
            (frame < self.content.registers().limit).then_some(())?;
            let mut parent = self.commit(arm, at);
            // SAFETY: frames up to the limit are lent.
            let child = unsafe { &mut *frame.add(1) };
            (child.type_id, child.state, child.watch) = (TypeId(type_id), StateId::START, watch);
            (child.name, child.name_len) = (name.pointer().addr(), len as u32);
            child.slots = [0; SLOTS];
            parent.registers().frame = frame.wrapping_add(1);
            parent.registers().record::<_, EVENTS>(Kind::Start, arm.id, at, at);
            let EndTag(tag) = function(Content { registers: parent.registers, frame: frame.wrapping_add(1), at })?;
            // A routine that has run in between leaves the register as it is.
            parent.registers().frame = frame.wrapping_add(1);
            parent.at = Self::close(prefix, arm, tag)?;
            parent.registers().frame = frame;
            parent.registers().record::<_, EVENTS>(Kind::End, 0, at, at);
            Some(parent)
        }
    }
}

impl<'r, const EVENTS: bool> Attributes<'r, EVENTS> {
    operations! {
        fn registers(&mut self) -> &mut Registers<'r> {
            // SAFETY: they are those of a `Content`, which waits for this.
            unsafe { &mut *self.registers }
        }

        /// The first byte of the next name, if a blank comes before it.
        pub fn initial(&self) -> u8 {
            self.at.peek(1)
        }

        /// Whether a blank, the name and `="` come next.
        pub fn is_next(&mut self, name: &str) -> bool {
            let value = self.at.eat(b" ").and_then(|at| at.eat_name(name)?.eat(b"=\""));
            value.map(|value| self.value = value).is_some()
        }

        /// Takes the attribute whose name has been found.
        pub fn value(mut self, member: Member, check: Check) -> Option<Self> {
            let (start, bit) = (self.value, 1 << member.bit);
            (self.seen & bit == 0).then_some(())?;
            let quote = self.registers().check(check, start, b'"')?;
            self.registers().record::<_, EVENTS>(Kind::Attribute, member.name, start, quote);
            let at = quote.next()?;
            Some(Self { at, value: at, seen: self.seen | bit, ..self })
        }

        /// Moves to the tag's end, over any attributes that are spelled in another way.
        pub fn finish(mut self, set: Set) -> Option<TagEnd<'r>> {
            let tail = self.at.eat(b" ").unwrap_or(self.at);
            if (tail.byte() == b'>' || tail.eat(b"/>").is_some()) && self.seen & set.required == set.required {
                return Some(TagEnd(tail));
            }
            let routine = self.registers().input.program.callbacks(EVENTS).attributes;
            // SAFETY: these are the registers of a running function, and a boundary.
            let tail = unsafe { routine(self.registers, self.at.pointer(), set.id, self.seen) };
            // SAFETY: it returns null or a boundary.
            (!tail.is_null()).then(|| TagEnd(unsafe { Cursor::new(tail) }))
        }
    }
}
