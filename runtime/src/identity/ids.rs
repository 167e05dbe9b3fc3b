//! `cvc-id`: IDs are unique in the document, and each IDREF names one.

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::IdKind;

use super::tables::{Keys, Origin, References};
use super::too_many_keys;
use crate::diagnostic::Diagnostic;
use crate::journal::Table;
use crate::options::Options;
use crate::place::Place;
use crate::report::Report;

pub(crate) struct Ids {
    ids: Keys,
    references: References,
    limit: usize,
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

    pub fn add(&mut self, kind: IdKind, name: &str, place: Place<'_>, report: &mut Report) {
        if let Some(journal) = &mut report.journal {
            return journal.push(Table::Ids(kind), (&[], name), place, place.position());
        }
        match kind {
            IdKind::Id => {
                let origin = Origin::Found { depth: 0, line: place.position().line };
                if let Some(Origin::Found { line, .. }) = self.ids.add(name.as_bytes(), origin) {
                    let message = format!("the ID {} is already in use on line {line}", quoted(name));
                    report.push(place.locate(Diagnostic::invalid("cvc-id.2", message).found(name)));
                }
            }
            IdKind::Idref if self.ids.find(name.as_bytes()).is_some() => {}
            IdKind::Idref => self.references.push(&[], name, place, place.position()),
        }
        if self.ids.len().max(self.references.len()) > self.limit {
            report.push(place.locate(too_many_keys("the table of IDs", self.limit)));
        }
    }

    /// Reports the references that are still open at the root's end.
    #[inline]
    pub fn finish(&self, report: &mut Report) {
        for reference in self.references.iter().filter(|open| self.ids.find(open.text.as_bytes()).is_none()) {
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
