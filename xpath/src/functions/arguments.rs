//! The arguments of one call, after they have been converted to the function's signature.

use std::ops::Range;

use crate::item::{Item, Sequence};
use crate::node::Node;
use crate::value::{Atom, Numeric, Value};

/// Each accessor treats an argument that was left out as the empty sequence.
pub(super) struct Arguments<'a, N>(Vec<Sequence<'a, N>>);

impl<'a, N: Node<'a>> Arguments<'a, N> {
    pub fn new(values: Vec<Sequence<'a, N>>) -> Self {
        Self(values)
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn has(&self, index: usize) -> bool {
        index < self.0.len()
    }

    pub fn items(&self, index: usize) -> &[Item<'a, N>] {
        self.0.get(index).map_or(&[], |items| items)
    }

    pub fn take(&mut self, index: usize) -> Sequence<'a, N> {
        self.0.get_mut(index).map(std::mem::take).unwrap_or_default()
    }

    pub fn atoms(&self, index: usize) -> impl Iterator<Item = &Atom<'a>> + Clone {
        self.items(index).iter().filter_map(Item::atom)
    }

    pub fn atom(&self, index: usize) -> Option<&Atom<'a>> {
        self.atoms(index).next()
    }

    pub fn value(&self, index: usize) -> Option<&Value<'a>> {
        self.atom(index).map(|atom| &atom.value)
    }

    pub fn node(&self, index: usize) -> Option<N> {
        self.items(index).first().and_then(Item::node)
    }

    pub fn optional_text(&self, index: usize) -> Option<&str> {
        self.atom(index).and_then(Atom::as_str)
    }

    /// The empty sequence counts as the empty string.
    pub fn text(&self, index: usize) -> &str {
        self.optional_text(index).unwrap_or_default()
    }

    /// The nearest value that fits. The empty sequence counts as zero.
    pub fn integer(&self, index: usize) -> i64 {
        if let Some(Value::Decimal(number)) = self.value(index) { number.saturated() } else { 0 }
    }

    /// The indices that `substring` and `subsequence` keep, by their second and third arguments. The range may go
    /// past the end.
    pub fn window(&self) -> Range<usize> {
        let number = |index| self.atom(index).map(|atom| atom.promoted(Numeric::Double));
        window(number(1).unwrap_or(1.0), number(2))
    }
}

pub(crate) fn window(start: f64, length: Option<f64>) -> Range<usize> {
    let rounded = |number: f64| number.floor() + f64::from(number - number.floor() >= 0.5);
    let start = rounded(start);
    let end = length.map_or(f64::INFINITY, |length| start + rounded(length));
    // A comparison with NaN is false, and the conversions saturate.
    if start < end { (start - 1.0) as usize..(end - 1.0) as usize } else { 0..0 }
}
