//! A place in the document, from which a diagnostic gets its position and path.

use xsdjit_xml::{Position, Window};

use crate::diagnostic::Diagnostic;
use crate::stack::Stack;

/// Where in the document something stands: at an offset, in the top element or one of its attributes.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub stack: &'a Stack,
    pub window: &'a Window,
    pub offset: u64,
    /// The name of the child that it is in, if that has no frame.
    pub child: Option<&'a str>,
    pub attribute: Option<&'a str>,
    /// For what a worker found, its path below the top element, as `/a/b@c`.
    pub replayed: Option<&'a str>,
    /// It stands in for the offset, which the window may no longer hold.
    pub position: Option<Position>,
}

impl<'a> Place<'a> {
    #[inline(always)]
    pub fn new(stack: &'a Stack, window: &'a Window, offset: u64) -> Self {
        Self { stack, window, offset, child: None, attribute: None, replayed: None, position: None }
    }

    #[inline(always)]
    pub fn position(&self) -> Position {
        self.position.unwrap_or_else(|| self.window.position(self.offset))
    }

    #[inline(always)]
    pub fn line(&self) -> u64 {
        self.position.map_or_else(|| self.window.line(self.offset), |position| position.line)
    }

    pub fn write_path(&self, out: &mut String) {
        let mut attribute = self.attribute;
        match self.replayed {
            None => self.stack.write_path(self.window, self.child.into_iter(), out),
            Some(path) => {
                let (below, name) =
                    path.split_once('@').map_or((path, None), |(below, name)| (below, Some(name)));
                attribute = name;
                self.stack.write_path(self.window, below.split('/').skip(1), out);
            }
        }
        if let Some(attribute) = attribute {
            out.push_str("/@");
            out.push_str(attribute);
        }
    }

    pub fn locate(&self, mut diagnostic: Diagnostic) -> Diagnostic {
        self.write_path(&mut diagnostic.path);
        Diagnostic { position: self.position(), ..diagnostic }
    }
}
