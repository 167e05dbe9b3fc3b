//! The constructs that need a module: its variables, functions, keys and patterns.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::mem::{replace, take};

use hashbrown::HashMap;

use super::Evaluator;
use crate::budget::{Budget, Stack};
use crate::context::Focus;
use crate::error::{Error, Result};
use crate::host::{KeyId, VariableId};
use crate::item::{Atoms, Item, Sequence, atomize, of_nodes};
use crate::module::Module;
use crate::node::{Node, ancestors_and_self, in_document_order, root, subtree};
use crate::pattern::Pattern;
use crate::syntax::{Expr, Hosted, ItemType, SequenceType};
use crate::value::{Atom, Numeric};

/// What lasts from one evaluation to the next while a module is run on a document.
pub(crate) struct Hosting<'a, N> {
    module: &'a Module,
    document: Option<N>,
    /// The node that the local variables belong to.
    subject: Option<N>,
    current: Option<Item<'a, N>>,
    /// The variables that have been evaluated, each with the node that it was evaluated on.
    values: HashMap<VariableId, (Option<N>, Sequence<'a, N>)>,
    /// For a key and a tree, the nodes with each value.
    indexes: BTreeMap<(KeyId, N), HashMap<String, Vec<N>>>,
    stack: Stack,
}

impl<'a, N> Hosting<'a, N> {
    pub fn new(module: &'a Module, document: Option<N>) -> Box<Self> {
        let (values, indexes) = Default::default();
        Box::new(Self {
            module,
            document,
            subject: None,
            current: None,
            values,
            indexes,
            stack: Stack::here(),
        })
    }
}

/// The conversion of an argument (XPath 3.1.5).
pub(crate) fn convert<'a, N: Node<'a>>(
    mut items: Sequence<'a, N>,
    expected: &SequenceType,
    budget: &mut Budget,
) -> Result<Sequence<'a, N>> {
    if let ItemType::Atomic(of) = expected.item {
        items = atomize(items, budget)?
            .into_iter()
            .map(|atom| atom.adapted(of).map(Item::Atom))
            .collect::<Result<_>>()?;
    }
    let message = match &items[..] {
        _ if expected.matches(&items) => return Ok(items),
        [first, ..] if expected.occurrence.admits(items.len()) => {
            format!("{} does not have the declared type", first.describe())
        }
        _ => format!("a value with a declared type {}", expected.occurrence.refusal(items.len())),
    };
    Err(Error::new("XPTY0004", message))
}

/// A text that is the same for equal values of a key. Those of other types than strings start with a NUL, which no string has.
fn key_text<'t>(value: &'t Atom<'_>) -> Cow<'t, str> {
    match value.as_str() {
        Some(text) => text.into(),
        None if value.numeric().is_some() => format!("\0{}", value.promoted(Numeric::Double) + 0.0).into(),
        None => format!("\0{:?}{value}", value.of.primitive()).into(),
    }
}

