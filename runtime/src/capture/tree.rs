//! The nodes that assertions and type alternatives are tested on: one array in document order, and one string.
//!
//! An element is followed by its attributes, and then by its children. Comments and processing instructions are left out,
//! as XSD 1.1 has it by default.

use std::cmp::Ordering;
use std::ops::Range;

use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_datatypes::{Builtin, Checked, words};
use xsdjit_ir::ids::{DatatypeId, NameId};
use xsdjit_ir::tables::Tables;
use xsdjit_xml::split_name;
use xsdjit_xpath::{self as xpath, Indexed, Needs, NodeKind, Simple, Symbol, Type, TypedValue};

use crate::events::Prefixes;
use crate::program::Name;
use crate::values::Scope;
use xsdjit_datatypes::Context;

/// Stands for no name, parent or detail.
const NONE: u32 = u32::MAX;

/// What validation has made of an element or an attribute.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Typing {
    /// It was not validated.
    Untyped,
    Simple(DatatypeId),
    Mixed,
    ElementOnly,
    Empty,
    Nil,
}

struct Stored {
    kind: NodeKind,
    /// For an element, whether its text is among the nodes.
    has_text: bool,
    typing: Typing,
    name: u32,
    detail: u32,
    parent: u32,
    /// Where its children start, and where its subtree ends.
    children: u32,
    end: u32,
    /// For an element, that of its simple content.
    text: Range<usize>,
}

/// What few nodes need. The namespace and the local name are there only if the schema lacks the name.
#[derive(Default)]
struct Detail {
    prefix: Range<usize>,
    uri: Range<usize>,
    local: Range<usize>,
    /// As [`Prefixes::Kept`] has them.
    bindings: Range<usize>,
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<Stored>,
    details: Vec<Detail>,
    text: String,
}

/// The size of a tree at some time.
#[derive(Clone, Copy, Default)]
pub(super) struct Size {
    pub nodes: u32,
    details: u32,
    text: usize,
}

impl Tree {
    #[inline(always)]
    pub fn size(&self) -> Size {
        Size { nodes: self.nodes.len() as u32, details: self.details.len() as u32, text: self.text.len() }
    }

    #[inline(always)]
    pub fn truncate(&mut self, size: Size) {
        self.nodes.truncate(size.nodes as usize);
        self.details.truncate(size.details as usize);
        self.text.truncate(size.text);
    }

    #[inline(always)]
    pub fn bytes(&self) -> usize {
        size_of_val(&self.nodes[..]) + size_of_val(&self.details[..]) + self.text.len()
    }

    #[inline(always)]
    fn keep(&mut self, text: &str) -> Range<usize> {
        let start = self.text.len();
        self.text.push_str(text);
        start..self.text.len()
    }

    /// Keeps a value with its white space normalized, which is its string value in XPath.
    #[inline(always)]
    fn keep_value(&mut self, scope: Scope<'_>, typing: Typing, text: &str) -> Range<usize> {
        match typing {
            Typing::Simple(datatype) if text.bytes().any(|byte| byte <= b' ') => {
                self.keep_spaced(scope, datatype, text)
            }
            _ => self.keep(text),
        }
    }

    #[inline(never)]
    fn keep_spaced(&mut self, scope: Scope<'_>, datatype: DatatypeId, text: &str) -> Range<usize> {
        let datatypes = &scope.program.tables().datatypes;
        let member = datatypes.member(datatype, text, &scope, &mut Checked::default());
        self.keep(datatypes[member].white_space.apply(text, &mut String::new()))
    }

    #[inline(always)]
    fn push(
        &mut self,
        kind: NodeKind,
        name: Option<NameId>,
        parent: Option<u32>,
        typing: Typing,
        text: Range<usize>,
    ) -> u32 {
        let (next, name) = (self.nodes.len() as u32 + 1, name.map_or(NONE, |id| id.0));
        let parent = parent.unwrap_or(NONE);
        self.nodes.push(Stored {
            kind,
            has_text: false,
            typing,
            name,
            detail: NONE,
            parent,
            children: next,
            end: next,
            text,
        });
        next - 1
    }

    /// Adds an element. `raw` gives its name as it is written.
    #[inline(always)]
    pub fn add_element<'t>(
        &mut self,
        scope: Scope<'_>,
        (name, raw): (Name, impl FnOnce() -> &'t str),
        parent: Option<u32>,
        (typing, needs): (Typing, Needs),
    ) -> u32 {
        let index = self.push(NodeKind::Element, name.id, parent, typing, 0..0);
        self.nodes[index as usize].has_text = needs.has(Needs::TEXT);
        if name.id.is_none() || needs.has(Needs::PREFIXES) {
            self.spell(scope, index, raw());
        }
        if needs.has(Needs::BINDINGS) {
            self.bind_all(scope, index);
        }
        index
    }

