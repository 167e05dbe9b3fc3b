//! XPath 2.0 with all its functions and operators, over any tree that implements [`Node`].
//!
//! [`Expression::parse`] resolves every name, so it reports all static errors. The plain evaluator follows the
//! specification step by step and optimizes nothing. A [`Test`] is one condition of a schema, with a [`Projection`] of the nodes
//! that it can reach. A [`Program`] is all the expressions of some rule sets. Both run on a fast evaluator where they can.
//! Values have the lexical forms of XSD 1.1. Only built-in types
//! have names, as in XSD's assertions. The one collation compares code points. Nothing here does I/O.
//!
//! Internal to xsdjit: nothing here is public API.

mod axis;
mod budget;
mod context;
mod error;
mod evaluator;
mod expression;
mod fast;
mod functions;
mod host;
mod item;
mod module;
mod node;
mod parser;
mod pattern;
mod plan;
mod program;
mod projection;
mod regex;
mod scalar;
mod simple;
mod syntax;
mod test;
mod types;
mod value;

pub use budget::Limits;
pub use context::{Documents, DynamicContext, StaticContext};
pub use error::{Error, Result};
pub use evaluator::Operand;
pub use expression::Expression;
pub use fast::{Indexed, Scratch};
pub use host::{Dialect, FunctionId, Host, KeyId, VariableId};
pub use item::{Item, Sequence};
pub use module::{Fragment, Module};
pub use node::{Name, Node, NodeKind, Symbol, Symbols, TypedValue};
pub use plan::Witness;
pub use program::{Condition, Draft, EntryId, Fit, PatternId, Program, Run};
pub use projection::{Needs, Place, PlaceId, Projection};
pub use simple::Simple;
pub use test::{Subject, Test};
pub use types::Type;
pub use value::Atom;
