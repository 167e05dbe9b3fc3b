//! Restriction in XSD 1.1 (`cos-content-act-restrict`): the base must allow each sequence of children that the restriction
//! does, and check each child no more strictly.
//!
//! The rules of XSD 1.0 prove that for most restrictions, and so do [tallies](tallies) for an `all` group. Otherwise both
//! models are run side by side, in search of the shortest sequence that tells them apart. If that takes too long, as with
//! very large counts, those two proofs have the last word.

mod language;
mod tallies;

use hashbrown::HashSet;
use xsdjit_ir::choice::Matched;
use xsdjit_ir::ids::{ElementId, NamespaceId};
use xsdjit_ir::tables::{OpenContent, OpenMode, Particle, Process};

use self::language::{Configurations, Language, Letter};
use super::Checks;
use super::mismatch::{Mismatch, Why};
use super::normal::{Normal, NormalTerm, ONCE};
use crate::components::wildcards::{is_subset, process_name};
use crate::diagnostic::{SchemaDiagnostic, namespace_phrase};
use crate::document::Item;

/// The most steps of one search.
const MOST_WORK: u64 = 300_000;
/// The most children of a sequence that a message lists.
const SHOWN: usize = 8;

/// A content model, and where it stands.
#[derive(Clone, Copy)]
pub(super) struct Stated<'a> {
    pub particle: Particle,
    pub open: Option<OpenContent>,
    pub place: Item<'a>,
}

enum Verdict {
    Restricts,
    /// The children that show it, and what is wrong with the last one, or with ending there.
    Exceeds(Vec<Letter>, Excess),
    Unknown,
}

enum Excess {
    Child,
    End,
    /// The derived and the base declaration.
    Declaration(ElementId, ElementId, Why),
    /// How the restriction's wildcard processes the child.
    Process(Process),
}

/// A pair of configurations, with the pair and the letter that first led to it.
struct Visit {
    pair: (Configurations, Configurations),
    from: Option<(usize, Letter)>,
}

