//! A place in the document, from which a diagnostic gets its position and paths.

use xsdjit_ir::names::Names;
use xsdjit_xml::{Position, Window};

use crate::diagnostic::Diagnostic;
use crate::siblings::Step;
use crate::stack::Stack;
use crate::trail::{self, XPATH_END};

/// Where in the document something stands: at an offset, in the top element or one of its attributes.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub stack: &'a Stack,
    pub window: &'a Window,
    pub names: &'a Names,
    pub offset: u64,
    /// The name of the staged child that it is in, if that has no frame.
    pub child: Option<&'a str>,
    pub attribute: Option<&'a str>,
    /// For what a worker found, its trail below the top element, and how many children of that trail's first name came
    /// before the worker's.
    pub replayed: Option<(&'a str, u64)>,
    /// It stands in for the offset, which the window may no longer hold.
    pub position: Option<Position>,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn new(stack: &'a Stack, window: &'a Window, names: &'a Names, offset: u64) -> Self {
        Self { stack, window, names, offset, child: None, attribute: None, replayed: None, position: None }
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        self.position.unwrap_or_else(|| self.window.position(self.offset))
    }

    #[inline(always)]
    pub fn line(&self) -> u64 {
        self.position.map_or_else(|| self.window.line(self.offset), |position| position.line)
    }

    /// Appends the [trail] below the element at `floor`, with at most `end` elements on either side of a gap. Returns the
    /// step of its first element.
    pub fn write_trail(&self, floor: usize, end: usize, out: &mut String) -> Option<Step> {
        let start = out.len();
        let first = self.stack.write_trail((self.window, self.names), (floor, end), self.child, out);
        if let Some((below, earlier)) = self.replayed {
            trail::push_shifted(out, below, earlier);
            trail::shorten(out, start, end);
        }
        if let Some(attribute) = self.attribute {
            out.push_str("/@");
            out.push_str(attribute);
        }
        first
    }

    pub fn locate(&self, diagnostic: Diagnostic) -> Diagnostic {
        let mut trail = String::new();
        self.write_trail(0, XPATH_END, &mut trail);
        diagnostic.at(self.position(), &trail)
    }
}
