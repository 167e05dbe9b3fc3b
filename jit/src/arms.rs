//! The code of one arm: from the end of a child's name to the reader of the next state.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::code::{Action, Arm, ArmId, AttributesId, Function};
use xsdjit_ir::ids::TypeId;
use xsdjit_ir::plan::Unit;
use xsdjit_runtime::engine::{Callbacks, Frame, Recent, Registers};

use xsdjit_runtime::events::Kind;

use crate::content::Content;
use crate::emit::{At, Emitter, field};

/// An arm whose name has matched.
struct Taking<'a> {
    id: ArmId,
    arm: &'a Arm,
    tag: Value,
    name_end: At,
    /// What the frame's slots become.
    slots: &'a [Value],
}

impl Content<'_> {
    pub fn arm(&self, emitter: &mut Emitter<'_>, block: Block, id: ArmId) {
        let arm = &self.body.arms[id];
        let parameters = emitter.enter(block);
        let name_end = At::from(parameters[1]).plus(emitter.tables.names.local(arm.name).len());
        let taking = Taking { id, arm, tag: parameters[0], name_end, slots: &parameters[2..] };
        let may_be_empty = emitter.code.may_be_empty(emitter.tables, arm.action);
        let Some(set) = emitter.code.attributes_of(arm.action) else { return emitter.jump(self.leave, &[]) };
        let watch = self.watch(emitter, arm);
        let content = self.rest_of_tag(emitter, &taking, set, may_be_empty);
        let after = match arm.action {
            Action::Call(type_id) => self.call(emitter, &taking, (type_id, watch), content),
            inline => {
                let mut tag = content;
                if let Action::Inline { value: Some(check), .. } = inline {
                    tag = emitter.value(check, content, b'<', self.leave);
                }
                let after = emitter.expect_end_tag(tag, arm.name, self.leave);
                emitter.record(Kind::Whole, id.0, Some((content, tag)));
                self.commit(emitter, &taking);
                after
            }
        };
        emitter.jump_at(self.readers[arm.next], after);
    }

    /// The child's state of the identity automaton, if that is needed. Leaves if one looks at it.
    fn watch(&self, emitter: &mut Emitter<'_>, arm: &Arm) -> Option<Value> {
        if !emitter.compiler.program.watches(arm) {
            return None;
        }
        let known = emitter.block(1);
        let watch = emitter.load_wide(I32, field!(self.frame, Frame, watch));
        let is_dead = emitter.compare(IntCC::Equal, watch, 0);
        emitter.branch(is_dead, known, &[watch]);
        let (found, missed) = (emitter.block(1), emitter.cold_block(0));
        let (registers, name) = (emitter.registers(), emitter.constant(arm.name.0.into()));
        let high = emitter.builder.ins().ishl_imm_u(watch, 32);
        let (key, multiplier) = (emitter.builder.ins().bor(high, name), emitter.constant(Recent::MULTIPLIER));
        let product = emitter.builder.ins().imul(key, multiplier);
        let index = emitter.builder.ins().ushr_imm_u(product, i64::from(64 - Recent::BITS));
        let mask = emitter.load(I64, field!(registers, Registers<'_>, recent_mask));
        let index = emitter.builder.ins().band(index, mask);
        const _: () = assert!(size_of::<Recent>().is_power_of_two());
        let offset = emitter.builder.ins().ishl_imm_u(index, i64::from(size_of::<Recent>().ilog2()));
        let cache = emitter.load(I64, field!(registers, Registers<'_>, recent));
        let entry = emitter.advance(cache.into(), offset);
        let cached = emitter.load(I64, field!(entry, Recent, key));
        let is_hit = emitter.builder.ins().icmp(IntCC::Equal, cached, key);
        emitter.guard(is_hit, missed);
        let next = emitter.load_wide(I32, field!(entry, Recent, next));
        emitter.jump(found, &[next]);
        emitter.enter(missed);
        let next = emitter.call(emitter.compiler.callbacks.watch as _, &[registers, name, watch]);
        emitter.jump(found, &[next]);
        let next = emitter.enter(found)[0];
        let low = emitter.builder.ins().ireduce(I32, next);
        let is_watched = emitter.compare(IntCC::Equal, low, Callbacks::WATCHED.into());
        emitter.branch(is_watched, self.leave, &[]);
        emitter.jump(known, &[next]);
        let next = emitter.enter(known)[0];
        Some(emitter.builder.ins().ireduce(I32, next))
    }

    /// Reads the attributes and the `>`, and returns where the content starts. An empty-element tag is finished here.
    fn rest_of_tag(
        &self,
        emitter: &mut Emitter<'_>,
        taking: &Taking<'_>,
        set: AttributesId,
        may_be_empty: bool,
    ) -> At {
        let attributes = &emitter.code.attributes[set];
        if attributes.members.is_empty() && !may_be_empty {
            return emitter.expect(taking.name_end, b">", self.leave);
        }
        let content = emitter.block(1);
        if attributes.required == 0 {
            let is_unusual = attributes.members.is_empty()
                && !matches!(taking.arm.action, Action::Inline { value: None, .. });
            let longer = if is_unusual { emitter.cold_block(0) } else { emitter.block(0) };
            let after = emitter.expect(taking.name_end, b">", longer);
            emitter.jump_at(content, after);
            emitter.enter(longer);
        }
        let (registers, at) = (emitter.registers(), emitter.address(taking.name_end));
        let tail = emitter.call_unit(Unit::Attributes(set), &[registers, at]).unwrap_or_else(|| {
            let (set, seen) = (emitter.constant(set.0.into()), emitter.constant(0));
            emitter.call(emitter.compiler.callbacks.attributes as _, &[registers, at, set, seen])
        });
        emitter.guard(tail, self.leave);
        let empty = if may_be_empty { emitter.sequel() } else { self.leave };
        let after = emitter.expect(tail.into(), b">", empty);
        emitter.jump_at(content, after);
        if may_be_empty {
            emitter.enter(empty);
            emitter.record(Kind::Whole, taking.id.0, Some((tail.into(), tail.into())));
            self.commit(emitter, taking);
            emitter.jump_at(self.readers[taking.arm.next], At(tail, 2));
        }
        emitter.enter(content)[0].into()
    }

    /// Commits the start tag, runs the child's content and reads its end tag.
    fn call(
        &self,
        emitter: &mut Emitter<'_>,
        taking: &Taking<'_>,
        (type_id, watch): (TypeId, Option<Value>),
        content: At,
    ) -> At {
        let registers = emitter.registers();
        let limit = emitter.load(I64, field!(registers, Registers<'_>, limit));
        let has_room = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, self.frame, limit);
        emitter.guard(has_room, self.leave);
        emitter.record(Kind::Start, taking.id.0, None);
        self.commit(emitter, taking);

        let child = At::from(self.frame).plus(size_of::<Frame>());
        // The state follows the type, so one store starts both.
        const _: () = assert!(std::mem::offset_of!(Frame, state) == std::mem::offset_of!(Frame, type_id) + 4);
        emitter.store_constant(I64, type_id.0.into(), field!(child, Frame, type_id));
        let (name, name_end) = (emitter.address(At(taking.tag, 1)), emitter.address(taking.name_end));
        let len = emitter.builder.ins().isub(name_end, name);
        let len = emitter.builder.ins().ireduce(I32, len);
        emitter.store(name, field!(child, Frame, name));
        emitter.store(len, field!(child, Frame, name_len));
        watch.inspect(|&watch| emitter.store(watch, field!(child, Frame, watch)));
        let function = emitter.code.entries[type_id].function;
        if let Function::Elements(body) = &emitter.code.functions[function] {
            for slot in 0..emitter.tables.automaton(body.model).slots {
                emitter.store_constant(I64, 0, field!(child, Frame, slots).plus(8 * slot));
            }
        }

        let arguments = [registers, emitter.address(child), emitter.address(content)];
        let tag = emitter.call_unit(Unit::Content(function), &arguments);
        let tag = tag.unwrap_or_else(|| emitter.call(emitter.compiler.callbacks.tables as _, &arguments));
        emitter.guard(tag, self.unwind);
        emitter.record(Kind::End, 0, None);
        emitter.expect_end_tag(tag.into(), taking.arm.name, self.leave_child)
    }

    fn commit(&self, emitter: &mut Emitter<'_>, taking: &Taking<'_>) {
        if self.automaton.states.len() > 1 {
            emitter.store_constant(I32, taking.arm.next.0.into(), field!(self.frame, Frame, state));
        }
        for (slot, &value) in taking.slots.iter().enumerate() {
            emitter.store(value, self.slot_address(slot));
        }
    }
}
