//! Maps content models to fields and variants.
//!
//! A group with one particle is that particle. A sequence that comes once adds its fields to the struct around it, and
//! a choice in a choice its variants. Recursion follows the nesting of groups, which the frontend limits.

use std::collections::HashMap;

use xsdjit_ir::documentation::Subject;
use xsdjit_ir::ids::{GroupId, NameId};
use xsdjit_ir::tables::{Compositor, Particle, Tables, Term};

use super::complex::{Key, Mapper, Place};
use super::model::{Count, DefinitionId, Item, Kind, Member, MemberType, Origin, Start, Starts};

pub(super) fn starts(mut all: Vec<Start>) -> Starts {
    all.sort();
    all.dedup();
    all.into()
}

/// For each named group, and each anonymous one that is all there is in it, the named group and its name.
pub(super) fn group_names(tables: &Tables) -> HashMap<GroupId, (GroupId, NameId)> {
    let names = &tables.documentation.group_names;
    let only_group = |&id: &GroupId| match tables.groups[id].particles[..] {
        [Particle { term: Term::Group(inner), .. }] if !names.contains_key(&inner) => Some(inner),
        _ => None,
    };
    let chain = |(&id, &name)| std::iter::successors(Some(id), only_group).map(move |it| (it, (id, name)));
    names.iter().flat_map(chain).collect()
}

impl<'a> Mapper<'a> {
    /// Looks through groups of one particle. `subject` becomes the innermost place that has documentation.
    fn unwrapped(&self, mut particle: Particle, subject: &mut Option<Subject>) -> Particle {
        while let Term::Group(id) = particle.term
            && let [inner] = self.tables.groups[id].particles[..]
        {
            let own = Subject::Particle(id, 0);
            if self.tables.documentation.of(&own).is_some() {
                *subject = Some(own);
            }
            let (min, max) = (particle.min.saturating_mul(inner.min), particle.max.saturating_mul(inner.max));
            particle = Particle { min, max, term: inner.term };
        }
        particle
    }

    /// What a term starts with, and whether it can match nothing.
    pub fn opening(&mut self, term: Term) -> (Starts, bool) {
        let tables = self.tables;
        let id = match term {
            Term::Element(head) => {
                let names = self.concrete(head).into_iter().map(|id| Start::Name(tables.elements[id].name));
                return (starts(names.collect()), false);
            }
            Term::Wildcard(id) => return ([Start::Wildcard(id)].into(), false),
            Term::Group(id) => id,
        };
        if let Some(known) = self.openings.get(&id) {
            return known.clone();
        }
        let group = &tables.groups[id];
        let is_choice = self.is_choice(id);
        let (mut first, mut can_be_empty) = (Vec::new(), !is_choice);
        for particle in &group.particles {
            let (own, is_empty) = self.opening(particle.term);
            let may_come_first = match group.compositor {
                Compositor::Sequence => can_be_empty,
                Compositor::Choice | Compositor::All => true,
            };
            if may_come_first {
                first.extend_from_slice(&own);
            }
            let is_optional = is_empty || particle.min == 0;
            can_be_empty = if is_choice { can_be_empty || is_optional } else { can_be_empty && is_optional };
        }
        self.openings.entry(id).or_insert((starts(first), can_be_empty)).clone()
    }

    pub fn add_fields(
        &mut self,
        particle: Particle,
        mut subject: Option<Subject>,
        parent: DefinitionId,
        fields: &mut Vec<Member>,
    ) {
        let particle = self.unwrapped(particle, &mut subject);
        let (first, can_be_empty) = self.opening(particle.term);
        if first.is_empty() {
            return;
        }
        if let Term::Group(id) = particle.term {
            let group = &self.tables.groups[id];
            let (is_inline, is_all) = match group.compositor {
                Compositor::Sequence => (particle.max == 1 && (particle.min == 1 || can_be_empty), false),
                Compositor::Choice => (false, false),
                Compositor::All => (true, true),
            };
            if is_inline {
                for (place, &inner) in group.particles.iter().enumerate() {
                    let (start, min) =
                        (fields.len(), if is_all { inner.min.min(particle.min) } else { inner.min });
                    self.add_fields(
                        Particle { min, ..inner },
                        Some(Subject::Particle(id, place)),
                        parent,
                        fields,
                    );
                    for field in fields[start..].iter_mut().filter(|_| is_all) {
                        if let Origin::Children { first, .. } = &field.origin {
                            field.origin = Origin::Unordered(first.clone());
                        }
                    }
                }
                return;
            }
        }
        let count = match particle.max {
            1 if particle.min == 0 || can_be_empty => Count::Optional,
            1 => Count::One,
            _ => Count::Many,
        };
        fields.push(self.member(particle, count, first, subject, parent));
    }

