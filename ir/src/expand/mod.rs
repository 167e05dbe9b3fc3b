//! Verified code to [procedures](crate::ops). This is the only place that says what an action or a way of reading a tag
//! comes to.
//!
//! A procedure is expanded and verified when a backend first asks for it, because a document meets few of a large
//! schema's types.

mod conditions;

use std::cmp::Reverse;

use crate::automaton::Automaton;
use crate::code::{Action, Arm, ArmId, AttributesId, Body, CheckId, Code, Function, FunctionId, Read};
use crate::ids::{IdVec, StateId};
use crate::ops::{
    AttributeProcedure, Between, BlockId, Case, Event, EventKind, Expected, Extent, Member, Op, Procedure,
    Switch,
};
use crate::verify::{self, Verified, VerifyError};
use conditions::SharedStates;

impl Verified<Code> {
    /// The procedure for a function, or `None` if it has no code. An error is a fault of this crate.
    pub fn procedure(&self, id: FunctionId) -> Result<Option<Procedure>, VerifyError> {
        let straight = |ops: Vec<Op>| {
            let mut procedure = Procedure::default();
            procedure.entries.push(procedure.blocks.push(ops));
            procedure
        };
        let procedure = match &self.functions[id] {
            Function::Runtime => return Ok(None),
            Function::Empty => straight(vec![Op::Commit, Op::Return]),
            &Function::Value(check) => {
                let read = [Op::Commit, Op::ElementValue { check }].into_iter().chain(self.note_ids(check));
                straight(read.chain([Op::Record { event: Event::VALUE }, Op::Return]).collect())
            }
            Function::Elements(body) => Expansion::new(self, body).finish(),
        };
        verify::procedure(self, &procedure).map(|()| Some(procedure))
    }

    /// The procedure for an attribute set. An error is a fault of this crate.
    pub fn attribute_procedure(&self, id: AttributesId) -> Result<AttributeProcedure, VerifyError> {
        let set = &self.attributes[id];
        let members = set.members.iter().map(|&crate::code::Member { name, check }| {
            let event = Event { kind: EventKind::Attribute, id: name.0 };
            let read = [Op::AttributeValue { check }].into_iter().chain(self.note_ids(check));
            Member { name, ops: read.chain([Op::Record { event }]).collect() }
        });
        let procedure = AttributeProcedure {
            members: members.collect(),
            required: set.required_bits(),
            wildcard: set.wildcard,
        };
        verify::attribute_procedure(self, &procedure).map(|()| procedure)
    }

    fn note_ids(&self, check: CheckId) -> Option<Op> {
        self.has_ids(self.tables(), check).then_some(Op::NoteIds { check })
    }
}

/// The work on one content model.
struct Expansion<'a> {
    code: &'a Verified<Code>,
    body: &'a Body,
    automaton: &'a Automaton,
    procedure: Procedure,
    /// The block of each arm that a case leads to.
    targets: IdVec<ArmId, Option<BlockId>>,
}

impl<'a> Expansion<'a> {
    fn new(code: &'a Verified<Code>, body: &'a Body) -> Self {
        let automaton = code.tables().automaton(body.model);
        let procedure = Procedure { counters: automaton.counters as u8, ..Procedure::default() };
        Self { code, body, automaton, procedure, targets: body.arms.ids().map(|_| None).collect() }
    }

    fn finish(mut self) -> Procedure {
        // The entry blocks come first, in the order of their states.
        let (mut shared, mut readers) = (None, Vec::new());
        for (state, read) in self.body.blocks.iter() {
            let mut add = || {
                readers.push((state, read));
                self.procedure.blocks.push(Vec::new())
            };
            let entry = if read.is_shared() { *shared.get_or_insert_with(add) } else { add() };
            self.procedure.entries.push(entry);
        }
        for (state, read) in readers {
            let switch = if read.is_shared() { self.shared_switch() } else { self.own_switch(state, read) };
            let start_tag = read.is_shared() || !self.automaton.states[state].edges.is_empty();
            let expected = Expected { start_tag, end_tag: !switch.ends.is_empty() };
            let switch = Op::Switch { switch: self.procedure.switches.push(switch) };
            let (between, mut ops) = if self.body.mixed {
                (Between::Text, vec![Op::CommitText, switch])
            } else {
                (Between::Space, vec![Op::SkipSpace { expected }, Op::Commit, switch])
            };
            if let &Read::Wildcard(wildcard) = read {
                ops.insert(0, Op::SkipChildren { wildcard, between });
            }
            self.procedure.blocks[self.procedure.entries[state]] = ops;
        }
        self.procedure.otherwise = Some(self.procedure.blocks.push(vec![Op::LookUpChild]));
        self.procedure
    }

