//! A document as one array of nodes in document order, and one string.
//!
//! Links are distances, so a run of subtrees that another thread has built is appended by copying it. An element is
//! followed by its attributes, then by its value or its text and children. Adjacent text is one node.

use std::ops::ControlFlow::{Break, Continue};

use xsdjit_ir::ids::{DatatypeId, NameId, TypeId};
use xsdjit_ir::tables::Tables;

use super::{Attribute, Element, Flow, Handler, Name, Prefixes, Short, Value};
use xsdjit_xml::split_name;

/// Stands for no name, type or parent.
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Element,
    Attribute,
    Value,
    Text,
}

/// Its text runs to the next node's. That starts with a namespace and a local name, each before a NUL, if the
/// schema does not know the name, and ends with the bindings that a value needs.
#[derive(Clone, Copy)]
struct Node {
    /// The start of its text, above eight bits for the kind and for whether it is nil or a default.
    head: u64,
    name: u32,
    type_id: u32,
    /// For an element the number of nodes in its subtree, and else the datatype.
    size_or_datatype: u32,
    /// How far back the parent is.
    parent: u32,
}

impl Node {
    fn start(&self) -> usize {
        (self.head >> 8) as usize
    }

    fn kind(&self) -> NodeKind {
        [NodeKind::Element, NodeKind::Attribute, NodeKind::Value, NodeKind::Text][self.head as usize & 3]
    }

    fn is_marked(&self) -> bool {
        self.head & 4 != 0
    }
}

#[derive(Default)]
pub struct Nodes {
    nodes: Vec<Node>,
    text: String,
    /// While it is built: the open elements, and whether the last node is text that may go on.
    open: Vec<usize>,
    is_in_text: bool,
}

impl Nodes {
    /// The most nodes. A handler that has so many stops the run.
    pub const MOST: usize = NONE as usize - 1;

    pub fn clear(&mut self) {
        self.nodes.clear();
        self.text.clear();
        self.open.clear();
        self.is_in_text = false;
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    pub fn is_empty(&self) -> bool {
        self.nodes.is_empty()
    }

    pub fn shrink_to_fit(&mut self) {
        self.nodes.shrink_to_fit();
        self.text.shrink_to_fit();
    }

    /// Adds whole children to the innermost open element.
    pub(crate) fn append(&mut self, part: &Self) {
        let joins = self.is_in_text && part.nodes.first().is_some_and(|first| first.kind() == NodeKind::Text);
        let (shift, parent) = ((self.text.len() as u64) << 8, self.open.last().copied().unwrap_or(0));
        let moved =
            part.nodes[usize::from(joins)..].iter().zip(self.nodes.len()..).map(|(node, index)| Node {
                head: node.head + shift,
                parent: if node.parent == NONE { (index - parent) as u32 } else { node.parent },
                ..*node
            });
        self.nodes.extend(moved);
        self.text.push_str(&part.text);
        self.is_in_text = part.is_in_text;
    }

    #[inline(always)]
    fn push(
        &mut self,
        (kind, is_marked): (NodeKind, bool),
        name: Option<&Name<'_>>,
        type_id: Option<TypeId>,
        last: u32,
    ) -> Flow {
        let index = self.nodes.len();
        self.nodes.push(Node {
            head: (self.text.len() as u64) << 8 | kind as u64 | u64::from(is_marked) << 2,
            name: name.and_then(|name| name.id).map_or(NONE, |id| id.0),
            type_id: type_id.map_or(NONE, |id| id.0),
            size_or_datatype: last,
            parent: self.open.last().map_or(NONE, |parent| (index - parent) as u32),
        });
        if let Some(Name { id: None, foreign: (namespace, local), .. }) = name {
            self.text.extend([namespace, "\0", local, "\0"]);
        }
        self.is_in_text = kind == NodeKind::Text;
        if index < Self::MOST { Continue(()) } else { Break(()) }
    }

    #[inline(always)]
    fn push_value(&mut self, value: &Value<'_>) {
        self.text.push_str(value.text);
        if value.tables.datatypes.needs_context(value.datatype) {
            let mut prefixes: Vec<_> =
                value.text.split_ascii_whitespace().map(|word| split_name(word).0).collect();
            prefixes.sort_unstable();
            prefixes.dedup();
            for prefix in prefixes {
                self.text.extend(value.prefixes.uri(prefix).iter().flat_map(|uri| ["\0", prefix, "\0", uri]));
            }
        }
    }

    pub fn kind(&self, index: usize) -> NodeKind {
        self.nodes[index].kind()
    }

    pub fn parent(&self, index: usize) -> Option<usize> {
        index.checked_sub(self.nodes[index].parent as usize)
    }

    /// The index after the node's subtree.
    pub fn end(&self, index: usize) -> usize {
        let node = &self.nodes[index];
        index + if node.kind() == NodeKind::Element { node.size_or_datatype as usize } else { 1 }
    }

    pub fn text(&self, index: usize) -> &str {
        &self.text[self.nodes[index].start()..self.nodes.get(index + 1).map_or(self.text.len(), Node::start)]
    }

    /// The name of an element or attribute, and the text after it.
    fn name<'a>(&'a self, tables: &'a Tables, index: usize) -> (Name<'a>, &'a str) {
        let (id, text) = (self.nodes[index].name, self.text(index));
        if id != NONE {
            return (Name::known(tables, NameId(id)), text);
        }
        let mut parts = text.splitn(3, '\0');
        let [namespace, local, rest] = [(); 3].map(|()| parts.next().unwrap_or_default());
        (Name { id: None, foreign: (namespace, local), tables }, rest)
    }

