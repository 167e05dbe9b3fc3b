//! The open scopes, with their keys and references.
//!
//! A keyref sees the keys of its own element and of those below it. So its element always has a scope for
//! the key too, which selects nothing unless the key is declared there, and a scope that ends passes its keys
//! outwards only while a keyref is open.
//!
//! A root may declare a thousand constraints, of which a document uses a few. So ending scopes takes time only for those
//! that were used, and the outermost ones are *parked*: the next element of the same declaration takes them as they are.

use std::ops::Deref;

use xsdjit_ir::ids::{ConstraintId, ElementId, IdVec};
use xsdjit_ir::tables::{ConstraintKind, Tables};

use super::tables::{Hashed, Keys, Origin, References};
use super::{SEPARATOR, describe, join, show, too_many_keys};
use crate::diagnostic::Diagnostic;
use crate::journal::Table;
use crate::place::Place;
use crate::pool::Pool;
use crate::report::Report;
use crate::routes::Reach;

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
    /// Whether it is among [`Declaring::used`].
    is_used: bool,
}

#[derive(Default)]
struct Declaring {
    /// The index of its first scope.
    first: usize,
    /// Those of its scopes whose tables may hold something.
    used: Vec<usize>,
}

impl Scope {
    fn clear(&mut self) {
        (self.found, self.is_used) = (0, false);
        self.keys.clear();
        self.references.clear();
    }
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
    /// The open elements that have scopes.
    elements: Pool<Declaring>,
    /// The declaration and depth of the last outermost element with scopes, and their number. While no scope is open,
    /// `innermost` and the pool's spare items are still theirs.
    parked: Option<(ElementId, usize, usize)>,
    limit: usize,
}

impl Scopes {
    pub fn new(tables: &Tables, limit: usize) -> Self {
        Self {
            open: Pool::default(),
            innermost: tables.constraints.ids().map(|_| None).collect(),
            assumed: 0,
            elements: Pool::default(),
            parked: None,
            limit,
        }
    }

    pub fn outlines(&self, depth: usize) -> Vec<Outline> {
        self.open.iter().map(|scope| scope.outline).take_while(|outline| outline.depth <= depth).collect()
    }

    pub fn assume(&mut self, outlines: &[Outline]) {
        self.unpark();
        if !outlines.is_empty() {
            self.start_element();
        }
        outlines.iter().for_each(|&outline| self.push(outline));
        self.assumed = outlines.len();
    }

    pub fn take_inherited(&mut self) -> Inherited {
        let heirs = self.open.iter_mut().enumerate().filter(|(_, scope)| scope.keys.len() > 0);
        heirs.map(|(index, scope)| (index, std::mem::take(&mut scope.keys))).collect()
    }

    pub fn inherit(&mut self, inherited: Inherited) {
        for (index, mut keys) in inherited {
            let scope = self.using(index);
            scope.keys.inherit(scope.outline.depth, &mut keys);
        }
    }

    fn push(&mut self, outline: Outline) {
        self.innermost[outline.constraint] = Some(self.open.len());
        let scope = self.open.push();
        scope.outline = outline;
        scope.clear();
    }

    /// A scope whose tables are about to change.
    #[inline(always)]
    fn using(&mut self, index: usize) -> &mut Scope {
        if !std::mem::replace(&mut self.open[index].is_used, true) {
            std::hint::cold_path();
            let owner = self.elements.partition_point(|element| element.first <= index) - 1;
            self.elements[owner].used.push(index);
        }
        &mut self.open[index]
    }

    #[inline]
    pub fn reset(&mut self) {
        if !self.open.is_empty() {
            self.open.iter().for_each(|scope| self.innermost[scope.constraint] = None);
            self.parked = None;
        }
        self.open.truncate(0);
        self.elements.truncate(0);
        self.assumed = 0;
    }

    /// Forgets the parked scopes. None is open.
    fn unpark(&mut self) {
        self.open.restore(self.parked.take().map_or(0, |(.., count)| count));
        self.reset();
    }

    fn start_element(&mut self) {
        let element = self.elements.push();
        element.first = self.open.len();
        element.used.clear();
    }

