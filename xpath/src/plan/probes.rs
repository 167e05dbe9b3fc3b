//! The commonest operands in one step: a path of names, and perhaps its string without changes.
//!
//! A probe holds only while each step finds one node and the string functions change nothing. Where it does not, the operation
//! is run as any other.

use xsdjit_base::ids::IdVec;

use super::{Op, OpId, Operation};
use crate::functions::{Common, Textual};
use crate::node::Symbol;

const MOST_NAMES: usize = 5;

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Probe {
    /// It starts from the ancestor at this distance.
    pub up: u8,
    length: u8,
    /// Twice the symbol, and one more for an attribute.
    names: [u32; MOST_NAMES],
    /// If it gives a string: the number of names that must be there for it to give one at all, and not the empty sequence.
    pub string_after: Option<u8>,
    pub normalizes: bool,
    pub raises_case: bool,
}

impl Probe {
    #[inline(always)]
    pub fn names(&self) -> impl Iterator<Item = (Symbol, bool)> {
        self.names.iter().take(self.length.into()).map(|name| (name / 2, name % 2 == 1))
    }

    /// Its operands have their probes already.
    pub(super) fn of(op: &Op, ops: &IdVec<OpId, Operation>) -> Option<Self> {
        let nodes = |id: OpId| ops[id].probe.filter(|probe| probe.string_after.is_none());
        let string = |id: OpId| Some(Self { string_after: Some(0), ..ops[id].probe? });
        match *op {
            Op::Up(up) => Some(Self { up, ..Self::default() }),
            Op::Named(symbol, is_attribute) => {
                let names = [symbol.checked_mul(2)? + u32::from(is_attribute); MOST_NAMES];
                Some(Self { length: 1, names, ..Self::default() })
            }
            Op::Then(first, step) | Op::Values(first, step) => nodes(first)?.then(ops[step].probe?),
            Op::Common(Common::String, operand) => string(operand),
            Op::Textual(Textual::NormalizeSpace, text, _) => Some(Self { normalizes: true, ..string(text)? }),
            Op::Textual(Textual::UpperCase, text, _) => Some(Self { raises_case: true, ..string(text)? }),
            _ => None,
        }
    }

    fn then(mut self, step: Self) -> Option<Self> {
        let (own, added) = (usize::from(self.length), usize::from(step.length));
        self.names.get_mut(own..own + added).filter(|_| step.up == 0)?.copy_from_slice(&step.names[..added]);
        let string_after = step.string_after.map(|after| self.length + after);
        Some(Self { up: self.up, length: self.length + step.length, names: self.names, string_after, ..step })
    }
}
