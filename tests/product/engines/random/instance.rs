//! A random document that follows a model, but for a rare slip. It knows nothing of keys and blocks.

use std::fmt::Write;

use fastrand::Rng;

use super::model::{Complex, Element, Model, Particle, Space, Term, Type, Wildcard};
use super::text::{BINDINGS, type_name};
use crate::engines::document::pick;

/// From here on, only what is required gets written; and at eight times as many bytes, nothing.
const ENOUGH: usize = 1200;
/// One in so many counts and values is just outside what is allowed.
const SLIPS: u16 = 150;

pub fn document(model: &Model, rng: &mut Rng) -> String {
    let (has_defaults, indent) = (model.main != Space::None && rng.bool(), pick(&["", " ", "  ", "\t"], rng));
    let root = if rng.u8(..8) == 0 { rng.usize(..model.globals.len()) } else { model.globals.len() - 1 };
    let mut writer =
        Writer { model, rng, text: String::new(), has_defaults, indent, open: Vec::new(), ids: 0 };
    writer.element(&model.globals[root].element);
    writer.text
}

struct Writer<'a> {
    model: &'a Model,
    rng: &'a mut Rng,
    text: String,
    /// Whether elements use the default namespace, and no prefixes.
    has_defaults: bool,
    indent: &'static str,
    /// The namespace of each open element.
    open: Vec<Space>,
    ids: usize,
}

impl Writer<'_> {
    fn has_room(&self) -> bool {
        self.text.len() < ENOUGH
    }

    fn sometimes(&mut self, one_in: u16) -> bool {
        self.has_room() && self.rng.u16(..one_in) == 0
    }

    fn value(&mut self, kind: usize, constraint: &Option<(&str, String)>) -> String {
        let simple = &self.model.simple[kind];
        let values =
            if !simple.near.is_empty() && self.sometimes(SLIPS / 5) { &simple.near } else { &simple.valid };
        match constraint {
            Some(("fixed", value)) if !self.sometimes(SLIPS / 5) => value.clone(),
            _ => values[self.rng.usize(..values.len())].clone(),
        }
    }

    fn new_line(&mut self) {
        if !self.indent.is_empty() {
            _ = write!(self.text, "\n{}", self.indent.repeat(self.open.len()));
        }
    }

    fn element(&mut self, element: &Element) {
        let (model, space) = (self.model, element.name.0);
        let name = if self.has_defaults { element.name.1.clone() } else { element.name.prefixed() };
        _ = write!(self.text, "<{name}");
        if self.open.is_empty() {
            _ = write!(self.text, " {BINDINGS}");
        }
        if self.has_defaults && self.open.last() != Some(&space) {
            _ = write!(self.text, " xmlns='{}'", space.uri());
        }
        let mut kind = element.kind;
        if element.value.is_none() && self.sometimes(5) {
            kind = pick(&model.kin(kind), self.rng);
            _ = write!(self.text, " xsi:type=\"{}\"", type_name(model, kind));
        }
        if let Type::Complex(index) = kind {
            self.attributes(&model.complex[index]);
        }
        if element.is_nillable && self.sometimes(4) {
            return self.text.push_str(" xsi:nil=\"true\"/>");
        }
        self.text.push('>');
        match kind {
            Type::Simple(_) if element.value.is_some() && self.rng.bool() => {}
            Type::Simple(kind) => {
                let value = self.value(kind, &element.value);
                self.text += &value;
            }
            Type::Complex(index) => self.content(&model.complex[index], space),
            Type::Any => self.text += pick(&["", "text", "<unknown at='1'>x</unknown>"], self.rng),
        }
        _ = write!(self.text, "</{name}>");
    }

    fn attributes(&mut self, complex: &Complex) {
        for attribute in &complex.attributes {
            if !attribute.is_required && self.rng.bool() {
                continue;
            }
            let value = match (attribute.kind, attribute.name.1.as_str()) {
                (Some(kind), _) => self.value(kind, &attribute.value),
                (None, "id") => {
                    self.ids += 1;
                    format!("n{}", self.ids)
                }
                (None, _) if self.ids == 0 => continue,
                (None, _) => format!("n{}", self.rng.usize(1..=self.ids)),
            };
            _ = write!(self.text, " {}=\"{value}\"", attribute.name.prefixed());
        }
        if complex.any_attribute.is_some_and(|any| any.process != "strict") && self.rng.bool() {
            self.text += " xmlns:x=\"urn:x\" x:extra=\"1\"";
        }
    }

    fn content(&mut self, complex: &Complex, space: Space) {
        let start = self.text.len();
        if let Some(kind) = complex.value {
            let value = self.value(kind, &None);
            return self.text.push_str(&value);
        }
        self.open.push(space);
        complex.particles.iter().for_each(|particle| self.particle(particle, complex.is_mixed));
        self.open.pop();
        if self.text.len() > start {
            self.new_line();
        }
    }

    fn particle(&mut self, particle: &Particle, is_mixed: bool) {
        let (least, most) = particle.occurs;
        let count = match self.sometimes(SLIPS) {
            true => pick(&[least.saturating_sub(1), most.min(6) + 1], self.rng),
            false if self.has_room() => self.rng.usize(least..=most.min(least + 3)),
            false => least,
        };
        for _ in 0..count {
            if self.text.len() < 8 * ENOUGH {
                self.term(&particle.term, is_mixed);
            }
        }
    }

    fn term(&mut self, term: &Term, is_mixed: bool) {
        if !matches!(term, Term::Group(..)) {
            self.new_line();
            self.text += if is_mixed { pick(&["", "some text", "a &amp; b"], self.rng) } else { "" };
        }
        match term {
            Term::Local(local) => self.element(local),
            Term::Global(index) => self.substitute(*index),
            Term::Wildcard(any) => self.wildcard(*any),
            Term::Group(kind, members) => {
                let mut members: Vec<_> = members.iter().collect();
                if *kind != "sequence" {
                    self.rng.shuffle(&mut members);
                }
                members.truncate(if *kind == "choice" { 1 } else { usize::MAX });
                members.into_iter().for_each(|member| self.particle(member, is_mixed));
            }
        }
    }

    fn substitute(&mut self, head: usize) {
        let globals = &self.model.globals;
        let members: Vec<_> = (0..globals.len()).filter(|&index| globals[index].head == Some(head)).collect();
        match self.rng.choice(members) {
            Some(member) if globals[head].is_abstract || self.sometimes(2) => self.substitute(member),
            _ => self.element(&globals[head].element),
        }
    }

    fn wildcard(&mut self, any: Wildcard) {
        let global = self.rng.usize(..self.model.globals.len());
        let is_in_b = self.model.globals[global].element.name.0 == Space::B;
        let is_allowed = any.namespace == "##any" || (is_in_b && any.namespace != "urn:x");
        if is_allowed && self.sometimes(if any.process == "strict" { 1 } else { 2 }) {
            return self.substitute(global);
        }
        self.text += "<x:other xmlns:x=\"urn:x\"";
        self.text += match any.process {
            "strict" => " xsi:type=\"xs:int\">7</x:other>",
            _ => pick(&["/>", " at=\"1\">text<x:inner/></x:other>"], self.rng),
        };
    }
}
