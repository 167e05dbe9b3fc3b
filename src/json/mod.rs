//! A document as JSON, shaped by its schema. `docs/json.md` has the mapping.
//!
//! JSON is written as the events come. Only the children that others can come between are gathered until their
//! parent ends, since an object has each key once. The last brace waits for the verdict.

#[cfg(feature = "arrow")]
pub(crate) mod fragment;
mod gathered;
mod keys;
pub(crate) mod layout;
mod text;

use std::io::{self, Write};
use std::mem;

use xsdjit_ir::ids::{NamespaceId, TypeId};
use xsdjit_ir::tables::Content;
use xsdjit_runtime::events::{self as raw, Flow, Handler, Short};

use self::gathered::Gathered;
pub(crate) use self::keys::Keys;
use self::keys::MemberId;
#[cfg(feature = "arrow")]
pub(crate) use self::text::escaped;
use crate::events::Value;

/// How much output is collected before it is written.
const BATCH: usize = 64 << 10;

pub(crate) struct Converter<W> {
    output: W,
    /// Whether it writes one element's value after another, and keeps each until it is taken.
    is_fragment: bool,
    is_tagged: bool,
    /// In bytes.
    max_gathered: u64,
    failure: Option<Failure>,
    keys: Keys,
    /// What comes next is appended here: the output, or the array that an open element is gathered in.
    out: Vec<u8>,
    gathered: Gathered,
    /// The innermost open element, and those around it.
    top: Open,
    open: Vec<Open>,
    /// Scratch memory for a key that the schema does not declare.
    wild_key: Vec<u8>,
}

/// Why a converter stopped the run.
pub(crate) enum Failure {
    Output(io::Error),
    TooMuchGathered,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// No element is open.
    Document,
    /// Simple content and no attributes: just the value.
    Scalar,
    Object,
    /// An object whose children and text are in one array.
    Mixed,
}

impl Form {
    #[inline(always)]
    fn of(element: &raw::Element<'_>) -> Self {
        let definition = &element.name.tables.types[element.type_id.unwrap_or(TypeId::ANY)];
        let is_bare = definition.attributes.is_empty() && definition.attribute_wildcard.is_none();
        match definition.content {
            _ if is_bare && element.is_nil => Self::Scalar,
            Content::Simple(_) if is_bare => Self::Scalar,
            Content::Elements { mixed: true, .. } => Self::Mixed,
            Content::Empty | Content::Simple(_) | Content::Elements { mixed: false, .. } => Self::Object,
        }
    }
}

/// What the last member of an object has left open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Last {
    /// There is no member yet.
    None,
    Closed,
    /// The array of a child that repeats.
    Array(MemberId),
    /// The array `"#content"`.
    Content,
    /// A string in that array.
    Text,
}

/// Where an element's JSON stands, which decides what follows it.
#[derive(Clone, Copy)]
enum Place {
    Direct,
    /// In an object of its own, in mixed content.
    Wrapped,
    /// In the gathered array with this index.
    Gathered(usize),
}

#[derive(Clone, Copy)]
struct Open {
    type_id: TypeId,
    form: Form,
    last: Last,
    place: Place,
    /// The index that its first gathered array has, or would have.
    first_gathered: usize,
}

const DOCUMENT: Open = Open {
    type_id: TypeId::ANY,
    form: Form::Document,
    last: Last::None,
    place: Place::Direct,
    first_gathered: 0,
};

impl Open {
    /// Ends the array that is being written, and separates the next member.
    #[inline(always)]
    fn next_member(&mut self, out: &mut Vec<u8>) {
        if self.last != Last::None {
            self.close_member(out);
            out.push(b',');
        }
        self.last = Last::Closed;
    }

    #[inline(always)]
    fn close_member(&self, out: &mut Vec<u8>) {
        if !matches!(self.last, Last::None | Last::Closed) {
            out.extend_from_slice(if self.last == Last::Text { b"\"]" } else { b"]" });
        }
    }

    /// Makes room for an item of `"#content"`.
    fn next_content(&mut self, out: &mut Vec<u8>) {
        match self.last {
            Last::Content => out.push(b','),
            Last::Text => out.extend_from_slice(b"\","),
            Last::None | Last::Closed | Last::Array(_) => {
                self.next_member(out);
                out.extend_from_slice(b"\"#content\":[");
            }
        }
        self.last = Last::Content;
    }
}

