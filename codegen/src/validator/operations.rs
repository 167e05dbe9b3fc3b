//! Each operation as a call of the runtime's machine, which is the variable `m` in generated code.

use xsdjit_ir::ids::IdVec;
use xsdjit_ir::ops::{BlockId, Condition, Event, Kind, Op};
use xsdjit_ir::plan::Unit;

use super::Emitter;

impl Emitter<'_> {
    /// The statements for some operations, less a `switch`. `blocks` are those that they may jump to.
    pub(super) fn statements(&self, ops: &[Op], blocks: &IdVec<BlockId, Vec<Op>>) -> String {
        let lines = ops.iter().filter_map(|&op| {
            let expression = self.expression(op, blocks)?;
            Some(if op.kind() == Kind::Guard { expression + "?;\n" } else { expression + ";\n" })
        });
        lines.collect()
    }

    /// An expression that is true if one of the conditions holds; `None` if the first always does.
    pub(super) fn any(&self, conditions: &[Condition]) -> Option<String> {
        let all = |ops: &Condition| {
            let parts = ops.chunk_by(|a, b| a.kind() != Kind::Guard && b.kind() != Kind::Guard).map(|run| {
                let calls: Vec<_> =
                    run.iter().filter_map(|&op| self.expression(op, &IdVec::default())).collect();
                if run[0].kind() == Kind::Guard {
                    calls.concat() + ".is_some()"
                } else {
                    format!("({{ {}; true }})", calls.join("; "))
                }
            });
            if ops.is_empty() { "true".to_owned() } else { parts.collect::<Vec<_>>().join(" && ") }
        };
        (!conditions.first()?.is_empty()).then(|| conditions.iter().map(all).collect::<Vec<_>>().join(" || "))
    }

    /// A guard is an `Option`. Operands are written with `Debug`, which gives their constructors.
    fn expression(&self, op: Op, blocks: &IdVec<BlockId, Vec<Op>>) -> Option<String> {
        Some(match op {
            Op::StateIn { states } => format!("m.state_in(StateSet({:#x}))", states.0),
            Op::TestCounter { test } => format!("m.test_counter(Test::{test:?})"),
            Op::StepModel { model, leaf } => format!("m.step_model({model:?}, {leaf:?})"),
            Op::ModelMayEnd { model } => format!("m.model_may_end({model:?})"),
            Op::Watch { name } => format!("m.watch({name:?})"),
            Op::StageChild { name } => format!("m.stage_child({name:?})"),
            Op::HasRoom => "m.has_room()".to_owned(),
            Op::ElementValue { check } => format!("m.element_value({check:?})"),
            Op::AttributeValue { check } => format!("m.attribute_value({check:?})"),
            Op::NoteIds { check } => format!("m.note_ids({check:?})"),
            Op::EndTag { name: _ } => "m.end_tag()".to_owned(),
            Op::Capture { arm, when, extent } => {
                format!("m.capture({arm:?}, Capturing::{when:?}, Extent::{extent:?})")
            }
            Op::Record { event: Event { kind, id } } => {
                format!("m.record(Event {{ kind: EventKind::{kind:?}, id: {id} }})")
            }
            Op::SkipSpace { expected: _ } => "m.skip_space()".to_owned(),
            Op::LoadCounters { count } => format!("m.load_counters({count})"),
            Op::UpdateCounter { update } => format!("m.update_counter(Update::{update:?})"),
            Op::Commit => "m.commit()".to_owned(),
            Op::CommitText => "m.commit_text()?".to_owned(),
            Op::SkipChildren { wildcard, between } => {
                format!("m.skip_children({wildcard:?}, Between::{between:?})?")
            }
            Op::NoteKeys { name } => format!("m.note_keys({name:?})?"),
            Op::CountChild => "m.count_child()".to_owned(),
            Op::SetState { state } => format!("m.set_state({state:?})"),
            Op::StoreCounters { count } => format!("m.store_counters({count})"),
            Op::PushFrame { type_id, counters: _ } => format!("m.push_frame({type_id:?})"),
            Op::FinishStartTag { attributes, if_empty } => {
                let call = format!(
                    "m.finish_start_tag(TagEnds {{ may_be_bare: {}, may_be_empty: {} }}, {})?",
                    self.code.attributes[attributes].required == 0,
                    if_empty.is_some(),
                    self.names[&Unit::Attributes(attributes)]
                );
                match if_empty {
                    Some(block) => format!("if {call} {{\n{}}}", self.statements(&blocks[block], blocks)),
                    None => call,
                }
            }
            // Its block ends here, and so the procedure's loop goes on.
            Op::Call { function, name: _, state: _ } => {
                format!("m.call({})?", self.names[&Unit::Content(function)])
            }
            Op::LookUpChild => "m.look_up_child()?".to_owned(),
            Op::Continue { state: _ } => "continue".to_owned(),
            Op::Return => "return m.finish()".to_owned(),
            // The procedure's loop has a place for it.
            Op::Switch { switch: _ } => return None,
        })
    }
}
