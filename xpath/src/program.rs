//! A module with its tests and patterns, compiled together, and their evaluation on one document.

use std::ops::Range;

use xsdjit_base::ids::IdVec;

use crate::budget::Limits;
use crate::context::{Documents, DynamicContext};
use crate::error::{Error, Result};
use crate::evaluator::{Evaluator, Hosting};
use crate::fast::{Fast, Indexed, Scratch, Setting};
use crate::item::{Item, atomize, effective_boolean};
use crate::module::{Fragment, Module};
use crate::node::{NoNode, NodeKind, Symbol};
use crate::pattern::Pattern;
use crate::plan::{Compiler, Conditions, OpId, Plan, Witness};
use crate::syntax::Expr;

xsdjit_base::id!(
    /// An expression that a program can be asked to evaluate.
    EntryId, "entry"
);
xsdjit_base::id!(
    /// One alternative of a pattern.
    PatternId, "pattern"
);

/// The parts of a [`Program`].
#[derive(Default)]
pub struct Draft {
    pub module: Module,
    entries: IdVec<EntryId, (Expr, Option<bool>)>,
    patterns: IdVec<PatternId, Pattern>,
}

impl Draft {
    /// Adds a test that mostly gives `usual`.
    pub fn test(&mut self, test: Fragment, usual: bool) -> EntryId {
        self.entries.push((test.0, Some(usual)))
    }

    /// Adds an expression that gives one string.
    pub fn text(&mut self, text: Fragment) -> EntryId {
        self.entries.push((text.0, None))
    }

    /// Adds the alternatives of a pattern, and gives their numbers. The variables that it uses should be defined.
    pub fn pattern(&mut self, pattern: Fragment) -> Result<Range<u32>> {
        let start = self.patterns.len() as u32;
        Pattern::alternatives(pattern.0, &self.module.variables)?
            .into_iter()
            .for_each(|it| _ = self.patterns.push(it));
        Ok(start..self.patterns.len() as u32)
    }

    /// The values of an expression that needs no document, as strings.
    pub fn constant(&self, expression: &Fragment, limits: Limits) -> Result<Vec<String>> {
        let mut plain = Evaluator::<NoNode>::new(
            &self.module.context,
            DynamicContext { limits, ..DynamicContext::default() },
        );
        plain.hosting = Some(Hosting::new(&self.module, None));
        let atoms = atomize(plain.enter(&expression.0, None, Vec::new())?, plain.budget())?;
        Ok(atoms.iter().map(ToString::to_string).collect())
    }

    /// Also gives the witnesses of each test that has any: in a document with none of them, it gives its usual result.
    pub fn finish(self, limits: Limits) -> (Program, IdVec<EntryId, Option<Vec<Witness>>>) {
        let Self { module, entries, patterns } = self;
        let mut compiler = Compiler::new(&module);
        // Texts are needed only for findings, so the plain evaluator does for them.
        let ops: IdVec<EntryId, _> =
            entries.values().iter().map(|(expr, usual)| usual.map(|_| compiler.entry(expr))).collect();
        let witnesses =
            entries.iter().map(|(id, (_, usual))| compiler.witnesses(ops[id]?, (*usual)?)).collect();
        let conditions = patterns.values().iter().map(|pattern| compiler.pattern(pattern)).collect();
        let plan = compiler.finish();
        (Program { module, entries, ops, patterns, conditions, plan, limits }, witnesses)
    }
}

pub struct Program {
    module: Module,
    entries: IdVec<EntryId, (Expr, Option<bool>)>,
    ops: IdVec<EntryId, Option<OpId>>,
    patterns: IdVec<PatternId, Pattern>,
    conditions: IdVec<PatternId, Conditions>,
    plan: Plan,
    limits: Limits,
}

impl Program {
    /// The kind and the name that a node must have to match a pattern, as far as it says.
    pub fn target(&self, id: PatternId) -> (Option<NodeKind>, Option<Symbol>) {
        let test = &self.patterns[id].last().test;
        (test.kind, test.symbol)
    }

    /// Starts a run on a document, which may take so many steps in all. With `is_plain`, the plain evaluator does all.
    pub fn run<'a, T: Indexed<'a>>(
        &'a self,
        (tree, document): (T, u32),
        documents: &'a dyn Documents<T::Node>,
        scratch: &'a mut Scratch,
        (allowance, is_plain): (u64, bool),
    ) -> Run<'a, T> {
        let setting =
            Setting { statics: &self.module.context, documents: Some(documents), limits: &self.limits };
        let mut fast = Fast::new(&self.plan, tree, setting, scratch);
        fast.document = document;
        fast.plain().hosting = Some(Hosting::new(&self.module, Some(tree.node(document))));
        Run { program: self, fast, allowance, left: allowance, is_plain }
    }
}

