//! What the constraints make of a child, as far as its name, its parent's type and the automaton's state decide that.
//!
//! Most selectors find an element whose fields are its own attributes or its own value. Then the keys are put together
//! at once. Any other child takes the steps that the general path takes.

use arrayvec::ArrayVec;
use hashbrown::HashTable;
use xsdjit_ir::choice::Matched;
use xsdjit_ir::code::LONGEST_NAME;
use xsdjit_ir::ids::{ConstraintId, DatatypeId, ElementId, NameId, NamespaceId, TypeId};
use xsdjit_ir::tables::{ConstraintKind, NameTest, ValueConstraint};

use super::fields::Owner;
use super::tables::Hashed;
use super::watcher::{Transition, Watcher};
use super::{Identity, Reading, Started, Value, shown};
use crate::cursor::Padded;
use crate::place::Place;
use crate::program::{Allowed, Name, Program};
use crate::routes::Reach;
use crate::stack::Frame;

/// The most attributes of one child that fields may end at, and the most fields of a key that is put together at once.
pub(crate) const MOST_SOURCES: usize = 8;
/// The most plans that a session keeps.
const KEPT: usize = 1 << 13;

pub(crate) struct Plan {
    /// The automaton's state below the child.
    pub next: u32,
    /// Whether no selector or field ends at the child.
    pub is_idle: bool,
    /// Present if a whole child with no attributes gives no key and no error. It is the number of selectors.
    bare: Option<usize>,
    /// Whether its simple content is a field.
    pub needs_value: bool,
    pub type_id: TypeId,
    pub sources: Vec<Source>,
    watch: u32,
    name: Name,
    element: ElementId,
    own: Option<Own>,
}

/// An attribute that a field ends at.
pub(crate) struct Source {
    pub name: Name,
    /// The name as it is written, if it is in no namespace.
    pub unprefixed: Option<Padded>,
}

/// The keys of a child that has all their fields itself.
#[derive(Default)]
struct Own {
    groups: Vec<Group>,
    /// A bit for each source whose absence is an error, and for each that only a wildcard allows.
    required: u8,
    wild: u8,
    selectors: usize,
}

/// The constraints that have the same fields.
struct Group {
    alike: ConstraintId,
    /// By constraint. Several paths of one may end at the child.
    selectors: Vec<(ConstraintId, Reach)>,
    fields: Vec<Field>,
    /// A bit for each source without which there is no key.
    needed: u8,
}

struct Field {
    /// The index of its source, or [`MOST_SOURCES`] for the child's value.
    source: usize,
    datatype: DatatypeId,
    default: Option<Box<ValueConstraint>>,
}

/// One of the plan's sources, in a tag.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub source: usize,
    pub raw: &'a str,
    pub text: &'a str,
}

/// A valid child, whose frame is on top.
pub(crate) struct Child<'a> {
    pub offset: u64,
    /// In the order of the tag.
    pub attributes: &'a [Found<'a>],
    /// Present if the child is whole. It is empty unless the plan needs it.
    pub value: Option<&'a str>,
}

/// The parent's `watch` and type, and the child's name.
type Site = (u64, NameId);

/// The plans that a session has made. A child that has none is looked up.
#[derive(Default)]
pub(crate) struct Plans {
    all: HashTable<(Site, Option<Box<Plan>>)>,
    /// The [`Watcher::numbering`] that they are for.
    numbering: u64,
}

impl Plans {
    /// The plan for a child, if it has been made.
    #[inline(always)]
    pub fn find(&self, watcher: &Watcher, parent: &Frame, name: NameId) -> Option<&Option<Box<Plan>>> {
        let key = site(parent, name);
        let (_, plan) = self.all.find(hash(key), |known| known.0 == key)?;
        (self.numbering == watcher.numbering).then_some(plan)
    }

    /// Makes the plan for a child that the parent's content model declares.
    #[cold]
    pub fn make(&mut self, program: &Program, watcher: &mut Watcher, parent: &Frame, name: NameId) {
        let (key, plan) = (site(parent, name), Plan::new(program, watcher, parent, name));
        if std::mem::replace(&mut self.numbering, watcher.numbering) != watcher.numbering
            || self.all.len() >= KEPT
        {
            self.all.clear();
        }
        self.all.insert_unique(hash(key), (key, plan.map(Box::new)), |known| hash(known.0));
    }
}

#[inline(always)]
fn site(parent: &Frame, name: NameId) -> Site {
    (u64::from(parent.watch) << 32 | u64::from(parent.type_id.0), name)
}

