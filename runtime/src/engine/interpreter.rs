//! The engine that needs no executable memory: one loop over the linked code.

use std::sync::Arc;

use super::cursor::Cursor;
use super::linked::Op;
use super::operations::{Taken, end_tag_of, skip_indent, skip_mixed};
use super::{Engine, Frame, Function, Registers, per_isa};
use crate::program::Program;
use crate::simd::Vector;

pub struct Interpreter {
    program: Arc<Program>,
    functions: Vec<Option<Function>>,
}

impl Interpreter {
    pub fn new(program: Arc<Program>) -> Self {
        Self { functions: vec![Some(compiled(program.isa())); program.code().functions.len()], program }
    }
}

// SAFETY: `interpret` keeps the contract for the program in its registers, whatever the frame's type.
unsafe impl Engine for Interpreter {
    fn program(&self) -> &Arc<Program> {
        &self.program
    }

    fn functions(&self) -> &[Option<Function>] {
        &self.functions
    }
}

per_isa!(compiled = interpret(registers: *mut Registers<'_>, frame: *mut Frame, at: *const u8) -> *const u8);

/// # Safety
/// As for [`Function`], on a CPU with `V`'s instructions.
#[inline(always)]
unsafe fn interpret<V: Vector>(registers: *mut Registers<'_>, entry: *mut Frame, at: *const u8) -> *const u8 {
    // SAFETY: the caller vouches for the arguments. `frame` stays between `entry` and the limit, and those above
    // `entry` were pushed here.
    unsafe {
        let (registers, mut frame, mut at) = (&mut *registers, entry, Cursor::<V>::new(at));
        let linked = registers.linked;
        let resume =
            |frame: &Frame| &linked.blocks[(linked.entries[frame.type_id].block + frame.state.0) as usize];
        let mut block = resume(&*frame);
        loop {
            let tag = match block.op {
                Op::Empty => at,
                Op::Value(check) => match registers.value(check, at, b'<') {
                    Some(tag) => tag,
                    None => return registers.leave(frame, at),
                },
                Op::Tag | Op::Steps | Op::Dispatch => {
                    at = if block.is_mixed { skip_mixed(at) } else { skip_indent(frame, at) };
                    at
                }
            };
            if tag.eat(b"</").is_some() {
                if !registers.may_close(block, &*frame) {
                    return registers.leave(frame, at);
                }
                if frame == entry {
                    registers.at = at.pointer();
                    return tag.pointer();
                }
                let Some(after) = end_tag_of(&*frame, tag) else { return registers.leave(frame, at) };
                (frame, at) = (frame.sub(1), after);
                block = resume(&*frame);
                continue;
            }
            let Some(name) = tag.eat(b"<") else { return registers.leave(frame, at) };
            let Some((index, end)) = registers.select(block, &*frame, name) else {
                return registers.leave(frame, at);
            };
            let arm = &linked.arms[index as usize];
            match registers.take((block, frame), arm, (name, end)) {
                Some(Taken::Whole(after)) => (block, at) = (&linked.blocks[arm.next_block as usize], after),
                Some(Taken::Pushed(type_id, content)) => {
                    (frame, at) = (frame.add(1), content);
                    block = &linked.blocks[linked.entries[type_id].block as usize];
                }
                None => return registers.leave(frame, at),
            }
        }
    }
}
