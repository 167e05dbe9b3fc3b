//! The validation state: plain data that the general path and the engines share.
//!
//! Whoever reads a tag first decides what it means, changing nothing, and then commits it through
//! [`State::open`] or [`State::close`]. So each leaves the state that the other would have.

mod counts;
mod frame;
mod kept;
mod namespaces;
mod pool;
mod values;

use xsdjit_datatypes::Checked;
use xsdjit_ir::ids::{DatatypeId, ElementId, TypeId};
use xsdjit_ir::tables::{Attribute, Content, Tables, ValueConstraint};

pub(crate) use counts::Counts;
pub use frame::Frame;
pub(crate) use frame::Stack;
pub(crate) use kept::Kept;
pub use namespaces::Slot;
pub(crate) use namespaces::{Namespaces, Snapshot};
pub(crate) use pool::Pool;
pub(crate) use values::{Scope, not_fixed};

use crate::diagnostic::{Diagnostic, Report};
use crate::engine::{Memo, RootDeclarations};
use crate::events::{Events, Shared};
use crate::identity::{Identity, Ids, Value};
use crate::program::Program;
use crate::session::Options;
use xsdjit_xml::{Dtd, Position, Window};

/// What stays the same while a token is read.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub window: &'a Window,
    pub dtd: &'a Dtd,
    pub handler: Option<&'a dyn Shared>,
}

pub(crate) struct State {
    pub stack: Stack,
    pub namespaces: Namespaces,
    pub counts: Counts,
    pub ids: Ids,
    pub identity: Identity,
    pub has_root: bool,
    /// For a worker, the depth of the element whose children it reads and which it never closes. Else zero.
    pub floor: usize,
    /// For a worker, the offset after which it starts no further child.
    pub pause_after: u64,
    /// The text of the top element so far, if the frame [has text](Frame::HAS_TEXT).
    pub kept: Kept,
    /// What the last check of a value found.
    pub checked: Checked,
    /// Scratch memory for decoded values.
    pub decoded: String,
    pub memo: Memo,
    pub root: RootDeclarations,
    pub events: Events,
    /// As `checked`, for events, which must leave that alone.
    pub event_checked: Checked,
    pub report: Report,
}

/// How an element is assessed.
#[derive(Clone, Copy)]
pub(crate) struct Assessment {
    pub element: Option<ElementId>,
    pub type_id: TypeId,
    pub flags: u16,
}

impl Assessment {
    pub const SKIP: Self = Self { element: None, type_id: TypeId::ANY, flags: Frame::SKIP };

    /// An element with no declaration and no `xsi:type` is assessed laxly, as `xs:anyType` is.
    #[inline(always)]
    pub fn new(tables: &Tables, element: Option<ElementId>, type_id: TypeId, is_nil: bool) -> Self {
        let content = tables.types[type_id].content;
        let value_matters = element.map(|element| &tables.elements[element]).is_some_and(|element| {
            let is_other = matches!(content, Content::Simple(_)) || type_id != element.type_id;
            element.value.as_ref().is_some_and(|value| value.fixed || is_other)
        });
        let flags = match content {
            _ if is_nil => Frame::NIL,
            Content::Elements { model, .. } if tables.automaton(model).tracked => Frame::TRACKED,
            _ => 0,
        };
        Self { element, type_id, flags: flags | if value_matters && !is_nil { Frame::VALUED } else { 0 } }
    }
}

/// Where in the document something stands: at an offset, in the top element or one of its attributes.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub stack: &'a Stack,
    pub window: &'a Window,
    pub offset: u64,
    pub attribute: Option<&'a str>,
    /// For what a worker found: its path below the top element, as `/a/b@c`, and its position.
    pub replayed: Option<(&'a str, Position)>,
}

impl<'a> Place<'a> {
    #[inline]
    pub fn new(stack: &'a Stack, window: &'a Window, offset: u64) -> Self {
        Self { stack, window, offset, attribute: None, replayed: None }
    }

    pub fn position(&self) -> Position {
        self.replayed.map_or_else(|| self.window.position(self.offset), |(_, position)| position)
    }

    pub fn write_path(&self, out: &mut String) {
        let below = self.replayed.map_or("", |(path, _)| path);
        let (below, attribute) =
            below.split_once('@').map_or((below, self.attribute), |(path, name)| (path, Some(name)));
        self.stack.write_path(self.window, below, out);
        if let Some(attribute) = attribute {
            out.push_str("/@");
            out.push_str(attribute);
        }
    }

    pub fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        self.write_path(&mut diagnostic.path);
        Diagnostic { position: self.position(), ..diagnostic }
    }
}

