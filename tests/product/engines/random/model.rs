//! The components of a random schema, in two namespaces.
//!
//! What a type requires was made before it, so every type has a finite instance.
//! A choice that only XSD 1.1 has draws no random number for XSD 1.0.

use fastrand::Rng;
use xsdjit_datatypes::Version;

use super::additions::{Additions, Defaults};
use super::alternatives::{self, Alternative};
use super::simple::{self, Simple};
use crate::engines::document::pick;

pub const UNBOUNDED: usize = usize::MAX;
#[rustfmt::skip]
const OCCURS: &[(usize, usize)] = &[
    (1, 1), (1, 1), (1, 1), (1, 1), (1, 1), (0, 1), (0, 1), (0, 1), (0, UNBOUNDED), (1, UNBOUNDED), (2, 2), (0, 3), (1, 2),
    (3, 4), (2, UNBOUNDED), (1, 12),
];
/// A number follows. They lie around the widths that engines compare at once.
const STEMS: &[&str] =
    &["a", "a", "b", "é", "item", "sixsix", "seven77", "aNameOf14Bytes", "aNameThatIsLongerThanSixteenBytes"];

/// Where a name is. The first schema document may have no target namespace.
#[derive(Clone, Copy, PartialEq)]
pub enum Space {
    None,
    A,
    B,
}

#[derive(Clone, PartialEq)]
pub struct Name(pub Space, pub String);

#[derive(Clone, Copy, PartialEq)]
pub enum Type {
    Simple(usize),
    Complex(usize),
    Any,
}

#[derive(Clone)]
pub struct Element {
    pub name: Name,
    pub kind: Type,
    pub is_nillable: bool,
    /// `default` or `fixed`, and the value.
    pub value: Option<(&'static str, String)>,
    pub alternatives: Vec<Alternative>,
}

pub struct Global {
    pub element: Element,
    pub heads: Vec<usize>,
    pub is_abstract: bool,
    pub block: &'static str,
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct Wildcard {
    pub namespace: &'static str,
    /// Whether `namespace` is written as `notNamespace`.
    pub is_negated: bool,
    /// These two make up `notQName`.
    pub excluded: &'static str,
    pub excluded_global: Option<usize>,
    pub process: &'static str,
}

#[derive(Clone)]
pub enum Term {
    Local(Element),
    Global(usize),
    Wildcard(Wildcard),
    Group(&'static str, Vec<Particle>),
}

#[derive(Clone)]
pub struct Particle {
    pub term: Term,
    pub occurs: (usize, usize),
}

#[derive(Clone)]
pub struct Attribute {
    pub name: Name,
    /// A simple type, or else the name decides: `id`, `id2`, `ref`, `mode` or `count`.
    pub kind: Option<usize>,
    pub is_required: bool,
    pub value: Option<(&'static str, String)>,
    pub is_inheritable: bool,
}

impl Attribute {
    /// One whose name decides its type and values.
    pub fn special(name: Name) -> Self {
        Self { name, kind: None, is_required: false, value: None, is_inheritable: false }
    }
}

/// All that it has, with what it inherits first.
#[derive(Clone)]
pub struct Complex {
    pub space: Space,
    /// `extension` or `restriction`, and of what.
    pub base: Option<(&'static str, usize)>,
    pub value: Option<usize>,
    pub particles: Vec<Particle>,
    pub is_mixed: bool,
    pub attributes: Vec<Attribute>,
    pub any_attribute: Option<Wildcard>,
    pub block: &'static str,
    pub additions: Additions,
}

impl Complex {
    /// The `all` groups of the type and its bases, as one.
    pub fn all_group(particles: &[Particle]) -> Option<Particle> {
        let mut members = Vec::new();
        for particle in particles {
            let Term::Group("all", more) = &particle.term else { return None };
            members.extend_from_slice(more);
        }
        Some(Particle { term: Term::Group("all", members), occurs: particles.first()?.occurs })
    }
}

pub struct Model {
    version: Version,
    pub defaults: Defaults,
    /// The target namespace of the first document.
    pub main: Space,
    pub simple: Vec<Simple>,
    pub complex: Vec<Complex>,
    /// The last is the usual root.
    pub globals: Vec<Global>,
    planned_types: usize,
    names: usize,
    locals: Vec<Element>,
}

pub fn seldom(one_in: u8, rng: &mut Rng) -> bool {
    rng.u8(..one_in) == 0
}

fn block(rng: &mut Rng) -> &'static str {
    if seldom(8, rng) { pick(&["extension", "restriction", "#all"], rng) } else { "" }
}

impl Model {
    pub fn new(version: Version, rng: &mut Rng) -> Self {
        let mut model = Self {
            version,
            defaults: Defaults::default(),
            main: pick(&[Space::A, Space::A, Space::None], rng),
            simple: simple::built_in(version),
            complex: Vec::new(),
            globals: Vec::new(),
            planned_types: rng.usize(1..8),
            names: 0,
            locals: Vec::new(),
        };
        for index in 0..rng.usize(2..9) {
            let derive =
                if model.is_1_1() && seldom(3, rng) { simple::derive_by_new_facet } else { simple::derive };
            model.simple.push(derive(format!("b:S{index}"), &model.simple, rng));
        }
        if model.is_1_1() {
            model.add_defaults(rng);
        }
        for _ in 0..model.planned_types {
            for _ in 0..rng.usize(..3) {
                model.add_global(rng);
            }
            let mut complex = model.complex_type(rng);
            if model.is_1_1() {
                model.add_assertions(&mut complex, rng);
            }
            model.complex.push(complex);
        }
        let (name, kind) = (Name(model.main, "root".to_owned()), Type::Complex(model.complex.len() - 1));
        let element = Element { name, kind, is_nillable: false, value: None, alternatives: Vec::new() };
        model.globals.push(Global { element, heads: Vec::new(), is_abstract: false, block: "" });
        model
    }

