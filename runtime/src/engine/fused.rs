//! Procedures in the form that the interpreter runs.
//!
//! Dispatching on every small operation would be slow. So linking recognizes the usual sequences, and stores each as
//! one *fused* step, which the interpreter runs by calling the same methods of the machine in a straight line. Any
//! other sequence stays `Plain`, and runs one operation at a time. A new operation therefore needs no change here.

use std::sync::Arc;

use xsdjit_ir::code::{ArmId, AttributesId, CheckId, Code, FunctionId};
use xsdjit_ir::counters::{Test, Update};
use xsdjit_ir::ids::{IdVec, LeafId, ModelId, NameId, StateId, TypeId, WildcardId};
use xsdjit_ir::ops::{self, Between, BlockId, Event, Op, StateSet};
use xsdjit_ir::reach::Capturing;
use xsdjit_ir::tables::{Process, Wildcard};
use xsdjit_ir::verify::Verified;

use super::CachedPrefix;
use super::machine::TagEnds;
use crate::cursor::{Padded, hash_of};

pub(super) struct Procedure {
    /// States that share an entry block have copies of one reader, which share its tables.
    pub readers: IdVec<StateId, Reader>,
    /// What was linked. Plain steps run from it.
    pub source: ops::Procedure,
}

/// An entry block.
#[derive(Clone)]
pub(super) struct Reader {
    pub start: Start,
    /// The block's switch. It is empty if the block has none.
    pub ends: Conditions,
    pub cases: Names<Case>,
}

/// What an entry block does before its switch.
#[derive(Clone, Copy)]
pub(super) enum Start {
    /// `skip-space`, `commit`.
    Space,
    /// `commit-text`.
    Text,
    /// `skip-children`, and then one of the above.
    Children(WildcardId, Between),
    Plain(BlockId),
}

/// Items with names, and a way to find them.
pub(super) struct Names<T> {
    pub items: Arc<[Named<T>]>,
    /// A hash table with linear probing, whose size is a power of two. Each bucket is an index among the items, or else
    /// past their end. It is empty if the items are to be compared in turn.
    pub buckets: Arc<[u32]>,
}

/// A name as the document must spell it: a cached prefix, then the local name.
pub(super) struct Named<T> {
    pub local: Padded,
    /// A [`CachedPrefix::index`] of the program.
    pub prefix: u32,
    pub item: T,
}

impl<T> Clone for Names<T> {
    fn clone(&self) -> Self {
        Self { items: self.items.clone(), buckets: self.buckets.clone() }
    }
}

impl<T> Names<T> {
    #[inline(always)]
    pub fn first_bucket(&self, hash: u64) -> usize {
        first_bucket(hash, self.buckets.len())
    }

    #[inline(always)]
    pub fn next_bucket(&self, bucket: usize) -> usize {
        (bucket + 1) & self.buckets.len().wrapping_sub(1)
    }
}

#[inline(always)]
fn first_bucket(hash: u64, buckets: usize) -> usize {
    (hash >> 40) as usize & buckets.wrapping_sub(1)
}

pub(super) struct Case {
    pub conditions: Conditions,
    pub target: Target,
}

/// They hold if the frame's state is among `states`, and `any` is empty or one of it holds.
#[derive(Clone)]
pub(super) struct Conditions {
    pub states: StateSet,
    pub any: Arc<[Condition]>,
}

pub(super) enum Condition {
    /// `state-in`, some `test-counter`, `load-counters`, some `update-counter`. Each may be missing.
    Counted {
        states: StateSet,
        tests: Box<[Test]>,
        load: u8,
        updates: Box<[Update]>,
    },
    /// `step-model`.
    Model(ModelId, LeafId),
    Plain(ops::Condition),
}

pub(super) enum Target {
    Child(Child),
    Plain(BlockId),
}

/// `stage-child`, `watch`, `finish-start-tag`, the rest, `capture`, `note-keys`, `count-child`, `set-state`, `store-counters`. The
/// block for an empty-element tag records the child, and has the same effects on the parent.
pub(super) struct Child {
    pub name: NameId,
    pub is_watched: bool,
    pub attributes: AttributesId,
    pub ends: TagEnds,
    pub empty_event: Event,
    pub event: Event,
    pub rest: Rest,
    /// Whether the child has `capture` or `note-keys`, and which of them.
    pub is_observed: bool,
    pub capture: Option<(ArmId, Capturing)>,
    pub has_keys: bool,
    pub state: StateId,
    pub counters: u8,
}

#[derive(Clone, Copy)]
pub(super) enum Rest {
    /// `record`, `end-tag`, and in the end `continue`.
    Empty,
    /// `element-value`, and then the same.
    Value(CheckId),
    /// `element-value`, `note-ids`, and then the same.
    Ids(CheckId),
    /// `has-room`, `record`, and in the end `push-frame` and `call`.
    Call(TypeId, FunctionId),
}