    /// Adds an attribute of the last element. `raw` is its name as it is written, if its prefix is needed or `name` is
    /// absent.
    #[inline(always)]
    pub fn add_attribute(
        &mut self,
        scope: Scope<'_>,
        owner: u32,
        (name, raw): (Option<NameId>, Option<&str>),
        typing: Typing,
        text: &str,
    ) {
        let kept = self.keep_value(scope, typing, text);
        let index = self.push(NodeKind::Attribute, name, Some(owner), typing, kept);
        self.nodes[owner as usize].children = index + 1;
        if let Some(raw) = raw {
            self.spell(scope, index, raw);
        }
        self.bind_used(scope, index, text);
    }

    /// Adds a piece of text to an open element.
    #[inline(always)]
    pub fn add_text(&mut self, parent: u32, text: &str) {
        let kept = self.keep(text);
        match self.nodes.last_mut().filter(|last| {
            last.kind == NodeKind::Text && last.parent == parent && last.text.end == kept.start
        }) {
            Some(last) => last.text.end = kept.end,
            None if text.is_empty() => {}
            None => _ = self.push(NodeKind::Text, None, Some(parent), Typing::Untyped, kept),
        }
    }

    /// Gives an open element its simple content.
    #[inline(always)]
    pub fn add_value(&mut self, scope: Scope<'_>, element: u32, text: &str) {
        let kept = self.keep_value(scope, self.nodes[element as usize].typing, text);
        if !kept.is_empty() {
            self.push(NodeKind::Text, None, Some(element), Typing::Untyped, kept.clone());
        }
        let node = &mut self.nodes[element as usize];
        (node.text, node.has_text) = (kept, true);
        self.bind_used(scope, element, text);
    }

    /// Adds a closed element with its value.
    #[inline(always)]
    pub fn add_leaf(
        &mut self,
        scope: Scope<'_>,
        parent: u32,
        name: NameId,
        datatype: DatatypeId,
        text: &str,
    ) {
        let index = self.push(NodeKind::Element, Some(name), Some(parent), Typing::Simple(datatype), 0..0);
        self.add_value(scope, index, text);
        self.close(index);
    }

    /// Whether an open element has had no child so far.
    pub fn is_childless(&self, element: u32) -> bool {
        self.nodes[element as usize].children as usize == self.nodes.len()
    }

    /// Ends an element's subtree after the last node.
    #[inline(always)]
    pub fn close(&mut self, element: u32) {
        self.nodes[element as usize].end = self.nodes.len() as u32;
    }

    fn detail(&mut self, index: u32) -> &mut Detail {
        let detail = &mut self.nodes[index as usize].detail;
        if *detail == NONE {
            *detail = self.details.len() as u32;
            self.details.push(Detail::default());
        }
        &mut self.details[*detail as usize]
    }

    #[inline(never)]
    fn spell(&mut self, scope: Scope<'_>, index: u32, raw: &str) {
        let (node, (prefix, local)) = (&self.nodes[index as usize], split_name(raw));
        if node.name == NONE {
            let is_unqualified = prefix.is_empty() && node.kind == NodeKind::Attribute;
            let uri = scope.namespace(prefix).filter(|_| !is_unqualified).unwrap_or_default();
            (self.detail(index).uri, self.detail(index).local) = (self.keep(uri), self.keep(local));
        }
        self.detail(index).prefix = self.keep(prefix);
    }

    /// Keeps the bindings that the names in a value rely on, unless the node has all bindings.
    #[inline(always)]
    fn bind_used(&mut self, scope: Scope<'_>, index: u32, text: &str) {
        if let Typing::Simple(datatype) = self.nodes[index as usize].typing
            && scope.program.tables().datatypes.needs_context(datatype)
            && self.detail(index).bindings.is_empty()
        {
            self.bind(scope, index, words(text).map(|word| split_name(word).0).collect());
        }
    }

    #[inline(never)]
    fn bind_all(&mut self, scope: Scope<'_>, index: u32) {
        let prefixes = (0..scope.bindings.len()).map(|index| scope.bindings.get(index).prefix);
        self.bind(scope, index, prefixes.collect());
    }

