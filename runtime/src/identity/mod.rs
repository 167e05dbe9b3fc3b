//! Identity constraints (`cvc-identity-constraint`), and IDs.
//!
//! A *scope* is an element that declares a constraint, a *target* is an element that its selector finds,
//! and a target's *fields* make its key. These tables are fed after a tag has been committed, by the general
//! path and by routines alike, and word their own errors: a repeated key is no reason to read a tag again.

mod fields;
mod ids;
mod journal;
mod scopes;
mod tables;
mod watcher;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{ConstraintId, ElementId};
use xsdjit_ir::tables::{Constraint, ConstraintKind, Content, Tables};

pub(crate) use ids::Ids;
pub(crate) use journal::Journal;
pub(crate) use scopes::Inherited;
pub use watcher::Recent;
pub(crate) use watcher::{Routes, Watcher};

use self::fields::Targets;
use self::scopes::Scopes;
use self::watcher::{Route, passes};
use crate::diagnostic::Diagnostic;
use crate::program::{Allowed, Name};
use crate::session::Options;
use crate::state::{Frame, Input, Place, Scope, State};

/// What an element or attribute turned out to hold.
#[derive(Clone, Copy)]
pub(crate) enum Value<'a> {
    /// It is nil or has no simple content, or nothing asks for its value.
    None,
    /// Its error has been reported.
    Invalid,
    /// As the document spells it.
    Valid(&'a str),
}

pub(crate) struct Identity {
    pub watcher: Watcher,
    scopes: Scopes,
    targets: Targets,
}

impl Identity {
    pub fn new(tables: &Tables, options: &Options) -> Self {
        Self {
            watcher: Watcher::new(),
            scopes: Scopes::new(tables, options.max_keys),
            targets: Targets::new(options.max_targets),
        }
    }

    /// What surrounds the children of the open element at `depth`, whose frame has this `watch`.
    pub fn surroundings(&self, depth: usize, watch: u32) -> Surroundings {
        Surroundings {
            paths: self.watcher.paths(watch),
            scopes: self.scopes.shapes(depth),
            targets: self.targets.shapes(depth),
        }
    }

    /// After a reset, takes on another session's surroundings. Returns the `watch` for them.
    pub fn assume(&mut self, tables: &Tables, surroundings: &Surroundings) -> u32 {
        self.scopes.assume(&surroundings.scopes);
        self.targets.assume(tables, &surroundings.targets);
        self.watcher.number(&surroundings.paths)
    }

    /// The keys that inner scopes have passed to the assumed ones.
    pub fn take_inherited(&mut self) -> Inherited {
        self.scopes.take_inherited()
    }

    pub fn inherit(&mut self, inherited: Inherited) {
        self.scopes.inherit(inherited);
    }

    #[inline]
    pub fn reset(&mut self) {
        self.watcher.reset();
        self.scopes.reset();
        self.targets.reset();
    }
}

/// The paths under way, the scopes and the targets around some elements, in a form that is the same in any session.
#[derive(PartialEq, Eq)]
pub(crate) struct Surroundings {
    paths: watcher::Paths,
    scopes: Vec<scopes::Shape>,
    targets: Vec<(ConstraintId, usize)>,
}

impl Surroundings {
    pub fn is_empty(&self) -> bool {
        self.scopes.is_empty()
    }
}

/// A start tag that has been committed.
pub(crate) struct Started<A> {
    pub offset: u64,
    /// The parent's [`Frame::watch`].
    pub watch: u32,
    pub name: Name,
    pub element: Option<ElementId>,
    /// Names, resolved and as written, and normalized values, without the namespace declarations.
    pub attributes: A,
}