pub(super) struct Attributes {
    pub members: Names<Member>,
    pub required: u64,
    pub wildcard: Option<Wildcard>,
}

impl Attributes {
    /// Those of an element that is skipped.
    pub fn unchecked() -> Self {
        Self {
            members: Names { items: Arc::default(), buckets: [u32::MAX].into() },
            required: 0,
            wildcard: Some(Wildcard::any(Process::Skip)),
        }
    }
}

pub(super) enum Member {
    /// `attribute-value`, perhaps `note-ids`, and `record`.
    Value {
        check: CheckId,
        has_ids: bool,
        event: Event,
    },
    Plain(Vec<Op>),
}

/// Takes the first operation off `$ops` if it matches, and gives `Some` of the expression.
macro_rules! take {
    ($ops:ident, $pattern:pat => $operands:expr) => {
        if let [$pattern, ref rest @ ..] = *$ops {
            $ops = rest;
            Some($operands)
        } else {
            None
        }
    };
}

#[derive(Clone, Copy)]
pub(super) struct Linker<'a> {
    pub code: &'a Verified<Code>,
    pub fuses: bool,
}

impl Linker<'_> {
    pub fn procedure(self, id: FunctionId) -> Option<Procedure> {
        let source = self.code.procedure(id).unwrap_or_else(|error| panic!("{id} is faulty: {error}"))?;
        let mut linked: IdVec<BlockId, Option<Reader>> = source.blocks.ids().map(|_| None).collect();
        let reader =
            |&block: &BlockId| linked[block].get_or_insert_with(|| self.reader(&source, block)).clone();
        let readers = source.entries.values().iter().map(reader).collect();
        Some(Procedure { readers, source })
    }

    pub fn attributes(self, id: AttributesId) -> Attributes {
        let source =
            self.code.attribute_procedure(id).unwrap_or_else(|error| panic!("{id} is faulty: {error}"));
        let members = source.members.into_iter().map(|ops::Member { name, ops }| match ops[..] {
            [Op::AttributeValue { check }, Op::Record { event }] if self.fuses => {
                (name, Member::Value { check, has_ids: false, event })
            }
            [Op::AttributeValue { check }, Op::NoteIds { .. }, Op::Record { event }] if self.fuses => {
                (name, Member::Value { check, has_ids: true, event })
            }
            _ => (name, Member::Plain(ops)),
        });
        let wildcard = source.wildcard.map(|id| self.code.tables().wildcards[id].clone());
        Attributes { members: self.names(members.collect(), true, true), required: source.required, wildcard }
    }

    fn reader(self, source: &ops::Procedure, id: BlockId) -> Reader {
        let mut ops = &source.blocks[id][..];
        let skipped = take!(ops, Op::SkipChildren { wildcard, between } => (wildcard, between));
        let between = match ops {
            [Op::SkipSpace { .. }, Op::Commit, Op::Switch { .. }] => Some(Between::Space),
            [Op::CommitText, Op::Switch { .. }] => Some(Between::Text),
            _ => None,
        };
        let start = match (skipped, between.filter(|_| self.fuses)) {
            (None, Some(Between::Space)) => Start::Space,
            (None, Some(Between::Text)) => Start::Text,
            (Some((wildcard, between)), Some(next)) if next == between => Start::Children(wildcard, between),
            _ => Start::Plain(id),
        };
        let none = ops::Switch::default();
        let ops::Switch { ends, cases, is_hashed } =
            if let Some(&Op::Switch { switch }) = ops.last() { &source.switches[switch] } else { &none };
        let cases = cases.iter().map(|&ops::Case { name, ref conditions, target }| {
            let child = self.child(source, target).filter(|_| self.fuses);
            let target = child.map_or(Target::Plain(target), Target::Child);
            (name, Case { conditions: self.conditions(conditions), target })
        });
        Reader { start, ends: self.conditions(ends), cases: self.names(cases.collect(), *is_hashed, false) }
    }

    fn names<T>(self, items: Vec<(NameId, T)>, is_hashed: bool, is_attribute: bool) -> Names<T> {
        let names = &self.code.tables().names;
        // Small tables are sparser, as a second probe costs more than their memory.
        let size = (items.len() * if items.len() <= 64 { 4 } else { 2 }).next_power_of_two();
        let mut buckets = vec![u32::MAX; if is_hashed { size } else { 0 }];
        for (&(name, _), index) in items.iter().zip(0..).filter(|_| is_hashed) {
            let first = first_bucket(hash_of(names.local(name).as_bytes()), size);
            let free = (first..size).chain(0..first).find(|&bucket| buckets[bucket] == u32::MAX);
            buckets[free.expect("at most half of the buckets are taken")] = index;
        }
        let named = |(name, item)| {
            let prefix = CachedPrefix::index(names.namespace(name), is_attribute) as u32;
            Named { local: Padded::new(names.local(name)), prefix, item }
        };
        Names { items: items.into_iter().map(named).collect(), buckets: buckets.into() }
    }

    fn conditions(self, conditions: &[ops::Condition]) -> Conditions {
        let only = |states| Conditions { states, any: Arc::default() };
        match conditions {
            [] => return only(StateSet(0)),
            [one] if self.fuses => match one[..] {
                [] => return only(StateSet::ALL),
                [Op::StateIn { states }] => return only(states),
                _ => {}
            },
            _ => {}
        }
        let link = |ops: &ops::Condition| {
            condition(ops).filter(|_| self.fuses).unwrap_or_else(|| Condition::Plain(ops.clone()))
        };
        Conditions { states: StateSet::ALL, any: conditions.iter().map(link).collect() }
    }

    fn child(self, source: &ops::Procedure, block: BlockId) -> Option<Child> {
        let mut ops = &source.blocks[block][..];
        let name = take!(ops, Op::StageChild { name } => name)?;
        let is_watched = take!(ops, Op::Watch { .. } => ()).is_some();
        let (attributes, if_empty) =
            take!(ops, Op::FinishStartTag { attributes, if_empty } => (attributes, if_empty))?;
        let check = take!(ops, Op::ElementValue { check } => check);
        let noted = take!(ops, Op::NoteIds { check } => Rest::Ids(check));
        let has_room = take!(ops, Op::HasRoom => ()).is_some();
        let event = take!(ops, Op::Record { event } => event)?;
        let has_end_tag = take!(ops, Op::EndTag { .. } => ()).is_some();
        let effects @ Advance { capture, keys, counters } = advance(&mut ops);
        let (rest, state) = match *ops {
            [Op::Continue { state }] if has_end_tag && !has_room => {
                (noted.unwrap_or(check.map_or(Rest::Empty, Rest::Value)), state)
            }
            [Op::PushFrame { type_id, .. }, Op::Call { function, state, .. }] if check.is_none() => {
                (Rest::Call(type_id, function), state)
            }
            _ => return None,
        };
        let mut empty_event = event;
        if let Some(block) = if_empty {
            let mut ops = &source.blocks[block][..];
            empty_event = take!(ops, Op::Record { event } => event)?;
            if advance(&mut ops) != effects || *ops != [Op::Continue { state }] {
                return None;
            }
        }
        let ends = TagEnds {
            may_be_bare: self.code.attributes[attributes].required == 0,
            may_be_empty: if_empty.is_some(),
        };
        let has_keys = keys.is_some();
        Some(Child {
            name,
            is_watched,
            attributes,
            ends,
            empty_event,
            event,
            rest,
            is_observed: has_keys || capture.is_some(),
            capture,
            has_keys,
            state,
            counters,
        })
    }
}

