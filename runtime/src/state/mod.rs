//! The validation state: plain data that the general path and the engines share.
//!
//! The general path and `look-up-child` first decide what a tag means, and then commit it through [`State::push`] or
//! [`State::close`]. So either can go on where the other has stopped.

mod assertions;
mod counts;
mod kept;

use xsdjit_datatypes::{Checked, StreamingCheck};
use xsdjit_ir::ids::{DatatypeId, StateId};
use xsdjit_ir::tables::Tables;
use xsdjit_xml::{Bindings, Dtd, Position, Window};

use self::counts::Counts;
use self::kept::Kept;
use crate::assessment::Assessment;
use crate::capture::{Capture, Inherited};
use crate::diagnostic::{Diagnostic, Stop};
use crate::events::{Delivery, Events, Flow, Shared};
use crate::identity::{Identity, Ids, Reading, Started, Value};
use crate::journal::{Journal, Table};
use crate::namespaces::Namespaces;
use crate::options::Options;
use crate::place::Place;
use crate::program::{Name, Program};
use crate::report::Report;
use crate::siblings::Earlier;
use crate::stack::{Frame, Stack};
use crate::values::Scope;

/// What stays the same while a token is read.
#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    pub program: &'a Program,
    pub options: &'a Options,
    pub window: &'a Window,
    pub dtd: &'a Dtd,
    pub handler: Option<&'a dyn Shared>,
}

impl<'a> Input<'a> {
    #[inline]
    pub fn scope(self, bindings: &'a Bindings) -> Scope<'a> {
        Scope::new(self.program, self.dtd, bindings)
    }

    #[inline(always)]
    pub fn tables(self) -> &'a Tables {
        self.program.tables()
    }

    /// The place at an offset, in the top element.
    #[inline(always)]
    pub fn place(self, stack: &'a Stack, offset: u64) -> Place<'a> {
        Place::new(stack, self.window, self.tables(), offset)
    }

    /// How many of the window's bytes stand from `at` on.
    #[inline(always)]
    pub fn rest(self, at: *const u8) -> usize {
        self.window.text().as_bytes().as_ptr_range().end.addr() - at.addr()
    }

    /// Where a byte of the window stands in the document.
    #[inline(always)]
    pub fn offset(self, at: *const u8) -> u64 {
        self.window.offset() + (at.addr() - self.window.as_ptr().addr()) as u64
    }
}

pub(crate) struct State {
    pub stack: Stack,
    pub namespaces: Namespaces,
    pub counts: Counts,
    pub ids: Ids,
    pub identity: Identity,
    pub capture: Capture,
    pub inherited: Inherited,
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
    pub events: Events,
    pub report: Report,
}

impl State {
    pub fn new(program: &Program, options: &Options) -> Self {
        Self {
            stack: Stack::new(),
            namespaces: Namespaces::new(program.tables().names.namespace_count()),
            counts: Counts::default(),
            ids: Ids::new(options, program.tables().version()),
            identity: Identity::new(program.tables(), options),
            capture: Capture::new(options.max_capture),
            inherited: Inherited::default(),
            has_root: false,
            floor: 0,
            pause_after: u64::MAX,
            kept: Kept::new(),
            checked: Checked::default(),
            decoded: String::new(),
            events: Events::default(),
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
        self.capture.reset();
        self.inherited.reset();
        (self.has_root, self.floor, self.pause_after) = (false, 0, u64::MAX);
        self.events.reset();
        self.report.reset();
    }

    /// Takes what it still needs out of the window, which is about to move.
    #[inline]
    pub fn leave_window(&mut self, window: &Window, tables: &Tables) {
        self.stack.leave_window(window, tables);
        self.capture.leave_window(window);
    }

    /// Pushes an element whose start tag made the bindings from `mark` on.
    #[inline(always)]
    pub fn open(&mut self, input: Input<'_>, name: &str, mut assessment: Assessment, mark: usize) {
        if self.namespaces.bindings.len() > mark {
            self.namespaces.enter(mark);
            assessment.flags |= Frame::BINDS;
        }
        self.stack.reserve();
        self.push(input, name, assessment);
    }

    /// Likewise, where the bindings are in force and the stack has room.
    #[inline(always)]
    pub fn push(&mut self, input: Input<'_>, name: &str, Assessment { element, type_id, flags }: Assessment) {
        let frame = self.stack.push(input.window, name, type_id, flags);
        if flags & Frame::VALUED != 0 {
            frame.element = element.unwrap_or_default();
        }
        if flags & Frame::TRACKED != 0
            && let Some(model) = input.program.tables().types[type_id].content.model()
        {
            self.counts.push(input.program.tables().automaton(model), StateId::START, &[]);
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
            let place = &input.place(&self.stack, offset);
            self.identity.end(input.program.tables(), place, value, self.checked.key(), &mut self.report);
        }
        let text = if let Value::Valid(text) = value { Some(text) } else { None };
        if self.capture.depth() == self.stack.depth() {
            self.end_capture(input, offset, text);
        }
        self.deliver(input, |to| to.end(text));
        if flags & Frame::BEQUEATHS != 0 {
            self.inherited.leave(self.stack.depth());
        }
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
        let place = Place { attribute, ..input.place(&self.stack, offset) };
        for (kind, name) in self.checked.ids() {
            self.ids.add(kind, name, None, &place, &mut self.report);
        }
    }

    /// Whether the top element's simple content must be seen whole.
    #[inline]
    pub fn needs_text(&self, tables: &Tables, datatype: DatatypeId) -> bool {
        self.has_use_for_text() || !tables.datatypes.accepts_all(datatype)
    }

    /// Whether the top element's value is also needed for a default or fixed value, a key, an assertion or an event.
    #[inline]
    pub fn has_use_for_text(&self) -> bool {
        self.stack.top().has(Frame::VALUED | Frame::FIELD | Frame::CAPTURES_TEXT) || !self.events.are_off
    }

    /// Whether the top element's value has to be in memory whole, however long it is.
    pub fn holds_whole_value(&self, tables: &Tables) -> bool {
        tables.types[self.stack.top().type_id].content.datatype().is_some_and(|datatype| {
            self.needs_text(tables, datatype)
                && (self.has_use_for_text() || StreamingCheck::new(&tables.datatypes[datatype]).is_none())
        })
    }

    /// Begins to keep the top element's text, which starts at `offset`.
    pub fn start_text(&mut self, input: Input<'_>, offset: u64) {
        let (tables, frame) = (input.program.tables(), self.stack.top_mut());
        frame.flags |= Frame::HAS_TEXT;
        let datatype = tables.types[frame.type_id].content.datatype();
        let datatype = datatype
            .filter(|_| !frame.has(Frame::VALUED | Frame::FIELD | Frame::CAPTURES_TEXT))
            .map(|id| &tables.datatypes[id]);
        self.kept.start(input.window.position(offset), datatype, !self.events.are_off);
    }

    /// Shows the top element, which is not skipped, to the identity constraints.
    #[inline(always)]
    pub fn watch_start<'a>(
        &mut self,
        input: &Input<'_>,
        tag: Started<impl Iterator<Item = (Name, &'a str, &'a str)> + Clone>,
    ) {
        let elements = &input.program.tables().elements;
        let declaring = tag.element.filter(|&element| !elements[element].constraints.is_empty());
        if tag.watch != 0 || declaring.is_some() {
            let Self { stack, identity, report, checked, namespaces, .. } = self;
            let scope = input.scope(&namespaces.bindings);
            identity.start(Reading { scope, window: input.window, stack, checked, report }, &tag, declaring);
        }
    }

