//! Checks that a procedure keeps the rules of the [machine](crate::ops), which backends rely on for memory safety and
//! for handing over in a consistent state.
//!
//! - Each operand is in range, each name can be matched, and no counter lies past the procedure's own.
//! - A block ends with its only `switch`, `call`, `continue` or `return`, but for `otherwise`, which is `look-up-child`.
//! - A value that may hold IDs is followed by its `note-ids`, and no other operation is.
//! - After an effect, nothing that can fail comes before the next commit. A procedure starts after its caller's effects.
//! - A condition reads no input and has no effect, and an attribute's operations touch no frame.
//! - A case stages the counters, if there are any, and only staged counters are changed or stored.
//! - A case finishes its start tag before it reads anything else or has an effect, and an end tag has that case's name.
//! - A case stages its child before it finishes the start tag, and counts it once, before any `push-frame`.
//! - `push-frame` follows `has-room`, and is followed by a `call` of its type's function with as many counters.
//! - `call` and `continue` name the state that the frame has been given.

use super::error::{Verdict, ensure, fault, get, matched_name, within};
use super::verified::Verified;
use crate::code::{CheckId, Code, MOST_ATTRIBUTES};
use crate::counters::COUNTERS;
use crate::ids::{Id, NameId, StateId, TypeId};
use crate::ops::{
    AttributeProcedure, BlockId, Condition, Extent, Kind, Op, Operand, Procedure, StateSet, SwitchId,
};

/// Whether backends may run `procedure` as a part of `code`. It never panics, whatever the procedure.
pub fn procedure(code: &Verified<Code>, procedure: &Procedure) -> Verdict {
    ensure!(usize::from(procedure.counters) <= COUNTERS, "a frame has only {COUNTERS} counters");
    get(&procedure.entries, StateId::START)?;
    let verifier = Verifier { code, procedure };
    let mut entries = procedure.entries.values().to_vec();
    entries.sort_unstable();
    entries.dedup();
    procedure.otherwise.map(|block| verifier.block(block, Path::new(Place::Failed))).transpose()?;
    entries.into_iter().try_for_each(|entry| verifier.block(entry, Path::new(Place::Content)))
}

/// As [`procedure`], for an attribute set.
pub fn attribute_procedure(code: &Verified<Code>, procedure: &AttributeProcedure) -> Verdict {
    let count = procedure.members.len();
    ensure!(count <= MOST_ATTRIBUTES, "there are {count} members; the most is {MOST_ATTRIBUTES}");
    let verifier = Verifier { code, procedure: &Procedure::default() };
    procedure.wildcard.map(|id| verifier.operand(id.into())).transpose()?;
    procedure.members.iter().try_for_each(|member| {
        matched_name(code.tables(), member.name)?;
        let path = within(member.name, verifier.run(&member.ops, Path::new(Place::AttributeValue)))?;
        ensure!(path.place == Place::AttributeEnd, "{}: the value is not read", member.name);
        ensure!(path.unnoted.is_none(), "{}: the value's IDs are not noted", member.name);
        Ok(())
    })
}

/// Where in the input an operation runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Place {
    /// Between the tokens of the frame's own content.
    Content,
    /// In a condition, at a tag.
    Condition,
    /// After the name in a child's start tag.
    Name(NameId),
    /// After a child's start tag.
    Child(NameId),
    /// After a whole child.
    ChildEnd,
    AttributeValue,
    AttributeEnd,
    /// Anywhere in a token whose guard has failed.
    Failed,
    /// After the control operation that ends a block.
    Nowhere,
}

/// What is known on the way to an operation.
#[derive(Clone, Copy)]
struct Path {
    place: Place,
    /// Whether an effect has come since the last commit.
    is_uncommitted: bool,
    has_counters: bool,
    has_room: bool,
    is_staged: bool,
    is_counted: bool,
    state: Option<StateId>,
    pushed: Option<TypeId>,
    /// The check of the value that has just been read, if that may hold IDs.
    unnoted: Option<CheckId>,
}

impl Path {
    fn new(place: Place) -> Self {
        let is_uncommitted = place == Place::Content;
        Self {
            place,
            is_uncommitted,
            has_counters: false,
            has_room: false,
            is_staged: false,
            is_counted: false,
            state: None,
            pushed: None,
            unnoted: None,
        }
    }
}

struct Verifier<'a> {
    code: &'a Verified<Code>,
    procedure: &'a Procedure,
}

