//! The open scopes, with their keys and references.
//!
//! A keyref sees the keys of its own element and of those below it. So its element always has a scope for
//! the key too, which selects nothing unless the key is declared there, and a scope that ends passes its keys
//! outwards only while a keyref is open.

use std::ops::Deref;

use xsdjit_ir::ids::{ConstraintId, IdVec};
use xsdjit_ir::tables::{ConstraintKind, Tables};

use super::tables::{Keys, Origin, References};
use super::{SEPARATOR, describe, show, too_many_keys};
use crate::diagnostic::Diagnostic;
use crate::journal::Table;
use crate::place::Place;
use crate::pool::Pool;
use crate::report::Report;
use crate::routes::Route;
use xsdjit_xml::Position;

/// A scope without its tables.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Outline {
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
}

#[derive(Default)]
struct Scope {
    outline: Outline,
    keys: Keys,
    /// How many keys its own selector has found.
    found: usize,
    references: References,
}

impl Deref for Scope {
    type Target = Outline;

    fn deref(&self) -> &Outline {
        &self.outline
    }
}

/// The keys that scopes in an island passed outwards, each table with the index of its scope.
pub(crate) type Inherited = Vec<(usize, Keys)>;

pub(super) struct Scopes {
    /// Outermost first.
    open: Pool<Scope>,
    innermost: IdVec<ConstraintId, Option<usize>>,
    /// How many of the scopes are another session's.
    assumed: usize,
    limit: usize,
}

impl Scopes {
    pub fn new(tables: &Tables, limit: usize) -> Self {
        Self {
            open: Pool::default(),
            innermost: tables.constraints.ids().map(|_| None).collect(),
            assumed: 0,
            limit,
        }
    }

    pub fn outlines(&self, depth: usize) -> Vec<Outline> {
        self.open.iter().map(|scope| scope.outline).take_while(|outline| outline.depth <= depth).collect()
    }

    pub fn assume(&mut self, outlines: &[Outline]) {
        outlines.iter().for_each(|&outline| self.push(outline));
        self.assumed = outlines.len();
    }

    pub fn take_inherited(&mut self) -> Inherited {
        let heirs = self.open.iter_mut().enumerate().filter(|(_, scope)| scope.keys.len() > 0);
        heirs.map(|(index, scope)| (index, std::mem::take(&mut scope.keys))).collect()
    }

    pub fn inherit(&mut self, inherited: Inherited) {
        for (index, mut keys) in inherited {
            let scope = &mut self.open[index];
            scope.keys.inherit(scope.outline.depth, &mut keys);
        }
    }

    fn push(&mut self, outline: Outline) {
        self.innermost[outline.constraint] = Some(self.open.len());
        let scope = self.open.push();
        (scope.outline, scope.found) = (outline, 0);
        scope.keys.clear();
        scope.references.clear();
    }

    #[inline]
    pub fn reset(&mut self) {
        self.open.iter().for_each(|scope| self.innermost[scope.constraint] = None);
        self.open.truncate(0);
        self.assumed = 0;
    }

    pub fn open(&mut self, tables: &Tables, constraints: &[ConstraintId], depth: usize) {
        for &constraint in constraints {
            let key = match tables.constraints[constraint].kind {
                ConstraintKind::Keyref(key) => Some(self.at(key, depth)),
                ConstraintKind::Unique | ConstraintKind::Key => None,
            };
            key.inspect(|&key| self.open[key].outline.is_wanted = true);
            let index = self.at(constraint, depth);
            (self.open[index].outline.selects, self.open[index].outline.key) = (true, key);
        }
    }

    /// The constraint's scope at `depth`, opened if need be.
    fn at(&mut self, constraint: ConstraintId, depth: usize) -> usize {
        let outer = self.innermost[constraint];
        if let Some(index) = outer.filter(|&index| self.open[index].depth == depth) {
            return index;
        }
        let is_wanted = outer.is_some_and(|outer| self.open[outer].is_wanted);
        self.push(Outline { constraint, depth, selects: false, outer, key: None, is_wanted });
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
        if let Some(journal) = report.journal.as_mut().filter(|_| index < self.assumed) {
            return journal.push(Table::Scope(index), (key, text), place, position);
        }
        let own = self.open[index].depth;
        if let Some(referred) = self.open[index].key {
            if !matches!(self.open[referred].keys.find(key), Some(Origin::Found { depth, .. }) if depth == own)
            {
                self.open[index].references.push(key, text, place, position);
            }
        } else {
            let Scope { outline: Outline { constraint, .. }, keys, found, .. } = &mut self.open[index];
            *found += 1;
            let origin = Origin::Found { depth: own, line: position.line };
            match keys.add(key, origin) {
                None => {}
                Some(Origin::Found { depth, line }) if *depth == own => {
                    let is_key = tables.constraints[*constraint].kind == ConstraintKind::Key;
                    let code =
                        if is_key { "cvc-identity-constraint.4.2.2" } else { "cvc-identity-constraint.4.1" };
                    let owner = describe(tables, *constraint);
                    let message =
                        format!("the value {} of {owner} is already in use on line {line}", show(text));
                    let error = Diagnostic::invalid(code, message).found(&text.replace(SEPARATOR, ", "));
                    report.push(Diagnostic { position, ..place.locate(error) });
                }
                Some(inherited) => *inherited = origin,
            }
        }
        let scope = &self.open[index];
        if scope.found.max(scope.references.len()) > self.limit {
            let error = too_many_keys(&describe(tables, scope.constraint), self.limit);
            report.push(Diagnostic { position, ..place.locate(error) });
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
        }
        for index in first..self.open.len() {
            let (outside, inside) = self.open.split_at_mut(index);
            let scope = &mut inside[0];
            self.innermost[scope.constraint] = scope.outer;
            if let Some(outer) = scope.outer.filter(|&outer| outside[outer].is_wanted) {
                let Scope { keys, outline: Outline { depth, .. }, .. } = &mut outside[outer];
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
