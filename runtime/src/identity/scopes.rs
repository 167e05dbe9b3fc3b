//! The open scopes, with their keys and references.
//!
//! A keyref sees the keys of its own element and of those below it. So its element always has a scope for
//! the key too, which selects nothing unless the key is declared there, and a scope that ends passes its keys
//! outwards only while a keyref is open.

use xsdjit_ir::ids::{ConstraintId, IdVec};
use xsdjit_ir::tables::{ConstraintKind, Tables};

use super::tables::{Keys, Origin, References};
use super::watcher::Route;
use super::{SEPARATOR, describe, show};
use crate::diagnostic::{Diagnostic, Report};
use crate::state::{Place, Pool};
use crate::xml::Position;

#[derive(Default)]
struct Scope {
    constraint: ConstraintId,
    depth: usize,
    /// Whether the element declares the constraint.
    selects: bool,
    /// The next scope outwards for the same constraint.
    outer: Option<usize>,
    /// For a keyref, the scope of its key at the same element.
    key: Option<usize>,
    /// For a key, whether a keyref at this element or further out refers to it.
    is_wanted: bool,
    keys: Keys,
    references: References,
}

pub(super) struct Scopes {
    /// Outermost first.
    open: Pool<Scope>,
    innermost: IdVec<ConstraintId, Option<usize>>,
}

impl Scopes {
    pub fn new(tables: &Tables) -> Self {
        Self { open: Pool::default(), innermost: tables.constraints.ids().map(|_| None).collect() }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.open.iter().for_each(|scope| self.innermost[scope.constraint] = None);
        self.open.truncate(0);
    }

    pub fn open(&mut self, tables: &Tables, constraints: &[ConstraintId], depth: usize) {
        for &constraint in constraints {
            let key = match tables.constraints[constraint].kind {
                ConstraintKind::Keyref(key) => Some(self.at(key, depth)),
                ConstraintKind::Unique | ConstraintKind::Key => None,
            };
            key.inspect(|&key| self.open[key].is_wanted = true);
            let index = self.at(constraint, depth);
            (self.open[index].selects, self.open[index].key) = (true, key);
        }
    }

    /// The constraint's scope at `depth`, opened if need be.
    fn at(&mut self, constraint: ConstraintId, depth: usize) -> usize {
        let outer = self.innermost[constraint];
        if let Some(index) = outer.filter(|&index| self.open[index].depth == depth) {
            return index;
        }
        let is_wanted = outer.is_some_and(|outer| self.open[outer].is_wanted);
        self.innermost[constraint] = Some(self.open.len());
        let scope = self.open.push();
        (scope.constraint, scope.depth, scope.outer) = (constraint, depth, outer);
        (scope.selects, scope.key, scope.is_wanted) = (false, None, is_wanted);
        scope.keys.clear();
        scope.references.clear();
        self.open.len() - 1
    }

    /// The scopes for which a selector's route ends at `depth`.
    pub fn selecting(&self, route: &Route, depth: usize) -> impl Iterator<Item = usize> {
        let shallowest = if route.path.descendant { 0 } else { depth.saturating_sub(route.path.steps.len()) };
        std::iter::successors(self.innermost[route.constraint], |&index| self.open[index].outer)
            .take_while(move |&index| self.open[index].depth >= shallowest)
            .filter(move |&index| self.open[index].selects && route.starts_at(self.open[index].depth, depth))
    }

    /// Adds the key of a target that starts at `position` and ends at `place`.
    pub fn add(
        &mut self,
        tables: &Tables,
        index: usize,
        (key, text): (&[u8], &str),
        (place, position): (Place<'_>, Position),
        report: &mut Report,
    ) {
        let own = self.open[index].depth;
        if let Some(referred) = self.open[index].key {
            if !matches!(self.open[referred].keys.find(key), Some(Origin::Found { depth, .. }) if depth == own)
            {
                self.open[index].references.push(key, text, place, position);
            }
            return;
        }
        let Scope { constraint, keys, .. } = &mut self.open[index];
        let origin = Origin::Found { depth: own, line: position.line };
        match keys.add(key, origin) {
            None => {}
            Some(Origin::Found { depth, line }) if *depth == own => {
                let is_key = tables.constraints[*constraint].kind == ConstraintKind::Key;
                let code =
                    if is_key { "cvc-identity-constraint.4.2.2" } else { "cvc-identity-constraint.4.1" };
                let owner = describe(tables, *constraint);
                let message = format!("the value {} of {owner} is already in use on line {line}", show(text));
                let error = Diagnostic::invalid(code, message).found(&text.replace(SEPARATOR, ", "));
                report.push(Diagnostic { position, ..place.locate(error) });
            }
            Some(inherited) => *inherited = origin,
        }
    }

    /// Ends the scopes at `depth`, and reports the references that found no key.
    #[inline]
    pub fn close(&mut self, tables: &Tables, depth: usize, report: &mut Report) {
        if self.open.last().is_some_and(|scope| scope.depth == depth) {
            self.close_here(tables, depth, report);
        }
    }

    fn close_here(&mut self, tables: &Tables, depth: usize, report: &mut Report) {
        let first = self.open.iter().rposition(|scope| scope.depth < depth).map_or(0, |outer| outer + 1);
        for index in first..self.open.len() {
            self.resolve(tables, index, report);
            let (outside, inside) = self.open.split_at_mut(index);
            let scope = &mut inside[0];
            self.innermost[scope.constraint] = scope.outer;
            if let Some(outer) = scope.outer.filter(|&outer| outside[outer].is_wanted) {
                let Scope { keys, depth, .. } = &mut outside[outer];
                keys.inherit(*depth, &mut scope.keys);
            }
        }
        self.open.truncate(first);
    }

    fn resolve(&self, tables: &Tables, index: usize, report: &mut Report) {
        let scope = &self.open[index];
        let Some(referred) = scope.key.map(|key| &self.open[key]) else { return };
        for reference in scope.references.iter() {
            let fault = match referred.keys.find(reference.key) {
                _ if report.stop.is_some() => return,
                Some(Origin::Found { .. }) => continue,
                Some(Origin::Conflict { depth }) if depth == scope.depth => {
                    "is ambiguous: several elements have it for"
                }
                _ => "matches no value of",
            };
            let (keyref, key) = (describe(tables, scope.constraint), describe(tables, referred.constraint));
            let message = format!("the value {} of {keyref} {fault} {key}", show(reference.text));
            let error = Diagnostic::invalid("cvc-identity-constraint.4.3", message);
            let error = error.found(&reference.text.replace(SEPARATOR, ", "));
            report.push(Diagnostic {
                position: reference.position,
                path: reference.path.to_owned(),
                ..error
            });
        }
    }
}
