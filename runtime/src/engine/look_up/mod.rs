//! The operation `look-up-child`, for the children that no case of a switch takes: the root, those of wildcards and of
//! large substitution groups, those that identity constraints watch or that have type alternatives, and any whose tag binds a prefix or has an `xsi:`
//! attribute.
//!
//! It only finds out which type the child has. That type's own procedures then read the attributes and the content.

mod declarations;
mod heads;
mod meanings;
mod open;
pub(super) mod tag;

use xsdjit_ir::tables::Content;
use xsdjit_xml::simd::Vector;

pub(super) use self::heads::Heads;
pub(super) use self::meanings::Meanings;
pub(super) use self::open::start_tag;
use super::{Closer, Frame, Registers};
use crate::cursor::Cursor;

/// Moves past the comments and the like at which a compiled `skip-space` or `commit-text` has stopped.
#[inline(always)]
fn markup<'r, V: Vector, const EVENTS: bool>(
    registers: &mut Registers<'r>,
    at: Cursor<'r, V>,
) -> Option<Cursor<'r, V>> {
    registers.sync();
    let frame = registers.state.stack.top();
    let after = match registers.input.program.tables().types.get(frame.type_id)?.content {
        _ if registers.state.stack.depth() == 0 => return None,
        Content::Elements { mixed: true, model: _ } if !EVENTS => at.skip_mixed(),
        Content::Elements { .. } => at.comment_or_instruction()?,
        Content::Empty | Content::Simple(_) => return None,
    };
    registers.at = after.pointer();
    (after != at).then_some(after)
}

/// Reads the child at the last commit, and returns the position after it. If the log of siblings is full, it only empties
/// that, and the caller tries again.
///
/// # Safety
/// The registers are those of a run, `frame` is their top frame, and the CPU has `V`'s instructions.
#[inline(always)]
pub(super) unsafe fn child<'r, V: Vector, const EVENTS: bool>(
    registers: &mut Registers<'r>,
) -> Option<Cursor<'r, V>> {
    // SAFETY: a commit leaves a boundary in the window.
    let tag = unsafe { Cursor::<V>::new(registers.at) };
    if tag.is_at_markup() {
        return markup::<V, EVENTS>(registers, tag);
    }
    registers.sync();
    if registers.state.stack.is_log_full() {
        return registers.guarded(
            tag,
            #[inline(always)]
            move |registers| {
                registers.drop_staged();
                registers.state.stack.count_log(registers.input.window, registers.input.tables());
                Some(tag)
            },
        );
    }
    // The driver reads the start tag then, since no handler may run below compiled frames.
    if EVENTS {
        return None;
    }
    let opened = start_tag(registers, tag)?;
    if opened.is_whole {
        return Some(opened.after);
    }
    let (frame, mut at) = (registers.frame, opened.after);
    // SAFETY: the frame has just been pushed.
    let (type_id, is_nil) = unsafe { ((*frame).type_id, (*frame).has(Frame::NIL)) };
    let content =
        if is_nil { Content::Empty } else { registers.input.program.tables().types[type_id].content };
    if content.model().is_some() {
        // SAFETY: the frame has just been pushed.
        if unsafe { (*frame).has(Frame::CAPTURES_TEXT) } {
            return None;
        }
        // SAFETY: `start_tag` opens no element whose flags change what its content means. The function returns null or
        // a boundary.
        at = unsafe { Cursor::unless_null(registers.function(type_id)(registers, frame, at.pointer())) }?;
        registers.frame = frame;
    }
    registers.guarded(
        at,
        #[inline(always)]
        move |registers| {
            registers.sync();
            let mut closer = Closer { input: registers.input, state: registers.state };
            let after = match content {
                Content::Simple(_) if at.pointer() >= registers.cut => None,
                Content::Simple(datatype) => closer.simple_content(datatype, at),
                Content::Empty | Content::Elements { .. } => closer.close_complete(at),
            }?;
            registers.commit_state(after);
            Some(after)
        },
    )
}
