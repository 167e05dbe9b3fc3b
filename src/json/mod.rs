//! A document as JSON, shaped by its schema. `docs/json.md` has the mapping.
//!
//! JSON is written as the events come. Only the children that others can come between are gathered until their
//! parent ends, since an object has each key once. The last brace waits for the verdict.

#[cfg(feature = "arrow")]
pub(crate) mod fragment;
pub(crate) mod layout;
mod text;

use std::collections::HashMap;
use std::io::{self, Write};

use xsdjit_ir::ids::{IdVec, NamespaceId, TypeId};
use xsdjit_ir::tables::{Content, Tables};
use xsdjit_runtime::events::{self as raw, Flow, Handler};

use self::layout::Layout;
#[cfg(feature = "arrow")]
pub(crate) use self::text::escaped;
use crate::events::Value;

/// How much is gathered before it is written.
const BATCH: usize = 64 << 10;

pub(crate) struct Converter<W> {
    output: W,
    /// Whether it writes one element's value after another, and keeps each until it is taken.
    is_fragment: bool,
    is_tagged: bool,
    error: Option<io::Error>,
    layouts: IdVec<TypeId, Option<Layout>>,
    /// What comes next is appended here: the output, or the array that an open element is gathered in.
    out: Vec<u8>,
    /// The texts that `out` stands in for, outermost first.
    suspended: Vec<Vec<u8>>,
    open: Vec<Open>,
    key: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    /// Simple content and no attributes: just the value.
    Scalar,
    Object,
    /// An object whose children and text are in one array.
    Mixed,
}

struct Open {
    type_id: TypeId,
    form: Form,
    has_members: bool,
    /// The key of the array that is being written.
    array: Option<Vec<u8>>,
    is_in_text: bool,
    /// The gathered arrays, each from its key on and unclosed, and their indices by key.
    gathered: Vec<Vec<u8>>,
    indices: HashMap<Vec<u8>, usize>,
    /// Which of them the open child is in.
    gathering: Option<usize>,
}

impl Open {
    /// Ends the array that is being written, and separates the next member.
    fn next_member(&mut self, out: &mut Vec<u8>) {
        self.end_array(out);
        if std::mem::replace(&mut self.has_members, true) {
            out.push(b',');
        }
    }

    fn end_text(&mut self, out: &mut Vec<u8>) {
        if std::mem::take(&mut self.is_in_text) {
            out.push(b'"');
        }
    }

    fn end_array(&mut self, out: &mut Vec<u8>) {
        self.end_text(out);
        if self.array.take().is_some() {
            out.push(b']');
        }
    }

    /// Makes room for an item of the array with this key.
    fn next_item(&mut self, key: &[u8], out: &mut Vec<u8>) {
        if self.array.as_deref() == Some(key) {
            self.end_text(out);
            return out.push(b',');
        }
        self.next_member(out);
        out.extend_from_slice(key);
        out.push(b'[');
        self.array = Some(key.to_vec());
    }
}

const CONTENT: &[u8] = b"\"#content\":";

impl<W: Write> Converter<W> {
    pub fn new(tables: &Tables, output: W, is_tagged: bool) -> Self {
        let layouts = tables.types.ids().map(|_| None).collect();
        Self {
            output,
            is_fragment: false,
            is_tagged,
            error: None,
            layouts,
            out: Vec::new(),
            suspended: Vec::new(),
            open: Vec::new(),
            key: Vec::new(),
        }
    }

    /// Completes the JSON if the document `is_valid`, and otherwise drops what is not written yet.
    pub fn finish(mut self, is_valid: bool) -> io::Result<()> {
        if let Some(error) = self.error {
            return Err(error);
        }
        if is_valid {
            self.out.extend_from_slice(b"}\n");
            self.output.write_all(&self.out)?;
        }
        self.output.flush()
    }

    fn write_batch(&mut self) -> Flow {
        if self.out.len() >= BATCH && self.suspended.is_empty() && !self.is_fragment {
            self.error = self.output.write_all(&self.out).err();
            self.out.clear();
        }
        if self.error.is_some() { Flow::Break(()) } else { Flow::Continue(()) }
    }

    /// Puts a name's key and its colon into `self.key`, and returns the layout of the type that has the name.
    fn spell(&mut self, owner: TypeId, name: &raw::Name<'_>, is_attribute: bool) -> &Layout {
        let layout =
            self.layouts[owner].get_or_insert_with(|| Layout::new(name.tables, &name.tables.types[owner]));
        let is_plain = layout.is_plain(is_attribute, (name.id, name.namespace(), name.local()));
        self.key.clear();
        text::key(&mut self.key, is_attribute, (!is_plain).then(|| name.namespace()), name.local());
        layout
    }