/// The evaluations on one document, which share what they have found.
pub struct Run<'a, T: Indexed<'a>> {
    program: &'a Program,
    fast: Fast<'a, T>,
    allowance: u64,
    left: u64,
    is_plain: bool,
}

impl<'a, T: Indexed<'a>> Run<'a, T> {
    /// How many steps it has taken.
    pub fn spent(&self) -> u64 {
        self.allowance - self.left
    }

    /// Pays for work of the caller's own.
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.left = self.left.checked_sub(steps as u64).ok_or_else(|| self.exhausted())?;
        Ok(())
    }

    #[cold]
    fn exhausted(&self) -> Box<Error> {
        Error::over_limit(
            "limit-xpath-steps",
            format!("the rules take more than the limit of {} steps for this document", self.allowance),
        )
    }

    #[inline(always)]
    fn quickly(&mut self, op: OpId, node: u32) -> Option<bool> {
        let steps = self.left.min(self.program.limits.steps);
        (self.fast.subject, self.fast.steps) = (node, steps);
        let result = if self.fast.spend(1).is_some() { self.fast.test(op, node) } else { None };
        self.left -= steps - self.fast.steps;
        result
    }

    #[inline(never)]
    fn plainly<R>(
        &mut self,
        node: u32,
        work: impl FnOnce(&mut Evaluator<'a, 'a, T::Node>, T::Node) -> Result<R>,
    ) -> Result<R> {
        self.fast.unwind();
        let (node, steps) = (self.fast.tree.node(node), self.left.min(self.program.limits.steps));
        let plain = self.fast.plain();
        plain.begin(Some(node), steps);
        let result = work(plain, node);
        self.left -= steps - plain.budget().left();
        result.map_err(|error| {
            if error.limit() == Some("limit-xpath-steps") && steps < self.program.limits.steps {
                self.exhausted()
            } else {
                error
            }
        })
    }

    #[inline]
    pub fn test(&mut self, id: EntryId, node: u32) -> Result<bool> {
        let Program { ops, entries, .. } = self.program;
        if let (Some(op), false) = (ops[id], self.is_plain)
            && let Some(holds) = self.quickly(op, node)
        {
            return Ok(holds);
        }
        self.plainly(node, |plain, node| {
            effective_boolean(&plain.enter(&entries[id].0, Some(node), Vec::new())?)
        })
    }

    pub fn text(&mut self, id: EntryId, node: u32) -> Result<String> {
        let expr = &self.program.entries[id].0;
        let items = self.plainly(node, |plain, node| plain.enter(expr, Some(node), Vec::new()))?;
        Ok(items.iter().filter_map(Item::atom).map(ToString::to_string).collect())
    }

    /// Whether a node matches a pattern. It fails only at a limit.
    pub fn matches(&mut self, id: PatternId, node: u32) -> Result<bool> {
        let pattern = &self.program.patterns[id];
        if pattern.last().accepts(self.fast.tree.node(node)) {
            self.plainly(node, |plain, node| plain.matches(pattern, node))
        } else {
            Ok(false)
        }
    }

    /// What a pattern says of all nodes that have the same names as this one and its ancestors.
    pub fn fit(&mut self, id: PatternId, node: u32) -> Result<Fit> {
        let (pattern, Conditions { on_names, others }) =
            (&self.program.patterns[id], self.program.conditions[id]);
        if !pattern
            .matches(self.fast.tree.node(node), &mut |step, _| self.spend(1).map(|()| step.is_some()))?
        {
            return Ok(Fit::Never);
        }
        Ok(match (on_names.map_or(Some(true), |op| self.quickly(op, node)), others) {
            (Some(false), _) => Fit::Never,
            (Some(true), None) => Fit::Always,
            (Some(true), Some(op)) => Fit::Sometimes(Condition { pattern: id, op: Some(op) }),
            (None, _) => {
                self.fast.unwind();
                Fit::Sometimes(Condition { pattern: id, op: None })
            }
        })
    }

    /// As [`Self::matches`], for a node that fits.
    #[inline]
    pub fn holds(&mut self, Condition { pattern, op }: Condition, node: u32) -> Result<bool> {
        op.and_then(|op| self.quickly(op, node)).map_or_else(|| self.matches(pattern, node), Ok)
    }
}

#[derive(Clone, Copy)]
pub enum Fit {
    Never,
    Always,
    Sometimes(Condition),
}

/// What is left to test of a pattern.
#[derive(Clone, Copy)]
pub struct Condition {
    pattern: PatternId,
    op: Option<OpId>,
}
