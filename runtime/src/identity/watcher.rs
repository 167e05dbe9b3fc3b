//! One automaton for all selectors and fields of a schema, built as documents walk it.
//!
//! A state says which paths are under way below an element, but not for which scope or target: the number
//! of steps tells that when a path ends. So states do not multiply with depth, and an element that no path
//! ends at costs one look-up, however many constraints there are.

use std::hash::Hash;

use hashbrown::HashMap;
use xsdjit_ir::ids::{ElementId, NameId};
use xsdjit_ir::tables::NameTest;

use crate::program::{Name, Program};
use crate::routes::{Route, Routes};

#[inline]
pub(super) fn passes(test: NameTest, name: Name) -> bool {
    match test {
        NameTest::Any => true,
        NameTest::Namespace(namespace) => namespace == name.namespace,
        NameTest::Name(id) => Some(id) == name.id,
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Watch {
    /// The set of `.//` routes, which may start at any element below.
    floating: u32,
    /// Routes, and how many of their steps have matched.
    partial: Vec<(u32, u32)>,
}

/// A state, written out: its floating routes, and its partial ones.
pub(super) type Paths = (Vec<u32>, Vec<(u32, u32)>);

/// What an element does to a state.
pub(super) struct Transition {
    pub next: u32,
    /// The routes that end at the element or at its attributes; ascending, so by constraint and field.
    pub selectors: Vec<u32>,
    pub fields: Vec<u32>,
    /// Whether one of the fields is the element, and whether one is an attribute.
    pub on_element: bool,
    pub on_attributes: bool,
}

/// Numbers distinct values. Zero is the default one.
struct Numbered<T> {
    values: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Default + Eq + Hash> Numbered<T> {
    fn new() -> Self {
        let mut numbered = Self { values: Vec::new(), numbers: HashMap::new() };
        numbered.number(T::default());
        numbered
    }

    fn number(&mut self, value: T) -> u32 {
        *self.numbers.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() as u32 - 1
        })
    }
}

/// The most transitions or states that are kept from one document to the next.
const KEPT: usize = 1 << 16;

/// An entry of the direct-mapped cache of transitions, which compiled code reads in place.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Recent {
    /// The state in the high half, and the name in the low.
    pub key: u64,
    transition: u32,
    /// The next state, or [`Recent::WATCHED`].
    pub next: u32,
}

impl Recent {
    /// A key's index is in the top [`Self::BITS`] of its product with this.
    pub const MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;
    pub const BITS: u32 = 11;
    /// In place of a state, it says that a selector or field ends at the element.
    pub const WATCHED: u32 = u32::MAX;
    const VACANT: Self = Self { key: u64::MAX, transition: 0, next: 0 };
}

pub(crate) struct Watcher {
    /// It changes whenever the states get new numbers.
    pub(super) numbering: u64,
    floating: Numbered<Vec<u32>>,
    states: Numbered<Watch>,
    transitions: Vec<Transition>,
    /// The element is part of the key only if it has constraints.
    indices: HashMap<(u32, Name, Option<ElementId>), u32>,
    /// A direct-mapped cache for the schema's names on elements with no constraints.
    recent: Vec<Recent>,
}

