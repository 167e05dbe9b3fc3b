//! Adds operations to a plan, works out what each depends on, and decides which keep their results.

use std::sync::OnceLock;

use hashbrown::HashMap;
use smallvec::SmallVec;
use xsdjit_base::ids::IdVec;

use super::{Anchor, Join, Mapping, Op, OpId, Operation, Plan, Probe, Shape};
use crate::functions::{Common, Textual};
use crate::syntax::Binder;

/// The evaluator recurses, so it declines a deeper operation.
const DEEPEST: u8 = 200;
/// A result that took fewer operations is not worth keeping.
const WORTH_KEEPING: u32 = 2;
/// Likewise for a single value of the context node. On invoices, one such memo in twenty was ever used again.
const WORTH_KEEPING_BRIEFLY: u32 = 12;

/// What a result depends on.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// Of the context node it needs only the ancestor at this distance, or [`Self::ROOT`], or [`Self::FREE`].
    pub level: u8,
    /// A bit for each bound variable.
    pub bound: u64,
    pub reads_position: bool,
    /// The current item, or a local variable.
    pub reads_current: bool,
    /// The document that is being checked, or the time.
    pub reads_run: bool,
    /// Whether it is sure not to be a number.
    pub is_no_number: bool,
    cost: u32,
    depth: u8,
    uses: u32,
    /// Whether it may be evaluated again for the same anchor without the operation that uses it being so too.
    is_exposed: bool,
}

impl Facts {
    pub const ROOT: u8 = u8::MAX - 1;
    pub const FREE: u8 = u8::MAX;

    /// Whether a node decides it, within one run.
    pub fn is_closed(&self) -> bool {
        self.bound == 0 && !self.reads_position && !self.reads_current
    }

    pub fn is_constant(&self) -> bool {
        self.is_closed() && self.level == Self::FREE && !self.reads_run
    }

    pub fn anchor(&self) -> Anchor {
        match self.level {
            Self::FREE => Anchor::Document,
            Self::ROOT => Anchor::Root,
            distance => Anchor::Up(distance),
        }
    }
}

#[derive(Default)]
pub(super) struct Graph {
    pub plan: Plan,
    pub facts: IdVec<OpId, Facts>,
    known: HashMap<Op, OpId>,
}

/// The operands that have the operation's own focus, and then those that get another.
fn operands(op: &Op) -> (SmallVec<[OpId; 3]>, Option<OpId>) {
    let own = |all: &[OpId]| (all.into(), None);
    match *op {
        Op::Decline
        | Op::Empty
        | Op::Boolean(_)
        | Op::Integer(_)
        | Op::Decimal(..)
        | Op::Double(_)
        | Op::String(_)
        | Op::Date(..)
        | Op::Item
        | Op::Position
        | Op::Size
        | Op::Current
        | Op::Value
        | Op::Bound(_)
        | Op::Up(_)
        | Op::Root
        | Op::Named(..)
        | Op::Below(..)
        | Op::Beside(..)
        | Op::Axis(_) => own(&[]),
        Op::Then(first, inner)
        | Op::Filter(first, inner)
        | Op::Select(first, inner, _)
        | Op::Values(first, inner)
        | Op::Map(first, inner, _) => (own(&[first]).0, Some(inner)),
        Op::Join(ref join) => (own(&[join.nodes]).0, Some(join.condition)),
        Op::Variable(body, _) => (own(&[]).0, Some(body)),
        Op::Nth(a, _)
        | Op::Nodes(a)
        | Op::Reverse(a)
        | Op::TextNode(a)
        | Op::Codepoints(a)
        | Op::Convert(a, _)
        | Op::Is(_, a)
        | Op::Exists(_, a)
        | Op::Castable(a, _)
        | Op::Sign(_, a)
        | Op::Cast(a, _)
        | Op::Common(_, a)
        | Op::Constant(a, _)
        | Op::Memo(a, ..)
        | Op::Listed { word: a, .. } => own(&[a]),
        Op::Combine(_, a, b)
        | Op::Key(_, a, b)
        | Op::Given(a, b)
        | Op::At(a, b)
        | Op::Range(a, b)
        | Op::Bind(_, _, a, b)
        | Op::Let(_, a, b)
        | Op::Compare(_, a, b)
        | Op::Arithmetic(_, a, b)
        | Op::Textual(_, a, b)
        | Op::Substring(a, b, None) => own(&[a, b]),
        Op::If(a, b, c) | Op::Among { value: a, list: b, otherwise: c } | Op::Substring(a, b, Some(c)) => {
            own(&[a, b, c])
        }
        Op::Sequence(ref all)
        | Op::Invoke(_, ref all)
        | Op::Call(_, ref all)
        | Op::Any(_, ref all)
        | Op::Concat(ref all) => own(all),
    }
}

