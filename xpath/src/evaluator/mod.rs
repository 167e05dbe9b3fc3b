//! The evaluator: a walk over the syntax tree that builds each sequence whole.
//!
//! Operands are evaluated from left to right. `and`, `or`, `some`, `every` and the general comparisons stop as soon as
//! their result is known, so a later error is not raised.

mod hosted;
mod operators;
mod paths;
mod trace;

use crate::budget::Budget;
use crate::context::{DynamicContext, Focus, StaticContext};
use crate::error::{Error, Result};
use crate::functions::Environment;
use crate::item::{Atoms, Sequence, atomize, effective_boolean, of_atoms, of_boolean};
use crate::node::Node;
use crate::syntax::{Binder, Expr, Kind};

pub(crate) use hosted::{Hosting, convert};
pub use trace::Operand;
use trace::{Trace, is_reference};

/// The result, and the steps that it took.
pub(crate) fn evaluate<'a, N: Node<'a>>(
    root: &'a Expr,
    statics: &'a StaticContext,
    dynamic: DynamicContext<'a, '_, N>,
) -> (Result<Sequence<'a, N>>, u64) {
    let mut evaluator = Evaluator::new(statics, dynamic);
    (evaluator.run(root), evaluator.budget().spent())
}

/// Evaluates an expression for the operands that it reads on the way.
pub(crate) fn trace<'a, N: Node<'a>>(
    source: &'a str,
    root: &'a Expr,
    statics: &'a StaticContext,
    dynamic: DynamicContext<'a, '_, N>,
) -> Vec<Operand> {
    let mut evaluator = Evaluator { trace: Some(Trace::new(source)), ..Evaluator::new(statics, dynamic) };
    drop(evaluator.run(root));
    evaluator.trace.map_or_else(Vec::new, |trace| trace.operands)
}

pub(crate) struct Evaluator<'a, 'c, N> {
    pub environment: Environment<'a, 'c, N>,
    /// The value of each variable that an expression has bound, the outermost first.
    bound: Vec<Result<Sequence<'a, N>>>,
    pub hosting: Option<Box<Hosting<'a, N>>>,
    trace: Option<Trace<'a>>,
}

