//! The open targets, and the fields found for them so far.
//!
//! Constraints that select the same element and have the same fields share one target, so each value is stored and
//! hashed once.

use std::ops::Range;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::ConstraintId;
use xsdjit_ir::tables::{ConstraintKind, Tables};

use super::scopes::Scopes;
use super::tables::Hashed;
use super::{SEPARATOR, Value, describe, join, shown};
use crate::diagnostic::Diagnostic;
use crate::place::Place;
use crate::pool::Pool;
use crate::report::Report;
use crate::routes::Route;
use xsdjit_xml::Position;

#[derive(Clone, Default)]
struct Field {
    /// The number of the node that it reached, or zero.
    node: u64,
    /// Its key and text, among the target's.
    value: Option<(Range<usize>, Range<usize>)>,
}

/// A scope whose selector has found a target.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    pub constraint: ConstraintId,
    pub scope: usize,
}

#[derive(Default)]
struct Target {
    /// The first constraint with its fields.
    alike: ConstraintId,
    /// Those that have had no error for it.
    owners: Vec<Owner>,
    /// How many owners it has had.
    selected: usize,
    depth: usize,
    position: Option<Position>,
    fields: Vec<Field>,
    keys: Vec<u8>,
    texts: String,
}

/// Why a node cannot be a field's value.
#[derive(Clone, Copy)]
struct Fault {
    code: &'static str,
    wording: &'static str,
    /// Whether only a key minds it.
    is_for_keys: bool,
}

impl Target {
    #[inline(always)]
    fn fill(&mut self, field: usize, value: Option<(&[u8], &str)>) {
        let Some((key, text)) = value else { return self.owners.clear() };
        let starts = (self.keys.len(), self.texts.len());
        self.keys.extend_from_slice(key);
        self.texts.push_str(shown(text));
        self.fields[field].value = Some((starts.0..self.keys.len(), starts.1..self.texts.len()));
    }

    /// Reports a fault to each owner that minds it, and drops those.
    fn spoil(&mut self, tables: &Tables, field: usize, fault: Fault, mut report: impl FnMut(Diagnostic)) {
        self.owners.retain(|&Owner { constraint, scope: _ }| {
            let minds = !fault.is_for_keys || tables.constraints[constraint].kind == ConstraintKind::Key;
            if minds {
                let (source, owner) = (
                    quoted(&tables.constraints[constraint].fields[field].source),
                    describe(tables, constraint),
                );
                report(Diagnostic::invalid(
                    fault.code,
                    format!("the field {source} of {owner} {}", fault.wording),
                ));
            }
            !minds
        });
    }
}

const SEVERAL: Fault = Fault {
    code: "cvc-identity-constraint.3",
    wording: "matches more than one node; expected at most one",
    is_for_keys: false,
};
const COMPLEX: Fault = Fault {
    code: "cvc-identity-constraint.3",
    wording: "matches an element that has no simple type",
    is_for_keys: false,
};
/// As in Xerces and libxml2, only a key minds an attribute that a wildcard let pass with no declaration.
const UNTYPED: Fault = Fault {
    code: "cvc-identity-constraint.3",
    wording: "matches an attribute that has no declared type",
    is_for_keys: true,
};
const NILLABLE: Fault = Fault {
    code: "cvc-identity-constraint.4.2.3",
    wording: "matches a nillable element, which a key may not use",
    is_for_keys: true,
};
const MISSING: Fault = Fault {
    code: "cvc-identity-constraint.4.2.1",
    wording: "has no value; a key needs all of its fields",
    is_for_keys: true,
};

#[derive(Default)]
pub(super) struct Targets {
    /// Outermost first.
    open: Pool<Target>,
    /// The fields that wait for an element's value: its depth, the target and the field.
    waiting: Vec<(usize, usize, usize)>,
    /// How many owners the open targets have had.
    selected: usize,
    /// The number of nodes that fields have reached.
    nodes: u64,
    key: Vec<u8>,
    text: String,
    limit: usize,
}

