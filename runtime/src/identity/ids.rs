//! `cvc-id`: IDs are unique in the document, and each IDREF names one.

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::IdKind;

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
}

/// The sizes of the tables at some time.
#[derive(Clone, Copy, Default)]
pub(crate) struct IdsMark {
    ids: usize,
    references: usize,
    journal: usize,
}

pub(crate) enum Refusal {
    InUse { line: u64 },
    Full,
}

impl Ids {
    pub fn new(options: &Options) -> Self {
        Self { ids: Keys::default(), references: References::default(), limit: options.max_keys }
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

    /// It reports nothing.
    #[inline(always)]
    pub fn try_add(
        &mut self,
        kind: IdKind,
        name: &str,
        place: Place<'_>,
        report: &mut Report,
    ) -> Result<(), Refusal> {
        if let Some(journal) = &mut report.journal {
            journal.push(Table::Ids(kind), (&[], name), place, place.position());
            return Ok(());
        }
        match kind {
            IdKind::Id => {
                let origin = Origin::Found { depth: 0, line: place.position().line };
                if let Some(&mut Origin::Found { line, .. }) =
                    self.ids.add(Hashed::new(name.as_bytes()), origin)
                {
                    return Err(Refusal::InUse { line });
                }
            }
            IdKind::Idref if self.ids.find(Hashed::new(name.as_bytes())).is_some() => {}
            IdKind::Idref => self.references.push(&[], name, place, place.position()),
        }
        if self.ids.len().max(self.references.len()) > self.limit { Err(Refusal::Full) } else { Ok(()) }
    }

    pub fn add(&mut self, kind: IdKind, name: &str, place: Place<'_>, report: &mut Report) {
        let error = match self.try_add(kind, name, place, report) {
            Ok(()) => return,
            Err(Refusal::InUse { line }) => {
                let message = format!("the ID {} is already in use on line {line}", quoted(name));
                Diagnostic::invalid("cvc-id.2", message).found(name)
            }
            Err(Refusal::Full) => too_many_keys("the table of IDs", self.limit),
        };
        report.push(place.locate(error));
    }

    /// Reports the references that are still open at the root's end.
    #[inline]
    pub fn finish(&self, report: &mut Report) {
        for reference in
            self.references.iter().filter(|open| self.ids.find(Hashed::new(open.text.as_bytes())).is_none())
        {
            if report.stop.is_some() {
                return;
            }
            let message = format!("the IDREF {} matches no ID in the document", quoted(reference.text));
            let error = Diagnostic::invalid("cvc-id.1", message).found(reference.text);
            report.push(Diagnostic {
                position: reference.position,
                path: reference.path.to_owned(),
                ..error
            });
        }
    }
}