impl State {
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            stack: Stack::new(),
            namespaces: Namespaces::new(program.tables.names.namespace_count()),
            counts: Counts::default(),
            ids: Ids::new(options),
            identity: Identity::new(&program.tables, options),
            has_root: false,
            floor: 0,
            pause_after: u64::MAX,
            kept: Kept::new(),
            checked: Checked::default(),
            decoded: String::new(),
            memo: Memo::new(options.window),
            root: RootDeclarations::default(),
            events: Events::default(),
            event_checked: Checked::default(),
            report: Report::new(options.max_errors),
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.stack.reset();
        self.namespaces.reset();
        self.counts.reset();
        self.ids.reset();
        self.identity.reset();
        (self.has_root, self.floor, self.pause_after) = (false, 0, u64::MAX);
        self.events.reset();
        self.report.reset();
    }

    /// Pushes an element whose start tag made the bindings from `mark` on.
    #[inline(always)]
    pub fn open(&mut self, input: Input<'_>, name: &str, assessment: Assessment, mark: usize) {
        let Assessment { element, type_id, mut flags } = assessment;
        if self.namespaces.bindings.len() > mark {
            self.namespaces.enter(mark);
            flags |= Frame::BINDS;
        }
        let frame = self.stack.push(input.window, name, type_id, flags);
        if flags & Frame::VALUED != 0 {
            frame.element = element.unwrap_or_default();
        }
        if flags & Frame::TRACKED != 0
            && let Content::Elements { model, .. } = input.program.tables.types[type_id].content
        {
            self.counts.push(input.program.tables.automaton(model));
        }
        self.has_root = true;
    }

    /// Pops the top element, whose end tag is at `offset`. A valid value is in [`State::checked`].
    #[inline(always)]
    pub fn close(&mut self, input: Input<'_>, offset: u64, value: Value<'_>) {
        let flags = self.stack.top().flags;
        if let Value::Valid(_) = value {
            self.note_ids(input, offset, None);
        }
        if flags & Frame::WATCHED != 0 {
            self.watch_end(&input, offset, value);
        }
        self.deliver(input, |to| to.end(if let Value::Valid(text) = value { Some(text) } else { None }));
        if flags & Frame::TRACKED != 0 {
            self.counts.pop();
        }
        if flags & Frame::BINDS != 0 {
            self.namespaces.leave();
        }
        self.stack.pop();
        if self.stack.depth() == 0 {
            self.ids.finish(&mut self.report);
        }
    }

    /// Records the IDs and IDREFs that the last check found.
    #[inline]
    pub fn note_ids(&mut self, input: Input<'_>, offset: u64, attribute: Option<&str>) {
        let place = Place { attribute, ..Place::new(&self.stack, input.window, offset) };
        for (kind, name) in self.checked.ids() {
            self.ids.add(kind, name, place, &mut self.report);
        }
    }

    /// Records the IDREFs in the default of an attribute that the start tag at `offset` lacks.
    pub fn note_default_ids(
        &mut self,
        input: Input<'_>,
        offset: u64,
        attribute: &Attribute,
        default: &ValueConstraint,
    ) {
        let tables = &input.program.tables;
        let scope = Scope::new(input, &self.namespaces.bindings);
        if tables.datatypes.has_ids(attribute.datatype)
            && scope.check_constraint(attribute.datatype, default, &mut self.checked).is_ok()
        {
            self.note_ids(input, offset, Some(tables.names.local(attribute.name)));
        }
    }

    /// Whether the top element's simple content must be seen whole.
    #[inline]
    pub fn needs_text(&self, tables: &Tables, datatype: DatatypeId) -> bool {
        self.has_use_for_text() || !tables.datatypes.accepts_all(datatype)
    }

    /// Whether more is to be done with the top element's value than checking it against its datatype.
    #[inline]
    pub fn has_use_for_text(&self) -> bool {
        self.stack.top().has(Frame::VALUED | Frame::FIELD) || !self.events.are_off
    }

    /// Begins to keep the top element's text, which starts at `offset`.
    pub fn start_text(&mut self, input: Input<'_>, offset: u64) {
        let (tables, frame) = (&input.program.tables, self.stack.top_mut());
        frame.flags |= Frame::HAS_TEXT;
        let datatype = match tables.types[frame.type_id].content {
            Content::Simple(id) if !frame.has(Frame::VALUED | Frame::FIELD) => Some(&tables.datatypes[id]),
            _ => None,
        };
        self.kept.start(input.window.position(offset), datatype, !self.events.are_off);
    }

    #[cold]
    pub fn error(&mut self, input: Input<'_>, offset: u64, attribute: Option<&str>, diagnostic: Diagnostic) {
        let place = Place { attribute, ..Place::new(&self.stack, input.window, offset) };
        self.report.push(place.locate(diagnostic));
    }
}
