//! The routines that end an element which code did not open, or could not finish.

use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::tables::Content;

use super::cursor::Cursor;
use super::driver::Driver;
use crate::identity::Value;
use crate::simd::Vector;
use crate::state::{Frame, Scope};

impl Driver<'_> {
    /// Takes the end tag at `tag`, if the top element needs no value and is complete.
    #[inline(always)]
    pub(super) fn close_tag<'w, V: Vector>(&mut self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let (after, tables) = (self.end_tag(tag)?, &self.input.program.tables);
        let frame = self.state.stack.top();
        if let Content::Elements { model, .. } = tables.types[frame.type_id].content
            && !frame.has(Frame::NIL | Frame::SKIP)
            && !tables.automaton(model).may_end(frame.state, &frame.slots)
        {
            return None;
        }
        self.state.close(*self.input, self.offset(tag.pointer()), Value::None);
        Some(after)
    }

    #[inline(always)]
    fn end_tag<'w, V: Vector>(&self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let depth = Some(self.state.stack.depth()).filter(|&depth| depth > 0)?;
        let name = tag.eat(b"</")?;
        let (_, end) = name.split_name();
        if name.until(end) == self.state.stack.name(self.input.window, depth) {
            end.skip_space().eat(b">")
        } else {
            None
        }
    }

    /// Takes the top element's value and end tag as one token.
    #[inline(always)]
    pub(super) fn simple_content<'w, V: Vector>(
        &mut self,
        datatype: DatatypeId,
        at: Cursor<'w, V>,
    ) -> Option<Cursor<'w, V>> {
        let program = self.input.program;
        if !self.state.stack.top().has(Frame::VALUED | Frame::FIELD)
            && !program.tables.datatypes.has_ids(datatype)
            && let Some(tag) = program.scan(datatype).run(&self.state.namespaces.bindings, at, b'<')
            && let Some(after) = self.end_tag(tag)
        {
            self.state.close(*self.input, self.offset(tag.pointer()), Value::None);
            return Some(after);
        }
        let mut decoded = std::mem::take(&mut self.state.decoded);
        let after = 'read: {
            let Some((plain, tag)) = at.content(&mut decoded) else { break 'read None };
            let text = plain.unwrap_or(&decoded);
            let after = self.end_tag(tag);
            after.filter(|_| self.close_with(datatype, text, tag.pointer()))
        };
        self.state.decoded = decoded;
        after
    }

    /// Closes the top element at `tag`, if `text` is valid for it.
    pub(super) fn close_with(&mut self, datatype: DatatypeId, text: &str, tag: *const u8) -> bool {
        let frame = self.state.stack.top();
        let element = frame.has(Frame::VALUED).then_some(frame.element);
        let scope = Scope::new(*self.input, &self.state.namespaces.bindings);
        let is_valid =
            scope.check_content((frame.type_id, datatype), element, text, &mut self.state.checked).is_ok();
        if is_valid {
            self.state.close(*self.input, self.offset(tag), Value::Valid(text));
        }
        is_valid
    }
}