impl Watcher {
    pub(super) fn new() -> Self {
        let (floating, states) = (Numbered::new(), Numbered::new());
        Self {
            numbering: 0,
            floating,
            states,
            transitions: Vec::new(),
            indices: HashMap::new(),
            recent: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn reset(&mut self) {
        if self.states.values.len() > KEPT {
            *self = Self { numbering: self.numbering + 1, ..Self::new() };
        }
    }

    pub(super) fn paths(&self, state: u32) -> Paths {
        let Watch { floating, partial } = &self.states.values[state as usize];
        (self.floating.values[*floating as usize].clone(), partial.clone())
    }

    pub(super) fn number(&mut self, (floating, partial): &Paths) -> u32 {
        self.states
            .number(Watch { floating: self.floating.number(floating.clone()), partial: partial.clone() })
    }

    /// The cache, and the mask for indices into it. Both hold until the next step.
    #[inline]
    pub fn cache(&self) -> (*const Recent, usize) {
        match self.recent.len() {
            0 => (&Recent::VACANT, 0),
            len => (self.recent.as_ptr(), len - 1),
        }
    }

    /// The state below a child with no constraints of its own, or [`Recent::WATCHED`].
    #[inline]
    pub fn pass(&mut self, program: &Program, state: u32, name: NameId) -> u32 {
        self.recent(program, state, name).next
    }

    /// `scope` is the child's declaration, if that has constraints.
    #[inline]
    pub(super) fn step(
        &mut self,
        program: &Program,
        state: u32,
        name: Name,
        scope: Option<ElementId>,
    ) -> &Transition {
        let index = match (name.id, scope) {
            (Some(id), None) => self.recent(program, state, id).transition,
            _ => self.index(program, state, name, scope),
        };
        &self.transitions[index as usize]
    }

    #[inline]
    fn recent(&mut self, program: &Program, state: u32, name: NameId) -> Recent {
        let key = u64::from(state) << 32 | u64::from(name.0);
        let index = (key.wrapping_mul(Recent::MULTIPLIER) >> (64 - Recent::BITS)) as usize;
        match self.recent.get(index) {
            Some(&recent) if recent.key == key => recent,
            _ => self.recall(program, key, index),
        }
    }

    #[cold]
    fn recall(&mut self, program: &Program, key: u64, index: usize) -> Recent {
        let (state, id) = ((key >> 32) as u32, NameId(key as u32));
        let transition = self.index(
            program,
            state,
            Name { namespace: program.tables().names.namespace(id), id: Some(id) },
            None,
        );
        let Transition { next, selectors, fields, .. } = &self.transitions[transition as usize];
        let next = if selectors.is_empty() && fields.is_empty() { *next } else { Recent::WATCHED };
        self.recent.resize(1 << Recent::BITS, Recent::VACANT);
        self.recent[index] = Recent { key, transition, next };
        self.recent[index]
    }

    fn index(&mut self, program: &Program, state: u32, name: Name, scope: Option<ElementId>) -> u32 {
        let Self { floating, states, transitions, indices, recent, numbering: _ } = self;
        if transitions.len() > KEPT {
            transitions.clear();
            indices.clear();
            recent.clear();
        }
        *indices.entry((state, name, scope)).or_insert_with(|| {
            let mut builder = Builder::new(&program.routes);
            let from = &states.values[state as usize];
            let inherited = &floating.values[from.floating as usize];
            for (route, done) in inherited.iter().map(|&route| (route, 0)).chain(from.partial.iter().copied())
            {
                builder.advance(route, done, name);
            }
            for &constraint in
                scope.iter().flat_map(|&element| &program.tables().elements[element].constraints)
            {
                program.routes.selectors[constraint].clone().for_each(|route| builder.start(route));
            }
            for route in builder.selectors.clone() {
                let constraint = program.routes.all[route as usize].constraint;
                program.routes.fields[constraint].clone().for_each(|route| builder.start(route));
            }
            let Builder { floating: mut added, partial, selectors, fields, .. } = builder;
            let floating = if added.is_empty() {
                from.floating
            } else {
                added.extend(inherited);
                floating.number(sorted(added))
            };
            let next = states.number(Watch { floating, partial: sorted(partial) });
            let is_attribute = |&route: &u32| program.routes.all[route as usize].path.attribute.is_some();
            let (on_element, on_attributes) =
                (!fields.iter().all(is_attribute), fields.iter().any(is_attribute));
            transitions.push(Transition {
                next,
                selectors: sorted(selectors),
                fields: sorted(fields),
                on_element,
                on_attributes,
            });
            transitions.len() as u32 - 1
        })
    }
}

fn sorted<T: Ord>(mut items: Vec<T>) -> Vec<T> {
    items.sort_unstable();
    items.dedup();
    items
}

/// Gathers one transition.
struct Builder<'a> {
    routes: &'a Routes,
    floating: Vec<u32>,
    partial: Vec<(u32, u32)>,
    selectors: Vec<u32>,
    fields: Vec<u32>,
}

impl<'a> Builder<'a> {
    fn new(routes: &'a Routes) -> Self {
        Self { routes, floating: Vec::new(), partial: Vec::new(), selectors: Vec::new(), fields: Vec::new() }
    }

    /// Starts a route with the element as its context.
    fn start(&mut self, route: u32) {
        let path = &self.routes.all[route as usize].path;
        if path.descendant {
            self.floating.push(route);
        }
        if !path.descendant || path.steps.is_empty() {
            self.reach(route, 0);
        }
    }

    fn advance(&mut self, route: u32, done: u32, name: Name) {
        match self.routes.all[route as usize].path.steps.get(done as usize) {
            // `.//.` ends at every element.
            None => self.reach(route, done),
            Some(&test) if passes(test, name) => self.reach(route, done + 1),
            Some(_) => {}
        }
    }

    fn reach(&mut self, route: u32, done: u32) {
        let Route { field, path, .. } = &self.routes.all[route as usize];
        match field {
            _ if (done as usize) < path.steps.len() => self.partial.push((route, done)),
            None => self.selectors.push(route),
            Some(_) => self.fields.push(route),
        }
    }
}
