//! A place in the document, from which a diagnostic gets its position and paths.

use xsdjit_ir::tables::Tables;
use xsdjit_xml::{Position, Window};

use crate::diagnostic::Diagnostic;
use crate::siblings::{Basis, Earlier};
use crate::stack::{Stack, serial_of};
use crate::trail::{self, XPATH_END};

/// Where in the document something stands: at an offset, in the top element or one of its attributes.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub stack: &'a Stack,
    pub window: &'a Window,
    pub tables: &'a Tables,
    pub offset: u64,
    /// The name of the staged child that it is in, if that has no frame.
    pub child: Option<&'a str>,
    pub attribute: Option<&'a str>,
    /// For what a worker found: its trail below the top element, the basis of that trail's first step, and the children
    /// that came before the worker's.
    pub replayed: Option<(&'a str, Basis, &'a Earlier)>,
    /// It stands in for the offset, which the window may no longer hold.
    pub position: Option<Position>,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn new(stack: &'a Stack, window: &'a Window, tables: &'a Tables, offset: u64) -> Self {
        Self { stack, window, tables, offset, child: None, attribute: None, replayed: None, position: None }
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        match self.position {
            Some(position) => position,
            None => self.window.position(self.offset),
        }
    }

    #[inline(always)]
    pub fn line(&self) -> u64 {
        match self.position {
            Some(position) => position.line,
            None => self.window.line(self.offset),
        }
    }

    /// The [serial](Stack::serial) of the element that an ID here identifies in XSD 1.1: that of an attribute, or the
    /// parent of the one whose value it is.
    pub fn identified(&self) -> Option<u64> {
        match (self.child, self.attribute) {
            (Some(child), Some(_)) => Some(serial_of(child, self.window)),
            (None, None) => self.stack.serial(self.window, self.stack.depth().checked_sub(1)?),
            (Some(_), None) | (None, Some(_)) => self.stack.serial(self.window, self.stack.depth()),
        }
    }

    /// Appends the [trail] below the element at `floor`, with at most `end` elements on either side of a gap.
    pub fn write_trail(&self, floor: usize, end: usize, out: &mut String) {
        let start = out.len();
        self.stack.write_trail((self.window, self.tables), (floor, end), self.child, out);
        if let Some((below, basis, earlier)) = self.replayed {
            trail::push_shifted(out, below, earlier.get(&basis).copied().unwrap_or(0));
            trail::shorten(out, start, end);
        }
        if let Some(attribute) = self.attribute {
            out.push_str("/@");
            out.push_str(attribute);
        }
    }

    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        let mut trail = String::new();
        self.write_trail(0, XPATH_END, &mut trail);
        diagnostic.at(self.position(), &trail)
    }
}