    pub fn is_1_1(&self) -> bool {
        self.version == Version::V1_1
    }

    /// The complex type, if it has been made yet.
    pub fn made(&self, kind: Type) -> Option<&Complex> {
        if let Type::Complex(index) = kind { self.complex.get(index) } else { None }
    }

    pub fn children<'a>(&'a self, complex: &'a Complex) -> Vec<&'a Element> {
        let (mut found, mut waiting) = (Vec::new(), complex.particles.iter().collect::<Vec<_>>());
        while let Some(particle) = waiting.pop() {
            match &particle.term {
                Term::Local(local) => found.push(local),
                Term::Global(index) => found.push(&self.globals[*index].element),
                Term::Group(_, members) => waiting.extend(members),
                Term::Wildcard(_) => {}
            }
        }
        found
    }

    /// The type itself, and those that derive from it directly.
    pub fn kin(&self, kind: Type) -> Vec<Type> {
        let simple =
            (0..self.simple.len()).filter(|&index| self.simple[index].base.map(Type::Simple) == Some(kind));
        let is_derived = |&index: &usize| {
            kind == Type::Any || self.complex[index].base.is_some_and(|(_, base)| Type::Complex(base) == kind)
        };
        let complex = (0..self.complex.len()).filter(is_derived);
        [kind].into_iter().chain(simple.map(Type::Simple)).chain(complex.map(Type::Complex)).collect()
    }

    fn name(&mut self, space: Space, rng: &mut Rng) -> Name {
        self.names += 1;
        Name(space, format!("{}{}", pick(STEMS, rng), self.names))
    }

    fn value(&self, kind: usize, rng: &mut Rng) -> Option<(&'static str, String)> {
        let value = rng.choice(&self.simple[kind].valid)?.clone();
        seldom(6, rng).then(|| (pick(&["default", "fixed"], rng), value))
    }

