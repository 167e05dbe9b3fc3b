//! Whether one particle is a valid restriction of another (`cos-particle-restrict` and its `rcase-` rules).
//!
//! The specification turns the head of a substitution group into a choice of its members, in no stated
//! order. Here a head stays one particle, which any number of members may map to.
//!
//! Each mapping is greedy, which loses nothing where the base has unique particle attribution.

use std::rc::Rc;

use hashbrown::HashMap;
use xsdjit_ir::ids::{ElementId, TypeId, WildcardId};
use xsdjit_ir::tables::{Block, Compositor, ValueConstraint};

use super::Checks;
use super::mismatch::{Mismatch, Why};
use super::normal::{Normal, NormalGroup, NormalTerm, ONCE, Occurs, times};
use crate::components::wildcards::is_subset;

type Outcome<'a> = Result<(), Box<Mismatch<'a>>>;

/// A derived particle and the base particle that it is held against.
#[derive(Clone, Copy)]
struct Pair<'p, 'a>(&'p Normal<'a>, &'p Normal<'a>);

impl<'a> Pair<'_, 'a> {
    fn mismatch(self, code: &'static str, why: Why) -> Box<Mismatch<'a>> {
        Box::new(Mismatch { code, why, derived: self.0.clone(), base: self.1.clone() })
    }

    fn require(self, holds: bool, code: &'static str, why: Why) -> Outcome<'a> {
        if holds { Ok(()) } else { Err(self.mismatch(code, why)) }
    }

    /// `range-ok`.
    fn range(self, found: Occurs, code: &'static str) -> Outcome<'a> {
        self.require(found.0 >= self.1.occurs.0 && found.1 <= self.1.occurs.1, code, Why::Occurs(found))
    }
}

/// Whether `derived` keeps the value that `base` fixes, if it fixes one.
pub(super) fn keeps_fixed(derived: Option<&ValueConstraint>, base: Option<&ValueConstraint>) -> bool {
    let Some(base) = base.filter(|base| base.fixed) else { return true };
    derived.is_some_and(|own| {
        own.fixed && (own.text == base.text || (!own.key.is_empty() && own.key == base.key))
    })
}

impl<'a> Checks<'_, 'a> {
    /// Succeeds once the limit on work is passed, since that has been reported.
    pub(super) fn restricts(&mut self, derived: &Normal<'a>, base: &Normal<'a>) -> Outcome<'a> {
        use NormalTerm::{Element, Group, Wildcard};
        let pair = Pair(derived, base);
        if !self.schema.spend(derived.place, 1) {
            return Ok(());
        }
        match (&derived.term, &base.term) {
            (&Element(own), &Element(other)) => self.name_and_type(pair, own, other),
            (_, &Wildcard(wildcard)) => {
                self.fits_wildcard(pair, wildcard)?;
                pair.range(
                    derived.total(),
                    match derived.term {
                        Element(_) => "rcase-NSCompat.2",
                        Wildcard(_) => "rcase-NSSubset.1",
                        Group(_) => "rcase-NSRecurseCheckCardinality.2",
                    },
                )
            }
            (&Element(own), Group(group)) => {
                let outcome = self.restricts(&derived.clone().wrapped(group.compositor, ONCE), base);
                match outcome {
                    Err(first) if derived.occurs != ONCE && self.is_head(own) => {
                        self.restricts(&derived.as_choice(), base).map_err(|_| first)
                    }
                    _ => outcome,
                }
            }
            (Group(_), &Element(head)) if self.is_head(head) => self.restricts(derived, &base.as_choice()),
            (Group(own), Group(other)) => self.groups(pair, own, other),
            _ => Err(pair.mismatch("cos-particle-restrict.2", Why::Kind)),
        }
    }

    fn is_head(&self, element: ElementId) -> bool {
        let element = &self.schema.tables.elements[element];
        !element.members.is_empty() && !element.block.substitution
    }

    /// The element with the name of `own` in the substitution group of `head`.
    fn counterpart(&self, own: ElementId, head: ElementId) -> Option<ElementId> {
        let tables = &self.schema.tables;
        let name = tables.elements[own].name;
        if name == tables.elements[head].name {
            return Some(head);
        }
        let &member = self.is_head(head).then(|| tables.global_elements.get(&name))??;
        let is_unknown = !self.schema.has_sound_type(member) || !self.schema.has_sound_type(head);
        (tables.heads_from(member).contains(&head) && (is_unknown || tables.substitutes(member, head)))
            .then_some(member)
    }

    fn name_and_type(&mut self, pair: Pair<'_, 'a>, own: ElementId, head: ElementId) -> Outcome<'a> {
        let other =
            self.counterpart(own, head).ok_or_else(|| pair.mismatch("rcase-NameAndTypeOK.1", Why::Name))?;
        pair.range(pair.0.occurs, "rcase-NameAndTypeOK.2")?;
        if own != head && self.is_head(own) {
            let group = self.schema.tables.substitution_group(own);
            self.schema.spend(pair.0.place, group.len() as u64);
            if let Some(&stranger) = group.iter().find(|&&member| self.counterpart(member, head).is_none()) {
                return Err(pair.mismatch("cos-particle-restrict.2", Why::Substitute(stranger)));
            }
        }
        self.narrows(own, other).map_err(|(code, why)| pair.mismatch(code, why))
    }

    /// Whether a declaration allows no more than another of its name. If not, the rule of XSD 1.0 and the reason.
    pub(super) fn narrows(&self, own: ElementId, other: ElementId) -> Result<(), (&'static str, Why)> {
        if own == other {
            return Ok(());
        }
        let require = |holds, code, why| if holds { Ok(()) } else { Err((code, why)) };
        let tables = &self.schema.tables;
        let (derived, base) = (&tables.elements[own], &tables.elements[other]);
        require(base.nillable || !derived.nillable, "rcase-NameAndTypeOK.3.2.1", Why::Nillable)?;
        if self.schema.is_1_1() {
            let keeps = base.constraints.iter().all(|constraint| derived.constraints.contains(constraint));
            require(keeps, "cos-content-act-restrict.2", Why::LostConstraints)?;
        } else {
            // A constraint's name is unique, so two declarations never share one.
            require(derived.constraints.is_empty(), "rcase-NameAndTypeOK.3.2.3", Why::Constraints)?;
        }
        require(derived.block.union(base.block) == derived.block, "rcase-NameAndTypeOK.3.2.4", Why::Block)?;
        if !self.schema.has_sound_type(own) || !self.schema.has_sound_type(other) {
            return Ok(());
        }
        let derives =
            tables.derives(derived.type_id, base.type_id, Block { extension: true, ..Block::default() });
        require(derives, "rcase-NameAndTypeOK.3.2.5", Why::Type(own, other))?;
        require(
            self.schema.have_equal_alternatives(own, other),
            "cos-content-act-restrict.2",
            Why::Alternatives,
        )?;
        let keeps = keeps_fixed(derived.value.as_ref(), base.value.as_ref());
        require(keeps, "rcase-NameAndTypeOK.3.2.2", Why::Fixed(other))
    }

    /// All that the `rcase-NS` rules ask but for the occurrences.
    fn fits_wildcard(&mut self, pair: Pair<'_, 'a>, id: WildcardId) -> Outcome<'a> {
        match &pair.0.term {
            &NormalTerm::Element(own) => {
                let samples = self.samples(own).to_vec();
                let tables = &self.schema.tables;
                let allows = |member| {
                    tables.wildcards[id]
                        .allows_namespace(tables.names.namespace(tables.elements[member].name))
                };
                pair.require(allows(own), "rcase-NSCompat.1", Why::Namespace)?;
                match samples.into_iter().find(|&member| !allows(member)) {
                    Some(member) => Err(pair.mismatch("rcase-NSCompat.1", Why::Substitute(member))),
                    None => Ok(()),
                }
            }
            &NormalTerm::Wildcard(own) => {
                let tables = &self.schema.tables;
                let (derived, base) = (&tables.wildcards[own], &tables.wildcards[id]);
                pair.require(is_subset(tables, derived, base), "rcase-NSSubset.2", Why::Namespace)?;
                // The wildcard of `xs:anyType`, which an extension inherits, has no `<any>` and is exempt.
                let is_exempt = pair.1.place.node.local() != "any"
                    && Some(id) == tables.types[TypeId::ANY].attribute_wildcard;
                pair.require(is_exempt || derived.process >= base.process, "rcase-NSSubset.3", Why::Process)
            }
            NormalTerm::Group(group) if self.schema.spend(pair.0.place, group.children.len() as u64) => {
                group.children.iter().try_for_each(|child| self.fits_wildcard(Pair(child, pair.1), id))
            }
            NormalTerm::Group(_) => Ok(()),
        }
    }

    fn groups(
        &mut self,
        pair: Pair<'_, 'a>,
        own: &Rc<NormalGroup<'a>>,
        other: &Rc<NormalGroup<'a>>,
    ) -> Outcome<'a> {
        use Compositor::{All, Choice, Sequence};
        let (occurs, derived, base) = (pair.0.occurs, &own.children[..], &other.children[..]);
        match (own.compositor, other.compositor) {
            _ if Rc::ptr_eq(own, other) => pair.range(occurs, "rcase-Recurse.1"),
            (Sequence, Sequence) | (All, All) => {
                self.recurse(pair, derived, base)?;
                pair.range(occurs, "rcase-Recurse.1")
            }
            (Choice, Choice) => {
                self.recurse_lax(pair, derived, base)?;
                pair.range(occurs, "rcase-RecurseLax.1")
            }
            (Sequence, All) => {
                self.recurse_unordered(pair, derived, base)?;
                pair.range(occurs, "rcase-RecurseUnordered.1")
            }
            (Sequence, Choice) => {
                for child in derived {
                    self.find(Pair(child, pair.1), base, "rcase-MapAndSum.1")?;
                }
                pair.range(times(occurs, (derived.len() as u64, derived.len() as u64)), "rcase-MapAndSum.2")
            }
            (Choice, Sequence | All) | (All, Sequence | Choice) => {
                Err(pair.mismatch("cos-particle-restrict.2", Why::Kind))
            }
        }
    }

    /// The index of the first candidate that the derived particle restricts. Failing that, the mismatch
    /// with one that it was plainly meant for.
    fn find(
        &mut self,
        pair: Pair<'_, 'a>,
        candidates: &[Normal<'a>],
        code: &'static str,
    ) -> Result<usize, Box<Mismatch<'a>>> {
        let mut near = None;
        for (index, candidate) in candidates.iter().enumerate() {
            match self.restricts(pair.0, candidate) {
                Ok(()) => return Ok(index),
                Err(mismatch) if near.is_none() && mismatch.is_near() => near = Some(mismatch),
                Err(_) => {}
            }
        }
        Err(near.unwrap_or_else(|| pair.mismatch(code, Why::Unmatched)))
    }

    fn recurse(&mut self, pair: Pair<'_, 'a>, derived: &[Normal<'a>], base: &[Normal<'a>]) -> Outcome<'a> {
        let (mut next, mut required) = (0, 0);
        let missing = |at: usize| Pair(pair.0, &base[at]).mismatch("rcase-Recurse.2.2", Why::Missing);
        let next_required =
            |from: usize| (from..base.len()).find(|&at| !base[at].is_emptiable()).unwrap_or(base.len());
        for child in derived {
            required = next_required(required.max(next));
            let (child, reach) = (Pair(child, pair.1), base.len().min(required + 1));
            match self.find(child, &base[next..reach], "rcase-Recurse.2.1") {
                Ok(index) => next += index + 1,
                Err(mismatch) if mismatch.is_near() => return Err(mismatch),
                Err(_) if self.find(child, &base[reach..], "").is_ok() => return Err(missing(required)),
                Err(mismatch) => return Err(self.out_of_order(child, &base[..next], mismatch)),
            }
        }
        required = next_required(next);
        if required < base.len() { Err(missing(required)) } else { Ok(()) }
    }

    fn recurse_lax(
        &mut self,
        pair: Pair<'_, 'a>,
        derived: &[Normal<'a>],
        base: &[Normal<'a>],
    ) -> Outcome<'a> {
        let mut next = 0;
        for child in derived.iter().map(|child| Pair(child, pair.1)) {
            let found = self.find(child, &base[next..], "rcase-RecurseLax.2");
            next += found.map_err(|mismatch| self.out_of_order(child, &base[..next], mismatch))?;
            let is_choice = matches!(base[next].term, NormalTerm::Element(head) if self.is_head(head));
            next += usize::from(!is_choice);
        }
        Ok(())
    }

    /// Improves on `mismatch` if the particle would fit one that has been passed.
    fn out_of_order(
        &mut self,
        pair: Pair<'_, 'a>,
        passed: &[Normal<'a>],
        mismatch: Box<Mismatch<'a>>,
    ) -> Box<Mismatch<'a>> {
        match self.find(pair, passed, "") {
            Ok(index) if !mismatch.is_near() => {
                Pair(pair.0, &passed[index]).mismatch(mismatch.code, Why::Order)
            }
            _ => mismatch,
        }
    }

    fn recurse_unordered(
        &mut self,
        pair: Pair<'_, 'a>,
        derived: &[Normal<'a>],
        base: &[Normal<'a>],
    ) -> Outcome<'a> {
        let name = |checks: &Self, particle: &Normal<'a>| match particle.term {
            NormalTerm::Element(id) => Some(checks.schema.tables.elements[id].name),
            _ => None,
        };
        self.schema.spend(pair.0.place, base.len() as u64);
        let by_name: HashMap<_, _> =
            base.iter().enumerate().map(|(index, member)| (name(self, member), index)).collect();
        let mut is_taken = vec![false; base.len()];
        for child in derived {
            let range = by_name.get(&name(self, child)).map_or(0..base.len(), |&index| index..index + 1);
            let index =
                range.start + self.find(Pair(child, pair.1), &base[range], "rcase-RecurseUnordered.2.2")?;
            let is_first = !std::mem::replace(&mut is_taken[index], true);
            Pair(child, &base[index]).require(is_first, "rcase-RecurseUnordered.2.1", Why::Order)?;
        }
        match base.iter().zip(is_taken).find(|(member, is_taken)| !is_taken && !member.is_emptiable()) {
            Some((member, _)) => {
                Err(Pair(pair.0, member).mismatch("rcase-RecurseUnordered.2.3", Why::Missing))
            }
            None => Ok(()),
        }
    }
}
