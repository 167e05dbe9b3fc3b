//! The operation `capture`, and the end of a `call` that it has left open.
//!
//! It adds to the capture at once. If the token is not committed, `Registers::drop_staged` takes the child out again.

use xsdjit_ir::code::ArmId;
use xsdjit_ir::ops::Extent;
use xsdjit_xml::simd::Vector;
use xsdjit_xpath::Needs;

use super::Registers;
use super::look_up::tag::{self, Attributes, Values};
use crate::assessment::Assessment;
use crate::capture::{Awaited, Entering};
use crate::cursor::Cursor;
use crate::state::State;

const BEYOND_VALUE: Needs =
    Needs::SOME_ATTRIBUTES.with(Needs::ALL_ATTRIBUTES).with(Needs::PREFIXES).with(Needs::BINDINGS);

/// Stages the child at the last commit. `content` is the position after its start tag.
#[inline(always)]
pub(super) fn child<'r, V: Vector>(
    registers: &mut Registers<'r>,
    arm: ArmId,
    extent: Extent,
    content: Cursor<'r, V>,
) -> Option<()> {
    registers.sync();
    let (input, program) = (registers.input, registers.input.program);
    // SAFETY: a commit leaves a boundary in the window, and `content` vouches for the CPU.
    let name = unsafe { Cursor::<V>::new(registers.at) }.eat(b"<")?;
    let State { stack, capture, namespaces, report, decoded, .. } = &mut *registers.state;
    let element = program.arm(stack.top().type_id, arm)?;
    let declaration = &program.tables().elements[element];
    let (scope, reach, mark) = (input.scope(&namespaces.bindings), program.code().reach(), capture.mark());
    if extent == Extent::Whole
        && capture.depth() == stack.depth()
        && reach.root(declaration.type_id).is_none()
    {
        let Some(needs) = capture.needs_of_child(reach, declaration.name) else { return Some(()) };
        // The usual child is wanted for its value alone.
        if needs.has(Needs::VALUE)
            && !needs.has(BEYOND_VALUE)
            && let Some(datatype) = program.tables().types[declaration.type_id].content.datatype()
            && let (Some(text), _) = content.content(decoded)?
            && !text.is_empty()
        {
            registers.captured = (registers.at, mark);
            capture.leaf(scope, declaration.name, datatype, text);
            return (!capture.is_full()).then_some(());
        }
    }
    let tag = Entering {
        depth: stack.depth() + 1,
        offset: input.offset(registers.at),
        name: program.known(declaration.name),
        assessment: Assessment { element: Some(element), type_id: declaration.type_id, flags: 0 },
        errors: report.count(),
    };
    let Some(awaited) = capture.start(scope, tag, || name.qname().map_or("", |name| name.raw())) else {
        return Some(());
    };
    registers.captured = (registers.at, mark);
    if capture.needs_attributes() {
        let (mut written, mut values) = (Attributes::new(), Values::new());
        tag::outline(name.qname()?.end, |_, _| None, &mut written)?;
        values.read(program, &namespaces.bindings, &written, decoded)?;
        capture.attributes(scope, values.all.iter().copied());
    }
    let is_simple = || program.tables().types[declaration.type_id].content.datatype().is_some();
    match (awaited, extent) {
        (Awaited::Text, Extent::StartTag) => return None,
        (Awaited::Text, Extent::EmptyTag) => capture.end_text(scope, is_simple().then_some("")),
        (Awaited::Text, Extent::Whole) => {
            let (plain, _) = content.content(decoded)?;
            capture.end_text(scope, Some(plain.unwrap_or(decoded)));
        }
        (Awaited::Children, Extent::StartTag) => {
            registers.capturing = stack.address(tag.depth);
            return (!capture.is_full()).then_some(());
        }
        (Awaited::Nothing | Awaited::Children, _) => {}
    }
    (!capture.is_full() && capture.holds(scope, tag.errors)).then(|| capture.end())
}

/// Closes the innermost captured element, if it passes its assertions.
#[inline(always)]
pub(super) fn end(registers: &mut Registers<'_>) -> Option<()> {
    let State { stack, capture, namespaces, report, .. } = &mut *registers.state;
    capture.holds(registers.input.scope(&namespaces.bindings), report.count()).then(|| {
        capture.end();
        registers.capturing = stack.address(capture.depth());
    })
}
