//! The tree as XPath sees it.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use xsdjit_xpath::{self as xpath, Indexed, Name, NodeKind, Symbol};

use super::{NONE, Stored, Tree, key};

#[derive(Clone, Copy)]
pub(crate) struct Node<'a> {
    tree: &'a Tree,
    index: u32,
    /// For a namespace node, one more than its prefix. `index` is then its element. Else zero.
    namespace: u32,
}

impl Tree {
    /// The nodes with a key that are below a node.
    #[inline(always)]
    fn listed(&self, id: u32, key: u32) -> &[u32] {
        let (all, end) = (&self.by_key[key as usize][..], self.nodes[id as usize].end);
        if all.first().is_none_or(|&first| first > id) && all.last().is_none_or(|&last| last < end) {
            return all;
        }
        let later = &all[all.partition_point(|&node| node <= id)..];
        &later[..later.partition_point(|&node| node < end)]
    }

    /// The prefixes in scope on an element, with their namespaces. Each `xmlns=""` is among them.
    fn bindings(&self, element: u32) -> BTreeMap<u32, u32> {
        let mut bindings = BTreeMap::from([(1, 1)]);
        for owner in std::iter::successors(Some(element), |&id| self.parent(id)) {
            let own = &self.declarations[self.declarations.partition_point(|it| it.owner < owner)..];
            own.iter()
                .take_while(|it| it.owner == owner)
                .for_each(|it| _ = bindings.entry(it.prefix).or_insert(it.uri));
        }
        bindings
    }

    /// The text of the document that has a node.
    pub(super) fn source(&self, id: u32) -> &str {
        &self.text[self.documents[self.documents.partition_point(|&(first, _)| first <= id) - 1].1.range()]
    }
}

impl<'a> Indexed<'a> for &'a Tree {
    type Node = Node<'a>;
    const IS_UNTYPED: bool = true;

    #[inline(always)]
    fn node(self, index: u32) -> Node<'a> {
        Node { tree: self, index, namespace: 0 }
    }

    #[inline(always)]
    fn id(self, node: Node<'a>) -> Option<u32> {
        (node.namespace == 0).then_some(node.index)
    }

    #[inline(always)]
    fn parent(self, id: u32) -> Option<u32> {
        Some(self.nodes[id as usize].parent).filter(|&parent| parent != NONE)
    }

    #[inline(always)]
    fn end(self, id: u32) -> u32 {
        self.nodes[id as usize].end
    }

    #[inline(always)]
    fn top(self, id: u32) -> u32 {
        if id >= self.children.first {
            return self.children.first;
        }
        self.documents.iter().rev().map(|&(first, _)| first).find(|&first| first <= id).unwrap_or(id)
    }

    #[inline(always)]
    fn named(self, id: u32, symbol: Symbol, is_attribute: bool, mut found: impl FnMut(u32)) -> usize {
        let key = key(symbol, is_attribute);
        if id < self.children.first {
            let all = self.columns.children(id, key);
            let count = all.len();
            all.for_each(found);
            return count;
        }
        let (mut node, count) = self.children.get(id, key);
        for _ in 0..count {
            found(node);
            node = self.nodes[node as usize].next_alike;
        }
        count as usize
    }

    #[inline(always)]
    fn one_named(self, id: u32, symbol: Symbol, is_attribute: bool) -> Option<(u32, u32)> {
        let key = key(symbol, is_attribute);
        if id >= self.children.first {
            return Some(self.children.get(id, key));
        }
        let mut all = self.columns.children(id, key);
        let count = all.len() as u32;
        Some((all.next().unwrap_or(NONE), count))
    }

    #[inline(always)]
    fn below(self, id: u32, symbol: Symbol, is_attribute: bool, found: &mut Vec<u32>) -> usize {
        let listed = self.listed(id, key(symbol, is_attribute));
        found.extend_from_slice(listed);
        listed.len()
    }

    #[inline(always)]
    fn untyped(self, id: u32) -> Option<&'a str> {
        if self.columns.has_checked
            && let Some(value) = self.columns.value(id, || self.nodes[id as usize].key)
        {
            return Some(value);
        }
        let node = &self.nodes[id as usize];
        if node.has_value { self.text.get(node.value.range()) } else { None }
    }
}

