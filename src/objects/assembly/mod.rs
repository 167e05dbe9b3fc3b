//! Assembles generated objects from a document's events. Generated code reaches it as `generated::objects`.
//!
//! Objects are built from the leaves up. Events are recorded on a short `Tape`. When an element with children ends,
//! generated code walks that element's part of the tape with a [`Cursor`] and builds the whole struct. The struct
//! waits on a [`Stack`] until its parent takes it, and its part of the tape is discarded. So no object is ever half
//! built, and nothing recurses with the depth of the document.
//!
//! Names, types and datatypes are given as their indices in the schema's tables. The input has been validated, so a
//! cursor needs only one name of lookahead, and never has to check a minimum count.
#![allow(missing_docs, missing_debug_implementations)]

mod cursor;
mod tape;
mod values;

pub use self::cursor::{Cursor, Owner, Stack};
pub(crate) use self::tape::{Recorder, Tape};
use crate::Schema;

/// Stands for the name of text in mixed content.
pub const TEXT: u32 = WILD - 1;
/// In a set of names, marks the number of a wildcard.
pub const WILD: u32 = 1 << 31;
/// Stands for the type of the root's parent.
pub const ROOT: u32 = u32::MAX;
/// No bound on occurrences.
pub const UNBOUNDED: u64 = u64::MAX;

/// Why objects cannot hold a valid document.
#[derive(Debug)]
pub struct Fault(Box<Details>);

#[derive(Debug)]
struct Details {
    node: usize,
    code: &'static str,
    message: String,
}

impl Fault {
    #[cold]
    fn new(node: usize, code: &'static str, message: String) -> Self {
        Self(Box::new(Details { node, code, message }))
    }
}

/// The outcome of reading a part.
pub type Result<T> = std::result::Result<T, Fault>;

/// What can be read at a cursor, which then moves past it. `S` holds the stacks of one schema.
pub trait Read<S>: Sized {
    /// Reads one value or object.
    fn read(cursor: &mut Cursor<'_, S>) -> Result<Self>;

    /// Reads a simple value that is a list of such items.
    fn read_list(cursor: &mut Cursor<'_, S>) -> Result<Vec<Self>> {
        cursor.items()
    }
}

/// How a child is kept for its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Capture {
    /// The child is kept as an object.
    Typed,
    /// The child is kept as events, for an `AnyElement`.
    Raw,
    /// The child is kept in both forms, because a declaration and a wildcard of the parent each match its name.
    Both,
    /// The child is open content, and is kept as events.
    Open,
}

/// A generated `Document`: the enum of a schema's global elements. Only generated code implements it.
pub trait Root: Read<Self::Stacks> {
    /// A [`Stack`] for each struct with children.
    #[doc(hidden)]
    type Stacks: Default;

    /// A letter for each type: `b` if it is built when it ends, `c` if also [`capture`](Self::capture) must be
    /// asked about its children, `o` if some of them may be open content, and `.` if its parent reads it.
    #[doc(hidden)]
    const TYPES: &'static [u8];

    /// The schema that it was generated from.
    #[doc(hidden)]
    fn schema() -> &'static Schema;

    /// How an element of the type `parent` keeps a child.
    #[doc(hidden)]
    fn capture(parent: u32, name: u32) -> Capture;

    /// Builds the element whose children the cursor is at, and returns its index on its stack.
    #[doc(hidden)]
    fn build(cursor: &mut Cursor<'_, Self::Stacks>, type_id: u32) -> Result<usize>;
}
