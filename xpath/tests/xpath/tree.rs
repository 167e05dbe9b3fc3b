//! A tree for tests, with its nodes in document order in one vector.

use std::cmp::Ordering;
use std::collections::HashMap;

use xsdjit_base::namespaces::XML_NAMESPACE;
use xsdjit_datatypes::{Builtin, words};
use xsdjit_xpath::{Atom, Name, Node, NodeKind, Result, Type, TypedValue};

pub fn parse_xml(text: &str) -> std::result::Result<roxmltree::Document<'_>, roxmltree::Error> {
    roxmltree::Document::parse_with_options(
        text,
        roxmltree::ParsingOptions { allow_dtd: true, ..Default::default() },
    )
}

struct Entry {
    kind: NodeKind,
    uri: String,
    written_name: String,
    text: String,
    parent: Option<usize>,
    previous: Option<usize>,
    next: Option<usize>,
    first_child: Option<usize>,
}

pub struct Tree {
    entries: Vec<Entry>,
    uri: Option<String>,
    /// Stands in for validation: the type of each element and attribute, by its local name.
    types: HashMap<String, Type>,
}

impl Tree {
    pub fn parse(text: &str, uri: Option<&str>, types: HashMap<String, Type>) -> Option<Self> {
        let mut tree = Self { entries: Vec::new(), uri: uri.map(String::from), types };
        let (document, mut indices) = (parse_xml(text).ok()?, HashMap::new());
        for node in document.descendants() {
            let index_of = |other: Option<roxmltree::Node>| other.map(|other| indices[&other.id()]);
            let (parent, previous) = (index_of(node.parent()), index_of(node.prev_sibling()));
            let index = tree.add(node, parent);
            indices.insert(node.id(), index);
            tree.entries[index].previous = previous;
            match (previous, parent) {
                (Some(previous), _) => tree.entries[previous].next = Some(index),
                (None, Some(parent)) => tree.entries[parent].first_child = Some(index),
                (None, None) => {}
            }
        }
        Some(tree)
    }

    fn add(&mut self, node: roxmltree::Node, parent: Option<usize>) -> usize {
        let (index, source) = (self.entries.len(), node.document().input_text());
        let written_at = |at: usize| {
            source[at..].split(|c: char| c.is_ascii_whitespace() || "/>=".contains(c)).next().unwrap()
        };
        let mut push = |kind, uri: Option<&str>, name: &str, text: Option<&str>, parent| {
            let (uri, written_name, text) =
                (uri.unwrap_or_default().into(), name.into(), text.unwrap_or_default().into());
            self.entries.push(Entry {
                kind,
                uri,
                written_name,
                text,
                parent,
                previous: None,
                next: None,
                first_child: None,
            });
        };
        match node.node_type() {
            roxmltree::NodeType::Root => push(NodeKind::Document, None, "", None, parent),
            roxmltree::NodeType::Text => push(NodeKind::Text, None, "", node.text(), parent),
            roxmltree::NodeType::Comment => push(NodeKind::Comment, None, "", node.text(), parent),
            roxmltree::NodeType::PI => {
                let instruction = node.pi().unwrap();
                push(NodeKind::ProcessingInstruction, None, instruction.target, instruction.value, parent);
            }
            roxmltree::NodeType::Element => {
                push(
                    NodeKind::Element,
                    node.tag_name().namespace(),
                    written_at(node.range().start + 1),
                    None,
                    parent,
                );
                push(NodeKind::Namespace, None, "xml", Some(XML_NAMESPACE), Some(index));
                for binding in node.namespaces().filter(|binding| !binding.uri().is_empty()) {
                    push(
                        NodeKind::Namespace,
                        None,
                        binding.name().unwrap_or_default(),
                        Some(binding.uri()),
                        Some(index),
                    );
                }
                for attribute in node.attributes() {
                    let name = written_at(attribute.range().start);
                    push(
                        NodeKind::Attribute,
                        attribute.namespace(),
                        name,
                        Some(attribute.value()),
                        Some(index),
                    );
                }
            }
        }
        index
    }

    pub fn root(&self) -> Handle<'_> {
        Handle { tree: self, index: 0 }
    }
}