#[inline(always)]
fn hash((parent, name): Site) -> u64 {
    let product = u128::from(parent ^ u64::from(name.0).rotate_left(18)) * 0x9E37_79B9_7F4A_7C15;
    product as u64 ^ (product >> 64) as u64
}

impl Plan {
    #[cold]
    fn new(program: &Program, watcher: &mut Watcher, parent: &Frame, id: NameId) -> Option<Self> {
        let (tables, watch) = (program.tables(), parent.watch);
        let name = Name { namespace: tables.names.namespace(id), id: Some(id) };
        let mut declarations = program
            .matches(tables.types[parent.type_id].content.model()?, name)
            .filter_map(|(_, matched)| match matched {
                Matched::Element(element) => Some(element),
                Matched::Wildcard(_) => None,
            });
        let element = declarations.next()?;
        let (declared, transition) = (&tables.elements[element], watcher.step(program, watch, name, None));
        let Transition { next, selectors, fields, on_element, .. } = transition;
        // Which of the declarations applies is not known here.
        let is_alike = |other: ElementId| {
            let other = &tables.elements[other];
            other.type_id == declared.type_id
                && !(*on_element && (other.nillable != declared.nillable || other.value.is_some()))
        };
        if !declarations.chain([element]).all(is_alike) {
            return None;
        }

        let mut sources = Vec::<Source>::new();
        for test in fields.iter().filter_map(|&route| program.routes.all[route as usize].path.attribute) {
            let NameTest::Name(id) = test else { return None };
            let (namespace, local) = (tables.names.namespace(id), tables.names.local(id));
            if sources.iter().any(|source| source.name.id == Some(id)) {
                continue;
            }
            // `xmlns` is written like an attribute, but is none.
            if sources.len() == MOST_SOURCES || local.len() > LONGEST_NAME || local == "xmlns" {
                return None;
            }
            let unprefixed = (namespace == NamespaceId::NONE).then(|| Padded::new(local));
            sources.push(Source { name: Name { namespace, id: Some(id) }, unprefixed });
        }
        let mut plan = Self {
            next: *next,
            is_idle: selectors.is_empty() && fields.is_empty(),
            bare: None,
            needs_value: *on_element && tables.types[declared.type_id].content.datatype().is_some(),
            type_id: declared.type_id,
            sources,
            watch,
            name,
            element,
            own: None,
        };
        plan.own = plan.own(program, transition);
        let needs_attributes =
            |own: &&Own| own.required == 0 && own.groups.iter().all(|group| group.needed != 0);
        plan.bare = plan.own.as_ref().filter(needs_attributes).map(|own| own.selectors);
        Some(plan)
    }

    /// `None` if a field belongs to an outer target or lies below the child, or if the child is sure to be an error.
    fn own(&self, program: &Program, Transition { selectors, fields, .. }: &Transition) -> Option<Own> {
        let (tables, routes) = (program.tables(), &program.routes);
        if fields.iter().any(|&route| routes.all[route as usize].reach() != Reach::HERE) {
            return None;
        }
        let mut own = Own { selectors: selectors.len(), ..Own::default() };
        for route in selectors.iter().map(|&route| &routes.all[route as usize]) {
            let (constraint, alike) =
                (&tables.constraints[route.constraint], routes.first_alike[route.constraint]);
            let is_key = constraint.kind == ConstraintKind::Key;
            let mut group = Group { alike, selectors: Vec::new(), fields: Vec::new(), needed: 0 };
            for field in &constraint.fields {
                let [path] = &field.paths[..] else { return None };
                if Reach::of(path) != Reach::HERE || constraint.fields.len() > MOST_SOURCES {
                    return None;
                }
                let Some(test) = path.attribute else {
                    let datatype = tables.types[self.type_id].content.datatype();
                    let datatype =
                        datatype.filter(|_| !(is_key && tables.elements[self.element].nillable))?;
                    group.fields.push(Field { source: MOST_SOURCES, datatype, default: None });
                    continue;
                };
                let source =
                    self.sources.iter().position(|it| it.name.id.map(NameTest::Name) == Some(test))?;
                let Allowed::Use(used) = program.allowed(self.type_id, self.sources[source].name) else {
                    (own.wild, group.needed) = (own.wild | 1 << source, group.needed | 1 << source);
                    continue;
                };
                group.needed |= u8::from(used.value.is_none()) << source;
                let datatype = tables.attributes[used.attribute].datatype;
                group.fields.push(Field { source, datatype, default: used.value.clone() });
            }
            own.required |= if is_key { group.needed } else { 0 };
            let index = own.groups.iter().position(|known| known.alike == alike).unwrap_or_else(|| {
                own.groups.push(group);
                own.groups.len() - 1
            });
            own.groups[index].selectors.push((route.constraint, route.reach()));
        }
        Some(own)
    }
}

