//! From syntax to operations. Paths are in a file of their own.

use std::sync::{Arc, OnceLock};

use hashbrown::HashMap;
use xsdjit_datatypes::Builtin;

use super::graph::Graph;
use super::{Function, Mapping, Op, OpId, Plan, Shape};
use crate::functions::{Call, Common, Textual};
use crate::host::VariableId;
use crate::module::Module;
use crate::syntax::{Binder, Expr, Hosted, Kind};
use crate::types::Type;
use crate::value::{Atom, Value};

/// How deeply the compiler recurses, through expressions and the variables that they use.
const DEEPEST: usize = 250;

pub(crate) struct Compiler<'m> {
    pub(super) graph: Graph,
    module: &'m Module,
    /// `None` while a variable's own value is compiled.
    variables: HashMap<VariableId, Option<OpId>>,
    /// The set of words for each literal list.
    lists: HashMap<OpId, u32>,
    depth: usize,
}

/// What is known where an expression stands.
#[derive(Clone, Copy)]
pub(super) struct Scope {
    /// How many variables are bound.
    pub bound: usize,
    /// Whether the context item is a node, if there is one.
    pub is_on_node: bool,
}

impl Scope {
    pub const OUTERMOST: Self = Self { bound: 0, is_on_node: true };
}

impl<'m> Compiler<'m> {
    pub fn new(module: &'m Module) -> Self {
        Self { graph: Graph::default(), module, variables: HashMap::new(), lists: HashMap::new(), depth: 0 }
    }

    pub fn entry(&mut self, expr: &Expr) -> OpId {
        let id = self.compile(expr, Scope::OUTERMOST);
        self.graph.expose(id);
        id
    }

    pub fn finish(mut self) -> Plan {
        for (body, arity) in self.module.functions.values() {
            let id = self.compile(body, Scope { bound: *arity, is_on_node: false });
            self.graph.expose(id);
            self.graph.plan.functions.push(id);
        }
        self.graph.finish()
    }

    pub(super) fn compile(&mut self, expr: &Expr, scope: Scope) -> OpId {
        self.depth += 1;
        let fits = self.depth <= DEEPEST && scope.bound < u64::BITS as usize;
        let id = if fits { self.dispatch(&expr.kind, scope) } else { self.graph.add(Op::Decline) };
        self.depth -= 1;
        id
    }

    fn all(&mut self, exprs: &[Expr], scope: Scope) -> Box<[OpId]> {
        exprs.iter().map(|expr| self.compile(expr, scope)).collect()
    }