impl Targets {
    pub fn new(limit: usize) -> Self {
        Self { limit, ..Self::default() }
    }

    /// The fields and depth of each target down to `depth`.
    pub fn outlines(&self, depth: usize) -> Vec<(ConstraintId, usize)> {
        self.open.iter().take_while(|open| open.depth <= depth).map(|open| (open.alike, open.depth)).collect()
    }

    /// Opens another session's targets. Their fields count as found, so reaching one is an error that ends the guess.
    pub fn assume(&mut self, tables: &Tables, outlines: &[(ConstraintId, usize)]) {
        for &(constraint, depth) in outlines {
            let fields =
                vec![Field { node: u64::MAX, value: None }; tables.constraints[constraint].fields.len()];
            let owners = vec![Owner { constraint, scope: 0 }];
            *self.open.push() = Target { alike: constraint, owners, depth, fields, ..Target::default() };
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.open.truncate(0);
        self.waiting.clear();
        self.selected = 0;
    }

    /// Makes the top element a target of a scope, unless another path of the selector has. `alike` is the first constraint
    /// with the owner's fields.
    #[inline(always)]
    pub fn open(
        &mut self,
        tables: &Tables,
        owner: Owner,
        alike: ConstraintId,
        (place, report): (&Place<'_>, &mut Report),
    ) {
        let depth = place.stack.depth();
        let here = self.open.iter().enumerate().rev().take_while(|(_, open)| open.depth == depth);
        let shared = here.clone().find(|(_, open)| open.alike == alike).map(|(index, _)| index);
        let has_union = tables.constraints[owner.constraint].selector.paths.len() > 1;
        if has_union
            && shared.is_some_and(|index| self.open[index].owners.iter().any(|it| it.scope == owner.scope))
        {
            return;
        }
        if self.selected >= self.limit {
            let message =
                format!("identity constraints select more open elements than the limit of {}", self.limit);
            return report.push_at(place, Diagnostic::limit("limit-targets", message));
        }
        self.selected += 1;
        let target = match shared {
            Some(index) => &mut self.open[index],
            None => self.push(alike, tables.constraints[alike].fields.len(), (depth, Some(place.position()))),
        };
        target.owners.push(owner);
        target.selected += 1;
    }

    #[inline(always)]
    fn push(
        &mut self,
        alike: ConstraintId,
        fields: usize,
        (depth, position): (usize, Option<Position>),
    ) -> &mut Target {
        let target = self.open.push();
        (target.alike, target.depth, target.selected) = (alike, depth, 0);
        target.position = position;
        target.owners.clear();
        target.keys.clear();
        target.texts.clear();
        target.fields.clear();
        target.fields.resize(fields, Field::default());
        target
    }

    /// Whether so many more owners stay within the limit.
    #[inline(always)]
    pub fn has_room(&self, owners: usize) -> bool {
        owners <= self.limit.saturating_sub(self.selected)
    }

    /// Makes the top element a target whose key is complete. It has no fields left to find.
    #[inline(always)]
    pub fn hold(
        &mut self,
        alike: ConstraintId,
        owners: &[Owner],
        (key, texts): (&[u8], &[&str]),
        place: &Place<'_>,
    ) {
        self.selected += owners.len();
        let target = self.push(alike, 0, (place.stack.depth(), Some(place.position())));
        target.selected = owners.len();
        owners.iter().for_each(|&owner| target.owners.push(owner));
        target.keys.extend_from_slice(key);
        join(texts, &mut target.texts);
    }

    /// Makes the top element a target that can give no key and no error. It only counts towards the limit.
    #[inline(always)]
    pub fn hold_empty(&mut self, alike: ConstraintId, owners: usize, depth: usize) {
        self.selected += owners;
        self.push(alike, 0, (depth, None)).selected = owners;
    }

    /// Calls `visit` with each target and field that the routes lead from, if this is the field's first node.
    #[inline(always)]
    fn reach<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        (place, report): (&Place<'_>, &mut Report),
        mut visit: impl FnMut(usize, &mut Target, usize) -> Option<Fault>,
    ) {
        self.nodes += 1;
        let depth = place.stack.depth();
        for route in routes {
            let Some(field) = route.field else { continue };
            let shallowest = route.reach().shallowest(depth);
            let targets =
                self.open.iter_mut().enumerate().rev().take_while(|(_, open)| open.depth >= shallowest);
            for (index, target) in targets {
                if target.alike != route.constraint
                    || !route.reach().starts_at(target.depth, depth)
                    || target.owners.is_empty()
                {
                    continue;
                }
                let fault = match std::mem::replace(&mut target.fields[field].node, self.nodes) {
                    0 => visit(index, target, field),
                    node => (node != self.nodes).then_some(SEVERAL),
                };
                if let Some(fault) = fault {
                    target.spoil(tables, field, fault, |error| report.push_at(place, error));
                }
            }
        }
    }

    pub fn reach_element<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        (is_simple, is_nillable): (bool, bool),
        place: &Place<'_>,
        report: &mut Report,
    ) {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.reach(tables, routes, (place, report), |index, _, field| {
            if !is_simple {
                return Some(COMPLEX);
            }
            waiting.push((place.stack.depth(), index, field));
            is_nillable.then_some(NILLABLE)
        });
        self.waiting = waiting;
    }

    /// `value` is the attribute's key and text, unless it is invalid.
    pub fn reach_attribute<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        value: Option<(&[u8], &str)>,
        place: &Place<'_>,
        report: &mut Report,
    ) {
        self.reach(tables, routes, (place, report), |_, target, field| {
            target.fill(field, value);
            None
        });
    }

