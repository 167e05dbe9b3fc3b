//! The engine that needs no executable memory: one loop over the linked code.

use super::cursor::Cursor;
use super::linked::Op;
use super::operations::{Taken, end_tag_of, skip_indent, skip_mixed};
use super::{Frame, Function, Registers, per_isa};
use crate::events::Kind;
use crate::program::Program;
use xsdjit_xml::simd::Vector;

/// The interpreter's entry, which serves for every function.
pub fn interpreter(program: &Program, events: bool) -> Function {
    if events { compiled::<true>(program.isa()) } else { compiled::<false>(program.isa()) }
}

/// That entry, by `FunctionId`.
pub fn interpreted(program: &Program, events: bool) -> Vec<Option<Function>> {
    vec![Some(interpreter(program, events)); program.code().functions.len()]
}

per_isa!(compiled = interpret(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8);

/// # Safety
/// As for [`Function`], on a CPU with `V`'s instructions.
#[inline(always)]
unsafe fn interpret<V: Vector, const EVENTS: bool>(
    registers: *mut Registers<'_>,
    entry: *mut Frame,
    at: *const u8,
) -> *const u8 {
    // SAFETY: the caller vouches for the arguments. `frame` stays between `entry` and the limit, and those above
    // `entry` were pushed here.
    unsafe {
        let (registers, mut frame, mut at) = (&mut *registers, entry, Cursor::<V>::new(at));
        let linked = registers.linked;
        let resume =
            |frame: &Frame| &linked.blocks[(linked.entries[frame.type_id].block + frame.state.0) as usize];
        linked.meet((*frame).type_id);
        let mut block = resume(&*frame);
        loop {
            let start = at;
            if let Op::Tag | Op::Steps | Op::Dispatch = block.op {
                at = if block.is_mixed { skip_mixed(at) } else { skip_indent(frame, at) };
            }
            registers.reach::<V, EVENTS>(block.is_mixed, start, at);
            let mut tag = at;
            if let Op::Value(check) = block.op {
                let Some(found) = registers.value(check, at, b'<') else { return registers.leave(frame, at) };
                registers.record::<V, EVENTS>(Kind::Value, 0, at, found);
                tag = found;
            }
            if tag.eat(b"</").is_some() {
                if !registers.may_close(block, &*frame) {
                    return registers.leave(frame, at);
                }
                if frame == entry {
                    registers.at = at.pointer();
                    return tag.pointer();
                }
                let Some(after) = end_tag_of(&*frame, tag) else { return registers.leave(frame, at) };
                registers.record::<V, EVENTS>(Kind::End, 0, after, after);
                (frame, at) = (frame.sub(1), after);
                block = resume(&*frame);
                continue;
            }
            let Some(name) = tag.eat(b"<") else { return registers.leave(frame, at) };
            let Some((index, end)) = registers.select(block, &*frame, name) else {
                return registers.leave(frame, at);
            };
            let arm = &linked.arms[index as usize];
            match registers.take::<V, EVENTS>((block, frame), arm, (name, end)) {
                Some(Taken::Whole(after)) => (block, at) = (&linked.blocks[arm.next_block as usize], after),
                Some(Taken::Pushed(type_id, content)) => {
                    (frame, at) = (frame.add(1), content);
                    block = &linked.blocks[linked.meet(type_id).block as usize];
                }
                None => return registers.leave(frame, at),
            }
        }
    }
}
