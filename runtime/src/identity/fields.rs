//! The open targets, and the fields found for them so far.

use std::ops::Range;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::ConstraintId;
use xsdjit_ir::tables::{ConstraintKind, Tables};

use super::scopes::Scopes;
use super::{SEPARATOR, Value, describe};
use crate::diagnostic::Diagnostic;
use crate::place::Place;
use crate::pool::Pool;
use crate::report::Report;
use crate::routes::Route;
use xsdjit_xml::Position;

/// The most bytes of a value that are kept to show in a message.
const SHOWN: usize = 400;

#[derive(Clone, Default)]
struct Field {
    /// The number of the node that it reached, or zero.
    node: u64,
    /// Its key and text, among the target's.
    value: Option<(Range<usize>, Range<usize>)>,
}

#[derive(Default)]
struct Target {
    constraint: ConstraintId,
    scope: usize,
    depth: usize,
    line: u64,
    column: u64,
    fields: Vec<Field>,
    keys: Vec<u8>,
    texts: String,
    /// It has had its error.
    is_spoiled: bool,
}

impl Target {
    fn fill(&mut self, field: usize, value: Option<(&[u8], &str)>) {
        let Some((key, text)) = value else { return self.is_spoiled = true };
        let starts = (self.keys.len(), self.texts.len());
        self.keys.extend_from_slice(key);
        self.texts.push_str(&text[..text.floor_char_boundary(SHOWN)]);
        self.fields[field].value = Some((starts.0..self.keys.len(), starts.1..self.texts.len()));
    }

    #[cold]
    fn spoil(&mut self, tables: &Tables, field: usize, (code, fault): (&'static str, &str)) -> Diagnostic {
        self.is_spoiled = true;
        let source = quoted(&tables.constraints[self.constraint].fields[field].source);
        Diagnostic::invalid(
            code,
            format!("the field {source} of {} {fault}", describe(tables, self.constraint)),
        )
    }
}

const SEVERAL: (&str, &str) =
    ("cvc-identity-constraint.3", "matches more than one node; expected at most one");
const COMPLEX: (&str, &str) = ("cvc-identity-constraint.3", "matches an element that has no simple type");
const UNTYPED: (&str, &str) = ("cvc-identity-constraint.3", "matches an attribute that has no declared type");
const NILLABLE: (&str, &str) =
    ("cvc-identity-constraint.4.2.3", "matches a nillable element, which a key may not use");
const MISSING: (&str, &str) =
    ("cvc-identity-constraint.4.2.1", "has no value; a key needs all of its fields");

#[derive(Default)]
pub(super) struct Targets {
    /// Outermost first.
    open: Pool<Target>,
    /// The fields that wait for an element's value: its depth, the target and the field.
    waiting: Vec<(usize, usize, usize)>,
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

    /// The constraint and depth of each target down to `depth`.
    pub fn outlines(&self, depth: usize) -> Vec<(ConstraintId, usize)> {
        self.open
            .iter()
            .take_while(|open| open.depth <= depth)
            .map(|open| (open.constraint, open.depth))
            .collect()
    }

