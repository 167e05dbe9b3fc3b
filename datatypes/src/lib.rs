//! Simple types as Part 2 of XSD 1.0 and 1.1 defines them: lexical spaces, value spaces and facets.
//!
//! A [`Datatype`] holds its effective facets, so a check never walks the chain of bases. It refers only to
//! datatypes made before it, and unions are bounded in depth and breadth. No value has a limit on its digits.
//!
//! Internal to xsdjit: nothing here is public API.

pub mod binary;
mod builtin;
pub mod calendar;
mod check;
mod context;
mod datatype;
mod decimal;
mod duration;
mod facet;
mod fault;
mod id;
mod integer;
mod key;
mod ordered;
pub mod pattern;
mod restrict;
pub mod stored;
mod streaming;
mod table;
#[cfg(test)]
mod tests;
mod uri;
mod version;
mod white_space;
mod wording;

pub use builtin::{Builtin, IdKind};
pub use calendar::Moment;
pub use check::Checked;
pub use context::{Context, NoContext};
pub use datatype::{Datatype, Variety};
pub use decimal::Decimal;
pub use duration::Duration;
pub use facet::{Bound, Enumeration, Facet, FacetKind, FacetValue, Facets, PatternStep, Timezone};
pub use fault::Fault;
pub use id::DatatypeId;
pub use ordered::Ordered;
pub use streaming::StreamingCheck;
pub use table::{Asserted, Assertion, DatatypeLimits, Datatypes};
pub use version::Version;
pub use white_space::{WhiteSpace, trim, words};
