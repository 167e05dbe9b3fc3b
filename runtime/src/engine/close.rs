//! Ends an element that was looked up, or that an earlier run of an engine has left open.

use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::tables::Content;

use crate::cursor::Cursor;
use crate::identity::Value;
use crate::stack::Frame;
use crate::state::{Input, State};
use xsdjit_xml::simd::Vector;

pub(crate) struct Closer<'a> {
    pub input: &'a Input<'a>,
    pub state: &'a mut State,
}

impl Closer<'_> {
    /// Takes the end tag at `tag`, if the top element needs no value and is complete.
    #[inline(always)]
    pub fn close_tag<'w, V: Vector>(&mut self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let (frame, tables) = (self.state.stack.top(), self.input.program.tables());
        let is_complete = match tables.types[frame.type_id].content {
            _ if frame.has(Frame::NIL | Frame::SKIP) => true,
            Content::Elements { model, mixed: _ } => {
                tables.automaton(model).may_end(frame.state, &frame.counters)
            }
            Content::Empty | Content::Simple(_) => true,
        };
        if is_complete { self.close_complete(tag) } else { None }
    }

    /// Likewise, where the element is known to be complete.
    #[inline(always)]
    pub fn close_complete<'w, V: Vector>(&mut self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let after = self.end_tag(tag)?;
        self.state.close(*self.input, self.input.offset(tag.pointer()), Value::None);
        Some(after)
    }

    #[inline(always)]
    fn end_tag<'w, V: Vector>(&self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let depth = Some(self.state.stack.depth()).filter(|&depth| depth > self.state.floor)?;
        let (name, open) = (tag.eat(b"</")?, self.state.stack.name(self.input.window, depth));
        let end = if self.state.stack.is_saved() {
            Some(name.split_name().1).filter(|&end| name.until(end) == open)?
        } else {
            // SAFETY: the name is text of the window, and the pointer is derived from one to all of that.
            unsafe { name.eat_bytes(name.pointer().with_addr(open.as_ptr().addr()), open.len()) }?
        };
        end.skip_space().eat(b">")
    }

    /// Takes the top element's value and end tag as one token. None of its text has been kept.
    #[inline(always)]
    pub fn simple_content<'w, V: Vector>(
        &mut self,
        datatype: DatatypeId,
        at: Cursor<'w, V>,
    ) -> Option<Cursor<'w, V>> {
        let program = self.input.program;
        if !self.state.has_use_for_text()
            && !program.tables().datatypes.has_ids(datatype)
            && let Some(tag) = program.scan(datatype).run(&self.state.namespaces.bindings, at, b'<')
            && let Some(after) = self.close_complete(tag)
        {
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
        let scope = self.input.scope(&self.state.namespaces.bindings);
        let is_valid =
            scope.check_content((frame.type_id, datatype), element, text, &mut self.state.checked).is_ok();
        if is_valid {
            self.state.close(*self.input, self.input.offset(tag), Value::Valid(text));
        }
        is_valid
    }
}