/// The operands of the operations that end a child.
#[derive(Clone, Copy, PartialEq)]
struct Advance {
    capture: Option<(ArmId, Capturing)>,
    keys: Option<NameId>,
    counters: u8,
}

/// Takes `capture`, `note-keys`, `count-child`, `set-state` and `store-counters` off the operations. The verifier has seen
/// that the extent of the capture fits, that the child is counted, and that the block continues in that state.
fn advance(all: &mut &[Op]) -> Advance {
    let mut ops = *all;
    let capture = take!(ops, Op::Capture { arm, when, .. } => (arm, when));
    let keys = take!(ops, Op::NoteKeys { name } => name);
    take!(ops, Op::CountChild => ());
    take!(ops, Op::SetState { .. } => ());
    let count = take!(ops, Op::StoreCounters { count } => count).unwrap_or(0);
    *all = ops;
    Advance { capture, keys, counters: count }
}

fn condition(mut ops: &[Op]) -> Option<Condition> {
    if let [Op::StepModel { model, leaf }] = *ops {
        return Some(Condition::Model(model, leaf));
    }
    let states = take!(ops, Op::StateIn { states } => states).unwrap_or(StateSet::ALL);
    let tests = std::iter::from_fn(|| take!(ops, Op::TestCounter { test } => test)).collect();
    let load = take!(ops, Op::LoadCounters { count } => count).unwrap_or(0);
    let updates = std::iter::from_fn(|| take!(ops, Op::UpdateCounter { update } => update)).collect();
    ops.is_empty().then_some(Condition::Counted { states, tests, load, updates })
}
