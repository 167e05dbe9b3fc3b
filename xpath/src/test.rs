//! An expression that is used as a test, as XSD's assertions and type alternatives use it.
//!
//! The [fast evaluator](crate::fast) is tried first. The plain evaluator decides whatever that declines, and alone explains
//! a result.

use std::sync::Arc;

use xsdjit_datatypes::Context;

use crate::budget::Limits;
use crate::context::{Documents, DynamicContext, StaticContext};
use crate::error::Result;
use crate::evaluator::{Operand, evaluate, trace};
use crate::fast::{Fast, Indexed, NO_NODE, NoTree, Scratch, Setting};
use crate::item::{Item, Sequence, effective_boolean, of_atoms};
use crate::module::Module;
use crate::node::Symbols;
use crate::parser::parse;
use crate::plan::{Compiler, OpId, Plan};
use crate::projection::{PlaceId, Projection};
use crate::simple::Simple;
use crate::syntax::Expr;

/// Its context may declare one variable, which stands for the [`Subject::value`].
#[derive(Debug)]
pub struct Test {
    source: Box<str>,
    root: Expr,
    plan: Plan,
    op: OpId,
    context: Arc<StaticContext>,
    limits: Limits,
}

/// What a test is asked about.
#[derive(Clone, Copy)]
pub struct Subject<'a, T> {
    pub tree: T,
    pub node: Option<u32>,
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
        let (root, module) = (parse(source, &context, symbols)?, Module::default());
        let mut compiler = Compiler::new(&module);
        let op = compiler.entry(&root);
        Ok(Self { root, plan: compiler.finish(), op, source: source.into(), context, limits })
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

    /// The most steps that an evaluation may take.
    pub fn most_steps(&self) -> u64 {
        self.limits.steps
    }

    /// The effective boolean value, found with at most so many steps, and the steps that it took.
    #[inline]
    pub fn holds<'a, T: Indexed<'a>>(
        &'a self,
        subject: Subject<'a, T>,
        steps: u64,
        scratch: &'a mut Scratch,
    ) -> (Result<bool>, u64) {
        let setting = Setting { statics: &self.context, documents: None, limits: &self.limits };
        let (mut fast, steps) =
            (Fast::new(&self.plan, subject.tree, setting, scratch), steps.min(self.limits.steps));
        (fast.steps, fast.value) = (steps, subject.value.map(|(value, _)| value));
        let Some(result) = fast.test(self.op, subject.node.unwrap_or(NO_NODE)) else {
            return self.plainly(subject, steps);
        };
        debug_assert!(
            self.plainly(subject, steps).0.map_or_else(|error| error.is_limit, |plain| plain == result),
            "the fast evaluator is wrong about {}",
            self.source
        );
        (Ok(result), steps - fast.steps)
    }

    /// The effective boolean value, where there is no context item.
    pub fn holds_for(&self, value: Simple<'_>, context: &dyn Context) -> Result<bool> {
        self.holds(
            Subject { tree: NoTree, node: None, value: Some((value, context)) },
            u64::MAX,
            &mut Scratch::default(),
        )
        .0
    }

    #[inline(never)]
    fn plainly<'a, T: Indexed<'a>>(&'a self, subject: Subject<'a, T>, steps: u64) -> (Result<bool>, u64) {
        let variables = match variable(subject) {
            Ok(value) => [value],
            Err(error) => return (Err(error), 0),
        };
        let dynamic =
            DynamicContext { limits: Limits { steps, ..self.limits }, ..self.dynamic(subject, &variables) };
        let (result, steps) = evaluate(&self.root, &self.context, dynamic);
        (
            result.and_then(|items| effective_boolean(&items).map_err(|error| error.at(self.root.offset))),
            steps,
        )
    }

    /// The values that the test has read and compared, up to its result or its error.
    pub fn operands<'a, T: Indexed<'a>>(&'a self, subject: Subject<'a, T>) -> Vec<Operand> {
        let Ok(variables) = variable(subject).map(|value| [value]) else { return Vec::new() };
        trace(&self.source, &self.root, &self.context, self.dynamic(subject, &variables))
    }

    /// As [`Self::operands`], where there is no context item.
    pub fn operands_for(&self, value: Simple<'_>, context: &dyn Context) -> Vec<Operand> {
        self.operands(Subject { tree: NoTree, node: None, value: Some((value, context)) })
    }

    fn dynamic<'a, 'c, T: Indexed<'a>>(
        &self,
        subject: Subject<'a, T>,
        variables: &'c [Sequence<'a, T::Node>],
    ) -> DynamicContext<'a, 'c, T::Node> {
        DynamicContext {
            item: subject.node.map(|id| Item::Node(subject.tree.node(id))),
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

fn variable<'a, T, N>(subject: Subject<'a, T>) -> Result<Sequence<'a, N>> {
    subject.value.map_or(Ok(Sequence::new()), |(value, context)| value.atoms(context).map(of_atoms))
}
