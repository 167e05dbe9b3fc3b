//! The engine that needs no executable memory. It also runs the procedures that the other engines have not compiled,
//! and calls their compiled code for the children.
//!
//! A call of an interpreted procedure takes no machine stack: the parent's frame says where to go on.

use std::hint::cold_path;

use xsdjit_ir::code::{AttributesId, FunctionId, MOST_ATTRIBUTES};
use xsdjit_ir::ids::{Id, IdVec, StateId};
use xsdjit_ir::ops::{Between, BlockId, Extent, Op};
use xsdjit_xml::simd::Vector;

use super::fused::{
    Case, Child, Condition, Conditions, Member, Named, Names, Procedure, Reader, Rest, Start, Target,
};
use super::machine::{Call, Machine, Returned, TagEnds};
use super::others::{Other, Others};
use crate::cursor::Cursor;

/// How a run of operations has ended.
enum Next {
    /// It had no control operation.
    End,
    Switch,
    /// At the entry block of the frame's state.
    Continue,
    /// Likewise, where that state is known.
    Jump(StateId),
    Call(FunctionId),
    Return,
}

#[inline(always)]
pub(super) fn run<'r, V: Vector, const EVENTS: bool>(call: Call<'r, V, EVENTS>) -> Option<Returned<'r, V>> {
    call.start().run(
        #[inline(always)]
        |machine| blocks(machine),
        #[inline(always)]
        |machine| {
            let source = &resume(machine)?.0.source;
            match source.blocks[source.otherwise?][..] {
                [Op::LookUpChild] if machine.linked().fuses => machine.look_up_child(),
                ref ops => plain(machine, ops, &source.blocks).map(drop),
            }
        },
    )
}

/// Runs from the entry block of the top frame's state, until the first procedure returns or an operation fails.
#[inline(always)]
fn blocks<'r, V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'r, V, EVENTS>,
) -> Option<Returned<'r, V>> {
    let Some((mut procedure, mut reader)) = resume(machine) else {
        // The caller's effects stand, and so must its events.
        machine.commit();
        return None;
    };
    loop {
        let mut next = match reader.start {
            Start::Space => {
                machine.skip_space();
                machine.commit();
                Next::Switch
            }
            Start::Text => machine.commit_text().map(|()| Next::Switch)?,
            Start::Children(wildcard, between) => {
                machine.skip_children(wildcard, between)?;
                match between {
                    Between::Space => {
                        machine.skip_space();
                        machine.commit();
                    }
                    Between::Text => machine.commit_text()?,
                }
                Next::Switch
            }
            Start::Plain(block) => {
                machine.clear();
                plain(machine, &procedure.source.blocks[block], &procedure.source.blocks)?
            }
        };
        if let Next::Switch = next {
            next = if machine.is_at_end_tag() {
                holds(machine, &reader.ends).then_some(Next::Return)?
            } else {
                match &select(machine, &reader.cases)?.target {
                    Target::Child(child) => take(machine, child)?,
                    &Target::Plain(block) => {
                        plain(machine, &procedure.source.blocks[block], &procedure.source.blocks)?
                    }
                }
            };
        }
        match next {
            Next::Jump(state) => {
                reader = &procedure.readers[state];
                continue;
            }
            Next::Call(function) => match machine.registers().functions.content.get(function.index()) {
                // SAFETY: the verifier has seen that the function is for the type that was just pushed.
                Some(&Some(compiled)) => machine.call(|call| unsafe { call.run(compiled) })?,
                _ => {
                    let Some(callee) = machine.linked().procedure(function) else {
                        machine.commit();
                        return None;
                    };
                    (procedure, reader) = (callee, &callee.readers[StateId::START]);
                    continue;
                }
            },
            Next::Return if machine.is_in_call() => machine.finish_call()?,
            Next::Return => return machine.finish(),
            Next::Continue => {}
            // The verifier lets no block end so.
            Next::End | Next::Switch => return None,
        }
        (procedure, reader) = resume(machine)?;
    }
}

/// The procedure of the top frame, and the entry block of its state.
#[inline(always)]
fn resume<'r, V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'r, V, EVENTS>,
) -> Option<(&'r Procedure, &'r Reader)> {
    let linked = machine.linked();
    let procedure = linked.procedure(linked.entries[machine.frame().type_id])?;
    Some((procedure, &procedure.readers[machine.state()]))
}

#[inline(always)]
fn eat<'r, V: Vector, const EVENTS: bool, T>(
    machine: &mut Machine<'r, V, EVENTS>,
    at: Cursor<'r, V>,
    name: &Named<T>,
) -> Option<Cursor<'r, V>> {
    // SAFETY: linking took the index from a name that the verifier has checked.
    at.eat_prefix(unsafe { machine.prefix(name.prefix as usize) })?.eat_padded(&name.local)
}