impl<'a, N: Node<'a>> Evaluator<'a, '_, N> {
    fn hosting(&mut self) -> &mut Hosting<'a, N> {
        self.hosting.as_mut().expect("only a module's expressions have these constructs")
    }

    /// Starts an evaluation on a node, which may take so many steps.
    pub fn begin(&mut self, subject: Option<N>, steps: u64) {
        self.hosting().subject = subject;
        self.budget().renew(steps);
    }

    /// Evaluates an expression that has no free variables but `arguments`, with `node` as the context and current item.
    pub fn enter(
        &mut self,
        expr: &'a Expr,
        node: Option<N>,
        arguments: Vec<Result<Sequence<'a, N>>>,
    ) -> Result<Sequence<'a, N>> {
        self.enter_as(node, arguments, |this| {
            this.evaluate(expr, &Focus { item: node.map(Item::Node).as_ref(), position: 1, size: 1 })
        })
    }

    fn enter_as<T>(
        &mut self,
        current: Option<N>,
        arguments: Vec<Result<Sequence<'a, N>>>,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if self.hosting().stack.is_full() {
            return Err(Error::over_limit(
                "limit-xpath-depth",
                "functions or variables refer to each other too deeply, or without end",
            ));
        }
        let (bound, held) = (replace(&mut self.bound, arguments), self.budget().held);
        let current = replace(&mut self.hosting().current, current.map(Item::Node));
        let result = work(self);
        (self.bound, self.budget().held) = (bound, held);
        self.hosting().current = current;
        result
    }

    /// Evaluates an expression whose error may come to nothing.
    fn attempt(&mut self, expr: &'a Expr, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        let bound = self.bound.len();
        self.evaluate(expr, focus).inspect_err(|_| self.bound.truncate(bound))
    }

    #[inline(never)]
    pub(super) fn hosted(&mut self, hosted: &'a Hosted, focus: &Focus<'_, 'a, N>) -> Result<Sequence<'a, N>> {
        match hosted {
            Hosted::Let { value, body } => {
                let value = self.attempt(value, focus);
                self.bound.push(value);
                self.evaluate(body, focus).inspect(|_| drop(self.bound.pop()))
            }
            Hosted::Map { items, body, sets_current } => self.map(items, body, *sets_current, focus),
            Hosted::Current => {
                let current = self.hosting().current.clone();
                current
                    .map(|item| [item].into())
                    .ok_or_else(|| Error::new("XTDE1360", "there is no current item"))
            }
            Hosted::Variable(id) => self.variable(*id),
            Hosted::Invoke(id, arguments) => {
                let values = arguments.iter().map(|argument| self.attempt(argument, focus)).collect();
                let module = self.hosting().module;
                self.enter(module.function(*id), None, values)
            }
            Hosted::Key { key, values, top } => {
                let values = self.atoms(values, focus)?;
                match self.nodes(top, focus)?[..] {
                    [top] => self.keyed(*key, &values, top).map(of_nodes),
                    _ => Err(Error::new("XPTY0004", "the third argument of key() must be one node")),
                }
            }
            Hosted::Convert(operand, expected) => {
                convert(self.evaluate(operand, focus)?, expected, self.budget())
            }
        }
    }

    fn map(
        &mut self,
        items: &'a Expr,
        body: &'a Expr,
        sets_current: bool,
        focus: &Focus<'_, 'a, N>,
    ) -> Result<Sequence<'a, N>> {
        let (items, mut all, current) =
            (self.evaluate(items, focus)?, Sequence::new(), self.hosting().current.clone());
        let outcome = Focus::on_each(&items).try_for_each(|focus| {
            if sets_current {
                self.hosting().current = focus.item.cloned();
            }
            self.append(&mut all, body, &focus)
        });
        self.hosting().current = current;
        outcome.map(|()| all)
    }

    fn variable(&mut self, id: VariableId) -> Result<Sequence<'a, N>> {
        let Hosting { module, document, subject, ref values, .. } = *self.hosting();
        let (body, is_local) = module.variable(id);
        let node = if is_local { subject } else { document };
        if let Some((_, value)) = values.get(&id).filter(|(known, _)| *known == node) {
            return Ok(value.clone());
        }
        let value = self.enter(body, node, Vec::new())?;
        self.hosting().values.insert(id, (node, value.clone()));
        Ok(value)
    }

    /// Whether a node matches a pattern. An error that is no limit counts as false, as it does in XSLT.
    pub fn matches(&mut self, pattern: &'a Pattern, node: N) -> Result<bool> {
        if !pattern.last().accepts(node) {
            return Ok(false);
        }
        let matched = self.enter_as(Some(node), Vec::new(), |this| {
            pattern.matches(node, &mut |step, node| {
                this.budget().spend(1)?;
                let Some(step) = step else { return Ok(false) };
                let focus = Focus { item: Some(&Item::Node(node)), position: 1, size: 1 };
                step.predicates
                    .iter()
                    .try_fold(true, |holds, predicate| Ok(holds && this.test(predicate, &focus)?))
            })
        });
        matched.or_else(|error| if error.is_limit { Err(error) } else { Ok(false) })
    }

    pub fn keyed(&mut self, key: KeyId, values: &Atoms<'a>, top: N) -> Result<Vec<N>> {
        let tree = (key, root(top, self.budget())?);
        if !self.hosting().indexes.contains_key(&tree) {
            let index = self.index(key, tree.1)?;
            self.hosting().indexes.insert(tree, index);
        }
        let index = take(self.hosting().indexes.entry(tree).or_default());
        let mut found = Vec::new();
        let outcome = values.iter().filter_map(|value| index.get(&*key_text(value))).try_for_each(|nodes| {
            found.extend(
                nodes.iter().filter(|&&node| top == tree.1 || ancestors_and_self(node).any(|it| it == top)),
            );
            self.budget().spend(nodes.len())
        });
        self.hosting().indexes.insert(tree, index);
        outcome.map(|()| in_document_order(found))
    }

    fn index(&mut self, key: KeyId, root: N) -> Result<HashMap<String, Vec<N>>> {
        let (module, mut index) = (self.hosting().module, HashMap::<_, Vec<_>>::new());
        for node in subtree(root).flat_map(|node| [node].into_iter().chain(node.attributes())) {
            self.budget().spend(1)?;
            for (pattern, value) in module.key(key) {
                if self.matches(pattern, node)? {
                    for atom in atomize(self.enter(value, Some(node), Vec::new())?, self.budget())? {
                        index.entry(key_text(&atom).to_string()).or_default().push(node);
                    }
                }
            }
        }
        Ok(index)
    }
}