    /// A node shares the bindings of its parent, if they are the same.
    #[inline(never)]
    fn bind(&mut self, scope: Scope<'_>, index: u32, mut prefixes: Vec<&str>) {
        prefixes.push("xml");
        prefixes.sort_unstable();
        prefixes.dedup();
        let start = self.text.len();
        for prefix in prefixes {
            let uri = if prefix == "xml" { Some(XML_NAMESPACE) } else { scope.namespace(prefix) };
            self.text.extend(
                uri.filter(|uri| !uri.is_empty()).into_iter().flat_map(|uri| ["\0", prefix, "\0", uri]),
            );
        }
        let parent = self.nodes.get(self.nodes[index as usize].parent as usize);
        let outer =
            parent.and_then(|parent| self.details.get(parent.detail as usize)).map(|it| it.bindings.clone());
        let shared = outer.filter(|outer| self.text[outer.clone()] == self.text[start..]);
        shared.iter().for_each(|_| self.text.truncate(start));
        self.detail(index).bindings = shared.unwrap_or(start..self.text.len());
    }
}

/// The subtree of a closed element, which stands as a tree of its own.
pub(super) struct View<'a> {
    pub tree: &'a Tree,
    pub tables: &'a Tables,
    pub root: u32,
}

impl<'a> View<'a> {
    #[inline(always)]
    pub fn root(&'a self) -> Node<'a> {
        Node { view: self, index: self.root, namespace: 0 }
    }
}

impl<'a> Indexed<'a> for &'a View<'a> {
    type Node = Node<'a>;

    #[inline(always)]
    fn node(self, index: u32) -> Node<'a> {
        Node { view: self, index, namespace: 0 }
    }

    #[inline(always)]
    fn id(self, node: Node<'a>) -> Option<u32> {
        (node.namespace == 0).then_some(node.index)
    }

    #[inline(always)]
    fn parent(self, id: u32) -> Option<u32> {
        (id != self.root).then(|| self.tree.nodes[id as usize].parent)
    }

    fn end(self, id: u32) -> u32 {
        self.tree.nodes[id as usize].end
    }

    #[inline(always)]
    fn named(self, id: u32, symbol: Symbol, is_attribute: bool, mut found: impl FnMut(u32)) -> usize {
        let (nodes, mut tried) = (&self.tree.nodes[..], 0);
        let Stored { children, end, .. } = nodes[id as usize];
        let (mut at, end) = if is_attribute { (id + 1, children) } else { (children, end) };
        while let Some(node) = nodes.get(at as usize).filter(|_| at < end) {
            if node.name == symbol {
                found(at);
            }
            (at, tried) = (node.end, tried + 1);
        }
        tried
    }

    fn below(self, id: u32, symbol: Symbol, is_attribute: bool, found: &mut Vec<u32>) -> usize {
        let (below, nodes) = (id + 1..self.end(id), &self.tree.nodes);
        let is_sought =
            |node: &Stored| node.name == symbol && (node.kind == NodeKind::Attribute) == is_attribute;
        found.extend(below.clone().filter(|&at| is_sought(&nodes[at as usize])));
        below.len()
    }
}

#[derive(Clone, Copy)]
pub(super) struct Node<'a> {
    view: &'a View<'a>,
    index: u32,
    /// For a namespace node, its place among those of the element at `index`, from 1. Else zero.
    namespace: u32,
}

impl<'a> Node<'a> {
    #[inline(always)]
    fn stored(self) -> &'a Stored {
        &self.view.tree.nodes[self.index as usize]
    }

    #[inline(always)]
    fn at(self, index: u32) -> Self {
        Self { index, namespace: 0, ..self }
    }

    fn detail(self, part: impl FnOnce(&Detail) -> &Range<usize>) -> &'a str {
        let Tree { details, text, .. } = self.view.tree;
        details.get(self.stored().detail as usize).map_or("", |detail| &text[part(detail).clone()])
    }

    /// What the prefixes in its value stand for.
    pub fn prefixes(self) -> Prefixes<'a> {
        Prefixes::Kept(self.detail(|detail| &detail.bindings))
    }

    fn binding(self) -> (&'a str, &'a str) {
        let mut parts =
            self.detail(|detail| &detail.bindings).split('\0').skip(2 * self.namespace as usize - 1);
        parts.next().zip(parts.next()).unwrap_or_default()
    }

    /// The root counts as `xs:anyType`, since its own validity is still open.
    #[inline(always)]
    fn typing(self) -> Typing {
        match self.stored().typing {
            _ if self.namespace > 0 => Typing::Untyped,
            Typing::Untyped => Typing::Untyped,
            _ if self.index == self.view.root => Typing::Mixed,
            typing => typing,
        }
    }

    /// Its simple value, even if it is the root.
    #[inline(always)]
    pub fn value(self) -> Option<Simple<'a>> {
        let stored = self.stored();
        let datatype = match stored.typing {
            Typing::Simple(datatype) if stored.has_text || stored.kind == NodeKind::Attribute => datatype,
            Typing::Untyped if stored.kind != NodeKind::Element => Builtin::AnySimpleType.id(),
            _ => return None,
        };
        Some(Simple {
            datatypes: &self.view.tables.datatypes,
            datatype,
            text: &self.view.tree.text[stored.text.clone()],
        })
    }
}

