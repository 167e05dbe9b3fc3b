//! Shows the top element to the assertions and to the alternatives of its descendants, and reports what fails.

use xsdjit_ir::ids::TypeId;

use super::{Input, State};
use crate::capture::{Attributes, Awaited, Entering};
use crate::diagnostic::Diagnostic;
use crate::place::Place;
use crate::stack::Frame;

impl State {
    /// Whether a child of the element at `depth` needs [`Self::enter`].
    #[inline(always)]
    pub fn needs_entering(&self, input: Input<'_>, depth: usize, type_id: TypeId) -> bool {
        input.program.has_predicates()
            && ((depth > 0 && self.capture.depth() == depth)
                || input.program.code().reach().root(type_id).is_some()
                || input.tables().bequeaths(type_id))
    }

    /// Takes the start tag of the top element, whose attributes have been checked.
    #[inline(never)]
    pub fn enter<'t>(&mut self, input: Input<'_>, tag: Entering, raw: &str, attributes: impl Attributes<'t>) {
        let type_id = tag.assessment.type_id;
        if input.tables().bequeaths(type_id) && !tag.assessment.is_skipped() {
            self.stack.top_mut().flags |= Frame::BEQUEATHS;
            self.inherited.enter(input.program, tag.depth, type_id, attributes.clone());
        }
        let scope = input.scope(&self.namespaces.bindings);
        let Some(awaited) = self.capture.start(scope, tag, || raw) else { return };
        if self.capture.needs_attributes() {
            self.capture.attributes(scope, attributes);
        }
        match awaited {
            Awaited::Nothing => return self.end_capture(input, tag.offset, None),
            Awaited::Children => {}
            Awaited::Text => self.stack.top_mut().flags |= Frame::CAPTURES_TEXT,
        }
        self.check_room(input);
    }

    /// Captures a piece of the top element's mixed content.
    pub fn capture_text(&mut self, input: Input<'_>, text: &str) {
        self.capture.text(text);
        self.check_room(input);
    }

    /// Tests the assertions of the top element, which is captured. `value` is its valid simple content.
    #[inline(never)]
    pub(super) fn end_capture(&mut self, input: Input<'_>, offset: u64, value: Option<&str>) {
        let (scope, errors) = (input.scope(&self.namespaces.bindings), self.report.count());
        if self.stack.top().has(Frame::CAPTURES_TEXT) {
            self.capture.end_text(scope, value);
        }
        if !self.capture.is_full() {
            for fault in
                self.capture.faults(scope, errors, self.stack.name(input.window, self.stack.depth()), offset)
            {
                self.report_captured(input, fault);
            }
            self.capture.excuse(self.report.count() - errors);
        }
        self.check_room(input);
        self.capture.end();
    }

    fn check_room(&mut self, input: Input<'_>) {
        if self.capture.is_full() {
            self.report_captured(input, self.capture.refusal());
        }
    }

    /// Reports an error at the start tag of the top element.
    #[cold]
    fn report_captured(&mut self, input: Input<'_>, error: Diagnostic) {
        let place = Place { position: self.capture.position(input.window), ..input.place(&self.stack, 0) };
        self.report.push_at(&place, error);
    }
}
