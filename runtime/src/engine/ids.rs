//! The operation `note-ids`.
//!
//! It adds to the tables at once, so that one probe serves as guard and as effect. If the token is not committed,
//! `Registers::drop_staged` takes its entries out again.

use xsdjit_datatypes::IdKind;
use xsdjit_ir::code::CheckId;
use xsdjit_xml::simd::Vector;

use super::Registers;
use crate::cursor::Cursor;
use crate::place::Place;
use crate::state::State;

/// Stages the IDs and IDREFs in the valid value from `start` to `end`.
#[inline(always)]
pub(super) fn note<'r, V: Vector>(
    registers: &mut Registers<'r>,
    check: CheckId,
    start: Cursor<'r, V>,
    end: Cursor<'r, V>,
) -> Option<()> {
    let input = registers.input;
    if registers.noted.0 != registers.at {
        registers.noted = (registers.at, registers.state.ids.mark(&registers.state.report));
    }
    let kind = registers.linked.id_kinds[check];
    let is_word = kind.is_some() && start.is_word(end);
    let is_plain = is_word || start.find_special().pointer() >= end.pointer();
    let kind = kind.filter(|_| is_plain);
    if kind.is_none() {
        registers.check_in_full((input.program.code().checks[check].datatype, None), start, end.byte())?;
    }

    registers.sync();
    // SAFETY: a commit leaves a boundary in the window, and `start` vouches for the CPU.
    let token = unsafe { Cursor::<V>::new(registers.at) };
    let State { stack, ids, checked, report, .. } = &mut *registers.state;
    let word = match kind {
        Some(kind) if is_word => match ids.pending(kind, start.until(end)) {
            None => return Some(()),
            pending => pending,
        },
        _ => None,
    };
    // The token is a child's start tag, unless it is the value of the top element.
    // Only a reference and a journal keep a trail, which needs the child's name. So does an ID's owner.
    let needs_trail = kind != Some(IdKind::Id) || report.journal.is_some() || ids.knows_owners;
    let child = if token == start || !needs_trail { None } else { Some(token.eat(b"<")?.qname()?.raw()) };
    let attribute = (end.byte() != b'<').then(|| last_attribute(token.until(start)));
    let offset = input.offset(attribute.map_or(end.pointer(), str::as_ptr));
    let place = &Place { child, attribute, ..input.place(stack, offset) };
    match (word, kind) {
        (Some(word), _) => ids.try_add(word, place, report).ok(),
        (None, Some(kind)) => ids
            .try_add_all(start.until(end).split_ascii_whitespace().map(|name| (kind, name)), place, report)
            .ok(),
        (None, None) => ids.try_add_all(checked.ids(), place, report).ok(),
    }
}

/// The name of the last attribute in a tag that is cut off after an opening quote.
#[inline(always)]
fn last_attribute(tag: &str) -> &str {
    let is_name = |byte: &u8| *byte > b' ' && !matches!(byte, b'=' | b'"' | b'\'');
    let end = tag.as_bytes().iter().rposition(is_name).map_or(0, |last| last + 1);
    let start = tag.as_bytes()[..end].iter().rposition(|&byte| byte <= b' ').map_or(0, |blank| blank + 1);
    &tag[start..end]
}
