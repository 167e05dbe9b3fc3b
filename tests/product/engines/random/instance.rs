//! A random document that follows a model, but for a rare slip. It knows nothing of keys and blocks.

use std::fmt::Write;

use fastrand::Rng;

use super::alternatives::{MODE, MODES, select};
use super::assertions::{COUNT, Census};
use super::model::{Attribute, Complex, Element, Model, Name, Particle, Space, Term, Type, Wildcard};
use super::text::{BINDINGS, type_name};
use crate::engines::document::pick;

/// From here on, only what is required gets written; and at eight times as many bytes, nothing.
const ENOUGH: usize = 1200;
/// One in so many counts and values is just outside what is allowed.
const SLIPS: u16 = 150;

pub fn document(model: &Model, rng: &mut Rng) -> String {
    let (has_defaults, indent) = (model.main != Space::None && rng.bool(), pick(&["", " ", "  ", "\t"], rng));
    let root = if rng.u8(..8) == 0 { rng.usize(..model.globals.len()) } else { model.globals.len() - 1 };
    let mut writer = Writer {
        model,
        rng,
        text: String::new(),
        has_defaults,
        indent,
        open: Vec::new(),
        ids: 0,
        written: Vec::new(),
        inherited_mode: None,
    };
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
    /// The depth of each element so far, and its name if the model has it.
    written: Vec<(usize, Option<Name>)>,
    inherited_mode: Option<char>,
}