    /// An attribute that a wildcard let pass with no declaration has no value.
    pub fn reach_untyped<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        place: &Place<'_>,
        report: &mut Report,
    ) {
        self.reach(tables, routes, (place, report), |_, _, _| Some(UNTYPED));
    }

    /// Gives the value of the element that ends at `depth` to the fields that wait for it.
    #[inline]
    pub fn fill_element(&mut self, depth: usize, value: Value<'_>, key: &[u8]) {
        while let Some((_, target, field)) = self.waiting.pop_if(|(waits_at, ..)| *waits_at == depth) {
            match value {
                Value::None => {}
                Value::Invalid => self.open[target].fill(field, None),
                Value::Valid(text) => self.open[target].fill(field, Some((key, text))),
            }
        }
    }

    /// Hands the keys of the top element to its scopes.
    #[inline]
    pub fn close(&mut self, tables: &Tables, scopes: &mut Scopes, place: &Place<'_>, report: &mut Report) {
        if self.open.last().is_some_and(|target| target.depth == place.stack.depth()) {
            self.close_here(tables, scopes, place, report);
        }
    }

    fn close_here(&mut self, tables: &Tables, scopes: &mut Scopes, place: &Place<'_>, report: &mut Report) {
        let Self { open, key, text, selected, .. } = self;
        let first =
            open.iter().rposition(|target| target.depth < place.stack.depth()).map_or(0, |outer| outer + 1);
        for target in &mut open[first..] {
            *selected -= target.selected;
            if target.owners.is_empty() {
                continue;
            }
            let place = &Place { position: target.position, ..*place };
            if let Some(missing) = target.fields.iter().position(|field| field.value.is_none()) {
                target.spoil(tables, missing, MISSING, |error| report.push_at(place, error));
                continue;
            }
            let (key, text) = if target.fields.len() <= 1 {
                (Hashed::new(&target.keys), &*target.texts)
            } else {
                key.clear();
                text.clear();
                for (field_key, field_text) in target.fields.iter().filter_map(|field| field.value.clone()) {
                    key.extend_from_slice(&target.keys[field_key]);
                    text.push_str(&target.texts[field_text]);
                    text.push(SEPARATOR);
                }
                text.pop();
                (Hashed::new(key), &**text)
            };
            for owner in &target.owners {
                scopes.add(tables, owner.scope, (key, &[text]), place, report);
            }
        }
        open.truncate(first);
    }
}