impl<W: Write> Converter<W> {
    /// `keys` are new, or those that [`finish`](Self::finish) gave back for the same schema.
    pub fn new(keys: Keys, output: W, is_tagged: bool, max_gathered: u64) -> Self {
        Self {
            output,
            is_fragment: false,
            is_tagged,
            max_gathered,
            failure: None,
            keys,
            out: Vec::new(),
            gathered: Gathered::default(),
            top: DOCUMENT,
            open: Vec::new(),
            wild_key: Vec::new(),
        }
    }

    /// Completes the JSON if the document `is_valid`, and otherwise drops what is not written yet.
    pub fn finish(mut self, is_valid: bool) -> (Keys, Option<Failure>) {
        if is_valid {
            self.out.extend_from_slice(b"}\n");
            self.write_out();
        }
        if !matches!(self.failure, Some(Failure::Output(_)))
            && let Err(error) = self.output.flush()
        {
            self.failure = Some(Failure::Output(error));
        }
        (self.keys, self.failure)
    }

    #[inline(never)]
    fn write_out(&mut self) {
        if self.failure.is_none() {
            self.failure = self.output.write_all(&self.out).err().map(Failure::Output);
        }
        self.out.clear();
    }

    /// Writes a full batch, or holds what is gathered to its limit.
    #[inline(always)]
    fn check_size(&mut self) -> Flow {
        if self.gathered.is_writing() {
            if self.gathered.bytes(&self.out) as u64 > self.max_gathered {
                self.failure = Some(Failure::TooMuchGathered);
            }
        } else if self.out.len() >= BATCH && !self.is_fragment {
            self.write_out();
        }
        if self.failure.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
    }

    /// Writes what comes before a child's own JSON.
    #[inline(always)]
    fn introduce(&mut self, name: &raw::Name<'_>) -> Place {
        if self.top.form != Form::Object {
            return self.introduce_other(name);
        }
        let Some(id) = self.keys.find(self.top.type_id, name, false) else {
            return self.introduce_other(name);
        };
        let Self { top: parent, out, keys, gathered, .. } = self;
        let member = keys.member(id);
        if member.occurrence.is_scattered {
            return Place::Gathered(gathered.enter(parent.first_gathered, Some(id), member.key(), out));
        }
        if parent.last == Last::Array(id) {
            out.push(b',');
            return Place::Direct;
        }
        parent.next_member(out);
        member.write_key(out);
        if member.occurrence.may_repeat {
            out.push(b'[');
            parent.last = Last::Array(id);
        }
        Place::Direct
    }

    /// Introduces the root, a child in mixed content, or one that only a wildcard matches.
    #[inline(never)]
    fn introduce_other(&mut self, name: &raw::Name<'_>) -> Place {
        match self.top.form {
            Form::Document if self.is_fragment => {}
            Form::Document => {
                self.out.push(b'{');
                text::key(&mut self.out, false, None, name.local());
            }
            Form::Mixed => {
                self.top.next_content(&mut self.out);
                self.out.push(b'{');
                self.write_key(name, false);
                return Place::Wrapped;
            }
            Form::Scalar | Form::Object => {
                let Self { top: parent, out, keys, gathered, wild_key: key, .. } = self;
                key.clear();
                // Such children are scattered if they repeat at all.
                if keys.write_wild(key, parent.type_id, name, false).is_scattered {
                    return Place::Gathered(gathered.enter(parent.first_gathered, None, key, out));
                }
                parent.next_member(out);
                out.extend_from_slice(key);
            }
        }
        Place::Direct
    }

    #[inline(always)]
    fn write_key(&mut self, name: &raw::Name<'_>, is_attribute: bool) {
        match self.keys.find(self.top.type_id, name, is_attribute) {
            Some(id) => self.keys.member(id).write_key(&mut self.out),
            None => _ = self.keys.write_wild(&mut self.out, self.top.type_id, name, is_attribute),
        }
    }

