//! Type alternatives (`cvc-cta-ta-select`), and the attributes that their tests inherit.

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{ElementId, NameId, TypeId};
use xsdjit_xpath::{Needs, Subject};

use super::tree::{Typing, View};
use super::{Attributes, Capture};
use crate::diagnostic::Diagnostic;
use crate::program::{Allowed, Name, Program};
use crate::values::Scope;

/// The innermost value of each inheritable attribute of the open elements.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Inherited {
    values: Vec<(NameId, Box<str>)>,
    /// What the open elements have changed, outermost first.
    changes: Vec<Change>,
}

#[derive(Clone, PartialEq, Eq)]
struct Change {
    depth: usize,
    index: usize,
    /// `None` if the value was added.
    before: Option<Box<str>>,
}

impl Inherited {
    #[inline]
    pub fn reset(&mut self) {
        self.values.clear();
        self.changes.clear();
    }

    /// Adds the inheritable attributes of the element at `depth`, defaults included.
    pub fn enter<'t>(
        &mut self,
        program: &Program,
        depth: usize,
        type_id: TypeId,
        attributes: impl Attributes<'t>,
    ) {
        let tables = program.tables();
        for (used, default) in program.defaults(type_id).filter(|(used, _)| used.is_inheritable) {
            self.set(depth, tables.attributes[used.attribute].name, &default.text);
        }
        for (name, _, text) in attributes {
            let is_inheritable = match program.allowed(type_id, name) {
                Allowed::Use(used) => used.is_inheritable,
                Allowed::Global(id) => tables.attributes[id].is_inheritable,
                Allowed::Instance(_) | Allowed::Unchecked | Allowed::Undeclared | Allowed::No => false,
            };
            name.id.into_iter().filter(|_| is_inheritable).for_each(|id| self.set(depth, id, text));
        }
    }

    fn set(&mut self, depth: usize, name: NameId, text: &str) {
        let index = self.values.iter().position(|(known, _)| *known == name).unwrap_or(self.values.len());
        let before = self.values.get_mut(index).map(|(_, value)| std::mem::replace(value, text.into()));
        if before.is_none() {
            self.values.push((name, text.into()));
        }
        self.changes.push(Change { depth, index, before });
    }

    /// Takes back what the elements at `depth` and below it have added.
    pub fn leave(&mut self, depth: usize) {
        while let Some(Change { index, before, depth: _ }) = self.changes.pop_if(|last| last.depth >= depth) {
            match before {
                Some(before) => self.values[index].1 = before,
                None => self.values.truncate(index),
            }
        }
    }

    /// What the children of the element at `depth` inherit.
    pub fn at(&self, depth: usize) -> Self {
        let mut copy = self.clone();
        copy.leave(depth + 1);
        Self { changes: Vec::new(), ..copy }
    }
}

impl Capture {
    /// The index of the first alternative of a declaration that holds for a start tag, or their number. An error in a test
    /// counts as false.
    #[inline(never)]
    pub fn alternative<'t>(
        &mut self,
        scope: Scope<'_>,
        element: ElementId,
        (name, raw): (Name, &str),
        attributes: impl Attributes<'t>,
        inherited: &Inherited,
    ) -> Result<usize, Box<Diagnostic>> {
        let (tables, tree) = (scope.program.tables(), &mut self.tree);
        let (before, needs) = (tree.size(), scope.program.code().reach().of_alternatives(element));
        let root = tree.add_element(scope, (name, || raw), None, (Typing::Untyped, needs.with(Needs::TEXT)));
        for (name, raw, text) in attributes.clone() {
            let raw = (name.id.is_none() || needs.has(Needs::PREFIXES)).then_some(raw);
            tree.add_attribute(scope, root, (name.id, raw), Typing::Untyped, text);
        }
        for (id, text) in &inherited.values {
            if attributes.clone().all(|(name, ..)| name.id != Some(*id)) {
                tree.add_attribute(scope, root, (Some(*id), None), Typing::Untyped, text);
            }
        }
        tree.close(root);
        let (view, alternatives) = (View { tree, tables, root }, &tables.elements[element].alternatives);
        let chosen = alternatives.iter().enumerate().find_map(|(index, alternative)| {
            let Some(predicate) = alternative.test.map(|id| &tables.predicates[id]) else {
                return Some(Ok(index));
            };
            match predicate
                .test
                .holds(
                    Subject { tree: &view, node: Some(root), value: None },
                    u64::MAX,
                    self.scratch.get_or_insert_default(),
                )
                .0
            {
                Ok(true) => Some(Ok(index)),
                Err(error) if error.is_limit => {
                    let fault = predicate.failure("cvc-cta-ta-select", Some(&error), &[]);
                    Some(Err(Box::new(Diagnostic::about(&quoted(raw), fault))))
                }
                Ok(false) | Err(_) => None,
            }
        });
        tree.truncate(before);
        chosen.unwrap_or(Ok(alternatives.len()))
    }
}
