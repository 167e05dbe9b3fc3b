//! Captures the nodes that the assertions of complex types can reach, and tests those assertions (`cvc-assertion`).
//!
//! An element is captured if its type has assertions, or if its parent is captured and the schema's
//! [projection](xsdjit_xpath::Projection) leads to it. It stays *open* only while some of its content is still needed. So
//! an assertion on attributes is tested at the start tag. An element's nodes are dropped at its end, unless its parent
//! needs them.

mod alternatives;
mod tree;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{DatatypeId, ElementId, NameId, TypeId};
use xsdjit_ir::predicate::Predicate;
use xsdjit_ir::reach::Reach;
use xsdjit_ir::tables::{Content, ValueConstraint};
use xsdjit_xml::{Position, Window};
use xsdjit_xpath::{Needs, PlaceId, Scratch, Subject};

pub(crate) use self::alternatives::Inherited;
use self::tree::{Size, Tree, Typing, View};
use crate::assessment::Assessment;
use crate::diagnostic::Diagnostic;
use crate::program::Name;
use crate::stack::Frame;
use crate::values::Scope;

/// An evaluation of up to so many steps is free. Longer ones are left to the general path of the calling thread, where
/// they share one allowance. Otherwise the time for a small document would have no useful bound.
const FREE_STEPS: u64 = 1 << 16;
/// What each byte of the document adds to that allowance.
const STEPS_PER_BYTE: u64 = 256;

/// The attributes of a start tag: each one's resolved name, its name as it is written, and its normalized value.
pub(crate) trait Attributes<'t>: Iterator<Item = (Name, &'t str, &'t str)> + Clone {}

impl<'t, I: Iterator<Item = (Name, &'t str, &'t str)> + Clone> Attributes<'t> for I {}

pub(crate) struct Capture {
    tree: Tree,
    /// Made on first use, since most schemas have no XPath to evaluate.
    scratch: Option<Box<Scratch>>,
    open: Vec<Open>,
    /// The places of the open elements, one after the other.
    places: Vec<PlaceId>,
    /// The depth of the innermost open element, or zero.
    depth: usize,
    /// How many of the document's errors are failed assertions.
    failures: usize,
    /// The steps of the document's long evaluations.
    spent: u64,
    /// For the tree's bytes.
    limit: usize,
}

/// An element whose start tag has been read.
#[derive(Clone, Copy)]
pub(crate) struct Entering {
    pub depth: usize,
    pub offset: u64,
    pub name: Name,
    pub assessment: Assessment,
    /// How many errors the document had before that tag.
    pub errors: usize,
}

/// What is still needed of a captured element after its start tag.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Awaited {
    Nothing,
    Children,
    /// Its value, or its text and its children. Engines do not capture text between children.
    Text,
}

struct Open {
    depth: usize,
    element: Option<ElementId>,
    type_id: TypeId,
    typing: Typing,
    /// The tree before it, and so its own index.
    before: Size,
    /// Where its places start.
    places: usize,
    needs: Needs,
    /// What its parent's assertions need of it, if they reach it.
    outer_needs: Option<Needs>,
    is_asserted: bool,
    /// The errors before it, less the failed assertions.
    errors: usize,
    offset: u64,
    /// That of `offset`, once the window has moved.
    position: Option<Position>,
}

/// The state of a capture at some time.
#[derive(Clone, Copy, Default)]
pub(crate) struct CaptureMark {
    tree: Size,
    open: usize,
    places: usize,
}

impl Capture {
    pub fn new(limit: usize) -> Self {
        // Nodes have 32-bit indices.
        let limit = limit.min(u32::MAX as usize);
        Self {
            tree: Tree::default(),
            scratch: None,
            open: Vec::new(),
            places: Vec::new(),
            depth: 0,
            failures: 0,
            spent: 0,
            limit,
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        (self.failures, self.spent) = (0, 0);
        if self.depth > 0 {
            self.undo(CaptureMark::default());
        }
    }

    /// The depth of the innermost open element, or zero.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        self.depth
    }

