//! The evaluator of [plans](crate::plan). It keeps nodes and items on two stacks, and allocates next to nothing.
//!
//! It is to the plain evaluator what an engine is to the general path. It either finds the same result or declines with
//! `None`, as it does for every error. So it skips only what cannot raise an error, or what the plain evaluator skips too.
//!
//! There is a method for each [`Shape`]: `test`, `single`, `nodes` and `items`, each in a file of its own.

mod items;
mod joins;
mod library;
mod memos;
mod nodes;
mod probes;
mod singles;
mod tests;

use std::sync::Mutex;

use bumpalo::Bump;

use self::joins::Joins;
use self::memos::Memo;
use crate::budget::{BYTES_PER_STEP, Limits, Stack};
use crate::context::{Documents, DynamicContext, StaticContext};
use crate::evaluator::Evaluator;
use crate::node::{NoNode, Node, Symbol};
use crate::plan::{Plan, Shape};
use crate::scalar::Scalar;
use crate::simple::Simple;
use crate::value::Atom;

/// As a context node, it says that the context item is [`Fast::item`].
pub(crate) const NO_NODE: u32 = u32::MAX;
/// The most bytes of computed strings, and the most other values, that one run holds.
const MOST_STRING_BYTES: usize = 256 << 20;
const MOST_ATOMS: usize = 4 << 20;

/// A tree whose nodes are numbered in document order. An element is followed by its attributes, and then by its children.
pub trait Indexed<'a>: Copy + 'a {
    type Node: Node<'a> + 'a;
    /// Whether no node has a type, so that probes are worth trying.
    const IS_UNTYPED: bool = false;

    fn node(self, id: u32) -> Self::Node;
    /// A namespace node has no number.
    fn id(self, node: Self::Node) -> Option<u32>;
    fn parent(self, id: u32) -> Option<u32>;
    /// The first number after a node and all that is below it.
    fn end(self, id: u32) -> u32;
    /// Calls `found` with each attribute, or else each child, that has a name. Returns how many nodes it has looked at.
    fn named(self, id: u32, symbol: Symbol, is_attribute: bool, found: impl FnMut(u32)) -> usize;
    /// Likewise for all such nodes below `id`.
    fn below(self, id: u32, symbol: Symbol, is_attribute: bool, found: &mut Vec<u32>) -> usize;

    /// One of the nodes that [`Self::named`] finds and their number, if that takes next to no time.
    fn one_named(self, _id: u32, _symbol: Symbol, _is_attribute: bool) -> Option<(u32, u32)> {
        None
    }

    /// The topmost ancestor.
    fn top(self, id: u32) -> u32 {
        std::iter::successors(Some(id), |&id| self.parent(id)).last().unwrap_or(id)
    }

    /// A node's value, if that is untyped and in one piece.
    fn untyped(self, _id: u32) -> Option<&'a str> {
        None
    }
}

/// For an evaluation that has no tree.
#[derive(Clone, Copy)]
pub(crate) struct NoTree;

impl Indexed<'_> for NoTree {
    type Node = NoNode;

    fn node(self, _: u32) -> NoNode {
        unreachable!("there is no node to ask for")
    }

    fn id(self, node: NoNode) -> Option<u32> {
        match node {}
    }

    fn parent(self, _: u32) -> Option<u32> {
        None
    }

    fn end(self, id: u32) -> u32 {
        id
    }

    fn named(self, _: u32, _: Symbol, _: bool, _: impl FnMut(u32)) -> usize {
        0
    }

    fn below(self, _: u32, _: Symbol, _: bool, _: &mut Vec<u32>) -> usize {
        0
    }
}

/// Memory that one run leaves to the next.
#[derive(Default)]
pub struct Scratch {
    stacks: Stacks,
    /// It is never locked. The mutex lets the scratch be part of something that threads share.
    strings: Mutex<Bump>,
}

#[derive(Default)]
struct Stacks {
    nodes: Vec<u32>,
    memos: Vec<Memo>,
    kept_nodes: Vec<u32>,
}

/// What a run needs of its caller only for the functions of the library.
pub(crate) struct Setting<'a, N> {
    pub statics: &'a StaticContext,
    pub documents: Option<&'a dyn Documents<N>>,
    pub limits: &'a Limits,
}

