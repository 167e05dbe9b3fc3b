//! Notes the values that an expression reads and compares, so that a message can show why a test has failed.

use std::ops::Range;

use xsdjit_base::wording::quoted;

use crate::item::Item;
use crate::node::{Node, NodeKind, TypedValue};
use crate::syntax::{Expr, Kind};
use crate::value::{Atom, Value};

/// The most operands that are noted, and the most items that are shown of each.
const MOST_OPERANDS: usize = 8;
const MOST_ITEMS: usize = 4;

/// A part of an expression, and its last value in words.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Operand {
    pub source: String,
    pub value: String,
}

pub(super) struct Trace<'a> {
    source: &'a str,
    /// How many paths and filters are under way. Their parts have another focus, or are only a way to the result.
    pub hidden: usize,
    /// The latest come last.
    pub operands: Vec<Operand>,
}

/// Whether an expression selects nodes or names a variable.
pub(super) fn is_reference(kind: &Kind) -> bool {
    matches!(
        kind,
        Kind::Step { .. }
            | Kind::Path(..)
            | Kind::Filter(..)
            | Kind::ContextItem
            | Kind::External(_)
            | Kind::Bound(_)
    )
}

impl<'a> Trace<'a> {
    pub fn new(source: &'a str) -> Self {
        Self { source, hidden: 0, operands: Vec::new() }
    }

    /// Notes a reference, or a number or string that was computed.
    pub fn note<'n, N: Node<'n>>(&mut self, expr: &Expr, items: &[Item<'n, N>]) {
        let is_shown = match &*expr.kind {
            Kind::Call(_, arguments) => {
                let is_boolean = matches!(items, [Item::Atom(Atom { value: Value::Boolean(_), .. })]);
                !is_boolean && arguments.iter().any(|it| !matches!(*it.kind, Kind::Literal(_)))
            }
            Kind::Arithmetic(..) => true,
            kind => is_reference(kind),
        };
        if self.hidden > 0 || !is_shown {
            return;
        }
        let source = self.text(expr.offset..expr.end);
        self.operands.retain(|operand| operand.source != source);
        if self.operands.len() == MOST_OPERANDS {
            self.operands.remove(0);
        }
        self.operands.push(Operand { source, value: describe(items) });
    }

    fn text(&self, range: Range<usize>) -> String {
        self.source[range].split_ascii_whitespace().collect::<Vec<_>>().join(" ")
    }
}

fn describe<'a, N: Node<'a>>(items: &[Item<'a, N>]) -> String {
    let shown: Option<Vec<_>> = items.iter().take(MOST_ITEMS).map(value).collect();
    match (shown, items.len()) {
        (_, 0) => "absent".to_owned(),
        (None, 1) => "present".to_owned(),
        (None, count) => format!("present {count} times"),
        (Some(mut only), 1) => only.remove(0),
        (Some(all), ..=MOST_ITEMS) => format!("({})", all.join(", ")),
        (Some(first), count) => format!("({} and {} more)", first.join(", "), count - MOST_ITEMS),
    }
}

/// `None` for an element whose value is not at hand.
fn value<'a, N: Node<'a>>(item: &Item<'a, N>) -> Option<String> {
    let node = match *item {
        Item::Atom(ref atom) if atom.numeric().is_some() => {
            return Some(quoted(&atom.to_text()).replace('\'', ""));
        }
        Item::Atom(ref atom) => return Some(quoted(&atom.to_text())),
        Item::Node(node) => node,
    };
    match (node.kind(), node.typed_value().ok()?) {
        (_, TypedValue::Atoms(atoms)) if atoms.is_empty() => Some("empty".to_owned()),
        (_, TypedValue::Atoms(atoms)) => Some(describe::<N>(&crate::item::of_atoms(atoms))),
        (NodeKind::Element, TypedValue::Untyped) => {
            let text = node
                .first_child()
                .filter(|only| only.kind() == NodeKind::Text && only.next_sibling().is_none());
            text.map(|text| quoted(text.text()))
        }
        (NodeKind::Document, _) | (_, TypedValue::ElementOnly) => None,
        (_, TypedValue::Untyped) => Some(quoted(node.text())),
    }
}