impl Verifier<'_> {
    /// No block can reach itself here, since each jump that is followed leads to a later [`Place`].
    fn block(&self, id: BlockId, path: Path) -> Verdict {
        let end = within(id, self.run(get(&self.procedure.blocks, id)?, path))?;
        ensure!(end.place == Place::Nowhere, "{id} does not end with a control operation");
        Ok(())
    }

    fn run(&self, ops: &[Op], path: Path) -> Verdict<Path> {
        ops.iter().try_fold(path, |mut path, &op| {
            let verdict = op.try_operands(|operand| self.operand(operand));
            within(op.name(), verdict.and_then(|()| self.step(op, &mut path))).map(|()| path)
        })
    }

    fn operand(&self, operand: Operand) -> Verdict {
        let (code, tables, procedure) = (self.code, self.code.tables(), self.procedure);
        let counter = |index: usize| {
            ensure!(index < procedure.counters.into(), "there is no counter{index}");
            Ok(())
        };
        match operand {
            Operand::Attributes(id) => get(&code.attributes, id).map(drop),
            Operand::Block(id) => id.map_or(Ok(()), |id| get(&procedure.blocks, id).map(drop)),
            Operand::Check(id) => get(&code.checks, id).map(drop),
            Operand::Function(id) => get(&code.functions, id).map(drop),
            Operand::Model(id) => get(&tables.models, id).map(drop),
            Operand::Name(id) => matched_name(tables, id),
            Operand::State(id) => get(&procedure.entries, id).map(drop),
            Operand::Switch(id) => get(&procedure.switches, id).map(drop),
            Operand::Type(id) => get(&code.entries, id).map(drop),
            Operand::Wildcard(id) => get(&tables.wildcards, id).map(drop),
            Operand::Test(test) => counter(test.counter()),
            Operand::Update(update) => counter(update.counter()),
            Operand::States(_) => {
                ensure!(procedure.entries.len() <= StateSet::CAPACITY, "there are too many states for a set");
                Ok(())
            }
            // What these may be depends on the operation, or they are only passed on.
            Operand::Arm(_)
            | Operand::Between(_)
            | Operand::Capturing(_)
            | Operand::Extent(_)
            | Operand::Counters(_)
            | Operand::Leaf(_)
            | Operand::Event(_)
            | Operand::Expected(_) => Ok(()),
        }
    }

    fn step(&self, op: Op, path: &mut Path) -> Verdict {
        let (place, procedure) = (path.place, self.procedure);
        ensure!(place != Place::Nowhere, "it comes after the end of its block");
        ensure!(
            path.pushed.is_none() || matches!(op, Op::Call { .. }),
            "it comes between a push and its call"
        );
        let noted = if let Op::NoteIds { check } = op { Some(check) } else { None };
        ensure!(path.unnoted.take() == noted, "a value with IDs and its `note-ids` must come together");
        let with_ids = |check| self.code.has_ids(self.code.tables(), check).then_some(check);
        let may_fail = op.kind() == Kind::Guard
            || matches!(op, Op::Switch { .. } | Op::FinishStartTag { .. } | Op::NoteKeys { .. });
        ensure!(!(may_fail && path.is_uncommitted), "it can fail after an effect that is not committed");
        path.is_uncommitted |= op.kind() == Kind::Effect;
        let only_if = |is_allowed: bool| {
            ensure!(is_allowed, "it cannot run at this place in the input: {place:?}");
            Ok(())
        };
        let all_counters = |count: u8| {
            ensure!(count == procedure.counters, "the procedure has {} counters", procedure.counters);
            Ok(())
        };
        let (is_after_start_tag, is_in_condition) =
            (matches!(place, Place::Child(_) | Place::ChildEnd), place == Place::Condition);
        match op {
            Op::StateIn { .. } | Op::TestCounter { .. } => only_if(is_in_condition)?,
            Op::ModelMayEnd { model } | Op::StepModel { model, .. } => {
                only_if(is_in_condition)?;
                let automaton = self.code.tables().automaton(model);
                let is_own = automaton.states.len() == procedure.entries.len()
                    && automaton.counters == procedure.counters.into();
                ensure!(is_own, "{model} has other states or counters");
                if let Op::StepModel { leaf, .. } = op {
                    ensure!(leaf.index() < automaton.leaves.len(), "there is no {leaf}");
                    path.has_counters = true;
                }
            }
            Op::LoadCounters { count } => {
                only_if(is_in_condition)?;
                all_counters(count)?;
                path.has_counters = true;
            }
            Op::UpdateCounter { .. } => {
                only_if(is_in_condition)?;
                ensure!(path.has_counters, "no counters are staged");
            }
            Op::Watch { name } => only_if(place == Place::Name(name))?,
            Op::StageChild { name } => {
                only_if(place == Place::Name(name))?;
                path.is_staged = true;
            }
            Op::CountChild => {
                only_if(is_after_start_tag)?;
                ensure!(std::mem::take(&mut path.is_staged), "no child is staged");
                path.is_counted = true;
            }
            Op::HasRoom => {
                only_if(is_after_start_tag)?;
                path.has_room = true;
            }
            Op::ElementValue { check } => {
                only_if(matches!(place, Place::Content | Place::Child(_)))?;
                path.unnoted = with_ids(check);
            }
            Op::AttributeValue { check } => {
                only_if(place == Place::AttributeValue)?;
                (path.place, path.unnoted) = (Place::AttributeEnd, with_ids(check));
            }
            Op::NoteIds { .. } => {}
            Op::EndTag { name } => {
                only_if(place == Place::Child(name))?;
                path.place = Place::ChildEnd;
            }
            Op::Capture { extent: Extent::StartTag, .. } => {
                only_if(matches!(place, Place::Child(_)))?;
                ensure!(path.has_room, "there may be no room");
            }
            Op::Capture { extent: Extent::EmptyTag | Extent::Whole, .. } => {
                only_if(place == Place::ChildEnd)?
            }
            Op::Record { .. } => {
                only_if(is_after_start_tag || matches!(place, Place::Content | Place::AttributeEnd))?
            }
            Op::SkipSpace { .. } => only_if(place == Place::Content)?,
            Op::Commit | Op::CommitText | Op::SkipChildren { .. } => {
                only_if(place == Place::Content)?;
                path.is_uncommitted = false;
            }
            Op::NoteKeys { name: _ } => {
                only_if(is_after_start_tag)?;
                ensure!(path.has_room || place == Place::ChildEnd, "the child is neither whole nor has room");
                ensure!(path.is_staged, "no child is staged");
            }
            Op::SetState { state } => {
                only_if(is_after_start_tag)?;
                path.state = Some(state);
            }
            // Every case stages them.
            Op::StoreCounters { count } => only_if(is_after_start_tag).and_then(|()| all_counters(count))?,
            Op::PushFrame { type_id, counters } => {
                only_if(matches!(place, Place::Child(_)))?;
                ensure!(path.has_room, "there may be no room");
                ensure!(path.is_counted, "the child is not counted");
                let needed = self.code.counters(self.code.tables(), self.code.entries[type_id].function);
                ensure!(usize::from(counters) == needed, "{type_id} has {needed} counters");
                path.pushed = Some(type_id);
            }
            Op::Switch { switch } => {
                only_if(place == Place::Content)?;
                within(switch, self.switch(switch))?;
                path.place = Place::Nowhere;
            }
            Op::FinishStartTag { if_empty, attributes: _ } => {
                let Place::Name(name) = place else { return only_if(false) };
                if_empty
                    .map_or(Ok(()), |block| self.block(block, Path { place: Place::ChildEnd, ..*path }))?;
                path.place = Place::Child(name);
            }
            Op::Call { function, name, state } => {
                only_if(place == Place::Child(name))?;
                let Some(type_id) = path.pushed else { return fault("no frame has been pushed".to_owned()) };
                ensure!(self.code.entries[type_id].function == function, "{function} is not for {type_id}");
                self.leave_in(state, path)?;
            }
            Op::LookUpChild => {
                only_if(place == Place::Failed)?;
                path.place = Place::Nowhere;
            }
            Op::Continue { state } => {
                only_if(place == Place::ChildEnd).and_then(|()| self.leave_in(state, path))?
            }
            Op::Return => {
                only_if(place == Place::Content)?;
                ensure!(
                    !path.is_uncommitted,
                    "the caller's guard would follow an effect that is not committed"
                );
                path.place = Place::Nowhere;
            }
        }
        Ok(())
    }

    fn leave_in(&self, state: StateId, path: &mut Path) -> Verdict {
        ensure!(
            path.state == Some(state) || self.procedure.entries.len() == 1,
            "the frame is not in {state}"
        );
        ensure!(path.is_counted, "the child is not counted");
        path.place = Place::Nowhere;
        Ok(())
    }

    fn switch(&self, id: SwitchId) -> Verdict {
        let switch = &self.procedure.switches[id];
        let condition = |ops: &Condition| self.run(ops, Path::new(Place::Condition));
        switch.ends.iter().try_for_each(|ops| condition(ops).map(drop))?;
        for case in &switch.cases {
            matched_name(self.code.tables(), case.name)?;
            ensure!(!case.conditions.is_empty(), "the case for {} has no condition", case.target);
            for ops in &case.conditions {
                let is_staged = condition(ops)?.has_counters || self.procedure.counters == 0;
                ensure!(is_staged, "a condition for {} stages no counters", case.target);
            }
            self.block(case.target, Path::new(Place::Name(case.name)))?;
        }
        Ok(())
    }
}