    pub(super) fn wildcard(&self, is_for_elements: bool, rng: &mut Rng) -> Wildcard {
        let namespace =
            pick(&["##any", "##other", "##other", "urn:x", "urn:x", "urn:x urn:b", "##local urn:x"], rng);
        let process = pick(&["lax", "lax", "skip", "skip", "strict"], rng);
        let wildcard = Wildcard { namespace, process, ..Wildcard::default() };
        if self.is_1_1() { self.vary(wildcard, is_for_elements, rng) } else { wildcard }
    }

    fn any_type(&self, rng: &mut Rng) -> Type {
        match rng.u8(..20) {
            0 => Type::Any,
            1..9 if !self.complex.is_empty() => Type::Complex(rng.usize(..self.complex.len())),
            _ => Type::Simple(simple::any(&self.simple, rng)),
        }
    }

    fn element(&mut self, space: Space, kind: Type, rng: &mut Rng) -> Element {
        let value = if let Type::Simple(kind) = kind { self.value(kind, rng) } else { None };
        let alternatives =
            if self.is_1_1() && value.is_none() { alternatives::table(self, kind, rng) } else { Vec::new() };
        Element { name: self.name(space, rng), kind, is_nillable: seldom(6, rng), value, alternatives }
    }

    fn add_global(&mut self, rng: &mut Rng) {
        let head = rng.choice(0..self.globals.len()).filter(|_| rng.bool());
        let kind = match head {
            Some(head) => pick(&self.kin(self.globals[head].element.kind), rng),
            None => self.any_type(rng),
        };
        if let Some(head) = head {
            self.globals[head].is_abstract |= seldom(4, rng);
        }
        let element = self.element(pick(&[self.main, Space::B], rng), kind, rng);
        let second = head.filter(|_| self.is_1_1()).and_then(|first| self.second_head(first, kind, rng));
        let heads = head.into_iter().chain(second).collect();
        self.globals.push(Global { element, heads, is_abstract: false, block: block(rng) });
    }

    fn leaf(&mut self, space: Space, rng: &mut Rng) -> Particle {
        let (mut occurs, form) = (pick(OCCURS, rng), if seldom(4, rng) { Space::None } else { space });
        let again = rng.choice(&self.locals).filter(|local| local.name.0 == form).cloned();
        let term = match (rng.u8(..24), again) {
            (0 | 1, _) => Term::Wildcard(self.wildcard(true, rng)),
            (2..6, _) if !self.globals.is_empty() => Term::Global(rng.usize(..self.globals.len())),
            (6 | 7, Some(local)) => Term::Local(local),
            (8 | 9, _) => {
                occurs.0 = 0;
                Term::Local(self.element(form, Type::Complex(rng.usize(..self.planned_types)), rng))
            }
            _ => {
                let local = self.element(form, self.any_type(rng), rng);
                self.locals.push(local.clone());
                Term::Local(local)
            }
        };
        Particle { term, occurs }
    }

    fn group(&mut self, space: Space, depth: usize, rng: &mut Rng) -> Particle {
        let size = pick(&[1, 2, 2, 3, 3, 4, 7], rng);
        let member = |_| {
            if depth > 0 && seldom(4, rng) {
                self.group(space, depth - 1, rng)
            } else {
                self.leaf(space, rng)
            }
        };
        let members = (0..size).map(member).collect();
        Particle {
            term: Term::Group(pick(&["sequence", "sequence", "choice"], rng), members),
            occurs: pick(OCCURS, rng),
        }
    }

    pub(super) fn all(&mut self, space: Space, rng: &mut Rng) -> Particle {
        let mut members: Vec<_> = (0..rng.usize(1..8)).map(|_| self.leaf(space, rng)).collect();
        if !self.is_1_1() {
            members.retain(|member| !matches!(member.term, Term::Wildcard(_)));
            members.iter_mut().for_each(|member| member.occurs = (member.occurs.0.min(1), 1));
        }
        Particle { term: Term::Group("all", members), occurs: (rng.usize(..2), 1) }
    }

