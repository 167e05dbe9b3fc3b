//! `cvc-id`: IDs are unique in the document, and each IDREF names one.

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::{IdKind, Version};

use super::tables::{Hashed, Keys, Origin, References};
use super::too_many_keys;
use crate::diagnostic::Diagnostic;
use crate::journal::{Journal, Table};
use crate::options::Options;
use crate::place::Place;
use crate::report::Report;

pub(crate) struct Ids {
    ids: Keys,
    references: References,
    limit: usize,
    /// Whether one element may have the same ID several times, as in XSD 1.1. The table then holds the element's serial
    /// in place of a depth.
    pub knows_owners: bool,
}

/// The sizes of the tables at some time.
#[derive(Clone, Copy, Default)]
pub(crate) struct IdsMark {
    ids: usize,
    references: usize,
    journal: usize,
}

/// An ID or IDREF that has to be recorded.
pub(crate) struct Pending<'a> {
    kind: IdKind,
    name: &'a str,
    key: Hashed<'a>,
    /// The element that it identifies, if its place does not tell.
    owner: Option<u64>,
}

pub(crate) enum Refusal {
    InUse { line: u64 },
    Full,
}

impl Ids {
    pub fn new(options: &Options, version: Version) -> Self {
        let knows_owners = version == Version::V1_1;
        Self {
            ids: Keys::default(),
            references: References::default(),
            limit: options.max_keys,
            knows_owners,
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.ids.clear();
        self.references.clear();
    }

    #[inline(always)]
    pub fn mark(&self, report: &Report) -> IdsMark {
        let journal = report.journal.as_ref().map_or(0, Journal::len);
        IdsMark { ids: self.ids.len(), references: self.references.len(), journal }
    }

    /// Takes out what has been added since the mark.
    #[cold]
    pub fn undo(&mut self, mark: IdsMark, report: &mut Report) {
        self.ids.truncate(mark.ids);
        self.references.truncate(mark.references);
        report.journal.iter_mut().for_each(|journal| journal.truncate(mark.journal));
    }

    /// `None` for a reference to an ID that has come, which leaves nothing to do.
    #[inline(always)]
    pub fn pending<'a>(&self, kind: IdKind, name: &'a str) -> Option<Pending<'a>> {
        let key = Hashed::new(name.as_bytes());
        (kind == IdKind::Id || self.ids.find(key).is_none()).then_some(Pending {
            kind,
            name,
            key,
            owner: None,
        })
    }

    /// It reports nothing.
    #[inline(always)]
    pub fn try_add(
        &mut self,
        Pending { kind, name, key, owner }: Pending<'_>,
        place: &Place<'_>,
        report: &mut Report,
    ) -> Result<(), Refusal> {
        let owner = match kind {
            // The root's own value identifies nothing.
            IdKind::Id if self.knows_owners => match owner.or_else(|| place.identified()) {
                Some(owner) => owner,
                None => return Ok(()),
            },
            IdKind::Id | IdKind::Idref => 0,
        };
        let count = match (&mut report.journal, kind) {
            (Some(journal), _) => {
                let own =
                    Some(owner).filter(|&it| Some(it) != place.stack.serial(place.window, journal.floor));
                journal.push(Table::Ids(kind, own), &[], |out| out.push_str(name), place);
                return Ok(());
            }
            (None, IdKind::Id) => match self
                .ids
                .add(key, Origin::Found { depth: owner as usize, line: place.line() })
            {
                Some(&mut Origin::Found { depth, .. }) if self.knows_owners && depth == owner as usize => {
                    return Ok(());
                }
                Some(&mut Origin::Found { line, .. }) => return Err(Refusal::InUse { line }),
                Some(Origin::Conflict { .. }) | None => self.ids.len(),
            },
            (None, IdKind::Idref) => {
                self.references.push(key, &[], place);
                self.references.len()
            }
        };
        if count > self.limit { Err(Refusal::Full) } else { Ok(()) }
    }

    /// As [`Self::try_add`], for the items of one value.
    #[inline(never)]
    pub fn try_add_all<'a>(
        &mut self,
        names: impl Iterator<Item = (IdKind, &'a str)>,
        place: &Place<'_>,
        report: &mut Report,
    ) -> Result<(), Refusal> {
        let earlier = self.references.len();
        for (kind, name) in names {
            match self.pending(kind, name) {
                None => {}
                Some(Pending { kind: IdKind::Idref, key, .. })
                    if (earlier + 1..self.limit).contains(&self.references.len()) =>
                {
                    self.references.push_beside_last(key);
                }
                Some(pending) => self.try_add(pending, place, report)?,
            }
        }
        Ok(())
    }

    /// `owner` is the element that an ID identifies, if `place` does not tell.
    pub fn add(
        &mut self,
        kind: IdKind,
        name: &str,
        owner: Option<u64>,
        place: &Place<'_>,
        report: &mut Report,
    ) {
        let Some(pending) = self.pending(kind, name) else { return };
        let error = match self.try_add(Pending { owner, ..pending }, place, report) {
            Ok(()) => return,
            Err(Refusal::InUse { line }) => {
                let message = format!("the ID {} is already in use on line {line}", quoted(name));
                Diagnostic::invalid("cvc-id.2", message).found(name)
            }
            Err(Refusal::Full) => too_many_keys("the table of IDs", self.limit),
        };
        report.push_at(place, error);
    }

    /// Reports the references that are still open at the root's end.
    #[inline]
    pub fn finish(&self, report: &mut Report) {
        for reference in self.references.missing(|key| self.ids.find(key).is_some()) {
            if report.stop.is_some() {
                return;
            }
            let name = String::from_utf8_lossy(reference.key.bytes);
            let message = format!("the IDREF {} matches no ID in the document", quoted(&name));
            let error = Diagnostic::invalid("cvc-id.1", message).found(&name);
            report.push_unresolved(error.at(reference.position, reference.trail));
        }
    }
}
