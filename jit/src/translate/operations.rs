//! The translation of each operation, and of a procedure's blocks.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::code::{AttributesId, FunctionId};
use xsdjit_ir::counters::{Test, Update};
use xsdjit_ir::ids::{IdVec, NameId, StateId, TypeId};
use xsdjit_ir::ops::{BlockId, Case, Event, Op, Procedure};
use xsdjit_ir::plan::Unit;
use xsdjit_ir::reach::Capturing;
use xsdjit_runtime::engine::{Frame, Registers, Sibling};

use super::emit::{At, Emitter, field};
use super::guesses;

/// The machine's registers at one point of the code.
#[derive(Clone)]
pub(super) struct Machine {
    pub at: At,
    /// The start of the text that was read last.
    mark: At,
    /// The name in the child's start tag.
    name: [At; 2],
    pub counters: Vec<Value>,
    watch: Option<Value>,
    /// What `count-child` has stored in the frame.
    next_sibling: Option<Value>,
    /// Whether `note-keys` has run.
    has_keys: bool,
    /// Whether `capture` may have left the child open.
    has_capture: bool,
    /// Where a guard goes if it fails.
    pub otherwise: Block,
}

impl Machine {
    fn new(at: At, otherwise: Block) -> Self {
        Self {
            at,
            mark: at,
            name: [at; 2],
            counters: Vec::new(),
            watch: None,
            next_sibling: None,
            has_keys: false,
            has_capture: false,
            otherwise,
        }
    }
}

/// The work on one procedure.
pub(super) struct Translator<'a> {
    procedure: &'a Procedure,
    frame: Value,
    /// The translation of each entry block, which takes the position. Also that of each case's target, with the case's
    /// name. It takes the addresses of the tag and of its local name, and the staged counters.
    blocks: IdVec<BlockId, Option<(Block, Option<NameId>)>>,
    /// It takes the position, and jumps to the entry block of the frame's state.
    resume: Block,
    /// They hand over: with the child's frame on top, and with the one that a callee has named.
    leave_child: Block,
    unwind: Block,
}

pub(super) fn procedure(emitter: &mut Emitter<'_>, procedure: &Procedure) {
    let (frame, at) = (emitter.parameters[1], emitter.parameters[2]);
    let [leave, leave_child, unwind] = [(); 3].map(|()| emitter.cold_block(0));
    let blocks = procedure.blocks.ids().map(|_| None).collect();
    let resume = emitter.cold_block(1);
    let mut translator = Translator { procedure, frame, blocks, resume, leave_child, unwind };
    let entry = |&id: &BlockId| translator.blocks[id].get_or_insert_with(|| (emitter.block(1), None)).0;
    let entries: Vec<_> = procedure.entries.values().iter().map(entry).collect();

    // A call starts in the first state, which needs no jump table.
    let has_several = entries.iter().any(|&entry| entry != entries[0]);
    if has_several {
        let state = emitter.load(I32, field!(frame, Frame, state));
        emitter.branch(state, resume, &[at]);
    }
    emitter.jump(entries[0], &[at]);
    let resumed = emitter.enter(resume);
    if has_several {
        let state = emitter.load(I32, field!(frame, Frame, state));
        emitter.switch(state, &entries, entries[0], &resumed);
    } else {
        emitter.jump(entries[0], &resumed);
    }

    // The switches of the entry blocks make the targets.
    for is_target in [false, true] {
        for (id, ops) in procedure.blocks.iter() {
            let Some((block, name)) = translator.blocks[id].filter(|(_, name)| name.is_some() == is_target)
            else {
                continue;
            };
            let parameters = emitter.enter(block);
            let mut machine = Machine::new(parameters[0].into(), leave);
            if let Some(name) = name {
                let end = At::from(parameters[1]).plus(emitter.tables.names.local(name).len());
                (machine.name, machine.counters) = ([machine.at.plus(1), end], parameters[2..].to_vec());
            }
            translator.run(emitter, &mut machine, ops);
        }
    }

    emitter.enter(leave_child);
    set_top(emitter, child_of(frame));
    emitter.jump(unwind, &[]);

    emitter.enter(leave);
    set_top(emitter, frame.into());
    match procedure.otherwise {
        Some(block) => {
            translator.run(emitter, &mut Machine::new(frame.into(), unwind), &procedure.blocks[block])
        }
        None => emitter.jump(unwind, &[]),
    }

    emitter.enter(unwind);
    let null = emitter.constant(0);
    emitter.ret(null);
}

