//! Tests of the library and the command as users meet them. They are one binary, which links Cranelift once.

mod allocation;
#[cfg(all(feature = "jit", target_arch = "x86_64"))]
mod auto;
mod binary;
mod catalogs;
mod commands;
mod compiled;
mod convert_tables;
#[cfg(target_os = "linux")]
mod denied_memory;
mod edits;
mod embedding;
mod engines;
mod events;
mod faults;
mod files;
mod fixture;
mod generating;
mod interrupts;
mod json;
mod lenient;
mod library;
mod limits;
mod messages;
mod ordinary;
mod parallel;
#[cfg(target_os = "linux")]
mod progress;
mod recovery;
mod registry;
mod released;
mod rules;
mod schema_sets;
mod shares;
mod streams;
mod tables;
mod xpath;
