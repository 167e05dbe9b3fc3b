//! Records the events that have not become objects yet: those of the open elements, and of their finished children.
//!
//! Nodes are in document order. If the schema does not know the name of an element or attribute, a node with that name
//! follows it. An element's attributes come next. After that come the items of its value, or its text and children.
//! Adjacent text is one node.

use std::ops::ControlFlow::{Break, Continue};

use xsdjit_datatypes::{Builtin, Variety};
use xsdjit_ir::ids::NameId;
use xsdjit_ir::tables::Tables;
use xsdjit_runtime::events::{self as raw, Attribute, Element, Handler, Name, Short};

use super::{Capture, Cursor, Fault, ROOT, Result, Root, TEXT};
use crate::events::{Flow, Value};
use crate::{Diagnostic, DiagnosticKind};

/// Stands for a name that the schema does not know, and for the type of something that was not validated.
pub(super) const NONE: u32 = TEXT - 1;

/// Follows the text while an element is built, so that a short value can be copied with this fixed length.
pub(super) const PADDING: &str = "                        ";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Element,
    Nil,
    Name,
    Attribute,
    DefaultAttribute,
    Item,
    Text,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub kind: Kind,
    pub name: u32,
    pub type_id: u32,
    pub datatype: u32,
    /// The range of its text. For an element that is built, both ends hold its index on its stack.
    pub start: usize,
    pub end: usize,
    /// The index of the first node after its descendants, or `usize::MAX` while it is open.
    pub next: usize,
}

#[derive(Clone, Copy)]
struct Open {
    node: usize,
    type_id: u32,
    /// Its letter in [`Root::TYPES`], or `r` if nothing in it is built.
    role: u8,
    /// Whether its events stay after it is built.
    is_kept: bool,
}

const DOCUMENT: Open = Open { node: 0, type_id: ROOT, role: b'c', is_kept: false };

pub(crate) struct Tape {
    pub(super) nodes: Vec<Node>,
    pub(super) text: String,
    /// The innermost open element, and those around it.
    top: Open,
    open: Vec<Open>,
    /// Where the open content ends, while an element that may have some is built.
    pub(super) open_end: usize,
    pub max_depth: usize,
    pub fault: Option<Fault>,
    /// Whether an object may be on a stack that no parent will take.
    has_leftovers: bool,
}

impl Tape {
    pub fn new(max_depth: usize) -> Self {
        let (nodes, text, open) =
            (Vec::with_capacity(24), String::with_capacity(512), Vec::with_capacity(16));
        Self { nodes, text, top: DOCUMENT, open, open_end: 0, max_depth, fault: None, has_leftovers: false }
    }

    /// Empties the tape, and returns whether the stacks must be emptied too.
    pub fn clear(&mut self) -> bool {
        let is_unfinished = !self.nodes.is_empty();
        self.nodes.clear();
        self.text.clear();
        self.open.clear();
        (self.top, self.fault) = (DOCUMENT, None);
        std::mem::take(&mut self.has_leftovers) || is_unfinished
    }

    /// Reads the root, which has ended.
    pub fn root<D: Root>(&mut self, tables: &Tables, stacks: &mut D::Stacks) -> Result<D> {
        let document = D::read(&mut Cursor::new(self, tables, stacks, 0, 0))?;
        self.nodes.clear();
        Ok(document)
    }

    pub fn diagnostic(&self, tables: &Tables, Fault(fault): &Fault) -> Diagnostic {
        let mut diagnostic = Diagnostic::new(DiagnosticKind::Limit, None, fault.code, fault.message.clone());
        for (index, node) in self.nodes.iter().enumerate().take(fault.node + 1) {
            let mark = match node.kind {
                _ if node.next <= fault.node => continue,
                Kind::Element | Kind::Nil => "/",
                Kind::Attribute | Kind::DefaultAttribute => "/@",
                Kind::Name | Kind::Item | Kind::Text => continue,
            };
            let local = match node.name {
                NONE => self.foreign_name(index).rsplit('}').next().unwrap_or_default(),
                name => tables.names.local(NameId(name)),
            };
            diagnostic.path.extend([mark, local]);
        }
        diagnostic
    }

    /// Writes a name as `{namespace}local`.
    pub(super) fn foreign_name(&self, index: usize) -> &str {
        let name = &self.nodes[index + 1];
        &self.text[name.start..name.end]
    }

    #[inline(always)]
    fn push(&mut self, kind: Kind, name: u32, type_id: u32, next: usize) {
        let (start, datatype) = (self.text.len(), Builtin::AnySimpleType.id().0);
        self.nodes.push(Node { kind, name, type_id, datatype, start, end: start, next });
    }