    /// Opens another session's targets. Their fields count as found, so reaching one is an error that ends the guess.
    pub fn assume(&mut self, tables: &Tables, outlines: &[(ConstraintId, usize)]) {
        for &(constraint, depth) in outlines {
            let fields =
                vec![Field { node: u64::MAX, value: None }; tables.constraints[constraint].fields.len()];
            *self.open.push() = Target { constraint, depth, fields, ..Target::default() };
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.open.truncate(0);
        self.waiting.clear();
    }

    /// Makes the top element a target of a scope, unless another path of the selector has.
    pub fn open(
        &mut self,
        tables: &Tables,
        constraint: ConstraintId,
        scope: usize,
        (place, report): (Place<'_>, &mut Report),
    ) {
        let depth = place.stack.depth();
        let mut here =
            self.open.iter().rev().take_while(|open| open.depth == depth && open.constraint == constraint);
        let has_union = tables.constraints[constraint].selector.paths.len() > 1;
        if has_union && here.any(|open| open.scope == scope) {
            return;
        }
        if self.open.len() >= self.limit {
            let message =
                format!("identity constraints select more open elements than the limit of {}", self.limit);
            return report.push(place.locate(Diagnostic::limit("limit-targets", message)));
        }
        let target = self.open.push();
        let Position { line, column } = place.position();
        (target.constraint, target.scope, target.depth) = (constraint, scope, depth);
        (target.line, target.column, target.is_spoiled) = (line, column, false);
        target.keys.clear();
        target.texts.clear();
        target.fields.clear();
        target.fields.resize(tables.constraints[constraint].fields.len(), Field::default());
    }

    /// Calls `visit` with each target and field that the routes lead from, if this is the field's first node.
    fn reach<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        (place, report): (Place<'_>, &mut Report),
        mut visit: impl FnMut(usize, &mut Target, usize) -> Option<(&'static str, &'static str)>,
    ) {
        self.nodes += 1;
        let depth = place.stack.depth();
        for route in routes {
            let Some(field) = route.field else { continue };
            let shallowest =
                if route.path.descendant { 0 } else { depth.saturating_sub(route.path.steps.len()) };
            let targets =
                self.open.iter_mut().enumerate().rev().take_while(|(_, open)| open.depth >= shallowest);
            for (index, target) in targets {
                if target.constraint != route.constraint
                    || !route.starts_at(target.depth, depth)
                    || target.is_spoiled
                {
                    continue;
                }
                let fault = match std::mem::replace(&mut target.fields[field].node, self.nodes) {
                    0 => visit(index, target, field),
                    node => (node != self.nodes).then_some(SEVERAL),
                };
                if let Some(fault) = fault {
                    report.push(place.locate(target.spoil(tables, field, fault)));
                }
            }
        }
    }

    pub fn reach_element<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        (is_simple, is_nillable): (bool, bool),
        place: Place<'_>,
        report: &mut Report,
    ) {
        let mut waiting = std::mem::take(&mut self.waiting);
        self.reach(tables, routes, (place, report), |index, target, field| {
            if !is_simple {
                return Some(COMPLEX);
            }
            waiting.push((place.stack.depth(), index, field));
            (is_nillable && tables.constraints[target.constraint].kind == ConstraintKind::Key)
                .then_some(NILLABLE)
        });
        self.waiting = waiting;
    }

    /// `value` is the attribute's key and text, unless it is invalid.
    pub fn reach_attribute<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        value: Option<(&[u8], &str)>,
        place: Place<'_>,
        report: &mut Report,
    ) {
        self.reach(tables, routes, (place, report), |_, target, field| {
            target.fill(field, value);
            None
        });
    }

    /// An attribute that a wildcard let pass with no declaration has no value. As in Xerces and libxml2, only a
    /// key minds that.
    pub fn reach_untyped<'a>(
        &mut self,
        tables: &Tables,
        routes: impl Iterator<Item = &'a Route>,
        place: Place<'_>,
        report: &mut Report,
    ) {
        self.reach(tables, routes, (place, report), |_, target, _| {
            (tables.constraints[target.constraint].kind == ConstraintKind::Key).then_some(UNTYPED)
        });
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
    pub fn close(&mut self, tables: &Tables, scopes: &mut Scopes, place: Place<'_>, report: &mut Report) {
        if self.open.last().is_some_and(|target| target.depth == place.stack.depth()) {
            self.close_here(tables, scopes, place, report);
        }
    }

    fn close_here(&mut self, tables: &Tables, scopes: &mut Scopes, place: Place<'_>, report: &mut Report) {
        let Self { open, key, text, .. } = self;
        let first =
            open.iter().rposition(|target| target.depth < place.stack.depth()).map_or(0, |outer| outer + 1);
        for target in open[first..].iter_mut().filter(|target| !target.is_spoiled) {
            let position = Position { line: target.line, column: target.column };
            if let Some(missing) = target.fields.iter().position(|field| field.value.is_none()) {
                if tables.constraints[target.constraint].kind == ConstraintKind::Key {
                    report.push(Diagnostic {
                        position,
                        ..place.locate(target.spoil(tables, missing, MISSING))
                    });
                }
                continue;
            }
            if target.fields.len() == 1 {
                scopes.add(tables, target.scope, (&target.keys, &target.texts), (place, position), report);
                continue;
            }
            key.clear();
            text.clear();
            for (field_key, field_text) in target.fields.iter().filter_map(|field| field.value.clone()) {
                key.extend_from_slice(&target.keys[field_key]);
                text.push_str(&target.texts[field_text]);
                text.push(SEPARATOR);
            }
            text.pop();
            scopes.add(tables, target.scope, (key, text), (place, position), report);
        }
        open.truncate(first);
    }
}
