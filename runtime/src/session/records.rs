//! Lets a handler set aside an element that has errors, so that the events of its later siblings still come.
//!
//! Engines run only inside such an element, so the session sees where each starts and ends.

use xsdjit_xml::{Position, Window, split_name};

use super::Session;
use crate::diagnostic::{Diagnostic, Stop};
use crate::events::{Ended, Shared};
use crate::stack::Frame;

/// The most that is kept of one element.
const LONGEST_TEXT: usize = 16 << 20;
const MOST_ERRORS: usize = 100;

/// The element that is open at the depth of the records.
#[derive(Default)]
pub(super) struct Record {
    /// Its offset and its position.
    start: Option<(u64, Position)>,
    /// The part of its text that has left the window, as long as that is not too long.
    earlier: String,
    errors: Vec<Diagnostic>,
    unopened: Option<String>,
}

impl Record {
    /// Keeps what the window has consumed of it.
    pub fn keep(&mut self, window: &Window) {
        if let Some((start, _)) = self.start.filter(|_| self.earlier.len() <= LONGEST_TEXT) {
            self.earlier += window
                .text()
                .get(start.saturating_sub(window.offset()) as usize..window.cursor())
                .unwrap_or_default();
        }
    }
}

impl Session {
    /// Follows each run of an engine, and each token of the general path, which comes with the depth before it.
    #[inline(never)]
    pub(super) fn watch_records(&mut self, token: Option<usize>, handler: Option<&dyn Shared>) {
        let Self { options, window, reader, state, keeping: Some(keeping), .. } = self else { return };
        let (depth, record, report) = (options.record_depth as usize, &mut keeping.record, &mut state.report);
        if depth == 0 || report.stop.is_some() {
            return;
        }
        if token == Some(depth - 1) {
            let tag = window.text().as_bytes().get(reader.offset().wrapping_sub(window.offset()) as usize..);
            if state.stack.depth() == depth || matches!(tag, Some([b'<', next, ..]) if !b"/!?".contains(next))
            {
                record.start = Some((reader.offset(), window.position(reader.offset())));
                record.earlier.clear();
                record.unopened = (!report.is_clean()).then(|| split_name(reader.name(window)).1.to_owned());
            }
        }
        if let Some((start, position)) = record.start {
            let room = MOST_ERRORS - record.errors.len();
            record.errors.extend(report.diagnostics.drain(..).take(room));
            if state.stack.depth() >= depth {
                return;
            }
            let text = match start.checked_sub(window.offset()) {
                Some(start) => window.text().get(start as usize..window.cursor()),
                None => {
                    record.keep(window);
                    Some(&*record.earlier).filter(|text| text.len() <= LONGEST_TEXT)
                }
            };
            let ended =
                Ended { position, text, errors: &record.errors, unopened: record.unopened.as_deref() };
            // An element that does not belong where it is leaves its parent's content in doubt.
            let mut is_settled = false;
            if let Some(handler) =
                handler.filter(|_| !state.stack.top().has(Frame::BROKEN | Frame::RECOVERING))
            {
                handler.with(&mut |handler| is_settled = handler.settle(&ended));
            }
            record.start = None;
            if is_settled && !report.is_clean() {
                report.reset();
                record.errors.clear();
                state.events.resume(depth - 1);
            }
            report.diagnostics.append(&mut record.errors);
        }
        if !report.is_clean() {
            report.stop = Some(Stop::TooManyErrors);
        }
    }
}
