//! The function for one kind of content: its *readers*, which skip to the next tag and find its arm.
//!
//! A state that names its steps has a reader of its own. The others share one, which finds the arm by its name
//! and then tests whether the frame's state allows it. So code is linear in the arms.
//!
//! The position is stored in the registers before each tag, and the state in the frame at each commit. So every
//! guard that fails goes to one block, which has nothing to save.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I8X16, I16, I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use xsdjit_ir::automaton::{Automaton, Counter, Edge};
use xsdjit_ir::code::{ArmId, Body, Function, FunctionId, Read};
use xsdjit_ir::ids::{IdVec, LeafId, NamespaceId, StateId};
use xsdjit_ir::ways::{self, Way};
use xsdjit_runtime::engine::{Frame, Registers};
use xsdjit_runtime::events::Kind;

use crate::emit::{At, Emitter, field};

/// What the parts of one function share.
pub(crate) struct Content<'a> {
    pub body: &'a Body,
    pub automaton: &'a Automaton,
    pub frame: Value,
    /// Each state's reader, which takes the position.
    pub readers: IdVec<StateId, Block>,
    /// The blocks of the arms that a reader leads to. Each takes the tag's address, that of the local name, and
    /// what the frame's slots are to become.
    pub arms: IdVec<ArmId, Option<Block>>,
    /// They return null: with this frame on top, with the child's, and with the one that a callee has named.
    pub leave: Block,
    pub leave_child: Block,
    pub unwind: Block,
}

