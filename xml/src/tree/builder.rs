//! Builds a tree from a walker's tokens, without recursion.

use hashbrown::HashMap;
use xsdjit_base::namespaces::NamespaceId;
use xsdjit_base::namespaces::XML_NAMESPACE;

use super::{Element, NodeId, Span, StoredAttribute, Tree};
use crate::bindings::declared_prefix;
use crate::simd::Isa;
use crate::{Token, Walker, XmlError, XmlOptions, split_name};

struct Open {
    id: NodeId,
    /// Where its text starts in the pending text, and its declarations among those to undo.
    text: usize,
    undo: usize,
}

#[derive(Default)]
struct Builder {
    tree: Tree,
    by_uri: HashMap<Box<str>, NamespaceId>,
    open: Vec<Open>,
    /// The text of the open elements so far, outermost first.
    text: String,
    /// Each prefix that an open element declares, with what it meant before.
    undo: Vec<(Box<str>, NamespaceId)>,
}

pub(super) fn build(
    mut bytes: &[u8],
    location: Option<&str>,
    options: &XmlOptions,
) -> Result<Tree, Box<XmlError>> {
    let mut walker = Walker::new(options, location, Walker::CAPACITY, Isa::best());
    let mut builder = Builder::default();
    builder.tree.strings.reserve(bytes.len());
    // About what schemas have, so that the arrays seldom move.
    builder.tree.attributes.reserve(bytes.len() / 64);
    builder.tree.elements.reserve(bytes.len() / 64);
    builder.intern("");
    let xml = builder.intern(XML_NAMESPACE);
    builder.bind("xml", xml);
    loop {
        match walker.next(|uri| builder.intern(uri))? {
            Token::Start { .. } => builder.start(&walker),
            Token::End => builder.end(),
            Token::Text => builder.text.push_str(walker.reader().text(walker.window())),
            Token::Other => {}
            Token::Skipped => return Err(walker.reader().skipped_error(walker.window())),
            Token::NeedInput => bytes = &bytes[walker.fill(bytes, true)..],
            Token::Eof => break,
        }
        // Every element and attribute has a name, so this bounds their numbers too.
        if builder.tree.strings.len() + builder.text.len() >= u32::MAX as usize {
            let error = XmlError::limit(
                "limit-schema-document-size",
                "the document holds more than 4 GiB".to_owned(),
            );
            return Err(error.at(walker.element_position()));
        }
    }
    builder.tree.strings.shrink_to_fit();
    builder.tree.warnings = walker.reader().warnings().to_vec();
    Ok(builder.tree)
}

fn store(strings: &mut String, text: &str) -> Span {
    let start = strings.len() as u32;
    strings.push_str(text);
    Span { start, end: strings.len() as u32 }
}

impl Builder {
    fn intern(&mut self, uri: &str) -> NamespaceId {
        *self.by_uri.entry_ref(uri).or_insert_with(|| self.tree.namespaces.push(uri.into()))
    }

    fn next_id(&self) -> NodeId {
        NodeId(self.tree.elements.len() as u32)
    }

    /// Gives `prefix` a meaning from the next element on, and returns the one that it had.
    fn bind(&mut self, prefix: &str, namespace: NamespaceId) -> NamespaceId {
        let from = self.next_id();
        let history = self.tree.prefixes.entry(prefix.into()).or_default();
        let before = history.last().map_or(NamespaceId::NONE, |&(_, before)| before);
        history.push((from, namespace));
        before
    }

    fn start(&mut self, walker: &Walker) {
        let (reader, window) = (walker.reader(), walker.window());
        let namespace = |prefix| walker.bindings().namespace(prefix).unwrap_or(NamespaceId::NONE);
        let open = Open { id: self.next_id(), text: self.text.len(), undo: self.undo.len() };
        let first_attribute = self.tree.attributes.len() as u32;
        let (prefix, local) = reader.split_name(window);
        let local = store(&mut self.tree.strings, local);
        for attribute in reader.attributes(window) {
            if let Some(prefix) = declared_prefix(attribute.name) {
                let before = self.bind(prefix, namespace(prefix));
                self.undo.push((prefix.into(), before));
                continue;
            }
            let (prefix, local) = if reader.may_have_namespaced_attributes() {
                split_name(attribute.name)
            } else {
                ("", attribute.name)
            };
            self.tree.attributes.push(StoredAttribute {
                namespace: if prefix.is_empty() { NamespaceId::NONE } else { namespace(prefix) },
                local: store(&mut self.tree.strings, local),
                value: store(&mut self.tree.strings, attribute.value),
            });
        }
        let position = walker.element_position();
        self.tree.elements.push(Element {
            parent: self.open.last().unwrap_or(&open).id,
            end: open.id,
            line: position.line.try_into().unwrap_or(u32::MAX),
            column: position.column.try_into().unwrap_or(u32::MAX),
            namespace: namespace(prefix),
            local,
            attributes: Span { start: first_attribute, end: self.tree.attributes.len() as u32 },
            text: Span::default(),
        });
        self.open.push(open);
    }

    fn end(&mut self) {
        let Some(open) = self.open.pop() else { return };
        let (end, text) = (self.next_id(), store(&mut self.tree.strings, &self.text[open.text..]));
        let element = &mut self.tree.elements[open.id];
        (element.end, element.text) = (end, text);
        self.text.truncate(open.text);
        while self.undo.len() > open.undo
            && let Some((prefix, before)) = self.undo.pop()
        {
            self.bind(&prefix, before);
        }
    }
}