impl<'a, 'c, N: Node<'a>> Evaluator<'a, 'c, N> {
    pub fn new(statics: &'a StaticContext, dynamic: DynamicContext<'a, 'c, N>) -> Self {
        Self {
            environment: Environment::new(statics, dynamic),
            bound: Vec::new(),
            hosting: None,
            trace: None,
        }
    }

    fn run(&mut self, root: &'a Expr) -> Result<Sequence<'a, N>> {
        let item = self.environment.dynamic.item.take();
        self.evaluate(root, &Focus { item: item.as_ref(), position: 1, size: 1 })
    }

    pub fn budget(&mut self) -> &mut Budget {
        &mut self.environment.budget
    }

    /// Evaluates `expr`, and pays for it and for its result.
    fn evaluate(&mut self, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        let hides = usize::from(self.trace.is_some() && is_reference(&expr.kind));
        self.trace.iter_mut().for_each(|trace| trace.hidden += hides);
        let held = self.budget().held;
        let result = self.dispatch(&expr.kind, focus).and_then(|items| {
            if let Some(trace) = &mut self.trace {
                trace.hidden -= hides;
                trace.note(expr, &items);
            }
            self.budget().held = held;
            self.budget().allow_items(items.len())?;
            self.budget().held += items.len();
            self.budget().spend(1 + items.len())?;
            Ok(items)
        });
        result.map_err(|error| error.at(expr.offset))
    }

    /// Evaluates an expression whose result is not kept as it is.
    fn glance(&mut self, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        self.evaluate(expr, focus).inspect(|items| self.budget().held -= items.len())
    }

    fn dispatch(&mut self, kind: &'a Kind, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        match kind {
            Kind::Literal(atom) => Ok(of_atoms([atom.borrowed()])),
            Kind::ContextItem => Ok([focus.item()?.clone()].into()),
            Kind::External(index) => {
                let value = self.environment.dynamic.variables.get(*index);
                value.cloned().ok_or_else(|| Error::new("XPDY0002", "the variable was given no value"))
            }
            Kind::Bound(index) => self.bound[*index].clone(),
            Kind::Hosted(hosted) => self.hosted(hosted, focus),
            Kind::Sequence(parts) => {
                let mut all = Sequence::new();
                parts.iter().try_for_each(|part| self.append(&mut all, part, focus))?;
                Ok(all)
            }
            Kind::Range(first, last) => self.range(first, last, focus),
            Kind::Bind { binder, domain, body } => self.bind(*binder, domain, body, focus),
            Kind::If { arms, otherwise } => {
                for (condition, result) in arms {
                    if self.test(condition, focus)? {
                        return self.evaluate(result, focus);
                    }
                }
                self.evaluate(otherwise, focus)
            }
            Kind::Or(operands) => self.any_is(true, operands, focus).map(of_boolean),
            Kind::And(operands) => {
                self.any_is(false, operands, focus).map(|is_any_false| of_boolean(!is_any_false))
            }
            Kind::Compare(comparator, left, right) => self.compare(*comparator, left, right, focus),
            Kind::Arithmetic(first, rest) => self.arithmetic(first, rest, focus).map(of_atoms),
            Kind::Sign { operand, negates } => self.sign(operand, *negates, focus).map(of_atoms),
            Kind::Combine(first, rest) => self.combine(first, rest, focus),
            Kind::InstanceOf(operand, expected) => {
                Ok(of_boolean(expected.matches(&self.evaluate(operand, focus)?)))
            }
            Kind::Treat(operand, expected) => {
                let mismatch =
                    || Error::new("XPDY0050", "the value does not have the type that 'treat as' names");
                Some(self.evaluate(operand, focus)?)
                    .filter(|items| expected.matches(items))
                    .ok_or_else(mismatch)
            }
            Kind::Cast(operand, to) => {
                let atoms = self.atoms(operand, focus)?;
                self.cast(operand, &atoms, *to).map(of_atoms)
            }
            Kind::Castable(operand, to) => {
                let atoms = self.atoms(operand, focus)?;
                match self.cast(operand, &atoms, *to) {
                    Err(error) if error.is_limit => Err(error),
                    result => Ok(of_boolean(result.is_ok())),
                }
            }
            Kind::Root => self.root(focus),
            Kind::Path(first, rest) => self.path(first, rest, focus),
            Kind::Step { axis, test, predicates } => self.step(*axis, test, predicates, focus),
            Kind::Filter(operand, predicates) => {
                let items = self.evaluate(operand, focus)?;
                self.filter(items, predicates)
            }
            Kind::Call(call, arguments) => {
                let values =
                    arguments.iter().map(|argument| self.evaluate(argument, focus)).collect::<Result<_>>()?;
                call.apply(values, focus, &mut self.environment)
            }
        }
    }

    fn append(&mut self, all: &mut Sequence<'a, N>, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<()> {
        all.extend(self.evaluate(expr, focus)?);
        self.budget().allow_length(all.len())
    }

    fn atoms(&mut self, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Atoms<'a>> {
        let items = self.evaluate(expr, focus)?;
        atomize(items, self.budget()).map_err(|error| error.at(expr.offset))
    }

    fn test(&mut self, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<bool> {
        effective_boolean(&self.glance(expr, focus)?).map_err(|error| error.at(expr.offset))
    }

    fn any_is(&mut self, wanted: bool, operands: &'a [Expr], focus: &Focus<'_, 'a, N>) -> Result<bool> {
        for operand in operands {
            if self.test(operand, focus)? == wanted {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whoever catches an error unbinds the variable.
    fn bind(
        &mut self,
        binder: Binder,
        domain: &'a Expr,
        body: &'a Expr,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let (mut all, mut is_decided) = (Sequence::new(), false);
        for item in self.evaluate(domain, focus)? {
            self.bound.push(Ok([item].into()));
            match binder {
                Binder::For => self.append(&mut all, body, focus)?,
                Binder::Some => is_decided = self.test(body, focus)?,
                Binder::Every => is_decided = !self.test(body, focus)?,
            }
            self.bound.pop();
            if is_decided {
                break;
            }
        }
        Ok(match binder {
            Binder::For => all,
            Binder::Some => of_boolean(is_decided),
            Binder::Every => of_boolean(!is_decided),
        })
    }
}