impl<'a> Node<'a> {
    #[inline(always)]
    fn stored(self) -> &'a Stored {
        &self.tree.nodes[self.index as usize]
    }

    #[inline(always)]
    fn at(self, index: u32) -> Self {
        self.tree.node(index)
    }

    #[inline(always)]
    fn is_child(self) -> bool {
        self.namespace == 0 && !matches!(self.stored().kind, NodeKind::Attribute | NodeKind::Document)
    }
}

impl<'a> xpath::Node<'a> for Node<'a> {
    #[inline(always)]
    fn kind(self) -> NodeKind {
        if self.namespace > 0 { NodeKind::Namespace } else { self.stored().kind }
    }

    #[inline]
    fn name(self) -> Name<'a> {
        let local = match self.kind() {
            NodeKind::Element | NodeKind::Attribute => return self.tree.paths.name(self.stored().path),
            NodeKind::Namespace => &self.tree.paths.prefixes.all[self.namespace as usize - 1],
            NodeKind::ProcessingInstruction => {
                let rest = &self.tree.source(self.index)[self.stored().offset as usize + "<?".len()..];
                rest.split(|c: char| c.is_ascii_whitespace() || c == '?').next().unwrap_or_default()
            }
            NodeKind::Document | NodeKind::Text | NodeKind::Comment => "",
        };
        Name { local, ..Name::default() }
    }

    #[inline]
    fn text(self) -> &'a str {
        match self.namespace.checked_sub(1) {
            Some(prefix) => &self.tree.paths.uris.all[self.tree.bindings(self.index)[&prefix] as usize],
            None => &self.tree.text[self.stored().value.range()],
        }
    }

    #[inline(always)]
    fn parent(self) -> Option<Self> {
        if self.namespace > 0 { Some(self.index) } else { self.tree.parent(self.index) }.map(|id| self.at(id))
    }

    #[inline(always)]
    fn first_child(self) -> Option<Self> {
        let Stored { children, end, .. } = *self.stored();
        (children < end && self.namespace == 0).then(|| self.at(children))
    }

    #[inline(always)]
    fn next_sibling(self) -> Option<Self> {
        let Stored { parent, end, .. } = *self.stored();
        (self.is_child() && end < self.tree.end(parent)).then(|| self.at(end))
    }

    fn previous_sibling(self) -> Option<Self> {
        let parent =
            self.parent().filter(|parent| self.is_child() && parent.stored().children < self.index)?;
        std::iter::successors(Some(self.at(self.index - 1)), |node| node.parent())
            .find(|node| node.stored().parent == parent.index)
    }

    #[inline(always)]
    fn attributes(self) -> impl Iterator<Item = Self> {
        let end = if self.namespace > 0 { 0 } else { self.stored().children };
        (self.index + 1..end).map(move |index| self.at(index))
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        let bindings = (self.kind() == NodeKind::Element).then(|| self.tree.bindings(self.index));
        bindings
            .into_iter()
            .flatten()
            .filter(|&(_, uri)| uri != 0)
            .map(move |(prefix, _)| Self { namespace: prefix + 1, ..self })
    }

    #[inline(always)]
    fn symbol(self) -> Option<Symbol> {
        Some(self.stored().key).filter(|&key| key != NONE && self.namespace == 0).map(|key| key / 2)
    }

    fn document_uri(self) -> Option<&'a str> {
        self.tree.locations.iter().rfind(|it| it.0 == self.index).map(|it| &*it.1)
    }

    fn is_id(self) -> bool {
        let is_xml_id = |name: Name<'_>| (name.prefix, name.local) == ("xml", "id");
        self.kind() == NodeKind::Attribute && (self.stored().is_id || is_xml_id(self.name()))
    }

    fn serial(self) -> u64 {
        u64::from(self.namespace) << u32::BITS | u64::from(self.index)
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