/// Finds a switch's case for the start tag that comes next.
#[inline(always)]
fn select<'a, V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    cases: &'a Names<Case>,
) -> Option<&'a Case> {
    let name = machine.position().eat(b"<")?;
    if cases.buckets.is_empty() {
        for case in cases.items.iter() {
            if let Some(end) = eat(machine, name, case)
                && holds(machine, &case.item.conditions)
            {
                machine.set_name(name, end);
                return Some(&case.item);
            }
        }
        return None;
    }
    let (local, end) = name.split_name();
    let mut bucket = cases.first_bucket(local.hash(end));
    loop {
        let case = cases.items.get(cases.buckets[bucket] as usize)?;
        if eat(machine, name, case) == Some(end) && holds(machine, &case.item.conditions) {
            machine.set_name(name, end);
            return Some(&case.item);
        }
        bucket = cases.next_bucket(bucket);
    }
}

#[inline(always)]
fn holds<V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    conditions: &Conditions,
) -> bool {
    if machine.state_in(conditions.states).is_none() {
        return false;
    }
    'conditions: for condition in conditions.any.iter() {
        let outcome = match condition {
            Condition::Counted { states, tests, load, updates } => {
                if machine.state_in(*states).is_none() {
                    continue;
                }
                for &test in tests {
                    if machine.test_counter(test).is_none() {
                        continue 'conditions;
                    }
                }
                machine.load_counters(*load);
                for &update in updates {
                    machine.update_counter(update);
                }
                Some(())
            }
            &Condition::Model(model, leaf) => machine.step_model(model, leaf),
            Condition::Plain(ops) => plain(machine, ops, &IdVec::default()).map(drop),
        };
        if outcome.is_some() {
            return true;
        }
    }
    conditions.any.is_empty()
}

#[inline(always)]
fn take<V: Vector, const EVENTS: bool>(machine: &mut Machine<'_, V, EVENTS>, child: &Child) -> Option<Next> {
    machine.stage_child(child.name)?;
    if child.is_watched {
        machine.watch(child.name)?;
    }
    let is_empty =
        machine.finish_start_tag(child.ends, |call| call.interpret_attributes(child.attributes, 0))?;
    match child.rest {
        _ if is_empty => machine.record(child.empty_event)?,
        Rest::Empty | Rest::Value(_) | Rest::Ids(_) => {
            if let Rest::Value(check) | Rest::Ids(check) = child.rest {
                machine.element_value(check)?;
            }
            if let Rest::Ids(check) = child.rest {
                machine.note_ids(check)?;
            }
            machine.record(child.event)?;
            machine.end_tag()?;
        }
        Rest::Call(type_id, function) => {
            machine.has_room()?;
            machine.record(child.event)?;
            advance(machine, child, Extent::StartTag)?;
            machine.push_frame(type_id);
            return Some(Next::Call(function));
        }
    }
    advance(machine, child, if is_empty { Extent::EmptyTag } else { Extent::Whole })?;
    Some(Next::Jump(child.state))
}

#[inline(always)]
fn advance<V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    child: &Child,
    extent: Extent,
) -> Option<()> {
    if child.is_observed {
        if let Some((arm, when)) = child.capture {
            machine.capture(arm, when, extent)?;
        }
        if child.has_keys {
            machine.note_keys(child.name)?;
        }
    }
    machine.count_child();
    machine.set_state(child.state);
    if child.counters > 0 {
        machine.store_counters(child.counters);
    }
    Some(())
}