    /// Opens the scopes that a declaration has.
    pub fn open(&mut self, tables: &Tables, element: ElementId, depth: usize) {
        let is_outermost = self.open.is_empty();
        match self.parked {
            _ if !is_outermost => {}
            Some((parked, parked_at, count)) if (parked, parked_at) == (element, depth) => {
                self.start_element();
                return self.open.restore(count);
            }
            Some(_) | None => self.unpark(),
        }
        self.start_element();
        for &constraint in &tables.elements[element].constraints {
            let key = match tables.constraints[constraint].kind {
                ConstraintKind::Keyref(key) => Some(self.at(key, depth)),
                ConstraintKind::Unique | ConstraintKind::Key => None,
            };
            key.inspect(|&key| self.open[key].outline.is_wanted = true);
            let index = self.at(constraint, depth);
            (self.open[index].outline.selects, self.open[index].outline.key) = (true, key);
        }
        if is_outermost {
            self.parked = Some((element, depth, self.open.len()));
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

    /// How many open elements have scopes.
    #[inline(always)]
    pub fn elements(&self) -> usize {
        self.elements.len().max(self.assumed)
    }

    /// The scopes for which a path of the constraint's selector ends at `depth`.
    #[inline(always)]
    pub fn selecting(
        &self,
        constraint: ConstraintId,
        reach: Reach,
        depth: usize,
    ) -> impl Iterator<Item = usize> {
        let (shallowest, mut next) = (reach.shallowest(depth), self.innermost[constraint]);
        std::iter::from_fn(
            #[inline(always)]
            move || loop {
                let (index, scope) = next.map(|index| (index, &self.open[index]))?;
                next = scope.outer.filter(|_| scope.depth > shallowest);
                if scope.selects && reach.starts_at(scope.depth, depth) {
                    return Some(index);
                }
            },
        )
    }

    /// Adds a key, with the texts of its fields. `place` has the position of the target's start tag.
    pub fn add(
        &mut self,
        tables: &Tables,
        index: usize,
        (key, texts): (Hashed<'_>, &[&str]),
        place: &Place<'_>,
        report: &mut Report,
    ) {
        if index < self.assumed
            && let Some(journal) = &mut report.journal
        {
            return journal.push(Table::Scope(index), key.bytes, |out| join(texts, out), place);
        }
        let Outline { constraint, depth: own, key: referred, .. } = self.open[index].outline;
        let count = if let Some(referred) = referred {
            if matches!(self.open[referred].keys.find(key), Some(Origin::Found { depth, .. }) if depth == own)
            {
                return;
            }
            let references = &mut self.using(index).references;
            references.push(key, texts, place);
            references.len()
        } else {
            let Scope { keys, found, .. } = self.using(index);
            let origin = Origin::Found { depth: own, line: place.line() };
            match keys.add(key, origin) {
                None => {}
                Some(&mut Origin::Found { depth, line }) if depth == own => {
                    report.push_at(place, in_use(tables, constraint, texts, line));
                }
                Some(inherited) => *inherited = origin,
            }
            *found += 1;
            *found
        };
        if count > self.limit {
            report.push_at(place, too_many_keys(&describe(tables, constraint), self.limit));
        }
    }

    /// Ends the scopes at `depth`, and reports the references that found no key.
    #[inline]
    pub fn close(&mut self, tables: &Tables, depth: usize, report: &mut Report) {
        if self.open.last().is_some_and(|scope| scope.depth == depth) {
            self.close_here(tables, report);
        }
    }

    fn close_here(&mut self, tables: &Tables, report: &mut Report) {
        let Some(Declaring { first, used }) = self.elements.last_mut() else { return };
        let (first, mut used) = (*first, std::mem::take(used));
        used.sort_unstable();
        for &index in &used {
            self.resolve(tables, index, report);
        }
        for &index in &used {
            if let Some(outer) = self.open[index].outer.filter(|&outer| self.open[outer].is_wanted) {
                self.using(outer);
                let (outside, inside) = self.open.split_at_mut(index);
                let Scope { keys, outline: Outline { depth, .. }, .. } = &mut outside[outer];
                keys.inherit(*depth, &mut inside[0].keys);
            }
            self.open[index].clear();
        }
        if first > 0 {
            self.open[first..].iter().for_each(|scope| self.innermost[scope.constraint] = scope.outer);
        }
        self.open.truncate(first);
        let last = self.elements.len() - 1;
        self.elements[last].used = used;
        self.elements.truncate(last);
    }

    fn resolve(&self, tables: &Tables, index: usize, report: &mut Report) {
        let scope = &self.open[index];
        let Some(referred) = scope.key.map(|key| &self.open[key]) else { return };
        let is_found = |key: Hashed<'_>| matches!(referred.keys.find(key), Some(Origin::Found { .. }));
        for reference in scope.references.missing(is_found) {
            let fault = match referred.keys.find(reference.key) {
                _ if report.stop.is_some() => return,
                Some(Origin::Conflict { depth }) if depth == scope.depth => {
                    "is ambiguous: several elements have it for"
                }
                _ => "matches no value of",
            };
            let (keyref, key) = (describe(tables, scope.constraint), describe(tables, referred.constraint));
            let message = format!("the value {} of {keyref} {fault} {key}", show(reference.text));
            let error = Diagnostic::invalid("cvc-identity-constraint.4.3", message);
            let error = error.found(&reference.text.replace(SEPARATOR, ", "));
            report.push_unresolved(error.at(reference.position, reference.trail));
        }
    }
}

#[cold]
fn in_use(tables: &Tables, constraint: ConstraintId, texts: &[&str], line: u64) -> Diagnostic {
    let is_key = tables.constraints[constraint].kind == ConstraintKind::Key;
    let code = if is_key { "cvc-identity-constraint.4.2.2" } else { "cvc-identity-constraint.4.1" };
    let (owner, mut text) = (describe(tables, constraint), String::new());
    join(texts, &mut text);
    let message = format!("the value {} of {owner} is already in use on line {line}", show(&text));
    Diagnostic::invalid(code, message).found(&text.replace(SEPARATOR, ", "))
}
