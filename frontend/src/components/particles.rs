//! Particles, model groups and content models (Structures, sections 3.7 to 3.9).
//!
//! A named group is stored once, however often it is used. Its size and depth after expansion are
//! tracked here, so that whoever expands it later has a bound.

use xsdjit_ir::ids::{GroupId, ModelId};
use xsdjit_ir::tables::{Compositor, Group, Model, OpenContent, Particle, Term};

use super::definitions::{Component, Space};
use super::{Components, GroupInfo};
use crate::document::Item;
use crate::syntax::Form;

impl<'a> Components<'a> {
    /// Its `max` may be 0, which the caller must leave out. `None` after a fault.
    pub(super) fn particle(&mut self, item: Item<'a>, depth: usize) -> Option<Particle> {
        let term = match item.form() {
            Form::LocalElement => {
                item.get("name")?;
                let name = self.local_name(item, item.document.qualifies_elements);
                let id = self.add_element(name, item);
                self.element(id, item);
                Term::Element(id)
            }
            Form::ElementRef => {
                let id = self.resolve(item, item.get("ref")?, Space::Element)?;
                let Component::Element(id) = self.definitions[id].component else { return None };
                Term::Element(id)
            }
            Form::GroupRef => {
                let Component::Group(id) = self.require(item, item.get("ref")?, Space::Group)? else {
                    return None;
                };
                Term::Group(id)
            }
            Form::Any => {
                let wildcard = self.wildcard(item);
                Term::Wildcard(self.add_wildcard(wildcard))
            }
            _ => Term::Group(self.model_group(item, depth)?),
        };
        self.occurring(item, term, depth)
    }

    /// This and `flattened` are kept out of the recursion, whose frames must stay small.
    #[inline(never)]
    fn occurring(&mut self, item: Item<'a>, term: Term, depth: usize) -> Option<Particle> {
        let (min, max) = item.bounds();
        let particle = Particle { min, max, term };
        let is_in_all = item.node.parent().is_some_and(|node| Item { node, ..item }.form() == Form::All);
        if item.form() == Form::GroupRef && is_in_all {
            if !self.is_all(term) || (min, max) != (1, 1) {
                let message = "a group in an <all> must be an <all> itself, and occur exactly once";
                self.fault(item, "cos-all-limited.2", message.to_owned());
                return None;
            }
        } else if item.form() == Form::GroupRef && self.is_all(term) && max > 0 && (depth > 0 || max > 1) {
            let message =
                "a group that is an <all> must be the whole content of a type, and occur at most once";
            self.fault(item, "cos-all-limited.1.2", message.to_owned());
            return None;
        }
        (!item.is_faulty()).then_some(particle)
    }

    pub(super) fn model_group(&mut self, item: Item<'a>, depth: usize) -> Option<GroupId> {
        if depth >= self.limits.nesting {
            self.too_deep(item);
            return None;
        }
        let compositor = match item.form() {
            Form::All => Compositor::All,
            Form::Choice => Compositor::Choice,
            _ => Compositor::Sequence,
        };
        let (mut particles, mut places, mut is_faulty) = (Vec::new(), Vec::new(), item.is_faulty());
        for child in item.children() {
            match self.particle(child, depth + 1) {
                Some(Particle { max: 0, .. }) => {}
                Some(Particle { term: Term::Group(inner), .. }) if compositor == Compositor::All => {
                    is_faulty = is_faulty || !self.flattened(child, inner, &mut particles, &mut places);
                }
                Some(particle) => {
                    particles.push(particle);
                    places.push(child);
                }
                None => is_faulty = true,
            }
        }
        let id = self.add_group(Group { compositor, particles }, places, item)?;
        self.groups[id].is_faulty |= is_faulty;
        Some(id)
    }

    /// Adds the members of an `all` group to those of the one that refers to it. Returns false after a fault.
    #[inline(never)]
    fn flattened(
        &mut self,
        item: Item<'a>,
        id: GroupId,
        particles: &mut Vec<Particle>,
        places: &mut Vec<Item<'a>>,
    ) -> bool {
        let is_sound = !self.groups[id].is_faulty && self.spend(item, 4 * self.groups[id].size);
        if is_sound {
            particles.extend(&self.tables.groups[id].particles);
            places.extend(&self.groups[id].places);
        }
        is_sound
    }

    pub(super) fn add_group(
        &mut self,
        group: Group,
        places: Vec<Item<'a>>,
        item: Item<'a>,
    ) -> Option<GroupId> {
        let mut emptiable = group.particles.iter().map(|&particle| self.is_emptiable(particle));
        let is_emptiable = match group.compositor {
            Compositor::Choice => emptiable.any(|one| one),
            Compositor::Sequence | Compositor::All => emptiable.all(|one| one),
        };
        let size = group.particles.len() as u64;
        let mut info = GroupInfo { places, is_emptiable, size, depth: 1, ..GroupInfo::default() };
        for particle in &group.particles {
            let inner = match particle.term {
                Term::Group(inner) => &self.groups[inner],
                Term::Element(_) | Term::Wildcard(_) => continue,
            };
            info.is_faulty |= inner.is_faulty;
            info.size = info.size.saturating_add(inner.size);
            info.depth = info.depth.max(inner.depth + 1);
        }
        let limit = self.limits.leaves;
        // A part that passed a limit has been left out, and what remains may pass it again.
        if info.is_faulty && (info.size > limit || info.depth > self.limits.nesting) {
            return None;
        }
        if info.depth > self.limits.nesting {
            self.too_deep(item);
            return None;
        }
        if info.size > limit {
            self.limit(
                item,
                "limit-particles",
                format!("the model group expands to more than {limit} particles"),
            );
            return None;
        }
        self.groups.push(info);
        Some(self.tables.groups.push(group))
    }

    fn too_deep(&mut self, item: Item<'a>) {
        let message = format!("model groups nest more than {} levels deep", self.limits.nesting);
        self.limit(item, "limit-nesting", message);
    }

    /// Equal particles share a model, and so its automaton and its code.
    pub(super) fn add_model(&mut self, particle: Particle, open: Option<OpenContent>) -> ModelId {
        *self
            .models
            .entry((particle, open))
            .or_insert_with(|| self.tables.models.push(Model::new(particle, open)))
    }

    /// Whether the particle can match no elements at all (`cos-group-emptiable`).
    pub fn is_emptiable(&self, particle: Particle) -> bool {
        match particle.term {
            Term::Group(group) => particle.min == 0 || self.groups[group].is_emptiable,
            Term::Element(_) | Term::Wildcard(_) => particle.min == 0,
        }
    }

    /// Whether the term is an `all` group, which must be the whole of its content model.
    pub fn is_all(&self, term: Term) -> bool {
        match term {
            Term::Group(group) => match self.tables.groups[group].compositor {
                Compositor::All => true,
                Compositor::Sequence | Compositor::Choice => false,
            },
            Term::Element(_) | Term::Wildcard(_) => false,
        }
    }
}
