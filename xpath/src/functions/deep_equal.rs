//! `fn:deep-equal` (F&O 15.3.1). It does not recurse, since trees can be deep.

use crate::budget::{BYTES_PER_STEP, Budget};
use crate::error::Result;
use crate::item::{Item, atomize, of_nodes};
use crate::node::{Node, NodeKind, TypedValue, children};
use crate::value::Atom;

pub(super) fn deep_equal<'a, N: Node<'a>>(
    left: &[Item<'a, N>],
    right: &[Item<'a, N>],
    zone: i16,
    budget: &mut Budget,
) -> Result<bool> {
    if left.len() != right.len() {
        return Ok(false);
    }
    let mut comparer = Comparer { pending: Vec::new(), zone, budget };
    for pair in left.iter().zip(right) {
        match pair {
            (Item::Node(a), Item::Node(b)) => comparer.pending.push((*a, *b)),
            (Item::Atom(a), Item::Atom(b)) if a.is_same(b, zone) => comparer.budget.spend(a.steps())?,
            _ => return Ok(false),
        }
    }
    while let Some((a, b)) = comparer.pending.pop() {
        if !comparer.nodes(a, b)? {
            return Ok(false);
        }
    }
    Ok(true)
}

struct Comparer<'b, N> {
    /// The pairs of nodes that must also be equal.
    pending: Vec<(N, N)>,
    zone: i16,
    budget: &'b mut Budget,
}

impl<'a, N: Node<'a>> Comparer<'_, N> {
    /// Compares what the nodes hold themselves, and leaves their attributes and children pending.
    fn nodes(&mut self, a: N, b: N) -> Result<bool> {
        if a.kind() != b.kind() || !a.name().is_same(b.name()) {
            return Ok(false);
        }
        match a.kind() {
            NodeKind::Document => self.children(a, b, true),
            NodeKind::Element => Ok(self.attributes(a, b)?
                && match (a.typed_value()?, b.typed_value()?) {
                    (TypedValue::Untyped, TypedValue::Untyped) => self.children(a, b, true)?,
                    (TypedValue::ElementOnly, TypedValue::ElementOnly) => self.children(a, b, false)?,
                    (TypedValue::Atoms(_), TypedValue::Atoms(_)) => self.values(a, b)?,
                    _ => false,
                }),
            NodeKind::Attribute => self.values(a, b),
            NodeKind::Text | NodeKind::Comment | NodeKind::ProcessingInstruction | NodeKind::Namespace => {
                self.budget.spend(a.text().len() / BYTES_PER_STEP)?;
                Ok(a.text() == b.text())
            }
        }
    }

    fn values(&mut self, a: N, b: N) -> Result<bool> {
        let (a, b) = (atomize(of_nodes([a]), self.budget)?, atomize(of_nodes([b]), self.budget)?);
        Ok(a.len() == b.len() && a.iter().zip(&b).all(|(a, b)| Atom::is_same(a, b, self.zone)))
    }

    fn attributes(&mut self, a: N, b: N) -> Result<bool> {
        self.pair_up([a, b].map(|element| {
            let mut attributes: Vec<N> = element.attributes().collect();
            attributes.sort_unstable_by_key(|attribute| (attribute.name().local, attribute.name().uri));
            attributes
        }))
    }

    fn children(&mut self, a: N, b: N, has_text: bool) -> Result<bool> {
        self.budget.spend(children(a).chain(children(b)).count())?;
        let counts =
            |child: &N| child.kind() == NodeKind::Element || (has_text && child.kind() == NodeKind::Text);
        self.pair_up([a, b].map(|parent| children(parent).filter(counts).collect()))
    }

    fn pair_up(&mut self, [a, b]: [Vec<N>; 2]) -> Result<bool> {
        self.budget.spend(1 + a.len() + b.len())?;
        let are_as_many = a.len() == b.len();
        self.pending.extend(a.into_iter().zip(b));
        Ok(are_as_many)
    }
}