pub(crate) struct Fast<'a, T: Indexed<'a>> {
    plan: &'a Plan,
    pub tree: T,
    setting: Setting<'a, T::Node>,
    stacks: &'a mut Stacks,
    strings: &'a Bump,
    pub steps: u64,
    /// The node that the expression is run on, and the root of its tree.
    pub subject: u32,
    pub document: u32,
    pub value: Option<Simple<'a>>,
    /// It is made when it is first needed, since the commonest tests are done without.
    rest: Option<Box<Rest<'a, T::Node>>>,
}

struct Rest<'a, N> {
    plain: Evaluator<'a, 'a, N>,
    items: Vec<Scalar<'a>>,
    /// The context item if that is no node, and the position and size if an operation reads them.
    item: Scalar<'a>,
    position: (usize, usize),
    /// If it is not the subject.
    current: Option<Scalar<'a>>,
    /// The range of each variable among the items. Those of the innermost function start at `frame`.
    bound: Vec<(usize, usize)>,
    frame: usize,
    stack: Stack,
    kept: Vec<Scalar<'a>>,
    atoms: Vec<Atom<'a>>,
    joins: Joins<'a>,
}

impl<'a, T: Indexed<'a>> Fast<'a, T> {
    #[inline(always)]
    pub fn new(plan: &'a Plan, tree: T, setting: Setting<'a, T::Node>, scratch: &'a mut Scratch) -> Self {
        let (stacks, strings) =
            (&mut scratch.stacks, scratch.strings.get_mut().unwrap_or_else(|poisoned| poisoned.into_inner()));
        strings.reset();
        stacks.nodes.clear();
        stacks.kept_nodes.clear();
        stacks.memos.clear();
        stacks.memos.resize(plan.memos, Memo::UNSET);
        Self {
            plan,
            tree,
            setting,
            stacks,
            strings,
            steps: 0,
            subject: NO_NODE,
            document: NO_NODE,
            value: None,
            rest: None,
        }
    }

    #[inline(always)]
    fn rest(&mut self) -> &mut Rest<'a, T::Node> {
        #[cold]
        fn new<'a, N: Node<'a>>(
            &Setting { statics, documents, limits }: &Setting<'a, N>,
        ) -> Box<Rest<'a, N>> {
            let plain = Evaluator::new(
                statics,
                DynamicContext { documents, limits: *limits, ..DynamicContext::default() },
            );
            let (items, bound, kept, atoms, joins) = Default::default();
            let (item, position, current, stack) = (Scalar::Empty, (1, 1), None, Stack::here());
            Box::new(Rest {
                plain,
                items,
                item,
                position,
                current,
                bound,
                frame: 0,
                stack,
                kept,
                atoms,
                joins,
            })
        }
        self.rest.get_or_insert_with(|| new(&self.setting))
    }

    pub fn plain(&mut self) -> &mut Evaluator<'a, 'a, T::Node> {
        &mut self.rest().plain
    }

    /// Clears what an evaluation that has declined has left behind.
    #[cold]
    pub fn unwind(&mut self) {
        self.stacks.nodes.clear();
        let rest = self.rest();
        rest.items.clear();
        (rest.item, rest.position, rest.current, rest.frame) = (Scalar::Empty, (1, 1), None, 0);
        rest.bound.clear();
    }

    #[inline(always)]
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        let left = self.steps.checked_sub(steps as u64);
        self.steps = left.unwrap_or(0);
        left.map(drop)
    }

    /// Pays for reading a string.
    #[inline(always)]
    fn read(&mut self, text: &str) -> Option<()> {
        self.spend(text.len() / BYTES_PER_STEP)
    }

    /// Keeps a computed string until the run ends.
    fn keep(&mut self, text: &str) -> Option<&'a str> {
        self.read(text)?;
        let fits = text.len() <= self.setting.limits.string_bytes
            && self.strings.allocated_bytes() <= MOST_STRING_BYTES;
        fits.then(|| &*self.strings.alloc_str(text))
    }

    #[inline(always)]
    fn home(&self, id: crate::plan::OpId) -> Shape {
        self.plan.ops[id].home
    }
}
