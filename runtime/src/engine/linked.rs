//! The IR's code laid out flat, with every reference resolved. It is the interpreter's bytecode, and the
//! tables of the operations that compiled code calls.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use xsdjit_ir::code::{
    self, Action, ArmId, AttributesId, CheckId, Code, Function, FunctionId, LONGEST_NAME, Read,
};
use xsdjit_ir::ids::{DatatypeId, IdVec, LeafId, ModelId, NameId, StateId, TypeId};
use xsdjit_ir::scanner::Scanner;
use xsdjit_ir::tables::{Tables, ValueConstraint};
use xsdjit_ir::watched::Watched;

use super::cursor::hash_of;

use crate::scan::{self, Routine};
use crate::state::Slot;
use xsdjit_xml::simd::{Isa, WIDTH};

#[derive(Default)]
pub struct Linked {
    /// Local names, then [`WIDTH`] NULs.
    pub(super) names: Vec<u8>,
    /// The hash tables. Each bucket is an index among the arms or members, or [`Lookup::FREE`].
    pub(super) buckets: Vec<u32>,
    pub(super) entries: IdVec<TypeId, Entry>,
    pub(super) blocks: Vec<Block>,
    pub(super) steps: Vec<Step>,
    pub(super) arms: Vec<Arm>,
    pub(super) members: Vec<Member>,
    pub(super) attributes: IdVec<AttributesId, Attributes>,
    pub(super) checks: IdVec<CheckId, Check>,
    /// The most members of any attribute set.
    pub(crate) widest_set: usize,
    /// How often the interpreter has met a type for the first time.
    heat: AtomicUsize,
}

pub(super) struct Entry {
    pub function: FunctionId,
    /// The block of the function's first state.
    pub block: u32,
    /// Whether the function is a content model with an arm that does more than leave.
    pub is_worth_entering: bool,
    /// Whether the interpreter has met the type.
    is_hot: AtomicBool,
}

/// A name as the document must spell it: the prefix in a slot, then a range of [`Linked::names`].
#[derive(Clone, Copy, Default)]
pub(super) struct Spelling {
    pub start: u32,
    pub len: u32,
    pub slot: u32,
}

/// A hash table with linear probing, in [`Linked::buckets`].
#[derive(Clone, Copy, Default)]
pub(super) struct Lookup {
    pub start: u32,
    pub mask: u32,
}

impl Lookup {
    /// It indexes nothing.
    const FREE: u32 = u32::MAX;