    pub(super) fn attribute(&mut self, space: Space, rng: &mut Rng) -> Attribute {
        let (kind, is_required) = (simple::any(&self.simple, rng), seldom(3, rng));
        let name = self.name(if seldom(5, rng) { space } else { Space::None }, rng);
        let value = self.value(kind, rng).filter(|(how, _)| !is_required || *how == "fixed");
        Attribute {
            name,
            kind: Some(kind),
            is_required,
            value,
            is_inheritable: self.is_1_1() && seldom(6, rng),
        }
    }

    fn complex_type(&mut self, rng: &mut Rng) -> Complex {
        let mut complex = match rng.choice(0..self.complex.len()).filter(|_| seldom(3, rng)) {
            Some(base) if seldom(3, rng) => return self.restriction(base, rng),
            Some(base) => self.extension(base, rng),
            None => self.fresh_type(rng),
        };
        for _ in 0..pick(&[0, 0, 1, 2, 3, 6], rng) {
            complex.attributes.push(self.attribute(complex.space, rng));
        }
        complex
    }

    fn fresh_type(&mut self, rng: &mut Rng) -> Complex {
        let (space, is_last) =
            (pick(&[self.main, self.main, Space::B], rng), self.complex.len() + 1 == self.planned_types);
        let (value, particles) = match rng.u8(if is_last { 3 } else { 0 }..12) {
            0 => (None, Vec::new()),
            1 | 2 => (Some(simple::any(&self.simple, rng)), Vec::new()),
            3 => (None, vec![self.all(space, rng)]),
            4 | 5 if self.is_1_1() => (None, vec![self.all(space, rng)]),
            _ => (None, vec![self.group(space, 2, rng)]),
        };
        let link = |name: &str| Attribute::special(Name(Space::None, name.to_owned()));
        let mut complex = Complex {
            space,
            base: None,
            value,
            particles,
            attributes: if seldom(6, rng) { vec![link("id"), link("ref")] } else { Vec::new() },
            is_mixed: value.is_none() && seldom(7, rng),
            any_attribute: seldom(6, rng).then(|| self.wildcard(false, rng)),
            block: block(rng),
            additions: Additions::default(),
        };
        if self.is_1_1() {
            self.enrich(&mut complex, rng);
        }
        complex
    }

    fn derived(&self, how: &'static str, base: usize, rng: &mut Rng) -> Complex {
        let mut complex =
            Complex { base: Some((how, base)), block: block(rng), ..self.complex[base].clone() };
        complex.additions.assertions.clear();
        complex
    }

    fn extension(&mut self, base: usize, rng: &mut Rng) -> Complex {
        let mut complex = self.derived("extension", base, rng);
        let is_all = complex.particles.iter().any(|particle| matches!(particle.term, Term::Group("all", _)));
        if complex.value.is_none() && !is_all && !seldom(4, rng) {
            complex.particles.push(self.group(complex.space, 1, rng));
        } else if is_all && self.is_1_1() {
            self.extend_all(&mut complex, rng);
        }
        complex
    }

    fn restriction(&self, base: usize, rng: &mut Rng) -> Complex {
        let mut complex = self.derived("restriction", base, rng);
        complex.particles.iter_mut().for_each(|particle| narrow(particle, rng));
        for attribute in complex.attributes.iter_mut().filter(|it| it.value.is_none() && it.kind.is_some()) {
            attribute.is_required |= rng.bool();
        }
        complex.any_attribute.take_if(|_| rng.bool());
        complex.additions.open.take_if(|_| rng.bool());
        complex
    }
}

fn narrow(particle: &mut Particle, rng: &mut Rng) {
    match &mut particle.term {
        Term::Group(_, members) => members.iter_mut().for_each(|member| narrow(member, rng)),
        Term::Local(_) if rng.bool() => particle.occurs.1 = particle.occurs.1.min(particle.occurs.0 + 1),
        _ => {}
    }
}