impl State {
    /// Shows the top element, which is not skipped, to the constraints.
    #[inline(always)]
    pub(crate) fn watch_start<'a>(
        &mut self,
        input: &Input<'_>,
        tag: Started<impl Iterator<Item = (Name, &'a str, &'a str)> + Clone>,
    ) {
        let elements = &input.program.tables.elements;
        let scope = tag.element.filter(|&element| !elements[element].constraints.is_empty());
        if tag.watch != 0 || scope.is_some() {
            self.watch_start_within(input, &tag, scope);
        }
    }

    #[inline(never)]
    fn watch_start_within<'a>(
        &mut self,
        input: &Input<'_>,
        tag: &Started<impl Iterator<Item = (Name, &'a str, &'a str)> + Clone>,
        scope: Option<ElementId>,
    ) {
        let (program, tables) = (input.program, &input.program.tables);
        let Self {
            stack, identity: Identity { watcher, scopes, targets }, report, checked, namespaces, ..
        } = self;
        let transition = watcher.step(program, tag.watch, tag.name, scope);
        let route = |&route: &u32| &program.routes.all[route as usize];
        let fields = transition.fields.iter().map(route);
        let (on_element, on_attributes) = (transition.on_element, transition.on_attributes);
        let frame = stack.top_mut();
        let declared = &tables.types[frame.type_id];
        let (type_id, is_simple) = (frame.type_id, matches!(declared.content, Content::Simple(_)));
        frame.watch = transition.next;
        if scope.is_some() || on_element || !transition.selectors.is_empty() {
            frame.flags |= Frame::WATCHED | if on_element && is_simple { Frame::FIELD } else { 0 };
        }

        let place = Place::new(stack, input.window, tag.offset);
        if let Some(element) = scope {
            scopes.open(tables, &tables.elements[element].constraints, stack.depth());
        }
        for route in transition.selectors.iter().map(route) {
            for scope in scopes.selecting(route, stack.depth()) {
                targets.open(tables, route.constraint, scope, (place, report));
            }
        }
        if on_element {
            let is_nillable = tag.element.is_some_and(|element| tables.elements[element].nillable);
            let routes = fields.clone().filter(|route| route.path.attribute.is_none());
            targets.reach_element(tables, routes, (is_simple, is_nillable), place, report);
        }
        if !on_attributes {
            return;
        }

        let reaching = |name: Name| {
            let ends_here = move |route: &&Route| route.path.attribute.is_some_and(|test| passes(test, name));
            fields.clone().filter(ends_here)
        };

        let scope = Scope::new(*input, &namespaces.bindings);
        for (name, raw, text) in tag.attributes.clone() {
            if reaching(name).next().is_none() {
                continue;
            }
            let place = Place { attribute: Some(raw), ..place };
            let attribute = match program.allowed(type_id, name) {
                Allowed::Use(used) => Some(used.attribute),
                Allowed::Instance(attribute) | Allowed::Global(attribute) => Some(attribute),
                Allowed::Undeclared | Allowed::No => None,
                Allowed::Unchecked => {
                    targets.reach_untyped(tables, reaching(name), place, report);
                    continue;
                }
            };
            let is_valid = attribute
                .is_some_and(|id| scope.accepts(tables.attributes[id].datatype, None, text, checked));
            targets.reach_attribute(
                tables,
                reaching(name),
                is_valid.then(|| (checked.key(), text)),
                place,
                report,
            );
        }
        for used in &declared.attributes {
            let Some(default) = &used.value else { continue };
            let id = tables.attributes[used.attribute].name;
            let name = Name { namespace: tables.names.namespace(id), id: Some(id) };
            if reaching(name).next().is_some() && tag.attributes.clone().all(|(present, ..)| present != name)
            {
                targets.reach_attribute(
                    tables,
                    reaching(name),
                    Some((&default.key, &default.text)),
                    place,
                    report,
                );
            }
        }
    }

    /// Ends the fields, targets and scopes at the top element.
    pub(crate) fn watch_end(&mut self, input: &Input<'_>, offset: u64, value: Value<'_>) {
        let Self { stack, identity: Identity { scopes, targets, .. }, report, checked, .. } = self;
        let place = Place::new(stack, input.window, offset);
        targets.fill_element(stack.depth(), value, checked.key());
        targets.close(&input.program.tables, scopes, place, report);
        scopes.close(&input.program.tables, stack.depth(), report);
    }
}

/// "the key 'name'", or the like.
fn describe(tables: &Tables, constraint: ConstraintId) -> String {
    let Constraint { name, kind, .. } = &tables.constraints[constraint];
    let kind = match kind {
        ConstraintKind::Unique => "unique constraint",
        ConstraintKind::Key => "key",
        ConstraintKind::Keyref(_) => "keyref",
    };
    format!("the {kind} {}", quoted(tables.names.local(*name)))
}

#[cold]
fn too_many_keys(owner: &str, limit: usize) -> Diagnostic {
    Diagnostic::limit("limit-keys", format!("{owner} has more values to remember than the limit of {limit}"))
}

/// Separates the texts of a key's fields. XML has no such character.
const SEPARATOR: char = '\0';

/// A key's texts, for a message.
fn show(texts: &str) -> String {
    let quoted: Vec<String> = texts.split(SEPARATOR).map(quoted).collect();
    if quoted.len() == 1 { quoted.concat() } else { format!("({})", quoted.join(", ")) }
}
