//! Whether the name of the next child is enough to find its field. In XSD 1.0 it always is.

use xsdjit_ir::automaton::LeafTerm;
use xsdjit_ir::ids::{ModelId, NameId};
use xsdjit_ir::tables::{Compositor, Particle, Term, Version};

use super::complex::Mapper;
use super::model::Start;

impl Mapper<'_> {
    pub fn is_told_by_names(&mut self, id: ModelId) -> bool {
        let (tables, model) = (self.tables, &self.tables.models[id]);
        let wildcard =
            |term| if let LeafTerm::Wildcard(id) = term { Some(&tables.wildcards[id]) } else { None };
        let automaton = tables.automaton(id);
        let own = automaton.leaves.iter().filter(|&(leaf, _)| !automaton.is_open_content(leaf));
        let wildcards: Vec<_> = own.filter_map(|(_, it)| wildcard(it.term)).collect();
        match (&wildcards[..], model.open) {
            _ if tables.version() == Version::V1_0 => true,
            ([], None) => true,
            // Open content is told from the rest if its wildcard is the only one, and allows no declared name.
            ([], Some(open)) => {
                let allows = |name: NameId| {
                    tables.allows_element(
                        &tables.wildcards[open.wildcard],
                        (tables.names.namespace(name), Some(name)),
                        |_| true,
                    )
                };
                !tables.children(id).iter().any(|child| allows(child.name))
            }
            (_, Some(_)) => false,
            // A cursor knows a wildcard by its namespaces alone.
            ([_, _, ..], None) if wildcards.iter().any(|it| !it.except.is_empty()) => false,
            (_, None) => !self.has_greedy_wildcard(model.particle, &[]),
        }
    }

    /// Whether a wildcard could take a child that belongs to a declaration. `next` is what may follow the particle.
    fn has_greedy_wildcard(&mut self, particle: Particle, next: &[Start]) -> bool {
        let (tables, (first, can_be_empty)) = (self.tables, self.opening(particle.term));
        let takes = |own: &Start, other: &Start| match (*own, *other) {
            (Start::Wildcard(id), Start::Name(name)) => {
                tables.wildcards[id].allows_namespace(tables.names.namespace(name))
            }
            _ => false,
        };
        let may_end = particle.min != particle.max || can_be_empty;
        if may_end
            && first
                .iter()
                .any(|own| matches!(own, Start::Wildcard(_)) && next.iter().any(|other| takes(own, other)))
        {
            return true;
        }
        let Term::Group(id) = particle.term else { return false };
        let mut next = if particle.max > 1 { [next, &first].concat() } else { next.to_vec() };
        let group = &tables.groups[id];
        match group.compositor {
            Compositor::All => first.iter().any(|start| matches!(start, Start::Wildcard(_))),
            Compositor::Choice => group.particles.iter().any(|&inner| self.has_greedy_wildcard(inner, &next)),
            Compositor::Sequence => group.particles.iter().rev().any(|&inner| {
                let is_greedy = self.has_greedy_wildcard(inner, &next);
                let (first, can_be_empty) = self.opening(inner.term);
                if inner.min > 0 && !can_be_empty {
                    next.clear();
                }
                next.extend_from_slice(&first);
                is_greedy
            }),
        }
    }
}
