//! Records as the rows of a table, whose columns come from the schema. `docs/tables.md` has the mapping.
//!
//! A [`Table`] is a plan: a tree of the names that matter, each with the columns that it fills. A handler follows that tree
//! while a document is validated, and appends to buffers that become Arrow's arrays.

// The modules form layers: `kind`, `members`, `path`, `plan`, `planner`, `buffers`, `filling`, `filler`, `rows`, `write`.
mod buffers;
mod filler;
mod filling;
mod kind;
mod members;
mod path;
mod plan;
mod planner;
mod rows;
pub(crate) mod write;

use std::fmt;
use std::sync::Arc;

use self::kind::Typing;
pub use self::kind::{Decimals, Times};
use self::plan::Plan;
#[doc(hidden)]
pub use self::rows::{Reject, Rows};
pub use self::write::TableFormat;
use crate::{Error, Schema};

/// The choices for a [`Table`].
#[derive(Clone, Debug)]
#[must_use = "a builder does nothing until `build` is called"]
pub struct TableBuilder {
    schema: Schema,
    records: Option<String>,
    columns: Vec<(String, String)>,
    typing: Typing,
}

impl Schema {
    /// Makes a builder for a table of this schema's documents.
    pub fn table(&self) -> TableBuilder {
        TableBuilder { schema: self.clone(), records: None, columns: Vec::new(), typing: Typing::default() }
    }
}

impl TableBuilder {
    /// Makes a row of each element on this path, such as `/order/item`, and not of each document. The end of a path will
    /// do if only one path ends so.
    pub fn records(mut self, path: impl Into<String>) -> Self {
        self.records = Some(path.into());
        self
    }

    /// Picks a column by its path from the record, such as `price`, `price/@currency`, `note[1]`, `../@number` or `#file`.
    /// Without any, the table has all that a record can hold.
    pub fn column(mut self, name: impl Into<String>, path: impl Into<String>) -> Self {
        self.columns.push((name.into(), path.into()));
        self
    }

    /// Chooses the type for decimals, and for integers whose range has no bounds.
    pub fn decimals(mut self, decimals: Decimals) -> Self {
        self.typing.decimals = decimals;
        self
    }

    /// Chooses the types for dates and times.
    pub fn times(mut self, times: Times) -> Self {
        self.typing.times = times;
        self
    }

    /// Works out the columns. It fails for a path that the schema does not have, and for a table that would be too wide.
    pub fn build(&self) -> Result<Table, Error> {
        let plan = planner::plan(self.schema.tables(), self.records.as_deref(), &self.columns, self.typing)?;
        Ok(Table { schema: self.schema.clone(), plan: Arc::new(plan) })
    }
}

/// The columns for a schema's records. Clones are cheap, and threads can share them.
#[derive(Clone)]
pub struct Table {
    schema: Schema,
    plan: Arc<Plan>,
}

/// For xsdjit's own command and Python package. Any release may change these.
#[doc(hidden)]
impl Table {
    pub fn unstable_arrow_schema(&self) -> arrow_schema::SchemaRef {
        self.plan.schema.clone()
    }

    /// With `keeps_going`, a record that has a fault becomes a [`Reject`].
    pub fn unstable_rows(&self, keeps_going: bool) -> Rows {
        Rows::new(&self.schema, self.plan.clone(), keeps_going)
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: Vec<_> = self.plan.schema.fields().iter().map(|field| field.name()).collect();
        f.debug_struct("Table").field("columns", &names).finish_non_exhaustive()
    }
}
