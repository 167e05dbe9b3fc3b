//! Where a node is, for people and for tools. Asking in document order takes time linear in the document.

use std::fmt::Write;

use hashbrown::HashMap;
use xsdjit_xml::Position;
use xsdjit_xpath::{Indexed, Node as _, NodeKind};

use super::Tree;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub position: Position,
    /// With the document's own prefixes, without positions and with them.
    pub path: String,
    pub xpath: String,
    /// An XPath that needs no prefixes.
    pub location: String,
}

pub(crate) struct Places<'a> {
    tree: &'a Tree,
    /// The last offset whose position was asked for, and that position.
    known: (usize, Position),
    /// For a parent, the child up to which its children have been counted, and the counts by kind and name.
    counts: HashMap<u32, (u32, Counts<'a>)>,
}

type Counts<'a> = HashMap<(NodeKind, &'a str, &'a str), u32>;

/// A string as an XPath expression.
fn literal(text: &str) -> String {
    if text.contains('\'') {
        format!("concat('{}')", text.replace('\'', "', \"'\", '"))
    } else {
        format!("'{text}'")
    }
}

impl<'a> Places<'a> {
    pub fn new(tree: &'a Tree) -> Self {
        Self { tree, known: (0, Position::START), counts: HashMap::new() }
    }

    pub fn of(&mut self, id: u32) -> Place {
        let tree = self.tree;
        let mut place = Place {
            position: self.position(id),
            path: String::new(),
            xpath: String::new(),
            location: String::new(),
        };
        let chain: Vec<_> = std::iter::successors(Some(id), |&id| tree.parent(id)).collect();
        for &id in chain.iter().rev().skip(1) {
            let (kind, name) = (tree.node(id).kind(), tree.node(id).name());
            let is_named =
                || format!("*[local-name()='{}' and namespace-uri()={}]", name.local, literal(name.uri));
            let raw = &*tree.paths[tree.nodes[id as usize].path].raw;
            let (step, general) = match kind {
                NodeKind::Text => ("text()".to_owned(), None),
                NodeKind::Comment => ("comment()".to_owned(), None),
                NodeKind::ProcessingInstruction => {
                    (format!("processing-instruction('{}')", name.local), None)
                }
                _ => (raw.to_owned(), (!name.uri.is_empty()).then(is_named)),
            };
            let (mark, position) = if kind == NodeKind::Attribute {
                ("/@", String::new())
            } else {
                ("/", format!("[{}]", self.ordinal(id)))
            };
            let is_root =
                tree.parent(id).and_then(|parent| tree.parent(parent)).is_none() && kind == NodeKind::Element;
            place.path.extend([mark, &step]);
            place.xpath.extend([mark, &step, if is_root { "" } else { &position }]);
            _ = write!(place.location, "{mark}{}{position}", general.unwrap_or(step));
        }
        if place.path.is_empty() {
            (place.path, place.xpath, place.location) = ("/".into(), "/".into(), "/".into());
        }
        place
    }

    /// Its position among the siblings of its kind and name.
    fn ordinal(&mut self, id: u32) -> u32 {
        let (tree, parent) = (self.tree, self.tree.nodes[id as usize].parent);
        let first = tree.nodes[parent as usize].children;
        let sort = |id| (tree.node(id).kind(), tree.node(id).name().uri, tree.node(id).name().local);
        let (next, counts) = self.counts.entry(parent).or_insert_with(|| (first, Counts::new()));
        if *next > tree.end(id) {
            (*next, *counts) = (first, Counts::new());
        }
        while *next <= id {
            *counts.entry(sort(*next)).or_default() += 1;
            *next = tree.end(*next);
        }
        counts[&sort(id)]
    }

    fn position(&mut self, id: u32) -> Position {
        let (source, offset) =
            (self.tree.source(id).as_bytes(), self.tree.nodes[id as usize].offset as usize);
        let (from, mut position) =
            Some(self.known).filter(|known| known.0 <= offset).unwrap_or((0, Position::START));
        for at in from..offset {
            match source[at] {
                b'\n' if at > 0 && source[at - 1] == b'\r' => {}
                b'\n' | b'\r' => position = Position { line: position.line + 1, column: 1 },
                byte => position.column += u64::from(byte & 0xC0 != 0x80),
            }
        }
        self.known = (offset, position);
        position
    }
}