    fn dispatch(&mut self, kind: &Kind, scope: Scope) -> OpId {
        let op = match kind {
            Kind::Literal(atom) => literal(atom),
            Kind::ContextItem => context(scope),
            Kind::External(_) => Op::Value,
            Kind::Bound(index) => Op::Bound(*index as u8),
            Kind::Sequence(parts) if parts.is_empty() => Op::Empty,
            Kind::Sequence(parts) => Op::Sequence(self.all(parts, scope)),
            Kind::Range(first, last) => Op::Range(self.compile(first, scope), self.compile(last, scope)),
            Kind::Bind { binder, domain, body } => return self.bind(*binder, domain, body, scope),
            Kind::If { arms, otherwise } => {
                let otherwise = self.compile(otherwise, scope);
                return arms.iter().rfold(otherwise, |otherwise, (condition, result)| {
                    let op = Op::If(self.compile(condition, scope), self.compile(result, scope), otherwise);
                    self.graph.add(op)
                });
            }
            Kind::Or(operands) => Op::Any(true, self.all(operands, scope)),
            Kind::And(operands) => Op::Any(false, self.all(operands, scope)),
            Kind::Compare(comparator, left, right) => {
                Op::Compare(*comparator, self.compile(left, scope), self.compile(right, scope))
            }
            Kind::Arithmetic(first, rest) => {
                let first = self.compile(first, scope);
                return rest.iter().fold(first, |left, (operator, right)| {
                    let op = Op::Arithmetic(*operator, left, self.compile(right, scope));
                    self.graph.add(op)
                });
            }
            Kind::Sign { operand, negates } => Op::Sign(*negates, self.compile(operand, scope)),
            Kind::Combine(first, rest) => {
                let first = self.nodes(first, scope);
                return rest.iter().fold(first, |left, (operator, right)| {
                    let op = Op::Combine(*operator, left, self.nodes(right, scope));
                    self.graph.add(op)
                });
            }
            // A scalar does not know the derived type of its node, and a QName needs the static context.
            Kind::InstanceOf(..) | Kind::Treat(..) => Op::Decline,
            Kind::Cast(_, to) | Kind::Castable(_, to) if to.target == Type::QNAME => Op::Decline,
            Kind::Cast(operand, to) => match (operand.as_literal(), to.target) {
                (Some(text), Type::Builtin(primitive @ (Builtin::Date | Builtin::DateTime)))
                    if Atom::parse(text, to.target).is_ok() =>
                {
                    Op::Date(primitive, text.trim().into())
                }
                _ => Op::Cast(self.compile(operand, scope), *to),
            },
            Kind::Castable(operand, to) => Op::Castable(self.compile(operand, scope), *to),
            Kind::Root => Op::Root,
            Kind::Path(first, rest) => return self.path(first, rest, scope),
            Kind::Step { axis, test, predicates } => {
                return self.step(None, (*axis, test, predicates), scope);
            }
            Kind::Filter(operand, predicates) => return self.filtered(operand, predicates, scope),
            Kind::Call(call, arguments) => return self.call(call, arguments, scope),
            Kind::Hosted(hosted) => return self.hosted(hosted, scope),
        };
        self.graph.add(op)
    }

    #[inline(never)]
    fn hosted(&mut self, hosted: &Hosted, scope: Scope) -> OpId {
        let op = match hosted {
            Hosted::Let { value, body } => {
                let inner = Scope { bound: scope.bound + 1, ..scope };
                Op::Let(scope.bound as u8, self.compile(value, scope), self.compile(body, inner))
            }
            Hosted::Map { items, body, sets_current } => {
                let items = self.compile(items, scope);
                let body = self
                    .compile(body, Scope { is_on_node: self.graph.shape(items) == Shape::Nodes, ..scope });
                Op::Map(items, body, if *sets_current { Mapping::ForEach } else { Mapping::Simple })
            }
            Hosted::Current => Op::Current,
            Hosted::Variable(id) => return self.variable(*id),
            Hosted::Invoke(id, arguments) => Op::Invoke(*id, self.all(arguments, scope)),
            Hosted::Key { key, values, top } => {
                Op::Key(*key, self.compile(values, scope), self.compile(top, scope))
            }
            Hosted::Convert(operand, expected) => {
                Op::Convert(self.compile(operand, scope), Box::new(expected.clone()))
            }
        };
        self.graph.add(op)
    }

    fn variable(&mut self, id: VariableId) -> OpId {
        if let Some(&known) = self.variables.get(&id) {
            return known.unwrap_or_else(|| self.graph.add(Op::Decline));
        }
        self.variables.insert(id, None);
        let (value, is_local) = self.module.variable(id);
        let value = self.compile(value, Scope::OUTERMOST);
        let op = if self.graph.facts[value].is_constant() {
            value
        } else {
            self.graph.add(Op::Variable(value, is_local))
        };
        self.variables.insert(id, Some(op));
        op
    }

    #[inline(never)]
    fn bind(&mut self, binder: Binder, domain: &Expr, body: &Expr, scope: Scope) -> OpId {
        let (domain, index) = (self.compile(domain, scope), scope.bound as u8);
        let body = self.compile(body, Scope { bound: scope.bound + 1, ..scope });
        let (graph, variable) = (&self.graph, Op::Bound(index));
        if let (Binder::Some, &Op::Compare(comparator, left, right)) = (binder, graph.op(body))
            && comparator.is_equals()
            && graph.facts[domain].is_constant()
            && let Some((_, other)) =
                [(left, right), (right, left)].into_iter().find(|it| *graph.op(it.0) == variable)
            && graph.facts[other].bound >> index == 0
        {
            let bind = self.graph.add(Op::Bind(binder, index, domain, body));
            return self.graph.add(Op::Among { value: other, list: domain, otherwise: bind });
        }
        self.graph.add(Op::Bind(binder, index, domain, body))
    }

