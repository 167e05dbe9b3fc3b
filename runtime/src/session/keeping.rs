//! The text that a session keeps after it has left the window, for rules and for records.

use super::Session;
use super::records::Record;
use crate::diagnostic::Diagnostic;
use crate::place::Place;

#[derive(Default)]
pub(super) struct Keeping {
    /// With [`Options::keeps_text`](crate::Options::keeps_text), all the text before the window's.
    pub earlier: String,
    pub record: Record,
}

impl Keeping {
    #[inline(never)]
    pub fn reset(&mut self) {
        self.earlier.clear();
        self.record = Record::default();
    }
}

impl Session {
    /// Rules run only on a valid document, so the text of another is neither kept nor limited.
    #[inline(never)]
    pub(super) fn fill_and_keep(&mut self, piece: &[u8], last: bool) -> usize {
        let Self { program, options, window, state, keeping, .. } = self;
        keeping.iter_mut().for_each(|keeping| keeping.record.keep(window));
        let Some(Keeping { earlier, .. }) = keeping
            .as_deref_mut()
            .filter(|_| options.keeps_text && (state.report.is_clean() || options.record_depth > 0))
        else {
            return window.fill(piece, last);
        };
        earlier.push_str(&window.text()[..window.cursor()]);
        let (taken, limit) = (window.fill(piece, last), options.max_rules_bytes);
        if earlier.len() + window.text().len() > limit {
            let message = format!("the document is larger than the limit of {limit} bytes for rules");
            let place = Place::new(&state.stack, window, program.tables(), window.offset());
            state.report.push_at(&place, Diagnostic::limit("limit-rules-bytes", message));
        }
        taken
    }

    /// The decoded text of a valid document that has ended, with [`Options::keeps_text`](crate::Options::keeps_text).
    pub fn text(&mut self) -> &str {
        match self.keeping.as_deref_mut() {
            Some(Keeping { earlier, .. }) if !earlier.is_empty() => {
                earlier.truncate(self.window.offset() as usize);
                earlier.push_str(self.window.text());
                earlier
            }
            _ => self.window.text(),
        }
    }
}
