//! The operation `note-keys`. It finds the values that a [`Plan`] names in a child that has passed all its guards.

use arrayvec::ArrayVec;
use xsdjit_ir::ids::NameId;
use xsdjit_xml::simd::Vector;

use super::{Frame, Registers};
use crate::cursor::{Cursor, QName};
use crate::identity::{Child, Found, MOST_SOURCES, Plan, Reading, Value};
use crate::state::State;

/// Shows the child from the last commit to `end` to the identity constraints, and returns the automaton's state below
/// it. If it is not whole, the flags of its frame say whether it needs [`end`].
///
/// # Safety
/// The registers are those of a run, and `frame` is their top frame.
#[inline(always)]
pub(super) unsafe fn note<'r, V: Vector>(
    registers: &mut Registers<'r>,
    name: NameId,
    end: Cursor<'r, V>,
) -> Option<u32> {
    // SAFETY: the caller vouches for the frame. A commit leaves a boundary in the window, and `end` vouches for the CPU.
    let (parent, tag) = unsafe { (&*registers.frame, Cursor::<V>::new(registers.at)) };
    let (identity, written) = (&registers.state.identity, tag.eat(b"<")?.qname()?);
    if let Some(plan) = registers.caches.plans.find(&identity.watcher, parent, name) {
        let plan = plan.as_deref()?;
        let is_bare_and_whole = written.end.eat(b">").is_some_and(|content| content != end);
        if plan.is_idle || (is_bare_and_whole && identity.ignores_bare(plan)) {
            return Some(plan.next);
        }
    }
    registers.guarded(
        end,
        #[inline(always)]
        move |registers| take(registers, name, (tag, written, end)),
    )
}

#[inline(always)]
fn take<'r, V: Vector>(
    registers: &mut Registers<'r>,
    name: NameId,
    (tag, written, end): (Cursor<'r, V>, QName<'r, V>, Cursor<'r, V>),
) -> Option<u32> {
    registers.sync();
    if registers.frame >= registers.limit {
        return None;
    }
    let (input, plans) = (registers.input, &mut registers.caches.plans);
    let State { stack, identity, namespaces, checked, decoded, report, .. } = &mut *registers.state;
    let plan = loop {
        match plans.find(&identity.watcher, stack.top(), name) {
            Some(plan) => break plan.as_deref()?,
            None => plans.make(input.program, &mut identity.watcher, stack.top(), name),
        }
    };
    let mut attributes = ArrayVec::new();
    let tail = find_attributes(
        plan,
        written.end,
        &mut attributes,
        #[inline(always)]
        |name| input.program.resolve(&namespaces.bindings, name, true)?.id,
    )?;
    let content = tail.eat(b">");
    let is_whole = content != Some(end);
    let text = match content {
        _ if !plan.needs_value => "",
        _ if !is_whole => return None,
        Some(content) => content.content(decoded)?.0.unwrap_or(decoded),
        None => "",
    };

    let child = Child {
        offset: input.offset(tag.pointer()),
        attributes: &attributes,
        value: is_whole.then_some(text),
    };
    let scope = input.scope(&namespaces.bindings);
    stack.with_staged_child(
        input.window,
        written.raw(),
        plan.type_id,
        #[inline(always)]
        |stack| identity.take(plan, Reading { scope, window: input.window, stack, checked, report }, &child),
    );
    if is_whole {
        stack.pop();
    }
    Some(plan.next)
}

/// Finds the plan's attributes in a valid tag, and returns its `>` or `/>`. `resolve` serves names with a prefix.
#[inline(always)]
fn find_attributes<'r, V: Vector>(
    plan: &Plan,
    mut at: Cursor<'r, V>,
    found: &mut ArrayVec<Found<'r>, MOST_SOURCES>,
    resolve: impl Fn(QName<'r, V>) -> Option<NameId>,
) -> Option<Cursor<'r, V>> {
    'attributes: loop {
        let start = at.skip_blank();
        if matches!(start.byte(), b'>' | b'/') {
            return Some(start);
        }
        for (source, wanted) in plan.sources.iter().enumerate() {
            if let Some(name_end) = wanted.unprefixed.as_ref().and_then(
                #[inline(always)]
                |name| start.eat_padded(name),
            ) && let Some(value) = name_end.eat(b"=\"")
                && let (quote, true) = value.closing_quote(b'"')?
            {
                found
                    .try_push(Found { source, raw: start.until(name_end), text: value.until(quote) })
                    .ok()?;
                at = quote.next()?;
                continue 'attributes;
            }
        }
        let name = start.qname()?;
        let (quote, value) = name.end.open_quote()?;
        let (quote, is_plain) = value.closing_quote(quote)?;
        at = quote.next()?;
        let is_usual = is_plain && value.distance(quote) + 3 == name.end.distance(at) && quote.byte() == b'"';
        if (name.has_prefix() || !is_usual)
            && let Some(id) = resolve(name)
            && let Some(source) = plan.sources.iter().position(|wanted| wanted.name.id == Some(id))
        {
            let text = is_plain.then(|| value.until(quote))?;
            found.try_push(Found { source, raw: name.raw(), text }).ok()?;
        }
    }
}

/// Ends the targets of the top element, whose own value is no field.
#[inline(always)]
pub(super) fn end<V: Vector>(registers: &mut Registers<'_>, end_tag: Cursor<'_, V>) -> Option<()> {
    registers.sync();
    let (input, State { stack, identity, report, .. }) = (registers.input, &mut *registers.state);
    if std::mem::take(&mut stack.top_mut().flags) & Frame::WATCHED != 0 {
        let place = input.place(stack, input.offset(end_tag.pointer()));
        identity.end(input.program.tables(), &place, Value::None, &[], report);
    }
    Some(())
}
