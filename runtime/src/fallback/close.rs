//! Ends an element that an engine did not open, or could not finish.

use xsdjit_ir::ids::DatatypeId;
use xsdjit_ir::tables::Content;

use super::Fallback;
use crate::cursor::Cursor;
use crate::identity::Value;
use crate::stack::Frame;
use xsdjit_xml::simd::Vector;

impl Fallback<'_> {
    /// Takes the end tag at `tag`, if the top element needs no value and is complete.
    #[inline(always)]
    pub fn close_tag<'w, V: Vector>(&mut self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
        let (after, tables) = (self.end_tag(tag)?, self.input.program.tables());
        let frame = self.state.stack.top();
        let is_complete = match tables.types[frame.type_id].content {
            _ if frame.has(Frame::NIL | Frame::SKIP) => true,
            Content::Elements { model, mixed: _ } => {
                tables.automaton(model).may_end(frame.state, &frame.counters)
            }
            Content::Empty | Content::Simple(_) => true,
        };
        if !is_complete {
            return None;
        }
        self.state.close(*self.input, self.offset(tag.pointer()), Value::None);
        Some(after)
    }

    #[inline(always)]
    pub fn end_tag<'w, V: Vector>(&self, tag: Cursor<'w, V>) -> Option<Cursor<'w, V>> {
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

    /// Takes the top element's value and end tag as one token.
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

    /// For a value that is not whole in the window: keeps its next piece, or takes its end tag.
    #[inline(always)]
    pub fn piece_of_content<'w, V: Vector>(
        &mut self,
        datatype: DatatypeId,
        at: Cursor<'w, V>,
    ) -> Option<Cursor<'w, V>> {
        let (input, has_text) = (*self.input, self.state.stack.top().has(Frame::HAS_TEXT));
        if let Some(after) = self.end_tag(at) {
            return (has_text && self.close_kept(datatype, at.pointer())).then_some(after);
        }
        // A plain piece needs no copy.
        let (mut decoded, plain) = (std::mem::take(&mut self.state.decoded), at.find_special());
        decoded.clear();
        let after = if plain == at { at.characters(&mut decoded) } else { plain };
        let piece = if plain == at { &decoded } else { at.until(plain) };
        let limit = input.options.max_value_length;
        if !has_text && after != at {
            self.state.start_text(input, self.offset(at.pointer()));
        }
        let is_kept = after != at && self.state.kept.push(piece, limit);
        self.state.decoded = decoded;
        is_kept.then_some(after)
    }

    /// Closes the top element at `tag`, if the text that was kept is valid for it.
    #[inline(never)]
    fn close_kept(&mut self, datatype: DatatypeId, tag: *const u8) -> bool {
        if let Some(verdict) = self.state.kept.verdict(&self.input.program.tables().datatypes[datatype]) {
            return verdict.map(|()| self.state.close(*self.input, self.offset(tag), Value::None)).is_ok();
        }
        let kept = std::mem::take(&mut self.state.kept.text);
        let is_closed = self.close_with(datatype, &kept, tag);
        self.state.kept.text = kept;
        is_closed
    }

    /// Closes the top element at `tag`, if `text` is valid for it.
    pub(super) fn close_with(&mut self, datatype: DatatypeId, text: &str, tag: *const u8) -> bool {
        let frame = self.state.stack.top();
        let element = frame.has(Frame::VALUED).then_some(frame.element);
        let scope = self.input.scope(&self.state.namespaces.bindings);
        let is_valid =
            scope.check_content((frame.type_id, datatype), element, text, &mut self.state.checked).is_ok();
        if is_valid {
            self.state.close(*self.input, self.offset(tag), Value::Valid(text));
        }
        is_valid
    }
}
