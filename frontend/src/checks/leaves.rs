//! The element and wildcard particles of a content model, with the places where they stand.

use xsdjit_ir::automaton::{Automaton, LeafTerm};
use xsdjit_ir::ids::{ElementId, ModelId};
use xsdjit_ir::tables::{Compositor, Group, Model, Particle, Tables, Term, UNBOUNDED};

use crate::components::Components;
use crate::document::Item;

#[derive(Clone, Copy)]
pub(super) struct Placed<'a> {
    pub term: LeafTerm,
    pub place: Item<'a>,
}

/// The leaves under `term`, in document order. One that has no place of its own gets `place`.
pub(super) fn gather<'a>(schema: &Components<'a>, term: Term, place: Item<'a>, leaves: &mut Vec<Placed<'a>>) {
    match term {
        Term::Element(id) => leaves.push(Placed { term: LeafTerm::Element(id), place }),
        Term::Wildcard(id) => leaves.push(Placed { term: LeafTerm::Wildcard(id), place }),
        Term::Group(group) => {
            for (index, particle) in schema.tables.groups[group].particles.iter().enumerate() {
                gather(
                    schema,
                    particle.term,
                    schema.groups[group].places.get(index).copied().unwrap_or(place),
                    leaves,
                );
            }
        }
    }
}

/// A copy of a content model in which each leaf is an "element" whose id is its index in [`gather`].
///
/// It also loosens each exact count that a document can leave in doubt. After `a a`, the group in
/// `(b?, a{1,2}){2}, b` may have come round once or twice, so both `b` are possible, which the automaton's
/// edges do not show while the bounds are equal. The test for this is Kilpeläinen and Tuhkanen's, for
/// *flexible iterations*: a term that can be stretched by a factor `f` can pass `n` turns off as `n - 1`
/// if `f >= n / (n - 1)`, where `n` includes the turns of the loops that it can fill alone.
pub(super) struct Labelled {
    tables: Tables,
    leaves: u32,
}

impl Labelled {
    pub fn new(schema: &Components<'_>, particle: Particle) -> Self {
        let mut labelled = Self { tables: Tables::default(), leaves: 0 };
        let (copy, _) = labelled.copy(schema, particle, 1.0);
        labelled.tables.models.push(Model::new(copy, None));
        labelled
    }

    pub fn automaton(&self) -> &Automaton {
        self.tables.automaton(ModelId(0))
    }

    /// Returns the copy, and the factor by which it can be stretched.
    fn copy(&mut self, schema: &Components<'_>, particle: Particle, outer_turns: f64) -> (Particle, f64) {
        let Particle { min, mut max, term } = particle;
        let most = if max == UNBOUNDED { f64::INFINITY } else { max as f64 };
        let turns = outer_turns * most;
        let mut stretch = 1f64;
        let term = match term {
            Term::Group(group) => {
                let Group { compositor, ref particles } = schema.tables.groups[group];
                let required = particles.iter().filter(|&&child| !schema.is_emptiable(child)).count();
                let mut copies = Vec::with_capacity(particles.len());
                for &child in particles {
                    let fills = match compositor {
                        Compositor::Choice => true,
                        Compositor::Sequence | Compositor::All => {
                            required == usize::from(!schema.is_emptiable(child))
                        }
                    };
                    let (copy, factor) = self.copy(schema, child, if fills { turns } else { 1.0 });
                    stretch = stretch.max(if fills { factor } else { 1.0 });
                    copies.push(copy);
                }
                Term::Group(self.tables.groups.push(Group { compositor, particles: copies }))
            }
            Term::Element(_) | Term::Wildcard(_) => {
                self.leaves += 1;
                Term::Element(ElementId(self.leaves - 1))
            }
        };
        if min == max && max > 1 && stretch > 1.0 && stretch * (1.0 - 1.0 / turns) >= 1.0 - 1e-12 {
            max = max.saturating_add(1);
        }
        (Particle { min, max, term }, stretch * most / min as f64)
    }
}
