//! The typed validation IR: *tables*, which say what a schema means, and *code*, which engines run.
//!
//! This crate does no I/O. It is internal to xsdjit: nothing here is public API.

pub mod automaton;
pub mod binary;
pub mod children;
pub mod code;
pub mod derivation;
pub mod documentation;
mod fingerprint;
pub mod ids;
pub mod limits;
pub mod lower;
pub mod names;
pub mod passes;
pub mod plan;
pub mod scanner;
pub mod tables;
pub mod text;
pub mod verify;
pub mod watched;
pub mod ways;