/// Runs an attribute procedure up to the tag's `>` or `/>`. `seen` has a bit for each member that has been read.
#[inline(always)]
pub(super) fn attributes<'r, V: Vector, const EVENTS: bool>(
    call: Call<'r, V, EVENTS>,
    id: AttributesId,
    seen: u64,
) -> Option<Returned<'r, V>> {
    let mut machine = call.start();
    let set = machine.linked().attributes(id)?;
    let mut words = [0u64; MOST_ATTRIBUTES / 64];
    words[0] = seen;
    let (mut at, mut others) = (machine.position(), Others::new());
    'attributes: loop {
        if let Some((last, end)) = machine.registers().prepared
            && last <= at.pointer()
            && at.pointer() <= end
        {
            // SAFETY: it is a boundary in the same tag.
            at = unsafe { Cursor::new(end) };
        }
        let name = at.skip_blank();
        if name.byte() == b'>' || name.eat(b"/>").is_some() {
            return (words[0] & set.required == set.required).then_some(Returned(name));
        }
        if name == at {
            return None;
        }
        let (local, end) = name.split_name();
        let mut bucket = set.members.first_bucket(local.hash(end));
        let (index, member) = loop {
            let index = set.members.buckets[bucket] as usize;
            let Some(member) = set.members.items.get(index) else {
                let others = &mut others;
                let other = machine.registers().guarded(
                    name,
                    #[inline(always)]
                    move |registers| others.read::<EVENTS>(registers, set, name),
                );
                match other? {
                    Other::Member(index) => break (index, &set.members.items[index].item),
                    Other::Read(after) => at = after,
                }
                continue 'attributes;
            };
            if eat(&mut machine, name, member) == Some(end) {
                break (index, &member.item);
            }
            bucket = set.members.next_bucket(bucket);
        };
        let (word, bit) = (&mut words[index / 64 % (MOST_ATTRIBUTES / 64)], 1 << (index % 64));
        if *word & bit != 0 {
            return None;
        }
        *word |= bit;
        machine.open_value(end.open_quote()?);
        match member {
            &Member::Value { check, has_ids, event } => {
                machine.attribute_value(check)?;
                if has_ids {
                    machine.note_ids(check)?;
                }
                machine.record(event)?;
            }
            Member::Plain(ops) => {
                machine.clear();
                plain(&mut machine, ops, &IdVec::default())?;
            }
        }
        machine.close_attribute()?;
        at = machine.position();
    }
}

/// Runs operations that are not fused. `blocks` are those that they may jump to.
#[inline(always)]
fn plain<V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    ops: &[Op],
    blocks: &IdVec<BlockId, Vec<Op>>,
) -> Option<Next> {
    cold_path();
    machine.on_copy(
        #[inline(always)]
        |machine| execute(machine, ops, blocks),
    )
}

/// It is compiled once for each instruction set, however many places call it.
#[inline(never)]
fn execute<V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    ops: &[Op],
    blocks: &IdVec<BlockId, Vec<Op>>,
) -> Option<Next> {
    machine.position().outlined(
        #[inline(always)]
        move || one_by_one(machine, ops, blocks),
    )
}

#[inline(always)]
fn one_by_one<'a, V: Vector, const EVENTS: bool>(
    machine: &mut Machine<'_, V, EVENTS>,
    mut ops: &'a [Op],
    blocks: &'a IdVec<BlockId, Vec<Op>>,
) -> Option<Next> {
    while let Some(&op) = ops.split_off_first() {
        match op {
            Op::StateIn { states } => machine.state_in(states)?,
            Op::TestCounter { test } => machine.test_counter(test)?,
            Op::StepModel { model, leaf } => machine.step_model(model, leaf)?,
            Op::ModelMayEnd { model } => machine.model_may_end(model)?,
            Op::Watch { name } => machine.watch(name)?,
            Op::StageChild { name } => machine.stage_child(name)?,
            Op::HasRoom => machine.has_room()?,
            Op::ElementValue { check } => machine.element_value(check)?,
            Op::AttributeValue { check } => machine.attribute_value(check)?,
            Op::NoteIds { check } => machine.note_ids(check)?,
            Op::EndTag { name: _ } => machine.end_tag()?,
            Op::Capture { arm, when, extent } => machine.capture(arm, when, extent)?,
            Op::Record { event } => machine.record(event)?,
            Op::SkipSpace { expected: _ } => machine.skip_space(),
            Op::LoadCounters { count } => machine.load_counters(count),
            Op::UpdateCounter { update } => machine.update_counter(update),
            Op::Commit => machine.commit(),
            Op::CommitText => machine.commit_text()?,
            Op::SkipChildren { wildcard, between } => machine.skip_children(wildcard, between)?,
            Op::NoteKeys { name } => machine.note_keys(name)?,
            Op::CountChild => machine.count_child(),
            Op::SetState { state } => machine.set_state(state),
            Op::StoreCounters { count } => machine.store_counters(count),
            Op::PushFrame { type_id, counters: _ } => machine.push_frame(type_id),
            Op::FinishStartTag { attributes, if_empty } => {
                let ends = TagEnds { may_be_bare: false, may_be_empty: if_empty.is_some() };
                if machine.finish_start_tag(ends, |call| call.interpret_attributes(attributes, 0))? {
                    ops = &blocks[if_empty?];
                }
            }
            Op::Switch { switch: _ } => return Some(Next::Switch),
            Op::Call { function, name: _, state: _ } => return Some(Next::Call(function)),
            Op::LookUpChild => return machine.look_up_child().map(|()| Next::Continue),
            Op::Continue { state: _ } => return Some(Next::Continue),
            Op::Return => return Some(Next::Return),
        }
    }
    Some(Next::End)
}
