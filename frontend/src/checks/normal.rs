//! Particles without their *pointless* groups, as `cos-particle-restrict.2.2` compares them.

use std::rc::Rc;

use xsdjit_ir::ids::{ElementId, GroupId, WildcardId};
use xsdjit_ir::tables::{Compositor, Particle, Term};

use super::Checks;
use crate::document::Item;

/// The least and the most occurrences. Arithmetic saturates, so unbounded stays unbounded.
pub(super) type Occurs = (u64, u64);

pub(super) const ONCE: Occurs = (1, 1);

#[derive(Clone)]
pub(super) struct Normal<'a> {
    pub occurs: Occurs,
    pub term: NormalTerm<'a>,
    pub place: Item<'a>,
}

#[derive(Clone)]
pub(super) enum NormalTerm<'a> {
    Element(ElementId),
    Wildcard(WildcardId),
    Group(Rc<NormalGroup<'a>>),
}

pub(super) struct NormalGroup<'a> {
    pub compositor: Compositor,
    pub children: Vec<Normal<'a>>,
    /// How many elements one turn has.
    total: Occurs,
}

impl<'a> NormalGroup<'a> {
    pub fn new(compositor: Compositor, children: Vec<Normal<'a>>) -> Rc<Self> {
        let total = children.iter().map(Normal::total).reduce(|a, b| match compositor {
            Compositor::Choice => (a.0.min(b.0), a.1.max(b.1)),
            Compositor::Sequence | Compositor::All => (a.0.saturating_add(b.0), a.1.saturating_add(b.1)),
        });
        Rc::new(Self { compositor, children, total: total.unwrap_or((0, 0)) })
    }
}

impl<'a> Normal<'a> {
    /// The *effective total range*: `cos-seq-range` and `cos-choice-range`.
    pub fn total(&self) -> Occurs {
        match &self.term {
            NormalTerm::Group(group) => times(self.occurs, group.total),
            _ => self.occurs,
        }
    }

    pub fn is_emptiable(&self) -> bool {
        self.total().0 == 0
    }

    /// Whether it is a group with nothing in it.
    pub fn is_void(&self) -> bool {
        matches!(&self.term, NormalTerm::Group(group) if group.children.is_empty())
    }

    /// A group that occurs as given, and holds only this particle.
    pub fn wrapped(self, compositor: Compositor, occurs: Occurs) -> Self {
        Self { occurs, place: self.place, term: NormalTerm::Group(NormalGroup::new(compositor, vec![self])) }
    }

    /// A head as the choice among its substitution group (clause 2.1), for which it goes on standing.
    pub fn as_choice(&self) -> Self {
        Self { occurs: ONCE, ..self.clone() }.wrapped(Compositor::Choice, self.occurs)
    }
}

pub(super) fn times(a: Occurs, b: Occurs) -> Occurs {
    (a.0.saturating_mul(b.0), a.1.saturating_mul(b.1))
}

impl<'a> Checks<'_, 'a> {
    pub(super) fn normal(&mut self, particle: Particle, place: Item<'a>) -> Normal<'a> {
        let occurs = (particle.min, particle.max);
        let term = match particle.term {
            Term::Element(id) => NormalTerm::Element(id),
            Term::Wildcard(id) => NormalTerm::Wildcard(id),
            Term::Group(id) => {
                let group = self.normal_group(id, place);
                if let ([only], ONCE) = (&group.children[..], occurs) {
                    return only.clone();
                }
                NormalTerm::Group(group)
            }
        };
        Normal { occurs, term, place }
    }

    fn normal_group(&mut self, id: GroupId, place: Item<'a>) -> Rc<NormalGroup<'a>> {
        if let Some(group) = self.normal_groups.get(&id) {
            return group.clone();
        }
        let (compositor, mut children) = (self.schema.tables.groups[id].compositor, Vec::new());
        for index in 0..self.schema.tables.groups[id].particles.len() {
            let place = self.schema.groups[id].places.get(index).copied().unwrap_or(place);
            let child = self.normal(self.schema.tables.groups[id].particles[index], place);
            match &child.term {
                NormalTerm::Group(inner) if inner.compositor == compositor && child.occurs == ONCE => {
                    if self.schema.spend(place, 4 * inner.children.len() as u64) {
                        children.extend_from_slice(&inner.children);
                    }
                }
                _ if child.is_void() => {}
                _ => children.push(child),
            }
        }
        let group = NormalGroup::new(compositor, children);
        self.normal_groups.insert(id, group.clone());
        group
    }
}