    /// Writes what comes after a child's own JSON.
    #[inline(always)]
    fn conclude(&mut self, place: Place) -> Flow {
        match place {
            Place::Direct => {}
            Place::Wrapped => self.out.push(b'}'),
            Place::Gathered(index) => {
                let flow = self.check_size();
                self.gathered.leave(index, &mut self.out);
                flow?;
            }
        }
        self.check_size()
    }

    #[inline(always)]
    fn write_value_key(&mut self) {
        if matches!(self.top.form, Form::Object | Form::Mixed) {
            self.top.next_member(&mut self.out);
            self.out.extend_from_slice(b"\"#value\":");
        }
    }

    /// Makes members of the innermost element's gathered arrays.
    #[inline(never)]
    fn write_gathered(&mut self) {
        for index in self.top.first_gathered..self.gathered.len() {
            let mut array = self.gathered.take(index);
            self.top.next_member(&mut self.out);
            if array.len() >= BATCH && !self.gathered.is_writing() && !self.is_fragment {
                // A copy would double the memory.
                self.write_out();
                mem::swap(&mut self.out, &mut array);
                self.write_out();
                mem::swap(&mut self.out, &mut array);
            }
            self.out.extend_from_slice(&array);
            self.out.push(b']');
            self.gathered.recycle(array);
        }
        self.gathered.truncate(self.top.first_gathered);
    }
}

impl<W: Write> Handler for Converter<W> {
    #[inline(always)]
    fn leaf(&mut self, element: &raw::Element<'_>, value: &raw::Value<'_>, short: Short<'_>) -> Flow {
        let place = self.introduce(&element.name);
        let is_object = Form::of(element) != Form::Scalar;
        if is_object {
            self.out.extend_from_slice(b"{\"#value\":");
        }
        text::short_value(&mut self.out, Value(*value), short, self.is_tagged);
        if is_object {
            self.out.push(b'}');
        }
        self.conclude(place)
    }

    #[inline(always)]
    fn start(&mut self, element: &raw::Element<'_>) -> Flow {
        let (place, form) = (self.introduce(&element.name), Form::of(element));
        if form != Form::Scalar {
            self.out.push(b'{');
        }
        let (type_id, first_gathered) = (element.type_id.unwrap_or(TypeId::ANY), self.gathered.len());
        self.open.push(self.top);
        self.top = Open { type_id, form, last: Last::None, place, first_gathered };
        Flow::Continue(())
    }

    #[inline]
    fn attribute(&mut self, raw::Attribute { name, type_id, value }: &raw::Attribute<'_>) -> Flow {
        if matches!(self.top.form, Form::Document | Form::Scalar) {
            return Flow::Continue(());
        }
        let is_xsi = |id| name.tables.names.namespace(id) == NamespaceId::XSI;
        if type_id.is_some() && name.id.is_some_and(is_xsi) {
            if name.local() != "type" {
                return Flow::Continue(());
            }
            self.top.next_member(&mut self.out);
            self.out.extend_from_slice(b"\"#type\":");
        } else {
            self.top.next_member(&mut self.out);
            self.write_key(name, true);
        }
        text::value(&mut self.out, Value(*value), self.is_tagged);
        Flow::Continue(())
    }

    #[inline]
    fn value(&mut self, value: &raw::Value<'_>) -> Flow {
        self.write_value_key();
        text::value(&mut self.out, Value(*value), self.is_tagged);
        Flow::Continue(())
    }

    fn text(&mut self, piece: &str) -> Flow {
        if self.top.last != Last::Text {
            self.top.next_content(&mut self.out);
            self.out.push(b'"');
            self.top.last = Last::Text;
        }
        text::escaped(&mut self.out, piece);
        self.check_size()
    }

    #[inline(always)]
    fn end(&mut self, element: &raw::Element<'_>) -> Flow {
        if element.is_nil {
            self.write_value_key();
            self.out.extend_from_slice(b"null");
        }
        if self.gathered.len() > self.top.first_gathered {
            self.write_gathered();
        }
        let ended = mem::replace(&mut self.top, self.open.pop().unwrap_or(DOCUMENT));
        if ended.form != Form::Scalar {
            ended.close_member(&mut self.out);
            self.out.push(b'}');
        }
        self.conclude(ended.place)
    }
}
