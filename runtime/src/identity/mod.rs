//! Identity constraints (`cvc-identity-constraint`), and IDs.
//!
//! A *scope* is an element that declares a constraint, a *target* is an element that its selector finds,
//! and a target's *fields* make its key. These tables are fed after a tag has been committed, by the general
//! path, `note-keys` and `look-up-child` alike, and word their own errors: a repeated key is no reason to read a tag again.

mod fields;
mod ids;
mod plan;
mod scopes;
mod tables;
mod watcher;

use xsdjit_base::wording::quoted;
use xsdjit_ir::ids::{ConstraintId, ElementId};
use xsdjit_ir::tables::{Constraint, ConstraintKind, Tables};

pub(crate) use ids::{Ids, IdsMark};
pub(crate) use plan::{Child, Found, MOST_SOURCES, Plan, Plans};
pub(crate) use scopes::Inherited;
pub use watcher::Recent;
pub(crate) use watcher::Watcher;

use self::fields::{Owner, Targets};
use self::scopes::Scopes;
use self::tables::Hashed;
use self::watcher::passes;
use crate::diagnostic::Diagnostic;
use crate::options::Options;
use crate::place::Place;
use crate::program::{Allowed, Name};
use crate::report::Report;
use crate::routes::Route;
use crate::stack::{Frame, Stack};
use crate::values::Scope;
use xsdjit_datatypes::Checked;
use xsdjit_xml::Window;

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
    /// Scratch memory.
    key: Vec<u8>,
    owners: Vec<Owner>,
}

impl Identity {
    pub fn new(tables: &Tables, options: &Options) -> Self {
        Self {
            watcher: Watcher::new(),
            scopes: Scopes::new(tables, options.max_keys),
            targets: Targets::new(options.max_targets),
            key: Vec::new(),
            owners: Vec::new(),
        }
    }

    /// What surrounds the children of the open element at `depth`, whose frame has this `watch`.
    pub fn surroundings(&self, depth: usize, watch: u32) -> Surroundings {
        Surroundings {
            paths: self.watcher.paths(watch),
            scopes: self.scopes.outlines(depth),
            targets: self.targets.outlines(depth),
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
    scopes: Vec<scopes::Outline>,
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
    /// Whether all of them are known to be valid.
    pub is_valid: bool,
}

/// The parts of the state that the constraints use at a start tag.
pub(crate) struct Reading<'a> {
    pub scope: Scope<'a>,
    pub window: &'a Window,
    pub stack: &'a mut Stack,
    pub checked: &'a mut Checked,
    pub report: &'a mut Report,
}

impl Identity {
    /// Opens the scopes, targets and fields at the top element. `declaring` is its declaration, if that has
    /// constraints.
    #[inline(never)]
    pub fn start<'a>(
        &mut self,
        Reading { scope, window, stack, checked, report }: Reading<'_>,
        tag: &Started<impl Iterator<Item = (Name, &'a str, &'a str)> + Clone>,
        declaring: Option<ElementId>,
    ) {
        let (program, tables) = (scope.program, scope.program.tables());
        let Self { watcher, scopes, targets, key, owners: _ } = self;
        let transition = watcher.step(program, tag.watch, tag.name, declaring);
        let route = |&route: &u32| &program.routes.all[route as usize];
        let fields = transition.fields.iter().map(route);
        let (on_element, on_attributes) = (transition.on_element, transition.on_attributes);
        let frame = stack.top_mut();
        let declared = &tables.types[frame.type_id];
        let (type_id, is_simple) = (frame.type_id, declared.content.datatype().is_some());
        frame.watch = transition.next;
        if declaring.is_some() || on_element || !transition.selectors.is_empty() {
            frame.flags |= Frame::WATCHED | if on_element && is_simple { Frame::FIELD } else { 0 };
        }

        let place = &Place::new(stack, window, tables, tag.offset);
        if let Some(element) = declaring {
            scopes.open(tables, element, stack.depth());
        }
        for route @ &Route { constraint, .. } in transition.selectors.iter().map(route) {
            for scope in scopes.selecting(constraint, route.reach(), stack.depth()) {
                let alike = program.routes.first_alike[constraint];
                targets.open(tables, Owner { constraint, scope }, alike, (place, report));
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

        for (name, raw, text) in tag.attributes.clone() {
            if reaching(name).next().is_none() {
                continue;
            }
            let place = &Place { attribute: Some(raw), ..*place };
            let attribute = match program.allowed(type_id, name) {
                Allowed::Use(used) => Some(used.attribute),
                Allowed::Instance(attribute) | Allowed::Global(attribute) => Some(attribute),
                Allowed::Undeclared | Allowed::No => None,
                Allowed::Unchecked => {
                    targets.reach_untyped(tables, reaching(name), place, report);
                    continue;
                }
            };
            let value = match attribute.map(|id| tables.attributes[id].datatype) {
                Some(datatype) if tag.is_valid => {
                    key.clear();
                    tables.datatypes.append_key(datatype, text, (&scope, checked), key);
                    Some((&key[..], text))
                }
                Some(datatype) => scope.accepts(datatype, None, text, checked).then(|| (checked.key(), text)),
                None => None,
            };
            targets.reach_attribute(tables, reaching(name), value, place, report);
        }
        for &index in &program.attribute_index(type_id).defaults {
            let used = &declared.attributes[index];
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

    /// Ends the fields, targets and scopes at the top element. `key` encodes its value, if that is valid.
    pub fn end(
        &mut self,
        tables: &Tables,
        place: &Place<'_>,
        value: Value<'_>,
        key: &[u8],
        report: &mut Report,
    ) {
        let (Self { scopes, targets, .. }, depth) = (self, place.stack.depth());
        targets.fill_element(depth, value, key);
        targets.close(tables, scopes, place, report);
        scopes.close(tables, depth, report);
    }

    /// Adds a key and its text, which a worker has found, to an open scope.
    pub fn add(
        &mut self,
        tables: &Tables,
        scope: usize,
        (key, text): (&[u8], &str),
        place: &Place<'_>,
        report: &mut Report,
    ) {
        self.scopes.add(tables, scope, (Hashed::new(key), &[text]), place, report);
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

/// The most bytes of a value that are kept to show in a message.
const SHOWN: usize = 400;

#[inline(always)]
fn shown(text: &str) -> &str {
    if text.len() <= SHOWN { text } else { &text[..text.floor_char_boundary(SHOWN)] }
}

/// Appends the texts of a key's fields.
#[inline(always)]
fn join(texts: &[&str], out: &mut String) {
    for (index, text) in texts.iter().enumerate() {
        if index > 0 {
            out.push(SEPARATOR);
        }
        out.push_str(text);
    }
}

/// A key's texts, for a message.
fn show(texts: &str) -> String {
    let quoted: Vec<String> = texts.split(SEPARATOR).map(quoted).collect();
    if quoted.len() == 1 { quoted.concat() } else { format!("({})", quoted.join(", ")) }
}