    /// The switch of a state that names its steps.
    fn own_switch(&mut self, state: StateId, read: &Read) -> Switch {
        let automaton = self.automaton;
        let cases = read.steps().iter().map(|step| {
            let (arm, edge) = (&self.body.arms[step.arm], &automaton.states[state].edges[step.edge as usize]);
            let conditions = vec![conditions::of_edge(automaton, edge, arm.leaf)];
            Case { name: arm.name, conditions, target: self.target(step.arm) }
        });
        Switch {
            cases: cases.collect(),
            ends: Vec::from_iter(conditions::of_end(automaton, state)),
            is_hashed: false,
        }
    }

    /// The switch of all other states. It finds the name first and then tests the state, so a run of n optional
    /// elements costs n cases, and not n for each state.
    fn shared_switch(&mut self) -> Switch {
        let (body, shared) = (self.body, SharedStates::new(self.body, self.automaton));
        let mut cases = Vec::new();
        for (id, arm) in body.arms.iter().filter(|(_, arm)| arm.action.has_code()) {
            let conditions = shared.to_leaf(arm.leaf);
            if !conditions.is_empty() {
                cases.push(Case { name: arm.name, conditions, target: self.target(id) });
            }
        }
        let is_hashed = !body.blocks.values().contains(&Read::Tag);
        if !is_hashed {
            cases.sort_by_key(|case| Reverse(self.code.tables().names.local(case.name).len()));
        }
        Switch { ends: shared.to_end(), cases, is_hashed }
    }

    fn target(&mut self, id: ArmId) -> BlockId {
        self.targets[id].unwrap_or_else(|| {
            let block = self.procedure.blocks.push(Vec::new());
            self.procedure.blocks[block] = self.arm(id);
            *self.targets[id].insert(block)
        })
    }

    /// The operations from the end of a child's name to the next tag of its parent.
    fn arm(&mut self, id: ArmId) -> Vec<Op> {
        let (code, tables, arm) = (self.code, self.code.tables(), &self.body.arms[id]);
        let &Arm { name, leaf: _, next: state, action } = arm;
        let record = |kind| Op::Record { event: Event { kind, id: id.0 } };
        let count = self.procedure.counters;
        let has_keys = code.may_have_keys(name);
        let capture = |extent| code.reach().capturing(name).map(|when| Op::Capture { arm: id, when, extent });
        let advance = [
            has_keys.then_some(Op::NoteKeys { name }),
            Some(Op::CountChild),
            (self.automaton.states.len() > 1).then_some(Op::SetState { state }),
            (count > 0).then_some(Op::StoreCounters { count }),
        ];
        let advance = advance.into_iter().flatten();
        let if_empty = code.may_be_empty(tables, action).then(|| {
            let ops = [record(EventKind::Whole)]
                .into_iter()
                .chain(capture(Extent::EmptyTag))
                .chain(advance.clone());
            self.procedure.blocks.push(ops.chain([Op::Continue { state }]).collect())
        });

        let mut ops = Vec::with_capacity(12);
        ops.push(Op::StageChild { name });
        let is_watched = !has_keys && action.callee().is_some() && !tables.constraints.is_empty();
        ops.extend(is_watched.then_some(Op::Watch { name }));
        ops.extend(code.attributes_of(action).map(|attributes| Op::FinishStartTag { attributes, if_empty }));
        match action {
            // No case leads to such an arm, and the verifier would refuse its block.
            Action::LookUp => {}
            Action::Inline { value, attributes: _, may_be_empty: _ } => {
                ops.extend(value.map(|check| Op::ElementValue { check }));
                ops.extend(value.and_then(|check| code.note_ids(check)));
                ops.extend([record(EventKind::Whole), Op::EndTag { name }]);
                ops.extend(capture(Extent::Whole));
                ops.extend(advance.chain([Op::Continue { state }]));
            }
            Action::Call(type_id) => {
                let function = code.entries[type_id].function;
                let counters = code.counters(tables, function) as u8;
                ops.extend([Op::HasRoom, record(EventKind::Start)]);
                ops.extend(capture(Extent::StartTag));
                ops.extend(advance);
                ops.extend([Op::PushFrame { type_id, counters }, Op::Call { function, name, state }]);
            }
        }
        ops
    }
}
