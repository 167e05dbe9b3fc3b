//! The typed validation IR: *tables*, which say what a schema means, and *code*, which engines run.
//!
//! This crate does no I/O. It is internal to xsdjit: nothing here is public API.

#[macro_use]
pub mod ids;

pub mod automaton;
pub mod binary;
pub mod chars;
pub mod children;
pub mod code;
pub mod datatype;
pub mod derivation;
pub mod documentation;
mod fingerprint;
pub mod limits;
pub mod lower;
pub mod names;
pub mod passes;
pub mod pattern;
pub mod plan;
pub mod scanner;
pub mod tables;
pub mod text;
pub mod verify;
pub mod watched;
pub mod ways;
pub mod wording;