impl Graph {
    pub fn op(&self, id: OpId) -> &Op {
        &self.plan.ops[id].op
    }

    pub fn shape(&self, id: OpId) -> Shape {
        self.plan.ops[id].shape
    }

    /// An operand of which only the effective boolean value is needed.
    fn tested(&self, id: OpId) -> OpId {
        if let Op::Is(true, operand) = *self.op(id) { operand } else { id }
    }

    pub fn add(&mut self, op: Op) -> OpId {
        let op = match op {
            Op::Is(wanted, operand) => Op::Is(wanted, self.tested(operand)),
            Op::Any(decisive, operands) => {
                let parts = |&id: &OpId| match self.op(self.tested(id)) {
                    Op::Any(inner, parts) if *inner == decisive => parts.to_vec(),
                    _ => vec![self.tested(id)],
                };
                Op::Any(decisive, operands.iter().flat_map(parts).collect())
            }
            op => op,
        };
        if let Some(&known) = self.known.get(&op) {
            return known;
        }
        let ((shape, home), (own, inner)) = (self.shapes(&op), operands(&op));
        let facts = self.facts_of(&op, shape, &own, inner);
        if facts.depth > DEEPEST {
            return self.add(Op::Decline);
        }
        for id in own {
            let operand = &mut self.facts[id];
            operand.uses += 1;
            operand.is_exposed |= !facts.is_closed()
                || facts.level < operand.level
                || (operand.is_constant() && !facts.is_constant());
        }
        inner.into_iter().for_each(|id| self.expose(id));
        self.facts.push(facts);
        let probe = Probe::of(&op, &self.plan.ops);
        let id = self.plan.ops.push(Operation { op: op.clone(), shape, home, probe });
        self.known.insert(op, id);
        id
    }

    /// Notes a use with a focus of its own.
    pub fn expose(&mut self, id: OpId) {
        self.facts[id].uses += 1;
        self.facts[id].is_exposed = true;
    }

    /// The shape of its result, and its home.
    fn shapes(&self, op: &Op) -> (Shape, Shape) {
        let shape = match *op {
            Op::Boolean(_)
            | Op::Any(..)
            | Op::Is(..)
            | Op::Exists(..)
            | Op::Listed { .. }
            | Op::Among { .. }
            | Op::Castable(..)
            | Op::Bind(Binder::Some | Binder::Every, ..)
            | Op::Textual(Textual::Contains | Textual::StartsWith | Textual::EndsWith, ..) => Shape::Boolean,
            Op::Compare(comparator, ..) if comparator.is_general() => Shape::Boolean,
            Op::Decline
            | Op::Empty
            | Op::Integer(_)
            | Op::Decimal(..)
            | Op::Double(_)
            | Op::String(_)
            | Op::Date(..)
            | Op::Position
            | Op::Size
            | Op::Value
            | Op::Compare(..)
            | Op::Arithmetic(..)
            | Op::Sign(..)
            | Op::Cast(..)
            | Op::Common(..)
            | Op::Textual(..)
            | Op::TextNode(_)
            | Op::Concat(_)
            | Op::Substring(..) => Shape::Atom,
            Op::Up(_)
            | Op::Root
            | Op::Named(..)
            | Op::Below(..)
            | Op::Beside(..)
            | Op::Axis(_)
            | Op::Then(..)
            | Op::Filter(..)
            | Op::Join(_)
            | Op::Given(..)
            | Op::Nodes(_)
            | Op::Combine(..)
            | Op::Key(..) => Shape::Nodes,
            Op::Nth(items, _) if self.shape(items) == Shape::Nodes => Shape::Nodes,
            Op::Select(items, ..) | Op::At(items, _) if self.shape(items) == Shape::Nodes => {
                return (Shape::Nodes, Shape::Items);
            }
            Op::Variable(inner, _) | Op::Let(_, _, inner) => return (self.shape(inner), Shape::Items),
            Op::If(_, a, b) => {
                return match [a, b].map(|it| self.shape(it)) {
                    [Shape::Boolean, Shape::Boolean] => (Shape::Boolean, Shape::Boolean),
                    [Shape::Boolean | Shape::Atom, Shape::Boolean | Shape::Atom] => {
                        (Shape::Atom, Shape::Atom)
                    }
                    [Shape::Nodes, Shape::Nodes] => (Shape::Nodes, Shape::Items),
                    _ => (Shape::Items, Shape::Items),
                };
            }
            Op::Call(ref function, _) if function.0.name() == "matches" => Shape::Boolean,
            Op::Call(ref function, _) if function.0.name() == " loaded" => {
                return (Shape::Nodes, Shape::Items);
            }
            Op::Item
            | Op::Current
            | Op::Bound(_)
            | Op::Nth(..)
            | Op::Select(..)
            | Op::At(..)
            | Op::Values(..)
            | Op::Reverse(_)
            | Op::Codepoints(_)
            | Op::Sequence(_)
            | Op::Range(..)
            | Op::Map(..)
            | Op::Bind(Binder::For, ..)
            | Op::Invoke(..)
            | Op::Convert(..)
            | Op::Call(..) => Shape::Items,
            Op::Constant(inner, _) | Op::Memo(inner, ..) => self.shape(inner),
        };
        (shape, shape)
    }