    /// Adds a node without descendants, with the text that `write` adds.
    fn push_leaf(&mut self, kind: Kind, name: u32, write: impl FnOnce(&mut Self, usize)) {
        let index = self.nodes.len();
        self.push(kind, name, NONE, index + 1);
        write(self, index);
        self.nodes[index].end = self.text.len();
    }

    #[cold]
    fn push_name(&mut self, name: Name<'_>) {
        self.push_leaf(Kind::Name, NONE, |tape, _| tape.write_name((name.namespace(), name.local())));
    }

    fn write_name(&mut self, (namespace, local): (&str, &str)) {
        if !namespace.is_empty() {
            self.text.extend(["{", namespace, "}"]);
        }
        self.text.push_str(local);
    }

    #[inline(always)]
    fn set_value(&mut self, index: usize, value: Value<'_>) {
        let start = self.text.len();
        if is_compound(value) {
            self.write_compound(value);
        } else {
            self.text.push_str(value.text());
        }
        let node = &mut self.nodes[index];
        (node.datatype, node.start, node.end) = (value.0.datatype.0, start, self.text.len());
    }

    /// Writes a list or a QName. Prefixes and union members are resolved now, while the namespace scope still exists.
    #[inline(never)]
    fn write_compound(&mut self, value: Value<'_>) {
        value.as_qname().into_iter().for_each(|name| self.write_name(name));
        for (place, item) in value.as_list().into_iter().flatten().enumerate() {
            if place > 0 {
                self.text.push(' ');
            }
            self.push_leaf(Kind::Item, NONE, |tape, index| tape.set_value(index, item));
        }
    }

    #[cold]
    fn fail(&mut self, fault: Fault) -> Flow {
        self.fault = Some(fault);
        Break(())
    }

    #[cold]
    fn too_deep(&mut self) -> Flow {
        let message =
            format!("elements nest deeper than the {} levels that objects may have", self.max_depth);
        self.fail(Fault::new(0, "object-depth", message + "; `Reader::max_depth` raises that"))
    }
}

/// The handler that fills a tape, and builds each element that has children.
pub(crate) struct Recorder<'a, D: Root> {
    tape: &'a mut Tape,
    stacks: &'a mut D::Stacks,
}

impl<'a, D: Root> Recorder<'a, D> {
    pub fn new(tape: &'a mut Tape, stacks: &'a mut D::Stacks) -> Self {
        Self { tape, stacks }
    }

    #[inline(never)]
    fn build(&mut self, open: Open, tables: &Tables) -> Flow {
        let tape = &mut *self.tape;

        let (children, text_end) = (tape.content(open.node), tape.text.len());
        tape.text.push_str(PADDING);
        let in_order = (open.role == b'o')
            .then(|| tape.lead_with(children, |name| D::capture(open.type_id, name) == Capture::Open));
        let place =
            match D::build(&mut Cursor::new(tape, tables, self.stacks, open.node, children), open.type_id) {
                Ok(place) => place,
                Err(fault) => return tape.fail(fault),
            };
        if !open.is_kept {
            tape.text.truncate(tape.nodes[open.node].start);
            tape.nodes.truncate(open.node + 1);
        } else {
            tape.text.truncate(text_end);
            if let Some(in_order) = in_order {
                tape.nodes[children..].copy_from_slice(&in_order);
            }
        }
        let next = tape.nodes.len();
        let node = &mut tape.nodes[open.node];
        (node.start, node.end, node.next) = (place, place, next);
        Continue(())
    }
}

impl Tape {
    /// Moves the open content among the children from `start` before the others. Returns the nodes as they were.
    #[inline(never)]
    fn lead_with(&mut self, start: usize, is_open: impl Fn(u32) -> bool) -> Vec<Node> {
        let children =
            self.siblings(start, usize::MAX).map(|(index, node)| (index..node.next, is_open(node.name)));
        let (open, others): (Vec<_>, Vec<_>) = children.partition(|&(_, is_open)| is_open);
        self.open_end = start + open.iter().map(|(range, _)| range.len()).sum::<usize>();
        let before = self.nodes.split_off(start);
        for (range, _) in open.into_iter().chain(others) {
            let to = self.nodes.len();
            let moved = |node: &Node| Node { next: node.next - range.start + to, ..*node };
            self.nodes.extend(before[range.start - start..range.end - start].iter().map(moved));
        }
        before
    }

    /// The first node after the name and attributes of this one.
    #[inline]
    pub(super) fn content(&self, index: usize) -> usize {
        let (mut at, end) = (index + 1, self.nodes[index].next);
        while let Some(node) = self.nodes.get(at).filter(|_| at < end)
            && matches!(node.kind, Kind::Name | Kind::Attribute | Kind::DefaultAttribute)
        {
            at = node.next;
        }
        at
    }
}

