//! An XML Schema validator that compiles schemas to machine code.
//!
//! Load a [`Schema`] once, share it between threads, and validate documents with it:
//!
//! ```
//! # #[cfg(feature = "frontend")] {
//! let schema = xsdjit::Schema::open("examples/order.xsd")?;
//! schema.validate(&std::fs::read("examples/order.xml")?)?;
//!
//! let error = schema.validate(&std::fs::read("examples/order-invalid.xml")?).unwrap_err();
//! for diagnostic in error.diagnostics() {
//!     println!("line {}: {}", diagnostic.line(), diagnostic.message());
//! }
//! # }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A [`Validator`] takes a document in pieces, from a reader or from a file. Nothing ever opens a network connection.
//!
//! # Features
//!
//! All features except `serde` and `tokio` are on by default.
//!
//! - `frontend` loads schemas from their XSD documents, and Schematron rules. [Compiled schemas](Schema::to_compiled)
//!   without rules load without it.
//! - `jit` compiles them to machine code. Without it, the interpreter runs.
//! - `codegen` writes them as Rust source, for build scripts.
//! - `arrow` makes [tables](table) of documents' records: Arrow, Parquet, CSV and JSON Lines.
//! - `cli` is the `xsdjit` command. A library user can leave it out.
//! - `serde` is for generated types that implement serde's traits.
//! - `tokio` validates from Tokio's `AsyncRead`.

#![warn(missing_docs, missing_debug_implementations)]
#![cfg_attr(docsrs, feature(doc_cfg))]

// The modules form layers, and a module never imports from a higher layer:
//
// 1. `limits`, `finding`, `diagnostic`, `error`, `output`, `stats`, `pool`, `events`, `json`, `resolver`, `hints`, `embedded`
// 2. `engine`, `rules`, `compiled`, `validator`
// 3. `schema`
// 4. `builder`, `tree`, `objects`, `table`
// 5. `hinted`, `registry`, `generator`, `generated`
// 6. `cli`
//
// Within a layer, imports run from right to left. A method of `Schema` that returns a type of a higher layer, such as
// `Schema::tree`, is defined beside that type.
mod builder;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compiled;
mod diagnostic;
mod embedded;
mod engine;
mod error;
pub mod events;
mod finding;
#[doc(hidden)]
pub mod generated;
#[cfg(feature = "codegen")]
mod generator;
#[cfg(feature = "frontend")]
mod gzip;
#[cfg(feature = "frontend")]
mod hinted;
#[cfg(feature = "frontend")]
mod hints;
mod json;
mod limits;
pub mod objects;
mod output;
mod pool;
#[cfg(feature = "frontend")]
mod registry;
#[cfg(feature = "frontend")]
mod resolver;
mod rules;
mod schema;
mod stats;
#[cfg(feature = "arrow")]
pub mod table;
pub mod tree;
mod validator;
mod version;

pub use builder::SchemaBuilder;
pub use diagnostic::{Diagnostic, DiagnosticKind};
pub use engine::Engine;
pub use error::{Error, ErrorKind};
pub use finding::{Finding, Severity};
#[cfg(feature = "codegen")]
pub use generator::Generator;
pub use limits::{Limit, Limits};
#[cfg(feature = "frontend")]
pub use registry::{FolderReport, Picker, Registry};
#[cfg(feature = "frontend")]
pub use resolver::{ResolveRequest, Resolved};
pub use schema::Schema;
pub use stats::Stats;
pub use validator::{ValidatingReader, Validator};
pub use version::XsdVersion;

/// For xsdjit's own tests and benchmarks. Any release may change it.
#[doc(hidden)]
pub mod unstable {
    pub use xsdjit_ir::passes::Pass;
    pub use xsdjit_xml::simd::Isa;

    #[cfg(feature = "frontend")]
    pub use crate::hinted::HintedSchemas;
    #[cfg(feature = "frontend")]
    pub use crate::hints::DocumentHints;
}

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/compiled.md")]
struct CompiledManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/events.md")]
struct EventsManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/library.md")]
struct LibraryManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/limits.md")]
struct LimitsManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/rules.md")]
struct RulesManual;

#[cfg(all(doctest, feature = "frontend", feature = "arrow"))]
#[doc = include_str!("../docs/tables.md")]
struct TablesManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/streaming.md")]
struct StreamingManual;

#[cfg(all(doctest, feature = "frontend"))]
#[doc = include_str!("../docs/servers.md")]
struct ServersManual;
