//! An XPath expression, evaluated on a tree of one element. Every error must have its place in the source.
#![no_main]

use std::sync::Arc;

use xsdjit_xpath::{DynamicContext, Expression, Item, Limits, Name, Node, NodeKind, StaticContext};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Tree {
    Document,
    Element,
    Attribute,
    Text,
}

impl<'a> Node<'a> for Tree {
    fn kind(self) -> NodeKind {
        [NodeKind::Document, NodeKind::Element, NodeKind::Attribute, NodeKind::Text][self as usize]
    }

    fn name(self) -> Name<'a> {
        Name { local: ["", "a", "b", ""][self as usize], ..Name::default() }
    }

    fn text(self) -> &'a str {
        "12"
    }

    fn parent(self) -> Option<Self> {
        [None, Some(Self::Document), Some(Self::Element), Some(Self::Element)][self as usize]
    }

    fn first_child(self) -> Option<Self> {
        [Some(Self::Element), Some(Self::Text), None, None][self as usize]
    }

    fn next_sibling(self) -> Option<Self> {
        None
    }

    fn previous_sibling(self) -> Option<Self> {
        None
    }

    fn attributes(self) -> impl Iterator<Item = Self> {
        (self == Self::Element).then_some(Self::Attribute).into_iter()
    }

    fn namespaces(self) -> impl Iterator<Item = Self> {
        std::iter::empty()
    }
}

fn run(source: &str) -> xsdjit_xpath::Result<bool> {
    let namespaces = vec![("xs".into(), "http://www.w3.org/2001/XMLSchema".into())];
    let expression = Expression::parse(source, Arc::new(StaticContext { namespaces, ..Default::default() }))?;
    let limits = Limits { steps: 100_000, items: 10_000, ..Limits::default() };
    expression.test(DynamicContext { item: Some(Item::Node(Tree::Document)), limits, ..Default::default() })
}

libfuzzer_sys::fuzz_target!(|source: &str| {
    if let Err(error) = run(source) {
        assert!(error.offset.is_some_and(|offset| source.is_char_boundary(offset)), "{error:?}");
    }
});