#[inline(always)]
fn number(name: Name<'_>) -> u32 {
    name.id.map_or(NONE, |id| id.0)
}

impl<D: Root> Handler for Recorder<'_, D> {
    #[inline(always)]
    fn leaf(&mut self, element: &Element<'_>, value: &raw::Value<'_>, short: Short<'_>) -> Flow {
        let tape = &mut *self.tape;
        let (start, next) = (tape.text.len(), tape.nodes.len() + 1);
        short.append_to(&mut tape.text);
        let (name, type_id) = (number(element.name), element.type_id.map_or(NONE, |id| id.0));
        let (datatype, end) = (value.datatype.0, tape.text.len());
        tape.nodes.push(Node { kind: Kind::Element, name, type_id, datatype, start, end, next });
        if tape.open.len() >= tape.max_depth { tape.too_deep() } else { Continue(()) }
    }

    #[inline(always)]
    fn start(&mut self, element: &Element<'_>) -> Flow {
        let tape = &mut *self.tape;
        let (parent, name) = (tape.top, number(element.name));
        let type_id = element.type_id.map_or(NONE, |id| id.0);
        let role = D::TYPES.get(type_id as usize).filter(|_| !element.is_nil).copied().unwrap_or(b'r');
        let mut open = Open { node: tape.nodes.len(), type_id, role, is_kept: parent.is_kept };
        if parent.role != b'b' {
            match if matches!(parent.role, b'c' | b'o') {
                D::capture(parent.type_id, name)
            } else {
                Capture::Raw
            } {
                Capture::Typed => {}
                Capture::Raw | Capture::Open => open.role = b'r',
                Capture::Both => (open.is_kept, tape.has_leftovers) = (true, true),
            }
        }
        tape.open.push(parent);
        tape.top = open;
        tape.push(if element.is_nil { Kind::Nil } else { Kind::Element }, name, type_id, usize::MAX);
        if name == NONE {
            tape.push_name(element.name);
        }
        if tape.open.len() > tape.max_depth { tape.too_deep() } else { Continue(()) }
    }

    #[inline(always)]
    fn attribute(&mut self, attribute: &Attribute<'_>) -> Flow {
        let tape = &mut *self.tape;
        let (index, name, value) = (tape.nodes.len(), number(attribute.name), Value(attribute.value));
        let kind = if value.is_default() { Kind::DefaultAttribute } else { Kind::Attribute };
        if name != NONE && !is_compound(value) {
            let (start, datatype) = (tape.text.len(), value.0.datatype.0);
            tape.text.push_str(value.text());
            let (end, next) = (tape.text.len(), index + 1);
            tape.nodes.push(Node { kind, name, type_id: NONE, datatype, start, end, next });
            return Continue(());
        }
        tape.push(kind, name, NONE, 0);
        if name == NONE {
            tape.push_name(attribute.name);
        }
        tape.set_value(index, value);
        tape.nodes[index].next = tape.nodes.len();
        Continue(())
    }

    #[inline(always)]
    fn value(&mut self, value: &raw::Value<'_>) -> Flow {
        self.tape.set_value(self.tape.top.node, Value(*value));
        Continue(())
    }

    fn text(&mut self, text: &str) -> Flow {
        let tape = &mut *self.tape;
        // A text node stores its parent in the type field, so that this text is not appended to a child's last text.
        let depth = tape.open.len() as u32;
        let is_continued =
            tape.nodes.last().is_some_and(|last| last.kind == Kind::Text && last.type_id == depth);
        if !is_continued {
            tape.push(Kind::Text, TEXT, depth, tape.nodes.len() + 1);
        }
        tape.text.push_str(text);
        let last = tape.nodes.len() - 1;
        tape.nodes[last].end = tape.text.len();
        Continue(())
    }

    #[inline(always)]
    fn end(&mut self, element: &Element<'_>) -> Flow {
        let tape = &mut *self.tape;
        let open = std::mem::replace(&mut tape.top, tape.open.pop().unwrap_or(DOCUMENT));
        if matches!(open.role, b'b' | b'c' | b'o') {
            return self.build(open, element.name.tables);
        }
        tape.nodes[open.node].next = tape.nodes.len();
        Continue(())
    }
}

/// Whether a value is recorded as something other than its text.
#[inline(always)]
fn is_compound(value: Value<'_>) -> bool {
    let datatype = &value.0.tables.datatypes[value.0.datatype];
    is_list(&datatype.variety) || matches!(datatype.primitive, Builtin::QName | Builtin::Notation)
}

/// Whether a value is recorded as a sequence of items. The value of a union has the datatype of the member that
/// matched.
#[inline(always)]
pub(super) fn is_list(variety: &Variety) -> bool {
    match variety {
        Variety::List(_) => true,
        Variety::Atomic | Variety::Union(_) => false,
    }
}
