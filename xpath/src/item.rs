//! Items and sequences, with atomization and the effective boolean value (XPath 2.4).

use smallvec::SmallVec;
use xsdjit_base::wording::quoted;

use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::node::{Node, NodeKind, TypedValue, string_value};
use crate::types::Type;
use crate::value::{Atom, Text, Value};

#[derive(Clone, Debug)]
pub enum Item<'a, N> {
    Node(N),
    Atom(Atom<'a>),
}

/// Most sequences have one item, which needs no allocation.
pub type Sequence<'a, N> = SmallVec<[Item<'a, N>; 1]>;

pub(crate) type Atoms<'a> = SmallVec<[Atom<'a>; 1]>;

/// An untyped value stands for a text node that XSLT constructs. If it is empty it has this type until it is atomized, so
/// that it counts as true, as a node does.
pub(crate) const EMPTY_TEXT_NODE: Type = Type::ANY_ATOMIC;

pub(crate) fn of_atoms<'a, N>(atoms: impl IntoIterator<Item = Atom<'a>>) -> Sequence<'a, N> {
    atoms.into_iter().map(Item::Atom).collect()
}

pub(crate) fn of_nodes<'a, N>(nodes: impl IntoIterator<Item = N>) -> Sequence<'a, N> {
    nodes.into_iter().map(Item::Node).collect()
}

pub(crate) fn of_boolean<'a, N>(value: bool) -> Sequence<'a, N> {
    of_atoms([Atom::boolean(value)])
}

impl<'a, N: Node<'a>> Item<'a, N> {
    pub(crate) fn node(&self) -> Option<N> {
        match self {
            Self::Node(node) => Some(*node),
            Self::Atom(_) => None,
        }
    }

    pub(crate) fn atom(&self) -> Option<&Atom<'a>> {
        match self {
            Self::Node(_) => None,
            Self::Atom(atom) => Some(atom),
        }
    }

    /// The result of `fn:string`.
    pub(crate) fn string(&self, budget: &mut Budget) -> Result<Text<'a>> {
        match self {
            Self::Node(node) => string_value(*node, budget),
            Self::Atom(atom) => budget.spend(atom.steps()).map(|()| atom.to_text()),
        }
    }

    /// What to call the item in a message.
    pub(crate) fn describe(&self) -> String {
        let node = match self {
            Self::Node(node) => *node,
            Self::Atom(atom) => return atom.describe(),
        };
        let name = quoted(node.name().local);
        match node.kind() {
            NodeKind::Document => "a document node".into(),
            NodeKind::Element => format!("the element {name}"),
            NodeKind::Attribute => format!("the attribute {name}"),
            NodeKind::Text => "a text node".into(),
            NodeKind::Comment => "a comment".into(),
            NodeKind::ProcessingInstruction => format!("the processing instruction {name}"),
            NodeKind::Namespace => format!("the namespace node {name}"),
        }
    }
}

/// Replaces each node by its typed value, and pays for reading all the values.
pub(crate) fn atomize<'a, N: Node<'a>>(items: Sequence<'a, N>, budget: &mut Budget) -> Result<Atoms<'a>> {
    let mut atoms = Atoms::new();
    for item in items {
        let start = atoms.len();
        match item {
            Item::Atom(atom) if atom.of == EMPTY_TEXT_NODE => {
                atoms.push(Atom { of: Type::UntypedAtomic, ..atom })
            }
            Item::Atom(atom) => atoms.push(atom),
            Item::Node(node) => match (node.kind(), node.typed_value()?) {
                (NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace, _) => {
                    atoms.push(Atom::string(node.text()));
                }
                (_, TypedValue::Untyped) => {
                    atoms.push(Atom::text(Type::UntypedAtomic, string_value(node, budget)?))
                }
                (_, TypedValue::Atoms(values)) => atoms.extend(values),
                (_, TypedValue::ElementOnly) => {
                    let message =
                        format!("{} has no value, since its type allows only elements", item.describe());
                    return Err(Error::new("FOTY0012", message));
                }
            },
        }
        budget.allow_items(atoms.len())?;
        budget.spend(atoms[start..].iter().map(Atom::steps).sum())?;
    }
    Ok(atoms)
}

pub(crate) fn effective_boolean<'a, N: Node<'a>>(items: &[Item<'a, N>]) -> Result<bool> {
    let refuse = |subject| Err(Error::new("FORG0006", format!("{subject} is neither true nor false")));
    match items {
        [] => Ok(false),
        [Item::Node(_), ..] => Ok(true),
        [Item::Atom(atom)] => match &atom.value {
            Value::Boolean(value) => Ok(*value),
            Value::Text(text) => Ok(!text.is_empty() || atom.of == EMPTY_TEXT_NODE),
            Value::Decimal(number) => Ok(!number.is_zero()),
            Value::Float(number) => Ok(*number != 0.0 && !number.is_nan()),
            Value::Duration(_) | Value::Moment(_) | Value::Binary(_) | Value::Name(_) => {
                refuse(atom.describe())
            }
        },
        [Item::Atom(first), ..] => {
            refuse(format!("a sequence of {} items that starts with {}", items.len(), first.describe()))
        }
    }
}