#[derive(Clone, Copy)]
pub struct Handle<'a> {
    tree: &'a Tree,
    index: usize,
}

impl<'a> Handle<'a> {
    fn entry(self) -> &'a Entry {
        &self.tree.entries[self.index]
    }

    fn at(self, index: Option<usize>) -> Option<Self> {
        index.map(|index| Self { index, ..self })
    }

    /// The namespace nodes and the attributes.
    fn owned(self) -> impl Iterator<Item = Self> {
        let later = (self.index + 1..self.tree.entries.len()).map(move |index| Self { index, ..self });
        later.take_while(move |node| {
            matches!(node.kind(), NodeKind::Namespace | NodeKind::Attribute) && node.parent() == Some(self)
        })
    }

    fn declared_type(self) -> Option<Type> {
        let can_have_type = matches!(self.kind(), NodeKind::Element | NodeKind::Attribute);
        self.tree.types.get(self.name().local).copied().filter(|_| can_have_type)
    }
}

impl Ord for Handle<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        (std::ptr::from_ref(self.tree), self.index).cmp(&(std::ptr::from_ref(other.tree), other.index))
    }
}

impl PartialOrd for Handle<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Handle<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Handle<'_> {}

impl<'a> Node<'a> for Handle<'a> {
    fn kind(self) -> NodeKind {
        self.entry().kind
    }

    fn name(self) -> Name<'a> {
        let Entry { uri, written_name, .. } = self.entry();
        let (prefix, local) = written_name.split_once(':').unwrap_or(("", written_name));
        Name { uri, prefix, local }
    }

    fn text(self) -> &'a str {
        &self.entry().text
    }

    fn parent(self) -> Option<Self> {
        self.at(self.entry().parent)
    }

    fn first_child(self) -> Option<Self> {
        self.at(self.entry().first_child)
    }

    fn next_sibling(self) -> Option<Self> {
        self.at(self.entry().next)
    }

    fn previous_sibling(self) -> Option<Self> {
        self.at(self.entry().previous)
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        self.owned().filter(|node| node.kind() == NodeKind::Attribute)
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        self.owned().filter(|node| node.kind() == NodeKind::Namespace)
    }

    fn document_uri(self) -> Option<&'a str> {
        self.tree.uri.as_deref().filter(|_| self.index == 0)
    }

    fn annotation(self) -> Type {
        self.declared_type().unwrap_or(if self.kind() == NodeKind::Element {
            Type::Untyped
        } else {
            Type::UntypedAtomic
        })
    }

    fn typed_value(self) -> Result<TypedValue<'a>> {
        let (element, text) = match self.kind() {
            NodeKind::Attribute => (self.parent().unwrap(), self.text()),
            _ => (self, self.first_child().map_or("", Node::text)),
        };
        let namespace =
            |prefix: &str| element.namespaces().find(|node| node.name().local == prefix).map(Node::text);
        Ok(TypedValue::Atoms(match self.declared_type() {
            None => return Ok(TypedValue::Untyped),
            Some(_) if self.is_nilled() => Vec::new(),
            Some(Type::Any) => return Ok(TypedValue::ElementOnly),
            Some(Type::QNAME) => vec![Atom::parse_name(text, namespace)?],
            Some(Type::Builtin(list)) if let Some(item) = list.item() => {
                words(text).map(|word| Atom::parse(word, Type::Builtin(item))).collect::<Result<_>>()?
            }
            Some(atomic) => vec![Atom::parse(text, atomic)?],
        }))
    }

    fn is_nilled(self) -> bool {
        let is_nil = |attribute: Self| {
            attribute.name().local == "nil" && matches!(attribute.text().trim(), "true" | "1")
        };
        self.declared_type().is_some() && self.attributes().any(is_nil)
    }

    fn is_id(self) -> bool {
        self.entry().written_name == "xml:id" || self.annotation() == Type::Builtin(Builtin::Id)
    }

    fn is_idrefs(self) -> bool {
        matches!(self.annotation(), Type::Builtin(Builtin::Idref | Builtin::Idrefs))
    }
}