impl<'a> xpath::Node<'a> for Node<'a> {
    #[inline(always)]
    fn kind(self) -> NodeKind {
        if self.namespace > 0 { NodeKind::Namespace } else { self.stored().kind }
    }

    fn name(self) -> xpath::Name<'a> {
        let (names, prefix) = (&self.view.tables.names, self.detail(|detail| &detail.prefix));
        match self.symbol().map(NameId) {
            _ if self.namespace > 0 => xpath::Name { local: self.binding().0, ..Default::default() },
            Some(id) => {
                // A default or inherited attribute is not written anywhere, but this prefix is known.
                let uri = names.uri(names.namespace(id));
                xpath::Name {
                    uri,
                    prefix: if uri == XML_NAMESPACE { "xml" } else { prefix },
                    local: names.local(id),
                }
            }
            None => {
                xpath::Name { uri: self.detail(|it| &it.uri), prefix, local: self.detail(|it| &it.local) }
            }
        }
    }

    fn text(self) -> &'a str {
        if self.namespace > 0 { self.binding().1 } else { &self.view.tree.text[self.stored().text.clone()] }
    }

    #[inline(always)]
    fn parent(self) -> Option<Self> {
        if self.namespace > 0 {
            return Some(self.at(self.index));
        }
        (self.index != self.view.root).then(|| self.at(self.stored().parent))
    }

    #[inline(always)]
    fn first_child(self) -> Option<Self> {
        let Stored { children, end, .. } = *self.stored();
        (children < end && self.namespace == 0).then(|| self.at(children))
    }

    #[inline(always)]
    fn next_sibling(self) -> Option<Self> {
        let Stored { kind, parent, end, .. } = *self.stored();
        let is_child = kind != NodeKind::Attribute && self.namespace == 0 && self.index != self.view.root;
        (is_child && end < self.at(parent).stored().end).then(|| self.at(end))
    }

    fn previous_sibling(self) -> Option<Self> {
        let parent =
            self.parent().filter(|parent| self.namespace == 0 && parent.stored().children < self.index)?;
        std::iter::successors(Some(self.at(self.index - 1)), |node| node.parent())
            .find(|node| node.stored().parent == parent.index)
    }

    #[inline(always)]
    fn attributes(self) -> impl Iterator<Item = Self> {
        let end = if self.namespace > 0 { 0 } else { self.stored().children };
        (self.index + 1..end).map(move |index| self.at(index))
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        let bindings =
            if self.kind() == NodeKind::Element { self.detail(|detail| &detail.bindings) } else { "" };
        (1..=bindings.matches('\0').count() as u32 / 2).map(move |namespace| Self { namespace, ..self })
    }

    #[inline(always)]
    fn symbol(self) -> Option<Symbol> {
        Some(self.stored().name).filter(|&name| name != NONE && self.namespace == 0)
    }

    #[inline(always)]
    fn simple_value(self) -> Option<Simple<'a>> {
        self.value().filter(|_| self.index != self.view.root && self.namespace == 0)
    }

    fn annotation(self) -> Type {
        match (self.typing(), self.kind()) {
            (Typing::Untyped, NodeKind::Element) => Type::Untyped,
            (Typing::Untyped, _) => Type::UntypedAtomic,
            (Typing::Simple(_), _) => {
                self.value().map_or(Type::ANY_SIMPLE, |value| value.annotation(&self.prefixes()))
            }
            (Typing::Mixed | Typing::ElementOnly | Typing::Empty | Typing::Nil, _) => Type::Any,
        }
    }

    /// An element whose text has not been captured has no value. Only a message ever asks for that.
    fn typed_value(self) -> xpath::Result<TypedValue<'a>> {
        let is_read = self.kind() != NodeKind::Element || self.stored().has_text;
        Ok(match self.typing() {
            Typing::Empty | Typing::Nil => TypedValue::Atoms(Vec::new()),
            Typing::Simple(_) if let Some(value) = self.value() => {
                TypedValue::Atoms(value.atoms(&self.prefixes())?)
            }
            Typing::Untyped | Typing::Mixed if is_read => TypedValue::Untyped,
            Typing::Untyped | Typing::Mixed | Typing::Simple(_) | Typing::ElementOnly => {
                TypedValue::ElementOnly
            }
        })
    }

    fn is_nilled(self) -> bool {
        self.typing() == Typing::Nil
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Node<'_> {}

impl PartialOrd for Node<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Node<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (self.index, self.namespace).cmp(&(other.index, other.namespace))
    }
}
