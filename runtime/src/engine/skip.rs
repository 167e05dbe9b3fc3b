//! The operation `skip-children`: one loop over elements that only have to be well-formed.

use xsdjit_ir::ids::{NamespaceId, TypeId};
use xsdjit_ir::ops::Between;
use xsdjit_ir::tables::{Process, Wildcard};
use xsdjit_xml::simd::Vector;

use super::{Frame, Linked, Registers, Sibling, others};
use crate::cursor::{Cursor, QName};

/// Returns where something else than a child's start tag stands in the top frame's content.
///
/// # Safety
/// The registers are those of a run, and `frame` is their top frame.
#[inline(always)]
pub(super) unsafe fn children<'r, V: Vector>(
    registers: &mut Registers<'r>,
    mut at: Cursor<'r, V>,
    wildcard: &Wildcard,
    between: Between,
) -> Option<Cursor<'r, V>> {
    let (base, program) = (registers.frame, registers.input.program);
    // SAFETY: the caller vouches for it.
    let is_lax = wildcard.process == Process::Lax && !unsafe { (*base).has(Frame::SKIP) };
    if is_lax && program.tables().bequeaths(TypeId::ANY) {
        return Some(at);
    }
    let set = if is_lax { program.code().entries[TypeId::ANY].attributes? } else { Linked::UNCHECKED };
    let has_globals = is_lax && registers.linked.has_unqualified_attributes;
    let most_attributes = registers.input.options.xml.limits.attributes;
    // The last name, and its prefix's namespace. No element that this loop pushes has bindings.
    let mut last: Option<(QName<'r, V>, NamespaceId)> = None;
    loop {
        let frame = registers.frame;
        at = if frame == base && between == Between::Space { at.skip_ignorable() } else { at.skip_text() };
        registers.at = at.pointer();
        let name = at.eat(b"<").filter(|name| !matches!(name.byte(), b'/' | b'!' | b'?'));
        let Some(name) = name else {
            if frame == base {
                return Some(at);
            }
            // SAFETY: this loop has pushed the frame, so its name is in the window and its parent is lent.
            unsafe {
                let name = at.pointer().with_addr((*frame).name);
                at = at.eat_end_tag(Cursor::new(name), Cursor::new(name.add((*frame).name_len as usize)))?;
                ((*frame).flags, registers.frame) = (0, frame.sub(1));
            }
            continue;
        };
        let name = name.qname()?;
        let namespace = match last {
            Some((last, namespace)) if name.start.eat_copy(last.start, last.local) == Some(name.local) => {
                Some(namespace)
            }
            _ => registers.state.namespaces.bindings.namespace(name.prefix()),
        };
        last = namespace.map(|namespace| (name, namespace));
        let mut sibling = Sibling::new(name.start.pointer(), Sibling::UNDECLARING);
        let is_unchecked = match namespace {
            None => false,
            Some(namespace) if frame == base && !wildcard.allows_namespace(namespace) => false,
            Some(namespace) if is_lax => {
                let id = program.dictionary().name(namespace, name.local, name.end);
                sibling.name = id.map_or(sibling.name, |id| id.0);
                id.is_none_or(|id| !program.tables().global_elements.contains_key(&id))
            }
            Some(_) => true,
        };
        let tail = match name.end.byte() {
            _ if !is_unchecked || !name.is_well_formed() => None,
            b'>' => Some(name.end),
            _ if !has_globals && let Some(tail) = others::unchecked(name.end, most_attributes) => Some(tail),
            _ => {
                if sibling.name == Sibling::UNDECLARING {
                    sibling.name = Sibling::ANONYMOUS;
                }
                registers.attributes(set, name.end)
            }
        };
        // SAFETY: the frame is the top one.
        let Some(tail) = tail.filter(|_| unsafe { registers.stage_child(frame, sibling) }.is_some()) else {
            // SAFETY: the caller vouches for the registers. It returns null or a boundary.
            at = unsafe { Cursor::unless_null((registers.intrinsics.look_up_child)(registers)) }?;
            continue;
        };
        // SAFETY: the frame is lent.
        let parent = unsafe { &*frame };
        let Some(content) = tail.eat(b">") else {
            at = tail.eat(b"/>")?;
            parent.count_child();
            continue;
        };
        at = content.skip_text();
        if let Some(after) = at.eat_end_tag(name.start, name.end) {
            at = after;
            parent.count_child();
        } else if frame < registers.limit {
            // SAFETY: the next frame is lent.
            let child = unsafe { &mut *frame.add(1) };
            parent.count_child();
            child.start(parent, TypeId::ANY, name.start.pointer().addr(), name.start.distance(name.end), 0);
            (child.flags, registers.frame) = (if is_lax { 0 } else { Frame::SKIP }, frame.wrapping_add(1));
        } else {
            return None;
        }
    }
}