/// Translates an attribute's operations, given the start of its value. Returns the address of its closing quote.
pub(super) fn member(emitter: &mut Emitter<'_>, ops: &[Op], value: At, otherwise: Block) -> At {
    // The verifier lets them use no frame and no block.
    let (procedure, frame, blocks) = (&Procedure::default(), emitter.registers(), IdVec::default());
    let mut translator =
        Translator { procedure, frame, blocks, resume: otherwise, leave_child: otherwise, unwind: otherwise };
    let mut machine = Machine::new(value, otherwise);
    translator.run(emitter, &mut machine, ops);
    machine.at
}

/// Tells the runtime which frame is the top one.
fn set_top(emitter: &mut Emitter<'_>, frame: At) {
    let frame = emitter.address(frame);
    emitter.store(frame, field!(emitter.registers(), Registers<'_>, frame));
}

fn is_captured(emitter: &mut Emitter<'_>, frame: Value) -> Value {
    let capturing = emitter.load(I64, field!(emitter.registers(), Registers<'_>, capturing));
    emitter.builder.ins().icmp(IntCC::Equal, capturing, frame)
}

fn child_of(frame: Value) -> At {
    At::from(frame).plus(size_of::<Frame>())
}

fn counter(frame: impl Into<At>, index: usize) -> At {
    field!(frame.into(), Frame, counters).plus(8 * index)
}

impl Translator<'_> {
    pub fn target(&mut self, emitter: &mut Emitter<'_>, case: &Case) -> Block {
        let parameters = 2 + usize::from(self.procedure.counters);
        self.blocks[case.target].get_or_insert_with(|| (emitter.block(parameters), Some(case.name))).0
    }

    pub fn run(&mut self, emitter: &mut Emitter<'_>, machine: &mut Machine, ops: &[Op]) {
        for (index, &op) in ops.iter().enumerate() {
            self.operation(emitter, machine, op, ops.get(index + 1).copied());
        }
    }

    /// `next` only serves to lay out the likely path first.
    fn operation(&mut self, emitter: &mut Emitter<'_>, machine: &mut Machine, op: Op, next: Option<Op>) {
        let (frame, registers, otherwise) = (self.frame, emitter.registers(), machine.otherwise);
        let intrinsics = emitter.environment.intrinsics();
        match op {
            Op::StateIn { states } => {
                let (state, states) =
                    (emitter.load_wide(I32, field!(frame, Frame, state)), emitter.constant(states.0));
                let shifted = emitter.builder.ins().ushr(states, state);
                let is_among = emitter.builder.ins().band_imm_u(shifted, 1);
                emitter.guard(is_among, otherwise);
            }
            Op::TestCounter { test } => {
                let word = emitter.load(I64, counter(frame, test.counter()));
                let fails = fails(emitter, test, word);
                emitter.branch(fails, otherwise, &[]);
            }
            Op::StepModel { model, leaf } => {
                let [model, leaf] = [model.0, leaf.0].map(|id| emitter.constant(id.into()));
                let is_open = emitter.call(intrinsics.step_model as _, &[registers, frame, model, leaf]);
                emitter.guard(is_open, otherwise);
                let staged = |index: usize| {
                    emitter.load(I64, field!(registers, Registers<'_>, counters).plus(8 * index))
                };
                machine.counters = (0..self.procedure.counters.into()).map(staged).collect();
            }
            Op::ModelMayEnd { model } => {
                let model = emitter.constant(model.0.into());
                let may_end = emitter.call(intrinsics.model_may_end as _, &[registers, frame, model]);
                emitter.guard(may_end, otherwise);
            }
            Op::Watch { name } => machine.watch = Some(guesses::watch(emitter, frame, name, otherwise)),
            Op::StageChild { name } => {
                let next = emitter.load(I64, field!(frame, Frame, next_sibling));
                let room = emitter.builder.ins().band_imm_u(next, Sibling::LOG_BYTES as i64 - 1);
                emitter.guard(room, otherwise);
                // Nothing has been read since the switch, so the position is still that of the tag.
                let address = emitter.address(machine.at);
                let address = emitter.builder.ins().ireduce(I32, address);
                emitter.store(address, field!(next, Sibling, address));
                emitter.store_constant(I32, name.0.into(), field!(next, Sibling, name));
            }
            Op::HasRoom => {
                let limit = emitter.load(I64, field!(registers, Registers<'_>, limit));
                let has_room = emitter.builder.ins().icmp(IntCC::UnsignedLessThan, frame, limit);
                emitter.guard(has_room, otherwise);
            }
            Op::ElementValue { check } => {
                if emitter.code.has_ids(emitter.tables, check) {
                    set_top(emitter, frame.into());
                }
                (machine.mark, machine.at) = (machine.at, emitter.value(check, machine.at, b'<', otherwise));
            }
            Op::AttributeValue { check } => {
                (machine.mark, machine.at) = (machine.at, emitter.value(check, machine.at, b'"', otherwise));
            }
            Op::NoteIds { check } => {
                let [start, end] = [machine.mark, machine.at].map(|at| emitter.address(at));
                let check = emitter.constant(check.0.into());
                let is_noted = emitter.call(intrinsics.note_ids as _, &[registers, start, end, check]);
                emitter.guard(is_noted, otherwise);
            }
            Op::EndTag { name } => machine.at = emitter.expect_end_tag(machine.at, name, otherwise),
            Op::Capture { arm, when, extent } => {
                let done = emitter.block(0);
                if when == Capturing::WithParent {
                    let is_captured = is_captured(emitter, frame);
                    emitter.guard(is_captured, done);
                }
                let [arm, extent] = [arm.0, extent as u32].map(|it| emitter.constant(it.into()));
                let content = emitter.address(machine.mark);
                let is_staged =
                    emitter.call(intrinsics.capture as _, &[registers, frame, content, arm, extent]);
                emitter.guard(is_staged, otherwise);
                emitter.jump(done, &[]);
                emitter.enter(done);
                machine.has_capture = true;
            }
            Op::Record { event } => emitter.record(event, [machine.mark, machine.at], otherwise),

            Op::SkipSpace { expected } => {
                machine.at = guesses::skip_space(emitter, frame, machine.at, expected)
            }
            Op::LoadCounters { count } => {
                machine.counters =
                    (0..count.into()).map(|index| emitter.load(I64, counter(frame, index))).collect();
            }
            Op::UpdateCounter { update } => {
                let word = &mut machine.counters[update.counter()];
                *word = updated(emitter, update, *word);
            }

            Op::Commit => emitter.commit(machine.at),
            Op::CommitText => {
                machine.at = guesses::skip_text(emitter, machine.at, otherwise);
                emitter.commit(machine.at);
            }
            Op::SkipChildren { wildcard, between } => {
                let at = emitter.address(machine.at);
                let [wildcard, between] = [wildcard.0, between as u32].map(|it| emitter.constant(it.into()));
                let after =
                    emitter.call(intrinsics.skip_children as _, &[registers, frame, at, wildcard, between]);
                emitter.guard(after, self.unwind);
                machine.at = after.into();
            }
            Op::NoteKeys { name } => {
                machine.watch = Some(guesses::note_keys(emitter, frame, (name, machine.at), otherwise));
                machine.has_keys = true;
            }
            Op::CountChild => {
                // An intrinsic may have emptied the log since the child was staged.
                let next = emitter.load(I64, field!(frame, Frame, next_sibling));
                let next = emitter.address(At::from(next).plus(size_of::<Sibling>()));
                emitter.store(next, field!(frame, Frame, next_sibling));
                machine.next_sibling = Some(next);
            }
            Op::SetState { state } => {
                emitter.store_constant(I32, state.0.into(), field!(frame, Frame, state))
            }
            Op::StoreCounters { count } => {
                (0..count.into())
                    .for_each(|index| emitter.store(machine.counters[index], counter(frame, index)));
            }
            Op::PushFrame { type_id, counters } => self.push_frame(emitter, machine, type_id, counters),

            Op::Switch { switch } => self.switch(emitter, machine, &self.procedure.switches[switch]),
            Op::FinishStartTag { attributes, if_empty } => {
                let has_content = !matches!(next, Some(Op::Record { .. }));
                machine.at = self.finish_start_tag(emitter, machine, (attributes, if_empty), has_content);
                machine.mark = machine.at;
            }
            Op::Call { function, name, state } => {
                let after = self.call(emitter, machine, function, name);
                self.continue_in(emitter, state, after);
            }
            Op::LookUpChild => {
                let after = emitter.call(intrinsics.look_up_child as _, &[registers]);
                emitter.guard(after, otherwise);
                emitter.jump(self.resume, &[after]);
            }
            Op::Continue { state } => self.continue_in(emitter, state, machine.at),
            Op::Return => {
                let at = emitter.address(machine.at);
                emitter.ret(at);
            }
        }
    }

    /// Writes what `Frame::start` writes, less what the child will not read.
    fn push_frame(&self, emitter: &mut Emitter<'_>, machine: &Machine, type_id: TypeId, counters: u8) {
        let child = child_of(self.frame);
        // The state follows the type, so one store starts both.
        const _: () = assert!(std::mem::offset_of!(Frame, state) == std::mem::offset_of!(Frame, type_id) + 4);
        emitter.store_constant(I64, type_id.0.into(), field!(child, Frame, type_id));
        let [name, end] = machine.name.map(|at| emitter.address(at));
        let len = emitter.builder.ins().isub(end, name);
        let len = emitter.builder.ins().ireduce(I32, len);
        emitter.store(name, field!(child, Frame, name));
        emitter.store(len, field!(child, Frame, name_len));
        machine.next_sibling.inspect(|&next| emitter.store(next, field!(child, Frame, next_sibling)));
        // In a schema with no identity constraints, this is zero in every frame.
        machine.watch.inspect(|&watch| emitter.store(watch, field!(child, Frame, watch)));
        (0..counters.into()).for_each(|index| emitter.store_constant(I64, 0, counter(child, index)));
    }

    /// Returns where the content starts. The block for an empty-element tag is translated here.
    fn finish_start_tag(
        &mut self,
        emitter: &mut Emitter<'_>,
        machine: &Machine,
        (set, if_empty): (AttributesId, Option<BlockId>),
        has_content: bool,
    ) -> At {
        let (attributes, [_, name_end], otherwise) =
            (&emitter.code.attributes[set], machine.name, machine.otherwise);
        if attributes.members.is_empty() && attributes.wildcard.is_none() && if_empty.is_none() {
            return emitter.expect(name_end, b">", otherwise);
        }
        let content = emitter.block(1);
        if attributes.required == 0 {
            let is_unusual = attributes.members.is_empty() && has_content;
            let longer = if is_unusual { emitter.cold_block(0) } else { emitter.block(0) };
            let after = emitter.expect(name_end, b">", longer);
            emitter.jump_at(content, after);
            emitter.enter(longer);
        }
        if attributes.members.iter().any(|member| emitter.code.has_ids(emitter.tables, member.check)) {
            set_top(emitter, self.frame.into());
        }
        let (registers, at) = (emitter.registers(), emitter.address(name_end));
        let tail = emitter.call_unit(Unit::Attributes(set), &[registers, at]).unwrap_or_else(|| {
            let (set, seen) = (emitter.constant(set.0.into()), emitter.constant(0));
            emitter.call(emitter.environment.intrinsics().attributes as _, &[registers, at, set, seen])
        });
        emitter.guard(tail, otherwise);
        let empty = if if_empty.is_some() { emitter.sequel() } else { otherwise };
        let after = emitter.expect(tail.into(), b">", empty);
        emitter.jump_at(content, after);
        if let Some(block) = if_empty {
            // An attribute procedure returns only at `>` or `/>`.
            emitter.enter(empty);
            let mut machine = Machine { at: At(tail, 2), mark: At(tail, 2), ..machine.clone() };
            self.run(emitter, &mut machine, &self.procedure.blocks[block]);
        }
        emitter.enter(content)[0].into()
    }

    /// Returns the position after the child's end tag.
    fn call(&self, emitter: &mut Emitter<'_>, machine: &Machine, function: FunctionId, name: NameId) -> At {
        let arguments =
            [emitter.registers(), emitter.address(child_of(self.frame)), emitter.address(machine.at)];
        let tag = emitter.call_unit(Unit::Content(function), &arguments);
        let tag =
            tag.unwrap_or_else(|| emitter.call(emitter.environment.intrinsics().interpret as _, &arguments));
        emitter.guard(tag, self.unwind);
        let after = emitter.expect_end_tag_of(child_of(self.frame), tag.into(), name, self.leave_child);
        emitter.record(Event::END, [after; 2], self.leave_child);
        if machine.has_capture {
            let (child, ended) = (emitter.address(child_of(self.frame)), emitter.block(0));
            let is_captured = is_captured(emitter, child);
            emitter.guard(is_captured, ended);
            let holds =
                emitter.call(emitter.environment.intrinsics().end_capture as _, &[emitter.registers(), tag]);
            emitter.guard(holds, self.leave_child);
            emitter.jump(ended, &[]);
            emitter.enter(ended);
        }
        if machine.has_keys {
            let (flags, ended) =
                (emitter.load_wide(I16, field!(child_of(self.frame), Frame, flags)), emitter.block(0));
            emitter.guard(flags, ended);
            let arguments = [emitter.registers(), emitter.address(child_of(self.frame)), tag];
            emitter.call(emitter.environment.intrinsics().end_keys as _, &arguments);
            emitter.jump(ended, &[]);
            emitter.enter(ended);
        }
        after
    }

    fn continue_in(&self, emitter: &mut Emitter<'_>, state: StateId, at: At) {
        let (entry, _) = self.blocks[self.procedure.entries[state]].expect("every entry block has been made");
        emitter.jump_at(entry, at);
    }
}

/// A value that is not zero if the test fails.
fn fails(emitter: &mut Emitter<'_>, test: Test, word: Value) -> Value {
    match test {
        Test::AtLeast { value, counter: _ } => emitter.compare(IntCC::UnsignedLessThan, word, value),
        Test::Below { value, counter: _ } => emitter.compare(IntCC::UnsignedGreaterThanOrEqual, word, value),
        Test::BitsClear { bits, counter: _ } => {
            let bits = emitter.constant(bits);
            emitter.builder.ins().band(word, bits)
        }
        Test::BitsSet { bits, counter: _ } => {
            let bits = emitter.constant(bits);
            emitter.builder.ins().band_not(bits, word)
        }
        Test::FieldAtLeast { shift, width, value, counter: _ } => {
            let field = bit_field(emitter, word, shift, width);
            emitter.compare(IntCC::UnsignedLessThan, field, value)
        }
        Test::FieldBelow { shift, width, value, counter: _ } => {
            let field = bit_field(emitter, word, shift, width);
            emitter.compare(IntCC::UnsignedGreaterThanOrEqual, field, value)
        }
    }
}

fn updated(emitter: &mut Emitter<'_>, update: Update, word: Value) -> Value {
    match update {
        Update::Reset { counter: _ } => emitter.constant(0),
        Update::Increment { counter: _ } => emitter.builder.ins().iadd_imm_s(word, 1),
        Update::SetBits { bits, counter: _ } => {
            let bits = emitter.constant(bits);
            emitter.builder.ins().bor(word, bits)
        }
        Update::Tally { shift, width, most, counter: _ } => {
            let field = bit_field(emitter, word, shift, width);
            let has_room = emitter.compare(IntCC::UnsignedLessThan, field, most);
            let one = emitter.builder.ins().uextend(I64, has_room);
            let one = emitter.builder.ins().ishl_imm_u(one, i64::from(shift));
            emitter.builder.ins().iadd(word, one)
        }
    }
}

fn bit_field(emitter: &mut Emitter<'_>, word: Value, shift: u8, width: u8) -> Value {
    let high = emitter.builder.ins().ishl_imm_u(word, i64::from(64 - shift - width));
    emitter.builder.ins().ushr_imm_u(high, i64::from(64 - width))
}