    /// Writes what comes before a child's own JSON.
    fn introduce(&mut self, name: &raw::Name<'_>) {
        let Some(owner) = self.open.last().map(|parent| parent.type_id) else {
            if self.is_fragment {
                return;
            }
            self.out.push(b'{');
            return text::key(&mut self.out, false, None, name.local());
        };
        let occurrence = self.spell(owner, name, false).occurrence(name.id);
        let Self { out, key, open, suspended, .. } = self;
        let Some(parent) = open.last_mut() else { return };
        if parent.form == Form::Mixed {
            parent.next_item(CONTENT, out);
            out.push(b'{');
            out.extend_from_slice(key);
        } else if occurrence.is_scattered {
            let known = parent.indices.get(key).copied();
            let index = known.unwrap_or_else(|| {
                parent.indices.insert(key.clone(), parent.gathered.len());
                parent.gathered.push(key.clone());
                parent.gathered.len() - 1
            });
            suspended.push(std::mem::replace(out, std::mem::take(&mut parent.gathered[index])));
            out.push(if known.is_some() { b',' } else { b'[' });
            parent.gathering = Some(index);
        } else if occurrence.may_repeat {
            parent.next_item(key, out);
        } else {
            parent.next_member(out);
            out.extend_from_slice(key);
        }
    }

    fn member(&mut self, key: &[u8]) {
        if let Some(open) = self.open.last_mut().filter(|open| open.form != Form::Scalar) {
            open.next_member(&mut self.out);
            self.out.extend_from_slice(key);
        }
    }
}

impl<W: Write> Handler for Converter<W> {
    fn start(&mut self, element: &raw::Element<'_>) -> Flow {
        self.introduce(&element.name);
        let type_id = element.type_id.unwrap_or(TypeId::ANY);
        let definition = &element.name.tables.types[type_id];
        let is_bare = definition.attributes.is_empty() && definition.attribute_wildcard.is_none();
        let form = match definition.content {
            _ if is_bare && element.is_nil => Form::Scalar,
            Content::Simple(_) if is_bare => Form::Scalar,
            Content::Elements { mixed: true, .. } => Form::Mixed,
            Content::Empty | Content::Simple(_) | Content::Elements { mixed: false, .. } => Form::Object,
        };
        if form != Form::Scalar {
            self.out.push(b'{');
        }
        let (gathered, indices) = (Vec::new(), HashMap::new());
        self.open.push(Open {
            type_id,
            form,
            has_members: false,
            array: None,
            is_in_text: false,
            gathered,
            indices,
            gathering: None,
        });
        Flow::Continue(())
    }

    fn attribute(&mut self, raw::Attribute { name, type_id, value }: &raw::Attribute<'_>) -> Flow {
        let Some(owner) = self.open.last().filter(|open| open.form != Form::Scalar).map(|open| open.type_id)
        else {
            return Flow::Continue(());
        };
        if type_id.is_some() && name.id.is_some_and(|id| name.tables.names.namespace(id) == NamespaceId::XSI)
        {
            if name.local() == "type" {
                self.member(b"\"#type\":");
                text::value(&mut self.out, Value(*value), self.is_tagged);
            }
            return Flow::Continue(());
        }
        self.spell(owner, name, true);
        let key = std::mem::take(&mut self.key);
        self.member(&key);
        self.key = key;
        text::value(&mut self.out, Value(*value), self.is_tagged);
        Flow::Continue(())
    }

    fn value(&mut self, value: &raw::Value<'_>) -> Flow {
        self.member(b"\"#value\":");
        text::value(&mut self.out, Value(*value), self.is_tagged);
        Flow::Continue(())
    }

    fn text(&mut self, piece: &str) -> Flow {
        if let Some(open) = self.open.last_mut().filter(|open| !open.is_in_text) {
            open.next_item(CONTENT, &mut self.out);
            self.out.push(b'"');
            open.is_in_text = true;
        }
        text::escaped(&mut self.out, piece);
        self.write_batch()
    }

    fn end(&mut self, element: &raw::Element<'_>) -> Flow {
        if element.is_nil {
            self.member(b"\"#value\":");
            self.out.extend_from_slice(b"null");
        }
        let Some(mut open) = self.open.pop() else { return Flow::Continue(()) };
        for array in std::mem::take(&mut open.gathered) {
            open.next_member(&mut self.out);
            self.out.extend_from_slice(&array);
            self.out.push(b']');
        }
        open.end_array(&mut self.out);
        if open.form != Form::Scalar {
            self.out.push(b'}');
        }
        match self.open.last_mut() {
            Some(parent) if parent.form == Form::Mixed => self.out.push(b'}'),
            Some(parent) if let Some(index) = parent.gathering => {
                parent.gathering = None;
                parent.gathered[index] =
                    std::mem::replace(&mut self.out, self.suspended.pop().unwrap_or_default());
            }
            _ => {}
        }
        self.write_batch()
    }
}
