//! Turns committed tokens into events: fills in defaults, normalizes values, and remembers the open elements.

use std::ops::ControlFlow::Continue;

use xsdjit_datatypes::{Builtin, Checked, Datatype, Variety, WhiteSpace};
use xsdjit_ir::ids::{AttributeId, DatatypeId, ElementId, NameId, TypeId};
use xsdjit_ir::tables::{Content, Tables, ValueConstraint};

use super::{Attribute, Element, Flow, Handler, Name, Prefixes, Record, Short, Value};
use crate::assessment::Assessment;
use crate::program;
use crate::stack::Frame;
use crate::values::Scope;
use xsdjit_xml::split_name;

/// What events need to remember, and their scratch memory.
#[derive(Default)]
pub(crate) struct Events {
    /// Whether a piece of the document has come without a handler. It gets no events after that.
    pub are_off: bool,
    /// Always empty: engines write to its spare room.
    pub buffer: Vec<Record>,
    open: Vec<Open>,
    /// The namespaces and local names of the open elements that the schema does not know.
    foreign: String,
    /// Whether the innermost element has had no child or text.
    is_empty: bool,
    normalized: String,
    checked: Checked,
}

/// An element, as far as its start tag tells.
///
/// It is aligned so that a copy is made of whole vectors. One whose last vector overlaps waits for its stores.
#[derive(Clone, Copy)]
#[repr(align(16))]
pub(crate) struct Opening {
    pub name: Option<NameId>,
    pub declaration: Option<ElementId>,
    pub type_id: TypeId,
    pub content: Content,
    /// For simple content, what its value takes.
    reading: Option<Reading>,
    pub has_default_attributes: bool,
    /// For an element that can be a [leaf](Handler::leaf), the highest byte that its text must not have, to be
    /// delivered as it is written.
    pub leaf: Option<u8>,
    /// Of [`Frame::SKIP`] and [`Frame::NIL`].
    pub flags: u16,
}

/// How the values of a datatype are delivered.
#[derive(Clone, Copy)]
struct Reading {
    datatype: DatatypeId,
    /// `None` for a union, where the member that matches decides.
    white_space: Option<WhiteSpace>,
}

impl Reading {
    #[inline(always)]
    fn new(tables: &Tables, datatype: DatatypeId) -> Self {
        let Datatype { variety, white_space, .. } = &tables.datatypes[datatype];
        let white_space = match variety {
            Variety::Atomic | Variety::List(_) => Some(*white_space),
            Variety::Union(_) => None,
        };
        Self { datatype, white_space }
    }
}

#[derive(Clone, Copy)]
struct Open {
    opening: Opening,
    /// Where a foreign namespace and local name start.
    foreign: (usize, usize),
}

impl Opening {
    pub fn new(
        tables: &Tables,
        name: Option<NameId>,
        Assessment { element, type_id, flags }: Assessment,
    ) -> Self {
        let definition = &tables.types[type_id];
        let has_default_attributes =
            definition.attributes.iter().any(|used| used.value.is_some() && !used.required);
        let flags = flags & (Frame::SKIP | Frame::NIL);
        let reading = definition.content.datatype().map(|datatype| Reading::new(tables, datatype));
        let is_plain =
            |id| tables.datatypes[id].variety == Variety::Atomic && !tables.datatypes.needs_context(id);
        let leaf = reading.filter(|it| is_plain(it.datatype) && !has_default_attributes && name.is_some());
        Self {
            name,
            declaration: element,
            type_id,
            content: definition.content,
            reading,
            leaf: leaf.map(|it| if it.white_space == Some(WhiteSpace::Preserve) { 0 } else { b' ' }),
            has_default_attributes,
            flags,
        }
    }

    #[inline(always)]
    fn element<'a>(&self, tables: &'a Tables, foreign: (&'a str, &'a str)) -> Element<'a> {
        Element {
            name: Name { id: self.name, foreign, tables },
            type_id: (self.flags & Frame::SKIP == 0).then_some(self.type_id),
            is_nil: self.flags & Frame::NIL != 0,
        }
    }
}

impl Events {
    #[inline]
    pub fn reset(&mut self) {
        self.open.clear();
        self.foreign.clear();
        self.are_off = false;
    }

    /// Starts among the children of an element that another session has opened.
    pub fn assume(&mut self, opening: Opening) {
        self.are_off = false;
        self.open.push(Open { opening, foreign: (0, 0) });
    }

    /// Goes on among the children of the element at this depth, after events have stopped below it.
    pub fn resume(&mut self, depth: usize) {
        if let Some(first) = self.open.drain(depth.min(self.open.len())..).next() {
            self.foreign.truncate(first.foreign.0);
        }
        self.is_empty = false;
    }