    pub fn is_open_at(&self, depth: usize) -> bool {
        self.open.binary_search_by_key(&depth, |open| open.depth).is_ok()
    }

    #[inline(always)]
    pub fn mark(&self) -> CaptureMark {
        CaptureMark { tree: self.tree.size(), open: self.open.len(), places: self.places.len() }
    }

    /// Takes out the element that has been captured since the mark.
    #[cold]
    pub fn undo(&mut self, mark: CaptureMark) {
        self.tree.truncate(mark.tree);
        self.open.truncate(mark.open);
        self.places.truncate(mark.places);
        self.depth = self.open.last().map_or(0, |open| open.depth);
    }

    /// Works out the positions that the window is about to lose.
    #[inline]
    pub fn leave_window(&mut self, window: &Window) {
        for open in self.open.iter_mut().rev().take_while(|open| open.position.is_none()) {
            open.position = Some(window.position(open.offset));
        }
    }

    /// Opens an element, if it is to be captured. `raw` gives its name as it is written.
    #[inline(always)]
    pub fn start<'t>(
        &mut self,
        scope: Scope<'_>,
        tag: Entering,
        raw: impl FnOnce() -> &'t str,
    ) -> Option<Awaited> {
        let Entering {
            depth,
            offset,
            name,
            assessment: assessment @ Assessment { element, type_id, flags },
            errors,
        } = tag;
        let (reach, first) = (scope.program.code().reach(), self.places.len());
        let (all, mut needs) = (&reach.projection.places, Needs::default());
        let parent = self.open.last().filter(|parent| parent.depth + 1 == depth);
        for index in parent.map_or(first, |parent| parent.places)..first {
            for &(sought, place) in &all[self.places[index]].children {
                if sought.is_none_or(|it| Some(NameId(it)) == name.id)
                    && !self.places[first..].contains(&place)
                {
                    self.places.push(place);
                    needs = needs.with(all[place].needs);
                }
            }
        }
        let outer_needs = (self.places.len() > first).then_some(needs);
        let root = reach.root(type_id).filter(|_| !assessment.is_skipped());
        if let Some(root) = root {
            self.places.push(root);
            needs = needs.with(all[root].needs);
        } else if outer_needs.is_none() {
            return None;
        }

        let awaited = |need, awaited| if needs.has(need) { awaited } else { Awaited::Nothing };
        let of_parent =
            if needs.has(Needs::TEXT) { Awaited::Text } else { awaited(Needs::CHILDREN, Awaited::Children) };
        let (typing, awaited) = match scope.program.tables().types[type_id].content {
            _ if flags & Frame::SKIP != 0 => (Typing::Untyped, of_parent),
            _ if flags & Frame::NIL != 0 => (Typing::Nil, Awaited::Nothing),
            Content::Empty => (Typing::Empty, Awaited::Nothing),
            Content::Simple(datatype) => (Typing::Simple(datatype), awaited(Needs::VALUE, Awaited::Text)),
            Content::Elements { mixed, model: _ } => {
                (if mixed { Typing::Mixed } else { Typing::ElementOnly }, of_parent)
            }
        };
        let (before, parent) =
            (self.tree.size(), parent.filter(|_| outer_needs.is_some()).map(|it| it.before.nodes));
        self.tree.add_element(scope, (name, raw), parent, (typing, needs));
        let (is_asserted, errors) = (root.is_some(), errors.wrapping_sub(self.failures));
        self.open.push(Open {
            depth,
            element,
            type_id,
            typing,
            before,
            places: first,
            needs,
            outer_needs,
            is_asserted,
            errors,
            offset,
            position: None,
        });
        self.depth = depth;
        Some(awaited)
    }

    /// What the innermost open element's assertions need of a child with this name, if they reach it.
    #[inline(always)]
    pub fn needs_of_child(&self, reach: &Reach, name: NameId) -> Option<Needs> {
        let all = &reach.projection.places;
        let children = self.places[self.open.last()?.places..].iter().flat_map(|&place| &all[place].children);
        let reached = children.filter(|(sought, _)| sought.is_none_or(|it| it == name.0));
        reached.map(|&(_, place)| all[place].needs).reduce(Needs::with)
    }

    /// Adds a whole child with a value to the innermost open element, without opening it.
    #[inline(always)]
    pub fn leaf(&mut self, scope: Scope<'_>, name: NameId, datatype: DatatypeId, text: &str) {
        self.open
            .last()
            .into_iter()
            .for_each(|open| self.tree.add_leaf(scope, open.before.nodes, name, datatype, text));
    }

    /// Whether the innermost open element needs [`Self::attributes`].
    #[inline(always)]
    pub fn needs_attributes(&self) -> bool {
        self.open
            .last()
            .is_some_and(|open| open.needs.has(Needs::SOME_ATTRIBUTES.with(Needs::ALL_ATTRIBUTES)))
    }

    /// Adds the needed attributes of the element that has just been opened, and the defaults of the absent ones.
    #[inline(always)]
    pub fn attributes<'t>(&mut self, scope: Scope<'_>, attributes: impl Attributes<'t>) {
        let Self { tree, open, places, .. } = self;
        let Some(&Open { type_id, typing, before, places: first, needs, .. }) = open.last() else { return };
        let (program, tables) = (scope.program, scope.program.tables());
        let all = &program.code().reach().projection.places;
        let is_listed =
            |id: NameId| places[first..].iter().any(|&place| all[place].attributes.contains(&id.0));
        let is_needed = |id: Option<NameId>| needs.has(Needs::ALL_ATTRIBUTES) || id.is_some_and(is_listed);
        for (name, raw, text) in attributes.clone().filter(|(name, ..)| is_needed(name.id)) {
            let declaration =
                program.allowed(type_id, name).declaration().filter(|_| typing != Typing::Untyped);
            let typing =
                declaration.map_or(Typing::Untyped, |id| Typing::Simple(tables.attributes[id].datatype));
            let raw = (name.id.is_none() || needs.has(Needs::PREFIXES)).then_some(raw);
            tree.add_attribute(scope, before.nodes, (name.id, raw), typing, text);
        }
        for (used, default) in program.defaults(type_id) {
            let attribute = &tables.attributes[used.attribute];
            let id = Some(attribute.name);
            if is_needed(id) && attributes.clone().all(|(name, ..)| name.id != id) {
                let (scope, typing) =
                    (scope.of_constraint(Some(default)), Typing::Simple(attribute.datatype));
                tree.add_attribute(scope, before.nodes, (id, None), typing, &default.text);
            }
        }
    }

    /// Adds a piece of mixed content to the innermost open element.
    pub fn text(&mut self, text: &str) {
        self.open.last().into_iter().for_each(|open| self.tree.add_text(open.before.nodes, text));
    }

    /// Completes the text of the innermost open element, which has awaited that. `value` is its valid simple content.
    #[inline(always)]
    pub fn end_text(&mut self, scope: Scope<'_>, value: Option<&str>) {
        let Some(&Open { element, typing, before, .. }) = self.open.last() else { return };
        let default =
            || -> Option<&ValueConstraint> { scope.program.tables().elements[element?].value.as_ref() };
        match value {
            Some("") if let Some(default) = default() => {
                self.tree.add_value(scope.of_constraint(Some(default)), before.nodes, &default.text)
            }
            Some(text) => self.tree.add_value(scope, before.nodes, text),
            None if typing == Typing::Mixed && self.tree.is_childless(before.nodes) => {
                self.tree.add_text(before.nodes, default().map_or("", |default| &default.text));
            }
            None => {}
        }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.tree.bytes() > self.limit
    }

    #[cold]
    pub fn refusal(&self) -> Diagnostic {
        let message = format!("assertions need more of the document than the limit of {} bytes", self.limit);
        Diagnostic::limit("limit-capture", message)
    }

    /// Where the innermost open element starts.
    pub fn position(&self, window: &Window) -> Option<Position> {
        self.open.last().map(|open| open.position.unwrap_or_else(|| window.position(open.offset)))
    }

    /// Calls `test` with each assertion of the innermost open element, which is complete, until it returns false. None is
    /// tested if the element has had another error, since its values are then in doubt.
    #[inline(always)]
    fn all_assertions(
        &mut self,
        scope: Scope<'_>,
        errors: usize,
        mut test: impl for<'a> FnMut(&'a Predicate, Subject<'a, &'a View<'a>>, &mut Scratch) -> bool,
    ) -> bool {
        let is_due = |open: &&Open| open.is_asserted && open.errors == errors.wrapping_sub(self.failures);
        let Some(open) = self.open.last().filter(is_due) else { return true };
        self.tree.close(open.before.nodes);
        let tables = scope.program.tables();
        let view = View { tree: &self.tree, tables, root: open.before.nodes };
        let (root, prefixes) = (view.root(), view.root().prefixes());
        let subject = Subject {
            tree: &view,
            node: Some(view.root),
            value: root.value().map(|value| (value, &prefixes as _)),
        };
        tables.types[open.type_id]
            .assertions
            .iter()
            .all(|&id| test(&tables.predicates[id], subject, self.scratch.get_or_insert_default()))
    }

    /// Makes each long evaluation an error.
    pub fn exhaust(&mut self) {
        self.spent = u64::MAX;
    }

    /// Whether the innermost open element is quickly found to pass its assertions. The document has had so many errors.
    #[inline(always)]
    pub fn holds(&mut self, scope: Scope<'_>, errors: usize) -> bool {
        self.all_assertions(scope, errors, |predicate, subject, scratch| {
            predicate.test.holds(subject, FREE_STEPS, scratch).0 == Ok(true)
        })
    }

    /// An error for each assertion that the innermost open element fails. It is called `raw`, and the document has been
    /// read up to `offset`.
    pub fn faults(&mut self, scope: Scope<'_>, errors: usize, raw: &str, offset: u64) -> Vec<Diagnostic> {
        let (mut faults, mut spent) = (Vec::new(), self.spent);
        self.all_assertions(scope, errors, |predicate @ Predicate { test, .. }, subject, scratch| {
            let (mut result, _) = test.holds(subject, FREE_STEPS, scratch);
            if result.as_ref().is_err_and(|error| error.is_limit) {
                let allowance = test.most_steps().saturating_add(offset.saturating_mul(STEPS_PER_BYTE));
                let steps;
                let left = allowance.saturating_sub(spent);
                (result, steps) = test.holds(subject, left, scratch);
                spent = spent.saturating_add(steps);
                if let Err(error) = &mut result
                    && left < test.most_steps()
                    && error.limit() == Some("limit-xpath-steps")
                {
                    error.message =
                        format!("the document's tests take more than the limit of {allowance} steps");
                }
            }
            let is_limit = result.as_ref().is_err_and(|error| error.is_limit);
            if result != Ok(true) {
                let operands = if is_limit { Vec::new() } else { test.operands(subject) };
                let fault = predicate.failure("cvc-assertion", result.err().as_deref(), &operands);
                faults.push(Diagnostic::about(&quoted(raw), fault));
            }
            !is_limit
        });
        self.spent = spent;
        faults
    }

    /// Notes that so many failed assertions have been reported.
    pub fn excuse(&mut self, failures: usize) {
        self.failures += failures;
    }

    /// Closes the innermost open element.
    #[inline(always)]
    pub fn end(&mut self) {
        let Some(Open { before, places, outer_needs, .. }) = self.open.pop() else { return };
        let is_bare = self.tree.size().nodes == before.nodes + 1;
        match outer_needs {
            Some(needs) if needs.has(Needs::NODE) || !is_bare => self.tree.close(before.nodes),
            Some(_) | None => self.tree.truncate(before),
        }
        self.places.truncate(places);
        self.depth = self.open.last().map_or(0, |open| open.depth);
    }
}