    #[inline(never)]
    fn call(&mut self, call: &Arc<Call>, arguments: &[Expr], scope: Scope) -> OpId {
        let mut all = self.all(arguments, scope).into_vec();
        if call.takes_focus(all.len()) {
            let item = self.graph.add(context(scope));
            all.push(if call.takes_string() {
                self.graph.add(Op::Common(Common::String, item))
            } else {
                item
            });
        }
        let op = match (call.common, &all[..]) {
            (Some(Common::Constant(value)), _) => Op::Boolean(value),
            (Some(Common::Position), _) => Op::Position,
            (Some(Common::Size), _) => Op::Size,
            (Some(Common::Is(wanted) | Common::Exists(wanted)), &[nodes])
                if self.graph.shape(nodes) == Shape::Nodes =>
            {
                Op::Is(wanted, nodes)
            }
            (Some(Common::Is(wanted)), &[operand]) => Op::Is(wanted, operand),
            (Some(Common::Exists(wanted)), &[operand]) => Op::Exists(wanted, operand),
            (Some(Common::Reverse), &[items]) => Op::Reverse(items),
            (Some(Common::Codepoints), &[text]) => Op::Codepoints(text),
            (None, &[text]) if call.name() == " text-node" => Op::TextNode(text),
            (None, &[value, ..])
                if call.name().ends_with("content")
                    && matches!(self.graph.shape(value), Shape::Boolean | Shape::Atom) =>
            {
                Op::Common(Common::String, value)
            }
            (Some(Common::Concat), _) => Op::Concat(all.into()),
            (Some(Common::Substring), &[text, start, ref length @ ..]) => {
                Op::Substring(text, start, length.first().copied())
            }
            (Some(Common::Textual(Textual::Contains)), &[list, sought])
                if let Some(listed) = self.listed(list, sought) =>
            {
                listed
            }
            (Some(Common::Textual(function)), &[text, other]) => Op::Textual(function, text, other),
            (Some(Common::Textual(function)), &[text]) => {
                Op::Textual(function, text, self.graph.add(Op::Empty))
            }
            (Some(common), &[operand]) => Op::Common(common, operand),
            _ => Op::Call(Function(call.clone()), all.into()),
        };
        self.graph.add(op)
    }

    /// The search for a word in a literal list of codes.
    fn listed(&mut self, list: OpId, sought: OpId) -> Option<Op> {
        let graph = &self.graph;
        let is_space = |id| matches!(graph.op(id), Op::String(text) if &**text == " ");
        let sought = if let Op::Common(Common::String, inner) = *graph.op(sought) { inner } else { sought };
        let (Op::String(_), Op::Concat(parts)) = (graph.op(list), graph.op(sought)) else { return None };
        let &[before, word, after] = &parts[..] else { return None };
        if !is_space(before) || !is_space(after) {
            return None;
        }
        let sets = &mut self.graph.plan.lists;
        let set = *self.lists.entry(list).or_insert(sets.len() as u32);
        sets.resize_with(self.lists.len(), OnceLock::new);
        Some(Op::Listed { list, word, set })
    }
}

fn context(scope: Scope) -> Op {
    if scope.is_on_node { Op::Up(0) } else { Op::Item }
}

fn literal(atom: &Atom<'_>) -> Op {
    match &atom.value {
        Value::Text(text) => Op::String((**text).into()),
        Value::Decimal(number) => {
            match number.small_coefficient().filter(|_| number.scale() <= crate::scalar::DIGITS) {
                Some(coefficient) if atom.of == Type::DECIMAL => Op::Decimal(coefficient, number.scale()),
                Some(whole) => Op::Integer(whole),
                None => Op::Decline,
            }
        }
        Value::Float(number) => Op::Double(number.to_bits()),
        _ => Op::Decline,
    }
}
