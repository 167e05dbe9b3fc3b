//! An expression that is used as a test, as XSD's assertions and type alternatives use it.
//!
//! The [shortcut](crate::shortcut) is tried first. The plain evaluator decides whatever that declines, and alone explains
//! a result.

use std::sync::Arc;

use xsdjit_datatypes::Context;

use crate::budget::Limits;
use crate::context::{Documents, DynamicContext, StaticContext};
use crate::error::Result;
use crate::evaluator::{Operand, evaluate, trace};
use crate::item::{Item, Sequence, effective_boolean, of_atoms};
use crate::node::{NoNode, Node, Symbols};
use crate::parser::parse;
use crate::projection::{PlaceId, Projection};
use crate::shortcut;
use crate::simple::Simple;
use crate::syntax::Expr;

/// Its context may declare one variable, which stands for the [`Subject::value`].
#[derive(Debug)]
pub struct Test {
    source: Box<str>,
    root: Expr,
    context: Arc<StaticContext>,
    limits: Limits,
}

/// What a test is asked about.
#[derive(Clone, Copy)]
pub struct Subject<'a, N> {
    pub node: Option<N>,
    /// Without it, the variable is the empty sequence.
    pub value: Option<(Simple<'a>, &'a dyn Context)>,
}

impl Test {
    /// Fails with the first static error.
    pub fn parse(
        source: &str,
        context: Arc<StaticContext>,
        symbols: Symbols<'_>,
        limits: Limits,
    ) -> Result<Self> {
        Ok(Self { root: parse(source, &context, symbols)?, source: source.into(), context, limits })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn context(&self) -> &Arc<StaticContext> {
        &self.context
    }

    /// Adds all that the test can reach from a node at `place`.
    pub fn project(&self, projection: &mut Projection, place: PlaceId) {
        projection.add(&self.root, place);
    }

    /// The effective boolean value.
    #[inline]
    pub fn holds<'a, N: Node<'a>>(&'a self, subject: Subject<'a, N>) -> Result<bool> {
        self.holds_within(subject, u64::MAX).0
    }

    /// The most steps that an evaluation may take.
    pub fn most_steps(&self) -> u64 {
        self.limits.steps
    }

    /// As [`Self::holds`], with at most so many steps. It also gives the steps that it took.
    #[inline]
    pub fn holds_within<'a, N: Node<'a>>(
        &'a self,
        subject: Subject<'a, N>,
        steps: u64,
    ) -> (Result<bool>, u64) {
        let limits = Limits { steps: steps.min(self.limits.steps), ..self.limits };
        let (Some(result), steps) =
            shortcut::test(&self.root, subject.node, subject.value.map(|(value, _)| value), limits)
        else {
            return self.plainly(subject, limits);
        };
        debug_assert!(
            self.plainly(subject, limits).0.map_or_else(|error| error.is_limit, |plain| plain == result),
            "the shortcut is wrong about {}",
            self.source
        );
        (Ok(result), steps)
    }

    /// As [`Self::holds`], where there is no context item.
    pub fn holds_for(&self, value: Simple<'_>, context: &dyn Context) -> Result<bool> {
        self.holds::<NoNode>(Subject { node: None, value: Some((value, context)) })
    }

    #[inline(never)]
    fn plainly<'a, N: Node<'a>>(&'a self, subject: Subject<'a, N>, limits: Limits) -> (Result<bool>, u64) {
        let variables = match variable(subject) {
            Ok(value) => [value],
            Err(error) => return (Err(error), 0),
        };
        let (result, steps) = evaluate(
            &self.root,
            &self.context,
            DynamicContext { limits, ..self.dynamic(subject, &variables) },
        );
        (
            result.and_then(|items| effective_boolean(&items).map_err(|error| error.at(self.root.offset))),
            steps,
        )
    }

    /// The values that the test has read and compared, up to its result or its error.
    pub fn operands<'a, N: Node<'a>>(&'a self, subject: Subject<'a, N>) -> Vec<Operand> {
        let Ok(variables) = variable(subject).map(|value| [value]) else { return Vec::new() };
        trace(&self.source, &self.root, &self.context, self.dynamic(subject, &variables))
    }

    /// As [`Self::operands`], where there is no context item.
    pub fn operands_for(&self, value: Simple<'_>, context: &dyn Context) -> Vec<Operand> {
        self.operands::<NoNode>(Subject { node: None, value: Some((value, context)) })
    }

    fn dynamic<'a, 'c, N: Node<'a>>(
        &self,
        subject: Subject<'a, N>,
        variables: &'c [Sequence<'a, N>],
    ) -> DynamicContext<'a, 'c, N> {
        DynamicContext {
            item: subject.node.map(Item::Node),
            variables,
            limits: self.limits,
            documents: Some(&NoDocuments),
            ..DynamicContext::default()
        }
    }
}

/// XSD has no documents to read, and an empty default collection.
struct NoDocuments;

impl<N> Documents<N> for NoDocuments {
    fn document(&self, _: &str) -> Option<N> {
        None
    }

    fn collection(&self, uri: Option<&str>) -> Option<Vec<N>> {
        uri.is_none().then(Vec::new)
    }
}

fn variable<'a, N>(subject: Subject<'a, N>) -> Result<Sequence<'a, N>> {
    subject.value.map_or(Ok(Sequence::new()), |(value, context)| value.atoms(context).map(of_atoms))
}