impl<'a> Checks<'_, 'a> {
    /// `by_particles` is the fault that the rules of XSD 1.0 have found.
    pub(super) fn check_subsumption(
        &mut self,
        derived: Stated<'a>,
        base: Stated<'a>,
        by_particles: Option<SchemaDiagnostic>,
    ) -> Option<SchemaDiagnostic> {
        let tables = &self.schema.tables;
        let [own, other] = [derived, base].map(|it| Language::new(tables, it.particle, it.open));
        let alphabet = own.alphabet(&other);
        let mut work = (own.declared.len() + other.declared.len()) as u64;
        let is_proved = || {
            self.keeps_open_content(derived, base)
                && (by_particles.is_none()
                    || (tallies::fit(tables, derived.particle, (base.particle, &other), &alphabet)
                        && alphabet.iter().all(|&letter| self.keeps_first_match(letter, &own, &other))))
        };
        // Only where a wildcard competes with a declaration can a child change its particle, which those proofs miss.
        let has_rivals = !other.wildcards.is_empty() || !own.wildcards.is_empty();
        let verdict = if !has_rivals && is_proved() {
            Verdict::Restricts
        } else {
            self.search([&own, &other], &alphabet, &mut work)
        };
        let fault = match verdict {
            Verdict::Restricts => None,
            Verdict::Unknown if is_proved() => None,
            Verdict::Unknown => {
                let of_open_content = || {
                    derived.place.error(
                        "cos-content-act-restrict.1",
                        "the open content allows more than that of the base".to_owned(),
                    )
                };
                let mut fault = by_particles.unwrap_or_else(of_open_content);
                fault.advise("XSD 1.1 may allow it, but the model is too large for xsdjit to search, so the rules of 1.0 decide");
                Some(fault)
            }
            Verdict::Exceeds(children, excess) => Some(self.word(derived, base, &children, excess)),
        };
        // Past the limit on work, the search was cut short.
        if self.schema.spend(derived.place, work / 4) { fault } else { None }
    }

    fn keeps_open_content(&self, derived: Stated<'_>, base: Stated<'_>) -> bool {
        let (tables, Some(own)) = (&self.schema.tables, derived.open) else { return true };
        base.open.is_some_and(|other| {
            let [sub, of] = [own, other].map(|open| &tables.wildcards[open.wildcard]);
            (own.mode == OpenMode::Suffix || other.mode == OpenMode::Interleave)
                && sub.process >= of.process
                && is_subset(tables, sub, of)
        })
    }

    fn keeps_first_match(&self, letter: Letter, own: &Language<'_>, other: &Language<'_>) -> bool {
        let base = other.matches(letter).first().map(|&(_, matched)| matched);
        own.matches(letter)
            .iter()
            .all(|&(_, derived)| base.is_some_and(|base| self.excess(letter, derived, base).is_none()))
    }

    /// Whether the base checks a child more strictly than the restriction does (*subsumes*, in section 3.4.6.4).
    fn excess(&self, letter: Letter, derived: Matched, base: Matched) -> Option<Excess> {
        match (derived, base) {
            (Matched::Wildcard(own), Matched::Wildcard(other)) => {
                (own < other).then_some(Excess::Process(own))
            }
            (Matched::Element(_), Matched::Wildcard(_)) => None,
            (_, Matched::Element(other)) => {
                match (self.schema.tables.declaration(derived, letter.1), derived) {
                    (Some(own), _) => {
                        self.narrows(own, other).err().map(|(_, why)| Excess::Declaration(own, other, why))
                    }
                    (None, Matched::Wildcard(process)) => Some(Excess::Process(process)),
                    (None, Matched::Element(_)) => None,
                }
            }
        }
    }

    fn search(&self, [own, other]: [&Language<'_>; 2], alphabet: &[Letter], work: &mut u64) -> Verdict {
        let most = MOST_WORK.min(4 * self.schema.allowance());
        *work += (alphabet.len() * (1 + own.wildcards.len() + other.wildcards.len())) as u64;
        if *work > most {
            return Verdict::Unknown;
        }
        let [own_matches, other_matches] =
            [own, other].map(|side| Vec::from_iter(alphabet.iter().map(|&it| side.matches(it))));
        let letters = own.letters_by_leaf(&own_matches);
        let mut visits = vec![Visit { pair: (own.start(), other.start()), from: None }];
        let mut seen: HashSet<_> = [visits[0].pair.clone()].into_iter().collect();
        let path = |visits: &[Visit], last: Option<(usize, Letter)>| {
            let mut path: Vec<_> =
                std::iter::successors(last, |&(index, _)| visits[index].from).map(|step| step.1).collect();
            path.reverse();
            path
        };
        let mut index = 0;
        while let Some(Visit { pair: (here, there), from }) = visits.get(index) {
            if own.may_end(here) && !other.may_end(there) {
                return Verdict::Exceeds(path(&visits, *from), Excess::End);
            }
            let mut open: Vec<usize> =
                own.leaves_after(here).flat_map(|leaf| &letters[leaf]).copied().collect();
            open.sort_unstable();
            open.dedup();
            let mut found = Vec::new();
            for at in open {
                let size = |all: &Configurations, leaves: usize| all.len() * (leaves + all[0].1.len());
                *work += (size(here, own_matches[at].len()) + size(there, other_matches[at].len())) as u64;
                if *work > most {
                    return Verdict::Unknown;
                }
                let (from, letter) = (Some((index, alphabet[at])), alphabet[at]);
                let Some((next, derived)) = own.step(here, &own_matches[at]) else { continue };
                let Some((other_next, base)) = other.step(there, &other_matches[at]) else {
                    return Verdict::Exceeds(path(&visits, from), Excess::Child);
                };
                if let Some(excess) = self.excess(letter, derived, base) {
                    return Verdict::Exceeds(path(&visits, from), excess);
                }
                let pair = (next, other_next);
                if seen.insert(pair.clone()) {
                    found.push(Visit { pair, from });
                }
            }
            visits.extend(found);
            index += 1;
        }
        Verdict::Restricts
    }

    fn word(
        &self,
        derived: Stated<'a>,
        base: Stated<'a>,
        children: &[Letter],
        excess: Excess,
    ) -> SchemaDiagnostic {
        let schema = &*self.schema;
        let spell = |letter: &Letter| match *letter {
            (_, Some(name)) => schema.name(name),
            (NamespaceId::FOREIGN, None) => "an element of another namespace".to_owned(),
            (namespace, None) => {
                format!("an element in {}", namespace_phrase(schema.tables.names.uri(namespace)))
            }
        };
        let list = |children: &[Letter]| {
            let skipped = children.len().saturating_sub(SHOWN);
            let earlier = (skipped > 0).then(|| format!("{skipped} children"));
            earlier.into_iter().chain(children[skipped..].iter().map(spell)).collect::<Vec<_>>().join(", ")
        };
        let child = || match children {
            [] => String::new(),
            [only] => format!("{} as the first child", spell(only)),
            [before @ .., last] => format!("{} after {}", spell(last), list(before)),
        };
        let other = format!("the base at {}", base.place.place_from(derived.place));
        let (code, message) = match excess {
            Excess::Child => (
                "cos-content-act-restrict.1",
                format!("the restriction allows {}, but {other} does not", child()),
            ),
            Excess::End if children.is_empty() => (
                "cos-content-act-restrict.1",
                format!("the restriction may be empty, but {other} requires children"),
            ),
            Excess::End => (
                "cos-content-act-restrict.1",
                format!("the restriction may end after {}, but {other} requires more", list(children)),
            ),
            Excess::Process(process) => {
                let message = format!(
                    "a {} wildcard takes {}, which {other} checks more strictly",
                    process_name(process),
                    child()
                );
                ("cos-content-act-restrict.2", message)
            }
            Excess::Declaration(own, other, why) => {
                let [derived, base] = [own, other].map(|id| Normal {
                    occurs: ONCE,
                    term: NormalTerm::Element(id),
                    place: schema.elements[id].item,
                });
                return Mismatch { code: "cos-content-act-restrict.2", why, derived, base }.word(schema);
            }
        };
        derived.place.error(code, message)
    }
}
