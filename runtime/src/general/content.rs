//! Text, and the end of an element: `cvc-complex-type.2`, `cvc-type.3.1.3` and `cvc-elt.5`.

use xsdjit_base::chars::is_space;
use xsdjit_base::wording::{invisible_hint, quoted};
use xsdjit_ir::ids::{DatatypeId, ModelId, StateId};
use xsdjit_ir::tables::{Content, ValueConstraint};

use super::General;
use crate::diagnostic::Diagnostic;
use crate::identity::Value;
use crate::place::Place;
use crate::stack::Frame;
use crate::values::not_fixed;

impl<'a> General<'a> {
    /// The top element's default or fixed value, if that matters.
    pub(super) fn value_constraint(&self) -> Option<&'a ValueConstraint> {
        let frame = self.state.stack.top();
        if frame.has(Frame::VALUED) { self.tables.elements[frame.element].value.as_ref() } else { None }
    }

    /// The states that the top element's content model may be in, each with its counters.
    pub(super) fn configurations(&self, model: ModelId) -> impl Iterator<Item = (StateId, &[u64])> {
        let frame = self.state.stack.top();
        let tracked =
            frame.has(Frame::TRACKED).then(|| self.state.counts.configurations(self.tables.automaton(model)));
        let own = tracked.is_none().then_some((frame.state, &frame.counters[..]));
        tracked.into_iter().flatten().chain(own)
    }

    pub(super) fn may_end(&self, model: ModelId) -> bool {
        let automaton = self.tables.automaton(model);
        self.configurations(model).any(|(state, counters)| automaton.may_end(state, counters))
    }

    /// Where the text is cut into pieces depends on the input's buffers, so no message quotes a piece.
    pub(super) fn text(&mut self) {
        let (frame, text) = (self.state.stack.top().clone(), self.reader.text(self.input.window));
        let content = self.tables.types[frame.type_id].content;
        if content.is_mixed() && !frame.has(Frame::NIL) {
            if frame.has(Frame::CAPTURES_TEXT) {
                self.state.capture_text(self.input, text);
            }
            self.state.deliver(self.input, |to| to.text(text));
        }
        let (index, code, reason) = match content {
            _ if frame.is_unread() => return self.state.report.cascades.pass_text(text),
            _ if frame.has(Frame::SKIP | Frame::TEXT_REPORTED) => return,
            _ if frame.has(Frame::NIL) => (0, "cvc-elt.3.2.1", "is nil, so it must be empty"),
            Content::Empty => (0, "cvc-complex-type.2.1", "must be empty"),
            Content::Simple(datatype) if !self.state.needs_text(self.tables, datatype) => return,
            Content::Simple(_) => return self.keep(text),
            Content::Elements { mixed, .. } => match text.bytes().position(|byte| !is_space(byte)) {
                Some(index) if !mixed => (index, "cvc-complex-type.2.3", "holds only elements"),
                _ if frame.has(Frame::VALUED) => return self.keep(text),
                _ => return,
            },
        };
        let is_closed = match content {
            Content::Empty => true,
            Content::Simple(_) | Content::Elements { .. } => frame.has(Frame::NIL),
        };
        if !(is_closed && frame.has(Frame::BROKEN)) {
            let found = if is_closed { "text or white space" } else { "text" };
            let message = format!("found {found}, but {} {reason}", quoted(self.open_name()));
            let first = &text[index..text.ceil_char_boundary(index + 1)];
            let error = Diagnostic::invalid(code, message).hint(invisible_hint(first));
            self.state.error(self.input, self.reader.text_offset(index), None, error);
        }
        self.state.stack.top_mut().flags |= Frame::TEXT_REPORTED | if is_closed { Frame::BROKEN } else { 0 };
    }

    fn keep(&mut self, text: &str) {
        let frame = self.state.stack.top();
        if frame.has(Frame::BROKEN | Frame::HAS_CHILD) {
            return;
        }
        if !frame.has(Frame::HAS_TEXT) {
            self.state.start_text(self.input, self.reader.offset());
        }
        let limit = self.input.options.max_value_length;
        if self.state.kept.push(text, limit) {
            return;
        }
        let message = format!("a value that must be checked is longer than the limit of {limit} bytes");
        self.value_error(Diagnostic::limit("limit-value-length", message));
    }

    /// Reports an error at the start of the top element's text, or at the token if it has none.
    fn value_error(&mut self, error: Diagnostic) {
        let (stack, offset) = (&self.state.stack, self.reader.offset());
        let position = stack.top().has(Frame::HAS_TEXT).then_some(self.state.kept.position);
        self.state.report.push_at(&Place { position, ..self.input.place(stack, offset) }, error);
    }

    pub(super) fn end_element(&mut self) {
        let frame = self.state.stack.top().clone();
        if frame.is_unread() {
            self.state.report.cascades.end_text();
        }
        let content = self.tables.types[frame.type_id].content;
        let datatype = content.datatype().filter(|_| frame.has(Frame::HAS_TEXT));
        let streamed = datatype.and_then(|id| self.state.kept.verdict(&self.tables.datatypes[id]));
        let kept = std::mem::take(&mut self.state.kept.text);
        let text = if frame.has(Frame::HAS_TEXT) { &kept } else { "" };
        let value = match content {
            _ if frame.has(Frame::BROKEN) => {
                if let Some(model) = content.model().filter(|_| frame.has(Frame::RECOVERING)) {
                    self.end_recovery(model);
                }
                Value::Invalid
            }
            _ if frame.has(Frame::SKIP | Frame::NIL) => Value::None,
            Content::Simple(_) if let Some(verdict) = streamed => {
                verdict.unwrap_or_else(|error| self.value_error(*error));
                Value::None
            }
            Content::Simple(datatype) => self.simple_content(datatype, text),
            Content::Empty | Content::Elements { .. } => {
                self.complex_content(content, text);
                Value::None
            }
        };
        self.state.close(self.input, self.reader.offset(), value);
        self.state.kept.text = kept;
    }

    fn simple_content<'t>(&mut self, datatype: DatatypeId, text: &'t str) -> Value<'t> {
        if !self.state.needs_text(self.tables, datatype) {
            return Value::None;
        }
        let frame = self.state.stack.top();
        let element = frame.has(Frame::VALUED).then_some(frame.element);
        let scope = self.input.scope(&self.state.namespaces.bindings);
        match scope.check_content((frame.type_id, datatype), element, text, &mut self.state.checked) {
            Ok(()) => Value::Valid(text),
            Err(error) => {
                self.value_error(*error);
                Value::Invalid
            }
        }
    }

    fn complex_content(&mut self, content: Content, text: &str) {
        match content {
            Content::Elements { model, mixed: _ } => {
                if !self.may_end(model) {
                    return self.error(self.incomplete(model));
                }
            }
            Content::Empty | Content::Simple(_) => {}
        }
        let Some(value) = self.value_constraint() else { return };
        if self.state.stack.top().has(Frame::HAS_CHILD | Frame::TEXT_REPORTED) {
            return;
        }
        if text.is_empty() && !content.is_mixed() {
            let (name, default) = (quoted(self.open_name()), quoted(&value.text));
            let message =
                format!("{name} is empty, so its default {default} applies, but its type allows no text");
            self.error(Diagnostic::invalid("cvc-elt.5.1.1", message));
        } else if value.fixed && !text.is_empty() && *text != *value.text {
            self.value_error(*not_fixed("cvc-elt.5.2.2.2.1", text, value));
        }
    }
}