    /// Adds a worker's journal to the tables, as if its elements had been children of the top one, from `origin` on.
    pub fn replay(&mut self, input: Input<'_>, journal: &Journal, origin: Position, earlier: &Earlier) {
        for entry in journal.entries() {
            if self.report.stop.is_some() {
                return;
            }
            let replayed = Some((entry.trail, entry.basis, earlier));
            let position = Some(entry.position.after(origin));
            let place = &Place { replayed, position, ..input.place(&self.stack, 0) };
            match entry.table {
                Table::Ids(kind, owner) => {
                    let owner = owner.or_else(|| self.stack.serial(input.window, self.stack.depth()));
                    self.ids.add(kind, entry.text, owner, place, &mut self.report);
                }
                Table::Scope(scope) => {
                    self.identity.add(
                        input.program.tables(),
                        scope,
                        (entry.key, entry.text),
                        place,
                        &mut self.report,
                    );
                }
            }
        }
    }

    /// Runs `body` if there is a handler and the document is valid so far.
    #[inline(always)]
    pub fn deliver(&mut self, input: Input<'_>, body: impl FnMut(&mut Delivery<'_>) -> Flow) {
        if input.handler.is_some() {
            self.deliver_now(input, body);
        }
    }

    #[inline(never)]
    fn deliver_now(&mut self, input: Input<'_>, mut body: impl FnMut(&mut Delivery<'_>) -> Flow) {
        let Self { namespaces, events, report, .. } = self;
        let Some(handler) = input.handler.filter(|_| report.is_clean() && report.stop.is_none()) else {
            return;
        };
        handler.with(&mut |handler| {
            if body(&mut Delivery::new(input.scope(&namespaces.bindings), events, handler)).is_break() {
                report.stop = Some(Stop::Handler);
            }
        });
    }

    #[cold]
    pub fn error(&mut self, input: Input<'_>, offset: u64, attribute: Option<&str>, diagnostic: Diagnostic) {
        let place = Place { attribute, ..input.place(&self.stack, offset) };
        self.report.push_at(&place, diagnostic);
    }
}