    fn facts_of(&self, op: &Op, shape: Shape, own: &[OpId], inner: Option<OpId>) -> Facts {
        let mut facts = Facts {
            level: Facts::FREE,
            bound: 0,
            reads_position: false,
            reads_current: false,
            reads_run: false,
            is_no_number: matches!(shape, Shape::Boolean | Shape::Nodes),
            cost: 1,
            depth: 0,
            uses: 0,
            is_exposed: false,
        };
        for (id, has_focus) in own.iter().map(|&id| (id, true)).chain(inner.map(|id| (id, false))) {
            let operand = &self.facts[id];
            if has_focus {
                facts.level = facts.level.min(operand.level);
                facts.reads_position |= operand.reads_position;
            }
            facts.bound |= operand.bound;
            facts.reads_current |= operand.reads_current;
            facts.reads_run |= operand.reads_run;
            facts.cost = facts.cost.saturating_add(operand.cost);
            facts.depth = facts.depth.max(operand.depth + 1);
        }
        match *op {
            Op::Empty
            | Op::Boolean(_)
            | Op::Integer(_)
            | Op::Decimal(..)
            | Op::Double(_)
            | Op::String(_)
            | Op::Date(..) => facts.cost = 0,
            Op::Decline | Op::Item | Op::Named(..) => facts.level = 0,
            Op::Below(..) | Op::Beside(..) | Op::Axis(_) => (facts.level, facts.cost) = (0, WORTH_KEEPING),
            Op::Position | Op::Size => (facts.level, facts.reads_position) = (0, true),
            Op::Up(distance) => (facts.level, facts.cost) = (distance, 0),
            Op::Root => (facts.level, facts.cost) = (Facts::ROOT, 0),
            Op::Current | Op::Value => facts.reads_current = true,
            Op::Bound(index) => facts.bound = 1 << index,
            Op::Bind(_, index, ..) | Op::Let(index, ..) => facts.bound &= !(1 << index),
            Op::Variable(body, is_local) => {
                (facts.reads_current, facts.reads_run) = (is_local, true);
                facts.is_no_number = self.facts[body].is_no_number;
            }
            Op::Invoke(..) | Op::Key(..) => facts.reads_run = true,
            Op::Call(ref function, _) => facts.reads_run |= function.0.name().starts_with("current-"),
            Op::Textual(function, ..) => facts.is_no_number = function != Textual::Length,
            Op::Concat(_) | Op::Substring(..) | Op::Common(Common::String | Common::Name(_), _) => {
                facts.is_no_number = true
            }
            Op::Compare(..) => facts.is_no_number = true,
            Op::Map(_, body, Mapping::Path) | Op::Values(_, body) => {
                facts.is_no_number = self.facts[body].is_no_number
            }
            _ => {}
        }
        facts
    }