impl Identity {
    /// Whether a whole child with no attributes would change nothing.
    #[inline(always)]
    pub fn ignores_bare(&self, plan: &Plan) -> bool {
        plan.bare.is_some_and(|selectors| self.has_room(selectors))
    }

    /// Whether the limit on targets holds, however many scopes so many selectors have.
    #[inline(always)]
    fn has_room(&self, selectors: usize) -> bool {
        self.targets.has_room(selectors.saturating_mul(self.scopes.elements()))
    }

    /// Does what [`Self::start`] does, and for a whole child what [`Self::end`] does too.
    #[inline(always)]
    pub fn take(&mut self, plan: &Plan, reading: Reading<'_>, child: &Child<'_>) {
        let present = child.attributes.iter().fold(0, |bits, found| bits | 1 << found.source);
        match &plan.own {
            Some(own)
                if present & own.required == own.required
                    && present & own.wild == 0
                    && self.has_room(own.selectors) =>
            {
                self.take_own(own, present, reading, child)
            }
            Some(_) | None => self.take_in_steps(plan, reading, child),
        }
    }

    #[inline(always)]
    fn take_own(&mut self, own: &Own, present: u8, reading: Reading<'_>, child: &Child<'_>) {
        let Reading { scope, window, stack, checked, report } = reading;
        let (Self { scopes, targets, key, owners, watcher: _ }, tables) = (self, scope.program.tables());
        let (place, mut flags) = (Place::new(stack, window, tables, child.offset), 0);
        for group in &own.groups {
            let is_complete = present & group.needed == group.needed;
            if !is_complete && child.value.is_some() {
                continue;
            }
            owners.clear();
            for &(constraint, reach) in &group.selectors {
                let earlier = owners.len();
                for scope in scopes.selecting(constraint, reach, stack.depth()) {
                    let mut others =
                        owners[..earlier].iter().rev().take_while(|owner| owner.constraint == constraint);
                    if !others.any(|owner| owner.scope == scope) {
                        owners.push(Owner { constraint, scope });
                    }
                }
            }
            if owners.is_empty() {
                continue;
            }
            flags = Frame::WATCHED;
            if !is_complete {
                targets.hold_empty(group.alike, owners.len(), stack.depth());
                continue;
            }
            let mut texts = ArrayVec::<&str, MOST_SOURCES>::new();
            key.clear();
            for Field { source, datatype, default } in &group.fields {
                let found = child.attributes.iter().find(|found| found.source == *source);
                let text = match (found, default) {
                    (None, Some(default)) => {
                        key.extend_from_slice(&default.key);
                        &default.text
                    }
                    _ => {
                        let text = found.map_or(child.value.unwrap_or_default(), |found| found.text);
                        tables.datatypes.append_key(*datatype, text, (&scope, checked), key);
                        text
                    }
                };
                texts.push(shown(text));
            }
            if child.value.is_some() {
                let key = Hashed::new(key);
                owners
                    .iter()
                    .for_each(|owner| scopes.add(tables, owner.scope, (key, &texts), &place, report));
            } else {
                targets.hold(group.alike, owners, (key, &texts), &place);
            }
        }
        stack.top_mut().flags = flags;
    }

    #[inline(never)]
    fn take_in_steps(&mut self, plan: &Plan, reading: Reading<'_>, child: &Child<'_>) {
        let Reading { scope, window, stack, checked, report } = reading;
        let (&Plan { watch, name, element, .. }, tables) = (plan, scope.program.tables());
        let attributes = child.attributes.iter().map(|it| (plan.sources[it.source].name, it.raw, it.text));
        let tag =
            Started { offset: child.offset, watch, name, element: Some(element), attributes, is_valid: true };
        self.start(Reading { scope, window, stack, checked, report }, &tag, None);
        let Some(text) = child.value else { return };
        let (mut key, mut value) = (std::mem::take(&mut self.key), Value::None);
        key.clear();
        if let Some(datatype) = tables.types[plan.type_id].content.datatype().filter(|_| plan.needs_value) {
            tables.datatypes.append_key(datatype, text, (&scope, checked), &mut key);
            value = Value::Valid(text);
        }
        self.end(tables, &Place::new(stack, window, tables, child.offset), value, &key, report);
        self.key = key;
    }
}