    #[inline(always)]
    pub fn first(self, hash: u64) -> u32 {
        (hash >> 40) as u32 & self.mask
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Op {
    /// Tries each arm in turn.
    Tag,
    /// Tries the block's steps: none, one or a few.
    Steps,
    Dispatch,
    /// The whole of a function for empty content.
    Empty,
    /// The whole of a function for simple content.
    Value(CheckId),
}

#[derive(Clone)]
pub(super) struct Block {
    pub op: Op,
    pub is_mixed: bool,
    /// Whether the model has counters or a bit set. If not, `closes` and `leaves` need no other test.
    pub is_counted: bool,
    pub closes: bool,
    pub model: ModelId,
    /// Those of the first edge, unless the model is counted.
    pub leaves: Range<u32>,
    pub steps: Range<u32>,
    /// All of the function's.
    pub arms: Range<u32>,
    pub lookup: Lookup,
}

#[derive(Clone, Copy)]
pub(super) struct Step {
    pub spelling: Spelling,
    pub edge: u32,
    pub arm: u32,
}

#[derive(Clone, Copy)]
pub(super) struct Arm {
    pub spelling: Spelling,
    pub name: NameId,
    pub id: ArmId,
    pub leaf: LeafId,
    pub next: StateId,
    pub next_block: u32,
    pub attributes: AttributesId,
    /// Whether no attribute is required.
    pub may_be_bare: bool,
    pub may_be_empty: bool,
    pub watches: bool,
    pub content: Content,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Content {
    /// The arm is never taken.
    Open,
    Empty,
    Value(CheckId),
    Call(TypeId),
}

#[derive(Clone, Copy)]
pub(super) struct Member {
    pub spelling: Spelling,
    pub check: CheckId,
    pub name: NameId,
}

pub(super) struct Attributes {
    pub first: u32,
    pub lookup: Lookup,
    /// The bits of the required members.
    pub required: u64,
}

pub(super) struct Check {
    pub scan: Scan,
    pub datatype: DatatypeId,
    pub fixed: Option<Box<ValueConstraint>>,
}

/// A scanner with its routine.
pub(crate) struct Scan {
    pub(super) scanner: Scanner,
    pub(super) routine: Routine,
}

impl Scan {
    pub fn new(isa: Isa, scanner: Scanner) -> Self {
        Self { routine: scan::routine(isa, &scanner), scanner }
    }
}

impl Linked {
    pub(crate) fn new(tables: &Tables, code: &Code, watched: &Watched, isa: Isa) -> Self {
        let mut linker = Linker {
            tables,
            code,
            watched,
            linked: Self::default(),
            spelled: vec![None; tables.names.name_count()],
        };
        linker.linked.checks = (code.checks.values().iter())
            .map(|code::Check { datatype, fixed, scanner }| Check {
                scan: Scan::new(isa, scanner.clone()),
                datatype: *datatype,
                fixed: fixed.clone().map(Box::new),
            })
            .collect();
        code.attributes.values().iter().for_each(|set| linker.attributes(set));
        let entries: IdVec<FunctionId, Entry> = code.functions.ids().map(|id| linker.function(id)).collect();
        let mut linked = linker.linked;
        let of_type =
            |entry: &code::Entry| Entry { is_hot: AtomicBool::new(false), ..entries[entry.function] };
        linked.entries = code.entries.values().iter().map(of_type).collect();
        linked.names.extend([0; WIDTH]);
        linked
    }

    /// A type's entry. It notes that the type is in use, so that the JIT compiles it early.
    #[inline(always)]
    pub(super) fn meet(&self, type_id: TypeId) -> &Entry {
        let entry = &self.entries[type_id];
        if !entry.is_hot.load(Relaxed) {
            std::hint::cold_path();
            entry.is_hot.store(true, Relaxed);
            self.heat.fetch_add(1, Release);
        }
        entry
    }

    /// A number that changes when [`Self::hot_functions`] does.
    pub fn heat(&self) -> usize {
        self.heat.load(Acquire)
    }

    /// The functions of the types that the interpreter has met.
    pub fn hot_functions(&self) -> impl Iterator<Item = FunctionId> {
        self.entries.values().iter().filter(|entry| entry.is_hot.load(Relaxed)).map(|entry| entry.function)
    }

    /// A check's scanner, which stays where it is for as long as the program lives, and the routine for it.
    pub fn scanner(&self, check: CheckId) -> (&Scanner, Routine) {
        let Scan { scanner, routine } = &self.checks[check].scan;
        (scanner, *routine)
    }
}

struct Linker<'a> {
    tables: &'a Tables,
    code: &'a Code,
    watched: &'a Watched,
    linked: Linked,
    /// Where each name starts in the pool, and its hash.
    spelled: Vec<Option<(u32, u64)>>,
}

impl Linker<'_> {
    fn spell(&mut self, name: NameId, is_attribute: bool) -> (Spelling, u64) {
        let (local, names) = (self.tables.names.local(name).as_bytes(), &mut self.linked.names);
        let (start, hash) = *self.spelled[name.0 as usize].get_or_insert_with(|| {
            assert!(local.len() <= LONGEST_NAME && !local.contains(&0), "code matches only short names");

            names.extend_from_slice(local);
            ((names.len() - local.len()) as u32, hash_of(local))
        });
        let slot = Slot::index(self.tables.names.namespace(name), is_attribute) as u32;
        (Spelling { start, len: local.len() as u32, slot }, hash)
    }

    /// Makes a table of hashes and indices. Small tables are sparser, as a second probe costs more than memory.
    fn table(&mut self, items: &[(u64, u32)]) -> Lookup {
        let size = (items.len() * if items.len() <= 64 { 4 } else { 2 }).next_power_of_two();
        let lookup = Lookup { start: self.linked.buckets.len() as u32, mask: size as u32 - 1 };
        self.linked.buckets.resize(lookup.start as usize + size, Lookup::FREE);
        let buckets = &mut self.linked.buckets[lookup.start as usize..];
        for &(hash, index) in items {
            let mut bucket = lookup.first(hash);
            while buckets[bucket as usize] != Lookup::FREE {
                bucket = (bucket + 1) & lookup.mask;
            }
            buckets[bucket as usize] = index;
        }
        lookup
    }

    fn attributes(&mut self, set: &code::Attributes) {
        let first = self.linked.members.len() as u32;
        self.linked.widest_set = self.linked.widest_set.max(set.members.len());
        let mut items = Vec::with_capacity(set.members.len());
        for (member, index) in set.members.iter().zip(first..) {
            let (spelling, hash) = self.spell(member.name, true);
            self.linked.members.push(Member { spelling, check: member.check, name: member.name });
            items.push((hash, index));
        }
        let lookup = self.table(&items);
        self.linked.attributes.push(Attributes { first, lookup, required: set.required_bits() });
    }

    fn function(&mut self, id: FunctionId) -> Entry {
        let (block, first) = (self.linked.blocks.len() as u32, self.linked.arms.len() as u32);
        let mut entry =
            Entry { function: id, block, is_worth_entering: false, is_hot: AtomicBool::new(false) };
        let mut common = Block {
            op: Op::Empty,
            is_mixed: false,
            is_counted: false,
            closes: true,
            model: ModelId::default(),
            leaves: 0..0,
            steps: 0..0,
            arms: 0..0,
            lookup: Lookup::default(),
        };
        let body = match &self.code.functions[id] {
            Function::Elements(body) => body,
            Function::Runtime => return entry,
            Function::Empty => return self.only(common, entry),
            Function::Value(check) => return self.only(Block { op: Op::Value(*check), ..common }, entry),
        };

        let mut items = Vec::new();
        for (arm, index) in body.arms.values().iter().zip(first..) {
            let (linked, hash) = self.arm(ArmId(index - first), arm, block);
            items.extend(hash.map(|hash| (hash, index)));
            self.linked.arms.push(linked);
        }
        entry.is_worth_entering = !items.is_empty();
        let automaton = self.tables.automaton(body.model);
        (common.is_mixed, common.is_counted, common.model) = (body.mixed, automaton.slots > 0, body.model);
        common.arms = first..self.linked.arms.len() as u32;
        if body.blocks.values().contains(&Read::Dispatch) {
            common.lookup = self.table(&items);
        }
        for (read, state) in body.blocks.values().iter().zip(automaton.states.values()) {
            let Linked { steps, arms, blocks, .. } = &mut self.linked;
            let first_step = steps.len() as u32;
            steps.extend(read.steps().iter().map(|step| {
                let arm = first + step.arm.0;
                Step { spelling: arms[arm as usize].spelling, edge: step.edge, arm }
            }));
            let op = match read {
                Read::Tag => Op::Tag,
                Read::Dispatch => Op::Dispatch,
                Read::Close | Read::One(_) | Read::OneOrClose(_) | Read::Few(_) => Op::Steps,
            };
            let leaves =
                state.edges.first().filter(|_| !common.is_counted).map_or(0..0, |edge| edge.leaves.clone());
            let steps = first_step..steps.len() as u32;
            blocks.push(Block { op, closes: state.end.is_some(), leaves, steps, ..common.clone() });
        }
        entry
    }

    fn only(&mut self, block: Block, entry: Entry) -> Entry {
        self.linked.blocks.push(block);
        entry
    }

    /// The linked arm, and the hash of its name if it can be taken.
    fn arm(&mut self, id: ArmId, arm: &code::Arm, first_block: u32) -> (Arm, Option<u64>) {
        let content = match arm.action {
            Action::Open => Content::Open,
            Action::Call(type_id) => Content::Call(type_id),
            Action::Inline { value, .. } => value.map_or(Content::Empty, Content::Value),
        };
        let (attributes, may_be_empty) =
            (self.code.attributes_of(arm.action), self.code.may_be_empty(self.tables, arm.action));
        let spelled = attributes.map(|_| self.spell(arm.name, false));
        let linked = Arm {
            spelling: spelled.map(|(spelling, _)| spelling).unwrap_or_default(),
            name: arm.name,
            id,
            leaf: arm.leaf,
            next: arm.next,
            next_block: first_block + arm.next.0,
            attributes: attributes.unwrap_or_default(),
            may_be_bare: attributes.is_some_and(|set| self.code.attributes[set].required == 0),
            may_be_empty,
            watches: self.watched.covers(self.tables, arm),
            content: if attributes.is_some() { content } else { Content::Open },
        };
        (linked, spelled.map(|(_, hash)| hash))
    }
}
