//! The operations that compiled code calls, with the C calling convention.

use std::ptr;

use xsdjit_ir::code::{AttributesId, CheckId};
use xsdjit_ir::ids::NameId;

use super::cursor::Cursor;
use super::operations::{Taken, end_tag_of, skip_indent, skip_mixed};
use super::{Frame, Function, Registers, per_isa};
use crate::events::Kind;
use crate::identity::Watcher;
use xsdjit_xml::simd::{Isa, Vector};

/// The callbacks for one instruction set.
///
/// # Safety
/// Each takes the registers and the top frame of a running [`Function`], and a pointer to a
/// character boundary in the window.
#[derive(Clone, Copy)]
pub struct Callbacks {
    /// Skips the white space and comments before a tag, and mends the frames' guesses.
    pub space: unsafe extern "C" fn(*mut Frame, *const u8) -> *const u8,
    /// Skips mixed content's text.
    pub text: unsafe extern "C" fn(*const u8) -> *const u8,
    /// Given an `AttributesId` and the bits seen so far, reads the other attributes. Returns a pointer to the
    /// tag's `>` or `/>`, or null.
    pub attributes: unsafe extern "C" fn(*mut Registers<'_>, *const u8, u32, u64) -> *const u8,
    /// Given a `CheckId` and the byte that ends the value, returns a pointer to that byte, or null.
    pub value: unsafe extern "C" fn(*mut Registers<'_>, *const u8, u32, u8) -> *const u8,
    /// Given a `NameId` and a [`Frame::watch`], returns the child's, or [`Callbacks::WATCHED`].
    pub watch: unsafe extern "C" fn(*mut Registers<'_>, u32, u32) -> u32,
    /// Runs a content model that was not compiled, and calls the engine's functions for its children.
    pub tables: Function,
}

impl Callbacks {
    /// A selector or field ends at the child, so it needs the runtime.
    pub const WATCHED: u32 = Watcher::WATCHED;

    /// With `events`, they write the tape.
    pub(crate) fn new(isa: Isa, events: bool) -> Self {
        per_isa!(space_for = space(frame: *mut Frame, at: *const u8) -> *const u8);
        per_isa!(text_for = text(at: *const u8) -> *const u8);
        per_isa!(attributes_for = attributes(r: *mut Registers<'_>, at: *const u8, set: u32, seen: u64) -> *const u8);
        per_isa!(value_for = value(r: *mut Registers<'_>, at: *const u8, check: u32, end: u8) -> *const u8);
        per_isa!(tables_for = tables(r: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8);
        Self {
            space: space_for::<false>(isa),
            text: text_for::<false>(isa),
            attributes: if events { attributes_for::<true>(isa) } else { attributes_for::<false>(isa) },
            value: value_for::<false>(isa),
            watch,
            tables: if events { tables_for::<true>(isa) } else { tables_for::<false>(isa) },
        }
    }
}

#[inline(always)]
unsafe fn space<V: Vector, const EVENTS: bool>(frame: *mut Frame, at: *const u8) -> *const u8 {
    // SAFETY: as `Callbacks` demands.
    unsafe { skip_indent(frame, Cursor::<V>::new(at)).pointer() }
}

#[inline(always)]
unsafe fn text<V: Vector, const EVENTS: bool>(at: *const u8) -> *const u8 {
    // SAFETY: as `Callbacks` demands.
    unsafe { Cursor::<V>::new(at) }.skip_text().pointer()
}

#[inline(always)]
unsafe fn attributes<V: Vector, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    at: *const u8,
    set: u32,
    seen: u64,
) -> *const u8 {
    // SAFETY: as `Callbacks` demands.
    let (registers, at) = unsafe { (&mut *registers, Cursor::<V>::new(at)) };
    registers.attributes::<V, EVENTS>(AttributesId(set), at, seen).map_or(ptr::null(), Cursor::pointer)
}

#[inline(always)]
unsafe fn value<V: Vector, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    at: *const u8,
    check: u32,
    end: u8,
) -> *const u8 {
    // SAFETY: as `Callbacks` demands.
    let (registers, at) = unsafe { (&mut *registers, Cursor::<V>::new(at)) };
    registers.value(CheckId(check), at, end).map_or(ptr::null(), Cursor::pointer)
}

unsafe extern "C" fn watch(registers: *mut Registers<'_>, name: u32, state: u32) -> u32 {
    // SAFETY: as `Callbacks` demands.
    unsafe { &mut *registers }.pass(state, NameId(name)).unwrap_or(Callbacks::WATCHED)
}

#[inline(always)]
unsafe fn tables<V: Vector, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    frame: *mut Frame,
    at: *const u8,
) -> *const u8 {
    // SAFETY: as `Callbacks` demands. `take` pushes only lent frames, the engine's functions keep their contract,
    // and no reference to the registers is kept across a call of one.
    unsafe {
        let leave = move |frame, at: Cursor<'_, V>| (*registers).leave(frame, at);
        let (linked, mut at) = ((*registers).linked, Cursor::<V>::new(at));
        let mut block = &linked.blocks[(linked.entries[(*frame).type_id].block + (*frame).state.0) as usize];
        loop {
            let start = at;
            at = if block.is_mixed { skip_mixed(at) } else { skip_indent(frame, at) };
            (*registers).reach::<V, EVENTS>(block.is_mixed, start, at);
            if at.eat(b"</").is_some() && (*registers).may_close(block, &*frame) {
                (*registers).at = at.pointer();
                return at.pointer();
            }
            let Some(name) = at.eat(b"<") else { return leave(frame, at) };
            let Some((index, end)) = (*registers).select(block, &*frame, name) else {
                return leave(frame, at);
            };
            let arm = &linked.arms[index as usize];
            at = match (*registers).take::<V, EVENTS>((block, frame), arm, (name, end)) {
                None => return leave(frame, at),
                Some(Taken::Whole(after)) => after,
                Some(Taken::Pushed(type_id, content)) => {
                    let (child, functions) = (frame.add(1), (*registers).functions);
                    let Some(function) = functions[linked.entries[type_id].function.0 as usize] else {
                        return leave(child, content);
                    };
                    let tag = function(registers, child, content.pointer());
                    if tag.is_null() {
                        return tag;
                    }
                    (*registers).record::<V, EVENTS>(Kind::End, 0, content, content);
                    match end_tag_of(&*child, Cursor::new(tag)) {
                        Some(after) => after,
                        None => return leave(child, Cursor::new((*registers).at)),
                    }
                }
            };
            block = &linked.blocks[arm.next_block as usize];
        }
    }
}