    /// Notes that another session has delivered children of the innermost element.
    pub fn skip_children(&mut self) {
        self.is_empty = false;
    }
}

/// A handler, and all that it takes to call it.
pub(crate) struct Delivery<'a, H: ?Sized = dyn Handler + 'a> {
    /// That of values which the document holds.
    scope: Scope<'a>,
    events: &'a mut Events,
    handler: &'a mut H,
}

impl<'a, H: Handler + ?Sized> Delivery<'a, H> {
    #[inline(always)]
    pub fn new(scope: Scope<'a>, events: &'a mut Events, handler: &'a mut H) -> Self {
        Self { scope, events, handler }
    }

    #[inline]
    pub(super) fn split(&mut self) -> (Scope<'a>, &mut Events, &mut H) {
        (self.scope, self.events, self.handler)
    }

    #[inline(always)]
    fn tables(&self) -> &'a Tables {
        self.scope.program.tables()
    }

    /// The innermost open element.
    #[inline(always)]
    pub fn top(&self) -> Option<&Opening> {
        self.events.open.last().map(|open| &open.opening)
    }

    fn foreign_uri(&self, raw: &str, is_attribute: bool) -> &'a str {
        let (prefix, _) = split_name(raw);
        let binding = self.scope.bindings.find(prefix).filter(|_| !(is_attribute && prefix.is_empty()));
        binding.map_or("", |binding| binding.uri)
    }

    /// A start tag that the general path has read, or that was looked up. Its attributes are resolved, as written,
    /// and their values.
    pub fn tag<'t>(
        &mut self,
        (name, raw): (program::Name, &str),
        assessment: Assessment,
        attributes: impl Iterator<Item = (program::Name, &'t str, &'t str)> + Clone,
    ) -> Flow {
        let opening = Opening::new(self.tables(), name.id, assessment);
        let start = self.events.foreign.len();
        let mut foreign = ("", "");
        if name.id.is_none() {
            foreign = (self.foreign_uri(raw, false), split_name(raw).1);
            self.events.foreign.extend([foreign.0, foreign.1]);
        }
        self.events.open.push(Open { opening, foreign: (start, start + foreign.0.len()) });
        self.events.is_empty = true;
        self.handler.start(&opening.element(self.tables(), foreign))?;
        for (name, raw, text) in attributes.clone() {
            let declaration = self.declaration(&opening, name);
            let foreign = (self.foreign_uri(raw, true), split_name(raw).1);
            self.attribute(
                Name { id: name.id, foreign, tables: self.tables() },
                declaration,
                (text, false),
                None,
            )?;
        }
        self.defaults(&opening, |id| attributes.clone().any(|(name, ..)| name.id == Some(id)))
    }

    /// The start of a child that an engine has read. It stays open unless it `is_whole`.
    #[inline(always)]
    pub fn start(&mut self, opening: &Opening, is_whole: bool) -> Flow {
        if !is_whole {
            let end = self.events.foreign.len();
            self.events.open.push(Open { opening: *opening, foreign: (end, end) });
        }
        self.events.is_empty = !is_whole;
        self.handler.start(&opening.element(self.tables(), ("", "")))
    }

    /// A whole child whose opening has a [`leaf`](Opening::leaf), and whose text needs no processing.
    #[inline(always)]
    pub fn leaf(&mut self, opening: &Opening, text: &str, short: Short<'_>) -> Flow {
        let (tables, prefixes) = (self.tables(), Prefixes::InScope(&self.scope));
        let datatype = opening.reading.map_or(Builtin::AnySimpleType.id(), |reading| reading.datatype);
        self.events.is_empty = false;
        let value = Value { text, datatype, is_default: false, tables, prefixes };
        self.handler.leaf(&opening.element(tables, ("", "")), &value, short)
    }

    /// An attribute that an engine has read. `is_word` says that the text has no white space.
    #[inline(always)]
    pub fn known_attribute(&mut self, owner: &Opening, id: NameId, text: (&str, bool)) -> Flow {
        let tables = self.tables();
        let declaration =
            self.declaration(owner, program::Name { namespace: tables.names.namespace(id), id: Some(id) });
        self.attribute(Name::known(tables, id), declaration, text, None)
    }

    #[inline(always)]
    fn declaration(&self, owner: &Opening, name: program::Name) -> Option<AttributeId> {
        self.scope
            .program
            .allowed(owner.type_id, name)
            .declaration()
            .filter(|_| owner.flags & Frame::SKIP == 0)
    }

    #[inline(always)]
    fn attribute(
        &mut self,
        name: Name<'_>,
        declaration: Option<AttributeId>,
        text: (&str, bool),
        default: Option<&'a ValueConstraint>,
    ) -> Flow {
        let declaration = declaration.map(|id| &self.tables().attributes[id]);
        let (datatype, type_id) =
            declaration.map_or((Builtin::AnySimpleType.id(), None), |it| (it.datatype, Some(it.type_id)));
        self.typed(
            Reading::new(self.tables(), datatype),
            text,
            default,
            #[inline(always)]
            |handler, value| handler.attribute(&Attribute { name, type_id, value }),
        )
    }

    /// The attributes that have a default or fixed value, and are not written.
    #[inline(always)]
    pub fn defaults(&mut self, owner: &Opening, is_written: impl Fn(NameId) -> bool) -> Flow {
        if owner.has_default_attributes { self.absent_attributes(owner, is_written) } else { Continue(()) }
    }

    #[inline(never)]
    fn absent_attributes(&mut self, owner: &Opening, is_written: impl Fn(NameId) -> bool) -> Flow {
        let tables = self.tables();
        for used in &tables.types[owner.type_id].attributes {
            let id = tables.attributes[used.attribute].name;
            if let Some(default) = used.value.as_deref().filter(|_| !is_written(id)) {
                self.attribute(
                    Name::known(tables, id),
                    Some(used.attribute),
                    (&default.text, false),
                    Some(default),
                )?;
            }
        }
        Continue(())
    }

    /// The simple content of an element, if it has such.
    #[inline(always)]
    pub fn value(&mut self, owner: &Opening, text: (&str, bool)) -> Flow {
        let Some(reading) = owner.reading else { return Continue(()) };
        if text.0.is_empty()
            && let Some(default) = self.default(owner)
        {
            return self.default_value(reading, default);
        }
        self.typed(
            reading,
            text,
            None,
            #[inline(always)]
            |handler, value| handler.value(&value),
        )
    }

    #[inline(never)]
    fn default_value(&mut self, reading: Reading, default: &'a ValueConstraint) -> Flow {
        self.typed(reading, (&default.text, false), Some(default), |handler, value| handler.value(&value))
    }

    fn default(&self, owner: &Opening) -> Option<&'a ValueConstraint> {
        self.tables().elements[owner.declaration?].value.as_ref()
    }

    #[inline(always)]
    fn typed(
        &mut self,
        Reading { mut datatype, white_space }: Reading,
        (text, is_word): (&str, bool),
        default: Option<&'a ValueConstraint>,
        deliver: impl FnOnce(&mut H, Value<'_>) -> Flow,
    ) -> Flow {
        let (tables, of_default) = (self.tables(), default.map(|_| self.scope.of_constraint(default)));
        let scope = of_default.as_ref().unwrap_or(&self.scope);
        let white_space = white_space.unwrap_or_else(|| {
            datatype = tables.datatypes.member(datatype, text, scope, &mut self.events.checked);
            tables.datatypes[datatype].white_space
        });
        let is_normal = is_word || white_space == WhiteSpace::Preserve;
        let text = if is_normal { text } else { white_space.apply(text, &mut self.events.normalized) };
        let (is_default, prefixes) = (default.is_some(), Prefixes::InScope(scope));
        deliver(self.handler, Value { text, datatype, is_default, tables, prefixes })
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) -> Flow {
        if text.is_empty() {
            return Continue(());
        }
        self.events.is_empty = false;
        self.handler.text(text)
    }

    /// The end of a child that [`Self::start`] did not leave open.
    #[inline(always)]
    pub fn end_whole(&mut self, opening: &Opening) -> Flow {
        self.handler.end(&opening.element(self.tables(), ("", "")))
    }

    /// The end of the innermost element, with its simple content if that is still to be delivered.
    #[inline(always)]
    pub fn end(&mut self, value: Option<&str>) -> Flow {
        let Some(Open { opening, foreign }) = self.events.open.pop() else { return Continue(()) };
        if let Some(text) = value {
            self.value(&opening, (text, false))?;
        }
        if std::mem::take(&mut self.events.is_empty)
            && opening.flags == 0
            && opening.content.is_mixed()
            && let Some(default) = self.default(&opening)
        {
            self.text(&default.text)?;
        }
        if opening.name.is_some() {
            return self.end_whole(&opening);
        }
        let names = &self.events.foreign;
        let flow = self
            .handler
            .end(&opening.element(self.tables(), (&names[foreign.0..foreign.1], &names[foreign.1..])));
        self.events.foreign.truncate(foreign.0);
        flow
    }
}