    fn add_variants(&mut self, id: GroupId, parent: DefinitionId, variants: &mut Vec<Member>) {
        for (place, &particle) in self.tables.groups[id].particles.iter().enumerate() {
            let mut subject = Some(Subject::Particle(id, place));
            let particle = self.unwrapped(particle, &mut subject);
            let (first, _) = self.opening(particle.term);
            match particle.term {
                _ if first.is_empty() => {}
                Term::Group(inner) if particle.max == 1 && self.is_choice(inner) => {
                    self.add_variants(inner, parent, variants);
                }
                term => {
                    // A variant is chosen by its first child, so it is never absent.
                    let count = if particle.max == 1 { Count::One } else { Count::Many };
                    let mut variant = self.member(particle, count, first, subject, parent);
                    if let Term::Group(inner) = term
                        && self.group_name(inner).is_none()
                    {
                        variant.name = self.leading_name(term).to_owned();
                    }
                    variants.push(variant);
                }
            }
        }
    }

    fn member(
        &mut self,
        particle: Particle,
        count: Count,
        first: Starts,
        subject: Option<Subject>,
        parent: DefinitionId,
    ) -> Member {
        let mut subjects = Vec::from_iter(subject);
        let (name, comment, ty) = match particle.term {
            Term::Element(id) => {
                let name = self.tables.elements[id].name;
                subjects.push(Subject::Element(id));
                (self.local(name), self.comment(&subjects, "element", Some(name)), self.element(id, parent))
            }
            Term::Wildcard(_) => {
                ("any", self.comment(&subjects, "element that a wildcard allows", None), Item::ANY.once())
            }
            Term::Group(id) => {
                let name = self.group_names.get(&id).map(|&(_, name)| name);
                let word = self.group_word(id);
                (
                    self.group_name(id).unwrap_or(word),
                    self.comment(&subjects, word, name),
                    self.group(id, parent),
                )
            }
        };
        Member::new(name, comment, ty.counted(count), Origin::Children { first, max: particle.max })
    }

    fn group(&mut self, id: GroupId, parent: DefinitionId) -> MemberType {
        let definition = self.known.get(&Key::Group(id)).copied().unwrap_or_else(|| {
            let (word, (named, name)) = (self.group_word(id), self.group_names.get(&id).copied().unzip());
            let is_choice = self.is_choice(id);
            let kind = if is_choice { Kind::Choice } else { Kind::Sequence };
            let comment = self.comment(named.map(Subject::Group).as_slice(), word, name);
            let definition =
                self.define_part(kind, self.group_name(id), Place { word, parent: Some(parent) }, comment);
            self.known.insert(Key::Group(id), definition);
            let mut members = Vec::new();
            if is_choice {
                self.add_variants(id, parent, &mut members);
            } else {
                self.add_fields(
                    Particle { min: 1, max: 1, term: Term::Group(id) },
                    None,
                    parent,
                    &mut members,
                );
            }
            self.model.definitions[definition].members = members;
            definition
        });
        Item::Defined(definition).once()
    }

    fn group_name(&self, id: GroupId) -> Option<&'a str> {
        self.group_names.get(&id).map(|&(_, name)| self.local(name))
    }

    /// Whether a group becomes an enum rather than a struct.
    fn is_choice(&self, id: GroupId) -> bool {
        match self.tables.groups[id].compositor {
            Compositor::Choice => true,
            Compositor::Sequence | Compositor::All => false,
        }
    }

    fn group_word(&self, id: GroupId) -> &'static str {
        if self.is_choice(id) { "choice" } else { "sequence" }
    }

    /// The name of a term's first leaf.
    fn leading_name(&self, term: Term) -> &'a str {
        match term {
            Term::Element(id) => self.local(self.tables.elements[id].name),
            Term::Wildcard(_) => "any",
            Term::Group(id) => self.tables.groups[id]
                .particles
                .first()
                .map_or("sequence", |first| self.leading_name(first.term)),
        }
    }
}