    fn type_id(&self, index: usize) -> Option<TypeId> {
        Some(self.nodes[index].type_id).filter(|&id| id != NONE).map(TypeId)
    }

    fn typed<'a>(&self, tables: &'a Tables, index: usize, text: &'a str) -> Value<'a> {
        let (node, datatype) = (&self.nodes[index], DatatypeId(self.nodes[index].size_or_datatype));
        let len = if tables.datatypes.needs_context(datatype) { text.find('\0') } else { None };
        let (text, pairs) = text.split_at(len.unwrap_or(text.len()));
        Value { text, datatype, is_default: node.is_marked(), tables, prefixes: Prefixes::Kept(pairs) }
    }

    /// The node at `index` is of this kind, as it is for the two below.
    pub fn element<'a>(&'a self, tables: &'a Tables, index: usize) -> Element<'a> {
        Element {
            name: self.name(tables, index).0,
            type_id: self.type_id(index),
            is_nil: self.nodes[index].is_marked(),
        }
    }

    pub fn attribute<'a>(&'a self, tables: &'a Tables, index: usize) -> Attribute<'a> {
        let (name, text) = self.name(tables, index);
        Attribute { name, type_id: self.type_id(index), value: self.typed(tables, index, text) }
    }

    pub fn value<'a>(&'a self, tables: &'a Tables, index: usize) -> Value<'a> {
        self.typed(tables, index, self.text(index))
    }
}

impl Handler for Nodes {
    #[inline(always)]
    fn leaf(&mut self, element: &Element<'_>, value: &Value<'_>, short: Short<'_>) -> Flow {
        let (index, head) = (self.nodes.len(), (self.text.len() as u64) << 8);
        let own = Node {
            head: head | NodeKind::Element as u64,
            name: element.name.id.map_or(NONE, |id| id.0),
            type_id: element.type_id.map_or(NONE, |id| id.0),
            size_or_datatype: 2,
            parent: self.open.last().map_or(NONE, |parent| (index - parent) as u32),
        };
        let head = head | NodeKind::Value as u64;
        self.nodes.extend([
            own,
            Node { head, name: NONE, type_id: NONE, size_or_datatype: value.datatype.0, parent: 1 },
        ]);
        short.append_to(&mut self.text);
        self.is_in_text = false;
        if index + 1 < Self::MOST { Continue(()) } else { Break(()) }
    }

    fn start(&mut self, element: &Element<'_>) -> Flow {
        self.push((NodeKind::Element, element.is_nil), Some(&element.name), element.type_id, 0)?;
        self.open.push(self.nodes.len() - 1);
        Continue(())
    }

    fn attribute(&mut self, Attribute { name, type_id, value }: &Attribute<'_>) -> Flow {
        self.push((NodeKind::Attribute, value.is_default), Some(name), *type_id, value.datatype.0)?;
        self.push_value(value);
        Continue(())
    }

    fn value(&mut self, value: &Value<'_>) -> Flow {
        self.push((NodeKind::Value, value.is_default), None, None, value.datatype.0)?;
        self.push_value(value);
        Continue(())
    }

    fn text(&mut self, text: &str) -> Flow {
        if !self.is_in_text {
            self.push((NodeKind::Text, false), None, None, 0)?;
        }
        self.text.push_str(text);
        Continue(())
    }

    fn end(&mut self, _: &Element<'_>) -> Flow {
        if let Some(index) = self.open.pop() {
            self.nodes[index].size_or_datatype = (self.nodes.len() - index) as u32;
        }
        self.is_in_text = false;
        if self.nodes.len() <= Self::MOST { Continue(()) } else { Break(()) }
    }
}