pub(crate) fn emit(emitter: &mut Emitter<'_>, function: FunctionId) {
    let (frame, at) = (emitter.parameters[1], emitter.parameters[2]);
    let leave = emitter.cold_block(0);
    match &emitter.code.functions[function] {
        Function::Elements(body) => elements(emitter, body, leave),
        simple => {
            emitter.store(at, field!(emitter.registers(), Registers<'_>, at));
            emitter.commit_records();
            let mut tag = at.into();
            if let Function::Value(check) = simple {
                tag = emitter.value(*check, tag, b'<', leave);
                emitter.record(Kind::Value, 0, Some((at.into(), tag)));
            }
            emitter.expect(tag, b"</", leave);
            let tag = emitter.address(tag);
            emitter.ret(tag);
        }
    }
    emitter.enter(leave);
    emitter.store(frame, field!(emitter.registers(), Registers<'_>, frame));
    let null = emitter.constant(0);
    emitter.ret(null);
}

fn elements<'a>(emitter: &mut Emitter<'a>, body: &'a Body, leave: Block) {
    let (frame, at) = (emitter.parameters[1], emitter.parameters[2]);
    let shared = emitter.block(1);
    let automaton = emitter.tables.automaton(body.model);
    let reader = |read: &Read| if read.is_shared() { shared } else { emitter.block(1) };
    let mut content = Content {
        body,
        automaton,
        frame,
        readers: body.blocks.values().iter().map(reader).collect(),
        arms: body.arms.ids().map(|_| None).collect(),
        leave,
        leave_child: emitter.cold_block(0),
        unwind: emitter.cold_block(0),
    };

    // A call starts in the first state; only the runtime resumes in another.
    let start = content.readers[StateId::START];
    if content.readers.values().iter().any(|&reader| reader != start) {
        let resume = emitter.cold_block(0);
        let state = emitter.load(I32, field!(frame, Frame, state));
        emitter.branch(state, resume, &[]);
        emitter.jump(start, &[at]);
        emitter.enter(resume);
        emitter.switch(state, content.readers.values(), start, &[at]);
    } else {
        emitter.jump(start, &[at]);
    }

    for (state, read) in body.blocks.iter().filter(|(_, read)| !read.is_shared()) {
        content.own_reader(emitter, state, read);
    }
    if body.blocks.values().iter().any(Read::is_shared) {
        content.shared_reader(emitter, shared);
    }
    for (arm, &block) in content.arms.iter() {
        block.inspect(|&block| content.arm(emitter, block, arm));
    }
    emitter.enter(content.leave_child);
    let child = emitter.address(At::from(frame).plus(size_of::<Frame>()));
    emitter.store(child, field!(emitter.registers(), Registers<'_>, frame));
    emitter.jump(content.unwind, &[]);
    emitter.enter(content.unwind);
    let null = emitter.constant(0);
    emitter.ret(null);
}

impl<'a> Content<'a> {
    fn own_reader(&mut self, emitter: &mut Emitter<'a>, id: StateId, read: &Read) {
        let state = &self.automaton.states[id];
        let (opens, closes) = (!read.steps().is_empty(), state.end.is_some());
        let tag = self.skip(emitter, self.readers[id], (opens, closes));
        let name = emitter.expect(tag.into(), b"<", self.leave);
        if let Some(leave) = &state.end {
            let start_tag = if opens { emitter.block(0) } else { self.leave };
            emitter.expect(name, b"/", start_tag);
            self.close(emitter, leave, id == StateId::START, tag);
            if !opens {
                return;
            }
            emitter.enter(start_tag);
        }
        let steps = read
            .steps()
            .iter()
            .map(|step| (step.arm, vec![Way { states: 0, via: &state.edges[step.edge as usize] }]));
        self.find(emitter, (tag, None), steps.collect(), false);
    }

    fn shared_reader(&mut self, emitter: &mut Emitter<'a>, block: Block) {
        let (body, automaton) = (self.body, self.automaton);
        let (all, ends) = (ways::shared_states(body), ways::to_end(body, automaton));
        let tag = self.skip(emitter, block, (true, !ends.is_empty()));
        let name = emitter.expect(tag.into(), b"<", self.leave);
        let state = emitter.load_wide(I32, field!(self.frame, Frame, state));
        if !ends.is_empty() {
            let start_tag = emitter.block(0);
            emitter.expect(name, b"/", start_tag);
            for Way { states, via: (leave, is_start) } in ends {
                let next = emitter.block(0);
                guard_state(emitter, Some((state, all)), states, next);
                self.close(emitter, leave, is_start, tag);
                emitter.enter(next);
            }
            emitter.jump(self.leave, &[]);
            emitter.enter(start_tag);
        }

        let arms = ways::to_arms(body, automaton);
        self.find(emitter, (tag, Some((state, all))), arms, !body.blocks.values().contains(&Read::Tag));
    }

    /// Starts a reader: skips to the next tag, and stores its address.
    fn skip(&self, emitter: &mut Emitter<'_>, reader: Block, (opens, closes): (bool, bool)) -> Value {
        let at = emitter.enter(reader)[0];
        let ready = emitter.block(1);
        let first = emitter.load(I8, at.into());
        let is_tag = emitter.compare(IntCC::Equal, first, b'<'.into());
        emitter.branch(is_tag, ready, &[at]);
        let tag = if self.body.mixed {
            let tag = emitter.call(emitter.compiler.callbacks.text as _, &[at]);
            emitter.record(Kind::Text, 0, Some((at.into(), tag.into())));
            tag
        } else {
            // The position moves by the guess, not by what was counted, so the processor need not wait for that.
            let len = space_length(emitter, at);
            let own = field!(self.frame, Frame, indent);
            let guesses =
                [opens.then_some(own), closes.then_some(At(own.0, own.1 - size_of::<Frame>() as i32))];
            for guess in guesses.into_iter().flatten() {
                let guess = emitter.load_wide(I16, guess);
                let tag = emitter.builder.ins().iadd(at, guess);
                let is_right = emitter.builder.ins().icmp(IntCC::Equal, len, guess);
                emitter.branch(is_right, ready, &[tag]);
            }
            let missed = emitter.cold_block(0);
            emitter.jump(missed, &[]);
            emitter.enter(missed);
            emitter.call(emitter.compiler.callbacks.space as _, &[self.frame, at])
        };
        emitter.jump(ready, &[tag]);
        let tag = emitter.enter(ready)[0];
        emitter.store(tag, field!(emitter.registers(), Registers<'_>, at));
        emitter.commit_records();
        tag
    }

    /// Returns at the end tag, if the counts or the bit set allow it.
    fn close(&self, emitter: &mut Emitter<'_>, leave: &[Counter], is_start: bool, tag: Value) {
        leave.iter().for_each(|counter| self.guard_minimum(emitter, counter, self.leave));
        let required = self.automaton.required.iter().flatten().enumerate();
        for (slot, &required) in required.filter(|&(_, &required)| required != 0 && !is_start) {
            let (seen, required) = (self.slot(emitter, slot), emitter.constant(required));
            let missing = emitter.builder.ins().band_not(required, seen);
            emitter.branch(missing, self.leave, &[]);
        }
        emitter.ret(tag);
    }

    /// Jumps to the arm of the start tag at `tag`. `state` is the frame's, and the set that it is in.
    fn find(
        &mut self,
        emitter: &mut Emitter<'a>,
        (tag, state): (Value, Option<(Value, u64)>),
        arms: Vec<(ArmId, Vec<Way<&Edge>>)>,
        may_hash: bool,
    ) {
        let (names, body) = (&emitter.tables.names, self.body);
        let mut groups: Vec<(NamespaceId, Vec<_>)> = Vec::new();
        for (arm, ways) in arms {
            let namespace = names.namespace(body.arms[arm].name);
            match groups.iter_mut().find(|(known, _)| *known == namespace) {
                Some((_, group)) => group.push((arm, ways)),
                None => groups.push((namespace, vec![(arm, ways)])),
            }
        }
        for (namespace, group) in groups {
            let next_group = emitter.block(0);
            let local = emitter.expect_prefix(At(tag, 1), namespace, next_group);
            let words: Vec<_> =
                group.iter().map(|&(arm, _)| names.local(body.arms[arm].name).as_bytes()).collect();
            emitter.choose(local, (&words, may_hash), next_group, |emitter, index, next_name| {
                let (arm, ways) = &group[index];
                let block = *self.arms[*arm].get_or_insert_with(|| emitter.block(2 + self.automaton.slots));
                for (rank, way) in ways.iter().enumerate() {
                    let next = if rank + 1 == ways.len() { next_name } else { emitter.block(0) };
                    guard_state(emitter, state, way.states, next);
                    let slots = self.step(emitter, way.via, body.arms[*arm].leaf, next);
                    let local = emitter.address(local);
                    emitter.jump(block, &[&[tag, local], &slots[..]].concat());
                    if next != next_name {
                        emitter.enter(next);
                    }
                }
            });
            emitter.enter(next_group);
        }
        emitter.jump(self.leave, &[]);
    }

    pub fn slot_address(&self, slot: usize) -> At {
        field!(self.frame, Frame, slots).plus(8 * slot)
    }

    fn slot(&self, emitter: &mut Emitter<'_>, slot: usize) -> Value {
        emitter.load(I64, self.slot_address(slot))
    }

    fn guard_minimum(&self, emitter: &mut Emitter<'_>, counter: &Counter, otherwise: Block) {
        if counter.min > 1 {
            let count = self.slot(emitter, counter.slot as usize);
            let is_enough = emitter.compare(IntCC::UnsignedGreaterThanOrEqual, count, counter.min - 1);
            emitter.guard(is_enough, otherwise);
        }
    }

    /// Goes on if the edge is open to the leaf, and returns the slots after it.
    fn step(&self, emitter: &mut Emitter<'_>, edge: &Edge, leaf: LeafId, otherwise: Block) -> Vec<Value> {
        let mut slots: Vec<_> = (0..self.automaton.slots).map(|slot| self.slot(emitter, slot)).collect();
        if self.automaton.required.is_some() {
            let (word, bit) = (&mut slots[leaf.0 as usize / 64], emitter.constant(1 << (leaf.0 % 64)));
            let is_seen = emitter.builder.ins().band(*word, bit);
            emitter.branch(is_seen, otherwise, &[]);
            *word = emitter.builder.ins().bor(*word, bit);
        }
        for counter in &edge.leave {
            self.guard_minimum(emitter, counter, otherwise);
            slots[counter.slot as usize] = emitter.constant(0);
        }
        if let Some(counter) = edge.repeat {
            let count = &mut slots[counter.slot as usize];
            *count = emitter.builder.ins().iadd_imm_s(*count, 1);
            let may_repeat = emitter.compare(IntCC::UnsignedLessThan, *count, counter.max);
            emitter.guard(may_repeat, otherwise);
        }
        slots
    }
}

/// Goes on if the state, which is known to be in one set, is in `wanted`.
fn guard_state(emitter: &mut Emitter<'_>, state: Option<(Value, u64)>, wanted: u64, otherwise: Block) {
    if let Some((state, _)) = state.filter(|&(_, possible)| possible != wanted) {
        let wanted = emitter.constant(wanted);
        let shifted = emitter.builder.ins().ushr(wanted, state);
        let is_wanted = emitter.builder.ins().band_imm_u(shifted, 1);
        emitter.guard(is_wanted, otherwise);
    }
}

/// The number of white space bytes at `at` if a character follows within 32 bytes, and else 64, which no guess is.
fn space_length(emitter: &mut Emitter<'_>, at: Value) -> Value {
    let to_top_bit = emitter.vector(&[0x7F - b' '; 16]);
    let [low, high] = [0, 16].map(|offset| {
        let bytes = emitter.load(I8X16, At(at, offset));
        let raised = emitter.builder.ins().uadd_sat(to_top_bit, bytes);
        emitter.builder.ins().vhigh_bits(I64, raised)
    });
    let high = emitter.builder.ins().ishl_imm_u(high, 16);
    let others = emitter.builder.ins().bor(low, high);
    emitter.builder.ins().ctz(others)
}
