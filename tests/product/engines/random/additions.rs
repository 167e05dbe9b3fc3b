//! What XSD 1.1 adds to a model. Nothing here runs for XSD 1.0, whose schemas must not change.

use fastrand::Rng;

use super::alternatives::mode_attribute;
use super::assertions::{COUNT, Census, assertion};
use super::model::{Attribute, Complex, Model, Name, Space, Term, Type, Wildcard, seldom};
use crate::engines::document::pick;

#[derive(Clone, Copy, PartialEq)]
pub struct OpenContent {
    /// `interleave` or `suffix`.
    pub mode: &'static str,
    pub wildcard: Wildcard,
}

/// What the first schema document says of all its complex types.
#[derive(Default)]
pub struct Defaults {
    pub open: Option<OpenContent>,
    pub applies_to_empty: bool,
    pub attributes: Vec<Attribute>,
}

#[derive(Clone, Default)]
pub struct Additions {
    pub open: Option<OpenContent>,
    pub has_default_attributes: bool,
    /// Only its own.
    pub assertions: Vec<String>,
    pub census: Option<Census>,
}

impl Model {
    /// It still allows the namespace `urn:x`, and it competes with elements more often.
    pub(super) fn vary(&self, mut wildcard: Wildcard, is_for_elements: bool, rng: &mut Rng) -> Wildcard {
        match rng.u8(..4) {
            0 => wildcard.namespace = "##any",
            1 => {
                wildcard.namespace = pick(&["urn:b", "##targetNamespace", "##local urn:a", "urn:y"], rng);
                wildcard.is_negated = true;
            }
            _ => {}
        }
        let names =
            ["", "", "x:banned", "##defined", "##definedSibling", "##definedSibling ##defined x:banned"];
        wildcard.excluded = pick(&names[..if is_for_elements { names.len() } else { 4 }], rng);
        if is_for_elements && wildcard.namespace == "##any" {
            wildcard.excluded_global = rng.choice(0..self.globals.len()).filter(|_| rng.bool());
        }
        wildcard
    }

    fn open_content(&self, rng: &mut Rng) -> OpenContent {
        OpenContent { mode: pick(&["interleave", "suffix"], rng), wildcard: self.wildcard(true, rng) }
    }

    pub(super) fn add_defaults(&mut self, rng: &mut Rng) {
        self.defaults = Defaults {
            open: seldom(4, rng).then(|| self.open_content(rng)),
            applies_to_empty: rng.bool(),
            attributes: (0..pick(&[0, 0, 0, 1, 2], rng)).map(|_| self.attribute(self.main, rng)).collect(),
        };
    }

    /// A further head for a new global element of this type.
    pub(super) fn second_head(&self, first: usize, kind: Type, rng: &mut Rng) -> Option<usize> {
        let fits = |&head: &usize| head != first && self.kin(self.globals[head].element.kind).contains(&kind);
        rng.choice((0..self.globals.len()).filter(fits).collect::<Vec<_>>())
    }

    /// For a type without a base. Those that derive from it inherit all this.
    pub(super) fn enrich(&self, complex: &mut Complex, rng: &mut Rng) {
        let special = |name: &str| Attribute::special(Name(Space::None, name.to_owned()));
        let is_main = complex.space == self.main;
        if !complex.attributes.is_empty() && rng.bool() {
            complex.attributes.insert(1, special("id2"));
        }
        if rng.bool() {
            complex.attributes.push(mode_attribute(rng));
        }
        complex.additions.has_default_attributes = is_main && !seldom(4, rng);
        if complex.value.is_some() {
            return;
        }
        complex.additions.open = match rng.u8(..6) {
            0 => Some(self.open_content(rng)),
            1 => None,
            _ => self.defaults.open.filter(|_| is_main),
        };
        if seldom(4, rng) {
            complex.attributes.push(special(COUNT));
            let census = Census::new(&self.children(complex), rng);
            complex.additions.assertions.push(census.test(rng));
            complex.additions.census = Some(census);
        }
    }

    /// An `all` group is extended by another that occurs as often.
    pub(super) fn extend_all(&mut self, complex: &mut Complex, rng: &mut Rng) {
        if matches!(&complex.particles[0].term, Term::Group(_, members) if !members.is_empty()) {
            let mut more = self.all(complex.space, rng);
            more.occurs = complex.particles[0].occurs;
            complex.particles.push(more);
        }
    }

    pub(super) fn add_assertions(&self, complex: &mut Complex, rng: &mut Rng) {
        for _ in 0..pick(&[0, 0, 0, 1, 1, 2], rng) {
            let test = assertion(self, complex, rng);
            complex.additions.assertions.push(test);
        }
    }
}