    /// A filter, or a join if the nodes can be indexed once for many probes.
    pub fn filter(&mut self, nodes: OpId, condition: OpId) -> OpId {
        let facts = self.facts[nodes];
        if let Op::Compare(comparator, left, right) = *self.op(condition)
            && comparator.is_equals()
            && facts.is_closed()
            && facts.level > 0
        {
            let is_probe = |id| self.facts[id].level == Facts::FREE && !self.facts[id].is_closed();
            if let Some((key, probe)) = [(left, right), (right, left)]
                .into_iter()
                .find(|&(key, probe)| self.facts[key].is_closed() && is_probe(probe))
            {
                return self.add(Op::Join(Box::new(Join {
                    nodes,
                    anchor: facts.anchor(),
                    condition,
                    key,
                    probe,
                })));
            }
        }
        let filter = self.add(Op::Filter(nodes, condition));
        self.guard(nodes, condition).map_or(filter, |guard| self.add(Op::Given(guard, filter)))
    }

    /// Rule sets filter the same nodes for one code after another, and a document has few of them. So the nodes' codes are
    /// kept, and this condition says whether the one that is asked for is among them.
    fn guard(&mut self, nodes: OpId, condition: OpId) -> Option<OpId> {
        let Op::Compare(comparator, key, code) = *self.op(condition) else { return None };
        let is_shared =
            self.facts[nodes].is_closed() && self.facts[nodes].level > 0 && self.facts[key].is_closed();
        if !is_shared || !comparator.is_equals() || !matches!(self.op(code), Op::String(_)) {
            return None;
        }
        let codes = match *self.op(key) {
            _ if self.shape(key) == Shape::Nodes => Op::Then(nodes, key),
            Op::Textual(Textual::NormalizeSpace | Textual::UpperCase | Textual::LowerCase, ..) => {
                Op::Values(nodes, key)
            }
            _ => return None,
        };
        let codes = self.add(codes);
        Some(self.add(Op::Compare(comparator, codes, code)))
    }

    /// Puts an operation that keeps its result in the place of each one for which that pays.
    pub fn finish(mut self) -> Plan {
        // What each costs once its operands keep their results.
        let mut costs = IdVec::<OpId, u32>::default();
        for (id, facts) in self.facts.iter() {
            let plan = &mut self.plan;
            let (own, inner) = operands(&plan.ops[id].op);
            costs.push(match plan.ops[id].op {
                Op::Is(..) | Op::Any(..) => own
                    .iter()
                    .chain(&inner)
                    .fold(own.len() as u32 / 2, |sum, &it| sum.saturating_add(costs[it])),
                _ => facts.cost,
            });
            let (moved, &Operation { ref op, shape, home: _, probe }) =
                (OpId(plan.ops.len() as u32), &plan.ops[id]);
            let (constant, memo) = (plan.constants.len() as u32, plan.memos as u32);
            let is_repeated = facts.uses > 1 || (facts.is_exposed && facts.level > 0);
            let worth = match (facts.level, shape) {
                (0, Shape::Boolean | Shape::Atom) => WORTH_KEEPING_BRIEFLY,
                _ => WORTH_KEEPING,
            };
            let op = match *op {
                Op::Variable(_, is_local) => {
                    Op::Memo(moved, if is_local { Anchor::Subject } else { Anchor::Document }, memo)
                }
                // It costs little where it is only tested, and could be long to keep.
                Op::Axis(_) => continue,
                _ if facts.is_constant() && facts.is_exposed && facts.cost > 0 => {
                    Op::Constant(moved, constant)
                }
                _ if facts.is_closed() && !facts.is_constant() && is_repeated && costs[id] >= worth => {
                    Op::Memo(moved, facts.anchor(), memo)
                }
                _ => continue,
            };
            costs[id] = 0;
            let is_constant = matches!(op, Op::Constant(..));
            plan.constants.extend(is_constant.then(OnceLock::new));
            plan.memos += usize::from(!is_constant);
            let home = if is_constant { Shape::Items } else { shape };
            let inner = std::mem::replace(&mut plan.ops[id], Operation { op, shape, home, probe });
            plan.ops.push(Operation { probe: None, ..inner });
        }
        self.plan
    }
}