impl<'a> Writer<'a> {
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
        self.written.push((self.open.len(), Some(element.name.clone())));
        let mode = self.mode(element.kind);
        let mut kind = select(&element.alternatives, mode.or(self.inherited_mode)).unwrap_or(element.kind);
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
        let (tag_end, first_inside, outer_mode) = (self.text.len(), self.written.len(), self.inherited_mode);
        if let Some(attribute) = self.mode_attribute(kind).filter(|it| it.is_inheritable) {
            let default = attribute.value.as_ref().and_then(|(_, value)| value.chars().next());
            self.inherited_mode = mode.or(default).or(outer_mode);
        }
        self.text.push('>');
        match kind {
            Type::Simple(_) if element.value.is_some() && self.rng.bool() => {}
            Type::Simple(kind) => {
                let value = self.value(kind, &element.value);
                self.text += &value;
            }
            Type::Complex(index) => self.content(&model.complex[index], space),
            Type::Any => {
                let content = pick(&["", "text", "<unknown at='1'>x</unknown>"], self.rng);
                self.text += content;
                self.written.extend(content.starts_with('<').then_some((self.open.len() + 1, None)));
            }
        }
        _ = write!(self.text, "</{name}>");
        self.inherited_mode = outer_mode;
        if let Some(census) = model.made(kind).and_then(|complex| complex.additions.census.as_ref()) {
            let count = self.count(census, first_inside) + usize::from(self.sometimes(SLIPS / 5));
            self.text.insert_str(tag_end, &format!(" {COUNT}=\"{count}\""));
        }
    }

    fn mode_attribute(&self, kind: Type) -> Option<&'a Attribute> {
        self.model.made(kind)?.attributes.iter().find(|attribute| attribute.name.1 == MODE)
    }

    /// Perhaps writes the attribute that type alternatives test.
    fn mode(&mut self, kind: Type) -> Option<char> {
        self.mode_attribute(kind)?;
        let mode = self.rng.bool().then(|| pick(MODES, self.rng))?;
        _ = write!(self.text, " {MODE}=\"{mode}\"");
        Some(mode)
    }

    /// Over the content of the element that has just ended.
    fn count(&self, census: &Census, first_inside: usize) -> usize {
        let is_counted = |(depth, name): &&(usize, Option<Name>)| {
            (census.is_deep || *depth == self.open.len() + 1)
                && (census.name.is_none() || *name == census.name)
        };
        self.written[first_inside..].iter().filter(is_counted).count()
    }

    fn attributes(&mut self, complex: &Complex) {
        let defaults =
            self.model.defaults.attributes.iter().filter(|_| complex.additions.has_default_attributes);
        let ids_before = self.ids;
        for attribute in complex.attributes.iter().chain(defaults) {
            if [MODE, COUNT].contains(&attribute.name.1.as_str())
                || (!attribute.is_required && self.rng.bool())
            {
                continue;
            }
            let value = match (attribute.kind, attribute.name.1.as_str()) {
                (Some(kind), _) => self.value(kind, &attribute.value),
                // An element may have one ID twice.
                (None, "id2") if self.ids > ids_before && self.rng.bool() => format!("n{}", self.ids),
                (None, "id" | "id2") => {
                    self.ids += 1;
                    format!("n{}", self.ids)
                }
                (None, _) if self.ids == 0 => continue,
                (None, _) => format!("n{}", self.rng.usize(1..=self.ids)),
            };
            _ = write!(self.text, " {}=\"{value}\"", attribute.name.prefixed());
        }
        if let Some(any) = complex.any_attribute.filter(|any| any.process != "strict" && self.rng.bool()) {
            let name = self.foreign_name(any, "extra");
            _ = write!(self.text, " xmlns:x=\"urn:x\" x:{name}=\"1\"");
        }
    }

    fn foreign_name(&mut self, any: Wildcard, usual: &'static str) -> &'static str {
        let one_in = if any.excluded.contains("x:banned") { SLIPS / 5 } else { 4 };
        if self.model.is_1_1() && self.sometimes(one_in) { "banned" } else { usual }
    }

    fn content(&mut self, complex: &Complex, space: Space) {
        let start = self.text.len();
        if let Some(kind) = complex.value {
            let value = self.value(kind, &None);
            return self.text.push_str(&value);
        }
        self.open.push(space);
        match Complex::all_group(&complex.particles).filter(|_| self.model.is_1_1()) {
            Some(all) => self.particle(&all, complex),
            None => complex.particles.iter().for_each(|particle| self.particle(particle, complex)),
        }
        self.open_content(complex, true);
        self.open.pop();
        if self.text.len() > start {
            self.new_line();
        }
    }

    fn open_content(&mut self, complex: &Complex, is_at_end: bool) {
        let Some(open) = complex.additions.open else { return };
        let one_in = if is_at_end {
            2
        } else if open.mode == "interleave" {
            5
        } else {
            SLIPS
        };
        while self.sometimes(one_in) {
            self.new_line();
            self.wildcard(open.wildcard, complex);
        }
    }

    fn occurrences(&mut self, particle: &Particle) -> usize {
        let (least, most) = particle.occurs;
        match self.sometimes(SLIPS) {
            true => pick(&[least.saturating_sub(1), most.min(6) + 1], self.rng),
            false if self.has_room() => self.rng.usize(least..=most.min(least + 3)),
            false => least,
        }
    }

    fn particle(&mut self, particle: &Particle, parent: &Complex) {
        for _ in 0..self.occurrences(particle) {
            self.term(&particle.term, parent);
        }
    }

    fn term(&mut self, term: &Term, parent: &Complex) {
        if self.text.len() >= 8 * ENOUGH {
            return;
        }
        if !matches!(term, Term::Group(..)) {
            self.open_content(parent, false);
            self.new_line();
            self.text += if parent.is_mixed { pick(&["", "some text", "a &amp; b"], self.rng) } else { "" };
        }
        match term {
            Term::Local(local) => self.element(local),
            Term::Global(index) => self.substitute(*index),
            Term::Wildcard(any) => self.wildcard(*any, parent),
            Term::Group("all", members) if self.model.is_1_1() => {
                let repeated = members.iter().flat_map(|it| vec![&it.term; self.occurrences(it)]);
                let mut terms: Vec<_> = repeated.collect();
                self.rng.shuffle(&mut terms);
                terms.into_iter().for_each(|term| self.term(term, parent));
            }
            Term::Group(kind, members) => {
                let mut members: Vec<_> = members.iter().collect();
                if *kind != "sequence" {
                    self.rng.shuffle(&mut members);
                }
                members.truncate(if *kind == "choice" { 1 } else { usize::MAX });
                members.into_iter().for_each(|member| self.particle(member, parent));
            }
        }
    }

    fn substitute(&mut self, head: usize) {
        let globals = &self.model.globals;
        let members: Vec<_> =
            (0..globals.len()).filter(|&index| globals[index].heads.contains(&head)).collect();
        match self.rng.choice(members) {
            Some(member) if globals[head].is_abstract || self.sometimes(2) => self.substitute(member),
            _ => self.element(&globals[head].element),
        }
    }

    fn wildcard(&mut self, any: Wildcard, parent: &Complex) {
        let model = self.model;
        if model.is_1_1() && self.sometimes(SLIPS / 10) {
            // The element's own particle, `##definedSibling` or the rule on consistent types decides about it.
            if let Some(sibling) = self.rng.choice(model.children(parent)) {
                return self.element(sibling);
            }
        }
        let global = self.rng.usize(..model.globals.len());
        let is_in_b = model.globals[global].element.name.0 == Space::B;
        let mut is_allowed = any.namespace == "##any" || (is_in_b && any.namespace != "urn:x");
        if any.excluded.contains("##defined") || any.excluded_global == Some(global) || any.is_negated {
            is_allowed = self.sometimes(SLIPS / 10);
        }
        if is_allowed && self.sometimes(if any.process == "strict" { 1 } else { 2 }) {
            return self.substitute(global);
        }
        let name = self.foreign_name(any, "other");
        let rest = match any.process {
            "strict" => " xsi:type=\"xs:int\">7",
            _ => pick(&["/>", " at=\"1\">text<x:inner/>"], self.rng),
        };
        _ = write!(self.text, "<x:{name} xmlns:x=\"urn:x\"{rest}");
        if rest != "/>" {
            _ = write!(self.text, "</x:{name}>");
        }
        self.written.push((self.open.len(), None));
        self.written.extend(rest.contains("inner").then_some((self.open.len() + 1, None)));
    }
}
