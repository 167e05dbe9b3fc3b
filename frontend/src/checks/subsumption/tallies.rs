//! A restriction of an `all` group or of an endless choice, judged by how often each of the group's members can occur. A search would have to
//! visit every subset of them.

use hashbrown::HashMap;
use xsdjit_ir::ids::LeafId;
use xsdjit_ir::tables::{Compositor, Group, Particle, Tables, Term, UNBOUNDED};

use super::language::{Language, Letter};
use crate::checks::normal::{Occurs, times};

/// How often each leaf of the base can be matched.
type Totals = HashMap<LeafId, Occurs>;

/// Whether `base` is such a group, and each sequence of children that `derived` allows keeps within the bounds of its
/// members. A child counts for the member that ranks first.
pub(super) fn fit(
    tables: &Tables,
    derived: Particle,
    (base, language): (Particle, &Language<'_>),
    alphabet: &[Letter],
) -> bool {
    let Term::Group(group) = base.term else { return false };
    if language.automaton.all.is_none() {
        let Group { compositor, particles } = &tables.groups[group];
        let is_single = |member: &Particle| member.min <= 1 && !matches!(member.term, Term::Group(_));
        let is_free =
            *compositor == Compositor::Choice && base.max == UNBOUNDED && particles.iter().all(is_single);
        let has_enough =
            |totals: Totals| totals.values().fold(0, |sum: u64, it| sum.saturating_add(it.0)) >= base.min;
        return is_free && totals(tables, derived, language, alphabet).is_some_and(has_enough);
    }
    let derived = Particle { min: derived.min.max(u64::from(base.min == 0)), ..derived };
    let Some(totals) = totals(tables, derived, language, alphabet) else { return false };
    tables.groups[group].particles.iter().zip(0..).all(|(member, leaf)| {
        let (min, max) = totals.get(&LeafId(leaf)).copied().unwrap_or_default();
        member.min <= min && max <= member.max
    })
}

/// `None` if some child has no place in the base.
fn totals(tables: &Tables, particle: Particle, base: &Language<'_>, alphabet: &[Letter]) -> Option<Totals> {
    let of_letters = |letters: &mut dyn Iterator<Item = Letter>| {
        let leaves = letters.map(|letter| base.matches(letter).first().map(|&(leaf, _)| (leaf, (0, 1))));
        let mut all = leaves.collect::<Option<Totals>>()?;
        let is_only = all.len() == 1;
        all.values_mut().for_each(|occurs| occurs.0 = is_only.into());
        Some(all)
    };
    let mut all = match particle.term {
        Term::Element(head) => {
            let names = tables.substitution_group(head).into_iter().map(|id| tables.elements[id].name);
            of_letters(&mut names.map(|name| (tables.names.namespace(name), Some(name))))?
        }
        Term::Wildcard(id) => {
            let is_allowed =
                |&letter: &Letter| tables.allows_element(&tables.wildcards[id], letter, |_| false);
            of_letters(&mut alphabet.iter().copied().filter(is_allowed))?
        }
        Term::Group(group) => {
            let (group, mut all, mut branches) =
                (&tables.groups[group], Totals::new(), HashMap::<_, usize>::new());
            for (leaf, own) in group
                .particles
                .iter()
                .map(|&inner| totals(tables, inner, base, alphabet))
                .collect::<Option<Vec<_>>>()?
                .into_iter()
                .flatten()
            {
                *branches.entry(leaf).or_default() += 1;
                let join = |known: &mut Occurs| {
                    *known = match group.compositor {
                        Compositor::Choice => (known.0.min(own.0), known.1.max(own.1)),
                        Compositor::Sequence | Compositor::All => {
                            (known.0.saturating_add(own.0), known.1.saturating_add(own.1))
                        }
                    }
                };
                all.entry(leaf).and_modify(join).or_insert(own);
            }
            let may_be_avoided = |leaf: &LeafId| {
                group.compositor == Compositor::Choice && branches[leaf] < group.particles.len()
            };
            all.iter_mut().filter(|(leaf, _)| may_be_avoided(leaf)).for_each(|(_, occurs)| occurs.0 = 0);
            all
        }
    };
    all.values_mut().for_each(|occurs| *occurs = times(*occurs, (particle.min, particle.max)));
    Some(all)
}
