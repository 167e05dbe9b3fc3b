//! A table's columns, and the tree of names that says which of them each element and attribute fills.

use arrow_schema::{FieldRef, SchemaRef};
use xsdjit_ir::ids::{IdVec, NameId};

use super::kind::Kind;

xsdjit_base::id!(
    /// A column of a table, or a part of one.
    ColumnId, "column"
);
xsdjit_base::id!(
    /// A path of names that matters to a table.
    NodeId, "node"
);

/// The struct that is the table itself, and the node of the document.
pub(super) const ROWS: ColumnId = ColumnId(0);
pub(super) const DOCUMENT: NodeId = NodeId(0);

pub(super) struct Plan {
    pub schema: SchemaRef,
    pub columns: IdVec<ColumnId, Column>,
    pub nodes: IdVec<NodeId, Node>,
    /// The columns whose values come from outside the record. Each value is held as text, and copied into each row.
    pub held: Vec<ColumnId>,
    /// The indices among those of the ones that have the file's name.
    pub files: Vec<usize>,
    /// The path of the records, for messages, and its length.
    pub path: String,
    pub depth: usize,
    pub record: NodeId,
}

pub(super) struct Column {
    pub field: FieldRef,
    pub shape: Shape,
    pub parent: ColumnId,
    /// Whether the parent is a list, and not a struct.
    pub is_item: bool,
    /// The bytes that one more value takes at least, with the room for a struct's fields.
    pub width: usize,
}

pub(super) enum Shape {
    Value(Kind),
    Struct(Vec<ColumnId>),
    /// Of repeating elements, or of the words of one value.
    List(ColumnId),
}

/// Where something goes.
#[derive(Clone)]
pub(super) struct Target {
    pub column: ColumnId,
    /// Its index among the held values, if it is not written at once.
    pub held: Option<usize>,
    /// The positions that some of the open elements must have.
    pub positions: Vec<(NodeId, u64)>,
}

/// What an element's start tag gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mark {
    /// One more of a struct, which with `true` is null if the element is nil.
    Struct(bool),
    /// True, or null if it is nil.
    Presence,
    IsNil,
    Name,
}

#[derive(Default)]
pub(super) struct Node {
    pub name: Option<NameId>,
    /// In the schema's order.
    pub children: Vec<(NameId, NodeId)>,
    pub attributes: Vec<(NameId, Target)>,
    pub marks: Vec<(Mark, Target)>,
    pub values: Vec<Target>,
    /// These take its JSON; the JSON of each child and attribute that the node lacks; and the name in `xsi:type`.
    pub json: Vec<Target>,
    pub others: Vec<Target>,
    pub type_names: Vec<Target>,
    /// Whether all that it holds must have a column.
    pub is_whole: bool,
    pub is_record: bool,
    /// The held values that are forgotten when it starts.
    pub forgets: Vec<usize>,
    /// Whether its start tag has nothing to do, unless it is nil.
    pub is_plain: bool,
    /// The one column of its value, if it has nothing else to do.
    pub only: Option<ColumnId>,
}
